//! The names in scope, and closure conversion.

use metc_core as core;
use rustc_hash::FxHashMap;

use super::definitions::Reference;
use crate::form::{self, Atom, Block, Bound, Builder, Function, Label, Var, Variable};

/// What the source can bind.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Name {
    Var(core::Var),
    Label(Label),
}

impl From<core::Var> for Name {
    fn from(var: core::Var) -> Name {
        Name::Var(var)
    }
}

impl From<Label> for Name {
    fn from(label: Label) -> Name {
        Name::Label(label)
    }
}

/// A value in the function that is open at that depth.
type Held = (usize, Atom);

#[derive(Clone)]
enum Meaning {
    Value(Held),
    /// Its instance may depend on type arguments that are still to come.
    Function(Reference),
}

/// With what the modality of its binding says about calls of it.
type Entry = (Meaning, Bound);

struct Open {
    code: Builder,
    name: Option<form::Name>,
    /// The values, in the enclosing function, that this one captures, and its own names for them.
    captures: Vec<(Atom, Var)>,
    captured: FxHashMap<Held, Var>,
    mark: usize,
}

/// The functions being written, outermost first, and the names in scope.
#[derive(Default)]
pub(super) struct Scopes {
    open: Vec<Open>,
    entries: FxHashMap<Name, Entry>,
    /// What each binding hid.
    trail: Vec<(Name, Option<Entry>)>,
}

impl Scopes {
    pub fn code(&mut self) -> &mut Builder {
        &mut self.open.last_mut().expect("a function is open").code
    }

    /// That of the innermost, which is entered in the program when it is first needed.
    pub fn function_name(&mut self, enter: impl FnOnce(&str) -> form::Name) -> form::Name {
        let Open { code, name, .. } = self.open.last_mut().expect("a function is open");
        *name.get_or_insert_with(|| enter(&code.function.name))
    }

    pub fn open(&mut self, name: String) {
        let (code, mark) = (Builder::new(name, 0), self.mark());
        self.open.push(Open { code, name: None, captures: Vec::new(), captured: FxHashMap::default(), mark });
    }

    /// The function, which takes its captures first, and what to capture.
    pub fn close(&mut self) -> (Function, Vec<Atom>) {
        let Open { code, captures, mark, .. } = self.open.pop().expect("a function is open");
        self.forget(mark);
        let mut function = code.function;
        function.blocks[Block::ENTRY].parameters.splice(0..0, captures.iter().map(|capture| capture.1));
        (function, captures.into_iter().map(|capture| capture.0).collect())
    }

    pub fn bind(&mut self, name: impl Into<Name>, value: Atom, bound: Bound) {
        self.enter(name.into(), (Meaning::Value((self.open.len() - 1, value)), bound));
    }

    pub fn bind_reference(&mut self, var: core::Var, reference: Reference, bound: Bound) {
        self.enter(var.into(), (Meaning::Function(reference), bound));
    }

    fn enter(&mut self, name: Name, entry: Entry) {
        self.trail.push((name, self.entries.insert(name, entry)));
    }

    pub fn reference(&self, var: core::Var) -> Option<&Reference> {
        if let Meaning::Function(reference) = &self.entries[&var.into()].0 { Some(reference) } else { None }
    }

    pub fn bound(&self, var: core::Var) -> Bound {
        self.entries[&var.into()].1.clone()
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    /// Undoes the bindings made since `mark`.
    pub fn forget(&mut self, mark: usize) {
        for (name, hidden) in self.trail.drain(mark..).rev() {
            match hidden {
                Some(hidden) => self.entries.insert(name, hidden),
                None => self.entries.remove(&name),
            };
        }
    }

    /// A variable of an outer function is captured by every function on the way in.
    pub fn get(&mut self, name: impl Into<Name>) -> Atom {
        let Meaning::Value(held @ (depth, value)) = self.entries[&name.into()].0 else { unreachable!("it is a value") };
        let Atom::Var(mut var) = value else { return value };
        let Variable { repr, name } = self.open[depth].code.function.vars[var];
        let inner = &mut self.open[depth + 1..];
        let has_it = inner.iter().rposition(|open| open.captured.contains_key(&held));
        for open in &mut inner[has_it.unwrap_or(0)..] {
            var = *open.captured.entry(held).or_insert_with(|| {
                let own = open.code.function.vars.push(Variable { repr: repr.tagged(), name });
                open.captures.push((Atom::Var(var), own));
                own
            });
        }
        Atom::Var(var)
    }
}

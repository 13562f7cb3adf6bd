//! The type checker of core Met(X). Every program passes through it, whatever language it was written in.
//!
//! `typing` and `handlers` are the paper's typing figure, `context` its `Γ` with the rule for variables, and
//! `kinding` its rules for well-formed types. They know the effect structure only through
//! [`EffectStructure`].

mod constants;
mod context;
mod declarations;
mod entry;
mod error;
mod handlers;
mod kinding;
mod patterns;
mod primitives;
mod typing;

use cranelift_entity::{EntitySet, PrimaryMap};

use self::constants::Mention;
use self::context::Context;
pub use self::error::{Problem, TypeError};
use crate::calculus::{DataKinds, Entry, GlobalId, Program, Term, Type};
use crate::structure::EffectStructure;

type Judgement<T = ()> = Result<T, TypeError>;

/// A well-typed program. Only [`check_under`] makes one.
#[derive(Clone, Debug)]
pub struct Checked {
    program: Program,
    entry: Option<Entry>,
    constants: Vec<GlobalId>,
    uses: constants::Graph,
    kinds: DataKinds,
}

impl Checked {
    /// In it, every term has its type, and a primitive carries a type exactly when it has a type parameter.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// `None` when there is no `main`.
    pub fn entry(&self) -> Option<&Entry> {
        self.entry.as_ref()
    }

    /// The definitions that are not functions, in the order of their evaluation. `main` is one if it is a constant.
    pub fn constants(&self) -> &[GlobalId] {
        &self.constants
    }

    /// Those of the [`Checked::constants`] that these definitions are or can read, given which have been evaluated.
    pub fn constants_reached(&self, roots: Vec<GlobalId>, is_evaluated: impl Fn(GlobalId) -> bool) -> Vec<GlobalId> {
        let mut reached = EntitySet::new();
        self.reach(roots, &mut reached, is_evaluated);
        self.constants.iter().copied().filter(|&id| reached.contains(id)).collect()
    }

    /// What is new in `reached`. A value that has been computed reads nothing more, unless it can hold a function.
    fn reach(
        &self,
        mut pending: Vec<GlobalId>,
        reached: &mut EntitySet<GlobalId>,
        is_evaluated: impl Fn(GlobalId) -> bool,
    ) -> Vec<GlobalId> {
        let mut found = Vec::new();
        while let Some(id) = pending.pop() {
            if reached.insert(id) {
                found.push(id);
                pending.extend(self.uses[id].iter().filter(|_| !is_evaluated(id) || self.may_hold_function(id)));
            }
        }
        found
    }

    pub fn may_hold_function(&self, id: GlobalId) -> bool {
        self.kinds.may_hold_function(&self.program.definitions[id].ty)
    }

    /// For each of the [`Checked::constants`]: those that nothing can read once it has been evaluated, if `main` runs last.
    pub fn last_readers(&self, main: GlobalId) -> Vec<Vec<GlobalId>> {
        // A constant that can get at a cell of functions can leave a closure there, which reads what the constant could.
        let (mut users, mut storers, mut reached) = (constants::Graph::new(), EntitySet::new(), EntitySet::new());
        self.uses.iter().for_each(|(user, used)| used.iter().for_each(|&id| users[id].push(user)));
        let holders = self.constants.iter().filter(|&&id| self.may_hold_function(id));
        holders.flat_map(|&id| &users[id]).for_each(|&user| drop(constants::postorder(&users, user, &mut storers)));
        let stored = self.constants.iter().filter(|&&id| storers.contains(id)).flat_map(|&id| &self.uses[id]);

        let is_constant = |id: GlobalId| !self.program.definitions[id].body.is_function();
        self.reach(stored.copied().chain([main]).collect(), &mut reached, is_constant);
        let read_by = |&id: &GlobalId| self.reach([&self.uses[id][..], &[id]].concat(), &mut reached, is_constant);
        let mut lists: Vec<_> = self.constants.iter().rev().map(read_by).collect();
        lists.reverse();
        lists
    }

    pub fn kinds(&self) -> &DataKinds {
        &self.kinds
    }
}

/// Checks a program. Reports the first error of each declaration, in the order of the source.
pub fn check(program: Program) -> Result<Checked, Vec<TypeError>> {
    let structure = program.structure.rules();
    check_under(program, structure)
}

/// The same under any effect structure, in the place of the program's own. Unless that is valid, the program can get
/// stuck, and must not become native code.
pub fn check_under(mut program: Program, structure: &dyn EffectStructure) -> Result<Checked, Vec<TypeError>> {
    let kinds = DataKinds::new(&program.data);

    // The typing rules rely on well-formed declarations.
    fail_on(declarations::check(&program, &kinds, structure))?;

    let mut errors = Vec::new();
    let mut mentions: PrimaryMap<GlobalId, Vec<Mention>> = PrimaryMap::new();
    for id in program.definitions.keys() {
        // Checking records types in the body, so the body leaves the program meanwhile.
        let definition = &mut program.definitions[id];
        let mut body = std::mem::replace(&mut definition.body, Term::unit(definition.span));
        let mut context = Context::new(&program, &kinds, structure);
        errors.extend(context.check(&mut body, &program.definitions[id].ty).err());
        mentions.push(context.mentions);
        program.definitions[id].body = body;
    }

    let (constants, uses) = constants::in_order(&program, &mentions, &mut errors);
    let entry = program.main.and_then(|main| entry::of(&program, main).map_err(|error| errors.push(error)).ok());
    fail_on(errors)?;
    Ok(Checked { program, entry, constants, uses, kinds })
}

/// Checks a closed term, where there are no effects, against a program whose declarations are well formed.
pub fn check_term(program: &Program, kinds: &DataKinds, term: &mut Term, ty: &Type) -> Result<(), TypeError> {
    Context::new(program, kinds, program.structure.rules()).check(term, ty)
}

fn fail_on(mut errors: Vec<TypeError>) -> Result<(), Vec<TypeError>> {
    errors.sort_by_key(|error| error.span);
    if errors.is_empty() { Ok(()) } else { Err(errors) }
}

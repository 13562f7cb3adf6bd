//! What names mean: the declarations of a program's units, and the types that mention them.
//!
//! The surface language and the written core differ only in their terms, so they share all of this.

mod aliases;
mod broken;
mod declare;
mod definitions;
mod handlers;
mod records;
mod session;
mod spelled;
mod surveying;
mod table;
mod types;
mod unknown;

use std::cell::Cell;
use std::collections::VecDeque;

use bumpalo::Bump;
use cranelift_entity::EntityRef;
use metc_core::{
    Argument, Arm, Binder, Constructor, DataId, Effect, GlobalId, Kind, Label, Literal, Operation, OperationId,
    Pattern, Primitive, Program, Span, Term, TermKind, Type, TypeVar, Var,
};
use metc_syntax::diagnostic::{Diagnostic, Fix, Result, counted};
use metc_syntax::tree::Name;
use rustc_hash::{FxHashMap, FxHashSet};

use self::aliases::Alias;
use self::definitions::Lazy;
pub use self::definitions::Written;
use self::records::Records;
use self::surveying::{Member, Surveyor};
use self::table::{Lookup, PRELUDE, Table, View};
pub use self::types::Demand;
use self::unknown::Wanted;
pub use self::unknown::not_in_scope;
use crate::load::{Module, Space};
use crate::scope::{Mark, Scope};

/// A program whose definitions are being translated, and the names in scope.
pub struct Names<'a> {
    pub program: Program,
    /// What the types resolved so far must satisfy. In the written core, that is left to the kernel.
    pub demands: Vec<(Demand, Span)>,
    /// The definitions without a signature whose types have yet to be inferred.
    pub uninferred: FxHashSet<GlobalId>,
    /// That of the definition which is being translated.
    pub caller: Option<Span>,
    /// Within a term: the variables that stand for each `_` in the types resolved so far.
    pub blanks: Option<Vec<Binder>>,
    /// Whether anything has mentioned the primitive `holding`, as `finally` does.
    pub holds_clean_ups: bool,
    /// Whether clauses abandon their resumptions. Until there are clean-ups, they have no need to.
    pub abandons: bool,
    /// Whether the definition that is being translated has a handler.
    pub has_handler: bool,
    /// Whether inference has met a list where something packed belongs, or the reverse.
    pub has_taken_text_for_list: bool,
    modules: &'a [Module<'a>],
    view: View<'a>,
    /// Here and in the next two, `None` is a name whose declaration has an error.
    types: Table<'a, Option<TypeName>>,
    effects: Table<'a, Option<EffectName>>,
    operations: Table<'a, Option<OperationId>>,
    values: Table<'a, Meaning>,
    aliases: Vec<Alias<'a>>,
    /// The alias that the one being resolved has to wait for.
    awaited: Option<usize>,
    records: Records<'a>,
    lazy: Vec<Lazy<'a>>,
    untranslated: VecDeque<(GlobalId, Written<'a>)>,
    kinds: Vec<Kind>,
    /// The names in the next three scopes, which last longer than the desugared term that binds them.
    spellings: &'a Bump,
    /// Each with the place of its name.
    type_variables: Scope<'a, (Binder, Span)>,
    local_effects: Scope<'a, Label>,
    local_operations: Scope<'a, OperationId>,
    operations_of_local_effects: FxHashMap<Label, Vec<Operation>>,
    /// How many near names have been looked for.
    searches: Cell<usize>,
    /// The terms of a session that `it` can mean, each with its unit.
    terms: Vec<(usize, GlobalId)>,
    surveyor: Option<Box<Surveyor>>,
}

#[derive(Clone, Copy, PartialEq)]
enum TypeName {
    Int,
    Float,
    Char,
    String,
    Text,
    Bytes,
    Unit,
    Pair,
    Ref,
    Array,
    Data(DataId),
    /// An index of [`Names::aliases`].
    Alias(usize),
}

#[derive(Clone, Copy, PartialEq)]
enum EffectName {
    Label(Label),
    Alias(usize),
}

/// An entry in the table of values.
#[derive(Clone, Copy)]
enum Meaning {
    Global(GlobalId),
    BuiltIn(BuiltIn),
    CleanUps {
        are_run: bool,
    },
    /// An index of [`Names::lazy`].
    Lazy(usize),
    /// Its declaration has an error.
    Broken,
    BrokenConstructor,
}

impl Meaning {
    fn is_constructor(&self) -> bool {
        matches!(self, Meaning::BrokenConstructor) || self.constructor().is_some()
    }

    fn constructor(&self) -> Option<BuiltIn> {
        match *self {
            Meaning::BuiltIn(constructor @ (BuiltIn::Constructor(_) | BuiltIn::Tuple(_))) => Some(constructor),
            _ => None,
        }
    }
}

/// What a top-level name in lower case stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value {
    Global(GlobalId),
    BuiltIn(BuiltIn),
    /// `abandon r`, or in the library `cleanUpsOf r`.
    CleanUps {
        are_run: bool,
    },
}

/// What the core writes only with all of its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BuiltIn {
    Constructor(Constructor),
    /// `unit` and `pair`.
    Tuple(usize),
    Primitive(Primitive),
    /// The primitive `compare`, with its result as a value of this type: `less | equal | greater`.
    Ordering(DataId),
}

impl BuiltIn {
    pub fn primitive(self) -> Option<Primitive> {
        match self {
            BuiltIn::Primitive(primitive) => Some(primitive),
            BuiltIn::Ordering(_) => Some(Primitive::Compare),
            _ => None,
        }
    }

    pub fn saturated(self, mut arguments: Vec<Argument>, operands: Vec<Term>, span: Span) -> Term {
        let kind = match self {
            BuiltIn::Ordering(data) => {
                let patterns =
                    [Pattern::Literal(Literal::Int(-1)), Pattern::Literal(Literal::Int(0)), Pattern::Wildcard];
                let order =
                    |index| BuiltIn::Constructor(Constructor { data, index }).saturated(Vec::new(), Vec::new(), span);
                let arms = (0..).zip(patterns).map(|(index, pattern)| Arm { pattern, body: order(index) }).collect();
                TermKind::Case {
                    subject: BuiltIn::Primitive(Primitive::Compare).saturated(arguments, operands, span),
                    arms,
                }
            }
            BuiltIn::Constructor(constructor) => TermKind::Construct { constructor, arguments, fields: operands },
            BuiltIn::Tuple(_) => TermKind::Tuple(operands),
            BuiltIn::Primitive(primitive) => match arguments.pop() {
                Some(Argument::Type(ty)) => TermKind::Primitive { primitive, ty: Some(ty), operands },
                _ => TermKind::Primitive { primitive, ty: None, operands },
            },
        };
        Term::new(kind, span)
    }

    /// The pattern of something that [`Names::constructor`] found.
    pub fn pattern(self, fields: Vec<Pattern>) -> Pattern {
        match self {
            BuiltIn::Constructor(constructor) => Pattern::Construct(constructor, fields),
            _ => Pattern::Tuple(fields),
        }
    }
}

/// The extent of the type variables and local effects in scope.
#[derive(Clone, Copy, Default)]
pub struct TypeScope([Mark; 3]);

impl<'a> Names<'a> {
    /// The next definition to translate, whose names are then the ones in scope.
    pub fn next_definition(&mut self) -> Option<(GlobalId, Written<'a>)> {
        let (id, written) = self.untranslated.pop_front()?;
        self.look_from(written.unit);
        (self.caller, self.has_handler) = (written.caller, false);
        self.restore(TypeScope::default());
        Some((id, written))
    }

    pub fn translate_again(&mut self, definitions: impl IntoIterator<Item = (GlobalId, Written<'a>)>) {
        self.untranslated.extend(definitions);
    }

    pub fn is_in_last_unit(&self) -> bool {
        self.view.viewer + 1 == self.modules.len()
    }

    fn view_from(&self, unit: usize) -> View<'a> {
        View::new(self.view.units, self.modules, unit)
    }

    fn look_from(&mut self, unit: usize) {
        if self.view.viewer != unit {
            self.view = self.view_from(unit);
        }
    }

    /// A hint, if there is an operation of this name.
    pub fn how_to_perform(&self, name: Name) -> Option<String> {
        let is_operation = self.local_operations.get(name.text).is_some()
            || !self.operations.look_up(&self.view, name.text).is_missing();
        is_operation.then(|| format!("`{0}` is an operation, which is performed by `do {0}`", name.text))
    }

    /// A name that none of `locals` has.
    pub fn value<T>(&mut self, name: Name, locals: &Scope<T>) -> Result<Value> {
        if let Some(term) = self.term_named(name.text) {
            return Ok(Value::Global(term));
        }
        let (table, locals) = (&self.values, &|| locals.names());
        let wanted = Wanted { what: "variable", space: Space::Values, table, admits: |_| true, locals };
        let meaning = self.resolve(name, wanted).map_err(|mut error| {
            if let Some(hint) = self.how_to_perform(name) {
                error.advise(hint, Fix::Enclose(name.span, "do ", ""));
            } else if name.text == "resume" {
                error.hints.push("a clause names its resumption: `operation argument resume => …`".to_owned());
            }
            error
        });
        match meaning? {
            Meaning::Global(id) if self.uninferred.contains(&id) => Err(Diagnostic::error(
                name.span,
                format!("`{}` is used before its type has been inferred, so it needs a signature", name.text),
            )),
            Meaning::Global(id) => Ok(Value::Global(id)),
            Meaning::BuiltIn(built_in) => {
                self.holds_clean_ups |= built_in == BuiltIn::Primitive(Primitive::Holding);
                Ok(Value::BuiltIn(built_in))
            }
            Meaning::CleanUps { are_run } => Ok(Value::CleanUps { are_run }),
            Meaning::Lazy(index) => self.force(index, Some(name.span)).map(Value::Global),
            Meaning::Broken | Meaning::BrokenConstructor => Err(Diagnostic::consequence()),
        }
    }

    /// The definition that a name means, if it means one.
    pub fn global(&mut self, name: &str) -> Option<GlobalId> {
        match self.values.look_up(&self.view, name) {
            Lookup::One(Meaning::Global(id), _) => Some(id),
            Lookup::One(Meaning::Lazy(index), _) => self.force(index, None).ok(),
            _ => None,
        }
    }

    /// A function that the meaning of some form needs, even if it is private.
    pub fn in_prelude(&mut self, name: &str) -> GlobalId {
        let Some(Meaning::Lazy(index)) = self.values.in_unit(PRELUDE, name).map(|it| it.meaning) else {
            unreachable!("the prelude defines `{name}`")
        };
        self.force(index, None).expect("the prelude is sound")
    }

    /// Whether `id` is the prelude's `name`.
    pub fn is_from_prelude(&self, id: GlobalId, name: &str) -> bool {
        let is_it = |meaning| matches!(meaning, Meaning::Lazy(index) if self.lazy[index].id == Some(id));
        self.program.definitions[id].name == name
            && self.values.in_unit(PRELUDE, name).is_some_and(|it| is_it(it.meaning))
    }

    /// The constructor that a name in a pattern means, if any, and how many fields it has.
    pub fn constructor(&self, name: &str) -> Option<(BuiltIn, usize)> {
        let constructor = self.meaning_in_pattern(name)?.constructor()?;
        Some((constructor, self.arity(constructor)))
    }

    fn meaning_in_pattern(&self, name: &str) -> Option<Meaning> {
        match self.values.look_up(&self.view, name) {
            Lookup::Missing => None,
            Lookup::One(meaning, _) => Some(meaning).filter(Meaning::is_constructor),
            // Its use will be an error, which it must not escape by passing for a variable.
            Lookup::Ambiguous(both) => both.iter().map(|declared| declared.meaning).find(Meaning::is_constructor),
        }
    }

    /// Whether a name that stands alone in a pattern is a constructor. `pair` is too useful a name for a variable.
    pub fn is_constructor_pattern(&self, name: &str) -> bool {
        self.view.split(name).0.is_some()
            || self.meaning_in_pattern(name).is_some_and(|it| it.constructor() != Some(BuiltIn::Tuple(2)))
    }

    /// The constructor of a pattern that gives it `given` fields.
    pub fn saturated_constructor(&self, name: Name, given: usize) -> Result<BuiltIn> {
        let constructor = self.named_constructor(name)?;
        let arity = self.arity(constructor);
        if arity == given {
            return Ok(constructor);
        }
        let fields = counted(arity, "field");
        let message = format!("the constructor `{}` has {fields}, but this pattern gives it {given}", name.text);
        let mut error = Diagnostic::error(name.span, message);
        if let BuiltIn::Constructor(it) = constructor {
            let fields = self.program.constructor(it).fields.iter().map(|ty| self.display(&Argument::Type(ty.clone())));
            error.notes.push(format!(
                "it is declared as `{}`",
                fields.fold(name.text.to_owned(), |all, next| all + " " + &next)
            ));
        }
        Err(error)
    }

    pub fn named_constructor(&self, name: Name) -> Result<BuiltIn> {
        let (table, admits) = (&self.values, Meaning::is_constructor);
        let wanted = Wanted { what: "constructor", space: Space::Values, table, admits, locals: &Vec::new };
        self.resolve(name, wanted)?.constructor().ok_or_else(Diagnostic::consequence)
    }

    pub fn arity(&self, built_in: BuiltIn) -> usize {
        match built_in {
            BuiltIn::Constructor(constructor) => self.program.constructor(constructor).fields.len(),
            BuiltIn::Tuple(size) => size,
            BuiltIn::Primitive(primitive) => primitive.arity(),
            BuiltIn::Ordering(_) => Primitive::Compare.arity(),
        }
    }

    fn is_effect(&self, name: &str) -> bool {
        self.local_effects.get(name).is_some() || !self.effects.look_up(&self.view, name).is_missing()
    }

    fn effect_name(&self, name: Name) -> Result<EffectName> {
        let (table, locals) = (&self.effects, &|| self.local_effects.names());
        let wanted = Wanted { what: "effect", space: Space::Effects, table, admits: |_| true, locals };
        let Some(&label) = self.local_effects.get(name.text) else { return self.resolve_sound(name, wanted) };
        self.note_mention(name, self.program.effects[label].span);
        Ok(EffectName::Label(label))
    }

    pub fn operation(&self, name: Name) -> Result<OperationId> {
        let (table, locals) = (&self.operations, &|| self.local_operations.names());
        let wanted = Wanted { what: "operation", space: Space::Operations, table, admits: |_| true, locals };
        let Some(&id) = self.local_operations.get(name.text) else { return self.resolve_sound(name, wanted) };
        self.note_member(name, Member::Operation(id));
        Ok(id)
    }

    pub fn operations(&self, label: Label) -> &[Operation] {
        self.program.effects[label].operations.as_ref().unwrap_or_else(|| &self.operations_of_local_effects[&label])
    }

    pub fn declaration(&self, id: OperationId) -> &Operation {
        &self.operations(id.label)[id.index as usize]
    }

    /// The types of an operation's argument and result, at this occurrence of its effect and with these arguments of its own.
    pub fn signature(&self, id: OperationId, effect: &Effect, own: &[Argument]) -> (Type, Type) {
        self.program.signature(self.declaration(id), effect, own)
    }

    pub fn fresh_var(&mut self, name: &str) -> Var {
        self.program.var_names.push(name.to_owned())
    }

    pub fn fresh_binder(&mut self, name: &str, kind: Kind) -> Binder {
        self.kinds.push(kind);
        Binder { var: self.program.type_var_names.push(name.to_owned()), kind }
    }

    pub fn kind(&self, var: TypeVar) -> Kind {
        self.kinds[var.index()]
    }

    pub fn name_type_variable(&mut self, name: Name, binder: Binder) {
        self.note_mention(name, name.span);
        self.type_variables.bind(self.spellings.alloc_str(name.text), (binder, name.span));
    }

    pub fn mark(&self) -> TypeScope {
        TypeScope([self.type_variables.mark(), self.local_effects.mark(), self.local_operations.mark()])
    }

    pub fn restore(&mut self, TypeScope([variables, effects, operations]): TypeScope) {
        self.type_variables.restore(variables);
        self.local_effects.restore(effects);
        self.local_operations.restore(operations);
    }
}

/// Refuses a list in which one name is introduced twice.
pub fn distinct<'a>(what: &str, names: impl IntoIterator<Item = Name<'a>>) -> Result<()> {
    let mut seen = FxHashMap::default();
    for name in names {
        if let Some(first) = seen.insert(name.text, name.span) {
            let error = Diagnostic::error(name.span, format!("the {what} `{}` is introduced twice", name.text));
            return Err(error.with_label(first, "first here"));
        }
    }
    Ok(())
}

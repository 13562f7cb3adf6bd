//! Generates well-typed programs of the surface language, from a type down.
//!
//! Every term is an atom, and every recursion counts down, so programs almost always finish.

mod cells;
mod clauses;
mod constants;
mod data;
mod digest;
mod effects;
mod entries;
mod functions;
mod handlers;
mod library;
mod numbers;
mod polymorphism;
mod records;
mod scope;
mod texts;
mod towers;
mod types;

use std::collections::{BTreeMap, BTreeSet};

use metc_core::{Label, Structure};

use self::effects::Operation;
pub use self::entries::{END_OF_ENTRY, generate_entries};
use self::functions::Definition;
use self::library::library_for;
use self::scope::Scope;
use self::types::Ty;
use crate::Choices;
use crate::choices::Chooser;

/// What every generated `main` is applied to.
pub const ARGUMENT: &str = "3";

pub struct Generated {
    pub source: String,
    pub features: BTreeSet<&'static str>,
}

pub fn generate(choices: &mut Choices) -> Generated {
    let mut generator = Generator::new(choices);
    generator.scope.room = 3 + usize::from(generator.choices.one_in(20));
    generator.scope.bind("n", &Ty::Int);
    let handlers = generator.choices.weighted(&[1, 4, 4, 2]);
    let tower = generator.choices.one_in(5).then(|| generator.tower(&Ty::Int)).flatten();
    let main = tower.unwrap_or_else(|| generator.under_handlers(handlers, &Ty::Int));
    generator.finish(&main)
}

fn words(text: &str) -> BTreeSet<&str> {
    text.split(|c: char| !c.is_alphanumeric()).collect()
}

struct Generator<'a> {
    choices: &'a mut Choices,
    structure: Structure,
    /// Most programs have no `finally`, since the compiler treats those differently.
    has_clean_ups: bool,
    scope: Scope,
    definitions: Vec<Definition>,
    constants: Vec<(String, Ty)>,
    local_operations: BTreeMap<Label, Operation>,
    declarations: String,
    features: BTreeSet<&'static str>,
    names: usize,
}

impl Chooser for Generator<'_> {
    fn choices(&mut self) -> &mut Choices {
        self.choices
    }
}

type Form<'a> = fn(&mut Generator<'a>, &Ty) -> Option<String>;

impl<'a> Generator<'a> {
    /// Each with its weight where there is room, and where there is none.
    const FORMS: [(Form<'a>, usize, usize); 33] = [
        (|this, ty| Some(this.simplest(ty)), 0, 1),
        (Self::variable, 8, 30),
        (|this, ty| Some(this.introduction(ty)), 14, 10),
        (Self::part_of_variable, 4, 8),
        (Self::perform, 12, 10),
        (Self::apply, 12, 4),
        (Self::apply_instance, 8, 2),
        (Self::bind_operation, 14, 0),
        (Self::bind_call, 8, 0),
        (Self::bind_any, 5, 0),
        (Self::bind_polymorphic, 1, 0),
        (Self::bind_generic_call, 2, 0),
        (Self::bind_library_call, 2, 0),
        (Self::with_constant, 1, 0),
        (Self::assign, 3, 0),
        (Self::conditional, 5, 0),
        (Self::case, 4, 0),
        (Self::digest_of_any, 5, 0),
        (Self::call_known, 8, 0),
        (Self::call_new, 6, 0),
        (Self::call_library, 3, 0),
        (Self::local_loop, 3, 0),
        (Self::list_builder, 1, 0),
        (|this, ty| this.handle(ty, Self::term), 4, 0),
        (|this, ty| this.handler_function(ty, Self::term), 2, 0),
        (Self::local_effect, 2, 0),
        (Self::mask, 5, 0),
        (Self::stored_resumption, 1, 0),
        (Self::named_handler, 2, 0),
        (Self::tower, 2, 0),
        (Self::nest, 2, 0),
        (Self::finally, 16, 0),
        (Self::local_function, 1, 0),
    ];

    fn new(choices: &'a mut Choices) -> Self {
        let structure = Structure::ALL[choices.weighted(&[2, 1, 1])];
        let features = BTreeSet::from([match structure {
            Structure::Scoped => "structure: scoped",
            Structure::Sets => "structure: sets",
            Structure::Simple => "structure: simple",
        }]);
        let (scope, definitions, constants, local_operations, declarations) = Default::default();
        let (names, has_clean_ups) = (100, choices.one_in(3));
        Generator {
            choices,
            structure,
            has_clean_ups,
            scope,
            definitions,
            constants,
            local_operations,
            declarations,
            features,
            names,
        }
    }

    fn finish(self, main: &str) -> Generated {
        let own = format!("{}main : Int -> Int\nmain n = {main}\n", self.declarations);
        let source = format!("structure {}\n\n{}{own}", self.structure.name(), library_for(&own));
        Generated { source, features: self.features }
    }

    fn term(&mut self, ty: &Ty) -> String {
        let weights = Self::FORMS.map(|(_, inner, leaf)| if self.scope.room > 0 { inner } else { leaf });
        let term = self.subterm(&weights, |this, form| {
            this.scoped(|this| {
                this.scope.room = this.scope.room.saturating_sub(1);
                match ty {
                    Ty::Client(result) => Some(this.client(result, Self::term)),
                    Ty::Forall(var, body) => {
                        this.variable(ty).or_else(|| Some(this.abstraction(*var, body, Self::term)))
                    }
                    _ => Self::FORMS[form].0(this, ty),
                }
            })
        });
        term.unwrap_or_else(|| self.simplest(ty))
    }

    /// A term for a place that should not take much of the program.
    fn small(&mut self, ty: &Ty) -> String {
        self.in_room(self.scope.room / 2, |this| this.term(ty))
    }

    /// Arguments or fields. Most of the room goes to the functions among them.
    fn terms(&mut self, types: &[Ty]) -> Vec<String> {
        let room = if types.len() > 4 { 0 } else { self.scope.room };
        types.iter().map(|ty| self.in_room(if ty.is_abs() { room / 2 } else { room }, |this| this.term(ty))).collect()
    }

    fn fresh(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn note(&mut self, feature: &'static str) {
        self.features.insert(feature);
    }

    fn note_if(&mut self, occurs: bool, feature: &'static str) {
        self.features.extend(occurs.then_some(feature));
    }

    fn variable(&mut self, ty: &Ty) -> Option<String> {
        if let Ty::Boxed(modality, content) = ty {
            // Only a value can be boxed.
            return self.locked(modality, |this| this.variable(content)).filter(|text| !text.contains(' '));
        }
        let fitting = self.usable().into_iter().filter(|(_, own)| own == ty).collect();
        self.choices.recent(fitting).map(|(text, _)| text)
    }

    /// `let x = term in …`, often printing what `x` holds.
    fn bind(&mut self, term: String, bound: &Ty, ty: &Ty) -> String {
        let name = self.fresh_variable(bound);
        let is_observed = match bound {
            Ty::Var(_) => false,
            Ty::Forall(..) => true,
            _ => bound.has_float() || self.choices.one_in(2),
        };
        let body = if is_observed { self.observing(&name, bound, ty, Self::term) } else { self.term(ty) };
        if !bound.is_global() || !self.choices.one_in(30) {
            return format!("(let {name} : {bound} = {term} in\n  {body})");
        }
        self.note("type alias");
        let alias = self.fresh("T");
        self.declarations += &format!("type {alias} = {bound}\n\n");
        format!("(let {name} : {alias} = {term} in\n  {body})")
    }

    fn bind_any(&mut self, ty: &Ty) -> Option<String> {
        let bound = self.any_type();
        let term = self.term(&bound);
        Some(self.bind(term, &bound, ty))
    }

    fn conditional(&mut self, ty: &Ty) -> Option<String> {
        Some(format!("(if {} then {} else {})", self.small(&Ty::Bool), self.term(ty), self.term(ty)))
    }
}

//! Bidirectional inference for the surface language, and its elaboration to the core.
//!
//! A definition is handled in two steps. The first walks its syntax once. It stands a *hole* in for each type that
//! is left out, and solves holes by unification. Which boxes a term needs depends on types that may be solved only
//! later, so each rule returns its core term as a [`Deferred`] function. The second step runs those, when every type
//! is known.
//!
//! | file | its part |
//! | --- | --- |
//! | `holes`, `unify`, `rows` | holes, and equality of types and of rows |
//! | `context`, `variables` | locks, and the variables that pass them |
//! | `barred`, `absent`, `mismatch`, `suspicious` | explaining errors, and likely mistakes |
//! | `convert`, `coercion` | from the type that a term has to the one that is expected |
//! | `terms`, `calls`, `functions`, `patterns`, `branches`, `blocks`, `records`, `effects`, `handlers` | a rule for each form |
//! | `build`, `matcher`, `matching`, `coverage`, `abandonment` | the second step |
//! | `inferred_signature` | definitions without a signature |
//! | `surveying` | what tools are told |

mod abandonment;
mod absent;
mod barred;
mod blocks;
mod branches;
mod build;
mod calls;
mod coercion;
mod context;
mod convert;
mod coverage;
mod effects;
mod functions;
mod handlers;
mod holes;
mod inferred_signature;
mod matcher;
mod matching;
mod mismatch;
mod patterns;
mod records;
mod rows;
mod surveying;
mod suspicious;
mod terms;
mod texts;
mod unify;
mod variables;

use std::rc::Rc;

use metc_core::{DataKinds, GlobalId, Row, Span, Term, Type, TypeKind, TypeVar, Var};
use metc_syntax::diagnostic::{Diagnostic, Result};
use metc_syntax::tree::Name;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::desugar::ast::Definition;
use crate::limits::too_large;
use crate::resolve::Names;
use crate::scope::Scope;
use build::{Builder, Deferred};
use coercion::Coercion;
use context::Lock;
use holes::Holes;
pub use inferred_signature::signature;
pub use mismatch::HOW_TO_BE_ABS;
use variables::Local;

/// A definition reports no more errors than this.
const MAX_ERRORS: usize = 20;

/// The state of inference in one definition. No rule restores it after an error; [`Checker::recovering`] does.
struct Checker<'a, 'n> {
    names: &'a mut Names<'n>,
    kinds: &'a DataKinds,
    manner: Manner,
    open_texts: Vec<texts::Open>,
    holes: Holes,
    variables: Scope<'a, Local<'a>>,
    locks: Vec<Lock>,
    ambient: Rc<Row>,
    /// Coercions that depend on holes that are not solved yet.
    postponed: Vec<Coercion<'a>>,
    /// The left operands of `|>` that have been checked, until their calls have.
    piped: Vec<(Var, Deferred<'a, Term>)>,
    /// The types of the operands of comparisons.
    compared: Vec<Type>,
    /// The binders of signatures, whose names come into scope where a value is abstracted over them.
    signature_binders: FxHashMap<TypeVar, Name<'a>>,
    /// Those that the walk has gone on from.
    errors: Vec<Diagnostic>,
    /// Warnings that stand unless the variable that is bound at their place is used.
    suspects: FxHashMap<Span, Diagnostic>,
    notes: surveying::Notes,
}

/// A term whose type has been inferred.
struct Typed<'a> {
    term: Deferred<'a, Term>,
    ty: Type,
    span: Span,
    /// How a message refers to it.
    name: Option<&'a str>,
    /// Whether the outermost box is the `[]` of a top-level name, which nobody wrote.
    has_implicit_box: bool,
}

impl<'a> Typed<'a> {
    fn new(term: Deferred<'a, Term>, ty: Type, span: Span) -> Typed<'a> {
        Typed { term, ty, span, name: None, has_implicit_box: false }
    }

    /// The type as the user thinks of it.
    fn apparent_type(&self) -> &Type {
        match &*self.ty {
            TypeKind::Boxed(_, content) if self.has_implicit_box => content,
            _ => &self.ty,
        }
    }
}

/// Checks the kinds and rows of every declaration.
pub fn declarations(names: &mut Names, kinds: &DataKinds) -> std::result::Result<(), Vec<Diagnostic>> {
    let demands = std::mem::take(&mut names.demands);
    let mut checker = Checker::new(names, kinds);
    let errors: Vec<_> = demands.iter().filter_map(|(demand, span)| checker.meet(demand, *span).err()).collect();
    if errors.is_empty() { Ok(()) } else { Err(errors) }
}

/// Elaborates the body of one definition.
pub fn definition(
    names: &mut Names,
    kinds: &DataKinds,
    id: GlobalId,
    written: &Definition,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Term> {
    let ty = names.program.definitions[id].ty.clone();
    either_way(names, diagnostics, |names, manner, warnings| {
        let mut checker = Checker { manner, ..Checker::new(names, kinds) };
        let body = checker.top_level(written, &ty).map(|body| match checker.errors.is_empty() {
            true => {
                body(&mut Builder { names: checker.names, holes: &mut checker.holes, warnings, depth_of_stages: 0 })
            }
            false => Term::unit(written.name.span),
        });
        let is_sound = checker.errors.is_empty() && body.is_ok();
        warnings.extend(checker.suspects.drain().map(|(_, warning)| warning).filter(|_| is_sound));
        checker.conclude(body, written, warnings)
    })
}

/// How a walk settles what a definition leaves open.
#[derive(Clone, Copy, Default)]
struct Manner {
    /// Arguments are checked from left to right, and an effect argument that is left out is the ambient effects.
    is_hasty: bool,
    /// The type of a literal, and of `++`, waits for the end. Otherwise it is a list, unless it is known to be packed.
    leaves_texts_open: bool,
}

/// Most definitions check at the first walk. One that takes a `Text` for a list has another, which leaves that open.
///
/// Now and then one checks only if the first guess at a type argument is the one that stands. So one that fails has a
/// last walk, which is hasty. If that fails too, the errors are those of the one before.
fn either_way<T>(
    names: &mut Names,
    diagnostics: &mut Vec<Diagnostic>,
    walk: impl Fn(&mut Names, Manner, &mut Vec<Diagnostic>) -> Result<T>,
) -> Result<T> {
    let (scope, earlier, mut manner, mut last) = (names.mark(), diagnostics.len(), Manner::default(), Vec::new());
    names.demands.clear();
    names.has_taken_text_for_list = false;
    let mut outcome = walk(names, manner, diagnostics);
    if outcome.is_err() && names.has_taken_text_for_list {
        names.restore(scope);
        diagnostics.truncate(earlier);
        manner.leaves_texts_open = true;
        outcome = walk(names, manner, diagnostics);
    }
    outcome.or_else(|error| {
        names.restore(scope);
        let outcome = names.without_suggestions(|names| walk(names, Manner { is_hasty: true, ..manner }, &mut last));
        outcome.inspect(|_| drop(diagnostics.splice(earlier.., last))).or(Err(error))
    })
}

impl<'a, 'n> Checker<'a, 'n> {
    fn new(names: &'a mut Names<'n>, kinds: &'a DataKinds) -> Self {
        Checker {
            names,
            kinds,
            manner: Manner::default(),
            open_texts: Vec::new(),
            piped: Vec::new(),
            holes: Holes::default(),
            variables: Scope::default(),
            locks: Vec::new(),
            ambient: Rc::default(),
            postponed: Vec::new(),
            compared: Vec::new(),
            signature_binders: FxHashMap::default(),
            errors: Vec::new(),
            suspects: FxHashMap::default(),
            notes: Default::default(),
        }
    }

    /// Checks a part of a term. An error in it is noted, and the walk goes on, to find more.
    fn recovering(&mut self, part: impl FnOnce(&mut Self) -> Result<Deferred<'a, Term>>) -> Result<Deferred<'a, Term>> {
        let (variables, types, locks) = (self.variables.mark(), self.names.mark(), self.locks.len());
        let had_open_holes = self.holes.open > 0;
        part(self).or_else(|error| {
            if self.holes.has_overflowed() || self.errors.len() >= MAX_ERRORS {
                return Err(error);
            }
            if error.is_consequence() {
                // The part may be sound, and what follows may rely on the holes that it would have solved.
                if had_open_holes {
                    return Err(error);
                }
                self.holes.open = 0;
            }
            self.variables.restore(variables);
            self.names.restore(types);
            self.unlock(locks);
            self.errors.push(error);
            Ok(build::defer(|_| unreachable!("a definition with an error is not built")))
        })
    }

    /// Checks a part of a term, and amends each error in it, be it returned or noted.
    fn amending<T>(&mut self, part: impl FnOnce(&mut Self) -> Result<T>, amend: impl Fn(&mut Diagnostic)) -> Result<T> {
        let earlier = self.errors.len();
        let mut outcome = part(self);
        self.errors[earlier..].iter_mut().chain(outcome.as_mut().err()).for_each(amend);
        outcome
    }

    /// Reports the errors of a walk. One mistake, such as a missing effect, often gives one message many times.
    fn conclude<T>(mut self, outcome: Result<T>, written: &Definition, diagnostics: &mut Vec<Diagnostic>) -> Result<T> {
        // Past the limit, every type reads as `1`, so no other outcome means anything.
        if self.holes.has_overflowed() {
            return Err(too_large(outcome.err().map_or(written.name.span, |error| error.span)));
        }
        self.write_notes();
        if self.errors.is_empty() {
            return outcome;
        }
        self.errors.extend(outcome.err());
        let mut said = FxHashSet::default();
        diagnostics.extend(
            self.errors.into_iter().filter(|error| error.hints.is_empty() || said.insert(error.message.clone())),
        );
        Err(Diagnostic::consequence())
    }

    fn top_level(&mut self, written: &Definition<'a>, ty: &Type) -> Result<Deferred<'a, Term>> {
        let first = &written.clauses[0];
        if first.parameters.is_empty() && self.is_polymorphic(ty) && !self.is_value(&first.body) {
            let message = format!("`{}` is polymorphic, so its definition must be a value", written.name.text);
            return Err(Diagnostic::error(first.body.span, message).with_hint("give it a parameter, such as `()`"));
        }
        let clauses = |this: &mut Self| this.function(written.clauses, ty, first.span);
        let body = match written.signature {
            Some(signature) => self.with_signature(signature, ty, clauses)?,
            None => clauses(self)?,
        };
        // An error leaves holes unsolved, and their defaults would only give more errors.
        if self.errors.is_empty() {
            self.settle()?;
        }
        Ok(body)
    }

    /// Solves the holes that are left, and decides the coercions that waited for them.
    fn settle(&mut self) -> Result<()> {
        self.default_texts()?;
        self.retry_postponed()?;
        self.default_rows()?;
        self.default_compared();
        self.holes.default_the_rest();
        self.retry_postponed()
    }

    fn default_compared(&mut self) {
        for ty in std::mem::take(&mut self.compared) {
            if let Some(hole) = self.holes.unsolved(&ty) {
                self.holes.assign(hole, TypeKind::int());
            }
        }
    }
}

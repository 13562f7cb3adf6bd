//! The type of a definition that has no signature, as a session allows. It is found in a walk of its own, and then
//! serves as the signature.

use metc_core::{DataKinds, GlobalId, Kind, Type, TypeKind};
use metc_syntax::diagnostic::{Diagnostic, Result};

use super::{Checker, either_way};
use crate::desugar::ast::{Definition, TermKind};
use crate::limits::too_large;
use crate::resolve::Names;

/// Gives the definition its type, which is polymorphic only for a value. Returns the most general type.
pub fn signature(
    names: &mut Names,
    kinds: &DataKinds,
    id: GlobalId,
    written: &Definition,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Type> {
    names.uninferred.remove(&id);
    let outcome = either_way(names, diagnostics, |names, manner, diagnostics| {
        let mut checker = Checker { manner, ..Checker::new(names, kinds) };
        let outcome = checker.generalised(id, written);
        checker.conclude(outcome, written, diagnostics)
    });
    names.program.definitions[id].ty = match &outcome {
        Ok((_, own)) => own.clone(),
        // It fits every use, so no further error follows from this one.
        Err(_) => {
            let binder = names.fresh_binder("a", Kind::Any);
            TypeKind::forall(binder, TypeKind::var(binder.var))
        }
    };
    outcome.map(|(general, _)| general)
}

impl<'a> Checker<'a, '_> {
    /// The most general type, and the one that the definition can have.
    fn generalised(&mut self, id: GlobalId, written: &Definition<'a>) -> Result<(Type, Type)> {
        let first = &written.clauses[0];
        let is_value = !first.parameters.is_empty() || self.is_value(&first.body);
        let mut ty = self.hole();
        self.names.program.definitions[id].ty = ty.clone();
        if first.parameters.is_empty() && !matches!(first.body.kind, TermKind::Function(_)) {
            let typed = self.infer(&first.body)?;
            ty = if is_value { typed } else { self.instantiate_all(typed)? }.apparent_type().clone();
        } else {
            drop(self.function(written.clauses, &ty, first.span)?);
        }
        self.default_texts()?;
        self.retry_postponed()?;
        self.default_rows()?;
        self.default_compared();

        let mut binders = Vec::new();
        for (number, hole) in self.holes.unsolved_in(&ty).into_iter().enumerate() {
            let name = if number < 26 { char::from(b'a' + number as u8).to_string() } else { format!("a{number}") };
            let binder =
                self.names.fresh_binder(&name, if self.holes[hole].must_be_abs { Kind::Abs } else { Kind::Any });
            self.holes.assign(hole, TypeKind::var(binder.var));
            binders.push(binder);
        }
        self.holes.default_the_rest();
        let body = self.holes.resolve(&ty);
        if self.holes.has_overflowed() {
            return Err(too_large(first.span));
        }
        let general = binders.iter().rfold(body.clone(), |body, &binder| TypeKind::forall(binder, body));
        let units = vec![metc_core::Argument::Type(TypeKind::unit()); binders.len()];
        Ok((general.clone(), if is_value { general } else { body.instantiate(&binders, &units) }))
    }
}

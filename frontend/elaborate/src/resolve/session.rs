//! What the term of a session is called, and how it is shown.

use metc_core::{Definition, GlobalId, Term, TermKind, TypeKind};
use metc_syntax::tree::Name;

use super::table::Lookup;
use super::{Meaning, Names};
use crate::load::Role;

impl<'a> Names<'a> {
    /// Makes `it` mean a term that has been translated, unless anything else has that name. Says whether it did.
    pub fn name_term(&mut self, term: GlobalId, name: Name<'a>) -> bool {
        let is_free = match self.values.look_up(&self.view, name.text) {
            Lookup::One(_, declared) => self.terms.contains(&declared),
            other => other.is_missing(),
        };
        if is_free {
            self.terms.push(name.span);
            self.values.declare(name, self.view.viewer, false, Meaning::Global(term));
        }
        is_free
    }

    /// For a term that is one of the library's maps, a new definition of its pairs.
    pub fn pairs_of(&mut self, term: GlobalId) -> Option<GlobalId> {
        let Definition { ty, span, .. } = self.program.definitions[term].clone();
        let TypeKind::Data(data, arguments) = &*ty else { return None };
        let declared = &self.program.data[*data];
        let unit = self.view.units.iter().position(|unit| unit.role == Role::Library && unit.name == declared.name)?;
        (declared.name.ends_with("Map") && self.types.in_unit(unit, &declared.name)?.span == declared.span)
            .then_some(())?;
        let Meaning::Lazy(index) = self.values.in_unit(unit, "toList")?.meaning else { return None };
        let function = self.force(index, None).ok()?;
        let (mut callee, mut ty) =
            (Term::new(TermKind::Global(function), span), self.program.definitions[function].ty.clone());
        for argument in arguments {
            let TypeKind::Forall(binder, body) = &*ty else { return None };
            (callee, ty) = (
                Term::new(TermKind::TypeApply(callee, argument.clone()), span),
                body.substitute(&[(binder.var, argument.clone())]),
            );
        }
        let TypeKind::Function(_, pairs) = &*ty else { return None };
        let body = Term::new(TermKind::Apply(callee, Term::new(TermKind::Global(term), span)), span);
        Some(self.program.definitions.push(Definition { name: "pairs".to_owned(), ty: pairs.clone(), body, span }))
    }
}

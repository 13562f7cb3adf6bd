//! What the term of a session is called, and how it is shown.

use metc_core::{Definition, GlobalId, Term, TermKind, TypeKind};

use super::{Meaning, Names};
use crate::load::Role;

impl Names<'_> {
    /// Notes a term that has been translated, unless anything is named `it` already. Says whether it did.
    pub fn name_term(&mut self, term: GlobalId) -> bool {
        let is_free = self.values.look_up(&self.view, "it").is_missing();
        self.terms.extend(is_free.then_some((self.view.viewer, term)));
        is_free
    }

    /// In an entry, `it` is the last term before that, unless it is anything else.
    pub(super) fn term_named(&self, name: &str) -> Option<GlobalId> {
        let viewer = self.view.viewer;
        (name == "it" && self.view.units[viewer].role == Role::Entry).then_some(())?;
        self.values.look_up(&self.view, name).is_missing().then_some(())?;
        self.terms.iter().rfind(|(unit, _)| *unit < viewer).map(|(_, term)| *term)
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

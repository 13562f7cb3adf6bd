//! Warnings about terms that are well typed, but are probably mistakes.

use metc_ir::Span;
use metc_ir::core::{Type, TypeKind};

use super::Checker;
use super::build::Builder;
use super::variables::Local;
use crate::diagnostic::Diagnostic;
use crate::names::nearest;
use crate::syntax::ast::Name;

/// Each variable in a pattern is compared with no more constructors than this.
const MAX_CONSTRUCTORS: usize = 64;

impl<'a> Checker<'_, 'a> {
    /// Constructors and variables look alike, so a misspelt constructor matches everything. A use clears the suspicion.
    pub fn suspect_misspelling(&mut self, name: Name<'a>, local: &Local<'a>) {
        let TypeKind::Data(data, _) = *self.holes.guarded(&local.ty) else { return };
        let constructors = self.names.program.data[data].constructors.iter().take(MAX_CONSTRUCTORS);
        let constants = constructors.filter(|it| it.fields.is_empty()).map(|it| it.name.as_str());
        if let Some(near) = nearest(name.text, constants).filter(|_| !name.text.starts_with('_')) {
            let message = format!("`{}` is a variable that matches anything, and is never used", name.text);
            let warning = Diagnostic::warning(name.span, message).with_hint(format!("did you mean `{near}`?"));
            self.suspects.insert(name.span, warning);
        }
    }
}

impl Builder<'_, '_> {
    /// For the term before a `;`.
    pub fn warn_if_lost(&mut self, ty: &Type, span: Span) {
        let message = match *self.holes.guarded(ty) {
            TypeKind::Function(..) => "this is a function that is never called; is an argument or a `!` missing?",
            TypeKind::Data(data, _)
                if self.names.program.data[data].constructors.first().is_some_and(|it| it.name == "failure") =>
            {
                "this may be a `failure`, which is lost"
            }
            _ => return,
        };
        self.warnings
            .push(Diagnostic::warning(span, message).with_hint("to discard it on purpose, write `let _ = … in`"));
    }
}

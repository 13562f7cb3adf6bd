//! Explaining why a lock bars a variable, and how to get past it.

use metc_ir::Span;
use metc_ir::core::{Kind, Modality, Type, TypeKind};

use super::Checker;
use super::coercion::Crossing;
use super::context::{Cause, under};
use super::convert::describe;
use super::holes::HoleId;
use crate::diagnostic::Diagnostic;

impl Checker<'_, '_> {
    /// The variable has type `ty`, and `source` would have to transform to `target`.
    pub fn barred(
        &mut self,
        name: Option<&str>,
        ty: &Type,
        [source, target]: [&Modality; 2],
        crossing: &Crossing,
        span: Span,
    ) -> Diagnostic {
        let (what, lock) = (describe(name), self.show(&crossing.lock));
        let (shown, outside) = (self.show(ty), self.show(&*crossing.bound_in));
        let inside = self.show(&crossing.lock.apply(&crossing.bound_in).unwrap_or_default());
        let locks_it = match crossing.cause {
            Cause::Handler => "this handler locks it".to_owned(),
            Cause::Mask => "this mask locks it".to_owned(),
            Cause::Box => format!("this is put in a box, since its type is expected to have the modality `{lock}`"),
        };
        let mut error = Diagnostic::error(span, format!("{what} cannot be used under the lock `{lock}`"))
            .with_label(
                crossing.bound_at,
                format!("it is bound here, with type `{shown}`, where the effects are `[{outside}]`"),
            )
            .with_label(crossing.locked_at, format!("{locks_it}; the effects inside are `[{inside}]`"))
            .with_note(
                "a function expects the effects of the place where it is bound, unless a modality says otherwise",
            )
            .with_note(format!(
                "so a variable passes a lock only if its type has kind Abs, or its modality transforms to the lock's; \
                 `{}` does not transform to `{}`",
                self.show(source),
                self.show(target),
            ));
        let guarded = self.holes.guarded(ty);
        match self.kind_to_change(&guarded) {
            Some(variable) => error.hints.push(format!(
                "if `{variable}` need not be a function that has effects, give it the kind Abs: `forall [{variable}] . …`"
            )),
            None => error.hints.extend(self.ways_past(&what, guarded, target, crossing)),
        }
        error
    }

    /// A type variable of kind Any, if only such variables keep this type from having kind Abs.
    fn kind_to_change(&mut self, ty: &Type) -> Option<String> {
        let (ty, mut first) = (self.holes.resolve(ty), None);
        let could_be_abs = self.kinds.is_abs(&ty, |var| {
            first = first.or((HoleId::of(var).is_none() && self.names.kind(var) == Kind::Any).then_some(var));
            true
        });
        first.filter(|_| could_be_abs).map(|var| self.show(&TypeKind::var(var)))
    }

    fn ways_past(&mut self, what: &str, guarded: Type, target: &Modality, crossing: &Crossing) -> Vec<String> {
        let retyped = self.show(&under(target.clone(), guarded));
        match target {
            _ if crossing.is_resumption && matches!(target, Modality::Absolute(_)) => {
                vec![format!("a resumption has the modality of its handler: write `handle^{}`", self.show(target))]
            }
            Modality::Relative { mask, extension } if mask.is_empty() && crossing.cause == Cause::Handler => {
                let labels: Vec<_> =
                    extension.effects().map(|it| self.names.program.effects[it.label].name.as_str()).collect();
                let handled = format!("if the handler is meant for {what}, give it a relative modality: `{retyped}`");
                let masked =
                    format!("if not, hide the handler with a mask around the call: `mask<{}> (…)`", labels.join(", "));
                [handled].into_iter().chain(self.rules().counts_duplicates().then_some(masked)).collect()
            }
            _ => vec![format!("give {what} the same modality: `{retyped}`")],
        }
    }
}

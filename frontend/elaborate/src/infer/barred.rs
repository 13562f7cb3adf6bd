//! Explaining why a lock bars a variable, and how to get past it.

use metc_core::{Effect, Kind, Modality, Row, Span, Type, TypeKind};
use metc_syntax::diagnostic::Diagnostic;

use super::Checker;
use super::coercion::Crossing;
use super::context::{Cause, under};
use super::convert::describe;
use super::holes::HoleId;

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
        let inside = self.show(&crossing.lock.apply(&self.holes.spliced(&crossing.bound_in)).unwrap_or_default());
        let locks_it = match crossing.cause {
            Cause::Handler => "this handler locks it".to_owned(),
            Cause::Mask => "this mask locks it".to_owned(),
            Cause::Box => "this is boxed to fit its type, which locks it".to_owned(),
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
            .with_note(match source.is_identity() {
                true => "without a modality, only what has kind Abs passes a lock: what can hold no such function"
                    .to_owned(),
                false => format!(
                    "its type does not have kind Abs, and its modality `{}` does not transform to `{}`",
                    self.show(source),
                    self.show(target),
                ),
            });
        if matches!(target, Modality::Absolute(_)) && !matches!(source, Modality::Absolute(_)) {
            error
                .notes
                .push(format!("a caller may have more effects than `[{outside}]`, and the box could not keep those"));
        }
        let guarded = self.holes.guarded(ty);
        match self.kind_to_change(&guarded) {
            Some(hint) => error.hints.push(hint),
            None => error.hints.extend(self.ways_past(&what, guarded, [source, target], crossing)),
        }
        error
    }

    /// A hint, if only type variables of kind Any keep this type from having kind Abs.
    pub fn kind_to_change(&mut self, ty: &Type) -> Option<String> {
        let (ty, mut first) = (self.holes.resolve(ty), None);
        let could_be_abs = self.kinds.is_abs(&ty, |var| {
            first = first.or((HoleId::of(var).is_none() && self.names.kind(var) == Kind::Any).then_some(var));
            true
        });
        let variable = self.show(&TypeKind::var(first.filter(|_| could_be_abs)?));
        Some(format!(
            "if `{variable}` need not be a function that has effects, give it the kind Abs: `forall [{variable}] . …`"
        ))
    }

    fn ways_past(
        &mut self,
        what: &str,
        guarded: Type,
        [source, target]: [&Modality; 2],
        crossing: &Crossing,
    ) -> Vec<String> {
        if crossing.is_resumption && matches!(target, Modality::Absolute(_)) {
            let hint = |modality| format!("a resumption has the modality of its handler: write `handle^{modality}`");
            return Vec::from_iter(self.as_written(target).map(hint));
        }
        if crossing.cause == Cause::Mask && !source.is_identity() {
            return vec![format!("the mask hides an effect that the type of {what} asks for; mask less")];
        }
        // A local effect cannot be named where an older variable is bound.
        let mut effects = target.row().effects().map(|effect| &self.names.program.effects[effect.label]);
        let can_name_all =
            effects.all(|effect| effect.operations.is_some() || effect.span.start < crossing.bound_at.start);
        let [retyped, pure] = [target.clone(), Modality::pure()].map(|it| self.as_written(&under(it, guarded.clone())));
        let retyped = retyped.filter(|_| can_name_all);
        let same_modality = |retyped: String| format!("give {what} the same modality: `{retyped}`");
        let (Modality::Relative { extension: own, .. }, Modality::Relative { mask, extension }) = (source, target)
        else {
            return Vec::from_iter(retyped.map(same_modality));
        };
        let own: Vec<_> = own.effects().map(|effect| effect.label).collect();
        let added = extension.without(&own).0;
        let added: Row = added.effects().map(|effect| Effect { label: effect.label, arguments: Vec::new() }).collect();
        let (names, can_be_written) = (self.show(&added), self.as_written(&added).is_some());

        let mut hints = Vec::from_iter(retyped.map(|retyped| match mask.is_empty() && !added.is_empty() {
            true => format!("if {what} is meant to perform `{names}`, give it a relative modality: `{retyped}`"),
            false => same_modality(retyped),
        }));
        if mask.is_empty() && !added.is_empty() && can_be_written && self.rules().counts_duplicates() {
            hints.push(format!("to hide `{names}` from it, put a mask around its call: `mask<{names}> (…)`"));
        }
        if let Some(pure) = pure.filter(|_| source.is_identity() && !crossing.is_resumption) {
            hints.push(format!("if it performs no effects at all, give it the type `{pure}`"));
        }
        hints
    }
}

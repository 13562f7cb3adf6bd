//! Explaining that an effect is needed where it is not among the ambient effects.

use metc_core::{Effect, Label, Modality, Row};
use metc_syntax::diagnostic::Diagnostic;

use super::Checker;
use super::mismatch::with_namesakes;

impl Checker<'_, '_> {
    /// Adds why the first of these effects that is absent is so, and what to do about it.
    pub fn explain_absence(&mut self, error: Diagnostic, needed: &[Label], ambient: &Row) -> Diagnostic {
        let Some(&label) = needed.iter().find(|&&label| ambient.find(label).is_none()) else {
            let masking = needed.iter().find_map(|&label| self.how_to_pass(label, ambient));
            return error.with_hint(
                masking.unwrap_or("each effect must be there as often, and with the same arguments".to_owned()),
            );
        };
        let effect = &self.names.program.effects[label];
        let mut present = ambient.effects().map(|it| &self.names.program.effects[it.label]);
        if let Some(namesake) = present.find(|it| it.name == effect.name) {
            return with_namesakes(error, "effects", [effect.span, namesake.span]);
        }
        let arguments = " …".repeat(effect.parameters.len());
        let bare = Effect { label, arguments: Vec::new() };
        let name = self.show(&bare);
        let hides = |modality: &Modality| match modality {
            Modality::Absolute(_) => true,
            Modality::Relative { mask, .. } => mask.contains(&label),
        };
        let hiding = self.locks.iter().rposition(|lock| hides(&lock.modality));
        match hiding.filter(|&at| self.ambient_outside(at).find(label).is_some()).map(|at| &self.locks[at]) {
            Some(lock) => {
                let (span, modality) = (lock.span, self.show(&lock.modality.clone()));
                error.with_label(span, format!("there is `{name}` outside, but the lock `{modality}` hides it"))
            }
            None => {
                let private = self.names.how_to_handle_private(label);
                let mut ways = vec![private.clone().unwrap_or(format!("handle `{name}`"))];
                // A local effect is not in scope at any signature that is around its declaration.
                if self.as_written(&bare).is_some() && self.names.program.effects[label].operations.is_some() {
                    ways.push(format!(
                        "put it around the whole type of the enclosing function: `[{name}{arguments}](A -> B)`"
                    ));
                }
                error.with_hint(ways.join(if private.is_some() { "; or " } else { ", or " }))
            }
        }
    }

    /// A hint, if the label occurs twice, with different arguments.
    pub fn how_to_pass(&mut self, label: Label, ambient: &Row) -> Option<String> {
        let occurrences: Vec<_> = ambient.effects().filter(|it| it.label == label).map(|it| self.show(it)).collect();
        let (inner, name) = (occurrences.first()?, self.show(&Effect { label, arguments: Vec::new() }));
        let outer = occurrences.iter().find(|&other| other != inner)?;
        Some(format!(
            "an operation goes to the innermost `{name}`, which is `{inner}`; `mask<{name}> (…)` passes over it, towards `{outer}`"
        ))
    }
}

//! Locks, the ambient effect context, and the types that a term writes.

use std::rc::Rc;

use metc_core::{
    Argument, EffectStructure, Kind, MaskReachesVariable, Modality, Restriction, Row, Span, Substitution, Type,
    TypeKind, TypeVar,
};
use metc_syntax::diagnostic::{Diagnostic, Result};
use metc_syntax::tree;

use super::Checker;
use super::mismatch::HOW_TO_BE_ABS;
use crate::resolve::{Demand, Names};

/// The paper's `🔒μ_F`.
pub struct Lock {
    pub modality: Modality,
    /// `F`, unless `μ` only extends it.
    outside: Option<Row>,
    pub cause: Cause,
    pub span: Span,
}

/// What a lock belongs to.
#[derive(Clone, Copy, PartialEq)]
pub enum Cause {
    Handler,
    Mask,
    Box,
}

impl<'a> Checker<'a, '_> {
    pub fn rules(&self) -> &'static dyn EffectStructure {
        self.names.program.structure.rules()
    }

    /// Checks a premise, and then forgets the names that it bound.
    pub fn scope<T>(&mut self, premise: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let (variables, types) = (self.variables.mark(), self.names.mark());
        let conclusion = premise(self)?;
        self.variables.restore(variables);
        self.names.restore(types);
        Ok(conclusion)
    }

    /// Checks a premise in `Γ, 🔒μ_F @ μ(F)`.
    pub fn locked<T>(
        &mut self,
        modality: &Modality,
        cause: Cause,
        span: Span,
        premise: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if modality.is_identity() {
            return premise(self);
        }
        if let Modality::Relative { mask, .. } = modality
            && !mask.is_empty()
            && self.holes.has_rows()
        {
            self.provide_labels(mask, span);
            // Where there are masks, a hole comes last, so this moves nothing that a lock has added.
            self.ambient = Rc::new(self.holes.spliced(&self.ambient));
        }
        let outside = modality.enter(Rc::make_mut(&mut self.ambient)).map_err(|error| self.unmet_mask(error, span))?;
        self.locks.push(Lock { modality: modality.clone(), outside, cause, span });
        let conclusion = premise(self)?;
        self.unlock(self.locks.len() - 1);
        Ok(conclusion)
    }

    /// Leaves the locks from this position on.
    pub fn unlock(&mut self, position: usize) {
        for Lock { modality, outside, .. } in self.locks.drain(position..).rev() {
            modality.leave(Rc::make_mut(&mut self.ambient), outside);
        }
    }

    /// The effect context before the lock at this position.
    pub fn ambient_outside(&self, position: usize) -> Rc<Row> {
        let locks = &self.locks[position..];
        let extended = locks.iter().find_map(|lock| lock.outside.as_ref()).unwrap_or(&self.ambient);
        let added = locks.iter().take_while(|lock| lock.outside.is_none()).map(|lock| lock.modality.row().0.len());
        Rc::new(Row(extended.0.iter().skip(added.sum()).cloned().collect()))
    }

    pub fn compose<'m>(&self, modalities: impl IntoIterator<Item = &'m Modality>, span: Span) -> Result<Modality> {
        let composed = match self.holes.has_rows() {
            true => Modality::compose_all(&Vec::from_iter(modalities.into_iter().map(|it| self.spliced(it)))),
            false => Modality::compose_all(modalities),
        };
        composed.map_err(|error| self.unmet_mask(error, span))
    }

    pub fn spliced(&self, modality: &Modality) -> Modality {
        modality.with_row(self.holes.spliced(modality.row()))
    }

    pub fn unmet_mask(&self, MaskReachesVariable { label, var }: MaskReachesVariable, span: Span) -> Diagnostic {
        let (effect, var) = (&self.names.program.effects[label].name, self.names.program.type_var_names.get(var));
        let var = var.map_or("_", String::as_str);
        let message =
            format!("there is no `{effect}` to mask before the effect variable `{var}`, which might hold one");
        Diagnostic::error(span, message)
    }

    pub fn is_polymorphic(&self, ty: &Type) -> bool {
        matches!(**self.holes.beneath_boxes(ty), TypeKind::Forall(..))
    }

    pub fn written_type(&mut self, written: &tree::Type<'a>) -> Result<Type> {
        self.resolving(written.span, |names| names.ty(written), TypeKind::substitute)
    }

    pub fn written_argument(&mut self, written: &tree::Type<'a>, kind: Kind) -> Result<Argument> {
        self.resolving(written.span, |names| names.argument(written, kind), Argument::substitute)
    }

    /// Resolves something that a term writes, with a hole for each `_`, and checks its kinds.
    pub fn resolving<T>(
        &mut self,
        span: Span,
        resolve: impl FnOnce(&mut Names) -> Result<T>,
        substitute: impl FnOnce(&T, &Substitution) -> T,
    ) -> Result<T> {
        self.names.blanks = Some(Vec::new());
        let resolved = resolve(self.names);
        let (blanks, demands) = (self.names.blanks.take().unwrap_or_default(), std::mem::take(&mut self.names.demands));
        let resolved = resolved?;
        let holes: Vec<_> = blanks.iter().map(|blank| (blank.var, self.omitted_argument(blank.kind, span))).collect();
        for (demand, span) in demands {
            match demand {
                Demand::Abs(ty, role) => self.meet(&Demand::Abs(ty.substitute(&holes), role), span)?,
                _ => self.meet(&demand, span)?,
            }
        }
        Ok(if holes.is_empty() { resolved } else { substitute(&resolved, &holes) })
    }

    /// Checks the term that a signature is written for. Where it is abstracted, it can name the signature's binders.
    pub fn with_signature<T>(
        &mut self,
        written: &tree::Type<'a>,
        ty: &Type,
        premise: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let binders: Vec<_> = leading_binders(ty).into_iter().zip(leading_binder_names(written)).collect();
        self.signature_binders.extend(binders.iter().copied());
        let conclusion = premise(self)?;
        for (var, _) in binders {
            self.signature_binders.remove(&var);
        }
        Ok(conclusion)
    }

    pub fn meet(&mut self, demand: &Demand, span: Span) -> Result<()> {
        let rules = self.rules();
        let verdict = match demand {
            Demand::Abs(ty, _) if self.make_abs(ty) => Ok(()),
            Demand::Abs(ty, role) => {
                let ty = self.show(ty);
                let message = format!("{role} must have kind Abs, but `{ty}` may depend on the ambient effects");
                return Err(Diagnostic::error(span, message).with_hint(HOW_TO_BE_ABS));
            }
            Demand::Context(row) | Demand::Modality(Modality::Absolute(row)) => rules.check_context(row),
            Demand::Modality(Modality::Relative { mask, .. }) if !mask.is_empty() && !rules.counts_duplicates() => {
                Err(Restriction::Mask)
            }
            Demand::Modality(Modality::Relative { extension, .. }) => rules.check_extension(extension),
            Demand::Parameters if rules.counts_duplicates() => Ok(()),
            Demand::Parameters => Err(Restriction::Parameters),
        };
        verdict.map_err(|restriction| Diagnostic::error(span, restriction.message(&rules.name())))
    }
}

/// `μ A`, or just `A` when `μ` is the identity.
pub fn under(modality: Modality, content: Type) -> Type {
    if modality.is_identity() { content } else { TypeKind::boxed(modality, content) }
}

/// `μ₁ (… (μₙ A))`
pub fn under_each(boxes: &[Modality], content: Type) -> Type {
    boxes.iter().rfold(content, |content, modality| TypeKind::boxed(modality.clone(), content))
}

/// The variables that are bound on the way to a type's final result.
fn leading_binders(mut ty: &Type) -> Vec<TypeVar> {
    let mut binders = Vec::new();
    while let TypeKind::Forall(_, inner) | TypeKind::Boxed(_, inner) | TypeKind::Function(_, inner) = &**ty {
        if let TypeKind::Forall(binder, _) = **ty {
            binders.push(binder.var);
        }
        ty = inner;
    }
    binders
}

/// The names of the [`leading_binders`].
fn leading_binder_names<'a>(mut written: &tree::Type<'a>) -> Vec<tree::Name<'a>> {
    let mut names = Vec::new();
    loop {
        written = match &written.kind {
            tree::TypeKind::Forall(binders, body) => {
                names.extend(binders.iter().map(|binder| binder.name));
                body
            }
            tree::TypeKind::Boxed(_, inner)
            | tree::TypeKind::Function(_, inner)
            | tree::TypeKind::Parenthesised(inner) => inner,
            tree::TypeKind::Braces(result) => &result[0],
            _ => return names,
        };
    }
}

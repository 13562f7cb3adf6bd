//! Uses of names. A variable's outer modalities are opened where it is bound, and a use closes those that it needs.

use metc_core::{GlobalId, Modality, Row, Span, Term, TermKind, Type, TypeKind, Var};
use metc_syntax::diagnostic::Result;
use metc_syntax::tree::Name;

use super::build::{Deferred, defer};
use super::coercion::{Coercion, Crossing};
use super::context::{Cause, Lock, under};
use super::convert::describe;
use super::{Checker, Typed};

#[derive(Clone)]
pub struct Local<'a> {
    pub var: Var,
    /// `None` for what the program does not name, such as the result in a default `return` clause.
    pub name: Option<&'a str>,
    pub span: Span,
    /// With its outer modalities.
    pub ty: Type,
    locks_before: usize,
    /// False for a parameter that nothing uses, and for a function inside its own `letrec`.
    pub is_open: bool,
    /// For the resumption of a clause, the variable for the clean-ups within it.
    pub clean_ups: Option<Var>,
}

impl<'a> Checker<'a, '_> {
    /// A variable that is bound here, and that no name refers to yet.
    pub fn local(&mut self, name_in_core: &str, ty: Type, span: Span) -> Local<'a> {
        let var = self.names.fresh_var(name_in_core);
        Local { var, name: None, span, ty, locks_before: self.locks.len(), is_open: true, clean_ups: None }
    }

    pub fn name_local(&mut self, name: Name<'a>, local: &Local<'a>) {
        self.names.note_mention(name, name.span);
        self.note_type(name.span, &local.ty);
        self.variables.bind(name.text, Local { name: Some(name.text), span: name.span, ..local.clone() });
    }

    /// The variable that a name means, if it means one.
    pub fn variable(&self, name: Name) -> Option<Local<'a>> {
        self.variables.get(name.text).inspect(|local| self.names.note_mention(name, local.span)).cloned()
    }

    pub fn bind(&mut self, name: Name<'a>, ty: Type) -> Local<'a> {
        let local = self.local(name.text, ty, name.span);
        self.name_local(name, &local);
        local
    }

    pub fn check_variable(&mut self, local: &Local<'a>, expected: &Type, span: Span) -> Result<Deferred<'a, Term>> {
        if !local.is_open || self.is_polymorphic(&local.ty) {
            let typed = self.infer_variable(local, span)?;
            return self.convert(typed, expected);
        }
        let is_unknown = |ty| self.holes.unsolved(&self.holes.guarded(ty)).is_some();
        let found = match is_unknown(expected) && !is_unknown(&local.ty) {
            true => self.type_here(local, span)?,
            false => local.ty.clone(),
        };
        if let Err(clash) = self.relate(&found, expected, false) {
            return Err(self.mismatch(clash, &describe(local.name), &found, expected, span));
        }
        self.variable_at(local, expected, span)
    }

    pub fn infer_variable(&mut self, local: &Local<'a>, span: Span) -> Result<Typed<'a>> {
        let (term, ty) = if local.is_open {
            let ty = self.type_here(local, span)?;
            (self.variable_at(local, &ty, span)?, ty)
        } else {
            self.unopened_variable(local, span)?
        };
        Ok(Typed { name: local.name, ..Typed::new(term, ty, span) })
    }

    /// `mod_ν x`, where the target is `ν G` and the variable was opened to `G`.
    pub fn variable_at(&mut self, local: &Local<'a>, target: &Type, span: Span) -> Result<Deferred<'a, Term>> {
        self.suspects.remove(&local.span);
        let is_free_to_cross = local.locks_before == self.locks.len() || self.is_abs(&self.holes.guarded(&local.ty));
        let crossing = if is_free_to_cross { None } else { Some(self.crossing(local, span)?) };
        let (from, to, ambient) = (local.ty.clone(), target.clone(), self.ambient.clone());
        self.coerce(Coercion { from, to, ambient, crossing, name: local.name, span })?;
        let (var, target) = (local.var, target.clone());
        Ok(defer(move |builder| builder.enclose(Term::var(var, span), &target)))
    }

    /// The most general type that an open variable has beneath the locks since its binding.
    fn type_here(&mut self, local: &Local<'a>, span: Span) -> Result<Type> {
        let (boxes, guarded) = self.holes.split(&local.ty);
        let is_locked = local.locks_before < self.locks.len();
        if (boxes.is_empty() && !is_locked) || self.is_abs(&guarded) {
            return Ok(guarded);
        }
        let opened = self.compose(&boxes, span)?;
        if !is_locked || matches!(opened, Modality::Absolute(_)) {
            return Ok(under(opened, guarded));
        }
        let crossing = self.crossing(local, span)?;
        // With no way to undo the lock, the coercion of the use will report it.
        Ok(under(self.residual(&opened, &crossing).unwrap_or_else(Modality::identity), guarded))
    }

    fn unopened_variable(&mut self, local: &Local<'a>, span: Span) -> Result<(Deferred<'a, Term>, Type)> {
        self.suspects.remove(&local.span);
        let mut residual = Modality::identity();
        if !self.is_abs(&local.ty) && local.locks_before < self.locks.len() {
            let crossing = self.crossing(local, span)?;
            residual = match self.residual(&residual, &crossing) {
                Some(residual) => residual,
                None => return Err(self.barred(local.name, &local.ty, [&residual, &crossing.lock], &crossing, span)),
            };
        }
        let (var, ty) = (local.var, under(residual.clone(), local.ty.clone()));
        Ok((defer(move |builder| builder.mod_unless_identity(&residual, Term::var(var, span))), ty))
    }

    fn crossing(&self, local: &Local<'a>, span: Span) -> Result<Crossing> {
        let crossed = &self.locks[local.locks_before..];
        let last_absolute = crossed.iter().rposition(|lock| matches!(lock.modality, Modality::Absolute(_)));
        let effective = &crossed[last_absolute.unwrap_or(0)..];
        let is_mask = |lock: &&Lock| last_absolute.is_none() && lock.cause == Cause::Mask;
        let blamed = effective.iter().rfind(is_mask).unwrap_or(&effective[0]);
        Ok(Crossing {
            lock: self.compose(effective.iter().map(|lock| &lock.modality), span)?,
            bound_in: self.ambient_outside(local.locks_before),
            bound_at: local.span,
            is_resumption: local.clean_ups.is_some(),
            locked_at: blamed.span,
            cause: blamed.cause,
        })
    }

    /// A `ν` with `μ ⇒ lock ∘ ν`, for a relative `μ`. It undoes the lock, and then does what `μ` does.
    fn residual(&mut self, opened: &Modality, crossing: &Crossing) -> Option<Modality> {
        let (opened, lock) = (self.holes.resolve(opened), self.holes.resolve(&crossing.lock));
        let outside = self.holes.resolve(&*crossing.bound_in);
        let (Modality::Relative { mask, extension }, Modality::Relative { mask: lock_mask, extension: added }) =
            (&opened, &lock)
        else {
            return None;
        };
        let undoing = if self.rules().counts_duplicates() {
            let mut still_to_mask = mask.clone();
            let (mut visible, mut put_back) = (outside.without(mask).0, Vec::new());
            for label in lock_mask {
                match still_to_mask.iter().position(|other| other == label) {
                    Some(position) => drop(still_to_mask.remove(position)),
                    None => {
                        put_back.push(visible.find(*label)?.clone());
                        visible = visible.without(&[*label]).0;
                    }
                }
            }
            let mask = added.effects().map(|effect| effect.label).chain(still_to_mask).collect();
            Modality::Relative { mask, extension: extension.followed_by(&Row::from_iter(put_back)) }
        } else {
            opened.clone()
        };
        [Modality::identity(), undoing].into_iter().find(|candidate| {
            lock.compose(candidate).is_ok_and(|whole| self.rules().transforms(&opened, &whole, &outside))
        })
    }

    /// A top-level name is bound under `[]`. A type of kind Abs has no need to say so.
    pub fn global(&mut self, id: GlobalId, name: Name<'a>) -> Typed<'a> {
        let declared = self.names.program.definitions[id].ty.clone();
        let has_implicit_box = !self.is_abs(&declared);
        let modality = if has_implicit_box { Modality::pure() } else { Modality::identity() };
        let ty = if has_implicit_box { TypeKind::boxed(Modality::pure(), declared) } else { declared };
        let term =
            defer(move |builder| builder.mod_unless_identity(&modality, Term::new(TermKind::Global(id), name.span)));
        Typed { term, ty, span: name.span, name: Some(name.text), has_implicit_box }
    }
}

//! The paper's `(μ, G) ⇒ ν @ F`, where types may still have holes.
//!
//! It holds if `G` has kind Abs, or if `μ ⇒ ν`. The core term is the same either way, so a coercion that cannot be
//! decided yet can wait until the end of the definition.

use std::rc::Rc;

use metc_core::{Modality, Row, Span, Type};
use metc_syntax::diagnostic::{Diagnostic, Result};

use super::Checker;
use super::context::Cause;
use super::convert::describe;
use super::rows::holes_in;
use super::unify::Absolute;

/// From `μ G` to `ν G`. The two `G` have been unified.
pub struct Coercion<'a> {
    pub from: Type,
    pub to: Type,
    pub ambient: Rc<Row>,
    /// Present when the term is a variable that is bound outside a lock.
    pub crossing: Option<Crossing>,
    pub name: Option<&'a str>,
    pub span: Span,
}

/// The locks between a variable's binding and its use.
pub struct Crossing {
    /// Their composition.
    pub lock: Modality,
    /// The effect context outside them.
    pub bound_in: Rc<Row>,
    pub bound_at: Span,
    pub is_resumption: bool,
    /// The lock to blame: the last absolute one, or else the last mask, or else the first.
    pub locked_at: Span,
    pub cause: Cause,
}

/// Each round can solve holes that the next one needs. Longer chains than this are left to the defaults.
const MAX_ROUNDS: usize = 16;

impl<'a> Checker<'a, '_> {
    pub fn coerce(&mut self, coercion: Coercion<'a>) -> Result<()> {
        if !self.decide(&coercion)? {
            self.postponed.push(coercion);
        }
        Ok(())
    }

    pub fn retry_postponed(&mut self) -> Result<()> {
        for _ in 0..MAX_ROUNDS {
            let waiting = self.postponed.len();
            std::mem::take(&mut self.postponed).into_iter().try_for_each(|coercion| self.coerce(coercion))?;
            if self.postponed.len() == waiting {
                break;
            }
        }
        Ok(())
    }

    /// False if it is too early to tell.
    fn decide(&mut self, coercion: &Coercion<'a>) -> Result<bool> {
        let Coercion { from, to, ambient, crossing, span, .. } = coercion;
        if crossing.is_none() && self.is_plain_call(from, to, ambient) {
            return Ok(true);
        }
        let ((opened, guarded), (closed, _)) = (self.holes.split(from), self.holes.split(to));
        if closed.iter().any(|modality| matches!(modality, Modality::Relative { mask, .. } if !mask.is_empty())) {
            let inside = closed.iter().try_fold(self.holes.spliced(ambient), |row, it| self.spliced(it).apply(&row));
            inside.map_err(|error| self.unmet_mask(error, *span))?;
        }
        if crossing.is_none() && opened == closed {
            return Ok(true);
        }
        match self.absolute(&guarded) {
            Absolute::Always => return Ok(true),
            Absolute::Depends(_) => return Ok(false),
            Absolute::Never => {}
        }

        let source = self.compose(&opened, *span)?;
        let target = self.compose(crossing.iter().map(|crossing| &crossing.lock).chain(&closed), *span)?;
        let outside = crossing.as_ref().map_or(ambient, |crossing| &crossing.bound_in);
        match self.transforms(&source, &target, outside) {
            Some(false) => {}
            verdict => return Ok(verdict.is_some()),
        }
        Err(match crossing {
            Some(crossing) => self.barred(coercion.name, from, [&source, &target], crossing, *span),
            None => self.unconvertible(coercion, &source, &target),
        })
    }

    /// `[] ⇒ <> @ E` or `[E] ⇒ <> @ E`. Nearly every coercion is one of these, from a call of a top-level function.
    fn is_plain_call(&self, from: &Type, to: &Type, ambient: &Row) -> bool {
        let is_met = |it: &Modality| matches!(it, Modality::Absolute(row) if row.is_empty() || row == ambient);
        self.holes.boxes(to).next().is_none() && self.holes.boxes(from).all(is_met)
    }

    /// `μ ⇒ ν @ F`, or `None` if holes in rows leave that open. It finds the arguments of effects that are left out: this
    /// is where the ambient effects tell them.
    pub fn transforms(&mut self, from: &Modality, to: &Modality, outside: &Row) -> Option<bool> {
        let outside = &self.holes.spliced(outside);
        let rows = self.spliced(from).apply(outside).ok().zip(self.spliced(to).apply(outside).ok());
        let rows = rows.filter(|_| matches!((from, to), (Modality::Absolute(_), _) | (_, Modality::Relative { .. })));
        if let Some((needed, present)) = &rows {
            let mut may_hold = self.align(needed, present).is_ok();
            if self.holes.has_rows() && matches!(from, Modality::Absolute(_)) {
                may_hold = may_hold && self.provide(needed, present) && self.align(needed, present).is_ok();
            }
            if !may_hold {
                return Some(false);
            }
        }
        let (from, to, outside) = (self.holes.resolve(from), self.holes.resolve(to), self.holes.resolve(outside));
        if self.rules().transforms(&from, &to, &outside) {
            return Some(true);
        }
        let is_open = [from.row(), to.row(), &outside].into_iter().any(|row| holes_in(row).next().is_some());
        let Some((needed, present)) = rows.filter(|_| is_open) else { return Some(false) };
        if let Modality::Absolute(_) = from {
            self.keep_below(&needed, &present);
        }
        None
    }

    /// Gives the holes in rows their defaults, and decides the coercions that waited for them.
    pub fn default_rows(&mut self) -> Result<()> {
        let waiting = if self.holes.has_rows() { std::mem::take(&mut self.postponed) } else { Vec::new() };
        let holes_of = |Coercion { from, to, ambient, .. }: &Coercion| {
            let rows = self.holes.boxes(from).chain(self.holes.boxes(to)).map(Modality::row).chain([&**ambient]);
            rows.flat_map(|row| holes_in(&self.holes.spliced(row)).next()).next()
        };
        let culprits: Vec<_> = waiting.iter().map(holes_of).collect();
        self.holes.unsolved_rows().into_iter().for_each(|hole| self.default_rows_in(&Row::of_variable(hole.var())));
        waiting.into_iter().zip(culprits).try_for_each(|(coercion, culprit)| {
            self.coerce(coercion).map_err(|error| {
                let Some(hole) = culprit else { return error };
                let (span, row) = (self.holes.row(hole).span, self.show(&Row::of_variable(hole.var())));
                error
                    .with_label(
                        span,
                        format!("an effect argument is left out here, and nothing fixes it, so it is `{{{row}}}`"),
                    )
                    .with_hint("write the effect argument that is meant, as in `f @{Effect, e} x`")
            })
        })
    }

    fn unconvertible(&mut self, coercion: &Coercion<'a>, source: &Modality, target: &Modality) -> Diagnostic {
        let (from, to) = (self.show(&coercion.from), self.show(&coercion.to));
        let (what, ambient) = (describe(coercion.name), self.show(&*coercion.ambient));
        if let Modality::Absolute(needed) = source
            && target.is_identity()
        {
            let message =
                format!("{what} needs the effects `[{}]`, but the effects here are `[{ambient}]`", self.show(needed));
            let labels: Vec<_> = self.holes.spliced(needed).effects().map(|effect| effect.label).collect();
            let ambient = self.holes.spliced(&coercion.ambient);
            return self.explain_absence(Diagnostic::error(coercion.span, message), &labels, &ambient);
        }
        let guarded = self.holes.guarded(&coercion.from);
        let reason = match source.is_identity() {
            true => "only a value can be put in a box".to_owned(),
            false => format!(
                "`{}` does not transform to `{}` where the effects are `[{ambient}]`",
                self.show(source),
                self.show(target)
            ),
        };
        let error = Diagnostic::error(coercion.span, format!("{what} has type `{from}`, which cannot become `{to}`"))
            .with_note(format!("`{}` does not have kind Abs, and {reason}", self.show(&guarded)));
        match self.kind_to_change(&guarded) {
            Some(hint) => error.with_hint(hint),
            None if source.is_identity() => error.with_hint(
                "a `fun` is a value: write `fun x -> f a x` for `f a`, where `f` is at the top level or has this modality",
            ),
            None => error,
        }
    }
}

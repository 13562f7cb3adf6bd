//! `do`, `mask`, `local effect` and `abandon`.

use metc_core::{Effect, Label, Modality, Operation, Span, Substitution, Term, TermKind, Type, TypeKind};
use metc_syntax::diagnostic::{Diagnostic, Result};
use metc_syntax::tree::{self, Name};

use super::build::{Deferred, apply, defer, defer_term};
use super::calls::Item;
use super::context::Cause;
use super::mismatch::is_mismatch;
use super::{Checker, Typed};
use crate::desugar::ast;
use crate::resolve::Demand;

impl<'a> Checker<'a, '_> {
    /// An operation with type parameters may find its arguments at the front of `items`.
    pub fn perform(
        &mut self,
        name: Name<'a>,
        (mut argument, is_written): (&'a ast::Term<'a>, bool),
        items: &mut &[Item<'a>],
        expected: Option<&Type>,
        span: Span,
    ) -> Result<Typed<'a>> {
        let operation = self.names.operation(name)?;
        self.names.note_performed(name, || self.handler_of(operation.label));
        let Some(effect) = self.innermost(operation.label, span) else {
            let (effect, ambient) = (self.effect_name(operation.label), self.holes.spliced(&self.ambient));
            let message = format!(
                "`{}` needs the effect `{effect}`, but the effects here are `[{}]`",
                name.text,
                self.show(&ambient)
            );
            return Err(self.explain_absence(Diagnostic::error(span, message), &[operation.label], &ambient));
        };
        let (mut own, before) = (Vec::new(), items.len());
        for binder in self.names.declaration(operation).binders.clone() {
            own.push(match items.first().filter(|_| !is_written) {
                Some(Item::Type(written)) => {
                    items.split_off_first();
                    self.written_argument(written, binder.kind)?
                }
                _ => self.omitted_argument(binder.kind, span),
            });
        }
        if let Some(written) = items.first().and_then(Item::term).filter(|_| items.len() < before) {
            argument = written;
            items.split_off_first();
        }
        let (span, (parameter, result)) = (span.to(argument.span), self.names.signature(operation, &effect, &own));
        if !own.is_empty() {
            self.anticipate(&result, expected.filter(|_| items.is_empty()), span)?;
        }
        let earlier = self.errors.len();
        let checked = self.check(argument, &parameter)?;
        if let [.., last] = &self.errors[earlier..]
            && is_mismatch(last)
            && last.span == argument.span
            && let Some(hint) = self.how_to_pass(operation.label, &self.holes.spliced(&self.ambient))
        {
            self.errors.last_mut().into_iter().for_each(|error| error.hints = vec![hint.clone()]);
        }
        let term =
            defer_term(span, move |builder| TermKind::Do(operation, builder.holes.resolve(&own), checked(builder)));
        Ok(Typed::new(term, result, span))
    }

    /// The occurrence of a label that `do` means.
    fn innermost(&mut self, label: Label, span: Span) -> Option<Effect> {
        if self.ambient.find(label).is_some() || !self.holes.has_rows() {
            return self.ambient.find(label).cloned();
        }
        self.provide_labels(&[label], span);
        self.holes.spliced(&self.ambient).find(label).cloned()
    }

    /// `abandon r`, or `cleanUpsOf r`.
    pub fn clean_ups(&mut self, name: Name<'a>, are_run: bool, items: &mut &[Item<'a>]) -> Result<Typed<'a>> {
        let argument = items.split_off_first().and_then(Item::term);
        let span = argument.map_or(name.span, |argument| name.span.to(argument.span));
        let local = match argument.map(|argument| argument.kind) {
            Some(ast::TermKind::Name(resumption)) => self.variable(resumption),
            _ => None,
        };
        let Some(var) = local.and_then(|local| local.clean_ups) else {
            let message = format!("`{}` takes the resumption variable of a clause around it", name.text);
            return Err(Diagnostic::error(span, message)
                .with_hint("to abandon a resumption later, keep `{abandon r}` beside it"));
        };
        let (mut term, mut ty) = (Term::var(var, span), TypeKind::list(TypeKind::clean_up()));
        match (are_run, self.names.abandons) {
            (true, true) => {
                let abandon = Term::new(TermKind::Global(self.names.in_prelude("abandonAll")), span);
                (term, ty) = (apply(abandon, term, span), TypeKind::unit());
            }
            (true, false) => (term, ty) = (Term::unit(span), TypeKind::unit()),
            (false, false) => {
                term = Term::new(TermKind::List { element: TypeKind::clean_up(), items: Vec::new() }, span)
            }
            (false, true) => {}
        }
        Ok(Typed::new(defer(|_| term), ty, span))
    }

    pub fn mask(
        &mut self,
        mask: &tree::Mask,
        body: &'a ast::Term<'a>,
        expected: Option<&Type>,
        span: Span,
    ) -> Result<Typed<'a>> {
        let labels = self.names.mask(mask)?;
        let modality = Modality::mask(labels.clone());
        self.meet(&Demand::Modality(modality.clone()), span)?;
        let content = expected.and_then(|expected| self.content_for(&modality, expected));
        let Typed { term, ty, .. } =
            self.locked(&modality, Cause::Mask, span, |inner| inner.check_or_infer(body, content.as_ref()))?;
        let term = defer_term(span, move |builder| TermKind::Mask(labels, term(builder)));
        Ok(Typed::new(term, TypeKind::boxed(modality, ty), span))
    }

    /// The label is newer than every hole in `expected`, so none of them can come to mention it.
    pub fn local_effect(
        &mut self,
        effect: &'a tree::Effect<'a>,
        body: &'a ast::Term<'a>,
        expected: &Type,
        span: Span,
    ) -> Result<Deferred<'a, Term>> {
        self.scope(|inner| {
            let fill = |all: &Vec<Operation>, holes: &Substitution| {
                let each = |it: &Operation| Operation {
                    parameter: it.parameter.substitute(holes),
                    result: it.result.substitute(holes),
                    ..it.clone()
                };
                all.iter().map(each).collect()
            };
            let operations = inner.resolving(span, |names| names.resolve_operations(effect), fill)?;
            let label = inner.names.declare_local_effect(effect, &operations)?;
            let body = inner.check(body, expected)?;
            Ok(defer_term(span, move |builder| TermKind::LocalEffect {
                label,
                operations: builder.holes.resolve(&operations),
                body: body(builder),
            }))
        })
    }

    pub fn effect_name(&self, label: Label) -> String {
        self.names.display(&Effect { label, arguments: Vec::new() })
    }
}

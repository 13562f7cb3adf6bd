//! The second step: making core terms, once every type is known.

use std::sync::Arc;

use metc_core::{Argument, Binding, Modality, Span, Term, TermKind, Type, Var};
use metc_syntax::diagnostic::Diagnostic;
use metc_syntax::no_slack::PushWithoutSlack;

use super::holes::Holes;
use super::matcher::{Form, Matcher};
use crate::resolve::Names;

pub type Deferred<'a, T> = Box<dyn FnOnce(&mut Builder) -> T + 'a>;

pub fn defer<'a, T>(build: impl FnOnce(&mut Builder) -> T + 'a) -> Deferred<'a, T> {
    Box::new(build)
}

pub fn defer_term<'a>(span: Span, build: impl FnOnce(&mut Builder) -> TermKind + 'a) -> Deferred<'a, Term> {
    defer(move |builder| Term::new(build(builder), span))
}

pub struct Builder<'b, 'a> {
    pub names: &'b mut Names<'a>,
    pub holes: &'b mut Holes,
    pub warnings: &'b mut Vec<Diagnostic>,
    /// How much deeper the matches around the term that is being built have put it.
    pub depth_of_stages: usize,
}

/// A value that is well typed under the lock `outer`, and the bindings that it needs.
struct Opened {
    bindings: Vec<Binding>,
    outer: Modality,
    value: Term,
}

impl Builder<'_, '_> {
    pub fn all<T>(&mut self, parts: Vec<Deferred<T>>) -> Vec<T> {
        parts.into_iter().map(|part| part(self)).collect()
    }

    pub fn boxes(&mut self, ty: &Type) -> Vec<Modality> {
        if self.holes.boxes(ty).next().is_none() {
            return Vec::new();
        }
        self.holes.resolve_owned(self.holes.split(ty).0)
    }

    /// Opens a variable's outer modalities, each time binding it again.
    pub fn open(&mut self, var: Var, ty: &Type, span: Span) -> Vec<Binding> {
        let mut outer = Modality::identity();
        let open_one = |inner: Modality| {
            let next = composed(&outer, &inner);
            Binding::Mod { outer: std::mem::replace(&mut outer, next), inner, var, value: Term::var(var, span) }
        };
        self.boxes(ty).into_iter().map(open_one).collect()
    }

    /// Puts a value into the outer modalities of `target`.
    pub fn enclose(&mut self, value: Term, target: &Type) -> Term {
        let span = value.span;
        self.boxes(target).into_iter().rfold(value, |value, modality| Term::new(TermKind::Mod(modality, value), span))
    }

    /// Puts a pattern beneath patterns that open the outer modalities of `ty`.
    pub fn opening(&mut self, pattern: Matcher, ty: &Type) -> Matcher {
        self.boxes(ty).into_iter().rfold(pattern, |pattern, modality| Matcher::Node(Form::Mod(modality), vec![pattern]))
    }

    pub fn mod_unless_identity(&mut self, modality: &Modality, value: Term) -> Term {
        let span = value.span;
        if modality.is_identity() { value } else { Term::new(TermKind::Mod(self.holes.resolve(modality), value), span) }
    }

    /// `let mod_μ x = M in mod_ν x`
    pub fn convert(&mut self, term: Term, from: &Type, to: &Type) -> Term {
        if self.holes.boxes(from).eq(self.holes.boxes(to)) {
            return term;
        }
        let (span, boxes, target) = (term.span, self.boxes(from), self.boxes(to));
        if boxes == target {
            return term;
        }
        let Opened { mut bindings, outer, mut value } = self.open_term(term, &boxes);
        // Only a name, or an instance of one that needs no effects, is sure to be well typed under another lock.
        if !is_name(if outer == Modality::pure() { uninstantiated(&value) } else { &value }) {
            let (var, boxed) =
                (self.names.fresh_var(self.name_for(&value).as_str()), TermKind::Mod(outer.clone(), value));
            bindings.push_without_slack(Binding::Mod {
                outer: Modality::identity(),
                inner: outer,
                var,
                value: Term::new(boxed, span),
            });
            value = Term::var(var, span);
        }
        let_in(bindings, self.enclose(value, to))
    }

    /// `let mod_μ x = M in mod_μ (x A)`
    pub fn type_apply(&mut self, term: Term, boxes: Vec<Modality>, argument: &Argument) -> Term {
        let (span, boxes, argument) = (term.span, self.holes.resolve_owned(boxes), self.holes.resolve(argument));
        if boxes.is_empty() {
            let (bindings, function) = without_bindings(term);
            return let_in(bindings, Term::new(TermKind::TypeApply(function, argument), span));
        }
        let Opened { bindings, outer, value } = self.open_term(term, &boxes);
        let_in(bindings, self.mod_unless_identity(&outer, Term::new(TermKind::TypeApply(value, argument), span)))
    }

    /// Removes these outer boxes from a term. A box that the term visibly makes is simply taken off.
    fn open_term(&mut self, term: Term, mut boxes: &[Modality]) -> Opened {
        let (span, (mut bindings, mut value)) = (term.span, without_bindings(term));
        let mut outer = Modality::identity();
        if !value.is_value() {
            let var = self.names.fresh_var("result");
            bindings.push_without_slack(Binding::Value(Some(var), value));
            value = Term::var(var, span);
        }
        while let (TermKind::Mod(_, content), [first, rest @ ..]) = (&*value.kind, boxes) {
            (value, outer, boxes) = (content.clone(), composed(&outer, first), rest);
        }
        for inner in boxes {
            let var = self.names.fresh_var(self.name_for(&value).as_str());
            let next = composed(&outer, inner);
            bindings.push_without_slack(Binding::Mod {
                outer: std::mem::replace(&mut outer, next),
                inner: inner.clone(),
                var,
                value,
            });
            value = Term::var(var, span);
        }
        Opened { bindings, outer, value }
    }

    /// What is opened keeps its name.
    fn name_for(&self, value: &Term) -> String {
        match &*uninstantiated(value).kind {
            TermKind::Var(var) => self.names.program.var_names[*var].clone(),
            TermKind::Global(global) => self.names.program.definitions[*global].name.clone(),
            _ => "content".to_owned(),
        }
    }
}

/// Where a mask reaches an effect variable there is no composition, and the kernel rejects the binding that asks.
fn composed(first: &Modality, second: &Modality) -> Modality {
    first.compose(second).unwrap_or_else(|_| first.clone())
}

fn uninstantiated(mut value: &Term) -> &Term {
    while let TermKind::TypeApply(function, _) = &*value.kind {
        value = function;
    }
    value
}

fn is_name(value: &Term) -> bool {
    matches!(*value.kind, TermKind::Var(_) | TermKind::Global(_))
}

/// Splits off a term's leading bindings. No two binders in a definition share a variable, but for [`Builder::open`],
/// which stays inside the scope of the first; so bindings can move outwards and capture nothing.
fn without_bindings(term: Term) -> (Vec<Binding>, Term) {
    if !matches!(*term.kind, TermKind::Let(..)) {
        return (Vec::new(), term);
    }
    match Arc::unwrap_or_clone(term.kind) {
        TermKind::Let(bindings, body) => (bindings, body),
        other => (Vec::new(), Term::new(other, term.span)),
    }
}

pub fn let_in(mut bindings: Vec<Binding>, body: Term) -> Term {
    let Some(first) = bindings.first() else { return body };
    let span = first.term().span.to(body.span);
    let (inner, body) = without_bindings(body);
    bindings.extend(inner);
    Term::new(TermKind::Let(bindings, body), span)
}

/// `(let … in f) a` becomes `let … in f a`, which keeps a call in one spine.
pub fn apply(function: Term, argument: Term, span: Span) -> Term {
    let (bindings, function) = without_bindings(function);
    let_in(bindings, Term::new(TermKind::Apply(function, argument), span))
}

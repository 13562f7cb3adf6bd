//! Literals, interpolations and `++`, each of which makes a list or something packed.

use metc_core::{Argument, Literal, Packing, Primitive, Span, Term, TermKind, Type, TypeKind};
use metc_syntax::diagnostic::Result;

use super::build::{Builder, Deferred, apply, defer};
use super::{Checker, Typed};
use crate::desugar::ast;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Form {
    /// A `String` or a `Text`.
    Quotation,
    /// Any list, a `Text` or a `Bytes`.
    Join,
}

/// A term whose type is yet to be chosen.
pub struct Open(Form, Type, Span);

impl Form {
    fn can_be(self, ty: &TypeKind) -> bool {
        matches!((self, ty), (_, TypeKind::Packed(Packing::Text)) | (Form::Join, TypeKind::Packed(_)))
    }
}

impl<'a> Checker<'a, '_> {
    /// The type of a term of this form; or `None` if it is to be a list.
    pub fn unless_list(&mut self, expected: Option<&Type>, form: Form, span: Span) -> Option<Type> {
        match expected.map(|ty| self.holes.beneath_boxes(ty)) {
            Some(ty) if form.can_be(ty) => Some(ty.clone()),
            Some(ty) if ty.list_element().is_some() => None,
            _ => self.manner.leaves_texts_open.then(|| {
                let ty = self.hole();
                self.open_texts.push(Open(form, ty.clone(), span));
                ty
            }),
        }
    }

    /// What has not turned out to be packed is a list.
    pub fn default_texts(&mut self) -> Result<()> {
        self.open_texts.sort_by_key(|open| open.0);
        for Open(form, ty, span) in std::mem::take(&mut self.open_texts) {
            let found = self.holes.guarded(&ty);
            if !form.can_be(&found) {
                let list = TypeKind::list(if form == Form::Join { self.hole() } else { TypeKind::char() });
                self.unify(&list, &found).map_err(|clash| self.mismatch(clash, "this", &list, &found, span))?;
            }
        }
        Ok(())
    }

    pub fn literal(
        &mut self,
        literal: &'a Literal,
        expected: Option<&Type>,
        span: Span,
    ) -> (Type, impl FnOnce(&mut Builder) -> Literal + use<'a>) {
        let chosen =
            matches!(literal, Literal::String(_)).then(|| self.unless_list(expected, Form::Quotation, span)).flatten();
        let ty = chosen.clone().unwrap_or_else(|| literal.ty());
        (ty, move |builder: &mut Builder| match literal {
            Literal::String(text) if chosen.is_some_and(|ty| builder.is_packed(&ty)) => Literal::Text(text.clone()),
            _ => literal.clone(),
        })
    }

    pub fn interpolation(
        &mut self,
        pieces: &'a [ast::Term<'a>],
        expected: Option<&Type>,
        span: Span,
    ) -> Result<Typed<'a>> {
        let is_empty =
            |piece: &&ast::Term| matches!(piece.kind, ast::TermKind::Literal(Literal::String(text)) if text.is_empty());
        let pieces = pieces.iter().filter(|piece| !is_empty(piece));
        let pieces: Vec<_> =
            pieces.map(|it| self.infer(it).and_then(|it| self.instantiate_all(it))).collect::<Result<_>>()?;
        let ty = self.unless_list(expected, Form::Quotation, span).unwrap_or_else(TypeKind::string);
        let whole = ty.clone();
        let term = defer(move |builder| {
            let is_packed = builder.is_packed(&whole);
            let pieces = pieces.into_iter().map(|piece| builder.as_piece(piece, is_packed)).collect();
            builder.joined(pieces, &if is_packed { TypeKind::text() } else { TypeKind::string() }, span)
        });
        Ok(Typed::new(term, ty, span))
    }

    pub fn concatenation(&mut self, operands: [&'a ast::Term<'a>; 2], ty: Type, span: Span) -> Result<Typed<'a>> {
        let operands: Vec<Deferred<Term>> = self.check_all(operands.map(|operand| (operand, &ty)).to_vec())?;
        let whole = ty.clone();
        let term = defer(move |builder| {
            let (whole, pieces) = (builder.holes.resolve(&whole), builder.all(operands));
            let guarded = builder.holes.guarded(&whole);
            let pieces = pieces.into_iter().map(|piece| builder.convert(piece, &whole, &guarded)).collect();
            let joined = builder.joined(pieces, &guarded, span);
            builder.convert(joined, &guarded, &whole)
        });
        Ok(Typed::new(term, ty, span))
    }
}

fn primitive(primitive: Primitive, ty: Option<Type>, operand: Term) -> Term {
    let span = operand.span;
    Term::new(TermKind::Primitive { primitive, ty, operands: vec![operand] }, span)
}

impl Builder<'_, '_> {
    fn is_packed(&self, ty: &Type) -> bool {
        matches!(**self.holes.beneath_boxes(ty), TypeKind::Packed(_))
    }

    /// A piece of an interpolation, as a `Text` or as a `String`.
    fn as_piece(&mut self, Typed { term, ty, span, .. }: Typed, is_packed: bool) -> Term {
        let (term, ty) = (term(self), self.holes.resolve(&ty));
        let guarded = self.holes.guarded(&ty);
        let string = match *guarded {
            TypeKind::Packed(Packing::Text) if is_packed => return self.convert(term, &ty, &guarded),
            TypeKind::Packed(Packing::Text) => {
                primitive(Primitive::UnpackText, None, self.convert(term, &ty, &guarded))
            }
            _ if guarded.is_string() => self.convert(term, &ty, &guarded),
            TypeKind::Char => {
                Term::new(TermKind::List { items: vec![self.convert(term, &ty, &guarded)], element: guarded }, span)
            }
            _ => primitive(Primitive::Show, Some(ty), term),
        };
        match &*string.kind {
            _ if !is_packed => string,
            TermKind::Literal(Literal::String(text)) => Term::new(TermKind::Literal(Literal::Text(text.clone())), span),
            _ => primitive(Primitive::PackText, None, string),
        }
    }

    fn joined(&mut self, mut pieces: Vec<Term>, ty: &Type, span: Span) -> Term {
        let Some(element) = ty.list_element() else {
            // So that a chain of `++` copies once.
            if let Some(TermKind::Primitive { primitive: Primitive::Concat, operands, .. }) =
                pieces.last().map(|it| &*it.kind)
                && let TermKind::List { items, .. } = &*operands[0].kind
            {
                pieces.splice(pieces.len() - 1.., items.clone());
            }
            let list = Term::new(TermKind::List { element: ty.clone(), items: pieces }, span);
            return primitive(Primitive::Concat, Some(ty.clone()), list);
        };
        let append = Term::new(TermKind::Global(self.names.in_prelude("append")), span);
        let append = Term::new(TermKind::TypeApply(append, Argument::Type(element.clone())), span);
        let whole =
            pieces.into_iter().rev().reduce(|rest, piece| apply(apply(append.clone(), piece, span), rest, span));
        whole.unwrap_or_else(|| Term::new(TermKind::Literal(Literal::String("".into())), span))
    }
}

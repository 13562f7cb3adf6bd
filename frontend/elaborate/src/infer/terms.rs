//! The two directions: checking a term against a type, and inferring its type.

use std::sync::Arc;

use metc_core::{Binder, Binding, Constructor, Modality, Primitive, Span, Term, TermKind, Type, TypeKind};
use metc_syntax::diagnostic::Result;
use metc_syntax::tree::{Name, Operator};

use super::build::{Deferred, defer, defer_term, let_in};
use super::calls::{Item, spine};
use super::context::Cause;
use super::mismatch::BRACES;
use super::{Checker, Typed, texts};
use crate::desugar::ast;
use crate::limits::too_large;
use crate::resolve::BuiltIn;

impl<'a> Checker<'a, '_> {
    pub fn check(&mut self, term: &'a ast::Term<'a>, expected: &Type) -> Result<Deferred<'a, Term>> {
        self.recovering(|this| this.check_form(term, expected))
    }

    fn check_form(&mut self, term: &'a ast::Term<'a>, expected: &Type) -> Result<Deferred<'a, Term>> {
        if self.holes.has_overflowed() {
            return Err(too_large(term.span));
        }
        if let ast::TermKind::Piped(argument) = term.kind {
            let (value, var) = (self.check(argument, expected)?, self.names.fresh_var("piped"));
            self.piped.push((var, value));
            return Ok(defer_term(term.span, move |_| TermKind::Var(var)));
        }
        self.commit(expected);
        self.note_effects(term.span);
        match (term.kind, &*self.holes.head(expected)) {
            (ast::TermKind::Function(clause), _) => self.function(std::slice::from_ref(clause), expected, term.span),
            (_, TypeKind::Boxed(modality, content)) if self.needs_introduction(term, expected) => {
                self.boxed(modality, term.span, |inner| inner.check(term, content))
            }
            (_, TypeKind::Forall(binder, body)) if self.needs_introduction(term, expected) => {
                self.abstracted(*binder, body, term.span, |inner, _, body| inner.check(term, body))
            }
            (ast::TermKind::Name(name), _) if let Some(local) = self.variable(name) => {
                self.check_variable(&local, expected, term.span)
            }
            _ => {
                let typed = self.synthesize(term, Some(expected)).map_err(|mut error| {
                    let is_call = matches!(term.kind, ast::TermKind::Do(..) | ast::TermKind::Apply(..));
                    let is_boxed = matches!(*self.holes.head(expected), TypeKind::Boxed(..));
                    if is_call && is_boxed && self.is_suspended(expected) {
                        error.advise(BRACES, metc_syntax::Fix::Enclose(term.span, "{", "}"));
                    }
                    error
                })?;
                if Arc::ptr_eq(&typed.ty, expected) { Ok(typed.term) } else { self.convert(typed, expected) }
            }
        }
    }

    pub fn infer(&mut self, term: &'a ast::Term<'a>) -> Result<Typed<'a>> {
        self.note_effects(term.span);
        self.synthesize(term, None)
    }

    /// Checks a term if there is a type to check it against.
    pub fn check_or_infer(&mut self, term: &'a ast::Term<'a>, expected: Option<&Type>) -> Result<Typed<'a>> {
        match expected {
            Some(expected) => Ok(Typed::new(self.check(term, expected)?, expected.clone(), term.span)),
            None => self.infer(term),
        }
    }

    /// Finds a term's own type, with the help of the expected one. The caller converts it.
    fn synthesize(&mut self, term: &'a ast::Term<'a>, expected: Option<&Type>) -> Result<Typed<'a>> {
        let span = term.span;
        match term.kind {
            ast::TermKind::Name(_) | ast::TermKind::Apply(..) | ast::TermKind::Do(..) => self.call(term, expected),
            ast::TermKind::Interpolation(pieces) => self.interpolation(pieces, expected, span),
            ast::TermKind::Record(record) => self.record(record, expected, span),
            ast::TermKind::Update(record, fields) => self.update(record, fields, expected, span),
            ast::TermKind::Field(record, name) => self.field(record, *name, span),
            ast::TermKind::Piped(_) => self.against_hole(expected, span, |this, ty| this.check(term, ty)),
            ast::TermKind::Literal(literal) => {
                let (ty, literal) = self.literal(literal, expected, span);
                Ok(Typed::new(defer_term(span, |builder| TermKind::Literal(literal(builder))), ty, span))
            }
            ast::TermKind::Tuple(components) => {
                let items: Vec<_> = components.iter().map(Item::Term).collect();
                self.operation(BuiltIn::Tuple(items.len()), &items, expected, span)
            }
            ast::TermKind::List(items) => self.list(items, expected, span),
            ast::TermKind::Negate(operand) => {
                self.operation(BuiltIn::Primitive(Primitive::Negate), &[Item::Term(operand)], expected, span)
            }
            ast::TermKind::Binary(operator, operands) => self.binary(operator, operands, expected, span),
            ast::TermKind::Annotated(inner, written) => {
                let ty = self.written_type(written)?;
                // A recursive call within the term may need it. If it does not fit, the conversion of the term says so.
                if let Some(unknown) = expected.filter(|it| !self.manner.is_hasty && self.holes.unsolved(it).is_some())
                    && !self.is_polymorphic(&ty)
                {
                    let _ = self.relate(&ty, unknown, false);
                }
                Ok(Typed::new(self.with_signature(written, &ty, |this| this.check(inner, &ty))?, ty, span))
            }
            ast::TermKind::Block(statements, last) => self.scope(|inner| inner.block(statements, last, expected)),
            ast::TermKind::If(parts) => self.conditional(parts, expected, span),
            ast::TermKind::Case(case) => self.case(case, expected, span),
            ast::TermKind::Mask(mask, body) => self.mask(mask, body, expected, span),
            ast::TermKind::Function(clause) => {
                self.against_hole(expected, span, |this, ty| this.function(std::slice::from_ref(clause), ty, span))
            }
            ast::TermKind::LocalEffect(effect, body) => {
                self.against_hole(expected, span, |this, ty| this.local_effect(effect, body, ty, span))
            }
            ast::TermKind::Handle(handle) => {
                self.against_hole(expected, span, |this, ty| this.handle(handle, ty, span))
            }
            ast::TermKind::Mod(..) => unreachable!("only the core dialect has `mod`"),
        }
    }

    /// Infers with a rule that can only check.
    fn against_hole(
        &mut self,
        expected: Option<&Type>,
        span: Span,
        rule: impl FnOnce(&mut Self, &Type) -> Result<Deferred<'a, Term>>,
    ) -> Result<Typed<'a>> {
        let ty = expected.cloned().unwrap_or_else(|| self.hole());
        Ok(Typed::new(rule(self, &ty)?, ty, span))
    }

    /// Whether a term is boxed or abstracted to meet a type. Every value is, but for a name that fits as it stands.
    fn needs_introduction(&mut self, term: &'a ast::Term<'a>, expected: &Type) -> bool {
        let ast::TermKind::Name(name) = term.kind else { return self.is_value(term) };
        let Some(ty) = self.type_of_name(name.text) else { return true };
        // There is no need to instantiate it and abstract it again.
        let is_same_scheme = self.is_polymorphic(&ty) && {
            let (ty, wanted) = (self.holes.resolve(&ty), self.holes.resolve(&self.holes.guarded(expected)));
            self.rules().types_equivalent(&ty, &wanted)
        };
        !is_same_scheme && self.holes.unsolved(&ty).is_none()
    }

    pub fn is_value(&self, term: &'a ast::Term<'a>) -> bool {
        match term.kind {
            ast::TermKind::Name(_) | ast::TermKind::Literal(_) | ast::TermKind::Function(_) => true,
            ast::TermKind::Tuple(parts) | ast::TermKind::List(parts) => parts.iter().all(|part| self.is_value(part)),
            ast::TermKind::Binary(Operator::Cons, parts) => parts.iter().all(|part| self.is_value(part)),
            ast::TermKind::Record(record) => record.fields.values.iter().all(|field| self.is_value(field)),
            ast::TermKind::Annotated(inner, _) => self.is_value(inner),
            ast::TermKind::Apply(..) => {
                let (head, items) = spine(term);
                let arity = match head.kind {
                    ast::TermKind::Name(name) if self.variables.get(name.text).is_none() => {
                        match self.names.constructor(name.text) {
                            Some((_, arity)) => arity,
                            None if self.names.may_be_broken_constructor(name.text) => items.len(),
                            None => 0,
                        }
                    }
                    _ => 0,
                };
                let mut fields = items.iter().filter_map(Item::term);
                fields.clone().count() <= arity && self.is_value(head) && fields.all(|field| self.is_value(field))
            }
            _ => false,
        }
    }

    /// `mod_μ V`, where the premise gives `V`.
    pub fn boxed(
        &mut self,
        modality: &Modality,
        span: Span,
        premise: impl FnOnce(&mut Self) -> Result<Deferred<'a, Term>>,
    ) -> Result<Deferred<'a, Term>> {
        let (value, modality) = (self.locked(modality, Cause::Box, span, premise)?, modality.clone());
        Ok(defer_term(span, move |builder| TermKind::Mod(builder.holes.resolve(&modality), value(builder))))
    }

    /// `Λa. V` of type `forall binder . body`. The premise gets the new variable, and the type of `V`.
    pub fn abstracted(
        &mut self,
        binder: Binder,
        body: &Type,
        span: Span,
        premise: impl FnOnce(&mut Self, Binder, &Type) -> Result<Deferred<'a, Term>>,
    ) -> Result<Deferred<'a, Term>> {
        let name = self.names.program.type_var_names[binder.var].clone();
        let rigid = self.names.fresh_binder(&name, binder.kind);
        let value = self.scope(|inner| {
            if let Some(&name) = inner.signature_binders.get(&binder.var) {
                inner.names.name_type_variable(name, rigid);
            }
            premise(inner, rigid, &body.substitute(&[(binder.var, rigid.argument())]))
        })?;
        Ok(defer_term(span, move |builder| TermKind::TypeLambda(rigid, value(builder))))
    }

    fn list(&mut self, items: &'a [ast::Term<'a>], expected: Option<&Type>, span: Span) -> Result<Typed<'a>> {
        let known = expected.and_then(|expected| self.holes.guarded(expected).list_element().cloned());
        let element = known.unwrap_or_else(|| self.hole());
        let ty = TypeKind::list(element.clone());
        self.anticipate(&ty, expected, span)?;
        let items = self.check_all(items.iter().map(|item| (item, &element)).collect())?;
        let term = defer_term(span, move |builder| TermKind::List {
            element: builder.holes.resolve(&element),
            items: builder.all(items),
        });
        Ok(Typed::new(term, ty, span))
    }

    fn binary(
        &mut self,
        operator: Operator,
        [left, right]: &'a [ast::Term<'a>; 2],
        expected: Option<&Type>,
        span: Span,
    ) -> Result<Typed<'a>> {
        let items = [Item::Term(left), Item::Term(right)];
        match operator {
            Operator::Primitive(primitive) => self.operation(BuiltIn::Primitive(primitive), &items, expected, span),
            Operator::Cons => self.operation(BuiltIn::Constructor(Constructor::CONS), &items, expected, span),
            Operator::Append if let Some(ty) = self.unless_list(expected, texts::Form::Join, span) => {
                self.concatenation([left, right], ty, span)
            }
            Operator::Append => {
                let append = self.names.in_prelude("append");
                let function = self.global(append, Name { text: "++", span });
                self.apply(function, &items, expected)
            }
            Operator::Pipe => {
                let earlier = self.piped.len();
                let call = self.call(right, expected)?;
                // It is absent after an error.
                let first = self.piped.split_off(earlier).pop();
                let term = defer(move |builder| {
                    let bindings = Vec::from_iter(first.map(|(var, value)| Binding::Value(Some(var), value(builder))));
                    let_in(bindings, (call.term)(builder))
                });
                Ok(Typed::new(term, call.ty, span))
            }
            Operator::And | Operator::Or => {
                let (left, right) = (self.check(left, &TypeKind::bool())?, self.check(right, &TypeKind::bool())?);
                let term = defer_term(span, move |builder| match operator {
                    Operator::And => TermKind::If(left(builder), right(builder), Term::bool(false, span)),
                    _ => TermKind::If(left(builder), Term::bool(true, span), right(builder)),
                });
                Ok(Typed::new(term, TypeKind::bool(), span))
            }
        }
    }
}

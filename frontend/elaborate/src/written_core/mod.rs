//! The written core, `.metx`. Nothing is inferred and nothing is checked: names are resolved, and the kernel does the rest.

mod operand_types;
mod patterns;

use std::sync::Arc;

use metc_core::{
    Argument, Binding, Clause, Constructor, Effect, Handler, Kind, Literal, Modality, Primitive, Span, Term, TermKind,
    Type, TypeKind, Var,
};
use metc_syntax::diagnostic::{Diagnostic, Result, counted};
use metc_syntax::tree::{Name, Operator};
use rustc_hash::FxHashMap;

use crate::desugar::ast;
use crate::resolve::{BuiltIn, Names, Value};
use crate::scope::Scope;
use operand_types::Origins;

struct Reader<'a, 'n> {
    names: &'a mut Names<'n>,
    variables: Scope<'a, Var>,
    origins: Origins,
    binders: &'a mut FxHashMap<Var, Span>,
}

/// Notes in `binders` where each variable is bound.
pub fn definition(names: &mut Names, written: &ast::Definition, binders: &mut FxHashMap<Var, Span>) -> Result<Term> {
    let clause = &written.clauses[0];
    if !clause.parameters.is_empty() {
        return Err(Diagnostic::error(clause.span, "in the core, a definition is `name = term`")
            .with_hint("write its parameters with `fun`"));
    }
    let body = Reader { names, variables: Scope::default(), origins: Origins::default(), binders }.term(&clause.body);
    names.demands.clear();
    body
}

fn only_in_surface(span: Span, what: &str) -> Diagnostic {
    Diagnostic::error(span, format!("the core has no {what}"))
}

impl<'a> Reader<'a, '_> {
    fn term(&mut self, written: &'a ast::Term<'a>) -> Result<Term> {
        let span = written.span;
        let kind = match written.kind {
            ast::TermKind::Name(_) | ast::TermKind::List(_) | ast::TermKind::Do(..) => {
                return self.application(written, &[]);
            }
            ast::TermKind::Apply(head, arguments) => return self.application(head, arguments),
            ast::TermKind::Function(clause) => return self.function(clause.parameters, &clause.body, span),
            ast::TermKind::Block(statements, last) => return self.block(statements, last, span),
            ast::TermKind::Annotated(ast::Term { kind: ast::TermKind::Literal(literal), .. }, ty)
                if let Some(text) = self.as_text(literal, ty) =>
            {
                TermKind::Literal(text)
            }
            ast::TermKind::Annotated(..) => return Err(only_in_surface(span, "annotations on terms")),
            ast::TermKind::Interpolation(_) => return Err(only_in_surface(span, "interpolation")),
            ast::TermKind::Record(_) | ast::TermKind::Update(..) | ast::TermKind::Field(..) => {
                return Err(
                    only_in_surface(span, "fields by name in a term").with_hint("give or match them all, in order")
                );
            }
            ast::TermKind::Piped(_) => unreachable!("its pipe has been refused"),
            ast::TermKind::Literal(literal) => TermKind::Literal(literal.clone()),
            ast::TermKind::Tuple(components) => TermKind::Tuple(self.terms(components)?),
            ast::TermKind::Negate(operand) => {
                TermKind::Primitive { primitive: Primitive::Negate, ty: None, operands: vec![self.term(operand)?] }
            }
            ast::TermKind::Binary(operator, operands) => self.binary(operator, operands, span)?,
            ast::TermKind::If(parts) => {
                TermKind::If(self.term(&parts[0])?, self.term(&parts[1])?, self.term(&parts[2])?)
            }
            ast::TermKind::Case(case) => self.case(case)?,
            ast::TermKind::Mod(modality, value) => {
                let modality = self.names.modality(modality)?;
                TermKind::Mod(modality.clone(), self.under(&modality, |this| this.term(value))?)
            }
            ast::TermKind::Mask(mask, body) => {
                let labels = self.names.mask(mask)?;
                TermKind::Mask(labels.clone(), self.under(&Modality::mask(labels), |this| this.term(body))?)
            }
            ast::TermKind::LocalEffect(effect, body) => {
                let outer = self.names.mark();
                let operations = self.names.resolve_operations(effect)?;
                let label = self.names.declare_local_effect(effect, &operations)?;
                let body = self.term(body)?;
                self.names.restore(outer);
                TermKind::LocalEffect { label, operations, body }
            }
            ast::TermKind::Handle(handle) => {
                let modality = handle.modality.map(|modality| self.names.modality(modality)).transpose()?;
                self.under(&modality.clone().unwrap_or_else(Modality::identity), |this| this.handle(handle, modality))?
            }
        };
        Ok(Term::new(kind, span))
    }

    fn body(&mut self, arm: &'a ast::Arm<'a>) -> Result<Term> {
        arm.guard.map_or_else(|| self.term(&arm.body), |guard| Err(only_in_surface(guard.span, "guards")))
    }

    fn terms(&mut self, written: &'a [ast::Term<'a>]) -> Result<Vec<Term>> {
        written.iter().map(|term| self.term(term)).collect()
    }

    fn bind(&mut self, name: Name<'a>) -> Var {
        let var = self.names.fresh_var(name.text);
        self.variables.bind(name.text, var);
        self.binders.insert(var, name.span);
        var
    }

    fn application(&mut self, head: &'a ast::Term<'a>, mut arguments: &'a [ast::Argument<'a>]) -> Result<Term> {
        let mut term = match &head.kind {
            ast::TermKind::Name(name) => self.name(*name, &mut arguments)?,
            ast::TermKind::List(items) => self.list(items, &mut arguments, head.span)?,
            &ast::TermKind::Do(name, argument, is_written) => {
                self.perform(*name, (argument, is_written), &mut arguments, head.span)?
            }
            _ => self.term(head)?,
        };
        for argument in arguments {
            term = match argument {
                ast::Argument::Term(it) => Term::new(TermKind::Apply(term, self.term(it)?), head.span.to(it.span)),
                ast::Argument::Type(it) => {
                    let argument = self.names.argument(it, self.names.apparent_kind(it))?;
                    Term::new(TermKind::TypeApply(term, argument), head.span.to(it.span))
                }
            };
        }
        Ok(term)
    }

    /// An operation with type parameters finds its arguments at the front of `rest`.
    fn perform(
        &mut self,
        name: Name<'a>,
        (mut argument, is_written): (&'a ast::Term<'a>, bool),
        rest: &mut &'a [ast::Argument<'a>],
        span: Span,
    ) -> Result<Term> {
        let (operation, mut own) = (self.names.operation(name)?, Vec::new());
        for binder in self.names.declaration(operation).binders.clone().into_iter().filter(|_| !is_written) {
            let Some(ast::Argument::Type(written)) = rest.first() else { break };
            own.push(self.names.argument(written, binder.kind)?);
            rest.split_off_first();
        }
        if let (false, Some(ast::Argument::Term(written))) = (own.is_empty(), rest.first()) {
            argument = written;
            rest.split_off_first();
        }
        let span = span.to(argument.span);
        self.note_do(operation, &own, span);
        Ok(Term::new(TermKind::Do(operation, own, self.term(argument)?), span))
    }

    /// A constructor or a primitive takes what it needs from the front of `arguments`.
    fn name(&mut self, name: Name<'a>, arguments: &mut &'a [ast::Argument<'a>]) -> Result<Term> {
        if let Some(&var) = self.variables.get(name.text) {
            return Ok(Term::var(var, name.span));
        }
        let built_in = match self.names.value(name, &self.variables)? {
            Value::Global(global) => return Ok(Term::new(TermKind::Global(global), name.span)),
            Value::BuiltIn(built_in) => built_in,
            Value::CleanUps { .. } => {
                return Err(only_in_surface(name.span, &format!("`{}`", name.text)).with_hint(
                    "a clause can bind its clean-ups, and run them: `operation argument resumption cleanUps => …`",
                ));
            }
        };
        let kinds = match built_in {
            BuiltIn::Constructor(it) => self.names.program.data[it.data].parameters.iter().map(|it| it.kind).collect(),
            _ => Vec::from_iter(built_in.primitive().and_then(Primitive::type_parameter).map(|_| Kind::Any)),
        };
        let arity = self.names.arity(built_in);
        let unsaturated = || {
            let (types, terms) = (counted(kinds.len(), "type argument"), counted(arity, "argument"));
            Diagnostic::error(name.span, format!("in the core, `{}` is written with {types} and {terms}", name.text))
        };
        let (mut types, mut operands, mut span) = (Vec::new(), Vec::new(), name.span);
        for &kind in &kinds {
            let Some(ast::Argument::Type(written)) = arguments.split_off_first() else { return Err(unsaturated()) };
            types.push(self.names.argument(written, kind)?);
        }
        for _ in 0..arity {
            let Some(ast::Argument::Term(written)) = arguments.split_off_first() else { return Err(unsaturated()) };
            operands.push(self.term(written)?);
            span = span.to(written.span);
        }
        Ok(built_in.saturated(types, operands, span))
    }

    fn list(&mut self, items: &'a [ast::Term<'a>], rest: &mut &'a [ast::Argument<'a>], span: Span) -> Result<Term> {
        let items = self.terms(items)?;
        let element = match (*rest, items.first()) {
            ([ast::Argument::Type(element), others @ ..], _) => {
                *rest = others;
                self.names.ty(element)?
            }
            (_, Some(first)) => self.operand_type(first),
            (_, None) => return Err(Diagnostic::error(span, "in the core, an empty list has its type: `[] @Int`")),
        };
        Ok(Term::new(TermKind::List { element, items }, span))
    }

    fn binary(&mut self, operator: Operator, operands: &'a [ast::Term<'a>; 2], span: Span) -> Result<TermKind> {
        let left = self.term(&operands[0])?;
        let right = if operator == Operator::Pipe { left.clone() } else { self.term(&operands[1])? };
        Ok(match operator {
            Operator::Pipe => return Err(only_in_surface(span, "`|>`")),
            Operator::Primitive(primitive) => TermKind::Primitive { primitive, ty: None, operands: vec![left, right] },
            Operator::And => TermKind::If(left, right, Term::bool(false, span)),
            Operator::Or => TermKind::If(left, Term::bool(true, span), right),
            Operator::Cons => {
                let arguments = vec![Argument::Type(self.operand_type(&left))];
                TermKind::Construct { constructor: Constructor::CONS, arguments, fields: vec![left, right] }
            }
            Operator::Append => {
                let list = self.operand_type(&left);
                let element = Argument::Type(list.list_element().unwrap_or(&list).clone());
                let append = Term::new(TermKind::Global(self.names.in_prelude("append")), span);
                let instance = Term::new(TermKind::TypeApply(append, element), span);
                TermKind::Apply(Term::new(TermKind::Apply(instance, left), span), right)
            }
        })
    }

    fn function(&mut self, parameters: &'a [ast::Parameter<'a>], body: &'a ast::Term<'a>, span: Span) -> Result<Term> {
        let Some((first, rest)) = parameters.split_first() else { return self.term(body) };
        let (variables, types) = (self.variables.mark(), self.names.mark());
        let kind = match first {
            ast::Parameter::Type(written) => {
                let binder = self.names.fresh_binder(written.name.text, written.kind);
                self.names.name_type_variable(written.name, binder);
                TermKind::TypeLambda(binder, self.function(rest, body, span)?)
            }
            ast::Parameter::Pattern(pattern) => {
                let (ty, pattern) = self.parameter(pattern)?;
                let parameter = self.bind_whole(pattern)?;
                self.origins.declare(parameter, ty.clone());
                TermKind::Lambda { parameter, ty, body: self.function(rest, body, span)? }
            }
        };
        self.variables.restore(variables);
        self.names.restore(types);
        Ok(Term::new(kind, span))
    }

    fn parameter(&mut self, written: &'a ast::Pattern<'a>) -> Result<(Type, &'a ast::Pattern<'a>)> {
        match &written.kind {
            ast::PatternKind::Annotated(pattern, ty) => Ok((self.names.ty(ty)?, pattern)),
            ast::PatternKind::Tuple([]) => Ok((TypeKind::unit(), written)),
            _ => Err(Diagnostic::error(written.span, "in the core, a parameter carries its type: `(x : A)`")),
        }
    }

    /// `("…" : Text)`
    fn as_text(&mut self, literal: &Literal, ty: &'a metc_syntax::tree::Type<'a>) -> Option<Literal> {
        let Literal::String(text) = literal else { return None };
        (self.names.ty(ty).ok()? == TypeKind::text()).then(|| Literal::Text(text.clone()))
    }

    fn block(&mut self, statements: &'a [ast::Statement<'a>], last: &'a ast::Term<'a>, span: Span) -> Result<Term> {
        let outer = self.variables.mark();
        let bindings = statements.iter().map(|statement| self.binding(statement)).collect::<Result<_>>()?;
        let body = self.term(last)?;
        self.variables.restore(outer);
        Ok(Term::new(TermKind::Let(bindings, body), span))
    }

    fn binding(&mut self, statement: &'a ast::Statement<'a>) -> Result<Binding> {
        let binding = match statement {
            ast::Statement::Discard { value, .. } => Binding::Value(None, self.term(value)?),
            ast::Statement::Let(pattern, value) => {
                let value = self.term(value)?;
                match &pattern.kind {
                    ast::PatternKind::Name(name) | ast::PatternKind::Variable(name) => {
                        Binding::Value(Some(self.bind(*name)), value)
                    }
                    _ => return Err(only_in_surface(pattern.span, "patterns after `let`").with_hint("use `case`")),
                }
            }
            ast::Statement::Recursive(name, ty, value) => {
                let ty = ty.ok_or_else(|| {
                    Diagnostic::error(name.span, "in the core, a `letrec` has its type: `letrec f : A = …`")
                })?;
                let (ty, var) = (self.names.ty(ty)?, self.bind(**name));
                self.origins.declare(var, ty.clone());
                Binding::Recursive { var, ty, value: self.term(value)? }
            }
            ast::Statement::Open { outer, inner, name, value } => {
                let outer = outer.map_or(Ok(Modality::identity()), |outer| self.names.modality(outer))?;
                let (inner, value) = (self.names.modality(inner)?, self.under(&outer, |this| this.term(value))?);
                Binding::Mod { outer, inner, var: self.bind(**name), value }
            }
        };
        self.origins.note_binding(&binding);
        Ok(binding)
    }

    fn handle(&mut self, handle: &'a ast::Handle<'a>, modality: Option<Modality>) -> Result<TermKind> {
        if let Some((pattern, _)) = &handle.parameter {
            return Err(
                only_in_surface(pattern.span, "handlers with a parameter").with_hint("let each clause give a function")
            );
        }
        let handled = self.names.handled_effects(handle.effects, handle.operations())?.into_iter();
        let effects: Vec<_> =
            handled.map(|(label, arguments)| Effect { label, arguments: arguments.unwrap_or_default() }).collect();
        let extension = Modality::extend(effects.iter().cloned().collect());
        let body = self.under(&extension, |this| this.term(&handle.body))?;

        let (outer, span) = (self.variables.mark(), handle.keyword);
        let boxing = modality.as_ref().and_then(|modality| modality.compose(&extension).ok()).unwrap_or(extension);
        let result = match handle.returns.first() {
            Some(arm) => self.bind_whole(&arm.patterns[0])?,
            None => self.names.fresh_var("x"),
        };
        self.origins.note_result(result, &boxing, &body);
        let on_return = match handle.returns {
            [] => {
                let (var, value) = (self.names.fresh_var("x"), Term::var(result, span));
                let open = Binding::Mod { outer: Modality::identity(), inner: boxing, var, value };
                self.origins.note_binding(&open);
                Term::new(TermKind::Let(vec![open], Term::var(var, span)), span)
            }
            [only] => self.body(only)?,
            [_, second, ..] => return Err(only_in_surface(second.head(), "second `return` clause")),
        };
        self.variables.restore(outer);

        let mut handler =
            Handler { modality, is_shallow: handle.is_shallow, effects, result, on_return, clauses: Vec::new() };
        for (name, written, arm) in handle.clauses {
            let (operation, types) = (self.names.operation(*name)?, self.names.mark());
            let binders = self.names.binders_of_clause(operation, &[written])?;
            written.iter().zip(&binders).for_each(|(own, &binder)| self.names.name_type_variable(own.name, binder));
            let vars = arm.patterns.iter().map(|pattern| self.bind_whole(pattern)).collect::<Result<Vec<_>>>()?;
            let (parameter, resumption, clean_ups) = (vars[0], vars[1], vars.get(2).copied());
            let mut clause = Clause { operation, binders, parameter, resumption, clean_ups, body: Term::unit(span) };
            self.note_clause(&handler, &clause, &body);
            clause.body = self.body(arm)?;
            handler.clauses.push(clause);
            self.variables.restore(outer);
            self.names.restore(types);
        }
        Ok(TermKind::Handle { body, handler: Arc::new(handler) })
    }
}

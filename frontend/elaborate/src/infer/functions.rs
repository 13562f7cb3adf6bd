//! Functions: `fun`, thunks, and definitions by equations.
//!
//! The parameters come first, one `Lambda` each, with boxes and type abstractions where the type has them. One match
//! on all of them follows the last.

use metc_core::{Binder, Kind, Span, Term, TermKind, Type, TypeKind};
use metc_syntax::diagnostic::{Diagnostic, Result, counted};
use metc_syntax::tree;

use super::Checker;
use super::abandonment::Resumption;
use super::build::{Deferred, defer, defer_term, let_in};
use super::matcher::Matcher;
use super::matching::Alternative;
use super::variables::Local;
use crate::desugar::ast::{self, Parameter, PatternKind};
use crate::resolve::distinct;

/// One clause of a function or of a handler.
pub struct Equation<'a> {
    /// For the parameters so far.
    patterns: Vec<&'a ast::Pattern<'a>>,
    pub type_names: Vec<(tree::Name<'a>, Binder)>,
    /// That of a handler's clause, if the clause is to abandon it.
    pub resumption: Option<Resumption>,
    guard: Option<&'a ast::Term<'a>>,
    remaining: &'a [Parameter<'a>],
    body: &'a ast::Term<'a>,
    span: Span,
}

impl<'a> Equation<'a> {
    fn new(parameters: &'a [Parameter<'a>], body: &'a ast::Term<'a>, span: Span) -> Equation<'a> {
        Equation {
            patterns: Vec::new(),
            type_names: Vec::new(),
            resumption: None,
            guard: None,
            remaining: parameters,
            body,
            span,
        }
    }

    pub fn of_arm(arm: &'a ast::Arm<'a>) -> Equation<'a> {
        Equation {
            patterns: arm.patterns.iter().collect(),
            guard: arm.guard,
            ..Equation::new(&[], &arm.body, arm.head())
        }
    }

    fn patterns_to_come(&self) -> usize {
        self.remaining.iter().filter(|parameter| matches!(parameter, Parameter::Pattern(_))).count()
    }

    fn take_binder(&mut self, rigid: Binder) -> Result<()> {
        let [Parameter::Type(written), rest @ ..] = self.remaining else { return Ok(()) };
        if written.kind != rigid.kind {
            let spelling = match rigid.kind {
                Kind::Any => format!("Any, so it is written `@{}`", written.name.text),
                Kind::Abs => format!("Abs, so it is written `@[{}]`", written.name.text),
                Kind::Effect => format!("Effect, so it is written `@{{{}}}`", written.name.text),
            };
            return Err(Diagnostic::error(written.name.span, format!("this binder should have kind {spelling}")));
        }
        self.type_names.push((written.name, rigid));
        self.remaining = rest;
        Ok(())
    }
}

/// A function while its parameters are being bound.
struct Function<'a> {
    equations: Vec<Equation<'a>>,
    parameters: Vec<Local<'a>>,
    arity: usize,
    span: Span,
}

impl<'a> Checker<'a, '_> {
    pub fn function(&mut self, clauses: &'a [ast::Clause<'a>], ty: &Type, span: Span) -> Result<Deferred<'a, Term>> {
        self.equations(
            clauses
                .iter()
                .map(|it| Equation { guard: it.guard, ..Equation::new(it.parameters, &it.body, it.span) })
                .collect(),
            ty,
            span,
        )
    }

    fn equations(&mut self, equations: Vec<Equation<'a>>, ty: &Type, span: Span) -> Result<Deferred<'a, Term>> {
        let (first, arity) = (&equations[0], equations[0].patterns_to_come());
        if let Some(odd) = equations[1..].iter().find(|it| it.patterns_to_come() != arity || arity == 0) {
            let message = match arity {
                0 => "a definition without parameters has only one clause".to_owned(),
                _ => format!("this clause should have {}, as the first does", counted(arity, "parameter")),
            };
            return Err(Diagnostic::error(odd.span, message).with_label(first.span, "the first clause"));
        }
        if let (0, Some(guard)) = (arity, first.guard) {
            return Err(Diagnostic::error(guard.span, "a definition without parameters has no guard"));
        }
        if arity == 0 && !first.remaining.is_empty() && !self.is_value(first.body) {
            return Err(Diagnostic::error(first.body.span, "the body of a type abstraction must be a value"));
        }
        self.parameters(&mut Function { equations, parameters: Vec::new(), arity, span }, ty)
    }

    /// Binds the parameters that are left, where the function that takes them has type `expected`.
    fn parameters(&mut self, function: &mut Function<'a>, expected: &Type) -> Result<Deferred<'a, Term>> {
        let span = function.span;
        let has_all = function.arity > 0 && function.parameters.len() == function.arity;
        let Some(next) = function.equations[0].remaining.first().filter(|_| !has_all) else {
            return self.clauses(&function.parameters, &function.equations, expected, span);
        };
        self.commit(expected);
        let is_unknown = self.holes.unsolved(expected).is_some();
        match (&*self.holes.head(expected), next) {
            (TypeKind::Boxed(modality, content), _) => {
                self.boxed(modality, span, |inner| inner.parameters(function, content))
            }
            (TypeKind::Forall(binder, body), _) => self.abstracted(*binder, body, span, |inner, rigid, body| {
                function.equations.iter_mut().try_for_each(|equation| equation.take_binder(rigid))?;
                inner.parameters(function, body)
            }),
            (TypeKind::Function(parameter, result), _) => self.lambda(function, parameter, result),
            (_, Parameter::Pattern(_)) if is_unknown => {
                let (parameter, result) = (self.hole(), self.hole());
                let ty = TypeKind::function(parameter.clone(), result.clone());
                self.unify(expected, &ty)
                    .map_err(|clash| self.mismatch(clash, "this function", &ty, expected, span))?;
                self.lambda(function, &parameter, &result)
            }
            (_, Parameter::Type(written)) if is_unknown => {
                let (rigid, body) = (self.names.fresh_binder(written.name.text, written.kind), self.hole());
                function.equations[0].take_binder(rigid)?;
                let value = self.parameters(function, &body)?;
                // Substitution does not look into holes, so the uses of the binder must be out of them.
                let ty = TypeKind::forall(rigid, self.holes.resolve(&body));
                self.unify(expected, &ty)
                    .map_err(|clash| self.mismatch(clash, "this function", &ty, expected, span))?;
                Ok(defer_term(span, move |builder| TermKind::TypeLambda(rigid, value(builder))))
            }
            (_, Parameter::Type(written)) => Err(self.stray_binder(written, expected)),
            (_, Parameter::Pattern(pattern)) => {
                let expected = self.show(expected);
                Err(match function.parameters.len() {
                    0 => Diagnostic::error(span, format!("expected type `{expected}`, but this is a function")),
                    _ => {
                        Diagnostic::error(pattern.span, format!("one parameter too many: what is left is `{expected}`"))
                    }
                })
            }
        }
    }

    fn stray_binder(&mut self, written: &tree::Binder, expected: &Type) -> Diagnostic {
        let message = format!("the expected type `{}` has no `forall` for this binder", self.show(expected));
        Diagnostic::error(written.name.span, message)
    }

    fn lambda(&mut self, function: &mut Function<'a>, ty: &Type, result: &Type) -> Result<Deferred<'a, Term>> {
        for equation in &mut function.equations {
            match equation.remaining.split_off_first().expect("every clause has the same number of patterns") {
                Parameter::Pattern(pattern) => equation.patterns.push(pattern),
                Parameter::Type(written) => {
                    return Err(self.stray_binder(written, &TypeKind::function(ty.clone(), result.clone())));
                }
            }
        }
        let local = self.parameter(&function.equations, function.parameters.len(), ty.clone());
        function.parameters.push(local.clone());
        let body = opened(vec![local.clone()], self.parameters(function, result)?);
        Ok(defer_term(function.span, move |builder| TermKind::Lambda {
            parameter: local.var,
            ty: builder.holes.resolve(&local.ty),
            body: body(builder),
        }))
    }

    /// The variable for one column of patterns. It takes the first name that a clause gives it.
    pub fn parameter(&mut self, equations: &[Equation<'a>], column: usize, ty: Type) -> Local<'a> {
        self.commit(&ty);
        let mut patterns = equations.iter().map(|equation| equation.patterns[column]);
        let name = patterns.clone().find_map(|pattern| self.pattern_variable(pattern));
        let is_used = name.is_some() || patterns.any(|pattern| self.inspects(pattern));
        let name = name.map_or(if is_used { "subject" } else { "_" }, |name| name.text);
        let mut local = self.local(name, ty, equations[0].patterns[column].span);
        local.is_open = is_used;
        local
    }

    /// Matches parameters that are already bound. One that no clause inspects is left out, since a box between the
    /// parameters might bar it.
    pub fn clauses(
        &mut self,
        parameters: &[Local<'a>],
        equations: &[Equation<'a>],
        expected: &Type,
        span: Span,
    ) -> Result<Deferred<'a, Term>> {
        let (mut subjects, mut types) = (Vec::new(), Vec::new());
        for (column, parameter) in parameters.iter().enumerate() {
            if equations.iter().any(|equation| self.inspects(equation.patterns[column])) {
                let subject = self.infer_variable(parameter, parameter.span)?;
                let subject = self.instantiate_all(subject)?;
                types.push(Some(subject.ty.clone()));
                subjects.push(Some((subject.term, subject.ty)));
            } else {
                types.push(None);
                subjects.push(None);
            }
        }
        let alternatives =
            equations.iter().map(|it| self.scope(|inner| inner.clause(parameters, &types, it, expected)));
        let alternatives: Vec<_> = alternatives.collect::<Result<_>>()?;
        let result = expected.clone();
        Ok(defer(move |builder| {
            let subjects = subjects.into_iter().map(|subject| subject.map(|(term, ty)| (term(builder), ty))).collect();
            builder.case(subjects, alternatives, &result, span)
        }))
    }

    fn clause(
        &mut self,
        parameters: &[Local<'a>],
        subjects: &[Option<Type>],
        equation: &Equation<'a>,
        expected: &Type,
    ) -> Result<Alternative<'a>> {
        for &(name, binder) in &equation.type_names {
            self.names.name_type_variable(name, binder);
        }
        let (mut patterns, mut bound) = (Vec::new(), Vec::new());
        for ((&pattern, parameter), subject) in equation.patterns.iter().zip(parameters).zip(subjects) {
            let pattern = self.without_annotations(pattern, &[], &parameter.ty)?;
            patterns.push(match (subject, self.pattern_variable(pattern)) {
                (_, Some(name)) => {
                    if subject.is_some() {
                        self.suspect_misspelling(name, parameter);
                    }
                    self.name_local(name, parameter);
                    bound.push(name);
                    defer(|_| Matcher::Any)
                }
                _ => self.pattern(pattern, &[], subject.as_ref().unwrap_or(&parameter.ty), &mut bound)?,
            });
        }
        distinct("variable", bound)?;
        let guard = self.guard(equation.guard)?;
        let mut body = match equation.remaining {
            [] => self.check(equation.body, expected)?,
            binders => {
                self.equations(vec![Equation::new(binders, equation.body, equation.span)], expected, equation.span)?
            }
        };
        if let Some(resumption) = equation.resumption {
            body = defer(move |builder| resumption.mark_if_kept(body(builder)));
        }
        Ok(Alternative { patterns, guard, span: equation.span, body })
    }

    /// Whether matching a pattern looks at the value. There is nothing to see in `()`.
    pub fn inspects(&self, pattern: &ast::Pattern<'a>) -> bool {
        match &pattern.kind {
            PatternKind::Wildcard | PatternKind::Variable(_) => false,
            PatternKind::Name(name) => self.names.is_constructor_pattern(name.text),
            PatternKind::Tuple(components) => !components.is_empty(),
            PatternKind::Annotated(inner, _) => self.inspects(inner),
            _ => true,
        }
    }
}

/// A body that begins by opening the outer modalities of its parameters.
pub fn opened<'a>(parameters: Vec<Local<'a>>, body: Deferred<'a, Term>) -> Deferred<'a, Term> {
    defer(move |builder| {
        let openings = parameters
            .iter()
            .filter(|local| local.is_open)
            .flat_map(|local| builder.open(local.var, &local.ty, local.span))
            .collect();
        let_in(openings, body(builder))
    })
}

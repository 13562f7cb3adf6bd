//! Runs of `let`, `letrec` and `;`. A run may be very long, so nothing here recurses along it.

use metc_core::{Binding, Span, Term, Type, TypeKind};
use metc_syntax::diagnostic::{Diagnostic, Result};
use metc_syntax::no_slack::PushWithoutSlack;
use metc_syntax::tree::{self, Name};

use super::build::{Builder, Deferred, defer, let_in};
use super::matcher::Matcher;
use super::matching::{Alternative, Row};
use super::variables::Local;
use super::{Checker, Typed};
use crate::desugar::ast::{self, PatternKind, Statement};
use crate::resolve::{distinct, not_in_scope};

/// A `let` with a pattern is a `case` around the rest of its run. After this many, the run stays flat instead.
const MAX_NESTED_MATCHES: usize = 64;

const LETREC: &str = "a local function that calls itself is bound by `letrec`: `letrec name parameter… = …`";

pub enum Step<'a> {
    Discard(Deferred<'a, Term>),
    Bind(Local<'a>, Deferred<'a, Term>),
    Recursive(Local<'a>, Deferred<'a, Term>),
    Match { subject: Typed<'a>, pattern: Deferred<'a, Matcher>, bound: Vec<Local<'a>>, span: Span },
}

impl<'a> Checker<'a, '_> {
    pub fn block(
        &mut self,
        statements: &'a [Statement<'a>],
        last: &'a ast::Term<'a>,
        expected: Option<&Type>,
    ) -> Result<Typed<'a>> {
        let steps = statements.iter().map(|statement| match statement {
            Statement::Discard { value, is_on_purpose } => {
                self.recovering(|this| this.discarded(value, *is_on_purpose)).map(Step::Discard)
            }
            Statement::Let(pattern, value) => self.binding(pattern, value),
            Statement::Recursive(name, ty, value) => self.recursive(**name, *ty, value),
            Statement::Open { .. } => unreachable!("only the core dialect has `mod`"),
        });
        let steps = steps.collect::<Result<_>>()?;
        // `let rec f x = …` defines `rec`, and no `f`.
        let amend = |error: &mut Diagnostic| {
            if statements
                .iter()
                .filter_map(word_after_rec)
                .any(|it| error.message == not_in_scope("variable", it).message)
            {
                error.hints = vec![LETREC.to_owned()];
            }
        };
        let last = self.amending(|this| this.check_or_infer(last, expected), amend)?;
        Ok(Typed { term: after(steps, last.term, &last.ty), ..last })
    }

    fn binding(&mut self, pattern: &'a ast::Pattern<'a>, value: &'a ast::Term<'a>) -> Result<Step<'a>> {
        let (pattern, value) = match pattern.kind {
            PatternKind::Annotated(inner, written) => {
                let ty = self.written_type(written)?;
                (inner, self.with_signature(written, &ty, |this| this.check_or_infer(value, Some(&ty)))?)
            }
            PatternKind::Name(name) | PatternKind::Variable(name) if is_function(value) => {
                let amend = |error: &mut Diagnostic| {
                    if error.message == not_in_scope("variable", name).message {
                        error.hints = vec![LETREC.to_owned()];
                    }
                };
                (pattern, self.amending(|this| this.infer(value), amend)?)
            }
            _ => (pattern, self.infer(value)?),
        };
        self.bind_pattern(pattern, value)
    }

    pub fn bind_pattern(&mut self, pattern: &'a ast::Pattern<'a>, value: Typed<'a>) -> Result<Step<'a>> {
        match pattern.kind {
            PatternKind::Wildcard => Ok(Step::Discard(value.term)),
            PatternKind::Variable(name) => Ok(Step::Bind(self.bind(name, value.ty), value.term)),
            // Alone after `let`, the name of a constructor with fields can only be meant as a variable.
            PatternKind::Name(name)
                if !name.text.contains('.') && self.names.constructor(name.text).is_none_or(|(_, arity)| arity > 0) =>
            {
                Ok(Step::Bind(self.bind(name, value.ty), value.term))
            }
            _ => {
                let (subject, mut names) = (self.instantiate_all(value)?, Vec::new());
                let checked = self.pattern(pattern, &[], &subject.ty, &mut names)?;
                let bound = self.locals_named(&names);
                distinct("variable", names)?;
                Ok(Step::Match { subject, pattern: checked, bound, span: pattern.span })
            }
        }
    }

    fn discarded(&mut self, value: &'a ast::Term<'a>, is_on_purpose: bool) -> Result<Deferred<'a, Term>> {
        let Typed { term, ty, .. } = self.infer(value)?;
        Ok(defer(move |builder| {
            if !is_on_purpose {
                builder.warn_if_lost(&ty, value.span);
            }
            term(builder)
        }))
    }

    fn recursive(
        &mut self,
        name: Name<'a>,
        written: Option<&tree::Type<'a>>,
        value: &'a ast::Term<'a>,
    ) -> Result<Step<'a>> {
        if !is_function(value) {
            let message = format!("`{}` is bound by `letrec`, so its value must be a `fun`", name.text);
            return Err(Diagnostic::error(value.span, message));
        }
        let ty = written.map(|written| self.written_type(written)).transpose()?.unwrap_or_else(|| self.hole());
        let mut local = self.local(name.text, ty.clone(), name.span);
        local.is_open = self.holes.boxes(&ty).next().is_none();
        self.name_local(name, &local);
        let function = match written {
            Some(written) => self.with_signature(written, &ty, |this| this.check(value, &ty))?,
            None => self.check(value, &ty)?,
        };
        local.is_open = true;
        self.name_local(name, &local);
        Ok(Step::Recursive(local, function))
    }
}

fn word_after_rec<'a>(statement: &Statement<'a>) -> Option<Name<'a>> {
    let Statement::Let(ast::Pattern { kind: PatternKind::Variable(Name { text: "rec", .. }), .. }, value) = statement
    else {
        return None;
    };
    let ast::TermKind::Function(ast::Clause { parameters: [ast::Parameter::Pattern(first), ..], .. }) = value.kind
    else {
        return None;
    };
    if let PatternKind::Name(name) = first.kind { Some(name) } else { None }
}

fn is_function(term: &ast::Term) -> bool {
    let ast::TermKind::Function(clause) = &term.kind else { return false };
    clause.parameters.iter().any(|it| matches!(it, ast::Parameter::Pattern(_))) || is_function(&clause.body)
}

/// The steps, and then a term of this type.
pub fn after<'a>(steps: Vec<Step<'a>>, last: Deferred<'a, Term>, ty: &Type) -> Deferred<'a, Term> {
    let ty = ty.clone();
    defer(move |builder| build(builder, steps, last, &ty))
}

fn build(builder: &mut Builder, steps: Vec<Step>, last: Deferred<Term>, ty: &Type) -> Term {
    let (mut enclosing, mut bindings) = (Vec::new(), Vec::new());
    for step in steps {
        match step {
            Step::Discard(term) => bindings.push_without_slack(Binding::Value(None, term(builder))),
            Step::Bind(local, term) => {
                bindings.push_without_slack(Binding::Value(Some(local.var), term(builder)));
                bindings.extend(builder.open(local.var, &local.ty, local.span));
            }
            Step::Recursive(Local { var, ty, span, .. }, function) => {
                let ty = builder.holes.resolve(&ty);
                bindings.push_without_slack(Binding::Recursive { var, ty: ty.clone(), value: function(builder) });
                bindings.extend(builder.open(var, &ty, span));
            }
            Step::Match { subject, pattern, bound, span } => {
                let (subject, pattern) = (((subject.term)(builder), subject.ty), pattern(builder));
                if enclosing.len() < MAX_NESTED_MATCHES {
                    enclosing.push((std::mem::take(&mut bindings), subject, pattern, span));
                } else {
                    bindings.extend(projections(builder, subject, pattern, &bound, span));
                }
            }
        }
    }
    let innermost = let_in(bindings, last(builder));
    enclosing.into_iter().rfold(innermost, |body, (before, subject, pattern, span)| {
        let_in(before, one_arm(builder, subject, pattern, (body, ty), span))
    })
}

fn one_arm(
    builder: &mut Builder,
    subject: (Term, Type),
    pattern: Matcher,
    (body, ty): (Term, &Type),
    span: Span,
) -> Term {
    let arm = Alternative { patterns: vec![defer(|_| pattern)], guard: None, span, body: defer(|_| body) };
    builder.case(vec![Some(subject)], vec![arm], ty, span)
}

/// `let (a, b) = M` as `let whole = M in let a = case whole of { (a, b) -> a } in …`.
fn projections(
    builder: &mut Builder,
    (subject, ty): (Term, Type),
    pattern: Matcher,
    bound: &[Local],
    span: Span,
) -> Vec<Binding> {
    let whole = builder.names.fresh_var("whole");
    let test =
        one_arm(builder, (Term::var(whole, span), ty), pattern.clone(), (Term::unit(span), &TypeKind::unit()), span);
    let mut bindings = vec![Binding::Value(Some(whole), subject), Binding::Value(None, test)];
    for local in bound {
        let row = Row::new(pattern.clone(), builder.enclose(Term::var(local.var, span), &local.ty));
        let part = builder.matching(Term::var(whole, span), vec![row], span);
        bindings.push_without_slack(Binding::Value(Some(local.var), part));
        bindings.extend(builder.open(local.var, &local.ty, span));
    }
    bindings
}

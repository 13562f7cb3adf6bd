//! `handle`. A handler with a parameter becomes one whose clauses give functions:
//!
//! ```text
//! handle M with (s = V) {            let first = V in (handle M with {
//!   return x => N,            ==>      return x => fun s -> N,
//!   op p r   => N' }                   op p k   => fun s -> let r = fun a b -> k a b in N' }) first
//! ```

use std::sync::Arc;

use metc_core::{
    Argument, Binding, Clause, Effect, Handler, Modality, OperationId, Row, Span, Substitution, Term, TermKind, Type,
    TypeKind, Var,
};
use metc_syntax::diagnostic::{Diagnostic, Result};
use metc_syntax::tree;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Checker;
use super::abandonment::{Resumption, mentions};
use super::blocks::after;
use super::build::{Builder, Deferred, apply, defer, defer_term, let_in};
use super::context::Cause;
use super::functions::{Equation, opened};
use super::mismatch::is_mismatch;
use super::variables::Local;
use crate::desugar::ast::{self, PatternKind};

const NO_RETURN_CLAUSE: &str = "a handler without a `return` clause gives back the result of the term that it handles";

/// What the clauses of one handler have in common.
struct Shared<'a> {
    answer: Type,
    /// Its pattern and its type.
    parameter: Option<(&'a ast::Pattern<'a>, Type)>,
    /// The box of a resumption, if it has one, and what it gives.
    resumption: (Option<Modality>, Type),
}

/// The clauses of one operation.
struct Group<'a, 'e> {
    operation: OperationId,
    effect: &'e Effect,
    binders: Vec<&'a [tree::Binder<'a>]>,
    equations: Vec<Equation<'a>>,
}

impl<'a> Checker<'a, '_> {
    pub fn handle(&mut self, handle: &'a ast::Handle<'a>, answer: &Type, span: Span) -> Result<Deferred<'a, Term>> {
        self.names.has_handler = true;
        let Some((pattern, first)) = &handle.parameter else { return self.handler(handle, None, answer, span) };
        let (pattern, ty) = match pattern.kind {
            PatternKind::Annotated(inner, written) => (inner, self.written_type(written)?),
            _ => (pattern, self.hole()),
        };
        let (first, var) = (self.check(first, &ty)?, self.names.fresh_var("first"));
        let handler = self.handler(handle, Some((pattern, ty)), answer, span)?;
        Ok(defer(move |builder| {
            let_in(vec![Binding::Value(Some(var), first(builder))], apply(handler(builder), Term::var(var, span), span))
        }))
    }

    fn handler(
        &mut self,
        handle: &'a ast::Handle<'a>,
        parameter: Option<(&'a ast::Pattern<'a>, Type)>,
        answer: &Type,
        span: Span,
    ) -> Result<Deferred<'a, Term>> {
        let modality = handle.modality.map(|written| self.handler_modality(written)).transpose()?;
        let (lock, is_shallow) = (modality.clone().unwrap_or_else(Modality::identity), handle.is_shallow);
        self.locked(&lock, Cause::Handler, handle.keyword, |inner| {
            let effects = inner.handled_effects(handle)?;
            let groups = inner.equations_by_operation(handle, &effects)?;
            let extension = Modality::extend(Row::from_iter(effects.iter().cloned()));
            let boxing = inner.compose([&lock, &extension], handle.keyword)?;

            let content = if handle.returns.is_empty() { inner.content_for(&boxing, answer) } else { None };
            let body = inner.locked(&extension, Cause::Handler, handle.keyword, |it| {
                let amend = |error: &mut Diagnostic| {
                    let is_about_result = error.span == last_of(&handle.body).span && is_mismatch(error);
                    if content.is_some() && is_about_result && error.hints.is_empty() {
                        error.hints.push(NO_RETURN_CLAUSE.to_owned());
                    }
                };
                it.amending(|it| it.check_or_infer(&handle.body, content.as_ref()), amend)
            })?;
            let resumption = match &parameter {
                _ if is_shallow => (Some(extension), body.ty.clone()),
                Some((_, ty)) => (modality.clone(), TypeKind::function(ty.clone(), answer.clone())),
                None => (modality.clone(), answer.clone()),
            };
            let shared = Shared { answer: answer.clone(), parameter, resumption };
            let (result, on_return) = inner.return_clause(handle, TypeKind::boxed(boxing, body.ty), &shared)?;
            let clauses =
                groups.into_iter().map(|group| inner.operation_clause(group, &shared)).collect::<Result<_>>()?;

            Ok(defer_term(span, move |builder| {
                let (body, effects) = ((body.term)(builder), builder.holes.resolve(&effects));
                let (on_return, clauses) = (on_return(builder), builder.all(clauses));
                let modality = modality.map(|modality| builder.holes.resolve(&modality));
                TermKind::Handle {
                    body,
                    handler: Arc::new(Handler { modality, is_shallow, effects, result, on_return, clauses }),
                }
            }))
        })
    }

    /// A handler may run never or many times, so its modality must be able to vanish and to double.
    fn handler_modality(&mut self, written: &tree::Modality<'a>) -> Result<Modality> {
        let modality = self.resolving(written.span, |names| names.modality(written), Modality::substitute)?;
        let ambient = self.ambient.clone();
        for target in [Modality::identity(), self.compose([&modality, &modality], written.span)?] {
            if self.transforms(&modality, &target, &ambient).is_none() {
                self.default_rows_in(&modality.row().followed_by(&ambient));
            }
            if self.transforms(&modality, &target, &ambient) != Some(true) {
                let (from, to, ambient) = (self.show(&modality), self.show(&target), self.show(&*ambient));
                let message = format!(
                    "a handler's modality `{from}` must transform to `{to}`, but cannot where the effects are `[{ambient}]`"
                );
                return Err(Diagnostic::error(written.span, message));
            }
        }
        Ok(modality)
    }

    fn handled_effects(&mut self, handle: &'a ast::Handle<'a>) -> Result<Vec<Effect>> {
        let fill = |effects: &Vec<(_, Option<Vec<Argument>>)>, holes: &Substitution| {
            let each = |all: &Vec<Argument>| all.iter().map(|argument| argument.substitute(holes)).collect();
            effects.iter().map(|(label, arguments)| (*label, arguments.as_ref().map(each))).collect()
        };
        let written =
            self.resolving(handle.keyword, |it| it.handled_effects(handle.effects, handle.operations()), fill)?;
        let mut seen = FxHashSet::default();
        let effects = written.into_iter().map(|(label, arguments)| {
            if !seen.insert(label) {
                let message = format!("this handler names the effect `{}` twice", self.effect_name(label));
                return Err(Diagnostic::error(handle.keyword, message));
            }
            let parameters = self.names.program.effects[label].parameters.clone();
            let omitted = || parameters.iter().map(|it| self.omitted_argument(it.kind, handle.keyword)).collect();
            Ok(Effect { label, arguments: arguments.unwrap_or_else(omitted) })
        });
        effects.collect()
    }

    /// The clauses of each operation, in the order in which the handler first mentions it. None may be missing.
    fn equations_by_operation<'e>(
        &mut self,
        handle: &'a ast::Handle<'a>,
        effects: &'e [Effect],
    ) -> Result<Vec<Group<'a, 'e>>> {
        let by_label: FxHashMap<_, _> = effects.iter().map(|effect| (effect.label, effect)).collect();
        let (mut groups, mut positions) = (Vec::new(), FxHashMap::default());
        for (name, binders, arm) in handle.clauses {
            let operation = self.names.operation(*name)?;
            self.names.note_clause(operation, name.span, (!handle.is_shallow).then_some(handle.keyword));
            let Some(&effect) = by_label.get(&operation.label) else {
                let effect = self.effect_name(operation.label);
                let message = format!("`{}` belongs to `{effect}`, which this handler does not name", name.text);
                return Err(Diagnostic::error(name.span, message));
            };
            let position = *positions.entry(operation).or_insert_with(|| {
                groups.push(Group { operation, effect, binders: Vec::new(), equations: Vec::new() });
                groups.len() - 1
            });
            groups[position].binders.push(binders);
            groups[position].equations.push(Equation::of_arm(arm));
        }
        for label in effects.iter().map(|effect| effect.label) {
            let mut operations = (0..).zip(self.names.operations(label));
            if let Some((_, missing)) =
                operations.find(|&(index, _)| !positions.contains_key(&OperationId { label, index }))
            {
                let effect = self.effect_name(label);
                let message = format!("this handler of `{effect}` has no clause for the operation `{}`", missing.name);
                return Err(Diagnostic::error(handle.keyword, message));
            }
        }
        Ok(groups)
    }

    /// A clause's body, as a function of the handler's parameter if that has one.
    fn taking_parameter(
        &mut self,
        shared: &Shared<'a>,
        body: impl FnOnce(&mut Self) -> Result<Deferred<'a, Term>>,
    ) -> Result<Deferred<'a, Term>> {
        let Some((pattern, ty)) = &shared.parameter else { return body(self) };
        self.scope(|inner| {
            let (parameter, ty, span) = (inner.names.fresh_var("parameter"), ty.clone(), pattern.span);
            let value = super::Typed::new(defer(move |_| Term::var(parameter, span)), ty.clone(), span);
            let step = inner.bind_pattern(pattern, value)?;
            let body = after(vec![step], body(inner)?, &shared.answer);
            Ok(defer_term(span, move |builder| TermKind::Lambda {
                parameter,
                ty: builder.holes.resolve(&ty),
                body: body(builder),
            }))
        })
    }

    fn return_clause(
        &mut self,
        handle: &'a ast::Handle<'a>,
        returned: Type,
        shared: &Shared<'a>,
    ) -> Result<(Var, Deferred<'a, Term>)> {
        let equations: Vec<_> = handle.returns.iter().map(Equation::of_arm).collect();
        let (answer, span) = (&shared.answer, handle.body.span);
        let result = if equations.is_empty() {
            self.local("x", returned, span)
        } else {
            self.parameter(&equations, 0, returned)
        };
        let body = self.taking_parameter(shared, |this| {
            let body = match handle.returns.first() {
                Some(first) => this.clauses(std::slice::from_ref(&result), &equations, answer, first.head())?,
                None => {
                    this.check_variable(&result, answer, span).map_err(|error| error.with_hint(NO_RETURN_CLAUSE))?
                }
            };
            Ok(opened(vec![result.clone()], body))
        })?;
        Ok((result.var, body))
    }

    fn operation_clause(&mut self, group: Group<'a, '_>, shared: &Shared<'a>) -> Result<Deferred<'a, Clause>> {
        let Group { operation, effect, binders: written, mut equations } = group;
        let binders = self.names.binders_of_clause(operation, &written)?;
        let own: Vec<_> = binders.iter().map(|binder| binder.argument()).collect();
        let (argument, reply) = self.names.signature(operation, effect, &own);
        let (modality, result) = shared.resumption.clone();
        let resume = modality.into_iter().fold(TypeKind::function(reply, result), |ty, it| TypeKind::boxed(it, ty));
        let (parameter, mut named) = (self.parameter(&equations, 0, argument), self.parameter(&equations, 1, resume));
        let clean_ups = *named.clean_ups.insert(self.names.fresh_var("cleanUps"));
        let arity = 1 + usize::from(shared.parameter.is_some());
        let to_abandon = self.names.abandons.then_some(Resumption { var: named.var, arity, clean_ups });
        for (equation, written) in equations.iter_mut().zip(written) {
            equation.type_names = written.iter().map(|binder| binder.name).zip(binders.iter().copied()).collect();
            equation.resumption = to_abandon;
        }

        let resumption = if arity == 2 && named.is_open { self.names.fresh_var("resume") } else { named.var };
        let parameters = vec![parameter.clone(), named.clone()];
        let body = self.taking_parameter(shared, |this| {
            let clauses = this.clauses(&parameters, &equations, &shared.answer, parameter.span)?;
            let clauses = defer(move |builder| {
                to_abandon.into_iter().fold(clauses(builder), |all, it| it.abandoned_in(all, builder.names))
            });
            let body = opened(parameters, clauses);
            Ok(defer(move |builder| {
                let bindings =
                    if resumption == named.var { Vec::new() } else { taking_both(builder, resumption, &named) };
                let_in(bindings, body(builder))
            }))
        })?;
        Ok(defer(move |builder| {
            let body = body(builder);
            let clean_ups = to_abandon.map(|it| it.clean_ups).filter(|&var| mentions(&body, var));
            Clause { operation, binders, parameter: parameter.var, resumption, clean_ups, body }
        }))
    }
}

/// Binds `named` to `fun a b -> resume a b`, which has the same type, but waits for both arguments.
fn taking_both(builder: &mut Builder, resume: Var, named: &Local) -> Vec<Binding> {
    let (span, mut ty, mut parameters) = (named.span, builder.holes.guarded(&named.ty), Vec::new());
    for name in ["reply", "next"] {
        let TypeKind::Function(parameter, rest) = &*ty.clone() else { unreachable!("it takes two arguments") };
        parameters.push((builder.names.fresh_var(name), builder.holes.resolve(parameter)));
        ty = rest.clone();
    }
    let call =
        parameters.iter().fold(Term::var(resume, span), |call, (var, _)| apply(call, Term::var(*var, span), span));
    let function = parameters
        .into_iter()
        .rfold(call, |body, (parameter, ty)| Term::new(TermKind::Lambda { parameter, ty, body }, span));
    let mut bindings = builder.open(resume, &named.ty, span);
    bindings.push(Binding::Value(Some(named.var), builder.enclose(function, &named.ty)));
    bindings
}

/// The part of a term that gives its result.
fn last_of<'a>(term: &'a ast::Term<'a>) -> &'a ast::Term<'a> {
    if let ast::TermKind::Block(_, last) = &term.kind { last } else { term }
}

//! The reduction rules, and the search for the next redex.

use std::mem;

use cranelift_entity::SecondaryMap;

use super::context::{Delimiter, EvaluationContext, Form, Frame};
use super::environment::{Environment, Meaning, RuntimeLabel};
use super::foreign::Host;
use super::mentions::Mentions;
use super::shared::Shared;
use super::trace::{Describe, Rule, Step};
use super::value::{Closure, Value};
use super::{Failure, Options};
use crate::calculus::{
    Binding, Constructor, GlobalId, Label, Modality, OperationId, Primitive, Program, Term, TermKind,
};
use crate::span::Span;

/// Asking how much memory is left takes about as long as a hundred steps.
pub(super) const MEMORY_CHECK_INTERVAL: u64 = 1 << 14;

pub(super) struct Machine<'a, 'trace> {
    pub program: &'a Program,
    pub host: &'a mut dyn Host,
    pub constants: SecondaryMap<GlobalId, Option<Value>>,
    options: Options<'trace>,
    context: EvaluationContext,
    mentions: Mentions,
    generations: u64,
    steps: u64,
}

/// What is in the hole of the evaluation context.
enum Focus {
    Term(Term, Environment),
    Value(Value),
}

type Next = Result<Focus, Failure>;

impl<'a, 'trace> Machine<'a, 'trace> {
    pub fn new(program: &'a Program, host: &'a mut dyn Host, options: Options<'trace>) -> Self {
        let (constants, context, mentions) = Default::default();
        Machine { program, host, constants, options, context, mentions, generations: 0, steps: 0 }
    }

    /// Evaluates a term that performs no operation that it does not handle.
    pub fn evaluate(&mut self, term: &Term, environment: &Environment) -> Result<Value, Failure> {
        let outer = mem::take(&mut self.context);
        let value = self.finish(Focus::Term(term.clone(), environment.clone()));
        self.context = outer;
        value
    }

    /// Applies `main`, or what it has returned, in the empty context.
    pub fn call(&mut self, function: Value, argument: Value, span: Span) -> Result<Value, Failure> {
        let focus = self.apply(&function, &argument, span)?;
        self.finish(focus)
    }

    fn finish(&mut self, mut focus: Focus) -> Result<Value, Failure> {
        loop {
            focus = match focus {
                Focus::Term(term, environment) => self.descend(term, environment)?,
                Focus::Value(value) => match self.context.frames.pop() {
                    Some(Frame::Operand { term, mut evaluated, environment }) => {
                        evaluated.push(value);
                        self.next_operand(term, evaluated, environment)?
                    }
                    Some(Frame::Binding { term, index, environment }) => self.bind(term, index, value, environment)?,
                    Some(Frame::Conversion(conversion)) => {
                        let remove = |value, _| self.beneath(&value)?.ok_or(Failure::Stuck(Span::default()));
                        let content = (0..conversion.removed).try_fold(value, remove)?;
                        Focus::Value(conversion.cover(content))
                    }
                    None => match self.context.leave() {
                        Some(delimiter) => self.leave(delimiter, value)?,
                        None => return Ok(value),
                    },
                },
            }
        }
    }

    /// Moves towards the next redex of a term.
    fn descend(&mut self, term: Term, mut environment: Environment) -> Next {
        let span = term.span;
        Ok(match &*term.kind {
            TermKind::Var(var) => match environment.variable(*var).ok_or(Failure::Stuck(span))? {
                Meaning::Value(value) => Focus::Value(value),
                Meaning::Recursive(function, environment) => Focus::Term(function, environment),
            },
            TermKind::Global(id) => match &self.constants[*id] {
                Some(value) => Focus::Value(value.clone()),
                None => Focus::Term(self.program.definitions[*id].body.clone(), Environment::default()),
            },
            TermKind::Literal(literal) => Focus::Value(Value::literal(literal)),
            TermKind::Lambda { parameter, body, .. } => Focus::Value(Value::Function(Shared::new(Closure {
                parameter: *parameter,
                body: body.clone(),
                environment: environment.for_part(&term, 0, &mut self.mentions),
            }))),
            TermKind::TypeLambda(binder, body) => Focus::Value(Value::Generic(Shared::new(Closure {
                parameter: *binder,
                body: body.clone(),
                environment: environment.for_part(&term, 0, &mut self.mentions),
            }))),
            TermKind::Let(..) => self.next_binding(term, 0, environment)?,

            // local ℓ in M  ⟶  M[ℓ'/ℓ], where ℓ' is fresh
            TermKind::LocalEffect { label, operations, body } => {
                self.step(Rule::Gen, span, |describe| describe.local_effect(*label))?;
                self.generations += 1;
                environment.bind_label(RuntimeLabel { label: *label, generation: self.generations }, operations);
                Focus::Term(body.clone(), environment)
            }

            TermKind::Handle { body, handler } => {
                let labels = self.labels(handler.effects.iter().map(|effect| effect.label), &environment, span)?;
                let for_clauses = environment.for_part(&term, 1, &mut self.mentions);
                self.context.enter(Delimiter { labels, form: Form::Handler(handler.clone(), for_clauses), span });
                Focus::Term(body.clone(), environment)
            }
            TermKind::Mask(labels, body) => {
                let labels = self.labels(labels.iter().copied(), &environment, span)?;
                self.context.enter(Delimiter { labels, form: Form::Mask, span });
                Focus::Term(body.clone(), environment)
            }
            _ => self.next_operand(term, Vec::new(), environment)?,
        })
    }

    fn next_operand(&mut self, term: Term, evaluated: Vec<Value>, environment: Environment) -> Next {
        let Some(operand) = operand(&term, evaluated.len()).cloned() else {
            return self.reduce(&term, evaluated, environment);
        };
        let for_rest = self.for_rest(&term, evaluated.len(), &operand, &environment);
        self.wait(Frame::Operand { term, evaluated, environment: for_rest }, &operand);
        Ok(Focus::Term(operand, environment))
    }

    /// What a term keeps of its environment while the subterm at this position is evaluated.
    fn for_rest(&mut self, term: &Term, position: usize, subterm: &Term, environment: &Environment) -> Environment {
        if is_quick(subterm) {
            environment.clone()
        } else {
            environment.for_part(term, position + 1, &mut self.mentions)
        }
    }

    /// Pushes a frame for this subterm. One conversion joins another, unless each of their steps is to be shown.
    fn wait(&mut self, mut frame: Frame, subterm: &Term) {
        if !is_quick(subterm)
            && self.options.trace.is_none()
            && let Some(inner) = frame.as_conversion()
            && let Some(outer) = self.context.frames.top().and_then(Frame::as_conversion)
        {
            self.context.frames.pop();
            frame = Frame::Conversion(inner.then(outer));
        }
        self.context.frames.push(frame);
    }

    /// The value beneath one box or type abstraction, if it has one.
    pub fn beneath(&mut self, value: &Value) -> Result<Option<Value>, Failure> {
        Ok(match value {
            Value::Boxed(boxed) => Some(boxed.content.clone()),
            Value::Generic(generic) => Some(self.evaluate(&generic.body, &generic.environment)?),
            _ => None,
        })
    }

    /// Reduces a term whose operands are all values, unless that makes it a value.
    fn reduce(&mut self, term: &Term, operands: Vec<Value>, environment: Environment) -> Next {
        let span = term.span;
        Ok(match (&*term.kind, operands.as_slice()) {
            (TermKind::Tuple(_), _) => Focus::Value(Value::Tuple(Shared::new(operands))),
            (TermKind::Construct { constructor, .. }, _) => Focus::Value(Value::data(*constructor, operands)),
            (TermKind::List { .. }, _) => Focus::Value(Value::list(operands.into_iter())),
            (TermKind::Mod(modality, _), [content]) => Focus::Value(Value::boxed(modality.clone(), content.clone())),

            (TermKind::Apply(..), [function, argument]) => self.apply(function, argument, span)?,

            // (Λα. V) A  ⟶  V[A/α]
            (TermKind::TypeApply(_, argument), [function @ Value::Generic(generic)]) => {
                self.step(Rule::TApp, span, |describe| describe.type_application(function, argument))?;
                Focus::Term(generic.body.clone(), generic.environment.clone())
            }

            (TermKind::Do(operation, ..), [argument]) => self.perform(*operation, argument, &environment, span)?,

            (TermKind::If(_, consequent, alternative), [condition @ Value::Data(constructor, _)]) => {
                self.step(Rule::If, span, |describe| format!("if {} then … else …", describe.value(condition)))?;
                Focus::Term(
                    if *constructor == Constructor::TRUE { consequent } else { alternative }.clone(),
                    environment,
                )
            }
            (TermKind::Case { arms, .. }, [subject]) => {
                self.step(Rule::Case, span, |describe| format!("case {} of …", describe.value(subject)))?;
                let mut matching = arms.iter().filter_map(|arm| {
                    let mut extended = environment.clone();
                    subject.matches(&arm.pattern, &mut extended).then(|| Focus::Term(arm.body.clone(), extended))
                });
                matching.next().ok_or_else(|| Failure::Fault("no pattern matches".to_owned(), span))?
            }
            (TermKind::Primitive { primitive: Primitive::Holding, .. }, [body, clean_ups]) => {
                self.context.enter(Delimiter { labels: Vec::new(), form: Form::Holding(clean_ups.clone()), span });
                self.apply(body, &Value::unit(), span)?
            }
            (TermKind::Primitive { primitive, ty, .. }, operands) => {
                self.step(Rule::Prim, span, |describe| describe.primitive(*primitive, operands))?;
                Focus::Value(self.primitive(*primitive, ty.as_ref(), operands, span)?)
            }
            _ => return Err(Failure::Stuck(span)),
        })
    }

    /// `(λx. M) U  ⟶  M[U/x]`
    fn apply(&mut self, function: &Value, argument: &Value, span: Span) -> Next {
        self.step(Rule::App, span, |describe| describe.application(function, argument))?;
        match function {
            Value::Function(closure) => {
                let mut environment = closure.environment.clone();
                environment.bind(closure.parameter, argument.clone());
                Ok(Focus::Term(closure.body.clone(), environment))
            }
            Value::Resumption(captured) => {
                self.context.resume(captured);
                Ok(Focus::Value(argument.clone()))
            }
            _ => Err(Failure::Stuck(span)),
        }
    }

    /// `handle^μ E[do ℓ U] with H  ⟶  N[U/p, mod_μ (λy. handle^μ E[y] with H)/r]`, where `H` has `ℓ p r ↦ N`
    ///
    /// A shallow handler has `mod_<D> (λy. E[y])` for `r`.
    fn perform(&mut self, operation: OperationId, argument: &Value, environment: &Environment, span: Span) -> Next {
        let stuck = || Failure::Stuck(span);
        let label = environment.label(operation.label, self.program).ok_or_else(stuck)?;
        let (delimiter, captured) = self.context.capture(label).ok_or_else(stuck)?;
        let Form::Handler(handler, mut environment) = delimiter.form else { return Err(stuck()) };
        let clause = handler.clauses.iter().find(|clause| clause.operation == operation).ok_or_else(stuck)?;
        self.step(Rule::Op, span, |describe| describe.operation(&handler, operation, &environment, argument))?;

        clause.clean_ups.iter().for_each(|&var| environment.bind(var, Value::list(captured.clean_ups().into_iter())));
        let mut resumption = Value::Resumption(Shared::new(captured));
        if let Some(modality) = handler.modality_of_resumptions() {
            resumption = Value::boxed(modality, resumption);
        }
        environment.bind(clause.parameter, argument.clone());
        environment.bind(clause.resumption, resumption);
        Ok(Focus::Term(clause.body.clone(), environment))
    }

    fn leave(&mut self, Delimiter { labels, form, span }: Delimiter, value: Value) -> Next {
        match form {
            Form::Seam => Ok(Focus::Value(value)),
            // holding {U} C  ⟶  U
            Form::Holding(_) => {
                self.step(Rule::Hold, span, |describe| format!("holding {{{}}} …", describe.value(&value)))?;
                Ok(Focus::Value(value))
            }
            // handle^μ<D> U with H  ⟶  N[mod_(μ∘<D>) U/x], where H has return x ↦ N
            Form::Handler(handler, mut environment) => {
                self.step(Rule::Ret, span, |describe| describe.handle(&handler, &describe.value(&value)))?;
                let mu = handler.modality.clone().unwrap_or_else(Modality::identity);
                let modality = mu.compose(&handler.extension()).map_err(|_| Failure::Stuck(span))?;
                environment.bind(handler.result, Value::boxed(modality, value));
                Ok(Focus::Term(handler.on_return.clone(), environment))
            }
            // mask_L U  ⟶  mod_<L|> U
            Form::Mask => {
                let labels: Vec<_> = labels.iter().map(|masked| masked.label).collect();
                self.step(Rule::Mask, span, |describe| describe.mask(&labels, &value))?;
                Ok(Focus::Value(Value::boxed(Modality::mask(labels), value)))
            }
        }
    }

    /// Goes on with a `Let` whose first `index` bindings have been reduced.
    fn next_binding(&mut self, term: Term, mut index: usize, mut environment: Environment) -> Next {
        let TermKind::Let(bindings, body) = &*term.kind else { return Err(Failure::Stuck(term.span)) };

        // letrec f = V in M  ⟶  M[(letrec f = V in V)/f]
        while let Some(Binding::Recursive { var, value, .. }) = bindings.get(index) {
            self.step(Rule::Letrec, value.span, |describe| format!("letrec {} = … in …", describe.var(*var)))?;
            environment.bind_recursive(*var, value.clone(), &mut self.mentions);
            index += 1;
        }
        let Some(binding) = bindings.get(index) else { return Ok(Focus::Term(body.clone(), environment)) };
        let for_rest = self.for_rest(&term, index, binding.term(), &environment);
        self.wait(Frame::Binding { term: term.clone(), index, environment: for_rest }, binding.term());
        Ok(Focus::Term(binding.term().clone(), environment))
    }

    fn bind(&mut self, term: Term, index: usize, value: Value, mut environment: Environment) -> Next {
        let TermKind::Let(bindings, _) = &*term.kind else { return Err(Failure::Stuck(term.span)) };
        let span = bindings[index].term().span;
        match (&bindings[index], &value) {
            // let x = U in M  ⟶  M[U/x]
            (Binding::Value(var, _), _) => {
                self.step(Rule::Let, span, |describe| describe.binding(*var, &value))?;
                if let Some(var) = var {
                    environment.bind(*var, value);
                }
            }
            // let_ν mod_μ x = mod_μ U in M  ⟶  M[U/x]
            (Binding::Mod { outer, inner, var, .. }, Value::Boxed(boxed)) => {
                self.step(Rule::Letmod, span, |describe| describe.unboxing(outer, inner, *var, &value))?;
                environment.bind(*var, boxed.content.clone());
            }
            _ => return Err(Failure::Stuck(span)),
        }
        self.next_binding(term, index + 1, environment)
    }

    fn labels(
        &self,
        labels: impl Iterator<Item = Label>,
        environment: &Environment,
        span: Span,
    ) -> Result<Vec<RuntimeLabel>, Failure> {
        labels.map(|label| environment.label(label, self.program).ok_or(Failure::Stuck(span))).collect()
    }

    /// Fails unless there is memory for this many more values.
    pub fn reserve(&self, values: usize) -> Result<(), Failure> {
        let is_short = self.options.room.is_some_and(|room| room() <= values.saturating_mul(size_of::<Value>()));
        if is_short { Err(Failure::OutOfMemory) } else { Ok(()) }
    }

    /// Counts a reduction, and shows it to whoever is watching.
    fn step(&mut self, rule: Rule, span: Span, redex: impl FnOnce(Describe) -> String) -> Result<(), Failure> {
        if self.options.step_limit == Some(self.steps) {
            return Err(Failure::StepLimit);
        }
        self.steps += 1;
        if self.steps.is_multiple_of(MEMORY_CHECK_INTERVAL) {
            self.reserve(0)?;
        }
        if let Some(trace) = &mut self.options.trace {
            // What the program has printed so far comes before the step.
            self.host.output().flush()?;
            trace(Step { rule, span, redex: redex(Describe(self.program)) })?;
        }
        Ok(())
    }
}

/// Whether it is plain that nothing is called while the term is evaluated.
fn is_quick(term: &Term) -> bool {
    use TermKind::*;
    matches!(*term.kind, Var(_) | Global(_) | Literal(_) | Lambda { .. } | TypeLambda(..) | Mod(..))
}

/// The subterms that are evaluated before the term itself, from left to right.
fn operand(term: &Term, index: usize) -> Option<&Term> {
    use TermKind::*;
    match &*term.kind {
        Tuple(parts)
        | Construct { fields: parts, .. }
        | List { items: parts, .. }
        | Primitive { operands: parts, .. } => parts.get(index),
        Apply(function, argument) => [function, argument].get(index).copied(),
        TypeApply(only, _) | Mod(_, only) | Do(.., only) | If(only, ..) | Case { subject: only, .. } => {
            (index == 0).then_some(only)
        }
        Var(_) | Global(_) | Literal(_) | Lambda { .. } | TypeLambda(..) => None,
        Let(..) | LocalEffect { .. } | Handle { .. } | Mask(..) => None,
    }
}

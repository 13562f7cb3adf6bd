//! One step of reduction.

use std::sync::Arc;

use metc_core::{
    Argument, Binding, Constructor, Handler, Literal, Modality, OperationId, Pattern, Primitive, Term, TermKind, Type,
    TypeKind, Var,
};

use super::substitution::Substitution;
use super::{Reducer, term};

pub(super) enum Progress {
    Value,
    Reduced,
    /// The term was `E[do op U]` with no handler for it in `E`, and is now `E[y]`.
    Performed(Request),
    Error,
    Stuck,
}

pub(super) struct Request {
    operation: OperationId,
    types: Vec<Argument>,
    argument: Term,
    masks: usize,
    /// What `E` holds, innermost first.
    clean_ups: Vec<Term>,
}

/// The subterms that evaluation contexts reach, in order.
fn operands(kind: &mut TermKind) -> Vec<&mut Term> {
    use TermKind::*;
    match kind {
        Tuple(parts) | Construct { fields: parts, .. } | Primitive { operands: parts, .. } => {
            parts.iter_mut().collect()
        }
        Apply(function, argument) => vec![function, argument],
        TypeApply(only, _) | Mod(_, only) | Do(.., only) | If(only, ..) | Case { subject: only, .. } => vec![only],
        Handle { body, .. } | Mask(_, body) => vec![body],
        Let(bindings, _) => match bindings.first_mut() {
            Some(Binding::Value(_, value) | Binding::Mod { value, .. }) => vec![value],
            _ => Vec::new(),
        },
        _ => Vec::new(),
    }
}

impl Reducer {
    pub fn step(&mut self, state: &mut Term) -> Progress {
        let mut operands = operands(Arc::make_mut(&mut state.kind)).into_iter();
        let inner =
            operands.find_map(|operand| Some(self.step(operand)).filter(|step| !matches!(step, Progress::Value)));
        let next = match (inner, &*state.kind) {
            (Some(Progress::Performed(mut request)), TermKind::Handle { body, handler })
                if handler.effects.iter().any(|effect| effect.label == request.operation.label) =>
            {
                if request.masks > 0 {
                    request.masks -= 1;
                    return Progress::Performed(request);
                }
                self.clause(if handler.is_shallow { body } else { state }, handler, request).ok_or(Progress::Stuck)
            }
            (Some(Progress::Performed(mut request)), TermKind::Mask(labels, _)) => {
                request.masks += labels.iter().filter(|&&label| label == request.operation.label).count();
                return Progress::Performed(request);
            }
            (Some(progress), _) => return progress,
            (None, TermKind::Do(operation, types, argument)) => {
                let (operation, types, argument) = (*operation, types.clone(), argument.clone());
                *state = term(TermKind::Var(self.hole));
                return Progress::Performed(Request { operation, types, argument, masks: 0, clean_ups: Vec::new() });
            }
            (None, TermKind::Primitive { primitive: Primitive::Holding, .. }) => return self.hold(state),
            (None, redex) => self.contract(redex),
        };
        next.map(|next| *state = next).err().unwrap_or(Progress::Reduced)
    }

    fn with_values(&self, values: Vec<(Var, Term)>, body: &Term) -> Term {
        Substitution { values, ..Substitution::default() }.apply(&self.names, body)
    }

    /// `holding {E} C` is an evaluation context. Its thunk has a parameter of its own, which says that it has begun.
    fn hold(&mut self, state: &mut Term) -> Progress {
        let [action, held] = &mut operands(Arc::make_mut(&mut state.kind))[..] else { return Progress::Stuck };
        let body = match Arc::make_mut(&mut action.kind) {
            TermKind::Lambda { parameter, body, .. } if *parameter == self.begun => body,
            _ => {
                let body = term(TermKind::Apply(action.clone(), Term::unit(action.span)));
                **action = term(TermKind::Lambda { parameter: self.begun, ty: TypeKind::unit(), body });
                return Progress::Reduced;
            }
        };
        match self.step(body) {
            Progress::Value => *state = body.clone(),
            Progress::Performed(mut request) => {
                request.clean_ups.extend(items(held));
                return Progress::Performed(request);
            }
            other => return other,
        }
        Progress::Reduced
    }

    /// E-Op, where `captured` is `handle E[y] with H`, or just `E[y]` if `H` is shallow.
    fn clause(&self, captured: &Term, handler: &Handler, request: Request) -> Option<Term> {
        let Request { operation, types, argument, clean_ups, .. } = request;
        let clause = handler.clauses.iter().find(|clause| clause.operation == operation)?;
        let effect = handler.effects.iter().find(|effect| effect.label == operation.label)?;
        let declared = &self.program.effects[operation.label].operations.as_ref()?[operation.index as usize];
        let (_, ty) = self.program.signature(declared, effect, &types);
        let resumption = term(TermKind::Lambda { parameter: self.hole, ty, body: captured.clone() });
        let boxed = handler.modality_of_resumptions().map(|modality| term(TermKind::Mod(modality, resumption.clone())));
        let mut values = vec![(clause.parameter, argument), (clause.resumption, boxed.unwrap_or(resumption))];
        values.extend(clause.clean_ups.map(|var| (var, list(&TypeKind::clean_up(), &clean_ups))));
        let types = clause.binders.iter().map(|binder| binder.var).zip(types).collect();
        Some(Substitution { values, types, ..Substitution::default() }.apply(&self.names, &clause.body))
    }

    /// For a term whose operands are values. The error says why it does not reduce.
    fn contract(&mut self, redex: &TermKind) -> Result<Term, Progress> {
        use TermKind::*;
        Ok(match redex {
            Global(id) if self.store[*id].is_none() => self.program.definitions[*id].body.clone(),
            Apply(function, argument) if let Lambda { parameter, body, .. } = &*function.kind => {
                self.with_values(vec![(*parameter, argument.clone())], body)
            }
            TypeApply(function, argument) if let TypeLambda(binder, body) = &*function.kind => {
                Substitution { types: vec![(binder.var, argument.clone())], ..Substitution::default() }
                    .apply(&self.names, body)
            }
            Let(bindings, body) => {
                let Some((first, others)) = bindings.split_first() else { return Ok(body.clone()) };
                let bound = match first {
                    Binding::Value(var, value) => var.map(|var| (var, value.clone())),
                    Binding::Mod { var, value, .. } if let Mod(_, content) = &*value.kind => {
                        Some((*var, content.clone()))
                    }
                    Binding::Mod { .. } => return Err(Progress::Stuck),
                    Binding::Recursive { var, value, .. } => {
                        Some((*var, term(Let(vec![first.clone()], value.clone()))))
                    }
                };
                let rest = if others.is_empty() { body.clone() } else { term(Let(others.to_vec(), body.clone())) };
                self.with_values(Vec::from_iter(bound), &rest)
            }
            LocalEffect { label, operations, body } => {
                let fresh = self.program.effects.push(self.program.effects[*label].clone());
                let renaming = Substitution { labels: vec![(*label, fresh)], ..Substitution::default() };
                self.program.effects[fresh].operations = Some(renaming.operations(operations));
                renaming.apply(&self.names, body)
            }
            Handle { body, handler } => {
                let modality =
                    handler.modality.clone().unwrap_or_else(Modality::identity).compose(&handler.extension());
                let result = term(Mod(modality.or(Err(Progress::Stuck))?, body.clone()));
                self.with_values(vec![(handler.result, result)], &handler.on_return)
            }
            Mask(labels, value) => term(Mod(Modality::mask(labels.clone()), value.clone())),
            If(condition, consequent, alternative) if let Construct { constructor, .. } = &*condition.kind => {
                if *constructor == Constructor::TRUE { consequent } else { alternative }.clone()
            }
            Case { subject, arms } => {
                let matching = arms.iter().find_map(|arm| Some((matches(&arm.pattern, subject)?, &arm.body)));
                matching.map(|(values, body)| self.with_values(values, body)).ok_or(Progress::Error)?
            }
            List { element, items } => list(element, items),
            Literal(metc_core::Literal::String(text)) => list(
                &TypeKind::char(),
                &Vec::from_iter(text.chars().map(|c| term(Literal(metc_core::Literal::Char(c))))),
            ),
            Primitive { primitive, ty, operands } => self.primitive(*primitive, ty, operands)?,
            Global(_) | Literal(_) | Tuple(_) | Construct { .. } | Lambda { .. } | TypeLambda(..) | Mod(..) => {
                return Err(Progress::Value);
            }
            _ => return Err(Progress::Stuck),
        })
    }
}

fn list(element: &Type, items: &[Term]) -> Term {
    let arguments = || vec![Argument::Type(element.clone())];
    let cell = |constructor, fields| term(TermKind::Construct { constructor, arguments: arguments(), fields });
    items
        .iter()
        .rfold(cell(Constructor::NIL, Vec::new()), |rest, item| cell(Constructor::CONS, vec![item.clone(), rest]))
}

pub(super) fn items(mut list: &Term) -> Vec<Term> {
    let mut items = Vec::new();
    while let TermKind::Construct { fields, .. } = &*list.kind
        && let [first, rest] = &fields[..]
    {
        items.push(first.clone());
        list = rest;
    }
    items
}

/// The values of the pattern's variables. Generated programs match no strings.
fn matches(pattern: &Pattern, value: &Term) -> Option<Vec<(Var, Term)>> {
    let all = |patterns: &[Pattern], values: &[Term]| {
        let each: Option<Vec<_>> =
            patterns.iter().zip(values).map(|(pattern, value)| matches(pattern, value)).collect();
        each.map(|each| each.concat())
    };
    match (pattern, &*value.kind) {
        (Pattern::Wildcard, _) => Some(Vec::new()),
        (Pattern::Var(var), _) => Some(vec![(*var, value.clone())]),
        (Pattern::Literal(expected), TermKind::Literal(found @ (Literal::Int(_) | Literal::Text(_)))) => {
            (expected == found).then(Vec::new)
        }
        (Pattern::Tuple(patterns), TermKind::Tuple(components)) => all(patterns, components),
        (Pattern::Construct(expected, patterns), TermKind::Construct { constructor, fields, .. }) => {
            all(patterns, fields).filter(|_| expected == constructor)
        }
        (Pattern::List(patterns), _) => {
            Some(items(value)).filter(|items| items.len() == patterns.len()).and_then(|items| all(patterns, &items))
        }
        (Pattern::Mod(_, pattern), TermKind::Mod(_, content)) => matches(pattern, content),
        _ => None,
    }
}

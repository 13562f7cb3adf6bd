//! `Γ ⊢ M : A @ E`, one rule for each form of term.
//!
//! Terms are mutable for one reason: each gets its type here, and an operator the type of its operands.

use std::sync::Arc;

use super::constants::Mention;
use super::context::Context;
use super::kinding::count;
use super::{Judgement, Problem};
use crate::calculus::{
    Argument, Binding, Constructor, Effect, Literal, Modality, Name, Operation, OperationId, Term, TermKind, Type,
    TypeKind,
};
use crate::span::Span;

impl Context<'_> {
    pub fn check(&mut self, term: &mut Term, expected: &Type) -> Judgement {
        let found = self.infer(term)?;
        self.same_type(expected, &found, result_span(term))
    }

    pub fn infer(&mut self, term: &mut Term) -> Judgement<Type> {
        let ty = self.conclude(term)?;
        Ok(term.ty.insert(ty).clone())
    }

    fn conclude(&mut self, term: &mut Term) -> Judgement<Type> {
        let span = term.span;
        match Arc::make_mut(&mut term.kind) {
            TermKind::Var(var) => self.variable(*var, span),

            // A top-level name is bound under `[]`, which transforms to every lock.
            TermKind::Global(id) => {
                self.mentions.push(Mention { of: *id, span });
                Ok(self.program.definitions[*id].ty.clone())
            }

            // Γ, x : A ⊢ M : B @ E
            // ──────────────────────── T-Abs
            // Γ ⊢ λx:A. M : A → B @ E
            TermKind::Lambda { parameter, ty, body } => self.scope(|inner| {
                inner.any_type(ty, span)?;
                inner.bind(*parameter, ty.clone());
                Ok(TypeKind::function(ty.clone(), inner.infer(body)?))
            }),

            // Γ ⊢ M : A → B @ E    Γ ⊢ N : A @ E
            // ────────────────────────────────── T-App
            // Γ ⊢ M N : B @ E
            TermKind::Apply(function, argument) => match &*self.infer(function)? {
                TypeKind::Function(parameter, result) => self.check(argument, parameter).map(|()| result.clone()),
                found => Err(Problem::WrongForm { expected: "a function", found: self.show(found) }.at(function.span)),
            },

            // Γ, α : K ⊢ V : A @ E
            // ────────────────────────── T-TAbs
            // Γ ⊢ Λα:K. V : ∀α:K. A @ E
            TermKind::TypeLambda(binder, body) => {
                require_value(body, "the body of a type abstraction")?;
                let ty = self.with_type_variables(&[*binder], span, |inner| inner.infer(body))?;
                Ok(TypeKind::forall(*binder, ty))
            }

            // Γ ⊢ M : ∀α:K. A @ E    Γ ⊢ B : K
            // ──────────────────────────────── T-TApp
            // Γ ⊢ M B : A[B/α] @ E
            TermKind::TypeApply(function, argument) => match &*self.infer(function)? {
                TypeKind::Forall(binder, body) => {
                    self.argument(*binder, argument, span)?;
                    Ok(body.substitute(&[(binder.var, argument.clone())]))
                }
                found => Err(Problem::WrongForm { expected: "a `forall`", found: self.show(found) }.at(function.span)),
            },

            // Γ, 🔒μ_F ⊢ V : A @ μ(F)
            // ─────────────────────── T-Mod
            // Γ ⊢ mod_μ V : μ A @ F
            TermKind::Mod(modality, value) => {
                require_value(value, "the content of a box")?;
                let content = self.with_lock(modality, span, |inner| inner.infer(value))?;
                Ok(TypeKind::boxed(modality.clone(), content))
            }

            TermKind::Let(bindings, body) => self.scope(|inner| {
                bindings.iter_mut().try_for_each(|binding| inner.binding(binding))?;
                inner.infer(body)
            }),

            TermKind::Do(operation, arguments, argument) => self.perform(*operation, arguments, argument, span),

            // Γ, ℓ : A ↠ B ⊢ M : C @ E    ℓ is not in C
            // ───────────────────────────────────────── T-LocalEffect
            // Γ ⊢ local ℓ : A ↠ B in M : C @ E
            TermKind::LocalEffect { label, operations, body } => {
                let ty = self.with_local_effect(*label, operations, span, |inner| {
                    inner.operation_types(operations, span)?;
                    inner.infer(body)
                })?;
                if ty.mentions(Name::Label(*label)) {
                    return Err(
                        Problem::LocalEffectEscapes { effect: self.effect_name(*label), ty: self.show(&ty) }.at(span)
                    );
                }
                Ok(ty)
            }

            TermKind::Handle { body, handler } => self.handle(body, Arc::make_mut(handler), span),

            // Γ, 🔒<L|>_F ⊢ M : A @ F − L
            // ───────────────────────────── T-Mask
            // Γ ⊢ mask_L M : <L|> A @ F
            TermKind::Mask(labels, body) => {
                let mask = Modality::mask(labels.clone());
                let ty = self.with_lock(&mask, span, |inner| inner.infer(body))?;
                Ok(TypeKind::boxed(mask, ty))
            }

            // The rest is ordinary data, which the paper leaves out.
            TermKind::Literal(literal) => literal_type(literal, span),
            TermKind::Tuple(components) => components
                .iter_mut()
                .map(|component| self.infer(component))
                .collect::<Judgement<_>>()
                .map(TypeKind::tuple),
            TermKind::Construct { constructor, arguments, fields } => {
                self.construct(*constructor, arguments, fields, span)
            }
            TermKind::List { element, items } => {
                self.any_type(element, span)?;
                items.iter_mut().try_for_each(|item| self.check(item, element))?;
                Ok(TypeKind::list(element.clone()))
            }
            TermKind::If(condition, consequent, alternative) => {
                self.check(condition, &TypeKind::bool())?;
                let ty = self.infer(consequent)?;
                self.check(alternative, &ty).map(|()| ty)
            }
            TermKind::Case { subject, arms } => self.case(subject, arms, span),
            TermKind::Primitive { primitive, ty, operands } => self.primitive(*primitive, ty, operands, span),
        }
    }

    fn binding(&mut self, binding: &mut Binding) -> Judgement {
        match binding {
            Binding::Value(var, term) => {
                let ty = self.infer(term)?;
                if let Some(var) = var {
                    self.bind(*var, ty);
                }
            }

            // Γ, 🔒ν_F ⊢ V : μ A @ ν(F)    Γ, x :_(ν∘μ)F A ⊢ M : B @ F
            // ──────────────────────────────────────────────────────── T-Letmod
            // Γ ⊢ let_ν mod_μ x = V in M : B @ F
            Binding::Mod { outer, inner, var, value } => {
                let span = value.span;
                require_value(value, "what `let mod` opens")?;
                let boxed = self.with_lock(outer, span, |locked| locked.infer(value))?;
                let content = self.open_box(inner, &boxed, span)?;
                self.bind_under(*var, self.compose(outer, inner, span)?, content);
            }

            Binding::Recursive { var, ty, value } => {
                if !value.is_function() {
                    let name = self.program.var_names[*var].clone();
                    return Err(Problem::RecursiveNonFunction { name }.at(value.span));
                }
                self.any_type(ty, value.span)?;
                self.bind(*var, ty.clone());
                self.check(value, ty)?;
            }
        }
        Ok(())
    }

    /// ```text
    /// Σ, Γ ∋ ℓ : ∀α:K. A ↠ B    Γ ⊢ C : K    Γ ⊢ N : A[C/α] @ ℓ, E
    /// ──────────────────────────────────────────────────────────── T-Do
    /// Γ ⊢ do ℓ C N : B[C/α] @ ℓ, E
    /// ```
    fn perform(&mut self, id: OperationId, own: &[Argument], argument: &mut Term, span: Span) -> Judgement<Type> {
        if let Operation { name, binders, .. } = self.operation(id, span)?
            && binders.len() + own.len() > 0
        {
            self.arguments(&name.clone(), &binders.clone(), own, span)?;
        }
        let operation = self.operation(id, span)?;
        // Only an invalid structure admits a label that is not there.
        let absent = Effect { label: id.label, arguments: Vec::new() };
        let absent = Some(&absent).filter(|_| self.program.effects[id.label].parameters.is_empty());
        let effect = self.ambient.find(id.label).or(absent);
        let Some(effect) = effect.filter(|_| self.structure.admits(id.label, &self.ambient)) else {
            let (effect, ambient) = (self.effect_name(id.label), self.show(&self.ambient));
            return Err(Problem::MissingEffect { operation: operation.name.clone(), effect, ambient }.at(span));
        };
        let (parameter, result) = self.program.signature(operation, effect, own);
        self.check(argument, &parameter).map(|()| result)
    }

    fn construct(
        &mut self,
        constructor: Constructor,
        arguments: &[Argument],
        fields: &mut [Term],
        span: Span,
    ) -> Judgement<Type> {
        let name = &self.program.constructor(constructor).name;
        self.arguments(name, &self.program.data[constructor.data].parameters, arguments, span)?;
        let types = self.program.field_types(constructor, arguments);
        count(name, "field", types.len(), fields.len(), span)?;
        fields.iter_mut().zip(&types).try_for_each(|(field, ty)| self.check(field, ty))?;
        Ok(TypeKind::data(constructor.data, arguments.to_vec()))
    }

    /// The `A` of a type that must be `μ A`.
    pub fn open_box(&mut self, modality: &Modality, boxed: &Type, span: Span) -> Judgement<Type> {
        self.modality(modality, span)?;
        match &**boxed {
            TypeKind::Boxed(found, content) if self.structure.modalities_equivalent(modality, found) => {
                Ok(content.clone())
            }
            _ => Err(Problem::WrongBox { opened: self.show(modality), found: self.show(boxed) }.at(span)),
        }
    }

    pub fn same_type(&self, expected: &Type, found: &Type, span: Span) -> Judgement {
        if self.structure.types_equivalent(expected, found) {
            return Ok(());
        }
        Err(Problem::Mismatch { expected: self.show(expected), found: self.show(found) }.at(span))
    }
}

fn require_value(term: &Term, place: &'static str) -> Judgement {
    if term.is_value() { Ok(()) } else { Err(Problem::NotAValue { place }.at(term.span)) }
}

pub(super) fn literal_type(literal: &Literal, span: Span) -> Judgement<Type> {
    match *literal {
        Literal::Int(value) if !(Literal::MIN_INT..=Literal::MAX_INT).contains(&value) => {
            Err(Problem::IntegerOutOfRange(value).at(span))
        }
        Literal::Float(bits) if !f64::from_bits(bits).is_finite() => Err(Problem::NotFinite.at(span)),
        _ => Ok(literal.ty()),
    }
}

/// The place of the subterm that gives a term its type.
fn result_span(term: &Term) -> Span {
    match &*term.kind {
        TermKind::Let(_, body) | TermKind::LocalEffect { body, .. } => result_span(body),
        _ => term.span,
    }
}

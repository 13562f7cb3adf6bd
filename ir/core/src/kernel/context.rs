//! The paper's `Γ @ E`: variables, locks, type variables and local labels, at an ambient effect context.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use super::constants::Mention;
use super::{Judgement, Problem, TypeError};
use crate::calculus::{
    Binder, DataKinds, Kind, Label, Modality, Notation, Operation, OperationId, Program, Row, Type, TypeVar, Var,
};
use crate::span::Span;
use crate::structure::{EffectStructure, MaskReachesVariable};

/// An error ends the check of a declaration, so no rule restores the context after one.
pub(super) struct Context<'a> {
    pub program: &'a Program,
    pub kinds: &'a DataKinds,
    pub structure: &'a dyn EffectStructure,
    pub ambient: Row,
    /// The top-level names used so far.
    pub mentions: Vec<Mention>,
    locks: Vec<Lock>,
    variables: FxHashMap<Var, Variable>,
    /// Each binding in scope, with the one that it hides.
    trail: Vec<(Var, Option<Variable>)>,
    type_variables: FxHashMap<TypeVar, Kind>,
    local_effects: FxHashMap<Label, Vec<Operation>>,
}

/// `🔒μ_F`
struct Lock {
    modality: Modality,
    /// `F`, unless `μ` only extends it.
    outside: Option<Row>,
    span: Span,
}

/// `x :_μ A`
struct Variable {
    modality: Modality,
    ty: Type,
    /// How many locks are to the left of it.
    locks_before: usize,
    is_abs: OnceCell<bool>,
}

impl<'a> Context<'a> {
    /// The empty context, at no effects.
    pub fn new(program: &'a Program, kinds: &'a DataKinds, structure: &'a dyn EffectStructure) -> Context<'a> {
        Context {
            program,
            kinds,
            structure,
            ambient: Row::default(),
            mentions: Vec::new(),
            locks: Vec::new(),
            variables: FxHashMap::default(),
            trail: Vec::new(),
            type_variables: FxHashMap::default(),
            local_effects: FxHashMap::default(),
        }
    }

    /// ```text
    /// Γ ⊢ A : Abs   or   Γ ⊢ μ ⇒ locks(Γ') @ F
    /// ──────────────────────────────────────── T-Var
    /// Γ, x :_μF A, Γ' ⊢ x : A @ E
    /// ```
    pub fn variable(&self, var: Var, span: Span) -> Judgement<Type> {
        let name = || self.program.var_names[var].clone();
        let Some(Variable { modality, ty, locks_before, is_abs }) = self.variables.get(&var) else {
            return Err(Problem::NotInScope { what: "variable", name: name() }.at(span));
        };
        let crossed = &self.locks[*locks_before..];
        if (crossed.is_empty() && modality.is_identity()) || *is_abs.get_or_init(|| self.is_abs(ty)) {
            return Ok(ty.clone());
        }
        let lock = Modality::compose_all(crossed.iter().map(|lock| &lock.modality))
            .map_err(|error| self.unmet_mask(error, span))?;
        let bound_at = &self.ambient_outside(crossed);
        if self.structure.transforms(modality, &lock, bound_at) {
            return Ok(ty.clone());
        }
        let (locked_at, inside) = (crossed.last().map(|lock| lock.span), self.show(&self.ambient));
        let (ty, modality, lock, ambient) = (self.show(ty), self.show(modality), self.show(&lock), self.show(bound_at));
        Err(Problem::Barred { var, name: name(), ty, modality, lock, locked_at, ambient, inside }.at(span))
    }

    /// The effect context to the left of the innermost locks.
    fn ambient_outside(&self, locks: &[Lock]) -> Row {
        let extended = locks.iter().find_map(|lock| lock.outside.as_ref()).unwrap_or(&self.ambient);
        let extensions = locks.iter().take_while(|lock| lock.outside.is_none());
        Row(extended.0.iter().skip(extensions.map(|lock| lock.modality.row().0.len()).sum()).cloned().collect())
    }

    /// Checks a premise, and then forgets the variables that it bound.
    pub fn scope<T>(&mut self, premise: impl FnOnce(&mut Self) -> Judgement<T>) -> Judgement<T> {
        let outer = self.trail.len();
        let conclusion = premise(self)?;
        for (var, hidden) in self.trail.drain(outer..).rev() {
            match hidden {
                Some(hidden) => self.variables.insert(var, hidden),
                None => self.variables.remove(&var),
            };
        }
        Ok(conclusion)
    }

    /// `Γ, x :_μ A`, until the end of the enclosing [`Self::scope`].
    pub fn bind_under(&mut self, var: Var, modality: Modality, ty: Type) {
        let variable = Variable { modality, ty, locks_before: self.locks.len(), is_abs: OnceCell::new() };
        self.trail.push((var, self.variables.insert(var, variable)));
    }

    /// `Γ, x : A`, until the end of the enclosing [`Self::scope`].
    pub fn bind(&mut self, var: Var, ty: Type) {
        self.bind_under(var, Modality::identity(), ty);
    }

    /// Checks a premise in `Γ, 🔒μ_F @ μ(F)`.
    pub fn with_lock<T>(
        &mut self,
        modality: &Modality,
        span: Span,
        premise: impl FnOnce(&mut Self) -> Judgement<T>,
    ) -> Judgement<T> {
        if modality.is_identity() {
            return self.scope(premise);
        }
        self.modality(modality, span)?;
        let outside = modality.enter(&mut self.ambient).map_err(|error| self.unmet_mask(error, span))?;
        self.locks.push(Lock { modality: modality.clone(), outside, span });
        let conclusion = self.scope(premise)?;
        modality.leave(&mut self.ambient, self.locks.pop().and_then(|lock| lock.outside));
        Ok(conclusion)
    }

    /// Checks a premise in `Γ, α : K`. To bind `α` again would capture it in the types of earlier variables.
    pub fn with_type_variables<T>(
        &mut self,
        binders: &[Binder],
        span: Span,
        premise: impl FnOnce(&mut Self) -> Judgement<T>,
    ) -> Judgement<T> {
        for binder in binders {
            if self.type_variables.insert(binder.var, binder.kind).is_some() {
                let name = self.program.type_var_names[binder.var].clone();
                return Err(Problem::BoundTwice { what: "type variable", name }.at(span));
            }
        }
        let conclusion = premise(self)?;
        for binder in binders {
            self.type_variables.remove(&binder.var);
        }
        Ok(conclusion)
    }

    /// Checks the body of a `forall`, which no variable's type can see into, so its binder may hide another.
    pub fn beneath_forall(&mut self, binder: Binder, premise: impl FnOnce(&mut Self) -> Judgement) -> Judgement {
        let hidden = self.type_variables.insert(binder.var, binder.kind);
        premise(self)?;
        match hidden {
            Some(kind) => self.type_variables.insert(binder.var, kind),
            None => self.type_variables.remove(&binder.var),
        };
        Ok(())
    }

    /// Checks a premise in `Γ, ℓ : A ↠ B`.
    pub fn with_local_effect<T>(
        &mut self,
        label: Label,
        operations: &[Operation],
        span: Span,
        premise: impl FnOnce(&mut Self) -> Judgement<T>,
    ) -> Judgement<T> {
        let declaration = &self.program.effects[label];
        if declaration.operations.is_some() || self.local_effects.insert(label, operations.to_vec()).is_some() {
            return Err(Problem::BoundTwice { what: "effect", name: declaration.name.clone() }.at(span));
        }
        let conclusion = premise(self)?;
        self.local_effects.remove(&label);
        Ok(conclusion)
    }

    pub fn kind_of(&self, var: TypeVar, span: Span) -> Judgement<Kind> {
        let name = || self.program.type_var_names[var].clone();
        let kind = self.type_variables.get(&var).copied();
        kind.ok_or_else(|| Problem::NotInScope { what: "type variable", name: name() }.at(span))
    }

    /// `Γ ⊢ A : Abs`, for a well-formed `A`.
    pub fn is_abs(&self, ty: &Type) -> bool {
        self.kinds.is_abs(ty, |var| self.type_variables.get(&var) == Some(&Kind::Abs))
    }

    /// `Σ, Γ ∋ ℓ`
    pub fn operations(&self, label: Label, span: Span) -> Judgement<&[Operation]> {
        let operations = self.program.effects[label].operations.as_ref().or_else(|| self.local_effects.get(&label));
        let missing = || Problem::NotInScope { what: "local effect", name: self.effect_name(label) }.at(span);
        operations.map(Vec::as_slice).ok_or_else(missing)
    }

    pub fn operation(&self, id: OperationId, span: Span) -> Judgement<&Operation> {
        let name = || format!("{}.{}", self.effect_name(id.label), id.index);
        let operation = self.operations(id.label, span)?.get(id.index as usize);
        operation.ok_or_else(|| Problem::NotInScope { what: "operation", name: name() }.at(span))
    }

    pub fn compose(&self, first: &Modality, second: &Modality, span: Span) -> Judgement<Modality> {
        first.compose(second).map_err(|error| self.unmet_mask(error, span))
    }

    fn unmet_mask(&self, MaskReachesVariable { label, var }: MaskReachesVariable, span: Span) -> TypeError {
        let var = self.program.type_var_names[var].clone();
        Problem::MaskReachesVariable { effect: self.effect_name(label), var }.at(span)
    }

    pub fn effect_name(&self, label: Label) -> String {
        self.program.effects[label].name.clone()
    }

    pub fn show(&self, item: &impl Notation) -> String {
        self.program.display(item)
    }
}

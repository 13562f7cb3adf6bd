//! The typing rule for handlers.

use rustc_hash::FxHashSet;

use super::context::Context;
use super::{Judgement, Problem};
use crate::calculus::{Binder, Clause, Effect, Handler, Modality, OperationId, Term, Type, TypeKind};
use crate::span::Span;

impl Context<'_> {
    /// ```text
    /// μ(F) = E    Γ ⊢ μ ⇒ <> @ F    Γ ⊢ μ ⇒ μ∘μ @ F
    /// Γ, 🔒μ_F, 🔒<D>_E ⊢ M : A @ D, E
    /// Γ, 🔒μ_F, x : (μ∘<D>) A ⊢ N : B @ E
    /// Γ, 🔒μ_F, p : A', r : μ (B' → B) ⊢ N' : B @ E    for each operation A' ↠ B' of D
    /// ──────────────────────────────────────────────────────────────────────────────── T-Handle
    /// Γ ⊢ handle^μ<D> M with { return x ↦ N, op p r ↦ N', … } : B @ F
    /// ```
    ///
    /// A shallow handler has no `μ`, and gives `r` the type `<D>(B' → A)`. A clause is checked with its operation's type
    /// parameters abstract, and can also bind `c : List ([]{1})`.
    pub fn handle(&mut self, body: &mut Term, handler: &mut Handler, span: Span) -> Judgement<Type> {
        self.covers_its_effects(handler, span)?;
        let Handler { modality, is_shallow, effects, result, on_return, clauses } = handler;
        let mu = modality.clone().unwrap_or_else(Modality::identity);
        let extension = Modality::extend(effects.iter().cloned().collect());
        match modality {
            Some(_) if *is_shallow => return Err(Problem::ShallowWithModality.at(span)),
            Some(mu) => self.is_comonadic(mu, span)?,
            None => {}
        }

        self.with_lock(&mu, span, |context| {
            let handled = context.with_lock(&extension, span, |inner| inner.infer(body))?;
            let returned = TypeKind::boxed(context.compose(&mu, &extension, span)?, handled.clone());
            let answer = context.scope(|inner| {
                inner.bind(*result, returned);
                inner.infer(on_return)
            })?;
            let resumption_for = |reply| match (*is_shallow, &*modality) {
                (true, _) => TypeKind::boxed(extension.clone(), TypeKind::function(reply, handled.clone())),
                (_, Some(mu)) => TypeKind::boxed(mu.clone(), TypeKind::function(reply, answer.clone())),
                (_, None) => TypeKind::function(reply, answer.clone()),
            };
            for Clause { operation, binders, parameter, resumption, clean_ups, body } in clauses {
                let effect = extension.row().find(operation.label).expect("no clause is stray");
                let (argument, reply) = context.abstract_signature(*operation, effect, binders, body.span)?;
                context.with_type_variables(binders, span, |inner| {
                    inner.scope(|inner| {
                        inner.bind(*parameter, argument);
                        inner.bind(*resumption, resumption_for(reply));
                        clean_ups.iter().for_each(|&var| inner.bind(var, TypeKind::list(TypeKind::clean_up())));
                        inner.check(body, &answer)
                    })
                })?;
            }
            Ok(answer)
        })
    }

    /// An operation's argument and result, in a clause that has these names for its type parameters.
    fn abstract_signature(
        &self,
        id: OperationId,
        effect: &Effect,
        binders: &[Binder],
        span: Span,
    ) -> Judgement<(Type, Type)> {
        let operation = self.operation(id, span)?;
        if !operation.binders.iter().map(|binder| binder.kind).eq(binders.iter().map(|binder| binder.kind)) {
            let declared = Vec::from_iter(operation.binders.iter().map(|binder| self.show(binder))).join(" ");
            return Err(Problem::ClauseBinders { operation: operation.name.clone(), declared }.at(span));
        }
        Ok(self.program.signature(operation, effect, &Vec::from_iter(binders.iter().map(|binder| binder.argument()))))
    }

    /// A handler may run never or many times, so its modality must be able to vanish and to double.
    fn is_comonadic(&mut self, mu: &Modality, span: Span) -> Judgement {
        self.modality(mu, span)?;
        for target in [Modality::identity(), self.compose(mu, mu, span)?] {
            if !self.structure.transforms(mu, &target, &self.ambient) {
                let (from, to, ambient) = (self.show(mu), self.show(&target), self.show(&self.ambient));
                return Err(Problem::HandlerModality { from, to, ambient }.at(span));
            }
        }
        Ok(())
    }

    /// The effects are distinct, and the clauses are for exactly their operations.
    fn covers_its_effects(&self, handler: &Handler, span: Span) -> Judgement {
        let mut labels = FxHashSet::default();
        if let Some(repeated) = handler.effects.iter().find(|effect| !labels.insert(effect.label)) {
            return Err(Problem::HandledTwice { effect: self.effect_name(repeated.label) }.at(span));
        }
        let mut covered = FxHashSet::default();
        for Clause { operation, body, .. } in &handler.clauses {
            if !labels.contains(&operation.label) {
                return Err(Problem::StrayClause { effect: self.effect_name(operation.label) }.at(body.span));
            }
            if !covered.insert(*operation) {
                let operation = self.operation(*operation, span)?.name.clone();
                return Err(Problem::RepeatedClause { operation }.at(body.span));
            }
        }
        for label in handler.effects.iter().map(|effect| effect.label) {
            for (index, operation) in (0..).zip(self.operations(label, span)?) {
                if !covered.contains(&OperationId { label, index }) {
                    let (operation, effect) = (operation.name.clone(), self.effect_name(label));
                    return Err(Problem::MissingClause { operation, effect }.at(span));
                }
            }
        }
        Ok(())
    }
}

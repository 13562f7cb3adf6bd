//! The encodings of System Fε in Met(scoped rows), and of Fε with named handlers in Met(sets).
//! The forms that are missing here encode as themselves.

use metc_core::{self as core, Binder, Modality, RowItem, Term, TypeKind, TypeVar, Var};

use super::declarations::Signature;
use super::types::{Argument, Kind, Operation, Row, Type};
use crate::calculi::build::{Build, OperationClause, base_type, effect, with_label};

/// `⟦Value⟧ = Abs`, `⟦Effect⟧ = ⟦Scope ℓ⟧ = Effect`
pub(super) fn binder(var: TypeVar, kind: Kind) -> Binder {
    Binder { var, kind: if kind == Kind::Value { core::Kind::Abs } else { core::Kind::Effect } }
}

/// `⟦ℓ, E⟧ = ℓ, ⟦E⟧`, `⟦ℓ^a, E⟧ = a, ⟦E⟧`
fn row(operations: &[Signature], row: &Row) -> core::Row {
    let entries = row
        .entries
        .iter()
        .filter_map(|&(operation, scope)| scope.map(RowItem::Var).or(operations[operation].label.map(effect)));
    core::Row(entries.chain(row.tail.map(RowItem::Var)).collect())
}

fn scope(var: TypeVar) -> core::Row {
    core::Row::of_variable(var)
}

pub(super) fn ty(operations: &[Signature], source: &Type) -> core::Type {
    let function = |row, [a, b]: [&Type; 2]| {
        TypeKind::boxed(Modality::Absolute(row), TypeKind::function(ty(operations, a), ty(operations, b)))
    };
    match source {
        Type::Base(base) => base_type(*base),
        Type::Var(var) => TypeKind::var(*var),
        // ⟦A →^E B⟧ = [⟦E⟧](⟦A⟧ → ⟦B⟧)
        Type::Function(a, e, b) => function(row(operations, e), [a, b]),
        Type::Forall(var, kind, body) => TypeKind::forall(binder(*var, *kind), ty(operations, body)),
        // ⟦ev ℓ^a⟧ = [a](⟦A⟧ → ⟦B⟧), where Σ ∋ ℓ : A ↠ B
        Type::Evidence(operation, a) => function(scope(*a), operations[*operation].types.each_ref()),
    }
}

pub(super) fn argument(operations: &[Signature], source: &Argument) -> core::Argument {
    match source {
        Argument::Type(a) => core::Argument::Type(ty(operations, a)),
        Argument::Row(e) => core::Argument::Row(row(operations, e)),
        Argument::Scope(a) => core::Argument::Row(scope(*a)),
    }
}

/// `⟦ℓ : A ↠ B⟧ = ℓ : ⟦A⟧ ↠ ⟦B⟧`
pub(super) fn operation(
    operations: &[Signature],
    Signature { name, types: [a, b], .. }: &Signature,
) -> core::Operation {
    core::Operation {
        name: name.text.to_owned(),
        binders: Vec::new(),
        parameter: ty(operations, a),
        result: ty(operations, b),
    }
}

/// Each method takes the encodings of the subterms.
pub(super) struct Encoder<'p, 'a> {
    pub build: Build<'p>,
    pub operations: &'p [Signature<'a>],
}

impl Encoder<'_, '_> {
    /// `⟦λ^E x:A. M⟧ = mod_[⟦E⟧] (λx:⟦A⟧. ⟦M⟧)`
    pub fn function(&self, e: &Row, x: Var, a: &Type, m: Term) -> Term {
        let Encoder { build, operations } = self;
        build.boxed(Modality::Absolute(row(operations, e)), build.lambda(x, ty(operations, a), m))
    }

    /// `⟦V W⟧ = let mod_[⟦E⟧] x = ⟦V⟧ in x ⟦W⟧`, where `V : A →^E B`
    pub fn apply(mut self, e: &Row, v: Term, w: Term) -> Term {
        self.build.open_and_apply(Modality::Absolute(row(self.operations, e)), v, [w])
    }

    /// `⟦do V W⟧ = let mod_[a] x = ⟦V⟧ in x ⟦W⟧`, where `V : ev ℓ^a`
    pub fn perform_by_name(mut self, a: TypeVar, v: Term, w: Term) -> Term {
        self.build.open_and_apply(Modality::Absolute(scope(a)), v, [w])
    }

    /// `⟦handler H⟧ = mod_[⟦E⟧] (λf. handle^[⟦E⟧] (let mod_[ℓ,⟦E⟧] f' = f in f' ()) with ⟦H⟧)`
    pub fn handler(mut self, e: &Row, operation: Operation, type_of_f: &Type, h: OperationClause) -> Term {
        let (build, effects) = (&mut self.build, row(self.operations, e));
        let (f, label) = (build.fresh("f"), self.operations[operation].label.expect("handlers are dynamic"));
        let run = build.open_and_apply(Modality::Absolute(with_label(label, &effects)), build.var(f), [build.unit()]);
        let handled = build.handle(Some(&effects), label, run, h);
        self.function(e, f, type_of_f, handled)
    }

    /// ```text
    /// ⟦nhandler H⟧ = mod_[⟦E⟧] (λf. local ℓa : ⟦A'⟧ ↠ ⟦B'⟧ in
    ///     handle^[⟦E⟧] (let mod_[ℓa,⟦E⟧] f' = f ℓa in f' (mod_[ℓa] (λx. do ℓa x))) with ⟦H⟧)
    /// ```
    pub fn named_handler(mut self, e: &Row, source: Operation, type_of_f: &Type, h: OperationClause) -> Term {
        let (build, effects, signature) =
            (&mut self.build, row(self.operations, e), operation(self.operations, &self.operations[source]));
        let (f, label) = (build.fresh("f"), build.label(&signature.name));
        let (only_label, performer) =
            (core::Row([effect(label)].into()), build.performer(label, signature.parameter.clone()));
        let name = build.boxed(Modality::Absolute(only_label.clone()), performer);
        let instance = build.type_apply(build.var(f), core::Argument::Row(only_label));
        let run = build.open_and_apply(Modality::Absolute(with_label(label, &effects)), instance, [name]);
        let handled = build.handle(Some(&effects), label, run, h);
        let body = build.local(label, signature, handled);
        self.function(e, f, type_of_f, body)
    }
}

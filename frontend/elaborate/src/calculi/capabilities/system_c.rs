//! The encoding of System C in Met(sets). A capability `f` is an effect variable `f*` and a boxed variable `f`,
//! which is opened at once as its alias `f̂`, printed `f'`.

use metc_core::{
    self as core, Argument, Binder, Binding, Kind, Modality, Operation, Row, RowItem, Term, TypeKind, TypeVar, Var,
};

use super::encoding::{Encoding, Used, curried, lambdas, or_unit};
use super::types::{BlockParameter, BlockType, Capabilities, Type};
use crate::calculi::build::{Build, OperationClause, base_type, effect};

pub(super) struct SystemC;

/// `⟦{f…}⟧ = f*…`
fn row<'c>(capabilities: impl IntoIterator<Item = &'c TypeVar>) -> Row {
    Row(capabilities.into_iter().copied().map(RowItem::Var).collect())
}

fn absolute<'c>(capabilities: impl IntoIterator<Item = &'c TypeVar>) -> Modality {
    Modality::Absolute(row(capabilities))
}

fn binder(var: TypeVar) -> Binder {
    Binder { var, kind: Kind::Effect }
}

/// `⟦T at C⟧ = [⟦C⟧]⟦T⟧`
pub(super) fn value_type(ty: &Type) -> core::Type {
    match ty {
        Type::Base(base) => base_type(*base),
        Type::Boxed(t, c) => TypeKind::boxed(absolute(c), SystemC.block_type(t)),
    }
}

/// `[f*]⟦T⟧`
fn parameter_type((f, t): &BlockParameter) -> core::Type {
    TypeKind::boxed(absolute([f]), SystemC.block_type(t))
}

/// `⟦box P⟧ = mod_[⟦C⟧] ⟦P⟧`
pub(super) fn boxed(build: &Build, c: &Capabilities, p: Term) -> Term {
    build.boxed(absolute(c), p)
}

/// `⟦unbox V⟧ = let mod_[⟦C⟧] x = ⟦V⟧ in x`
pub(super) fn unbox(build: &mut Build, c: &Capabilities, v: Term) -> Term {
    build.open_and_apply(absolute(c), v, [])
}

/// `let mod_μ var = value in`
fn open(inner: Modality, var: Var, value: Term) -> Binding {
    Binding::Mod { outer: Modality::identity(), inner, var, value }
}

/// `let mod_<D> x = ⟦P⟧ D… in x ⟦V⟧… (mod_[D] ⟦Q⟧)…`, where `D` is the row of `Q`.
fn call(build: &mut Build, p: Term, values: Vec<Term>, blocks: Vec<(Term, Row)>) -> Term {
    let instance = blocks.iter().fold(p, |p, (_, d)| build.type_apply(p, Argument::Row(d.clone())));
    let extension = Modality::extend(Row(blocks.iter().flat_map(|(_, d)| d.0.clone()).collect()));
    let boxes = blocks.into_iter().map(|(q, d)| build.boxed(Modality::Absolute(d), q));
    let arguments = or_unit(values.into_iter().chain(boxes).collect(), || build.unit());
    build.open_and_apply(extension, instance, arguments)
}

impl Encoding for SystemC {
    /// `⟦(A, f : T) ⇒ B⟧ = ∀f*. <f*>(⟦A⟧ → [f*]⟦T⟧ → ⟦B⟧)`
    fn block_type(&self, BlockType { values, blocks, result }: &BlockType) -> core::Type {
        let function = curried(
            values.iter().map(value_type).chain(blocks.iter().map(parameter_type)).collect(),
            value_type(result),
        );
        let boxed = TypeKind::boxed(Modality::extend(row(blocks.iter().map(|(f, _)| f))), function);
        blocks.iter().rfold(boxed, |body, (f, _)| TypeKind::forall(binder(*f), body))
    }

    fn alias(&self, build: &mut Build, f: Var) -> Var {
        build.fresh(&format!("{}'", build.program.var_names[f]))
    }

    /// `⟦{ (x : A, f : T) ⇒ M }⟧ = Λf*. mod_<f*> (λx:⟦A⟧. λf:[f*]⟦T⟧. let mod_[f*] f̂ = f in ⟦M⟧)`
    fn block(
        &self,
        build: &mut Build,
        values: &[(Var, core::Type)],
        blocks: &[([Var; 2], &BlockParameter)],
        m: Term,
    ) -> Term {
        let openings =
            blocks.iter().map(|&([f, alias], (star, _))| open(absolute([star]), alias, build.var(f))).collect();
        let parameters =
            values.iter().cloned().chain(blocks.iter().map(|&([f, _], parameter)| (f, parameter_type(parameter))));
        let function = lambdas(parameters.collect(), build.let_in(openings, m), build);
        let stars = || blocks.iter().map(|(_, (star, _))| star);
        stars().rfold(build.boxed(Modality::extend(row(stars())), function), |body, &star| {
            build.type_lambda(binder(star), body)
        })
    }

    /// `⟦P(V, Q)⟧ = let mod_<⟦C⟧> x = ⟦P⟧ ⟦C⟧ in x ⟦V⟧ (mod_[⟦C⟧] ⟦Q⟧)`, where `Q : T | C`
    fn call(&self, build: &mut Build, p: Term, values: Vec<Term>, blocks: Vec<Used>) -> Term {
        call(build, p, values, blocks.into_iter().map(|(q, c)| (q, row(&c))).collect())
    }

    /// `⟦def f = P in⟧ = let f = mod_[⟦C⟧] ⟦P⟧ in let mod_[⟦C⟧] f̂ = f in`
    fn define(&self, build: &mut Build, [f, alias]: [Var; 2], (p, c): Used) -> Vec<Binding> {
        vec![Binding::Value(Some(f), boxed(build, &c, p)), open(absolute(&c), alias, build.var(f))]
    }

    /// ```text
    /// local ℓ : ⟦A'⟧ ↠ ⟦B'⟧ in
    /// handle^[⟦C⟧] (let mod_<ℓ> g = ⟦{ (f) ⇒ M }⟧ ℓ in g (mod_[ℓ] (mod_<> (λx. do ℓ x))))
    /// with { ℓ p r ↦ let mod_[⟦C⟧] k = r in let mod_[⟦C⟧] r̂ = mod_[⟦C⟧] (mod_<> k) in ⟦N⟧ }
    /// ```
    fn handle(
        &self,
        build: &mut Build,
        operation: Operation,
        body: Term,
        mut h: OperationClause,
        alias: Var,
        c: &Capabilities,
    ) -> Term {
        let label = build.label(&operation.name);
        let performer = build.performer(label, operation.parameter.clone());
        let capability = build.boxed(Modality::identity(), performer);
        let run = call(build, body, Vec::new(), vec![(capability, Row([effect(label)].into()))]);
        let k = build.fresh("k");
        let as_block = boxed(build, c, build.boxed(Modality::identity(), build.var(k)));
        h.body = build
            .let_in(vec![open(absolute(c), k, build.var(h.resumption)), open(absolute(c), alias, as_block)], h.body);
        let handled = build.handle(Some(&row(c)), label, run, h);
        build.local(label, operation, handled)
    }
}

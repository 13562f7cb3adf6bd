//! Core terms in few words, so that an encoding can read like its figure.

use std::sync::Arc;

use metc_core::{
    Argument, Binder, Binding, Clause, Effect, EffectDeclaration, Handler, Label, Modality, Operation, OperationId,
    Program, Row, RowItem, Span, Term, TermKind, Type, TypeKind, Var,
};
use metc_syntax::calculi::tree::Base;

/// Makes the encoding of the source at one place.
pub(super) struct Build<'p> {
    pub program: &'p mut Program,
    pub span: Span,
}

/// `op p r ↦ body`
pub(super) struct OperationClause {
    pub parameter: Var,
    pub resumption: Var,
    pub body: Term,
}

pub(super) fn base_type(base: Base) -> Type {
    match base {
        Base::Unit => TypeKind::unit(),
        Base::Int => TypeKind::int(),
        Base::Bool => TypeKind::bool(),
    }
}

pub(super) fn effect(label: Label) -> RowItem {
    RowItem::Effect(Effect { label, arguments: Vec::new() })
}

/// `ℓ, E`
pub(super) fn with_label(label: Label, row: &Row) -> Row {
    Row([effect(label)].into()).followed_by(row)
}

impl Build<'_> {
    fn term(&self, kind: TermKind) -> Term {
        Term::new(kind, self.span)
    }

    pub fn fresh(&mut self, name: &str) -> Var {
        self.program.var_names.push(name.to_owned())
    }

    /// A label that is named after its one operation. Its signature is still to be given.
    pub fn label(&mut self, operation: &str) -> Label {
        let name = operation[..1].to_uppercase() + &operation[1..];
        let name = if name.starts_with('_') { format!("L{name}") } else { name };
        self.program.effects.push(EffectDeclaration { name, parameters: Vec::new(), operations: None, span: self.span })
    }

    pub fn var(&self, var: Var) -> Term {
        Term::var(var, self.span)
    }

    pub fn unit(&self) -> Term {
        Term::unit(self.span)
    }

    pub fn lambda(&self, parameter: Var, ty: Type, body: Term) -> Term {
        self.term(TermKind::Lambda { parameter, ty, body })
    }

    pub fn apply(&self, function: Term, argument: Term) -> Term {
        self.term(TermKind::Apply(function, argument))
    }

    pub fn type_lambda(&self, binder: Binder, body: Term) -> Term {
        self.term(TermKind::TypeLambda(binder, body))
    }

    pub fn type_apply(&self, function: Term, argument: Argument) -> Term {
        self.term(TermKind::TypeApply(function, argument))
    }

    /// `mod_μ V`
    pub fn boxed(&self, modality: Modality, value: Term) -> Term {
        self.term(TermKind::Mod(modality, value))
    }

    pub fn let_in(&self, mut bindings: Vec<Binding>, body: Term) -> Term {
        match &*body.kind {
            _ if bindings.is_empty() => body,
            // So that the printed term is one run.
            TermKind::Let(more, rest) if more.len() < 8 => {
                bindings.extend_from_slice(more);
                self.term(TermKind::Let(bindings, rest.clone()))
            }
            _ => self.term(TermKind::Let(bindings, body)),
        }
    }

    /// Names a computation that stands in the place of a value.
    pub fn value(&mut self, term: Term, bindings: &mut Vec<Binding>) -> Term {
        if term.is_value() {
            return term;
        }
        let var = self.fresh("v");
        bindings.push(Binding::Value(Some(var), term));
        self.var(var)
    }

    /// `let mod_μ x' = V in`, which comes with `x'`.
    pub fn opening(&mut self, inner: Modality, value: Term) -> (Binding, Var) {
        let mut named = &value;
        while let TermKind::TypeApply(function, _) = &*named.kind {
            named = function;
        }
        let var = self.program.var_names.push(match *named.kind {
            TermKind::Var(var) => format!("{}'", self.program.var_names[var]),
            TermKind::Global(id) => format!("{}'", self.program.definitions[id].name),
            _ => "g".to_owned(),
        });
        (Binding::Mod { outer: Modality::identity(), inner, var, value }, var)
    }

    /// `let mod_μ x' = M in x' N…`
    pub fn open_and_apply(
        &mut self,
        modality: Modality,
        boxed: Term,
        arguments: impl IntoIterator<Item = Term>,
    ) -> Term {
        let mut bindings = Vec::new();
        let value = self.value(boxed, &mut bindings);
        let (opening, opened) = self.opening(modality, value);
        bindings.push(opening);
        self.let_in(
            bindings,
            arguments.into_iter().fold(self.var(opened), |function, argument| self.apply(function, argument)),
        )
    }

    /// `do ℓ M`
    pub fn perform(&self, label: Label, argument: Term) -> Term {
        self.term(TermKind::Do(OperationId { label, index: 0 }, Vec::new(), argument))
    }

    /// `λx:A. do ℓ x`
    pub fn performer(&mut self, label: Label, ty: Type) -> Term {
        let x = self.fresh("x");
        self.lambda(x, ty, self.perform(label, self.var(x)))
    }

    /// `local ℓ : A ↠ B in M`
    pub fn local(&self, label: Label, operation: Operation, body: Term) -> Term {
        self.term(TermKind::LocalEffect { label, operations: vec![operation], body })
    }

    /// `handle^[E] M with { return x ↦ let mod_[ℓ,E] x' = x in x', ℓ p r ↦ N }`. Without `E`, the box is `<ℓ>`.
    pub fn handle(&mut self, row: Option<&Row>, label: Label, body: Term, clause: OperationClause) -> Term {
        let OperationClause { parameter, resumption, body: on_operation } = clause;
        let result = self.fresh("x");
        let returned =
            row.map_or(Modality::extend(Row([effect(label)].into())), |row| Modality::Absolute(with_label(label, row)));
        let handler = Handler {
            modality: row.cloned().map(Modality::Absolute),
            is_shallow: false,
            effects: vec![Effect { label, arguments: Vec::new() }],
            result,
            on_return: self.open_and_apply(returned, self.var(result), []),
            clauses: vec![Clause {
                operation: OperationId { label, index: 0 },
                binders: Vec::new(),
                parameter,
                resumption,
                clean_ups: None,
                body: on_operation,
            }],
        };
        self.term(TermKind::Handle { body, handler: Arc::new(handler) })
    }
}

//! Terms and patterns.

use std::sync::Arc;

use cranelift_entity::entity_impl;

use super::{Argument, Binder, DataId, Effect, GlobalId, Label, Modality, Operation, Primitive, Type, TypeKind};
use crate::span::Span;

/// A term variable. Its name is in [`super::Program`]. An inner binding hides an outer one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(u32);
entity_impl!(Var, "var");

#[derive(Clone, Debug)]
pub struct Term {
    pub kind: Arc<TermKind>,
    pub span: Span,
    /// The kernel records it, for erasure, and never reads it.
    pub ty: Option<Type>,
}

#[derive(Clone, Debug)]
pub enum TermKind {
    Var(Var),
    Global(GlobalId),
    Literal(Literal),
    /// With no components, `()`.
    Tuple(Vec<Term>),
    /// A constructor with all of its fields.
    Construct {
        constructor: Constructor,
        arguments: Vec<Argument>,
        fields: Vec<Term>,
    },
    /// Flat, so that a long list is not a deep term.
    List {
        element: Type,
        items: Vec<Term>,
    },
    Lambda {
        parameter: Var,
        ty: Type,
        body: Term,
    },
    Apply(Term, Term),
    TypeLambda(Binder, Term),
    TypeApply(Term, Argument),
    Mod(Modality, Term),
    /// A run of `let`s. Flat, so that a long run is not a deep term.
    Let(Vec<Binding>, Term),
    If(Term, Term, Term),
    /// The first arm that matches runs. If none does, the run fails at this term's span.
    Case {
        subject: Term,
        arms: Vec<Arm>,
    },
    /// A primitive with all of its operands. `ty` is present where [`Primitive`] says so.
    Primitive {
        primitive: Primitive,
        ty: Option<Type>,
        operands: Vec<Term>,
    },
    /// With an argument for each of the operation's own type parameters.
    Do(OperationId, Vec<Argument>, Term),
    LocalEffect {
        label: Label,
        operations: Vec<Operation>,
        body: Term,
    },
    Handle {
        body: Term,
        handler: Arc<Handler>,
    },
    Mask(Vec<Label>, Term),
}

#[derive(Clone, Debug)]
pub enum Binding {
    /// `let x = M`; without a variable, `M;`.
    Value(Option<Var>, Term),
    /// The paper's `let_outer mod_inner var = value`.
    Mod { outer: Modality, inner: Modality, var: Var, value: Term },
    /// `letrec`. The value is a `Lambda`, beneath any `Mod`s and `TypeLambda`s.
    Recursive { var: Var, ty: Type, value: Term },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    /// Within 63 bits.
    Int(i64),
    /// The bits of a finite number.
    Float(u64),
    Char(char),
    String(Arc<str>),
    Text(Arc<str>),
}

/// The `index`th constructor of a data declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Constructor {
    pub data: DataId,
    pub index: u32,
}

/// The `index`th operation of an effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct OperationId {
    pub label: Label,
    pub index: u32,
}

#[derive(Clone, Debug)]
pub struct Arm {
    pub pattern: Pattern,
    pub body: Term,
}

#[derive(Clone, Debug)]
pub enum Pattern {
    Wildcard,
    /// Binds its variable under the modalities of the `Mod` patterns around it.
    Var(Var),
    Literal(Literal),
    Tuple(Vec<Pattern>),
    Construct(Constructor, Vec<Pattern>),
    /// A list of exactly these items.
    List(Vec<Pattern>),
    /// Opens a box.
    Mod(Modality, Box<Pattern>),
}

#[derive(Clone, Debug)]
pub struct Handler {
    /// The paper's μ. Without it, resumptions have no box.
    pub modality: Option<Modality>,
    /// Whether its resumptions leave it out.
    pub is_shallow: bool,
    pub effects: Vec<Effect>,
    pub result: Var,
    pub on_return: Term,
    /// One for each operation of each effect.
    pub clauses: Vec<Clause>,
}

#[derive(Clone, Debug)]
pub struct Clause {
    pub operation: OperationId,
    /// One for each of the operation's own type parameters.
    pub binders: Vec<Binder>,
    pub parameter: Var,
    pub resumption: Var,
    /// All that [`Primitive::Holding`] holds within the resumption, innermost first.
    pub clean_ups: Option<Var>,
    pub body: Term,
}

impl Handler {
    /// `<D>`
    pub fn extension(&self) -> Modality {
        Modality::extend(self.effects.iter().cloned().collect())
    }

    /// `None` if they have no box.
    pub fn modality_of_resumptions(&self) -> Option<Modality> {
        if self.is_shallow { Some(self.extension()) } else { self.modality.clone() }
    }
}

impl Term {
    pub fn new(kind: TermKind, span: Span) -> Term {
        Term { kind: Arc::new(kind), span, ty: None }
    }

    pub fn var(var: Var, span: Span) -> Term {
        Term::new(TermKind::Var(var), span)
    }

    pub fn unit(span: Span) -> Term {
        Term::new(TermKind::Tuple(Vec::new()), span)
    }

    pub fn bool(value: bool, span: Span) -> Term {
        let constructor = Constructor::of_bool(value);
        Term::new(TermKind::Construct { constructor, arguments: Vec::new(), fields: Vec::new() }, span)
    }

    /// Whether this is one of the paper's values `V`, whose evaluation can neither fail nor have an effect.
    ///
    /// A box or a type abstraction counts without a look inside, since the kernel lets it hold only a value.
    pub fn is_value(&self) -> bool {
        use TermKind::*;
        match &*self.kind {
            Var(_) | Global(_) | Literal(_) | Lambda { .. } | TypeLambda(..) | Mod(..) => true,
            Tuple(parts) | Construct { fields: parts, .. } | List { items: parts, .. } => {
                parts.iter().all(Term::is_value)
            }
            TypeApply(function, _) => function.is_value(),
            Let(bindings, body) => bindings.iter().all(|binding| binding.term().is_value()) && body.is_value(),
            Apply(..) | If(..) | Case { .. } | Primitive { .. } => false,
            Do(..) | LocalEffect { .. } | Handle { .. } | Mask(..) => false,
        }
    }

    /// Whether this is a `Lambda`, beneath any boxes and type abstractions.
    pub fn is_function(&self) -> bool {
        match &*self.kind {
            TermKind::Lambda { .. } => true,
            TermKind::Mod(_, inner) | TermKind::TypeLambda(_, inner) => inner.is_function(),
            _ => false,
        }
    }
}

macro_rules! subterms {
    ($kind:expr, $iter:ident, $term:ident, $handler:expr, $($reference:tt)*) => {{
        use TermKind::*;
        match $kind {
            Var(_) | Global(_) | Literal(_) => Vec::new(),
            Tuple(parts)
            | Construct { fields: parts, .. }
            | List { items: parts, .. }
            | Primitive { operands: parts, .. } => parts.$iter().collect(),
            Lambda { body: only, .. } | LocalEffect { body: only, .. } => vec![only],
            TypeLambda(_, only) | TypeApply(only, _) | Mod(_, only) | Do(.., only) | Mask(_, only) => vec![only],
            Apply(function, argument) => vec![function, argument],
            If(condition, consequent, alternative) => vec![condition, consequent, alternative],
            Let(bindings, body) => bindings.$iter().map(Binding::$term).chain([body]).collect(),
            Case { subject, arms } => [subject].into_iter().chain(arms.$iter().map(|arm| $($reference)* arm.body)).collect(),
            Handle { body, handler } => {
                let Handler { on_return, clauses, .. } = $handler(handler);
                [body, on_return].into_iter().chain(clauses.$iter().map(|clause| $($reference)* clause.body)).collect()
            }
        }
    }};
}

impl TermKind {
    /// In the order in which they are written.
    pub fn subterms(&self) -> Vec<&Term> {
        subterms!(self, iter, term, Arc::as_ref, &)
    }

    pub fn subterms_mut(&mut self) -> Vec<&mut Term> {
        subterms!(self, iter_mut, term_mut, Arc::make_mut, &mut)
    }
}

impl Binding {
    fn term_mut(&mut self) -> &mut Term {
        match self {
            Binding::Value(_, term) | Binding::Mod { value: term, .. } | Binding::Recursive { value: term, .. } => term,
        }
    }

    /// The right-hand side.
    pub fn term(&self) -> &Term {
        match self {
            Binding::Value(_, term) | Binding::Mod { value: term, .. } | Binding::Recursive { value: term, .. } => term,
        }
    }
}

impl Literal {
    pub const MIN_INT: i64 = -(1 << 62);
    pub const MAX_INT: i64 = (1 << 62) - 1;

    pub fn is_negative(&self) -> bool {
        matches!(*self, Literal::Int(..0))
            || matches!(*self, Literal::Float(bits) if f64::from_bits(bits).is_sign_negative())
    }

    pub fn ty(&self) -> Type {
        match self {
            Literal::Int(_) => TypeKind::int(),
            Literal::Float(_) => TypeKind::float(),
            Literal::Char(_) => TypeKind::char(),
            Literal::String(_) => TypeKind::string(),
            Literal::Text(_) => TypeKind::text(),
        }
    }
}

impl Constructor {
    pub const FALSE: Constructor = Constructor { data: DataId::BOOL, index: 0 };
    pub const TRUE: Constructor = Constructor { data: DataId::BOOL, index: 1 };
    pub const NIL: Constructor = Constructor { data: DataId::LIST, index: 0 };
    pub const CONS: Constructor = Constructor { data: DataId::LIST, index: 1 };
    pub const NOTHING: Constructor = Constructor { data: DataId::MAYBE, index: 0 };
    pub const JUST: Constructor = Constructor { data: DataId::MAYBE, index: 1 };

    pub fn of_bool(value: bool) -> Constructor {
        if value { Constructor::TRUE } else { Constructor::FALSE }
    }
}

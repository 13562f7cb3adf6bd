//! What the kernel reports, and in which words.

use std::fmt;

use crate::calculus::Var;
use crate::span::Span;
use crate::structure::Restriction;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TypeError {
    pub span: Span,
    pub problem: Box<Problem>,
}

/// Names, types, rows and modalities are held in source syntax.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Problem {
    NotInScope {
        what: &'static str,
        name: String,
    },
    BoundTwice {
        what: &'static str,
        name: String,
    },
    WrongCount {
        of: String,
        what: &'static str,
        expected: usize,
        found: usize,
    },
    Restricted {
        restriction: Restriction,
        structure: String,
    },
    NotAbs {
        ty: String,
        role: String,
    },
    NotAType {
        found: String,
    },
    NotARow {
        found: String,
    },
    IntegerOutOfRange(i64),
    NotFinite,
    NotForeign,
    /// Why a prototype cannot be read, or does not fit the type.
    NotC(String),
    FloatPattern,
    Mismatch {
        expected: String,
        found: String,
    },
    WrongForm {
        expected: &'static str,
        found: String,
    },
    WrongBox {
        opened: String,
        found: String,
    },
    WrongPattern {
        subject: String,
    },
    NotAValue {
        place: &'static str,
    },
    RecursiveNonFunction {
        name: String,
    },
    NoArms,
    /// `ambient` is the effects where the variable is bound, and `inside` those at its use.
    Barred {
        var: Var,
        name: String,
        ty: String,
        modality: String,
        lock: String,
        locked_at: Option<Span>,
        ambient: String,
        inside: String,
    },
    MissingEffect {
        operation: String,
        effect: String,
        ambient: String,
    },
    MaskReachesVariable {
        effect: String,
        var: String,
    },
    LocalEffectEscapes {
        effect: String,
        ty: String,
    },
    HandlerModality {
        from: String,
        to: String,
        ambient: String,
    },
    ShallowWithModality,
    ClauseBinders {
        operation: String,
        declared: String,
    },
    HandledTwice {
        effect: String,
    },
    MissingClause {
        operation: String,
        effect: String,
    },
    RepeatedClause {
        operation: String,
    },
    StrayClause {
        effect: String,
    },
    MissingTypeArgument {
        primitive: &'static str,
    },
    NotOrdered {
        operator: &'static str,
        ty: String,
    },
    NotComparable {
        operator: &'static str,
        ty: String,
    },
    UnknownType {
        primitive: &'static str,
        ty: String,
        var: String,
    },
    ConstantNeedsItself {
        name: String,
        through: String,
    },
    MainParameter {
        ty: String,
    },
    MainPolymorphic,
    MainLeavesEffects {
        effects: String,
    },
}

impl Problem {
    pub(super) fn at(self, span: Span) -> TypeError {
        TypeError { span, problem: Box::new(self) }
    }
}

impl fmt::Display for TypeError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.problem.fmt(f)
    }
}

impl std::error::Error for TypeError {}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        use Problem::*;
        match self {
            NotInScope { what, name } => write!(f, "the {what} `{name}` is not in scope"),
            BoundTwice { what, name } => write!(f, "the {what} `{name}` is bound again inside its own scope"),
            WrongCount { of, what, expected, found } => {
                let plural = if *expected == 1 { "" } else { "s" };
                write!(f, "`{of}` takes {expected} {what}{plural}, but is given {found}")
            }
            Restricted { restriction, structure } => f.write_str(&restriction.message(structure)),
            NotAbs { ty, role } => write!(f, "{role} must have kind Abs, but `{ty}` may depend on the ambient effects"),
            NotAType { found } => write!(f, "expected a type, but `{found}` has kind Effect"),
            NotARow { found } => write!(f, "expected effects, of kind Effect, but `{found}` is a type"),
            IntegerOutOfRange(value) => write!(f, "{value} does not fit in the 63 bits of an `Int`"),
            NotFinite => write!(f, "a `Float` literal must be finite"),
            NotForeign => write!(
                f,
                "a `foreign` function can take and give only `Int`, `Float`, `Char`, `Bool`, `String`, `Text`, \
                 `Bytes`, `1`, and lists, `Maybe`s and tuples of these, at most 32 deep"
            ),
            NotC(reason) => f.write_str(reason),
            FloatPattern => write!(f, "a pattern cannot be a `Float`; compare with `==` or `<` instead"),
            Mismatch { expected, found } => write!(f, "expected type `{expected}`, but this has type `{found}`"),
            WrongForm { expected, found } => write!(f, "expected {expected}, but this has type `{found}`"),
            WrongBox { opened, found } => write!(f, "`mod{opened}` cannot open a value of type `{found}`"),
            WrongPattern { subject } => write!(f, "a pattern here cannot match a value of type `{subject}`"),
            NotAValue { place } => write!(f, "{place} must be a value; name this computation with `let` first"),
            RecursiveNonFunction { name } => write!(f, "`{name}` is bound by `letrec`, so it must be a function"),
            NoArms => write!(f, "a `case` needs at least one arm"),
            Barred { name, ty, modality, lock, ambient, .. } => write!(
                f,
                "`{name}` cannot be used under the lock `{lock}`: it is bound under `{modality}`, where the effects \
                 are `[{ambient}]`, and its type `{ty}` does not have kind Abs"
            ),
            MissingEffect { operation, effect, ambient } => {
                write!(f, "`{operation}` needs the effect `{effect}`, but the effects here are `[{ambient}]`")
            }
            MaskReachesVariable { effect, var } => {
                write!(f, "there is no `{effect}` to mask before the effect variable `{var}`, which might hold one")
            }
            LocalEffectEscapes { effect, ty } => {
                write!(f, "the local effect `{effect}` escapes its scope in the type `{ty}`")
            }
            HandlerModality { from, to, ambient } => write!(
                f,
                "a handler's modality `{from}` must transform to `{to}`, but cannot where the effects are `[{ambient}]`"
            ),
            ShallowWithModality => write!(f, "a shallow handler takes no modality"),
            ClauseBinders { operation, declared } => {
                write!(f, "the type parameters of this clause must be those of `{operation}`: `{declared}`")
            }
            HandledTwice { effect } => write!(f, "this handler names the effect `{effect}` twice"),
            MissingClause { operation, effect } => {
                write!(f, "this handler of `{effect}` has no clause for the operation `{operation}`")
            }
            RepeatedClause { operation } => write!(f, "this handler has a second clause for `{operation}`"),
            StrayClause { effect } => write!(f, "this clause is for `{effect}`, which its handler does not name"),
            MissingTypeArgument { primitive } => write!(f, "`{primitive}` needs a type argument"),
            NotOrdered { operator, ty } => {
                write!(f, "`{operator}` compares two `Int`, two `Float` or two `Char`, not `{ty}`")
            }
            NotComparable { operator, ty } => {
                write!(f, "`{operator}` cannot compare values of type `{ty}`, which may hold a function, cell or array")
            }
            UnknownType { primitive, ty, var } => {
                write!(f, "`{primitive}` needs a type known at its use, but `{ty}` depends on the variable `{var}`")
            }
            ConstantNeedsItself { name, through } if name == through => {
                write!(f, "the constant `{name}` needs its own value")
            }
            ConstantNeedsItself { name, through } => {
                write!(f, "the constant `{name}` needs its own value, through `{through}`")
            }
            MainParameter { ty } => write!(
                f,
                "`main` cannot take a `{ty}` here: it takes `1`, or `Int` and `String` parameters, or one `List String`"
            ),
            MainPolymorphic => write!(f, "`main` cannot be a polymorphic function"),
            MainLeavesEffects { effects } => write!(f, "`main` leaves `{effects}` unhandled"),
        }
    }
}

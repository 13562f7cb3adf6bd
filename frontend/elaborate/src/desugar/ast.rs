//! Terms and patterns without sugar. They borrow their types and literals from the syntax tree.

use metc_core::{Literal, Span};
use metc_syntax::tree::{Binder, Effect, Mask, Modality, Name, Operator, Type};

pub struct Definition<'a> {
    pub name: Name<'a>,
    pub signature: Option<&'a Type<'a>>,
    /// There is at least one.
    pub clauses: &'a [Clause<'a>],
}

pub struct Pattern<'a> {
    pub kind: PatternKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum PatternKind<'a> {
    Wildcard,
    /// A variable, or a constructor without fields.
    Name(Name<'a>),
    Variable(Name<'a>),
    Literal(&'a Literal),
    Record(&'a Record<'a, Pattern<'a>>),
    Alternatives(&'a [Pattern<'a>]),
    /// Both match. The first is a variable.
    Named(&'a [Pattern<'a>; 2]),
    Construct(&'a Name<'a>, &'a [Pattern<'a>]),
    Tuple(&'a [Pattern<'a>]),
    List(&'a [Pattern<'a>]),
    Cons(&'a [Pattern<'a>; 2]),
    Annotated(&'a Pattern<'a>, &'a Type<'a>),
    /// Only in the core.
    Mod(&'a Modality<'a>, &'a Pattern<'a>),
}

pub struct Term<'a> {
    pub kind: TermKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum TermKind<'a> {
    Name(Name<'a>),
    Literal(&'a Literal),
    /// Strings, and any other terms.
    Interpolation(&'a [Term<'a>]),
    Record(&'a Record<'a, Term<'a>>),
    Update(&'a Term<'a>, &'a Fields<'a, Term<'a>>),
    Field(&'a Term<'a>, &'a Name<'a>),
    /// The last argument of the call in a [`Operator::Pipe`]. It is evaluated before the rest of that.
    Piped(&'a Term<'a>),
    Tuple(&'a [Term<'a>]),
    List(&'a [Term<'a>]),
    Function(&'a Clause<'a>),
    Apply(&'a Term<'a>, &'a [Argument<'a>]),
    Negate(&'a Term<'a>),
    Binary(Operator, &'a [Term<'a>; 2]),
    Annotated(&'a Term<'a>, &'a Type<'a>),
    Block(&'a [Statement<'a>], &'a Term<'a>),
    If(&'a [Term<'a>; 3]),
    Case(&'a Case<'a>),
    /// Says whether the argument is written.
    Do(&'a Name<'a>, &'a Term<'a>, bool),
    Mask(&'a Mask<'a>, &'a Term<'a>),
    LocalEffect(&'a Effect<'a>, &'a Term<'a>),
    Handle(&'a Handle<'a>),
    /// Only in the core.
    Mod(&'a Modality<'a>, &'a Term<'a>),
}

pub struct Record<'a, T> {
    pub constructor: Name<'a>,
    pub fields: Fields<'a, T>,
}

/// In the order in which they are written.
pub struct Fields<'a, T> {
    pub names: &'a [Name<'a>],
    pub values: &'a [T],
}

pub enum Argument<'a> {
    Term(Term<'a>),
    Type(&'a Type<'a>),
}

/// A `fun`, or one equation of a definition.
pub struct Clause<'a> {
    pub parameters: &'a [Parameter<'a>],
    pub guard: Option<&'a Term<'a>>,
    pub body: Term<'a>,
    pub span: Span,
}

pub enum Parameter<'a> {
    Pattern(Pattern<'a>),
    Type(&'a Binder<'a>),
}

pub enum Statement<'a> {
    /// `M;`, or on purpose `let _ = M in`.
    Discard {
        value: Term<'a>,
        is_on_purpose: bool,
    },
    Let(Pattern<'a>, Term<'a>),
    Recursive(&'a Name<'a>, Option<&'a Type<'a>>, Term<'a>),
    /// `let[E] mod<D> x = V`, only in the core.
    Open {
        outer: Option<&'a Modality<'a>>,
        inner: &'a Modality<'a>,
        name: &'a Name<'a>,
        value: Term<'a>,
    },
}

pub struct Case<'a> {
    pub subject: Term<'a>,
    /// Whether the subject is a row of atoms, which may be one call or several subjects.
    pub is_row_of_atoms: bool,
    pub arms: &'a [Arm<'a>],
}

/// In a `case`, the patterns are a row of atoms, which may be one constructor with its fields.
pub struct Arm<'a> {
    pub patterns: &'a [Pattern<'a>],
    pub guard: Option<&'a Term<'a>>,
    pub body: Term<'a>,
}

impl Arm<'_> {
    /// The span of the patterns, of which there is at least one.
    pub fn head(&self) -> Span {
        self.patterns[0].span.to(self.patterns[self.patterns.len() - 1].span)
    }
}

pub struct Handle<'a> {
    pub modality: Option<&'a Modality<'a>>,
    pub is_shallow: bool,
    pub effects: Option<&'a [Type<'a>]>,
    pub body: Term<'a>,
    pub parameter: Option<(Pattern<'a>, Term<'a>)>,
    /// Each has one pattern.
    pub returns: &'a [Arm<'a>],
    /// Each has patterns for the argument and the resumption, and in the core perhaps for the clean-ups.
    pub clauses: &'a [(Name<'a>, &'a [Binder<'a>], Arm<'a>)],
    /// The word `handle`.
    pub keyword: Span,
}

impl<'a> Handle<'a> {
    pub fn operations(&self) -> impl Iterator<Item = Name<'a>> {
        self.clauses.iter().map(|(name, ..)| *name)
    }
}

//! The syntax tree of the surface language and of the written core, as it was written.
//!
//! Only white space and optional punctuation are left out: a `|` before the first alternative, and a `,` after the last item.
//! A literal's spelling is the text at its place. A node without a `span` reaches from its first part to its last.

use std::sync::Arc;

use metc_core::{Kind, Literal, Primitive, Span, Structure};

use crate::diagnostic::Diagnostic;

#[derive(Clone, Copy, Debug)]
pub struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

/// Every text has one. Each list is in the order of the source.
#[derive(Debug, Default)]
pub struct File<'a> {
    pub declarations: Vec<Declaration<'a>>,
    /// With their delimiters. A first line that begins with `#!` is one too.
    pub comments: Vec<Span>,
    /// One for each broken declaration.
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// Whether equations have been left out, by [`skim`](crate::skim).
    pub is_skimmed: bool,
}

#[derive(Debug)]
pub struct Declaration<'a> {
    pub visibility: Visibility,
    pub kind: DeclarationKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visibility {
    Public,
    /// Only its constructors or operations are private.
    Abstract,
    Private,
}

#[derive(Debug)]
pub enum DeclarationKind<'a> {
    Structure(Structure),
    Import(Import<'a>),
    Data(Data<'a>),
    Effect(Effect<'a>),
    Alias(Alias<'a>),
    Signature(Name<'a>, Type<'a>),
    Foreign(Origin, Name<'a>, Type<'a>),
    Link(Quoted),
    Equation(Name<'a>, Clause<'a>),
    /// What a session may have in the place of declarations.
    Term(Term<'a>),
    Broken(Broken<'a>),
}

/// A string, and the place of its literal.
pub type Quoted = (Arc<str>, Span);

/// What follows `foreign`.
#[derive(Debug)]
pub enum Origin {
    /// The host's name for the function, which may be left out.
    Host(Option<Quoted>),
    /// `c`, and a prototype.
    C(Quoted),
}

/// What could be read of a declaration that has a syntax error.
#[derive(Debug)]
pub struct Broken<'a> {
    pub sort: Sort,
    pub name: Option<Name<'a>>,
    /// Those of a type or an effect, if all is well as far as its `=`.
    pub parameters: Option<Vec<Binder<'a>>>,
    /// The words that stand where its constructors or operations would.
    pub members: Vec<Name<'a>>,
    /// All of it.
    pub text: &'a str,
}

/// What a broken declaration seems to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Structure,
    Import,
    Data,
    Effect,
    /// Of a type.
    Alias,
    /// Also a `foreign` one.
    Signature,
    Equation,
    Unknown,
}

#[derive(Debug)]
pub struct Import<'a> {
    pub module: Name<'a>,
    /// With one, the module's names must be qualified.
    pub alias: Option<Name<'a>>,
}

impl<'a> Import<'a> {
    pub fn qualifier(&self) -> Name<'a> {
        self.alias.unwrap_or(self.module)
    }
}

#[derive(Debug)]
pub struct Data<'a> {
    pub name: Name<'a>,
    pub parameters: Vec<Binder<'a>>,
    pub constructors: Vec<Constructor<'a>>,
}

#[derive(Debug)]
pub struct Constructor<'a> {
    pub name: Name<'a>,
    pub fields: Vec<Type<'a>>,
    /// One for each field, or none.
    pub field_names: Vec<Name<'a>>,
}

#[derive(Debug)]
pub struct Alias<'a> {
    pub name: Name<'a>,
    pub parameters: Vec<Binder<'a>>,
    pub meaning: Aliased<'a>,
}

#[derive(Debug)]
pub enum Aliased<'a> {
    /// After `type`.
    Type(Type<'a>),
    /// After `effect`.
    Row(Vec<Type<'a>>),
}

#[derive(Debug)]
pub struct Effect<'a> {
    pub name: Name<'a>,
    pub parameters: Vec<Binder<'a>>,
    pub operations: Vec<Operation<'a>>,
}

#[derive(Debug)]
pub struct Operation<'a> {
    pub name: Name<'a>,
    pub binders: Vec<Binder<'a>>,
    pub parameter: Type<'a>,
    pub result: Type<'a>,
}

/// `a`, `[a]` or `{e}`
#[derive(Clone, Copy, Debug)]
pub struct Binder<'a> {
    pub name: Name<'a>,
    pub kind: Kind,
    pub span: Span,
}

/// A type, or an item of a row: only names tell them apart.
#[derive(Debug)]
pub struct Type<'a> {
    pub kind: TypeKind<'a>,
    pub span: Span,
}

#[derive(Debug)]
pub enum TypeKind<'a> {
    Var(Name<'a>),
    Named(Name<'a>, Vec<Type<'a>>),
    /// `A * B * …`, or without components `1`.
    Tuple(Vec<Type<'a>>),
    Function(Box<Type<'a>>, Box<Type<'a>>),
    /// `{A}`, or a row as an argument.
    Braces(Vec<Type<'a>>),
    Boxed(Box<Modality<'a>>, Box<Type<'a>>),
    Forall(Vec<Binder<'a>>, Box<Type<'a>>),
    Parenthesised(Box<Type<'a>>),
}

impl Type<'_> {
    pub fn without_parentheses(&self) -> &Self {
        if let TypeKind::Parenthesised(inner) = &self.kind { inner.without_parentheses() } else { self }
    }
}

/// `[row]`, `<row>` or `<mask|row>`
#[derive(Debug)]
pub struct Modality<'a> {
    pub is_absolute: bool,
    pub mask: Option<Mask<'a>>,
    pub row: Vec<Type<'a>>,
    pub span: Span,
}

/// Each item is the name of an effect, with any arguments.
#[derive(Debug)]
pub struct Mask<'a>(pub Vec<Type<'a>>);

impl<'a> Mask<'a> {
    pub fn names(&self) -> impl Iterator<Item = Name<'a>> {
        self.0.iter().filter_map(|item| match item.without_parentheses().kind {
            TypeKind::Named(name, _) => Some(name),
            _ => None,
        })
    }
}

#[derive(Debug)]
pub struct Pattern<'a> {
    pub kind: PatternKind<'a>,
    pub span: Span,
}

#[derive(Debug)]
pub enum PatternKind<'a> {
    Wildcard,
    /// A variable, or a constructor without fields.
    Name(Name<'a>),
    Literal(Literal),
    /// A constructor, which has a [`Pattern::name`], and its fields.
    Construct(Box<Pattern<'a>>, Vec<Pattern<'a>>),
    /// `constructor { field = p, field }`
    Record(Box<Name<'a>>, Vec<(Name<'a>, Option<Pattern<'a>>)>),
    /// `p | q | …`
    Alternatives(Vec<Pattern<'a>>),
    /// `x = p`
    Named(Name<'a>, Box<Pattern<'a>>),
    Tuple(Vec<Pattern<'a>>),
    List(Vec<Pattern<'a>>),
    Cons(Box<[Pattern<'a>; 2]>),
    Annotated(Box<Pattern<'a>>, Box<Type<'a>>),
    Parenthesised(Box<Pattern<'a>>),
    /// Only in the core.
    Mod(Box<Modality<'a>>, Box<Pattern<'a>>),
}

impl<'a> Pattern<'a> {
    /// The name that it is, beneath any parentheses.
    pub fn name(&self) -> Option<Name<'a>> {
        match &self.kind {
            PatternKind::Name(name) => Some(*name),
            PatternKind::Parenthesised(inner) => inner.name(),
            _ => None,
        }
    }

    /// The parts of `name pattern… : type`, where the type may be left out.
    pub fn as_call(&self) -> Option<(Name<'a>, &[Pattern<'a>], Option<&Type<'a>>)> {
        match &self.kind {
            PatternKind::Construct(head, patterns) => Some((head.name()?, patterns, None)),
            PatternKind::Annotated(call, ty) => call.as_call().map(|(name, patterns, _)| (name, patterns, Some(&**ty))),
            _ => None,
        }
    }
}

#[derive(Debug)]
pub struct Term<'a> {
    pub kind: TermKind<'a>,
    pub span: Span,
}

#[derive(Debug)]
pub enum TermKind<'a> {
    Name(Name<'a>),
    Literal(Literal),
    /// `"a \(M) b"`: the strings, and the terms between them. A string's place takes in the marks around it.
    Interpolation(Box<[(Literal, Span)]>, Box<[Term<'a>]>),
    /// `constructor { field = M, … }`
    Record(Box<Name<'a>>, Vec<(Name<'a>, Term<'a>)>),
    /// `{ M with field = N, … }`
    Update(Box<Term<'a>>, Vec<(Name<'a>, Term<'a>)>),
    /// `M.field`
    Field(Box<Term<'a>>, Name<'a>),
    Tuple(Vec<Term<'a>>),
    List(Vec<Term<'a>>),
    Parenthesised(Box<Term<'a>>),
    Function(Box<Clause<'a>>),
    /// `{M}`
    Thunk(Box<Term<'a>>),
    /// `M!`
    Force(Box<Term<'a>>),
    Apply(Box<Term<'a>>, Vec<Argument<'a>>),
    Negate(Box<Term<'a>>),
    Binary(Operator, Box<[Term<'a>; 2]>),
    Annotated(Box<Term<'a>>, Box<Type<'a>>),
    /// A run of `let`, `letrec` and `;`, and the term that ends it. It is flat, so that a long run is not a deep tree.
    Block(Vec<Statement<'a>>, Box<Term<'a>>),
    If(Box<[Term<'a>; 3]>),
    Case(Box<Case<'a>>),
    /// One with type arguments is applied to them, and then to its argument.
    Do(Name<'a>, Option<Box<Term<'a>>>),
    Mask(Mask<'a>, Box<Term<'a>>),
    LocalEffect(Box<Effect<'a>>, Box<Term<'a>>),
    Handle(Box<Handle<'a>>),
    /// Only in the core.
    Mod(Box<Modality<'a>>, Box<Term<'a>>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Primitive(Primitive),
    And,
    Or,
    Cons,
    Append,
    Pipe,
}

#[derive(Debug)]
pub enum Argument<'a> {
    Term(Term<'a>),
    Type(Type<'a>),
}

/// A `fun`, or one equation of a definition.
#[derive(Debug)]
pub struct Clause<'a> {
    pub parameters: Vec<Parameter<'a>>,
    pub guard: Option<Box<Term<'a>>>,
    pub body: Term<'a>,
    /// The place of the parameters.
    pub head: Span,
}

#[derive(Debug)]
pub enum Parameter<'a> {
    Pattern(Pattern<'a>),
    Type(Binder<'a>),
    /// The `!` of `name! =`.
    Bang(Span),
}

/// Its place takes in its `in` or its `;`.
#[derive(Debug)]
pub struct Statement<'a> {
    pub kind: StatementKind<'a>,
    pub value: Term<'a>,
    pub span: Span,
}

#[derive(Debug)]
pub enum StatementKind<'a> {
    /// `M;`
    Sequence,
    /// The pattern may be the name and the parameters of a function: only names tell.
    Let(Pattern<'a>),
    /// With any parameters, and the type of what follows the `=`.
    Recursive(Box<Name<'a>>, Vec<Pattern<'a>>, Option<Box<Type<'a>>>),
    /// `let[E] mod<D> x = V`, only in the core.
    Open { outer: Option<Box<Modality<'a>>>, inner: Box<Modality<'a>>, name: Name<'a> },
}

#[derive(Debug)]
pub struct Case<'a> {
    pub subject: Term<'a>,
    /// Whether the subject is a row of atoms, which may be one call or several subjects: only names tell.
    pub is_row_of_atoms: bool,
    pub arms: Vec<Arm<'a>>,
}

/// In a `case`, the patterns are a row of atoms, which may be one constructor with its fields.
#[derive(Debug)]
pub struct Arm<'a> {
    pub patterns: Vec<Pattern<'a>>,
    pub guard: Option<Box<Term<'a>>>,
    pub body: Term<'a>,
}

#[derive(Debug)]
pub struct Handle<'a> {
    pub modality: Option<Modality<'a>>,
    pub is_shallow: bool,
    pub effects: Option<Vec<Type<'a>>>,
    pub body: Term<'a>,
    /// `(pattern = V)`
    pub parameter: Option<(Pattern<'a>, Term<'a>)>,
    pub clauses: Vec<(Handled<'a>, Arm<'a>)>,
    /// The word `handle`.
    pub keyword: Span,
}

/// What a clause of a handler is for.
#[derive(Debug)]
pub enum Handled<'a> {
    /// The clause has one pattern.
    Return(Span),
    /// The clause has two: for the argument and for the resumption. In the core, a third is for the clean-ups.
    Operation(Name<'a>, Vec<Binder<'a>>),
}

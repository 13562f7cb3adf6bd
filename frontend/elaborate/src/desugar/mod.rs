//! From the syntax tree of a definition to the fewer forms that have typing rules.
//!
//! | written | becomes |
//! | --- | --- |
//! | `(M)`, `(p)` | `M`, `p` |
//! | `{M}` | `fun () -> M` |
//! | `M!`, `name! =` | `M ()`, `name () =` |
//! | `do op` | `do op ()` |
//! | `M; N`, `let _ = M in N` | one statement |
//! | `let f x = M`, `letrec f x = M` | `let f = fun x -> M`, and likewise |
//! | `M \|> N` | `N M`, in which `M` is marked to go first unless it is a value |
//! | `c { x }`, in a pattern | `c { x = x }` |
//! | a handler's clauses | those for `return`, and the others |
//!
//! A form stays if its core term depends on names or types, or if its errors would otherwise be about code that nobody
//! wrote: the operators, records, guards, a `case` of several subjects, and a handler without a `return` clause.
//!
//! A definition is desugared only when its turn comes, so the unused ones of the library never are, and one arena
//! serves for each in turn.

pub mod ast;

use bumpalo::Bump;
use metc_core::Span;
use metc_syntax::tree::{self, Handled, Name, Operator, StatementKind};

use self::ast::{
    Argument, Arm, Case, Clause, Definition, Fields, Handle, Parameter, Pattern, PatternKind, Record, Statement, Term,
    TermKind,
};
use crate::resolve::{Names, Written};

pub fn definition<'a>(written: &Written<'a>, names: &Names, arena: &'a Bump) -> Definition<'a> {
    let desugarer = Desugarer { arena, names };
    let clauses = arena.alloc_slice_fill_iter(written.clauses.iter().map(|clause| desugarer.clause(clause)));
    Definition { name: written.name, signature: written.signature, clauses }
}

#[derive(Clone, Copy)]
struct Desugarer<'a, 'r, 'n> {
    arena: &'a Bump,
    names: &'r Names<'n>,
}

impl<'a> Desugarer<'a, '_, '_> {
    fn keep<T>(self, node: T) -> &'a T {
        self.arena.alloc(node)
    }

    fn each<W, T>(self, written: &'a [W], desugar: impl Fn(Self, &'a W) -> T) -> &'a [T] {
        self.arena.alloc_slice_fill_iter(written.iter().map(|item| desugar(self, item)))
    }

    fn child(self, written: &'a tree::Term<'a>) -> &'a Term<'a> {
        self.keep(self.term(written))
    }

    fn term(self, written: &'a tree::Term<'a>) -> Term<'a> {
        use tree::TermKind as W;
        let span = written.span;
        let kind = match &written.kind {
            W::Parenthesised(inner) => return self.term(inner),
            W::Thunk(body) => {
                let brace = Span { end: span.start + 1, ..span };
                let parameters = self.keep([unit_parameter(brace)]);
                TermKind::Function(self.keep(Clause { parameters, guard: None, body: self.term(body), span: brace }))
            }
            W::Force(thunk) => {
                let bang = Span { start: span.end - 1, ..span };
                TermKind::Apply(self.child(thunk), self.keep([Argument::Term(unit(bang))]))
            }
            W::Do(operation, None) => TermKind::Do(operation, self.keep(unit(operation.span)), false),
            W::Binary(Operator::Pipe, parts) => self.pipe(parts, span),
            W::Interpolation(strings, terms) => {
                let string = |(text, span): &'a (_, _)| Term { kind: TermKind::Literal(text), span: *span };
                let rest = terms.iter().zip(&strings[1..]).flat_map(|(term, after)| [self.term(term), string(after)]);
                let pieces = Vec::from_iter([string(&strings[0])].into_iter().chain(rest));
                TermKind::Interpolation(self.arena.alloc_slice_fill_iter(pieces))
            }

            W::Name(name) => TermKind::Name(*name),
            W::Literal(literal) => TermKind::Literal(literal),
            W::Record(constructor, fields) => {
                let fields = self.fields(fields, |this, _, value| this.term(value));
                TermKind::Record(self.keep(Record { constructor: **constructor, fields }))
            }
            W::Update(record, fields) => {
                TermKind::Update(self.child(record), self.keep(self.fields(fields, |this, _, value| this.term(value))))
            }
            W::Field(record, name) => TermKind::Field(self.child(record), name),
            W::Tuple(components) => TermKind::Tuple(self.each(components, Self::term)),
            W::List(items) => TermKind::List(self.each(items, Self::term)),
            W::Function(clause) => TermKind::Function(self.keep(self.clause(clause))),
            W::Apply(head, arguments) => TermKind::Apply(self.child(head), self.each(arguments, Self::argument)),
            W::Negate(operand) => TermKind::Negate(self.child(operand)),
            W::Binary(operator, parts) => TermKind::Binary(*operator, self.terms(parts)),
            W::Annotated(inner, ty) => TermKind::Annotated(self.child(inner), ty),
            W::Block(statements, last) => TermKind::Block(self.each(statements, Self::statement), self.child(last)),
            W::If(parts) => TermKind::If(self.terms(parts)),
            W::Case(case) => TermKind::Case(self.case(case)),
            W::Do(operation, Some(argument)) => TermKind::Do(operation, self.child(argument), true),
            W::Mask(mask, body) => TermKind::Mask(mask, self.child(body)),
            W::LocalEffect(effect, body) => TermKind::LocalEffect(effect, self.child(body)),
            W::Handle(handle) => TermKind::Handle(self.handle(handle)),
            W::Mod(modality, value) => TermKind::Mod(modality, self.child(value)),
        };
        Term { kind, span }
    }

    fn pipe(self, [argument, function]: &'a [tree::Term<'a>; 2], span: Span) -> TermKind<'a> {
        let call = |last| TermKind::Apply(self.child(function), self.keep([Argument::Term(last)]));
        match self.term(argument) {
            value @ Term { kind: TermKind::Name(_) | TermKind::Literal(_) | TermKind::Function(_), .. } => call(value),
            Term { kind, span: own } => {
                let piped = Term { kind: TermKind::Piped(self.keep(Term { kind, span: own })), span: own };
                TermKind::Binary(
                    Operator::Pipe,
                    self.keep([Term { kind, span: own }, Term { kind: call(piped), span }]),
                )
            }
        }
    }

    fn fields<W, T>(self, written: &'a [(Name<'a>, W)], value: impl Fn(Self, Name<'a>, &'a W) -> T) -> Fields<'a, T> {
        let names = self.each(written, |_, (name, _)| *name);
        Fields { names, values: self.each(written, |this, (name, own)| value(this, *name, own)) }
    }

    fn terms<const N: usize>(self, written: &'a [tree::Term<'a>; N]) -> &'a [Term<'a>; N] {
        self.keep(written.each_ref().map(|term| self.term(term)))
    }

    fn argument(self, written: &'a tree::Argument<'a>) -> Argument<'a> {
        match written {
            tree::Argument::Term(term) => Argument::Term(self.term(term)),
            tree::Argument::Type(ty) => Argument::Type(ty.without_parentheses()),
        }
    }

    fn clause(self, written: &'a tree::Clause<'a>) -> Clause<'a> {
        let parameters = self.each(&written.parameters, |this, parameter| match parameter {
            tree::Parameter::Pattern(pattern) => Parameter::Pattern(this.pattern(pattern)),
            tree::Parameter::Type(binder) => Parameter::Type(binder),
            tree::Parameter::Bang(span) => unit_parameter(*span),
        });
        Clause { parameters, guard: self.guard(&written.guard), body: self.term(&written.body), span: written.head }
    }

    fn guard(self, written: &'a Option<Box<tree::Term<'a>>>) -> Option<&'a Term<'a>> {
        written.as_ref().map(|guard| self.child(guard))
    }

    /// `fun pattern… -> (body : result)`
    fn local_function(
        self,
        patterns: &'a [tree::Pattern<'a>],
        result: Option<&'a tree::Type<'a>>,
        mut body: Term<'a>,
    ) -> Term<'a> {
        let (head, span) = (patterns[0].span.to(patterns[patterns.len() - 1].span), body.span);
        if let Some(ty) = result {
            body = Term { kind: TermKind::Annotated(self.keep(body), ty), span };
        }
        let parameters = self.each(patterns, |this, pattern| Parameter::Pattern(this.pattern(pattern)));
        Term {
            kind: TermKind::Function(self.keep(Clause { parameters, guard: None, body, span: head })),
            span: head.to(span),
        }
    }

    fn statement(self, written: &'a tree::Statement<'a>) -> Statement<'a> {
        let value = self.term(&written.value);
        match &written.kind {
            StatementKind::Sequence => Statement::Discard { value, is_on_purpose: false },
            StatementKind::Let(pattern)
                if let Some((name, patterns, result)) = pattern.as_call()
                    && !self.names.is_constructor_pattern(name.text)
                    && self.names.constructor(name.text).is_none()
                    && !self.names.may_be_broken_constructor(name.text) =>
            {
                Statement::Let(variable(name), self.local_function(patterns, result, value))
            }
            StatementKind::Let(pattern) => match self.pattern(pattern) {
                Pattern { kind: PatternKind::Wildcard, .. } => Statement::Discard { value, is_on_purpose: true },
                pattern => Statement::Let(pattern, value),
            },
            StatementKind::Recursive(name, patterns, ty) => match &patterns[..] {
                [] => Statement::Recursive(name, ty.as_deref(), value),
                _ => Statement::Recursive(name, None, self.local_function(patterns, ty.as_deref(), value)),
            },
            StatementKind::Open { outer, inner, name } => {
                Statement::Open { outer: outer.as_deref(), inner, name, value }
            }
        }
    }

    fn case(self, written: &'a tree::Case<'a>) -> &'a Case<'a> {
        let (subject, arms) = (self.term(&written.subject), self.each(&written.arms, Self::arm));
        self.keep(Case { subject, is_row_of_atoms: written.is_row_of_atoms, arms })
    }

    fn arm(self, written: &'a tree::Arm<'a>) -> Arm<'a> {
        Arm {
            patterns: self.each(&written.patterns, Self::pattern),
            guard: self.guard(&written.guard),
            body: self.term(&written.body),
        }
    }

    fn handle(self, written: &'a tree::Handle<'a>) -> &'a Handle<'a> {
        let (mut returns, mut clauses) = (Vec::new(), Vec::new());
        for (handled, arm) in &written.clauses {
            match handled {
                Handled::Return(_) => returns.push(self.arm(arm)),
                Handled::Operation(name, binders) => clauses.push((*name, &binders[..], self.arm(arm))),
            }
        }
        self.keep(Handle {
            modality: written.modality.as_ref(),
            effects: written.effects.as_deref(),
            is_shallow: written.is_shallow,
            body: self.term(&written.body),
            parameter: written.parameter.as_ref().map(|(pattern, first)| (self.pattern(pattern), self.term(first))),
            returns: self.arena.alloc_slice_fill_iter(returns),
            clauses: self.arena.alloc_slice_fill_iter(clauses),
            keyword: written.keyword,
        })
    }

    fn pattern(self, written: &'a tree::Pattern<'a>) -> Pattern<'a> {
        use tree::PatternKind as W;
        let kind = match &written.kind {
            W::Parenthesised(inner) => self.pattern(inner).kind,
            W::Wildcard => PatternKind::Wildcard,
            W::Name(name) => PatternKind::Name(*name),
            W::Literal(literal) => PatternKind::Literal(literal),
            W::Construct(constructor, fields) => {
                let name = constructor.name().expect("only a name has fields");
                PatternKind::Construct(self.keep(name), self.each(fields, Self::pattern))
            }
            W::Record(constructor, fields) => {
                let fields =
                    self.fields(fields, |this, name, own| own.as_ref().map_or(variable(name), |it| this.pattern(it)));
                PatternKind::Record(self.keep(Record { constructor: **constructor, fields }))
            }
            W::Alternatives(alternatives) => PatternKind::Alternatives(self.each(alternatives, Self::pattern)),
            W::Named(name, whole) => PatternKind::Named(self.keep([variable(*name), self.pattern(whole)])),
            W::Tuple(components) => PatternKind::Tuple(self.each(components, Self::pattern)),
            W::List(items) => PatternKind::List(self.each(items, Self::pattern)),
            W::Cons(parts) => PatternKind::Cons(self.keep(parts.each_ref().map(|part| self.pattern(part)))),
            W::Annotated(inner, ty) => PatternKind::Annotated(self.keep(self.pattern(inner)), ty),
            W::Mod(modality, content) => PatternKind::Mod(modality, self.keep(self.pattern(content))),
        };
        Pattern { kind, span: written.span }
    }
}

fn variable(name: Name) -> Pattern {
    Pattern { kind: PatternKind::Variable(name), span: name.span }
}

fn unit<'a>(span: Span) -> Term<'a> {
    Term { kind: TermKind::Tuple(&[]), span }
}

fn unit_parameter<'a>(span: Span) -> Parameter<'a> {
    Parameter::Pattern(Pattern { kind: PatternKind::Tuple(&[]), span })
}

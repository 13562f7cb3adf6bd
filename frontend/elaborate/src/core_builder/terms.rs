//! Terms, patterns and handlers.

use std::ops::Range;

use metc_core::{Kind, Literal, Primitive};
use metc_syntax::tree::{self, Argument, Handled, Parameter, PatternKind, Statement, StatementKind, TermKind};

use super::{Modality, Operations, Site, Type, part};

part! {
    /// A term of the core. Names are resolved as in a `.metx` file, so the prelude is in scope.
    Term
}

part! {
    /// A pattern of a [`Term::case`].
    Pattern
}

/// A binary operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is named for its operator")]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Assign,
}

/// What follows `with` in a [`Term::handle`].
#[derive(Clone, Debug)]
pub struct Handler {
    modality: Option<Modality>,
    is_shallow: bool,
    effects: Vec<Type>,
    on_return: Option<(String, Term)>,
    /// The operation, its argument and its resumption, and the body.
    clauses: Vec<([String; 3], Term)>,
}

fn variable<'a>(site: Site<'a>, name: &str) -> tree::Pattern<'a> {
    tree::Pattern { kind: PatternKind::Name(site.name(name)), span: site.span }
}

fn trees<'a>(terms: &[Term], site: Site<'a>) -> Vec<tree::Term<'a>> {
    terms.iter().map(|term| term.tree(site)).collect()
}

fn function<'a>(parameter: Parameter<'a>, body: &Term, site: Site<'a>) -> TermKind<'a> {
    TermKind::Function(Box::new(tree::Clause {
        parameters: vec![parameter],
        guard: None,
        body: body.tree(site),
        head: site.span,
    }))
}

fn statement<'a>(kind: StatementKind<'a>, value: &Term, site: Site<'a>) -> Statement<'a> {
    Statement { kind, value: value.tree(site), span: site.span }
}

/// A constructor or a primitive must have all its arguments in one node.
fn applied<'a>(head: tree::Term<'a>, argument: Argument<'a>) -> TermKind<'a> {
    let TermKind::Apply(head, mut arguments) = head.kind else {
        return TermKind::Apply(Box::new(head), vec![argument]);
    };
    arguments.push(argument);
    TermKind::Apply(head, arguments)
}

impl Term {
    fn of(
        depths: impl IntoIterator<Item = usize>,
        kind: impl for<'a> Fn(Site<'a>) -> TermKind<'a> + Send + Sync + 'static,
    ) -> Term {
        Term::new(depths, move |site| tree::Term { kind: kind(site), span: site.span })
    }

    fn literal(literal: Literal) -> Term {
        Term::of([], move |_| TermKind::Literal(literal.clone()))
    }

    fn after(
        self,
        depth: usize,
        statement: impl for<'a> Fn(Site<'a>) -> Statement<'a> + Send + Sync + 'static,
    ) -> Term {
        Term::of([depth, self.depth], move |site| TermKind::Block(vec![statement(site)], Box::new(self.tree(site))))
    }

    /// Says which bytes of the module's source this term comes from, for type errors and run-time errors. A term
    /// without a place has that of the one around it.
    pub fn at(self, bytes: Range<usize>) -> Term {
        let (bytes, depth) = (Some(bytes), self.depth);
        Term::new([depth - 1], move |site| self.tree(site.at(&bytes)))
    }

    /// A variable, a definition, a constructor or a primitive. The last two must be given all their type arguments
    /// and arguments.
    pub fn var(name: &str) -> Term {
        let name = name.to_owned();
        Term::of([], move |site| TermKind::Name(site.name(&name)))
    }

    /// It must fit in 63 bits.
    pub fn int(value: i64) -> Term {
        Term::literal(Literal::Int(value))
    }

    /// It must be finite.
    pub fn float(value: f64) -> Term {
        Term::literal(Literal::Float(value.to_bits()))
    }

    /// `'c'`
    pub fn char(value: char) -> Term {
        Term::literal(Literal::Char(value))
    }

    /// `"text"`
    pub fn string(value: &str) -> Term {
        Term::literal(Literal::String(value.into()))
    }

    /// `true` or `false`
    pub fn bool(value: bool) -> Term {
        Term::var(if value { "#true" } else { "#false" })
    }

    /// `()`
    pub fn unit() -> Term {
        Term::tuple([])
    }

    /// `(component, …)`. One component is itself.
    pub fn tuple(components: impl IntoIterator<Item = Term>) -> Term {
        match <[_; 1]>::try_from(Vec::from_iter(components)) {
            Ok([only]) => only,
            Err(all) => Term::of(all.iter().map(|it| it.depth).max(), move |site| TermKind::Tuple(trees(&all, site))),
        }
    }

    /// `[item, …] @element`
    pub fn list(element: Type, items: impl IntoIterator<Item = Term>) -> Term {
        let items = Vec::from_iter(items);
        Term::of(items.iter().map(|it| it.depth).max(), move |site| TermKind::List(trees(&items, site)))
            .apply_type(element)
    }

    /// `fun (parameter : ty) -> body`
    pub fn lambda(parameter: &str, ty: Type, body: Term) -> Term {
        let parameter = parameter.to_owned();
        Term::of([ty.depth, body.depth], move |site| {
            let kind = PatternKind::Annotated(Box::new(variable(site, &parameter)), Box::new(ty.tree(site)));
            function(Parameter::Pattern(tree::Pattern { kind, span: site.span }), &body, site)
        })
    }

    /// `fun @name -> value`
    pub fn type_lambda(name: &str, kind: Kind, value: Term) -> Term {
        let name = name.to_owned();
        Term::of([value.depth], move |site| {
            function(Parameter::Type(tree::Binder { name: site.name(&name), kind, span: site.span }), &value, site)
        })
    }

    /// `self argument`
    pub fn apply(self, argument: Term) -> Term {
        Term::of([self.depth, argument.depth], move |site| {
            applied(self.tree(site), Argument::Term(argument.tree(site)))
        })
    }

    /// `self @argument`
    pub fn apply_type(self, argument: Type) -> Term {
        Term::of([self.depth, argument.depth], move |site| {
            applied(self.tree(site), Argument::Type(argument.tree(site)))
        })
    }

    /// `left operator right`
    pub fn binary(operator: Operator, left: Term, right: Term) -> Term {
        let primitive = match operator {
            Operator::Add => Primitive::Add,
            Operator::Subtract => Primitive::Subtract,
            Operator::Multiply => Primitive::Multiply,
            Operator::Divide => Primitive::Divide,
            Operator::Remainder => Primitive::Remainder,
            Operator::Equal => Primitive::Equal,
            Operator::NotEqual => Primitive::NotEqual,
            Operator::Less => Primitive::Less,
            Operator::LessOrEqual => Primitive::LessOrEqual,
            Operator::Greater => Primitive::Greater,
            Operator::GreaterOrEqual => Primitive::GreaterOrEqual,
            Operator::Assign => Primitive::Assign,
        };
        Term::of([left.depth, right.depth], move |site| {
            TermKind::Binary(tree::Operator::Primitive(primitive), Box::new([left.tree(site), right.tree(site)]))
        })
    }

    /// `-operand`
    pub fn negate(operand: Term) -> Term {
        Term::of([operand.depth], move |site| TermKind::Negate(Box::new(operand.tree(site))))
    }

    /// `let name = value in body`
    pub fn let_in(name: &str, value: Term, body: Term) -> Term {
        Term::lets([(name, value)], body)
    }

    /// A run of `let`s. However long, it counts as one level of nesting.
    pub fn lets<'n>(bindings: impl IntoIterator<Item = (&'n str, Term)>, body: Term) -> Term {
        let bindings: Vec<_> = bindings.into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
        let depth = bindings.iter().fold(body.depth, |deepest, (_, value)| deepest.max(value.depth));
        Term::of([depth], move |site| {
            let statements =
                bindings.iter().map(|(name, value)| statement(StatementKind::Let(variable(site, name)), value, site));
            TermKind::Block(statements.collect(), Box::new(body.tree(site)))
        })
    }

    /// `letrec name : ty = function in body`
    pub fn letrec(name: &str, ty: Type, function: Term, body: Term) -> Term {
        let name = name.to_owned();
        body.after(ty.depth.max(function.depth), move |site| {
            statement(
                StatementKind::Recursive(Box::new(site.name(&name)), Vec::new(), Some(Box::new(ty.tree(site)))),
                &function,
                site,
            )
        })
    }

    /// `mod modality value`
    pub fn boxed(modality: Modality, value: Term) -> Term {
        Term::of([modality.depth, value.depth], move |site| {
            TermKind::Mod(Box::new(modality.tree(site)), Box::new(value.tree(site)))
        })
    }

    /// `let outer mod inner name = value in body`
    pub fn let_mod(outer: Option<Modality>, inner: Modality, name: &str, value: Term, body: Term) -> Term {
        let (name, depth) =
            (name.to_owned(), outer.iter().fold(inner.depth.max(value.depth), |depth, it| depth.max(it.depth)));
        body.after(depth, move |site| {
            let (outer, inner) = (outer.as_ref().map(|outer| Box::new(outer.tree(site))), Box::new(inner.tree(site)));
            statement(StatementKind::Open { outer, inner, name: site.name(&name) }, &value, site)
        })
    }

    /// `if condition then on_true else on_false`
    pub fn if_else(condition: Term, on_true: Term, on_false: Term) -> Term {
        let parts = [condition, on_true, on_false];
        Term::of(parts.each_ref().map(|part| part.depth), move |site| {
            TermKind::If(Box::new(parts.each_ref().map(|part| part.tree(site))))
        })
    }

    /// `case subject of { pattern -> body, … }`
    pub fn case(subject: Term, arms: impl IntoIterator<Item = (Pattern, Term)>) -> Term {
        let arms = Vec::from_iter(arms);
        let depth =
            arms.iter().fold(subject.depth, |deepest, (pattern, body)| deepest.max(pattern.depth).max(body.depth));
        Term::of([depth], move |site| {
            let arms = arms.iter().map(|(pattern, body)| tree::Arm {
                patterns: vec![pattern.tree(site)],
                guard: None,
                body: body.tree(site),
            });
            TermKind::Case(Box::new(tree::Case {
                subject: subject.tree(site),
                is_row_of_atoms: false,
                arms: arms.collect(),
            }))
        })
    }

    /// `do operation argument`
    pub fn perform(operation: &str, argument: Term) -> Term {
        let operation = operation.to_owned();
        Term::of([argument.depth], move |site| TermKind::Do(site.name(&operation), Some(Box::new(argument.tree(site)))))
    }

    /// `mask<effect, …> body`
    pub fn mask(effects: &[&str], body: Term) -> Term {
        let effects: Vec<_> = effects.iter().map(|&name| name.to_owned()).collect();
        Term::of([body.depth], move |site| TermKind::Mask(site.mask(&effects), Box::new(body.tree(site))))
    }

    /// `local effect name = operation : argument => result | … in body`
    pub fn local_effect<'n>(
        name: &str,
        operations: impl IntoIterator<Item = (&'n str, Type, Type)>,
        body: Term,
    ) -> Term {
        let (name, operations) = (name.to_owned(), Operations::new(operations));
        Term::of([operations.depth(), body.depth], move |site| {
            TermKind::LocalEffect(Box::new(operations.effect(site, &name, &[])), Box::new(body.tree(site)))
        })
    }

    /// `handle body with handler`
    pub fn handle(body: Term, handler: Handler) -> Term {
        let Handler { modality, is_shallow, effects, on_return, clauses } = handler;
        let bodies =
            clauses.iter().map(|clause| &clause.1).chain(on_return.iter().map(|clause| &clause.1)).chain([&body]);
        let types = effects.iter().map(|effect| effect.depth).chain(modality.iter().map(|modality| modality.depth));
        Term::of(bodies.map(|body| body.depth).chain(types).max(), move |site| {
            let arm = |names: &[String], body: &Term| tree::Arm {
                patterns: names.iter().map(|name| variable(site, name)).collect(),
                guard: None,
                body: body.tree(site),
            };
            let returns = on_return
                .iter()
                .map(|(name, body)| (Handled::Return(site.span), arm(std::slice::from_ref(name), body)));
            let operations = clauses
                .iter()
                .map(|(names, body)| (Handled::Operation(site.name(&names[0]), Vec::new()), arm(&names[1..], body)));
            TermKind::Handle(Box::new(tree::Handle {
                modality: modality.as_ref().map(|modality| modality.tree(site)),
                is_shallow,
                parameter: None,
                effects: Some(Type::trees(&effects, site)),
                body: body.tree(site),
                clauses: returns.chain(operations).collect(),
                keyword: site.span,
            }))
        })
    }
}

impl Handler {
    /// A handler of these effects, with no clauses yet. Without a `return` clause it gives back its body's result.
    pub fn new(effects: impl IntoIterator<Item = Type>) -> Handler {
        Handler {
            modality: None,
            is_shallow: false,
            effects: Vec::from_iter(effects),
            on_return: None,
            clauses: Vec::new(),
        }
    }

    /// `handle^modality`
    pub fn modality(self, modality: Modality) -> Handler {
        Handler { modality: Some(modality), ..self }
    }

    /// `handle^shallow`, whose resumptions are in a box of its effects.
    pub fn shallow(self) -> Handler {
        Handler { is_shallow: true, ..self }
    }

    /// `return result => body`, where `result` is in a box of the handler's modality and its effects.
    pub fn on_return(self, result: &str, body: Term) -> Handler {
        Handler { on_return: Some((result.to_owned(), body)), ..self }
    }

    /// `operation argument resumption => body`
    pub fn clause(mut self, operation: &str, argument: &str, resumption: &str, body: Term) -> Handler {
        self.clauses.push(([operation, argument, resumption].map(str::to_owned), body));
        self
    }
}

impl Pattern {
    fn of(
        parts: Vec<Pattern>,
        kind: impl for<'a> Fn(Site<'a>, Vec<tree::Pattern<'a>>) -> PatternKind<'a> + Send + Sync + 'static,
    ) -> Pattern {
        Pattern::new(parts.iter().map(|part| part.depth).max(), move |site| tree::Pattern {
            kind: kind(site, parts.iter().map(|part| part.tree(site)).collect()),
            span: site.span,
        })
    }

    fn literal(literal: Literal) -> Pattern {
        Pattern::of(Vec::new(), move |_, _| PatternKind::Literal(literal.clone()))
    }

    /// `_`
    pub fn wildcard() -> Pattern {
        Pattern::of(Vec::new(), |_, _| PatternKind::Wildcard)
    }

    /// A variable. It cannot have the name of a constructor.
    pub fn var(name: &str) -> Pattern {
        let name = name.to_owned();
        Pattern::new([], move |site| variable(site, &name))
    }

    /// A literal of type `Int`.
    pub fn int(value: i64) -> Pattern {
        Pattern::literal(Literal::Int(value))
    }

    /// A literal of type `Char`.
    pub fn char(value: char) -> Pattern {
        Pattern::literal(Literal::Char(value))
    }

    /// A literal of type `String`.
    pub fn string(value: &str) -> Pattern {
        Pattern::literal(Literal::String(value.into()))
    }

    /// `constructor field…`
    pub fn construct(constructor: &str, fields: impl IntoIterator<Item = Pattern>) -> Pattern {
        let name = constructor.to_owned();
        Pattern::of(Vec::from_iter(fields), move |site, fields| {
            PatternKind::Construct(Box::new(variable(site, &name)), fields)
        })
    }

    /// `(component, …)`. One component is itself.
    pub fn tuple(components: impl IntoIterator<Item = Pattern>) -> Pattern {
        <[_; 1]>::try_from(Vec::from_iter(components))
            .map_or_else(|all| Pattern::of(all, |_, all| PatternKind::Tuple(all)), |[only]| only)
    }

    /// `mod modality content`
    pub fn boxed(modality: Modality, content: Pattern) -> Pattern {
        Pattern::new([modality.depth, content.depth], move |site| tree::Pattern {
            kind: PatternKind::Mod(Box::new(modality.tree(site)), Box::new(content.tree(site))),
            span: site.span,
        })
    }
}

//! Terms and patterns, with the parentheses that they need.

use pretty::DocAllocator;

use super::{Doc, Printer};
use crate::calculus::display::atom;
use crate::calculus::{
    Arm, Binding, Clause, Constructor, Handler, Literal, Pattern, Primitive, Row, Term, TermKind, Type, Var,
};

/// From the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    /// Reaches as far right as it can.
    Open,
    Assignment,
    Comparison,
    Sum,
    Product,
    Prefix,
    /// Begins with a keyword, and ends by itself.
    Keyword,
    Application,
    Atom,
}

/// The level of an infix operator, and those of its operands.
fn infix(primitive: Primitive) -> Option<(Level, [Level; 2])> {
    use Primitive::*;
    Some(match primitive {
        Assign => (Level::Assignment, [Level::Comparison, Level::Assignment]),
        Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual => (Level::Comparison, [Level::Sum; 2]),
        Add | Subtract => (Level::Sum, [Level::Sum, Level::Product]),
        Multiply | Divide | Remainder => (Level::Product, [Level::Product, Level::Prefix]),
        _ => return None,
    })
}

impl<'a> Printer<'a, '_> {
    /// A heading and a term: on the same line if that fits, or else indented on the next.
    pub(super) fn hanging(&mut self, heading: String, term: &Term) -> Doc<'a> {
        (self.text(heading) + self.continued(term)).group()
    }

    /// A space or an indented line break, and a term.
    fn continued(&mut self, term: &Term) -> Doc<'a> {
        self.indented(|printer| printer.docs.line() + printer.term(term, Level::Open))
    }

    fn term(&mut self, term: &Term, needed: Level) -> Doc<'a> {
        let mark = self.names.mark();
        let (doc, level) = self.bare_term(term);
        self.names.release(mark);
        if level < needed { doc.parens() } else { doc }
    }

    fn bare_term(&mut self, term: &Term) -> (Doc<'a>, Level) {
        match &*term.kind {
            TermKind::Var(var) => (self.text(self.names.var(*var)), Level::Atom),
            TermKind::Global(id) => (self.text(self.names.global(*id)), Level::Atom),
            TermKind::Literal(Literal::Text(text)) => (self.text(self.text_literal(text)), Level::Atom),
            TermKind::Literal(literal) if literal.is_negative() => (self.text(literal.to_string()), Level::Prefix),
            TermKind::Literal(literal) => (self.text(literal.to_string()), Level::Atom),
            TermKind::Tuple(components) => (self.commas(components).parens(), Level::Atom),
            TermKind::List { element, items } => {
                let element = format!(" @{}", atom(element, self.names));
                (self.commas(items).brackets() + self.text(element), Level::Application)
            }
            TermKind::Construct { constructor, arguments, fields } => {
                let name = self.names.constructor(*constructor, self.program);
                let head = arguments.iter().fold(name, |text, argument| text + " @" + &self.write(argument));
                let level = if arguments.is_empty() && fields.is_empty() { Level::Atom } else { Level::Application };
                (self.call(head, fields), level)
            }
            TermKind::Lambda { .. } | TermKind::TypeLambda(..) => (self.function(term), Level::Open),
            TermKind::Apply(..) | TermKind::TypeApply(..) => (self.application(term), Level::Application),
            TermKind::Mod(modality, value) => {
                let head = format!("mod{} ", self.write(modality));
                (self.text(head) + self.term(value, Level::Atom), Level::Keyword)
            }
            TermKind::Let(bindings, body) => {
                let line = if bindings.len() == 1 { self.docs.line() } else { self.docs.hardline() };
                let lines: Vec<_> = bindings.iter().map(|binding| self.binding(binding) + line.clone()).collect();
                ((self.docs.concat(lines) + self.term(body, Level::Open)).group(), Level::Open)
            }
            TermKind::If(..) => (self.conditional(term).group(), Level::Open),
            TermKind::Case { subject, arms } => (self.case(subject, arms), Level::Keyword),
            TermKind::Primitive { primitive, ty, operands } => self.primitive(*primitive, ty.as_ref(), operands),
            TermKind::Do(id, arguments, argument) => {
                let head = format!("do {} ", self.names.operation(id.label, id.index));
                let head = arguments.iter().fold(head, |text, argument| text + "@" + &self.write(argument) + " ");
                (self.text(head) + self.term(argument, Level::Atom), Level::Keyword)
            }
            TermKind::LocalEffect { label, operations, body } => {
                self.names.bind_effect(*label, &self.program.effects[*label].name, operations);
                let declaration = self.text("local ") + self.effect(*label, &[], operations) + " in";
                (declaration + self.docs.hardline() + self.term(body, Level::Open), Level::Open)
            }
            TermKind::Handle { body, handler } => (self.handle(body, handler), Level::Keyword),
            TermKind::Mask(labels, body) => {
                let names: Vec<_> = labels.iter().map(|&label| self.names.effect(label)).collect();
                let head = format!("mask<{}> ", names.join(", "));
                (self.text(head) + self.term(body, Level::Atom), Level::Keyword)
            }
        }
    }

    fn commas(&mut self, terms: &[Term]) -> Doc<'a> {
        self.indented(|printer| {
            let docs: Vec<_> = terms.iter().map(|term| printer.term(term, Level::Open)).collect();
            printer.docs.intersperse(docs, printer.text(",") + printer.docs.line()).group()
        })
    }

    fn call(&mut self, head: String, arguments: &[Term]) -> Doc<'a> {
        let arguments = self.indented(|printer| {
            let docs: Vec<_> =
                arguments.iter().map(|term| printer.docs.line() + printer.term(term, Level::Atom)).collect();
            printer.docs.concat(docs)
        });
        (self.text(head) + arguments).group()
    }

    fn function(&mut self, mut term: &Term) -> Doc<'a> {
        let mut heading = "fun".to_owned();
        loop {
            let (parameter, body) = match &*term.kind {
                TermKind::Lambda { parameter, ty, body } => {
                    (format!("({} : {})", self.bind(*parameter), self.write(ty)), body)
                }
                TermKind::TypeLambda(binder, body) => (format!("@{}", self.binder(*binder)), body),
                _ => return self.hanging(heading + " ->", term),
            };
            heading = heading + " " + &parameter;
            term = body;
        }
    }

    fn application(&mut self, mut head: &Term) -> Doc<'a> {
        let arguments = self.indented(|printer| {
            let mut reversed = Vec::new();
            loop {
                let (function, argument) = match &*head.kind {
                    TermKind::Apply(function, argument) => {
                        (function, printer.docs.line() + printer.term(argument, Level::Atom))
                    }
                    TermKind::TypeApply(function, argument) => {
                        let argument = format!(" @{}", printer.write(argument));
                        (function, printer.text(argument))
                    }
                    _ => return printer.docs.concat(reversed.into_iter().rev()),
                };
                reversed.push(argument);
                head = function;
            }
        });
        (self.term(head, Level::Atom) + arguments).group()
    }

    fn text_literal(&self, text: &str) -> String {
        format!("({} : {})", Literal::String(text.into()), self.names.built_in("Text"))
    }

    fn primitive(&mut self, primitive: Primitive, ty: Option<&Type>, operands: &[Term]) -> (Doc<'a>, Level) {
        match (infix(primitive), operands) {
            (Some((level, [left_level, right_level])), [left, right]) => {
                let left = self.term(left, left_level) + self.text(format!(" {}", primitive.name()));
                let right = self.indented(|printer| printer.docs.line() + printer.term(right, right_level));
                (left + right.group(), level)
            }
            (_, [operand]) if primitive == Primitive::Negate => {
                // `-1` is a literal, and `-(1)` a negation.
                let is_literal = matches!(&*operand.kind, TermKind::Literal(literal) if !literal.is_negative());
                let operand = self.term(operand, Level::Atom);
                (self.text("-") + if is_literal { operand.parens() } else { operand }, Level::Prefix)
            }
            _ => {
                let argument = ty.map_or(String::new(), |ty| format!(" @{}", atom(ty, self.names)));
                (self.call(self.names.built_in(primitive.name()) + &argument, operands), Level::Application)
            }
        }
    }

    /// Binds its variable until the end of the enclosing term.
    fn binding(&mut self, binding: &Binding) -> Doc<'a> {
        let (value, heading) = match binding {
            Binding::Value(None, term) => return self.term(term, Level::Assignment) + ";",
            Binding::Value(Some(var), _) => (self.continued(binding.term()), format!("let {}", self.bind(*var))),
            Binding::Mod { outer, inner, var, .. } => {
                let outer = if outer.is_identity() { String::new() } else { self.write(outer) };
                (self.continued(binding.term()), format!("let{outer} mod{} {}", self.write(inner), self.bind(*var)))
            }
            Binding::Recursive { var, ty, .. } => {
                let heading = format!("letrec {} : {}", self.bind(*var), self.write(ty));
                (self.continued(binding.term()), heading)
            }
        };
        (self.text(heading + " =") + value + self.docs.line() + "in").group()
    }

    fn conditional(&mut self, term: &Term) -> Doc<'a> {
        let TermKind::If(condition, consequent, alternative) = &*term.kind else {
            return self.continued(term).group();
        };
        let condition = self.text("if ") + self.indented(|printer| printer.term(condition, Level::Assignment));
        let consequent = self.hanging(" then".to_owned(), consequent);
        let otherwise = if matches!(*alternative.kind, TermKind::If(..)) { "else " } else { "else" };
        condition + consequent + self.docs.line() + otherwise + self.conditional(alternative)
    }

    fn case(&mut self, subject: &Term, arms: &[Arm]) -> Doc<'a> {
        let head = self.text("case ") + self.indented(|printer| printer.term(subject, Level::Assignment)) + " of ";
        head + self.braces(arms.len(), |printer, index| {
            let pattern = printer.pattern(&arms[index].pattern, Level::Open);
            printer.hanging(pattern + " ->", &arms[index].body)
        })
    }

    fn handle(&mut self, body: &Term, handler: &Handler) -> Doc<'a> {
        let mut heading = if handler.is_shallow { "handle^shallow" } else { "handle" }.to_owned();
        if let Some(modality) = &handler.modality {
            heading += &format!("^{}", self.write(modality));
        }
        if handler.effects.iter().any(|effect| !effect.arguments.is_empty()) {
            heading += &format!("<{}>", self.write(&Row::from_iter(handler.effects.iter().cloned())));
        }
        let body = self.continued(body);
        let head = (self.text(heading) + body + self.docs.line() + "with ").group();
        head + self.braces(1 + handler.clauses.len(), |printer, index| {
            let Some(Clause { operation, binders, parameter, resumption, clean_ups, body }) =
                index.checked_sub(1).map(|i| &handler.clauses[i])
            else {
                let heading = format!("return {} =>", printer.bind(handler.result));
                return printer.hanging(heading, &handler.on_return);
            };
            let mut words = vec![printer.names.operation(operation.label, operation.index).to_owned()];
            words.extend(binders.iter().map(|&binder| format!("@{}", printer.binder(binder))));
            words.extend([parameter, resumption].into_iter().chain(clean_ups).map(|&var| printer.bind(var)));
            let heading = words.join(" ") + " =>";
            printer.hanging(heading, body)
        })
    }

    /// Arms or clauses, each in a scope of its own, and on a line of its own if there are several.
    fn braces(&mut self, count: usize, mut item: impl FnMut(&mut Self, usize) -> Doc<'a>) -> Doc<'a> {
        let items = self.indented(|printer| {
            let items: Vec<_> = (0..count).map(|index| printer.scope(|printer| item(printer, index))).collect();
            printer.docs.line() + printer.docs.intersperse(items, printer.text(",") + printer.docs.hardline())
        });
        (items + self.docs.line()).braces().group()
    }

    fn pattern(&mut self, pattern: &Pattern, needed: Level) -> String {
        let mut commas = |patterns: &[Pattern]| {
            patterns.iter().map(|pattern| self.pattern(pattern, Level::Open)).collect::<Vec<_>>().join(", ")
        };
        let (text, level) = match pattern {
            Pattern::Wildcard => ("_".to_owned(), Level::Atom),
            Pattern::Tuple(components) => (format!("({})", commas(components)), Level::Atom),
            Pattern::List(items) => (format!("[{}]", commas(items)), Level::Atom),
            Pattern::Var(var) => (self.bind(*var), Level::Atom),
            Pattern::Literal(Literal::Text(text)) => (self.text_literal(text), Level::Atom),
            Pattern::Literal(literal @ Literal::Int(..0)) => (literal.to_string(), Level::Prefix),
            Pattern::Literal(literal) => (literal.to_string(), Level::Atom),
            Pattern::Construct(Constructor::NIL, _) => ("[]".to_owned(), Level::Atom),
            Pattern::Construct(Constructor::CONS, fields) if let [first, rest] = fields.as_slice() => {
                let (first, rest) = (self.pattern(first, Level::Application), self.pattern(rest, Level::Sum));
                (format!("{first} :: {rest}"), Level::Sum)
            }
            Pattern::Construct(constructor, fields) => {
                let name = self.names.constructor(*constructor, self.program);
                let text = fields.iter().fold(name, |text, field| text + " " + &self.pattern(field, Level::Atom));
                (text, if fields.is_empty() { Level::Atom } else { Level::Application })
            }
            Pattern::Mod(modality, content) => {
                (format!("mod{} {}", self.write(modality), self.pattern(content, Level::Atom)), Level::Open)
            }
        };
        if level < needed { format!("({text})") } else { text }
    }

    fn bind(&mut self, var: Var) -> String {
        self.names.bind_var(var, &self.program.var_names[var])
    }
}

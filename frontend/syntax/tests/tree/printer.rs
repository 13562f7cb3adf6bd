//! Writes a tree as a formatter would, but with a space between any two tokens. Of the source it sees only names,
//! literals, comments and broken declarations, each through the place that the tree gives it.

use metc_core::{Kind, Span};
use metc_syntax::tree::*;

pub fn print(file: &File, source: &str) -> String {
    let mut printer = Printer { source, comments: &file.comments, text: String::new() };
    for declaration in &file.declarations {
        printer.comments_before(declaration.span.start);
        // The first alone may be indented, and need not begin with a word.
        printer.text += if printer.text.is_empty() { "" } else { "\n" };
        printer.declaration(declaration);
    }
    printer.comments_before(u32::MAX);
    printer.text
}

struct Printer<'a> {
    source: &'a str,
    /// Those that are still to be written.
    comments: &'a [Span],
    text: String,
}

impl Printer<'_> {
    fn word(&mut self, word: &str) -> &mut Self {
        self.text.extend([word, " "]);
        self
    }

    fn comments_before(&mut self, offset: u32) {
        while let Some(comment) = self.comments.first().filter(|comment| comment.start < offset) {
            self.text.extend([&self.source[comment.start as usize..comment.end as usize], "\n "]);
            self.comments = &self.comments[1..];
        }
    }

    fn quote(&mut self, span: Span) -> &mut Self {
        self.comments_before(span.start);
        self.comments = &self.comments[self.comments.partition_point(|comment| comment.start < span.end)..];
        self.word(&self.source[span.start as usize..span.end as usize])
    }

    fn list<T>(
        &mut self,
        items: &[T],
        separator: &str,
        item: impl for<'p> Fn(&'p mut Self, &T) -> &'p mut Self,
    ) -> &mut Self {
        for (index, it) in items.iter().enumerate() {
            item(if index == 0 { self } else { self.word(separator) }, it);
        }
        self
    }

    fn maybe<T>(&mut self, part: &Option<T>, print: impl for<'p> Fn(&'p mut Self, &T) -> &'p mut Self) -> &mut Self {
        self.list(part.as_slice(), "", print)
    }

    fn declaration(&mut self, declaration: &Declaration) -> &mut Self {
        match (declaration.visibility, &declaration.kind) {
            (Visibility::Public, _) | (_, DeclarationKind::Broken(_)) => &mut *self,
            (Visibility::Abstract, _) => self.word("abstract"),
            (Visibility::Private, _) => self.word("private"),
        };
        match &declaration.kind {
            DeclarationKind::Structure(structure) => self.word("structure").word(structure.name()),
            DeclarationKind::Import(Import { module, alias }) => {
                self.word("import").quote(module.span).maybe(alias, |it, alias| it.word("as").quote(alias.span))
            }
            DeclarationKind::Data(Data { name, parameters, constructors }) => {
                self.word("data").quote(name.span).list(parameters, "", Self::binder).word("=");
                self.list(constructors, "|", Self::constructor)
            }
            DeclarationKind::Alias(Alias { name, parameters, meaning }) => {
                let (word, items) = match meaning {
                    Aliased::Type(ty) => ("type", std::slice::from_ref(ty)),
                    Aliased::Row(items) => ("effect", &items[..]),
                };
                self.word(word).quote(name.span).list(parameters, "", Self::binder).word("=").list(items, ",", Self::ty)
            }
            DeclarationKind::Effect(effect) => self.effect(effect),
            DeclarationKind::Signature(name, ty) => self.quote(name.span).word(":").ty(ty),
            DeclarationKind::Foreign(origin, name, ty) => {
                match origin {
                    Origin::Host(written) => self.word("foreign").maybe(written, |it, (_, span)| it.quote(*span)),
                    Origin::C((_, span)) => self.word("foreign").word("c").quote(*span),
                };
                self.quote(name.span).word(":").ty(ty)
            }
            DeclarationKind::Link((_, span)) => self.word("link").quote(*span),
            DeclarationKind::Equation(name, clause) => self.quote(name.span).clause(clause, "="),
            DeclarationKind::Term(term) => self.term(term),
            DeclarationKind::Broken(_) => self.quote(declaration.span).word("\n"),
        }
    }

    fn constructor(&mut self, Constructor { name, fields, field_names }: &Constructor) -> &mut Self {
        if field_names.is_empty() {
            return self.quote(name.span).list(fields, "", Self::ty);
        }
        let named = Vec::from_iter(field_names.iter().zip(fields));
        self.quote(name.span)
            .word("{")
            .list(&named, ",", |it, (name, ty)| it.quote(name.span).word(":").ty(ty))
            .word("}")
    }

    fn fields(&mut self, fields: &[(Name, Term)]) -> &mut Self {
        self.list(fields, ",", |it, (name, value)| it.quote(name.span).word("=").term(value)).word("}")
    }

    fn guard(&mut self, guard: &Option<Box<Term>>) -> &mut Self {
        self.maybe(guard, |it, guard| it.word("if").term(guard))
    }

    fn effect(&mut self, Effect { name, parameters, operations }: &Effect) -> &mut Self {
        self.word("effect").quote(name.span).list(parameters, "", Self::binder).word("=");
        self.list(operations, "|", |it, Operation { name, binders, parameter, result }| {
            it.quote(name.span).list(binders, "", Self::binder).word(":").ty(parameter).word("=>").ty(result)
        })
    }

    fn binder(&mut self, binder: &Binder) -> &mut Self {
        match binder.kind {
            Kind::Any => self.quote(binder.name.span),
            Kind::Abs => self.word("[").quote(binder.name.span).word("]"),
            Kind::Effect => self.word("{").quote(binder.name.span).word("}"),
        }
    }

    fn ty(&mut self, ty: &Type) -> &mut Self {
        match &ty.kind {
            TypeKind::Var(name) => self.quote(name.span),
            TypeKind::Named(name, arguments) => self.quote(name.span).list(arguments, "", Self::ty),
            TypeKind::Tuple(components) if components.is_empty() => self.word("1"),
            TypeKind::Tuple(components) => self.list(components, "*", Self::ty),
            TypeKind::Function(parameter, result) => self.ty(parameter).word("->").ty(result),
            TypeKind::Braces(items) => self.word("{").list(items, ",", Self::ty).word("}"),
            TypeKind::Boxed(modality, content) => self.modality(modality).ty(content),
            TypeKind::Forall(binders, body) => self.word("forall").list(binders, "", Self::binder).word(".").ty(body),
            TypeKind::Parenthesised(inner) => self.word("(").ty(inner).word(")"),
        }
    }

    fn modality(&mut self, Modality { is_absolute, mask, row, .. }: &Modality) -> &mut Self {
        let (open, close) = if *is_absolute { ("[", "]") } else { ("<", ">") };
        self.word(open).maybe(mask, |it, mask| it.list(&mask.0, ",", Self::ty).word("|"));
        self.list(row, ",", Self::ty).word(close)
    }

    fn pattern(&mut self, pattern: &Pattern) -> &mut Self {
        match &pattern.kind {
            PatternKind::Wildcard => self.word("_"),
            PatternKind::Name(_) | PatternKind::Literal(_) => self.quote(pattern.span),
            PatternKind::Construct(constructor, fields) => self.pattern(constructor).list(fields, "", Self::pattern),
            PatternKind::Record(constructor, fields) => {
                self.quote(constructor.span).word("{").list(fields, ",", |it, (name, pattern)| {
                    it.quote(name.span).maybe(pattern, |it, pattern| it.word("=").pattern(pattern))
                });
                self.word("}")
            }
            PatternKind::Alternatives(alternatives) => self.list(alternatives, "|", Self::pattern),
            PatternKind::Named(name, whole) => self.quote(name.span).word("=").pattern(whole),
            PatternKind::Tuple(components) => self.word("(").list(components, ",", Self::pattern).word(")"),
            PatternKind::List(items) => self.word("[").list(items, ",", Self::pattern).word("]"),
            PatternKind::Cons(parts) => self.list(&parts[..], "::", Self::pattern),
            PatternKind::Annotated(inner, ty) => self.pattern(inner).word(":").ty(ty),
            PatternKind::Parenthesised(inner) => self.word("(").pattern(inner).word(")"),
            PatternKind::Mod(modality, content) => self.word("mod").modality(modality).pattern(content),
        }
    }

    fn term(&mut self, term: &Term) -> &mut Self {
        match &term.kind {
            TermKind::Name(_) | TermKind::Literal(_) => self.quote(term.span),
            TermKind::Interpolation(strings, terms) => {
                strings.iter().zip(terms).for_each(|((_, span), term)| _ = self.quote(*span).term(term));
                self.quote(strings[terms.len()].1)
            }
            TermKind::Record(constructor, fields) => self.quote(constructor.span).word("{").fields(fields),
            TermKind::Update(record, fields) => self.word("{").term(record).word("with").fields(fields),
            TermKind::Field(record, name) => self.term(record).word(".").quote(name.span),
            TermKind::Tuple(components) => self.word("(").list(components, ",", Self::term).word(")"),
            TermKind::List(items) => self.word("[").list(items, ",", Self::term).word("]"),
            TermKind::Parenthesised(inner) => self.word("(").term(inner).word(")"),
            TermKind::Function(clause) => self.word("fun").clause(clause, "->"),
            TermKind::Thunk(body) => self.word("{").term(body).word("}"),
            TermKind::Force(thunk) => self.term(thunk).word("!"),
            TermKind::Apply(head, arguments) => self.term(head).list(arguments, "", |it, argument| match argument {
                Argument::Term(term) => it.term(term),
                Argument::Type(ty) => it.word("@").ty(ty),
            }),
            TermKind::Negate(operand) => self.word("-").term(operand),
            TermKind::Binary(operator, operands) => self.list(&operands[..], spelling(*operator), Self::term),
            TermKind::Annotated(inner, ty) => self.term(inner).word(":").ty(ty),
            TermKind::Block(statements, last) => self.list(statements, "", Self::statement).term(last),
            TermKind::If(parts) => {
                self.word("if").term(&parts[0]).word("then").term(&parts[1]).word("else").term(&parts[2])
            }
            TermKind::Case(case) => {
                self.word("case").term(&case.subject).word("of {");
                self.list(&case.arms, ",", |it, arm| it.arm(arm, "->")).word("}")
            }
            TermKind::Do(name, argument) => self.word("do").quote(name.span).maybe(argument, |it, term| it.term(term)),
            TermKind::Mask(mask, body) => self.word("mask <").list(&mask.0, ",", Self::ty).word(">").term(body),
            TermKind::LocalEffect(effect, body) => self.word("local").effect(effect).word("in").term(body),
            TermKind::Handle(handle) => self.handle(handle),
            TermKind::Mod(modality, value) => self.word("mod").modality(modality).term(value),
        }
    }

    fn clause(&mut self, clause: &Clause, separator: &str) -> &mut Self {
        self.list(&clause.parameters, "", |it, parameter| match parameter {
            Parameter::Pattern(pattern) => it.pattern(pattern),
            Parameter::Type(binder) => it.word("@").binder(binder),
            Parameter::Bang(_) => it.word("!"),
        });
        self.guard(&clause.guard).word(separator).term(&clause.body)
    }

    fn statement(&mut self, statement: &Statement) -> &mut Self {
        match &statement.kind {
            StatementKind::Sequence => return self.term(&statement.value).word(";"),
            StatementKind::Let(pattern) => self.word("let").pattern(pattern),
            StatementKind::Recursive(name, parameters, ty) => {
                self.word("letrec").quote(name.span).list(parameters, "", Self::pattern);
                self.maybe(ty, |it, ty| it.word(":").ty(ty))
            }
            StatementKind::Open { outer, inner, name } => {
                self.word("let").maybe(outer, |it, outer| it.modality(outer));
                self.word("mod").modality(inner).quote(name.span)
            }
        };
        self.word("=").term(&statement.value).word("in")
    }

    fn arm(&mut self, arm: &Arm, separator: &str) -> &mut Self {
        self.list(&arm.patterns, "", Self::pattern).guard(&arm.guard).word(separator).term(&arm.body)
    }

    fn handle(&mut self, handle: &Handle) -> &mut Self {
        self.quote(handle.keyword).maybe(&handle.modality, |it, modality| it.word("^").modality(modality));
        self.word(if handle.is_shallow { "^ shallow" } else { "" });
        self.maybe(&handle.effects, |it, effects| it.word("<").list(effects, ",", Self::ty).word(">"));
        self.term(&handle.body).word("with");
        self.maybe(&handle.parameter, |it, (pattern, first)| {
            it.word("(").pattern(pattern).word("=").term(first).word(")")
        });
        self.word("{").list(&handle.clauses, ",", |it, (handled, arm)| {
            match handled {
                Handled::Return(span) => it.quote(*span),
                Handled::Operation(name, binders) => {
                    it.quote(name.span).list(binders, "", |it, own| it.word("@").binder(own))
                }
            }
            .arm(arm, "=>")
        });
        self.word("}")
    }
}

fn spelling(operator: Operator) -> &'static str {
    match operator {
        Operator::Primitive(primitive) => primitive.name(),
        Operator::And => "&&",
        Operator::Or => "||",
        Operator::Cons => "::",
        Operator::Append => "++",
        Operator::Pipe => "|>",
    }
}

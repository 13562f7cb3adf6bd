//! Operators, `if`, and runs of `let` and `;`, with the precedence and reach of the surface language.

use std::marker::PhantomData;

use metc_core::{Primitive, Span};

use super::tree::{Base, Let, Name, Syntax, Term, TermKind};
use crate::cursor::Cursor;
use crate::descent::Descent;
use crate::diagnostic::{Diagnostic, Result};
use crate::lexer::{TokenKind as T, tokenize};
use crate::literal;
use crate::tree::Operator;

/// What a calculus adds to the grammar.
pub(super) trait Grammar<'a>: Syntax<Binding: From<Let<'a, Self>>> + Sized {
    /// The words that it reserves, besides the surface language's.
    const KEYWORDS: &'static [&'static str];

    fn ty(parser: &mut Parser<'a, Self>) -> Result<Self::Type>;

    /// What can stand between operators, other than the shared forms.
    fn operand(parser: &mut Parser<'a, Self>) -> Result<Term<Self>>;

    /// The word that begins a binding of its own, and how to parse one.
    const BINDING: Option<(&'static str, ParseBinding<'a, Self>)> = None;
}

pub(super) type ParseBinding<'a, G> = fn(&mut Parser<'a, G>) -> Result<<G as Syntax>::Binding>;

pub(super) struct Parser<'a, G> {
    pub tokens: Cursor<'a>,
    grammar: PhantomData<G>,
}

/// After an error it starts again at the next declaration.
pub(super) fn declarations<'a, G: Grammar<'a>, D>(
    text: &'a str,
    base: u32,
    declaration: fn(&mut Parser<'a, G>) -> Result<D>,
) -> std::result::Result<Vec<D>, Vec<Diagnostic>> {
    let mut parser = Parser { tokens: Cursor::new(text, base, tokenize(text, base).0), grammar: PhantomData };
    let (mut declarations, mut errors) = (Vec::new(), Vec::new());
    parser.each_declaration(|parser| match parser.to_the_end("declaration", declaration) {
        Ok(parsed) => declarations.push(parsed),
        Err(error) => errors.push(error),
    });
    if errors.is_empty() { Ok(declarations) } else { Err(errors) }
}

impl<'a, G: Grammar<'a>> Descent<'a> for Parser<'a, G> {
    type Term = Term<G>;

    fn tokens(&mut self) -> &mut Cursor<'a> {
        &mut self.tokens
    }

    fn operand(&mut self) -> Result<Term<G>> {
        let start = self.tokens.span();
        let kind = if self.at_binding() {
            return self.nested(Self::term);
        } else if self.tokens.eat(T::Minus) {
            match self.tokens.peek() {
                T::Int => TermKind::Int(literal::integer(self.tokens.take().text, true, self.tokens.since(start))?),
                _ => TermKind::Operator(Primitive::Negate, vec![self.nested(Self::operand)?]),
            }
        } else if self.tokens.eat(T::If) {
            let mut part =
                |word, wanted| self.nested(Self::term).and_then(|term| self.tokens.expect(word, wanted).and(Ok(term)));
            TermKind::If(Box::new([part(T::Then, "`then`")?, part(T::Else, "`else`")?, self.nested(Self::term)?]))
        } else if self.eat_word("print") {
            let span = self.tokens.expect(T::String, "a string")?;
            TermKind::Print(literal::string(self.tokens.text_at(span), span)?)
        } else {
            return G::operand(self);
        };
        Ok(self.finish(kind, start))
    }

    fn admit(&self, operator: Operator) -> Result<()> {
        if matches!(
            operator,
            Operator::Cons | Operator::Append | Operator::Pipe | Operator::Primitive(Primitive::Assign)
        ) {
            return Err(self.tokens.unexpected("an operator on `Int` or `Bool`"));
        }
        Ok(())
    }

    fn binary(operator: Operator, place: Span, [left, right]: [Term<G>; 2], span: Span) -> Term<G> {
        let constant = |value| Term { kind: TermKind::Bool(value), span: place };
        let kind = match operator {
            Operator::Primitive(primitive) => TermKind::Operator(primitive, vec![left, right]),
            Operator::And => TermKind::If(Box::new([left, right, constant(false)])),
            _ => TermKind::If(Box::new([left, constant(true), right])),
        };
        Term { kind, span }
    }
}

impl<'a, G: Grammar<'a>> Parser<'a, G> {
    pub fn finish(&self, kind: TermKind<G>, start: Span) -> Term<G> {
        Term { kind, span: self.tokens.since(start) }
    }

    pub fn own(&self, form: G::Form, start: Span) -> Term<G> {
        self.finish(TermKind::Own(Box::new(form)), start)
    }

    pub fn eat_word(&mut self, word: &str) -> bool {
        self.tokens.text() == word && self.tokens.eat(self.tokens.peek())
    }

    pub fn at_name(&self) -> bool {
        let text = self.tokens.text();
        self.tokens.peek() == T::Lower
            && !text.starts_with('#')
            && !["true", "false", "print"].contains(&text)
            && !G::KEYWORDS.contains(&text)
    }

    pub fn name(&mut self, wanted: &str) -> Result<Name<'a>> {
        if self.at_name() { Ok(self.tokens.take()) } else { Err(self.tokens.unexpected(wanted)) }
    }

    /// Items with commas between them, in parentheses or braces.
    pub fn list<R>(&mut self, open: T, mut item: impl FnMut(&mut Self) -> Result<R>) -> Result<Vec<R>> {
        let (close, wanted) = if open == T::OpenParen {
            (T::CloseParen, ["`(`", "`,` or `)`"])
        } else {
            (T::CloseBrace, ["`{`", "`,` or `}`"])
        };
        self.tokens.expect(open, wanted[0])?;
        let mut items = Vec::new();
        while !self.tokens.eat(close) {
            if !items.is_empty() {
                self.tokens.expect(T::Comma, wanted[1])?;
            }
            // The encodings curry, so each item lies deeper than the one before.
            self.tokens.descend()?;
            items.push(item(self)?);
        }
        self.tokens.ascend(items.len());
        Ok(items)
    }

    pub fn base_type(&mut self) -> Option<Base> {
        [Base::Unit, Base::Int, Base::Bool].into_iter().find(|base| self.eat_word(base.name()))
    }

    fn at_binding(&self) -> bool {
        self.tokens.peek() == T::Let || G::BINDING.is_some_and(|(word, _)| self.tokens.text() == word)
    }

    pub fn term(&mut self) -> Result<Term<G>> {
        let (start, mut bindings) = (self.tokens.span(), Vec::new());
        loop {
            if self.at_binding() {
                let own = G::BINDING.filter(|_| self.tokens.peek() != T::Let);
                bindings.push(self.nested(own.map_or(Self::let_binding as ParseBinding<'a, G>, |(_, parse)| parse))?);
                self.tokens.expect(T::In, "`in`")?;
                continue;
            }
            let value = self.operators(0)?;
            if self.tokens.eat(T::Semicolon) {
                bindings.push(Let { name: None, ty: None, value }.into());
            } else if bindings.is_empty() {
                return Ok(value);
            } else {
                return Ok(self.finish(TermKind::Run(bindings, Box::new(value)), start));
            }
        }
    }

    fn let_binding(&mut self) -> Result<G::Binding> {
        self.tokens.advance();
        let name = Some(self.name("a variable")?);
        let ty = if self.tokens.eat(T::Colon) { Some(G::ty(self)?) } else { None };
        self.tokens.expect(T::Equals, "`=`")?;
        Ok(Let { name, ty, value: self.term()? }.into())
    }

    pub fn at_atom(&self) -> bool {
        self.at_name()
            || matches!(self.tokens.peek(), T::Int | T::OpenParen)
            || ["true", "false"].contains(&self.tokens.text())
    }

    /// `variable` makes the calculus's form for a name.
    pub fn atom(&mut self, variable: fn(Name<'a>) -> G::Form) -> Result<Term<G>> {
        let start = self.tokens.span();
        let kind = if self.tokens.peek() == T::Int {
            TermKind::Int(literal::integer(self.tokens.take().text, false, start)?)
        } else if let Some(value) = [true, false].into_iter().find(|value| self.eat_word(&value.to_string())) {
            TermKind::Bool(value)
        } else if !self.tokens.eat(T::OpenParen) {
            TermKind::Own(Box::new(variable(self.name("a term")?)))
        } else if self.tokens.eat(T::CloseParen) {
            TermKind::Unit
        } else {
            self.tokens.open_group()?;
            let term = self.term()?;
            self.tokens.close_group();
            return self.tokens.expect(T::CloseParen, "`)`").and(Ok(term));
        };
        Ok(self.finish(kind, start))
    }

    /// `p r => N }`
    pub fn rest_of_clause(&mut self) -> Result<([Name<'a>; 2], Term<G>)> {
        let names = [self.name("a name for the operation's argument")?, self.name("a name for the resumption")?];
        self.tokens.expect(T::FatArrow, "`=>`")?;
        let body = self.nested(Self::term)?;
        self.tokens.expect(T::CloseBrace, "`}`").and(Ok((names, body)))
    }
}

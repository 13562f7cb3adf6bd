//! Operators, applications and atoms.

use metc_core::Span;

use super::Parser;
use crate::cursor::Cursor;
use crate::descent::Descent;
use crate::diagnostic::{Diagnostic, Fix, Result};
use crate::lexer::TokenKind as T;
use crate::literal;
use crate::no_slack::PushWithoutSlack;
use crate::tree::{Argument, Operator, Statement, StatementKind, Term, TermKind};

impl<'a> Descent<'a> for Parser<'a> {
    type Term = Term<'a>;

    fn tokens(&mut self) -> &mut Cursor<'a> {
        &mut self.tokens
    }

    fn operand(&mut self) -> Result<Term<'a>> {
        let start = self.tokens.span();
        let kind = match self.tokens.peek() {
            T::Minus if !self.at_literal() => {
                self.tokens.advance();
                TermKind::Negate(Box::new(self.nested(Self::operand)?))
            }
            T::Let | T::Letrec => return self.nested(Self::term),
            T::Fun => self.function()?,
            T::If => self.nested(Self::conditional)?,
            T::Lower if self.at_local_effect() => self.nested(Self::local_effect)?,
            _ => return self.application(),
        };
        Ok(self.finish(kind, start))
    }

    fn binary(operator: Operator, _: Span, operands: [Term<'a>; 2], span: Span) -> Term<'a> {
        Term { kind: TermKind::Binary(operator, Box::new(operands)), span }
    }
}

impl<'a> Parser<'a> {
    pub(super) fn finish(&self, kind: TermKind<'a>, start: Span) -> Term<'a> {
        Term { kind, span: self.tokens.since(start) }
    }

    /// A term without an outer `;`.
    pub(super) fn annotated(&mut self) -> Result<Term<'a>> {
        let start = self.tokens.span();
        let term = self.operators(0)?;
        if !self.tokens.eat(T::Colon) {
            return Ok(term);
        }
        let ty = self.ty()?;
        Ok(self.finish(TermKind::Annotated(Box::new(term), Box::new(ty)), start))
    }

    fn application(&mut self) -> Result<Term<'a>> {
        let (start, outer) = (self.tokens.span(), self.tokens.begin_chain());
        let head = self.head()?;
        let mut arguments = Vec::new();
        while self.tokens.peek() == T::At || self.at_atom() {
            self.tokens.extend_chain()?;
            arguments.push_without_slack(match self.tokens.eat(T::At) {
                true => Argument::Type(self.type_atom()?),
                false => Argument::Term(self.nested(Self::forced_atom)?),
            });
        }
        self.tokens.end_chain(outer);
        Ok(if arguments.is_empty() { head } else { self.finish(TermKind::Apply(Box::new(head), arguments), start) })
    }

    /// What an application can begin with.
    fn head(&mut self) -> Result<Term<'a>> {
        let start = self.tokens.span();
        let kind = match self.tokens.peek() {
            T::Case => self.case()?,
            T::Handle => self.handle()?,
            T::Do => {
                self.tokens.advance();
                let operation = self.name(T::Lower, "the name of an operation")?;
                let argument = if self.at_atom() { Some(self.nested(Self::forced_atom)?) } else { None };
                TermKind::Do(operation, argument.map(Box::new))
            }
            T::Mask => {
                self.tokens.advance();
                TermKind::Mask(self.mask()?, Box::new(self.nested(Self::forced_atom)?))
            }
            T::Lower if self.at_mod() => {
                self.tokens.advance();
                let modality = Box::new(self.modality()?);
                let value = self.nested(if self.at_atom() { Self::forced_atom } else { Self::operand })?;
                TermKind::Mod(modality, Box::new(value))
            }
            _ => return self.forced_atom(),
        };
        Ok(self.finish(kind, start))
    }

    pub(super) fn at_atom(&self) -> bool {
        match self.tokens.peek() {
            T::Int | T::Float | T::Char | T::String | T::StringStart | T::OpenParen | T::OpenBracket | T::OpenBrace => {
                true
            }
            T::Lower => !self.at_mod() && !self.at_local_effect(),
            _ => false,
        }
    }

    fn at_local_effect(&self) -> bool {
        self.tokens.peek_second() == T::Effect && self.at_word("local")
    }

    /// An atom, and any `!` or `.field` after it.
    fn forced_atom(&mut self) -> Result<Term<'a>> {
        let (start, outer) = (self.tokens.span(), self.tokens.begin_chain());
        let mut term = self.atom()?;
        loop {
            let kind = match (self.tokens.peek(), self.tokens.peek_second()) {
                (T::Bang, T::Equals) if self.tokens.touches(1) => {
                    let error = Diagnostic::error(self.tokens.span(), "there is no operator `!=`");
                    let both = Span { end: error.span.end + 1, ..error.span };
                    return Err(error.with_hint("write `/=` instead").with_fix(Fix::Replace(both, "/=".into())));
                }
                (T::Bang, _) => {
                    self.tokens.advance();
                    TermKind::Force(Box::new(term))
                }
                (T::Dot, T::Lower) if self.tokens.touches(0) && self.tokens.touches(1) => {
                    self.tokens.advance();
                    TermKind::Field(Box::new(term), self.field_name()?)
                }
                _ => break,
            };
            self.tokens.extend_chain()?;
            term = self.finish(kind, start);
        }
        self.tokens.end_chain(outer);
        Ok(term)
    }

    /// Each term nests in the one before, as with `++`.
    fn interpolation(&mut self) -> Result<TermKind<'a>> {
        let (mut strings, mut terms) = (Vec::new(), Vec::new());
        loop {
            let (is_last, piece) = (self.tokens.peek() == T::StringEnd, self.tokens.take());
            strings.push((literal::string(piece.text, piece.span)?, piece.span));
            if is_last {
                self.tokens.ascend(2 * terms.len());
                return Ok(TermKind::Interpolation(strings.into(), terms.into()));
            }
            self.tokens.descend().and_then(|()| self.tokens.descend())?;
            terms.push(self.term()?);
            if !matches!(self.tokens.peek(), T::StringMiddle | T::StringEnd) {
                return Err(self.tokens.unexpected("`)` and the rest of the string"));
            }
        }
    }

    fn atom(&mut self) -> Result<Term<'a>> {
        let start = self.tokens.span();
        let kind = if self.at_literal() {
            TermKind::Literal(self.literal()?)
        } else if self.tokens.eat(T::OpenParen) {
            self.tokens.open_group()?;
            let items = self.flat_items_until(T::CloseParen, Self::term)?;
            self.tokens.close_group();
            match <[_; 1]>::try_from(items) {
                Ok([only]) => TermKind::Parenthesised(Box::new(only)),
                Err(components) => {
                    self.tokens.extend_chain()?;
                    TermKind::Tuple(components)
                }
            }
        } else if self.tokens.eat(T::OpenBracket) {
            let items = self.items_until(T::CloseBracket, Self::term)?;
            if let [Term { kind: TermKind::Block(statements, _), span }] = &items[..]
                && let Statement { kind: StatementKind::Sequence, value, .. } = &statements[0]
                && let TermKind::Literal(_) = value.kind
            {
                let warning =
                    Diagnostic::warning(*span, "this list has one item, since `;` discards what is before it");
                self.file.warnings.push(warning.with_hint("items are separated by `,`"));
            }
            TermKind::List(items)
        } else if self.tokens.eat(T::OpenBrace) {
            self.thunk_or_update()?
        } else if self.tokens.peek() == T::StringStart {
            self.interpolation()?
        } else {
            let name = self.name(T::Lower, "a term")?;
            if self.at_fields(T::Equals) {
                self.tokens.advance();
                TermKind::Record(Box::new(name), self.field_values()?)
            } else {
                TermKind::Name(name)
            }
        };
        Ok(self.finish(kind, start))
    }
}

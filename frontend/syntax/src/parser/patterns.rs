//! Patterns and literals.

use metc_core::Literal;

use super::Parser;
use crate::descent::Descent;
use crate::diagnostic::{Diagnostic, Result};
use crate::lexer::TokenKind as T;
use crate::literal;
use crate::no_slack::PushWithoutSlack;
use crate::tree::{Pattern, PatternKind, Term};

impl<'a> Parser<'a> {
    /// A whole pattern, with its type if it has one.
    pub(super) fn pattern(&mut self) -> Result<Pattern<'a>> {
        let pattern = self.plain_pattern()?;
        if !self.tokens.eat(T::Colon) {
            return Ok(pattern);
        }
        let (start, ty) = (pattern.span, self.ty()?);
        Ok(Pattern { kind: PatternKind::Annotated(Box::new(pattern), Box::new(ty)), span: self.tokens.since(start) })
    }

    /// One within brackets, where it can have a name and alternatives.
    pub(super) fn enclosed_pattern(&mut self) -> Result<Pattern<'a>> {
        let start = self.tokens.span();
        let kind = if (self.tokens.peek(), self.tokens.peek_second()) == (T::Lower, T::Equals) {
            let name = self.new_name(T::Lower, "a variable")?;
            self.tokens.advance();
            PatternKind::Named(name, Box::new(self.nested(Self::enclosed_pattern)?))
        } else {
            let first = self.pattern()?;
            if self.tokens.peek() != T::Bar {
                return Ok(first);
            }
            let mut alternatives = vec![first];
            while self.tokens.eat(T::Bar) {
                alternatives.push_without_slack(self.pattern()?);
            }
            PatternKind::Alternatives(alternatives)
        };
        Ok(Pattern { kind, span: self.tokens.since(start) })
    }

    /// `if M`, if that comes next.
    pub(super) fn guard(&mut self) -> Result<Option<Box<Term<'a>>>> {
        self.tokens.eat(T::If).then(|| self.term().map(Box::new)).transpose()
    }

    pub(super) fn plain_pattern(&mut self) -> Result<Pattern<'a>> {
        join_atoms(self.pattern_row()?)
    }

    /// A row of atoms. One that has an outer `::` is a single pattern.
    pub(super) fn pattern_row(&mut self) -> Result<Vec<Pattern<'a>>> {
        let start = self.tokens.span();
        let mut atoms = vec![self.pattern_atom()?];
        while self.at_pattern_atom() {
            atoms.push_without_slack(self.pattern_atom()?);
        }
        if !self.tokens.eat(T::Cons) {
            return Ok(atoms);
        }
        let parts = Box::new([join_atoms(atoms)?, self.nested(Self::plain_pattern)?]);
        Ok(vec![Pattern { kind: PatternKind::Cons(parts), span: self.tokens.since(start) }])
    }

    pub(super) fn at_pattern_atom(&self) -> bool {
        matches!(self.tokens.peek(), T::Lower | T::OpenParen | T::OpenBracket) || self.at_literal()
    }

    pub(super) fn pattern_atom(&mut self) -> Result<Pattern<'a>> {
        let start = self.tokens.span();
        let kind = if self.at_literal() {
            match self.literal()? {
                Literal::Float(_) => {
                    let error = Diagnostic::error(self.tokens.since(start), "a pattern cannot be a `Float`");
                    return Err(error.with_hint("bind a variable, and compare it with `==` or `<`"));
                }
                literal => PatternKind::Literal(literal),
            }
        } else if self.at_mod() {
            self.tokens.advance();
            PatternKind::Mod(Box::new(self.modality()?), Box::new(self.nested(Self::pattern_atom)?))
        } else if self.tokens.eat(T::OpenParen) {
            match <[_; 1]>::try_from(self.items_until(T::CloseParen, Self::enclosed_pattern)?) {
                Ok([only]) => PatternKind::Parenthesised(Box::new(only)),
                Err(components) => PatternKind::Tuple(components),
            }
        } else if self.tokens.eat(T::OpenBracket) {
            PatternKind::List(self.items_until(T::CloseBracket, Self::enclosed_pattern)?)
        } else {
            let name = self.name(T::Lower, "a pattern")?;
            match name.text {
                "_" => PatternKind::Wildcard,
                _ if self.tokens.eat(T::OpenBrace) => self.record_pattern(name)?,
                _ => PatternKind::Name(name),
            }
        };
        Ok(Pattern { kind, span: self.tokens.since(start) })
    }

    pub(super) fn at_literal(&self) -> bool {
        matches!(
            (self.tokens.peek(), self.tokens.peek_second()),
            (T::Int | T::Float | T::Char | T::String, _) | (T::Minus, T::Int | T::Float)
        )
    }

    pub(super) fn literal(&mut self) -> Result<Literal> {
        let start = self.tokens.span();
        let is_negative = self.tokens.eat(T::Minus);
        let (kind, token) = (self.tokens.peek(), self.tokens.take());
        match kind {
            T::Char => literal::character(token.text, token.span),
            T::Float => literal::float(token.text, is_negative, start.to(token.span)),
            T::String => literal::string(token.text, token.span),
            _ => literal::integer(token.text, is_negative, start.to(token.span)),
        }
    }
}

/// One atom is itself; several are a constructor with its fields.
fn join_atoms(mut atoms: Vec<Pattern<'_>>) -> Result<Pattern<'_>> {
    let first = atoms.remove(0);
    let Some(last) = atoms.last() else { return Ok(first) };
    let span = first.span.to(last.span);
    match first.name() {
        Some(_) => Ok(Pattern { kind: PatternKind::Construct(Box::new(first), atoms), span }),
        None => Err(Diagnostic::error(atoms[0].span, "only a constructor can be followed by further patterns")),
    }
}

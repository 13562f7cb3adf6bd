//! Named fields: in a declaration, a term and a pattern.

use super::Parser;
use crate::descent::Descent;
use crate::diagnostic::Result;
use crate::lexer::TokenKind as T;
use crate::tree::{Constructor, Name, PatternKind, Term, TermKind};

impl<'a> Parser<'a> {
    /// Whether `{`, a name and this token come next. No thunk and no type begins so.
    pub(super) fn at_fields(&self, separator: T) -> bool {
        [0, 1, 2].map(|count| self.tokens.peek_past(count)) == [T::OpenBrace, T::Lower, separator]
    }

    pub(super) fn field_name(&mut self) -> Result<Name<'a>> {
        self.new_name(T::Lower, "the name of a field")
    }

    pub(super) fn record_declaration(&mut self, name: Name<'a>) -> Result<Constructor<'a>> {
        self.tokens.advance();
        let fields = self.items_until(T::CloseBrace, |parser| {
            let name = parser.field_name()?;
            parser.tokens.expect(T::Colon, "`:` and the type of the field")?;
            Ok((name, parser.ty()?))
        })?;
        let (field_names, fields) = fields.into_iter().unzip();
        Ok(Constructor { name, fields, field_names })
    }

    /// `field = M, … }`
    pub(super) fn field_values(&mut self) -> Result<Vec<(Name<'a>, Term<'a>)>> {
        if self.tokens.peek() == T::CloseBrace {
            return Err(self.tokens.unexpected("the name of a field"));
        }
        self.items_until(T::CloseBrace, |parser| {
            let name = parser.field_name()?;
            parser.tokens.expect(T::Equals, "`=` and the value of the field")?;
            Ok((name, parser.term()?))
        })
    }

    /// What follows `{` in a term.
    pub(super) fn thunk_or_update(&mut self) -> Result<TermKind<'a>> {
        let term = Box::new(self.nested(Self::term)?);
        if self.tokens.eat(T::With) {
            return Ok(TermKind::Update(term, self.field_values()?));
        }
        self.tokens.expect(T::CloseBrace, "`}`").map(|_| TermKind::Thunk(term))
    }

    pub(super) fn record_pattern(&mut self, constructor: Name<'a>) -> Result<PatternKind<'a>> {
        let fields = self.items_until(T::CloseBrace, |parser| {
            let name = parser.field_name()?;
            Ok((name, parser.tokens.eat(T::Equals).then(|| parser.enclosed_pattern()).transpose()?))
        })?;
        Ok(PatternKind::Record(Box::new(constructor), fields))
    }
}

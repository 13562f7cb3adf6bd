//! A recursive-descent parser. After an error it starts again at the next declaration.

mod blocks;
mod declarations;
mod patterns;
mod terms;
mod types;

use super::ast::{Clause, Module, Name};
use super::cursor::Cursor;
use super::habits;
use super::lexer::{Token, TokenKind, tokenize};
use crate::diagnostic::{Diagnostic, Result};
use crate::snug::PushSnugly;

/// The core reserves `mod`, and can name a hidden built-in as `#name`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Surface,
    Core,
}

/// How the core writes the ordinary name `mod`. A constructor must keep that name, since `show` prints it.
const ESCAPED_MOD: &str = "#mod";

struct Parser<'a> {
    tokens: Cursor<'a>,
    dialect: Dialect,
    warnings: Vec<Diagnostic>,
}

/// Parses a text that starts at the offset `base`.
pub fn parse(text: &str, base: u32, dialect: Dialect) -> std::result::Result<Module<'_>, Vec<Diagnostic>> {
    parse_tokens(text, base, tokenize(text, base).map_err(|error| vec![error])?, dialect)
}

/// A text that is one term. Its lines may begin in column 1.
pub(super) fn parse_term(text: &str, base: u32, mut tokens: Vec<Token>) -> Result<Module<'_>> {
    let end = tokens.pop();
    let tokens = tokens.into_iter().filter(|token| token.kind != TokenKind::End).chain(end).collect();
    let mut parser =
        Parser { tokens: Cursor::new(text, base, tokens), dialect: Dialect::Surface, warnings: Vec::new() };
    let body = parser.term().and_then(|body| parser.tokens.expect(TokenKind::End, "the end of the term").and(Ok(body)));
    let body = body.map_err(|error| habits::explain(error, &parser.tokens))?;
    let term = Some(Clause { parameters: Vec::new(), span: body.span, body });
    Ok(Module { term, warnings: parser.warnings, ..Module::default() })
}

pub(super) fn parse_tokens(
    text: &str,
    base: u32,
    tokens: Vec<Token>,
    dialect: Dialect,
) -> std::result::Result<Module<'_>, Vec<Diagnostic>> {
    let mut parser = Parser { tokens: Cursor::new(text, base, tokens), dialect, warnings: Vec::new() };
    let (mut module, mut errors) = (Module::default(), Vec::new());
    let mut has_more = parser.tokens.peek() != TokenKind::End;
    while has_more {
        errors.extend(parser.declaration(&mut module).err().map(|error| habits::explain(error, &parser.tokens)));
        has_more = parser.tokens.next_declaration();
    }
    if errors.is_empty() { Ok(Module { warnings: parser.warnings, ..module }) } else { Err(errors) }
}

impl<'a> Parser<'a> {
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.tokens.descend()?;
        let parsed = parse(self)?;
        self.tokens.ascend(1);
        Ok(parsed)
    }

    /// Items with commas between them, and the token that closes them. The opening token has been taken.
    fn items_until<T>(&mut self, close: TokenKind, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        self.flat_items_until(close, |parser| parser.nested(&mut item))
    }

    /// The same, where the caller accounts for the nesting.
    fn flat_items_until<T>(
        &mut self,
        close: TokenKind,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.tokens.eat(close) {
            items.push_snugly(item(self)?);
            if self.tokens.peek() != close {
                let wanted = match close {
                    TokenKind::CloseParen => "`,` or `)`",
                    TokenKind::CloseBracket => "`,` or `]`",
                    TokenKind::CloseBrace => "`,` or `}`",
                    _ => "`,` or `>`",
                };
                self.tokens.expect(TokenKind::Comma, wanted)?;
                // Only a list of clauses may end in a comma.
                if self.tokens.peek() == close && close != TokenKind::CloseBrace {
                    return Err(self.tokens.unexpected("another item after `,`"));
                }
            }
        }
        Ok(items)
    }

    fn at_word(&self, word: &str) -> bool {
        self.tokens.peek() == TokenKind::Lower && self.tokens.text() == word
    }

    fn at_mod(&self) -> bool {
        self.dialect == Dialect::Core && self.at_word("mod")
    }

    /// A name that is being used.
    fn name(&mut self, case: TokenKind, wanted: &str) -> Result<Name<'a>> {
        if self.at_mod() || (self.dialect == Dialect::Surface && self.tokens.text().starts_with('#')) {
            return Err(self.tokens.unexpected(wanted));
        }
        let name = self.tokens.expect(case, wanted)?;
        Ok(if name.text == ESCAPED_MOD { Name { text: "mod", ..name } } else { name })
    }

    /// A name that is being introduced.
    fn new_name(&mut self, case: TokenKind, wanted: &str) -> Result<Name<'a>> {
        let text = self.tokens.text();
        if text.starts_with('#') && text != ESCAPED_MOD || self.tokens.peek() == case && text.contains('.') {
            return Err(self.tokens.unexpected(wanted));
        }
        self.name(case, wanted)
    }
}

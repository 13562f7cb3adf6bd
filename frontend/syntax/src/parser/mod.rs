//! The parser of the surface language and of the written core, which share one grammar.
//!
//! A declaration with an error becomes a [`Broken`](crate::tree::Broken) one, and the next is read as if nothing had
//! happened: a word in column 1 always begins a declaration.

mod blocks;
mod broken;
mod declarations;
mod habits;
mod patterns;
mod records;
mod terms;
mod types;

use crate::cursor::Cursor;
use crate::descent::Descent;
use crate::diagnostic::Result;
use crate::lexer::{Token, TokenKind, tokenize};
use crate::no_slack::PushWithoutSlack;
use crate::tree::{Declaration, DeclarationKind, File, Name, Sort, Visibility};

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
    has_structure: bool,
    file: File<'a>,
}

/// Parses a text that starts at the offset `base`.
pub fn parse(text: &str, base: u32, dialect: Dialect) -> File<'_> {
    let (tokens, comments) = tokenize(text, base);
    File { comments, ..parse_declarations(text, base, tokens, dialect) }
}

/// Parses what an importer needs of a module: all but the equations that follow their signature.
pub fn skim(text: &str, base: u32) -> File<'_> {
    let mut parser = Parser::new(Cursor::new(text, base, tokenize(text, base).0), Dialect::Surface);
    parser.each_declaration(|parser| {
        if !parser.at_signed_equation() {
            parser.add("declaration", Parser::declaration);
        }
    });
    File { is_skimmed: true, ..parser.file }
}

pub fn parse_declarations(text: &str, base: u32, tokens: Vec<Token>, dialect: Dialect) -> File<'_> {
    let mut parser = Parser::new(Cursor::new(text, base, tokens), dialect);
    parser.each_declaration(|parser| parser.add("declaration", Parser::declaration));
    parser.file
}

/// A text that is one term. Its lines may begin in column 1.
pub fn parse_term(text: &str, base: u32, mut tokens: Vec<Token>) -> File<'_> {
    let end = tokens.pop();
    let tokens = tokens.into_iter().filter(|token| token.kind != TokenKind::End).chain(end).collect();
    let mut parser = Parser::new(Cursor::new(text, base, tokens), Dialect::Surface);
    parser.add("term", |parser| {
        let term = parser.term()?;
        Ok(Declaration { visibility: Visibility::Public, span: term.span, kind: DeclarationKind::Term(term) })
    });
    parser.file
}

impl<'a> Parser<'a> {
    fn new(tokens: Cursor<'a>, dialect: Dialect) -> Parser<'a> {
        Parser { tokens, dialect, has_structure: false, file: File::default() }
    }

    /// Adds a declaration to the file, whole or broken.
    fn add(&mut self, what: &str, parse: impl FnOnce(&mut Self) -> Result<Declaration<'a>>) {
        let warnings = self.file.warnings.len();
        let declaration = self.to_the_end(what, parse).unwrap_or_else(|error| {
            self.file.errors.push(habits::explain(error, &self.tokens));
            self.file.warnings.truncate(warnings);
            self.broken_declaration()
        });
        self.file.declarations.push(declaration);
    }

    /// Not one with an invalid token, which may be an open comment that hides the declarations after it.
    fn at_signed_equation(&mut self) -> bool {
        let Some(&Declaration { kind: DeclarationKind::Signature(name, _), .. }) = self.file.declarations.last() else {
            return false;
        };
        let is_equation = self.visibility() == Visibility::Public && self.apparent_sort() == Sort::Equation;
        self.tokens.rewind_declaration();
        is_equation && self.at_word(name.text) && self.tokens.lexical_error().is_none()
    }

    /// Items with commas between them or after each, and the token that closes them. The opening token has been taken.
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
            items.push_without_slack(item(self)?);
            if self.tokens.peek() != close {
                let wanted = match close {
                    TokenKind::CloseParen => "`,` or `)`",
                    TokenKind::CloseBracket => "`,` or `]`",
                    TokenKind::CloseBrace => "`,` or `}`",
                    _ => "`,` or `>`",
                };
                self.tokens.expect(TokenKind::Comma, wanted)?;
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
        let text = match (self.dialect, self.tokens.text()) {
            (Dialect::Core, ESCAPED_MOD) => "mod",
            (Dialect::Core, "mod") => return Err(self.tokens.unexpected(wanted)),
            (Dialect::Surface, text) if text.starts_with('#') => return Err(self.tokens.unexpected(wanted)),
            (_, text) => text,
        };
        Ok(Name { text, span: self.tokens.expect(case, wanted)? })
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

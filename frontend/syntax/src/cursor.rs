//! A position in a list of tokens, with the limit on nesting that every parser shares.

use std::cell::Cell;

use metc_core::Span;

use crate::diagnostic::{Diagnostic, Result};
use crate::lexer::{Token, TokenKind, not_a_token};
use crate::tree::Name;

/// How deep a syntax tree may be, and how many parentheses may be open besides. Later stages recurse on it.
pub const MAX_NESTING: usize = 10_000;

thread_local! {
    /// How much nesting the stack that is in use has room for.
    pub static NESTING_LIMIT: Cell<usize> = const { Cell::new(MAX_NESTING) };
}

/// For a message about what is past the [`NESTING_LIMIT`].
pub fn nesting_limit_in_words() -> String {
    match NESTING_LIMIT.get() {
        MAX_NESTING => "the limit of 10,000".to_owned(),
        lower => format!("the limit of {lower}, which is all that this process has the memory for"),
    }
}

pub struct Cursor<'a> {
    text: &'a str,
    base: u32,
    tokens: Vec<Token>,
    position: usize,
    /// How many nodes enclose the one being parsed.
    depth: usize,
    /// The depth of the deepest node since the innermost [`Cursor::begin_chain`].
    peak: usize,
    /// Parentheses around a term have a limit of their own, so that adding a pair never makes a term too deep.
    open_groups: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str, base: u32, tokens: Vec<Token>) -> Cursor<'a> {
        Cursor { text, base, tokens, position: 0, depth: 0, peak: 0, open_groups: 0 }
    }

    pub fn peek(&self) -> TokenKind {
        self.tokens[self.position].kind
    }

    pub fn is_at_end(&self) -> bool {
        self.peek() == TokenKind::End
    }

    pub fn peek_second(&self) -> TokenKind {
        self.peek_past(1)
    }

    pub fn peek_past(&self, count: usize) -> TokenKind {
        self.tokens.get(self.position + count).map_or(TokenKind::End, |token| token.kind)
    }

    /// Whether no space comes between the token that is so far ahead and the one before it.
    pub fn touches(&self, count: usize) -> bool {
        matches!(self.tokens[self.position + count - 1..], [before, token, ..] if before.span.end == token.span.start)
    }

    /// The span of the next token.
    pub fn span(&self) -> Span {
        self.tokens[self.position].span
    }

    /// The text of the next token.
    pub fn text(&self) -> &'a str {
        self.text_at(self.span())
    }

    pub fn text_at(&self, span: Span) -> &'a str {
        &self.text[(span.start - self.base) as usize..(span.end - self.base) as usize]
    }

    /// That of the line on which a span starts.
    pub fn indentation(&self, span: Span) -> usize {
        let line = self.text[..(span.start - self.base) as usize].rsplit('\n').next().unwrap_or_default();
        line.len() - line.trim_start().len()
    }

    /// The token that follows the first `;` past a span.
    pub fn after_semicolon(&self, span: Span) -> Option<Span> {
        let rest = &self.tokens[self.tokens.partition_point(|token| token.span.start < span.end)..];
        rest.windows(2).find(|pair| pair[0].kind == TokenKind::Semicolon).map(|pair| pair[1].span)
    }

    /// The tokens of this declaration that have been taken, and the rest.
    pub fn declaration(&self) -> (Vec<&'a str>, Vec<&'a str>) {
        let word = |token: &Token| (token.kind != TokenKind::End).then(|| self.text_at(token.span));
        let mut before: Vec<_> = self.tokens[..self.position].iter().rev().map_while(word).collect();
        before.reverse();
        (before, self.tokens[self.position..].iter().map_while(word).collect())
    }

    /// From `start` to the end of the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.position.saturating_sub(1)].span)
    }

    /// Takes the next token, but never the end of a declaration.
    pub fn advance(&mut self) -> Span {
        let taken = self.span();
        self.position += usize::from(!self.is_at_end());
        taken
    }

    /// The same, with the token's text.
    pub fn take(&mut self) -> Name<'a> {
        Name { text: self.text(), span: self.advance() }
    }

    pub fn eat(&mut self, kind: TokenKind) -> bool {
        let is_there = self.peek() == kind;
        // Not `+= usize::from(is_there)`: rustc 1.95 miscompiles that once this is inlined into an `if`.
        if is_there {
            self.position += 1;
        }
        is_there
    }

    pub fn expect(&mut self, kind: TokenKind, wanted: &str) -> Result<Span> {
        if self.peek() == kind { Ok(self.advance()) } else { Err(self.unexpected(wanted)) }
    }

    pub fn unexpected(&self, wanted: &str) -> Diagnostic {
        let found = match self.peek() {
            TokenKind::End => "the end of the declaration".to_owned(),
            TokenKind::String | TokenKind::StringStart => "a string".to_owned(),
            TokenKind::StringMiddle | TokenKind::StringEnd => "`)`".to_owned(),
            TokenKind::Char => "a character".to_owned(),
            _ => format!("`{}`", self.text()),
        };
        let error = Diagnostic::error(self.span(), format!("expected {wanted}, found {found}"));
        match self.tokens.get(self.position + 1) {
            Some(next) if self.is_at_end() => {
                error.with_label(next.span, "a word in column 1 begins a new declaration")
            }
            _ => error,
        }
    }

    pub fn rest_of_declaration(&self) -> impl Iterator<Item = &Token> {
        self.tokens[self.position..].iter().take_while(|token| token.kind != TokenKind::End)
    }

    /// The first in the rest of this declaration. A parse fails at an invalid token, so none lies behind.
    pub fn lexical_error(&self) -> Option<Diagnostic> {
        let invalid = self.rest_of_declaration().find(|token| token.kind == TokenKind::Invalid)?;
        Some(not_a_token(self.text_at(invalid.span), invalid.span.start))
    }

    pub fn rewind_declaration(&mut self) {
        let earlier_end = self.tokens[..self.position].iter().rposition(|token| token.kind == TokenKind::End);
        self.position = earlier_end.map_or(0, |end| end + 1);
    }

    pub fn skip_declaration(&mut self) {
        self.position += self.rest_of_declaration().count();
    }

    /// Moves to the start of the next declaration, if there is one.
    pub fn next_declaration(&mut self) -> bool {
        self.skip_declaration();
        (self.depth, self.peak, self.open_groups) = (0, 0, 0);
        self.position + 1 < self.tokens.len() && self.eat(TokenKind::End)
    }

    /// Goes down into a child of the node being parsed.
    pub fn descend(&mut self) -> Result<()> {
        self.depth += 1;
        self.reach(self.depth)
    }

    pub fn ascend(&mut self, levels: usize) {
        self.depth -= levels;
    }

    pub fn open_group(&mut self) -> Result<()> {
        self.open_groups += 1;
        self.within_limit(self.open_groups)
    }

    pub fn close_group(&mut self) {
        self.open_groups -= 1;
    }

    /// A loop that builds a tree leaning left, as for `a + b + c`, pushes down what it has already parsed.
    pub fn begin_chain(&mut self) -> usize {
        std::mem::replace(&mut self.peak, self.depth)
    }

    pub fn extend_chain(&mut self) -> Result<()> {
        self.reach(self.peak + 1)
    }

    pub fn end_chain(&mut self, outer_peak: usize) {
        self.peak = self.peak.max(outer_peak);
    }

    fn reach(&mut self, depth: usize) -> Result<()> {
        self.peak = self.peak.max(depth);
        self.within_limit(self.peak)
    }

    fn within_limit(&self, depth: usize) -> Result<()> {
        if depth > NESTING_LIMIT.get() {
            return Err(Diagnostic::error(
                self.span(),
                format!("the nesting here is deeper than {}", nesting_limit_in_words()),
            )
            .with_hint("name some of the parts with `let`; a run of `let` or `;` does not nest"));
        }
        Ok(())
    }
}

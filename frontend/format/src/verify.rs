//! The safety net: a mistake in the formatter gives an error, and not a wrong file.

use metc_core::Span;
use metc_syntax::Diagnostic;
use metc_syntax::lexer::TokenKind;

use crate::pieces::Lexed;
use crate::write::comment_text;

pub fn same_but_for_white_space(before: &Lexed, after: &str) -> Result<(), Diagnostic> {
    if before.text == after {
        return Ok(());
    }
    let after = Lexed::new(after);
    let mut new = words(&after);
    let place = words(before).find(|&(word, _)| new.next().is_none_or(|(other, _)| other != word));
    match place.map(|(_, span)| span).or(new.next().map(|_| Span::default())) {
        None => Ok(()),
        Some(span) => Err(Diagnostic::error(span, "formatting would change more than white space here")
            .with_note("this is a bug in metc")),
    }
}

/// The tokens, the ends of declarations and the comments, in order and with their places.
fn words<'a>(lexed: &'a Lexed) -> impl Iterator<Item = ((TokenKind, &'a str), Span)> {
    let text = |span: Span| &lexed.text[span.start as usize..span.end as usize];
    let (mut tokens, mut comments) = (lexed.tokens.iter().peekable(), lexed.comments.iter().peekable());
    std::iter::from_fn(move || {
        match comments.next_if(|comment| tokens.peek().is_none_or(|token| comment.start < token.span.start)) {
            Some(&span) => Some(((TokenKind::Comment, comment_text(text(span))), span)),
            None => tokens.next().map(|token| ((token.kind, text(token.span)), token.span)),
        }
    })
}

#[cfg(test)]
mod tests {
    use super::{Lexed, same_but_for_white_space};

    #[test]
    fn only_white_space_may_differ() {
        let before = &Lexed::new("f = {- a -} x y -- b \ng = 1");
        assert!(same_but_for_white_space(before, "f =\n  {- a -} x\n  y -- b\n\ng = 1\n").is_ok());
        for after in [
            "f = x y -- b\ng = 1",
            "f = x {- a -} y -- b\ng = 1",
            "f = {- a -} xy -- b\ng = 1",
            "f = {- a -} x\ny -- b\ng = 1",
            "f = {- a -} x y -- b g = 1",
            "f = {- a -} x y -- b\ng = 1 -- c",
        ] {
            assert!(same_but_for_white_space(before, after).is_err(), "{after}");
        }
    }
}

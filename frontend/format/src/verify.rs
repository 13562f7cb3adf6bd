//! The safety net: a mistake in the formatter gives an error, and not a wrong file.

use metc_core::Span;
use metc_syntax::Diagnostic;
use metc_syntax::lexer::{TokenKind, tokenize};

use crate::write::comment_text;

pub fn same_but_for_white_space(before: &str, after: &str) -> Result<(), Diagnostic> {
    if before == after {
        return Ok(());
    }
    let (old, new) = (words(before), words(after));
    let text = |text, span: Span| comment_text(str::get(text, span.start as usize..span.end as usize).unwrap_or(""));
    let differs = |&(at, &(kind, span)): &(usize, &(TokenKind, Span))| {
        new.get(at).is_none_or(|&(new_kind, new_span)| kind != new_kind || text(before, span) != text(after, new_span))
    };
    let place = old.iter().enumerate().find(differs).map(|(_, &(_, span))| span);
    match place.or((old.len() != new.len()).then(Span::default)) {
        None => Ok(()),
        Some(span) => Err(Diagnostic::error(span, "formatting would change more than white space here")
            .with_note("this is a bug in metc")),
    }
}

/// The tokens, the ends of declarations and the comments, in order.
fn words(text: &str) -> Vec<(TokenKind, Span)> {
    let (tokens, comments) = tokenize(text, 0);
    let mut words = Vec::with_capacity(tokens.len() + comments.len());
    let mut comments = comments.into_iter().map(|span| (TokenKind::Comment, span)).peekable();
    for token in tokens {
        words.extend(std::iter::from_fn(|| comments.next_if(|(_, span)| span.start < token.span.start)));
        words.push((token.kind, token.span));
    }
    words.extend(comments);
    words
}

#[cfg(test)]
mod tests {
    use super::same_but_for_white_space;

    #[test]
    fn only_white_space_may_differ() {
        let before = "f = {- a -} x y -- b \ng = 1";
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

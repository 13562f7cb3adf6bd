//! What the tokens alone say about layout: the usual spaces, and which brackets match.

use std::ops::Range;

use metc_syntax::lexer::TokenKind as T;

use crate::pieces::{Indent, Pieces, Wrap};

/// Forgets all about a declaration's layout but its line breaks.
pub fn reset(pieces: &mut Pieces, range: Range<usize>) {
    let (mut before, mut line, mut brackets) = (T::End, 0, Vec::new());
    for at in range {
        let piece = &mut pieces[at];
        let kind = piece.kind;
        line += u32::from(piece.begins_line);
        (piece.line, piece.opens, piece.closes, piece.hangs) = (line, 0, 0, false);
        (piece.indent, piece.wrap) = (Indent::Continuing, Wrap::Never);
        if is_opener(before) && piece.comments.is_empty() || is_closer(kind) {
            piece.newlines = piece.newlines.min(1);
        }
        piece.spaces = u32::from(!touches(before, kind) || would_fuse(before, kind));
        if is_closer(kind)
            && let Some(opener) = brackets.pop()
        {
            piece.indent = Indent::Closing(opener as u32);
            // The middle of a string is in the groups on both sides of it, which would not nest.
            if !matches!(kind, T::StringMiddle | T::StringEnd) {
                pieces.group(opener, at);
            }
        }
        if is_opener(kind) {
            brackets.push(at);
        }
        before = kind;
    }
}

fn is_opener(kind: T) -> bool {
    matches!(kind, T::OpenParen | T::OpenBracket | T::OpenBrace | T::StringStart | T::StringMiddle)
}

pub fn is_closer(kind: T) -> bool {
    matches!(kind, T::CloseParen | T::CloseBracket | T::CloseBrace | T::StringMiddle | T::StringEnd)
}

fn touches(left: T, right: T) -> bool {
    is_opener(left)
        || is_closer(right)
        || matches!(left, T::At | T::Caret)
        || matches!(right, T::Comma | T::Semicolon | T::Bang | T::Caret)
}

/// Whether two tokens that might touch would then be read as something else.
pub fn would_fuse(left: T, right: T) -> bool {
    matches!((left, right), (T::OpenBrace | T::Minus, T::Minus) | (T::Bar, T::Greater))
}

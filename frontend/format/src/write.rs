//! The pieces and their comments, as text.

use metc_syntax::lexer::TokenKind;

use crate::pieces::{Comment, Pieces, STEP};
use crate::spacing::is_closer;

pub fn write(pieces: &Pieces) -> String {
    let mut out = String::with_capacity(pieces.text.len() + pieces.text.len() / 8);
    let mut line_indentation = 0;
    for (at, piece) in pieces.list.iter().enumerate() {
        let (comments, indentation) = (pieces.comments_before(at), usize::from(piece.indentation));
        let is_outside = piece.begins_line && indentation == 0 && !is_closer(piece.kind);
        // An indented comment right below a declaration is part of it, and not a heading for the next.
        let mut is_tail = at > 0 && (is_outside || piece.kind == TokenKind::End);
        let last_to_begin_a_line = comments.iter().rposition(|comment| comment.newlines > 0);
        for (index, comment) in comments.iter().enumerate() {
            is_tail &= comment.newlines == 0 || comment.newlines == 1 && is_indented(pieces, comment);
            let shares_line = piece.newlines == 0 && Some(index) == last_to_begin_a_line;
            let indentation = match () {
                _ if is_tail => line_indentation.max(STEP),
                _ if is_closer(piece.kind) && !shares_line => indentation + STEP,
                _ => indentation,
            };
            gap(&mut out, comment.newlines, indentation, comment.spaces);
            out += comment_text(pieces.text_at(comment.span));
        }
        if piece.kind == TokenKind::End {
            gap(&mut out, 1, 0, 0);
        } else {
            let spaces = if comments.is_empty() { piece.spaces } else { piece.spaces.max(1) };
            gap(&mut out, piece.newlines, indentation, spaces);
            out += pieces.text_at(piece.span);
        }
        line_indentation = if piece.begins_line { indentation } else { line_indentation };
    }
    out
}

pub fn comment_text(comment: &str) -> &str {
    comment.trim_end_matches([' ', '\t'])
}

fn is_indented(pieces: &Pieces, comment: &Comment) -> bool {
    !pieces.text[..comment.span.start as usize].ends_with('\n')
}

fn gap(out: &mut String, newlines: u8, indentation: usize, spaces: u32) {
    if !out.is_empty() {
        out.extend(std::iter::repeat_n('\n', newlines.into()));
        out.extend(std::iter::repeat_n(' ', if newlines > 0 { indentation } else { spaces as usize }));
    }
}

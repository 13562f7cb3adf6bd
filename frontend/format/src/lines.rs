//! Indents each line of a declaration in turn, and has it wrapped if it is too wide.

use std::ops::Range;

use crate::pieces::{Indent, MAX_INDENTATION, Pieces, STEP, WIDTH};
use crate::wrap::wrap;

pub fn lay_out(pieces: &mut Pieces, range: Range<usize>) {
    // The first piece of each group that is open.
    let mut groups = Vec::new();
    let mut start = range.start;
    while start < range.end {
        let innermost = groups.last().copied().unwrap_or(range.start);
        let mut indentation = if start == range.start { 0 } else { indentation_of(pieces, start, innermost) };
        pieces[start].indentation = indentation as u8;
        let mut end = pieces.next_line(start);
        if pieces.end_column(start..end) > WIDTH {
            wrap(pieces, start..end);
            end = pieces.next_line(start);
        }
        for at in start..end {
            let piece = &mut pieces[at];
            indentation += if piece.hangs { STEP } else { 0 };
            piece.indentation = indentation as u8;
            groups.extend(std::iter::repeat_n(at, piece.opens as usize));
            groups.truncate(groups.len() - piece.closes as usize);
        }
        start = end;
    }
}

/// Only a closing bracket comes back to column 1, where a word would begin a declaration.
fn indentation_of(pieces: &Pieces, at: usize, innermost_group: usize) -> usize {
    let of = |anchor: u32| usize::from(pieces[anchor as usize].indentation);
    let leads = |anchor: u32| pieces[anchor as usize].begins_line || pieces[anchor as usize].hangs;
    let wanted = match pieces[at].indent {
        Indent::Closing(opener) => of(opener),
        Indent::Level(anchor) if leads(anchor) => of(anchor).max(STEP),
        Indent::Level(anchor) | Indent::Under(anchor) => of(anchor) + STEP,
        Indent::Continuing => of(innermost_group as u32) + STEP,
    };
    wanted.min(MAX_INDENTATION)
}

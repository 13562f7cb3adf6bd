//! Pads lines so that their separators, parameters and trailing comments stand in columns.

use metc_syntax::lexer::TokenKind;

use crate::pieces::{Pieces, WIDTH};

/// Arms, equations or fields that belong together.
pub type Table = Vec<Row>;

/// The pieces from `first` to `separator` are on one line, which `first` begins.
pub struct Row {
    pub first: usize,
    /// The first piece of each parameter.
    pub cells: Vec<usize>,
    pub separator: usize,
}

/// A few rows that are wider than all the others by more than this do not push those out.
const OUTLIER_GAP: usize = 12;

/// How far a parameter may move, or an `=` for the sake of an equation whose body is on the next line.
const MAX_PADDING: usize = 20;

/// The same of an arrow, for the sake of such an arm.
const MAX_PADDING_FOR_AN_ARM: usize = 4;

/// How far a separator may move if its body goes on below, or no neighbour guides the eye to it.
const MAX_LONE_PADDING: usize = 10;

pub fn align(pieces: &mut Pieces, tables: &[Table]) {
    for table in tables.iter().filter(|table| table.len() > 1) {
        parameters(pieces, table);
        separators(pieces, table);
    }
    trailing_comments(pieces);
}

fn spare_width(pieces: &Pieces, row: &Row) -> usize {
    WIDTH.saturating_sub(pieces.end_column(row.first..pieces.next_line(row.first)))
}

/// All of them or none.
fn parameters(pieces: &mut Pieces, table: &[Row]) {
    let count = table[0].cells.len();
    // More than a line can hold would only take time.
    if !(2..=WIDTH).contains(&count) || table.iter().any(|row| row.cells.len() != count) {
        return;
    }
    let (mut totals, mut paddings) = (vec![0; table.len()], Vec::new());
    for cell in 1..=count {
        let piece = |row: &Row| row.cells.get(cell).copied().unwrap_or(row.separator);
        let end = |(row, total): (&Row, &usize)| pieces.end_column(row.first..piece(row)) + total;
        let ends: Vec<_> = table.iter().zip(&totals).map(end).collect();
        let column = ends.iter().copied().max().unwrap_or(0);
        for ((row, total), end) in table.iter().zip(&mut totals).zip(ends) {
            *total += column - end;
            paddings.extend((cell < count).then_some((piece(row), column - end)));
        }
    }
    let fits = table.iter().zip(totals).all(|(row, total)| total <= spare_width(pieces, row));
    if fits && paddings.iter().all(|&(_, padding)| padding <= MAX_PADDING) {
        paddings.into_iter().for_each(|(at, padding)| pieces[at].spaces += padding as u32);
    }
}

fn separators(pieces: &mut Pieces, table: &[Row]) {
    let head = |pieces: &Pieces, row: &Row| pieces.end_column(row.first..row.separator);
    let ends_line = |pieces: &Pieces, row: &Row| pieces[row.separator + 1].begins_line;
    let inline = table.iter().filter(|row| !ends_line(pieces, row));
    let Some(column) = best_column(inline.map(|row| (head(pieces, row), spare_width(pieces, row))).collect()) else {
        return;
    };
    let reach = if pieces[table[0].separator].kind == TokenKind::Equals { MAX_PADDING } else { MAX_PADDING_FOR_AN_ARM };
    let is_near = |row: &&Row| head(pieces, row) <= column + reach;
    let below = table.iter().filter(|row| ends_line(pieces, row)).filter(is_near);
    let widest = below.map(|row| head(pieces, row)).fold(column, usize::max);
    let all_fit = table.iter().all(|row| widest.saturating_sub(head(pieces, row)) <= spare_width(pieces, row));
    let column = if all_fit { widest } else { column };
    let are_neighbours = |pieces: &Pieces, pair: &[Row]| pieces.next_line(pair[0].first) == pair[1].first;
    for (at, row) in table.iter().enumerate() {
        let around = &table[at.saturating_sub(1)..table.len().min(at + 2)];
        let is_alone = !around.windows(2).any(|pair| are_neighbours(pieces, pair));
        let padding = column.saturating_sub(head(pieces, row));
        let goes_on = ends_line(pieces, row) || pieces[pieces.next_line(row.first) - 1].kind == TokenKind::OpenBrace;
        if padding <= spare_width(pieces, row) && (padding <= MAX_LONE_PADDING || !(goes_on || is_alone)) {
            pieces[row.separator].spaces += padding as u32;
        }
    }
}

/// Each row is the width of its head, and how much wider that could be.
fn best_column(mut rows: Vec<(usize, usize)>) -> Option<usize> {
    rows.sort_unstable();
    let (mut column, mut limit) = (rows.first()?.0, usize::MAX);
    for (narrower, &(head, spare)) in rows.iter().enumerate() {
        let is_outlier = head > column + OUTLIER_GAP && narrower >= 3 && 3 * narrower >= 2 * rows.len();
        if is_outlier || head > limit {
            break;
        }
        (column, limit) = (head, limit.min(head + spare));
    }
    Some(column)
}

/// Those of neighbouring lines that are equally indented.
fn trailing_comments(pieces: &mut Pieces) {
    // For each, the column at which its line's code ends, and its index.
    let mut run: Vec<(usize, usize)> = Vec::new();
    let mut start = 0;
    while start + 1 < pieces.list.len() {
        let next = pieces.next_line(start);
        let has_comment = pieces.comments_before(next).first().is_some_and(|comment| comment.newlines == 0);
        run.extend(has_comment.then(|| (pieces.end_column(start..next), pieces[next].comments.start as usize)));
        let goes_on = pieces[next].indentation == pieces[start].indentation
            && (has_comment || pieces[start].indentation > 0)
            && !pieces.follows_blank_line(next);
        if !goes_on || next + 1 == pieces.list.len() {
            let column = run.iter().map(|&(end, _)| end).max().unwrap_or(0);
            for (end, comment) in run.drain(..).filter(|(end, _)| column - end <= 2 * MAX_PADDING) {
                pieces.comments[comment].spaces += (column - end) as u32;
            }
        }
        start = next;
    }
}

//! Walks a declaration's tree, and marks on its pieces what the tokens alone do not say.
//!
//! The tree has no places for punctuation, which is found by counting pieces from a part that has one.

mod blocks;
mod brackets;
mod declarations;
mod patterns;
mod terms;
mod types;

use std::ops::Range;

use metc_core::Span;
use metc_syntax::tree::Declaration;

pub use self::declarations::tables_of_declarations;
use crate::align::{Row, Table};
use crate::pieces::{Indent, Pieces, Wrap};
use crate::spacing::would_fuse;

/// Returns the tables within the declaration.
pub fn mark(pieces: &mut Pieces, range: Range<usize>, declaration: &Declaration) -> Vec<Table> {
    let mut marker = Marker { pieces, range, tables: Vec::new(), is_in_string: false };
    marker.declaration(declaration);
    marker.tables
}

struct Marker<'a, 'text> {
    pieces: &'a mut Pieces<'text>,
    range: Range<usize>,
    tables: Vec<Table>,
    /// A string is never wrapped.
    is_in_string: bool,
}

/// What the surroundings of a term need to know of its layout.
#[derive(Clone, Copy)]
enum Shape {
    Plain,
    /// Its own lines come below its first piece, so that should begin a line.
    Stacked,
    /// It can start where it is, and break after this piece, as a `case` does after its `{`.
    Opens(usize),
    /// The same of its last argument, which is done only if it would not fit on a line of its own.
    EndsOpen(usize),
}

impl Marker<'_, '_> {
    fn first(&self, span: Span) -> usize {
        self.pieces.find(&self.range, span.start)
    }

    fn last(&self, span: Span) -> usize {
        self.pieces.find(&self.range, span.end) - 1
    }

    fn ends(&self, span: Span) -> (usize, usize) {
        (self.first(span), self.last(span))
    }

    fn begins_line(&self, at: usize) -> bool {
        self.pieces[at].begins_line
    }

    fn touch(&mut self, at: usize) {
        self.pieces[at].spaces = would_fuse(self.pieces[at - 1].kind, self.pieces[at].kind).into();
    }

    fn allow(&mut self, at: usize, wrap: Wrap) {
        if !self.is_in_string {
            self.pieces[at].wrap = wrap;
        }
    }

    /// Lets a line break before `first`, if there is no room as far as `last`.
    fn fill(&mut self, first: usize, last: usize) {
        self.allow(first, Wrap::UnlessFits(last as u32));
    }

    fn under(&mut self, at: usize, anchor: usize) {
        self.pieces[at].indent = Indent::Under(anchor as u32);
    }

    fn level(&mut self, at: usize, anchor: usize) {
        self.pieces[at].indent = Indent::Level(anchor as u32);
    }

    /// Aligns the separators of items, each given as its first piece and its separator. A blank line starts afresh.
    fn table(&mut self, items: impl IntoIterator<Item = (usize, usize)>) {
        let mut table = Vec::new();
        for (first, separator) in items {
            if !self.begins_line(first) {
                table.clear();
            } else if self.pieces.follows_blank_line(first) {
                self.tables.push(std::mem::take(&mut table));
            }
            if self.begins_line(first) && self.pieces[first].line == self.pieces[separator].line {
                table.push(Row { first, cells: Vec::new(), separator });
            }
        }
        self.tables.extend((table.len() > 1).then_some(table));
    }
}

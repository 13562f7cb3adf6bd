//! The tokens of a text, each with the gap that comes before it.

use std::ops::{Index, IndexMut, Range};

use metc_core::Span;
use metc_syntax::lexer::{Token, TokenKind, tokenize};

/// How many characters of code a line may have. Comments do not count.
pub const WIDTH: usize = 130;

/// One level of indentation.
pub const STEP: usize = 2;

/// Deeper lines are indented no further, or the text would grow as the square of its nesting.
pub const MAX_INDENTATION: usize = 60;

pub struct Lexed<'a> {
    pub text: &'a str,
    pub tokens: Vec<Token>,
    pub comments: Vec<Span>,
}

impl Lexed<'_> {
    pub fn new(text: &str) -> Lexed<'_> {
        let (tokens, comments) = tokenize(text, 0);
        Lexed { text, tokens, comments }
    }
}

pub struct Piece {
    pub kind: TokenKind,
    pub span: Span,
    pub width: u32,
    /// Those between the piece before and this one.
    pub comments: Range<u32>,
    /// The line ends that come right before it: 2 for a blank line, and never more.
    pub newlines: u8,
    /// Only comments are to its left.
    pub begins_line: bool,
    /// What comes before it, unless it begins a line.
    pub spaces: u32,
    /// Where it goes if it begins a line.
    pub indent: Indent,
    pub wrap: Wrap,
    /// How many groups begin and end with it. A group is a stretch of pieces, and groups nest.
    pub opens: u32,
    pub closes: u32,
    /// It follows a bracket that begins its line, as in `( a,`, and so stands as if it began one a step further in.
    pub hangs: bool,
    /// Its line's number within its declaration, as of the last [`crate::spacing::reset`].
    pub line: u32,
    /// That of its line.
    pub indentation: u8,
}

/// An indentation, relative to the line of an earlier piece.
#[derive(Clone, Copy)]
pub enum Indent {
    /// A step in from the first piece of the innermost group.
    Continuing,
    /// A step in.
    Under(u32),
    /// Right below that piece if it begins its line, and otherwise a step in.
    Level(u32),
    /// Not at all: for a bracket that this closes.
    Closing(u32),
}

/// Whether a line that is too wide may break before a piece.
#[derive(Clone, Copy, PartialEq)]
pub enum Wrap {
    Never,
    /// If the innermost group does not fit.
    WithGroup,
    /// If all up to this piece does not fit.
    UnlessFits(u32),
    /// As `UnlessFits(last)`, but what would not fit on a line of its own either stays, if it fits as far as `opener`.
    UnlessHugs {
        opener: u32,
        last: u32,
    },
}

pub struct Comment {
    pub span: Span,
    /// As for a [`Piece`].
    pub newlines: u8,
    pub spaces: u32,
}

/// The last is empty, and has the comments at the end of the text.
pub struct Pieces<'a> {
    pub text: &'a str,
    pub list: Vec<Piece>,
    pub comments: Vec<Comment>,
    pub added_breaks: usize,
    /// For each declaration, the piece after its last.
    ends: Vec<usize>,
}

impl<'a> Pieces<'a> {
    pub fn read(Lexed { text, tokens, comments }: &Lexed<'a>) -> Pieces<'a> {
        let list = Vec::with_capacity(tokens.len());
        let mut pieces = Pieces { text, list, comments: Vec::new(), added_breaks: 0, ends: Vec::new() };
        let mut comments = comments.iter().copied().peekable();
        let mut add = |pieces: &mut Pieces, kind, span: Span| {
            pieces.push(kind, span, std::iter::from_fn(|| comments.next_if(|comment| comment.start < span.start)));
        };
        for token in tokens {
            match token.kind {
                TokenKind::End => pieces.ends.push(pieces.list.len()),
                kind => add(&mut pieces, kind, token.span),
            }
        }
        add(&mut pieces, TokenKind::End, Span { start: text.len() as u32, end: text.len() as u32 });
        // The first declaration alone may have been indented, or have had a comment to its left.
        pieces[0].newlines = pieces[0].newlines.max(1);
        pieces[0].begins_line = true;
        pieces
    }

    fn push(&mut self, kind: TokenKind, span: Span, comments: impl Iterator<Item = Span>) {
        let (text, mut end) = (self.text.as_bytes(), self.list.last().map_or(0, |last| last.span.end));
        let mut begins_line = false;
        let mut newlines_before = |next: Span| {
            let count = text[end as usize..next.start as usize].iter().filter(|&&byte| byte == b'\n').take(2).count();
            (end, begins_line) = (next.end, begins_line || count > 0);
            count as u8
        };
        let first_comment = self.comments.len() as u32;
        self.comments.extend(comments.map(|span| Comment { span, newlines: newlines_before(span), spaces: 1 }));
        let (newlines, written) = (newlines_before(span), self.text_at(span));
        self.list.push(Piece {
            kind,
            span,
            width: if written.is_ascii() { written.len() } else { written.chars().count() } as u32,
            comments: first_comment..self.comments.len() as u32,
            newlines,
            begins_line,
            spaces: 1,
            indent: Indent::Continuing,
            wrap: Wrap::Never,
            opens: 0,
            closes: 0,
            hangs: false,
            line: 0,
            indentation: 0,
        });
    }

    pub fn declarations(&self) -> Vec<Range<usize>> {
        let starts = std::iter::once(&0).chain(&self.ends);
        starts.zip(&self.ends).map(|(&start, &end)| start..end).collect()
    }

    pub fn text_at(&self, span: Span) -> &'a str {
        &self.text[span.start as usize..span.end as usize]
    }

    pub fn comments_before(&self, at: usize) -> &[Comment] {
        &self.comments[self[at].comments.start as usize..self[at].comments.end as usize]
    }

    pub fn follows_blank_line(&self, at: usize) -> bool {
        self[at].newlines > 1 || self.comments_before(at).iter().any(|comment| comment.newlines > 1)
    }

    /// The first piece within a range that starts at an offset or after it.
    pub fn find(&self, range: &Range<usize>, offset: u32) -> usize {
        range.start + self.list[range.clone()].partition_point(|piece| piece.span.start < offset)
    }

    /// The piece that begins the line after this one's.
    pub fn next_line(&self, at: usize) -> usize {
        let last = self.list.len() - 1;
        (at + 1..last).find(|&next| self[next].begins_line).unwrap_or(last)
    }

    pub fn break_before(&mut self, at: usize) {
        if !self[at].begins_line {
            (self[at].newlines, self[at].begins_line) = (1, true);
            self.added_breaks += 1;
        }
    }

    pub fn group(&mut self, first: usize, last: usize) {
        self[first].opens += 1;
        self[last].closes += 1;
    }

    /// The column at which some pieces end, of which the first, and no other, begins a line.
    pub fn end_column(&self, pieces: Range<usize>) -> usize {
        let (first, rest) = (&self[pieces.start], &self.list[pieces.start + 1..pieces.end]);
        let rest: usize = rest.iter().map(|piece| (piece.spaces + piece.width) as usize).sum();
        usize::from(first.indentation) + first.width as usize + rest
    }
}

impl Index<usize> for Pieces<'_> {
    type Output = Piece;

    fn index(&self, at: usize) -> &Piece {
        &self.list[at]
    }
}

impl IndexMut<usize> for Pieces<'_> {
    fn index_mut(&mut self, at: usize) -> &mut Piece {
        &mut self.list[at]
    }
}

//! The texts of a program, in one space of offsets.

use std::ops::Range;
use std::sync::Arc;

use metc_core::{Locate, Location, Span};

use crate::place_comments::PlaceComments;

#[derive(Clone, Debug, Default)]
pub struct Sources {
    /// A session copies the list for each entry.
    files: Vec<Arc<SourceFile>>,
}

#[derive(Clone, Debug)]
pub struct SourceFile {
    name: String,
    text: Arc<str>,
    start: u32,
    line_starts: Vec<u32>,
    /// The bytes that do not begin a character. With these, finding a column takes no walk along the line.
    continuations: Vec<u32>,
    place_comments: PlaceComments,
}

impl Sources {
    pub fn new() -> Sources {
        Sources::default()
    }

    /// Returns the offset at which the text starts, or `None` if the offsets have run out.
    pub fn add(&mut self, name: &str, text: Arc<str>) -> Option<u32> {
        let start = self.end();
        start.checked_add(u32::try_from(text.len() + 1).ok()?)?;
        let after_newlines = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        let line_starts = std::iter::once(0).chain(after_newlines).collect();
        let to_search = if text.is_ascii() { 0 } else { text.len() };
        let continuations = (0..to_search).filter(|&at| !text.is_char_boundary(at)).map(|at| at as u32).collect();
        let (name, place_comments) = (printable(name), PlaceComments::default());
        self.files.push(Arc::new(SourceFile { name, text, start, line_starts, continuations, place_comments }));
        Some(start)
    }

    /// The offset at which the next text would start.
    pub fn end(&self) -> u32 {
        // The gap lets the end of one file differ from the start of the next.
        self.files.last().map_or(0, |last| last.start + last.text.len() as u32 + 1)
    }

    /// The file that a span lies in. There must be at least one file.
    pub fn file(&self, span: Span) -> &SourceFile {
        &self.files[self.files.partition_point(|file| file.start <= span.start) - 1]
    }

    /// From now on, a place follows the `@place` comments of the texts so far.
    pub fn follow_place_comments(&mut self) {
        for file in self.files.iter_mut().map(Arc::make_mut) {
            file.place_comments = PlaceComments::of(&file.text, printable);
        }
    }

    /// `FILE:LINE:COLUMN`
    pub fn place(&self, span: Span) -> String {
        self.locate(span).to_string()
    }
}

impl Locate for Sources {
    fn locate(&self, span: Span) -> Location<'_> {
        let file = self.file(span);
        let (line, column) = file.line_and_column(span);
        file.place_comments.at(line).unwrap_or(Location { file: &file.name, line, column })
    }
}

impl SourceFile {
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The decoded text, whose lines end in `\n`.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The bytes of [`SourceFile::text`] that a span covers.
    pub fn range(&self, span: Span) -> Range<usize> {
        let within = |offset: u32| self.text.floor_char_boundary(offset.saturating_sub(self.start) as usize);
        within(span.start)..within(span.end.max(span.start))
    }

    /// Where a span starts. Both count from 1, and the column counts characters.
    pub fn line_and_column(&self, span: Span) -> (usize, usize) {
        let offset = self.range(span).start;
        let line = self.line_starts.partition_point(|&start| start as usize <= offset);
        let characters = |end: usize| end - self.continuations.partition_point(|&at| (at as usize) < end);
        (line, characters(offset) - characters(self.line_starts[line - 1] as usize) + 1)
    }
}

/// The text without the characters that a terminal would act on: controls, and changes of writing direction.
pub fn printable(text: &str) -> String {
    let acts = |c: char| {
        c.is_control()
            || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    text.replace(acts, "\u{fffd}")
}

//! Errors and warnings about a program, as data.

use std::fmt;
use std::sync::Arc;

use metc_core::Span;
use metc_syntax::Sources;

use crate::Severity;
use crate::render::{Colour, render_all, render_one};

/// The errors and warnings about a program. `Display` shows each with its place marked.
#[derive(Clone)]
pub struct Diagnostics {
    pub(crate) sources: Arc<Sources>,
    pub(crate) list: Vec<metc_syntax::Diagnostic>,
}

/// One error or warning. `Display` shows it with its place marked.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Whether the program is rejected for it.
    pub severity: Severity,
    /// What is wrong, in one line. Its wording may change from release to release.
    pub message: String,
    /// The place at fault.
    pub place: Place,
    /// Other places that explain it.
    pub labels: Vec<Label>,
    /// Why it is wrong.
    pub notes: Vec<String>,
    /// What to do about it.
    pub hints: Vec<String>,
    rendered: String,
}

/// A place, and what it has to do with a [`Diagnostic`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Label {
    /// Where.
    pub place: Place,
    /// What is there.
    pub message: String,
}

/// A stretch of a source. `Display` gives `FILE:LINE:COLUMN`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The name of the source.
    pub file: String,
    /// Its first character.
    pub start: Position,
    /// Just past its last character.
    pub end: Position,
}

/// A point in a source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Position {
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
}

impl Diagnostics {
    #[doc(hidden)]
    pub fn from_parts(sources: Sources, list: Vec<metc_syntax::Diagnostic>) -> Diagnostics {
        Diagnostics { sources: Arc::new(sources), list }
    }

    /// Whether there is nothing to say.
    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// How many there are.
    pub fn len(&self) -> usize {
        self.list.len()
    }

    /// All of them, in the order of their places.
    ///
    /// ```
    /// use metc::{Error, Language, Program};
    ///
    /// let checked = Program::from_source("a.met", "main : Int\nmain = lenght [1]", Language::Surface, None);
    /// let Err(Error::Rejected(diagnostics)) = checked else { panic!() };
    /// let error = diagnostics.iter().next().unwrap();
    /// assert_eq!(error.place.to_string(), "a.met:2:8");
    /// assert_eq!(error.hints, ["did you mean `length`?"]);
    /// ```
    pub fn iter(&self) -> impl Iterator<Item = Diagnostic> {
        self.list.iter().map(|it| Diagnostic {
            severity: it.severity,
            message: it.message.clone(),
            place: self.place(it.span),
            labels: it
                .labels
                .iter()
                .map(|(span, text)| Label { place: self.place(*span), message: text.clone() })
                .collect(),
            notes: it.notes.clone(),
            hints: it.hints.clone(),
            rendered: render_one(&self.sources, it, Colour::None),
        })
    }

    /// What `Display` shows, with the colours of a terminal.
    pub fn coloured(&self) -> String {
        render_all(self, Colour::Ansi)
    }

    fn place(&self, span: Span) -> Place {
        let file = self.sources.file(span);
        let [start, end] = [span.start, span.end].map(|offset| {
            let (line, column) = file.line_and_column(Span { start: offset, end: offset });
            Position { line, column }
        });
        Place { file: file.name().to_owned(), start, end }
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&render_all(self, Colour::None))
    }
}

impl fmt::Debug for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.rendered)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.start.line, self.start.column)
    }
}

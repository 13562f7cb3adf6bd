//! Errors and warnings, as data. Rendering them is the caller's job.

use metc_core::Span;
use thin_vec::ThinVec;

/// How grave a message is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The program is rejected.
    Error,
    /// The program can still run.
    Warning,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    /// The place at fault.
    pub span: Span,
    /// Other places that explain it.
    pub labels: Vec<(Span, String)>,
    /// Why it is wrong.
    pub notes: Vec<String>,
    /// What to do about it.
    pub hints: Vec<String>,
    /// The hints that an editor can carry out. It is thin, as every step of the checker returns a diagnostic's worth of bytes.
    pub fixes: ThinVec<Fix>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fix {
    Replace(Span, String),
    /// Puts one text before it, and one after.
    Enclose(Span, &'static str, &'static str),
    Import(String),
}

pub type Result<T> = std::result::Result<T, Diagnostic>;

impl Diagnostic {
    pub fn error(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            severity: Severity::Error,
            message: message.into(),
            span,
            labels: Vec::new(),
            notes: Vec::new(),
            hints: Vec::new(),
            fixes: ThinVec::new(),
        }
    }

    pub fn warning(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(span, message) }
    }

    pub fn with_label(mut self, span: Span, text: impl Into<String>) -> Diagnostic {
        self.labels.push((span, text.into()));
        self
    }

    /// An error that only follows from another. It stops the check of a definition, and is never shown.
    pub fn consequence() -> Diagnostic {
        Diagnostic::error(Span::default(), "")
    }

    pub fn is_consequence(&self) -> bool {
        self.message.is_empty()
    }

    pub fn with_note(mut self, note: impl Into<String>) -> Diagnostic {
        self.notes.push(note.into());
        self
    }

    pub fn with_hint(mut self, hint: impl Into<String>) -> Diagnostic {
        self.hints.push(hint.into());
        self
    }

    pub fn with_fix(mut self, fix: Fix) -> Diagnostic {
        self.fixes.push(fix);
        self
    }

    /// With the fix of writing this at its place.
    pub fn or_write(self, text: impl Into<String>) -> Diagnostic {
        let fix = Fix::Replace(self.span, text.into());
        self.with_fix(fix)
    }

    /// Takes this advice for all that it had.
    pub fn advise(&mut self, hint: impl Into<String>, fix: Fix) {
        (self.hints, self.fixes) = (vec![hint.into()], [fix].into());
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

/// `1 field`, `2 fields`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

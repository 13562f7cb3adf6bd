//! Errors and warnings on standard error, for a person or for a tool.

use std::env;
use std::io::{self, IsTerminal, Write};

use clap::ColorChoice;
use metc::{Diagnostic, Diagnostics, Error, Place, Position, Severity};
use metc_runtime::streams::Stream;
use serde_json::{Value, json};

use crate::cli::MessageFormat;

#[derive(Clone, Copy)]
pub enum Reporter {
    Plain,
    Coloured,
    Json,
}

impl Reporter {
    pub fn new(format: MessageFormat, colour: ColorChoice) -> Reporter {
        let is_wanted = env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        let is_possible = io::stderr().is_terminal() && env::var_os("TERM").is_none_or(|term| term != "dumb");
        match (format, colour) {
            (MessageFormat::Json, _) => Reporter::Json,
            (_, ColorChoice::Always) => Reporter::Coloured,
            (_, ColorChoice::Auto) if is_wanted && is_possible => Reporter::Coloured,
            _ => Reporter::Plain,
        }
    }

    pub fn diagnostics(self, diagnostics: &Diagnostics) {
        match self {
            _ if diagnostics.is_empty() => {}
            Reporter::Plain => say(&diagnostics.to_string()),
            Reporter::Coloured => say(&diagnostics.coloured()),
            Reporter::Json => diagnostics.iter().for_each(|it| say(&diagnostic_json(&it).to_string())),
        }
    }

    /// For a command that gives its own exit status, unless it fails.
    pub fn status(self, outcome: Result<u8, Error>) -> u8 {
        outcome.unwrap_or_else(|error| self.outcome(Err(error)))
    }

    /// Prints the error, if there is one, and returns the exit status.
    pub fn outcome(self, outcome: Result<(), Error>) -> u8 {
        let Err(error) = outcome else { return 0 };
        match (&error, self) {
            // The reader has seen enough, as with `| head`.
            (Error::Output(error), _) if error.kind() == io::ErrorKind::BrokenPipe => return 0,
            (Error::Exit(_), _) => {}
            (Error::Rejected(diagnostics), _) => self.diagnostics(diagnostics),
            (_, Reporter::Plain) => say(&error.to_string()),
            (_, Reporter::Coloured) => {
                say(&error.to_string().replacen("error: ", "\u{1b}[1m\u{1b}[91merror\u{1b}[0m: ", 1))
            }
            (_, Reporter::Json) => say(&error_json(&error).to_string()),
        }
        error.exit_status()
    }
}

fn diagnostic_json(diagnostic: &Diagnostic) -> Value {
    let labels =
        diagnostic.labels.iter().map(|label| json!({ "place": place_json(&label.place), "message": label.message }));
    json!({
        "kind": "check",
        "severity": if diagnostic.severity == Severity::Error { "error" } else { "warning" },
        "message": diagnostic.message,
        "place": place_json(&diagnostic.place),
        "labels": labels.collect::<Vec<_>>(),
        "notes": diagnostic.notes,
        "hints": diagnostic.hints,
        "rendered": diagnostic.to_string(),
    })
}

fn place_json(place: &Place) -> Value {
    let position = |position: Position| json!({ "line": position.line, "column": position.column });
    json!({ "file": place.file, "start": position(place.start), "end": position(place.end) })
}

fn error_json(error: &Error) -> Value {
    let rendered = error.to_string();
    let whole = rendered.strip_prefix("error: ").unwrap_or(&rendered);
    let (kind, message, place) = match error {
        Error::Run { place, message } => ("run", message.as_str(), place.as_deref().and_then(point_json)),
        Error::Call(_) => ("call", whole, None),
        Error::Internal(_) => ("bug", whole, None),
        _ => ("run", whole, None),
    };
    json!({
        "kind": kind, "severity": "error", "message": message, "place": place,
        "labels": [], "notes": [], "hints": [], "rendered": rendered,
    })
}

/// Compiled code knows only where a term starts.
fn point_json(place: &str) -> Option<Value> {
    let mut parts = place.rsplitn(3, ':');
    let [column, line] = [parts.next()?, parts.next()?].map(|number| number.parse::<usize>().ok());
    let position = json!({ "line": line?, "column": column? });
    Some(json!({ "file": parts.next()?, "start": position, "end": position }))
}

/// Unlike `eprintln!`, does not panic when standard error is closed.
fn say(message: &str) {
    let _ = Stream::errors().write_all(format!("{message}\n").as_bytes());
}

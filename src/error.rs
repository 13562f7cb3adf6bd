//! The ways in which compiling or running a program can fail.

use std::{error, fmt, io};

use metc_runtime::Stop;

use crate::Diagnostics;
use crate::render::printable_lines;

/// Its `Display` is the whole message, as the command prints it.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The program is not valid.
    Rejected(Diagnostics),
    /// A wrong call: a file that cannot be read, say, or arguments that do not fit `main`.
    Call(String),
    /// The program failed as it ran.
    Run {
        /// `FILE:LINE:COLUMN`
        place: Option<String>,
        /// What went wrong. Under `METC_TRACE=1`, further lines say what was under way.
        message: String,
    },
    /// The program ended itself with this status, which is not 0.
    Exit(u8),
    /// What the program printed could not be written.
    Output(io::Error),
    /// A bug in metc.
    Internal(String),
}

impl Error {
    /// The status with which the command exits.
    pub fn exit_status(&self) -> u8 {
        match self {
            Error::Rejected(_) => 1,
            Error::Call(_) => 2,
            Error::Run { .. } | Error::Output(_) => 3,
            Error::Exit(status) => *status,
            Error::Internal(_) => 70,
        }
    }

    /// An exit with status 0 is no error.
    pub(crate) fn from_run(outcome: Result<(), Stop>) -> Result<(), Error> {
        match outcome {
            Ok(()) | Err(Stop::Exit(0)) => Ok(()),
            Err(stop) => Err(Error::from_stop(stop)),
        }
    }

    pub(crate) fn from_stop(stop: Stop) -> Error {
        match stop {
            Stop::Usage(message) => Error::Call(message),
            Stop::Error { place, message } => Error::Run { place: Some(place), message },
            Stop::Exit(status) => Error::Exit(status),
            Stop::Interrupted | Stop::OutOfMemory => Error::Run { place: None, message: stop.to_string() },
            Stop::Output(error) => Error::Output(error),
            Stop::Bug(message) => Error::Internal(message),
        }
    }

    /// Adds the lines of a trace, if there are any, to the message of a run-time error.
    pub(crate) fn with_trace(mut self, trace: &str) -> Error {
        if let Error::Run { message, .. } = &mut self {
            message.push_str(trace);
        }
        self
    }

    pub(crate) fn out_of_memory() -> Error {
        Error::from_stop(Stop::OutOfMemory)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let message = match self {
            Error::Rejected(diagnostics) => return diagnostics.fmt(f),
            Error::Run { place: Some(place), message } => format!("{place}: error: {message}"),
            Error::Call(message) | Error::Run { place: None, message } => format!("error: {message}"),
            Error::Exit(status) => format!("error: {}", Stop::Exit(*status)),
            Error::Output(error) => format!("error: cannot write the output: {error}"),
            Error::Internal(message) => format!("error: this is a bug in metc: {message}"),
        };
        f.write_str(&printable_lines(&message))
    }
}

impl error::Error for Error {}

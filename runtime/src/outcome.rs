//! How a run ends, and what it has counted.

use std::fmt;
use std::io::{self, Write};

use crate::settings::Settings;
use crate::streams::Stream;

/// Why a run did not finish.
#[derive(Debug)]
pub enum Stop {
    /// The arguments do not fit `main`.
    Usage(String),
    /// A run-time error, with its place in the source.
    Error {
        place: String,
        message: String,
    },
    /// The program asked to end with this status.
    Exit(u8),
    Interrupted,
    OutOfMemory,
    Output(io::Error),
    Bug(String),
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Stop::Usage(message) | Stop::Error { message, .. } => f.write_str(message),
            Stop::Exit(status) => write!(f, "the program exited with status {status}"),
            Stop::Interrupted => f.write_str("interrupted"),
            Stop::OutOfMemory => f.write_str("out of memory (METC_MAX_MEMORY sets the limit)"),
            Stop::Output(error) => write!(f, "cannot write the output: {error}"),
            Stop::Bug(message) => write!(f, "this is a bug in metc: {message}"),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    /// Objects; exact only under [`Settings::statistics`].
    pub allocations: usize,
    pub allocated_bytes: usize,
    pub collections: usize,
    /// Continuations taken from, and put back on, the run-time list of handlers.
    pub captures: usize,
    pub resumptions: usize,
}

impl fmt::Display for Statistics {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Statistics { allocations, allocated_bytes, collections, captures, resumptions } = self;
        writeln!(f, "allocations: {allocations}\nallocated bytes: {allocated_bytes}\ncollections: {collections}")?;
        write!(f, "captures: {captures}\nresumptions: {resumptions}")
    }
}

#[derive(Debug)]
pub struct Outcome {
    pub result: Result<(), Stop>,
    pub statistics: Statistics,
    /// The lines to add to the message of a failure, if it has been traced. Each begins with a newline.
    pub trace: String,
}

impl Outcome {
    /// Writes the statistics to standard error, if the settings ask for them.
    pub fn report(&self, settings: &Settings) {
        if settings.statistics {
            // They are not worth failing for.
            let _ = writeln!(Stream::errors(), "{}", self.statistics);
        }
    }
}

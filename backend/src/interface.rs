//! What the back end is given, and how it can fail.

use std::fmt;

use metc_core::Span;
use metc_cps::Program;
use metc_cps::passes::Level;

/// A program whose handlers have been lowered, and how to compile it.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub program: &'a Program,
    pub level: Level,
    /// Says where in the source a run-time error is.
    pub place: &'a dyn Fn(Span) -> String,
    /// For code in memory: where its C functions are.
    pub c_addresses: &'a [(String, usize)],
}

/// Cranelift refused the code or the machine.
#[derive(Debug)]
pub struct Error(pub(crate) String);

impl<E: std::error::Error> From<E> for Error {
    fn from(error: E) -> Error {
        Error(format!("{error:?}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

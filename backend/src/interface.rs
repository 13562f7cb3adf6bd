//! What the back end is given, and how it can fail.

use std::fmt;

use metc_core::{Locate, Location};
use metc_cps::Program;
use metc_cps::passes::Level;

/// A program whose handlers have been lowered, and how to compile it.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub program: &'a Program,
    pub level: Level,
    pub sources: &'a dyn Locate,
    /// For code in memory: where its C functions are.
    pub c_addresses: &'a [(String, usize)],
}

impl<'a> Input<'a> {
    /// Of the origin with this index.
    pub(crate) fn location(&self, origin: u32) -> Location<'a> {
        self.sources.locate(self.program.origins[origin as usize].span)
    }

    /// What a trace says of it.
    pub(crate) fn step(&self, origin: u32) -> String {
        format!("{} at {}", self.program.names[self.program.origins[origin as usize].within], self.location(origin))
    }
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

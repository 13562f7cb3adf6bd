//! A native compiler for modal effect types.
//!
//! A [`Program`] has been checked. [`Program::compile`] makes native code of it in memory, which can then run any
//! number of times, on any threads. Nothing that a program does ends the process: a run-time error is an [`Error`].
//!
//! ```
//! use metc::{Language, Level, Program};
//!
//! let source = "
//! effect Yield = yield : Int => 1
//!
//! main : Int -> Int
//! main n = handle (do yield n; do yield 37; 0) with { yield p r => p + r () }
//! ";
//! let program = Program::from_source("sum.met", source, Language::Surface, None)?;
//! let compiled = program.compile(Level::Optimised)?;
//! assert_eq!(compiled.runner().arguments(["42"]).capture()?, "79\n");
//! # Ok::<(), metc::Error>(())
//! ```
//!
//! | to | see |
//! | --- | --- |
//! | supply modules from memory | [`Checker`] |
//! | build a core term in code, as a front end does | [`core`] |
//! | check core terms under an effect structure of your own | [`structure`] |
//! | read errors and warnings as data | [`Diagnostics::iter`] |
//! | give a run its input, its output and functions of the host | [`Runner`] |
//! | write an executable | [`Program::build`] |
//!
//! Without the default feature `command`, the crate leaves out what only the `metc` executable needs.

#![warn(missing_docs)]

mod checker;
pub mod core;
mod diagnostics;
mod error;
mod foreigns;
mod host;
mod native;
mod program;
mod render;
mod runner;
mod session;
mod stack;
pub mod structure;
mod verdicts;

pub use checker::Checker;
pub use diagnostics::{Diagnostic, Diagnostics, Label, Place, Position};
pub use error::Error;
pub use host::{Bytes, HostFunction, HostResult, HostValue, Text};
pub use metc_core::Structure;
pub use metc_elaborate::Language;
pub use metc_syntax::Severity;
#[doc(hidden)]
pub use native::{Architecture, Pass, Passes, Stage, Target};
pub use native::{Compiled, Level};
pub use program::Program;
pub use runner::Runner;
#[doc(hidden)]
pub use session::{Accepted, Entry, Session};
#[doc(hidden)]
pub use stack::with_large_stack;

#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct Manual;

//! Syntax trees to core Met(X), in one direction: `load`, `resolve`, `desugar`, `infer`. It also holds the encodings of
//! four calculi, and the standard library.
//!
//! It must not know CPS, files or the terminal: its caller finds modules, and shows diagnostics. This crate is
//! internal to metc. Its interface is unstable.

mod calculi;
pub mod core_builder;
mod desugar;
mod infer;
mod kernel_check;
mod language;
mod limits;
mod load;
mod modules;
mod pipeline;
mod resolve;
mod scope;
mod spelling;
pub mod survey;
mod written_core;

pub use kernel_check::Verdict;
pub use language::Language;
pub use load::library::{LIBRARY, PRELUDE};
pub use load::{Finder, Found, Source};
pub use modules::Modules;
pub use pipeline::{Additions, Elaborated};

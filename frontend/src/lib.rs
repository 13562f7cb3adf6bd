//! Text to core Met(X): decoding, parsing, modules, elaboration of the surface language, and the encodings of four
//! calculi.
//!
//! This crate is internal to metc. Its interface is unstable.

pub mod built;
pub mod calculi;
mod decode;
mod diagnostic;
mod elaborate;
mod explicit;
mod infer;
mod judge;
mod language;
mod modules;
mod names;
mod snug;
mod sources;
mod syntax;

pub use decode::MAX_SOURCE_SIZE;
pub use diagnostic::{Diagnostic, Severity};
pub use elaborate::{Additions, Elaborated};
pub use judge::Judged;
pub use language::Language;
pub use modules::{Finder, Found, LIBRARY, Modules, PRELUDE, Source};
pub use sources::{SourceFile, Sources, printable};
pub use syntax::{Entry, MAX_NESTING};

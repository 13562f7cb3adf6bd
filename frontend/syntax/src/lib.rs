//! Text to a tree that keeps comments, places and sugar, and survives errors.
//!
//! It must not know what a name means, or what type a term has. From the core it takes only words that the two share,
//! such as places, literals and kinds. This crate is internal to metc. Its interface is unstable.

pub mod calculi;
mod cursor;
pub mod decode;
mod descent;
pub mod diagnostic;
mod entry;
pub mod lexer;
mod literal;
pub mod no_slack;
mod operators;
pub mod outline;
mod parser;
mod place_comments;
mod sources;
pub mod tree;

pub use cursor::{MAX_NESTING, NESTING_LIMIT, nesting_limit_in_words};
pub use decode::MAX_SOURCE_SIZE;
pub use diagnostic::{Diagnostic, Fix, Severity};
pub use entry::{Entry, parse_entry};
pub use parser::{Dialect, parse, skim};
pub use sources::{SourceFile, Sources, printable};

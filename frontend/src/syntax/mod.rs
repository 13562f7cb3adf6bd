//! Text to syntax trees. The surface language and the written core share one grammar.

pub mod ast;
mod cursor;
mod entry;
mod habits;
mod lexer;
pub mod literal;
mod operators;
mod parser;

pub use cursor::{Cursor, MAX_NESTING};
pub use entry::Entry;
pub use lexer::{Token, TokenKind, tokenize};
pub use operators::{Grouping, binary_operator, comparisons_do_not_chain};
pub use parser::{Dialect, parse};

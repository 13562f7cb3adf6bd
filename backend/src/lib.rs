//! From CPS to machine code with Cranelift, in memory or as an executable.
//!
//! It knows nothing of types or handlers. This crate is internal to metc. Its interface is unstable.

mod archive;
mod arena;
mod dwarf;
mod function;
mod image;
mod interface;
mod jit;
mod libraries;
mod link;
mod module;
mod object;
mod origins;
mod returns;
mod runtime_calls;
mod statics;
mod strip;
mod stubs;
mod symbols;
mod symbols_file;
mod target;

pub use crate::interface::{Error, Input};
pub use crate::jit::{Increments, Jit};
pub use crate::libraries::{Libraries, Library};
pub use crate::link::{LinkError, link};
pub use crate::object::{Listing, Object, listing, object};
pub use crate::target::{Architecture, Target};

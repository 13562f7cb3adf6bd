//! The CPS form. Its text is unstable.
//!
//! A function is a flat graph of second-class continuations, called blocks. Every call names the
//! continuation that receives its results: a block, or the function's own. Functions are closed; a
//! closure is a function with its leading arguments, the *captures*, already supplied.
//!
//! Of the types, two things are left: a [`Repr`] for each variable, result and field, and a [`Bound`] on some calls.

mod builder;
mod code;
mod convert;
mod function;
mod handler;
mod op;
mod origin;
#[cfg(test)]
pub(crate) mod parse;
mod print;
mod program;
mod repr;

pub use builder::Builder;
pub use code::*;
pub use function::{BlockData, Function, Variable};
pub use handler::*;
pub use metc_core::{Behaviour, EntryParameter, Label, OperationId, Primitive};
pub use op::{CCall, Op, Shape};
pub use origin::{Origin, Written};
pub use program::*;
pub use repr::{IsFloat, Layout, Repr};

//! Core Met(X): the explicitly typed calculus that every source language becomes.

pub mod c;
mod display;
mod foreign;
mod kinds;
mod primitive;
mod print;
mod program;
mod substitution;
mod term;
mod types;

pub use display::{Notation, Spelling};
pub use foreign::foreign_signature;
pub use kinds::DataKinds;
pub use metc_world::float::Math;
pub use primitive::{Behaviour, Declaration, Precondition, Primitive, Scheme, TypeParameter};
pub use program::*;
pub use substitution::{Name, Substitution};
pub use term::*;
pub use types::*;

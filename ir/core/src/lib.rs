//! What must be trusted: the terms of Met(X), its effect structures, the kernel and the reference machine.
//!
//! It knows nothing of syntax, of CPS or of the runtime. This crate is internal to metc. Its interface is unstable.

mod calculus;
mod flat_drop;
pub mod kernel;
pub mod machine;
mod span;
mod structure;

pub use calculus::*;
pub use flat_drop::drop_flat;
pub use span::{Locate, Location, Span};
pub use structure::{EffectStructure, MaskReachesVariable, Restriction, ScopedRows, Sets, SimpleRows};

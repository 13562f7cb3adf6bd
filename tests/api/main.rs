//! The Rust API, as a host uses it.

mod abandoning;
mod outliving;
mod packed;
mod released;
mod structures;

use released::compile;

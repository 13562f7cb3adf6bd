//! What compiled Met programs run on: values, the collector, the stack and host primitives.
//!
//! All state belongs to one run, so several programs can run in one process.
//! This crate is internal to metc. Its interface is unstable.

#![allow(unsafe_code, reason = "the runtime owns the program's memory")]

mod arch;
mod arguments;
#[cfg(not(standalone))]
pub mod debugger;
mod frames;
mod heap;
mod host;
mod instance;
pub mod layout;
mod marshal;
mod memory;
pub mod metadata;
mod outcome;
pub mod readiness;
#[cfg(not(standalone))]
pub mod recipe;
mod room;
mod settings;
#[cfg(not(standalone))]
mod stack;
#[cfg(standalone)]
mod standalone;
pub mod streams;
mod trace;
mod value;

pub use arch::features;
pub use host::symbols;
pub use instance::{Image, Store, run};
pub use outcome::{Outcome, Statistics, Stop};
pub use settings::{Settings, free_address_space, wants_trace};
#[cfg(not(standalone))]
pub use stack::Stack;

/// This crate as a static library with a C `main`, which runs the image named `metc_image`.
#[cfg(not(standalone))]
pub static ARCHIVE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/libmetc_runtime.a"));

/// What that is made from: the files of this crate under `runtime`, and those of `metc-world` under `world`.
#[cfg(not(standalone))]
pub static SOURCES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/sources.rs"));

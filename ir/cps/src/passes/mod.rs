//! Rewrites of CPS. Each pass is a file or a folder that opens with an example, and `pipeline` orders them.

mod calls;
mod data;
mod edit;
mod handlers;
mod legalise;
mod loops;
mod pipeline;
mod shrink;
#[cfg(test)]
mod tests;
mod trace;

pub use pipeline::{Level, Options, Pass, Watch, compile, text_of_reached};
pub use trace::keep_trace;

//! The jumps that Rust cannot express: on to the program's stack, off it, and up it.
//!
//! - `enter(host_stack, stack, allocation, code)` saves the host's registers, notes its stack pointer
//!   in `host_stack`, and calls `code(host_stack)` on `stack` with the allocation register set.
//! - `leave(host_stack)` makes `enter` return, from any depth.
//! - `metc_catch(code, closure)` calls `code(closure, mark)` and returns its result and 0.
//! - `metc_throw(mark, value)` makes the `metc_catch` of that mark return `value` and 2, the value true.
//!   It leaves the allocation register as it is.
//! - `metc_call_c(…)` passes its arguments on to the context's `c_function`, which runs on the host's stack.
//! - `call_with_frame!()` is the text of a function that passes four arguments and its frame pointer to one that does not return.

#[cfg(not(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64"))))]
compile_error!("metc runs on Linux, on x86-64 or AArch64");

#[cfg_attr(target_arch = "x86_64", path = "x86_64.rs")]
#[cfg_attr(target_arch = "aarch64", path = "aarch64.rs")]
mod host;

pub use host::features;
pub(crate) use host::{call_with_frame, enter, leave, metc_call_c, metc_catch, metc_throw};

/// Runs `work` on the stack beneath `top`.
///
/// # Safety
/// Nothing else may be using that stack, and `work` must not unwind.
pub(crate) unsafe fn on_stack<T, F: FnOnce() -> T>(top: usize, work: F) -> T {
    /// `enter` passes its first argument on to the code.
    #[repr(C)]
    struct Call<T, F> {
        old_stack: usize,
        work: Option<F>,
        result: Option<T>,
    }

    extern "C" fn code<T, F: FnOnce() -> T>(call: &mut Call<T, F>) {
        call.result = call.work.take().map(|work| work());
    }

    let mut call = Call { old_stack: 0, work: Some(work), result: None };
    // SAFETY: the caller's promise.
    unsafe { enter((&raw mut call).cast(), top & !15, 0, code::<T, F> as *const () as usize) };
    call.result.expect("the work has been done")
}

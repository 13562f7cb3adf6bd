//! The jumps that Rust cannot express: on to the program's stack, off it, and up it.
//!
//! - `enter(host_stack, stack, allocation, code)` saves the host's registers, notes its stack pointer
//!   in `host_stack`, and calls `code(host_stack)` on `stack` with the allocation register set.
//! - `leave(host_stack)` makes `enter` return, from any depth.
//! - `metc_catch(code, closure)` calls `code(closure, mark)` and returns its result and 0.
//! - `metc_throw(mark, value)` makes the `metc_catch` of that mark return `value` and 2, the value true.
//!   It leaves the allocation register as it is.

#[cfg(not(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64"))))]
compile_error!("metc runs on Linux, on x86-64 or AArch64");

#[cfg_attr(target_arch = "x86_64", path = "x86_64.rs")]
#[cfg_attr(target_arch = "aarch64", path = "aarch64.rs")]
mod host;

pub(crate) use host::*;

/// Runs `work` on the stack that `enter` left, which has a guard page and the room that Rust code expects.
///
/// # Safety
/// The caller must be running on the program's stack, and `work` must not unwind.
pub(crate) unsafe fn on_host_stack(host_stack: usize, work: &mut dyn FnMut()) {
    /// `enter` passes its first argument on to the code.
    #[repr(C)]
    struct Call<'a> {
        program_stack: usize,
        work: &'a mut dyn FnMut(),
    }

    extern "C" fn code(call: &mut Call) {
        (call.work)();
    }

    let mut call = Call { program_stack: 0, work };
    // SAFETY: nothing lies below the host's stack pointer while it waits in `enter`.
    unsafe { enter((&raw mut call).cast(), host_stack & !15, 0, code as *const () as usize) };
}

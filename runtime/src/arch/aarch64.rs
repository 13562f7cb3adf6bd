//! The allocation register is x21.

use std::arch::naked_asm;
use std::mem::offset_of;

use crate::layout::{Context, REGION_SIZE};

/// Compiled code gains from none beyond the baseline.
pub fn features() -> Vec<&'static str> {
    Vec::new()
}

macro_rules! call_with_frame {
    () => {
        "stp x29, x30, [sp, #-16]!; mov x29, sp; mov x4, x29; bl {}; brk #1"
    };
}

pub(crate) use call_with_frame;

macro_rules! save {
    () => {
        "stp x29, x30, [sp, #-16]!; mov x29, sp; sub sp, sp, #144
         stp x19, x20, [sp]; stp x21, x22, [sp, #16]; stp x23, x24, [sp, #32]
         stp x25, x26, [sp, #48]; stp x27, x28, [sp, #64]
         stp d8, d9, [sp, #80]; stp d10, d11, [sp, #96]; stp d12, d13, [sp, #112]; stp d14, d15, [sp, #128]"
    };
}

macro_rules! restore_and_return {
    () => {
        "ldp x19, x20, [sp]; ldr x22, [sp, #24]; ldp x23, x24, [sp, #32]
         ldp x25, x26, [sp, #48]; ldp x27, x28, [sp, #64]
         ldp d8, d9, [sp, #80]; ldp d10, d11, [sp, #96]; ldp d12, d13, [sp, #112]; ldp d14, d15, [sp, #128]
         add sp, sp, #144; ldp x29, x30, [sp], #16; ret"
    };
}

// SAFETY: the matching `leave` restores every register that the C convention preserves.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn enter(host_stack: *mut usize, stack: usize, allocation: usize, code: usize) {
    naked_asm!(
        save!(),
        "mov x19, sp; str x19, [x0]; mov sp, x1; mov x21, x2",
        // A null frame pointer ends the collector's walk.
        "mov x29, xzr; blr x3",
        "mov x0, x19; b {leave}",
        leave = sym leave,
    )
}

// SAFETY: it undoes what `enter` pushed.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn leave(host_stack: usize) -> ! {
    naked_asm!("mov sp, x0; ldr x21, [sp, #16]", restore_and_return!())
}

// SAFETY: it follows the C convention, but for x21. The name is metc's own.
#[unsafe(naked)]
#[unsafe(no_mangle)]
pub(crate) unsafe extern "C" fn metc_catch() {
    naked_asm!(save!(), "mov x9, x0; mov x0, x1; mov x1, sp; blr x9; mov x1, xzr", restore_and_return!())
}

// SAFETY: it undoes what `metc_catch` pushed. The name is metc's own.
#[unsafe(naked)]
#[unsafe(no_mangle)]
pub(crate) unsafe extern "C" fn metc_throw() {
    naked_asm!("mov sp, x0; mov x0, x1; mov x1, #2", restore_and_return!())
}

// SAFETY: it follows the C convention, and nothing lies below the host's stack pointer. The name is metc's own.
#[unsafe(naked)]
#[unsafe(no_mangle)]
pub(crate) unsafe extern "C" fn metc_call_c() {
    naked_asm!(
        "stp x29, x30, [sp, #-16]!; mov x29, sp; and x9, x21, #{region}",
        "ldr x10, [x9, #{host_stack}]; mov sp, x10",
        "ldr x10, [x9, #{words}]; cbz x10, 3f",
        "2: add x11, x29, x10, lsl #3; ldp x12, x13, [x11]; stp x12, x13, [sp, #-16]!; subs x10, x10, #2; b.ne 2b",
        "3: ldr x9, [x9, #{function}]; blr x9",
        "mov sp, x29; ldp x29, x30, [sp], #16; ret",
        region = const -(REGION_SIZE as i64),
        host_stack = const offset_of!(Context, host_stack),
        function = const offset_of!(Context, c_function),
        words = const offset_of!(Context, c_words_on_stack),
    )
}

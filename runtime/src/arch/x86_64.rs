//! The allocation register is r15.

use std::arch::naked_asm;
use std::mem::offset_of;

use crate::layout::{Context, REGION_SIZE};

/// Those of this processor that compiled code can gain from, by Cranelift's names for them.
pub fn features() -> Vec<&'static str> {
    let found = [
        ("sse41", is_x86_feature_detected!("sse4.1")),
        ("avx", is_x86_feature_detected!("avx")),
        ("bmi1", is_x86_feature_detected!("bmi1")),
        ("bmi2", is_x86_feature_detected!("bmi2")),
    ];
    found.into_iter().filter_map(|(name, is_there)| is_there.then_some(name)).collect()
}

macro_rules! call_with_frame {
    () => {
        "push rbp; mov rbp, rsp; mov r8, rbp; call {}; ud2"
    };
}

pub(crate) use call_with_frame;

macro_rules! save {
    () => {
        "push rbp; mov rbp, rsp; push rbx; push r12; push r13; push r14"
    };
}

macro_rules! restore_and_return {
    () => {
        "pop r14; pop r13; pop r12; pop rbx; pop rbp; ret"
    };
}

// SAFETY: the matching `leave` restores every register that the C convention preserves.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn enter(host_stack: *mut usize, stack: usize, allocation: usize, code: usize) {
    naked_asm!(
        save!(),
        "push r15; mov [rdi], rsp",
        "mov rbx, rsp; mov rsp, rsi; mov r15, rdx",
        // A null frame pointer ends the collector's walk.
        "xor ebp, ebp; call rcx",
        "mov rdi, rbx; jmp {leave}",
        leave = sym leave,
    )
}

// SAFETY: it undoes what `enter` pushed.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn leave(host_stack: usize) -> ! {
    naked_asm!("mov rsp, rdi; pop r15", restore_and_return!())
}

// SAFETY: it follows the C convention, but for r15. The name is metc's own.
#[unsafe(naked)]
#[unsafe(no_mangle)]
pub(crate) unsafe extern "C" fn metc_catch() {
    naked_asm!(save!(), "mov rax, rdi; mov rdi, rsi; mov rsi, rsp; call rax; xor edx, edx", restore_and_return!())
}

// SAFETY: it undoes what `metc_catch` pushed. The name is metc's own.
#[unsafe(naked)]
#[unsafe(no_mangle)]
pub(crate) unsafe extern "C" fn metc_throw() {
    naked_asm!("mov rsp, rdi; mov rax, rsi; mov edx, 2", restore_and_return!())
}

// SAFETY: it follows the C convention, and nothing lies below the host's stack pointer. The name is metc's own.
#[unsafe(naked)]
#[unsafe(no_mangle)]
pub(crate) unsafe extern "C" fn metc_call_c() {
    naked_asm!(
        "push rbp; mov rbp, rsp; mov r11, r15; and r11, {region}",
        "mov rsp, [r11 + {host_stack}]; and rsp, -16",
        "mov rax, [r11 + {words}]; test rax, rax; jz 3f",
        "2: push qword ptr [rbp + 8 * rax + 8]; dec rax; jnz 2b",
        // A variadic function is told how many float registers may be in use.
        "3: mov eax, 8; call [r11 + {function}]",
        "leave; ret",
        region = const -(REGION_SIZE as i64),
        host_stack = const offset_of!(Context, host_stack),
        function = const offset_of!(Context, c_function),
        words = const offset_of!(Context, c_words_on_stack),
    )
}

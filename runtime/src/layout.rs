//! What compiled code and the runtime agree on about memory.
//!
//! A value is one word. An integer `n` is `2n`; an object is its address plus one. An object is a
//! header and then its fields, which are all values: code addresses are even, so they pass for integers.
//!
//! Compiled code keeps the allocation pointer in a register and moves it downwards. The nursery is
//! the upper half of an aligned region with the [`Context`] at its base, so that one register also
//! says whether the nursery is full, whether an object is young, and where the context is.

pub const WORD: usize = 8;

/// Added to an object's address to make a value.
pub const OBJECT_BIT: usize = 1;

/// Neither an integer nor an object's value. A call returns it when it ends by an exception.
pub const UNWINDING: usize = usize::MAX;

/// Set in every address within the nursery, and clear just below it.
pub const NURSERY_BIT: usize = 1 << 25;

pub const REGION_SIZE: usize = 2 * NURSERY_BIT;

/// A header's tag sits above bit 0, which the collector sets when it forwards the object.
pub const TAG_MASK: usize = (1 << SIZE_SHIFT) - 2;

/// Low enough that the header of a small object is a 32-bit immediate.
pub const SIZE_SHIFT: u32 = 25;

pub const fn header(tag: u32, fields: usize) -> usize {
    fields << SIZE_SHIFT | (tag as usize) << 1
}

/// The tag of a list's `cons`; `nil` is the integer 0.
pub const CONS_TAG: u32 = 1;

pub const JUST_TAG: u32 = 1;

/// A `Float` is an object of two integers: its upper 63 bits, and its lowest. So the collector needs no
/// special case for it, and the passes take it apart as they do any record.
pub const FLOAT_TAG: u32 = (1 << (SIZE_SHIFT - 1)) - 1;

/// Compiled code names an entry of its metadata by its image's number in the upper half of a word.
pub const fn metadata_key(image: u32, index: usize) -> usize {
    (image as usize) << 32 | index
}

/// The part of a run's state that compiled code reads and writes. The program's globals follow it.
#[repr(C)]
pub struct Context {
    /// The allocation pointer, while the runtime has control.
    pub allocation: usize,
    /// The lowest stack pointer from which a recursive call may be made.
    pub stack_limit: usize,
    /// Where to note the next old field that comes to hold a young object.
    pub remembered_top: *mut usize,
    pub remembered_end: *mut usize,
    /// The last label made, as a value.
    pub last_label: usize,
    pub captures: usize,
    pub resumptions: usize,
    /// Interruptible code stops when this byte is not zero.
    pub interrupt: *const std::sync::atomic::AtomicBool,
    pub(crate) host_stack: usize,
    pub(crate) instance: *mut (),
}

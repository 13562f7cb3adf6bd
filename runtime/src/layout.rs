//! What compiled code and the runtime agree on about memory.
//!
//! | a word that ends in | is |
//! | --- | --- |
//! | `0` | the integer `n`, as `2n`; also a plain header or a code address, which so pass for integers |
//! | `001` | an object, as its address plus one |
//! | `11` | a `Float`, as [`tag_float`] gives it |
//! | `101` | no value, but a *raw header*: the words that it counts are not values either |
//!
//! An object is a header and its fields. If none of them is a value, the header is raw. If only some are, these come
//! first, and a raw header of their own introduces the rest. So the collector can scan a run of objects word by word.
//!
//! Compiled code keeps the allocation pointer in a register and moves it downwards. The nursery is
//! the upper half of an aligned region with the [`Context`] at its base, so that one register also
//! says whether the nursery is full, whether an object is young, and where the context is.

pub const WORD: usize = 8;

/// Added to an object's address to make a value.
pub const OBJECT_BIT: usize = 1;

/// Tells an object from an integer and from a float that is no object.
pub const VALUE_MASK: usize = 0b11;

/// Set in a float that is no object, and clear in one that is.
pub const FLOAT_BIT: usize = 0b10;

/// The sum of a float's bits and this, rotated, ends in `11` just if the float is 0, is not finite, or has a magnitude
/// from 2^-127 to 2^129, below 2^-895 or from 2^897 on. This is "Float Self-Tagging" (Melançon, Serrano and Feeley).
pub const FLOAT_BIAS: u64 = 7 << 59;
pub const FLOAT_ROTATION: u32 = 4;

/// The float with these bits as a value; `None` if it needs an object, which has the [`FLOAT_HEADER`].
pub const fn tag_float(bits: u64) -> Option<usize> {
    let word = bits.wrapping_add(FLOAT_BIAS).rotate_left(FLOAT_ROTATION) as usize;
    if word & VALUE_MASK == VALUE_MASK { Some(word) } else { None }
}

/// What a call returns when it ends by an exception: a signalling NaN, which no arithmetic gives. As a float, it can
/// take the place of a result in either kind of register.
pub const UNWINDING: u64 = 0x7ff7_ffff_ffff_ffff;

/// Set in every address within the nursery, and clear just below it.
pub const NURSERY_BIT: usize = 1 << 25;

pub const REGION_SIZE: usize = 2 * NURSERY_BIT;

/// The low bits of a raw header. Those of a plain one are clear, so neither looks like a forwarded object's value.
pub const RAW: usize = 0b101;
pub const HEADER_MASK: usize = 0b111;

pub const TAG_SHIFT: u32 = 3;

/// Low enough that the header of a small object is a 32-bit immediate.
pub const SIZE_SHIFT: u32 = 27;

pub const TAG_MASK: usize = (1 << SIZE_SHIFT) - (1 << TAG_SHIFT);

pub const fn header(tag: u32, words: usize) -> usize {
    words << SIZE_SHIFT | (tag as usize) << TAG_SHIFT
}

/// No other object has it.
pub const FLOAT_HEADER: usize = header(0, 1) | TAG_MASK | RAW;

/// How many of an object's fields are values, and how many raw words follow them.
#[derive(Clone, Copy)]
pub struct Fields {
    pub values: usize,
    pub raw: usize,
}

impl Fields {
    /// The position of a field among the object's words, the header being the first.
    pub const fn word(self, field: usize) -> usize {
        1 + field + (field >= self.values && self.values > 0 && self.raw > 0) as usize
    }

    /// With the headers.
    pub const fn size(self) -> usize {
        self.word(self.values + self.raw)
    }

    /// All the words of an object with these `fields`.
    pub fn arrange<T: Copy>(self, tag: u32, fields: &[T], mut constant: impl FnMut(usize) -> T) -> Vec<T> {
        let is_raw = self.values == 0 && self.raw > 0;
        let mut words = vec![constant(header(tag, self.size() - 1) | if is_raw { RAW } else { 0 })];
        words.extend(&fields[..self.values]);
        words.extend((self.values > 0 && self.raw > 0).then(|| constant(header(0, self.raw) | RAW)));
        words.extend(&fields[self.values..]);
        words
    }
}

/// The tag of a list's `cons`; `nil` is the integer 0.
pub const CONS_TAG: u32 = 1;

pub const JUST_TAG: u32 = 1;

/// A `Text` or a `Bytes` is a *slice*: a buffer, the position of its first byte, and how many it has. No other object has
/// this tag.
pub const SLICE_TAG: u32 = (TAG_MASK >> TAG_SHIFT) as u32 - 1;

/// A *buffer* is raw: the position of its first byte, which is a multiple of eight, and then the bytes. That position is
/// not always 0, since the collector cuts a buffer into the parts that its slices need.
pub const BUFFER_BYTES: usize = 2 * WORD;

/// Compiled code names an entry of its metadata by its image's number in the upper half of a word.
pub const fn metadata_key(image: u32, index: usize) -> usize {
    (image as usize) << 32 | index
}

/// Undoes [`metadata_key`].
pub(crate) const fn split_key(key: usize) -> (usize, usize) {
    (key >> 32, key as u32 as usize)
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
    pub captures: usize,
    pub resumptions: usize,
    /// Interruptible code stops when this byte is not zero.
    pub interrupt: *const std::sync::atomic::AtomicBool,
    /// What `metc_call_c` is to call, and how many words of arguments are on the stack. That number is even.
    pub c_function: usize,
    pub c_words_on_stack: usize,
    pub(crate) host_stack: usize,
    pub(crate) instance: *mut (),
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn everyday_floats_need_no_object() {
        let fits = |number: f64| [number, -number].map(|signed| tag_float(signed.to_bits()).is_some());
        for number in [0.0, 5e-324, 1e-38, 1.0, 2.0, 6e38, f64::MAX, f64::INFINITY, f64::NAN, f64::from_bits(UNWINDING)]
        {
            assert_eq!(fits(number), [true; 2], "{number}");
        }
        assert_eq!([1e-39, 1e39, 1e-200, 1e200].map(fits), [[false; 2]; 4]);
    }
}

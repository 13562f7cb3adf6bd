//! Reading values.

use crate::layout::{BUFFER_BYTES, FLOAT_BIAS, FLOAT_ROTATION, HEADER_MASK, OBJECT_BIT, SIZE_SHIFT, WORD};

/// An integer, a float, or an object that stays where it is until the next collection.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub(crate) struct Value(pub usize);

impl Value {
    pub const NIL: Value = Value(0);

    pub fn from_int(number: i64) -> Value {
        Value((number as usize) << 1)
    }

    pub fn from_char(character: char) -> Value {
        Value::from_int(u32::from(character).into())
    }

    /// # Safety
    /// The value must be a live `Float`.
    pub unsafe fn float(self) -> f64 {
        f64::from_bits(if self.is_object() {
            // SAFETY: the caller's promise.
            unsafe { *((self.address() + WORD) as *const u64) }
        } else {
            (self.0 as u64).rotate_right(FLOAT_ROTATION).wrapping_sub(FLOAT_BIAS)
        })
    }

    pub fn from_address(address: usize) -> Value {
        Value(address + OBJECT_BIT)
    }

    pub fn int(self) -> i64 {
        self.0 as i64 >> 1
    }

    pub fn char(self) -> char {
        char::from_u32(self.int() as u32).unwrap_or(char::REPLACEMENT_CHARACTER)
    }

    pub fn is_object(self) -> bool {
        self.0 & HEADER_MASK == OBJECT_BIT
    }

    pub fn address(self) -> usize {
        self.0 - OBJECT_BIT
    }

    /// The fields of an object, and none of an integer.
    ///
    /// # Safety
    /// The value must be alive and have no raw field, and the fields must not be read after the next collection.
    pub unsafe fn fields<'a>(self) -> &'a [Value] {
        if !self.is_object() {
            return &[];
        }
        // SAFETY: a live object is a header followed by as many words as the header says.
        unsafe {
            let header = *(self.address() as *const usize);
            std::slice::from_raw_parts((self.address() + WORD) as *const Value, header >> SIZE_SHIFT)
        }
    }

    /// The content of a `Text` or a `Bytes`.
    ///
    /// # Safety
    /// As for [`Value::fields`].
    pub unsafe fn bytes<'a>(self) -> &'a [u8] {
        // SAFETY: a slice has three fields, and its buffer has all of its bytes.
        unsafe {
            let [buffer, start, size] = *((self.address() + WORD) as *const [Value; 3]);
            let offset = start.int() as usize - *((buffer.address() + WORD) as *const usize);
            std::slice::from_raw_parts((buffer.address() + BUFFER_BYTES + offset) as *const u8, size.int() as usize)
        }
    }

    /// # Safety
    /// As for [`Value::fields`], and it must be a `Text`.
    pub unsafe fn text<'a>(self) -> &'a str {
        // SAFETY: no primitive makes a `Text` that is not UTF-8.
        unsafe { std::str::from_utf8_unchecked(self.bytes()) }
    }

    /// The items of a list.
    ///
    /// # Safety
    /// As for [`Value::fields`].
    pub unsafe fn items(mut self) -> impl Iterator<Item = Value> {
        std::iter::from_fn(move || {
            // SAFETY: the tail of a live list is alive.
            let &[item, rest] = (unsafe { self.fields() }) else { return None };
            self = rest;
            Some(item)
        })
    }
}

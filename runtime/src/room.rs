//! Making objects in the runtime.

use crate::layout::{BUFFER_BYTES, CONS_TAG, FLOAT_HEADER, RAW, SLICE_TAG, WORD, header, tag_float};
use crate::value::Value;

/// The size of a list's cell.
pub(crate) const CELL_WORDS: usize = 3;

pub(crate) const SLICE_WORDS: usize = 4;

/// The size of a slice and its own buffer.
pub(crate) fn packed_words(size: usize) -> usize {
    SLICE_WORDS + (BUFFER_BYTES + size).div_ceil(WORD)
}

/// Heap memory, which is filled from its end so that a list lies in order.
pub(crate) struct Room {
    pub end: usize,
}

impl Room {
    /// There must be room for it.
    #[inline]
    pub unsafe fn object(&mut self, tag: u32, fields: &[Value]) -> Value {
        self.end -= (1 + fields.len()) * WORD;
        // SAFETY: the caller's promise.
        unsafe {
            (self.end as *mut usize).write(header(tag, fields.len()));
            ((self.end + WORD) as *mut Value).copy_from_nonoverlapping(fields.as_ptr(), fields.len());
        }
        Value::from_address(self.end)
    }

    /// There must be room for two words, unless the float fits in a value.
    pub unsafe fn float(&mut self, bits: u64) -> Value {
        tag_float(bits).map(Value).unwrap_or_else(|| {
            self.end -= 2 * WORD;
            // SAFETY: the caller's promise.
            unsafe { (self.end as *mut [usize; 2]).write([FLOAT_HEADER, bits as usize]) };
            Value::from_address(self.end)
        })
    }

    /// A slice of a new buffer, and its bytes to fill. There must be room for its [`packed_words`].
    pub unsafe fn packed<'a>(&mut self, size: usize) -> (Value, &'a mut [u8]) {
        let words = packed_words(size) - SLICE_WORDS;
        self.end -= words * WORD;
        let buffer = self.end;
        // SAFETY: the caller's promise.
        unsafe {
            (buffer as *mut [usize; 2]).write([header(0, words - 1) | RAW, 0]);
            let fields = [Value::from_address(buffer), Value::from_int(0), Value::from_int(size as i64)];
            (self.object(SLICE_TAG, &fields), std::slice::from_raw_parts_mut((buffer + BUFFER_BYTES) as *mut u8, size))
        }
    }

    /// There must be room for one more cell.
    pub unsafe fn cons(&mut self, head: Value, tail: Value) -> Value {
        // SAFETY: the caller's promise.
        unsafe { self.object(CONS_TAG, &[head, tail]) }
    }

    /// There must be room for a cell for each item, which all go in front of `rest`.
    pub unsafe fn copy(&mut self, items: impl Iterator<Item = Value>, rest: Value) -> Value {
        let mut first = rest;
        let mut link = &raw mut first;
        for item in items {
            // SAFETY: the caller's promise; the link is `first`, or the tail of the cell before.
            unsafe {
                link.write(self.cons(item, rest));
                link = (self.end + 2 * WORD) as *mut Value;
            }
        }
        first
    }

    /// There must be room for a cell for each character, which all go in front of `rest`.
    pub unsafe fn string(&mut self, text: &str, rest: Value) -> Value {
        // SAFETY: the caller's promise.
        text.chars().rev().fold(rest, |rest, character| unsafe { self.cons(Value::from_char(character), rest) })
    }
}

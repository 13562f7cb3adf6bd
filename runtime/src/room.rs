//! Making objects in the runtime.

use crate::layout::{CONS_TAG, WORD, header};
use crate::value::Value;

/// The size of a list's cell.
pub(crate) const CELL_WORDS: usize = 3;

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

    /// There must be room for one more cell.
    pub unsafe fn cons(&mut self, head: Value, tail: Value) -> Value {
        // SAFETY: the caller's promise.
        unsafe { self.object(CONS_TAG, &[head, tail]) }
    }

    /// There must be room for a cell for each character.
    pub unsafe fn string(&mut self, text: &str) -> Value {
        // SAFETY: the caller's promise.
        text.chars().rev().fold(Value::NIL, |rest, character| unsafe { self.cons(Value::from_char(character), rest) })
    }
}

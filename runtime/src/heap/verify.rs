//! The checks of stress mode.

use std::ops::Range;

use crate::layout::{OBJECT_BIT, SIZE_SHIFT, UNWINDING, WORD};
use crate::value::Value;

/// An odd, unmapped address: neither the program nor the collector can use it unnoticed.
pub(super) const POISON: usize = 0x0dea_dbee_fdea_d001;

/// The addresses of the objects that fill `space`.
///
/// # Safety
/// The space must be readable, and begin with a header.
pub(super) unsafe fn objects(space: Range<usize>) -> impl Iterator<Item = usize> {
    let mut next = space.start;
    std::iter::from_fn(move || {
        let object = (next < space.end).then_some(next)?;
        // SAFETY: it lies within the space.
        next += ((unsafe { *(object as *const usize) } >> SIZE_SHIFT) + 1) * WORD;
        Some(object)
    })
}

/// Checks that `old` is a sequence of whole objects, and that each of their fields and each root
/// is an integer, static data, or the start of one of them.
///
/// # Safety
/// `old` must be readable.
pub(super) unsafe fn verify(old: Range<usize>, statics: &[Range<usize>], roots: &[Value]) -> Result<(), String> {
    // SAFETY: the caller's promise.
    let words = unsafe { std::slice::from_raw_parts(old.start as *const Value, old.len() / WORD) };
    let mut is_start = vec![false; words.len()];
    // SAFETY: the caller's promise.
    for object in unsafe { objects(old.clone()) } {
        let index = (object - old.start) / WORD;
        let header = words[index].0;
        if header & OBJECT_BIT != 0 || index + (header >> SIZE_SHIFT) >= words.len() {
            return Err(format!("the object at {object:#x} has the header {header:#x}"));
        }
        is_start[index] = true;
    }
    let is_sound = |value: &&Value| {
        !value.is_object()
            || value.0 == UNWINDING
            || value.address().is_multiple_of(WORD)
                && (statics.iter().any(|statics| statics.contains(&value.address()))
                    || old.contains(&value.address()) && is_start[(value.address() - old.start) / WORD])
    };
    match roots.iter().chain(words).find(|value| !is_sound(value)) {
        Some(value) => Err(format!("the value {:#x} refers to no object", value.0)),
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::header;

    #[test]
    fn a_reference_into_the_middle_of_an_object_is_found() {
        let space = [header(0, 1), 14, header(1, 0)];
        let start = space.as_ptr() as usize;
        // SAFETY: the range is that of `space`.
        let check = |root| unsafe { verify(start..start + 3 * WORD, &[], &[Value::from_address(root)]) };
        assert!(check(start + 2 * WORD).is_ok());
        assert!(check(start + WORD).is_err());
        assert!(check(start + 3 * WORD).is_err());
    }
}

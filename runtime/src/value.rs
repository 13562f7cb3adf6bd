//! Reading values.

use crate::layout::{FLOAT_TAG, OBJECT_BIT, SIZE_SHIFT, TAG_MASK, WORD};

/// An integer, or an object that stays where it is until the next collection.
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

    pub fn float_fields(number: f64) -> [Value; 2] {
        let bits = number.to_bits() as i64;
        [Value::from_int(bits >> 1), Value::from_int(bits & 1)]
    }

    pub fn float(fields: &[Value]) -> f64 {
        f64::from_bits((fields[0].0 | fields[1].0 >> 1) as u64)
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
        self.0 & OBJECT_BIT != 0
    }

    pub fn address(self) -> usize {
        self.0 - OBJECT_BIT
    }

    /// The tag and the fields of an object; `None` for an integer.
    ///
    /// # Safety
    /// The value must be alive, and the fields must not be read after the next collection.
    pub unsafe fn object<'a>(self) -> Option<(usize, &'a [Value])> {
        // SAFETY: a live object is a header followed by as many fields as the header says.
        self.is_object().then(|| unsafe {
            let header = *(self.address() as *const usize);
            let fields = std::slice::from_raw_parts((self.address() + WORD) as *const Value, header >> SIZE_SHIFT);
            ((header & TAG_MASK) >> 1, fields)
        })
    }

    /// The items of a list.
    ///
    /// # Safety
    /// As for [`Value::object`].
    pub unsafe fn items(mut self) -> impl Iterator<Item = Value> {
        std::iter::from_fn(move || {
            // SAFETY: the tail of a live list is alive.
            let (_, fields) = unsafe { self.object() }?;
            self = fields[1];
            Some(fields[0])
        })
    }
}

/// Compares by structure, with `pending` as the stack. `None` when memory runs out.
///
/// An object need not be looked at to be equal to itself, unless it may hold a NaN.
///
/// # Safety
/// Both values must be alive.
pub(crate) unsafe fn equal<const HAS_FLOATS: bool>(
    mut left: Value,
    mut right: Value,
    pending: &mut Vec<(Value, Value)>,
) -> Option<bool> {
    pending.clear();
    loop {
        if left != right || HAS_FLOATS && left.is_object() {
            // SAFETY: the fields of live objects are alive, and nothing here allocates on the heap.
            let (Some((left_tag, lefts)), Some((right_tag, rights))) = (unsafe { (left.object(), right.object()) })
            else {
                return Some(false);
            };
            let is_float = HAS_FLOATS && left_tag == FLOAT_TAG as usize;
            if left_tag != right_tag || is_float && Value::float(lefts) != Value::float(rights) {
                return Some(false);
            }
            if !is_float {
                pending.try_reserve(lefts.len()).ok()?;
                pending.extend(lefts.iter().copied().zip(rights.iter().copied()).rev());
            }
        }
        let Some(next) = pending.pop() else { return Some(true) };
        (left, right) = next;
    }
}

//! How values are held.
//!
//! A `Float` has two forms. It is *raw* in a float register, a cell, an array, a closure, and a field that is declared
//! as a `Float`. Where code may not know its type, as in a list or on its way to an unknown closure, it is *tagged*: a
//! word like any other value, which takes no object unless its exponent is extreme. So all code agrees on every layout,
//! whatever types it was compiled for.

/// What a variable, a result or a field holds. All but `Float` can be passed for each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Repr {
    /// Any value. The collector traces it.
    Value,
    /// A value that is never on the heap: an integer, or a static object.
    Word,
    /// A value that is a `Float`.
    Tagged,
    /// A raw `f64`.
    Float,
}

impl Repr {
    pub fn is_raw(self) -> bool {
        self == Repr::Float
    }

    pub fn is_traced(self) -> bool {
        matches!(self, Repr::Value | Repr::Tagged)
    }

    /// The same, as a value.
    pub fn tagged(self) -> Repr {
        if self.is_raw() { Repr::Tagged } else { self }
    }
}

/// All that code needs to know of a type in order to hold its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum IsFloat {
    No,
    Yes,
    /// The values are tagged, and the header of a cell or an array says whether its content is raw.
    Maybe,
}

/// The sort of a record. Its raw floats are its last fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Layout {
    pub tag: u32,
    /// How many values come before the floats. Without floats it is 0, so that a tag alone gives the layout.
    pub first_float: u32,
    pub floats: u32,
    /// How many fields there are, if this is the layout of a constructor.
    pub count: Option<u32>,
}

impl Layout {
    pub const TUPLE: Layout = Layout::plain(0);
    pub const JUST: Layout = Layout { count: Some(1), ..Layout::plain(1) };
    pub const CONS: Layout = Layout { count: Some(2), ..Layout::plain(1) };
    /// Of a `Text` or a `Bytes`: a buffer, the position of the first byte, and how many there are. The collector may give
    /// it another buffer that has those bytes at those positions.
    pub const SLICE: Layout = Layout { count: Some(3), ..Layout::plain((1 << 24) - 2) };

    /// With no raw float.
    pub const fn plain(tag: u32) -> Layout {
        Layout { tag, first_float: 0, floats: 0, count: None }
    }

    pub fn field(self, index: usize) -> Repr {
        if self.floats > 0 && index >= self.first_float as usize { Repr::Float } else { Repr::Value }
    }
}

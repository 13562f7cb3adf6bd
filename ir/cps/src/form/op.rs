//! What a statement can compute: the primitives of the core, and the operations declared here, which have no source form.

use metc_core::{Behaviour, Declaration, Primitive, Scheme, TypeParameter};

use super::{IsFloat, Repr};

macro_rules! operations {
    ($($(#[$doc:meta])* $variant:ident $(($number:ty))? = $mnemonic:ident($($operand:ident: $ty:ident),*) -> $result:ident,
        $behaviour:ident;)*) => {
        /// Only a foreign or C function can fail, but for running out of memory: erasure writes the checks as branches.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Op {
            /// With what is known of the type that it carries.
            Primitive(Primitive, IsFloat),
            $($(#[$doc])* $variant $(($number))?,)*
        }

        impl Op {
            #[inline]
            pub fn declaration(self) -> Declaration {
                match self {
                    Op::Primitive(primitive, _) => primitive.declaration(),
                    $(Op::$variant { .. } => Declaration {
                        name: stringify!($mnemonic),
                        mnemonic: stringify!($mnemonic),
                        type_parameter: None,
                        operands: &[$((stringify!($operand), Scheme::$ty)),*],
                        result: Scheme::$result,
                        behaviour: Behaviour::$behaviour,
                        precondition: None,
                    },)*
                }
            }

            /// Those that are declared here, with this number if they take one.
            #[cfg(test)]
            pub(super) fn own(number: u32) -> Vec<Op> {
                vec![$(Op::$variant $((<$number>::from(number)))?),*]
            }
        }
    };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    pub tag: u32,
    pub count: u32,
}

/// With so many fields, and the tag of an array.
impl From<u32> for Shape {
    fn from(count: u32) -> Shape {
        Shape { tag: 0, count }
    }
}

/// The index of a C function, and what its operands and its result are held as.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CCall {
    pub index: u32,
    pub count: u8,
    /// A bit for each operand that is raw.
    pub floats: u16,
    pub result: Repr,
}

#[cfg(test)]
impl From<u32> for CCall {
    fn from(index: u32) -> CCall {
        CCall { index, count: 1, floats: 0, result: Repr::Value }
    }
}

// Here `A` is any value.
operations! {
    /// The same integer or the same object.
    Same = same(left: A, right: A) -> Bool, Pure;
    /// Whether a constructor has fields.
    IsRecord = is_record(constructed: A) -> Bool, Pure;
    /// At least 0, and less than a limit that is not negative.
    Below = below(number: Int, limit: Int) -> Bool, Pure;
    Tag = tag(number: Float) -> A, Pure;
    Untag = untag(value: A) -> Float, Pure;

    Reverse = reverse(list: A) -> A, Pure;

    // These put a text in front of `rest`. A negative number that `is_field` gets parentheses.
    Prepend = prepend(text: String, rest: String) -> String, Pure;
    ShowInt = show_int(number: Int, is_field: Bool, rest: String) -> String, Pure;
    ShowFloat = show_float(number: Float, is_field: Bool, rest: String) -> String, Pure;
    ShowChar = show_char(character: Char, rest: String) -> String, Pure;
    ShowString = show_string(text: String, rest: String) -> String, Pure;
    ShowBytes = show_bytes(bytes: Bytes, rest: String) -> String, Pure;

    /// The position must be one of those of the slice that the buffer has come from.
    ReadByte = read_byte(buffer: A, position: Int) -> Int, Reads;
    /// How many from the start are UTF-8.
    ValidSize = valid_size(bytes: Bytes) -> Int, Pure;
    /// -1, 0 or 1.
    CompareBytes = compare_bytes(left: Bytes, right: Bytes) -> Int, Pure;

    // Each mixes something into a hash.
    HashWord = hash_word(state: Int, word: Int) -> Int, Pure;
    HashFloat = hash_float(state: Int, number: Float) -> Int, Pure;
    HashBytes = hash_bytes(state: Int, bytes: Bytes) -> Int, Pure;

    /// With the index of a [`super::Foreign`].
    Foreign(u32) = foreign(arguments: A) -> A, Writes;
    CallC(CCall) = call_c(argument: A) -> A, Writes;
    /// The same bytes and a NUL, in a buffer that nothing else refers to.
    CopyForC = copy_for_c(bytes: Bytes) -> Bytes, Writes;
    /// From the command line.
    Argument(u32) = argument() -> A, Pure;
    GetGlobal(u32) = get_global() -> A, Reads;
    SetGlobal(u32) = set_global(value: A) -> Unit, Writes;
    /// Of one that will never be read again.
    ForgetGlobal(u32) = forget_global() -> Unit, Writes;
    /// The clean-ups that the operation of this clause has passed, innermost first.
    Held = held() -> A, Writes;
    /// A record of its operands that can be changed as an array is. So no pass takes its fields for known.
    Mutable(Shape) = mutable(field: A) -> A, Reads;

    // For `METC_STATS`.
    CountCapture = count_capture() -> Unit, Writes;
    CountResumption = count_resumption() -> Unit, Writes;
}

impl Op {
    pub const ADD: Op = Op::Primitive(Primitive::Add, IsFloat::No);
    pub const SUBTRACT: Op = Op::Primitive(Primitive::Subtract, IsFloat::No);
    pub const LESS: Op = Op::Primitive(Primitive::Less, IsFloat::No);
    pub const NEW_CELL: Op = Op::Primitive(Primitive::NewRef, IsFloat::No);
    pub const LOAD: Op = Op::Primitive(Primitive::Deref, IsFloat::No);
    pub const STORE: Op = Op::Primitive(Primitive::Assign, IsFloat::No);
    pub const GET: Op = Op::Primitive(Primitive::ArrayGet, IsFloat::No);
    pub const SET: Op = Op::Primitive(Primitive::ArraySet, IsFloat::No);

    pub fn primitive(self) -> Option<Primitive> {
        if let Op::Primitive(primitive, _) = self { Some(primitive) } else { None }
    }

    pub fn operands(self) -> impl ExactSizeIterator<Item = Repr> {
        let declared = self.declaration().operands;
        let (count, floats) = match self {
            Op::Mutable(Shape { count, .. }) => (count as usize, 0),
            Op::CallC(CCall { count, floats, .. }) => (count.into(), floats),
            _ => (declared.len(), 0),
        };
        let is_raw = move |position| floats != 0 && floats >> position & 1 == 1;
        (0..count).map(move |at| if is_raw(at) { Repr::Float } else { self.repr(declared[at % declared.len()].1) })
    }

    pub fn result(self) -> Repr {
        match self {
            Op::Tag => Repr::Tagged,
            Op::CallC(call) => call.result,
            _ => self.repr(self.declaration().result),
        }
    }

    fn repr(self, scheme: Scheme) -> Repr {
        match (scheme, self) {
            (Scheme::Int | Scheme::Char | Scheme::Bool | Scheme::Unit, _) => Repr::Word,
            (Scheme::Float, _) | (Scheme::A, Op::Primitive(_, IsFloat::Yes)) => Repr::Float,
            (Scheme::A, Op::Primitive(primitive, _))
                if matches!(primitive.type_parameter(), Some(TypeParameter::Numeric | TypeParameter::Ordered)) =>
            {
                Repr::Word
            }
            _ => Repr::Value,
        }
    }
}

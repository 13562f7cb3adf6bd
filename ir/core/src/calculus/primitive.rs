//! The primitives, each declared once.
//!
//! The kernel types a primitive by its row here, and erasure and the passes take its representation and its effects from
//! it. A new one also needs its meaning, in `machine/primitives.rs`, and its code: an arm in the back end's
//! `function/operations.rs`, or else the runtime's function `metc_NAME`.

use metc_world::float::Math;

use super::{GlobalId, Type, TypeKind};

pub struct Declaration {
    /// Its name in the prelude, or its operator.
    pub name: &'static str,
    /// What it is called after erasure.
    pub mnemonic: &'static str,
    /// `None` for a primitive that carries no type.
    pub type_parameter: Option<TypeParameter>,
    pub operands: &'static [(&'static str, Scheme)],
    pub result: Scheme,
    pub behaviour: Behaviour,
    pub precondition: Option<Precondition>,
}

/// What the type that a primitive carries may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TypeParameter {
    /// `Int` or `Float`.
    Numeric,
    /// `Int`, `Float` or `Char`.
    Ordered,
    /// A known type that holds no function, cell or array.
    Comparable,
    /// A known type.
    Shown,
    /// `Text` or `Bytes`.
    Packed,
    /// A type of kind Abs.
    Element,
    Any,
    /// A function from a tuple, of types that can pass to the host and back.
    Foreign,
}

/// The type of an operand or a result, where `A` is the type that the primitive carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    Int,
    Float,
    Char,
    Bool,
    Unit,
    String,
    Text,
    Bytes,
    ArrayOfInt,
    A,
    ListOfA,
    CellOfA,
    ArrayOfA,
    ThunkOfA,
    /// `List ([]{1})`
    CleanUps,
    ParameterOfA,
    ResultOfA,
}

/// What an operation does besides giving its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Behaviour {
    /// Nothing, and its operands decide that result.
    Pure,
    /// Its result depends on when it runs: it reads a cell, say, or makes one.
    Reads,
    /// It must run even if its result is unused.
    Writes,
}

/// What must hold of the operands, which it names, or the run fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precondition {
    /// `divisor`, if it is an `Int`.
    DivisorIsNotZero,
    /// `index` and `array`.
    IndexIsInRange,
    /// `length`.
    LengthIsNotNegative,
    /// `number`.
    IsCharacter,
    /// `number`.
    FitsInt,
    /// `count`.
    CountIsNotNegative,
    /// `index` and `bytes`.
    ByteIsThere,
    /// `from` and `to` are in order, within `whole`, and in a `Text` between characters.
    SliceFits,
}

impl Precondition {
    /// What the run says if it does not hold, as a template for [`metc_world::text::fill`].
    pub fn message(self) -> &'static str {
        match self {
            Precondition::DivisorIsNotZero => "division by zero",
            Precondition::IndexIsInRange => "index out of range: {int}, in an array of length {int}",
            Precondition::LengthIsNotNegative => "negative array length: {int}",
            Precondition::IsCharacter => "no character has this number: {int}",
            Precondition::FitsInt => "the number is out of range for `Int`: {float}",
            Precondition::CountIsNotNegative => "negative count of bits to shift by: {int}",
            Precondition::ByteIsThere => "index out of range: {int}, in {int} bytes",
            Precondition::SliceFits => "a slice is out of range, or splits a character: from {int} to {int}",
        }
    }
}

macro_rules! primitives {
    (@option $sort:ident) => { None };
    (@option $sort:ident $value:ident) => { Some($sort::$value) };
    (@row $name:expr, $mnemonic:expr, $(<$carries:ident>)? ($($operand:ident: $ty:ident),*) -> $result:ident,
        $behaviour:ident $(if $precondition:ident)?) => {
        Declaration {
            name: $name,
            mnemonic: $mnemonic,
            type_parameter: primitives!(@option TypeParameter $($carries)?),
            operands: &[$((stringify!($operand), Scheme::$ty)),*],
            result: Scheme::$result,
            behaviour: Behaviour::$behaviour,
            precondition: primitives!(@option Precondition $($precondition)?),
        }
    };
    ($($variant:ident $name:literal $mnemonic:ident $(<$carries:ident>)? ($($operands:tt)*) -> $result:ident,
        $behaviour:ident $(if $precondition:ident)?;)*) => {
        /// Operands are evaluated from left to right. A primitive that fails does so at its term's span.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Primitive {
            $($variant,)*
            Math(Math),
            /// Calls the host's function behind a definition.
            Foreign(GlobalId),
        }

        impl Primitive {
            /// All but the foreign functions.
            pub fn all() -> impl Iterator<Item = Primitive> {
                Math::ALL.map(Primitive::Math).into_iter().chain([$(Primitive::$variant),*])
            }

            #[inline]
            pub fn declaration(self) -> Declaration {
                match self {
                    $(Primitive::$variant => primitives!(@row $name, stringify!($mnemonic),
                        $(<$carries>)? ($($operands)*) -> $result, $behaviour $(if $precondition)?),)*
                    Primitive::Math(f) if f.arity() == 1 => primitives!(@row f.name(), f.name(), (x: Float) -> Float, Pure),
                    Primitive::Math(f) => primitives!(@row f.name(), f.name(), (x: Float, y: Float) -> Float, Pure),
                    Primitive::Foreign(_) => {
                        primitives!(@row "foreign", "foreign", <Foreign>(arguments: ParameterOfA) -> ResultOfA, Writes)
                    }
                }
            }
        }
    };
}

primitives! {
    Add            "+"           add           <Numeric>    (left: A, right: A) -> A, Pure;
    Subtract       "-"           subtract      <Numeric>    (left: A, right: A) -> A, Pure;
    Multiply       "*"           multiply      <Numeric>    (left: A, right: A) -> A, Pure;
    Divide         "/"           divide        <Numeric>    (dividend: A, divisor: A) -> A, Pure if DivisorIsNotZero;
    Remainder      "%"           remainder                  (dividend: Int, divisor: Int) -> Int, Pure if DivisorIsNotZero;
    Negate         "-"           negate        <Numeric>    (number: A) -> A, Pure;
    Less           "<"           less          <Ordered>    (left: A, right: A) -> Bool, Pure;
    LessOrEqual    "<="          at_most       <Ordered>    (left: A, right: A) -> Bool, Pure;
    Greater        ">"           greater       <Ordered>    (left: A, right: A) -> Bool, Pure;
    GreaterOrEqual ">="          at_least      <Ordered>    (left: A, right: A) -> Bool, Pure;
    Equal          "=="          equal         <Comparable> (left: A, right: A) -> Bool, Pure;
    NotEqual       "/="          not_equal     <Comparable> (left: A, right: A) -> Bool, Pure;
    Print          "print"       print                      (text: String) -> Unit, Writes;
    Show           "show"        show          <Shown>      (value: A) -> String, Pure;
    Panic          "panic"       panic         <Any>        (message: String) -> A, Writes;
    Ord            "ord"         ord                        (character: Char) -> Int, Pure;
    Chr            "chr"         chr                        (number: Int) -> Char, Pure if IsCharacter;
    ToFloat        "toFloat"     to_float                   (number: Int) -> Float, Pure;
    Truncate       "truncate"    truncate                   (number: Float) -> Int, Pure if FitsInt;
    NewRef         "ref"         new_cell      <Element>    (content: A) -> CellOfA, Reads;
    Deref          "deref"       load          <Element>    (cell: CellOfA) -> A, Reads;
    Assign         ":="          store         <Element>    (cell: CellOfA, content: A) -> Unit, Writes;
    NewArray       "newArray"    new_array     <Element>    (length: Int, item: A) -> ArrayOfA, Reads if LengthIsNotNegative;
    ArrayLength    "arrayLength" array_length  <Element>    (array: ArrayOfA) -> Int, Pure;
    ArrayGet       "arrayGet"    array_get     <Element>    (array: ArrayOfA, index: Int) -> A, Reads if IndexIsInRange;
    ArraySet       "arraySet"    array_set     <Element>    (array: ArrayOfA, index: Int, item: A) -> Unit, Writes if IndexIsInRange;
    // From here on they are not in the prelude.
    Holding        "holding"     holding       <Any>        (body: ThunkOfA, clean_ups: CleanUps) -> A, Writes;
    Compare        "compare"     compare       <Comparable> (left: A, right: A) -> Int, Pure;
    BitAnd         "bitAnd"      bit_and                    (left: Int, right: Int) -> Int, Pure;
    BitOr          "bitOr"       bit_or                     (left: Int, right: Int) -> Int, Pure;
    BitXor         "bitXor"      bit_xor                    (left: Int, right: Int) -> Int, Pure;
    PopCount       "popCount"    pop_count                  (number: Int) -> Int, Pure;
    ShiftLeft      "shiftLeft"   shift_left                 (number: Int, count: Int) -> Int, Pure if CountIsNotNegative;
    ShiftRight     "shiftRight"  shift_right                (number: Int, count: Int) -> Int, Pure if CountIsNotNegative;
    ShiftRightLogical "shiftRightLogical" shift_right_logical (number: Int, count: Int) -> Int, Pure if CountIsNotNegative;
    EmptyArray     "emptyArray"  empty_array   <Element>    (unit: Unit) -> ArrayOfA, Reads;
    Hash           "hash"        hash          <Comparable> (value: A) -> Int, Pure;
    ByteCount      "byteCount"   byte_count                 (bytes: Bytes) -> Int, Pure;
    ByteAt         "byteAt"      byte_at                    (bytes: Bytes, index: Int) -> Int, Pure if ByteIsThere;
    Slice          "slicePacked" slice         <Packed>     (whole: A, from: Int, to: Int) -> A, Pure if SliceFits;
    Concat         "concatPacked" concat       <Packed>     (pieces: ListOfA) -> A, Pure;
    // Where the part first begins, or -1.
    FindBytes      "findBytes"   find_bytes                 (part: Bytes, whole: Bytes) -> Int, Pure;
    CountBytes     "countBytes"  count_bytes                (low: Int, high: Int, bytes: Bytes) -> Int, Pure;
    SkipBytes      "skipBytes"   skip_bytes                 (low: Int, high: Int, bytes: Bytes, from: Int) -> Int, Pure;
    // The low eight bits of at most so many items.
    PackBytes      "packBytes"   pack_bytes                 (items: ArrayOfInt, count: Int) -> Bytes, Reads;
    PackText       "packText"    pack_text                  (string: String) -> Text, Pure;
    Decimal        "decimal"     decimal                    (number: Int) -> Text, Pure;
    UnpackText     "unpackText"  unpack_text                (text: Text) -> String, Pure;
    EncodeText     "encodeText"  encode_text                (text: Text) -> Bytes, Pure;
    // As much from the start as is UTF-8.
    ValidText      "validText"   valid_text                 (bytes: Bytes) -> Text, Pure;
}

impl Primitive {
    /// The primitives that are written as names, not as operators.
    pub fn named() -> impl Iterator<Item = Primitive> {
        Primitive::all().filter(|primitive| !primitive.is_operator())
    }

    /// Any other has its name only in the core and in the library.
    pub fn is_in_prelude(self) -> bool {
        Primitive::all().take_while(|&other| other != Primitive::Holding).any(|other| other == self)
    }

    pub fn is_operator(self) -> bool {
        !self.name().starts_with(char::is_alphabetic)
    }

    pub fn name(self) -> &'static str {
        self.declaration().name
    }

    pub fn type_parameter(self) -> Option<TypeParameter> {
        self.declaration().type_parameter
    }

    pub fn arity(self) -> usize {
        self.declaration().operands.len()
    }

    /// The types of the operands and of the result. A primitive that carries no type ignores `carried`.
    pub fn signature(self, carried: &Type) -> (Vec<Type>, Type) {
        let Declaration { operands, result, .. } = self.declaration();
        (operands.iter().map(|(_, scheme)| scheme.at(carried)).collect(), result.at(carried))
    }
}

impl Scheme {
    fn at(self, carried: &Type) -> Type {
        match (self, &**carried) {
            (Scheme::Int, _) => TypeKind::int(),
            (Scheme::Float, _) => TypeKind::float(),
            (Scheme::Char, _) => TypeKind::char(),
            (Scheme::Bool, _) => TypeKind::bool(),
            (Scheme::Unit, _) => TypeKind::unit(),
            (Scheme::String, _) => TypeKind::string(),
            (Scheme::Text, _) => TypeKind::text(),
            (Scheme::Bytes, _) => TypeKind::bytes(),
            (Scheme::ArrayOfInt, _) => TypeKind::array(TypeKind::int()),
            (Scheme::ListOfA, _) => TypeKind::list(carried.clone()),
            (Scheme::CellOfA, _) => TypeKind::cell(carried.clone()),
            (Scheme::ArrayOfA, _) => TypeKind::array(carried.clone()),
            (Scheme::ThunkOfA, _) => TypeKind::thunk(carried.clone()),
            (Scheme::CleanUps, _) => TypeKind::list(TypeKind::clean_up()),
            (Scheme::ParameterOfA, TypeKind::Function(parameter, _)) => parameter.clone(),
            (Scheme::ResultOfA, TypeKind::Function(_, result)) => result.clone(),
            (Scheme::A | Scheme::ParameterOfA | Scheme::ResultOfA, _) => carried.clone(),
        }
    }
}

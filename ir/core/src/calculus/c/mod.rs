//! What a `foreign c` declaration means: how each argument goes to C, and how the result comes back.
//!
//! C cannot call Met, so nothing is collected during a call, and an address on the heap is good until it returns.

mod prototype;

use self::prototype::{CType, Prototype};
use super::{Argument, DataId, Packing, Program, Type, TypeKind};

/// A mask says which of a call's operands are floats.
pub const MAX_ARGUMENTS: usize = u16::BITS as usize;

#[derive(Clone, Debug)]
pub struct Function {
    pub symbol: String,
    /// With the C type of each, as it was written. If there are none, the function takes `1`.
    pub arguments: Vec<(Passing, String)>,
    pub result: Returning,
    /// Whether the result is a `Maybe`, which is `nothing` for a null pointer.
    pub may_be_null: bool,
}

/// A value that has the same meaning on both sides, in another width.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    /// Also a pointer.
    Integer {
        bits: u8,
        is_signed: bool,
    },
    /// Anything but 0 is true.
    Truth {
        bits: u8,
    },
    Float,
    Double,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passing {
    Value(Scalar),
    /// `1`, for a pointer.
    Null,
    /// The address of bytes that C only reads.
    InPlace,
    /// The address of an aligned copy, with a closing NUL.
    Copy(Packing),
    /// A `Ref Bytes`: the same, and the cell then holds the copy.
    Buffer,
    /// Any other `Ref`: the address of a copy of its content, which is stored back.
    Cell(Scalar),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Returning {
    /// Whatever C gives is dropped.
    Nothing,
    Value(Scalar),
    /// A copy of the bytes up to a NUL.
    String(Packing),
}

impl Scalar {
    pub fn is_float(self) -> bool {
        matches!(self, Scalar::Float | Scalar::Double)
    }
}

impl Function {
    /// `ty` is that of a function that takes its arguments as a tuple. The error says why it does not fit the prototype.
    pub fn new(prototype: &str, ty: &TypeKind, program: &Program) -> Result<Function, String> {
        let Prototype { name, mut parameters, is_variadic, result } = Prototype::read(prototype)?;
        if name == "main" || name.starts_with("metc_") {
            return Err(format!("`{name}` is a function of metc's own"));
        }
        let (types, result_type) = match ty {
            TypeKind::Function(tuple, result) if let TypeKind::Tuple(types) = &**tuple => (types.as_slice(), result),
            _ => return Err("it must be a function".to_owned()),
        };
        let types = if parameters.is_empty() && types == [TypeKind::unit()] { &[] } else { types };
        if types.len() > MAX_ARGUMENTS {
            return Err(format!("a C function can be given at most {MAX_ARGUMENTS} arguments"));
        }
        parameters.extend(types.iter().skip(parameters.len()).filter(|_| is_variadic).map(|ty| promoted(ty)));
        if types.len() != parameters.len() {
            let takes = match parameters.len() {
                0 => "no arguments, so its type must take `1`".to_owned(),
                1 => format!("1 argument, but its type has {}", types.len()),
                count => format!("{count} arguments, but its type has {}", types.len()),
            };
            return Err(format!("`{name}` takes {takes}"));
        }
        let arguments = (1..).zip(parameters).zip(types).map(|((position, (c_type, text)), ty)| {
            let unfit =
                || format!("argument {position} of `{name}` is `{text}`, which takes {}", suits_argument(&c_type));
            Ok((passing(&c_type, ty, program).ok_or_else(unfit)?, text.to_owned()))
        });
        let arguments = arguments.collect::<Result<_, String>>()?;
        let (content, may_be_null) = match (&**result_type, &result.0) {
            (TypeKind::Data(DataId::MAYBE, content), CType::Pointer { .. })
                if let [Argument::Type(content)] = content.as_slice()
                    && *content != TypeKind::unit() =>
            {
                (content, true)
            }
            _ => (result_type, false),
        };
        let unfit = || format!("`{name}` returns `{}`, which gives {}", result.1, suits_result(&result.0));
        let result = returning(&result.0, content, program).ok_or_else(unfit)?;
        Ok(Function { symbol: name.to_owned(), arguments, result, may_be_null })
    }
}

/// What an argument is, where the prototype has `...`.
fn promoted(ty: &TypeKind) -> (CType, &'static str) {
    match ty {
        TypeKind::Int => (CType::Integer { bits: 64, is_signed: true }, "long"),
        TypeKind::Float => (CType::Double, "double"),
        _ => (CType::Pointer { to: Box::new(CType::Void), is_const: true }, "..."),
    }
}

fn scalar(c_type: &CType, ty: &TypeKind, program: &Program) -> Option<Scalar> {
    let is_bool = matches!(ty, TypeKind::Data(DataId::BOOL, _));
    Some(match (c_type, ty) {
        (&CType::Integer { bits, is_signed }, TypeKind::Int) => Scalar::Integer { bits, is_signed },
        (CType::Char, TypeKind::Int) => Scalar::Integer { bits: 8, is_signed: true },
        (&CType::Integer { bits, .. }, _) if is_bool => Scalar::Truth { bits },
        (CType::Bool | CType::Char, _) if is_bool => Scalar::Truth { bits: 8 },
        (CType::Float, TypeKind::Float) => Scalar::Float,
        (CType::Double, TypeKind::Float) => Scalar::Double,
        (CType::Pointer { .. }, TypeKind::Data(data, _))
            if let [only] = &program.data[*data].constructors[..]
                && only.fields == [TypeKind::int()] =>
        {
            Scalar::Integer { bits: 64, is_signed: true }
        }
        _ => return None,
    })
}

fn passing(c_type: &CType, ty: &Type, program: &Program) -> Option<Passing> {
    let CType::Pointer { to, is_const } = c_type else { return scalar(c_type, ty, program).map(Passing::Value) };
    Some(match &**ty {
        TypeKind::Tuple(parts) if parts.is_empty() => Passing::Null,
        TypeKind::Packed(Packing::Text) if is_byte(to) => Passing::Copy(Packing::Text),
        // C may look for the end of a `char *`, and anything wider must be aligned.
        TypeKind::Packed(Packing::Bytes) if *is_const && is_byte(to) && **to != CType::Char => Passing::InPlace,
        TypeKind::Packed(Packing::Bytes) if *is_const => Passing::Copy(Packing::Bytes),
        TypeKind::Ref(content) if **content == TypeKind::Packed(Packing::Bytes) => Passing::Buffer,
        TypeKind::Ref(content) => Passing::Cell(scalar(to, content, program)?),
        _ => Passing::Value(scalar(c_type, ty, program)?),
    })
}

fn returning(c_type: &CType, ty: &Type, program: &Program) -> Option<Returning> {
    match (c_type, &**ty) {
        _ if *ty == TypeKind::unit() => Some(Returning::Nothing),
        (CType::Pointer { to, .. }, &TypeKind::Packed(packing)) if is_byte(to) && **to != CType::Void => {
            Some(Returning::String(packing))
        }
        _ => scalar(c_type, ty, program).map(Returning::Value),
    }
}

fn is_byte(c_type: &CType) -> bool {
    matches!(c_type, CType::Void | CType::Char | CType::Integer { bits: 8, .. })
}

const POINTER: &str = "a pointer, such as `C.Pointer`";

fn suits_argument(c_type: &CType) -> String {
    let CType::Pointer { to, is_const } = c_type else { return suits_scalar(c_type).to_owned() };
    let text = if is_byte(to) { "`Text`, " } else { "" };
    let bytes = if *is_const { "`Bytes`, " } else { "" };
    let cell = match **to {
        CType::Void | CType::Opaque => String::new(),
        _ => format!("a `Ref` of {}, ", suits_scalar(to)),
    };
    format!("{text}{bytes}`Ref Bytes`, {cell}`1` for null, or {POINTER}")
}

fn suits_result(c_type: &CType) -> String {
    match c_type {
        CType::Void => "`1`".to_owned(),
        CType::Pointer { to, .. } if is_byte(to) && **to != CType::Void => {
            format!("`Text`, `Bytes` or {POINTER}, or a `Maybe` of one")
        }
        CType::Pointer { .. } => format!("{POINTER}, or a `Maybe` of one"),
        _ => suits_scalar(c_type).to_owned(),
    }
}

fn suits_scalar(c_type: &CType) -> &'static str {
    match c_type {
        CType::Bool => "`Bool`",
        CType::Char | CType::Integer { .. } => "`Int` or `Bool`",
        CType::Float | CType::Double => "`Float`",
        CType::Pointer { .. } => "a pointer",
        CType::Void | CType::Opaque => "no value",
    }
}

//! Reading the prototype of a C function, with the widths of 64-bit Linux.

#[derive(Clone, Debug, PartialEq)]
pub enum CType {
    Void,
    Bool,
    /// A plain `char`, which is taken as signed.
    Char,
    Integer {
        bits: u8,
        is_signed: bool,
    },
    Float,
    Double,
    Pointer {
        to: Box<CType>,
        is_const: bool,
    },
    /// A struct, a function, or a name from a header. Only a pointer to it can be passed.
    Opaque,
}

/// A type, and its text.
pub type Declared<'a> = (CType, &'a str);

pub struct Prototype<'a> {
    pub name: &'a str,
    pub parameters: Vec<Declared<'a>>,
    pub is_variadic: bool,
    pub result: Declared<'a>,
}

const QUALIFIERS: [&str; 5] = ["const", "volatile", "restrict", "__restrict", "extern"];
const SPECIFIERS: [&str; 9] = ["void", "char", "short", "int", "long", "signed", "unsigned", "float", "double"];

impl<'a> Prototype<'a> {
    pub fn read(text: &'a str) -> Result<Prototype<'a>, String> {
        let malformed = || "expected a prototype, as in `int abs(int)`".to_owned();
        let inside = text.trim().trim_end_matches(';').trim_end().strip_suffix(')');
        let (head, list) = inside.and_then(|inside| inside.split_once('(')).ok_or_else(malformed)?;
        let result = head.trim_end().trim_end_matches(is_in_word);
        let name = head[result.len()..].trim_end();
        if !is_word(name) || result.trim().is_empty() {
            return Err(malformed());
        }
        let mut depth = 0;
        let ends_a_parameter = |next| {
            depth += i32::from(next == '(') - i32::from(next == ')');
            next == ',' && depth == 0
        };
        let mut parameters: Vec<&str> = list.split(ends_a_parameter).map(str::trim).collect();
        if depth != 0 {
            return Err(malformed());
        }
        if let ["" | "void"] = parameters[..] {
            parameters.clear();
        }
        let is_variadic = parameters.pop_if(|last| *last == "...").is_some();
        let parameters = parameters.into_iter().map(declared).collect::<Result<_, _>>()?;
        Ok(Prototype { name, parameters, is_variadic, result: declared(result.trim())? })
    }
}

fn is_in_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

fn is_word(text: &str) -> bool {
    text.starts_with(|first: char| !first.is_ascii_digit()) && text.chars().all(is_in_word)
}

/// The text may name a parameter too.
fn declared(text: &str) -> Result<Declared<'_>, String> {
    if text.split_once('(').is_some_and(|(_, rest)| rest.trim_start().starts_with('*')) {
        return Ok((CType::Pointer { to: Box::new(CType::Opaque), is_const: false }, text));
    }
    // An array is a pointer.
    let (before, array) = text.split_once('[').map_or((text, None), |(before, _)| (before, Some("")));
    let levels: Vec<Vec<&str>> = before.split('*').chain(array).map(|it| it.split_whitespace().collect()).collect();
    let words: Vec<&str> = levels.concat().into_iter().filter(|word| !QUALIFIERS.contains(word)).collect();
    let base = base(&words).filter(|(_, used)| words.len() <= used + 1 && words.iter().all(|word| is_word(word)));
    let (base, _) = base.ok_or_else(|| format!("`{text}` is not a C type"))?;
    if base == CType::Opaque && levels.len() == 1 {
        return Err(format!(
            "the width of `{text}` is not known: write the type that it stands for. A struct needs a pointer"
        ));
    }
    // No more than two levels matter, and a deep type would have to be dropped recursively.
    let pointers = levels[..levels.len() - 1].iter().rev().take(2).rev();
    let pointer = |to, words: &Vec<&str>| CType::Pointer { to: Box::new(to), is_const: words.contains(&"const") };
    Ok((pointers.fold(base, pointer), text))
}

/// The type that the words begin with, and how many of them it takes.
fn base(words: &[&str]) -> Option<(CType, usize)> {
    let specifiers = &words[..words.iter().take_while(|word| SPECIFIERS.contains(word)).count()];
    let integer = |bits| CType::Integer { bits, is_signed: !specifiers.contains(&"unsigned") };
    let size: Vec<&str> = specifiers.iter().copied().filter(|it| !["signed", "unsigned", "int"].contains(it)).collect();
    let ty = match (specifiers, &size[..]) {
        ([], _) => return named(words),
        (["void"], _) => CType::Void,
        (["char"], _) => CType::Char,
        (["float"], _) => CType::Float,
        (["double"], _) => CType::Double,
        (_, ["char"]) => integer(8),
        (_, ["short"]) => integer(16),
        (_, []) => integer(32),
        (_, ["long"] | ["long", "long"]) => integer(64),
        (_, ["long", "double"]) => CType::Opaque,
        _ => return None,
    };
    Some((ty, specifiers.len()))
}

fn named(words: &[&str]) -> Option<(CType, usize)> {
    let (bits, is_signed) = match *words {
        [] | ["struct" | "union" | "enum"] => return None,
        ["struct" | "union", ..] => return Some((CType::Opaque, 2)),
        ["enum", ..] => return Some((CType::Integer { bits: 32, is_signed: true }, 2)),
        ["bool" | "_Bool", ..] => return Some((CType::Bool, 1)),
        [name @ ("int8_t" | "uint8_t"), ..] => (8, name == "int8_t"),
        [name @ ("int16_t" | "uint16_t"), ..] => (16, name == "int16_t"),
        ["int32_t" | "pid_t", ..] => (32, true),
        ["uint32_t" | "mode_t" | "uid_t" | "gid_t" | "socklen_t", ..] => (32, false),
        ["int64_t" | "intptr_t" | "ssize_t" | "ptrdiff_t" | "off_t" | "time_t" | "clock_t", ..] => (64, true),
        ["uint64_t" | "uintptr_t" | "size_t", ..] => (64, false),
        _ => return Some((CType::Opaque, 1)),
    };
    Some((CType::Integer { bits, is_signed }, 1))
}

//! The values that can pass between a program and a foreign function, and their types.

use std::fmt;

#[derive(Clone, Debug, PartialEq)]
pub enum Datum {
    Int(i64),
    Float(f64),
    Char(char),
    Bool(bool),
    String(String),
    Text(String),
    Bytes(Vec<u8>),
    List(Vec<Datum>),
    Maybe(Option<Box<Datum>>),
    Tuple(Vec<Datum>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Form {
    Int,
    Float,
    Char,
    Bool,
    String,
    Text,
    Bytes,
    /// Of anything but `Char`.
    List(Box<Form>),
    Maybe(Box<Form>),
    Tuple(Vec<Form>),
    /// The result of a function that never returns.
    Never,
}

/// Its `Display` is the type in Met.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    pub parameters: Vec<Form>,
    pub result: Form,
}

impl Datum {
    pub const UNIT: Datum = Datum::Tuple(Vec::new());

    pub fn maybe(content: Option<Datum>) -> Datum {
        Datum::Maybe(content.map(Box::new))
    }

    /// Says why a function's result cannot be a value of this type.
    pub fn check(&self, form: &Form) -> Result<(), String> {
        match (self, form) {
            (Datum::Int(number), Form::Int) if !(-1 << 62..1 << 62).contains(number) => {
                Err(format!("the host gave {number}, which does not fit in the 63 bits of an `Int`"))
            }
            (Datum::Int(_), Form::Int) | (Datum::Float(_), Form::Float) | (Datum::Char(_), Form::Char) => Ok(()),
            (Datum::Bool(_), Form::Bool) | (Datum::String(_), Form::String) => Ok(()),
            (Datum::Text(_), Form::Text) | (Datum::Bytes(_), Form::Bytes) => Ok(()),
            (Datum::List(items), Form::List(form)) => items.iter().try_for_each(|item| item.check(form)),
            (Datum::Maybe(content), Form::Maybe(form)) => content.iter().try_for_each(|content| content.check(form)),
            (Datum::Tuple(parts), Form::Tuple(forms)) if parts.len() == forms.len() => {
                parts.iter().zip(forms).try_for_each(|(part, form)| part.check(form))
            }
            _ => Err(format!("the host gave a value that is not of type `{form}`")),
        }
    }
}

impl Form {
    fn is_product(&self) -> bool {
        matches!(self, Form::Tuple(parts) if !parts.is_empty())
    }

    fn parenthesised_if(&self, is_needed: bool) -> String {
        if is_needed { format!("({self})") } else { self.to_string() }
    }

    fn atom(&self) -> String {
        self.parenthesised_if(self.is_product() || matches!(self, Form::List(_) | Form::Maybe(_)))
    }
}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Form::Int => f.write_str("Int"),
            Form::Float => f.write_str("Float"),
            Form::Char => f.write_str("Char"),
            Form::Bool => f.write_str("Bool"),
            Form::String => f.write_str("String"),
            Form::Text => f.write_str("Text"),
            Form::Bytes => f.write_str("Bytes"),
            Form::List(item) => write!(f, "List {}", item.atom()),
            Form::Maybe(content) => write!(f, "Maybe {}", content.atom()),
            Form::Tuple(parts) if parts.is_empty() => f.write_str("1"),
            Form::Tuple(parts) => {
                let parts: Vec<_> = parts.iter().map(|part| part.parenthesised_if(part.is_product())).collect();
                f.write_str(&parts.join(" * "))
            }
            Form::Never => f.write_str("[](forall a . a)"),
        }
    }
}

impl fmt::Display for Signature {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.parameters.iter().try_for_each(|parameter| write!(f, "{parameter} -> "))?;
        self.result.fmt(f)
    }
}

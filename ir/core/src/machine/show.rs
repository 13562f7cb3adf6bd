//! `show`: a value as source text, directed by its type.

use metc_world::text::{number, quoted};

use super::Failure;
use super::rules::{MEMORY_CHECK_INTERVAL, Machine};
use super::value::Value;
use crate::calculus::{Literal, Packing, Type, TypeKind};
use crate::span::Span;

/// What is left to write.
enum Piece {
    Text(&'static str),
    FieldName(String),
    Value { value: Value, ty: Type, is_field: bool },
}

impl Machine<'_, '_> {
    pub fn show(&mut self, value: Value, ty: &Type, span: Span) -> Result<String, Failure> {
        let mut text = String::new();
        let mut pending = vec![Piece::Value { value, ty: ty.clone(), is_field: false }];
        for written in 1u64.. {
            let Some(piece) = pending.pop() else { break };
            if written.is_multiple_of(MEMORY_CHECK_INTERVAL) {
                // As a list, each character will take the room of about this many values.
                self.reserve(text.len() * 6)?;
            }
            match piece {
                Piece::Text(piece) => text += piece,
                Piece::FieldName(name) => text += &format!(" {name} ="),
                Piece::Value { value, ty, .. }
                    if ty.bare().list_element().is_some_and(|it| *it.bare() == TypeKind::Char) =>
                {
                    let (list, mut characters) = (self.uncover(value)?, Vec::new());
                    for item in list.items() {
                        let Value::Char(character) = self.uncover(item.clone())? else {
                            return Err(Failure::Stuck(span));
                        };
                        characters.push(character);
                    }
                    text += &quoted('"', characters);
                }
                Piece::Value { value, ty, is_field } => {
                    let value = self.uncover(value)?;
                    let (head, rest) = self.outermost(&value, ty.bare(), is_field).ok_or(Failure::Stuck(span))?;
                    text += &head;
                    pending.extend(rest.into_iter().rev());
                }
            }
        }
        Ok(text)
    }

    /// The text that a value begins with, and the pieces that follow it.
    fn outermost(&self, value: &Value, ty: &TypeKind, is_field: bool) -> Option<(String, Vec<Piece>)> {
        let whole = match (value, ty) {
            (Value::Int(value), _) => number(value.to_string(), is_field),
            (Value::Float(value), _) => number(metc_world::float::show(*value), is_field),
            (Value::Char(value), _) => Literal::Char(*value).to_string(),
            (Value::Packed(text), TypeKind::Packed(Packing::Text)) => quoted('"', text.as_str().chars()),
            (Value::Packed(bytes), _) => metc_world::bytes::show(bytes),
            (Value::Function(_) | Value::Resumption(_), _) => "<fun>".to_owned(),
            (Value::Cell(_), _) => "<ref>".to_owned(),
            (Value::Array(_), _) => "<array>".to_owned(),
            (Value::Data(..), _) if let Some(element) = ty.list_element() => {
                return Some(("[".to_owned(), separated(value.items().zip(std::iter::repeat(element)), "]")));
            }
            (Value::Tuple(components), TypeKind::Tuple(types)) => {
                return Some(("(".to_owned(), separated(components.iter().zip(types), ")")));
            }
            (Value::Data(constructor, fields), TypeKind::Data(_, arguments)) => {
                let (open, close) = if is_field && !fields.is_empty() { ("(", ")") } else { ("", "") };
                let (mut rest, names) = (Vec::new(), &self.program.constructor(*constructor).field_names);
                for (at, (field, ty)) in
                    fields.iter().zip(self.program.field_types(*constructor, arguments)).enumerate()
                {
                    if let Some(name) = names.get(at) {
                        rest.extend([Piece::Text(if at == 0 { " {" } else { "," }), Piece::FieldName(name.clone())]);
                    }
                    rest.extend([
                        Piece::Text(" "),
                        Piece::Value { value: field.clone(), ty, is_field: names.is_empty() },
                    ]);
                }
                rest.push(Piece::Text(if names.is_empty() { "" } else { " }" }));
                rest.push(Piece::Text(close));
                return Some((format!("{open}{}", self.program.constructor(*constructor).name), rest));
            }
            _ => return None,
        };
        Some((whole, Vec::new()))
    }
}

fn separated<'a>(items: impl Iterator<Item = (&'a Value, &'a Type)>, close: &'static str) -> Vec<Piece> {
    let mut pieces = Vec::new();
    for (value, ty) in items {
        pieces.extend([Piece::Value { value: value.clone(), ty: ty.clone(), is_field: false }, Piece::Text(", ")]);
    }
    pieces.pop();
    pieces.push(Piece::Text(close));
    pieces
}

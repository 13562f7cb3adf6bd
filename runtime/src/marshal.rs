//! Between values on the program's heap and [`Datum`]s.

use crate::layout::{JUST_TAG, tag_float};
use crate::room::{CELL_WORDS, Room, packed_words};
use crate::value::Value;
use metc_world::{Datum, Form};

/// Copies a value out of the heap. Shared parts are copied each time, so each costs one from `budget`.
///
/// # Safety
/// The value must be alive, and of that form.
pub unsafe fn read(value: Value, form: &Form, budget: &mut usize) -> Option<Datum> {
    *budget = budget.checked_sub(1)?;
    // SAFETY: the parts of a live value are alive, and have the forms that its own form says.
    unsafe {
        Some(match form {
            Form::Int => Datum::Int(value.int()),
            Form::Float => Datum::Float(value.float()),
            Form::Char => Datum::Char(value.char()),
            Form::Bool => Datum::Bool(value.int() != 0),
            Form::String => {
                let text: String = value.items().map(Value::char).collect();
                *budget = budget.checked_sub(text.len() / size_of::<Datum>())?;
                Datum::String(text)
            }
            Form::Text | Form::Bytes => {
                *budget = budget.checked_sub(value.bytes().len() / size_of::<Datum>())?;
                if *form == Form::Text { Datum::Text(value.text().into()) } else { Datum::Bytes(value.bytes().into()) }
            }
            Form::List(form) => Datum::List(value.items().map(|item| read(item, form, budget)).collect::<Option<_>>()?),
            Form::Maybe(_) if !value.is_object() => Datum::Maybe(None),
            Form::Maybe(form) => Datum::maybe(Some(read(value.fields()[0], form, budget)?)),
            Form::Tuple(forms) => {
                let parts = value.fields().iter().zip(forms).map(|(&part, form)| read(part, form, budget));
                Datum::Tuple(parts.collect::<Option<_>>()?)
            }
            Form::Never => unreachable!("no value has this form"),
        })
    }
}

/// A host could give the very NaN that stands for an exception.
fn quiet(number: f64) -> u64 {
    if number.is_nan() { f64::NAN } else { number }.to_bits()
}

/// How many objects [`write`] makes, and how many words they take.
pub fn size(datum: &Datum) -> (usize, usize) {
    let with = |own, parts: &[Datum]| {
        parts.iter().map(size).fold(own, |sum: (usize, usize), part| (sum.0 + part.0, sum.1 + part.1))
    };
    let cells = |count| (count, count * CELL_WORDS);
    match datum {
        Datum::Int(_) | Datum::Char(_) | Datum::Bool(_) | Datum::Maybe(None) => (0, 0),
        Datum::Float(number) if tag_float(quiet(*number)).is_some() => (0, 0),
        Datum::Float(_) => (1, 2),
        Datum::String(text) => cells(text.chars().count()),
        Datum::Text(text) => (2, packed_words(text.len())),
        Datum::Bytes(bytes) => (2, packed_words(bytes.len())),
        Datum::List(items) => with(cells(items.len()), items),
        Datum::Maybe(Some(content)) => with((1, 2), std::slice::from_ref(content)),
        Datum::Tuple(parts) if parts.is_empty() => (0, 0),
        Datum::Tuple(parts) => with((1, 1 + parts.len()), parts),
    }
}

/// # Safety
/// The room must have the datum's [`size`].
pub unsafe fn write(datum: &Datum, room: &mut Room) -> Value {
    // SAFETY: `size` has counted each of these objects.
    unsafe {
        match datum {
            Datum::Int(number) => Value::from_int(*number),
            Datum::Float(number) => room.float(quiet(*number)),
            Datum::Char(character) => Value::from_char(*character),
            Datum::Bool(truth) => Value::from_int((*truth).into()),
            Datum::String(text) => room.string(text, Value::NIL),
            Datum::Text(text) => write_packed(text.as_bytes(), room),
            Datum::Bytes(bytes) => write_packed(bytes, room),
            Datum::List(items) => items.iter().rev().fold(Value::NIL, |rest, item| {
                let item = write(item, room);
                room.cons(item, rest)
            }),
            Datum::Maybe(None) => Value::NIL,
            Datum::Maybe(Some(content)) => {
                let content = write(content, room);
                room.object(JUST_TAG, &[content])
            }
            Datum::Tuple(parts) if parts.is_empty() => Value::NIL,
            Datum::Tuple(parts) => {
                let parts: Vec<_> = parts.iter().map(|part| write(part, room)).collect();
                room.object(0, &parts)
            }
        }
    }
}

unsafe fn write_packed(bytes: &[u8], room: &mut Room) -> Value {
    // SAFETY: the caller has made room.
    let (value, content) = unsafe { room.packed(bytes.len()) };
    content.copy_from_slice(bytes);
    value
}

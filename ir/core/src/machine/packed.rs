//! `Text` and `Bytes`, and the primitives on them.

use std::ops::{Deref, Range};
use std::rc::Rc;

use super::Failure;
use super::primitives::fault;
use super::rules::{MEMORY_CHECK_INTERVAL, Machine};
use super::value::Value;
use crate::calculus::{Precondition, Primitive, Type, TypeKind};
use crate::span::Span;

#[derive(Clone)]
pub(super) struct Packed(Rc<(Rc<[u8]>, Range<usize>)>);

impl Packed {
    pub fn new(bytes: &[u8]) -> Packed {
        Packed(Rc::new((bytes.into(), 0..bytes.len())))
    }

    /// It shares the buffer only if it needs most of it, so that it keeps little else alive.
    fn slice(&self, range: Range<usize>) -> Packed {
        let (buffer, Range { start, .. }) = &*self.0;
        match range.len() < buffer.len() / 4 {
            true => Packed::new(&self[range]),
            false => Packed(Rc::new((buffer.clone(), start + range.start..start + range.end))),
        }
    }

    /// As much from the start as is UTF-8.
    pub fn as_str(&self) -> &str {
        self.utf8_chunks().next().map_or("", |chunk| chunk.valid())
    }
}

impl Deref for Packed {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0.0[self.0.1.clone()]
    }
}

impl Machine<'_, '_> {
    pub fn on_packed(
        &mut self,
        primitive: Primitive,
        ty: Option<&Type>,
        operands: &[Value],
        span: Span,
    ) -> Result<Value, Failure> {
        use Primitive::*;
        use Value::{Array, Int, Packed as Of};
        Ok(match (primitive, operands) {
            (ByteCount, [Of(bytes)]) => Int(bytes.len() as i64),
            (ByteAt, [Of(bytes), Int(index)]) => match bytes.get(*index as usize) {
                Some(&byte) => Int(byte.into()),
                None => return Err(fault(Precondition::ByteIsThere, &[*index as u64, bytes.len() as u64], span)),
            },
            (Slice, [Of(whole), Int(from), Int(to)]) => {
                let (range, is_text) = (*from as usize..*to as usize, ty == Some(&TypeKind::text()));
                let splits = |at| is_text && whole.get(at).is_some_and(|byte| (0x80..0xc0).contains(byte));
                if whole.get(range.clone()).is_none() || splits(range.start) || splits(range.end) {
                    return Err(fault(Precondition::SliceFits, &[*from as u64, *to as u64], span));
                }
                Of(whole.slice(range))
            }
            (Concat, [pieces]) => {
                let each = pieces.items().map(|piece| if let Of(bytes) = piece { Some(&**bytes) } else { None });
                let pieces: Vec<_> = each.collect::<Option<_>>().ok_or(Failure::Stuck(span))?;
                self.reserve_if_many(2 * pieces.iter().map(|piece| piece.len()).sum::<usize>() / size_of::<Value>())?;
                Of(Packed::new(&pieces.concat()))
            }
            (FindBytes, [Of(part), Of(whole)]) => Int(metc_world::bytes::find(part, whole).map_or(-1, |at| at as i64)),
            (CountBytes, [Int(low), Int(high), Of(bytes)]) => Int(metc_world::bytes::count([*low, *high], bytes)),
            (SkipBytes, [Int(low), Int(high), Of(bytes), Int(from)]) => {
                Int(metc_world::bytes::skip([*low, *high], bytes, *from))
            }
            (PackBytes, [Array(items), Int(count)]) => {
                let low = |item: &Value| if let Int(number) = item { *number as u8 } else { 0 };
                Of(Packed::new(&Vec::from_iter(items.borrow().iter().take(*count.max(&0) as usize).map(low))))
            }
            (PackText, [string]) => Value::text(&string.chars().collect::<String>()),
            (Decimal, [Int(number)]) => Value::text(&number.to_string()),
            (UnpackText, [Of(text)]) => self.string(text.as_str())?,
            (EncodeText, [Of(text)]) => Of(text.clone()),
            (ValidText, [Of(bytes)]) => Of(bytes.slice(0..bytes.as_str().len())),
            _ => return Err(Failure::Stuck(span)),
        })
    }

    pub fn string(&mut self, text: &str) -> Result<Value, Failure> {
        // As a list, each character takes the room of about this many values.
        self.reserve_if_many(text.len() * 6).map(|()| Value::string(text))
    }

    fn reserve_if_many(&mut self, values: usize) -> Result<(), Failure> {
        if values as u64 > MEMORY_CHECK_INTERVAL { self.reserve(values) } else { Ok(()) }
    }
}

//! What the primitives do.

use std::cell::RefCell;
use std::cmp::Ordering;

use metc_world::hash;
use metc_world::text::fill;

use super::Failure;
use super::rules::{MEMORY_CHECK_INTERVAL, Machine};
use super::shared::Shared;
use super::value::Value;
use crate::calculus::{Literal, Precondition, Primitive, Type};
use crate::span::Span;

impl Machine<'_, '_> {
    pub fn primitive(
        &mut self,
        primitive: Primitive,
        ty: Option<&Type>,
        operands: &[Value],
        span: Span,
    ) -> Result<Value, Failure> {
        use Primitive::*;
        use Value::{Array, Cell, Char, Float, Int};
        let fault = |broken, values: &[u64]| fault(broken, values, span);
        Ok(match (primitive, operands) {
            (Add, [Int(a), Int(b)]) => wrapped(a + b),
            (Subtract, [Int(a), Int(b)]) => wrapped(a - b),
            (Multiply, [Int(a), Int(b)]) => wrapped(a.wrapping_mul(*b)),
            (Divide | Remainder, [_, Int(0)]) => return Err(fault(Precondition::DivisorIsNotZero, &[])),
            (Divide, [Int(a), Int(b)]) => wrapped(a / b),
            (Remainder, [Int(a), Int(b)]) => wrapped(a % b),
            (Negate, [Int(a)]) => wrapped(-a),

            (BitAnd, [Int(a), Int(b)]) => Int(a & b),
            (BitOr, [Int(a), Int(b)]) => Int(a | b),
            (BitXor, [Int(a), Int(b)]) => Int(a ^ b),
            (PopCount, [Int(a)]) => Int((a << 1).count_ones().into()),
            (ShiftLeft | ShiftRight | ShiftRightLogical, [_, Int(count @ ..0)]) => {
                return Err(fault(Precondition::CountIsNotNegative, &[*count as u64]));
            }
            (ShiftLeft, [Int(a), Int(count)]) => wrapped(a << count.min(&63)),
            (ShiftRight, [Int(a), Int(count)]) => Int(a >> count.min(&63)),
            (ShiftRightLogical, [Int(a), Int(count)]) => wrapped((a & i64::MAX) >> count.min(&63)),

            (Add, [Float(a), Float(b)]) => Float(a + b),
            (Subtract, [Float(a), Float(b)]) => Float(a - b),
            (Multiply, [Float(a), Float(b)]) => Float(a * b),
            (Divide, [Float(a), Float(b)]) => Float(a / b),
            (Negate, [Float(a)]) => Float(-a),
            (Math(function), [Float(a)]) => Float(function.apply(*a, *a)),
            (Math(function), [Float(a), Float(b)]) => Float(function.apply(*a, *b)),
            (ToFloat, [Int(a)]) => Float(*a as f64),
            (Truncate, [Float(a)]) if (Literal::MIN_INT as f64..-Literal::MIN_INT as f64).contains(a) => Int(*a as i64),
            (Truncate, [Float(a)]) => return Err(fault(Precondition::FitsInt, &[a.to_bits()])),

            (Ord, [Char(a)]) => Int(u32::from(*a).into()),
            (Chr, [Int(a)]) => {
                let character = u32::try_from(*a).ok().and_then(char::from_u32);
                Char(character.ok_or_else(|| fault(Precondition::IsCharacter, &[*a as u64]))?)
            }
            (Panic, [message]) => return Err(Failure::Fault(message.chars().collect(), span)),
            (Foreign(id), [Value::Tuple(arguments)]) if let Some(ty) = ty => self.foreign(id, ty, arguments, span)?,

            (Less | LessOrEqual | Greater | GreaterOrEqual, [a, b]) => {
                let order = match (a, b) {
                    (Int(a), Int(b)) => a.partial_cmp(b),
                    (Float(a), Float(b)) => a.partial_cmp(b),
                    (Char(a), Char(b)) => a.partial_cmp(b),
                    _ => return Err(Failure::Stuck(span)),
                };
                Value::bool(order.is_some_and(|order| match primitive {
                    Less => order.is_lt(),
                    LessOrEqual => order.is_le(),
                    Greater => order.is_gt(),
                    _ => order.is_ge(),
                }))
            }
            (Equal, [a, b]) => Value::bool(self.compare(a, b, f64::partial_cmp, span)? == Some(Ordering::Equal)),
            (NotEqual, [a, b]) => Value::bool(self.compare(a, b, f64::partial_cmp, span)? != Some(Ordering::Equal)),
            (Compare, [a, b]) => {
                let nan_is_greatest = |a: &f64, b: &f64| a.partial_cmp(b).or(Some(a.is_nan().cmp(&b.is_nan())));
                Int(self.compare(a, b, nan_is_greatest, span)?.ok_or(Failure::Stuck(span))? as i64)
            }

            (Print, [text]) => {
                self.host.output().write_all(text.chars().collect::<String>().as_bytes())?;
                Value::unit()
            }
            (Show, [value]) if let Some(ty) = ty => Value::string(&self.show(value.clone(), ty, span)?),

            (NewRef, [content]) => Cell(Shared::new(RefCell::new(content.clone()))),
            (Deref, [Cell(cell)]) => cell.borrow().clone(),
            (Assign, [Cell(cell), content]) => {
                cell.replace(content.clone());
                Value::unit()
            }

            (NewArray, [Int(length), item]) => {
                let length = usize::try_from(*length)
                    .map_err(|_| fault(Precondition::LengthIsNotNegative, &[*length as u64]))?;
                if length as u64 > MEMORY_CHECK_INTERVAL {
                    self.reserve(length)?;
                }
                let mut items = Vec::new();
                items.try_reserve_exact(length).or(Err(Failure::OutOfMemory))?;
                items.resize(length, item.clone());
                Array(Shared::new(RefCell::new(items)))
            }
            (EmptyArray, [_]) => Array(Shared::new(RefCell::default())),
            (ArrayLength, [Array(array)]) => Int(array.borrow().len() as i64),
            (ArrayGet, [Array(array), Int(index)]) => slot(&mut array.borrow_mut(), *index, span)?.clone(),
            (ArraySet, [Array(array), Int(index), item]) => {
                *slot(&mut array.borrow_mut(), *index, span)? = item.clone();
                Value::unit()
            }
            (Hash, [value]) => Int(self.hash(value, span)?),
            _ => return self.on_packed(primitive, ty, operands, span),
        })
    }

    /// Any function will do that agrees with `==`.
    fn hash(&mut self, value: &Value, span: Span) -> Result<i64, Failure> {
        let (mut state, mut pending) = (0, vec![value.clone()]);
        while let Some(value) = pending.pop() {
            let value = self.uncover(value)?;
            state = match &value {
                Value::Int(number) => hash::word(state, *number as u64),
                Value::Float(number) => hash::float(state, *number),
                Value::Char(character) => hash::word(state, u64::from(*character)),
                Value::Packed(bytes) => hash::bytes(state, bytes),
                Value::Data(constructor, _) => hash::word(state, constructor.index.into()),
                Value::Tuple(_) => state,
                _ => return Err(Failure::Stuck(span)),
            };
            if let Value::Data(_, parts) | Value::Tuple(parts) = &value {
                pending.extend(parts.iter().cloned());
            }
        }
        Ok(state)
    }

    /// By constructor, and then by fields from the left.
    fn compare(
        &mut self,
        left: &Value,
        right: &Value,
        of_floats: fn(&f64, &f64) -> Option<Ordering>,
        span: Span,
    ) -> Result<Option<Ordering>, Failure> {
        let mut pending = vec![(left.clone(), right.clone())];
        while let Some((left, right)) = pending.pop() {
            let order = match (self.uncover(left)?, self.uncover(right)?) {
                (Value::Int(a), Value::Int(b)) => a.partial_cmp(&b),
                (Value::Float(a), Value::Float(b)) => of_floats(&a, &b),
                (Value::Char(a), Value::Char(b)) => a.partial_cmp(&b),
                (Value::Packed(a), Value::Packed(b)) => a[..].partial_cmp(&b[..]),
                (Value::Data(a, _), Value::Data(b, _)) if a != b => a.index.partial_cmp(&b.index),
                (Value::Data(_, a), Value::Data(_, b)) | (Value::Tuple(a), Value::Tuple(b)) => {
                    pending.extend(a.iter().cloned().zip(b.iter().cloned()).rev());
                    continue;
                }
                _ => return Err(Failure::Stuck(span)),
            };
            if order != Some(Ordering::Equal) {
                return Ok(order);
            }
        }
        Ok(Some(Ordering::Equal))
    }
}

/// Keeps the low 63 bits, as a signed number.
fn wrapped(value: i64) -> Value {
    Value::Int((value << 1) >> 1)
}

pub(super) fn fault(broken: Precondition, values: &[u64], span: Span) -> Failure {
    Failure::Fault(fill(broken.message(), values), span)
}

fn slot(items: &mut [Value], index: i64, span: Span) -> Result<&mut Value, Failure> {
    let values = [index as u64, items.len() as u64];
    let found = usize::try_from(index).ok().and_then(|index| items.get_mut(index));
    found.ok_or_else(|| fault(Precondition::IndexIsInRange, &values, span))
}

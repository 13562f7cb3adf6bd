//! The primitives, on terms.

use std::cmp::Ordering;

use metc_core::Span;
use metc_core::{Definition, Literal, Primitive, Term, TermKind, Type, TypeKind};

use super::rules::Progress;
use super::{Reducer, int, packed, term};

fn number(value: &Term) -> Result<i64, Progress> {
    packed::number(value).ok_or(Progress::Stuck)
}

impl Reducer {
    fn as_float(&self, value: &Term) -> Option<f64> {
        match *value.kind {
            TermKind::Literal(Literal::Float(bits)) => Some(f64::from_bits(bits)),
            TermKind::Global(id) if self.program.definitions[id].ty == TypeKind::float() => {
                self.as_float(self.store[id].as_ref()?.first()?)
            }
            _ => None,
        }
    }

    /// No literal may be `nan` or an infinity, so those are kept in the store.
    fn float(&mut self, value: f64) -> Term {
        let literal = term(TermKind::Literal(Literal::Float(value.to_bits())));
        if value.is_finite() { literal } else { self.allocate(TypeKind::float(), vec![literal]) }
    }

    /// `None` for a primitive that only moves its floats, or compares them for equality.
    fn on_floats(&mut self, primitive: Primitive, operands: &[Term]) -> Option<Term> {
        use Primitive::*;
        let (x, y) = (self.as_float(operands.first()?)?, self.as_float(operands.last()?)?);
        let truth = |value| Term::bool(value, Span::default());
        Some(match primitive {
            Add => self.float(x + y),
            Subtract => self.float(x - y),
            Multiply => self.float(x * y),
            Divide => self.float(x / y),
            Negate => self.float(-x),
            Math(function) => self.float(function.apply(x, y)),
            Less => truth(x < y),
            LessOrEqual => truth(x <= y),
            Greater => truth(x > y),
            GreaterOrEqual => truth(x >= y),
            _ => return None,
        })
    }

    /// `None` where floats have no order.
    fn order(&self, left: &Term, right: &Term, of_floats: fn(&f64, &f64) -> Option<Ordering>) -> Option<Ordering> {
        let in_turn = |left: &[Term], right: &[Term]| {
            let mut orders = left.iter().zip(right).map(|(left, right)| self.order(left, right, of_floats));
            orders.find(|order| *order != Some(Ordering::Equal)).unwrap_or(Some(Ordering::Equal))
        };
        match (&*left.kind, &*right.kind) {
            _ if let Some(left) = self.as_float(left) => of_floats(&left, &self.as_float(right)?),
            _ if let Ok(left) = number(left) => left.partial_cmp(&number(right).ok()?),
            _ if let Some(left) = self.bytes(left) => left.partial_cmp(&self.bytes(right)?),
            (TermKind::Tuple(left), TermKind::Tuple(right)) => in_turn(left, right),
            (
                TermKind::Construct { constructor: a, fields: left, .. },
                TermKind::Construct { constructor: b, fields: right, .. },
            ) => {
                if a == b {
                    in_turn(left, right)
                } else {
                    a.index.partial_cmp(&b.index)
                }
            }
            _ => None,
        }
    }

    pub fn primitive(&mut self, primitive: Primitive, ty: &Option<Type>, operands: &[Term]) -> Result<Term, Progress> {
        use Primitive::*;
        let (unit, truth) = (Term::unit(Span::default()), |value| Term::bool(value, Span::default()));
        let operand = |position: usize| number(&operands[position]);
        let index = || usize::try_from(operand(1)?).or(Err(Progress::Error));
        let item_type = || ty.clone().ok_or(Progress::Stuck);
        if let Some(result) = self.on_floats(primitive, operands) {
            return Ok(result);
        }
        let order = |of_floats| self.order(&operands[0], &operands[1], of_floats);
        Ok(match primitive {
            Add => int(operand(0)? + operand(1)?),
            Subtract => int(operand(0)? - operand(1)?),
            Multiply => int(operand(0)?.wrapping_mul(operand(1)?)),
            Divide => int(operand(0)?.checked_div(operand(1)?).ok_or(Progress::Error)?),
            Remainder => int(operand(0)?.checked_rem(operand(1)?).ok_or(Progress::Error)?),
            Negate => int(-operand(0)?),
            Less => truth(operand(0)? < operand(1)?),
            LessOrEqual => truth(operand(0)? <= operand(1)?),
            Greater => truth(operand(0)? > operand(1)?),
            GreaterOrEqual => truth(operand(0)? >= operand(1)?),
            Equal | NotEqual => truth(order(f64::partial_cmp).is_some_and(Ordering::is_eq) == (primitive == Equal)),
            Compare => {
                let with_nan_last = |x: &f64, y: &f64| x.partial_cmp(y).or(x.is_nan().partial_cmp(&y.is_nan()));
                int(order(with_nan_last).ok_or(Progress::Stuck)? as i64)
            }
            BitAnd => int(operand(0)? & operand(1)?),
            BitOr => int(operand(0)? | operand(1)?),
            BitXor => int(operand(0)? ^ operand(1)?),
            PopCount => int((operand(0)? & i64::MAX).count_ones().into()),
            ShiftLeft => int(operand(0)? << index()?.min(63)),
            ShiftRight => int(operand(0)? >> index()?.min(63)),
            ShiftRightLogical => int((operand(0)? & i64::MAX) >> index()?.min(63)),
            Ord => int(operand(0)?),
            Chr => term(TermKind::Literal(Literal::Char(char::from_u32(operand(0)? as u32).ok_or(Progress::Error)?))),
            Print => unit,
            ToFloat => self.float(operand(0)? as f64),
            Truncate => {
                let whole = self.as_float(&operands[0]).ok_or(Progress::Stuck)?.trunc();
                let fits = (Literal::MIN_INT as f64..-Literal::MIN_INT as f64).contains(&whole);
                fits.then(|| int(whole as i64)).ok_or(Progress::Error)?
            }
            Panic => return Err(Progress::Error),
            Hash => int(0),
            Show => term(TermKind::Literal(Literal::String("".into()))),
            NewRef => self.allocate(TypeKind::cell(item_type()?), operands.to_vec()),
            NewArray => {
                let length = usize::try_from(operand(0)?).or(Err(Progress::Error))?;
                self.allocate(TypeKind::array(item_type()?), vec![operands[1].clone(); length])
            }
            ArrayLength => int(self.items(&operands[0])?.len() as i64),
            Deref => self.items(&operands[0])?[0].clone(),
            ArrayGet => self.items(&operands[0])?.get(index()?).ok_or(Progress::Error)?.clone(),
            Assign | ArraySet => {
                let index = if primitive == Assign { 0 } else { index()? };
                *self.items(&operands[0])?.get_mut(index).ok_or(Progress::Error)? =
                    operands[operands.len() - 1].clone();
                unit
            }
            _ => return self.on_packed(primitive, ty, operands),
        })
    }

    /// The kernel reads only the signature of the new definition: it is the store typing.
    pub fn allocate(&mut self, ty: Type, items: Vec<Term>) -> Term {
        let (name, span) = ("location".to_owned(), Span::default());
        let location = self.program.definitions.push(Definition { name, ty, body: Term::unit(span), span });
        self.store[location] = Some(items);
        term(TermKind::Global(location))
    }

    fn items(&mut self, location: &Term) -> Result<&mut Vec<Term>, Progress> {
        let TermKind::Global(location) = *location.kind else { return Err(Progress::Stuck) };
        self.store[location].as_mut().ok_or(Progress::Stuck)
    }
}

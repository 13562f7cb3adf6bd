//! Primitives, with their preconditions written out as branches.

use metc_core::{Literal, Precondition, Primitive, Scheme, Span, Term, Type, TypeKind, c, foreign_signature};

use super::Eraser;
use crate::form::{self, Atom, Exit, IsFloat, Op, Origin};

/// The numbers below the last character's that are no character's.
const SURROGATES: std::ops::Range<i64> = 0xd800..0xe000;

impl Eraser<'_> {
    /// A primitive stays as it is, unless it is one of the few that this turns into others.
    pub fn primitive(&mut self, primitive: Primitive, ty: Option<&Type>, operands: &[Term], span: Span) -> Atom {
        use Primitive::*;
        let operands = self.values(operands);
        let is_float = ty.map_or(IsFloat::No, |ty| self.types.is_float(ty));
        let ty = || ty.expect("the kernel has recorded the type");
        self.check(primitive, is_float, &operands, span);
        let (op, operands) = match (primitive, &operands[..]) {
            (Ord | Chr | EncodeText, &[same]) => return same,
            (Show, &[value]) => return self.show(ty(), value),
            (Equal, &[left, right]) => return self.equal(ty(), left, right),
            (Compare, &[left, right]) => return self.compare(ty(), left, right),
            (Hash, &[value]) => return self.hash(ty(), value),
            (ByteCount, &[bytes]) => return self.size(bytes),
            (ByteAt, &[bytes, index]) => return self.byte_at(bytes, index),
            (Slice, &[whole, from, to]) => {
                if *ty() == TypeKind::text() {
                    self.require_whole_characters(whole, [from, to], span);
                }
                return self.slice(whole, from, to);
            }
            (ValidText, &[bytes]) => {
                let size = self.code().emit(Op::ValidSize, [bytes]);
                return self.slice(bytes, Atom::Int(0), size);
            }
            (NotEqual, &[left, right]) => (Op::Same, vec![self.equal(ty(), left, right), Atom::FALSE]),
            (Greater, &[left, right]) => (Op::Primitive(Less, is_float), vec![right, left]),
            (GreaterOrEqual, &[left, right]) => (Op::Primitive(LessOrEqual, is_float), vec![right, left]),
            (Negate, &[number]) if is_float == IsFloat::No => (Op::SUBTRACT, vec![Atom::Int(0), number]),
            (Panic, &[message]) => {
                self.code().exit(Exit::Fail { template: None, values: vec![message], span, origin: Origin::NONE });
                let unreached = self.code().block(1);
                return self.code().enter(unreached)[0];
            }
            (Foreign(id), &[arguments]) => match &self.source.foreigns[&id] {
                metc_core::Foreign::Host(name) => {
                    let signature = foreign_signature(ty()).expect("the kernel has checked the type");
                    self.target.foreigns.push(form::Foreign { name: name.clone(), signature, span });
                    (Op::Foreign(self.target.foreigns.len() as u32 - 1), operands)
                }
                metc_core::Foreign::C(prototype) => {
                    let function = c::Function::new(prototype, ty(), self.source).expect("the kernel has checked it");
                    return self.call_c(function, arguments, span);
                }
            },
            // The runtime looks at the item, and a length is the same in any array.
            (EmptyArray, _) => (Op::Primitive(NewArray, IsFloat::No), vec![Atom::Int(0), Atom::UNIT]),
            (NewArray | ArrayLength, _) => (Op::Primitive(primitive, IsFloat::No), operands),
            _ => (Op::Primitive(primitive, is_float), operands),
        };
        let result = self.code().emit(op, operands);
        if op.declaration().result == Scheme::Unit { Atom::UNIT } else { result }
    }

    fn check(&mut self, primitive: Primitive, is_float: IsFloat, operands: &[Atom], span: Span) {
        let declaration = primitive.declaration();
        let Some(precondition) = declaration.precondition else { return };
        let operand =
            |name| operands[declaration.operands.iter().position(|it| it.0 == name).expect("it has that operand")];
        let is_on_bytes = matches!(precondition, Precondition::ByteIsThere | Precondition::SliceFits);
        let size = if is_on_bytes { self.size(operands[0]) } else { Atom::UNIT };
        let code = self.code();
        let (holds, at_fault) = match precondition {
            Precondition::DivisorIsNotZero => match operand("divisor") {
                divisor @ (Atom::Var(_) | Atom::Int(0)) if is_float == IsFloat::No => (vec![divisor], Vec::new()),
                _ => return,
            },
            Precondition::LengthIsNotNegative | Precondition::CountIsNotNegative => {
                let number = operand(if precondition == Precondition::CountIsNotNegative { "count" } else { "length" });
                let at_most = Op::Primitive(Primitive::LessOrEqual, IsFloat::No);
                (vec![code.emit(at_most, [Atom::Int(0), number])], vec![number])
            }
            Precondition::IndexIsInRange => {
                let length = code.emit(Op::Primitive(Primitive::ArrayLength, IsFloat::No), [operand("array")]);
                (vec![code.emit(Op::Below, [operand("index"), length])], vec![operand("index"), length])
            }
            Precondition::ByteIsThere => {
                (vec![code.emit(Op::Below, [operand("index"), size])], vec![operand("index"), size])
            }
            Precondition::SliceFits => {
                let (from, to, at_most) =
                    (operand("from"), operand("to"), Op::Primitive(Primitive::LessOrEqual, IsFloat::No));
                (
                    [[Atom::Int(0), from], [from, to], [to, size]].map(|pair| code.emit(at_most, pair)).to_vec(),
                    vec![from, to],
                )
            }
            Precondition::IsCharacter => {
                let is_small =
                    code.emit(Op::Below, [operand("number"), Atom::Int(i64::from(u32::from(char::MAX)) + 1)]);
                let offset = code.emit(Op::SUBTRACT, [operand("number"), Atom::Int(SURROGATES.start)]);
                let is_surrogate = code.emit(Op::Below, [offset, Atom::Int(SURROGATES.end - SURROGATES.start)]);
                (vec![is_small, code.emit(Op::Same, [is_surrogate, Atom::FALSE])], vec![operand("number")])
            }
            Precondition::FitsInt => {
                let [lowest, beyond] =
                    [Literal::MIN_INT, -Literal::MIN_INT].map(|limit| Atom::Float((limit as f64).to_bits()));
                let is_above =
                    code.emit(Op::Primitive(Primitive::LessOrEqual, IsFloat::Yes), [lowest, operand("number")]);
                let is_below = code.emit(Op::Primitive(Primitive::Less, IsFloat::Yes), [operand("number"), beyond]);
                (vec![is_above, is_below], vec![operand("number")])
            }
        };
        holds.into_iter().for_each(|condition| code.require(condition, precondition.message(), at_fault.clone(), span));
    }
}

//! Statements. An integer `n` is the word `2n`, so most arithmetic needs no untagging.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types};
use metc_cps::{Atom, Expression, IsFloat, Op, Primitive, Repr, Statement, Var};
use metc_runtime::layout::{self, Context, Fields, SIZE_SHIFT};
use metc_world::system;

use super::Lowering;
use super::division::Part;
use super::memory::Room;
use super::switches::Condition;
use crate::statics::fields;
use crate::stubs::Code;
use crate::target::{WORD, register};

impl Lowering<'_, '_, '_> {
    /// `values` are those of the expression's atoms.
    pub fn statement(
        &mut self,
        Statement { result, expression, .. }: &Statement,
        values: &[Value],
        room: &mut Room,
    ) -> Value {
        let symbols = self.facts.symbols;
        match *expression {
            Expression::Record { layout, .. } => {
                self.new_object(room, layout.tag, fields(layout, values.len()), values)
            }
            Expression::Field { layout, index, .. } => {
                let fields = Fields { values: layout.first_float as usize, raw: layout.floats as usize };
                self.code.load_as(register(layout.field(index as usize)), values[0], fields.word(index as usize))
            }
            Expression::Closure(ref closure) => {
                let layout = symbols.closure(closure.function);
                let code = layout.holds_code.then(|| self.address_of(symbols.closure_code(closure.function)));
                let mut fields = [code.as_slice(), values].concat();
                layout.captures.iter().zip(values).for_each(|(&(field, _), &value)| fields[field] = value);
                self.new_object(room, layout.tag, layout.fields, &fields)
            }
            Expression::Capture { function, index, .. } => {
                self.code.capture(values[0], symbols.closure(function), index as usize)
            }
            Expression::Op { op: Op::Primitive(primitive, is_float), ref operands } => {
                self.primitive(*result, (primitive, is_float), operands, values, room)
            }
            Expression::Op { op: Op::Mutable(shape), .. } => {
                self.new_object(room, shape.tag, Fields { values: values.len(), raw: 0 }, values)
            }
            Expression::Op { op, .. } => self.operation(*result, op, values),
        }
    }

    fn primitive(
        &mut self,
        result: Var,
        op: (Primitive, IsFloat),
        atoms: &[Atom],
        values: &[Value],
        room: &mut Room,
    ) -> Value {
        use IsFloat::{No, Yes};
        use Primitive::*;
        let stores_object = atoms.last().and_then(|atom| atom.var()).is_some_and(|var| self.is_traced(var));
        match (op, values) {
            ((Add, No), &[left, right]) => self.code.ins().iadd(left, right),
            ((Subtract, No), &[left, right]) => self.code.ins().isub(left, right),
            ((Multiply, No), &[left, right]) => {
                // Untagging a constant is free.
                let (tagged, other) = if let [Atom::Int(_), _] = atoms { (right, left) } else { (left, right) };
                let untagged = self.code.ins().sshr_imm_u(other, 1);
                self.code.ins().imul(tagged, untagged)
            }
            ((Divide, No), &[dividend, divisor]) => self.divide(Part::Quotient, dividend, divisor, atoms[1]),
            ((Remainder, _), &[dividend, divisor]) => self.divide(Part::Remainder, dividend, divisor, atoms[1]),
            ((Less, No), &[left, right]) => self.compare(result, IntCC::SignedLessThan, left, right),
            ((LessOrEqual, No), &[left, right]) => self.compare(result, IntCC::SignedLessThanOrEqual, left, right),

            ((BitAnd, _), &[left, right]) => self.code.ins().band(left, right),
            ((BitOr, _), &[left, right]) => self.code.ins().bor(left, right),
            ((BitXor, _), &[left, right]) => self.code.ins().bxor(left, right),
            ((PopCount, _), &[number]) => {
                let count = self.code.ins().popcnt(number);
                self.code.ins().ishl_imm_u(count, 1)
            }
            ((shift @ (ShiftLeft | ShiftRight | ShiftRightLogical), _), &[number, count]) => {
                // The processor would take the count modulo 64.
                let (count, most) = (self.code.ins().ushr_imm_u(count, 1), self.word(63));
                let count = self.code.ins().umin(count, most);
                let shifted = match shift {
                    ShiftLeft => return self.code.ins().ishl(number, count),
                    ShiftRight => self.code.ins().sshr(number, count),
                    _ => self.code.ins().ushr(number, count),
                };
                self.code.ins().band_imm_s(shifted, !1)
            }

            ((arithmetic @ (Add | Subtract | Multiply | Divide), Yes), &[left, right]) => {
                self.float_arithmetic(arithmetic, atoms, left, right)
            }
            ((Negate, Yes), &[number]) => self.negate(number),
            ((Less, Yes), &[left, right]) => self.compare_floats(result, FloatCC::LessThan, left, right),
            ((LessOrEqual, Yes), &[left, right]) => self.compare_floats(result, FloatCC::LessThanOrEqual, left, right),
            ((Equal, Yes), &[left, right]) => self.compare_floats(result, FloatCC::Equal, left, right),
            ((Math(metc_core::Math::Sqrt), _), &[x]) => self.code.ins().sqrt(x),
            ((Math(function), _), _) => {
                self.runtime.uses_math = true;
                let call = self.call_runtime(&format!("metc_{}", function.name()), values, &[types::F64]);
                self.code.inst_results(call)[0]
            }
            ((ToFloat, _), &[number]) => {
                let integer = self.code.ins().sshr_imm_u(number, 1);
                self.code.ins().fcvt_from_sint(types::F64, integer)
            }
            ((Truncate, _), &[number]) => {
                let integer = self.code.ins().fcvt_to_sint_sat(WORD, number);
                self.code.ins().ishl_imm_u(integer, 1)
            }

            ((NewRef, is_float), &[content]) => self.new_cell(room, is_float, content),
            ((Deref, is_float), &[cell]) => self.read(is_float, cell, cell),
            ((Assign, is_float), &[cell, content]) => self.write(is_float, (cell, cell), content, stores_object),
            ((ArrayLength, _), &[array]) => {
                let header = self.code.load_word(array, 0);
                // An array's tag is 0, so this leaves the length doubled.
                self.code.ins().ushr_imm_u(header, i64::from(SIZE_SHIFT) - 1)
            }
            ((ArrayGet, is_float), &[array, index]) => {
                let base = self.indexed(array, index);
                self.read(is_float, array, base)
            }
            ((ArraySet, is_float), &[array, index, item]) => {
                let base = self.indexed(array, index);
                self.write(is_float, (array, base), item, stores_object)
            }
            ((primitive, is_float), _) => self.in_runtime(Op::Primitive(primitive, is_float), values),
        }
    }

    fn operation(&mut self, result: Var, op: Op, values: &[Value]) -> Value {
        match (op, values) {
            (Op::Same, &[left, right]) => self.compare(result, IntCC::Equal, left, right),
            (Op::IsRecord, &[value]) => {
                let (bit, zero) = (self.code.ins().band_imm_u(value, layout::OBJECT_BIT as i64), self.word(0));
                self.compare(result, IntCC::NotEqual, bit, zero)
            }
            (Op::Below, &[number, limit]) => self.compare(result, IntCC::UnsignedLessThan, number, limit),
            (Op::ReadByte, &[buffer, position]) => {
                let address = self.byte_address(buffer, position);
                let byte = self.code.ins().uload8(WORD, MemFlagsData::trusted(), address, 0);
                self.code.ins().ishl_imm_u(byte, 1)
            }
            (Op::Tag, &[number]) => {
                let bits = self.bits(number);
                self.tag(bits)
            }
            (Op::Untag, &[value]) => {
                let bits = self.untag(value);
                self.float_from_bits(bits)
            }
            (Op::Foreign(index), &[arguments]) => {
                let system = match system::find(&self.facts.program.foreigns[index as usize].name) {
                    Some(entry) => self.address_in_runtime(entry.symbol),
                    None => self.word(0),
                };
                let key = self.word(self.tables.key(index as usize));
                self.in_runtime(op, &[key, system, arguments])
            }
            (Op::CallC(call), _) => self.call_c(call.index, values),
            (Op::Argument(position), _) => {
                let position = self.word(position.into());
                self.in_runtime(op, &[position])
            }
            (Op::GetGlobal(slot), _) => {
                let context = self.code.context();
                self.code.load_at(context, global_offset(slot))
            }
            (Op::SetGlobal(slot) | Op::ForgetGlobal(slot), _) => {
                let (context, unit) = (self.code.context(), self.word(0));
                self.code.store_at(context, global_offset(slot), values.first().copied().unwrap_or(unit));
                unit
            }
            (Op::CountCapture, _) => self.increment(offset_of!(Context, captures)),
            (Op::CountResumption, _) => self.increment(offset_of!(Context, resumptions)),
            _ => self.in_runtime(op, values),
        }
    }

    /// Calls the runtime's function of the operation's name. It may allocate if its result can be an object.
    fn in_runtime(&mut self, op: Op, values: &[Value]) -> Value {
        let (symbol, results) = (format!("metc_{}", op.declaration().mnemonic), [register(op.result())]);
        let call = if op.result() == Repr::Value {
            self.safepoint(false, |lowering| lowering.call_by_stub(&symbol, values))
        } else {
            let context = self.code.context();
            self.call_runtime(&symbol, &[&[context], values].concat(), &results)
        };
        self.code.inst_results(call)[0]
    }

    fn compare(&mut self, result: Var, condition: IntCC, left: Value, right: Value) -> Value {
        let holds = self.code.ins().icmp(condition, left, right);
        self.boolean(result, Condition::Words(condition, left, right), holds)
    }

    fn compare_floats(&mut self, result: Var, condition: FloatCC, left: Value, right: Value) -> Value {
        let holds = self.code.ins().fcmp(condition, left, right);
        self.boolean(result, Condition::Floats(holds), holds)
    }

    fn boolean(&mut self, result: Var, condition: Condition, holds: Value) -> Value {
        self.conditions.insert(result, condition);
        let bit = self.code.ins().uextend(WORD, holds);
        self.code.ins().ishl_imm_u(bit, 1)
    }

    /// The array's value, moved so that the item comes first.
    fn indexed(&mut self, array: Value, index: Value) -> Value {
        let bytes = self.code.ins().ishl_imm_u(index, 2);
        self.code.ins().iadd(array, bytes)
    }

    pub fn byte_address(&mut self, buffer: Value, position: Value) -> Value {
        const _: () = assert!(metc_cps::Layout::SLICE.tag == layout::SLICE_TAG);
        let (first, position) = (self.code.load_word(buffer, 1), self.code.ins().ushr_imm_u(position, 1));
        let origin = self.code.ins().isub(buffer, first);
        let address = self.code.ins().iadd(origin, position);
        self.code.ins().iadd_imm_s(address, (layout::BUFFER_BYTES - layout::OBJECT_BIT) as i64)
    }

    fn increment(&mut self, field: usize) -> Value {
        let context = self.code.context();
        let before = self.code.load_at(context, field);
        let after = self.code.ins().iadd_imm_s(before, 1);
        self.code.store_at(context, field, after);
        after
    }
}

fn global_offset(slot: u32) -> usize {
    size_of::<Context>() + slot as usize * layout::WORD
}

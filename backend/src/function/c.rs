//! Calls of C functions. Nothing can collect between taking an address on the heap and copying a string that C returns.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, StackSlotData, StackSlotKind, Type, Value, types};
use metc_core::Span;
use metc_core::c::{Passing, Returning, Scalar};
use metc_runtime::layout::Context;

use super::Lowering;
use crate::stubs::{Code, word_offset};
use crate::target::{WORD, signature, words_on_stack};

impl Lowering<'_, '_, '_> {
    pub fn call_c(&mut self, index: u32, operands: &[Value]) -> Value {
        let (function, span) = &self.facts.program.c_functions[index as usize];
        let (name, mut cells, mut arguments) = (&function.symbol, Vec::new(), Vec::new());
        for (position, (&operand, (passing, c_type))) in (1..).zip(operands.iter().zip(&function.arguments)) {
            let too_large =
                (format!("argument {position} of `{name}` is `{c_type}`, which cannot hold {{int}}"), *span);
            arguments.push(match *passing {
                Passing::Value(scalar) => self.scalar_for_c(scalar, operand, too_large),
                Passing::Null => self.word(0),
                Passing::InPlace | Passing::Copy(_) | Passing::Buffer => {
                    let [buffer, start] = [1, 2].map(|word| self.code.load_word(operand, word));
                    self.byte_address(buffer, start)
                }
                Passing::Cell(scalar) => {
                    let content = self.code.load_as(if scalar.is_float() { types::F64 } else { WORD }, operand, 1);
                    let content = self.scalar_for_c(scalar, content, too_large);
                    let slot = self.code.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 8, 3));
                    let address = self.code.ins().stack_addr(WORD, slot, 0);
                    self.code.store_at(address, 0, content);
                    cells.push((operand, scalar, address));
                    address
                }
            });
        }

        let returned = if let Returning::Value(scalar) = function.result { register_in_c(scalar) } else { WORD };
        let result = self.on_host_stack(name, &arguments, returned);
        let too_large = || (format!("`{name}` gave a number that does not fit in the 63 bits of an `Int`"), *span);
        for (cell, scalar, address) in cells {
            let content = self.code.ins().load(register_in_c(scalar), MemFlagsData::trusted(), address, 0);
            let content = self.scalar_from_c(scalar, content, too_large());
            self.code.store_at(cell, word_offset(1), content);
        }
        match function.result {
            Returning::Nothing => self.word(0),
            Returning::Value(scalar) => self.scalar_from_c(scalar, result, too_large()),
            Returning::String(_) => {
                let call = self.safepoint(false, |lowering| lowering.call_by_stub("metc_copy_from_c", &[result]));
                self.code.inst_results(call)[0]
            }
        }
    }

    /// The program's own stack has no guard page, and may have little room.
    fn on_host_stack(&mut self, symbol: &str, arguments: &[Value], result: Type) -> Value {
        let parameters: Vec<Type> = arguments.iter().map(|&argument| self.type_of(argument)).collect();
        let (context, function) = (self.code.context(), self.address_in_runtime(symbol));
        let words = self.word(words_on_stack(self.module.isa(), &parameters).next_multiple_of(2) as i64);
        self.code.store_at(context, offset_of!(Context, c_function), function);
        self.code.store_at(context, offset_of!(Context, c_words_on_stack), words);
        let signature =
            self.code.import_signature(signature(self.module.isa().default_call_conv(), &parameters, &[result]));
        let trampoline = self.address_in_runtime("metc_call_c");
        let call = self.code.ins().call_indirect(signature, trampoline, arguments);
        self.code.inst_results(call)[0]
    }

    fn scalar_for_c(&mut self, scalar: Scalar, value: Value, too_large: (String, Span)) -> Value {
        match scalar {
            Scalar::Double => value,
            Scalar::Float => self.code.ins().fdemote(types::F32, value),
            Scalar::Truth { .. } => self.code.ins().sshr_imm_u(value, 1),
            Scalar::Integer { bits, is_signed } => {
                let number = self.code.ins().sshr_imm_u(value, 1);
                self.require_width(number, bits.min(64 - u8::from(!is_signed)), is_signed, too_large, &[value]);
                number
            }
        }
    }

    /// The bits beyond an integer's width may be anything.
    fn scalar_from_c(&mut self, scalar: Scalar, value: Value, too_large: (String, Span)) -> Value {
        let number = match scalar {
            Scalar::Float | Scalar::Double => {
                let number = if scalar == Scalar::Float { self.code.ins().fpromote(types::F64, value) } else { value };
                // It could be the very NaN that stands for an exception.
                let is_nan = self.code.ins().fcmp(FloatCC::Unordered, number, number);
                let quiet = self.code.ins().f64const(f64::NAN);
                return self.code.ins().select(is_nan, quiet, number);
            }
            Scalar::Truth { bits } => {
                let number = self.extended(value, bits, false);
                let is_true = self.code.ins().icmp_imm_u(IntCC::NotEqual, number, 0);
                self.code.ins().uextend(WORD, is_true)
            }
            Scalar::Integer { bits: 64, is_signed } => {
                self.require_width(value, 62 + u8::from(is_signed), is_signed, too_large, &[]);
                value
            }
            Scalar::Integer { bits, is_signed } => self.extended(value, bits, is_signed),
        };
        self.code.ins().ishl_imm_u(number, 1)
    }

    /// The number that the low bits of a word are.
    fn extended(&mut self, word: Value, bits: u8, is_signed: bool) -> Value {
        let spare = i64::from(64 - bits);
        let high = self.code.ins().ishl_imm_u(word, spare);
        if is_signed { self.code.ins().sshr_imm_u(high, spare) } else { self.code.ins().ushr_imm_u(high, spare) }
    }

    fn require_width(&mut self, number: Value, bits: u8, is_signed: bool, fault: (String, Span), shown: &[Value]) {
        let (cut, fails, fits) = (self.extended(number, bits, is_signed), self.cold_block(), self.code.create_block());
        let is_same = self.code.ins().icmp(IntCC::Equal, cut, number);
        self.code.ins().brif(is_same, fits, &[], fails, &[]);
        self.code.switch_to_block(fails);
        self.fail(Some(&fault.0), fault.1, shown);
        self.code.switch_to_block(fits);
    }
}

/// An integer is passed as a whole word, whose low bytes are where C looks.
fn register_in_c(scalar: Scalar) -> Type {
    match scalar {
        Scalar::Float => types::F32,
        Scalar::Double => types::F64,
        Scalar::Integer { .. } | Scalar::Truth { .. } => WORD,
    }
}

//! Calls of C functions. What allocates is done here, around the call; the back end sees to widths and addresses.

use metc_core::c::{Function, Passing, Returning};
use metc_core::{Packing, Primitive, Span};

use super::Eraser;
use crate::form::{Atom, CCall, Cont, IsFloat, Layout, Op, Repr};

impl Eraser<'_> {
    pub fn call_c(&mut self, function: Function, tuple: Atom, span: Span) -> Atom {
        let (mut operands, mut buffers, mut floats) = (Vec::new(), Vec::new(), 0);
        for (position, (passing, _)) in function.arguments.iter().enumerate() {
            let argument = self.code().field(tuple, Layout::TUPLE, position);
            floats |= u16::from(matches!(passing, Passing::Value(scalar) if scalar.is_float())) << position;
            operands.push(match passing {
                Passing::Copy(packing) => {
                    if *packing == Packing::Text {
                        self.require_no_nul(argument, span);
                    }
                    self.code().emit(Op::CopyForC, [argument])
                }
                Passing::Buffer => {
                    let content = self.code().emit(Op::LOAD, [argument]);
                    let copy = self.code().emit(Op::CopyForC, [content]);
                    buffers.push((argument, copy, self.size(content)));
                    copy
                }
                _ => argument,
            });
        }
        let (returning, may_be_null) = (function.result, function.may_be_null);
        let result = match returning {
            Returning::Value(scalar) if scalar.is_float() => Repr::Float,
            Returning::Value(_) | Returning::Nothing => Repr::Word,
            Returning::String(_) => Repr::Value,
        };
        let call = CCall { index: self.target.c_functions.len() as u32, count: operands.len() as u8, floats, result };
        self.target.c_functions.push((function, span));
        let result = self.code().emit(Op::CallC(call), operands);
        for (cell, copy, size) in buffers {
            let content = self.slice(copy, Atom::Int(0), size);
            self.code().emit(Op::STORE, [cell, content]);
        }
        if !may_be_null && !matches!(returning, Returning::String(_)) {
            return result;
        }

        // A null pointer comes back as 0, also in the place of a string.
        let is_null = self.code().emit(Op::Same, [result, Atom::Int(0)]);
        let is_there = self.code().emit(Op::Same, [is_null, Atom::FALSE]);
        if !may_be_null {
            self.code().require(is_there, "C gave a null pointer: declare the result as a `Maybe`", Vec::new(), span);
            return self.checked_text(returning, result, span);
        }
        let (done, null) = (self.code().block(1), self.code().fork(is_there));
        let content = self.checked_text(returning, result, span);
        let code = self.code();
        let just = code.record(Layout::JUST, vec![content]);
        code.jump(Cont::Block(done), [just]);
        code.enter(null);
        code.jump(Cont::Block(done), [Atom::Int(0)]);
        code.enter(done)[0]
    }

    fn require_no_nul(&mut self, text: Atom, span: Span) {
        let nul = self.text("\0");
        let offset = self.code().emit(Op::Primitive(Primitive::FindBytes, IsFloat::No), [nul, text]);
        let has_none = self.code().emit(Op::LESS, [offset, Atom::Int(0)]);
        self.code().require(has_none, "a `Text` that goes to C has a NUL at offset {int}", vec![offset], span);
    }

    fn checked_text(&mut self, returning: Returning, result: Atom, span: Span) -> Atom {
        if returning == Returning::String(Packing::Text) {
            let (valid, size) = (self.code().emit(Op::ValidSize, [result]), self.size(result));
            let is_text = self.code().emit(Op::Same, [valid, size]);
            let message = "C gave a string whose byte at offset {int} is not UTF-8: declare the result as `Bytes`";
            self.code().require(is_text, message, vec![valid], span);
        }
        result
    }
}

//! `Text` and `Bytes`. A slice is a plain record, so the passes can keep its fields in registers.

use metc_core::{Precondition, Primitive, Span};

use super::Eraser;
use crate::form::{Atom, Cont, IsFloat, Layout, Op, Repr};

const BUFFER: usize = 0;
const START: usize = 1;
const SIZE: usize = 2;

impl Eraser<'_> {
    /// Its buffer is raw words, which a constant holds as floats.
    pub fn text(&mut self, text: &str) -> Atom {
        let word = |bytes: &[u8]| bytes.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte));
        let words = Vec::from_iter([0].into_iter().chain(text.as_bytes().chunks(8).map(word)).map(Atom::Float));
        let buffer = self.record(Layout { floats: words.len() as u32, ..Layout::TUPLE }, words);
        self.record(Layout::SLICE, vec![buffer, Atom::Int(0), Atom::Int(text.len() as i64)])
    }

    pub fn size(&mut self, slice: Atom) -> Atom {
        self.code().field(slice, Layout::SLICE, SIZE)
    }

    fn position(&mut self, slice: Atom, index: Atom) -> [Atom; 2] {
        let [buffer, start] = [BUFFER, START].map(|field| self.code().field(slice, Layout::SLICE, field));
        [buffer, self.code().emit(Op::ADD, [start, index])]
    }

    pub fn byte_at(&mut self, slice: Atom, index: Atom) -> Atom {
        let position = self.position(slice, index);
        self.code().emit(Op::ReadByte, position)
    }

    pub fn slice(&mut self, whole: Atom, from: Atom, to: Atom) -> Atom {
        let ([buffer, start], size) = (self.position(whole, from), self.code().emit(Op::SUBTRACT, [to, from]));
        self.code().record(Layout::SLICE, vec![buffer, start, size])
    }

    /// For a slice that is in range.
    pub fn require_whole_characters(&mut self, text: Atom, ends: [Atom; 2], span: Span) {
        for end in ends {
            let size = self.size(text);
            let is_inside = self.code().emit(Op::LESS, [end, size]);
            let (done, byte) = (self.code().fork(is_inside), self.byte_at(text, end));
            let code = self.code();
            let high = code.emit(Op::Primitive(Primitive::BitAnd, IsFloat::No), [byte, Atom::Int(0xc0)]);
            let continues = code.emit(Op::Same, [high, Atom::Int(0x80)]);
            let begins = code.emit(Op::Same, [continues, Atom::FALSE]);
            code.require(begins, Precondition::SliceFits.message(), ends.to_vec(), span);
            code.jump(Cont::Block(done), []);
            code.enter(done);
        }
    }

    pub fn same_bytes(&mut self, left: Atom, right: Atom) -> Atom {
        let sizes = [left, right].map(|slice| self.size(slice));
        let code = self.code();
        let (done, is_as_long) = (code.block_taking(&[Repr::Word]), code.emit(Op::Same, sizes));
        let differ = code.fork(is_as_long);
        let order = code.emit(Op::CompareBytes, [left, right]);
        let is_same = code.emit(Op::Same, [order, Atom::Int(0)]);
        code.jump(Cont::Block(done), [is_same]);
        code.enter(differ);
        code.jump(Cont::Block(done), [Atom::FALSE]);
        code.enter(done)[0]
    }
}

//! `compare`, which gives -1, 0 or 1.

use metc_core::{Primitive, Type};

use super::Eraser;
use super::derived::Task;
use super::shapes::{Shape, ShapeId};
use crate::form::{Atom, Callee, Cont, IsFloat, Op, Repr};

const SAME: Atom = Atom::Int(0);

impl Eraser<'_> {
    pub fn compare(&mut self, ty: &Type, left: Atom, right: Atom) -> Atom {
        let shape = self.derived.shapes.of(ty);
        self.order(shape, left, right)
    }

    fn order(&mut self, shape: ShapeId, left: Atom, right: Atom) -> Atom {
        match self.derived.shapes[shape] {
            Shape::Described(position) => {
                let descriptor = self.derived.descriptors[position];
                self.code().call(Callee::Closure(descriptor), [left, right], 1)[0]
            }
            _ if self.has_records(shape) => self.call_derived(Task::Compare, shape, &[left, right]),
            Shape::Packed(_) => self.code().emit(Op::CompareBytes, [left, right]),
            Shape::Float => self.order_of_numbers(IsFloat::Yes, left, right),
            _ => self.order_of_numbers(IsFloat::No, left, right),
        }
    }

    /// By branches, so that a match on the result can go straight on.
    fn order_of_numbers(&mut self, is_float: IsFloat, left: Atom, right: Atom) -> Atom {
        let code = self.code();
        let done = code.block_taking(&[Repr::Word]);
        for (order, operands) in [(-1, [left, right]), (1, [right, left])] {
            let holds = code.emit(Op::Primitive(Primitive::Less, is_float), operands);
            let otherwise = code.fork(holds);
            code.jump(Cont::Block(done), [Atom::Int(order)]);
            code.enter(otherwise);
        }
        let mut order = SAME;
        if is_float == IsFloat::Yes {
            // `nan` is above every number.
            let is_number = [right, left].map(|it| code.emit(Op::Primitive(Primitive::Equal, IsFloat::Yes), [it, it]));
            order = code.emit(Op::SUBTRACT, is_number);
        }
        code.jump(Cont::Block(done), [order]);
        code.enter(done)[0]
    }

    pub fn write_compare(&mut self, shape: ShapeId, left: Atom, right: Atom) {
        if !self.has_records(shape) {
            let order = self.order(shape, left, right);
            return self.code().jump(Cont::Return, [order]);
        }
        let (bare, tags) = self.constructors_of(shape);
        if bare.len() + tags.len() > 1 {
            let [first, second] = [left, right].map(|value| self.index_of(value, &tags));
            let order = self.order_of_numbers(IsFloat::No, first, second);
            self.unless_different(order);
            self.return_if_bare(left, SAME);
        }
        for (tag, block) in self.by_tag(left, &tags) {
            self.code().enter(block);
            // The last comparison is a tail call, so that a list takes no stack.
            let mut order = None;
            for part in self.parts(shape, tag) {
                order.into_iter().for_each(|so_far| self.unless_different(so_far));
                let [left, right] = [left, right].map(|record| self.read(record, &part));
                order = Some(self.order(part.shape, left, right));
            }
            self.code().jump(Cont::Return, Vec::from_iter(order));
        }
    }

    /// Returns the order, unless it leaves the question open.
    fn unless_different(&mut self, order: Atom) {
        let is_open = self.code().fork(order);
        self.code().jump(Cont::Return, [order]);
        self.code().enter(is_open);
    }

    /// The position of a value's constructor in its declaration.
    pub fn index_of(&mut self, value: Atom, tags: &[u32]) -> Atom {
        let (done, is_record) = (self.code().block(1), self.code().emit(Op::IsRecord, [value]));
        let is_bare = self.code().fork(is_record);
        for (tag, block) in self.by_tag(value, tags) {
            self.code().enter(block);
            self.code().jump(Cont::Block(done), [Atom::Int(tag.into())]);
        }
        self.code().enter(is_bare);
        self.code().jump(Cont::Block(done), [value]);
        self.code().enter(done)[0]
    }
}

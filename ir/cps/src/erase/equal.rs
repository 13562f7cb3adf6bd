//! `==`

use metc_core::{Primitive, Type};

use super::Eraser;
use super::derived::Task;
use super::shapes::{Shape, ShapeId};
use crate::form::{Atom, Block, Callee, Cont, IsFloat, Key, Op, Repr};

impl Eraser<'_> {
    pub fn equal(&mut self, ty: &Type, left: Atom, right: Atom) -> Atom {
        // A constructor without fields is equal only to itself.
        if self.types.repr(ty) == Repr::Word || matches!((left, right), (Atom::Int(_), _) | (_, Atom::Int(_))) {
            return self.code().emit(Op::Same, [left, right]);
        }
        let shape = self.derived.shapes.of(ty);
        self.are_equal(self.types.checked.kinds().may_hold_float(ty), shape, left, right)
    }

    fn are_equal(&mut self, may_hold_nan: bool, shape: ShapeId, left: Atom, right: Atom) -> Atom {
        match self.derived.shapes[shape] {
            Shape::Float => self.code().emit(Op::Primitive(Primitive::Equal, IsFloat::Yes), [left, right]),
            Shape::Packed(_) => self.same_bytes(left, right),
            Shape::Described(position) => {
                let descriptor = self.derived.descriptors[position];
                self.code().call(Callee::Closure(descriptor), [left, right], 1)[0]
            }
            _ if self.has_records(shape) => self.call_derived(Task::Equal { may_hold_nan }, shape, &[left, right]),
            _ => self.code().emit(Op::Same, [left, right]),
        }
    }

    pub fn has_records(&self, shape: ShapeId) -> bool {
        match &self.derived.shapes[shape] {
            Shape::Tuple(components) => !components.is_empty(),
            Shape::Data(data, _) => !self.types.is_enumeration[*data],
            _ => false,
        }
    }

    pub fn write_equal(&mut self, may_hold_nan: bool, shape: ShapeId, left: Atom, right: Atom) {
        if !self.has_records(shape) {
            let is_equal = self.are_equal(may_hold_nan, shape, left, right);
            return self.code().jump(Cont::Return, [is_equal]);
        }
        let is_same = self.code().emit(Op::Same, [left, right]);
        let [by_identity, differ] = [is_same, Atom::FALSE].map(|answer| self.returning(answer));
        if !may_hold_nan {
            let otherwise = self.code().block(0);
            self.code().branch(is_same, by_identity, otherwise);
            self.code().enter(otherwise);
        }
        let (bare, tags) = self.constructors_of(shape);
        self.unless_bare(left, bare.iter().map(|&index| (index, by_identity)));
        self.unless_bare(right, bare.iter().map(|&index| (index, differ)));
        for (tag, block) in self.by_tag(left, &tags) {
            self.code().enter(block);
            if tags.len() > 1 {
                let alike = self.code().block(0);
                self.code().switch(right, vec![(Key::Tag(tag), alike)], differ);
                self.code().enter(alike);
            }
            // The last comparison is a tail call, so that a list takes no stack.
            let mut is_equal = None;
            for part in self.parts(shape, tag) {
                if let Some(so_far) = is_equal {
                    let next = self.code().block(0);
                    self.code().branch(so_far, next, differ);
                    self.code().enter(next);
                }
                let [left, right] = [left, right].map(|record| self.read(record, &part));
                is_equal = Some(self.are_equal(may_hold_nan, part.shape, left, right));
            }
            self.code().jump(Cont::Return, Vec::from_iter(is_equal));
        }
    }

    pub fn returning(&mut self, answer: Atom) -> Block {
        let (current, block) = (self.code().current, self.code().block(0));
        self.code().enter(block);
        self.code().jump(Cont::Return, [answer]);
        self.code().enter(current);
        block
    }
}

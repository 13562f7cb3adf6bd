//! `hash`, which mixes in each constructor and then its fields.

use metc_core::Type;

use super::Eraser;
use super::derived::Task;
use super::shapes::{Shape, ShapeId};
use crate::form::{Atom, Callee, Cont, Op};

impl Eraser<'_> {
    pub fn hash(&mut self, ty: &Type, value: Atom) -> Atom {
        let shape = self.derived.shapes.of(ty);
        self.mix(shape, Atom::Int(0), value)
    }

    fn mix(&mut self, shape: ShapeId, state: Atom, value: Atom) -> Atom {
        let op = match self.derived.shapes[shape] {
            Shape::Described(position) => {
                let descriptor = self.derived.descriptors[position];
                return self.code().call(Callee::Closure(descriptor), [state, value], 1)[0];
            }
            _ if self.has_records(shape) => return self.call_derived(Task::Hash, shape, &[state, value]),
            Shape::Float => Op::HashFloat,
            Shape::Packed(_) => Op::HashBytes,
            _ => Op::HashWord,
        };
        self.code().emit(op, [state, value])
    }

    pub fn write_hash(&mut self, shape: ShapeId, mut state: Atom, value: Atom) {
        if !self.has_records(shape) {
            let state = self.mix(shape, state, value);
            return self.code().jump(Cont::Return, [state]);
        }
        let (bare, tags) = self.constructors_of(shape);
        if bare.len() + tags.len() > 1 {
            let index = self.index_of(value, &tags);
            state = self.code().emit(Op::HashWord, [state, index]);
            self.return_if_bare(value, state);
        }
        for (tag, block) in self.by_tag(value, &tags) {
            self.code().enter(block);
            // The last field's is a tail call, so that a list takes no stack.
            let state = self.parts(shape, tag).iter().fold(state, |state, part| {
                let field = self.read(value, part);
                self.mix(part.shape, state, field)
            });
            self.code().jump(Cont::Return, [state]);
        }
    }
}

//! `==`, `compare`, `hash` and `show`, compiled for each type at which they are used.
//!
//! Each tuple and data type gets a function, which calls those of its parts. A type that unfolds for ever, such as
//! `data Nest a = one a | more (Nest (a * a))`, would need infinitely many. It gets one, which takes a *descriptor* for
//! each of its parameters: a closure that compares or shows a value of that type.

use cranelift_entity::SecondaryMap;
use metc_core::{Constructor, DataId, Type};
use rustc_hash::FxHashMap;

use super::Eraser;
use super::shapes::{Shape, ShapeId, Shapes};
use crate::form::{Atom, Block, Callee, Cont, FunctionId, Key, Layout, Op, Repr};

/// A finite type can still unfold to exponentially many others. A declaration's further shapes take descriptors too once
/// its functions have dealt with this many constructors and fields, or once there are this many functions in all.
const MAX_PARTS: usize = 128;
const MAX_FUNCTIONS: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Task {
    /// Takes two values. An object is equal to itself, unless it may hold a NaN.
    Equal { may_hold_nan: bool },
    /// Takes two values, and gives -1, 0 or 1.
    Compare,
    /// Takes a hash and a value, and mixes them.
    Hash,
    /// Takes a value, whether it is a constructor's field, and the text that follows. Collections that are nested up to
    /// this depth are shown as lists, which only a session asks for.
    Show { listed_depth: u8 },
}

#[derive(Default)]
pub(super) struct Derived {
    pub shapes: Shapes,
    functions: FxHashMap<(Task, ShapeId), FunctionId>,
    pending: Vec<(Task, ShapeId, FunctionId)>,
    parts_written: SecondaryMap<DataId, usize>,
    /// The first parameters of the function that is being written.
    pub descriptors: Vec<Atom>,
    /// That of the [`Task::Show`] that is being written.
    pub listed_depth: u8,
    /// For each sort of collection, a closure that lists its items, and that closure's type.
    pub listers: FxHashMap<DataId, (Atom, Type)>,
}

/// A field of a record. Each is read only when its turn comes, or those of a wide record would all be alive at once.
pub(super) struct Part {
    /// `None` for a wrapper's.
    place: Option<(Layout, usize)>,
    pub shape: ShapeId,
}

/// The descriptor with which characters are shown. It is no closure, so that a list of them can be told for a string.
pub(super) const CHARACTERS: Atom = Atom::Int(0);

impl Eraser<'_> {
    /// The function for a shape, and the descriptors that it takes first.
    fn derived_function(&mut self, task: Task, shape: ShapeId) -> (FunctionId, Vec<Atom>) {
        let function = *self.derived.functions.entry((task, shape)).or_insert_with(|| {
            self.derived.pending.push((task, shape, self.target.functions.next_key()));
            self.target.reserve_function()
        });
        (function, self.derived.descriptors[..self.derived.shapes.descriptors(shape)].to_vec())
    }

    pub fn call_derived(&mut self, task: Task, shape: ShapeId, arguments: &[Atom]) -> Atom {
        let (function, descriptors) = self.derived_function(task, shape);
        self.code().call(Callee::Known(function), [&descriptors, arguments].concat(), 1)[0]
    }

    fn descriptor(&mut self, task: Task, shape: ShapeId) -> Atom {
        match self.derived.shapes[shape] {
            Shape::Described(position) => self.derived.descriptors[position],
            Shape::Char if matches!(task, Task::Show { .. }) => CHARACTERS,
            _ => {
                let (function, descriptors) = self.derived_function(task, shape);
                self.code().closure(function, descriptors)
            }
        }
    }

    pub fn write_derived(&mut self) {
        while let Some((task, shape, id)) = self.derived.pending.pop() {
            let (verb, parameters, result) = match task {
                Task::Equal { .. } => ("equal", 2, Repr::Word),
                Task::Compare => ("compare", 2, Repr::Word),
                Task::Hash => ("hash", 2, Repr::Word),
                Task::Show { .. } => ("show", 3, Repr::Value),
            };
            let name =
                if let Shape::Data(data, _) = self.derived.shapes[shape] { &self.source.data[data].name } else { "" };
            self.scopes.open(if name.is_empty() { verb.into() } else { format!("{verb}/{name}") });
            self.code().function.results = vec![result];
            let descriptors = self.derived.shapes.descriptors(shape);
            self.derived.descriptors = (0..descriptors).map(|_| self.code().add_parameter()).collect();
            let arguments: Vec<Atom> = (0..parameters).map(|_| self.code().add_parameter()).collect();
            match (task, self.general_case(task, shape), &arguments[..]) {
                (_, Some((function, descriptors)), _) => {
                    self.code().call_then(Callee::Known(function), [descriptors, arguments].concat(), Cont::Return);
                }
                (Task::Equal { may_hold_nan }, _, &[left, right]) => self.write_equal(may_hold_nan, shape, left, right),
                (Task::Compare, _, &[left, right]) => self.write_compare(shape, left, right),
                (Task::Hash, _, &[state, value]) => self.write_hash(shape, state, value),
                (Task::Show { listed_depth }, _, &[value, is_field, rest]) => {
                    self.derived.listed_depth = listed_depth;
                    self.write_show(shape, value, is_field, rest)
                }
                _ => unreachable!("it has the task's parameters"),
            }
            self.target.functions[id] = self.scopes.close().0;
        }
    }

    /// The function that serves a data type at any arguments, with descriptors for these, if the shape must use that.
    fn general_case(&mut self, task: Task, shape: ShapeId) -> Option<(FunctionId, Vec<Atom>)> {
        let Shape::Data(data, arguments) = self.derived.shapes[shape].clone() else { return None };
        if data.is_built_in() {
            return None;
        }
        let has_room = self.derived.parts_written[data] < MAX_PARTS && self.derived.functions.len() < MAX_FUNCTIONS;
        if has_room && !self.derived.shapes.unfolds_for_ever(self.source, data) {
            let constructors = self.source.data[data].constructors.iter();
            self.derived.parts_written[data] += constructors.map(|it| 1 + it.fields.len()).sum::<usize>();
            return None;
        }
        let general = Some(self.derived.shapes.general(data, arguments.len())).filter(|&general| general != shape)?;
        self.derived.descriptors = arguments.into_iter().map(|argument| self.descriptor(task, argument)).collect();
        Some(self.derived_function(task, general))
    }

    /// The fields of a tuple, or of a data type's records with this tag, in the order in which they are written.
    pub fn parts(&mut self, shape: ShapeId, tag: u32) -> Vec<Part> {
        let ((layout, indices), shapes) = match self.derived.shapes[shape].clone() {
            Shape::Tuple(components) => ((Layout::TUPLE, (0..components.len()).collect()), components),
            Shape::Data(data, arguments) => {
                let constructor = Constructor { data, index: tag };
                (self.types.layout(constructor), self.derived.shapes.of_fields(self.source, constructor, &arguments))
            }
            _ => unreachable!("nothing else has parts"),
        };
        let is_whole = matches!(self.derived.shapes[shape], Shape::Data(data, _) if self.types.is_wrapper(data));
        let part = |(index, shape)| Part { place: (!is_whole).then_some((layout, index)), shape };
        indices.into_iter().zip(shapes).map(part).collect()
    }

    pub fn read(&mut self, record: Atom, part: &Part) -> Atom {
        part.place.map_or(record, |(layout, index)| self.code().field(record, layout, index))
    }

    /// The indices of a type's constructors: those without fields, and those with some. A tuple has one.
    pub fn constructors_of(&self, shape: ShapeId) -> (Vec<u32>, Vec<u32>) {
        let Shape::Data(data, _) = self.derived.shapes[shape] else { return (Vec::new(), vec![0]) };
        let constructors = &self.source.data[data].constructors;
        (0..constructors.len() as u32).partition(|&index| constructors[index as usize].fields.is_empty())
    }

    /// Branches on a record that has one of these tags. Returns the block for each.
    pub fn by_tag(&mut self, record: Atom, tags: &[u32]) -> Vec<(u32, Block)> {
        let blocks: Vec<_> = tags.iter().map(|&tag| (tag, self.code().block(0))).collect();
        if !tags.is_empty() {
            self.dispatch(record, blocks.iter().map(|&(tag, block)| (Key::Tag(tag), block)).collect(), None);
        }
        blocks
    }

    /// Returns the result if the value is any constructor without fields, and otherwise continues.
    pub fn return_if_bare(&mut self, value: Atom, result: Atom) {
        let (done, has_fields) = (self.returning(result), self.code().block(0));
        let is_record = self.code().emit(Op::IsRecord, [value]);
        self.code().branch(is_record, has_fields, done);
        self.code().enter(has_fields);
    }

    /// Goes to a block if the value is that constructor without fields, and otherwise continues.
    pub fn unless_bare(&mut self, value: Atom, cases: impl IntoIterator<Item = (u32, Block)>) {
        let is_record = self.code().block(0);
        let cases = cases.into_iter().map(|(index, block)| (Key::Int(index.into()), block)).collect();
        self.code().switch(value, cases, is_record);
        self.code().enter(is_record);
    }
}

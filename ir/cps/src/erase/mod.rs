//! From checked core terms to CPS.
//!
//! Types, boxes and locks have no run-time meaning, so `mod_μ V`, `Λα. V` and `V A` all become `V`.
//! What remains is named, put in order, and closure-converted. `types` says what is kept of the rest.

mod c;
mod compare;
mod data;
mod definitions;
mod derived;
mod equal;
mod functions;
mod handlers;
mod hash;
mod matching;
mod packed;
mod primitives;
mod scopes;
mod shapes;
mod show;
mod terms;
mod types;

use cranelift_entity::{EntityRef, SecondaryMap};
use metc_core::kernel::Checked;
use metc_core::{self as core, DataId, Entry, EntryParameter, GlobalId, Operation, OperationId, Primitive, Type};

use self::definitions::{Definitions, Reference};
use self::derived::Derived;
use self::scopes::Scopes;
use self::types::Types;
use crate::form::{Atom, Builder, Callee, Cont, Effect, FIRST_CONSTANT, FunctionId, IsFloat, Label, Name, Op, Program};

struct Eraser<'a> {
    source: &'a core::Program,
    target: Program,
    types: Types<'a>,
    scopes: Scopes,
    definitions: Definitions,
    derived: Derived,
    /// Each stage of a curried function, with its worker.
    stages: Vec<(FunctionId, FunctionId)>,
    names: SecondaryMap<core::Var, Option<Name>>,
    /// For the clean-ups that a clause binds, its operation.
    collected_for: SecondaryMap<core::Var, Option<OperationId>>,
}

/// Erases what `main` and the constants reach. `None` if there is no `main`.
pub fn erase(checked: &Checked) -> Option<Program> {
    let Entry { main, parameters, shown } = checked.entry()?;
    let mut eraser = Eraser::new(checked);
    (FIRST_CONSTANT..).zip(checked.constants()).for_each(|(slot, &global)| eraser.initialise(global, slot));
    let mut result = eraser.reference(&Reference::to(*main));
    for (position, parameter) in (0..).zip(parameters) {
        let is_unit = *parameter == EntryParameter::Unit;
        let argument = if is_unit { Atom::UNIT } else { eraser.code().emit(Op::Argument(position), []) };
        result = eraser.code().call(Callee::Closure(result), [argument], 1)[0];
    }
    shown.iter().for_each(|ty| eraser.print_result(ty, result));
    let parameters = parameters.iter().copied().filter(|&parameter| parameter != EntryParameter::Unit).collect();
    Some(Program { globals: FIRST_CONSTANT + checked.constants().len() as u32, parameters, ..eraser.finish() })
}

/// A part of an interactive session, in which the constants of earlier parts are already in their globals.
pub struct Increment {
    /// The constants that it may read, each with its global.
    pub evaluated: Vec<(GlobalId, u32)>,
    /// The constants to evaluate, in order.
    pub new: Vec<(GlobalId, u32)>,
    /// A definition whose body is evaluated and printed, but not kept.
    pub shown: Option<GlobalId>,
    /// The data types whose values it prints as lists, each with a function from that type, at any arguments, to the list.
    pub listers: Vec<(DataId, GlobalId)>,
    /// How many globals the session has used.
    pub globals: u32,
}

/// A collection that can be changed can hold itself, so those that are nested more deeply print as `show` has them.
const MAX_LISTED_DEPTH: u8 = 3;

pub fn erase_increment(checked: &Checked, increment: &Increment) -> Program {
    let mut eraser = Eraser::new(checked);
    increment.evaluated.iter().for_each(|&(global, slot)| eraser.definitions.slots[global] = Some(slot));
    increment.new.iter().for_each(|&(global, slot)| eraser.initialise(global, slot));
    if let Some(global) = increment.shown {
        let result = match eraser.definitions.slots[global] {
            Some(slot) => eraser.code().emit(Op::GetGlobal(slot), []),
            None => eraser.evaluate(global),
        };
        let ty = &checked.program().definitions[global].ty;
        if !ty.bare().is_unit() {
            for &(data, function) in &increment.listers {
                let closure = eraser.reference(&Reference::to(function));
                eraser.derived.listers.insert(data, (closure, checked.program().definitions[function].ty.clone()));
            }
            eraser.derived.listed_depth = if increment.listers.is_empty() { 0 } else { MAX_LISTED_DEPTH };
            eraser.print_result(ty, result);
            eraser.derived.listed_depth = 0;
        }
    }
    Program { globals: increment.globals, shared_globals: increment.globals, ..eraser.finish() }
}

impl<'a> Eraser<'a> {
    /// Begins with the entry function open.
    fn new(checked: &'a Checked) -> Eraser<'a> {
        let (source, target, types) = (checked.program(), Program::empty(), Types::new(checked));
        let (scopes, definitions, derived, stages, names, collected_for) = Default::default();
        let mut eraser = Eraser { source, target, types, scopes, definitions, derived, stages, names, collected_for };
        for (label, effect) in &source.effects {
            if let Some(operations) = &effect.operations {
                eraser.declare_effect(label, operations);
            }
        }
        eraser.scopes.open("start".into());
        eraser
    }

    /// Closes the entry function, and erases all that it reaches.
    fn finish(mut self) -> Program {
        self.code().jump(Cont::Return, [Atom::UNIT]);
        self.target.functions[self.target.entry] = self.scopes.close().0;
        self.erase_instances();
        self.drop_ignored_arguments();
        self.write_derived();
        self.target.functions.keys().for_each(|id| _ = self.target.convert_floats(id));
        self.target
    }

    fn initialise(&mut self, global: GlobalId, slot: u32) {
        self.definitions.slots[global] = Some(slot);
        let value = self.evaluate(global);
        self.code().emit(Op::SetGlobal(slot), [value]);
    }

    fn evaluate(&mut self, global: GlobalId) -> Atom {
        let definition = &self.source.definitions[global];
        let body = self.part(definition.name.clone(), &[], &definition.body);
        self.code().call(Callee::Known(body.function), [], 1)[0]
    }

    fn print_result(&mut self, ty: &Type, result: Atom) {
        for text in [self.show(ty, result), self.string("\n")] {
            self.code().emit(Op::Primitive(Primitive::Print, IsFloat::No), [text]);
        }
    }

    fn code(&mut self) -> &mut Builder {
        self.scopes.code()
    }

    fn declare_effect(&mut self, label: Label, operations: &[Operation]) {
        let declaration = &self.source.effects[label];
        self.target.effects[label] = Effect {
            name: declaration.name.clone(),
            operations: operations.iter().map(|operation| operation.name.clone()).collect(),
            is_local: declaration.operations.is_none(),
        };
    }

    fn label(&mut self, label: Label) -> Atom {
        if self.target.effects[label].is_local { self.scopes.get(label) } else { Atom::Int(label.index() as i64) }
    }
}

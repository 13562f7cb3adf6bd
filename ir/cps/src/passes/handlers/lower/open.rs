//! One convention for all code, so that programs that are compiled apart can call each other's closures.
//!
//! ```text
//! fun f(g, x)                            fun f(g, x, k)
//!     apply(g, x) -> k1                      c = closure f/rest(k)
//!   k1(y):                       ==>         apply(g, x, c) -> return
//!     return(y)                          fun f/rest(k, y)
//!                                            apply(k, y) -> return
//! ```
//!
//! Every function is in CPS, and a frame holds the clauses of its effect as closures. Nothing is assumed about the
//! rest of the program, so this is slower than the plan of the parent module. The REPL needs it.
//! It is correct for the reason that the parent gives for CPS: the frames and resumptions are the same.

use std::sync::Arc;

use cranelift_entity::{EntityRef, EntitySet};
use rustc_hash::FxHashMap;

use super::frames::{Field, Frames, HOLDING, Route};
use super::resumptions::{Continuations, Resumption, capture};
use crate::form::*;
use crate::passes::edit::split::split;

/// How many frames a resumption leaves out, and then the clauses.
const CLAUSES: Layout = Layout::TUPLE;

/// Other programs have effects of their own, so any slot may be shared.
const FRAMES: Frames = Frames { slots: 5, first_local: 4, has_masks: true };

/// The functions that stand for `perform`, `handle` and `mask`. Each takes their arguments and `k`.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Helper {
    Perform(Route, u32),
    Handle(Sort, Arc<[Label]>),
    Mask(Route),
    Resume { is_shallow: bool },
}

struct Lowering<'a> {
    program: &'a mut Program,
    helpers: FxHashMap<Helper, FunctionId>,
    continuations: Continuations,
}

pub fn run(program: &mut Program) -> bool {
    let functions = program.functions.keys();
    let continuations = Continuations::new(program);
    let mut lowering = Lowering { program, helpers: FxHashMap::default(), continuations };
    functions.for_each(|id| lowering.function(id));

    super::take_what_is_held(program);
    let mut start = Builder::new("start", 0);
    FRAMES.begin(&mut start);
    start.call_then(Callee::Known(program.entry), [continuations.halt], Cont::Return);
    program.entry = program.functions.push(start.function);
    true
}

impl Lowering<'_> {
    fn route(&self, effect: Label) -> Route {
        let is_local = self.program.effects[effect].is_local;
        let slot = if is_local { FRAMES.first_local } else { effect.index() % FRAMES.first_local };
        Route { slot, is_local, is_shared: true, is_masked: true }
    }

    fn function(&mut self, id: FunctionId) {
        let mut code = Builder::reopen(std::mem::take(&mut self.program.functions[id]));
        let (k, mut cuts) = (Atom::Var(code.add_named_parameter(Name::CONTINUATION)), EntitySet::new());
        for block in code.function.blocks.keys() {
            code.enter(block);
            let exit = code.function.blocks[block].exit.clone();
            match &exit {
                Exit::Jump { to: Cont::Return, arguments, .. } => code.apply_then(k, &arguments[..], Cont::Return),
                Exit::Call(Call { callee, arguments, then, .. }) => {
                    let helper = match callee {
                        Callee::Perform { operation, .. } => {
                            Some(Helper::Perform(self.route(operation.label), operation.index))
                        }
                        Callee::Handle(handler) => Some(Helper::Handle(handler.sort, handler.effects.clone())),
                        Callee::Mask { effect, .. } => Some(Helper::Mask(self.route(*effect))),
                        _ => None,
                    };
                    let mut given = if helper.is_some() { exit.operands().to_vec() } else { Vec::new() };
                    given.extend(exit.parts().iter().map(|part| code.closure(part.function, part.captures.clone())));
                    given.extend(arguments.iter().chain((*then == Cont::Return).then_some(&k)));
                    cuts.extend((*then != Cont::Return).then_some(block));
                    code.call_then(
                        helper.map_or_else(|| callee.clone(), |it| Callee::Known(self.helper(it))),
                        given,
                        *then,
                    );
                }
                _ => {}
            }
        }
        code.function.results = vec![Repr::Value];
        split(self.program, id, code.function, &cuts);
    }

    fn helper(&mut self, helper: Helper) -> FunctionId {
        if !self.helpers.contains_key(&helper) {
            let code = match &helper {
                Helper::Perform(route, index) => self.perform(*route, *index),
                Helper::Handle(sort, effects) => self.handle(*sort, effects),
                Helper::Mask(route) => self.mask(*route),
                &Helper::Resume { is_shallow } => {
                    Resumption { runs_once: false, has_state: false, is_shallow }.in_cps(FRAMES, self.continuations)
                }
            };
            self.helpers.insert(helper.clone(), self.program.functions.push(code.function));
        }
        self.helpers[&helper]
    }

    fn perform(&mut self, route: Route, index: u32) -> Builder {
        let (mut code, [label, argument, rest]) = Builder::with_parameters("perform");
        let innermost = code.innermost();
        let found = code.find(label, route, innermost);
        code.collect_clean_ups(innermost, found);
        let clauses = code.read(found, Field::Clauses);
        let [dropped, clause] = [0, 1 + index as usize].map(|index| code.field(clauses, CLAUSES, index));
        // Only a base has a continuation.
        let (again, [base]) = code.begin_loop([found]);
        let (outer, below) = (code.outer(base, 1), code.read(base, Field::Below));
        let is_inner = code.fork(below);
        code.function.blocks[is_inner].exit = Exit::jump(again, [outer]);
        capture(&mut code, FRAMES, base);
        code.set_innermost(outer);
        let is_deep = code.fork(dropped);
        let (again, [left, outermost]) = code.begin_loop([dropped, base]);
        let is_shallow = code.fork(left);
        let next = [code.emit(Op::SUBTRACT, [left, Atom::Int(1)]), code.outer(outermost, 1)];
        code.jump(again, next);
        for (block, is_shallow, outermost) in [(is_deep, false, base), (is_shallow, true, outermost)] {
            code.enter(block);
            let resumption = code.closure(self.helper(Helper::Resume { is_shallow }), vec![rest, outermost]);
            code.apply_then(clause, [argument, resumption, below], Cont::Return);
        }
        code
    }

    fn handle(&mut self, sort: Sort, effects: &[Label]) -> Builder {
        let states = usize::from(matches!(sort, Sort::Holding(_)));
        let (mut pop, [on_return, value]) = Builder::with_parameters("return");
        let base = pop.pop(effects.iter().map(|&effect| self.route(effect)));
        let below = pop.read(base, Field::Below);
        pop.apply_then(on_return, [vec![value], vec![Atom::NIL; states], vec![below]].concat(), Cont::Return);
        let pop = self.program.functions.push(pop.function);

        let mut code = Builder::new("handle", effects.len() + 2 + self.program.operations(effects).count() + states);
        let arguments = code.enter(Block::ENTRY);
        let (labels, &[body, on_return, ref clauses @ ..]) = arguments.split_at(effects.len()) else { unreachable!() };
        let (mut frame, mut below, mut clauses) = (code.innermost(), code.add_parameter(), clauses.iter().copied());
        let dropped = Atom::Int(if sort == Sort::Shallow { effects.len() as i64 } else { 0 });
        if let (Sort::Holding(_), &[.., clean_ups]) = (sort, &arguments[..]) {
            frame = FRAMES.plain(&mut code, HOLDING, [frame, below, clean_ups]);
        }
        for (&effect, &label) in effects.iter().zip(labels) {
            let own = clauses.by_ref().take(self.program.effects[effect].operations.len());
            let own: Vec<_> = [dropped].into_iter().chain(own).collect();
            let fields = [code.record(CLAUSES, own), frame, std::mem::replace(&mut below, Atom::UNIT), Atom::UNIT];
            frame = FRAMES.push(&mut code, (label, self.route(effect)), fields);
        }
        code.set_innermost(frame);
        let pop = code.closure(pop, vec![on_return]);
        let rest = self.continuations.of_body(&mut code, sort, pop);
        code.apply_then(body, [rest], Cont::Return);
        code
    }

    fn mask(&mut self, route: Route) -> Builder {
        let (mut code, [label, body, rest]) = Builder::with_parameters("mask");
        FRAMES.push_mask(&mut code, label, route);
        let pop = code.closure(self.continuations.unmask, vec![rest]);
        code.apply_then(body, [pop], Cont::Return);
        code
    }
}

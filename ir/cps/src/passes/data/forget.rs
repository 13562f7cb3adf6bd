//! Empties the global of a constant once nothing can read it any more.
//!
//! ```text
//! fun main()                                   fun main()
//!     call lookup(3) -> k1                         call lookup(3) -> k1
//!   k1(x): call work(x) -> return     ==>        k1(x): forget_global[2](); call work(x) -> return
//! ```
//!
//! It does so in the code that runs at most once: the entry, and each function whose only call is in such code. No handler
//! lies around that, so no resumption can repeat it. It comes first, while the calls are still those of the source.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::analysis::{Called, Cfg, Facts, Flow, Target};
use crate::form::*;

/// A bit for each global that is tracked.
type Globals = u128;

pub fn run(program: &mut Program, facts: &Facts) -> bool {
    let tracked = holding_objects(program);
    if tracked.is_empty() {
        return false;
    }
    let flow = facts.flow(program);
    let bits = |data: &BlockData, op: fn(u32) -> Op| {
        let has = |&global: &u32| data.expressions().any(|it| it.as_op().is_some_and(|found| found.0 == op(global)));
        let is_any = data.expressions().any(|it| matches!(it.as_op(), Some((Op::GetGlobal(_) | Op::SetGlobal(_), _))));
        tracked.iter().enumerate().filter(|it| is_any && has(it.1)).fold(0, |bits: Globals, (bit, _)| bits | 1 << bit)
    };
    let Calls { callers, reads } = Calls::new(program, flow, |data| bits(data, Op::GetGlobal));
    let only_target = |node| match node {
        Called::Function(id) => Some(id),
        Called::Class(class)
            if let [target] = flow.targets(class)
                && callers[&node].len() == 1 =>
        {
            target.function()
        }
        Called::Class(_) => None,
    };

    let (mut pending, mut changed) = (vec![(program.entry, 0, 0)], false);
    while let Some((id, full_at_entry, read_afterwards)) = pending.pop() {
        let (cfg, function) = (Cfg::new(&program.functions[id]), &mut program.functions[id]);
        if cfg.order().iter().any(|&block| !cfg.back_edges(block).is_empty()) {
            continue;
        }
        let (mut read_from, mut full) = (SecondaryMap::<Block, Globals>::new(), SecondaryMap::<Block, Globals>::new());
        let after = |read_from: &SecondaryMap<_, _>, exit: &Exit| {
            exit.successors().fold(read_afterwards, |all, next| all | read_from[next])
        };
        let during =
            |exit: &Exit| flow.callees(id, exit).filter_map(|node| reads.get(&node)).fold(0, |all, bits| all | bits);
        for &block in cfg.order().iter().rev() {
            let data = &function.blocks[block];
            read_from[block] = bits(data, Op::GetGlobal) | during(&data.exit) | after(&read_from, &data.exit);
        }
        full[Block::ENTRY] = full_at_entry;
        for &block in cfg.order() {
            let data = &mut function.blocks[block];
            let (mut is_full, later) = (full[block] | bits(data, Op::SetGlobal), after(&read_from, &data.exit));
            // Nothing may come between a handler and the state that its answer is applied to, or `find-state` would miss it.
            let applies_result = data.exit.applied().is_some_and(|closure| Atom::vars(&data.parameters) == [closure]);
            let dead = if data.exit.as_call().is_some() && !applies_result {
                is_full & !(later | during(&data.exit))
            } else {
                0
            };
            for (_, &global) in tracked.iter().enumerate().filter(|(bit, _)| dead >> bit & 1 != 0) {
                let result = function.vars.push(Variable { repr: Repr::Word, name: None.into() });
                data.statements.push(Statement::new(result, Expression::op(Op::ForgetGlobal(global), [])));
            }
            (is_full, changed) = (is_full & !dead, changed || dead != 0);
            data.exit.successors().for_each(|next| full[next] |= is_full);
            let callee =
                flow.callees(id, &data.exit).next().filter(|_| data.exit.parts().is_empty()).and_then(only_target);
            let runs_once = |&callee: &FunctionId| is_full != 0 && callers[&Called::Function(callee)].len() == 1;
            pending.extend(callee.filter(runs_once).map(|callee| (callee, is_full, later)));
        }
    }
    changed
}

/// The first globals that the entry sets to something that may have been allocated.
fn holding_objects(program: &Program) -> Vec<u32> {
    let entry = &program.functions[program.entry];
    let initialised = |data: &BlockData| {
        let (initialiser, next) = (&program.functions[data.exit.known_callee()?], data.exit.successors().next()?);
        let Some((Op::SetGlobal(global), _)) = entry.blocks[next].expressions().next()?.as_op() else { return None };
        (global >= program.shared_globals && initialiser.results[0].is_traced() && !initialiser.vars.is_empty())
            .then_some(global)
    };
    entry.blocks.values().filter_map(initialised).take(Globals::BITS as usize).collect()
}

struct Calls {
    /// Once for each call.
    callers: FxHashMap<Called, Vec<Called>>,
    /// What a call can read.
    reads: FxHashMap<Called, Globals>,
}

impl Calls {
    fn new(program: &Program, flow: &Flow, read_by: impl Fn(&BlockData) -> Globals) -> Calls {
        let (mut callers, mut pending) = (FxHashMap::<Called, Vec<Called>>::default(), Vec::new());
        for (id, _, data) in program.blocks() {
            pending.push((Called::Function(id), read_by(data)));
            flow.callees(id, &data.exit)
                .for_each(|callee| callers.entry(callee).or_default().push(Called::Function(id)));
        }
        for node in callers.keys().copied().collect::<Vec<_>>() {
            let Called::Class(class) = node else { continue };
            for &target in flow.targets(class) {
                let callees: Vec<Called> = match target {
                    Target::Function(function) => vec![Called::Function(function)],
                    Target::Resumption(site) => flow.callees(site.function, site.exit(program)).collect(),
                };
                callees.into_iter().for_each(|callee| callers.entry(callee).or_default().push(node));
            }
        }
        let mut reads = FxHashMap::<Called, Globals>::default();
        while let Some((node, bits)) = pending.pop() {
            let known = reads.entry(node).or_default();
            if bits & !*known != 0 {
                *known |= bits;
                pending.extend(callers.get(&node).into_iter().flatten().map(|&caller| (caller, bits)));
            }
        }
        Calls { callers, reads }
    }
}

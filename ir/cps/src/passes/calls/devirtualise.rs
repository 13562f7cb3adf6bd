//! Calls a closure's function directly, where only a few can reach the call.
//!
//! ```text
//!     apply(c, 1) -> k1       ==>       x = capture f[0](c)
//!                                       call f(x, 1) -> k1
//! ```
//!
//! A function whose closures are then never applied loses its body to a copy, so they need hold no code.

use std::collections::BTreeSet;

use cranelift_entity::EntitySet;

use crate::analysis::{Facts, Target};
use crate::form::{Builder, Call, Callee, Exit, FunctionId, Program};
use crate::passes::shrink;

/// With more targets, one indirect jump is quicker than the tests.
const MAX_TARGETS: usize = 4;

pub fn run(program: &mut Program, facts: &Facts) -> bool {
    let (closures, flow) = (facts.closures(program), facts.flow(program));
    let (mut applied, mut edited) = (EntitySet::new(), Vec::new());
    let mut stays_indirect = BTreeSet::new();
    for (id, function) in &mut program.functions {
        let mut code = Builder::reopen(std::mem::take(function));
        for block in code.function.blocks.keys() {
            let Exit::Call(Call { callee: Callee::Closure(closure), ref arguments, then, ref bound, .. }) =
                code.function.blocks[block].exit
            else {
                continue;
            };
            let (class, arguments, bound) =
                (flow.callee(id, closure, arguments.len()), arguments.clone(), bound.clone());
            let targets = Some(flow.targets(class)).filter(|targets| targets.len() <= MAX_TARGETS);
            match targets.and_then(|targets| targets.iter().map(Target::function).collect::<Option<Vec<_>>>()) {
                Some(functions) => {
                    code.enter(block);
                    let cases = functions.into_iter().map(|function| closures.case(function));
                    for case in code.apply_by_cases(closure, &arguments, cases, then) {
                        if let Exit::Call(call) = &mut code.function.blocks[case].exit {
                            call.bound = bound.clone();
                        }
                    }
                    edited.push(id);
                }
                None => _ = stays_indirect.insert(class),
            }
        }
        *function = code.function;
    }
    applied.extend(stays_indirect.into_iter().flat_map(|class| flow.targets(class)).filter_map(Target::function));
    edited.dedup();
    edited.iter().for_each(|&id| shrink::shrink(program, id));
    let is_idle = |id: &FunctionId| {
        closures.captures(*id).is_some()
            && !applied.contains(*id)
            && !closures.is_part(*id)
            && !program.functions[*id].is_stub()
    };
    let idle: Vec<_> = program.functions.keys().filter(is_idle).collect();
    program.copy_for_known_calls(&idle);
    for &id in &idle {
        let function = &mut program.functions[id];
        *function = Builder::new(function.name.clone(), function.parameters().len()).function;
    }
    !edited.is_empty() || !idle.is_empty()
}

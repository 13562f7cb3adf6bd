//! Gives a closure two arguments at once, if all that can reach the call do nothing with the first but keep it.
//!
//! ```text
//!     apply(c, 1) -> k1                        apply(c, 1, 2) -> k2
//!   k1(d): apply(d, 2) -> k2        ==>
//! fun stage(x)                             fun stage(x, y)
//!     d = closure f(x); return(d)              call f(x, y) -> return
//! ```

use std::collections::{BTreeMap, BTreeSet};

use cranelift_entity::EntitySet;

use crate::analysis::{Class, Facts, Site};
use crate::form::{Atom, Behaviour, Block, Builder, Cont, Exit, Function, FunctionId, Program};
use crate::passes::shrink;

pub fn run(program: &mut Program, facts: &Facts) -> bool {
    let closures = facts.closures(program);
    let is_stage = |id: FunctionId| next_stage(program, id).is_some() && !closures.is_part(id);
    if !program.functions.keys().any(|id| closures.captures(id).is_some() && is_stage(id)) {
        return false;
    }
    let flow = facts.flow(program);
    let mut sites = BTreeMap::<Class, Vec<Site>>::new();
    for (function, block, data) in program.blocks() {
        let Some(closure) = data.exit.applied() else { continue };
        sites
            .entry(flow.callee(function, closure, data.exit.arguments().len()))
            .or_default()
            .push(Site { function, block });
    }
    sites.retain(|&class, _| {
        !flow.targets(class).is_empty()
            && flow.targets(class).iter().all(|target| target.function().is_some_and(is_stage))
    });

    let functions = |class: Class| flow.targets(class).iter().filter_map(|target| target.function());
    // A closure that waits must hold no more than the stage's own would, and repeat none of its work.
    let only_keeps = |stage: FunctionId| only_keeps_its_parameters(&program.functions[stage]);
    sites.retain(|&class, sites| {
        functions(class).all(only_keeps) || sites.iter().all(|&site| is_applied_at_once(program, site))
    });
    // A later stage waits for the next round.
    let later: BTreeSet<_> =
        sites.keys().flat_map(|&class| functions(class)).filter_map(|stage| next_stage(program, stage)).collect();
    sites.retain(|&class, _| !functions(class).any(|stage| later.contains(&stage)));

    let stages: Vec<_> = sites.keys().flat_map(|&class| functions(class)).collect();
    program.copy_for_known_calls(&stages);
    let mut edited = EntitySet::new();
    for &stage in &stages {
        edit(program, Site { function: stage, block: Block::ENTRY }, |code| {
            let (next, argument) = (code.function.blocks[Block::ENTRY].exit.arguments()[0], code.add_parameter());
            code.apply_then(next, [argument], Cont::Return);
        });
        edited.insert(stage);
    }
    // Each call now makes a closure that waits for the next argument. Where that follows, the shrinker joins the two.
    for (class, sites) in sites {
        let mut waiting = Builder::new("partial", class.arity + 2);
        let mut arguments = waiting.enter(Block::ENTRY);
        waiting.apply_then(arguments.remove(0), arguments, Cont::Return);
        let waiting = program.functions.push(waiting.function);
        for site in sites {
            edit(program, site, |code| {
                let exit = code.function.blocks[site.block].exit.take();
                let closure = code.closure(waiting, [exit.operands(), exit.arguments()].concat());
                code.jump(exit.cont().expect("it is a call"), [closure]);
            });
            edited.insert(site.function);
        }
    }
    edited.iter().for_each(|id| shrink::shrink(program, id));
    !stages.is_empty()
}

/// The function of the closure that this one returns, if that is all it does and the closure takes one argument.
fn next_stage(program: &Program, function: FunctionId) -> Option<FunctionId> {
    let data = &program.functions[function].blocks[Block::ENTRY];
    let Exit::Jump { to: Cont::Return, arguments, .. } = &data.exit else { return None };
    data.expressions().all(|expression| expression.behaviour() == Behaviour::Pure).then_some(())?;
    let (next, captures) = data.closure(arguments[0])?;
    (program.functions[next].parameters().len() == captures.len() + 1).then_some(next)
}

fn only_keeps_its_parameters(stage: &Function) -> bool {
    matches!(&stage.blocks[Block::ENTRY].statements[..], [closure] if stage.parameters().iter().all(|&var| closure.expression.atoms().contains(&Atom::Var(var))))
}

fn is_applied_at_once(program: &Program, site: Site) -> bool {
    let function = &program.functions[site.function];
    function.blocks[site.block].exit.successors().map(|next| &function.blocks[next]).any(|next| {
        next.exit.applied() == Some(Atom::Var(next.parameters[0])) && function.use_count(next.parameters[0]) == 1
    })
}

fn edit(program: &mut Program, Site { function, block }: Site, change: impl FnOnce(&mut Builder)) {
    let mut code = Builder::reopen(std::mem::take(&mut program.functions[function]));
    code.enter(block);
    change(&mut code);
    program.functions[function] = code.function;
}

//! Straightens the graph: skips blocks that only pass their arguments on, joins a block to its only
//! predecessor, drops what is unreachable, and numbers the rest in order.

use cranelift_entity::{EntityRef, EntitySet, PrimaryMap, SecondaryMap};

use crate::analysis::Cfg;
use crate::form::{Atom, Block, BlockData, Cont, Exit, Function};

/// Each jump that skips a block repeats that block's arguments.
const MAX_SHUFFLED: usize = 8;

pub(super) fn run(function: &mut Function) -> bool {
    let before = function.blocks.len();
    let changed = skip_forwarders(function);
    let cfg = Cfg::new(function);
    let mut values: Vec<Option<Atom>> = vec![None; function.vars.len()];
    let mut old: PrimaryMap<Block, Option<BlockData>> =
        std::mem::take(&mut function.blocks).into_iter().map(|(_, data)| Some(data)).collect();
    let mut blocks = Vec::with_capacity(before);
    for &block in cfg.order() {
        let Some(mut data) = old[block].take() else { continue };
        while let Exit::Jump { to: Cont::Block(next), ref arguments, .. } = data.exit
            && cfg.predecessors(next).len() == 1
        {
            let next = old[next].take().expect("only this block leads there");
            for (parameter, &argument) in next.parameters.iter().zip(arguments) {
                let value = argument.var().and_then(|var| values[var.index()]).unwrap_or(argument);
                values[parameter.index()] = Some(value);
                if let Atom::Var(heir) = value {
                    function.inherit(heir, *parameter);
                }
            }
            data.statements.extend(next.statements);
            data.exit = next.exit;
        }
        data.substitute(|var| values[var.index()]);
        blocks.push((block, data));
    }
    function.reassemble(blocks);
    changed || function.blocks.len() != before
}

fn skip_forwarders(function: &mut Function) -> bool {
    let mut uses = vec![0u32; function.vars.len()];
    function.blocks.values().for_each(|data| data.each_use(|var| uses[var.index()] += 1));
    // Later blocks first, so that a chain collapses in one sweep.
    let mut forwards_to = SecondaryMap::<Block, Option<Cont>>::with_capacity(function.blocks.len());
    for (block, data) in function.blocks.iter().rev() {
        if let Exit::Jump { to, ref arguments, .. } = data.exit
            && data.statements.is_empty()
            && data.parameters.iter().map(|&var| Atom::Var(var)).eq(arguments.iter().copied())
            && data.parameters.iter().all(|var| uses[var.index()] == 1)
        {
            let to = if let Cont::Block(next) = to { forwards_to[next].unwrap_or(to) } else { to };
            forwards_to[block] = Some(to).filter(|&to| to != Cont::Block(block));
        }
    }
    let mut changed = skip_shufflers(function, &uses);
    let is_dead_end: Vec<bool> =
        function.blocks.values().map(|data| data.statements.is_empty() && data.exit == Exit::Unreachable).collect();
    for exit in function.blocks.values_mut().map(|data| &mut data.exit) {
        if let Some(cont) = exit.cont_mut()
            && let Cont::Block(target) = *cont
            && let Some(to) = forwards_to[target]
        {
            *cont = to;
            changed = true;
        }
        let Exit::Switch { cases, default, .. } = exit else { continue };
        for target in cases.iter_mut().map(|case| &mut case.1).chain([&mut *default]) {
            if let Some(Cont::Block(to)) = forwards_to[*target] {
                *target = to;
            }
        }
        cases.retain(|case| !is_dead_end[case.1.index()]);
        if is_dead_end[default.index()]
            && let Some((_, last)) = cases.pop()
        {
            *default = last;
        }
        cases.retain(|case| case.1 != *default);
        if cases.is_empty() {
            *exit = Exit::jump(Cont::Block(*default), Vec::new());
            changed = true;
        }
    }
    changed
}

/// Sends a jump straight on from a later block that only jumps, with other arguments.
fn skip_shufflers(function: &mut Function, uses: &[u32]) -> bool {
    let only_jumps = |data: &BlockData| {
        matches!(data.exit, Exit::Jump { to: Cont::Block(_), .. })
            && data.statements.is_empty()
            && data.exit.arguments().len() <= MAX_SHUFFLED
            && data.parameters.iter().all(|&var| uses[var.index()] as usize == data.use_count(var))
    };
    let mut shufflers = EntitySet::new();
    shufflers.extend(function.blocks.iter().filter(|(_, data)| only_jumps(data)).map(|(block, _)| block));
    let mut changed = false;
    for block in function.blocks.keys().rev() {
        if let Exit::Jump { to: Cont::Block(next), arguments, .. } = &function.blocks[block].exit
            && *next > block
            && shufflers.contains(*next)
        {
            let mut data = function.blocks[*next].clone();
            let parameters = std::mem::take(&mut data.parameters);
            data.substitute(|var| Some(arguments[parameters.iter().position(|&own| own == var)?]));
            (function.blocks[block].exit, changed) = (data.exit, true);
        }
    }
    changed
}

//! Cuts a function at chosen calls, and passes each of them the rest as a closure.
//!
//! ```text
//! fun f(x)                            fun f(x)
//!     call g(1) -> k1                     c = closure f/rest(x)
//!   k1(y):                    ==>         call g(1, c) -> return
//!     z = add(x, y) …                 fun f/rest(x, y)
//!                                         z = add(x, y) …
//! ```

use cranelift_entity::{EntitySet, SecondaryMap};

use crate::analysis::{Cfg, Liveness};
use crate::form::*;

/// Defines `id` as the first piece of `function`. `cuts` are the blocks that end in the chosen calls.
pub fn split(program: &mut Program, id: FunctionId, function: Function, cuts: &EntitySet<Block>) {
    let mut roots = EntitySet::new();
    roots.extend(cuts.iter().flat_map(|cut| function.blocks[cut].exit.successors()));
    split_at(program, id, function, cuts, roots);
}

/// As [`split`], with a piece for each of the `roots`, among which are the continuations of the cut calls.
pub fn split_at(
    program: &mut Program,
    id: FunctionId,
    mut function: Function,
    cuts: &EntitySet<Block>,
    roots: EntitySet<Block>,
) {
    let cfg = Cfg::new(&function);
    let liveness = Liveness::new(&function, &cfg, |_| true);
    let owners = owners(&cfg, roots);
    let mut pieces = SecondaryMap::<Block, Option<FunctionId>>::new();
    for &root in cfg.order().iter().filter(|&&block| owners[block] == Some(block)) {
        pieces[root] = Some(if root == Block::ENTRY { id } else { program.reserve_function() });
    }

    let mut blocks = SecondaryMap::<Block, Vec<(Block, BlockData)>>::new();
    for &block in cfg.order() {
        let owner = owners[block].expect("it is reachable");
        let mut data = BlockData::new(function.blocks[block].parameters.clone(), Exit::Unreachable);
        std::mem::swap(&mut data, &mut function.blocks[block]);
        if let (true, Exit::Call(Call { arguments, then: then @ Cont::Block(_), .. })) =
            (cuts.contains(block), &mut data.exit)
        {
            let Cont::Block(rest) = std::mem::replace(then, Cont::Return) else { unreachable!() };
            let closure =
                Closure { function: pieces[rest].expect("it is a root"), captures: Atom::vars(liveness.live_in(rest)) };
            if closure.captures.is_empty() {
                arguments.push(Atom::Function(closure.function));
            } else {
                let result = function.new_var(Repr::Value);
                arguments.push(Atom::Var(result));
                data.statements.push(Statement::new(result, Expression::Closure(closure)));
            }
        }
        // Any other edge to a root becomes a tail call.
        let mut edges = Vec::new();
        for target in data.exit.successors_mut() {
            let Some(piece) = pieces[*target] else { continue };
            let parameters = function.copy_vars(&function.blocks[*target].parameters.clone());
            let arguments = Atom::vars(&[liveness.live_in(*target), &parameters].concat());
            *target = function.blocks.push(BlockData::new(Vec::new(), Exit::Unreachable));
            edges
                .push((*target, BlockData::new(parameters, Exit::call(Callee::Known(piece), arguments, Cont::Return))));
        }
        if block == owner && block != Block::ENTRY {
            data.parameters = [liveness.live_in(block), &data.parameters].concat();
        }
        blocks[owner].push((block, data));
        blocks[owner].extend(edges);
    }
    let mut assemble = function.assembler();
    for (root, blocks) in blocks.iter_mut().filter(|(_, blocks)| !blocks.is_empty()) {
        let name = if root == Block::ENTRY {
            function.name.clone()
        } else {
            format!("{}/rest", function.name.trim_end_matches("/rest"))
        };
        let mut piece = assemble(name, std::mem::take(blocks));
        for var in piece.parameters().to_vec().into_iter().filter(|_| program.stage < Stage::Untagged) {
            piece.vars[var].repr = piece.repr(var).tagged();
        }
        program.functions[pieces[root].expect("it is a root")] = piece;
    }
    if function.vars.values().any(|variable| variable.repr.is_raw()) {
        pieces.values().flatten().for_each(|&piece| _ = program.convert_floats(piece));
    }
}

/// The root of the piece that each block goes to. The entry is a root too, as is any block that two pieces lead to.
fn owners(cfg: &Cfg, mut roots: EntitySet<Block>) -> SecondaryMap<Block, Option<Block>> {
    roots.insert(Block::ENTRY);
    let mut owners = SecondaryMap::new();
    loop {
        let mut is_settled = true;
        for &block in cfg.order() {
            let forward = &cfg.predecessors(block)[..cfg.predecessors(block).len() - cfg.back_edges(block).len()];
            if forward.iter().any(|&from| owners[from] != owners[forward[0]]) {
                roots.insert(block);
            }
            owners[block] = if roots.contains(block) { Some(block) } else { owners[forward[0]] };
        }
        for &block in cfg.order() {
            if cfg.back_edges(block).iter().any(|&from| owners[from] != owners[block]) {
                is_settled &= !roots.insert(block);
            }
        }
        if is_settled {
            return owners;
        }
    }
}

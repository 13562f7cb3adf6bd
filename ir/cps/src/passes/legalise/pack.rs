//! Gathers variables that wait long for their use into records. Otherwise a function that keeps n of them
//! across n calls would save each at every call, in code of quadratic size.
//!
//! ```text
//!     a = …; b = …; …                  a = …; b = …; …
//!     … 1,000 calls           ==>      r = record#0(a, b, …)
//!     c = add(a, b)                    … 1,000 calls
//!                                      a1 = field#0[0](r); b1 = field#0[1](r)
//!                                      c = add(a1, b1)
//! ```
//!
//! A record must not keep an object alive for longer than its variable would. So objects share one only if they are needed
//! in the same stretches of the function, and each stretch takes them all out as it begins.
//!
//! The shrinker undoes this, so it comes just before the passes that it helps.

use std::collections::BTreeMap;

use cranelift_entity::{EntityRef, SecondaryMap};

use crate::analysis::{Cfg, group_by};
use crate::form::{Atom, Block, Expression, Function, Layout, Program, Repr, Statement, Var};

/// A record takes the variables from this many levels of the dominator tree. The next round packs the
/// records in turn, with a stride this many times longer.
const STRIDE: usize = 16;
/// Fewer waiting variables than this are left alone.
const CROWD: usize = 4;
/// With more than this left alone in a function, they share records even so.
const MAX_LONERS: usize = 256;
/// A shallower function has no room for the cost to grow.
const SHALLOW: usize = 128;

pub fn run(program: &mut Program) -> bool {
    program.functions.values_mut().fold(false, |changed, function| pack(function) | changed)
}

pub fn pack(function: &mut Function) -> bool {
    if function.blocks.len() < SHALLOW {
        return false;
    }
    let cfg = Cfg::new(function);
    let mut depths = SecondaryMap::<Block, usize>::new();
    cfg.order()[1..].iter().for_each(|&block| depths[block] = depths[cfg.immediate_dominator(block)] + 1);
    let deepest = depths.values().copied().max().filter(|&depth| depth >= SHALLOW).unwrap_or(0);
    let strides = std::iter::successors(Some(STRIDE), |stride| Some(stride * STRIDE));
    let rounds = strides.take_while(|stride| 2 * stride <= deepest);
    rounds.fold(false, |changed, stride| gather(function, waiting(function, &cfg, &depths, stride)) | changed)
}

/// The block that makes each record, with its variables and their uses.
type Waiting = Vec<(Block, BTreeMap<Var, Uses>)>;

/// For each block that begins a distant stretch: the blocks there that use a variable.
type Uses = BTreeMap<Block, Vec<Block>>;

fn waiting(function: &Function, cfg: &Cfg, depths: &SecondaryMap<Block, usize>, stride: usize) -> Waiting {
    let mut stretch_of = vec![0; function.vars.len()];
    let (mut distant, mut path) = (BTreeMap::<(Block, Var), Uses>::new(), Vec::new());
    for block in cfg.dominator_preorder() {
        path.truncate(depths[block]);
        path.push(block);
        let (data, stretch) = (&function.blocks[block], depths[block] / stride);
        data.definitions().for_each(|var| stretch_of[var.index()] = stretch);
        data.each_use(|var| {
            let next = stretch_of[var.index()] + 1;
            if next < stretch {
                let users =
                    distant.entry((path[next * stride], var)).or_default().entry(path[stretch * stride]).or_default();
                users.extend(Some(block).filter(|block| users.last() != Some(block)));
            }
        });
    }
    let when_needed = |((maker, var), uses): &((Block, Var), Uses)| {
        (*maker, uses.keys().copied().filter(|_| function.repr(*var).is_traced()).collect::<Vec<_>>())
    };
    let (mut crowds, loners): (Vec<_>, Vec<_>) =
        group_by(distant, when_needed).into_iter().partition(|it| it.len() >= CROWD);
    if loners.len() > MAX_LONERS {
        crowds.extend(group_by(loners.into_iter().flatten(), |it| it.0.0).into_iter().filter(|it| it.len() >= CROWD));
    }
    crowds
        .into_iter()
        .map(|crowd| (crowd[0].0.0, crowd.into_iter().map(|((_, var), uses)| (var, uses)).collect()))
        .collect()
}

fn gather(function: &mut Function, waiting: Waiting) -> bool {
    let mut prologues = BTreeMap::<Block, (Vec<Statement>, BTreeMap<Var, Var>)>::new();
    for &(maker, ref vars) in &waiting {
        let (floats, values): (Vec<Var>, Vec<Var>) = vars.keys().partition(|&&var| function.repr(var).is_raw());
        let first_float = if floats.is_empty() { 0 } else { values.len() as u32 };
        let (layout, fields) =
            (Layout { tag: 0, first_float, floats: floats.len() as u32, count: None }, [values, floats].concat());
        let (record, expression) =
            (function.new_var(Repr::Value), Expression::Record { layout, fields: Atom::vars(&fields) });
        prologues.entry(maker).or_default().0.push(Statement::new(record, expression));
        for (index, var) in (0..).zip(fields) {
            for (&start, users) in &vars[&var] {
                let (result, expression) =
                    (function.copy_vars(&[var])[0], Expression::Field { record: Atom::Var(record), layout, index });
                prologues.entry(start).or_default().0.push(Statement::new(result, expression));
                users.iter().for_each(|&user| _ = prologues.entry(user).or_default().1.insert(var, result));
            }
        }
    }
    for (block, (statements, renamed)) in prologues {
        function.blocks[block].rename(|var| renamed.get(&var).copied().unwrap_or(var));
        function.blocks[block].statements.splice(0..0, statements);
    }
    !waiting.is_empty()
}

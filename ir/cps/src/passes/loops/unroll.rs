//! Repeats the body of a small loop, whose time would otherwise go to the jump back.
//!
//! ```text
//!   k1(n): switch n { 0 -> k3, _ -> k2 }         k1(n): switch n { 0 -> k3, _ -> k2 }
//!   k2: m = subtract(n, 1); k1(m)         ==>    k2: m = subtract(n, 1); switch m { 0 -> k3, _ -> k4 }
//!                                                k4: l = subtract(m, 1); k1(l)
//! ```

use cranelift_entity::{EntityRef, EntitySet};
use metc_core::Scheme;
use rustc_hash::FxHashMap;

use crate::analysis::{Cfg, Loops};
use crate::form::{Atom, Block, Exit, Expression, Function, IsFloat, Op, Primitive, Program, Repr, Statement, Var};
use crate::passes::edit::LARGEST_FUNCTION;
use crate::passes::edit::promote::promote;
use crate::passes::shrink;

/// A body is repeated as often as fits in this size.
const UNROLLED_SIZE: usize = 40;
const MAX_REPEATS: usize = 4;
/// In one function.
const MAX_LOOPS: usize = 8;

pub fn run(program: &mut Program) -> bool {
    shrink::edit_all(program, |_, _, function| {
        if function.size() > LARGEST_FUNCTION {
            return false;
        }
        let cfg = Cfg::new(function);
        let loops = Loops::new(&cfg);
        let repeats = |body: &[Block]| {
            (UNROLLED_SIZE / body.iter().map(|&block| function.blocks[block].size()).sum::<usize>()).min(MAX_REPEATS)
        };
        let is_plain = |block: Block, header: Block| {
            let data = &function.blocks[block];
            let calls = matches!(data.exit, Exit::Call(_))
                || data.expressions().any(|it| it.as_op().is_some_and(|(op, _)| is_slow(op)));
            !calls && cfg.dominates(header, block) && loops.depth(block) == loops.depth(header)
        };
        let plain = loops.bodies.iter().filter(|body| body.iter().all(|&block| is_plain(block, body[0])));
        let chosen: Vec<_> =
            plain.map(|body| (body, repeats(body))).filter(|(_, repeats)| *repeats > 1).take(MAX_LOOPS).collect();
        let mut carriers = EntitySet::new();
        chosen.iter().for_each(|(body, _)| carry_results_in_cells(function, body, &mut carriers));
        chosen.iter().for_each(|(body, repeats)| repeat(function, body, *repeats));
        if !chosen.is_empty() {
            promote(function, &carriers);
        }
        !chosen.is_empty()
    })
}

/// Beside these, a jump costs nothing.
fn is_slow(op: Op) -> bool {
    matches!(op, Op::Primitive(Primitive::Print, _) | Op::Foreign(_) | Op::CallC(_))
        || op.declaration().result == Scheme::String
}

/// Later code may be reached from any copy of a definition. Promoting a cell finds the parameters for that.
fn carry_results_in_cells(function: &mut Function, body: &[Block], carriers: &mut EntitySet<Var>) {
    let outside: Vec<Block> = function.blocks.keys().filter(|block| !body.contains(block)).collect();
    for &home in body {
        for var in function.blocks[home].definitions().collect::<Vec<_>>() {
            let users: Vec<_> = outside.iter().filter(|&&block| function.blocks[block].use_count(var) > 0).collect();
            if users.is_empty() {
                continue;
            }
            let (is_float, filler) = match function.repr(var) {
                Repr::Float => (IsFloat::Yes, Atom::Float(0)),
                Repr::Tagged => (IsFloat::No, Atom::Float(0)),
                Repr::Value | Repr::Word => (IsFloat::No, Atom::UNIT),
            };
            let statement = |result, primitive, operands: &[Atom]| {
                Statement::new(result, Expression::op(Op::Primitive(primitive, is_float), operands))
            };
            let (cell, unit) = (function.new_var(Repr::Value), function.new_var(Repr::Word));
            carriers.insert(cell);
            function.inherit(cell, var);
            function.blocks[Block::ENTRY].statements.push(statement(cell, Primitive::NewRef, &[filler]));
            function.blocks[home].statements.push(statement(unit, Primitive::Assign, &Atom::vars(&[cell, var])));
            for &user in users {
                let result = function.copy_vars(&[var])[0];
                function.blocks[user].rename(|used| if used == var { result } else { used });
                function.blocks[user].statements.insert(0, statement(result, Primitive::Deref, &[Atom::Var(cell)]));
            }
        }
    }
}

fn repeat(function: &mut Function, body: &[Block], repeats: usize) {
    let (original, first_copy): (Vec<_>, _) =
        (body.iter().map(|&block| function.blocks[block].clone()).collect(), function.blocks.len());
    let block_in = |round: usize, position: usize| match round % repeats {
        0 => body[position],
        round => Block::new(first_copy + (round - 1) * body.len() + position),
    };
    for round in 0..repeats {
        let defined = original.iter().flat_map(|data| data.definitions()).filter(|_| round > 0);
        let fresh: FxHashMap<Var, Var> = defined.map(|var| (var, function.copy_vars(&[var])[0])).collect();
        for (position, mut data) in original.iter().cloned().enumerate() {
            data.rename(|var| fresh.get(&var).copied().unwrap_or(var));
            for target in data.exit.successors_mut() {
                let within = body.iter().position(|block| block == target);
                *target = within.map_or(*target, |next| block_in(round + usize::from(next == 0), next));
            }
            if round == 0 { function.blocks[body[position]] = data } else { _ = function.blocks.push(data) }
        }
    }
}

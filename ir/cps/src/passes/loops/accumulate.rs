//! Turns a recursive call into a jump, if all that follows it is to add to its result, or to put that in a record.
//!
//! ```text
//! fun append(xs, ys)                          k2(xs, first, last, hole):
//!     …                                           …
//!     call append(rest, ys) -> k1    ==>          r = mutable#1(x, 0)
//!   k1(tail):                                     array_set(last, hole, r)
//!     r = record#1(x, tail)                       k2(rest, first, r, 1)
//!     return(r)
//! ```
//!
//! What followed the call is pure, so it can run first, on a stand-in for the result: the sum so far, or a hole that the
//! next round fills. Nothing sees a record before it is whole. That needs every call to return at most once, which holds
//! when handlers have been lowered.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

use crate::analysis::{CallGraph, Cfg, Closures};
use crate::form::*;
use crate::passes::shrink;

/// The first round keeps code of its own, so that a call which ends at once costs no more than before.
const LARGEST_COPY: usize = 200;

#[derive(Clone, Copy, PartialEq)]
enum Combine {
    Sum,
    Record,
}

/// A recursive call that can become a jump.
struct Step {
    block: Block,
    combine: Combine,
}

pub fn run(program: &mut Program) -> bool {
    let calls = CallGraph::complete(program, &Closures::new(program));
    let unwinds = calls.reaches(|id| program.functions[id].blocks.values().any(|data| data.exit.unwinds()));
    let mut room = program.room();
    shrink::edit_all(program, |_, id, function| {
        // Its tail calls are about to stop being such.
        let leads_back = |data: &BlockData| {
            matches!(data.exit, Exit::Call(Call { then: Cont::Return, .. }))
                && calls.is_recursive(id, data.exit.known_callee())
        };
        let mut steps: Vec<Step> = function.blocks.keys().filter_map(|block| step(function, id, block)).collect();
        let Some(combine) = steps.first().map(|first| first.combine) else { return false };
        steps.retain(|step| step.combine == combine);
        let size = function.size();
        if unwinds(Some(id))
            || function.blocks.values().any(leads_back)
            || size > LARGEST_COPY.min(room)
            || combine == Combine::Sum && !still_runs_out(function, id, &steps)
        {
            return false;
        }
        room -= size;
        let mut code = Builder::reopen(std::mem::take(function));
        make_loop(&mut code, combine, &steps);
        *function = code.function;
        true
    })
}

fn step(function: &Function, id: FunctionId, block: Block) -> Option<Step> {
    let exit = &function.blocks[block].exit;
    let next = &function.blocks[exit.successors().next().filter(|_| exit.known_callee() == Some(id))?];
    let (&[mut result], Exit::Jump { to: Cont::Return, arguments, .. }) = (&next.parameters[..], &next.exit) else {
        return None;
    };
    let mut combines = Vec::new();
    for Statement { result: defined, expression, .. } in &next.statements {
        (expression.behaviour() == Behaviour::Pure && next.use_count(result) == 1).then_some(())?;
        if expression.atoms().contains(&Atom::Var(result)) {
            combines.push(match expression {
                Expression::Op { op: Op::ADD, .. } => Combine::Sum,
                Expression::Record { layout, .. } if layout.floats == 0 => Combine::Record,
                _ => return None,
            });
            result = *defined;
        }
    }
    combines.dedup();
    (combines.len() == 1 && *arguments == [Atom::Var(result)] && next.use_count(result) == 1)
        .then(|| Step { block, combine: combines[0] })
}

/// A recursion without end should run out of memory, and not spin. One that descends into a parameter has an end, and
/// one that always makes another recursive call first still takes stack.
fn still_runs_out(function: &Function, id: FunctionId, steps: &[Step]) -> bool {
    let (definitions, cfg) = (function.definitions(), Cfg::new(function));
    let whole = |atom: &Atom| match *definitions[atom.var()?.index()]? {
        Expression::Field { record, .. } => Some(record),
        _ => None,
    };
    let descends = |(position, &parameter): (usize, &Var)| {
        let argument = |step: &Step| function.blocks[step.block].exit.arguments()[position];
        steps
            .iter()
            .all(|step| std::iter::successors(whole(&argument(step)), whole).any(|it| it == Atom::Var(parameter)))
    };
    let follows_another = |step: &Step| {
        let mut calls = function.blocks.iter().filter(|(_, data)| data.exit.known_callee() == Some(id));
        calls.any(|(block, _)| block != step.block && cfg.dominates(block, step.block))
    };
    function.parameters().iter().enumerate().any(descends) || steps.iter().any(follows_another)
}

fn make_loop(code: &mut Builder, combine: Combine, steps: &[Step]) {
    let (original, done) = (code.function.clone(), code.block(1));
    let header = code.function.absorb(&original, Cont::Block(done));
    // The sum; or else the first record, the last, and the index of its hole.
    let carried = code.function.new_vars(if combine == Combine::Sum { 1 } else { 3 });
    code.function.blocks[header].parameters.extend(&carried);
    let (carried, result) = (Atom::vars(&carried), code.enter(done)[0]);
    let result = match carried[..] {
        [first, last, hole] => {
            code.emit(Op::SET, [last, hole, result]);
            first
        }
        _ => code.emit(Op::ADD, [carried[0], result]),
    };
    code.jump(Cont::Return, [result]);

    for &Step { block, .. } in steps {
        jump_early(code, Block::new(header.index() + block.index()), header, &carried);
        if combine == Combine::Record {
            jump_early(code, block, header, &[]);
        }
    }
    if combine == Combine::Sum {
        let parameters = code.enter(Block::ENTRY);
        code.function.blocks[Block::ENTRY].statements.clear();
        code.jump(Cont::Block(header), [parameters, vec![Atom::Int(0)]].concat());
    }
}

/// Runs what follows the block's call, and then jumps in the call's place. The first round of records has nothing `carried`.
fn jump_early(code: &mut Builder, block: Block, header: Block, carried: &[Atom]) {
    code.enter(block);
    let call = code.function.blocks[block].exit.take();
    let mut rest = code.function.blocks[call.successors().next().expect("it is no tail call")].clone();
    let fresh: FxHashMap<Var, Var> = rest.definitions().map(|var| (var, code.function.copy_vars(&[var])[0])).collect();
    rest.rename(|var| fresh.get(&var).copied().unwrap_or(var));
    let (result, whole) = (rest.parameters[0], rest.exit.arguments()[0]);
    let uses_result = |it: &&mut Statement| it.expression.atoms().contains(&Atom::Var(result));
    let user = rest.statements.iter_mut().find(uses_result).expect("it is used");
    let (last, hole) =
        (Atom::Var(user.result), user.expression.atoms().iter().position(|&atom| atom == Atom::Var(result)));
    let hole = Atom::Int(hole.expect("it is used") as i64);
    if let Expression::Record { layout, fields } = user.expression.clone() {
        user.expression = Expression::op(Op::Mutable(Shape { tag: layout.tag, count: fields.len() as u32 }), fields);
    }
    rest.substitute(|var| (var == result).then_some(if let [sum] = *carried { sum } else { Atom::UNIT }));
    code.function.blocks[block].statements.extend(rest.statements);
    let carried = match *carried {
        [_] => vec![whole],
        [first, before, its_hole] => {
            code.emit(Op::SET, [before, its_hole, whole]);
            vec![first, last, hole]
        }
        _ => vec![whole, last, hole],
    };
    code.jump(Cont::Block(header), [call.arguments(), &carried].concat());
}

//! Passes the parts of a tuple or a closure in its place, where it is only made to be taken apart.
//!
//! ```text
//! fun f(x)                              fun f(x)
//!     p = record#0(x, 1)                    return(x, 1)
//!     return(p)                  ==>    fun g(x)
//! fun g(x)                                  call f(x) -> k1
//!     call f(x) -> k1                     k1(a, b): …
//!   k1(p): a = field#0[0](p) …
//! ```
//!
//! Parameters and results that pass a value to each other form a *web*, and change together.

use cranelift_entity::EntityRef;
use petgraph::unionfind::UnionFind;

use crate::analysis::{Closures, VarNumbers};
use crate::form::*;
use crate::passes::shrink;

const MAX_PARTS: usize = 4;
/// So that a function never comes to return more than the back end can.
const MAX_RESULTS_BEFORE: usize = 2;
/// Or nested tuples would multiply them in every round.
const MAX_PARAMETERS_BEFORE: usize = 10;

#[derive(Clone, Copy, PartialEq)]
enum Web {
    Empty,
    /// Every value is made in this way, from this many parts.
    Made(Whole, usize),
    Boxed,
}

#[derive(Clone, Copy, PartialEq)]
enum Whole {
    Record(Layout),
    Closure(FunctionId),
}

impl Whole {
    fn repr(self, part: usize) -> Repr {
        if let Whole::Record(layout) = self { layout.field(part) } else { Repr::Value }
    }
}

pub fn run(program: &mut Program) -> bool {
    let numbers = VarNumbers::new(program);
    let webs = webs(program, &numbers);
    if !webs.iter().any(|web| matches!(web, Web::Made(..))) {
        return false;
    }
    let of_vars = |id: FunctionId, vars: &[Var]| vars.iter().map(|&var| webs[numbers.var(id, var)]).collect::<Vec<_>>();
    let parameters: Vec<_> =
        program.functions.iter().map(|(id, function)| of_vars(id, function.parameters())).collect();
    let mut edited = Vec::new();
    for (id, function) in &mut program.functions {
        let results: Vec<_> = (0..function.results.len()).map(|position| webs[numbers.result(id, position)]).collect();
        let blocks: Vec<_> = function.blocks.values().map(|data| of_vars(id, &data.parameters)).collect();
        let before = function.vars.len();
        let mut code = Builder::reopen(std::mem::take(function));
        for block in code.function.blocks.keys() {
            let data = &mut code.function.blocks[block];
            let (statements, mut exit) = (std::mem::take(&mut data.statements), data.exit.take());
            receive_parts(&mut code, block, &blocks[block.index()]);
            for mut statement in statements {
                if let Expression::Closure(Closure { function, captures }) = &mut statement.expression {
                    pass_parts(&mut code, captures, &parameters[function.index()]);
                }
                code.function.blocks[block].statements.push(statement);
            }
            for Closure { function, captures } in exit.parts_mut() {
                pass_parts(&mut code, captures, &parameters[function.index()]);
            }
            match &mut exit {
                Exit::Jump { to: Cont::Return, arguments, .. } => pass_parts(&mut code, arguments, &results),
                Exit::Jump { to: Cont::Block(next), arguments, .. } => {
                    pass_parts(&mut code, arguments, &blocks[next.index()])
                }
                Exit::Call(Call { callee: Callee::Known(callee), arguments, .. }) => {
                    pass_parts(&mut code, arguments, &parameters[callee.index()]);
                }
                _ => {}
            }
            code.exit(exit);
        }
        *function = code.function;
        for (position, web) in results.iter().enumerate().rev() {
            if let Web::Made(whole, count) = *web {
                function.results.splice(position..=position, (0..count).map(|part| whole.repr(part).tagged()));
            }
        }
        edited.extend((function.vars.len() != before).then_some(id));
    }
    edited.iter().for_each(|&id| _ = program.convert_floats(id));
    edited.into_iter().for_each(|id| shrink::shrink(program, id));
    true
}

/// Begins the block by making each value again, which the shrinker will undo.
fn receive_parts(code: &mut Builder, block: Block, webs: &[Web]) {
    code.current = block;
    for (position, web) in webs.iter().enumerate().rev() {
        let Web::Made(whole, count) = *web else { continue };
        let parts: Vec<Var> = (0..count).map(|part| code.function.new_var(whole.repr(part).tagged())).collect();
        let expression = match whole {
            Whole::Record(layout) => Expression::Record { layout, fields: Atom::vars(&parts) },
            Whole::Closure(function) => Expression::Closure(Closure { function, captures: Atom::vars(&parts) }),
        };
        let result = code.function.blocks[block].parameters[position];
        // Code that can never run may have had other ideas about it.
        code.function.vars[result].repr = Repr::Value;
        code.function.blocks[block].statements.push(Statement::new(result, expression));
        code.function.blocks[block].parameters.splice(position..=position, parts);
    }
}

fn pass_parts(code: &mut Builder, values: &mut Vec<Atom>, receivers: &[Web]) {
    for (position, web) in receivers.iter().enumerate().take(values.len()).rev() {
        let (&Web::Made(whole, count), value) = (web, values[position]) else { continue };
        let part = |index| match whole {
            Whole::Record(layout) => code.field(value, layout, index),
            Whole::Closure(function) => {
                code.define(Repr::Value, Expression::Capture { closure: value, function, index: index as u32 })
            }
        };
        values.splice(position..=position, (0..count).map(part));
    }
}

/// For each parameter and each result.
fn webs(program: &Program, numbers: &VarNumbers) -> Vec<Web> {
    let closures = Closures::new(program);
    let (mut joined, mut found) = (UnionFind::new(numbers.count), Vec::new());
    for (id, function) in &program.functions {
        let fixed = (0..function.parameters().len()).filter(|&position| !closures.owns_parameter(id, position));
        found.extend(fixed.map(|position| (numbers.parameter(program, id, position), Web::Boxed)));
        if id == program.entry || closures.captures(id).is_some() || function.results.len() > MAX_RESULTS_BEFORE {
            found.extend((0..function.results.len()).map(|position| (numbers.result(id, position), Web::Boxed)));
        }
        let definitions = function.definitions();
        let escapes = |atom: &Atom| atom.var().map(|var| (numbers.var(id, var), Web::Boxed));
        for data in function.blocks.values() {
            if data.parameters.len() > MAX_PARAMETERS_BEFORE {
                found.extend(data.parameters.iter().map(|&var| (numbers.var(id, var), Web::Boxed)));
            }
            for (atom, receiver) in numbers.moves(program, id, data) {
                match (atom, atom.var().and_then(|var| definitions[var.index()])) {
                    (Atom::Var(var), None) => _ = joined.union(numbers.var(id, var), receiver),
                    (Atom::Constant(constant), _) => {
                        let Constant { layout, fields } = &program.constants[constant];
                        found.push((receiver, made(Whole::Record(*layout), fields)));
                    }
                    (_, Some(Expression::Record { layout, fields })) => {
                        found.push((receiver, made(Whole::Record(*layout), fields)))
                    }
                    (_, Some(Expression::Closure(Closure { function, captures }))) => {
                        found.push((receiver, made(Whole::Closure(*function), captures)));
                    }
                    _ => found.push((receiver, Web::Boxed)),
                }
            }
            let keeps_whole = |it: &&Expression| matches!(it, Expression::Record { .. } | Expression::Op { .. });
            found.extend(data.expressions().filter(keeps_whole).flat_map(Expression::atoms).filter_map(escapes));
            if !matches!(data.exit, Exit::Switch { .. }) && data.exit.applied().is_none() {
                found.extend(data.exit.operands().iter().filter_map(escapes));
            }
            let Exit::Call(Call { callee, arguments, then, .. }) = &data.exit else { continue };
            let receivers = numbers.receivers(program, id, *then).into_iter();
            if let Callee::Known(callee) = callee {
                receivers
                    .enumerate()
                    .for_each(|(position, receiver)| _ = joined.union(numbers.result(*callee, position), receiver));
            } else {
                found.extend(receivers.map(|receiver| (receiver, Web::Boxed)));
                found.extend(arguments.iter().filter_map(escapes));
            }
        }
    }
    let mut webs = vec![Web::Empty; numbers.count];
    for (node, web) in found {
        let known = &mut webs[joined.find_mut(node)];
        *known = if *known == Web::Empty || *known == web { web } else { Web::Boxed };
    }
    // A closure that held a buffer in the place of a slice would keep all of it alive.
    for id in program.functions.keys() {
        for position in 0..closures.captures(id).unwrap_or(0) {
            let web = &mut webs[joined.find_mut(numbers.parameter(program, id, position))];
            if matches!(web, Web::Made(Whole::Record(Layout::SLICE), _)) {
                *web = Web::Boxed;
            }
        }
    }
    // A closure that comes apart keeps its captures as they are, until the next round.
    for root in 0..webs.len() {
        if let Web::Made(Whole::Closure(function), captures) = webs[root] {
            (0..captures).for_each(|position| {
                webs[joined.find_mut(numbers.parameter(program, function, position))] = Web::Boxed
            });
        }
    }
    (0..numbers.count).map(|node| webs[joined.find_mut(node)]).collect()
}

fn made(whole: Whole, parts: &[Atom]) -> Web {
    if parts.len() <= MAX_PARTS { Web::Made(whole, parts.len()) } else { Web::Boxed }
}

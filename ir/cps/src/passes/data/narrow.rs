//! Finds the variables and results that hold only words or only floats, where the types did not say: in polymorphic
//! code that has come to serve one type, and in what other passes have added.
//!
//! ```text
//! fun f(n: word)                      fun f(n: word) -> word
//!     call id(n) -> return     ==>        call id(n) -> return
//! fun id(x)                           fun id(x: word) -> word
//!     return(x)                           return(x)
//! ```

use crate::analysis::{Closures, VarNumbers};
use crate::form::{Atom, Call, Callee, Exit, Expression, Program, Repr, Statement};

pub fn run(program: &mut Program) -> bool {
    let (numbers, closures) = (VarNumbers::new(program), Closures::new(program));
    let (mut flows_to, mut pending) = (vec![Vec::new(); numbers.count], Vec::new());
    let mut is_settled = vec![false; numbers.count];
    for (id, function) in &program.functions {
        let vars = function.vars.iter().map(|(var, variable)| (numbers.var(id, var), variable.repr));
        let results = function.results.iter().enumerate().map(|(position, &repr)| (numbers.result(id, position), repr));
        for (node, repr) in vars.chain(results).filter(|(_, repr)| *repr != Repr::Value) {
            is_settled[node] = true;
            pending.push((node, repr));
        }
    }
    let mut arrivals = Vec::new();
    for (id, function) in &program.functions {
        let applied = function.parameters().iter().skip(closures.captures(id).unwrap_or(usize::MAX));
        arrivals.extend(applied.map(|&var| (numbers.var(id, var), Repr::Value)));
    }
    for (id, _, data) in program.blocks() {
        for Statement { result, expression, .. } in &data.statements {
            match *expression {
                Expression::Capture { function, index, .. } => {
                    flows_to[numbers.parameter(program, function, index as usize)].push(numbers.var(id, *result));
                }
                _ => arrivals.push((numbers.var(id, *result), Repr::Value)),
            }
        }
        for (atom, receiver) in numbers.moves(program, id, data) {
            match atom {
                Atom::Var(var) => flows_to[numbers.var(id, var)].push(receiver),
                Atom::Float(_) => arrivals.push((receiver, Repr::Tagged)),
                // Constants are static: the collector leaves them where they are.
                Atom::Int(_) | Atom::Constant(_) | Atom::Function(_) => arrivals.push((receiver, Repr::Word)),
                Atom::Unwinding => {}
            }
        }
        if let Exit::Call(Call { callee, then, .. }) = &data.exit {
            for (position, receiver) in numbers.receivers(program, id, *then).into_iter().enumerate() {
                match callee {
                    Callee::Known(callee) => flows_to[numbers.result(*callee, position)].push(receiver),
                    Callee::Throw { .. } => {}
                    _ => arrivals.push((receiver, Repr::Value)),
                }
            }
        }
    }

    pending.extend(arrivals.into_iter().filter(|&(node, _)| !is_settled[node]));
    let mut holds = vec![None; numbers.count];
    while let Some((node, repr)) = pending.pop() {
        let joined = if holds[node].is_none_or(|known| known == repr) { repr } else { Repr::Value };
        if holds[node].replace(joined) != Some(joined) {
            pending.extend(flows_to[node].iter().filter(|&&next| !is_settled[next]).map(|&next| (next, joined)));
        }
    }

    let mut changed = false;
    for (id, function) in &mut program.functions {
        let vars = function.vars.iter_mut().map(|(var, variable)| (numbers.var(id, var), &mut variable.repr));
        let results =
            function.results.iter_mut().enumerate().map(|(position, repr)| (numbers.result(id, position), repr));
        for (node, repr) in vars.chain(results) {
            // What nothing reaches holds no object either.
            changed |= std::mem::replace(repr, holds[node].unwrap_or(Repr::Word)) != *repr;
        }
    }
    changed
}

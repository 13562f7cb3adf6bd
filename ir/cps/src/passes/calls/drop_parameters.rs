//! Removes parameters and captures that nothing needs, even if they are passed from function to function.
//!
//! ```text
//! fun f(x, y)                             fun f(x)
//!     c = closure g(y)           ==>          call f(x) -> …
//!     call f(x, c) -> …
//! ```

use cranelift_entity::EntityRef;

use crate::analysis::{Closures, Implications, VarNumbers};
use crate::form::{Atom, Behaviour, Block, Cont, Exit, Expression, FunctionId, Program, Repr, Statement};
use crate::passes::shrink;

pub fn run(program: &mut Program) -> bool {
    let numbers = VarNumbers::new(program);
    let needed = needed(program, &numbers);
    let kept: Vec<Vec<bool>> = (program.functions.iter())
        .map(|(id, function)| function.parameters().iter().map(|&var| needed[numbers.var(id, var)]).collect())
        .collect();
    let mut edited = Vec::new();
    for (id, function) in &mut program.functions {
        let mut changed = false;
        let mut filter = |callee: &mut FunctionId, items: &mut Vec<Atom>| {
            let (before, mut keeps) = (items.len(), kept[callee.index()].iter());
            items.retain(|_| keeps.next() == Some(&true));
            changed |= items.len() != before;
        };
        function.blocks.values_mut().for_each(|data| data.each_supply_mut(&mut filter));
        if changed || kept[id.index()].contains(&false) {
            function.blocks[Block::ENTRY].parameters.retain(|&var| needed[numbers.var(id, var)]);
            let is_needed = |var| needed[numbers.var(id, var)];
            let fillers = function.vars.values().map(|it| if it.repr.is_raw() { Atom::Float(0) } else { Atom::UNIT });
            let fillers: Vec<Atom> = fillers.collect();
            function.substitute(|var| (!is_needed(var)).then_some(fillers[var.index()]));
            // A call's continuation keeps its parameters, which can now get fillers, whatever their types said.
            let unneeded = function.blocks.values().flat_map(|data| &data.parameters).filter(|&&var| !is_needed(var));
            unneeded.for_each(|&var| function.vars[var].repr = Repr::Value);
            edited.push(id);
        }
    }
    edited.iter().for_each(|&id| shrink::shrink(program, id));
    !edited.is_empty()
}

fn needed(program: &Program, numbers: &VarNumbers) -> Vec<bool> {
    let closures = Closures::new(program);
    let mut needed = Implications::new(numbers.count);
    for (id, function) in &program.functions {
        for position in (0..function.parameters().len()).filter(|&position| !closures.owns_parameter(id, position)) {
            needed.holds(numbers.parameter(program, id, position));
        }
    }
    for (id, _, data) in program.blocks() {
        let number = |atom: &Atom| atom.var().map(|var| numbers.var(id, var));
        for (atom, receiver) in numbers.moves(program, id, data) {
            number(&atom).into_iter().for_each(|var| needed.implies(receiver, var));
        }
        for Statement { result, expression, .. } in &data.statements {
            let result = numbers.var(id, *result);
            if expression.behaviour() == Behaviour::Writes {
                needed.holds(result);
            }
            if !matches!(expression, Expression::Closure(_)) {
                expression.atoms().iter().filter_map(number).for_each(|var| needed.implies(result, var));
            }
        }
        if !matches!(data.exit, Exit::Jump { to: Cont::Block(_), .. }) && data.exit.known_callee().is_none() {
            data.exit
                .operands()
                .iter()
                .chain(data.exit.arguments())
                .filter_map(number)
                .for_each(|var| needed.holds(var));
        }
    }
    needed.solve()
}

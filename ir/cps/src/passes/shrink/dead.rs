//! Removes statements and block parameters on which nothing depends.

use cranelift_entity::EntityRef;

use crate::analysis::Implications;
use crate::form::{Atom, Behaviour, Block, Cont, Exit, Function, Statement};

pub(super) fn run(function: &mut Function) -> bool {
    let mut needed = Implications::new(function.vars.len());
    function.parameters().iter().for_each(|parameter| needed.holds(parameter.index()));
    let index = |atom: &Atom| atom.var().map(EntityRef::index);
    for data in function.blocks.values() {
        for Statement { result, expression, .. } in &data.statements {
            if expression.behaviour() == Behaviour::Writes {
                needed.holds(result.index());
            }
            expression.atoms().iter().filter_map(index).for_each(|var| needed.implies(result.index(), var));
        }
        if let Exit::Jump { to: Cont::Block(target), arguments, .. } = &data.exit {
            for (parameter, argument) in function.blocks[*target].parameters.iter().zip(arguments) {
                index(argument).into_iter().for_each(|var| needed.implies(parameter.index(), var));
            }
            continue;
        }
        data.exit.each_atom(|atom| index(&atom).into_iter().for_each(|var| needed.holds(var)));
        // A call's continuation takes its results, needed or not.
        let results = data.exit.successors().flat_map(|target| &function.blocks[target].parameters);
        results.for_each(|result| needed.holds(result.index()));
    }
    let needed = needed.solve();

    for block in function.blocks.keys() {
        if let Exit::Jump { to: to @ Cont::Block(target), ref mut arguments, origin } = function.blocks[block].exit {
            let mut arguments = std::mem::take(arguments);
            let mut parameters = function.blocks[target].parameters.iter();
            arguments.retain(|_| parameters.next().is_some_and(|parameter| needed[parameter.index()]));
            function.blocks[block].exit = Exit::Jump { to, arguments, origin };
        }
    }
    let mut changed = false;
    for (block, data) in &mut function.blocks {
        let before = data.parameters.len() + data.statements.len();
        data.parameters.retain(|parameter| block == Block::ENTRY || needed[parameter.index()]);
        data.statements.retain(|statement| needed[statement.result.index()]);
        changed |= data.parameters.len() + data.statements.len() != before;
    }
    changed
}

//! Turns cells that never leave their function into the parameters of blocks.

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use crate::analysis::{Cfg, Liveness};
use crate::form::{Atom, BlockData, Cont, Exit, Expression, Function, Op, Primitive, Repr, Statement, Var};

/// Every edge passes the content of each live cell; the shrinker removes what did not change. Contents are kept as
/// values, since the code that makes a cell of floats may know that and the code that uses it not.
pub fn promote(function: &mut Function, cells: &EntitySet<Var>) {
    let cfg = Cfg::new(function);
    let liveness = Liveness::new(function, &cfg, |var| cells.contains(var));
    let own_parameters: Vec<Vec<Var>> = function.blocks.values().map(|data| data.parameters.clone()).collect();
    let mut loaded = SecondaryMap::<Var, Option<Atom>>::new();
    let mut holds_floats = EntitySet::new();
    for &block in cfg.order() {
        let mut contents = FxHashMap::default();
        for &cell in liveness.live_in(block) {
            let parameter = function.new_var(if holds_floats.contains(cell) { Repr::Tagged } else { Repr::Value });
            function.inherit(parameter, cell);
            function.blocks[block].parameters.push(parameter);
            contents.insert(cell, Atom::Var(parameter));
        }
        let mut statements = std::mem::take(&mut function.blocks[block].statements);
        statements.retain_mut(|Statement { result, expression, .. }| {
            let Some((op @ Op::Primitive(primitive, _), operands)) = expression.as_op() else { return true };
            let (cell, stored) = match (primitive, operands) {
                (Primitive::NewRef, &[content]) => (*result, Some(content)),
                (Primitive::Assign, &[Atom::Var(cell), content]) => (cell, Some(content)),
                (Primitive::Deref, &[Atom::Var(cell)]) => (cell, None),
                _ => return true,
            };
            if !cells.contains(cell) {
                return true;
            }
            let is_raw = op.result().is_raw() || op.operands().any(Repr::is_raw);
            holds_floats.extend((is_raw && primitive == Primitive::NewRef).then_some(cell));
            match stored.map(|atom| atom.var().and_then(|var| loaded[var]).unwrap_or(atom)) {
                None if is_raw => *expression = Expression::op(Op::Untag, [contents[&cell]]),
                None => loaded[*result] = Some(contents[&cell]),
                Some(content) if is_raw => {
                    (*result, *expression) = (function.new_var(Repr::Tagged), Expression::op(Op::Tag, [content]));
                    contents.insert(cell, Atom::Var(*result));
                }
                Some(content) => _ = contents.insert(cell, content),
            }
            is_raw
        });
        function.blocks[block].statements = statements;
        let mut exit = function.blocks[block].exit.take();
        for target in exit.successors_mut().filter(|target| !liveness.live_in(**target).is_empty()) {
            let parameters = function.copy_vars(&own_parameters[target.index()]);
            let mut arguments = Atom::vars(&parameters);
            arguments.extend(liveness.live_in(*target).iter().map(|cell| contents[cell]));
            *target = function.blocks.push(BlockData::new(parameters, Exit::jump(Cont::Block(*target), arguments)));
        }
        function.blocks[block].exit = exit;
    }
    function.substitute(|var| loaded[var]);
}

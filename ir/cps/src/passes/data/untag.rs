//! Makes each parameter, capture and result that is known to be a float raw, so that it stays in a float register.
//!
//! ```text
//! fun half(x: tagged) -> tagged             fun half(x: float) -> float
//!     v1 = untag(x)                             y = divide.float(x, 2.0)
//!     y = divide.float(v1, 2.0)      ==>        return(y)
//!     v2 = tag(y); return(v2)
//! ```
//!
//! Unknown calls still pass tagged floats. A result stays tagged if it can come from a tail call of such code, as that
//! call must stay a tail call. A tail call the other way becomes an ordinary one, which is safe: raw code makes no tail
//! call back, so the call lies on no cycle of them.

use cranelift_entity::EntitySet;

use crate::analysis::{Closures, Implications, VarNumbers};
use crate::form::*;
use crate::passes::shrink;

pub fn run(program: &mut Program) -> bool {
    if !program.functions.values().any(has_tagged) {
        return false;
    }
    part_closures_from_bodies(program);
    let (numbers, closures) = (VarNumbers::new(program), Closures::new(program));
    let stays_tagged = tagged_results(program, &numbers, &closures);
    program.stage = Stage::Untagged;
    for (id, function) in &mut program.functions {
        let owned = closures.captures(id).unwrap_or(usize::MAX);
        for (block, data) in &function.blocks {
            for &var in data.parameters.iter().take(if block == Block::ENTRY { owned } else { usize::MAX }) {
                make_raw(&mut function.vars[var].repr);
            }
        }
        let results = function.results.iter_mut().enumerate();
        results
            .filter(|(position, _)| !stays_tagged[numbers.result(id, *position)])
            .for_each(|(_, repr)| make_raw(repr));
    }
    let mut edited = Vec::new();
    for id in program.functions.keys() {
        let function = receive_what_is_given(program, program.functions[id].clone());
        let has_raw = function.vars.values().any(|variable| variable.repr.is_raw());
        program.functions[id] = function;
        edited.extend((program.convert_floats(id) || has_raw).then_some(id));
    }
    edited.into_iter().for_each(|id| shrink::shrink(program, id));
    true
}

fn has_tagged(function: &Function) -> bool {
    function.results.contains(&Repr::Tagged) || function.vars.values().any(|variable| variable.repr == Repr::Tagged)
}

fn make_raw(repr: &mut Repr) {
    if *repr == Repr::Tagged {
        *repr = Repr::Float;
    }
}

/// Where a function with closures is also called directly, leaves its closures a function that only calls it.
fn part_closures_from_bodies(program: &mut Program) {
    let (closures, mut called) = (Closures::new(program), EntitySet::new());
    called.extend(program.blocks().filter_map(|(_, _, data)| data.exit.known_callee()));
    let passes_floats = |&id: &FunctionId| {
        let function = &program.functions[id];
        closures.captures(id).is_some_and(|captures| {
            function.results == [Repr::Tagged]
                || function.reprs(&function.parameters()[captures..]).contains(&Repr::Tagged)
        })
    };
    let shared: Vec<_> = called.iter().filter(passes_floats).collect();
    for (&id, body) in shared.iter().zip(program.copy_for_known_calls(&shared)) {
        let function = &mut program.functions[id];
        let parameters = function.parameters().to_vec();
        let call = Exit::call(Callee::Known(body), Atom::vars(&parameters), Cont::Return);
        function.reassemble(vec![(Block::ENTRY, BlockData::new(parameters, call))]);
    }
}

/// By their numbers, the results that cannot be raw.
fn tagged_results(program: &Program, numbers: &VarNumbers, closures: &Closures) -> Vec<bool> {
    let mut stays = Implications::new(numbers.count);
    for (id, function) in &program.functions {
        for (position, &repr) in function.results.iter().enumerate() {
            if repr != Repr::Tagged || id == program.entry || closures.captures(id).is_some() {
                stays.holds(numbers.result(id, position));
            }
            for call in
                function.blocks.values().filter_map(|data| data.exit.as_call()).filter(|call| call.then == Cont::Return)
            {
                match call.callee {
                    Callee::Known(callee) => {
                        stays.implies(numbers.result(callee, position), numbers.result(id, position))
                    }
                    Callee::Throw { .. } => {}
                    _ => stays.holds(numbers.result(id, position)),
                }
            }
        }
    }
    stays.solve()
}

/// Has captures and the results of calls arrive in the form that they now have.
fn receive_what_is_given(program: &Program, function: Function) -> Function {
    let mut code = Builder::reopen(function);
    for block in code.function.blocks.keys() {
        let Function { blocks, vars, .. } = &mut code.function;
        for Statement { result, expression, .. } in &blocks[block].statements {
            if let Expression::Capture { function, index, .. } = *expression
                && program.parameter_is_raw(function, index as usize)
            {
                vars[*result].repr = Repr::Float;
            }
        }
        let (Some(callee), Some(then)) = (blocks[block].exit.callee(), blocks[block].exit.cont()) else { continue };
        let known = if let Callee::Known(callee) = callee { Some(&program.functions[*callee].results) } else { None };
        let taken = code.function.receives(then);
        let given = known.cloned().unwrap_or_else(|| taken.iter().map(|repr| repr.tagged()).collect());
        if given.iter().zip(&taken).any(|(given, taken)| given.is_raw() != taken.is_raw()) {
            let between = code.block_taking(&given);
            *code.function.blocks[block].exit.cont_mut().expect("it has one") = Cont::Block(between);
            let results = code.enter(between);
            code.jump(then, results);
        }
    }
    code.function
}

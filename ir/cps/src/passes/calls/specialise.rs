//! Copies a function for the closures that it is given, so that it calls them directly.
//!
//! ```text
//! fun f(x)                              fun f(x)
//!     c = closure g(x)                      call twice.1(x, 0) -> return
//!     call twice(c, 0) -> return  ==>   fun twice.1(x, n)
//! fun twice(c, n)                           call g(x, n) -> k1
//!     apply(c, n) -> k1                   k1(m): call g(x, m) -> return
//!   k1(m): apply(c, m) -> return
//! ```
//!
//! A closure that captures a known closure is treated in the same way.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::analysis::{CallGraph, Closures, Implications, VarNumbers};
use crate::form::{
    Atom, Block, Call, Callee, Closure, Exit, Expression, Function, FunctionId, Key, Program, Repr, Statement, Var,
};
use crate::passes::shrink;

/// A larger function gains too little from a copy.
const LARGEST_COPY: usize = 400;
/// Beyond this many, arguments cost more to pass than a closure does.
const MAX_PARAMETERS: usize = 12;

/// The position of an argument, and the function of the closure there.
type Shape = Vec<(usize, FunctionId)>;
type KnownClosures = SecondaryMap<Var, Option<Closure>>;

struct Specialiser<'a> {
    program: &'a mut Program,
    closures: Closures,
    /// For each parameter, whether a copy would gain from knowing it.
    gains: SecondaryMap<FunctionId, Vec<bool>>,
    /// Copies are made of functions as they were before their own calls changed, so that a recursion
    /// finds the copy that it is in.
    originals: FxHashMap<FunctionId, Function>,
    copies: FxHashMap<(FunctionId, Shape), FunctionId>,
    room: usize,
}

pub fn run(program: &mut Program) -> bool {
    let (closures, gains, room) = (Closures::new(program), gains(program), program.room());
    let can_gain =
        |(id, function): &(FunctionId, &Function)| gains[*id].contains(&true) && function.size() <= LARGEST_COPY;
    let originals = program.functions.iter().filter(can_gain).map(|(id, function)| (id, function.clone())).collect();
    let mut specialiser = Specialiser { program, closures, gains, originals, copies: FxHashMap::default(), room };
    // Copies join the end of the program, and so get their turn.
    let (mut done, mut edited) = (0, Vec::new());
    while let Some(id) = specialiser.program.functions.keys().nth(done) {
        edited.extend(specialiser.rewrite(id).then_some(id));
        done += 1;
    }
    edited.iter().for_each(|&id| shrink::shrink(program, id));
    !edited.is_empty()
}

impl Specialiser<'_> {
    fn rewrite(&mut self, id: FunctionId) -> bool {
        let mut function = std::mem::take(&mut self.program.functions[id]);
        let (mut known, mut changed) = (KnownClosures::new(), false);
        // In a shrunk function, a definition comes before its uses.
        for data in function.blocks.values_mut() {
            for statement in &mut data.statements {
                let Expression::Closure(closure) = &mut statement.expression else { continue };
                changed |= self.redirect_closure(closure, &known);
                known[statement.result] = Some(closure.clone());
            }
            data.exit.parts_mut().iter_mut().for_each(|part| changed |= self.redirect_closure(part, &known));
            if let Exit::Call(Call { callee: Callee::Known(callee), arguments, .. }) = &mut data.exit {
                while self.redirect(callee, arguments, &known) {
                    changed = true;
                }
            }
        }
        self.program.functions[id] = function;
        changed
    }

    fn redirect_closure(&mut self, Closure { function, captures }: &mut Closure, known: &KnownClosures) -> bool {
        let before = *function;
        while !self.closures.is_inspected(*function) && self.redirect(function, captures, known) {}
        *function != before
    }

    /// Changes to a copy, which takes the captures of known closures in their place.
    fn redirect(&mut self, callee: &mut FunctionId, arguments: &mut Vec<Atom>, known: &KnownClosures) -> bool {
        let Some(original) = self.originals.get(callee) else { return false };
        let (mut shape, mut counts, mut flat) = (Shape::new(), Vec::new(), Vec::new());
        for (position, (&argument, &gains)) in arguments.iter().zip(&self.gains[*callee]).enumerate() {
            let closure = match argument {
                Atom::Function(function) => Some((function, &[][..])),
                Atom::Var(var) => known[var].as_ref().map(|closure| (closure.function, &closure.captures[..])),
                _ => None,
            };
            match closure.filter(|_| gains) {
                Some((function, captures)) => {
                    shape.push((position, function));
                    counts.push(captures.len());
                    flat.extend(captures);
                }
                None => flat.push(argument),
            }
        }
        let key = (*callee, shape);
        if key.1.is_empty() || flat.len() > MAX_PARAMETERS.max(arguments.len()) {
            return false;
        }
        if !self.copies.contains_key(&key) {
            let Some(room) = self.room.checked_sub(original.size()) else { return false };
            let copy = self.copy(key.0, &key.1, &counts);
            self.copies.insert(key.clone(), copy);
            self.room = room;
        }
        (*callee, *arguments) = (self.copies[&key], flat);
        true
    }

    /// The copy makes each closure again from its captures, and the shrinker does the rest.
    fn copy(&mut self, original: FunctionId, shape: &Shape, capture_counts: &[usize]) -> FunctionId {
        let (mut function, mut gains) = (self.originals[&original].clone(), self.gains[original].clone());
        for (&(position, closed), &count) in shape.iter().zip(capture_counts).rev() {
            let captures = function.new_vars(count);
            let (result, closure) =
                (function.parameters()[position], Closure { function: closed, captures: Atom::vars(&captures) });
            // Code that can never run may have had other ideas about it.
            function.vars[result].repr = Repr::Value;
            let entry = &mut function.blocks[Block::ENTRY];
            entry.statements.insert(0, Statement::new(result, Expression::Closure(closure)));
            entry.parameters.splice(position..=position, captures);
            gains.splice(position..=position, self.gains[closed][..count].iter().copied());
        }
        shrink::function(self.program, &mut function);
        let id = self.program.functions.push(function.clone());
        self.originals.insert(id, function);
        self.gains[id] = gains;
        id
    }
}

/// A parameter gains if it comes to be applied, unless it varies within a recursion: copying for a
/// continuation that grows would only unroll the recursion.
fn gains(program: &Program) -> SecondaryMap<FunctionId, Vec<bool>> {
    let (numbers, calls) = (VarNumbers::new(program), CallGraph::with_closures(program));
    let (mut applied, mut varies) = (Implications::new(numbers.count), Implications::new(numbers.count));
    for (id, _, data) in program.blocks() {
        let number = |atom: &Atom| atom.var().map(|var| numbers.var(id, var));
        let used = match &data.exit {
            Exit::Switch { subject, cases, .. } if matches!(cases.first(), Some((Key::Closure(_), _))) => {
                Some(*subject)
            }
            exit => exit.applied(),
        };
        used.as_ref().and_then(number).into_iter().for_each(|var| applied.holds(var));
        for (callee, arguments) in data.supplies() {
            for (position, argument) in arguments.iter().enumerate() {
                let (Some(var), parameter) = (number(argument), numbers.parameter(program, callee, position)) else {
                    continue;
                };
                applied.implies(parameter, var);
                if calls.is_recursive(id, Some(callee)) {
                    varies.implies(var, parameter);
                }
            }
        }
        let made = data.statements.iter().filter(|statement| matches!(statement.expression, Expression::Closure(_)));
        made.for_each(|closure| varies.holds(numbers.var(id, closure.result)));
    }
    let (applied, varies) = (applied.solve(), varies.solve());
    let gains = |(id, function): (FunctionId, &Function)| {
        let parameters = function.parameters().iter().map(|&var| numbers.var(id, var));
        (id, parameters.map(|parameter| applied[parameter] && !varies[parameter]).collect())
    };
    program.functions.iter().map(gains).collect()
}

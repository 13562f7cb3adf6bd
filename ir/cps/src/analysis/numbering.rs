//! The two tools that most whole-program analyses need: a number for each variable, and reachability.

use cranelift_entity::{EntityRef, SecondaryMap};

use crate::form::{Atom, BlockData, Cont, Exit, FunctionId, Program, Var};

/// Numbers all the variables and function results of a program, from 0 to `count`.
pub(crate) struct VarNumbers {
    /// A function's results come just before its variables.
    first_var: SecondaryMap<FunctionId, usize>,
    pub count: usize,
}

impl VarNumbers {
    pub fn new(program: &Program) -> VarNumbers {
        let mut numbers = VarNumbers { first_var: SecondaryMap::new(), count: 0 };
        for (id, function) in &program.functions {
            numbers.first_var[id] = numbers.count + function.results.len();
            numbers.count += function.results.len() + function.vars.len();
        }
        numbers
    }

    pub fn var(&self, function: FunctionId, var: Var) -> usize {
        self.first_var[function] + var.index()
    }

    pub fn result(&self, function: FunctionId, position: usize) -> usize {
        self.first_var[function] - 1 - position
    }

    pub fn parameter(&self, program: &Program, function: FunctionId, position: usize) -> usize {
        self.var(function, program.functions[function].parameters()[position])
    }

    /// What receives the values that are passed to a continuation of `function`.
    pub fn receivers(&self, program: &Program, function: FunctionId, cont: Cont) -> Vec<usize> {
        let owner = &program.functions[function];
        match cont {
            Cont::Return => (0..owner.results.len()).map(|position| self.result(function, position)).collect(),
            Cont::Block(block) => owner.blocks[block].parameters.iter().map(|&var| self.var(function, var)).collect(),
        }
    }

    /// Each atom that the block passes on by a jump, a known call or a closure, with what receives it.
    pub fn moves(&self, program: &Program, function: FunctionId, data: &BlockData) -> Vec<(Atom, usize)> {
        let mut moves = Vec::new();
        for (callee, arguments) in data.supplies() {
            let parameters = (0..arguments.len()).map(|position| self.parameter(program, callee, position));
            moves.extend(arguments.iter().copied().zip(parameters));
        }
        if let Exit::Jump { to, arguments, .. } = &data.exit {
            moves.extend(arguments.iter().copied().zip(self.receivers(program, function, *to)));
        }
        moves
    }
}

/// Numbered facts, some of which hold outright and some because others do.
pub(crate) struct Implications {
    given: Vec<usize>,
    edges: Vec<(u32, u32)>,
    count: usize,
}

impl Implications {
    pub fn new(count: usize) -> Implications {
        Implications { given: Vec::new(), edges: Vec::new(), count }
    }

    pub fn holds(&mut self, fact: usize) {
        self.given.push(fact);
    }

    pub fn implies(&mut self, premise: usize, conclusion: usize) {
        self.edges.push((premise as u32, conclusion as u32));
    }

    /// Which facts hold.
    pub fn solve(mut self) -> Vec<bool> {
        self.edges.sort_unstable();
        let mut holds = vec![false; self.count];
        while let Some(fact) = self.given.pop() {
            if !std::mem::replace(&mut holds[fact], true) {
                let from = &self.edges[self.edges.partition_point(|edge| (edge.0 as usize) < fact)..];
                self.given.extend(from.iter().take_while(|edge| edge.0 as usize == fact).map(|edge| edge.1 as usize));
            }
        }
        holds
    }
}

//! Functions, and currying.

use cranelift_entity::EntitySet;
use metc_core::{self as core, Binding, Term, TermKind, Type};

use super::Eraser;
use super::types::{Types, type_of};
use crate::form::{Atom, Block, Bound, Builder, Closure, Cont, Expression, FunctionId, Repr, Statement, Var};

/// A function's next parameter and its body.
struct Lambda<'t> {
    /// The bindings before it, which only rename variables.
    renamings: Vec<&'t Binding>,
    parameter: core::Var,
    ty: &'t Type,
    body: &'t Term,
}

impl Types<'_> {
    fn next_lambda<'t>(&mut self, mut term: &'t Term) -> Option<Lambda<'t>> {
        let mut renamings = Vec::new();
        loop {
            match &*self.bare(term).kind {
                TermKind::Lambda { parameter, ty, body } => {
                    return Some(Lambda { renamings, parameter: *parameter, ty, body });
                }
                TermKind::Let(bindings, body)
                    if bindings.iter().all(|binding| matches!(*self.bare(binding.term()).kind, TermKind::Var(_))) =>
                {
                    renamings.extend(bindings);
                    term = body;
                }
                _ => return None,
            }
        }
    }

    /// How many arguments a function takes before it does any work.
    pub fn arity(&mut self, function: &Term) -> usize {
        std::iter::successors(self.next_lambda(function), |lambda| self.next_lambda(lambda.body)).count()
    }
}

impl Eraser<'_> {
    /// A name for a function within the current one.
    pub fn inner_name(&mut self, suffix: &str) -> String {
        let outer = &self.code().function.name;
        format!("{}/{suffix}", outer.split('/').next().unwrap_or(outer))
    }

    /// The value takes the variable's name, unless it has one.
    pub fn bind(&mut self, var: core::Var, value: Atom, bound: Bound) {
        if let Atom::Var(own) = value
            && let name = &mut self.scopes.code().function.vars[own].name
            && name.is_none()
            && !self.source.var_names[var].starts_with('_')
        {
            *name = (*self.names[var]
                .get_or_insert_with(|| self.target.names.push(self.source.var_names[var].clone())))
            .into();
        }
        self.scopes.bind(var, value, bound);
    }

    pub fn parameter(&mut self, name: core::Var, repr: Repr) {
        let var = self.code().function.add_parameter();
        self.code().function.vars[var].repr = repr;
        self.bind(name, Atom::Var(var), None);
    }

    pub fn body(&mut self, term: &Term) {
        self.code().function.results = vec![self.types.repr(type_of(term))];
        self.term(term, Cont::Return);
    }

    /// A closure whose parameters are applied all at once: a part of a handler, say.
    pub fn part(&mut self, name: String, parameters: &[core::Var], body: &Term) -> Closure {
        self.scopes.open(name);
        parameters.iter().for_each(|&parameter| self.parameter(parameter, Repr::Value));
        self.body(body);
        self.close()
    }

    pub fn close(&mut self) -> Closure {
        let (function, captures) = self.scopes.close();
        Closure { function: self.target.functions.push(function), captures }
    }

    /// A closure for a `fun`, which may call itself by the name `itself`.
    pub fn lambda(&mut self, name: String, lambda: &Term, itself: Option<core::Var>) -> Atom {
        let (worker, arity) = (self.target.reserve_function(), self.types.arity(lambda));
        let (captures, own_closure) = self.worker(worker, name.clone(), lambda, itself);
        let curried = self.curry(&name, worker, captures.len(), arity);
        let function = &mut self.target.functions[worker];
        function.places.push(lambda.span);
        match own_closure {
            Some(own) if captures.is_empty() => {
                function.substitute(|var| (var == own).then_some(Atom::Function(curried)))
            }
            Some(result) => {
                let captures = Atom::vars(&function.parameters()[..captures.len()]);
                let expression = Expression::Closure(Closure { function: curried, captures });
                function.blocks[Block::ENTRY].statements.insert(0, Statement::new(result, expression));
            }
            None => {}
        }
        self.code().closure(curried, captures)
    }

    /// Defines `id` to take all of a function's arguments. Returns its captures, and the variable,
    /// still to be defined, that stands for `itself`.
    pub fn worker(
        &mut self,
        id: FunctionId,
        name: String,
        mut term: &Term,
        itself: Option<core::Var>,
    ) -> (Vec<Atom>, Option<Var>) {
        self.scopes.open(name);
        let own_closure = itself.map(|name| {
            let var = self.code().function.new_var(Repr::Value);
            self.bind(name, Atom::Var(var), None);
            var
        });
        while let Some(Lambda { renamings, parameter, ty, body }) = self.types.next_lambda(term) {
            renamings.into_iter().for_each(|binding| self.binding(binding));
            self.parameter(parameter, self.types.repr(ty));
            term = body;
        }
        self.body(term);
        let (function, captures) = self.scopes.close();
        self.target.functions[id] = function;
        (captures, own_closure)
    }

    /// A function that takes the captures and one argument, and returns a closure for the next.
    pub fn curry(&mut self, name: &str, worker: FunctionId, captures: usize, arity: usize) -> FunctionId {
        (1..arity).rev().fold(worker, |next, supplied| {
            let mut stage = Builder::new(format!("{name}/curried"), captures + supplied);
            let parameters = stage.enter(Block::ENTRY);
            let closure = stage.closure(next, parameters);
            stage.jump(Cont::Return, [closure]);
            let stage = self.target.functions.push(stage.function);
            self.stages.push((stage, worker));
            stage
        })
    }

    /// Once all the workers are written: keeps a stage from holding an argument that its worker ignores.
    pub fn drop_ignored_arguments(&mut self) {
        for stages in self.stages.chunk_by(|a, b| a.1 == b.1) {
            let (worker, mut used) = (&self.target.functions[stages[0].1], EntitySet::new());
            worker.blocks.values().for_each(|data| data.each_use(|var| _ = used.insert(var)));
            let filler = |&var: &Var| {
                (!used.contains(var)).then_some(if worker.repr(var) == Repr::Tagged {
                    Atom::Float(0)
                } else {
                    Atom::UNIT
                })
            };
            let fillers: Vec<Option<Atom>> = worker.parameters().iter().map(filler).collect();
            for &(stage, _) in stages {
                let captures = self.target.functions[stage].blocks[Block::ENTRY].statements[0].expression.atoms_mut();
                captures.iter_mut().zip(&fillers).for_each(|(capture, filler)| *capture = filler.unwrap_or(*capture));
            }
        }
    }
}

//! Where the handlers are, and what their clauses do with their resumptions.

use std::hash::Hash;

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

use super::{Cfg, Liveness};
use crate::form::{Atom, Block, Cont, Exit, Function, FunctionId, Handler, Program, Sort, Var};

/// The call that ends a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Site {
    pub function: FunctionId,
    pub block: Block,
}

impl Handler {
    pub(crate) fn all(program: &Program) -> impl Iterator<Item = (Site, &Handler)> {
        program.blocks().filter_map(|(function, block, data)| Some((Site { function, block }, data.exit.handler()?)))
    }

    /// Its labels, and what its clauses capture.
    fn needs(&self) -> Vec<Atom> {
        self.labels.iter().chain(self.clauses().flat_map(|(_, clause)| &clause.captures)).copied().collect()
    }

    fn needs_mut(&mut self) -> impl Iterator<Item = &mut Atom> {
        self.labels.iter_mut().chain(self.parts[2..].iter_mut().flat_map(|clause| &mut clause.captures))
    }
}

impl Site {
    pub fn exit(self, program: &Program) -> &Exit {
        &program.functions[self.function].blocks[self.block].exit
    }

    pub fn exit_mut(self, program: &mut Program) -> &mut Exit {
        &mut program.functions[self.function].blocks[self.block].exit
    }
}

/// Handlers with the same clauses. Code can serve them all if it is given their *evidence*: whatever their clauses need
/// that is not one constant for all.
pub(crate) struct Family {
    /// One of them, with the variable `n` in the place of the `n`th piece of evidence.
    pub template: Handler,
    /// For each piece, its position among a handler's needs.
    sources: Vec<usize>,
}

impl Family {
    pub fn of<'a>(handlers: impl IntoIterator<Item = &'a Handler>) -> Family {
        let handlers: Vec<&Handler> = handlers.into_iter().collect();
        let needs: Vec<Vec<Atom>> = handlers.iter().map(|handler| handler.needs()).collect();
        let (mut template, mut sources, mut pieces) = (handlers[0].clone(), Vec::new(), FxHashMap::default());
        for (position, atom) in template.needs_mut().enumerate() {
            let of_each: Vec<Atom> = needs.iter().map(|needs| needs[position]).collect();
            if of_each.iter().any(|other| other != atom || other.var().is_some()) {
                let piece = *pieces.entry(of_each).or_insert(sources.len());
                sources.extend((piece == sources.len()).then_some(position));
                *atom = Atom::Var(Var::new(piece));
            }
        }
        Family { template, sources }
    }

    pub fn evidence_of(&self, member: &Handler) -> Vec<Atom> {
        let needs = member.needs();
        self.sources.iter().map(|&position| needs[position]).collect()
    }

    /// One of them, given each piece of its evidence. Its body and its return clause mean nothing.
    pub fn member(&self, mut piece: impl FnMut(usize) -> Atom) -> Handler {
        let mut handler = self.template.clone();
        handler.needs_mut().for_each(|atom| *atom = atom.var().map_or(*atom, |var| piece(var.index())));
        handler
    }
}

/// The items with each key, in the order of the first of each.
pub(crate) fn group_by<T, K: Hash + Eq>(items: impl IntoIterator<Item = T>, key: impl Fn(&T) -> K) -> Vec<Vec<T>> {
    let (mut groups, mut positions) = (Vec::new(), FxHashMap::default());
    for item in items {
        let position = *positions.entry(key(&item)).or_insert(groups.len());
        groups.resize_with(groups.len().max(position + 1), Vec::new);
        groups[position].push(item);
    }
    groups
}

/// How a clause resumes, over all of its paths. A path that ends the program counts as none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Resumes {
    /// As its last act.
    Last,
    Never,
    /// As its last act, or not at all.
    LastOrNever,
    /// Once at most, and before it returns.
    Once,
    Freely,
}

impl Resumes {
    /// For one of the handler's clauses.
    pub fn of(program: &Program, handler: &Handler, clause: FunctionId) -> Resumes {
        match Resumes::on_its_paths(&program.functions[clause]) {
            Resumes::Never => Resumes::Never,
            // Even its last call of a resumption does not leave the handler where it was.
            _ if handler.sort == Sort::Shallow => Resumes::Freely,
            way => way,
        }
    }

    fn on_its_paths(clause: &Function) -> Resumes {
        let resumption = *clause.parameters().last().expect("a clause takes a resumption");
        let (mut is_used, mut gives_up, mut later) = (false, false, Vec::new());
        for data in clause.blocks.values() {
            match (data.use_count(resumption), data.exit.cont()) {
                (0, then) => gives_up |= then == Some(Cont::Return),
                (1, _) if data.exit.applied() == Some(Atom::Var(resumption)) => {
                    is_used = true;
                    later.extend(data.exit.successors());
                }
                _ => return Resumes::Freely,
            }
        }
        if !later.is_empty() {
            let liveness = Liveness::new(clause, &Cfg::new(clause), |var| var == resumption);
            let is_used_again = later.into_iter().any(|block| liveness.is_live_in(block, resumption));
            return if is_used_again { Resumes::Freely } else { Resumes::Once };
        }
        match (gives_up, is_used) {
            (false, _) => Resumes::Last,
            (true, false) => Resumes::Never,
            (true, true) => Resumes::LastOrNever,
        }
    }

    /// The freest way of any of the handler's clauses.
    pub fn of_all(program: &Program, handler: &Handler) -> Resumes {
        let all = handler.clauses().map(|(_, clause)| Resumes::of(program, handler, clause.function));
        all.max().unwrap_or(Resumes::Last)
    }

    /// Whether the clause goes on, or may, after the rest of the program has.
    pub fn needs_resumption(self) -> bool {
        self >= Resumes::Once
    }
}

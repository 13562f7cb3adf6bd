//! Which operations unwind, and how.

use std::collections::{BTreeMap, BTreeSet};

use super::thrown::{Form, Thrown};
use crate::analysis::{CallGraph, Effects, Facts, Performed, Resumes, Site, Target};
use crate::form::{Cont, Handler, Layout, OperationId, Program, Sort};

pub(super) struct Plan<'a> {
    pub effects: &'a Effects,
    pub handlers: Vec<Site>,
    pub exceptions: BTreeSet<OperationId>,
    /// The clauses that give up by resuming.
    pub giving_up: BTreeSet<(Site, OperationId)>,
    /// The exceptions, and the operations of those clauses.
    unwinding: BTreeSet<OperationId>,
    forms: BTreeMap<Thrown, Form>,
}

impl<'a> Plan<'a> {
    /// `None` if nothing is to unwind.
    pub fn new(program: &Program, facts: &'a Facts) -> Option<Plan<'a>> {
        let handlers: Vec<(Site, &Handler)> = Handler::all(program).collect();
        let clauses = || handlers.iter().flat_map(|(_, handler)| handler.clauses());
        let mut exceptions: BTreeSet<OperationId> = clauses().map(|clause| clause.0).collect();
        for (operation, _) in clauses().filter(|(_, clause)| program.functions[clause.function].uses_last_parameter()) {
            exceptions.remove(&operation);
        }
        // Only an operation that finds its handler by the frames sees the clean-ups between.
        handlers
            .iter()
            .flat_map(|(_, handler)| &handler.collects)
            .for_each(|operation| _ = exceptions.remove(operation));
        // A handler that needs its resumptions loses nothing by a clause that drops one.
        let mut candidates = Vec::new();
        let can_give_up = |it: &Handler| it.collects.is_empty() && !Resumes::of_all(program, it).needs_resumption();
        for (site, handler) in handlers.iter().filter(|it| it.1.sort == Sort::Deep && can_give_up(it.1)) {
            for (operation, clause) in handler.clauses().filter(|clause| !exceptions.contains(&clause.0)) {
                let gives_up = Resumes::of(program, handler, clause.function) != Resumes::Last;
                candidates.push((*site, operation, clause.function, gives_up));
            }
        }
        if exceptions.is_empty() && !candidates.iter().any(|candidate| candidate.3) {
            return None;
        }

        let effects = facts.effects(program);
        exceptions = &exceptions - &better_thrown(program, effects, &handlers);
        let (mut unwinding, mut giving_up) = (exceptions.clone(), BTreeSet::new());
        loop {
            let before = candidates.len();
            candidates.retain(|&(site, operation, clause, gives_up)| {
                let is_found = gives_up || effects.of_clause(program, clause).any(|own| unwinding.contains(&own));
                giving_up.extend(is_found.then_some((site, operation)));
                unwinding.extend(is_found.then_some(operation));
                !is_found
            });
            if candidates.len() == before {
                break;
            }
        }

        let kinds = unwinding
            .iter()
            .flat_map(|&it| [Thrown::Operation(it), Thrown::GaveUp(it.label), Thrown::Masked(it.label)]);
        let form = |(kind, tag): (Thrown, u32)| {
            (kind, Form { layout: Layout::plain(tag), is_local: program.effects[kind.effect()].is_local })
        };
        let (forms, handlers) = (kinds.zip(0..).map(form).collect(), handlers.iter().map(|found| found.0).collect());
        (!unwinding.is_empty()).then_some(Plan { effects, handlers, exceptions, giving_up, unwinding, forms })
    }

    pub fn unwinds(&self, performed: Performed) -> bool {
        self.unwinding.contains(&performed.operation)
    }

    pub fn thrown(&self, kind: Thrown) -> Form {
        self.forms[&kind]
    }

    /// What can come out of a body by unwinding.
    pub fn reaching(&self, body: Target) -> BTreeSet<Thrown> {
        let kind = |Performed { operation, skips, .. }| match skips {
            0 if self.exceptions.contains(&operation) => Thrown::Operation(operation),
            0 => Thrown::GaveUp(operation.label),
            _ => Thrown::Masked(operation.label),
        };
        self.effects.of_target(body).filter(|&each| self.unwinds(each)).map(kind).collect()
    }
}

/// From deep in a recursion, one jump up the stack is quicker than many returns. But the handler then stays. So it must be
/// outside the recursion, and in the way of no operation.
fn better_thrown(program: &Program, effects: &Effects, handlers: &[(Site, &Handler)]) -> BTreeSet<OperationId> {
    let (calls, with_closures) = (CallGraph::known(program), CallGraph::with_closures(program));
    let is_deep = |site: Site| {
        let exit = site.exit(program);
        exit.cont() != Some(Cont::Return)
            && exit.known_callee().is_some_and(|it| calls.is_recursive(site.function, Some(it)))
    };
    let deep = program.blocks().map(|(function, block, _)| Site { function, block }).filter(|&site| is_deep(site));
    let mut operations: BTreeSet<_> = deep.flat_map(|site| effects.of_call(site)).map(|each| each.operation).collect();
    for (site, handler) in handlers {
        if effects.of_call(*site).next().is_some()
            || with_closures.is_recursive(site.function, Some(handler.body().function))
            || handler.clauses().any(|(_, clause)| program.functions[clause.function].uses_last_parameter())
        {
            handler.operations.iter().for_each(|operation| _ = operations.remove(operation));
        }
    }
    operations
}

//! Stops collecting clean-ups where there are none, and holding those that nothing collects.
//!
//! ```text
//! fun f()                                      fun f()
//!     collect<Fail>(0, &g, &id, &clause)           handle<Fail>(0, &g, &id, &clause)
//! fun clause(e, r)                      ==>    fun clause(e, r)
//!     c = held(); call abandon(c) -> k1            call abandon(0) -> k1
//! ```
//!
//! In a program with a `finally`, nearly every clause collects, and holds what it has collected while it waits. Both
//! keep handlers in their frames. So this runs before the other passes on handlers, and leaves only what a `finally` needs.
//!
//! # Why it is correct
//!
//! A clause collects what is held between its operation and its handler. A list that some clause collected is empty unless that
//! clause's operation can pass one that is not, so the operations that can find anything are a least fixed point.
//! And what is held is seen only by an operation that passes it, on the way to a clause that collects.

use std::collections::{BTreeMap, BTreeSet};

use crate::analysis::{Effects, Facts, Site, Target};
use crate::form::*;
use crate::passes::shrink;

pub fn run(program: &mut Program, facts: &Facts) -> bool {
    let is_concerned = |handler: &Handler| handler.is_holding() || !handler.collects.is_empty();
    let sites: Vec<Site> = Handler::all(program).filter(|found| is_concerned(found.1)).map(|found| found.0).collect();
    if sites.is_empty() {
        return false;
    }
    let effects = facts.effects(program);
    let finding = operations_that_find_some(program, effects, &sites);

    let (mut collected, mut without_collecting, mut edited) = (BTreeSet::new(), BTreeMap::new(), BTreeSet::new());
    for &site in &sites {
        let mut handler = site.exit(program).handler().expect("it was found there").clone();
        let passing = effects.of_target(Target::Function(handler.body().function)).filter(|it| it.has_passed_clean_ups);
        let passing: BTreeSet<_> = passing.map(|each| each.operation).collect();
        let idle;
        (handler.collects, idle) = handler.collects.iter().partition(|it| passing.contains(it) && finding.contains(it));
        collected.extend(handler.collects.iter().copied());
        for (_, clause) in handler.clauses_mut().filter(|(operation, _)| idle.contains(operation)) {
            clause.function = *without_collecting.entry(clause.function).or_insert_with(|| program.reserve_function());
            edited.insert(site.function);
        }
        *site.exit_mut(program).handler_mut().expect("it was found there") = handler;
    }
    let is_seen = |site| effects.of_call(site).any(|each| collected.contains(&each.operation));
    for site in sites {
        let exit = site.exit(program);
        if exit.handler().is_some_and(Handler::is_holding) && !(may_hold_some(exit, &finding) && is_seen(site)) {
            release(program, site);
            edited.insert(site.function);
        }
    }
    // Only now, as a clause can have handlers in it.
    for (clause, id) in without_collecting {
        let mut copy = program.functions[clause].clone();
        let mut held = Vec::new();
        for data in copy.blocks.values_mut() {
            held.extend(data.statements.extract_if(.., |it| matches!(it.expression.as_op(), Some((Op::Held, _)))));
        }
        copy.substitute(|var| held.iter().any(|it| it.result == var).then_some(Atom::NIL));
        program.functions[id] = copy;
        edited.insert(id);
    }
    edited.iter().for_each(|&id| shrink::shrink(program, id));
    !edited.is_empty()
}

fn may_hold_some(exit: &Exit, finding: &BTreeSet<OperationId>) -> bool {
    let Some(Sort::Holding(origin)) = exit.handler().map(|handler| handler.sort) else { return false };
    exit.arguments() != [Atom::NIL] && origin.is_none_or(|operation| finding.contains(&operation))
}

fn operations_that_find_some(program: &Program, effects: &Effects, sites: &[Site]) -> BTreeSet<OperationId> {
    let (mut finding, mut waiting) = (BTreeSet::new(), sites.to_vec());
    loop {
        let holding: Vec<_> = waiting.extract_if(.., |site| may_hold_some(site.exit(program), &finding)).collect();
        if holding.is_empty() {
            return finding;
        }
        finding.extend(holding.into_iter().flat_map(|site| effects.of_call(site)).map(|each| each.operation));
    }
}

/// Calls the body and the return clause, in the place of a handler that has no others.
fn release(program: &mut Program, site: Site) {
    let mut code = Builder::reopen(std::mem::take(&mut program.functions[site.function]));
    code.enter(site.block);
    let exit = code.function.blocks[site.block].exit.take();
    let ([body, on_return], Some(then)) = (exit.parts(), exit.cont()) else { unreachable!("it only holds") };
    let result = code.call(Callee::Known(body.function), &body.captures[..], 1);
    code.call_then(Callee::Known(on_return.function), [&on_return.captures[..], &result, &[Atom::NIL]].concat(), then);
    program.functions[site.function] = code.function;
}

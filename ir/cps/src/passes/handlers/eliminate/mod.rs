//! Removes a handler, by copying the functions that perform its operations.
//!
//! ```text
//! fun f(c)                                     fun f(c)
//!     handle<State>(&count, &id, &clause{c})       call count(c) -> k1
//! fun count()                           ==>    fun count(c)
//!     perform get(0) -> k1                         n = load(c)
//!   k1(n): …                                       …
//! fun clause(c, u, r)
//!     n = load(c); apply(r, n) -> return
//! ```
//!
//! The copies take the *evidence* first: the variables that the handler's clauses need. So handlers with equal clauses can
//! share them. If the handler has a state, they take that too, and return it. The rest depends on the clauses that they reach.
//!
//! | the clauses | a copy also takes | an operation becomes |
//! | --- | --- | --- |
//! | resume last | nothing | a call |
//! | do anything else | its continuation, as far as the handler | a tail call, with that as the resumption |
//!
//! The result is a program like any other, in which the clauses' own operations and those of other effects are still
//! performed. So handlers go one at a time, from the inside out. A handler or a mask that the operations pass is an *obstacle*.
//! Once no more can go whole, [`partly`] removes those whose obstacles are out of the way, and puts them back around these.
//!
//! # Why it is correct
//!
//! The rule E-Op turns `handle E[do op v] with H` into the clause for `op`, with the resumption `fun y -> handle E[y] with H`,
//! provided that `E` has no handler for `op`. The copies are exactly the code that can be such an `E`: the handler's body
//! is the only way into them, and a closure leads to a copy only when a copy calls it. So an operation in a copy is this
//! handler's, and the same code elsewhere is left alone. No handler or mask lies between the two. Then:
//!
//! - A clause that ends with `r w` gives `handle E[w] with H`. So it can run on top of `E`, and return `w`.
//! - A continuation that ends with the return clause *is* `fun y -> handle E[y] with H`, by E-Ret. It is immutable, so it can
//!   run any number of times.
//! - `handle E[M] with H` is the same as `handle M with H'`, where `H'` has that continuation as its return clause. So the
//!   handler can stand just around an obstacle `M`. If `M` meets only clauses that resume last, `E` can wait outside it.
//!
//! # Papers
//!
//! - Tang and Lindley, "Rows and Capabilities as Modal Effects" (POPL 2026): the rules E-Op and E-Ret.
//! - Schuster, Brachthäuser and Ostermann, "Compiling Effect Handlers in Capability-Passing Style" (ICFP 2020): passing code
//!   its handler, and one layer of continuations for each, so that nothing of a handler is left. Their handlers are
//!   lexical; here a flow analysis finds the code that each one serves.
//! - Xie, Brachthäuser, Hillerström, Schuster and Leijen, "Effect Handlers, Evidently" (ICFP 2020): evidence, and running a
//!   clause that resumes last in place.

mod choose;
mod copies;
mod region;

use std::collections::BTreeSet;

use self::copies::Copier;
use self::region::{Known, Region};
use crate::analysis::{Facts, Target};
use crate::form::{Call, Callee, Exit, Fate, FunctionId, Handler, Program};
use crate::passes::shrink;

pub fn run(program: &mut Program, facts: &Facts) -> bool {
    remove(program, facts, false)
}

pub fn partly(program: &mut Program, facts: &Facts) -> bool {
    remove(program, facts, true)
}

fn remove(program: &mut Program, facts: &Facts, may_put_back: bool) -> bool {
    if !program.blocks().any(|(_, _, data)| !data.exit.parts().is_empty()) {
        return false;
    }
    let (facts, first_copy) = (&Known::new(program, facts), program.functions.len());
    let mut edited = remove_idle_masks(program, facts);

    // Looking at a region takes time too, so even one that is refused uses up some patience.
    let mut patience = 4 * program.size_limit;
    let survey = |(site, handler)| Region::survey(program, facts, site, handler, may_put_back, &mut patience);
    let mut surveys: Vec<_> = Handler::all(program).map(survey).collect();
    surveys.retain(|survey| !survey.as_ref().is_ok_and(|region| may_put_back && region.obstacles.is_empty()));
    let (groups, staying) = choose::choose(program, facts, surveys);
    for (site, obstacle) in staying {
        site.exit_mut(program).handler_mut().expect("it was found there").obstacle = Some(obstacle);
    }

    // All go before any copy is made, or a recursion would get its handler back in the copy.
    let mut copiers: Vec<_> = groups.iter().map(|regions| Copier::new(facts, regions)).collect();
    copiers.iter_mut().for_each(|copier| copier.replace_handlers(program));
    copiers.iter_mut().for_each(|copier| copier.write_copies(program));
    for region in groups.iter().flatten() {
        edited.insert(region.site.function);
        let fate = region.fate(facts);
        // `unwind` has spoken for the clauses that it left empty.
        if fate != Fate::Idle || region.handler.clauses().all(|it| !program.functions[it.1.function].is_stub()) {
            program.pronounce(&region.handler, fate);
        }
    }
    program.functions.keys().skip(first_copy).chain(edited.iter().copied()).for_each(|id| shrink::shrink(program, id));
    !edited.is_empty()
}

/// Those that no operation of their effect passes. Returns the functions that had any.
fn remove_idle_masks(program: &mut Program, facts: &Known) -> BTreeSet<FunctionId> {
    let mut edited = BTreeSet::new();
    for (id, function) in &mut program.functions {
        for exit in function.blocks.values_mut().map(|data| &mut data.exit) {
            if let Exit::Call(Call { callee: Callee::Mask { effect, body, .. }, then, .. }) = exit
                && facts.effects.of_target(Target::Function(body.function)).all(|each| each.operation.label != *effect)
            {
                let call = Exit::call(Callee::Known(body.function), body.captures.clone(), *then);
                exit.replace(call);
                edited.insert(id);
            }
        }
    }
    edited
}

//! Finds the handlers that pass a state along by returning functions, and gives them a state of their own.
//!
//! ```text
//! (handle M with {                              handle M with state first {
//!    return x => fun s -> …,            ==>        return x s => …,
//!    op p r   => fun s -> r reply next             op p s r   => r (reply, next)
//! }) first                                      }
//! ```
//!
//! Such a clause resumes last, so it can run in place. A handler with a parameter is elaborated to the form on the left.
//!
//! # Why it is correct
//!
//! The handler's answer is always applied to a state at once: to `first` at the start, and to `next` after each resumption.
//! So `(handle E[do op p] with H) s` becomes `(handle E[reply] with H) next`, and the state can be counted as part of the
//! handler. A path that does not resume is applied to `s` as before.
//!
//! One thing moves. In `r reply next`, the rest of the program runs before `next` is evaluated, and now it runs after. So the
//! code between a resumption and the one use of its answer must be pure and must end. If it branches, that use must be last.

use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

use crate::analysis::{Cfg, Resumes, Site};
use crate::form::*;
use crate::passes::shrink;

pub fn run(program: &mut Program) -> bool {
    let is_new = |handler: &Handler| {
        handler.sort == Sort::Deep && !handler.has_state && Resumes::of_all(program, handler).needs_resumption()
    };
    let sites: Vec<Site> = Handler::all(program).filter(|(_, handler)| is_new(handler)).map(|found| found.0).collect();
    // Handlers that shared a clause still do.
    let (mut with_states, mut edited) = (FxHashMap::default(), Vec::new());
    for site in sites {
        let function = &program.functions[site.function];
        let Some(next) = applies_at_once(function, &Cfg::new(function), site.block) else { continue };
        let mut handler = site.exit(program).handler().expect("it was found there").clone();
        let is_passed = handler.clauses_mut().all(|(_, clause)| {
            let found = *with_states.entry(clause.function).or_insert_with(|| with_state(program, clause.function));
            found.map(|function| clause.function = function).is_some()
        });
        if !is_passed {
            continue;
        }
        let on_return = applied_to_state(program, handler.on_return().function);
        (handler.parts[1].function, handler.has_state) = (program.functions.push(on_return), true);

        let callee = Callee::Handle(Box::new(handler));
        join_application(&mut program.functions[site.function], [site.block, next], callee);
        edited.push(site.function);
    }
    edited.dedup();
    edited.iter().for_each(|&id| shrink::shrink(program, id));
    !edited.is_empty()
}

fn applies(data: &BlockData, closure: Var) -> bool {
    data.exit.applied() == Some(Atom::Var(closure)) && data.exit.arguments().len() == 1
}

fn is_pure(data: &BlockData) -> bool {
    data.expressions().all(|expression| expression.behaviour() == Behaviour::Pure)
}

/// The block after a call, if nothing that could be noticed happens there but that its answer is applied to one argument.
fn applies_at_once(function: &Function, cfg: &Cfg, call: Block) -> Option<Block> {
    function.blocks[call].exit.successors().find(|&next| {
        let data = &function.blocks[next];
        matches!(data.parameters[..], [answer] if applies(data, answer) && function.use_count(answer) == 1)
            && is_pure(data)
            && cfg.predecessors(next).len() == 1
    })
}

/// Makes one call of the two that [`applies_at_once`] found.
fn join_application(function: &mut Function, [call, next]: [Block; 2], callee: Callee) {
    let blocks = &mut function.blocks;
    let (statements, application) = (std::mem::take(&mut blocks[next].statements), blocks[next].exit.take());
    let arguments = [blocks[call].exit.arguments(), application.arguments()].concat();
    blocks[call].statements.extend(statements);
    blocks[call].exit.replace(Exit::call(callee, arguments, application.cont().expect("it is a call")));
}

/// For `op p r => fun s -> … r reply next`: a clause that takes `s`, and resumes with both `reply` and `next`.
fn with_state(program: &mut Program, clause: FunctionId) -> Option<FunctionId> {
    let mut function = applied_to_state(program, clause);
    let parameters = &mut function.blocks[Block::ENTRY].parameters;
    let resumption = parameters.remove(parameters.len() - 2);
    parameters.push(resumption);
    let cfg = Cfg::new(&function);
    let calls = cfg.order().iter().copied().filter(|&block| applies(&function.blocks[block], resumption));
    let at_once: Vec<_> = calls.filter_map(|call| Some([call, applies_at_once(&function, &cfg, call)?])).collect();
    at_once.iter().for_each(|&blocks| join_application(&mut function, blocks, Callee::Closure(Atom::Var(resumption))));
    let Paths { answers, last_applications } = paths(&function, &Cfg::new(&function), resumption)?;

    // The reply travels in the place of the resumption's answer, and is given where that was applied.
    for data in function.blocks.values_mut() {
        if let Some(Cont::Block(next)) = data.exit.cont().filter(|_| applies(data, resumption)) {
            data.exit.jump_instead(next);
        }
    }
    let uses_of_answers: usize = answers.iter().map(|answer| function.use_count(answer)).sum();
    for &block in &last_applications {
        let exit = &mut function.blocks[block].exit;
        let both = [exit.operands(), exit.arguments()].concat();
        exit.replace(Exit::call(Callee::Closure(Atom::Var(resumption)), both, Cont::Return));
    }
    if [uses_of_answers, function.use_count(resumption)]
        != [last_applications.len(), last_applications.len() + at_once.len()]
    {
        return None;
    }
    shrink::function(program, &mut function);
    Some(program.functions.push(function))
}

struct Paths {
    /// The variables that receive what the resumption returns.
    answers: EntitySet<Var>,
    /// The blocks that end by applying one of them to the next state.
    last_applications: Vec<Block>,
}

/// `None` unless every path that resumes does so once, is then pure and has no loop, and ends by applying the answer.
fn paths(function: &Function, cfg: &Cfg, resumption: Var) -> Option<Paths> {
    let mut paths = Paths { answers: EntitySet::new(), last_applications: Vec::new() };
    // The blocks at whose end the resumption has been called.
    let mut has_resumed = EntitySet::new();
    for &block in cfg.order() {
        let (data, predecessors) = (&function.blocks[block], cfg.predecessors(block));
        let resumed_before = predecessors.iter().filter(|&&before| has_resumed.contains(before)).count();
        match (resumed_before, data.exit.cont()) {
            (0, Some(Cont::Block(next))) if applies(data, resumption) => {
                // Otherwise its parameter could also be something other than an answer.
                cfg.predecessors(next)
                    .iter()
                    .all(|&before| applies(&function.blocks[before], resumption))
                    .then_some(())?;
                paths.answers.insert(function.blocks[next].parameters[0]);
            }
            (0, _) => continue,
            _ if resumed_before < predecessors.len() || !is_pure(data) => return None,
            (_, Some(Cont::Return)) if data.exit.applied()?.var().is_some_and(|var| paths.answers.contains(var)) => {
                paths.last_applications.push(block);
            }
            _ if matches!(data.exit, Exit::Jump { to: Cont::Block(_), .. } | Exit::Switch { .. }) => {}
            _ => return None,
        }
        data.exit.successors().all(|next| cfg.rank(next) > cfg.rank(block)).then_some(())?;
        has_resumed.insert(block);
    }
    Some(paths)
}

/// The part of a handler with one more parameter, to which it applies its answer.
fn applied_to_state(program: &mut Program, clause: FunctionId) -> Function {
    let mut code = Builder::reopen(program.functions[clause].clone());
    code.function.results = vec![Repr::Value];
    let state = Atom::Var(code.add_named_parameter(Name::STATE));
    for block in code.function.blocks.keys() {
        let data = &code.function.blocks[block];
        if let Exit::Jump { to: Cont::Return, arguments, .. } = &data.exit
            && let Some((answer, captures)) = data.closure(arguments[0])
        {
            let arguments = [captures, &[state]].concat();
            let entry = code.function.absorb(&program.functions[answer], Cont::Return);
            code.function.blocks[block].exit = Exit::jump(Cont::Block(entry), arguments);
        } else if let Some(answer) = code.before_returning(block) {
            code.apply_then(answer[0], [state], Cont::Return);
        }
    }
    shrink::function(program, &mut code.function);
    code.function
}

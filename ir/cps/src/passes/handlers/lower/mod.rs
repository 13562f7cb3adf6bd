//! Turns handlers into data, and chooses for each call whether its continuation is on the stack or the heap.
//!
//! ```text
//! fun f(x)                               fun f/cps(x, k)
//!     perform flip(x) -> k1                  h = get_global[0](); c = closure f/rest(x, k)
//!   k1(b):                       ==>         call flip/cps(x, h, c) -> return
//!     y = add(x, b)                      fun f/rest(x, k, b)
//!     return(y)                              y = add(x, b)
//!                                            apply(k, y) -> return
//! ```
//!
//! A global holds `h`, the innermost of the [frames](frames). A function can have two versions.
//!
//! - The *direct* version makes native calls. Every operation that it performs must find a clause that
//!   can run in place: as a call if it resumes last, and as a jump up the stack if it never does.
//! - The *CPS* version also takes its continuation `k`, a closure, and makes only tail calls of code
//!   that can capture. So capturing is free, and resuming twice needs no copy.
//!
//! The program starts in direct style. It enters CPS at a handler that needs its resumptions, passing a
//! continuation that returns, and leaves it for every call that cannot capture.
//!
//! # Why it is correct
//!
//! An evaluation context is a stack of handlers and masks with plain code between them. Here `h` is that stack, `k` is the
//! plain code inside the innermost, and each frame holds the plain code just outside it. The rule E-Op splits the context
//! at the first handler for the label that no mask hides, which the evidence in `h` names. The inner part, `k` and the frames
//! passed, is the resumption, and the clause runs in the outer part. Resuming puts those frames on the caller's own
//! `h` and `k`, and works out their evidence afresh, so it can happen anywhere. Unless it is known to happen only once it uses
//! copies, states and all, so it can happen any number of times.
//!
//! Direct code keeps its `k` on the native stack, which cannot be captured. That is safe because `plan` puts in CPS every call
//! that can reach a clause which needs its resumption. A clause in place performs its own operations in the frame outside its
//! handler, so they go where they would have gone. Every call leaves `h` as it found it.
//!
//! # Papers
//!
//! - Tang and Lindley, "Rows and Capabilities as Modal Effects" (POPL 2026): the rules E-Op, E-Ret and E-Gen.
//! - Hillerström, Lindley, Atkey and Sivaramakrishnan, "Continuation Passing Style for Effect Handlers" (FSCD 2017): a
//!   continuation as a stack of plain continuations and handlers.
//! - Xie and Leijen, "Generalized Evidence Passing for Effect Handlers" (ICFP 2021): a vector of evidence, in which an operation
//!   finds its handler by an index, and running a clause that resumes last in place.

mod bodies;
mod dispatch;
mod frames;
mod in_place;
mod install;
pub mod open;
mod plan;
mod resumptions;

use std::collections::{BTreeMap, BTreeSet};

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use self::dispatch::Installed;
use self::plan::Plan;
use self::resumptions::{Continuations, Resumption};
use crate::analysis::{Class, Closures, Facts, Site, Target};
use crate::form::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Style {
    Direct,
    Cps,
}

/// A function of the output, made when it is first needed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Version {
    Function(FunctionId, Style),
    /// A clause that returns what it would have resumed with, and whether it has a state.
    InPlace(FunctionId, bool),
    /// Pushes the frames of a handler or a mask, and runs its body.
    Install(Site, Style),
    /// Applies a closure of this class, in CPS.
    Apply(Class),
    Resume(Resumption, Style),
}

struct Lowering<'a> {
    program: &'a mut Program,
    /// The input. Each function's direct version takes its number, so closures stay as they are.
    source: PrimaryMap<FunctionId, Function>,
    plan: Plan<'a>,
    closures: &'a Closures,
    continuations: Continuations,
    versions: FxHashMap<Version, FunctionId>,
    pending: Vec<(Version, FunctionId)>,
    applied_directly: BTreeSet<Class>,
    /// These are written last, when all of the handlers that they can meet are known.
    performers: BTreeMap<(OperationId, Style), FunctionId>,
    installed: BTreeMap<OperationId, Vec<Installed>>,
    /// Of each family's clauses.
    tags: FxHashMap<(usize, Style), u32>,
}

pub fn run(program: &mut Program, facts: &Facts) -> bool {
    let mut callees = program.blocks().filter_map(|(_, _, data)| data.exit.callee());
    if callees.all(|callee| matches!(callee, Callee::Known(_) | Callee::Closure(_))) {
        drop(callees);
        return take_what_is_held(program);
    }
    drop(callees);
    let (closures, plan) = (facts.closures(program), Plan::new(program, facts));
    for (&site, handler) in &plan.handlers {
        let captures = plan.is_in_cps(site) && handler.clauses().any(|it| !plan.runs_in_place_in_cps(it.1.function));
        program.pronounce(handler, Fate::Stays { obstacle: handler.obstacle, captures });
    }

    // A direct version that nothing calls stays a stub.
    let stub = |function: &Function| Builder::new(function.name.clone(), function.parameters().len()).function;
    let stubs = program.functions.values().map(stub).collect();
    let source = std::mem::replace(&mut program.functions, stubs);
    let continuations = Continuations::new(program);
    let (versions, pending, applied_directly, performers, installed, tags) = Default::default();
    let mut lowering = Lowering {
        program,
        source,
        plan,
        closures,
        continuations,
        versions,
        pending,
        applied_directly,
        performers,
        installed,
        tags,
    };
    lowering.start();
    while let Some((version, id)) = lowering.pending.pop() {
        match version {
            Version::Function(function, style) => lowering.function(id, function, style),
            Version::InPlace(clause, has_state) => lowering.in_place(id, clause, has_state),
            Version::Install(site, style) => lowering.install(id, site, style),
            Version::Apply(class) => lowering.apply_in_cps(id, class),
            Version::Resume(resumption, style) => lowering.resume(id, resumption, style),
        }
    }
    for ((operation, style), id) in std::mem::take(&mut lowering.performers) {
        lowering.perform(id, operation, style);
    }
    take_what_is_held(program);
    true
}

/// Has each clause that collects take its clean-ups from their global.
fn take_what_is_held(program: &mut Program) -> bool {
    let mut changed = false;
    for function in program.functions.values_mut() {
        for block in function.blocks.keys() {
            let is_held = |it: &Statement| matches!(it.expression.as_op(), Some((Op::Held, _)));
            while let Some(at) = function.blocks[block].statements.iter().position(is_held) {
                let (result, statements) = (function.new_var(Repr::Word), &mut function.blocks[block].statements);
                statements[at].expression = Expression::op(Op::GetGlobal(HELD), []);
                statements.insert(at + 1, Statement::new(result, Expression::op(Op::SetGlobal(HELD), [Atom::NIL])));
                changed = true;
            }
        }
    }
    changed
}

impl Lowering<'_> {
    fn start(&mut self) {
        let mut code = Builder::new("start", 0);
        self.plan.frames.begin(&mut code);
        code.call_then(Callee::Known(self.direct(self.program.entry)), [], Cont::Return);
        self.program.entry = self.define(code);
    }

    fn define(&mut self, code: Builder) -> FunctionId {
        self.program.functions.push(code.function)
    }

    fn version(&mut self, version: Version) -> FunctionId {
        *self.versions.entry(version).or_insert_with(|| {
            let id = match version {
                Version::Function(function, Style::Direct) => function,
                _ => self.program.reserve_function(),
            };
            self.pending.push((version, id));
            id
        })
    }

    fn direct(&mut self, function: FunctionId) -> FunctionId {
        self.version(Version::Function(function, Style::Direct))
    }

    /// Notes that a closure of this class is applied as it stands, which calls its direct version.
    fn apply_directly(&mut self, class: Class) {
        if self.applied_directly.insert(class) {
            self.plan
                .flow
                .targets(class)
                .iter()
                .filter_map(Target::function)
                .for_each(|function| _ = self.direct(function));
        }
    }
}

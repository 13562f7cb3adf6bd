//! Which operations can capture their continuation, and so which code must be in CPS; and where each effect's frames are found.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::frames::{Frames, Route};
use super::resumptions::Resumption;
use crate::analysis::{Effects, Facts, Family, Flow, Resumes, Site, Target, group_by};
use crate::form::{Callee, FunctionId, Handler, Label, OperationId, Program, Sort};

/// Every frame has a word for each. More effects than this, global or local, share them.
const MAX_SLOTS: usize = 24;

pub(super) struct Plan<'a> {
    pub flow: &'a Flow,
    pub effects: &'a Effects,
    pub handlers: BTreeMap<Site, Handler>,
    pub families: Vec<Family>,
    pub family_of: FxHashMap<Site, usize>,
    pub frames: Frames,
    routes: BTreeMap<Label, Route>,
    clauses: FxHashMap<FunctionId, Clause>,
    capturing: FxHashSet<OperationId>,
    /// The operations that can return more than once.
    repeating: FxHashSet<OperationId>,
}

struct Clause {
    resumes: Resumes,
    /// What it performs itself, apart from what its resumption does.
    performs: Vec<OperationId>,
}

impl<'a> Plan<'a> {
    pub fn new(program: &Program, facts: &'a Facts) -> Plan<'a> {
        let (flow, effects) = (facts.flow(program), facts.effects(program));
        let handlers: BTreeMap<_, _> = Handler::all(program).map(|(site, handler)| (site, handler.clone())).collect();
        let clause = |handler: &Handler, id: FunctionId| {
            (
                id,
                Clause {
                    resumes: Resumes::of(program, handler, id),
                    performs: effects.of_clause(program, id).collect(),
                },
            )
        };
        let clauses =
            handlers.values().flat_map(|it| it.clauses().map(|(_, part)| clause(it, part.function))).collect();

        let (mut families, mut family_of) = (Vec::new(), FxHashMap::default());
        for equals in group_by(&handlers, |(_, it)| {
            (&it.collects, Vec::from_iter(it.clauses().map(|(op, part)| (op, part.function))))
        }) {
            family_of.extend(equals.iter().map(|member| (*member.0, families.len())));
            families.push(Family::of(equals.iter().map(|member| member.1)));
        }
        let ((frames, routes), (capturing, repeating)) = (routes(program), Default::default());
        let mut plan =
            Plan { flow, effects, handlers, families, family_of, frames, routes, clauses, capturing, repeating };
        // A handler that can be captured puts its body in CPS, and so can make more operations capture. A clause that can
        // be run twice can resume twice.
        loop {
            let in_cps = plan.handlers.iter().filter(|&(&site, _)| plan.is_in_cps(site));
            let outside: Vec<_> =
                in_cps.flat_map(|it| it.1.clauses()).filter(|it| !plan.runs_in_place_in_cps(it.1.function)).collect();
            let capturing: FxHashSet<_> = outside.iter().map(|clause| clause.0).collect();
            let repeating: FxHashSet<_> =
                outside.iter().filter(|it| !plan.resumes_once(it.1.function)).map(|it| it.0).collect();
            if (capturing.len(), repeating.len()) == (plan.capturing.len(), plan.repeating.len()) {
                return plan;
            }
            (plan.capturing, plan.repeating) = (capturing, repeating);
        }
    }

    pub fn route(&self, effect: Label) -> Route {
        self.routes[&effect]
    }

    pub fn resumes(&self, clause: FunctionId) -> Resumes {
        self.clauses[&clause].resumes
    }

    fn resumes_once(&self, clause: FunctionId) -> bool {
        let Clause { resumes, performs } = &self.clauses[&clause];
        *resumes == Resumes::Never
            || *resumes != Resumes::Freely && !performs.iter().any(|operation| self.repeating.contains(operation))
    }

    pub fn resumption(&self, handler: &Handler, clause: FunctionId) -> Resumption {
        Resumption {
            runs_once: self.resumes_once(clause),
            has_state: handler.has_state,
            is_shallow: handler.sort == Sort::Shallow,
        }
    }

    /// Whether a handler's body is in CPS wherever the handler is. A mask's is not.
    pub fn needs_resumptions(&self, site: Site) -> bool {
        let mut clauses = self.handlers.get(&site).into_iter().flat_map(Handler::clauses);
        clauses.any(|(_, part)| self.resumes(part.function) > Resumes::Never)
    }

    /// Whether it can be, anywhere.
    pub fn is_in_cps(&self, site: Site) -> bool {
        self.needs_resumptions(site) || self.call_captures(site)
    }

    /// A handler in CPS has no native frame to jump to, and a native call must not be captured.
    pub fn runs_in_place_in_cps(&self, clause: FunctionId) -> bool {
        let Clause { resumes, performs } = &self.clauses[&clause];
        *resumes == Resumes::Last && !performs.iter().any(|operation| self.capturing.contains(operation))
    }

    pub fn call_captures(&self, site: Site) -> bool {
        self.effects.of_call(site).any(|performed| self.capturing.contains(&performed.operation))
    }

    pub fn captures(&self, target: Target) -> bool {
        self.effects.of_target(target).any(|performed| self.capturing.contains(&performed.operation))
    }
}

fn routes(program: &Program) -> (Frames, BTreeMap<Label, Route>) {
    let (mut effects, mut masked) = (BTreeSet::new(), BTreeSet::new());
    for callee in program.blocks().filter_map(|(_, _, data)| data.exit.callee()) {
        match callee {
            Callee::Handle(handler) => effects.extend(handler.effects.iter()),
            Callee::Mask { effect, .. } => _ = masked.insert(*effect),
            // In code that never runs, it may have no handler left.
            Callee::Perform { operation, .. } => _ = effects.insert(operation.label),
            _ => {}
        }
    }
    let (local, global): (Vec<Label>, Vec<Label>) =
        effects.union(&masked).partition(|&&it| program.effects[it].is_local);
    let (first_local, mut routes) = (global.len().min(MAX_SLOTS), BTreeMap::new());
    for (effects, first, is_local) in [(&global, 0, false), (&local, first_local, true)] {
        let is_shared = is_local || effects.len() > MAX_SLOTS;
        for (effect, slot) in effects.iter().zip((first..first + MAX_SLOTS).cycle()) {
            routes.insert(*effect, Route { slot, is_local, is_shared, is_masked: masked.contains(effect) });
        }
    }
    (Frames { slots: first_local + local.len().min(MAX_SLOTS), first_local, has_masks: !masked.is_empty() }, routes)
}

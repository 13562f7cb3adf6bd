//! The code between a handler and its operations, and whether it can do without the handler.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::{
    CallGraph, Class, Closures, Effects, Facts, Flow, Frequencies, Performed, Resumes, Site, Target,
};
use crate::form::{Call, Callee, Cont, Fate, FunctionId, Handler, Obstacle, OperationId, Program, Sort};

/// Each state is passed to every call and back, so beyond this a state is cheaper in a frame.
const MAX_RESULTS: usize = 32;

const FEW_CUTS: usize = 8;

/// What is known of the program as it was before this pass.
pub(super) struct Known<'a> {
    pub closures: &'a Closures,
    pub flow: &'a Flow,
    pub effects: &'a Effects,
    calls: CallGraph,
    resumes: FxHashMap<FunctionId, Resumes>,
    /// The operations that have some clause that needs its resumption as a value.
    captured_somewhere: FxHashSet<OperationId>,
}

impl<'a> Known<'a> {
    pub fn new(program: &Program, facts: &'a Facts) -> Known<'a> {
        let (mut resumes, mut captured_somewhere) = (FxHashMap::default(), FxHashSet::default());
        for (_, handler) in Handler::all(program) {
            for (operation, clause) in handler.clauses() {
                let way =
                    *resumes.entry(clause.function).or_insert_with(|| Resumes::of(program, handler, clause.function));
                captured_somewhere.extend(way.needs_resumption().then_some(operation));
            }
        }
        let (closures, flow, effects) = (facts.closures(program), facts.flow(program), facts.effects(program));
        Known { closures, flow, effects, calls: CallGraph::known(program), resumes, captured_somewhere }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Style {
    Direct,
    Cps,
}

pub(super) struct Region {
    pub site: Site,
    pub handler: Handler,
    styles: BTreeMap<OperationId, Style>,
    /// Those to copy, each with the size of its copy.
    pub functions: FxHashMap<FunctionId, usize>,
    /// The calls that the handler must be put back around.
    pub obstacles: BTreeMap<Site, Obstacle>,
    /// Where its operations are performed.
    performers: Vec<Site>,
}

/// What a walk of the region has met.
#[derive(Default)]
struct Walk {
    pending: Vec<FunctionId>,
    classes: FxHashMap<Class, Option<Obstacle>>,
    /// The calls that will need a continuation made for them.
    cuts: usize,
    has_recursive_cut: bool,
}

impl Region {
    /// An error if the handler must stay, or had better.
    pub fn survey(
        program: &Program,
        facts: &Known,
        site: Site,
        handler: &Handler,
        may_put_back: bool,
        patience: &mut usize,
    ) -> Result<Region, (Site, Obstacle)> {
        let ways = || handler.clauses().map(|(operation, clause)| (operation, facts.resumes[&clause.function]));
        let styles =
            ways().map(|(operation, way)| (operation, if way == Resumes::Last { Style::Direct } else { Style::Cps }));
        let (functions, obstacles, performers) = Default::default();
        let mut region =
            Region { site, handler: handler.clone(), styles: styles.collect(), functions, obstacles, performers };
        let was_put_back = handler.obstacle.filter(|obstacle| matches!(obstacle, Obstacle::PutBack(_)));
        let stays = |obstacle| (site, was_put_back.unwrap_or(obstacle));

        let performed: BTreeSet<_> = region.performed(facts).map(|each| each.operation).collect();
        let only_escapes = ways().all(|(operation, way)| !way.needs_resumption() || !performed.contains(&operation));
        if handler.is_holding() || handler.collects.iter().any(|operation| performed.contains(operation)) {
            return Err(stays(Obstacle::CleanUps));
        }
        if handler.sort == Sort::Shallow && !only_escapes {
            return Err(stays(Obstacle::Shallow));
        }

        let may_put_back = may_put_back && was_put_back.is_none();
        let walk = region.walk(program, facts, may_put_back, patience).map_err(stays)?;
        // Code that makes many calls and seldom escapes is better left on the stack, unless it will be captured anyway.
        let is_captured = facts.effects.of_call(site).any(|each| facts.captured_somewhere.contains(&each.operation));
        if (walk.has_recursive_cut || walk.cuts > FEW_CUTS) && only_escapes && !is_captured {
            return Err(stays(Obstacle::SeldomEscapes));
        }
        if let Some(&first) = region.obstacles.values().next() {
            let [saved, put_back] = region.frequencies(program, facts);
            return if saved >= put_back { Ok(region) } else { Err(stays(first)) };
        }
        Ok(region)
    }

    fn performed<'a>(&self, facts: &'a Known) -> impl Iterator<Item = Performed> + 'a {
        facts.effects.of_target(Target::Function(self.handler.body().function))
    }

    /// How code that performs these is copied; `None` if it need not be.
    pub fn style(&self, performed: impl Iterator<Item = Performed>) -> Option<Style> {
        performed.filter_map(|each| self.styles.get(&each.operation).copied()).max()
    }

    pub fn style_of(&self, facts: &Known, function: FunctionId) -> Option<Style> {
        self.style(facts.effects.of_target(Target::Function(function)))
    }

    pub fn fate(&self, facts: &Known) -> Fate {
        match self.style(self.performed(facts)) {
            None => Fate::Idle,
            Some(_) if !self.obstacles.is_empty() => Fate::Partly,
            Some(Style::Direct) => Fate::Calls,
            Some(Style::Cps) => Fate::Continuations,
        }
    }

    /// For one run of the body: how often an operation is performed in a copy, and how often an obstacle is met.
    pub fn frequencies(&self, program: &Program, facts: &Known) -> [f64; 2] {
        let follows = |site| self.style(facts.effects.of_call(site)).is_some() && !self.obstacles.contains_key(&site);
        let frequencies = Frequencies::new(program, facts.flow, self.handler.body().function, follows);
        let of = |site: &Site| frequencies.of(*site);
        [self.performers.iter().map(of).sum(), self.obstacles.keys().map(of).sum()]
    }

    fn walk(
        &mut self,
        program: &Program,
        facts: &Known,
        may_put_back: bool,
        patience: &mut usize,
    ) -> Result<Walk, Obstacle> {
        let mut walk = Walk { pending: vec![self.handler.body().function], ..Walk::default() };
        let mut spend = |time| patience.checked_sub(time).map(|left| *patience = left).ok_or(Obstacle::NoRoom);
        let evidence: usize = self.handler.clauses().map(|(_, clause)| clause.captures.len()).sum();
        while let Some(id) = walk.pending.pop() {
            let function = &program.functions[id];
            if self.style_of(facts, id).is_none() || self.functions.contains_key(&id) {
                continue;
            }
            spend(function.size())?;
            // Any block may come to pass the evidence on.
            self.functions.insert(id, function.size() + function.blocks.len() * evidence / 4);
            if self.handler.has_state && function.results.len() >= MAX_RESULTS {
                return Err(Obstacle::TooManyStates);
            }
            for (block, data) in &function.blocks {
                let (site, found_before) = (Site { function: id, block }, walk.pending.len());
                let (Some(style), Some(call)) = (self.style(facts.effects.of_call(site)), data.exit.as_call()) else {
                    continue;
                };
                match self.follow(program, facts, (site, call), style, &mut walk) {
                    Some(obstacle) if may_put_back => _ = self.obstacles.insert(site, obstacle),
                    Some(obstacle) => return Err(obstacle),
                    None => spend(walk.pending.len() - found_before)?,
                }
            }
        }
        Ok(walk)
    }

    /// Goes on from a call that can perform the handler's operations, unless it is an obstacle.
    fn follow(
        &mut self,
        program: &Program,
        facts: &Known,
        (site, Call { callee, arguments, then, .. }): (Site, &Call),
        style: Style,
        walk: &mut Walk,
    ) -> Option<Obstacle> {
        match callee {
            Callee::Known(callee) => {
                walk.pending.push(*callee);
                let is_cut = style == Style::Cps && *then != Cont::Return;
                walk.cuts += usize::from(is_cut);
                walk.has_recursive_cut |= is_cut && facts.calls.is_recursive(site.function, Some(*callee));
                None
            }
            Callee::Closure(closure) => {
                let class = facts.flow.callee(site.function, *closure, arguments.len());
                *walk.classes.entry(class).or_insert_with(|| {
                    // It has been captured in code that knew nothing of this handler.
                    let resumption = |&target: &Target| match (target, self.style(facts.effects.of_target(target))) {
                        (Target::Resumption(of), Some(_)) => {
                            Some(Obstacle::Resumption(of.exit(program).handler()?.span))
                        }
                        _ => None,
                    };
                    let obstacle = facts.flow.targets(class).iter().find_map(resumption);
                    walk.pending.extend(
                        facts.flow.targets(class).iter().filter_map(Target::function).filter(|_| obstacle.is_none()),
                    );
                    obstacle
                })
            }
            // The mask and the handler cancel, if nothing else in there needs the handler.
            Callee::Mask { effect, .. } => {
                let others = facts.effects.of_call(site).filter(|each| each.operation.label != *effect);
                (self.style(others).is_some() || program.effects[*effect].is_local).then_some(Obstacle::Mask(*effect))
            }
            Callee::Handle(inner) if inner.is_holding() => Some(Obstacle::CleanUps),
            Callee::Handle(inner) => Some(Obstacle::Handler(inner.span)),
            _ => {
                self.performers.push(site);
                None
            }
        }
    }
}

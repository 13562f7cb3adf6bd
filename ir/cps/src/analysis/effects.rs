//! Which operations each function and each call can perform without handling them.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Class, Flow, Site, Target};
use crate::form::{Atom, Callee, FunctionId, Label, OperationId, Program, Sort};

/// An operation on its way out, and how many handlers its masks still make it pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Performed {
    pub operation: OperationId,
    /// [`MANY`] stands for that number or more.
    pub skips: u8,
    pub has_passed_clean_ups: bool,
}

const MANY: u8 = 4;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Function(FunctionId),
    Class(Class),
    /// An operation, a handler or a mask.
    Site(Site),
    /// A resumption of the handler there.
    Resumed(Site),
    /// What the bound on a call lets out of another node. Calls with the same bound and the same callee share one.
    Bounded(usize),
}

/// What happens to operations on their way from one node to another.
enum Filter {
    Nothing,
    Handler(Arc<[Label]>),
    Mask(Label),
    Holding,
    Bound(Arc<[Label]>),
}

pub(crate) struct Effects {
    performed: FxHashMap<Node, BTreeSet<Performed>>,
    calls: FxHashMap<Site, Node>,
}

impl Effects {
    pub fn new(program: &Program, flow: &Flow) -> Effects {
        let mut effects = Effects { performed: FxHashMap::default(), calls: FxHashMap::default() };
        let mut edges = FxHashMap::<Node, Vec<(Filter, Node)>>::default();
        let mut edge = |from, filter, to| edges.entry(from).or_default().push((filter, to));
        let mut classes = BTreeSet::new();
        let (mut pending, mut bounded) = (Vec::new(), FxHashMap::default());
        for (function, block, data) in program.blocks() {
            let Some(call) = data.exit.as_call() else { continue };
            let site = Site { function, block };
            // A resumption goes on with the body, and then, if it is deep, with the handler's clauses.
            match data.exit.handler() {
                Some(it) if it.sort == Sort::Shallow => {
                    edge(Node::Function(it.body().function), Filter::Nothing, Node::Resumed(site))
                }
                Some(_) => edge(Node::Site(site), Filter::Nothing, Node::Resumed(site)),
                None if call.bound.as_deref() == Some(&[]) => continue,
                None => {}
            }
            let mut node = Node::Site(site);
            match &call.callee {
                Callee::Known(callee) => node = Node::Function(*callee),
                Callee::Closure(closure) => {
                    let class = flow.callee(function, *closure, call.arguments.len());
                    classes.insert(class);
                    node = Node::Class(class);
                }
                &Callee::Perform { operation, .. } => {
                    pending.push((node, Performed { operation, skips: 0, has_passed_clean_ups: false }))
                }
                Callee::Mask { effect, body, .. } => edge(Node::Function(body.function), Filter::Mask(*effect), node),
                Callee::Handle(handler) => {
                    let filter =
                        if handler.is_holding() { Filter::Holding } else { Filter::Handler(handler.effects.clone()) };
                    edge(Node::Function(handler.body().function), filter, node);
                    for part in handler.clauses().map(|(_, clause)| clause).chain([handler.on_return()]) {
                        edge(Node::Function(part.function), Filter::Nothing, node);
                    }
                }
                Callee::Catch { .. } | Callee::Throw { .. } => unreachable!("handlers are still explicit"),
            }
            // The types know better than the flow, which merges all the closures that have shared a container.
            if let Some(bound) = &call.bound {
                let fresh = Node::Bounded(bounded.len());
                node = *bounded.entry((node, bound)).or_insert_with(|| {
                    edge(node, Filter::Bound(bound.clone()), fresh);
                    fresh
                });
            }
            edge(node, Filter::Nothing, Node::Function(function));
            effects.calls.insert(site, node);
        }
        for class in classes {
            flow.targets(class).iter().for_each(|&target| edge(target.into(), Filter::Nothing, Node::Class(class)));
        }
        while let Some((node, performed)) = pending.pop() {
            if effects.performed.entry(node).or_default().insert(performed) {
                for (filter, to) in edges.get(&node).into_iter().flatten() {
                    let has_passed_clean_ups = performed.has_passed_clean_ups || matches!(filter, Filter::Holding);
                    let beyond = |skips| (*to, Performed { skips, has_passed_clean_ups, ..performed });
                    pending.extend(filter.apply(program, performed).map(beyond));
                }
            }
        }
        effects
    }

    fn of(&self, node: Option<Node>) -> impl Iterator<Item = Performed> + '_ {
        node.and_then(|node| self.performed.get(&node)).into_iter().flatten().copied()
    }

    pub fn of_target(&self, target: Target) -> impl Iterator<Item = Performed> + '_ {
        self.of(Some(target.into()))
    }

    /// What a clause performs itself, apart from what its resumption does.
    pub fn of_clause<'a>(&'a self, program: &'a Program, clause: FunctionId) -> impl Iterator<Item = OperationId> + 'a {
        let function = &program.functions[clause];
        let resumption = function.parameters().last().copied().map(Atom::Var);
        let own = function.blocks.iter().filter(move |(_, data)| data.exit.applied() != resumption);
        own.flat_map(move |(block, _)| self.of_call(Site { function: clause, block }))
            .map(|performed| performed.operation)
    }

    /// Nothing, if the block does not end in a call.
    pub fn of_call(&self, site: Site) -> impl Iterator<Item = Performed> + '_ {
        self.of(self.calls.get(&site).copied())
    }
}

impl From<Target> for Node {
    fn from(target: Target) -> Node {
        match target {
            Target::Function(function) => Node::Function(function),
            Target::Resumption(site) => Node::Resumed(site),
        }
    }
}

impl Filter {
    /// The numbers of skips with which the operation can come out.
    fn apply(&self, program: &Program, Performed { operation, skips, .. }: Performed) -> impl Iterator<Item = u8> {
        // Two labels of one local effect need not be the same label.
        let is_unsure = program.effects[operation.label].is_local;
        let (changed, may_stay) = match self {
            Filter::Handler(labels) if labels.contains(&operation.label) => {
                (skips.checked_sub(1), is_unsure || skips == MANY)
            }
            Filter::Mask(label) if *label == operation.label => (Some(MANY.min(skips + 1)), is_unsure),
            Filter::Bound(labels) => (None, labels.contains(&operation.label)),
            _ => (None, true),
        };
        changed.into_iter().chain(may_stay.then_some(skips))
    }
}

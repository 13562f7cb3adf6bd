//! Which closures can reach each unknown call.
//!
//! Values that can meet in one variable, field or cell fall into one class, by unification. That is
//! coarser than following the direction of each flow, but takes almost linear time.

use metc_core::{Scheme, TypeParameter};
use rustc_hash::FxHashMap;

use super::{Closures, Site, VarNumbers};
use crate::form::{
    Atom, BlockData, Call, Callee, Closure, Exit, Expression, FunctionId, Handler, Layout, Op, OperationId, Program,
    Sort, Statement,
};

/// Closures of one arity that can reach the same calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Class {
    root: usize,
    pub arity: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Target {
    Function(FunctionId),
    /// Of the handler that is installed there.
    Resumption(Site),
}

impl Target {
    pub fn function(&self) -> Option<FunctionId> {
        if let Target::Function(function) = self { Some(*function) } else { None }
    }
}

/// What a call leads to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Called {
    Function(FunctionId),
    Class(Class),
}

/// A place that the values of a class have.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Slot {
    Field { tag: u32, index: u32 },
    Content,
    Argument { arity: usize, position: usize },
    Result { arity: usize },
}

/// A place that the whole program shares.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Shared {
    Atom(Atom),
    Global(u32),
    Argument(OperationId),
    Answer(OperationId),
    CleanUps,
}

pub(crate) struct Flow {
    numbers: VarNumbers,
    parent: Vec<usize>,
    slots: Vec<FxHashMap<Slot, usize>>,
    shared: FxHashMap<Shared, usize>,
    targets: FxHashMap<Class, Vec<Target>>,
}

fn is_scalar(atom: Atom) -> bool {
    matches!(atom, Atom::Int(_) | Atom::Float(_) | Atom::Unwinding)
}

impl Flow {
    pub fn new(program: &Program, closures: &Closures) -> Flow {
        let numbers = VarNumbers::new(program);
        let mut flow = Flow {
            parent: (0..numbers.count).collect(),
            slots: vec![FxHashMap::default(); numbers.count],
            shared: FxHashMap::default(),
            targets: FxHashMap::default(),
            numbers,
        };
        let mut members = Vec::new();
        for (id, function) in &program.functions {
            let Some(captures) = closures.captures(id) else { continue };
            let closure = flow.shared(Shared::Atom(Atom::Function(id)));
            let parameters: Vec<_> =
                function.parameters()[captures..].iter().map(|&var| flow.numbers.var(id, var)).collect();
            flow.apply(closure, &parameters, flow.numbers.result(id, 0));
            members.push((closure, parameters.len(), Target::Function(id)));
        }
        for (id, constant) in &program.constants {
            let record = flow.shared(Shared::Atom(Atom::Constant(id)));
            flow.record(program.entry, record, constant.layout.tag, &constant.fields);
        }
        for (function, block, data) in program.blocks() {
            for (atom, receiver) in flow.numbers.moves(program, function, data) {
                flow.pass(function, atom, receiver);
            }
            data.statements.iter().for_each(|statement| flow.statement(program, function, statement));
            let site = Site { function, block };
            let resumptions = flow.call(program, site, data).into_iter();
            members.extend(resumptions.map(|node| (node, 1 + data.exit.arguments().len(), Target::Resumption(site))));
        }
        for node in 0..flow.parent.len() {
            flow.parent[node] = flow.find(node);
        }
        for (node, arity, target) in members {
            flow.targets.entry(Class { root: flow.parent[node], arity }).or_default().push(target);
        }
        flow
    }

    /// The class of a closure that a call in `function` applies to this many arguments.
    pub fn callee(&self, function: FunctionId, closure: Atom, arity: usize) -> Class {
        let root = match closure {
            Atom::Var(var) => self.parent[self.numbers.var(function, var)],
            atom => self.shared.get(&Shared::Atom(atom)).map_or(usize::MAX, |&node| self.parent[node]),
        };
        Class { root, arity }
    }

    /// Those of an exit of `function`, among which are the parts of a handler.
    pub fn callees<'a>(&self, function: FunctionId, exit: &'a Exit) -> impl Iterator<Item = Called> + use<'a> {
        let class = exit.applied().map(|closure| Called::Class(self.callee(function, closure, exit.arguments().len())));
        exit.parts().iter().map(|part| part.function).chain(exit.known_callee()).map(Called::Function).chain(class)
    }

    pub fn targets(&self, class: Class) -> &[Target] {
        self.targets.get(&class).map_or(&[], Vec::as_slice)
    }

    fn statement(&mut self, program: &Program, function: FunctionId, statement: &Statement) {
        let result = self.numbers.var(function, statement.result);
        let source = match statement.expression {
            Expression::Record { layout, ref fields } => return self.record(function, result, layout.tag, fields),
            Expression::Field { record, layout, index } => {
                self.slot_of(function, record, Slot::Field { tag: layout.tag, index })
            }
            Expression::Closure(Closure { function, .. }) => self.shared(Shared::Atom(Atom::Function(function))),
            Expression::Capture { function, index, .. } => self.numbers.parameter(program, function, index as usize),
            Expression::Op { op, ref operands } => return self.operation_on(function, result, op, operands),
        };
        self.unify(result, source);
    }

    /// All that has the type `A` in an operation's declaration falls into one class.
    fn operation_on(&mut self, function: FunctionId, result: usize, op: Op, operands: &[Atom]) {
        let declaration = op.declaration();
        let class = match (op, declaration.type_parameter) {
            (Op::GetGlobal(global) | Op::SetGlobal(global), _) => self.shared(Shared::Global(global)),
            (Op::Held, _) => self.clean_ups(),
            // Any item can come to be in any place.
            (Op::Reverse, _) => self.slot(result, Slot::Field { tag: Layout::CONS.tag, index: 1 }),
            (_, Some(TypeParameter::Element | TypeParameter::Any)) => self.fresh(),
            _ => return,
        };
        let nodes: Vec<_> = operands.iter().map(|&operand| self.node(function, operand)).collect();
        let schemes = declaration.operands.iter().map(|operand| operand.1);
        for (node, scheme) in nodes.into_iter().zip(schemes).chain([(result, declaration.result)]) {
            let place = match scheme {
                Scheme::A => node,
                Scheme::CellOfA | Scheme::ArrayOfA => self.slot(node, Slot::Content),
                _ => continue,
            };
            self.unify(place, class);
        }
    }

    /// Returns the nodes of the resumptions that the call makes.
    fn call(&mut self, program: &Program, site: Site, data: &BlockData) -> Vec<usize> {
        let Some(Call { callee, arguments, then, .. }) = data.exit.as_call() else { return Vec::new() };
        let results = self.numbers.receivers(program, site.function, *then);
        match callee {
            Callee::Known(callee) => {
                for (position, receiver) in results.into_iter().enumerate() {
                    self.unify(self.numbers.result(*callee, position), receiver);
                }
            }
            Callee::Closure(closure) => {
                let arguments: Vec<_> = arguments.iter().map(|&atom| self.node(site.function, atom)).collect();
                let closure = self.node(site.function, *closure);
                self.apply(closure, &arguments, results[0]);
            }
            Callee::Mask { body, .. } => self.unify(self.numbers.result(body.function, 0), results[0]),
            Callee::Perform { operation, .. } => {
                let (parameter, answer) = self.operation(*operation);
                arguments.iter().for_each(|&argument| self.pass(site.function, argument, parameter));
                self.unify(answer, results[0]);
            }
            Callee::Handle(handler) => {
                let state = arguments.first().map(|&first| self.node(site.function, first));
                return self.handle(handler, state, results[0]);
            }
            Callee::Catch { .. } | Callee::Throw { .. } => unreachable!("handlers are still explicit"),
        }
        Vec::new()
    }

    fn handle(&mut self, handler: &Handler, state: Option<usize>, result: usize) -> Vec<usize> {
        if let Some(list) = state.filter(|_| handler.is_holding()) {
            let all = self.clean_ups();
            self.unify(list, all);
        }
        let handled = self.numbers.result(handler.body().function, 0);
        let resumed = if handler.sort == Sort::Shallow { handled } else { result };
        // A part is applied as a closure is.
        let run = |flow: &mut Flow, part: &Closure, arguments: Vec<usize>| {
            let closure = flow.shared(Shared::Atom(Atom::Function(part.function)));
            flow.apply(closure, &arguments, result);
        };
        run(self, handler.on_return(), [handled].into_iter().chain(state).collect());
        let clause = |(operation, part): (OperationId, &Closure)| {
            let ((argument, answer), resumption) = (self.operation(operation), self.fresh());
            run(self, part, [argument].into_iter().chain(state).chain([resumption]).collect());
            self.apply(resumption, &[answer].into_iter().chain(state).collect::<Vec<_>>(), resumed);
            resumption
        };
        handler.clauses().map(clause).collect()
    }

    /// The lists that are held are joined, so any item can come to be in any place.
    fn clean_ups(&mut self) -> usize {
        let list = self.shared(Shared::CleanUps);
        let rest = self.slot(list, Slot::Field { tag: Layout::CONS.tag, index: 1 });
        self.unify(list, rest);
        list
    }

    fn operation(&mut self, operation: OperationId) -> (usize, usize) {
        (self.shared(Shared::Argument(operation)), self.shared(Shared::Answer(operation)))
    }

    fn record(&mut self, function: FunctionId, record: usize, tag: u32, fields: &[Atom]) {
        for (index, &field) in (0..).zip(fields).filter(|(_, field)| !is_scalar(**field)) {
            let slot = self.slot(record, Slot::Field { tag, index });
            self.pass(function, field, slot);
        }
    }

    fn apply(&mut self, closure: usize, arguments: &[usize], result: usize) {
        let arity = arguments.len();
        let slots = (0..arity).map(|position| Slot::Argument { arity, position }).chain([Slot::Result { arity }]);
        for (slot, &node) in slots.zip(arguments.iter().chain([&result])) {
            let slot = self.slot(closure, slot);
            self.unify(slot, node);
        }
    }

    fn pass(&mut self, function: FunctionId, atom: Atom, receiver: usize) {
        if !is_scalar(atom) {
            let node = self.node(function, atom);
            self.unify(node, receiver);
        }
    }

    fn node(&mut self, function: FunctionId, atom: Atom) -> usize {
        match atom {
            Atom::Var(var) => self.numbers.var(function, var),
            _ if is_scalar(atom) => self.fresh(),
            _ => self.shared(Shared::Atom(atom)),
        }
    }

    fn fresh(&mut self) -> usize {
        self.parent.push(self.parent.len());
        self.slots.push(FxHashMap::default());
        self.parent.len() - 1
    }

    fn shared(&mut self, place: Shared) -> usize {
        self.shared.get(&place).copied().unwrap_or_else(|| {
            let node = self.fresh();
            self.shared.insert(place, node);
            node
        })
    }

    fn slot_of(&mut self, function: FunctionId, atom: Atom, slot: Slot) -> usize {
        let node = self.node(function, atom);
        self.slot(node, slot)
    }

    fn slot(&mut self, node: usize, slot: Slot) -> usize {
        let root = self.find(node);
        self.slots[root].get(&slot).copied().unwrap_or_else(|| {
            let node = self.fresh();
            self.slots[root].insert(slot, node);
            node
        })
    }

    fn find(&mut self, mut node: usize) -> usize {
        while self.parent[node] != node {
            self.parent[node] = self.parent[self.parent[node]];
            node = self.parent[node];
        }
        node
    }

    fn unify(&mut self, a: usize, b: usize) {
        let mut pending = Vec::new();
        let mut next = Some((a, b));
        while let Some((a, b)) = next {
            let (a, b) = (self.find(a), self.find(b));
            if a != b {
                let (kept, merged) = if self.slots[a].len() > self.slots[b].len() { (a, b) } else { (b, a) };
                self.parent[merged] = kept;
                for (slot, node) in std::mem::take(&mut self.slots[merged]) {
                    pending.push((*self.slots[kept].entry(slot).or_insert(node), node));
                }
            }
            next = pending.pop();
        }
    }
}

//! Copies the functions of a region.

use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

use super::region::{Known, Region, Style};
use crate::analysis::{Class, Family, Site};
use crate::form::*;
use crate::passes::edit::extract::extract;
use crate::passes::edit::promote::promote;
use crate::passes::edit::split::split;
use crate::passes::legalise::pack::pack;

/// With no more targets than this, all are called directly, so the originals may come to be unused.
const FEW_TARGETS: usize = 8;

/// What a copy stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Original {
    Function(FunctionId),
    /// Takes a closure of this class, and its arguments.
    Apply(Class),
    /// Takes the label and the operation's argument.
    Perform(OperationId),
    /// Takes the variables of the call there, and makes it under the handler.
    Obstacle(Site),
}

/// For regions whose handlers have equal clauses.
pub(super) struct Copier<'a> {
    facts: &'a Known<'a>,
    regions: &'a [Region],
    family: Family,
    obstacles: FxHashMap<Site, Obstacle>,
    copies: FxHashMap<(Original, Style), FunctionId>,
    pending: Vec<(Original, Style, FunctionId)>,
    /// Those of the evidence.
    variables: Vec<Variable>,
}

/// A copy that is being written.
struct Draft {
    code: Builder,
    evidence: Vec<Atom>,
    /// The blocks that end in a call of another copy, which still lacks its state or its continuation.
    calls: FxHashMap<Block, Style>,
}

impl<'a> Copier<'a> {
    pub fn new(facts: &'a Known, regions: &'a [Region]) -> Copier<'a> {
        let family = Family::of(regions.iter().map(|region| &region.handler));
        let obstacles = regions.iter().flat_map(|region| region.obstacles.clone()).collect();
        let (copies, pending, variables) = Default::default();
        Copier { facts, regions, family, obstacles, copies, pending, variables }
    }

    fn has_state(&self) -> bool {
        self.regions[0].handler.has_state
    }

    fn style_of(&self, function: FunctionId) -> Option<Style> {
        self.regions[0].style_of(self.facts, function)
    }

    /// Puts one call in each handler's place, so that the facts about the blocks there still hold.
    pub fn replace_handlers(&mut self, program: &mut Program) {
        let first = &self.regions[0];
        let (vars, evidence) = (&program.functions[first.site.function].vars, self.family.evidence_of(&first.handler));
        let name = |atom: &Atom| atom.var().and_then(|var| vars[var].name.expand()).into();
        self.variables = evidence.iter().map(|atom| Variable { repr: Repr::Value, name: name(atom) }).collect();

        for Region { site, .. } in self.regions {
            let (mut code, arguments) = extract(&program.functions[site.function], site.block, "handled");
            self.run_body(program, &mut code);
            let (callee, then) =
                (program.functions.push(code.function), site.exit(program).cont().expect("it is a call"));
            site.exit_mut(program).replace(Exit::call(Callee::Known(callee), arguments, then));
        }
    }

    /// In the place of the handler that ends the current block.
    fn run_body(&mut self, program: &mut Program, code: &mut Builder) {
        let exit = code.function.blocks[code.current].exit.take();
        let (handler, first_state) = (exit.handler().expect("it was found there"), exit.arguments());
        let (Closure { function, captures }, on_return) = (handler.body(), handler.on_return());
        let on_return = code.closure(on_return.function, on_return.captures.clone());
        let Some(style) = self.style_of(*function) else {
            let result = code.call(Callee::Known(*function), &captures[..], 1);
            return code.apply_then(on_return, [&result, first_state].concat(), Cont::Return);
        };
        let copy = Callee::Known(self.copy_of(program, Original::Function(*function), style));
        let arguments = [&self.family.evidence_of(handler), captures, first_state].concat();
        if style == Style::Cps {
            return code.call_then(copy, [arguments, vec![on_return]].concat(), Cont::Return);
        }
        let results = code.call(copy, arguments, 1 + first_state.len());
        code.apply_then(on_return, results, Cont::Return);
    }

    pub fn write_copies(&mut self, program: &mut Program) {
        while let Some((original, style, id)) = self.pending.pop() {
            let mut draft = match original {
                Original::Function(function) => self.function(program, function, style),
                Original::Apply(class) => self.apply(program, class, style),
                Original::Perform(operation) => self.perform(program, operation, style),
                Original::Obstacle(site) => {
                    program.functions[id] = self.put_back(program, site, style);
                    continue;
                }
            };
            if self.has_state() {
                draft.pass_state();
            }
            match style {
                Style::Cps => draft.pass_continuations(program, id),
                Style::Direct => program.functions[id] = draft.code.function,
            }
        }
    }

    fn copy_of(&mut self, program: &mut Program, original: Original, style: Style) -> FunctionId {
        *self.copies.entry((original, style)).or_insert_with(|| {
            let id = program.reserve_function();
            self.pending.push((original, style, id));
            id
        })
    }

    fn draft(&self, mut code: Builder) -> Draft {
        let evidence: Vec<_> = self.variables.iter().map(|&variable| code.function.vars.push(variable)).collect();
        code.function.blocks[Block::ENTRY].parameters.splice(0..0, evidence.iter().copied());
        Draft { code, evidence: Atom::vars(&evidence), calls: FxHashMap::default() }
    }

    /// Makes the call that ends the block go to a copy. It loses its bound, as the clauses' operations now come from there.
    fn redirect(&mut self, program: &mut Program, draft: &mut Draft, block: Block, original: Original, style: Style) {
        let function = &mut draft.code.function;
        let exit = &function.blocks[block].exit;
        let arguments = match original {
            Original::Obstacle(_) => extract(function, block, "").1,
            // The closure or the label that was part of the callee becomes an argument.
            _ => [exit.operands(), exit.arguments()].concat(),
        };
        let (callee, then) = (self.copy_of(program, original, style), exit.cont().expect("only calls perform"));
        function.blocks[block].exit.replace(Exit::call(
            Callee::Known(callee),
            [&draft.evidence[..], &arguments].concat(),
            then,
        ));
        draft.calls.insert(block, style);
    }

    /// The bound on a call can make its copy direct, though the function can do more when it is called from elsewhere.
    fn function(&mut self, program: &mut Program, function: FunctionId, own: Style) -> Draft {
        let mut draft = self.draft(Builder::reopen(program.functions[function].clone()));
        for block in draft.code.function.blocks.keys() {
            let site = Site { function, block };
            let Some(style) = self.regions[0].style(self.facts.effects.of_call(site)) else { continue };
            let exit = &mut draft.code.function.blocks[block].exit;
            let call = exit.as_call().expect("only calls perform");
            let original = match &call.callee {
                _ if self.obstacles.contains_key(&site) => Original::Obstacle(site),
                Callee::Known(callee) => Original::Function(*callee),
                Callee::Perform { .. } if style > own => {
                    *exit = Exit::Unreachable;
                    continue;
                }
                Callee::Perform { operation, .. } => Original::Perform(*operation),
                Callee::Closure(closure) => {
                    Original::Apply(self.facts.flow.callee(function, *closure, call.arguments.len()))
                }
                Callee::Mask { body, .. } => {
                    *exit = Exit::call(Callee::Known(body.function), body.captures.clone(), call.then);
                    continue;
                }
                _ => unreachable!("it is an obstacle"),
            };
            self.redirect(program, &mut draft, block, original, style.min(own));
        }
        draft
    }

    fn apply(&mut self, program: &mut Program, class: Class, own: Style) -> Draft {
        let mut code = Builder::new("apply", 1 + class.arity);
        let mut arguments = code.enter(Block::ENTRY);
        let (closure, targets) = (arguments.remove(0), self.facts.flow.targets(class));
        let functions = targets.iter().filter_map(|target| target.function());
        let is_wanted = |function: &FunctionId| targets.len() <= FEW_TARGETS || self.style_of(*function).is_some();
        let called: Vec<_> = functions.filter(is_wanted).collect();
        let cases = called.iter().map(|&function| self.facts.closures.case(function));
        let blocks = code.apply_by_cases(closure, &arguments, cases, Cont::Return);
        if called.len() < targets.len() {
            code.apply_then(closure, arguments, Cont::Return);
        }
        let mut draft = self.draft(code);
        for (function, block) in called.into_iter().zip(blocks) {
            if let Some(style) = self.style_of(function) {
                self.redirect(program, &mut draft, block, Original::Function(function), style.min(own));
            }
        }
        draft
    }

    fn perform(&mut self, program: &mut Program, operation: OperationId, style: Style) -> Draft {
        let (code, [label, argument]) = Builder::with_parameters(program.operation_name(operation));
        let Draft { mut code, evidence, .. } = self.draft(code);
        let handler = self.family.member(|piece| evidence[piece]);
        // Each evaluation of `local effect` makes a label, and this handler has only one of them.
        if program.effects[operation.label].is_local {
            let otherwise = code.fork_same(label, handler.labels[handler.position(operation.label)]);
            code.function.blocks[otherwise].exit =
                Exit::call(Callee::Perform { operation, label }, [argument], Cont::Return);
        }
        let Closure { function, captures } = handler.clause(operation);
        let mut clause = program.functions[*function].clone();
        if style == Style::Direct {
            in_place(&mut clause, handler.has_state);
        }
        code.call_then(
            Callee::Known(program.functions.push(clause)),
            [&captures[..], &[argument]].concat(),
            Cont::Return,
        );
        Draft { calls: FxHashMap::from_iter([(code.current, style)]), code, evidence }
    }

    fn put_back(&mut self, program: &mut Program, site: Site, style: Style) -> Function {
        let (mut body, _) = extract(&program.functions[site.function], site.block, "body");
        body.function.places = program.places(&self.family.template);
        let mut code = Builder::new(body.function.name.replace("/body", "/handled"), body.function.parameters().len());
        let captures = code.enter(Block::ENTRY);
        let Draft { mut code, evidence, .. } = self.draft(code);
        let cause = match self.obstacles[&site] {
            Obstacle::Handler(span) | Obstacle::Resumption(span) => Some(span),
            _ => None,
        };
        let mut handler =
            Handler { obstacle: Some(Obstacle::PutBack(cause)), ..self.family.member(|piece| evidence[piece]) };
        handler.parts[0] = Closure { function: program.functions.push(body.function), captures };

        let states: Vec<Atom> = handler.has_state.then(|| code.add_parameter()).into_iter().collect();
        if style == Style::Cps {
            let mut on_return = Builder::new("return", 2 + states.len());
            let parameters = on_return.enter(Block::ENTRY);
            on_return.apply_then(parameters[0], &parameters[1..], Cont::Return);
            let rest = Atom::Var(code.add_named_parameter(Name::CONTINUATION));
            handler.parts[1] = Closure { function: program.functions.push(on_return.function), captures: vec![rest] };
            code.call_then(Callee::Handle(Box::new(handler)), states, Cont::Return);
            return code.function;
        }
        // The last state comes out by a cell, as the result may be `unwinding`, which no record can hold.
        let cells: Vec<Atom> = states.iter().map(|_| code.emit(Op::NEW_CELL, [Atom::UNIT])).collect();
        let mut on_return = Builder::new("return", 1 + 2 * states.len());
        let parameters = on_return.enter(Block::ENTRY);
        if let [cell, _, state] = parameters[..] {
            on_return.emit(Op::STORE, [cell, state]);
        }
        on_return.jump(Cont::Return, [parameters[states.len()]]);
        handler.parts[1] = Closure { function: program.functions.push(on_return.function), captures: cells.clone() };

        let mut results = code.call(Callee::Handle(Box::new(handler)), states, 1);
        results.extend(cells.into_iter().map(|cell| code.emit(Op::LOAD, [cell])));
        code.function.results = vec![Repr::Value; results.len()];
        code.jump(Cont::Return, results);
        code.function
    }
}

/// Makes a clause that resumes last return what it would have resumed with.
fn in_place(clause: &mut Function, has_state: bool) {
    let resumption = clause.blocks[Block::ENTRY].parameters.pop().map(Atom::Var);
    for data in clause.blocks.values_mut().filter(|data| data.exit.applied() == resumption) {
        data.exit = Exit::jump(Cont::Return, data.exit.arguments());
    }
    clause.results = vec![Repr::Value; 1 + usize::from(has_state)];
}

impl Draft {
    fn pass_continuations(self, program: &mut Program, id: FunctionId) {
        let Draft { mut code, calls, .. } = self;
        let rest = Atom::Var(code.add_named_parameter(Name::CONTINUATION));
        let mut cuts = EntitySet::new();
        for block in code.function.blocks.keys() {
            match (calls.get(&block), &mut code.function.blocks[block].exit) {
                (Some(Style::Cps), Exit::Call(Call { arguments, then: Cont::Return, .. })) => arguments.push(rest),
                (Some(Style::Cps), _) => _ = cuts.insert(block),
                _ => {
                    if let Some(results) = code.before_returning(block) {
                        code.apply_then(rest, results, Cont::Return);
                    }
                }
            }
        }
        code.function.results = vec![Repr::Value];
        pack(&mut code.function);
        split(program, id, code.function, &cuts);
    }

    /// The state is in a cell only until the end of this function, which finds the variables for it.
    fn pass_state(&mut self) {
        let Draft { code, calls, .. } = self;
        let blocks = code.function.blocks.keys();
        let initial = code.add_named_parameter(Name::STATE);
        code.enter(Block::ENTRY);
        let cell = code.emit(Op::NEW_CELL, [Atom::Var(initial)]);
        cell.var().into_iter().for_each(|cell| code.function.inherit(cell, initial));
        for block in blocks {
            if !calls.contains_key(&block) {
                if let Some(mut results) = code.before_returning(block) {
                    results.push(code.emit(Op::LOAD, [cell]));
                    code.jump(Cont::Return, results);
                }
                continue;
            }
            code.enter(block);
            let Exit::Call(Call { callee, mut arguments, then, .. }) = code.function.blocks[block].exit.take() else {
                unreachable!("it ends in a call of a copy")
            };
            arguments.push(code.emit(Op::LOAD, [cell]));
            if then == Cont::Return {
                code.call_then(callee, arguments, then);
                continue;
            }
            let next = code.block_taking(&[code.function.receives(then), vec![Repr::Value]].concat());
            code.call_then(callee, arguments, Cont::Block(next));
            let mut results = code.enter(next);
            code.emit(Op::STORE, [cell, results.pop().expect("the state")]);
            code.jump(then, results);
        }
        code.function.results.push(Repr::Value);
        let mut cells = EntitySet::new();
        cells.extend(cell.var());
        promote(&mut code.function, &cells);
    }
}

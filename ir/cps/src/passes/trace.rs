//! Has a program keep a record of the calls and the handlers that are under way, for the runtime to list if it fails.
//!
//! ```text
//! fun f(x)                              fun f(x)
//!     call g(x) -> k1          ==>          calls = 7 :: calls; call g(x) -> k1
//!   k1(y): …                              k1(y): calls = tail(calls); …
//! ```
//!
//! It comes before all other passes, and writes ordinary code, so the record is right whatever they do. It has the two levels
//! of a continuation, each a list in a global, innermost first:
//!
//! - The *calls* inside the innermost handler, each as the number of its *step*. A tail call leaves none.
//! - The *handlers*, and the masks among them. Each is a pair of its *mark*, and the calls just outside it. A mark is a pair of
//!   a step and a list of labels.
//!
//! A clause takes off all that its operation has passed, as *segments*, outermost first: pairs of a mark and the calls
//! just inside it. Its resumption puts them back. Until the clause uses that, it lists them as one item beneath its own calls.

use cranelift_entity::EntitySet;

use super::shrink;
use crate::analysis::Cfg;
use crate::form::*;

const PAIR: Layout = Layout::TUPLE;

/// The step of a mask, which is not listed.
const MASK: Atom = Atom::Int(-1);

struct Tracer<'a> {
    program: &'a mut Program,
    globals: Globals,
    steps: Vec<u32>,
    number: &'a dyn Fn(usize) -> i64,
    suspend: FunctionId,
}

/// What a function is to a handler.
#[derive(Clone, Copy)]
enum Part {
    Return,
    Clause(Sort),
}

#[derive(Clone, Copy)]
struct Globals {
    calls: u32,
    handlers: u32,
}

/// For a freshly erased program. `number` says how it is to name the step at an index.
pub fn keep_trace(program: &mut Program, first_global: u32, number: &dyn Fn(usize) -> i64) {
    // It finds the tail calls.
    shrink::tidy_only(program);
    let mut parts = vec![None; program.functions.len()];
    for handler in program.blocks().filter_map(|(_, _, data)| data.exit.handler()).filter(|it| !it.is_holding()) {
        parts[handler.on_return().function.as_u32() as usize] = Some(Part::Return);
        handler.clauses().for_each(|(_, it)| parts[it.function.as_u32() as usize] = Some(Part::Clause(handler.sort)));
    }
    let (functions, globals) = (program.functions.keys(), Globals { calls: first_global, handlers: first_global + 1 });
    let suspend = program.functions.push(globals.suspend().function);
    let mut tracer = Tracer { program, globals, steps: Vec::new(), number, suspend };
    functions.zip(parts).for_each(|(id, part)| tracer.function(id, part));
    program.tracing = Some(Tracing { first_global, steps: tracer.steps });
    program.globals = program.globals.max(first_global + Tracing::GLOBALS);

    let mut start = Builder::new("start", 0);
    [globals.calls, globals.handlers].into_iter().for_each(|global| start.set(global, Atom::NIL));
    start.call_then(Callee::Known(program.entry), [], Cont::Return);
    program.entry = program.functions.push(start.function);
}

impl Tracer<'_> {
    fn function(&mut self, id: FunctionId, part: Option<Part>) {
        let mut code = Builder::reopen(std::mem::take(&mut self.program.functions[id]));
        let (mut segments, mut suspended) = (Atom::NIL, EntitySet::new());
        let mut blocks: Vec<Block> = code.function.blocks.keys().collect();
        if let Some(part) = part {
            blocks[0] = code.function.displace_entry();
            let mut arguments = code.enter(Block::ENTRY);
            match part {
                Part::Return => self.globals.leave(&mut code),
                Part::Clause(sort) => segments = self.begin_clause(&mut code, blocks[0], sort, &mut arguments),
            }
            code.jump(Cont::Block(blocks[0]), arguments);
            if let Part::Clause(_) = part {
                suspended = before_resuming(&code.function, blocks[0]);
            }
        }
        for block in blocks {
            code.enter(block);
            self.exit(&mut code, suspended.contains(block).then_some(segments));
        }
        self.program.functions[id] = code.function;
    }

    /// Gives the clause its operation's label as a first capture, and a new resumption among the `arguments` of its `body`.
    /// Returns the segments.
    fn begin_clause(&mut self, code: &mut Builder, body: Block, sort: Sort, arguments: &mut [Atom]) -> Atom {
        let (label, blocks) = (code.function.new_var(Repr::Value), &mut code.function.blocks);
        blocks[Block::ENTRY].parameters.insert(0, label);
        // A clause that collects clean-ups must begin with that.
        let held = blocks[body].statements.extract_if(.., |it| matches!(it.expression.as_op(), Some((Op::Held, _))));
        blocks[Block::ENTRY].statements = held.collect();
        let own = *blocks[body].parameters.last().expect("it takes a resumption");
        let segments = code.call(Callee::Known(self.suspend), [Atom::Var(label)], 1)[0];
        let resumption = &mut arguments[arguments.len() - 1];
        *resumption = if code.function.use_count(own) == 0 {
            Atom::UNIT
        } else {
            let resume = self.program.functions.push(self.globals.resume(sort).function);
            code.closure(resume, vec![segments, *resumption])
        };
        segments
    }

    /// Records the exit of the current block, with the `segments` beneath it.
    fn exit(&mut self, code: &mut Builder, segments: Option<Atom>) {
        let mut exit = code.function.blocks[code.current].exit.take();
        let is_step = matches!(exit, Exit::Call(Call { then: Cont::Block(_), .. }) | Exit::Fail { .. });
        let step = is_step.then(|| self.step(exit.origin())).flatten();
        let items: Vec<Atom> = step.map_or(Vec::new(), |step| segments.into_iter().chain([step]).collect());
        items.iter().for_each(|&item| code.push(self.globals.calls, item));
        if let Some(handler) = exit.handler_mut()
            && let origin = self.program.origin_of(handler)
            && let Some(step) = self.step(origin)
        {
            let mark = code.mark(step, &handler.labels);
            self.globals.enter(code, mark, Atom::NIL);
            let labels = Vec::from_iter(handler.operations.iter().map(|it| handler.labels[handler.position(it.label)]));
            handler.clauses_mut().zip(labels).for_each(|((_, clause), label)| clause.captures.insert(0, label));
        }
        let mut is_mask = false;
        if let Exit::Call(Call { callee: Callee::Mask { label, .. }, .. }) = exit {
            let mark = code.mark(MASK, &[label]);
            self.globals.enter(code, mark, Atom::NIL);
            is_mask = true;
        }
        let Some(then) = exit.cont_mut().filter(|_| is_mask || !items.is_empty()) else { return code.exit(exit) };
        let back = code.block_taking(&code.function.receives(*then));
        let next = std::mem::replace(then, Cont::Block(back));
        code.exit(exit);
        let results = code.enter(back);
        if is_mask {
            self.globals.leave(code);
        }
        items.iter().for_each(|_| code.pop_then(self.globals.calls, |_, _| {}));
        code.jump(next, results);
    }

    fn step(&mut self, origin: Origin) -> Option<Atom> {
        self.steps.push(origin.index()?);
        Some(Atom::Int((self.number)(self.steps.len() - 1)))
    }
}

/// The blocks of a clause at whose end its resumption cannot have been used.
fn before_resuming(clause: &Function, body: Block) -> EntitySet<Block> {
    let (cfg, mut blocks) = (Cfg::new(clause), EntitySet::new());
    let resumption = *clause.blocks[body].parameters.last().expect("it takes a resumption");
    for &block in cfg.order() {
        if clause.blocks[block].use_count(resumption) == 0
            && cfg.predecessors(block).iter().all(|&it| blocks.contains(it))
        {
            blocks.insert(block);
        }
    }
    blocks
}

impl Globals {
    /// Goes inside a handler or a mask, where these are the calls.
    fn enter(self, code: &mut Builder, mark: Atom, calls: Atom) {
        let outside = code.get(self.calls);
        let handler = code.record(PAIR, [mark, outside]);
        code.push(self.handlers, handler);
        code.set(self.calls, calls);
    }

    fn leave(self, code: &mut Builder) {
        code.pop_then(self.handlers, |code, handler| {
            let outside = code.field(handler, PAIR, 1);
            code.set(self.calls, outside);
        });
    }

    /// A function that leaves the handlers up to the one that an operation with this label goes to, and returns the segments.
    /// It must count the masks, since a handler that is resumed within itself is in the list twice.
    fn suspend(self) -> Builder {
        let (mut code, [wanted]) = Builder::with_parameters("trace/suspend");
        let (outwards, [segments, masks]) = code.begin_loop([Atom::NIL, Atom::NIL]);
        let handlers = code.get(self.handlers);
        code.unless_empty(handlers, Exit::jump(Cont::Return, [segments]));
        let handler = code.field(handlers, Layout::CONS, 0);
        let [mark, inside] = [code.field(handler, PAIR, 0), code.get(self.calls)];
        let segment = code.record(PAIR, [mark, inside]);
        let segments = code.record(Layout::CONS, [segment, segments]);
        self.leave(&mut code);

        let [step, labels] = code.parts(mark, PAIR);
        let (next_label, [labels]) = code.begin_loop([labels]);
        code.unless_empty(labels, Exit::jump(outwards, [segments, masks]));
        let [label, rest] = code.parts(labels, Layout::CONS);
        let is_other = code.fork_same(label, wanted);
        code.function.blocks[is_other].exit = Exit::jump(next_label, [rest]);

        let is_handler = code.fork_same(step, MASK);
        let more = code.record(Layout::CONS, [Atom::UNIT, masks]);
        code.jump(outwards, [segments, more]);
        code.enter(is_handler);
        code.unless_empty(masks, Exit::jump(Cont::Return, [segments]));
        let fewer = code.field(masks, Layout::CONS, 1);
        code.jump(outwards, [segments, fewer]);
        code
    }

    /// A function that puts segments back, and applies a resumption.
    fn resume(self, sort: Sort) -> Builder {
        let (mut code, [mut segments, resumption, reply]) = Builder::with_parameters("trace/resume");
        if sort == Sort::Shallow {
            // Its handler is left out, so the calls just inside that join the caller's. Mostly the caller has none.
            let (joined, segment) = (code.block(1), code.field(segments, Layout::CONS, 0));
            let [inner, outer] = [code.field(segment, PAIR, 1), code.get(self.calls)];
            code.unless_empty(outer, Exit::jump(Cont::Block(joined), [inner]));
            let both = code.emit(Op::Prepend, [inner, outer]);
            code.jump(Cont::Block(joined), [both]);
            let calls = code.enter(joined)[0];
            code.set(self.calls, calls);
            segments = code.field(segments, Layout::CONS, 1);
        }
        let (again, [segments]) = code.begin_loop([segments]);
        let at_end = code.fork(segments);
        let [segment, rest] = code.parts(segments, Layout::CONS);
        let [mark, calls] = code.parts(segment, PAIR);
        self.enter(&mut code, mark, calls);
        code.jump(again, [rest]);
        code.enter(at_end);
        code.apply_then(resumption, [reply], Cont::Return);
        code
    }
}

/// The pairs and lists of the record.
impl Builder {
    fn parts(&mut self, pair: Atom, layout: Layout) -> [Atom; 2] {
        [0, 1].map(|index| self.field(pair, layout, index))
    }

    fn mark(&mut self, step: Atom, labels: &[Atom]) -> Atom {
        let labels = labels.iter().fold(Atom::NIL, |rest, &label| self.record(Layout::CONS, [label, rest]));
        self.record(PAIR, [step, labels])
    }

    /// Continues if the list has an item, and otherwise takes the exit.
    fn unless_empty(&mut self, list: Atom, exit: Exit) {
        let is_empty = self.fork(list);
        self.function.blocks[is_empty].exit = exit;
    }

    fn get(&mut self, global: u32) -> Atom {
        self.emit(Op::GetGlobal(global), [])
    }

    fn set(&mut self, global: u32, list: Atom) {
        self.emit(Op::SetGlobal(global), [list]);
    }

    fn push(&mut self, global: u32, item: Atom) {
        let rest = self.get(global);
        let list = self.record(Layout::CONS, [item, rest]);
        self.set(global, list);
    }

    /// It allows for an empty list, so that a fault in the record cannot become one in the run.
    fn pop_then(&mut self, global: u32, action: impl FnOnce(&mut Builder, Atom)) {
        let list = self.get(global);
        self.when(list, |code| {
            let [item, rest] = code.parts(list, Layout::CONS);
            code.set(global, rest);
            action(code, item);
        });
    }
}

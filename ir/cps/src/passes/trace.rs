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
//! - The *handlers*. Each is a pair of a cell that holds its step and tells it from any other, and the calls just outside it.
//!
//! A clause takes off all that its operation has passed, as *segments*, outermost first: pairs of a handler's cell and the calls
//! just inside it. Its resumption puts them back. Until the clause uses that, it lists them as one item beneath its own calls.

use cranelift_entity::EntitySet;

use super::shrink;
use crate::analysis::Cfg;
use crate::form::*;

const PAIR: Layout = Layout::TUPLE;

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

    /// Gives the clause its handler's cell as a first capture, and a new resumption among the `arguments` of its `body`.
    /// Returns the segments.
    fn begin_clause(&mut self, code: &mut Builder, body: Block, sort: Sort, arguments: &mut [Atom]) -> Atom {
        let (cell, blocks) = (code.function.new_var(Repr::Value), &mut code.function.blocks);
        blocks[Block::ENTRY].parameters.insert(0, cell);
        // A clause that collects clean-ups must begin with that.
        let held = blocks[body].statements.extract_if(.., |it| matches!(it.expression.as_op(), Some((Op::Held, _))));
        blocks[Block::ENTRY].statements = held.collect();
        let own = *blocks[body].parameters.last().expect("it takes a resumption");
        let segments = code.call(Callee::Known(self.suspend), [Atom::Var(cell)], 1)[0];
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
            let cell = code.emit(Op::NEW_CELL, [step]);
            self.globals.enter(code, cell, Atom::NIL);
            handler.clauses_mut().for_each(|(_, clause)| clause.captures.insert(0, cell));
        }
        let Some(then) = exit.cont_mut().filter(|_| !items.is_empty()) else { return code.exit(exit) };
        let back = code.block_taking(&code.function.receives(*then));
        let next = std::mem::replace(then, Cont::Block(back));
        code.exit(exit);
        let results = code.enter(back);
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
    /// Goes inside a handler, where these are the calls.
    fn enter(self, code: &mut Builder, cell: Atom, calls: Atom) {
        let outside = code.get(self.calls);
        let handler = code.record(PAIR, [cell, outside]);
        code.push(self.handlers, handler);
        code.set(self.calls, calls);
    }

    fn leave(self, code: &mut Builder) {
        code.pop_then(self.handlers, |code, handler| {
            let outside = code.field(handler, PAIR, 1);
            code.set(self.calls, outside);
        });
    }

    /// A function that leaves all the handlers up to that of a cell, and returns the segments.
    fn suspend(self) -> Builder {
        let (mut code, [wanted]) = Builder::with_parameters("trace/suspend");
        let (again, [segments]) = code.begin_loop([Atom::NIL]);
        let handlers = code.get(self.handlers);
        let at_end = code.fork(handlers);
        code.function.blocks[at_end].exit = Exit::jump(Cont::Return, [segments]);
        let handler = code.field(handlers, Layout::CONS, 0);
        let pair = [code.field(handler, PAIR, 0), code.get(self.calls)];
        let segment = code.record(PAIR, pair);
        let segments = code.record(Layout::CONS, [segment, segments]);
        self.leave(&mut code);
        let further = code.fork_same(pair[0], wanted);
        code.function.blocks[further].exit = Exit::jump(again, [segments]);
        code.jump(Cont::Return, [segments]);
        code
    }

    /// A function that puts segments back, and applies a resumption.
    fn resume(self, sort: Sort) -> Builder {
        let (mut code, [mut segments, resumption, reply]) = Builder::with_parameters("trace/resume");
        if sort == Sort::Shallow {
            // Its handler is left out, so the calls just inside that join the caller's. Mostly the caller has none.
            let (joined, segment) = (code.block(1), code.field(segments, Layout::CONS, 0));
            let [inner, outer] = [code.field(segment, PAIR, 1), code.get(self.calls)];
            let has_none = code.fork(outer);
            code.function.blocks[has_none].exit = Exit::jump(Cont::Block(joined), [inner]);
            let both = code.emit(Op::Prepend, [inner, outer]);
            code.jump(Cont::Block(joined), [both]);
            let calls = code.enter(joined)[0];
            code.set(self.calls, calls);
            segments = code.field(segments, Layout::CONS, 1);
        }
        let (again, [segments]) = code.begin_loop([segments]);
        let at_end = code.fork(segments);
        let [segment, rest] = [0, 1].map(|index| code.field(segments, Layout::CONS, index));
        let [cell, calls] = [0, 1].map(|index| code.field(segment, PAIR, index));
        self.enter(&mut code, cell, calls);
        code.jump(again, [rest]);
        code.enter(at_end);
        code.apply_then(resumption, [reply], Cont::Return);
        code
    }
}

/// Lists in globals.
impl Builder {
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

    /// The list may be empty: if a handler is resumed within itself and then masked, its clause takes the wrong one for it.
    fn pop_then(&mut self, global: u32, action: impl FnOnce(&mut Builder, Atom)) {
        let list = self.get(global);
        self.when(list, |code| {
            let [item, rest] = [0, 1].map(|index| code.field(list, Layout::CONS, index));
            code.set(global, rest);
            action(code, item);
        });
    }
}

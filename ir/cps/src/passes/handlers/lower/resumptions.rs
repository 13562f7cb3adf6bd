//! Capturing and resuming.
//!
//! A resumption is a closure of the continuation inside the innermost handler, and of the frames that the operation passed.
//! These are not copied, but turned round, so that each leads to the next one in. A resumption that is known to run once puts
//! them back as they are. Any other puts back copies, so that each run begins with the states that were captured.
//!
//! The continuation of a shallow handler's body ends in [`leave`], which asks the innermost frame how to go on. So its
//! resumption, which lacks the handler's own frames, can run on top of any frame that has an answer. A call whose own
//! continuation is `leave` is on one already, and takes no space. Any other first pushes a *seam*.

use super::frames::{Field, Frames, NO_FRAME, SEAM};
use crate::form::{Atom, Builder, Callee, Cont, Exit, FunctionId, Op, Program, Sort};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Resumption {
    pub runs_once: bool,
    pub has_state: bool,
    pub is_shallow: bool,
}

/// The continuations that all of a program shares.
#[derive(Clone, Copy)]
pub(super) struct Continuations {
    pub halt: Atom,
    pub leave: Atom,
    pub unmask: FunctionId,
}

impl Resumption {
    pub const CAPTURES: usize = 2;

    pub fn arity(self) -> usize {
        1 + usize::from(self.has_state)
    }

    /// A function of the captures, the arguments and a continuation.
    pub fn in_cps(self, frames: Frames, shared: Continuations) -> Builder {
        let (mut code, [rest, base, reply]) = Builder::with_parameters("resume/cps");
        if self.has_state {
            let state = code.add_parameter();
            code.write(base, Field::State, state);
        }
        let mut below = code.add_parameter();
        code.emit(Op::CountResumption, []);
        if self.is_shallow {
            let (needs_seam, ready) = (code.fork_same(below, shared.leave), code.block(0));
            code.jump(Cont::Block(ready), []);
            code.enter(needs_seam);
            let (outer, pop) = (code.innermost(), code.closure(shared.unmask, vec![below]));
            let seam = frames.plain(&mut code, SEAM, [outer, Atom::UNIT, pop]);
            code.set_innermost(seam);
            code.jump(Cont::Block(ready), []);
            code.enter(ready);
            let has_no_frame = code.fork(base);
            code.function.blocks[has_no_frame].exit = Exit::call(Callee::Closure(rest), [reply], Cont::Return);
            below = code.read(base, Field::Below);
        }
        let outer = code.innermost();
        let (again, [detached, outer, below]) = code.begin_loop([base, outer, below]);
        let next = code.read(detached, Field::Outer);
        let frame = frames.attach(&mut code, detached, [outer, below], self.runs_once);
        let is_last = code.fork(next);
        let below = code.read(next, Field::Below);
        code.jump(again, [next, frame, below]);
        code.enter(is_last);
        code.set_innermost(frame);
        code.apply_then(rest, [reply], Cont::Return);
        code
    }
}

/// Takes all the frames from the innermost one to `base`, and turns them round.
pub(super) fn capture(code: &mut Builder, frames: Frames, base: Atom) {
    code.emit(Op::CountCapture, []);
    let innermost = code.innermost();
    let (again, [frame, inner]) = code.begin_loop([innermost, NO_FRAME]);
    let outer = code.outer(frame, 1);
    code.write(frame, Field::Outer, inner);
    frames.detach(code, frame);
    let (further, done) = (code.fork_same(frame, base), code.current);
    code.enter(further);
    code.jump(again, [outer, frame]);
    code.enter(done);
    code.write(base, Field::Below, Atom::UNIT);
}

impl Continuations {
    pub fn new(program: &mut Program) -> Continuations {
        let [halt, leave, unmask] = [halt(), leave(), unmask()].map(|code| program.functions.push(code.function));
        Continuations { halt: Atom::Function(halt), leave: Atom::Function(leave), unmask }
    }

    /// For the handler whose frames have just been pushed, and which `pop` pops.
    pub fn of_body(self, code: &mut Builder, sort: Sort, pop: Atom) -> Atom {
        if sort != Sort::Shallow {
            return pop;
        }
        let innermost = code.innermost();
        code.write(innermost, Field::State, pop);
        self.leave
    }
}

fn leave() -> Builder {
    let (mut code, [value]) = Builder::with_parameters("leave");
    let innermost = code.innermost();
    let pop = code.read(innermost, Field::State);
    code.apply_then(pop, [value], Cont::Return);
    code
}

/// The continuation that returns to native code.
fn halt() -> Builder {
    let (mut code, [value]) = Builder::with_parameters("halt");
    code.jump(Cont::Return, [value]);
    code
}

/// Captures a continuation, and pops a mask or a seam before going on with it.
fn unmask() -> Builder {
    let (mut code, [rest, value]) = Builder::with_parameters("unmask");
    code.pop_mask();
    code.apply_then(rest, [value], Cont::Return);
    code
}

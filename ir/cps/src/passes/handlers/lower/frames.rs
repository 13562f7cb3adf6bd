//! The frames of the handlers that stay: pushing one, finding one, and popping one.
//!
//! A frame is an array. A handler has one for each of its effects, and the first effect's, its *base*, is outermost.
//! A mask has one too. Each frame holds the *evidence* for the code inside it: for each effect, the innermost frame of that
//! effect. So an operation looks at no frame of any other.
//!
//! A *plain* frame is in no evidence. It holds clean-ups, or the continuation of a call of a shallow resumption.

use crate::form::{Atom, Builder, Cont, Exit, HANDLERS, HELD, Key, Layout, Op};

pub(super) const NO_FRAME: Atom = Atom::NIL;

/// What a local label holds, unless it is the frame of its only handler.
const NO_HANDLER: i64 = 0;
const SEVERAL_HANDLERS: i64 = 1;

/// The labels of plain frames.
pub(super) const HOLDING: Atom = Atom::Int(-1);
pub(super) const SEAM: Atom = Atom::Int(-2);

#[derive(Clone, Copy)]
pub(super) enum Field {
    Label,
    /// Its effect's place in the evidence, as an index of the frame.
    Slot,
    /// What its clauses need, in a record whose tag says which they are. A mask has none.
    Clauses,
    Outer,
    /// In a base, where the handler returns to: its continuation in CPS, a mark of the stack in direct style.
    Below,
    /// In a base, the handler's state. In a mask, the frame that operations of its label go on to. In the innermost frame of
    /// a shallow handler, and in a seam, the continuation that pops it.
    State,
}

const FIRST_SLOT: usize = 6;

/// How an operation finds its frame.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Route {
    /// Among the evidence.
    pub slot: usize,
    pub is_local: bool,
    /// Whether frames of other labels can have the same slot.
    pub is_shared: bool,
    pub is_masked: bool,
}

impl Route {
    fn index(self) -> Atom {
        Atom::Int((FIRST_SLOT + self.slot) as i64)
    }
}

/// What all the frames of a program have in common.
#[derive(Clone, Copy)]
pub(super) struct Frames {
    pub slots: usize,
    /// The slots from this one on are those of local effects.
    pub first_local: usize,
    pub has_masks: bool,
}

impl Builder {
    pub(super) fn read(&mut self, frame: Atom, field: Field) -> Atom {
        self.emit(Op::GET, [frame, Atom::Int(field as i64)])
    }

    pub(super) fn write(&mut self, frame: Atom, field: Field, value: Atom) {
        self.emit(Op::SET, [frame, Atom::Int(field as i64), value]);
    }

    pub(super) fn outer(&mut self, frame: Atom, steps: usize) -> Atom {
        (0..steps).fold(frame, |frame, _| self.read(frame, Field::Outer))
    }

    pub(super) fn innermost(&mut self) -> Atom {
        self.emit(Op::GetGlobal(HANDLERS), [])
    }

    pub(super) fn set_innermost(&mut self, frame: Atom) {
        self.emit(Op::SetGlobal(HANDLERS), [frame]);
    }

    pub(super) fn pop_mask(&mut self) {
        let mask = self.innermost();
        let outer = self.outer(mask, 1);
        self.set_innermost(outer);
    }

    /// Pops the frames of the innermost handler, whose effects have these routes, or else its plain one. Returns its base.
    pub(super) fn pop(&mut self, routes: impl DoubleEndedIterator<Item = Route>) -> Atom {
        let (mut base, mut outer) = (NO_FRAME, self.innermost());
        for route in routes.rev() {
            (base, outer) = (outer, self.outer(outer, 1));
            if route.is_local {
                self.release(base);
            }
        }
        if base == NO_FRAME {
            (base, outer) = (outer, self.outer(outer, 1));
        }
        self.set_innermost(outer);
        base
    }

    /// Leaves for a clause what the frames hold, from `from` up to its handler's.
    pub(super) fn collect_clean_ups(&mut self, from: Atom, found: Atom) {
        let (next_frame, [frame, backwards]) = self.begin_loop([from, Atom::NIL]);
        let (is_inside, done) = (self.fork_same(frame, found), self.current);
        self.enter(is_inside);
        let (label, outer) = (self.read(frame, Field::Label), self.outer(frame, 1));
        let holds_none = self.fork_same(label, HOLDING);
        self.function.blocks[holds_none].exit = Exit::jump(next_frame, [outer, backwards]);
        let held = self.read(frame, Field::State);
        let (next_item, [items, so_far]) = self.begin_loop([held, backwards]);
        let at_end = self.fork(items);
        self.function.blocks[at_end].exit = Exit::jump(next_frame, [outer, so_far]);
        let [first, rest] = [0, 1].map(|index| self.field(items, Layout::CONS, index));
        let longer = self.record(Layout::CONS, [first, so_far]);
        self.jump(next_item, [rest, longer]);
        self.enter(done);
        let list = self.emit(Op::Reverse, [backwards]);
        self.emit(Op::SetGlobal(HELD), [list]);
    }

    /// Continues with the frame that an operation finds, if it is performed just inside the frame `from`.
    pub(super) fn find(&mut self, label: Atom, route: Route, from: Atom) -> Atom {
        let (found, mut frame) = (self.block(1), self.emit(Op::GET, [from, route.index()]));
        if route.is_shared {
            // It is usually the first, which is tested before the loop so as to fall through.
            let (has_label, own) = (self.block(1), self.read(frame, Field::Label));
            let further = self.fork_same(own, label);
            self.jump(Cont::Block(has_label), [frame]);
            self.enter(further);
            if route.is_local {
                // The types promise a handler, so the only one is the one.
                let (only, [is_only, several]) = (self.emit(Op::LOAD, [label]), [(); 2].map(|()| self.block(0)));
                self.switch(only, vec![(Key::Int(SEVERAL_HANDLERS), several)], is_only);
                self.enter(is_only);
                self.jump(Cont::Block(found), [only]);
                self.enter(several);
            }
            let outer = self.outer(frame, 1);
            let further = self.search(label, route.index(), outer, None);
            self.jump(Cont::Block(has_label), [further]);
            frame = self.enter(has_label)[0];
        }
        let frame = if route.is_masked { self.past_mask(frame) } else { frame };
        self.jump(Cont::Block(found), [frame]);
        self.enter(found)[0]
    }

    /// Continues with the innermost frame of the label, from `from` outwards. If there may be none, it goes to `missing`.
    fn search(&mut self, label: Atom, slot: Atom, from: Atom, missing: Option<Cont>) -> Atom {
        let (again, [from]) = self.begin_loop([from]);
        let frame = self.emit(Op::GET, [from, slot]);
        if let Some(missing) = missing {
            let (is_there, is_not) = (self.block(0), self.block(0));
            self.branch(frame, is_there, is_not);
            self.enter(is_not);
            self.jump(missing, [NO_FRAME]);
            self.enter(is_there);
        }
        let own = self.read(frame, Field::Label);
        let (further, found) = (self.fork_same(own, label), self.current);
        self.enter(further);
        let outer = self.outer(frame, 1);
        self.jump(again, [outer]);
        self.enter(found);
        frame
    }

    fn past_mask(&mut self, frame: Atom) -> Atom {
        let (done, clauses) = (self.block(1), self.read(frame, Field::Clauses));
        let is_mask = self.fork(clauses);
        self.jump(Cont::Block(done), [frame]);
        self.enter(is_mask);
        let target = self.read(frame, Field::State);
        self.jump(Cont::Block(done), [target]);
        self.enter(done)[0]
    }

    /// Has a mask's frame lead to the second handler of its label that can be seen from outside it.
    fn aim(&mut self, mask: Atom, label: Atom, slot: Atom, outer: Atom) {
        let done = self.block(1);
        let hidden = self.search(label, slot, outer, Some(Cont::Block(done)));
        let hidden = self.past_mask(hidden);
        let is_none = self.fork(hidden);
        let outer = self.outer(hidden, 1);
        let next = self.search(label, slot, outer, Some(Cont::Block(done)));
        let next = self.past_mask(next);
        self.jump(Cont::Block(done), [next]);
        self.enter(is_none);
        self.jump(Cont::Block(done), [NO_FRAME]);
        let target = self.enter(done)[0];
        self.write(mask, Field::State, target);
    }

    /// Tells a local label of a new handler. One that is never released only makes the label count too many.
    fn claim(&mut self, label: Atom, frame: Atom) {
        let (done, before) = (self.block(1), self.emit(Op::LOAD, [label]));
        let has_another = self.fork_same(before, Atom::Int(NO_HANDLER));
        self.jump(Cont::Block(done), [frame]);
        self.enter(has_another);
        self.jump(Cont::Block(done), [Atom::Int(SEVERAL_HANDLERS)]);
        let after = self.enter(done)[0];
        self.emit(Op::STORE, [label, after]);
    }

    fn release(&mut self, frame: Atom) {
        let label = self.read(frame, Field::Label);
        let only = self.emit(Op::LOAD, [label]);
        let is_only = self.emit(Op::Same, [only, frame]);
        self.when(is_only, |code| _ = code.emit(Op::STORE, [label, Atom::Int(NO_HANDLER)]));
    }
}

impl Frames {
    fn indices(self) -> impl Iterator<Item = Atom> {
        (FIRST_SLOT..FIRST_SLOT + self.slots).map(|index| Atom::Int(index as i64))
    }

    fn new_frame(self) -> Op {
        Op::Mutable(((FIRST_SLOT + self.slots) as u32).into())
    }

    /// Makes the frame that all the others are inside.
    pub fn begin(self, code: &mut Builder) {
        let root = code.emit(self.new_frame(), vec![NO_FRAME; FIRST_SLOT + self.slots]);
        code.set_innermost(root);
    }

    /// With these fields, and the evidence of the outer one.
    fn allocate(self, code: &mut Builder, fields: [Atom; FIRST_SLOT]) -> Atom {
        let evidence = self.indices().map(|index| code.emit(Op::GET, [fields[Field::Outer as usize], index]));
        let items: Vec<Atom> = fields.into_iter().chain(evidence).collect();
        code.emit(self.new_frame(), items)
    }

    /// A handler's frame. The caller makes the last of these the innermost.
    pub fn push(
        self,
        code: &mut Builder,
        (label, route): (Atom, Route),
        [clauses, outer, below, state]: [Atom; 4],
    ) -> Atom {
        let frame = self.allocate(code, [label, route.index(), clauses, outer, below, state]);
        code.emit(Op::SET, [frame, route.index(), frame]);
        if route.is_local {
            code.claim(label, frame);
        }
        frame
    }

    /// The caller makes it the innermost. Where a frame would go into the evidence, it goes into its own field of clauses.
    pub fn plain(self, code: &mut Builder, label: Atom, [outer, below, state]: [Atom; 3]) -> Atom {
        self.allocate(code, [label, Atom::Int(Field::Clauses as i64), Atom::TRUE, outer, below, state])
    }

    pub fn push_mask(self, code: &mut Builder, label: Atom, route: Route) {
        let outer = code.innermost();
        let frame = self.allocate(code, [label, route.index(), Atom::UNIT, outer, Atom::UNIT, NO_FRAME]);
        code.emit(Op::SET, [frame, route.index(), frame]);
        code.aim(frame, label, route.index(), outer);
        code.set_innermost(frame);
    }

    /// Runs one of the two actions if the frame, of which nothing is known yet, is a mask's or a local handler's.
    fn by_kind(
        self,
        code: &mut Builder,
        frame: Atom,
        of_mask: impl FnOnce(&mut Builder),
        of_local: impl FnOnce(&mut Builder),
    ) {
        let done = code.block(0);
        if self.has_masks {
            let clauses = code.read(frame, Field::Clauses);
            let is_handler = code.fork_same(clauses, Atom::UNIT);
            of_mask(code);
            code.jump(Cont::Block(done), []);
            code.enter(is_handler);
        }
        if self.first_local < self.slots {
            let (slot, last_global) =
                (code.read(frame, Field::Slot), Atom::Int((FIRST_SLOT + self.first_local) as i64 - 1));
            let is_local = code.emit(Op::LESS, [last_global, slot]);
            code.when(is_local, of_local);
        }
        code.jump(Cont::Block(done), []);
        code.enter(done);
    }

    /// Has the local labels forget the frames inside `outer`, which are about to be dropped.
    pub fn discard_down_to(self, code: &mut Builder, outer: Atom) {
        if self.first_local < self.slots {
            let innermost = code.innermost();
            let (again, [frame]) = code.begin_loop([innermost]);
            let (is_inside, done) = (code.fork_same(frame, outer), code.current);
            code.enter(is_inside);
            self.by_kind(code, frame, |_| {}, |code| code.release(frame));
            let next = code.outer(frame, 1);
            code.jump(again, [next]);
            code.enter(done);
        }
    }

    /// Makes a frame forget all those outside it, so that it keeps none of them alive.
    pub fn detach(self, code: &mut Builder, frame: Atom) {
        self.indices().for_each(|index| _ = code.emit(Op::SET, [frame, index, NO_FRAME]));
        self.by_kind(code, frame, |code| code.write(frame, Field::State, NO_FRAME), |code| code.release(frame));
    }

    /// Puts a detached frame inside `outer`: itself if it will never be needed again, or else a copy.
    pub fn attach(self, code: &mut Builder, detached: Atom, [outer, below]: [Atom; 2], is_last_use: bool) -> Atom {
        let [label, slot] = [Field::Label, Field::Slot].map(|field| code.read(detached, field));
        let frame = if is_last_use {
            code.write(detached, Field::Outer, outer);
            code.write(detached, Field::Below, below);
            for index in self.indices() {
                let evidence = code.emit(Op::GET, [outer, index]);
                code.emit(Op::SET, [detached, index, evidence]);
            }
            detached
        } else {
            let [clauses, state] = [Field::Clauses, Field::State].map(|field| code.read(detached, field));
            self.allocate(code, [label, slot, clauses, outer, below, state])
        };
        code.emit(Op::SET, [frame, slot, frame]);
        self.by_kind(code, frame, |code| code.aim(frame, label, slot, outer), |code| code.claim(label, frame));
        frame
    }
}

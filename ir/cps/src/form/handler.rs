//! Handlers, and the record of what becomes of them.

use std::sync::Arc;

use metc_core::{Label, OperationId, Span};

use super::{Atom, Closure, Program};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Handler {
    pub sort: Sort,
    pub effects: Arc<[Label]>,
    /// The run-time label of each effect.
    pub labels: Vec<Atom>,
    /// Those of the effects, in order.
    pub operations: Vec<OperationId>,
    /// The body, the return clause, and a clause for each operation, which takes its argument and the resumption.
    pub parts: Vec<Closure>,
    /// If so, the return clause takes the state last, a clause takes it before the resumption, and a resumption takes the
    /// next one after the reply.
    pub has_state: bool,
    /// The operations whose clauses begin with [`Op::Held`](super::Op::Held).
    pub collects: Vec<OperationId>,
    /// Where it is written.
    pub span: Span,
    /// What last kept `eliminate` from removing it.
    pub obstacle: Option<Obstacle>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Deep,
    /// Its resumptions leave it out, and give the result of its body.
    Shallow,
    /// It handles nothing. Its state is a list of clean-ups, for the clauses of the operations that pass it to collect.
    /// These may be known to be the ones that a clause for some operation has collected.
    Holding(Option<OperationId>),
}

impl Handler {
    /// A deep one, with no state.
    pub fn new(
        effects: Arc<[Label]>,
        labels: Vec<Atom>,
        operations: Vec<OperationId>,
        parts: Vec<Closure>,
        span: Span,
    ) -> Handler {
        let (sort, collects) = (Sort::Deep, Vec::new());
        Handler { sort, effects, labels, operations, parts, has_state: false, collects, span, obstacle: None }
    }

    pub fn is_holding(&self) -> bool {
        matches!(self.sort, Sort::Holding(_))
    }

    pub fn body(&self) -> &Closure {
        &self.parts[0]
    }

    pub fn on_return(&self) -> &Closure {
        &self.parts[1]
    }

    pub fn clauses(&self) -> impl Iterator<Item = (OperationId, &Closure)> {
        self.operations.iter().copied().zip(&self.parts[2..])
    }

    pub fn clauses_mut(&mut self) -> impl Iterator<Item = (OperationId, &mut Closure)> {
        self.operations.iter().copied().zip(&mut self.parts[2..])
    }

    pub fn clause(&self, operation: OperationId) -> &Closure {
        self.clauses().find(|clause| clause.0 == operation).expect("it has the clause").1
    }

    /// Of one of its effects, among them.
    pub fn position(&self, effect: Label) -> usize {
        self.effects.iter().position(|&own| own == effect).expect("it has the effect")
    }
}

/// Why a handler stays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Obstacle {
    /// Its operations can pass the handler that is written there, which stays.
    Handler(Span),
    /// They can pass a mask of this effect.
    Mask(Label),
    /// They can come from a resumption of the handler that is written there.
    Resumption(Span),
    /// It is shallow, and resumes.
    Shallow,
    /// Its operations can pass clean-ups.
    CleanUps,
    /// It has been removed but for such a place, and this is what was put back around that.
    PutBack(Cause),
    /// A jump up the stack is quicker than a continuation for each call.
    SeldomEscapes,
    /// A function beneath it returns as many states as it can.
    TooManyStates,
    /// The limit on the size of the program.
    NoRoom,
}

/// What a handler was put back for: a handler or a resumption, with its place, or else a mask or clean-ups.
pub type Cause = Option<Span>;

/// What has become of a handler, or of one copy of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fate {
    /// Nothing beneath it performs its operations.
    Idle,
    /// Its operations are calls of its clauses.
    Calls,
    /// The code beneath it passes continuations.
    Continuations,
    /// One of those two, but it has been put back around some calls.
    Partly,
    /// Its operations return, and each call beneath it tests for that.
    Unwinding,
    Stays {
        obstacle: Option<Obstacle>,
        captures: bool,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Verdict {
    pub span: Span,
    pub effects: Arc<[Label]>,
    pub has_state: bool,
    /// Of the code that its body runs.
    pub places: Vec<Span>,
    pub fate: Fate,
}

impl Program {
    /// Those of the handler's body, or else of what that calls.
    pub(crate) fn places(&self, handler: &Handler) -> Vec<Span> {
        let body = &self.functions[handler.body().function];
        let called = body.blocks.values().find_map(|data| data.exit.known_callee()).map(|id| &self.functions[id]);
        [body].into_iter().chain(called).flat_map(|function| function.places.clone()).collect()
    }

    pub(crate) fn pronounce(&mut self, handler: &Handler, fate: Fate) {
        if handler.is_holding() {
            return;
        }
        let Handler { span, effects, has_state, .. } = handler.clone();
        self.verdicts.push(Verdict { span, effects, has_state, places: self.places(handler), fate });
    }
}

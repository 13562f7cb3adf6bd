//! What is known at each place of one file, for tools. The checker notes it on its way, if it is asked to.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use metc_core::Span;

/// A name is known by the place of its declaration. What is built in has the default place.
#[derive(Default)]
pub struct Survey {
    /// Each name that is written, without its qualifier, and its declaration. A declaration mentions itself, and in a
    /// pattern such as `point { x }` one name is two mentions. An import leads to the start of its module.
    pub mentions: BTreeSet<(Span, Span)>,
    /// Of each variable, where it is bound; and of each built-in function, where it is mentioned.
    pub types: BTreeMap<Span, String>,
    /// The ambient effects of each term.
    pub effects: BTreeMap<Span, Arc<str>>,
    /// The operation's name in each `do`, and the `handle` that it goes to if that is in the same definition.
    pub performed: BTreeMap<Span, Option<Span>>,
    /// Those of the file, and of the library's functions that it reaches.
    pub clauses: BTreeSet<Clause>,
    /// Every top-level name that can be written here, in each of its spellings.
    pub visible: Vec<Visible>,
    /// For each name that is unknown, what else could have been written there.
    pub candidates: BTreeMap<Span, Candidates>,
}

pub enum Candidates {
    /// Those of its sort that are bound within the definition. A top-level one would do too.
    Locals(Vec<String>),
    Fields(Vec<String>),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Clause {
    pub operation: Span,
    pub name: Span,
    /// The word `handle`, if the handler is deep. The body of a shallow one can be resumed under any other.
    pub handler: Option<Span>,
}

pub struct Visible {
    pub spelling: String,
    pub sort: Sort,
    pub declared: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Type,
    Effect,
    Operation,
    Constructor,
    Value,
    Field,
}

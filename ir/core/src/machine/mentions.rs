//! Which variables a part of a term mentions. A substitution holds no value for any other, so an environment drops them.

use std::ops::Range;
use std::sync::Arc;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::calculus::{Term, TermKind, Var};

/// Numbers the occurrences of variables in the order in which they are written, so that each part of a term is a range.
#[derive(Default)]
pub(super) struct Mentions {
    /// Where each subterm of a term begins, and where the last ends. The term is held so that its address stays its own.
    bounds: FxHashMap<*const TermKind, (Term, Vec<u32>)>,
    occurrences: SecondaryMap<Var, Vec<u32>>,
    count: u32,
}

impl Mentions {
    /// The subterms of a term from the one at this position on.
    pub fn from(&mut self, term: &Term, position: usize) -> Range<u32> {
        if !self.bounds.contains_key(&Arc::as_ptr(&term.kind)) {
            self.number(term);
        }
        let bounds = &self.bounds[&Arc::as_ptr(&term.kind)].1;
        bounds[position]..bounds[bounds.len() - 1]
    }

    pub fn has(&self, part: &Range<u32>, var: Var) -> bool {
        let all = &self.occurrences[var];
        all.get(all.partition_point(|&at| at < part.start)).is_some_and(|&at| at < part.end)
    }

    fn number(&mut self, term: &Term) {
        let mut bounds = vec![self.count];
        if let TermKind::Var(var) = *term.kind {
            self.occurrences[var].push(self.count);
            self.count += 1;
        }
        for subterm in term.kind.subterms() {
            self.number(subterm);
            bounds.push(self.count);
        }
        if bounds.len() > 1 {
            self.bounds.insert(Arc::as_ptr(&term.kind), (term.clone(), bounds));
        }
    }
}

//! Has a clause abandon its resumption on each path that does not call it.
//!
//! ```text
//! op x r =>                         op x r cleanUps =>
//!   log x;                   ==>      holding {log x} cleanUps;
//!   if x then r () else 0             if x then r () else (abandonAll cleanUps; 0)
//! ```
//!
//! A path *owes* the clean-ups until it calls the resumption. While it does, it holds them around whatever it waits for, and
//! runs them where a branch leaves no call ahead. Where a path that has called the resumption can meet one that has not,
//! a cell says what is owed. It is set again after each wait, since a wait can return more than once.

use std::sync::Arc;

use metc_core::{Binding, Primitive, Span, Term, TermKind, TypeKind, Var};
use rustc_hash::FxHashSet;

use super::build::{apply, let_in};
use crate::resolve::Names;

#[derive(Clone, Copy)]
pub struct Resumption {
    pub var: Var,
    /// The number of arguments in a full call.
    pub arity: usize,
    pub clean_ups: Var,
}

pub fn mentions(term: &Term, var: Var) -> bool {
    matches!(*term.kind, TermKind::Var(own) if own == var)
        || term.kind.subterms().into_iter().any(|it| mentions(it, var))
}

/// Whether it could perform an operation.
fn may_wait(term: &Term) -> bool {
    match &*term.kind {
        TermKind::Apply(..) | TermKind::Do(..) | TermKind::Primitive { primitive: Primitive::Holding, .. } => true,
        TermKind::Lambda { .. } => false,
        kind => kind.subterms().into_iter().any(may_wait),
    }
}

impl Resumption {
    fn is_called_by(self, term: &Term) -> bool {
        let head = (0..self.arity).try_fold(term, |term, _| {
            if let TermKind::Apply(function, _) = &*term.kind { Some(function) } else { None }
        });
        head.is_some_and(|head| matches!(*head.kind, TermKind::Var(var) if var == self.var))
    }

    fn is_kept_by(self, term: &Term) -> bool {
        let is_mentioned = |term: &Term| mentions(term, self.var) || mentions(term, self.clean_ups);
        match &*term.kind {
            TermKind::Apply(function, argument) if self.is_called_by(term) => {
                self.is_kept_by(argument)
                    || matches!(&*function.kind, TermKind::Apply(_, first) if self.is_kept_by(first))
            }
            TermKind::Var(_) | TermKind::Lambda { .. } => is_mentioned(term),
            kind @ TermKind::Handle { body, .. } => {
                self.is_kept_by(body) || kind.subterms().into_iter().skip(1).any(is_mentioned)
            }
            kind => kind.subterms().into_iter().any(|part| self.is_kept_by(part)),
        }
    }

    /// An operation's clauses are one term by the time they are walked, so one that keeps the resumption begins by saying so.
    pub fn mark_if_kept(self, body: Term) -> Term {
        let mark = self.is_kept_by(&body).then(|| Binding::Value(None, Term::var(self.clean_ups, body.span)));
        let_in(Vec::from_iter(mark), body)
    }

    /// For the term that matches and runs an operation's clauses.
    pub fn abandoned_in(self, clauses: Term, names: &mut Names) -> Term {
        let mut walk = Walk { resumption: self, names, users: FxHashSet::default(), cell: None, may_hold: true };
        walk.find_users(&clauses);
        let (mut term, span) = (clauses.clone(), clauses.span);
        if walk.branch(&mut term, false).is_some() {
            return term;
        }
        let cell = *walk.cell.insert(walk.names.fresh_var("owed"));
        term = clauses.clone();
        walk.branch(&mut term, false);
        let first = on_a_cell(Primitive::NewRef, vec![Term::var(self.clean_ups, span)], span);
        let_in(vec![Binding::Value(Some(cell), first)], term)
    }
}

fn on_a_cell(primitive: Primitive, operands: Vec<Term>, span: Span) -> Term {
    Term::new(TermKind::Primitive { primitive, ty: Some(TypeKind::list(TypeKind::clean_up())), operands }, span)
}

fn list(items: Vec<Term>, span: Span) -> Term {
    Term::new(TermKind::List { element: TypeKind::clean_up(), items }, span)
}

struct Walk<'w, 'n> {
    resumption: Resumption,
    names: &'w mut Names<'n>,
    /// The subterms that mention the resumption or its clean-ups.
    users: FxHashSet<*const TermKind>,
    cell: Option<Var>,
    /// False in the body of a handler that the clause outlasts. What that handler abandons is not the clause.
    may_hold: bool,
}

/// Whether a path that owed before a term still may after it. `None` if that takes a cell to tell.
type Owes = Option<bool>;

impl Walk<'_, '_> {
    fn find_users(&mut self, term: &Term) -> bool {
        let is_own =
            matches!(*term.kind, TermKind::Var(var) if [self.resumption.var, self.resumption.clean_ups].contains(&var));
        let is_user = term.kind.subterms().into_iter().fold(is_own, |is_user, part| self.find_users(part) | is_user);
        self.users.extend(is_user.then_some(Arc::as_ptr(&term.kind)));
        is_user
    }

    fn is_user(&self, term: &Term) -> bool {
        self.users.contains(&Arc::as_ptr(&term.kind))
    }

    /// `is_called_later` says whether a call can follow the term.
    fn branch(&mut self, term: &mut Term, is_called_later: bool) -> Owes {
        if is_called_later || self.is_user(term) {
            return self.walk(term, is_called_later);
        }
        *term = let_in(vec![Binding::Value(None, self.abandon(term.span))], term.clone());
        Some(self.cell.is_some())
    }

    fn walk(&mut self, term: &mut Term, is_called_later: bool) -> Owes {
        let span = term.span;
        if !self.is_user(term) {
            if is_called_later && self.may_hold && may_wait(term) {
                *term = self.waiting(term.clone());
            }
            return Some(true);
        }
        if self.resumption.is_called_by(term) {
            return self.call(term, is_called_later);
        }
        let is_mark = |binding: &Binding| matches!(binding, Binding::Value(None, it) if matches!(*it.kind, TermKind::Var(var) if var == self.resumption.clean_ups));
        match Arc::make_mut(&mut term.kind) {
            TermKind::Let(bindings, body) if is_mark(&bindings[0]) => {
                *term = let_in(bindings.split_off(1), body.clone());
                Some(self.cell.is_some())
            }
            // A guard keeps it.
            TermKind::Var(_) | TermKind::Lambda { .. } | TermKind::Mod(..) | TermKind::TypeLambda(..) => {
                Some(self.cell.is_some())
            }
            kind @ (TermKind::If(..) | TermKind::Case { .. }) => {
                let mut branches = kind.subterms_mut();
                let subject = branches.remove(0);
                let is_in_a_branch = branches.iter().any(|branch| self.is_user(branch));
                if !self.walk(subject, is_called_later || is_in_a_branch)? || !is_called_later && !is_in_a_branch {
                    return Some(self.cell.is_some());
                }
                let ends =
                    branches.into_iter().map(|it| self.branch(it, is_called_later)).collect::<Option<Vec<_>>>()?;
                ends.iter().all(|&end| end == ends[0]).then_some(ends[0])
            }
            TermKind::Handle { body, .. } if !is_called_later => self.walk(body, false),
            TermKind::Handle { body, .. } => {
                self.cell?;
                let may_hold = std::mem::replace(&mut self.may_hold, false);
                self.walk(body, true);
                self.may_hold = may_hold;
                if may_hold {
                    let abandon = self.abandon(span);
                    let clean_up = Term::new(TermKind::Mod(metc_core::Modality::pure(), self.thunk(abandon)), span);
                    *term = self.holding(term.clone(), list(vec![clean_up], span));
                }
                Some(true)
            }
            kind => {
                let is_a_wait = matches!(kind, TermKind::Apply(..) | TermKind::Do(..));
                let mut parts = kind.subterms_mut();
                let owes = self.in_order(&mut parts, is_called_later)?;
                if owes && is_a_wait && is_called_later && self.may_hold {
                    let bindings = parts.into_iter().map(|part| self.name(part)).collect();
                    *term = let_in(bindings, self.waiting(term.clone()));
                }
                Some(owes)
            }
        }
    }

    fn in_order(&mut self, parts: &mut [&mut Term], is_called_later: bool) -> Owes {
        let last_user = parts.iter().rposition(|part| self.is_user(part)).unwrap_or(0);
        for (at, part) in parts.iter_mut().enumerate() {
            if !self.walk(part, is_called_later || at < last_user)? {
                return Some(false);
            }
        }
        Some(true)
    }

    fn call(&mut self, call: &mut Term, is_called_later: bool) -> Owes {
        let (span, mut arguments, mut function) = (call.span, Vec::new(), &mut *call);
        while let TermKind::Apply(inner, argument) = Arc::make_mut(&mut function.kind) {
            arguments.insert(0, argument);
            function = inner;
        }
        self.in_order(&mut arguments, true)?;
        if self.cell.is_none() {
            return Some(false);
        }
        let last = arguments.pop().expect("it is a call");
        self.then_owing(last, list(Vec::new(), span));
        if is_called_later {
            self.then_owing(call, list(Vec::new(), span));
        }
        Some(true)
    }

    /// Puts a variable in the place of a term.
    fn name(&mut self, term: &mut Term) -> Binding {
        let var = self.names.fresh_var("value");
        Binding::Value(Some(var), std::mem::replace(term, Term::var(var, term.span)))
    }

    /// Sets the cell after the term.
    fn then_owing(&mut self, term: &mut Term, owed: Term) {
        let (span, value) = (term.span, self.name(term));
        let store = self.cell.map(|cell| on_a_cell(Primitive::Assign, vec![Term::var(cell, span), owed], span));
        *term = let_in([value].into_iter().chain(store.map(|it| Binding::Value(None, it))).collect(), term.clone());
    }

    fn owed(&self, span: Span) -> Term {
        match self.cell {
            Some(cell) => on_a_cell(Primitive::Deref, vec![Term::var(cell, span)], span),
            None => Term::var(self.resumption.clean_ups, span),
        }
    }

    fn abandon(&mut self, span: Span) -> Term {
        apply(Term::new(TermKind::Global(self.names.in_prelude("abandonAll")), span), self.owed(span), span)
    }

    fn waiting(&mut self, term: Term) -> Term {
        let mut owed = self.owed(term.span);
        if self.cell.is_none() {
            return self.holding(term, owed);
        }
        let before = self.name(&mut owed);
        let mut wait = self.holding(term, owed.clone());
        self.then_owing(&mut wait, owed);
        let_in(vec![before], wait)
    }

    fn thunk(&mut self, body: Term) -> Term {
        let span = body.span;
        Term::new(TermKind::Lambda { parameter: self.names.fresh_var("_"), ty: TypeKind::unit(), body }, span)
    }

    /// The kernel finds its type.
    fn holding(&mut self, term: Term, clean_ups: Term) -> Term {
        let span = term.span;
        Term::new(
            TermKind::Primitive {
                primitive: Primitive::Holding,
                ty: None,
                operands: vec![self.thunk(term), clean_ups],
            },
            span,
        )
    }
}

//! `if` and `case`. An expected type goes into each branch; without one, the types of the branches are joined.

use std::sync::Arc;

use metc_core::{Modality, Row, Span, Term, TermKind, Type, TypeKind};
use metc_syntax::diagnostic::{Diagnostic, Result, counted};
use metc_syntax::tree;

use super::build::{Deferred, defer, defer_term};
use super::calls::Item;
use super::context::under;
use super::matcher::Matcher;
use super::matching::Alternative;
use super::unify::Absolute;
use super::{Checker, Typed};
use crate::desugar::ast::{self, PatternKind};
use crate::resolve::distinct;

/// The branches so far.
struct Branches<'a> {
    /// The type of them all, once that is clear. Only boxed functions leave it open.
    common: Option<Type>,
    typed: Vec<Typed<'a>>,
}

impl<'a> Checker<'a, '_> {
    pub fn conditional(
        &mut self,
        [condition, on_true, on_false]: &'a [ast::Term<'a>; 3],
        expected: Option<&Type>,
        span: Span,
    ) -> Result<Typed<'a>> {
        let condition = self.check(condition, &TypeKind::bool())?;
        let mut branches = Branches { common: expected.cloned(), typed: Vec::new() };
        self.branch(&mut branches, on_true)?;
        self.branch(&mut branches, on_false)?;
        let (branches, ty) = self.join(branches)?;
        let term = defer_term(span, move |builder| {
            let (condition, mut branches) = (condition(builder), builder.all(branches));
            TermKind::If(condition, branches.remove(0), branches.remove(0))
        });
        Ok(Typed::new(term, ty, span))
    }

    pub fn case(&mut self, case: &'a ast::Case<'a>, expected: Option<&Type>, span: Span) -> Result<Typed<'a>> {
        let (mut subjects, mut types) = (Vec::new(), Vec::new());
        for written in self.subjects(case)? {
            let subject = self.infer(written)?;
            let subject = self.instantiate_all(subject)?;
            subjects.push((subject.term, subject.ty.clone()));
            types.push(subject.ty);
        }
        let (mut branches, mut rows) = (Branches { common: expected.cloned(), typed: Vec::new() }, Vec::new());
        for arm in case.arms {
            self.suspect_unmade_call(arm, &types[0])?;
            self.scope(|inner| {
                rows.push((inner.arm_patterns(arm, &types)?, inner.guard(arm.guard)?, arm.head()));
                inner.branch(&mut branches, &arm.body)
            })?;
        }
        let (bodies, ty) = self.join(branches)?;
        let alternatives = rows.into_iter().zip(bodies).map(|((patterns, guard, span), body)| Alternative {
            patterns,
            guard,
            span,
            body,
        });
        let alternatives = alternatives.collect();
        let head = Span { end: case.subject.span.end, ..span };
        let result = ty.clone();
        let term = defer(move |builder| {
            let subjects = subjects.into_iter().map(|(term, ty)| Some((term(builder), ty))).collect();
            builder.case(subjects, alternatives, &result, head)
        });
        Ok(Typed::new(term, ty, span))
    }

    pub fn guard(&mut self, guard: Option<&'a ast::Term<'a>>) -> Result<Option<Deferred<'a, Term>>> {
        guard.map(|guard| self.check(guard, &TypeKind::bool())).transpose()
    }

    /// The constructor with fields that an arm begins with, if it does. Such an arm is one pattern.
    fn leading_constructor(&self, arm: &'a ast::Arm<'a>) -> Option<tree::Name<'a>> {
        let PatternKind::Name(name) = arm.patterns[0].kind else { return None };
        let has_fields = self.names.constructor(name.text).is_some_and(|(_, arity)| arity > 0);
        (has_fields && arm.patterns.len() > 1).then_some(name)
    }

    fn width(&self, arm: &'a ast::Arm<'a>) -> usize {
        if self.leading_constructor(arm).is_some() { 1 } else { arm.patterns.len() }
    }

    /// With n > 1 patterns in each arm, what was parsed as a call is n subjects.
    fn subjects(&self, case: &'a ast::Case<'a>) -> Result<Vec<&'a ast::Term<'a>>> {
        let is_unclear = |arm: &ast::Arm| match arm.patterns {
            [ast::Pattern { kind: PatternKind::Name(name), .. }, _, ..] => {
                self.names.may_be_broken_constructor(name.text)
            }
            _ => false,
        };
        if case.arms.iter().any(is_unclear) {
            return Err(Diagnostic::consequence());
        }
        let mut subjects = vec![&case.subject];
        if let ast::TermKind::Apply(first, rest) = &case.subject.kind
            && case.is_row_of_atoms
            && self.width(&case.arms[0]) > 1
        {
            subjects = vec![first];
            subjects.extend(rest.iter().filter_map(|argument| Item::of(argument).term()));
        }
        let Some(odd) = case.arms.iter().find(|arm| self.width(arm) != subjects.len()) else { return Ok(subjects) };
        if let (PatternKind::Name(name), 1) = (&odd.patterns[0].kind, subjects.len()) {
            self.names.saturated_constructor(*name, odd.patterns.len() - 1)?;
        }
        let (patterns, subjects) = (counted(self.width(odd), "pattern"), counted(subjects.len(), "subject"));
        let mut error =
            Diagnostic::error(odd.head(), format!("this clause has {patterns}, but its `case` has {subjects}"));
        if let Some(name) = self.leading_variable(&case.arms[0]) {
            error.hints = self.why_no_constructor(name);
            let reason = format!("`{}` is no constructor, so each word here is a pattern", name.text);
            error.labels.extend((!error.hints.is_empty()).then_some((case.arms[0].head(), reason)));
        }
        Err(error)
    }

    fn arm_patterns(&mut self, arm: &'a ast::Arm<'a>, types: &[Type]) -> Result<Vec<Deferred<'a, Matcher>>> {
        let mut bound = Vec::new();
        let patterns = if let Some(name) = self.leading_constructor(arm) {
            let constructor = self.names.saturated_constructor(name, arm.patterns.len() - 1)?;
            vec![self.constructor_pattern(
                &arm.patterns[0],
                constructor,
                &arm.patterns[1..],
                &[],
                &types[0],
                &mut bound,
            )?]
        } else {
            let patterns = arm.patterns.iter().zip(types);
            patterns.map(|(pattern, ty)| self.pattern(pattern, &[], ty, &mut bound)).collect::<Result<_>>()?
        };
        distinct("variable", bound).map(|()| patterns)
    }

    fn branch(&mut self, branches: &mut Branches<'a>, term: &'a ast::Term<'a>) -> Result<()> {
        let like_first = branches.typed.first().filter(|_| matches!(term.kind, ast::TermKind::Function(_)));
        let expected = branches.common.as_ref().or(like_first.map(Typed::apparent_type)).cloned();
        let mut typed = self.check_or_infer(term, expected.as_ref())?;
        if expected.is_none() {
            typed = self.instantiate_all(typed)?;
            let (boxes, guarded) = self.holes.split(&typed.ty);
            if branches.typed.is_empty() && (boxes.is_empty() || self.absolute(&guarded) != Absolute::Never) {
                branches.common = Some(guarded);
            }
        }
        branches.typed.push(typed);
        Ok(())
    }

    fn join(&mut self, Branches { common, typed }: Branches<'a>) -> Result<(Vec<Deferred<'a, Term>>, Type)> {
        let ty = match common {
            Some(common) => common,
            None => {
                let (boxes, guarded) = self.holes.split(&typed[0].ty);
                let mut joined = self.compose(&boxes, typed[0].span)?;
                for branch in &typed[1..] {
                    let modality = self.compose(self.holes.boxes(&branch.ty), branch.span)?;
                    joined = self.join_modalities(&joined, &modality);
                }
                under(joined, guarded)
            }
        };
        let converted = typed.into_iter().map(|branch| match Arc::ptr_eq(&branch.ty, &ty) {
            true => Ok(branch.term),
            false => self.convert(branch, &ty),
        });
        Ok((converted.collect::<Result<_>>()?, ty))
    }

    /// A modality that both transform to, if there is one.
    fn join_modalities(&mut self, left: &Modality, right: &Modality) -> Modality {
        let (left, right) = (self.holes.resolve(left), self.holes.resolve(right));
        let ambient = self.holes.resolve(&*self.ambient);
        if self.rules().transforms(&right, &left, &ambient) {
            return left;
        }
        match (&left, &right) {
            _ if self.rules().transforms(&left, &right, &ambient) => right,
            (Modality::Absolute(first), Modality::Absolute(second)) => Modality::Absolute(self.union(first, second)),
            _ => Modality::identity(),
        }
    }

    /// In rows, an effect variable must stay last, and only the same row lies above one that ends in it.
    fn union(&self, first: &Row, second: &Row) -> Row {
        let labels: Vec<_> = first.effects().map(|effect| effect.label).collect();
        let both = first.followed_by(&second.without(&labels).0);
        if self.rules().check_context(&both).is_ok() { both } else { first.clone() }
    }
}

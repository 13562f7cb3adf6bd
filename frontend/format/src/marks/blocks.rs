//! Bodies, the terms that begin with a keyword, and runs of `let` and `;`.

use metc_syntax::lexer::TokenKind as T;
use metc_syntax::tree::{
    Arm, Case, Clause, Effect, Handle, Handled, Parameter, Statement, StatementKind, Term, TermKind,
};

use super::{Marker, Shape};
use crate::pieces::Wrap;

impl Marker<'_, '_> {
    /// What follows `=`, `->`, `then` or the like, in something that begins at `anchor`.
    pub(super) fn body(&mut self, anchor: usize, body: &Term) {
        let (first, last) = self.ends(body.span);
        self.under(first, anchor);
        match self.term(body) {
            Shape::Stacked => self.pieces.break_before(first),
            Shape::Opens(opener) => self.fill(first, opener),
            Shape::EndsOpen(opener) => self.allow(first, Wrap::UnlessHugs { opener: opener as u32, last: last as u32 }),
            Shape::Plain => {
                self.pieces.group(first - 1, last);
                self.allow(first, Wrap::WithGroup);
            }
        }
    }

    pub(super) fn clause(&mut self, first: usize, clause: &Clause) {
        for parameter in &clause.parameters {
            if let Parameter::Pattern(pattern) = parameter {
                self.further_pattern(pattern);
            }
        }
        self.guard(clause.guard.as_deref());
        self.body(first, &clause.body);
    }

    fn guard(&mut self, guard: Option<&Term>) {
        if let Some(guard) = guard {
            self.fill(self.first(guard.span) - 1, self.last(guard.span));
            self.term(guard);
        }
    }

    pub(super) fn block(&mut self, first: usize, statements: &[Statement], result: &Term) -> Shape {
        let mut shape = Shape::Plain;
        for statement in statements {
            let (start, last) = self.ends(statement.span);
            self.statement(start, last, statement);
            self.level(last + 1, first);
            self.allow(last + 1, Wrap::WithGroup);
            if self.begins_line(last + 1) || self.begins_line(last) {
                shape = Shape::Stacked;
            }
        }
        self.term(result);
        shape
    }

    fn statement(&mut self, first: usize, last: usize, statement: &Statement) {
        self.level(last, first);
        match &statement.kind {
            StatementKind::Sequence => {
                self.term(&statement.value);
                return;
            }
            StatementKind::Let(pattern) => self.pattern(pattern),
            StatementKind::Recursive(_, parameters, ty) => {
                parameters.iter().for_each(|parameter| self.further_pattern(parameter));
                ty.iter().for_each(|ty| self.ty(ty));
            }
            StatementKind::Open { outer, inner, .. } => {
                outer.iter().chain([inner]).for_each(|modality| self.attached_modality(modality));
            }
        }
        self.pieces.group(first, last);
        self.body(first, &statement.value);
    }

    /// With any `else if` that follows.
    pub(super) fn conditional(&mut self, first: usize, mut parts: &[Term; 3]) -> Shape {
        let mut is_stacked = false;
        loop {
            let [condition, on_true, on_false] = parts;
            let (keyword, then) = (self.first(condition.span) - 1, self.first(on_true.span) - 1);
            let otherwise = self.first(on_false.span) - 1;
            self.under(keyword + 1, keyword);
            self.term(condition);
            self.level(then, first);
            self.body(if self.begins_line(then) { then } else { keyword }, on_true);
            self.level(otherwise, first);
            self.allow(otherwise, Wrap::WithGroup);
            if self.begins_line(then + 1) {
                self.pieces.break_before(otherwise);
            }
            let ends_line = self.begins_line(otherwise + 1);
            match &on_false.kind {
                TermKind::If(next) if !ends_line => parts = next,
                // An early exit: the rest is not indented.
                _ if ends_line && !self.begins_line(otherwise) => {
                    self.level(otherwise + 1, first);
                    self.term(on_false);
                }
                _ => {
                    self.body(otherwise, on_false);
                    // A break that is not the author's must not make an early exit.
                    if self.begins_line(otherwise + 1) {
                        self.pieces.break_before(otherwise);
                    }
                }
            }
            is_stacked |= self.begins_line(then) || self.begins_line(otherwise);
            if ends_line || !matches!(on_false.kind, TermKind::If(_)) {
                return if is_stacked { Shape::Stacked } else { Shape::Plain };
            }
        }
    }

    pub(super) fn local_effect(&mut self, first: usize, effect: &Effect, body: &Term) -> Shape {
        let start = self.first(body.span);
        self.effect(first, start - 2, effect);
        self.level(start - 1, first);
        self.level(start, first);
        self.allow(start, Wrap::WithGroup);
        let is_stacked = matches!(self.term(body), Shape::Stacked) || self.begins_line(start);
        if is_stacked {
            self.pieces.break_before(start);
        }
        if is_stacked { Shape::Stacked } else { Shape::Plain }
    }

    pub(super) fn case(&mut self, first: usize, last: usize, case: &Case) -> Shape {
        let of = self.subject(first, &case.subject);
        let arms: Vec<_> = case.arms.iter().map(|arm| (self.first(arm.patterns[0].span), arm)).collect();
        self.arms(first, of, of + 1, last, &arms)
    }

    pub(super) fn handle(&mut self, first: usize, last: usize, handle: &Handle) -> Shape {
        handle.modality.iter().for_each(|modality| self.modality(modality));
        if let Some(effects) = &handle.effects {
            let after_caret = if handle.is_shallow { first + 2 } else { first };
            let opener = handle.modality.as_ref().map_or(after_caret, |modality| self.last(modality.span)) + 1;
            self.touch(opener);
            self.angles(opener, effects);
        }
        let with = self.subject(first, &handle.body);
        let mut opener = with + 1;
        if let Some((pattern, value)) = &handle.parameter {
            self.pattern(pattern);
            self.body(with + 1, value);
            opener = self.last(value.span) + 2;
        }
        let start = |handled: &Handled| match handled {
            Handled::Return(span) => *span,
            Handled::Operation(name, _) => name.span,
        };
        let arms: Vec<_> = handle.clauses.iter().map(|(handled, arm)| (self.first(start(handled)), arm)).collect();
        self.arms(first, with, opener, last, &arms)
    }

    /// What is between `case` and `of`, or `handle` and `with`. Returns the second word.
    fn subject(&mut self, keyword: usize, subject: &Term) -> usize {
        let (first, last) = self.ends(subject.span);
        self.pieces.group(keyword, last + 1);
        self.level(last + 1, keyword);
        if matches!(self.term(subject), Shape::Stacked) || self.begins_line(first) {
            self.pieces.break_before(first);
            self.pieces.break_before(last + 1);
        }
        self.allow(first, Wrap::WithGroup);
        self.allow(last + 1, Wrap::WithGroup);
        last + 1
    }

    /// Each arm comes with its first piece. `word` is `of` or `with`.
    fn arms(&mut self, keyword: usize, word: usize, opener: usize, closer: usize, arms: &[(usize, &Arm)]) -> Shape {
        debug_assert_eq!(self.pieces[opener].kind, T::OpenBrace);
        self.level(opener, keyword);
        let firsts: Vec<_> = arms.iter().map(|&(first, _)| first).collect();
        self.one_or_each_a_line(opener, closer, &firsts);
        let mut rows = Vec::new();
        for &(first, arm) in arms {
            let (body, last) = self.ends(arm.body.span);
            self.pieces.group(first, last);
            arm.patterns.iter().for_each(|pattern| self.pattern(pattern));
            self.guard(arm.guard.as_deref());
            self.body(first, &arm.body);
            rows.push((first, body - 1));
        }
        self.table(rows);
        if self.begins_line(word) || self.begins_line(opener) { Shape::Stacked } else { Shape::Opens(opener) }
    }
}

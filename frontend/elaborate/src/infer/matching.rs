//! Matches with guards, alternatives and names for wholes, as the plain `case` of the core.
//!
//! ```text
//! case s of {                    case s of { none -> C, _ ->
//!   add a b if G -> A,             case (case s of { add a b -> if G then 1 else 0, _ -> 0 }) of {
//!   add a b      -> B,    ==>        1 -> case s of { add a b -> A },
//!   none         -> C }              _ -> case s of { add a b -> B } } }
//! ```
//!
//! The arms are tried in *stages*, which are in turn plain and *numbered*. An arm joins the first stage that keeps it behind
//! the earlier arms that it overlaps. No body is copied or put under a `fun`, so a tail call stays one, and so does a direct
//! call of a resumption. Matching twice costs nothing, since the optimiser knows the outcome.

use metc_core::{Arm, Binding, Literal, Pattern, Primitive, Span, Term, TermKind, Type, TypeKind, Var};
use metc_syntax::{Diagnostic, NESTING_LIMIT, nesting_limit_in_words};

use super::build::{Builder, Deferred, apply, let_in};
use super::coverage;
use super::matcher::{Form, Matcher};

/// An arm with more choices of alternatives than this tests them one set after another.
const MAX_CHOICES: usize = 256;

/// An arm of a match, with a pattern for each subject.
pub struct Alternative<'a> {
    pub patterns: Vec<Deferred<'a, Matcher>>,
    pub guard: Option<Deferred<'a, Term>>,
    pub span: Span,
    pub body: Deferred<'a, Term>,
}

pub struct Row {
    pub pattern: Matcher,
    pub guard: Option<Term>,
    pub body: Term,
}

impl Row {
    pub fn new(pattern: Matcher, body: Term) -> Row {
        Row { pattern, guard: None, body }
    }
}

fn number(value: usize, span: Span) -> Term {
    Term::new(TermKind::Literal(Literal::Int(value as i64)), span)
}

/// The subject is a value, which a wildcard has no need of.
fn plain_case(subject: &Term, mut arms: Vec<Arm>, span: Span) -> Term {
    match arms[0].pattern {
        Pattern::Wildcard => arms.swap_remove(0).body,
        _ => Term::new(TermKind::Case { subject: subject.clone(), arms }, span),
    }
}

fn one_or<T>(items: Vec<T>, tuple: impl FnOnce(Vec<T>) -> T) -> T {
    <[T; 1]>::try_from(items).map_or_else(tuple, |[only]| only)
}

fn otherwise(body: Term) -> Arm {
    Arm { pattern: Pattern::Wildcard, body }
}

impl Builder<'_, '_> {
    /// Matches the subjects that are present; the patterns for the others match anything. Warns about coverage.
    pub fn case(
        &mut self,
        subjects: Vec<Option<(Term, Type)>>,
        alternatives: Vec<Alternative>,
        result: &Type,
        span: Span,
    ) -> Term {
        let (mut heads, mut tails) = (Vec::with_capacity(alternatives.len()), Vec::with_capacity(alternatives.len()));
        for Alternative { patterns, guard, span, body } in alternatives {
            heads.push(coverage::Heading { patterns: self.all(patterns), is_guarded: guard.is_some(), span });
            tails.push((guard, body));
        }
        let coverage::Verdict { warnings, has_gap } = coverage::check(&self.names.program, &heads, span);
        self.warnings.extend(warnings);

        let is_matched: Vec<_> = subjects.iter().map(Option::is_some).collect();
        let (subjects, types): (Vec<_>, Vec<_>) = subjects.into_iter().flatten().unzip();
        let joined = heads.into_iter().map(|head| {
            let (mut kept, mut is_matched) = (head.patterns, is_matched.iter());
            kept.retain(|_| is_matched.next() == Some(&true));
            match kept.len() {
                0 => Matcher::Any,
                _ => one_or(kept, |all| Matcher::Node(Form::Tuple, all)),
            }
        });
        let patterns = Vec::from_iter(joined);
        let stages = stages(&patterns, |at| tails[at].0.is_some());
        let depth = stages.iter().copied().max().unwrap_or(0);
        if self.depth_of_stages + depth > NESTING_LIMIT.get() {
            let message = format!("the guards and alternatives here nest deeper than {}", nesting_limit_in_words());
            self.warnings.push(Diagnostic::error(span, message));
            return self.failure(None, result, span);
        }
        self.depth_of_stages += depth;
        let row = |(pattern, (guard, body)): (_, (Option<Deferred<Term>>, Deferred<Term>))| Row {
            pattern,
            guard: guard.map(|it| it(self)),
            body: body(self),
        };
        let mut rows: Vec<_> = stages.into_iter().zip(patterns.into_iter().zip(tails).map(row)).collect();
        self.depth_of_stages -= depth;

        let ty = one_or(types, TypeKind::tuple);
        if has_gap && !subjects.is_empty() && self.holes.resolve(&ty).unknown_part().is_none() {
            let value = self.names.fresh_var("unmatched");
            let failure = self.failure(Some((value, ty)), result, span);
            rows.push((depth.next_multiple_of(2), Row::new(Matcher::Var(value), failure)));
        }
        let subject = one_or(subjects, |all| Term::new(TermKind::Tuple(all), span));
        self.in_stages(subject, rows, span)
    }

    /// A run-time error that shows the value.
    fn failure(&mut self, value: Option<(Var, Type)>, result: &Type, span: Span) -> Term {
        let mut primitive = |primitive, ty, operand| {
            Term::new(
                TermKind::Primitive { primitive, ty: Some(self.holes.resolve(ty)), operands: vec![operand] },
                span,
            )
        };
        let shown = match &value {
            Some((var, ty)) => primitive(Primitive::Show, ty, Term::var(*var, span)),
            None => Term::new(TermKind::Literal(Literal::String("".into())), span),
        };
        let explain = Term::new(TermKind::Global(self.names.in_prelude("noMatchFor")), span);
        primitive(Primitive::Panic, result, apply(explain, shown, span))
    }

    /// For rows that the program has not written.
    pub fn matching(&mut self, subject: Term, rows: Vec<Row>, span: Span) -> Term {
        let patterns: Vec<_> = rows.iter().map(|row| row.pattern.clone()).collect();
        let stages = stages(&patterns, |_| false);
        self.in_stages(subject, stages.into_iter().zip(rows).collect(), span)
    }

    fn in_stages(&mut self, mut subject: Term, mut rows: Vec<(usize, Row)>, span: Span) -> Term {
        if rows.iter().all(|(stage, row)| *stage == 0 && row.pattern.is_plain()) {
            let arms =
                rows.into_iter().map(|(_, row)| Arm { pattern: row.pattern.skeleton(), body: row.body }).collect();
            return match &*subject.kind {
                TermKind::Tuple(none) if none.is_empty() => plain_case(&subject, arms, span),
                _ => Term::new(TermKind::Case { subject, arms }, span),
            };
        }
        let mut bindings = Vec::new();
        if !matches!(*subject.kind, TermKind::Var(_)) {
            let var = self.names.fresh_var("subject");
            bindings.push(Binding::Value(Some(var), std::mem::replace(&mut subject, Term::var(var, span))));
        }
        rows.sort_by_key(|(stage, _)| *stage);
        let mut rest = None;
        while let Some(&(stage, _)) = rows.last() {
            let own = rows.drain(rows.partition_point(|row| row.0 < stage)..).map(|(_, row)| row).collect();
            rest = Some(match stage % 2 {
                0 => self.plain_stage(&subject, own, rest, span),
                _ => self.numbered_stage(&subject, own, rest, span),
            });
        }
        let_in(bindings, rest.expect("a match has an arm"))
    }

    fn plain_stage(&mut self, subject: &Term, rows: Vec<Row>, rest: Option<Term>, span: Span) -> Term {
        let arm = |Row { pattern, body, .. }| Arm {
            pattern: pattern.skeleton(),
            body: self.with_remainders(subject, &pattern, body, span),
        };
        plain_case(subject, rows.into_iter().map(arm).chain(rest.map(otherwise)).collect(), span)
    }

    fn numbered_stage(&mut self, subject: &Term, rows: Vec<Row>, rest: Option<Term>, span: Span) -> Term {
        let (mut selectors, mut arms) = (Vec::new(), Vec::new());
        for (index, Row { pattern, guard, body }) in (1..).zip(rows) {
            if let Some(choices) = pattern.choices(MAX_CHOICES).filter(|_| guard.is_none()) {
                selectors.extend(choices.into_iter().map(|pattern| Arm { pattern, body: number(index, span) }));
            } else {
                let provided = |condition, body| Term::new(TermKind::If(condition, body, number(0, span)), span);
                let mut selected = number(index, span);
                if let Some(guard) = guard {
                    selected = self.with_remainders(subject, &pattern, provided(guard, selected), span);
                }
                for remainder in pattern.remainders().into_iter().rev() {
                    let Matcher::Either(each, _) = remainder else { continue };
                    let outcomes = each.into_iter().map(|it| (it, true)).chain([(Matcher::Any, false)]);
                    let rows = outcomes.map(|(it, holds)| Row::new(it, Term::bool(holds, span))).collect();
                    selected = provided(self.matching(subject.clone(), rows, span), selected);
                }
                selectors.push(Arm { pattern: pattern.skeleton(), body: selected });
            }
            let mut body = self.with_remainders(subject, &pattern, body, span);
            if pattern.has_variables() {
                body = plain_case(subject, vec![Arm { pattern: pattern.skeleton(), body }], span);
            }
            arms.push(Arm { pattern: Pattern::Literal(Literal::Int(index as i64)), body });
        }
        selectors.push(otherwise(number(0, span)));
        arms.extend(rest.map(otherwise));
        Term::new(TermKind::Case { subject: plain_case(subject, selectors, span), arms }, span)
    }

    /// Binds the variables that the skeleton does not, for a subject that is known to match.
    fn with_remainders(&mut self, subject: &Term, pattern: &Matcher, body: Term, span: Span) -> Term {
        let remainders = if pattern.is_plain() { Vec::new() } else { pattern.remainders() };
        remainders.into_iter().filter(Matcher::has_variables).rfold(body, |body, remainder| {
            let Matcher::Either(each, bound) = remainder else {
                return plain_case(subject, vec![Arm { pattern: remainder.skeleton(), body }], span);
            };
            let values: Vec<_> = bound.iter().map(|(var, ty)| self.enclose(Term::var(*var, span), ty)).collect();
            let values = one_or(values, |all| Term::new(TermKind::Tuple(all), span));
            let gathered =
                self.matching(subject.clone(), each.into_iter().map(|it| Row::new(it, values.clone())).collect(), span);
            let variables: Vec<_> =
                bound.iter().map(|(var, ty)| self.opening(Matcher::Var(*var), ty).skeleton()).collect();
            let pattern = one_or(variables, Pattern::Tuple);
            Term::new(TermKind::Case { subject: gathered, arms: vec![Arm { pattern, body }] }, span)
        })
    }
}

/// The stage of each arm: odd for one with a guard or with alternatives, and otherwise even.
fn stages(patterns: &[Matcher], is_guarded: impl Fn(usize) -> bool) -> Vec<usize> {
    if patterns.iter().enumerate().all(|(at, pattern)| !is_guarded(at) && !pattern.has_alternatives()) {
        return vec![0; patterns.len()];
    }
    // For each arm, the first stage that is behind it; and the arms for which that is not the very first.
    let (mut stages, mut behind, mut delaying) = (Vec::new(), Vec::new(), Vec::new());
    for (at, pattern) in patterns.iter().enumerate() {
        let is_guarded = is_guarded(at);
        let is_numbered = is_guarded || pattern.has_alternatives();
        let mut stage = 0;
        for &earlier in delaying.iter().rev() {
            if behind[earlier] > stage && pattern.may_overlap(&patterns[earlier]) {
                stage = behind[earlier];
            }
        }
        stage += usize::from(stage % 2 != usize::from(is_numbered));
        let may_fail = is_guarded || is_numbered && pattern.choices(MAX_CHOICES).is_none();
        stages.push(stage);
        behind.push(stage + usize::from(may_fail));
        delaying.extend((stage > 0).then_some(at));
    }
    stages
}

//! Warnings for missing and unreachable cases.
//!
//! This walks the decision tree of a match without building it, always testing what the first remaining arm asks
//! for. The problem is NP-hard, so the walk has a budget. Two things keep ordinary matches far within it: an arm
//! holds only the tests that it makes, and a branch is dropped once it can tell nothing new.

use std::ops::Range;

use metc_core::{Constructor, Literal, Program, Span};
use metc_syntax::diagnostic::Diagnostic;
use rustc_hash::{FxHashMap, FxHashSet};

use super::matcher::{Form, Matcher};

const BASE_BUDGET: usize = 1_000_000;
const BUDGET_PER_ARM: usize = 200;
const MAX_DEPTH: usize = 5_000;

/// An arm without its terms.
pub struct Heading {
    /// One for each subject.
    pub patterns: Vec<Matcher>,
    /// Any guard is taken to fail for some values.
    pub is_guarded: bool,
    pub span: Span,
}

pub struct Verdict {
    pub warnings: Vec<Diagnostic>,
    /// Whether some value is known to match no arm.
    pub has_gap: bool,
}

pub fn check(program: &Program, arms: &[Heading], span: Span) -> Verdict {
    let width = arms[0].patterns.len();
    let rows = arms.iter().enumerate().map(|(arm, Heading { patterns, is_guarded, .. })| {
        let mut row = Row { arm, is_guarded: *is_guarded, is_relevant: true, tests: Vec::new() };
        row.add_tests(0, patterns.iter().map(View::Pattern).collect());
        row
    });
    let mut walk = Walk {
        program,
        is_reached: vec![false; arms.len()],
        missing: None,
        path: Vec::new(),
        width,
        places: width,
        budget: BASE_BUDGET + BUDGET_PER_ARM * arms.len(),
    };
    if walk.explore(rows.collect(), true).is_none() {
        let warning = Diagnostic::warning(span, "this match is too large to check for missing and unreachable cases");
        return Verdict { warnings: vec![warning], has_gap: false };
    }
    let (has_gap, unless) =
        (walk.missing.is_some(), if arms.iter().any(|it| it.is_guarded) { ", unless by a guard" } else { "" });
    let missing = walk
        .missing
        .map(|case| Diagnostic::warning(span, format!("a case is missing: nothing matches `{case}`{unless}")));
    let unreached = arms.iter().zip(walk.is_reached).filter(|(_, is_reached)| !is_reached);
    let unreachable = |span| Diagnostic::warning(span, "this case is unreachable: earlier ones match all that it does");
    Verdict { warnings: missing.into_iter().chain(unreached.map(|(arm, _)| unreachable(arm.span))).collect(), has_gap }
}

/// A part of a subject.
type Place = usize;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Head<'p> {
    Tuple,
    Constructor(Constructor),
    Int(i64),
    Text(&'p str),
    /// Any that no arm names.
    OtherText,
    Char(char),
}

/// A pattern, or the rest of a list or a string that is being taken apart.
#[derive(Clone, Copy)]
enum View<'p> {
    Pattern(&'p Matcher),
    Items(&'p [Matcher]),
    Text(&'p str),
    Char(char),
}

impl<'p> View<'p> {
    /// Without the boxes and names around it.
    fn bare(self) -> View<'p> {
        match self {
            View::Pattern(Matcher::Node(Form::Mod(_), parts)) => View::Pattern(&parts[0]).bare(),
            View::Pattern(Matcher::Named(parts)) => View::Pattern(&parts[1]).bare(),
            _ => self,
        }
    }

    fn matches_anything(self) -> bool {
        match self {
            View::Pattern(Matcher::Node(Form::Tuple, components)) => components.is_empty(),
            _ => matches!(self, View::Pattern(Matcher::Any | Matcher::Var(_))),
        }
    }

    fn take_apart(self) -> (Head<'p>, Vec<View<'p>>) {
        let cons = |first, rest| (Head::Constructor(Constructor::CONS), vec![first, rest]);
        let each = |parts: &'p [Matcher]| parts.iter().map(View::Pattern).collect();
        match self {
            View::Items([first, rest @ ..]) => cons(View::Pattern(first), View::Items(rest)),
            View::Text(text) if let Some(first) = text.chars().next() => {
                cons(View::Char(first), View::Text(&text[first.len_utf8()..]))
            }
            View::Items(_) | View::Text(_) => (Head::Constructor(Constructor::NIL), Vec::new()),
            View::Char(it) | View::Pattern(&Matcher::Literal(Literal::Char(it))) => (Head::Char(it), Vec::new()),
            View::Pattern(Matcher::Literal(Literal::Int(value))) => (Head::Int(*value), Vec::new()),
            View::Pattern(Matcher::Literal(Literal::String(text))) => View::Text(text).take_apart(),
            View::Pattern(Matcher::Literal(Literal::Text(text))) => (Head::Text(text), Vec::new()),
            View::Pattern(Matcher::Literal(Literal::Float(_))) => unreachable!("the parser rejects it"),
            View::Pattern(Matcher::Node(Form::List, items)) => View::Items(items).take_apart(),
            View::Pattern(Matcher::Node(Form::Construct(it), fields)) => (Head::Constructor(*it), each(fields)),
            View::Pattern(Matcher::Node(Form::Tuple, components)) => (Head::Tuple, each(components)),
            View::Pattern(_) => unreachable!("these make no test of their own"),
        }
    }
}

#[derive(Clone)]
struct Row<'p> {
    arm: usize,
    is_guarded: bool,
    /// False where another branch reaches this arm whenever this branch does.
    is_relevant: bool,
    /// What the arm still asks for, the leftmost last.
    tests: Vec<(Place, View<'p>)>,
}

impl<'p> Row<'p> {
    fn add_tests(&mut self, first: Place, views: Vec<View<'p>>) {
        let tests = views.into_iter().map(View::bare).enumerate().rev().filter(|(_, view)| !view.matches_anything());
        self.tests.extend(tests.map(|(offset, view)| (first + offset, view)));
    }
}

/// The rows that can match once a place is known to have this head.
struct Branch<'p> {
    head: Head<'p>,
    /// The places of its fields.
    fields: Range<Place>,
    rows: Vec<Row<'p>>,
    /// The positions of those that would take any head.
    took_any: Vec<usize>,
}

struct Walk<'p> {
    program: &'p Program,
    is_reached: Vec<bool>,
    missing: Option<String>,
    /// The heads that lead to the current branch, with the places of their fields.
    path: Vec<(Place, Head<'p>, Range<Place>)>,
    width: usize,
    places: usize,
    budget: usize,
}

impl<'p> Walk<'p> {
    /// `None` when the budget runs out.
    fn explore(&mut self, mut rows: Vec<Row<'p>>, seeks_missing: bool) -> Option<()> {
        let seeks_missing = seeks_missing && self.missing.is_none();
        let are_tried = rows.iter().take_while(|row| row.tests.is_empty() && row.is_guarded).count();
        rows.drain(..are_tried).for_each(|row| self.is_reached[row.arm] = true);
        if let Some(total) = rows.iter().position(|row| row.tests.is_empty() && !row.is_guarded) {
            rows.truncate(total + 1);
        }
        if !seeks_missing && rows.iter().all(|row| !row.is_relevant || self.is_reached[row.arm]) {
            return Some(());
        }
        let Some(first) = rows.first() else {
            let subjects: Vec<_> = (0..self.width).map(|place| self.example(place, self.width > 1)).collect();
            self.missing = Some(subjects.join(" "));
            return Some(());
        };
        let Some(&(place, _)) = first.tests.last() else {
            self.is_reached[first.arm] = true;
            return Some(());
        };
        if self.path.len() > MAX_DEPTH {
            return None;
        }

        let is_a_choice =
            |&(tested, view): &(Place, View)| tested == place && matches!(view, View::Pattern(Matcher::Either(..)));
        if rows.iter().any(|row| row.tests.iter().any(is_a_choice)) {
            let rows = self.spread(rows, is_a_choice)?;
            return self.explore(rows, seeks_missing);
        }

        let (mut branches, indifferent) = self.split(rows, place)?;
        // If some head has no arm of its own, it shows all that the others could of the arms that take any head.
        let absent = self.absent_head(&branches);
        if let Some((head, arity)) = absent {
            for Branch { rows, took_any, .. } in &mut branches {
                took_any.iter().for_each(|&position| rows[position].is_relevant = false);
            }
            let fields = self.fresh_places(arity);
            self.follow(place, Branch { head, fields, rows: indifferent, took_any: Vec::new() }, seeks_missing)?;
        }
        branches.into_iter().try_for_each(|branch| self.follow(place, branch, seeks_missing && absent.is_none()))
    }

    fn follow(
        &mut self,
        place: Place,
        Branch { head, fields, rows, .. }: Branch<'p>,
        seeks_missing: bool,
    ) -> Option<()> {
        self.path.push((place, head, fields));
        self.explore(rows, seeks_missing)?;
        self.path.pop().map(drop)
    }

    /// Puts a row for each alternative in the place of one that has such a choice.
    fn spread(&mut self, mut rows: Vec<Row<'p>>, is_a_choice: impl Fn(&(Place, View)) -> bool) -> Option<Vec<Row<'p>>> {
        let mut spread = Vec::new();
        rows.reverse();
        while let Some(mut row) = rows.pop() {
            let Some(test) = row.tests.iter().rposition(&is_a_choice) else {
                spread.push(row);
                continue;
            };
            let (place, View::Pattern(Matcher::Either(each, _))) = row.tests.remove(test) else { unreachable!() };
            self.spend(each.len() * (1 + row.tests.len()))?;
            for alternative in each.iter().rev() {
                let mut own = row.clone();
                own.add_tests(place, vec![View::Pattern(alternative)]);
                rows.push(own);
            }
        }
        Some(spread)
    }

    fn fresh_places(&mut self, count: usize) -> Range<Place> {
        self.places += count;
        self.places - count..self.places
    }

    /// A branch for each head that a row asks of `place`, and the rows that ask nothing of it.
    fn split(&mut self, rows: Vec<Row<'p>>, place: Place) -> Option<(Vec<Branch<'p>>, Vec<Row<'p>>)> {
        let (mut branches, mut indifferent) = (Vec::<Branch>::new(), Vec::<Row>::new());
        let mut positions = FxHashMap::default();
        for mut row in rows {
            let Some(test) = row.tests.iter().rposition(|(tested, _)| *tested == place) else {
                self.spend((1 + row.tests.len()) * (1 + branches.len()))?;
                for branch in &mut branches {
                    branch.took_any.push(branch.rows.len());
                    branch.rows.push(row.clone());
                }
                indifferent.push(row);
                continue;
            };
            self.spend(row.tests.len() - test)?;
            let (head, fields) = row.tests.remove(test).1.take_apart();
            let position = *positions.entry(head).or_insert(branches.len());
            if position == branches.len() {
                self.spend(indifferent.iter().map(|row| 1 + row.tests.len()).sum())?;
                branches.push(Branch {
                    head,
                    fields: self.fresh_places(fields.len()),
                    rows: indifferent.clone(),
                    took_any: (0..indifferent.len()).collect(),
                });
            }
            row.add_tests(branches[position].fields.start, fields);
            branches[position].rows.push(row);
        }
        Some((branches, indifferent))
    }

    fn spend(&mut self, cost: usize) -> Option<()> {
        self.budget = self.budget.checked_sub(cost)?;
        Some(())
    }

    /// A head of the same type that has no branch, and how many fields it has.
    fn absent_head(&self, branches: &[Branch<'p>]) -> Option<(Head<'p>, usize)> {
        let present: FxHashSet<_> = branches.iter().map(|branch| branch.head).collect();
        let is_absent = |(head, _): &(Head, usize)| !present.contains(head);
        match branches[0].head {
            Head::Tuple => None,
            Head::Text(_) | Head::OtherText => Some((Head::OtherText, 0)),
            Head::Int(_) => (0..).map(|value| (Head::Int(value), 0)).find(is_absent),
            Head::Char(_) => ('a'..=char::MAX).chain('\0'..'a').map(|it| (Head::Char(it), 0)).find(is_absent),
            Head::Constructor(Constructor { data, .. }) => (0..)
                .zip(&self.program.data[data].constructors)
                .map(|(index, it)| (Head::Constructor(Constructor { data, index }), it.fields.len()))
                .find(is_absent),
        }
    }

    /// What the path says about a place, as a pattern.
    fn example(&self, place: Place, as_atom: bool) -> String {
        let Some((_, head, fields)) = self.path.iter().find(|(tested, ..)| *tested == place) else { return "_".into() };
        let each = |as_atoms| fields.clone().map(|field| self.example(field, as_atoms)).collect::<Vec<_>>();
        let text = match *head {
            Head::Int(value) => return value.to_string(),
            Head::Text(text) => return Literal::String(text.into()).to_string(),
            Head::OtherText => return "_".into(),
            Head::Char(character) => return format!("{character:?}"),
            Head::Tuple => return format!("({})", each(false).join(", ")),
            Head::Constructor(Constructor::NIL) => return "[]".into(),
            Head::Constructor(Constructor::CONS) => {
                format!("{} :: {}", self.example(fields.start, true), self.example(fields.start + 1, false))
            }
            Head::Constructor(it) if fields.is_empty() => return self.program.constructor(it).name.clone(),
            Head::Constructor(it) => format!("{} {}", self.program.constructor(it).name, each(true).join(" ")),
        };
        if as_atom { format!("({text})") } else { text }
    }
}

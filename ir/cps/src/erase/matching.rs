//! Nested patterns, as switches.
//!
//! Neighbouring arms that test the same value share one switch, and a failure falls through to the
//! next such group. A value may so be tested twice, but no arm is copied: the code stays linear in size.

use std::collections::BTreeMap;

use metc_core::{self as core, Arm, Constructor, DataId, Literal, Modality, Pattern, Span, Term};
use rustc_hash::FxHashMap;

use super::Eraser;
use super::types::bound_under;
use crate::form::{Atom, Block, Bound, Cont, Exit, Key, Layout, Op, Origin};

/// A switch lists so many constructors that no pattern names, since the passes know more of a switch than of a test.
const MAX_UNTESTED: usize = 4;

/// A pattern, or what is left of a list or a string pattern.
#[derive(Clone, Copy)]
enum Test<'a> {
    Pattern(&'a Pattern),
    Items(&'a [Pattern]),
    Text(&'a str),
    Char(char),
}

/// What a test asks of the outside of a value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Head {
    /// A literal, or a constructor without fields.
    Int(i64),
    Record {
        tag: u32,
        fields: usize,
    },
}

/// The constructors of a type: those without fields, and how many have some.
struct Variety {
    ints: Vec<Key>,
    tags: usize,
}

/// An arm that may still match.
struct Row<'a> {
    /// The next is last. None of them is a variable or a wildcard.
    tests: Vec<(Atom, Test<'a>)>,
    bindings: Vec<(core::Var, Atom)>,
    arm: &'a Arm,
}

impl<'a> Row<'a> {
    fn require(&mut self, value: Atom, test: Test<'a>) {
        match test {
            Test::Pattern(Pattern::Wildcard) => {}
            Test::Pattern(Pattern::Tuple(components)) if components.is_empty() => {}
            Test::Pattern(Pattern::Var(var)) => self.bindings.push((*var, value)),
            Test::Pattern(Pattern::Mod(_, inner)) => self.require(value, Test::Pattern(inner)),
            _ => self.tests.push((value, test)),
        }
    }

    /// What the next test asks for, if it is of a `Text`.
    fn packed_text(&self) -> Option<&'a str> {
        if let Test::Pattern(Pattern::Literal(Literal::Text(text))) = self.tests.last()?.1 { Some(text) } else { None }
    }

    fn subject(&self) -> Option<Atom> {
        self.tests.last().map(|test| test.0)
    }
}

/// Rows to try from `block`, going to `otherwise` if none matches.
struct Job<'a> {
    block: Block,
    rows: Vec<Row<'a>>,
    otherwise: Block,
}

impl Eraser<'_> {
    pub fn case(&mut self, subject: &Term, arms: &[Arm], span: Span, then: Cont) {
        let subject = self.value(subject);
        let rows = arms.iter().map(|arm| {
            let mut row = Row { tests: Vec::new(), bindings: Vec::new(), arm };
            row.require(subject, Test::Pattern(&arm.pattern));
            row
        });
        let rows = rows.collect();
        let (block, otherwise) = (self.code().current, self.code().block(0));
        self.code().enter(otherwise);
        self.code().exit(Exit::Fail {
            template: Some("no pattern matches"),
            values: Vec::new(),
            span,
            origin: Origin::NONE,
        });

        let mut jobs = vec![Job { block, rows, otherwise }];
        while let Some(Job { block, rows, otherwise }) = jobs.pop() {
            self.code().enter(block);
            let mut rows = rows.into_iter().peekable();
            while let Some(subject) = rows.peek().and_then(Row::subject) {
                let group = std::iter::from_fn(|| rows.next_if(|row| row.subject() == Some(subject))).collect();
                let next = self.code().block(0);
                self.switch(subject, group, next, &mut jobs);
                self.code().enter(next);
            }
            let Some(row) = rows.next() else {
                self.code().jump(Cont::Block(otherwise), []);
                continue;
            };
            let mark = self.scopes.mark();
            let mut bounds = FxHashMap::default();
            find_bounds(&row.arm.pattern, &Modality::identity(), &mut bounds);
            row.bindings
                .into_iter()
                .for_each(|(var, value)| self.bind(var, value, bounds.get(&var).cloned().flatten()));
            self.term(&row.arm.body, then);
            self.scopes.forget(mark);
        }
    }

    /// Makes the next test of every row, and leaves a job for each outcome.
    fn switch<'a>(&mut self, subject: Atom, rows: Vec<Row<'a>>, otherwise: Block, jobs: &mut Vec<Job<'a>>) {
        if rows[0].packed_text().is_some() {
            return self.switch_on_text(subject, rows, otherwise, jobs);
        }
        let mut outcomes = BTreeMap::<Head, Vec<(Row, Vec<Test>)>>::new();
        let mut variety = None;
        for mut row in rows {
            let (head, data, parts) = split(row.tests.pop().expect("the row has a subject").1);
            variety.get_or_insert_with(|| (self.variety(head, data), data));
            outcomes.entry(head).or_default().push((row, parts));
        }
        let (variety, data) = variety.expect("a group has a row");

        let start = self.code().current;
        let (mut ints, mut tags) = (Vec::new(), Vec::new());
        for (head, rows) in outcomes {
            let block = self.code().block(0);
            self.code().enter(block);
            let fields = match head {
                Head::Int(number) => {
                    ints.push((Key::Int(number), block));
                    Vec::new()
                }
                Head::Record { tag, fields } => {
                    tags.push((Key::Tag(tag), block));
                    self.fields(subject, data.map(|data| Constructor { data, index: tag }), fields)
                }
            };
            let descend = |(mut row, parts): (Row<'a>, Vec<Test<'a>>)| {
                fields.iter().zip(parts).rev().for_each(|(&field, part)| row.require(field, part));
                row
            };
            jobs.push(Job { block, rows: rows.into_iter().map(descend).collect(), otherwise });
        }

        self.code().enter(start);
        if tags.is_empty() {
            let is_complete = variety.tags == 0 && variety.ints.len() == ints.len();
            return self.dispatch(subject, ints, (!is_complete).then_some(otherwise));
        }
        // Only a record has a tag to read, so every integer of the type is ruled out first.
        let is_record = self.code().block(0);
        if variety.ints.len() > ints.len() + MAX_UNTESTED {
            if !ints.is_empty() {
                let others = self.code().block(0);
                self.dispatch(subject, ints, Some(others));
                self.code().enter(others);
            }
            let has_fields = self.code().emit(Op::IsRecord, [subject]);
            self.code().branch(has_fields, is_record, otherwise);
        } else {
            let tested: FxHashMap<Key, Block> = ints.into_iter().collect();
            let ints = variety.ints.iter().map(|key| (*key, tested.get(key).copied().unwrap_or(otherwise))).collect();
            self.dispatch(subject, ints, Some(is_record));
        }
        self.code().enter(is_record);
        let is_complete = variety.tags == tags.len();
        self.dispatch(subject, tags, (!is_complete).then_some(otherwise));
    }

    fn switch_on_text<'a>(&mut self, subject: Atom, rows: Vec<Row<'a>>, otherwise: Block, jobs: &mut Vec<Job<'a>>) {
        let mut outcomes = BTreeMap::<&str, Vec<Row>>::new();
        for mut row in rows {
            let text = row.packed_text().expect("only a literal tests a text");
            row.tests.pop();
            outcomes.entry(text).or_default().push(row);
        }
        for (text, rows) in outcomes {
            let literal = self.text(text);
            let is_same = self.same_bytes(subject, literal);
            let next = self.code().fork(is_same);
            jobs.push(Job { block: self.code().current, rows, otherwise });
            self.code().enter(next);
        }
        self.code().jump(Cont::Block(otherwise), []);
    }

    /// Those of a constructor's record, or else of a tuple, in the order in which they are written.
    fn fields(&mut self, record: Atom, constructor: Option<Constructor>, count: usize) -> Vec<Atom> {
        if constructor.is_some_and(|it| self.types.is_wrapper(it.data)) {
            return vec![record];
        }
        let (layout, indices) =
            constructor.map_or_else(|| (Layout::TUPLE, (0..count).collect()), |it| self.types.layout(it));
        indices.into_iter().map(|index| self.code().field(record, layout, index)).collect()
    }

    /// Without a `default`, the cases cover every value.
    pub fn dispatch(&mut self, subject: Atom, mut cases: Vec<(Key, Block)>, default: Option<Block>) {
        let default = default.unwrap_or_else(|| cases.pop().expect("some case covers the value").1);
        self.code().switch(subject, cases, default);
    }

    fn variety(&self, head: Head, data: Option<DataId>) -> Variety {
        let Some(data) = data else {
            return Variety { ints: Vec::new(), tags: usize::from(matches!(head, Head::Record { .. })) };
        };
        let constructors = &self.source.data[data].constructors;
        let without_fields = (0..).zip(constructors).filter(|(_, constructor)| constructor.fields.is_empty());
        let ints: Vec<Key> = without_fields.map(|(index, _)| Key::Int(index)).collect();
        Variety { tags: constructors.len() - ints.len(), ints }
    }
}

/// For each variable of a pattern that is beneath boxes which compose to `opened`.
fn find_bounds(pattern: &Pattern, opened: &Modality, bounds: &mut FxHashMap<core::Var, Bound>) {
    match pattern {
        Pattern::Var(var) => _ = bounds.insert(*var, bound_under(opened)),
        Pattern::Mod(modality, inner) => {
            find_bounds(inner, &opened.compose(modality).expect("the kernel has composed them"), bounds);
        }
        Pattern::Tuple(parts) | Pattern::Construct(_, parts) | Pattern::List(parts) => {
            parts.iter().for_each(|part| find_bounds(part, opened, bounds));
        }
        Pattern::Wildcard | Pattern::Literal(_) => {}
    }
}

/// A test's head, the data type that this belongs to, and the tests of the fields.
fn split(test: Test<'_>) -> (Head, Option<DataId>, Vec<Test<'_>>) {
    let (index, data, parts) = match test {
        Test::Pattern(Pattern::Literal(Literal::Int(number))) => return (Head::Int(*number), None, Vec::new()),
        Test::Pattern(Pattern::Literal(Literal::Char(character))) => return split(Test::Char(*character)),
        Test::Pattern(Pattern::Literal(Literal::String(text))) => return split(Test::Text(text)),
        Test::Pattern(Pattern::Literal(Literal::Float(_))) => unreachable!("the kernel rejects it"),
        Test::Pattern(Pattern::Literal(Literal::Text(_))) => unreachable!("it has a switch of its own"),
        Test::Pattern(Pattern::List(items)) => return split(Test::Items(items)),
        Test::Pattern(Pattern::Tuple(components)) => (0, None, components.iter().map(Test::Pattern).collect()),
        Test::Pattern(Pattern::Construct(Constructor { data, index }, fields)) => {
            (*index, Some(*data), fields.iter().map(Test::Pattern).collect())
        }
        Test::Pattern(Pattern::Wildcard | Pattern::Var(_) | Pattern::Mod(..)) => unreachable!("these test nothing"),
        Test::Char(character) => (character.into(), None, Vec::new()),
        Test::Items([first, rest @ ..]) => {
            (Constructor::CONS.index, Some(DataId::LIST), vec![Test::Pattern(first), Test::Items(rest)])
        }
        Test::Text(text) if let Some(first) = text.chars().next() => (
            Constructor::CONS.index,
            Some(DataId::LIST),
            vec![Test::Char(first), Test::Text(&text[first.len_utf8()..])],
        ),
        Test::Items(_) | Test::Text(_) => (Constructor::NIL.index, Some(DataId::LIST), Vec::new()),
    };
    let head =
        if parts.is_empty() { Head::Int(index.into()) } else { Head::Record { tag: index, fields: parts.len() } };
    (head, data, parts)
}

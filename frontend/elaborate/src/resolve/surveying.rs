//! The part of a survey that comes from names. Only the last unit is surveyed.

use std::cell::{RefCell, RefMut};

use metc_core::{Constructor, OperationId, Span};
use metc_syntax::tree::Name;
use rustc_hash::FxHashMap;

use super::table::{Lookup, Table};
use super::{Meaning, Names};
use crate::load::Space;
use crate::survey::{Candidates, Clause, Sort, Survey, Visible};

#[derive(Default)]
pub struct Surveyor {
    survey: RefCell<Survey>,
    /// The core has no places for these.
    members: FxHashMap<Member, Span>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Member {
    Operation(OperationId),
    Field(Constructor, usize),
}

impl Names<'_> {
    /// Present while the surveyed unit is being translated.
    #[inline]
    pub fn survey(&self) -> Option<RefMut<'_, Survey>> {
        Some(self.surveyor.as_ref().filter(|_| self.is_in_last_unit())?.survey.borrow_mut())
    }

    #[inline]
    pub fn note_mention(&self, name: Name, declared: Span) {
        if let Some(mut survey) = self.survey() {
            survey.mentions.insert((self.unqualified(name), declared));
        }
    }

    /// A later alternative of a pattern only mentions the variable that the first one binds.
    pub fn note_same_variable(&self, later: Span, first: Span) {
        if let Some(mut survey) = self.survey() {
            survey.mentions.remove(&(later, later));
            survey.mentions.insert((later, first));
        }
    }

    fn unqualified(&self, name: Name) -> Span {
        Span { start: name.span.end.saturating_sub(self.view.split(name.text).1.len() as u32), ..name.span }
    }

    pub(super) fn declare_member(&mut self, member: Member, name: Name) {
        self.note_mention(name, name.span);
        self.surveyor.iter_mut().for_each(|surveyor| _ = surveyor.members.insert(member, name.span));
    }

    pub(super) fn note_member(&self, name: Name, member: Member) {
        if let Some(&declared) = self.surveyor.as_ref().and_then(|surveyor| surveyor.members.get(&member)) {
            self.note_mention(name, declared);
        }
    }

    pub fn note_performed(&self, name: Name, handler: impl FnOnce() -> Option<Span>) {
        if let Some(mut survey) = self.survey() {
            survey.performed.insert(self.unqualified(name), handler());
        }
    }

    pub(super) fn note_candidates(&self, name: Name, candidates: impl FnOnce() -> Candidates) {
        if let Some(mut survey) = self.survey() {
            survey.candidates.insert(self.unqualified(name), candidates());
        }
    }

    pub fn note_clause(&self, operation: OperationId, name: Span, handler: Option<Span>) {
        if let Some(Surveyor { survey, members }) = self.surveyor.as_deref()
            && let Some(&operation) = members.get(&Member::Operation(operation))
        {
            survey.borrow_mut().clauses.insert(Clause { operation, name, handler });
        }
    }

    /// Adds what the top level declares and sees.
    pub fn finish_survey(&mut self) -> Option<Survey> {
        self.surveyor.as_ref()?;
        let last = self.modules.len() - 1;
        let (module, unit) = (&self.modules[last], &self.view.units[last]);
        self.look_from(last);
        let spaces = [Space::Types, Space::Effects, Space::Values];
        spaces.into_iter().flat_map(|space| module.names(space)).for_each(|name| self.note_mention(name, name.span));
        for (name, _) in &module.equations {
            self.values.in_unit(last, name.text).into_iter().for_each(|it| self.note_mention(*name, it.span));
        }
        for (import, imported) in module.imports.iter().zip(&unit.imports) {
            let start = imported.map(|index| self.view.units[index].text.start);
            start.into_iter().for_each(|start| self.note_mention(import.module, Span { start, end: start }));
        }

        let Surveyor { survey, members } = *self.surveyor.take()?;
        let mut survey = survey.into_inner();
        let of_value = |meaning: Meaning| if meaning.is_constructor() { Sort::Constructor } else { Sort::Value };
        self.add_visible(&self.types, |_| Sort::Type, &mut survey.visible);
        self.add_visible(&self.effects, |_| Sort::Effect, &mut survey.visible);
        self.add_visible(&self.operations, |_| Sort::Operation, &mut survey.visible);
        self.add_visible(&self.values, of_value, &mut survey.visible);
        for (member, declared) in members {
            if let Member::Field(constructor, position) = member
                && self.sees_fields(constructor.data)
                && let Some(name) = self.program.data[constructor.data].constructors.get(constructor.index as usize)
            {
                survey.visible.push(Visible {
                    spelling: name.field_names[position].clone(),
                    sort: Sort::Field,
                    declared,
                });
            }
        }
        Some(survey)
    }

    fn add_visible<T: Copy>(&self, table: &Table<T>, sort: impl Fn(T) -> Sort, visible: &mut Vec<Visible>) {
        for name in table.names() {
            let imports = self.view.imports.iter().filter(|import| table.in_unit(import.unit, name).is_some());
            for spelling in imports.map(|import| format!("{}.{name}", import.qualifier)).chain([name.to_owned()]) {
                if let Lookup::One(meaning, declared) = table.look_up(&self.view, &spelling) {
                    visible.push(Visible { spelling, sort: sort(meaning), declared });
                }
            }
        }
    }
}

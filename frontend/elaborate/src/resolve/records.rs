//! The names of fields.

use metc_core::{Constructor, DataId};
use metc_syntax::diagnostic::{Diagnostic, Result};
use metc_syntax::tree::{self, Name};
use rustc_hash::FxHashMap;

use super::unknown::suggest;
use super::{BuiltIn, Member, Names, distinct};
use crate::spelling::nearest;
use crate::survey::Candidates;

#[derive(Default)]
pub(super) struct Records<'a> {
    with_field: FxHashMap<&'a str, Vec<Constructor>>,
    /// The unit of each type whose fields are private.
    owners: FxHashMap<DataId, usize>,
}

impl<'a> Names<'a> {
    pub(super) fn declare_fields(&mut self, data: DataId, written: &tree::Data<'a>) {
        for (index, constructor) in (0..).zip(&written.constructors) {
            for (position, name) in constructor.field_names.iter().enumerate() {
                self.declare_member(Member::Field(Constructor { data, index }, position), *name);
                self.records.with_field.entry(name.text).or_default().push(Constructor { data, index });
            }
            if self.is_private(constructor.name) {
                self.records.owners.insert(data, self.view.viewer);
            }
        }
    }

    /// The constructor of `name { … }`, and the position of each field that is written there.
    pub fn record(&self, name: Name, fields: &[Name]) -> Result<(Constructor, Vec<usize>)> {
        match self.named_constructor(name)? {
            BuiltIn::Constructor(it) if fields.is_empty() || !self.program.constructor(it).field_names.is_empty() => {
                Ok((it, self.positions(it, fields)?))
            }
            _ => Err(Diagnostic::error(name.span, format!("the constructor `{}` has no named fields", name.text))),
        }
    }

    /// The same for `M.field` and `{ M with … }`, where the type of `M` may be known.
    pub fn record_with(&self, known: Option<DataId>, fields: &[Name]) -> Result<(Constructor, Vec<usize>)> {
        let (first, data) = (fields[0], known.map_or_else(|| self.only_type_with(fields), Ok)?);
        let declaration = &self.program.data[data];
        let error = |message: String| Err(Diagnostic::error(first.span, message));
        match (&declaration.constructors[..], self.records.owners.get(&data)) {
            ([], _) => Err(Diagnostic::consequence()),
            (_, Some(&owner)) if !self.sees_fields(data) => {
                let module = &self.view.units[owner].name;
                error(format!("the fields of `{}` are private to the module `{module}`", declaration.name))
            }
            (all, _) if all.iter().all(|it| it.field_names.is_empty()) => {
                error(format!("the type `{}` has no field named `{}`", declaration.name, first.text))
            }
            ([_], _) => Ok((Constructor { data, index: 0 }, self.positions(Constructor { data, index: 0 }, fields)?)),
            _ => error(format!(
                "`{}` has several constructors, so only a pattern can get at `{}`",
                declaration.name, first.text
            )),
        }
    }

    pub(super) fn sees_fields(&self, data: DataId) -> bool {
        self.records.owners.get(&data).is_none_or(|&owner| self.view.is_own(owner))
    }

    fn only_type_with(&self, fields: &[Name]) -> Result<DataId> {
        let first = fields[0];
        let all = self.records.with_field.get(first.text).map_or(&[][..], Vec::as_slice);
        let constructors = |data: DataId| self.program.data[data].constructors.len();
        if all.iter().any(|it| constructors(it.data) == 0) {
            return Err(Diagnostic::consequence());
        }
        let is_in_scope = |&it: &Constructor| {
            let is_it = |meaning: super::Meaning| meaning.constructor() == Some(BuiltIn::Constructor(it));
            self.values.spelling(&self.view, &self.program.constructor(it).name, is_it).is_some()
        };
        let in_scope: Vec<_> = all.iter().copied().filter(is_in_scope).collect();
        let fits = |it: &&Constructor| constructors(it.data) == 1 && self.positions(**it, fields).is_ok();
        match (&Vec::from_iter(in_scope.iter().filter(fits).copied())[..], in_scope.first()) {
            ([only], _) | ([], Some(only)) => Ok(only.data),
            ([one, other, ..], _) => {
                let [one, other] = [one, other].map(|it| &self.program.data[it.data].name);
                let message = format!(
                    "both `{one}` and `{other}` have a field `{}`, and this term's type is not known yet",
                    first.text
                );
                Err(Diagnostic::error(first.span, message).with_hint(format!("say which it is: `(… : {one})`")))
            }
            _ if self.may_be_lost(first.text) => Err(Diagnostic::consequence()),
            _ => Err(suggest(
                super::not_in_scope("field", first),
                nearest(first.text, self.records.with_field.keys().copied()),
            )),
        }
    }

    fn positions(&self, constructor: Constructor, fields: &[Name]) -> Result<Vec<usize>> {
        distinct("field", fields.iter().copied())?;
        let declaration = self.program.constructor(constructor);
        let position = |field: &Name| {
            let found = declaration.field_names.iter().position(|own| own == field.text);
            found.inspect(|&at| self.note_member(*field, Member::Field(constructor, at))).ok_or_else(|| {
                self.note_candidates(*field, || Candidates::Fields(declaration.field_names.clone()));
                let message = format!("`{}` has no field named `{}`", declaration.name, field.text);
                let error = Diagnostic::error(field.span, message);
                match nearest(field.text, declaration.field_names.iter().map(String::as_str)) {
                    None => error.with_note(format!("it has `{}`", declaration.field_names.join("`, `"))),
                    near => suggest(error, near),
                }
            })
        };
        fields.iter().map(position).collect()
    }
}

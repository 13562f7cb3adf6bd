//! What to say about a name that means nothing, or two things.

use metc_syntax::diagnostic::{Diagnostic, Fix, Result};
use metc_syntax::tree::Name;

use super::Names;
use super::table::{Declared, Lookup, Table};
use crate::load::{Role, Space, library};
use crate::spelling::nearest;
use crate::survey::Candidates;

/// Each search looks at every name, so a file with many errors gets suggestions for only this many.
pub(super) const MAX_SEARCHES: usize = 200;

pub fn not_in_scope(what: &str, name: Name) -> Diagnostic {
    Diagnostic::error(name.span, format!("there is no {what} named `{}` in scope", name.text))
}

pub(super) fn suggest(error: Diagnostic, near: Option<impl std::fmt::Display>) -> Diagnostic {
    near.into_iter()
        .fold(error, |error, near| error.with_hint(format!("did you mean `{near}`?")).or_write(near.to_string()))
}

/// What a name was meant to be.
pub(super) struct Wanted<'t, 'a, T> {
    pub what: &'static str,
    pub space: Space,
    pub table: &'t Table<'a, T>,
    /// Whether a top-level name could have been meant.
    pub admits: fn(&T) -> bool,
    /// The names that are bound within the definition.
    pub locals: &'t dyn Fn() -> Vec<&'t str>,
}

impl<'a> Names<'a> {
    /// For work whose errors will not be shown.
    pub fn without_suggestions<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (searches, outcome) = (self.searches.replace(MAX_SEARCHES), work(self));
        self.searches.set(searches);
        outcome
    }

    pub(super) fn resolve<T: Copy>(&self, name: Name, wanted: Wanted<'_, 'a, T>) -> Result<T> {
        match wanted.table.look_up(&self.view, name.text) {
            Lookup::One(meaning, declared) if (wanted.admits)(&meaning) => {
                self.note_mention(name, declared);
                Ok(meaning)
            }
            Lookup::Ambiguous(both) => Err(self.ambiguous(name, both)),
            _ => {
                self.note_candidates(name, || {
                    Candidates::Locals((wanted.locals)().into_iter().map(String::from).collect())
                });
                Err(if self.may_be_lost(name.text) { Diagnostic::consequence() } else { self.unknown(name, wanted) })
            }
        }
    }

    pub(super) fn resolve_sound<T: Copy>(&self, name: Name, wanted: Wanted<'_, 'a, Option<T>>) -> Result<T> {
        self.resolve(name, wanted)?.ok_or_else(Diagnostic::consequence)
    }

    fn ambiguous<T>(&self, name: Name, both: [Declared<T>; 2]) -> Diagnostic {
        let [first, second] = both.each_ref().map(|declared| &self.view.units[declared.unit].name);
        let message = format!("the name `{}` is ambiguous: both `{first}` and `{second}` have it", name.text);
        Diagnostic::error(name.span, message)
            .with_label(both[0].span, format!("in `{first}`"))
            .with_label(both[1].span, format!("in `{second}`"))
            .with_hint(format!("write `{first}.{0}` or `{second}.{0}`", name.text))
            .or_write(format!("{first}.{}", name.text))
            .or_write(format!("{second}.{}", name.text))
    }

    fn unknown<T: Copy>(
        &self,
        name: Name,
        Wanted { what, space, table, admits, locals }: Wanted<'_, 'a, T>,
    ) -> Diagnostic {
        let (view, (qualifier, plain)) = (&self.view, self.view.split(name.text));
        let within = qualifier.map(|qualifier| view.qualified(qualifier).ok_or(qualifier)).transpose();
        let within = match within {
            Ok(within) => within,
            Err(qualifier) => return self.unknown_qualifier(name, qualifier),
        };
        let elsewhere = table
            .declarations(plain)
            .iter()
            .filter(|it| within.is_none_or(|unit| unit == it.unit) && admits(&it.meaning));
        let import_of = |declared: &Declared<T>| view.imports.iter().find(|import| import.unit == declared.unit);
        let error = match within {
            Some(unit) => {
                let message = format!("the module `{}` has no {what} named `{plain}`", view.units[unit].name);
                Diagnostic::error(name.span, message)
            }
            None => not_in_scope(what, name),
        };
        let imported = elsewhere.clone().filter_map(|declared| Some((declared, import_of(declared)?)));
        if let Some((declared, import)) = imported.min_by_key(|(declared, _)| declared.is_private) {
            let module = &view.units[declared.unit].name;
            return match declared.is_private {
                true => {
                    Diagnostic::error(name.span, format!("the {what} `{plain}` is private to the module `{module}`"))
                        .with_label(declared.span, "it is declared here")
                }
                false => error
                    .with_hint(format!("`{module}` is imported with `as`, so write `{}.{plain}`", import.qualifier))
                    .or_write(format!("{}.{plain}", import.qualifier)),
            };
        }
        if self.searches.replace(self.searches.get() + 1) >= MAX_SEARCHES {
            return error;
        }
        let spelled = |candidate: &str| qualifier.map_or(candidate.to_owned(), |it| format!("{it}.{candidate}"));
        let visible = table.names().filter(|candidate| match table.look_up(view, &spelled(candidate)) {
            Lookup::One(meaning, _) => admits(&meaning),
            other => !other.is_missing(),
        });
        let locals = if within.is_none() { locals() } else { Vec::new() };
        let error = suggest(error, nearest(plain, visible.chain(locals)).map(spelled));
        if within.is_some() || view.units[view.viewer].dialect == metc_syntax::Dialect::Core {
            return error;
        }
        let files = elsewhere
            .filter(|it| !it.is_private)
            .map(|it| &view.units[it.unit])
            .filter(|unit| unit.role == Role::Module);
        let mut modules: Vec<_> = files.map(|unit| unit.name.as_str()).collect();
        modules.extend(library::modules_with(space, plain));
        let imports: Vec<_> = modules.iter().take(3).map(|module| format!("`import {module}`")).collect();
        if imports.is_empty() {
            error
        } else {
            let fixes = modules.iter().take(3).map(|&module| Fix::Import(module.to_owned()));
            fixes.fold(error.with_hint(format!("{} brings one into scope", imports.join(" or "))), Diagnostic::with_fix)
        }
    }

    fn unknown_qualifier(&self, name: Name, qualifier: &str) -> Diagnostic {
        let error = Diagnostic::error(name.span, format!("no module is imported as `{qualifier}`"));
        let imports = &self.view.imports;
        let renamed = imports.iter().find(|import| self.view.units[import.unit].name == qualifier);
        match renamed
            .map(|import| import.qualifier)
            .or_else(|| nearest(qualifier, imports.iter().map(|it| it.qualifier)))
        {
            None => error
                .with_hint(format!("add `import {qualifier}`"))
                .with_fix(Fix::Import(format!("{qualifier} as {qualifier}"))),
            Some(near) => {
                error.with_hint(format!("did you mean `{near}`?")).or_write(name.text.replacen(qualifier, near, 1))
            }
        }
    }
}

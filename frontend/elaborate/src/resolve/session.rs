//! What the term of a session is called, and how it is shown.

use metc_core::{DataId, GlobalId};

use super::{Meaning, Names, TypeName};
use crate::load::{Role, Unit};

/// Each of these modules has a type of its own name, and a `toList` that takes that type's parameters in order.
const COLLECTIONS: [&str; 5] = ["HashMap", "HashSet", "Map", "Set", "Vector"];

impl Names<'_> {
    /// Notes a term that has been translated, unless anything is named `it` already. Says whether it did.
    pub fn name_term(&mut self, term: GlobalId) -> bool {
        let is_free = self.values.look_up(&self.view, "it").is_missing();
        self.terms.extend(is_free.then_some((self.view.viewer, term)));
        is_free
    }

    /// In an entry, `it` is the last term before that, unless it is anything else.
    pub(super) fn term_named(&self, name: &str) -> Option<GlobalId> {
        let viewer = self.view.viewer;
        (name == "it" && self.view.units[viewer].role == Role::Entry).then_some(())?;
        self.values.look_up(&self.view, name).is_missing().then_some(())?;
        self.terms.iter().rfind(|(unit, _)| *unit < viewer).map(|(_, term)| *term)
    }

    /// The collections that a session prints as lists, each with its `toList`.
    pub fn listers(&mut self) -> Vec<(DataId, GlobalId)> {
        let units = self.view.units.iter().enumerate();
        let collections = units.filter(|(_, unit)| unit.role == Role::Library && COLLECTIONS.contains(&&*unit.name));
        let lister = |(index, unit): (usize, &Unit)| match (
            self.types.in_unit(index, &unit.name)?.meaning?,
            self.values.in_unit(index, "toList")?.meaning,
        ) {
            (TypeName::Data(data), Meaning::Lazy(function)) => Some((data, self.force(function, None).ok()?)),
            _ => None,
        };
        collections.filter_map(lister).collect()
    }
}

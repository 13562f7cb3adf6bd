//! The names of declarations that have an error. Each still hides other names, and each use of it is an error that is
//! never shown: a [`Diagnostic::consequence`](metc_syntax::Diagnostic::consequence).
//!
//! As much as can be trusted is kept, so that more can be checked. A definition keeps its signature, and a type or an
//! effect keeps its name and parameters when only its constructors or operations are at fault.

use metc_syntax::tree::{Name, Sort};

use super::table::{Lookup, Table};
use super::{Meaning, Names};
use crate::load::Module;

impl<'a> Names<'a> {
    pub(super) fn declare_broken_types(&mut self, module: &Module<'a>) {
        for broken in &module.broken {
            match broken.sort {
                Sort::Data | Sort::Alias => fill(&mut self.types, module, self.view.viewer, broken.name, None),
                Sort::Effect => fill(&mut self.effects, module, self.view.viewer, broken.name, None),
                _ => {}
            }
        }
    }

    pub(super) fn declare_broken_values(&mut self, module: &Module<'a>) {
        let unit = self.view.viewer;
        for broken in &module.broken {
            let members = broken.members.iter().copied();
            match broken.sort {
                Sort::Data => fill(&mut self.values, module, unit, members, Meaning::BrokenConstructor),
                Sort::Effect => fill(&mut self.operations, module, unit, members, None),
                Sort::Signature | Sort::Equation => fill(&mut self.values, module, unit, broken.name, Meaning::Broken),
                _ => {}
            }
        }
    }

    /// Whether an error elsewhere leaves it open if this name is a constructor, or how many fields it has.
    pub fn may_be_broken_constructor(&self, name: &str) -> bool {
        match self.values.look_up(&self.view, name) {
            Lookup::One(meaning, _) => matches!(meaning, Meaning::BrokenConstructor),
            Lookup::Missing => self.may_be_lost(name),
            Lookup::Ambiguous(_) => false,
        }
    }

    /// Whether a name that means nothing here might, but for an error elsewhere.
    pub(super) fn may_be_lost(&self, name: &str) -> bool {
        let (qualifier, plain) = self.view.split(name);
        let mut units = self.view.imports.iter().map(|import| import.unit).chain([self.view.viewer]);
        self.view.lacks_import(qualifier) || units.any(|unit| self.modules[unit].may_have_lost(plain))
    }

    /// Whether any variable in a pattern here might be a constructor of a module that could not be imported.
    pub fn lacks_open_import(&self) -> bool {
        self.view.lacks_import(None)
    }
}

/// Declares those of the names that no sound declaration of the unit has taken.
fn fill<'a, T: Copy>(
    table: &mut Table<'a, T>,
    module: &Module,
    unit: usize,
    names: impl IntoIterator<Item = Name<'a>>,
    meaning: T,
) {
    for name in names {
        if table.in_unit(unit, name.text).is_none() {
            table.declare(name, unit, module.is_private(name), meaning);
        }
    }
}

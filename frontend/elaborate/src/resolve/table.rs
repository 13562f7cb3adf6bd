//! The top-level names of all units, and which of them each unit sees.
//!
//! A unit's own names come first; then those of the files that it imports, of the library's modules that it imports,
//! and of the prelude. So a name that a later release adds to the library breaks no program.

use metc_core::Span;
use metc_syntax::Dialect;
use metc_syntax::tree::{Import, Name, Sort};
use rustc_hash::FxHashMap;

use crate::load::{Module, Role, Unit, library};

/// The first unit of every program.
pub const PRELUDE: usize = 0;

#[derive(Clone, Copy)]
pub struct Declared<T> {
    pub unit: usize,
    pub is_private: bool,
    pub span: Span,
    pub meaning: T,
}

/// One name space. The declarations of a name are in the order of their units.
pub struct Table<'a, T>(FxHashMap<&'a str, Vec<Declared<T>>>);

pub enum Lookup<T> {
    Missing,
    /// With the place of its declaration.
    One(T, Span),
    Ambiguous([Declared<T>; 2]),
}

#[derive(Clone, Copy)]
pub struct Imported<'a> {
    pub unit: usize,
    pub qualifier: &'a str,
    /// Whether its names can be used without the qualifier.
    pub is_open: bool,
}

/// The names as one unit sees them.
pub struct View<'a> {
    pub units: &'a [Unit],
    pub viewer: usize,
    pub imports: Vec<Imported<'a>>,
    /// The imports that have no unit behind them.
    failed: Vec<&'a Import<'a>>,
    has_broken_import: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Prelude,
    Library,
    File,
    /// In a session, a later entry hides an earlier one.
    Own(usize),
}

impl<'a> View<'a> {
    pub fn new(units: &'a [Unit], modules: &'a [Module<'a>], viewer: usize) -> View<'a> {
        let has_broken_import = modules[viewer].has_broken(Sort::Import);
        let mut view = View { units, viewer, imports: Vec::new(), failed: Vec::new(), has_broken_import };
        let first = if units[viewer].role == Role::Entry { 0 } else { viewer };
        for importer in first..=viewer {
            if !view.is_own(importer) {
                continue;
            }
            for (&unit, import) in units[importer].imports.iter().zip(&modules[importer].imports) {
                let Some(unit) = unit else {
                    view.failed.push(import);
                    continue;
                };
                let imported = Imported { unit, qualifier: import.qualifier().text, is_open: import.alias.is_none() };
                // A module that has been read again replaces its earlier self.
                if importer > first {
                    view.imports.retain(|earlier| earlier.qualifier != imported.qualifier || earlier.unit == unit);
                }
                view.imports.push(imported);
            }
        }
        view
    }

    /// Whether an import with an error could have brought names that are written with this qualifier, or with none.
    pub fn lacks_import(&self, qualifier: Option<&str>) -> bool {
        let brings = |import: &&Import| qualifier.map_or(import.alias.is_none(), |it| it == import.qualifier().text);
        self.has_broken_import || self.failed.iter().any(brings)
    }

    /// The core and the library see even the private built-ins, which have no place.
    fn is_hidden<T>(&self, declared: &Declared<T>) -> bool {
        let viewer = &self.units[self.viewer];
        declared.is_private
            && !(declared.span == Span::default() && (viewer.dialect == Dialect::Core || viewer.is_lazy()))
    }

    pub fn is_own(&self, unit: usize) -> bool {
        let is_earlier_in_session = || unit < self.viewer && self.units[unit].is_in_session;
        unit == self.viewer || self.units[self.viewer].role == Role::Entry && is_earlier_in_session()
    }

    fn rank<T>(&self, declared: &Declared<T>) -> Option<Rank> {
        let is_open = || self.imports.iter().any(|import| import.unit == declared.unit && import.is_open);
        match declared.unit {
            unit if self.is_own(unit) => Some(Rank::Own(unit)),
            _ if self.is_hidden(declared) => None,
            PRELUDE => Some(Rank::Prelude),
            unit => is_open().then(|| if self.units[unit].is_lazy() { Rank::Library } else { Rank::File }),
        }
    }

    /// A name's qualifier, and the rest. The core has no modules: there a dot is part of a name, and `#` means
    /// the prelude.
    pub fn split<'n>(&self, name: &'n str) -> (Option<&'n str>, &'n str) {
        match name.as_bytes() {
            [b'#', ..] => (Some("#"), &name[1..]),
            [b'A'..=b'Z', ..] if self.units[self.viewer].dialect == Dialect::Surface => {
                let dot = name.bytes().position(|byte| byte == b'.');
                dot.map_or((None, name), |dot| (Some(&name[..dot]), &name[dot + 1..]))
            }
            _ => (None, name),
        }
    }

    pub fn qualified(&self, qualifier: &str) -> Option<usize> {
        let imported = self.imports.iter().find(|import| import.qualifier == qualifier).map(|import| import.unit);
        imported.or(["#", "Prelude"].contains(&qualifier).then_some(PRELUDE))
    }
}

impl<T> Default for Table<'_, T> {
    fn default() -> Self {
        Table(FxHashMap::default())
    }
}

impl<'a, T: Copy> Table<'a, T> {
    pub fn declare(&mut self, name: Name<'a>, unit: usize, is_private: bool, meaning: T) {
        let declarations = self.0.entry(name.text).or_default();
        let position = declarations.partition_point(|declared| declared.unit <= unit);
        declarations.insert(position, Declared { unit, is_private, span: name.span, meaning });
    }

    /// Whoever can see them.
    pub fn declarations(&self, name: &str) -> &[Declared<T>] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn in_unit(&self, unit: usize, name: &str) -> Option<&Declared<T>> {
        of_unit(self.declarations(name), unit)
    }

    pub fn look_up(&self, view: &View, name: &str) -> Lookup<T> {
        let (qualifier, name) = view.split(name);
        if let Some(qualifier) = qualifier {
            let found = view.qualified(qualifier).and_then(|unit| {
                let is_adopted = || view.units[unit].is_lazy() && library::adopts(&view.units[unit].name, name);
                self.in_unit(unit, name).or_else(|| self.in_unit(PRELUDE, name).filter(|_| is_adopted()))
            });
            // The library's modules share their private names, when those are qualified.
            let is_seen = |it: &&Declared<T>| !view.is_hidden(it) || view.units[view.viewer].role == Role::Library;
            return found.filter(is_seen).map_or(Lookup::Missing, |it| Lookup::One(it.meaning, it.span));
        }
        let declarations = self.declarations(name);
        if let Some(own) = of_unit(declarations, view.viewer) {
            return Lookup::One(own.meaning, own.span);
        }
        let ranked = declarations.iter().filter_map(|declared| Some((view.rank(declared)?, declared)));
        let highest = ranked.clone().map(|(rank, _)| rank).max();
        let mut best = ranked.filter(|(rank, _)| Some(*rank) == highest).map(|(_, declared)| *declared);
        match (best.next(), best.next()) {
            (Some(first), Some(second)) => Lookup::Ambiguous([first, second]),
            (Some(only), None) => Lookup::One(only.meaning, only.span),
            (None, _) => Lookup::Missing,
        }
    }

    /// How the viewer can write a name to get this meaning, if it can.
    pub fn spelling(&self, view: &View, name: &str, is_meant: impl Fn(T) -> bool) -> Option<String> {
        let qualified = view.imports.iter().map(|import| format!("{}.{name}", import.qualifier));
        let means_it = |spelled: &String| matches!(self.look_up(view, spelled), Lookup::One(it, _) if is_meant(it));
        [name.to_owned()].into_iter().chain(qualified).find(means_it)
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.0.keys().copied()
    }
}

fn of_unit<T>(declarations: &[Declared<T>], unit: usize) -> Option<&Declared<T>> {
    declarations.binary_search_by_key(&unit, |declared| declared.unit).ok().map(|at| &declarations[at])
}

impl<T> Lookup<T> {
    pub fn is_missing(&self) -> bool {
        matches!(self, Lookup::Missing)
    }
}

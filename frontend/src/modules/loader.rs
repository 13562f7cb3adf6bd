//! Following imports.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use typed_arena::Arena;

use super::{Finder, LIBRARY, Modules, PRELUDE, Role, Unit};
use crate::decode::{self, Text};
use crate::diagnostic::Diagnostic;
use crate::names::nearest;
use crate::syntax::ast::{Module, Name};
use crate::syntax::{Dialect, Entry, parse};

pub(super) struct Loader<'a, 'm> {
    pub modules: &'m mut Modules,
    pub find: &'m Finder<'m>,
    /// Holds the texts for as long as their trees.
    pub texts: &'a Arena<Arc<str>>,
    /// One for each unit.
    pub trees: Vec<Module<'a>>,
    pub errors: Vec<Diagnostic>,
    /// The modules whose imports are being followed, outermost first.
    pub path: Vec<String>,
    /// The modules whose errors have been reported.
    pub failed: FxHashSet<String>,
    /// Those that have no file, so that each is looked for once.
    pub absent: FxHashSet<String>,
}

impl<'a> Loader<'a, '_> {
    /// Parses the units that are there already, or else adds the prelude.
    pub fn begin(&mut self) {
        for unit in self.modules.units.clone() {
            let tree = self.parse(&unit);
            self.trees.push(tree.expect("it has been parsed before"));
        }
        if self.trees.is_empty() {
            self.load("Prelude", "<prelude>", PRELUDE.as_bytes(), Role::Prelude);
        }
    }

    pub fn decode(&mut self, file: &str, bytes: &[u8]) -> Option<Text> {
        decode::load(&mut self.modules.sources, file, bytes).map_err(|error| self.errors.push(error)).ok()
    }

    /// Adds a unit, after all that it imports. Returns its index.
    pub fn add(&mut self, mut unit: Unit) -> Option<usize> {
        let tree = self.parse(&unit)?;
        self.path.push(unit.name.clone());
        let imports: Vec<_> = tree.imports.iter().map(|import| self.import(import.module, &unit)).collect();
        self.path.pop();
        unit.imports = imports.into_iter().collect::<Option<_>>()?;
        let mut firsts = FxHashMap::default();
        for import in &tree.imports {
            let earlier = *firsts.entry(import.qualifier().text).or_insert(import);
            if earlier.module.text != import.module.text {
                let message = format!("two modules are imported as `{}`", import.qualifier().text);
                let error = Diagnostic::error(import.qualifier().span, message);
                self.errors.push(error.with_label(earlier.qualifier().span, "the first"));
            }
        }
        self.trees.push(tree);
        self.modules.units.push(unit);
        Some(self.trees.len() - 1)
    }

    fn parse(&mut self, unit: &Unit) -> Option<Module<'a>> {
        let (text, start): (&'a str, _) = (self.texts.alloc(unit.text.text.clone()), unit.text.start);
        let tree = if unit.role == Role::Entry { Entry::parse(text, start) } else { parse(text, start, unit.dialect) };
        tree.map_err(|errors| self.errors.extend(errors)).ok()
    }

    fn load(&mut self, module: &str, file: &str, bytes: &[u8], role: Role) -> Option<usize> {
        let text = self.decode(file, bytes)?;
        self.add(Unit::new(module, text, role, Dialect::Surface))
    }

    /// A file hides the library's module of its name, but not from itself or from the library.
    fn import(&mut self, name: Name, importer: &Unit) -> Option<usize> {
        let in_library = LIBRARY.iter().find(|(module, _)| *module == name.text);
        if importer.role != Role::Library && (importer.name != name.text || in_library.is_none()) {
            if let Some(&known) = self.modules.files.get(name.text) {
                return Some(known);
            }
            if self.failed.contains(name.text) {
                return None;
            }
            if let Some(start) = self.path.iter().position(|module| module == name.text)
                && importer.role != Role::Entry
            {
                return self.fail(cycle(name, &self.path[start..]));
            }
            match if self.absent.contains(name.text) { Ok(None) } else { (self.find)(name.text) } {
                Err(message) => return self.fail(Diagnostic::error(name.span, message)),
                Ok(Some(found)) => {
                    let loaded = self.load(name.text, &found.file, &found.bytes, Role::Module);
                    match loaded {
                        Some(index) => _ = self.modules.files.insert(name.text.to_owned(), index),
                        None => _ = self.failed.insert(name.text.to_owned()),
                    }
                    return loaded;
                }
                Ok(None) => _ = self.absent.insert(name.text.to_owned()),
            }
        }
        let Some((module, text)) = in_library else { return self.fail(missing(name)) };
        let known = self.modules.units.iter().position(|unit| unit.role == Role::Library && unit.name == *module);
        known.or_else(|| self.load(module, &format!("<library>/{module}.met"), text.as_bytes(), Role::Library))
    }

    fn fail(&mut self, error: Diagnostic) -> Option<usize> {
        self.errors.push(error);
        None
    }
}

fn cycle(import: Name, modules: &[String]) -> Diagnostic {
    let steps: Vec<_> =
        modules[1..].iter().map(String::as_str).chain([import.text]).map(|it| format!("`{it}`")).collect();
    let message = format!("imports form a cycle: `{}` imports {}", import.text, steps.join(", which imports "));
    Diagnostic::error(import.span, message).with_hint("move what the modules share into one that they both import")
}

fn missing(name: Name) -> Diagnostic {
    let error = Diagnostic::error(name.span, format!("there is no module named `{}`", name.text))
        .with_note(format!("it is neither a file `{}.met` beside this one, nor in the standard library", name.text));
    match nearest(name.text, LIBRARY.iter().map(|(module, _)| *module)) {
        _ if name.text == "Prelude" => error.with_hint("the prelude needs no import"),
        Some(near) => error.with_hint(format!("did you mean `{near}`?")),
        None => error,
    }
}

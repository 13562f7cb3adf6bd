//! Following imports. A syntax error stops nothing, and an import that fails is noted and left empty.

use bumpalo::Bump;
use metc_core::Span;
use metc_syntax::decode::{self, Text};
use metc_syntax::tree::Name;
use metc_syntax::{Diagnostic, Dialect, Sources, parse, parse_entry, skim};
use rustc_hash::{FxHashMap, FxHashSet};

use super::library::{LIBRARY, PRELUDE};
use super::{Finder, Loaded, Module, Role, Source, Unit};
use crate::spelling::nearest;

pub struct Loader<'a, 'm> {
    sources: &'m mut Sources,
    loaded: &'m mut Loaded,
    find: &'m Finder<'m>,
    /// Holds the texts for as long as their trees.
    texts: &'a Bump,
    errors: &'m mut Vec<Diagnostic>,
    /// Whether only the declarations of the user's imported modules are wanted.
    skims: bool,
    /// One for each unit.
    modules: Vec<Module<'a>>,
    /// The modules whose imports are being followed, outermost first, each with the place of that import.
    path: Vec<(String, Span)>,
    /// The modules whose files are not text, as has been reported.
    undecodable: FxHashSet<String>,
    /// Those that have no file, so that each is looked for once.
    absent: FxHashSet<String>,
}

impl<'a, 'm> Loader<'a, 'm> {
    pub fn new(
        sources: &'m mut Sources,
        loaded: &'m mut Loaded,
        find: &'m Finder<'m>,
        texts: &'a Bump,
        errors: &'m mut Vec<Diagnostic>,
        skims: bool,
    ) -> Self {
        let (modules, path, undecodable, absent) = Default::default();
        Loader { sources, loaded, find, texts, errors, skims, modules, path, undecodable, absent }
    }

    /// The declarations of every unit so far, and last those of `source`, unless that is not text.
    pub fn load_with_imports(mut self, source: Source, role: Role, dialect: Dialect) -> Option<Vec<Module<'a>>> {
        // The root is the first of the sources, so that an error without a place is reported there.
        let text = self.decode(source.file, source.bytes)?;
        for unit in self.loaded.units.clone() {
            let module = self.parse(&unit);
            self.modules.push(module);
        }
        if self.modules.is_empty() {
            self.load("Prelude", "<prelude>", PRELUDE.as_bytes(), Role::Prelude)?;
        }
        self.add(Unit::new(source.module, text, role, dialect));
        Some(self.modules)
    }

    fn decode(&mut self, file: &str, bytes: &[u8]) -> Option<Text> {
        decode::load(self.sources, file, bytes).map_err(|error| self.errors.push(error)).ok()
    }

    /// Adds a unit, after all that it imports. Returns its index.
    fn add(&mut self, mut unit: Unit) -> usize {
        let module = self.parse(&unit);
        for import in &module.imports {
            self.path.push((unit.name.clone(), import.module.span));
            let imported = self.import(import.module, &unit);
            unit.imports.push(imported);
            self.path.pop();
        }
        let mut firsts = FxHashMap::default();
        for (import, imported) in module.imports.iter().zip(&mut unit.imports) {
            let earlier = *firsts.entry(import.qualifier().text).or_insert(import);
            if earlier.module.text != import.module.text {
                let message = format!("two modules are imported as `{}`", import.qualifier().text);
                let error = Diagnostic::error(import.qualifier().span, message);
                *imported = self.fail(error.with_label(earlier.qualifier().span, "the first"));
            }
        }
        self.modules.push(module);
        self.loaded.units.push(unit);
        self.modules.len() - 1
    }

    fn parse(&mut self, unit: &Unit) -> Module<'a> {
        let (text, start) = (&*self.texts.alloc_str(&unit.text.text), unit.text.start);
        let file = match unit.role {
            Role::Entry => parse_entry(text, start, || self.modules.iter().any(|module| module.defines("link"))),
            // Only an import is parsed while the path has an importer.
            Role::Module if self.skims && !self.path.is_empty() => skim(text, start),
            _ => parse(text, start, unit.dialect),
        };
        Module::new(file, self.errors)
    }

    fn load(&mut self, module: &str, file: &str, bytes: &[u8], role: Role) -> Option<usize> {
        let text = self.decode(file, bytes)?;
        Some(self.add(Unit::new(module, text, role, Dialect::Surface)))
    }

    /// A file hides the library's module of its name, but not from itself or from the library.
    fn import(&mut self, name: Name, importer: &Unit) -> Option<usize> {
        let in_library = LIBRARY.iter().find(|(module, _)| *module == name.text);
        if importer.role != Role::Library && (importer.name != name.text || in_library.is_none()) {
            if let Some(&known) = self.loaded.files.get(name.text) {
                return Some(known);
            }
            if self.undecodable.contains(name.text) {
                return None;
            }
            if let Some(start) = self.path.iter().position(|(module, _)| module == name.text)
                && importer.role != Role::Entry
            {
                return self.fail(cycle(name, &self.path[start..]));
            }
            match if self.absent.contains(name.text) { Ok(None) } else { (self.find)(name.text) } {
                Err(message) => return self.fail(Diagnostic::error(name.span, message)),
                Ok(Some(found)) => {
                    let loaded = self.load(name.text, &found.file, &found.bytes, Role::Module);
                    match loaded {
                        Some(index) => _ = self.loaded.files.insert(name.text.to_owned(), index),
                        None => _ = self.undecodable.insert(name.text.to_owned()),
                    }
                    return loaded;
                }
                Ok(None) => _ = self.absent.insert(name.text.to_owned()),
            }
        }
        let Some((module, text)) = in_library else { return self.fail(missing(name)) };
        let known = self.loaded.units.iter().position(|unit| unit.role == Role::Library && unit.name == *module);
        known.or_else(|| self.load(module, &format!("<library>/{module}.met"), text.as_bytes(), Role::Library))
    }

    fn fail(&mut self, error: Diagnostic) -> Option<usize> {
        self.errors.push(error);
        None
    }
}

fn cycle(import: Name, modules: &[(String, Span)]) -> Diagnostic {
    let steps: Vec<_> = modules[1..].iter().map(|it| &*it.0).chain([import.text]).map(|it| format!("`{it}`")).collect();
    let message = format!("imports form a cycle: `{}` imports {}", import.text, steps.join(", which imports "));
    let mut error = Diagnostic::error(import.span, message);
    error.labels.extend((modules.len() > 1).then(|| (modules[0].1, "the cycle begins here".to_owned())));
    error.with_hint("move what the modules share into one that they both import")
}

fn missing(name: Name) -> Diagnostic {
    let error = Diagnostic::error(name.span, format!("there is no module named `{}`", name.text))
        .with_note(format!("it is neither a file `{}.met` beside this one, nor in the standard library", name.text));
    match nearest(name.text, LIBRARY.iter().map(|(module, _)| *module)) {
        _ if name.text == "Prelude" => error.with_hint("the prelude needs no import"),
        Some(near) => error.with_hint(format!("did you mean `{near}`?")).or_write(near),
        None => error,
    }
}

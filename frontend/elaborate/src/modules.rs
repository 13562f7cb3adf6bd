//! The way in: a whole program, or the entries of a session one after another.

use bumpalo::Bump;
use metc_core::Structure;
use metc_syntax::tree::Sort;
use metc_syntax::{Diagnostic, Dialect, Sources, decode};

use crate::calculi::{self, Calculus, Handlers, System};
use crate::language::Language;
use crate::load::{Finder, Loaded, Loader, Module, Role, Source};
use crate::pipeline::{Elaborated, elaborate};

/// Translating recurses on the nesting of the source, so the stack must have room for
/// [`NESTING_LIMIT`](metc_syntax::NESTING_LIMIT) levels.
#[derive(Clone, Default)]
pub struct Modules {
    pub sources: Sources,
    loaded: Loaded,
    structure_override: Option<Structure>,
    /// The first root or entry fixes it.
    structure: Option<Structure>,
    is_surveyed: bool,
}

impl Modules {
    /// A structure overrides the choice of every file.
    pub fn new(structure_override: Option<Structure>) -> Modules {
        Modules { structure_override, ..Modules::default() }
    }

    /// From now on it surveys each source, and checks little of the others. So what it gives must not be run.
    pub fn surveying(self) -> Modules {
        Modules { is_surveyed: true, ..self }
    }

    /// Translates a file as one that is imported, whose `main` is a name like any other.
    pub fn module(&mut self, source: Source, find: &Finder) -> Elaborated {
        self.add(source, Role::Module, Dialect::Surface, find)
    }

    /// Translates a whole program.
    pub fn program(&mut self, source: Source, language: Language, find: &Finder) -> Elaborated {
        let calculus = match language {
            Language::Surface => return self.add(source, Role::Root, Dialect::Surface, find),
            Language::Core => return self.add(source, Role::Root, Dialect::Core, find),
            Language::SystemFEpsilon => Calculus::Rows(Handlers::Dynamic),
            Language::SystemFEpsilonNamed => Calculus::Rows(Handlers::Named),
            Language::SystemC => Calculus::Capabilities(System::C),
            Language::SystemXi => Calculus::Capabilities(System::Xi),
        };
        let file = decode::load(&mut self.sources, source.file, source.bytes).map_err(|error| vec![error]);
        match file.and_then(|file| calculi::translate(&file, calculus)) {
            Ok(program) => Elaborated { program: Some(program), ..Elaborated::default() },
            Err(errors) => errors.into(),
        }
    }

    /// Translates all of a session so far, and declarations or a term after it. Earlier definitions keep their
    /// spans, and earlier effects their labels.
    pub fn entry(&mut self, source: Source, find: &Finder) -> Elaborated {
        self.add(source, Role::Entry, Dialect::Surface, find)
    }

    /// The same for a file, whose imports are read afresh.
    pub fn load(&mut self, source: Source, find: &Finder) -> Elaborated {
        self.loaded.files.clear();
        self.add(source, Role::Loaded, Dialect::Surface, find)
    }

    /// Takes the names of the last entry or file out of scope.
    pub fn hide_last(&mut self) {
        self.loaded.units.last_mut().into_iter().for_each(|unit| unit.is_in_session = false);
    }

    fn add(&mut self, source: Source, role: Role, dialect: Dialect, find: &Finder) -> Elaborated {
        let (arena, mut errors) = (Bump::new(), Vec::new());
        let loader = Loader::new(&mut self.sources, &mut self.loaded, find, &arena, &mut errors, self.is_surveyed);
        let Some(modules) = loader.load_with_imports(source, role, dialect) else { return errors.into() };
        let chosen = modules.last().and_then(|root| root.structure).map(|(structure, _)| structure);
        let structure = *self.structure.get_or_insert(self.structure_override.or(chosen).unwrap_or_default());
        let clashes = self.structure_clashes(&modules, structure);
        // Under the wrong structure, sound definitions would be blamed.
        if !clashes.is_empty() || modules.iter().any(|module| module.has_broken(Sort::Structure)) {
            return [errors, clashes].concat().into();
        }
        elaborate(&self.loaded.units, &modules, structure, errors, self.is_surveyed)
    }

    /// A module that chooses no structure is checked under the program's.
    fn structure_clashes(&self, modules: &[Module], structure: Structure) -> Vec<Diagnostic> {
        let differing = |unit: usize| {
            let is_overridden = self.structure_override.is_some() && !self.loaded.units[unit].is_lazy();
            modules[unit].structure.filter(|(own, _)| *own != structure && !is_overridden)
        };
        let (mut errors, program) = (Vec::new(), structure.name());
        for (importer, written) in self.loaded.units.iter().zip(modules).filter(|(importer, _)| !importer.is_lazy()) {
            for (&unit, import) in importer.imports.iter().zip(&written.imports) {
                let Some((own, chosen_at)) = unit.and_then(differing) else { continue };
                let (module, own) = (import.module.text, own.name());
                let message =
                    format!("the module `{module}` has the effect structure `{own}`, but the program has `{program}`");
                let mut error = Diagnostic::error(import.module.span, message).with_label(chosen_at, "it chooses here");
                let of_program = modules.last().and_then(|root| root.structure).filter(|(own, _)| *own == structure);
                error.labels.extend(of_program.map(|(_, at)| (at, "the program chooses here".to_owned())));
                errors.push(error.with_note("a module without a `structure` line takes the program's"));
            }
        }
        if let Some((own, at)) = differing(modules.len() - 1) {
            let error = Diagnostic::error(at, format!("this session already has the effect structure `{program}`"));
            errors.push(error.with_hint(format!("start again with `metc repl --structure {}`", own.name())));
        }
        errors
    }
}

//! An interactive session: entries that are compiled one at a time, and run on one heap.
//!
//! Each entry is checked with all those before it, and compiled with every function that it reaches. Only constants
//! last, each in a global of its own. An entry is optimised as a whole program is, unless one of its constants can hold
//! a function: that closure may come from, or go to, the code of another entry, so both must keep to one convention.
//!
//! The last term that had a value is `it`. It joins the definitions only when an entry may need it, so that a long run of
//! terms does not make each slower than the last.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use metc_backend::{Increments, Input};
use metc_core::Span;
use metc_core::{Binding, Definition, GlobalId, Term, TermKind};
use metc_cps::analysis::globals_read_by_closures;
use metc_cps::erase::{Increment, erase_increment};
use metc_cps::{FIRST_CONSTANT, Tracing, passes};
use metc_elaborate::survey::Survey;
use metc_elaborate::{Additions, Elaborated, Modules, Source};
use metc_runtime::layout::metadata_key;
use metc_runtime::{Settings, wants_trace};
pub use metc_syntax::Entry;
use metc_syntax::tree::{Declaration, DeclarationKind};
use metc_syntax::{Sources, parse_entry};
use metc_world::World;

use crate::checker::{find_module, module_name, read_program};
use crate::stack::with_large_stack;
use crate::{Diagnostics, Error, Language, Passes, Program, Structure};

/// Those of the compiler, and then those of a trace.
const OWN_GLOBALS: u32 = FIRST_CONSTANT + Tracing::GLOBALS;

/// The definitions so far, and their heap.
pub struct Session {
    modules: Modules,
    increments: Increments,
    passes: Passes,
    /// The global of each constant that has been evaluated, by the place of its definition.
    evaluated: HashMap<Span, u32>,
    /// No global is used twice, since a closure from an entry that failed may still read one.
    globals: u32,
    /// The globals that code of a closure reads. It may be in a cell, whatever has become of its definition.
    read_by_closures: HashSet<u32>,
    entries: usize,
    /// Whether all of its code keeps a record of its calls.
    is_traced: bool,
    may_call_c: bool,
    /// Made anew whenever the definitions change.
    state: Arc<()>,
    last_term: Option<Arc<LastTerm>>,
}

/// The session's modules and the term after them, and the places of the constants that only these have evaluated.
struct LastTerm(Modules, Vec<Span>);

/// An entry that has passed the checker.
pub struct Accepted {
    modules: Modules,
    program: Program,
    additions: Additions,
    warnings: Diagnostics,
    is_file: bool,
    /// The session's, when it was checked.
    state: Arc<()>,
    /// The term that it was checked with.
    after: Option<Arc<LastTerm>>,
}

impl Session {
    /// A run stops soon after `interrupt` is set. The caller clears it.
    pub fn new(
        structure: Option<Structure>,
        passes: impl Into<Passes>,
        interrupt: Arc<AtomicBool>,
    ) -> Result<Session, Error> {
        let settings = Settings::from_environment().map_err(Error::Call)?;
        let increments = Increments::new(&settings, interrupt).ok_or_else(Error::out_of_memory)?;
        Ok(Session {
            modules: Modules::new(structure),
            increments,
            passes: passes.into(),
            evaluated: HashMap::new(),
            globals: OWN_GLOBALS,
            read_by_closures: HashSet::new(),
            entries: 0,
            is_traced: wants_trace(),
            may_call_c: false,
            state: Arc::default(),
            last_term: None,
        })
    }

    /// As [`Program::allow_c`], for each entry from now on.
    #[must_use]
    pub fn allow_c(self) -> Session {
        Session { may_call_c: true, ..self }
    }

    /// Checks declarations or a term. Imports are found in the current folder.
    pub fn check(&mut self, text: &str) -> Result<Accepted, Error> {
        self.entries += 1;
        let source = Source { file: &format!("<entry {}>", self.entries), module: "", bytes: text.as_bytes() };
        let is_term = || {
            matches!(
                parse_entry(text, 0, || false).declarations[..],
                [Declaration { kind: DeclarationKind::Term(_), .. }]
            )
        };
        let mentions_it = text.split(|it: char| !it.is_ascii_alphanumeric()).any(|word| word == "it");
        let needs_last = self.last_term.is_some() && (mentions_it || !with_large_stack(|| Ok(is_term()))?);
        self.accept(needs_last, |modules| modules.entry(source, &|name| find_module(Path::new(""), name)))
    }

    /// What is in scope.
    pub fn survey(&self) -> Result<(Sources, Survey), Error> {
        let mut modules = self.last_term.as_ref().map_or(&self.modules, |last| &last.0).clone().surveying();
        let nothing = Source { file: "", module: "", bytes: b"" };
        let survey = with_large_stack(|| Ok(modules.entry(nothing, &|_| Ok(None)).survey))?;
        Ok((modules.sources, survey.unwrap_or_default()))
    }

    /// Checks a file, whose imports are found beside it.
    pub fn check_file(&self, path: &Path) -> Result<Accepted, Error> {
        let (bytes, Language::Surface) = read_program(path)? else {
            return Err(Error::Call(
                "a session can load only the surface language, from a .met or .me file".to_owned(),
            ));
        };
        let source = Source { file: &path.to_string_lossy(), module: module_name(path), bytes: &bytes };
        let accepted = self
            .accept(true, |modules| modules.load(source, &|name| find_module(path.parent().unwrap_or(path), name)))?;
        Ok(Accepted { is_file: true, ..accepted })
    }

    fn accept(&self, needs_last: bool, add: impl FnOnce(&mut Modules) -> Elaborated) -> Result<Accepted, Error> {
        let after = self.last_term.clone().filter(|_| needs_last);
        let mut modules = after.as_ref().map_or(&self.modules, |last| &last.0).clone();
        with_large_stack(move || {
            let first_new = modules.sources.end();
            let mut verdict = add(&mut modules).kernel_check();
            // Those of earlier entries have been shown.
            verdict.diagnostics.retain(|diagnostic| diagnostic.is_error() || diagnostic.span.start >= first_new);
            let additions = std::mem::take(&mut verdict.additions);
            let mut program = Program::new(verdict, modules.sources.clone())?;
            program.may_call_c = self.may_call_c;
            Ok(Accepted {
                modules,
                additions,
                warnings: program.warnings().clone(),
                program,
                is_file: false,
                state: self.state.clone(),
                after,
            })
        })
    }

    /// Evaluates the constants of an entry, and prints its term. Its declarations come into scope if that succeeds. It is
    /// refused if it was checked by another session, or before the declarations that were run last.
    pub fn run(&mut self, accepted: Accepted, world: &mut World) -> Result<(), Error> {
        let is_last = |term: &Arc<_>| self.last_term.as_ref().is_some_and(|last| Arc::ptr_eq(last, term));
        if !Arc::ptr_eq(&accepted.state, &self.state) || !accepted.after.iter().all(is_last) {
            return Err(Error::Call(
                "the entry was checked against other definitions, so it must be checked again".to_owned(),
            ));
        }
        // An entry that was checked without the last term has that one's places.
        let skipped = self.last_term.clone().filter(|_| accepted.after.is_none());
        let places = skipped.iter().flat_map(|last| &last.1);
        let hidden = Vec::from_iter(places.filter_map(|span| self.evaluated.remove_entry(span)));
        let outcome = self.evaluate(accepted, world);
        match (&skipped, &self.last_term) {
            (Some(old), Some(last)) if Arc::ptr_eq(old, last) => self.evaluated.extend(hidden),
            _ => self.forget(hidden.into_iter().map(|(_, global)| global)),
        }
        outcome
    }

    fn forget(&mut self, globals: impl Iterator<Item = u32>) {
        globals
            .filter(|global| !self.read_by_closures.contains(global))
            .for_each(|global| self.increments.forget(global));
    }

    fn evaluate(&mut self, mut accepted: Accepted, world: &mut World) -> Result<(), Error> {
        // The `main` of a file is its whole work, so it waits to be asked for.
        let is_file = accepted.is_file;
        accepted.postpone(|name| is_file && name == "main" || name.ends_with(".main"));
        let Accepted { mut modules, program, additions, after, .. } = accepted;
        let foreigns = program.allowed_foreigns()?;
        foreigns.link(&[])?;
        let c_addresses = &foreigns.load_c()?;
        let (increment, level) = self.plan(&program, &additions);
        let mut code = with_large_stack(|| Ok(erase_increment(&program.checked, &increment)))?;
        if level == passes::Level::Open {
            self.read_by_closures.extend(globals_read_by_closures(&code));
        }
        if self.is_traced {
            let image = self.increments.next_image();
            passes::keep_trace(&mut code, FIRST_CONSTANT, &|step| metadata_key(image, step) as i64);
        }
        passes::compile(&mut code, passes::Options { level, ..self.passes.options() }, &mut |_, _, _| {});
        self.globals = code.globals;
        let input = Input { program: &code, level, sources: program.sources(), c_addresses };
        let outcome = self.increments.run(input, world).map_err(|error| Error::Internal(error.to_string()))?;

        let mut unreachable: Vec<u32> = increment.new.iter().map(|new| new.1).collect();
        let definitions = &program.checked.program().definitions;
        let new = increment.new.iter().map(|&(id, global)| (definitions[id].span, global));
        // Any other term leaves nothing behind, and its offsets will be used again.
        if additions.is_named && outcome.is_ok() {
            let places = after.iter().flat_map(|last| last.1.clone()).chain(new.clone().map(|(span, _)| span));
            self.last_term = Some(Arc::new(LastTerm(modules, places.collect())));
            self.evaluated.extend(new);
            unreachable.clear();
        } else if additions.term.is_none() {
            match outcome {
                Ok(()) => {
                    self.evaluated.extend(new);
                    let reached = self.constants_reached(&program, additions.visible);
                    let reached: HashSet<Span> = reached.into_iter().map(|id| definitions[id].span).collect();
                    unreachable = self.evaluated.extract_if(|span, _| !reached.contains(span)).map(|it| it.1).collect();
                }
                // Its effects keep their labels, which closures that it has stored may use.
                Err(_) => modules.hide_last(),
            }
            (self.modules, self.state, self.last_term) = (modules, Arc::default(), None);
        }
        self.forget(unreachable.into_iter());
        // A run that fails leaves its handlers' frames in a global of the compiler's own.
        (0..OWN_GLOBALS).for_each(|global| self.increments.forget(global));
        outcome.map_err(|stop| Error::from_stop(stop).with_trace(self.increments.trace()))
    }

    fn constants_reached(&self, Program { checked, .. }: &Program, roots: Vec<GlobalId>) -> Vec<GlobalId> {
        checked.constants_reached(roots, |id| self.evaluated.contains_key(&checked.program().definitions[id].span))
    }

    fn plan(&self, program: &Program, additions: &Additions) -> (Increment, passes::Level) {
        let (checked, shown) = (&program.checked, additions.term.as_ref().map(|(id, _)| *id));
        let listers = additions.listers.clone();
        let mut increment = Increment { evaluated: Vec::new(), new: Vec::new(), shown, listers, globals: self.globals };
        let mut level = self.passes.options().level;
        let roots = additions.definitions.iter().chain(additions.listers.iter().map(|(_, function)| function));
        for id in self.constants_reached(program, roots.copied().chain(shown).collect()) {
            let definition = &checked.program().definitions[id];
            match self.evaluated.get(&definition.span) {
                _ if Some(id) == shown && !additions.is_named => continue,
                Some(&global) => increment.evaluated.push((id, global)),
                None => {
                    increment.new.push((id, increment.globals));
                    increment.globals += 1;
                }
            }
            if checked.may_hold_function(id) {
                level = passes::Level::Open;
            }
        }
        (increment, level)
    }
}

impl Accepted {
    /// Those of this entry alone.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    /// Its definitions and those of its imports, whose names are qualified.
    pub fn definitions(&self) -> impl Iterator<Item = &Definition> {
        self.additions.definitions.iter().map(|&id| &self.program.checked.program().definitions[id])
    }

    /// Such a constant is then evaluated only when something uses it.
    pub fn postpone(&mut self, is_postponed: impl Fn(&str) -> bool) {
        let definitions = &self.program.checked.program().definitions;
        self.additions.definitions.retain(|&id| !is_postponed(&definitions[id].name));
    }

    /// The most general type of its term.
    pub fn ty(&self) -> Option<&str> {
        self.additions.term.as_ref().map(|(_, ty)| ty.as_str())
    }

    /// Its term in the core; or, where that is the name of a definition, the definition.
    pub fn to_core(&self) -> Result<Option<String>, Error> {
        let Some((id, _)) = self.additions.term else { return Ok(None) };
        let program = self.program.checked.program();
        with_large_stack(|| Ok(Some(program.definition_to_source(named(&program.definitions[id].body).unwrap_or(id)))))
    }
}

/// The definition that a term is, but for boxes and types.
fn named(term: &Term) -> Option<GlobalId> {
    match &*term.kind {
        TermKind::Global(id) => Some(*id),
        TermKind::Mod(_, inner) | TermKind::TypeLambda(_, inner) | TermKind::TypeApply(inner, _) => named(inner),
        // `let mod x = f in x`
        TermKind::Let(bindings, body) if matches!(*body.kind, TermKind::Var(_)) => match bindings.as_slice() {
            [Binding::Mod { value, .. }] => named(value),
            _ => None,
        },
        _ => None,
    }
}

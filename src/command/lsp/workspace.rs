//! The files that the editor has open, those beside them, and what is known of each.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::SystemTime;

use metc::{Language, Structure};
use metc_core::Span;
use metc_elaborate::Found;
use metc_syntax::tree::{Declaration, DeclarationKind};
use metc_syntax::{Sources, decode, skim};
use serde_json::{Value, json};
use tempfile::TempDir;

use super::analysis::{Analysis, uri_of};
use crate::manual::is_surface;

/// Two threads share it. Neither holds the lock on `files` while it checks a file.
#[derive(Default)]
pub struct Workspace {
    structure: Option<Structure>,
    files: Mutex<Files>,
    /// An editor can show only a file, so the library's modules are written here as they are needed.
    library: OnceLock<Option<TempDir>>,
}

#[derive(Default)]
struct Files {
    /// What the editor has, saved or not.
    open: BTreeMap<PathBuf, String>,
    /// How often the editor has said that each has changed.
    changes: BTreeMap<PathBuf, u64>,
    /// Held while the present text of a file is checked, so that the other thread waits for the result and does not repeat the work.
    checking: BTreeMap<PathBuf, Arc<Mutex<()>>>,
    analyses: BTreeMap<PathBuf, (Arc<Analysis>, Vec<Input>)>,
    /// The files that each imports.
    imports: BTreeMap<PathBuf, (Version, BTreeSet<PathBuf>)>,
}

/// A file that an analysis read or looked for. The analysis holds for as long as the versions of these do.
type Input = (PathBuf, Version);

#[derive(PartialEq)]
struct Version {
    changes: u64,
    /// Of a file that is not open.
    written: Option<SystemTime>,
}

impl Files {
    fn version(&self, path: &Path) -> Version {
        let written = (!self.open.contains_key(path)).then(|| fs::metadata(path).ok()?.modified().ok()).flatten();
        Version { changes: self.changes.get(path).copied().unwrap_or(0), written }
    }
}

impl Workspace {
    pub fn new(structure: Option<Structure>) -> Workspace {
        Workspace { structure, ..Workspace::default() }
    }

    fn files(&self) -> MutexGuard<'_, Files> {
        self.files.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn open_files(&self) -> Vec<PathBuf> {
        self.files().open.keys().cloned().collect()
    }

    /// Without a text, the file has been closed.
    pub fn edit(&self, path: &Path, text: Option<String>) {
        match text {
            Some(text) => self.files().open.insert(path.to_owned(), text),
            None => self.files().open.remove(path),
        };
        self.touch(path);
    }

    pub fn touch(&self, path: &Path) {
        let mut files = self.files();
        *files.changes.entry(path.to_owned()).or_default() += 1;
        files.checking.remove(path);
    }

    /// `None` for a file that cannot be read, that is in none of the languages, or that is a copy from the library.
    pub fn analysis(&self, path: &Path) -> Option<Arc<Analysis>> {
        let checking = self.files().checking.entry(path.to_owned()).or_default().clone();
        let (_turn, files) = (checking.lock().unwrap_or_else(PoisonError::into_inner), self.files());
        if let Some((analysis, inputs)) = files.analyses.get(path)
            && inputs.iter().all(|(input, version)| files.version(input) == *version)
        {
            return Some(analysis.clone());
        }
        drop(files);
        self.library.get().into_iter().flatten().all(|folder| !path.starts_with(folder)).then_some(())?;
        let (language, inputs) = (Language::of_file(path)?, RefCell::new(Vec::new()));
        // The version is taken before the text, so an edit in between leaves the analysis out of date.
        let read = |path: &Path| {
            inputs.borrow_mut().push((path.to_owned(), self.files().version(path)));
            self.read(path)
        };
        let find = |name: &str| {
            let file = path.with_file_name(format!("{name}.met"));
            Ok(read(&file).map(|bytes| Found { file: file.to_string_lossy().into_owned(), bytes }))
        };
        let analysis = Arc::new(Analysis::new(path, &read(path)?, language, self.structure, &find));
        self.files().analyses.insert(path.to_owned(), (analysis.clone(), inputs.take()));
        Some(analysis)
    }

    fn read(&self, path: &Path) -> Option<Vec<u8>> {
        let unsaved = self.files().open.get(path).map(|text| text.clone().into_bytes());
        // Opening a pipe could wait for ever.
        unsaved.or_else(|| path.is_file().then(|| decode::read_file(path).ok())?)
    }

    /// A workspace in which these files have other texts.
    pub fn with(&self, texts: impl Iterator<Item = (PathBuf, String)>) -> Workspace {
        let open = self.files().open.clone().into_iter().chain(texts).collect();
        Workspace { files: Mutex::new(Files { open, ..Files::default() }), ..Workspace::new(self.structure) }
    }

    /// What would be known of a file if a part of it were replaced.
    pub fn trial(&self, path: &Path, analysis: &Analysis, span: Span, new: &str) -> Option<Arc<Analysis>> {
        let mut text = analysis.text().to_owned();
        text.replace_range(span.start as usize..span.end as usize, new);
        self.with([(path.to_owned(), text)].into_iter()).analysis(path)
    }

    /// The file; then those in its folder that import it, the nearest first; then whatever any of these import.
    /// Of those that are as near, those that import least go first.
    pub fn connected(&self, path: &Path) -> Vec<PathBuf> {
        let listed = path.parent().and_then(|folder| fs::read_dir(folder).ok()).into_iter().flatten().flatten();
        let unsaved = self.open_files().into_iter().filter(|other| other.parent() == path.parent());
        let files: BTreeSet<_> = listed.map(|entry| entry.path()).chain(unsaved).collect();
        let imports: BTreeMap<_, _> =
            files.iter().filter(|file| is_surface(file)).map(|file| (file, self.imports(file))).collect();
        let mut found = vec![path.to_owned()];
        for is_upwards in [true, false] {
            for next in 0.. {
                let Some(file) = found.get(next).cloned() else { break };
                let is_linked = |other: &&PathBuf| match is_upwards {
                    true => imports[other].contains(&file),
                    false => imports.get(&file).is_some_and(|own| own.contains(*other)),
                };
                let mut new =
                    Vec::from_iter(imports.keys().copied().filter(is_linked).filter(|it| !found.contains(it)).cloned());
                new.sort_by_key(|it| imports[it].len());
                found.extend(new);
            }
        }
        found
    }

    fn imports(&self, path: &Path) -> BTreeSet<PathBuf> {
        let version = self.files().version(path);
        if let Some((_, known)) = self.files().imports.get(path).filter(|(old, _)| *old == version) {
            return known.clone();
        }
        let text = self.read(path).and_then(|bytes| decode::load(&mut Sources::new(), "", &bytes).ok());
        let file = |declaration: Declaration| match declaration.kind {
            DeclarationKind::Import(import) => Some(path.with_file_name(format!("{}.met", import.module.text))),
            _ => None,
        };
        let found = BTreeSet::from_iter(text.iter().flat_map(|it| skim(&it.text, 0).declarations).filter_map(file));
        self.files().imports.insert(path.to_owned(), (version, found.clone()));
        found
    }

    pub fn remove_library(&self) {
        self.library.get_or_init(|| None).iter().for_each(|folder| _ = fs::remove_dir_all(folder));
    }

    pub fn location(&self, analysis: &Analysis, span: Span) -> Option<Value> {
        let source = analysis.sources.file(span);
        let mut path = PathBuf::from(source.name());
        if path.is_relative() {
            let folder = self.library.get_or_init(|| tempfile::Builder::new().prefix("metc-library-").tempdir().ok());
            let name = if path.extension().is_some() { path.file_name()? } else { "Prelude.met".as_ref() };
            path = folder.as_ref()?.path().join(name);
            path.exists().then_some(()).or_else(|| metc_world::save(&path, source.text().as_bytes()).ok())?;
        }
        Some(json!({ "uri": uri_of(&path), "range": analysis.range(span) }))
    }
}

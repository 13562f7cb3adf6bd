//! The files that the editor has open, those beside them, and what is known of each.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::SystemTime;

use metc::{Language, Structure};
use metc_core::Span;
use metc_elaborate::Found;
use metc_syntax::{MAX_SOURCE_SIZE, Sources, decode};
use serde_json::{Value, json};
use tempfile::TempDir;

use super::analysis::{Analysis, uri_of};

/// A file that an analysis read or looked for, and when it was last written.
type Input = (PathBuf, Option<SystemTime>);

#[derive(Default)]
pub struct Workspace {
    structure: Option<Structure>,
    /// What the editor has, saved or not.
    pub open: BTreeMap<PathBuf, String>,
    analyses: BTreeMap<PathBuf, (Rc<Analysis>, Vec<Input>)>,
    /// Those whose diagnostics the editor has yet to get.
    unreported: VecDeque<PathBuf>,
    /// Those that have changed, and whose neighbours have yet to join the queue.
    changed: Vec<PathBuf>,
    /// An editor can show only a file, so the library's modules are written here as they are needed.
    library: Option<TempDir>,
}

impl Workspace {
    pub fn new(structure: Option<Structure>) -> Workspace {
        Workspace { structure, ..Workspace::default() }
    }

    /// Without a text, the file has been closed.
    pub fn edit(&mut self, path: PathBuf, text: Option<String>) {
        match text {
            Some(text) => self.open.insert(path.clone(), text),
            None => self.open.remove(&path),
        };
        self.touch(path);
    }

    pub fn touch(&mut self, path: PathBuf) {
        self.analyses.retain(|_, (_, files)| files.iter().all(|(file, _)| *file != path));
        self.unreported.retain(|other| *other != path);
        self.unreported.push_front(path.clone());
        self.changed.retain(|other| *other != path);
        self.changed.push(path);
    }

    pub fn next_to_report(&mut self) -> Option<PathBuf> {
        // Finding the neighbours reads the folder, for which the edited file should not wait.
        if self.unreported.front().is_none_or(|next| !self.changed.contains(next)) {
            for path in std::mem::take(&mut self.changed) {
                let mut due = self.connected(&path);
                due.retain(|it| !self.analyses.contains_key(it) && *it != path);
                self.unreported.retain(|other| !due.contains(other));
                self.unreported = due.into_iter().chain(self.unreported.drain(..)).collect();
            }
        }
        self.unreported.pop_front()
    }

    /// `None` for a file that cannot be read, that is in none of the languages, or that is a copy from the library.
    pub fn analysis(&mut self, path: &Path) -> Option<Rc<Analysis>> {
        let is_current = |(file, time): &(PathBuf, _)| self.open.contains_key(file) || modified(file) == *time;
        if let Some((analysis, _)) = self.analyses.get(path).filter(|(_, files)| files.iter().all(is_current)) {
            return Some(analysis.clone());
        }
        self.library.as_ref().is_none_or(|folder| !path.starts_with(folder)).then_some(())?;
        let (language, files) = (Language::from_suffix(path.extension()?.to_str()?)?, RefCell::new(Vec::new()));
        let read = |path: &Path| {
            files.borrow_mut().push((path.to_owned(), modified(path)));
            self.read(path)
        };
        let find = |name: &str| {
            let file = path.with_file_name(format!("{name}.met"));
            Ok(read(&file).map(|bytes| Found { file: file.to_string_lossy().into_owned(), bytes }))
        };
        let analysis = Rc::new(Analysis::new(path, &read(path)?, language, self.structure, &find));
        self.analyses.insert(path.to_owned(), (analysis.clone(), files.take()));
        Some(analysis)
    }

    fn read(&self, path: &Path) -> Option<Vec<u8>> {
        let is_source = || fs::metadata(path).is_ok_and(|file| file.is_file() && file.len() <= MAX_SOURCE_SIZE as u64);
        self.open
            .get(path)
            .map(|text| text.clone().into_bytes())
            .or_else(|| is_source().then(|| fs::read(path).ok())?)
    }

    /// A workspace in which these files have other texts.
    pub fn with(&self, texts: impl Iterator<Item = (PathBuf, String)>) -> Workspace {
        Workspace { open: self.open.clone().into_iter().chain(texts).collect(), ..Workspace::new(self.structure) }
    }

    /// The file; then those in its folder that import it, the nearest first; then whatever any of these import.
    /// Of those that are as near, the open ones go first, and then those that import least.
    pub fn connected(&self, path: &Path) -> Vec<PathBuf> {
        let listed = path.parent().and_then(|folder| fs::read_dir(folder).ok()).into_iter().flatten().flatten();
        let unsaved = self.open.keys().filter(|other| other.parent() == path.parent()).cloned();
        let files: BTreeSet<_> = listed.map(|entry| entry.path()).chain(unsaved).collect();
        let is_surface = |file: &&PathBuf| file.extension().is_some_and(|suffix| suffix == "met" || suffix == "me");
        let imports: BTreeMap<_, _> = files.iter().filter(is_surface).map(|file| (file, self.imports(file))).collect();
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
                new.sort_by_key(|it| (!self.open.contains_key(it), imports[it].len()));
                found.extend(new);
            }
        }
        found
    }

    fn imports(&self, path: &Path) -> BTreeSet<PathBuf> {
        let text = self.read(path).and_then(|bytes| decode::load(&mut Sources::new(), "", &bytes).ok());
        let lines = text.iter().flat_map(|text| text.text.lines());
        let names = lines.filter_map(|line| line.strip_prefix("import")?.split_whitespace().next());
        names.map(|name| path.with_file_name(format!("{name}.met"))).collect()
    }

    pub fn location(&mut self, analysis: &Analysis, span: Span) -> Option<Value> {
        let source = analysis.sources.file(span);
        let mut path = PathBuf::from(source.name());
        if path.is_relative() {
            if self.library.is_none() {
                self.library = tempfile::Builder::new().prefix("metc-library-").tempdir().ok();
            }
            let name = if path.extension().is_some() { path.file_name()? } else { "Prelude.met".as_ref() };
            path = self.library.as_ref()?.path().join(name);
            path.exists().then_some(()).or_else(|| fs::write(&path, source.text()).ok())?;
        }
        Some(json!({ "uri": uri_of(&path), "range": analysis.range(span) }))
    }
}

fn modified(path: &Path) -> Option<SystemTime> {
    fs::metadata(path).and_then(|file| file.modified()).ok()
}

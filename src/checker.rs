//! From source text to a checked program: choosing the language, and finding modules.

use std::cell::RefCell;
use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};

use metc_elaborate::{Found, Modules, Source};
use metc_syntax::decode;

use crate::stack::with_large_stack;
use crate::{Error, Language, Program, Structure};

/// Says where a program's imports come from. The standard library is always there.
///
/// ```
/// use metc::{Checker, Language};
///
/// let checker = Checker::new().module("Shapes", "area : Int -> Int\narea side = side * side");
/// let program = checker.check_source("main.met", "import Shapes\nmain : Int\nmain = area 7", Language::Surface)?;
/// let mut output = Vec::new();
/// program.eval(&[], &mut output)?;
/// assert_eq!(output, b"49\n");
/// # Ok::<(), metc::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Checker {
    structure: Option<Structure>,
    modules: HashMap<String, Vec<u8>>,
    folder: Option<PathBuf>,
}

impl Checker {
    /// It has no modules, and looks for files only beside one that is given to [`Checker::check_file`].
    pub fn new() -> Checker {
        Checker::default()
    }

    /// Overrides the effect structure that the sources choose.
    pub fn structure(self, structure: impl Into<Option<Structure>>) -> Checker {
        Checker { structure: structure.into(), ..self }
    }

    /// Makes `import name` mean this text, before any file.
    pub fn module(mut self, name: &str, source: impl AsRef<[u8]>) -> Checker {
        self.modules.insert(name.to_owned(), source.as_ref().to_owned());
        self
    }

    /// Makes `import Name` look for `Name.met` in this folder, and not beside the program's file.
    pub fn folder(self, folder: impl Into<PathBuf>) -> Checker {
        Checker { folder: Some(folder.into()), ..self }
    }

    /// Reads and checks a file, whose suffix gives its language.
    pub fn check_file(&self, path: impl AsRef<Path>) -> Result<Program, Error> {
        let path = path.as_ref();
        let (bytes, language) = read_program(path)?;
        let source = Source { file: &path.to_string_lossy(), module: module_name(path), bytes: &bytes };
        let mut program = self.check(source, language, self.folder.as_deref().or(path.parent()))?;
        program.files.push(path.to_owned());
        Ok(program)
    }

    /// Checks a text, which messages will call `name`.
    pub fn check_source(&self, name: &str, source: impl AsRef<[u8]>, language: Language) -> Result<Program, Error> {
        self.check(Source { file: name, module: "", bytes: source.as_ref() }, language, self.folder.as_deref())
    }

    fn check(&self, source: Source, language: Language, folder: Option<&Path>) -> Result<Program, Error> {
        let files = RefCell::new(Vec::new());
        let find = |name: &str| match self.modules.get(name) {
            Some(bytes) => Ok(Some(Found { file: format!("{name}.met"), bytes: bytes.clone() })),
            None => folder.map_or(Ok(None), |folder| {
                files.borrow_mut().push(module_path(folder, name));
                find_module(folder, name)
            }),
        };
        with_large_stack(|| {
            let mut modules = Modules::new(self.structure);
            let verdict = modules.program(source, language, &find).kernel_check();
            if language == Language::Core {
                modules.sources.follow_place_comments();
            }
            let mut program = Program::new(verdict, modules.sources)?;
            program.files = files.take();
            Ok(program)
        })
    }
}

pub(crate) fn read_program(path: &Path) -> Result<(Vec<u8>, Language), Error> {
    let bytes = decode::read_file(path).map_err(|error| Error::Call(cannot_read(path, &error)))?;
    match Language::of_file(path) {
        Some(language) => Ok((bytes, language)),
        None => Err(Error::Call(format!(
            "cannot tell the language of {}: it must end in .met, .me, .metx, .feps, .fsn, .sysc or .sysxi",
            path.display()
        ))),
    }
}

/// The name by which an import would find this file.
pub(crate) fn module_name(path: &Path) -> &str {
    path.file_name().and_then(|name| name.to_str()?.strip_suffix(".met")).unwrap_or_default()
}

fn module_path(folder: &Path, name: &str) -> PathBuf {
    folder.join(format!("{name}.met"))
}

pub(crate) fn find_module(folder: &Path, name: &str) -> Result<Option<Found>, String> {
    let path = module_path(folder, name);
    match decode::read_file(&path) {
        Ok(bytes) => Ok(Some(Found { file: path.to_string_lossy().into_owned(), bytes })),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(cannot_read(&path, &error)),
    }
}

fn cannot_read(path: &Path, error: &io::Error) -> String {
    format!("cannot read {}: {error}", path.display())
}

//! Linking an object file with the runtime, by the system's C compiler.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{self, Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fmt, fs, io};

use crate::archive::archive;
use crate::libraries::Library;
use crate::object::Object;
use crate::strip::exclude_debug_sections;
use crate::target::Architecture;

#[derive(Debug)]
pub enum LinkError {
    /// With the name that was tried.
    NoCompiler(String, Architecture),
    NoRuntime(String),
    Write(PathBuf, io::Error),
    /// With the compiler's name, and what it said.
    Failed(String, String),
}

impl fmt::Display for LinkError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            LinkError::NoCompiler(name, Architecture::HOST) => {
                write!(f, "cannot find `{name}`: building needs a C compiler to link, on PATH or in CC")
            }
            LinkError::NoCompiler(name, other) => write!(
                f,
                "cannot find `{name}`: building for {} needs a C compiler for it, on PATH or in CC; on Debian, install gcc-{}",
                other.target(),
                prefix_of_tools(*other).replace('_', "-")
            ),
            LinkError::NoRuntime(message) => f.write_str(message),
            LinkError::Write(path, error) => write!(f, "cannot write {}: {error}", path.display()),
            LinkError::Failed(name, message) => {
                write!(f, "`{name}` failed to link the program: {}", message.trim_end())
            }
        }
    }
}

/// Replaces `output` at once with the whole executable, or leaves it as it was.
pub fn link<'a>(object: &Object, libraries: impl Iterator<Item = &'a Library>, output: &Path) -> Result<(), LinkError> {
    let cannot_write = |error| LinkError::Write(output.to_owned(), error);
    let scratch = tempfile::tempdir().map_err(|error| LinkError::Write(env::temp_dir(), error))?;
    let mut runtime = archive(object.architecture).map_err(LinkError::NoRuntime)?.into_owned();
    exclude_debug_sections(&mut runtime);
    let mut files = vec![("program.o", &object.bytes), ("runtime.a", &runtime)];
    files.splice(1..1, object.traced.iter().map(|bytes| ("traced.o", bytes)));
    for (name, bytes) in &files {
        let path = scratch.path().join(name);
        fs::write(&path, bytes).map_err(|error| LinkError::Write(path, error))?;
    }
    let (compiler, flags) = compiler(object.architecture);
    let name = || compiler.to_string_lossy().into_owned();
    // Its files have fixed names, so no name of the user's can be taken for a flag.
    let result = Command::new(&compiler)
        .args(flags)
        .args(files.iter().map(|file| file.0))
        .args(["-o", "program", "-Wl,--gc-sections"])
        .args(libraries.flat_map(Library::flags))
        .args(["-lpthread", "-ldl"])
        .args(object.uses_math.then_some("-lm"))
        .current_dir(scratch.path())
        .stdin(Stdio::null())
        .output()
        .map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => LinkError::NoCompiler(name(), object.architecture),
            _ => LinkError::Failed(name(), error.to_string()),
        })?;
    if !result.status.success() {
        return Err(LinkError::Failed(name(), String::from_utf8_lossy(&result.stderr).into_owned()));
    }
    let program = scratch.path().join("program");
    // Renaming would replace a device, such as /dev/null, with a file.
    if fs::metadata(output).is_ok_and(|existing| !existing.is_file()) {
        return fs::read(program).and_then(|bytes| fs::write(output, bytes)).map_err(cannot_write);
    }
    let output = &behind_links(output).map_err(cannot_write)?;
    // A rename is atomic only within one file system, so the copy is made beside the output.
    let folder = output.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let staged = tempfile::Builder::new().prefix(".metc").tempfile_in(folder).map_err(cannot_write)?.into_temp_path();
    fs::copy(program, &staged).map_err(cannot_write)?;
    staged.persist(output).map_err(|error| cannot_write(error.error))
}

fn prefix_of_tools(architecture: Architecture) -> String {
    architecture.target().replace("-unknown", "")
}

/// The first word of `CC`, and the others. They are split as a shell would, but nothing in them is expanded.
fn compiler(architecture: Architecture) -> (OsString, Vec<OsString>) {
    let whole = env::var_os("CC").unwrap_or_default();
    let words = match shlex::bytes::split(whole.as_bytes()) {
        Some(words) if !Path::new(&whole).is_file() => words.into_iter().map(OsString::from_vec).collect(),
        _ => vec![whole],
    };
    // It runs in another folder.
    let anchored = |word: OsString| match word.as_bytes().contains(&b'/') && Path::new(&word).exists() {
        true => path::absolute(&word).map_or(word, PathBuf::into_os_string),
        false => word,
    };
    let mut words = words.into_iter().map(anchored);
    let usual =
        if architecture == Architecture::HOST { "cc".to_owned() } else { prefix_of_tools(architecture) + "-gcc" };
    (words.next().unwrap_or(usual.into()), words.collect())
}

/// Where a write to the path would go. That file need not exist yet.
fn behind_links(path: &Path) -> io::Result<PathBuf> {
    const MAX_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let Ok(target) = fs::read_link(&path) else { return Ok(path) };
        path = path.parent().unwrap_or(Path::new("")).join(target);
    }
    Err(io::Error::other("it leads through too many symbolic links"))
}

//! `metc fmt`

use std::io::Write;
use std::path::{Path, PathBuf};

use metc::{Diagnostics, Error, Language, with_large_stack};
use metc_runtime::streams::Stream;
use metc_syntax::{Dialect, MAX_SOURCE_SIZE, Sources, decode, printable};

use crate::report::Reporter;

const EXAMPLES: &str = "\
Examples:
  metc fmt main.met Parser.met
  metc fmt --check *.met
  metc fmt - < main.met";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Write nothing, but list the files that would change, and exit with 1 if there are any
    #[arg(long)]
    check: bool,
    /// `-` formats standard input, as a .met file, to standard output
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
}

/// Returns the exit status.
pub fn run(Arguments { check, files }: Arguments, reporter: Reporter) -> u8 {
    files.iter().map(|path| reporter.outcome(format_file(path, check))).max().unwrap_or(0)
}

fn format_file(path: &Path, only_checks: bool) -> Result<(), Error> {
    let is_stream = path == Path::new("-");
    let name = if is_stream { "<stdin>".into() } else { path.to_string_lossy() };
    let dialect = if is_stream { Dialect::Surface } else { dialect_of(path)? };
    let old = if is_stream { decode::read(Stream::input(), 0) } else { decode::read_file(path) };
    let old = old.map_err(|error| Error::Call(format!("cannot read {name}: {error}")))?;
    match reformat(&name, &old, dialect)? {
        Some(_) if only_checks => {
            // The status must tell, even if nobody reads the list.
            let _ = Stream::output().write_all(format!("{}\n", printable(&name)).as_bytes());
            Err(Error::Exit(1))
        }
        new if is_stream && !only_checks => Stream::output().write_all(&new.unwrap_or(old)).map_err(Error::Output),
        Some(new) => metc_world::save(path, &new).map_err(|error| Error::Call(format!("cannot write {name}: {error}"))),
        None => Ok(()),
    }
}

fn dialect_of(path: &Path) -> Result<Dialect, Error> {
    match Language::of_file(path) {
        Some(Language::Surface) => Ok(Dialect::Surface),
        Some(Language::Core) => Ok(Dialect::Core),
        _ => {
            Err(Error::Call(format!("cannot format {}: only .met, .me and .metx files have a format", path.display())))
        }
    }
}

/// The new content, unless the old is already formatted.
fn reformat(name: &str, bytes: &[u8], dialect: Dialect) -> Result<Option<Vec<u8>>, Error> {
    let mut sources = Sources::new();
    let outcome = with_large_stack(|| {
        Ok(decode::load(&mut sources, name, bytes).map_err(|error| vec![error]).and_then(|old| {
            let new = metc_format::format(&old.text, dialect)?;
            Ok((new != *old.text).then(|| decode::encode_like(bytes, &new)))
        }))
    })?;
    match outcome {
        Ok(Some(new)) if new.len() > MAX_SOURCE_SIZE => {
            Err(Error::Call(format!("cannot format {name}: it would grow past {} MiB", MAX_SOURCE_SIZE >> 20)))
        }
        outcome => outcome.map_err(|errors| Error::Rejected(Diagnostics::from_parts(sources, errors))),
    }
}

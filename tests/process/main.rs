//! metc and the programs that it builds, as processes.

mod build;
mod c;
mod calculi;
mod command;
mod files;
mod floats;
mod fmt;
mod handles;
mod lines;
mod lsp;
mod memory;
mod messages;
mod modules;
mod passes;
mod pipes;
mod repl;
mod server;
mod shipping;
mod size;
mod small;
mod space;
mod streams;
mod terminal;
mod tools;
mod traces;

use std::fs;
use std::io::{Seek, Write};
use std::path::PathBuf;
use std::process::Command;

use tempfile::TempDir;

/// A source file in a folder of its own.
struct Source {
    folder: TempDir,
    name: PathBuf,
}

#[derive(Debug, PartialEq)]
struct Ran {
    status: i32,
    output: String,
    message: String,
}

impl Source {
    fn new(text: &str) -> Source {
        Source::named("program.met", text)
    }

    fn named(name: &str, bytes: impl AsRef<[u8]>) -> Source {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join(name), bytes).unwrap();
        Source { folder, name: name.into() }
    }

    /// The first is the program.
    fn several(files: &[(&str, &str)]) -> Source {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        Source { folder, name: files[0].0.into() }
    }

    /// `metc WORD… FILE`
    fn metc(&self, words: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_metc"));
        command.args(words).arg(&self.name).current_dir(&self.folder);
        command
    }

    fn built(&self) -> Command {
        let ran = finish(&mut self.metc(&["build", "--"]));
        assert_eq!(ran.status, 0, "{}", ran.message);
        let mut command = Command::new(self.folder.path().join(self.name.file_stem().unwrap()));
        command.current_dir(&self.folder);
        command
    }
}

#[track_caller]
fn finish(command: &mut Command) -> Ran {
    let end = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    let (output, message) = (text(end.stdout), text(end.stderr));
    Ran { status: end.status.code().unwrap_or_else(|| panic!("{}: {message}", end.status)), output, message }
}

#[track_caller]
fn finish_with(command: &mut Command, input: impl AsRef<[u8]>) -> Ran {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(input.as_ref()).unwrap();
    file.rewind().unwrap();
    finish(command.stdin(file))
}

fn under_ulimit(limit: &str, command: &Command) -> Command {
    in_shell(&format!("ulimit {limit} && exec \"$@\""), command)
}

/// The script gets the command as its arguments.
fn in_shell(script: &str, command: &Command) -> Command {
    let mut shell = Command::new("sh");
    shell.args(["-c", script, "sh"]);
    shell.arg(command.get_program()).args(command.get_args()).current_dir(command.get_current_dir().unwrap());
    shell
}

//! Runs every program under `tests/cases`, `examples` and `benches` on every engine.
//!
//! A program's comments say what it must do:
//!
//! ```text
//! -- args: 5            its arguments
//! -- in: text           a line of its input
//! -- out: text          a line of its output; one such comment for each line
//! -- exit: 3            its exit status, where that is not 0
//! -- err: words         a part of what it writes to standard error
//! -- warning: word      it is accepted with a warning that has this word
//! -- large: 9 => 81     more arguments, and their output
//! -- limit: 16M         its `METC_MAX_MEMORY`
//! -- native:            the reference machine cannot run it
//! … -- error: word      it is rejected, at this line, by a message with this word
//! ```
//!
//! A file whose name begins in upper case is a module, which runs as a part of those that import it.
//! `METC` can name another build of the command to try.

use std::fs;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use metc::Language;

type Verdict<T = ()> = Result<T, String>;

struct Case {
    path: PathBuf,
    text: String,
}

impl Case {
    fn said(&self, key: &str) -> Vec<&str> {
        let values =
            self.text.lines().filter_map(|line| line.strip_prefix("-- ")?.strip_prefix(key)?.strip_prefix(':'));
        values.map(|value| value.strip_prefix(' ').unwrap_or(value)).collect()
    }

    /// The line at which the program is rejected, and a word of the message.
    fn error(&self) -> Option<(usize, &str)> {
        (1..).zip(self.text.lines()).find_map(|(number, line)| Some((number, line.split_once("-- error:")?.1.trim())))
    }

    fn is_native(&self) -> bool {
        !self.said("native").is_empty()
    }

    /// Whether it runs, and allocates little enough to collect at every allocation.
    fn is_small(&self) -> bool {
        let large = ["tests/cases/scale", "tests/cases/space", "benches/realistic", "benches/cliffs"];
        self.error().is_none() && !large.iter().any(|folder| self.path.starts_with(folder))
    }

    /// Runs a command with the program's arguments, and compares what it does.
    fn expect_of(&self, command: &mut Command) -> Verdict {
        let arguments = self.said("args").into_iter().flat_map(str::split_whitespace);
        let status = self.said("exit").first().map_or(0, |status| status.parse().expect("a status after `-- exit:`"));
        command.envs(self.said("limit").into_iter().map(|limit| ("METC_MAX_MEMORY", limit)));
        let mut input = tempfile::tempfile().unwrap();
        self.said("in").iter().for_each(|line| writeln!(input, "{line}").unwrap());
        input.rewind().unwrap();
        let end = finish(command.args(arguments).stdin(input), status)?;
        let output = String::from_utf8(end.stdout).map_err(|error| error.to_string())?;
        // Emitted core has places of its own.
        let is_emitted =
            command.get_args().any(|word| Path::new(word) != self.path && word.to_string_lossy().ends_with(".metx"));
        mentions(&end.stderr, self.said("err").into_iter().filter(|words| !(is_emitted && words.contains(".met:"))))?;
        let (found, expected) = (output.lines().collect::<Vec<_>>(), self.said("out"));
        if found == expected { Ok(()) } else { Err(format!("printed {found:?}, not {expected:?}")) }
    }
}

fn mentions<'a>(message: &[u8], parts: impl IntoIterator<Item = &'a str>) -> Verdict {
    let message = String::from_utf8_lossy(message);
    parts
        .into_iter()
        .find(|part| !message.contains(part))
        .map_or(Ok(()), |part| Err(format!("no {part:?} in {message}")))
}

fn metc(words: &[&str], file: &Path) -> Command {
    let mut command = Command::new(std::env::var_os("METC").unwrap_or(env!("CARGO_BIN_EXE_metc").into()));
    command.args(words).arg(file);
    command
}

fn finish(command: &mut Command, status: i32) -> Verdict<Output> {
    let output = command.output().map_err(|error| error.to_string())?;
    if output.status.code() == Some(status) {
        return Ok(output);
    }
    Err(format!("{}, not {status}\n{}", output.status, String::from_utf8_lossy(&output.stderr)))
}

fn find_cases(folder: &Path, cases: &mut Vec<Case>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            find_cases(&path, cases);
        } else if path.file_name().is_some_and(|name| name.as_encoded_bytes()[0].is_ascii_uppercase()) {
            continue;
        } else if path.extension().is_some_and(|suffix| Language::from_suffix(&suffix.to_string_lossy()).is_some()) {
            cases.push(Case { text: fs::read_to_string(&path).unwrap(), path });
        }
    }
}

/// Tries all the cases that are wanted, and then reports all that failed.
fn for_each(is_wanted: impl Fn(&Case) -> bool, test: impl Fn(&Case) -> Verdict) {
    let mut cases = Vec::new();
    // The benchmarks are a package of their own, so a published copy of this one lacks them.
    let sets = [
        "programs",
        "applications",
        "reworded",
        "calculi",
        "floats",
        "realistic",
        "ordinary",
        "cliffs",
        "shallow",
        "text",
    ];
    let folders = ["tests/cases", "examples"]
        .map(PathBuf::from)
        .into_iter()
        .chain(sets.map(|set| Path::new("benches").join(set)));
    for folder in folders.filter(|folder| folder.exists()) {
        find_cases(&folder, &mut cases);
    }
    cases.retain(is_wanted);
    cases.sort_by(|a, b| a.path.cmp(&b.path));
    assert!(!cases.is_empty());
    let failure = |case: &Case| Some(format!("{}: {}", case.path.display(), test(case).err()?));
    let failures: Vec<_> = cases.iter().filter_map(failure).collect();
    assert!(failures.is_empty(), "{} of {} failed:\n{}", failures.len(), cases.len(), failures.join("\n"));
}

fn for_each_accepted(test: impl Fn(&Case) -> Verdict) {
    for_each(|case| case.error().is_none(), test);
}

#[test]
fn warned() {
    for_each(
        |case| !case.said("warning").is_empty(),
        |case| mentions(&finish(&mut metc(&["check"], &case.path), 0)?.stderr, case.said("warning")),
    );
}

#[test]
fn rejected() {
    let test = |case: &Case| {
        let (line, word) = case.error().unwrap();
        let message = String::from_utf8(finish(&mut metc(&["check"], &case.path), 1)?.stderr).unwrap();
        // The excerpt and the file's name may hold the word too.
        let path = case.path.to_str().unwrap();
        let has_word = message.lines().any(|line| !line.contains("-- error:") && line.replace(path, "").contains(word));
        if has_word && message.contains(&format!("{path}:{line}:")) {
            return Ok(());
        }
        Err(format!("wanted line {line} and {word:?} in\n{message}"))
    };
    for_each(|case| case.error().is_some(), test);
}

#[test]
fn reference_machine() {
    for_each_accepted(|case| match case.is_native() {
        true => mentions(&finish(&mut metc(&["eval"], &case.path), 2)?.stderr, ["the reference machine cannot call C"]),
        false => case.expect_of(&mut metc(&["eval"], &case.path)),
    });
}

#[test]
fn emitted_core() {
    let folder = tempfile::tempdir().unwrap();
    let core = folder.path().join("core.metx");
    for_each_accepted(|case| {
        fs::write(&core, finish(&mut metc(&["emit", "core"], &case.path), 0)?.stdout).unwrap();
        case.expect_of(&mut metc(&[if case.is_native() { "run" } else { "eval" }], &core))
    });
}

#[test]
fn native_unoptimised() {
    for_each_accepted(|case| case.expect_of(&mut metc(&["run", "-O0"], &case.path)));
}

#[test]
fn native_optimised() {
    for_each_accepted(|case| case.expect_of(&mut metc(&["run"], &case.path)));
}

/// At these sizes, what took quadratic time would not end.
#[test]
fn native_at_scale() {
    for_each(
        |case| case.path.starts_with("tests/cases/scale") && !case.said("large").is_empty(),
        |case| {
            let (arguments, output) = case.said("large")[0].split_once(" => ").expect("arguments and an output");
            let large = Case { path: case.path.clone(), text: format!("-- args: {arguments}\n-- out: {output}") };
            large.expect_of(&mut metc(&["run"], &case.path))
        },
    );
}

#[test]
fn native_built() {
    let folder = tempfile::tempdir().unwrap();
    let executable = folder.path().join("built");
    for_each_accepted(|case| {
        finish(metc(&["build"], &case.path).arg("-o").arg(&executable), 0)?;
        case.expect_of(&mut Command::new(&executable))
    });
}

#[test]
fn under_collector_stress() {
    let folder = tempfile::tempdir().unwrap();
    let executable = folder.path().join("built");
    for_each(Case::is_small, |case| {
        finish(metc(&["build"], &case.path).arg("-o").arg(&executable), 0)?;
        let mut engines = [metc(&["run", "-O0"], &case.path), metc(&["run"], &case.path), Command::new(&executable)];
        engines.iter_mut().try_for_each(|engine| case.expect_of(engine.env("METC_GC_STRESS", "1")))
    });
}

/// `scripts/test-aarch64` says what it needs. `METC_SAMPLE=n` keeps about one program in n.
#[test]
#[ignore = "needs an emulator and a cross compiler"]
fn emulated_aarch64() {
    let folder = tempfile::tempdir().unwrap();
    let executable = folder.path().join("built");
    let sample: usize = std::env::var("METC_SAMPLE").map_or(1, |text| text.parse().expect("a number"));
    let is_wanted = |case: &Case| {
        let is_sampled = case.text.len().is_multiple_of(sample) || case.path.starts_with("tests/cases/run");
        // Only the C library is there for that architecture.
        case.error().is_none() && if case.is_native() { case.path.starts_with("tests") } else { is_sampled }
    };
    for_each(is_wanted, |case| {
        for level in ["-O0", "-O1"] {
            finish(
                metc(&["build", level, "--target", "aarch64-unknown-linux-gnu"], &case.path).arg("-o").arg(&executable),
                0,
            )?;
            for stress in ["0", "1"].into_iter().take(1 + usize::from(case.is_small())) {
                let mut emulator = Command::new("qemu-aarch64");
                emulator.args(["-L", "/usr/aarch64-linux-gnu"]).arg(&executable).env("METC_GC_STRESS", stress);
                case.expect_of(&mut emulator).map_err(|fault| format!("at {level}, with stress {stress}: {fault}"))?;
            }
        }
        Ok(())
    });
}

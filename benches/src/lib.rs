//! The benchmark programs, with the arguments and answers that their comments state.

mod measure;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

pub use measure::{Cost, measure};

/// The programs that are not part of the effect-handlers-bench suite, and so not of its mean.
const BEYOND_THE_SUITE: [&str; 2] = ["named_handlers", "state_passing"];

pub struct Workload {
    pub name: String,
    pub path: PathBuf,
    pub source: String,
    pub small: Trial,
    pub large: Trial,
}

pub struct Trial {
    pub argument: String,
    pub answer: String,
}

impl Workload {
    /// The programs in a folder of this package, in order of name.
    pub fn all_in(folder: &str) -> Vec<Workload> {
        let entries = fs::read_dir(root().join(folder)).expect("the folder of programs can be read");
        let mut paths: Vec<PathBuf> = entries.map(|entry| entry.expect("the folder can be read").path()).collect();

        paths.sort();
        paths.into_iter().map(Workload::read).collect()
    }

    fn read(path: PathBuf) -> Workload {
        let source = fs::read_to_string(&path).expect("the program can be read");
        let said = |key: &str| {
            let found = source.lines().find_map(|line| line.strip_prefix("-- ")?.strip_prefix(key)?.strip_prefix(": "));
            found.unwrap_or_else(|| panic!("{} has no `-- {key}:` comment", path.display()))
        };
        let trial = |(argument, answer): (&str, &str)| Trial { argument: argument.into(), answer: answer.into() };
        Workload {
            name: path.file_name().expect("a file has a name").to_string_lossy().trim_end_matches(".met").to_owned(),
            small: trial((said("args"), said("out"))),
            large: trial(said("large").split_once(" => ").expect("`large` is an argument and an answer")),
            path,
            source,
        }
    }

    pub fn is_in_suite(&self) -> bool {
        !BEYOND_THE_SUITE.contains(&self.name.as_str())
    }
}

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Builds the command beside the running benchmark, and returns its path.
pub fn release_metc() -> Result<PathBuf, Box<dyn Error>> {
    measure(Command::new(env!("CARGO")).args(["build", "--quiet", "--release", "-p", "metc"]), "")?;
    Ok(env::current_exe()?.with_file_name("metc"))
}

/// The interpreter itself. What `PATH` finds may be a version manager's script, which is far slower.
pub fn python() -> Result<PathBuf, Box<dyn Error>> {
    let said = Command::new("python3").args(["-c", "import sys; print(sys.executable)"]).output()?;
    Ok(String::from_utf8(said.stdout)?.trim_end().into())
}

//! Prints how long a user waits: for a small program to answer, beside Python's start-up, for `metc check` and for `metc fmt`.

use std::error::Error;
use std::fs;
use std::path::Path;
use std::process::Command;

use metc_benches::{measure, python, release_metc, root};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const START_UP_ROUNDS: usize = 101;
const CHECK_ROUNDS: usize = 7;
const LINES: usize = 100_000;
const MODULES: [&str; 3] =
    ["benches/programs/generator.met", "benches/applications/interpreter.met", "examples/json/Json.met"];

const USES_THE_LIBRARY: &str = "\
import List
import Order
import String
main : String
main = join \" \" (map show (sort compareInts [3, 1, 2]))
";

fn main() -> Result<()> {
    let (metc, scratch) = (release_metc()?, tempfile::tempdir()?);
    start_up(&metc, scratch.path())?;
    checking(&metc, scratch.path())?;
    formatting(&metc, scratch.path())
}

fn command(program: &Path, words: &[&str], folder: &Path) -> Command {
    let mut command = Command::new(program);
    command.args(words).current_dir(folder);
    command
}

/// The commands take turns, so that a busy moment hits them all alike.
fn median_milliseconds(trials: &mut [(Command, &str)], rounds: usize) -> Result<Vec<f64>> {
    let mut times = vec![Vec::new(); trials.len()];
    for _ in 0..rounds {
        for ((command, answer), times) in trials.iter_mut().zip(&mut times) {
            times.push(measure(command, answer)?.milliseconds);
        }
    }
    Ok(times.iter_mut().map(|times| *times.select_nth_unstable_by(rounds / 2, f64::total_cmp).1).collect())
}

fn start_up(metc: &Path, scratch: &Path) -> Result<()> {
    fs::write(scratch.join("hello.met"), "main : 1\nmain = println \"hello\"\n")?;
    fs::write(scratch.join("sorted.met"), USES_THE_LIBRARY)?;
    fs::copy(root().join("../examples/squares.met"), scratch.join("squares.met"))?;
    let names = [
        "`python3 -c pass`",
        "the same with `-I -S`, which loads no packages",
        "`metc run` of one line",
        "`metc run examples/squares.met`",
        "`metc run`, with three imports from the library",
    ];
    let mut trials = [
        (command(&python()?, &["-c", "pass"], scratch), ""),
        (command(&python()?, &["-I", "-S", "-c", "pass"], scratch), ""),
        (command(metc, &["run", "hello.met"], scratch), "hello"),
        (command(metc, &["run", "squares.met", "3"], scratch), "[1, 4, 9]"),
        (command(metc, &["run", "sorted.met"], scratch), "\"1 2 3\""),
    ];
    let times = median_milliseconds(&mut trials, START_UP_ROUNDS)?;
    println!("| command | ms | ÷ Python's time | ÷ bare Python's |\n| --- | --: | --: | --: |");
    for (name, time) in names.iter().zip(&times) {
        println!("| {name} | {time:.1} | {:.2} | {:.2} |", time / times[0], time / times[1]);
    }
    Ok(())
}

fn lines_of_code(source: &str) -> usize {
    source.lines().filter(|line| !line.trim().is_empty() && !line.starts_with("--")).count()
}

/// Writes a program that imports enough copies of a module, and returns its number of lines.
fn write_copies(module: &str, folder: &Path) -> Result<usize> {
    let source = fs::read_to_string(root().join("..").join(module))?;
    let (copies, mut imports) = (LINES.div_ceil(lines_of_code(&source)), String::new());
    for copy in 0..copies {
        fs::write(folder.join(format!("Copy{copy}.met")), &source)?;
        imports += &format!("import Copy{copy} as Copy{copy}\n");
    }
    fs::write(folder.join("all.met"), imports)?;
    Ok(copies * lines_of_code(&source))
}

fn checking(metc: &Path, scratch: &Path) -> Result<()> {
    println!("\n| `metc check` of copies of | lines | ms | lines a second |\n| --- | --: | --: | --: |");
    for module in MODULES {
        let lines = write_copies(module, scratch)?;
        let time = median_milliseconds(&mut [(command(metc, &["check", "all.met"], scratch), "")], CHECK_ROUNDS)?[0];
        println!("| `{module}` | {lines} | {time:.0} | {:.0} |", (lines as f64 / time).round() * 1000.0);
    }
    Ok(())
}

/// Every line is given a space at its end, so that the file has to be compared with the old one, and saved.
fn formatting(metc: &Path, scratch: &Path) -> Result<()> {
    println!("\n| `metc fmt` of copies of | lines | ms | lines a second |\n| --- | --: | --: | --: |");
    for module in MODULES {
        let source = fs::read_to_string(root().join("..").join(module))?;
        let untidy = source.replace('\n', " \n").repeat(LINES.div_ceil(lines_of_code(&source)));
        let mut times = Vec::new();
        for _ in 0..CHECK_ROUNDS {
            fs::write(scratch.join("untidy.met"), &untidy)?;
            times.push(measure(&mut command(metc, &["fmt", "untidy.met"], scratch), "")?.milliseconds);
        }
        let (lines, time) = (lines_of_code(&untidy), *times.select_nth_unstable_by(CHECK_ROUNDS / 2, f64::total_cmp).1);
        println!("| `{module}` | {lines} | {time:.0} | {:.0} |", (lines as f64 / time).round() * 1000.0);
    }
    Ok(())
}

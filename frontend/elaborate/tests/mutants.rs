//! Elaboration and the encodings must give the kernel nothing to reject, but for what only the kernel checks.
//!
//! The programs here are the test cases with a word or two changed. Most are ill typed, and the rest are odd.

use std::fs;
use std::path::Path;

use fastrand::Rng;
use metc_core::Structure;
use metc_core::kernel::{self, Problem};
use metc_elaborate::{Language, Modules, Source};
use metc_syntax::Diagnostic;

/// Set `METC_MUTANTS` for more.
const MUTANTS_OF_EACH_PROGRAM: usize = 300;

const INSERTIONS: [&str; 16] = [
    "[]",
    "<>",
    "<Ask>",
    "[Ask]",
    "<Ask|>",
    "mask<Ask>",
    "!",
    "()",
    "ref",
    "just",
    "(do fail)",
    "[e]",
    "{1}",
    "abs",
    "@Int",
    "fun _ ->",
];

/// Names, and single characters of every other sort.
fn pieces(text: &str) -> Vec<&str> {
    let is_in_name = |it: char| it.is_ascii_alphanumeric() || it == '_';
    let mut rest = text;
    let next = || {
        let first = rest.chars().next()?;
        let length = if is_in_name(first) { rest.find(|it| !is_in_name(it))? } else { first.len_utf8() };
        let piece;
        (piece, rest) = rest.split_at(length);
        Some(piece)
    };
    std::iter::from_fn(next).collect()
}

fn mutant(original: &[&str], random: &mut Rng) -> String {
    let mut pieces = original.to_vec();
    for _ in 0..=random.usize(..2) {
        let (at, other) = (random.usize(..pieces.len()), original[random.usize(..original.len())]);
        match random.usize(..4) {
            0 => pieces[at] = "",
            1 => pieces[at] = other,
            2 => pieces[at] = INSERTIONS[random.usize(..INSERTIONS.len())],
            _ => drop(pieces.splice(at..at, [" ", INSERTIONS[random.usize(..INSERTIONS.len())], " "])),
        }
    }
    pieces.concat()
}

fn is_left_to_the_kernel(problem: &Problem) -> bool {
    use Problem::*;
    matches!(problem, NotOrdered { .. } | NotComparable { .. } | UnknownType { .. } | ConstantNeedsItself { .. })
        || matches!(problem, MainParameter { .. } | MainPolymorphic | MainLeavesEffects { .. })
}

#[test]
fn what_elaborates_passes_the_kernel() {
    let cases = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/cases");
    let count = std::env::var("METC_MUTANTS").map_or(MUTANTS_OF_EACH_PROGRAM, |count| count.parse().unwrap());
    let folders = ["run", "reject", "surface/run", "surface/reject", "calculi/run", "calculi/reject"]
        .map(|it| fs::read_dir(cases.join(it)).unwrap());
    let mut accepted = 0;
    for path in folders.into_iter().flatten().map(|entry| entry.unwrap().path()) {
        let language = Language::of_file(&path).unwrap();
        let text = fs::read_to_string(path).unwrap();
        let code: String = text.lines().map(|line| format!("{}\n", line.split("--").next().unwrap())).collect();
        let (original, mut random) = (pieces(&code), Rng::with_seed(code.len() as u64));
        for _ in 0..count {
            let text = mutant(&original, &mut random);
            let structure = Structure::ALL.get(random.usize(..9)).copied();
            let source = Source { file: "mutant", module: "mutant", bytes: text.as_bytes() };
            let elaborated = Modules::new(structure).program(source, language, &|_| Ok(None));
            let is_whole = !elaborated.diagnostics.iter().any(Diagnostic::is_error);
            let Some(program) = elaborated.program.filter(|_| is_whole) else { continue };
            accepted += 1;
            for error in kernel::check(program).err().unwrap_or_default() {
                assert!(is_left_to_the_kernel(&error.problem), "{error}, under {structure:?}, in\n{text}");
            }
        }
    }
    assert!(accepted > count, "only {accepted} mutants were well typed");
}

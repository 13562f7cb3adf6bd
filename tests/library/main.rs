//! The standard library: the examples in its comments, and the reference that is made from them.

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

use metc::{Checker, Language, Level, Structure};

use metc_elaborate::{LIBRARY, PRELUDE};
use metc_syntax::Dialect;
use metc_syntax::outline::{Example, Item, Outline};
use metc_syntax::tree::Sort;

struct Module {
    name: &'static str,
    outline: Outline<'static>,
}

fn modules() -> Vec<Module> {
    let module = |&(name, text)| Module { name, outline: Outline::of(text, Dialect::Surface) };
    [("Prelude", PRELUDE)].iter().chain(LIBRARY).map(module).collect()
}

fn function<'a>(item: &Item<'a>) -> Option<&'a str> {
    (item.sort == Sort::Signature).then_some(item.name.text)
}

/// The module itself is open, and so are the two whose names stand in many types. Others are there if they are named.
fn program(all: &[Module], module: &Module, example: &Example) -> String {
    let import = |other: &Module| match other.name {
        "Prelude" => String::new(),
        name if [module.name, "Order", "Result"].contains(&name) => format!("import {name}\n"),
        name if example.term.contains(&format!("{name}.")) => format!("import {name} as {name}\n"),
        _ => String::new(),
    };
    let imports: String = all.iter().map(import).collect();
    format!(
        "{imports}import IO as Out\nmain : 1\nmain = case show ({}) of {{ \"()\" -> (), shown -> Out.println shown }}\n",
        example.term
    )
}

/// Standard output and error together, and then a status other than 0.
fn transcript(words: &[&str], source: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    let [file, input, output] = ["example.met", "input", "output"].map(|name| folder.path().join(name));
    fs::write(&file, source).unwrap();
    fs::write(&input, "one\ntwo\n").unwrap();
    let written = File::create(&output).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_metc"));
    command.args(words).arg(file).current_dir(&folder).env("METC_GC_STRESS", "1");
    command.stdin(File::open(input).unwrap()).stdout(written.try_clone().unwrap()).stderr(written);
    match command.status().unwrap().code() {
        Some(0) => fs::read_to_string(output).unwrap(),
        status => format!("{}(exit status {})\n", fs::read_to_string(output).unwrap(), status.unwrap_or(-1)),
    }
}

fn assert_examples_hold(words: &[&str]) {
    let (all, mut failures) = (modules(), Vec::new());
    // The reference machine cannot call C.
    for module in all.iter().filter(|module| module.name != "C" || words != ["eval"]) {
        for example in module.outline.public().flat_map(|item| &item.comment.examples) {
            let printed = transcript(words, &program(&all, module, example));
            if !printed.lines().eq(example.printed.iter().copied()) {
                failures.push(format!("{}: {} printed\n{printed}", module.name, example.term));
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn examples_hold_on_the_reference_machine() {
    assert_examples_hold(&["eval"]);
}

#[test]
fn examples_hold_unoptimised() {
    assert_examples_hold(&["run", "-O0"]);
}

#[test]
fn examples_hold_optimised() {
    assert_examples_hold(&["run"]);
}

#[test]
fn every_function_has_a_comment_and_an_example_that_uses_it() {
    for module in modules() {
        assert!(!module.outline.summary.prose.is_empty(), "{}", module.name);
        for item in module.outline.public() {
            assert!(!item.comment.prose.is_empty(), "{} has no comment", item.heading);
            let Some(name) = function(item) else { continue };
            assert!(item.comment.examples.iter().any(|example| example.term.contains(name)), "{name} has no example");
        }
    }
}

/// A program has only those of the library's definitions checked that it reaches, so this one names them all.
#[test]
fn every_module_checks_without_a_warning_under_each_structure_that_it_allows() {
    for module in modules() {
        let chooses = module.outline.structure.is_some();
        let (import, qualifier) = match module.name {
            "Prelude" => Default::default(),
            name => (format!("import {name} as It\n"), "It."),
        };
        let functions = module.outline.public().filter_map(function);
        let mentions: String = functions.map(|name| format!("  let _ = {qualifier}{name} in\n")).collect();
        let source = format!("{import}main : 1\nmain =\n{mentions}  ()\n");
        for structure in Structure::ALL.into_iter().filter(|it| !chooses || *it == Structure::default()) {
            match Checker::new().structure(structure).check_source("whole.met", &source, Language::Surface) {
                Ok(program) => assert_eq!(program.warnings().to_string(), "", "{}", module.name),
                Err(error) => panic!("{} under {structure:?}: {error}", module.name),
            }
        }
    }
}

#[test]
fn importing_a_module_adds_nothing_to_a_program() {
    let compiled = |imports: &str| {
        let source = format!("main : Int -> Int\nmain n = n + 1\n{imports}");
        let program = Checker::new().check_source("small.met", source, Language::Surface).unwrap();
        program.object_for(metc::Target::Native, Level::Unoptimised).unwrap()
    };
    let all: String = metc_elaborate::LIBRARY.iter().map(|(name, _)| format!("import {name}\n")).collect();
    assert!(compiled(&all) == compiled(""));
}

#[test]
fn the_reference_is_what_metc_doc_prints() {
    let (all, index) = (modules(), fs::read_to_string("docs/library.md").unwrap());
    for Module { name, .. } in &all {
        let path = Path::new("docs/library").join(format!("{name}.md"));
        let page = Command::new(env!("CARGO_BIN_EXE_metc")).args(["doc", name]).output().unwrap().stdout;
        if std::env::var("INSTA_UPDATE").is_ok_and(|mode| mode == "always") {
            fs::write(&path, &page).unwrap();
        }
        assert!(fs::read(path).is_ok_and(|old| old == page), "run `INSTA_UPDATE=always cargo test --test library`");
        assert!(index.contains(&format!("(library/{name}.md)")), "docs/library.md lacks {name}");
    }
    assert_eq!(fs::read_dir("docs/library").unwrap().count(), all.len());
}

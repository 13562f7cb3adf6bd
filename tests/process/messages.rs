//! Errors and warnings, whole, as the user reads them.
//!
//! Each file in `tests/messages` has a snapshot. A line `-- file: Name.met` in it begins a module beside it.

use std::fs;

use crate::{Source, finish};

fn source(text: &str) -> Source {
    let mut parts = text.split("\n-- file: ");
    let main = ("main.met", parts.next().unwrap());
    Source::several(&[main].into_iter().chain(parts.map(|part| part.split_once('\n').unwrap())).collect::<Vec<_>>())
}

fn barred() -> Source {
    source(include_str!("../messages/barred_by_a_handler.txt"))
}

#[test]
fn messages() {
    for path in fs::read_dir("tests/messages").unwrap().map(|entry| entry.unwrap().path()) {
        if path.extension().is_some_and(|suffix| suffix == "txt") {
            let ran = finish(&mut source(&fs::read_to_string(&path).unwrap()).metc(&["check"]));
            assert_eq!(ran.status, 1, "{}", path.display());
            insta::with_settings!({ snapshot_path => "../messages", prepend_module_to_snapshot => false, omit_expression => true }, {
                insta::assert_snapshot!(path.file_stem().unwrap().to_str().unwrap(), ran.message);
            });
        }
    }
}

#[test]
fn colour_is_for_terminals_and_for_those_who_ask() {
    let source = barred();
    let message = |words: &[&str]| finish(&mut source.metc(words)).message;
    assert!(!message(&["check"]).contains('\x1b'));
    insta::assert_snapshot!(message(&["check", "--color", "always"]).replace('\x1b', "␛"));
}

#[test]
fn json_has_one_object_for_each_message() {
    let objects = |source: Source| {
        let ran = finish(&mut source.metc(&["run", "--message-format", "json"]));
        let pretty = |line| format!("{:#}\n", serde_json::from_str::<serde_json::Value>(line).unwrap());
        ran.message.lines().map(pretty).collect::<String>()
    };
    let warned_and_failed = Source::new("main : Int\nmain = case 1 of { 0 -> 0 }");
    insta::assert_snapshot!([barred(), warned_and_failed, Source::named("notes.txt", "")].map(objects).concat());
}

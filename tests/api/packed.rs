//! `Text` and `Bytes` between a host and a program.

use metc::{Language, Level, Program};

#[test]
fn host_functions_take_and_give_text_and_bytes() {
    let source = "foreign swap : Text -> List Bytes -> Bytes * Text\nmain : Bytes * Text\nmain = swap \"é\" [fst (swap \"ab\" [])]";
    let compiled =
        Program::from_source("test.met", source, Language::Surface, None).unwrap().compile(Level::Optimised).unwrap();
    let swap = |metc::Text(text), all: Vec<metc::Bytes>| (metc::Bytes(text.into()), metc::Text(format!("{all:?}")));
    assert_eq!(compiled.runner().function("swap", swap).capture().unwrap(), "(<bytes c3 a9>, \"[Bytes([97, 98])]\")\n");
}

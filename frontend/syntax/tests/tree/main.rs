//! The tree holds all that a formatter needs, and every text has one.

mod printer;

use std::fs;
use std::path::Path;

use fastrand::Rng;
use metc_core::Span;
use metc_syntax::lexer::{Token, TokenKind, tokenize};
use metc_syntax::tree::{DeclarationKind, File};
use metc_syntax::{Dialect, parse, parse_entry, skim};

const MUTANTS_OF_EACH_PROGRAM: usize = 20;

const INSERTIONS: [&str; 24] = [
    "(",
    ")",
    "{",
    "}",
    "[",
    "]",
    "<",
    ">",
    "|",
    "=",
    ":",
    ";",
    "!",
    "\"",
    "'",
    "{-",
    "-}",
    "--",
    "λ",
    "\n",
    "\ndata ",
    "\nprivate ",
    "\nimport ",
    "\nforeign ",
];

/// Every `.met` and `.metx` file of the repository.
fn programs() -> Vec<(String, Dialect)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let mut paths = Vec::from(["benches", "examples", "frontend", "tests"].map(|folder| root.join(folder)));
    let mut programs = Vec::new();
    while let Some(path) = paths.pop() {
        match path.extension().and_then(|suffix| suffix.to_str()) {
            _ if path.is_dir() => paths.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path())),
            Some("met" | "me") => programs.push((fs::read_to_string(path).unwrap(), Dialect::Surface)),
            Some("metx") => programs.push((fs::read_to_string(path).unwrap(), Dialect::Core)),
            _ => {}
        }
    }
    assert!(programs.len() > 100);
    programs
}

/// The tokens of a text, without the punctuation that is optional, and its comments.
fn words(text: &str) -> (Vec<&str>, Vec<&str>) {
    let (mut tokens, comments) = tokenize(text, 0);
    tokens.dedup_by(|next, last| (last.kind, next.kind) == (TokenKind::Equals, TokenKind::Bar));
    tokens.reverse();
    let closes = |kind| {
        use TokenKind::*;
        matches!(kind, CloseBrace | CloseBracket | CloseParen | Greater | Bar | Pipe | End)
    };
    tokens.dedup_by(|last, next| last.kind == TokenKind::Comma && closes(next.kind));
    // What is never closed takes in the white space that the printer puts after it.
    let spelling = |span: Span| text[span.start as usize..span.end as usize].trim_end();
    // A mask can end in one token or two.
    let parts = |token: &Token| if token.kind == TokenKind::Pipe { vec!["|", ">"] } else { vec![spelling(token.span)] };
    (tokens.iter().rev().flat_map(parts).collect(), comments.into_iter().map(spelling).collect())
}

#[track_caller]
fn assert_lossless(text: &str, file: &File) {
    let printed = printer::print(file, text);
    assert!(words(&printed) == words(text), "this:\n{text}\nis printed as:\n{printed}");
    let broken = file.declarations.iter().filter(|it| matches!(it.kind, DeclarationKind::Broken(_)));
    assert_eq!(broken.count(), file.errors.len(), "in\n{text}");
}

#[test]
fn every_program_can_be_printed_from_its_tree() {
    programs().iter().for_each(|(text, dialect)| assert_lossless(text, &parse(text, 0, *dialect)));
}

#[test]
fn so_can_the_rarest_forms() {
    let surface = "#!metc\nforeign \"a\\u{62}\" f : <|E>(<(F Int)|>((1)) {- {- c -} -} -> {(a)})\nprivate foreign g : 1\nlink \"m\"\nprivate foreign c \"f\" c : 1\n\
                   abstract data T = | t\nf! ((just) (x)) = case (a) b! of { (_) (-0_1) -> do op; (do op ())!, } -- d";
    let core = "f = let[] mod<> #mod = mod<|> 1e3 in case x of { mod[] (y) -> handle^[]<> y with {} }";
    for (text, dialect) in [(surface, Dialect::Surface), (core, Dialect::Core)] {
        let file = parse(text, 0, dialect);
        assert_eq!(file.errors, []);
        assert_lossless(text, &file);
    }
}

#[test]
fn a_damaged_program_still_has_a_tree_that_loses_nothing() {
    for (original, dialect) in programs() {
        let mut random = Rng::with_seed(original.len() as u64);
        for _ in 0..MUTANTS_OF_EACH_PROGRAM {
            let mut text = original.clone();
            for _ in 0..random.usize(1..4) {
                let start = text.floor_char_boundary(random.usize(..=text.len()));
                let end = text.floor_char_boundary(start + random.usize(..8));
                text.replace_range(start..end, if random.bool() { "" } else { random.choice(INSERTIONS).unwrap() });
            }
            assert_lossless(&text, &parse(&text, 0, dialect));
            parse_entry(&text, 0, || false);
            skim(&text, 0);
        }
    }
}

#[test]
fn a_broken_declaration_keeps_what_could_be_read() {
    for (text, expected) in [
        ("f x = (x", "Equation f"),
        ("f : Int ->", "Signature f"),
        ("f :: Int", "Signature f"),
        ("private foreign \"g\" f : λ", "Signature f"),
        ("data T a [b] = leaf | node (<E|e>a | last", "Data T/2 leaf node last"),
        ("abstract data T (a) = t", "Data T t"),
        ("data t = a | b", "Data a b"),
        ("effect E = ask : 1 -> Int | tell : Int => 1", "Effect E/0 ask tell"),
        ("import List (map)", "Import List"),
        ("structure rows", "Structure"),
        ("Main = \"open", "Unknown"),
    ] {
        let text = format!("before = 1\n{text}\nafter = 2");
        let file = parse(&text, 0, Dialect::Surface);
        let kinds: Vec<_> = file.declarations.iter().map(|declaration| &declaration.kind).collect();
        let [DeclarationKind::Equation(..), DeclarationKind::Broken(broken), DeclarationKind::Equation(..)] = kinds[..]
        else {
            panic!("{kinds:?}")
        };
        let mut found = format!("{:?}", broken.sort);
        found.extend(broken.name.map(|name| format!(" {}", name.text)));
        found.extend(broken.parameters.as_ref().map(|parameters| format!("/{}", parameters.len())));
        found.extend(broken.members.iter().map(|name| format!(" {}", name.text)));
        assert_eq!(found, expected);
    }
}

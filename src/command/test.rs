//! `metc test`: the tests of a file, and the examples in its comments. Each is an entry of a session that has loaded the file.

use std::collections::HashMap;
use std::path::Path;

use metc::{Accepted, Error, Passes, Session, Structure};
use metc_core::{DataId, Definition, Type, TypeKind};
use metc_syntax::lexer::tokenize;
use metc_syntax::outline::{Example, examples};
use metc_syntax::tree::DeclarationKind;
use metc_syntax::{Dialect, parse};
use metc_world::World;

use crate::manual;
use crate::report::Reporter;

struct Test {
    name: String,
    line: usize,
    /// An entry to run first.
    imports: String,
    term: String,
    /// What the term must print. If this is absent, it prints what was found and what was expected, unless they are equal.
    printed: Option<String>,
}

/// A test may print, so this marks where its verdict begins.
const MARK: &str = "\u{1e}";

const TYPES_OF_TESTS: &str = "a test has the type `{A * A}`, `{Bool}`, `Bool` or `{1}`, and handles its own effects";

/// Returns the exit status.
pub fn run(
    files: &[impl AsRef<Path>],
    structure: Option<Structure>,
    passes: &Passes,
    reporter: Reporter,
) -> Result<u8, Error> {
    let (mut passed, mut failed, mut untested, mut status) = (0, 0, String::new(), 0);
    // The status must tell, even if nobody reads the report.
    let print = |text: &str| reporter.outcome(crate::write_out(text));
    for file in files.iter().map(AsRef::as_ref) {
        let mut session = Session::new(structure, passes.clone(), Default::default())?.allow_c();
        let loaded = manual::read(file).and_then(|text| {
            let mut accepted = session.check_file(file)?;
            reporter.diagnostics(accepted.warnings());
            let tests = metc::with_large_stack(|| Ok(tests(&text, &accepted)))?;
            accepted.postpone(|name| tests.iter().any(|test| test.name == name));
            session.run(accepted, &mut World::new(std::io::sink()))?;
            Ok(tests)
        });
        let tests = loaded.unwrap_or_else(|error| {
            status = status.max(reporter.outcome(Err(error)));
            untested += &format!("; could not test {}", file.display());
            Vec::new()
        });
        for test in tests {
            match test.fault(&mut session) {
                None => passed += 1,
                Some(fault) => {
                    failed += 1;
                    status = status.max(1).max(print(&format!(
                        "{}:{}: failed: {}\n{fault}\n",
                        file.display(),
                        test.line,
                        test.name
                    )));
                }
            }
        }
    }
    Ok(status.max(print(&format!("{passed} passed, {failed} failed{untested}\n"))))
}

fn tests(text: &str, accepted: &Accepted) -> Vec<Test> {
    let file = parse(text, 0, Dialect::Surface);
    let (mut qualifiers, mut lines) = (vec!["Prelude"], HashMap::new());
    let line_ends = Vec::from_iter(text.match_indices('\n').map(|(at, _)| at as u32));
    for declaration in &file.declarations {
        match &declaration.kind {
            DeclarationKind::Import(import) => qualifiers.push(import.qualifier().text),
            DeclarationKind::Signature(name, _) => {
                lines.insert(name.text, 1 + line_ends.partition_point(|&end| end < name.span.start));
            }
            _ => {}
        }
    }
    let of_definition = |Definition { name, ty, .. }: &Definition| Test::of_definition(name, ty, *lines.get(&**name)?);
    let examples = examples(text, &file.comments).into_iter().map(|example| Test::of_example(&example, &qualifiers));
    let mut tests = Vec::from_iter(examples.chain(accepted.definitions().filter_map(of_definition)));
    tests.sort_by_key(|test| test.line);
    tests
}

impl Test {
    /// `None` if its name or its type is no test's.
    fn of_definition(name: &str, ty: &Type, line: usize) -> Option<Test> {
        name.strip_prefix("test").filter(|rest| !rest.starts_with(char::is_lowercase))?;
        let pair = match ty.bare() {
            TypeKind::Data(DataId::BOOL, _) => format!("({name}, true)"),
            TypeKind::Function(parameter, result) if parameter.bare().is_unit() => match result.bare() {
                TypeKind::Tuple(parts) if parts.is_empty() => format!("({name}!, ())"),
                TypeKind::Tuple(parts) if parts.len() == 2 => format!("{name}!"),
                _ => format!("(if {name}! then true else false, true)"),
            },
            _ => return None,
        };
        let mark = MARK.escape_default();
        let verdict =
            format!("Prelude.println (\"{mark}\" ++ Prelude.show actual ++ \"{mark}\" ++ Prelude.show expected)");
        let term = format!("let (actual, expected) = {pair} in if actual == expected then () else {verdict}");
        Some(Test { name: name.to_owned(), line, imports: String::new(), term, printed: None })
    }

    /// It may name a module of the library that its file does not import.
    fn of_example(Example { term, line, printed }: &Example, qualifiers: &[&str]) -> Test {
        let words =
            tokenize(term, 0).0.into_iter().map(|token| &term[token.span.start as usize..token.span.end as usize]);
        let named = words.filter_map(|word| Some(word.split_once('.')?.0));
        let lacking = named.filter(|name| !qualifiers.contains(name) && manual::in_library(name).is_some());
        let imports = lacking.map(|name| format!("import {name} as {name}\n")).collect();
        Test {
            name: term.clone(),
            line: *line,
            imports,
            term: format!("({term}\n )"),
            printed: Some(printed.join("\n")),
        }
    }

    fn fault(&self, session: &mut Session) -> Option<String> {
        let mut output = Vec::new();
        let mut entries = [&self.imports, &self.term].into_iter().filter(|entry| !entry.is_empty());
        let outcome = entries
            .try_for_each(|entry| session.check(entry).and_then(|it| session.run(it, &mut World::new(&mut output))));
        let output = String::from_utf8_lossy(&output);
        let rows = match (outcome, &self.printed, &output.splitn(3, MARK).collect::<Vec<_>>()[..]) {
            (Err(Error::Rejected(errors)), printed, _) => {
                let note = printed.is_none().then(|| ("note", TYPES_OF_TESTS.to_owned()));
                errors.iter().map(|error| ("error", error.message)).chain(note).collect()
            }
            (Err(error), ..) => vec![("printed", output.to_string()), ("stopped", without_entry(&error.to_string()))],
            (Ok(()), Some(printed), _) if !output.lines().map(str::trim_end).eq(printed.lines().map(str::trim_end)) => {
                vec![("expected", printed.clone()), ("actual", output.to_string())]
            }
            (Ok(()), None, &[printed, actual, expected]) => {
                vec![("printed", printed.to_owned()), ("expected", expected.to_owned()), ("actual", actual.to_owned())]
            }
            _ => return None,
        };
        let shown = rows.iter().filter(|(label, text)| *label != "printed" || !text.is_empty());
        Some(
            shown
                .map(|(label, text)| format!("{label:>10}: {}\n", text.trim_end().replace('\n', "\n            ")))
                .collect(),
        )
    }
}

/// A place within an entry means nothing to the user.
fn without_entry(message: &str) -> String {
    message.strip_prefix("<entry ").and_then(|rest| rest.split_once(": ")).map_or(message, |(_, rest)| rest).to_owned()
}

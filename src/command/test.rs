//! `metc test`: the tests of a file, and the examples in its comments. Each is an entry of a session that has loaded the file.

use std::path::Path;

use metc::{Error, Passes, Session, Structure};
use metc_syntax::lexer::tokenize;
use metc_syntax::outline::{Example, Outline};
use metc_syntax::tree::{DeclarationKind, Name, Type, TypeKind};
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
    let (mut passed, mut failed, mut status) = (0, 0, 0);
    for file in files.iter().map(AsRef::as_ref) {
        let mut session = Session::new(structure, passes.clone(), Default::default())?.allow_c();
        let loaded = manual::read(file).and_then(|text| {
            let accepted = session.check_file(file)?;
            reporter.diagnostics(accepted.warnings());
            session.run(accepted, &mut World::new(std::io::sink()))?;
            metc::with_large_stack(|| Ok(tests(&text)))
        });
        for test in loaded.unwrap_or_else(|error| (status = status.max(reporter.outcome(Err(error))), Vec::new()).1) {
            match test.fault(&mut session) {
                None => passed += 1,
                Some(fault) => {
                    failed += 1;
                    crate::write_out(&format!("{}:{}: failed: {}\n{fault}\n", file.display(), test.line, test.name))?;
                }
            }
        }
    }
    crate::write_out(&format!("{passed} passed, {failed} failed\n"))?;
    Ok(status.max(u8::from(failed > 0)))
}

fn tests(text: &str) -> Vec<Test> {
    let (outline, file) = (Outline::of(text, Dialect::Surface), parse(text, 0, Dialect::Surface));
    let qualifiers = file.declarations.iter().filter_map(|declaration| match &declaration.kind {
        DeclarationKind::Import(import) => Some(import.qualifier().text),
        _ => None,
    });
    let qualifiers = Vec::from_iter(qualifiers.chain(["Prelude"]));
    let comments = outline.items.iter().map(|item| &item.comment).chain([&outline.summary]);
    let mut tests = Vec::from_iter(comments.flat_map(|it| &it.examples).map(|it| Test::of_example(it, &qualifiers)));
    for declaration in &file.declarations {
        if let DeclarationKind::Signature(name, ty) = &declaration.kind
            && name.text.strip_prefix("test").is_some_and(|rest| !rest.starts_with(char::is_lowercase))
            && let Some(pair) = actual_and_expected(name.text, ty)
        {
            let verdict =
                format!("Prelude.println (\"{MARK}\" ++ Prelude.show actual ++ \"{MARK}\" ++ Prelude.show expected)");
            let term = format!("let (actual, expected) = {pair} in if actual == expected then () else {verdict}");
            let line = text[..name.span.start as usize].matches('\n').count() + 1;
            tests.push(Test {
                name: name.text.to_owned(),
                line,
                imports: String::new(),
                term: term.replace(MARK, "\\u{1e}"),
                printed: None,
            });
        }
    }
    tests.sort_by_key(|test| test.line);
    tests
}

/// A term for the two values that a test compares. `None` if the type is no test's.
fn actual_and_expected(name: &str, ty: &Type) -> Option<String> {
    if matches!(ty.without_parentheses().kind, TypeKind::Named(Name { text: "Bool", .. }, _)) {
        return Some(format!("({name}, true)"));
    }
    Some(match &result_of_thunk(ty)?.kind {
        TypeKind::Tuple(parts) if parts.is_empty() => format!("({name}!, ())"),
        TypeKind::Tuple(parts) if parts.len() == 2 => format!("{name}!"),
        _ => format!("(if {name}! then true else false, true)"),
    })
}

fn result_of_thunk<'t, 'a>(ty: &'t Type<'a>) -> Option<&'t Type<'a>> {
    let is_unit = |ty: &Type| matches!(&ty.without_parentheses().kind, TypeKind::Tuple(parts) if parts.is_empty());
    match &ty.without_parentheses().kind {
        TypeKind::Braces(result) => result.first(),
        TypeKind::Function(parameter, result) if is_unit(parameter) => Some(&**result),
        // With effects it cannot be run, and trying says why.
        TypeKind::Boxed(_, inner) => result_of_thunk(inner),
        _ => None,
    }
    .map(Type::without_parentheses)
}

impl Test {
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

//! A syntax error hides no type error in another declaration, and causes none.

use std::fs;
use std::path::Path;

use metc_elaborate::{Language, Modules, Source};
use metc_syntax::tree::DeclarationKind;
use metc_syntax::{Diagnostic, Dialect, parse};

fn diagnostics(text: &str, language: Language) -> Option<Vec<Diagnostic>> {
    let source = Source { file: "t", module: "t", bytes: text.as_bytes() };
    let verdict = Modules::new(None).program(source, language, &|_| Ok(None)).kernel_check();
    verdict.checked.is_none().then_some(verdict.diagnostics)
}

/// Each declaration of each sound program is broken in turn: at its end, in its middle, and after its first word.
#[test]
fn one_broken_declaration_gives_one_error() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let folders = ["tests/cases/run", "tests/cases/surface/run", "examples/paper", "frontend/elaborate/library"];
    let (mut tried, mut in_core) = (0, 0);
    for path in folders.iter().flat_map(|it| fs::read_dir(root.join(it)).unwrap()).map(|it| it.unwrap().path()) {
        let (language, dialect) = match Language::of_file(&path) {
            Some(Language::Surface) => (Language::Surface, Dialect::Surface),
            Some(Language::Core) => (Language::Core, Dialect::Core),
            _ => continue,
        };
        let text = fs::read_to_string(&path).unwrap() + "\nsentinel : Int\nsentinel = ";
        if diagnostics(&format!("{text}0"), language).is_some() {
            continue;
        }
        let text = text + "'c'";
        let usual: Vec<_> = diagnostics(&text, language).unwrap().into_iter().map(|it| it.message).collect();
        for declaration in parse(&text, 0, dialect).declarations.iter().rev().skip(2) {
            let (start, end) = (declaration.span.start as usize, declaration.span.end as usize);
            let spaces: Vec<_> = text[start..end].match_indices(' ').map(|(at, _)| start + at).collect();
            for at in [spaces[0], spaces[spaces.len() / 2], end] {
                let broken = format!("{} ?{}", &text[..at], &text[at..]);
                // It may have fallen in a string or a comment.
                let [syntax_error] = &parse(&broken, 0, dialect).errors[..] else { continue };
                let mut found = diagnostics(&broken, language).expect("it is rejected");
                found.retain(|it| it != syntax_error);
                assert!(found.iter().all(|it| usual.contains(&it.message)), "{found:?} in\n{broken}");
                if !matches!(declaration.kind, DeclarationKind::Structure(_)) {
                    assert!(found.last().map(|it| &it.message) == usual.last(), "{found:?} in\n{broken}");
                }
                (tried, in_core) = (tried + 1, in_core + usize::from(dialect == Dialect::Core));
            }
        }
    }
    assert!(tried > 1_000 && in_core > 0, "only {tried} programs were tried, {in_core} of them in the core");
}

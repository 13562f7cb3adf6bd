//! The declarations that generated programs share.

use super::words;

/// The declarations of `library.met` that the text needs. Each may use only those before it.
pub(super) fn library_for(text: &str) -> String {
    let (mut mentioned, mut needed) = (words(text), Vec::new());
    for declaration in include_str!("library.met").rsplit("\n\n") {
        if declared(declaration).iter().any(|name| mentioned.contains(name)) {
            mentioned.extend(words(declaration));
            needed.push(format!("{}\n\n", declaration.trim_end()));
        }
    }
    needed.into_iter().rev().collect()
}

fn declared(declaration: &str) -> Vec<&str> {
    let parts = match declaration.split_once(' ') {
        Some(("data", rest)) => rest.split(['=', '|']).collect(),
        Some(("effect" | "import", rest)) => vec![rest],
        _ => vec![declaration],
    };
    parts.into_iter().filter_map(|part| part.split_whitespace().next()).collect()
}

//! Errors and warnings, and the fixes that come with them.

use std::path::Path;

use metc_core::Span;
use metc_syntax::tree::DeclarationKind;
use metc_syntax::{Diagnostic, Dialect, Fix, parse};
use serde_json::{Value, json};

use super::analysis::{Analysis, uri_of};
use super::workspace::Workspace;
use super::{Answer, Asked};

/// As many as the command shows.
const MOST: usize = 100;

pub fn of(workspace: &Workspace, path: &Path) -> Vec<Value> {
    workspace.analysis(path).map_or(Vec::new(), |analysis| {
        analysis.diagnostics.iter().take(MOST).map(|it| converted(workspace, &analysis, it)).collect()
    })
}

fn converted(workspace: &Workspace, analysis: &Analysis, diagnostic: &Diagnostic) -> Value {
    let Diagnostic { message, span, labels, notes, hints, .. } = diagnostic;
    let more =
        notes.iter().map(|note| format!("\nnote: {note}")).chain(hints.iter().map(|hint| format!("\nhelp: {hint}")));
    let label = |(span, text): &(Span, String)| {
        Some(json!({ "location": workspace.location(analysis, *span)?, "message": text }))
    };
    json!({
        "range": analysis.range(*span),
        "severity": if diagnostic.is_error() { 1 } else { 2 },
        "source": "metc",
        "message": message.clone() + &more.collect::<String>(),
        "relatedInformation": Vec::from_iter(labels.iter().filter_map(label)),
    })
}

pub fn fixes(workspace: &Workspace, Asked { path, analysis, parameters, .. }: &Asked) -> Answer {
    let ([start, end], mut actions) =
        (["start", "end"].map(|key| analysis.offset(&parameters["range"][key])), Vec::new());
    for diagnostic in analysis.diagnostics.iter().filter(|it| it.span.start <= end && start <= it.span.end) {
        for fix in &diagnostic.fixes {
            let (span, text) = match fix {
                Fix::Replace(span, text) => (*span, text.clone()),
                Fix::Enclose(span, before, after) => (*span, format!("{before}{}{after}", analysis.text_at(*span))),
                Fix::Import(module) => new_import(analysis.text(), module),
            };
            let verb = if let Fix::Import(_) = fix { "Add" } else { "Write" };
            actions.push(json!({
                "title": format!("{verb} `{}`", text.trim().lines().next().unwrap_or_default()),
                "kind": "quickfix",
                "diagnostics": [converted(workspace, analysis, diagnostic)],
                "edit": { "changes": { uri_of(path): [analysis.edit(span, &text)] } },
            }));
        }
    }
    Ok(actions.into())
}

/// It goes after the last import, or else before the first declaration and its comment.
fn new_import(text: &str, module: &str) -> (Span, String) {
    let declarations = parse(text, 0, Dialect::Surface).declarations;
    let last = declarations.iter().rfind(|it| matches!(it.kind, DeclarationKind::Import(_)));
    let (at, line) = match last.map(|import| import.span.end as usize) {
        Some(end) => (text[end..].find('\n').map_or(text.len(), |rest| end + rest), format!("\nimport {module}")),
        None => {
            let before = &text[..declarations.first().map_or(0, |first| first.span.start as usize)];
            let after_shebang = if before.starts_with("#!") { before.find('\n').map_or(0, |end| end + 1) } else { 0 };
            (before.rfind("\n\n").map_or(after_shebang, |gap| gap + 2), format!("import {module}\n\n"))
        }
    };
    (Span { start: at as u32, end: at as u32 }, line)
}

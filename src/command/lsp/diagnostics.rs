//! Errors and warnings, and the fixes that come with them.

use std::path::Path;
use std::sync::Arc;

use metc_core::Span;
use metc_syntax::tree::{DeclarationKind, File};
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
                Fix::Enclose(span, before, after) => {
                    let mends = |new: &String| is_sound(workspace.trial(path, analysis, *span, new), span.start, new);
                    let Some(new) = enclosures(before, analysis.text_at(*span), after).into_iter().find(mends) else {
                        continue;
                    };
                    (*span, new)
                }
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

/// The checker does not know where parentheses or spaces are needed, so these are tried in turn.
fn enclosures(before: &str, old: &str, after: &str) -> [String; 4] {
    [
        format!("{before}{old}{after}"),
        format!("({before}{old}{after})"),
        format!("{before} {old} {after}"),
        format!("{before}({old}){after}"),
    ]
}

/// Whether no error touches a text that has been put at an offset.
fn is_sound(trial: Option<Arc<Analysis>>, start: u32, text: &str) -> bool {
    let touches = |span: Span| span.start <= start + text.len() as u32 && start <= span.end;
    trial.is_some_and(|trial| !trial.diagnostics.iter().any(|it| it.is_error() && touches(it.span)))
}

/// It goes after the last import, or else before the first declaration and its comment.
fn new_import(text: &str, module: &str) -> (Span, String) {
    let File { declarations, comments, .. } = parse(text, 0, Dialect::Surface);
    let is_outside_comments = |&at: &usize| !comments.iter().any(|it| (it.start..it.end).contains(&(at as u32)));
    let mut line_ends = text.match_indices('\n').map(|(at, _)| at).filter(is_outside_comments);
    let last = declarations.iter().rfind(|it| matches!(it.kind, DeclarationKind::Import(_)));
    let (at, line) = match last.map(|import| import.span.end as usize) {
        Some(end) => (line_ends.find(|&at| at >= end).unwrap_or(text.len()), format!("\nimport {module}")),
        None => {
            let first = declarations.first().map_or(0, |first| first.span.start as usize);
            let is_gap = |at: usize| text[..at].ends_with('\n') || text.starts_with("#!") && !text[..at].contains('\n');
            (line_ends.rfind(|&at| at < first && is_gap(at)).map_or(0, |gap| gap + 1), format!("import {module}\n\n"))
        }
    };
    (Span { start: at as u32, end: at as u32 }, line)
}

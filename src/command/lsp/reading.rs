//! Hover, symbols and formatting.

use std::collections::BTreeSet;

use metc_core::Span;
use metc_syntax::outline::{Item, Outline, fenced};
use metc_syntax::tree::{Name, Sort};
use serde_json::{Value, json};

use super::analysis::{Analysis, uri_of};
use super::workspace::Workspace;
use super::{Answer, Asked};

pub fn hover(_: &Workspace, Asked { analysis, offset, .. }: &Asked) -> Answer {
    let mention = analysis.mention_under(*offset);
    let mut parts = Vec::from_iter(mention.and_then(|(at, declared)| description(analysis, at, declared)));
    // Of the terms around a place, the innermost begins last.
    let before = analysis.survey.effects.range(..Span { start: offset + 1, end: 0 }).rev();
    let innermost = before.filter(|(term, _)| *offset < term.end).min_by_key(|(term, _)| term.end - term.start);
    parts.extend(innermost.map(|(_, effects)| format!("Effects here: `[{effects}]`")));
    if parts.is_empty() {
        return Ok(Value::Null);
    }
    let mut hover = json!({ "contents": { "kind": "markdown", "value": parts.join("\n\n") } });
    mention.into_iter().for_each(|(at, _)| hover["range"] = analysis.range(at));
    Ok(hover)
}

fn description(analysis: &Analysis, at: Span, declared: Span) -> Option<String> {
    if let Some(ty) = analysis.survey.types.get(&declared).or(analysis.survey.types.get(&at)) {
        return Some(fenced("met", &format!("{} : {ty}", analysis.text_at(at))));
    }
    let Some(identity) = analysis.identity(declared) else {
        return Some(fenced("met", analysis.text_at(at)) + "\n\nIt is built in.");
    };
    let file = analysis.sources.file(declared);
    let outline = Outline::of(file.text(), analysis.dialect()?);
    if declared.start == declared.end {
        return Some(outline.summary.prose.join("\n"));
    }
    let Some(item) = outline.declaring(identity.1 as u32) else {
        // It is declared within a definition or a type, as a local effect is.
        return Some(fenced("met", file.text().lines().nth(file.line_and_column(declared).0 - 1)?.trim()));
    };
    let code = if analysis.has(declared) && item.sort != Sort::Equation { item.text } else { item.heading };
    Some(format!("{}\n\n{}", fenced("met", code), item.comment.markdown()).trim_end().to_owned())
}

/// The protocol's numbers for an item and for its members.
fn kinds(item: &Item) -> (u8, u8) {
    match item.sort {
        Sort::Data => (10, 22),
        Sort::Effect => (11, 6),
        Sort::Alias => (26, 26),
        _ => (12, 12),
    }
}

fn items(analysis: &Analysis) -> Vec<Item<'_>> {
    analysis.dialect().map_or(Vec::new(), |dialect| Outline::of(analysis.text(), dialect).items)
}

pub fn symbols(_: &Workspace, Asked { analysis, .. }: &Asked) -> Answer {
    let symbol = |name: &Name, kind, whole| json!({ "name": name.text, "kind": kind, "range": analysis.range(whole), "selectionRange": analysis.range(name.span) });
    let with_members = |item: &Item| {
        let mut whole = symbol(&item.name, kinds(item).0, item.span);
        whole["children"] = item.members.iter().map(|name| symbol(name, kinds(item).1, name.span)).collect();
        whole
    };
    Ok(items(analysis).iter().map(with_members).collect())
}

/// Of the open files, and of those that are connected to them.
pub fn all_symbols(workspace: &Workspace, query: &str) -> Value {
    let (files, mut found) =
        (BTreeSet::from_iter(workspace.open_files().iter().flat_map(|it| workspace.connected(it))), Vec::new());
    for (path, analysis) in files.iter().filter_map(|path| Some((path, workspace.analysis(path)?))) {
        for item in items(&analysis) {
            let names =
                [(&item.name, kinds(&item).0)].into_iter().chain(item.members.iter().map(|it| (it, kinds(&item).1)));
            found.extend(names.filter(|(name, _)| name.text.to_lowercase().contains(&query.to_lowercase())).map(|(name, kind)| {
                json!({ "name": name.text, "kind": kind, "location": { "uri": uri_of(path), "range": analysis.range(name.span) } })
            }));
        }
    }
    found.into()
}

/// A file that does not parse is left as it is. Its errors are on show already.
pub fn formatting(_: &Workspace, Asked { analysis, .. }: &Asked) -> Answer {
    let (text, whole) = (analysis.text(), Span { start: 0, end: analysis.text().len() as u32 });
    // After a byte that cannot be decoded, the text is only a part of the file.
    let is_whole = analysis.diagnostics.iter().all(|it| it.span != Span { start: whole.end, ..whole });
    let formatted = analysis.dialect().filter(|_| is_whole).and_then(|dialect| metc_format::format(text, dialect).ok());
    Ok(formatted.filter(|new| new != text).map(|new| analysis.edit(whole, &new)).into_iter().collect())
}

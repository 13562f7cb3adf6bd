//! Renaming. The result is checked first, and refused if any name in it would come to mean something else.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use metc_core::Span;
use metc_elaborate::survey::Sort;
use metc_syntax::lexer::tokenize;
use serde_json::{Map, Value, json};

use super::analysis::{Analysis, Identity, uri_of};
use super::navigation::{mentions_of, users};
use super::workspace::Workspace;
use super::{Answer, Asked};

pub fn rename(workspace: &Workspace, Asked { path, analysis, offset, parameters }: &Asked) -> Answer {
    let (at, declared) = analysis.mention_under(*offset).ok_or("there is no name here that can be renamed")?;
    let (old, new) = (analysis.text_at(at), parameters["newName"].as_str().unwrap_or_default());
    let is_own = |it: &Identity| Path::new(&it.0).is_absolute() && declared.start < declared.end;
    let wanted =
        analysis.identity(declared).filter(is_own).ok_or(format!("`{old}` is a module, or belongs to the library"))?;
    let kinds = |text| {
        Vec::from_iter(tokenize(text, 0).0.iter().map(|token| (token.kind, token.span.end == text.len() as u32)))
    };
    if kinds(new) != kinds(old) || new.contains(['.', '#', ' ']) || new == "_" {
        return Err(format!("`{new}` cannot be a name of the same sort as `{old}`"));
    }

    let files = users(workspace, path, &wanted);
    let edits = Vec::from_iter(files.iter().map(|(_, file)| edits_in(file, &wanted, new)));
    let texts = files.iter().zip(&edits).map(|((path, file), edits)| (path.clone(), edited(file.text(), edits)));
    let (trial, mut changes) = (workspace.with(texts), Map::new());
    for ((path, before), edits) in files.iter().zip(&edits) {
        if trial.analysis(path).is_none_or(|after| meanings(&after) != meanings(before)) {
            return Err(format!("`{new}` would clash with another name in {}", path.display()));
        }
        let edits = Vec::from_iter(edits.iter().map(|(span, text)| before.edit(*span, text)));
        changes.extend((!edits.is_empty()).then(|| (uri_of(path), Value::from(edits))));
    }
    Ok(json!({ "changes": changes }))
}

fn edits_in(file: &Analysis, wanted: &Identity, new: &str) -> Vec<(Span, String)> {
    let fields = fields(file);
    let edit = |(at, declared): (Span, Span)| match file.mentions_at(at.start).filter(|other| other.0 == at).count() {
        1 => (at, new.to_owned()),
        // In `point { x }`, only the field or the variable changes.
        _ if fields.contains(&declared) => (at, format!("{new} = {}", file.text_at(at))),
        _ => (at, format!("{} = {new}", file.text_at(at))),
    };
    mentions_of(file, wanted).map(edit).collect()
}

fn fields(file: &Analysis) -> HashSet<Span> {
    file.survey.visible.iter().filter(|it| it.sort == Sort::Field).map(|it| it.declared).collect()
}

fn edited(text: &str, edits: &[(Span, String)]) -> String {
    let (mut result, mut done) = (String::new(), 0);
    for (span, new) in edits {
        result.extend([&text[done..span.start as usize], new]);
        done = span.end as usize;
    }
    result + &text[done..]
}

/// What does not change with names: the number of errors, and how the mentions fall into groups of one declaration.
fn meanings(file: &Analysis) -> (usize, Vec<usize>) {
    // A field comes before the variable that has its name.
    let (mut mentions, fields) = (Vec::from_iter(file.survey.mentions.iter()), fields(file));
    mentions.sort_by_key(|(at, declared)| (*at, !fields.contains(declared)));
    let mut firsts = HashMap::new();
    let groups = mentions.iter().enumerate().map(|(index, (_, declared))| *firsts.entry(declared).or_insert(index));
    (file.diagnostics.iter().filter(|it| it.is_error()).count(), groups.collect())
}

//! From a name to its declaration, to its uses, and to its handlers.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use metc_core::Span;
use serde_json::Value;

use super::analysis::{Analysis, Identity};
use super::workspace::Workspace;
use super::{Answer, Asked};

pub fn definition(workspace: &Workspace, Asked { analysis, offset, .. }: &Asked) -> Answer {
    let declared = analysis.mention_under(*offset).map(|it| it.1).filter(|&it| it != Span::default());
    Ok(declared.and_then(|span| workspace.location(analysis, span)).into())
}

pub fn references(workspace: &Workspace, Asked { path, analysis, offset, parameters }: &Asked) -> Answer {
    let Some(wanted) = analysis.mention_under(*offset).and_then(|it| analysis.identity(it.1)) else {
        return Ok(Value::Null);
    };
    let (has_declaration, mut locations) = (parameters["context"]["includeDeclaration"] != false, Vec::new());
    for (_, other) in users(workspace, path, &wanted) {
        let shown = mentions_of(&other, &wanted).filter(|(at, declared)| has_declaration || at != declared);
        locations.extend(shown.filter_map(|(at, _)| workspace.location(&other, at)));
    }
    Ok(locations.into())
}

/// The files that can mention a declaration, which has been found from the file at `path`.
pub fn users(workspace: &Workspace, path: &Path, Identity(home, _): &Identity) -> Vec<(PathBuf, Arc<Analysis>)> {
    let files = workspace.connected(Some(Path::new(home)).filter(|home| home.is_absolute()).unwrap_or(path));
    files.into_iter().filter_map(|file| workspace.analysis(&file).map(|analysis| (file, analysis))).collect()
}

pub fn mentions_of(analysis: &Analysis, wanted: &Identity) -> impl Iterator<Item = (Span, Span)> {
    analysis
        .survey
        .mentions
        .iter()
        .copied()
        .filter(move |(_, declared)| analysis.identity(*declared).as_ref() == Some(wanted))
}

/// The clauses that an operation can reach: those of the `handle` around it, if that is sure to get it, and otherwise all that are
/// for it in the programs that hold this file.
pub fn handlers(workspace: &Workspace, Asked { path, analysis, offset, .. }: &Asked) -> Answer {
    // The cursor may be on the word `do`.
    let after_do = (offset.saturating_sub(2)..=*offset)
        .find_map(|start| analysis.text().get(start as usize..)?.strip_prefix("do "));
    let operation = after_do.map(|rest| (analysis.text().len() - rest.trim_start().len()) as u32);
    let mention = analysis.mention_under(*offset).or_else(|| analysis.mention_under(operation?));
    let Some((at, wanted)) = mention.and_then(|(at, it)| Some((at, analysis.identity(it)?))) else {
        return Ok(Value::Null);
    };
    let is_deep = |handler: &Span| analysis.survey.clauses.iter().any(|clause| clause.handler == Some(*handler));
    let (around, mut locations) = (analysis.survey.performed.get(&at).copied().flatten().filter(is_deep), Vec::new());
    let files = if around.is_some() { vec![path.clone()] } else { workspace.connected(path) };
    for other in Vec::from_iter(files.iter().filter_map(|file| workspace.analysis(file))) {
        let clauses = other.survey.clauses.iter().filter(|it| around.is_none() || around == it.handler);
        for clause in clauses.filter(|it| other.identity(it.operation).as_ref() == Some(&wanted)) {
            locations.extend(workspace.location(&other, clause.name).filter(|new| !locations.contains(new)));
        }
    }
    Ok(locations.into())
}

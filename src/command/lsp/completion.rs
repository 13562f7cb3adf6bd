//! The names that can stand at a place. The checker is asked by putting an unknown name there. If it does not get that far,
//! as in a declaration that does not parse, the words of the declaration decide.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use metc_core::Span;
use metc_elaborate::survey::{Candidates, Sort, Visible};
use metc_syntax::Dialect;
use metc_syntax::lexer::TokenKind::{self, CloseBrace, CloseBracket, Forall, Int, Lower, OpenBrace, OpenBracket};
use metc_syntax::lexer::tokenize;
use metc_syntax::outline::Outline;
use serde_json::json;

use super::analysis::Analysis;
use super::workspace::Workspace;
use super::{Answer, Asked};
use crate::manual;

const KEYWORDS: &str = "abstract case data do effect else forall foreign fun handle if import in let letrec local mask of \
                        private return then type with";

// The protocol's numbers for sorts of item.
const VARIABLE: u8 = 6;
const MODULE: u8 = 9;
const KEYWORD: u8 = 14;

fn number(sort: Sort) -> u8 {
    match sort {
        Sort::Operation => 2,
        Sort::Value => 3,
        Sort::Constructor => 4,
        Sort::Field => 5,
        Sort::Effect => 8,
        Sort::Type => 22,
    }
}

/// Each name, with its sort and perhaps its type.
type Items = BTreeMap<String, (u8, Option<String>)>;

/// Where a name is being typed.
struct Place<'a> {
    typed: Span,
    qualifier: Option<&'a str>,
    /// The token before the name and its qualifier.
    previous: &'a str,
}

pub fn completion(workspace: &Workspace, asked: &Asked) -> Answer {
    let Some(place) = Place::at(&asked.analysis, asked.offset) else { return Ok(json!([])) };
    let items = if place.previous == "import" { modules(&asked.path) } else { names(workspace, asked, &place) };
    let item = |(name, (kind, detail)): (String, _)| {
        let edit = asked.analysis.edit(place.typed, &name);
        json!({ "label": name, "kind": kind, "detail": detail, "textEdit": edit })
    };
    Ok(items.into_iter().map(item).collect())
}

impl Place<'_> {
    /// `None` in a comment or a literal, and after the dot of a `forall`.
    fn at(analysis: &Analysis, offset: u32) -> Option<Place<'_>> {
        let before = &analysis.text()[..offset as usize];
        // With one more letter, a name that has been begun is a token, and so is one that has not.
        let (mut tokens, comments) = tokenize(&format!("{before}x"), 0);
        tokens.retain(|token| token.kind != TokenKind::End);
        let name = tokens.pop().filter(|it| matches!(it.kind, TokenKind::Lower | TokenKind::Upper))?;
        comments.last().is_none_or(|comment| comment.end <= name.span.start).then_some(())?;
        let qualifier = before[name.span.start as usize..].split_once('.').map(|(qualifier, _)| qualifier);
        let typed = Span { start: name.span.start + qualifier.map_or(0, |it| it.len() as u32 + 1), end: offset };
        let previous = tokens.last().map_or("", |token| &before[token.span.start as usize..token.span.end as usize]);
        let mut before_dot = tokens.iter().rev().skip(1).map(|token| token.kind);
        let is_binder = |kind: &TokenKind| matches!(kind, Lower | OpenBracket | CloseBracket | OpenBrace | CloseBrace);
        let selects_nothing = previous == "."
            && (before_dot.clone().next() == Some(Int) || before_dot.find(|it| !is_binder(it)) == Some(Forall));
        // A type may follow a `forall`, but the dot alone should not bring up a list.
        (!(selects_nothing && before.ends_with('.'))).then_some(())?;
        Some(Place { typed, qualifier, previous: if selects_nothing { "" } else { previous } })
    }
}

fn modules(path: &Path) -> Items {
    manual::modules_in(path.parent().unwrap_or(path)).into_iter().map(|name| (name, (MODULE, None))).collect()
}

fn names(workspace: &Workspace, Asked { path, analysis, .. }: &Asked, place: &Place) -> Items {
    let Place { typed, qualifier, previous } = *place;
    let unknown = if analysis.text_at(typed).starts_with(char::is_uppercase) { "Unknown'" } else { "unknown'" };
    // In a record that is being built, a field needs a value.
    let as_field = ["{", ",", "with"].contains(&previous).then(|| format!("{unknown} = ()"));
    let mut locals = None;
    for new in as_field.into_iter().chain([unknown.to_owned()]).filter(|_| qualifier.is_none()) {
        let Some(trial) = workspace.trial(path, analysis, typed, &new) else { continue };
        match trial.survey.candidates.iter().find(|(at, _)| at.start == typed.start).map(|(_, found)| found) {
            Some(Candidates::Fields(fields)) => {
                return fields.iter().map(|name| (name.clone(), (number(Sort::Field), None))).collect();
            }
            Some(Candidates::Locals(names)) => locals = Some(bound_before(&trial, typed, Some(names))),
            None => {}
        }
    }
    let mut items = top_level(analysis, place);
    if qualifier.is_none() && !["do", "."].contains(&previous) {
        items.extend(KEYWORDS.split(' ').map(|word| (word.to_owned(), (KEYWORD, None))));
        locals.get_or_insert_with(|| bound_before(analysis, typed, None));
    }
    items.extend(locals.unwrap_or_default());
    items
}

fn top_level(analysis: &Analysis, &Place { qualifier, previous, .. }: &Place) -> Items {
    let fits = |sort| match previous {
        "." => sort == Sort::Field,
        "do" => sort == Sort::Operation,
        _ => sort != Sort::Field && (sort != Sort::Operation || qualifier.is_none()),
    };
    let (mut items, mut outlines) = (Items::new(), HashMap::new());
    for Visible { spelling, sort, declared } in analysis.survey.visible.iter().filter(|it| fits(it.sort)) {
        let (own, name) = spelling.split_once('.').map_or((None, &**spelling), |(own, name)| (Some(own), name));
        if own == qualifier {
            let file = analysis.sources.file(*declared);
            let outline = outlines.entry(file.name()).or_insert_with(|| Outline::of(file.text(), Dialect::Surface));
            let item = outline.declaring(file.range(*declared).start as u32).filter(|_| *declared != Span::default());
            items.insert(name.to_owned(), (number(*sort), item.map(|item| item.heading.to_owned())));
        } else if let (Some(own), None) = (own, qualifier) {
            items.insert(own.to_owned(), (MODULE, None));
        }
    }
    items
}

/// The names that the declaration binds before a place: those that are in scope, if the checker has said which.
fn bound_before(analysis: &Analysis, place: Span, in_scope: Option<&Vec<String>>) -> Items {
    let is_top_level = |at: Span| analysis.survey.visible.iter().any(|it| it.declared == at);
    let is_binder =
        |&at: &Span| at.end < place.start && analysis.survey.mentions.contains(&(at, at)) && !is_top_level(at);
    let binders = analysis.words_around(place.start).into_iter().map(|word| word.span).filter(is_binder);
    let item = |at: Span| (analysis.text_at(at).to_owned(), (VARIABLE, analysis.survey.types.get(&at).cloned()));
    binders.map(item).filter(|(name, _)| in_scope.is_none_or(|names| names.contains(name))).collect()
}

//! The names that can stand at a place. The declaration there seldom parses, so this goes by its words.

use std::collections::{BTreeMap, HashMap};
use std::fs;

use metc_core::Span;
use metc_elaborate::LIBRARY;
use metc_elaborate::survey::Sort;
use metc_syntax::Dialect;
use metc_syntax::outline::Outline;
use serde_json::json;

use super::workspace::Workspace;
use super::{Answer, Asked};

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

pub fn completion(_: &Workspace, Asked { path, analysis, offset, .. }: &Asked) -> Answer {
    let is_in_word = |it: char| it.is_ascii_alphanumeric() || "_'".contains(it);
    let before = analysis.text()[..*offset as usize].trim_end_matches(is_in_word);
    let typed = Span { start: before.len() as u32, end: *offset };
    // What stands before a dot is a qualifier, or else a record.
    let owner = before.strip_suffix('.').map(|rest| &rest[rest.trim_end_matches(is_in_word).len()..]);
    let qualifier = owner.filter(|it| it.starts_with(char::is_uppercase));
    let previous = before[..before.len() - qualifier.map_or(0, |it| it.len() + 1)].trim_end();
    let previous = &previous[previous.trim_end_matches(is_in_word).len()..];

    let (mut items, mut outlines) = (BTreeMap::<String, (u8, Option<String>)>::new(), HashMap::new());
    if previous == "import" {
        let beside = path.parent().and_then(|folder| fs::read_dir(folder).ok()).into_iter().flatten().flatten();
        let beside = beside.filter_map(|entry| Some(entry.file_name().to_str()?.strip_suffix(".met")?.to_owned()));
        let names =
            beside.filter(|name| name.starts_with(char::is_uppercase)).chain(LIBRARY.iter().map(|it| it.0.to_owned()));
        items.extend(names.map(|name| (name, (MODULE, None))));
    } else {
        let is_field = owner.is_some() && qualifier.is_none();
        let fits = |sort| {
            (sort == Sort::Field) == is_field && (sort != Sort::Operation || previous == "do" || qualifier.is_none())
        };
        for visible in analysis
            .survey
            .visible
            .iter()
            .filter(|it| fits(it.sort) && (previous != "do" || it.sort == Sort::Operation))
        {
            let (own, name) =
                visible.spelling.split_once('.').map_or((None, &*visible.spelling), |(own, name)| (Some(own), name));
            if own == qualifier {
                let file = analysis.sources.file(visible.declared);
                let outline = outlines.entry(file.name()).or_insert_with(|| Outline::of(file.text(), Dialect::Surface));
                let item = outline
                    .declaring(file.range(visible.declared).start as u32)
                    .filter(|_| visible.declared != Span::default());
                items.insert(name.to_owned(), (number(visible.sort), item.map(|item| item.heading.to_owned())));
            } else if let (Some(own), None) = (own, qualifier) {
                items.insert(own.to_owned(), (MODULE, None));
            }
        }
        if owner.is_none() && previous != "do" {
            items.extend(KEYWORDS.split(' ').map(|word| (word.to_owned(), (KEYWORD, None))));
            for word in analysis.words_around(*offset).iter().filter(|word| word.span.end < typed.start) {
                let is_bound_here =
                    analysis.mentions_at(word.span.start).any(|(at, declared)| at == declared && at == word.span);
                if is_bound_here {
                    let ty = analysis.survey.types.get(&word.span).cloned();
                    items.entry(analysis.text_at(word.span).to_owned()).or_insert((VARIABLE, ty));
                }
            }
        }
    }
    let item = |(name, (kind, detail)): (String, _)| json!({ "label": name, "kind": kind, "detail": detail, "textEdit": analysis.edit(typed, &name) });
    Ok(items.into_iter().map(item).collect())
}

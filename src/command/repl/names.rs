//! What the REPL can say about the names in scope: `:info`, `:browse` and completion.

use std::path::Path;

use metc::{Error, Session};
use metc_core::Span;
use metc_elaborate::survey::Sort;
use metc_syntax::Dialect;
use metc_syntax::outline::{Item, Outline};
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::{Context, Helper, highlight, hint, validate};

use super::COMMANDS;
use crate::manual;

/// Each declaration of a name, with its comment and its place.
pub fn info(session: &mut Session, name: &str) -> Result<String, Error> {
    let ((sources, survey), mut found) = (session.survey()?, Vec::new());
    for visible in survey.visible.iter().filter(|it| it.spelling == name) {
        let file = sources.file(visible.declared);
        let outline = Outline::of(file.text(), Dialect::Surface);
        let item = outline
            .declaring(file.range(visible.declared).start as u32)
            .filter(|_| visible.declared != Span::default());
        let is_written = |item: &&Item| item.sort != metc_syntax::tree::Sort::Equation;
        let heading = match item.filter(is_written) {
            Some(item) => item.heading.to_owned(),
            None if matches!(visible.sort, Sort::Type | Sort::Effect) => name.to_owned(),
            None => format!("{name} : {}", session.check(name)?.ty().unwrap_or_default()),
        };
        let place =
            if visible.declared == Span::default() { "built in".to_owned() } else { sources.place(visible.declared) };
        let comment: String =
            item.iter().flat_map(|item| &item.comment.prose).map(|line| format!("-- {line}\n")).collect();
        found.push(format!("{comment}{heading}  -- {place}"));
    }
    if found.is_empty() && name == "it" {
        found.extend(session.check(name).ok().and_then(|it| Some(format!("it : {}  -- the last value", it.ty()?))));
    }
    let unknown = || Error::Call(format!("there is nothing named `{name}` in scope"));
    (!found.is_empty()).then(|| found.join("\n")).ok_or_else(unknown)
}

/// The public declarations of a module; or without one, those of the session.
pub fn browse(session: &mut Session, module: &str) -> Result<String, Error> {
    let (sources, mut survey) = session.survey()?;
    if module.is_empty() {
        let is_own = |span| {
            span != Span::default()
                && !["<prelude>", "<library>"].iter().any(|it| sources.file(span).name().starts_with(it))
        };
        survey.visible.retain(|it| {
            is_own(it.declared)
                && !it.spelling.contains('.')
                && matches!(it.sort, Sort::Type | Sort::Effect | Sort::Value)
        });
        survey.visible.sort_by_key(|it| it.declared);
        return Ok(survey
            .visible
            .iter()
            .map(|it| info(session, &it.spelling))
            .collect::<Result<Vec<_>, _>>()?
            .join("\n"));
    }
    let file = Path::new(module).with_extension("met");
    let imported = survey.visible.iter().find(|it| it.spelling.split_once('.').is_some_and(|(own, _)| own == module));
    let text = match (imported, manual::in_library(module)) {
        (Some(name), _) => sources.file(name.declared).text().to_owned(),
        (_, Some(text)) if !file.is_file() => text.to_owned(),
        _ => manual::read(&file)?,
    };
    Ok(Vec::from_iter(Outline::of(&text, Dialect::Surface).public().map(|item| item.heading)).join("\n"))
}

#[derive(Default)]
pub struct Completion {
    pub names: Vec<String>,
}

impl Completer for Completion {
    type Candidate = Pair;

    fn complete(&self, line: &str, end: usize, _: &Context) -> rustyline::Result<(usize, Vec<Pair>)> {
        let start = line[..end].trim_end_matches(|it: char| it.is_ascii_alphanumeric() || "_'.".contains(it)).len();
        // What follows a variable and a dot is a field.
        let is_selection = line[start..end].starts_with(|it: char| !it.is_uppercase());
        let start = line[start..end].rfind('.').filter(|_| is_selection).map_or(start, |dot| start + dot + 1);
        let modules;
        let mut words = match line[..start].split_whitespace().collect::<Vec<_>>()[..] {
            [":"] => COMMANDS.to_vec(),
            [first, ..] if first.len() > 1 && ":load".starts_with(first) => {
                return FilenameCompleter::new().complete_path(line, end);
            }
            [first] if first == "import" || first.len() > 1 && ":browse".starts_with(first) => {
                modules = manual::modules_in(Path::new("."));
                modules.iter().map(String::as_str).collect()
            }
            _ if start == end => Vec::new(),
            _ => self.names.iter().map(String::as_str).chain(["it"]).collect(),
        };
        words.retain(|word| word.starts_with(&line[start..end]));
        words.sort_unstable();
        words.dedup();
        Ok((
            start,
            words.into_iter().map(|word| Pair { display: word.to_owned(), replacement: word.to_owned() }).collect(),
        ))
    }
}

impl hint::Hinter for Completion {
    type Hint = String;
}

impl highlight::Highlighter for Completion {}

impl validate::Validator for Completion {}

impl Helper for Completion {}

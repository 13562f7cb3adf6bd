//! The declarations of a file with their comments, for tools.
//!
//! A file may begin with a comment about itself. A run of `--` lines directly above a declaration is about that. In it, a line
//! `> term` begins an example, and the lines after that are what the term prints, and its value.

use metc_core::Span;

use crate::parser::{Dialect, parse};
use crate::tree::{Aliased, Broken, Declaration, DeclarationKind, Name, Sort, Visibility};

/// Its places count from the start of the text.
#[derive(Default)]
pub struct Outline<'a> {
    pub summary: Comment<'a>,
    pub structure: Option<&'static str>,
    pub items: Vec<Item<'a>>,
}

pub struct Item<'a> {
    pub name: Name<'a>,
    pub sort: Sort,
    pub visibility: Visibility,
    /// With the equations that follow a signature.
    pub span: Span,
    /// As much of its declaration as another module sees.
    pub heading: &'a str,
    /// All of its declaration, but for a definition's equations.
    pub text: &'a str,
    /// Its constructors and their fields, or its operations.
    pub members: Vec<Name<'a>>,
    pub comment: Comment<'a>,
}

#[derive(Default)]
pub struct Comment<'a> {
    pub prose: Vec<&'a str>,
    pub examples: Vec<Example<'a>>,
    /// Whether the next line belongs to the last example. An empty line ends one.
    is_in_example: bool,
}

pub struct Example<'a> {
    /// It may have several lines.
    pub term: String,
    /// It counts from 1.
    pub line: usize,
    pub printed: Vec<&'a str>,
}

impl<'a> Outline<'a> {
    /// A declaration with a syntax error is there too, if it has a name.
    pub fn of(text: &'a str, dialect: Dialect) -> Outline<'a> {
        let (file, mut outline) = (parse(text, 0, dialect), Outline::default());
        let is_outside = |(span, _): &(Span, _)| span.start == 0 || text[..span.start as usize].ends_with('\n');
        let mut runs = runs(text, &file.comments).into_iter().filter(is_outside).peekable();
        // A comment right above an import is the module's, since an import has none of its own.
        let limit = file.declarations.first().map_or(u32::MAX, |first| match first.kind {
            DeclarationKind::Import(_) | DeclarationKind::Structure(_) | DeclarationKind::Link(_) => {
                first.span.start + 1
            }
            _ => first.span.start,
        });
        outline.summary = runs.next_if(|run| run.0.end + 1 < limit).map(|run| run.1).unwrap_or_default();
        for declaration in &file.declarations {
            let above = std::iter::from_fn(|| runs.next_if(|run| run.0.end < declaration.span.start)).last();
            let comment = above.filter(|run| run.0.end + 1 == declaration.span.start).map(|run| run.1);
            outline.add(text, declaration, comment.unwrap_or_default());
        }
        outline
    }

    fn add(
        &mut self,
        source: &'a str,
        &Declaration { visibility, ref kind, span }: &Declaration<'a>,
        comment: Comment<'a>,
    ) {
        let (name, sort, members) = match kind {
            DeclarationKind::Data(it) => {
                let names = it.constructors.iter().flat_map(|it| std::iter::once(&it.name).chain(&it.field_names));
                (it.name, Sort::Data, names.copied().collect())
            }
            DeclarationKind::Effect(it) => (it.name, Sort::Effect, it.operations.iter().map(|it| it.name).collect()),
            DeclarationKind::Alias(it) => {
                (it.name, if let Aliased::Row(_) = it.meaning { Sort::Effect } else { Sort::Alias }, Vec::new())
            }
            DeclarationKind::Signature(name, _) | DeclarationKind::Foreign(_, name, _) => {
                (*name, Sort::Signature, Vec::new())
            }
            DeclarationKind::Equation(name, _) => (*name, Sort::Equation, Vec::new()),
            DeclarationKind::Broken(Broken { name: Some(name), sort, members, .. }) if *sort != Sort::Import => {
                (*name, *sort, members.clone())
            }
            DeclarationKind::Structure(structure) => return self.structure = Some(structure.name()),
            _ => return,
        };
        if let Some(last) = self.items.last_mut().filter(|last| sort == Sort::Equation && last.name.text == name.text) {
            last.span.end = span.end;
            last.comment.examples.extend(comment.examples);
            return;
        }
        let text = part(source, span);
        let heading = match sort {
            Sort::Signature => part(source, Span { start: name.span.start, ..span }),
            _ if sort == Sort::Equation || visibility == Visibility::Abstract => text.split('=').next().unwrap_or(text),
            _ => text,
        };
        self.items.push(Item { name, sort, visibility, span, heading: heading.trim_end(), text, members, comment });
    }

    /// The item that declares the name at this offset.
    pub fn declaring(&self, offset: u32) -> Option<&Item<'a>> {
        self.items.iter().find(|item| item.members.iter().chain([&item.name]).any(|name| name.span.start == offset))
    }

    pub fn public(&self) -> impl Iterator<Item = &Item<'a>> {
        self.items.iter().filter(|item| item.visibility != Visibility::Private && item.sort != Sort::Equation)
    }
}

/// Those of all the comments, wherever they stand.
pub fn examples<'a>(text: &'a str, comments: &[Span]) -> Vec<Example<'a>> {
    runs(text, comments).into_iter().flat_map(|(_, comment)| comment.examples).collect()
}

/// Each run of `--` comments that have their lines to themselves, and begin in one column.
fn runs<'a>(text: &'a str, comments: &[Span]) -> Vec<(Span, Comment<'a>)> {
    let (mut runs, mut line, mut counted, mut column) = (Vec::<(Span, Comment)>::new(), 1, 0, 0);
    for &span in comments {
        let before = text[..span.start as usize].trim_end_matches([' ', '\t']);
        let words = part(text, span).strip_prefix("--").filter(|_| before.is_empty() || before.ends_with('\n'));
        let Some(words) = words else { continue };
        line += text[counted..span.start as usize].matches('\n').count();
        counted = span.start as usize;
        let previous_column = std::mem::replace(&mut column, counted - before.len());
        let run = match runs.last_mut() {
            Some(run) if run.0.end as usize + 1 == before.len() && column == previous_column => run,
            _ => runs.push_mut((span, Comment::default())),
        };
        run.0.end = span.end;
        run.1.add(words.strip_prefix(' ').unwrap_or(words), line);
    }
    runs
}

impl<'a> Comment<'a> {
    fn add(&mut self, words: &'a str, line: usize) {
        self.is_in_example &= !words.trim().is_empty();
        match (words.strip_prefix("> "), self.examples.last_mut().filter(|_| self.is_in_example)) {
            (Some(more), Some(example)) if more.starts_with(' ') && example.printed.is_empty() => {
                example.term.extend(["\n", more])
            }
            (Some(term), _) => {
                self.examples.push(Example { term: term.to_owned(), line, printed: Vec::new() });
                self.is_in_example = true;
            }
            (None, Some(example)) => example.printed.push(words),
            (None, None) => self.prose.push(words),
        }
    }

    pub fn markdown(&self) -> String {
        let prompted = |it: &Example| format!("> {}\n", it.term.replace('\n', "\n> "));
        let example = |it: &Example| it.printed.iter().fold(prompted(it), |all, line| all + line + "\n");
        let examples: String = self.examples.iter().map(example).collect();
        let block = (!examples.is_empty()).then(|| fenced("", examples.trim_end()));
        let prose = self.prose.join("\n").trim_end().to_owned();
        Vec::from_iter([prose].into_iter().filter(|prose| !prose.is_empty()).chain(block)).join("\n\n")
    }
}

/// A block of code in Markdown, whatever the code holds.
pub fn fenced(language: &str, code: &str) -> String {
    let longest = code.split(|it| it != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(3.max(longest + 1));
    format!("{fence}{language}\n{code}\n{fence}")
}

fn part(text: &str, span: Span) -> &str {
    &text[span.start as usize..span.end as usize]
}

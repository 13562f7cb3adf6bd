//! What is known of one file, and how its places go to and from the protocol.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use metc::{Language, Structure};
use metc_core::Span;
use metc_elaborate::survey::Survey;
use metc_elaborate::{Finder, Modules, Source};
use metc_syntax::lexer::{Token, TokenKind, tokenize};
use metc_syntax::{Diagnostic, Dialect, Sources};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use serde_json::{Value, json};

/// The file is the first of its sources, so its places are offsets into its text.
pub struct Analysis {
    pub sources: Sources,
    pub language: Language,
    pub diagnostics: Vec<Diagnostic>,
    pub survey: Survey,
    /// The file's own. Its text here has `\n`.
    line_end: &'static str,
}

/// The same in every analysis: a source's name, and an offset into it.
#[derive(PartialEq, Eq, Clone)]
pub struct Identity(pub String, pub usize);

impl Analysis {
    pub fn new(path: &Path, bytes: &[u8], language: Language, structure: Option<Structure>, find: &Finder) -> Analysis {
        let module = path.file_stem().and_then(OsStr::to_str).unwrap_or_default();
        let (source, mut modules) =
            (Source { file: &path.to_string_lossy(), module, bytes }, Modules::new(structure).surveying());
        let mut elaborated = match language == Language::Surface && module.starts_with(char::is_uppercase) {
            true => modules.module(source, find),
            false => modules.program(source, language, find),
        };
        let survey = elaborated.survey.take().unwrap_or_default();
        let line_end = if bytes.windows(2).any(|pair| pair == b"\r\n") { "\r\n" } else { "\n" };
        let mut analysis = Analysis { sources: modules.sources, language, diagnostics: Vec::new(), survey, line_end };
        analysis.diagnostics =
            elaborated.kernel_check().diagnostics.into_iter().filter_map(|it| analysis.own(it)).collect();
        analysis.guess_mentions();
        analysis
    }

    /// One in another file is that file's to show, unless it also points here, as one about a cycle of imports does.
    fn own(&self, mut diagnostic: Diagnostic) -> Option<Diagnostic> {
        if !self.has(diagnostic.span) {
            let (place, label) = diagnostic.labels.iter_mut().find(|(place, _)| self.has(*place))?;
            std::mem::swap(place, &mut diagnostic.span);
            *label = "through this".to_owned();
        }
        Some(diagnostic)
    }

    pub fn text(&self) -> &str {
        self.sources.file(Span::default()).text()
    }

    pub fn has(&self, span: Span) -> bool {
        span.start as usize <= self.text().len()
    }

    pub fn text_at(&self, span: Span) -> &str {
        let file = self.sources.file(span);
        &file.text()[file.range(span)]
    }

    /// The four calculi have none.
    pub fn dialect(&self) -> Option<Dialect> {
        [(Language::Surface, Dialect::Surface), (Language::Core, Dialect::Core)]
            .iter()
            .find(|it| it.0 == self.language)
            .map(|it| it.1)
    }

    /// The names in the declaration around an offset. One begins with each token in the first column.
    pub fn words_around(&self, offset: u32) -> Vec<Token> {
        let (text, (tokens, _)) = (self.text(), tokenize(self.text(), 0));
        let continues = |_: &Token, next: &Token| {
            !text[..next.span.start as usize].ends_with('\n')
                || !self.text_at(next.span).starts_with(char::is_alphabetic)
        };
        let around = tokens.chunk_by(continues).take_while(|it| it[0].span.start <= offset).last().unwrap_or_default();
        around.iter().filter(|it| matches!(it.kind, TokenKind::Lower | TokenKind::Upper)).copied().collect()
    }

    /// The checker skips the rest of a declaration after some errors. There a name is taken for the top-level one of its
    /// spelling, or else for a variable that is bound where the declaration first has it.
    fn guess_mentions(&mut self) {
        /// Each costs a pass over the file.
        const MOST: usize = 20;
        let places =
            Vec::from_iter(self.diagnostics.iter().filter(|it| it.is_error()).map(|it| it.span.start).take(MOST));
        for words in places.into_iter().map(|offset| self.words_around(offset)).collect::<Vec<_>>() {
            for word in &words {
                let text = self.text_at(word.span);
                let at = Span { start: word.span.start + text.find('.').map_or(0, |dot| dot as u32 + 1), ..word.span };
                let is_at_fault = self.diagnostics.iter().take(MOST).any(|it| it.span == word.span);
                if is_at_fault || self.mentions_at(at.start).next().is_some() {
                    continue;
                }
                let top_level = self.survey.visible.iter().find(|it| it.spelling == text).map(|it| it.declared);
                let first = || {
                    words
                        .iter()
                        .map(|it| it.span)
                        .find(|&it| text.starts_with(char::is_lowercase) && self.text_at(it) == text)
                };
                self.survey.mentions.extend(top_level.or_else(first).map(|declared| (at, declared)));
            }
        }
    }

    /// Each name that the offset touches, with its declaration.
    pub fn mentions_at(&self, offset: u32) -> impl Iterator<Item = (Span, Span)> {
        let beyond = (Span { start: offset + 1, end: 0 }, Span::default());
        self.survey.mentions.range(..beyond).rev().take_while(move |(at, _)| offset <= at.end).copied()
    }

    /// The same for the cursor, which may be on a qualifier.
    pub fn mention_under(&self, offset: u32) -> Option<(Span, Span)> {
        let rest = self.text().get(offset as usize..)?;
        let after =
            rest.trim_start_matches(|it: char| it.is_ascii_alphanumeric() || "_'".contains(it)).strip_prefix('.');
        self.mentions_at(offset).next().or_else(|| self.mentions_at(offset + (rest.len() - after?.len()) as u32).next())
    }

    pub fn identity(&self, declared: Span) -> Option<Identity> {
        let file = self.sources.file(declared);
        (declared != Span::default()).then(|| Identity(file.name().to_owned(), file.range(declared).start))
    }

    /// A position past the end of a line, or of the file, means that end.
    pub fn offset(&self, position: &Value) -> u32 {
        let [line, column] = ["line", "character"].map(|key| position[key].as_u64().unwrap_or(0) as usize);
        let start: usize = self.text().split_inclusive('\n').take(line).map(str::len).sum();
        let mut units = 0;
        let is_before = |character: &char| {
            units += character.len_utf16();
            units <= column && *character != '\n'
        };
        (start + self.text()[start..].chars().take_while(is_before).map(char::len_utf8).sum::<usize>()) as u32
    }

    /// The protocol counts columns in UTF-16.
    pub fn range(&self, span: Span) -> Value {
        let file = self.sources.file(span);
        let [start, end] = [span.start, span.end].map(|offset| {
            let point = Span { start: offset, end: offset };
            let before = &file.text()[..file.range(point).start];
            let column = before.rsplit('\n').next().unwrap_or_default().encode_utf16().count();
            json!({ "line": file.line_and_column(point).0 - 1, "character": column })
        });
        json!({ "start": start, "end": end })
    }

    pub fn edit(&self, span: Span, text: &str) -> Value {
        json!({ "range": self.range(span), "newText": text.replace('\n', self.line_end) })
    }
}

pub fn path_of(uri: &Value) -> Option<PathBuf> {
    let path = uri.as_str()?.strip_prefix("file://")?;
    Some(OsStr::from_bytes(&Vec::from_iter(percent_decode_str(path.strip_prefix("localhost").unwrap_or(path)))).into())
}

pub fn uri_of(path: &Path) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
    format!("file://{}", percent_encode(path.as_os_str().as_bytes(), ESCAPED))
}

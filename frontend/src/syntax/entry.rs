//! What is typed in a session: declarations, or a term.

use super::ast::Module;
use super::lexer::{Token, TokenKind as T, tokenize};
use super::parser::{Dialect, parse_term, parse_tokens};
use crate::diagnostic::Diagnostic;

/// What a text is, as far as its reader must know to tell where it ends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Entry {
    /// Only spaces and comments.
    Blank,
    /// It ends inside a comment.
    InComment,
    /// It stops where more must come.
    Unfinished,
    /// A term, an import, a constant, or a syntax error.
    Finished,
    /// Declarations that a further line could add to. The last is of this name, if of any.
    Extensible(Option<String>),
}

impl Entry {
    pub fn of(text: &str) -> Entry {
        let tokens = match tokenize(text, 0) {
            Ok(tokens) if tokens.len() == 1 => return Entry::Blank,
            Ok(tokens) => tokens,
            Err(error) if text[error.span.start as usize..].starts_with("{-") => return Entry::InComment,
            Err(_) => return Entry::Finished,
        };
        let end = tokens[tokens.len() - 1].span;
        let module = match Entry::parse(text, 0) {
            Ok(module) => module,
            Err(errors) => return if errors[0].span == end { Entry::Unfinished } else { Entry::Finished },
        };
        let signatures = module.signatures.iter().map(|it| (it.name, it.host_name.is_none()));
        let equations = module.equations.iter().map(|(name, clause)| (*name, !clause.parameters.is_empty()));
        match signatures.chain(equations).max_by_key(|(name, _)| name.span) {
            Some((name, true)) => Entry::Extensible(Some(name.text.to_owned())),
            None if !module.data.is_empty() || !module.effects.is_empty() => Entry::Extensible(None),
            _ => Entry::Finished,
        }
    }

    /// Whether a line begins a further clause of the definition of `name`.
    pub fn is_clause_of(line: &str, name: &str) -> bool {
        tokenize(line, 0).is_ok_and(|tokens| {
            let first = &line[tokens[0].span.start as usize..tokens[0].span.end as usize];
            first == name && is_equation(&tokens)
        })
    }

    pub(crate) fn parse(text: &str, base: u32) -> Result<Module<'_>, Vec<Diagnostic>> {
        let tokens = tokenize(text, base).map_err(|error| vec![error])?;
        let first = &text[(tokens[0].span.start - base) as usize..(tokens[0].span.end - base) as usize];
        let kinds: Vec<_> = tokens.iter().take(3).map(|token| token.kind).collect();
        let is_declaration = match kinds[..] {
            [T::Data | T::Effect | T::End, ..] | [T::Lower, T::Colon | T::Data, ..] => true,
            [T::Lower, T::Upper, ..] => first == "import",
            [T::Lower, T::Effect, ..] => first != "local",
            [T::Lower, T::Lower, T::End] => first == "structure",
            [T::Lower, T::Lower | T::String, ..] if ["private", "foreign"].contains(&first) => true,
            _ => is_equation(&tokens),
        };
        if is_declaration {
            return parse_tokens(text, base, tokens, Dialect::Surface);
        }
        // `let x = 1`, without `in`, is a definition.
        parse_term(text, base, tokens.clone()).or_else(|error| match kinds[0] {
            T::Let => parse_tokens(text, base, tokens[1..].to_vec(), Dialect::Surface).or(Err(vec![error])),
            _ => Err(vec![error]),
        })
    }
}

/// In a term, `=` comes only after one of these words.
fn is_equation(tokens: &[Token]) -> bool {
    let mut kinds = tokens.iter().map(|token| token.kind);
    tokens[0].kind == T::Lower
        && kinds.find(|kind| matches!(kind, T::Equals | T::Let | T::Letrec | T::Effect)) == Some(T::Equals)
}

//! What is typed in a session: declarations, or a term.

use crate::lexer::{Token, TokenKind as T, tokenize};
use crate::parser::{Dialect, parse_declarations, parse_term};
use crate::tree::{DeclarationKind, File};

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
        let (tokens, _) = tokenize(text, 0);
        match tokens.iter().find(|token| token.kind == T::Invalid) {
            Some(invalid) if text[invalid.span.start as usize..].starts_with("{-") => return Entry::InComment,
            Some(_) => return Entry::Finished,
            None if tokens.len() == 1 => return Entry::Blank,
            None => {}
        }
        let file = parse_entry(text, 0, || false);
        if let Some(error) = file.errors.first() {
            return if error.span == tokens[tokens.len() - 1].span { Entry::Unfinished } else { Entry::Finished };
        }
        let mut entry = Entry::Finished;
        for declaration in file.declarations.iter().rev() {
            match &declaration.kind {
                DeclarationKind::Foreign(..) => return Entry::Finished,
                DeclarationKind::Equation(_, clause) if clause.parameters.is_empty() => return Entry::Finished,
                DeclarationKind::Equation(name, _) | DeclarationKind::Signature(name, _) => {
                    return Entry::Extensible(Some(name.text.to_owned()));
                }
                DeclarationKind::Data(_) | DeclarationKind::Effect(_) => entry = Entry::Extensible(None),
                _ => {}
            }
        }
        entry
    }

    /// Whether a line begins a further clause of the definition of `name`.
    pub fn is_clause_of(line: &str, name: &str) -> bool {
        let (tokens, _) = tokenize(line, 0);
        first_word(line, 0, &tokens) == name && is_equation(&tokens) && tokens.iter().all(|it| it.kind != T::Invalid)
    }
}

/// Parses an entry that starts at the offset `base`. In a session that defines `link`, `link "m"` is a term.
pub fn parse_entry(text: &str, base: u32, defines_link: impl FnOnce() -> bool) -> File<'_> {
    let (tokens, comments) = tokenize(text, base);
    let first = first_word(text, base, &tokens);
    let kinds: Vec<_> = tokens.iter().take(3).map(|token| token.kind).collect();
    let is_declaration = match kinds[..] {
        [T::Data | T::Effect | T::End, ..] | [T::Lower, T::Colon | T::Data, ..] => true,
        [T::Lower, T::Upper, ..] => first == "import" || first == "type",
        [T::Lower, T::Effect, ..] => first != "local",
        [T::Lower, T::Lower, T::End] => first == "structure",
        [T::Lower, T::String, T::End] if first == "link" => !defines_link(),
        [T::Lower, T::Lower | T::String, ..] if ["private", "foreign"].contains(&first) => true,
        _ => is_equation(&tokens),
    };
    if is_declaration {
        return File { comments, ..parse_declarations(text, base, tokens, Dialect::Surface) };
    }
    let term = parse_term(text, base, tokens.clone());
    // `let x = 1`, without `in`, is a definition.
    let definition = (kinds[0] == T::Let && !term.errors.is_empty())
        .then(|| parse_declarations(text, base, tokens[1..].to_vec(), Dialect::Surface));
    File { comments, ..definition.filter(|file| file.errors.is_empty()).unwrap_or(term) }
}

fn first_word<'a>(text: &'a str, base: u32, tokens: &[Token]) -> &'a str {
    &text[(tokens[0].span.start - base) as usize..(tokens[0].span.end - base) as usize]
}

/// In a term, `=` comes only within brackets, or after one of these words.
fn is_equation(tokens: &[Token]) -> bool {
    let mut depth = 0;
    let mut kinds = tokens.iter().map(|token| token.kind).filter(|kind| {
        depth += i32::from(matches!(kind, T::OpenParen | T::OpenBracket | T::OpenBrace | T::StringStart));
        depth -= i32::from(matches!(kind, T::CloseParen | T::CloseBracket | T::CloseBrace | T::StringEnd));
        depth <= 0
    });
    tokens[0].kind == T::Lower
        && kinds.find(|kind| matches!(kind, T::Equals | T::Let | T::Letrec | T::Effect)) == Some(T::Equals)
}

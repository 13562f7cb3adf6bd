//! Text to tokens.

use logos::{Lexer, Logos};
use metc_core::Span;

use crate::diagnostic::Diagnostic;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\n\f]+")]
#[rustfmt::skip]
pub enum TokenKind {
    #[regex(r"(#|[A-Z][A-Za-z0-9_']*\.)?[a-z_][A-Za-z0-9_']*")] Lower,
    #[regex(r"(#|[A-Z][A-Za-z0-9_']*\.)?[A-Z][A-Za-z0-9_']*")] Upper,
    #[regex(r"[0-9][A-Za-z0-9_]*")] Int,
    #[regex(r"[0-9][0-9_]*(\.[0-9][0-9_]*([eE][+-][0-9])?|[eE][+-]?[0-9])[A-Za-z0-9_]*", priority = 10)] Float,
    #[token("'", |lexer| quoted(lexer, b'\''))] Char,
    #[token("\"", |lexer| quoted(lexer, b'"'))] String,
    /// `"…\(`, `)…\(` and `)…"`, which have the tokens of terms between them.
    StringStart,
    StringMiddle,
    StringEnd,

    #[token("data")] Data,
    #[token("effect")] Effect,
    #[token("forall")] Forall,
    #[token("fun")] Fun,
    #[token("let")] Let,
    #[token("letrec")] Letrec,
    #[token("in")] In,
    #[token("if")] If,
    #[token("then")] Then,
    #[token("else")] Else,
    #[token("case")] Case,
    #[token("of")] Of,
    #[token("do")] Do,
    #[token("handle")] Handle,
    #[token("with")] With,
    #[token("return")] Return,
    #[token("mask")] Mask,

    #[token("(")] OpenParen,
    #[token(")")] CloseParen,
    #[token("[")] OpenBracket,
    #[token("]")] CloseBracket,
    #[token("{")] OpenBrace,
    #[token("}")] CloseBrace,
    #[token(",")] Comma,
    #[token(";")] Semicolon,
    #[token(":")] Colon,
    #[token(".")] Dot,
    #[token("=")] Equals,
    #[token("|")] Bar,
    #[token("@")] At,
    #[token("^")] Caret,
    #[token("!")] Bang,
    #[token("->")] Arrow,
    #[token("=>")] FatArrow,

    #[token(":=")] Assign,
    #[token("|>")] Pipe,
    #[token("||")] Or,
    #[token("&&")] And,
    #[token("==")] Equal,
    #[token("/=")] NotEqual,
    #[token("<")] Less,
    #[token("<=")] LessOrEqual,
    #[token(">")] Greater,
    #[token(">=")] GreaterOrEqual,
    #[token("::")] Cons,
    #[token("++")] Append,
    #[token("+")] Plus,
    #[token("-")] Minus,
    #[token("*")] Star,
    #[token("/")] Slash,
    #[token("%")] Percent,

    /// Set aside, so that no parser meets one.
    #[regex(r"--[^\n]*", allow_greedy = true)]
    #[token("{-", block_comment)] Comment,
    /// Text that is no token: a stray character, or a literal or a comment as far as it could have been closed.
    Invalid,
    /// Follows each declaration: it stands before a word in column 1, and at the end of the text.
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
}

/// The tokens and the comments of a text that starts at the offset `base`. The last token is [`TokenKind::End`].
pub fn tokenize(text: &str, base: u32) -> (Vec<Token>, Vec<Span>) {
    let mut lexer = TokenKind::lexer(text);
    let (mut tokens, mut comments) = (Vec::new(), Vec::new());
    if text.starts_with("#!") {
        lexer.bump(text.find('\n').unwrap_or(text.len()));
        comments.push(Span { start: base, end: base + lexer.span().end as u32 });
    }
    let end_after = |tokens: &[Token]| {
        let end = tokens.last().map_or(base, |last| last.span.end);
        Token { kind: TokenKind::End, span: Span { start: end, end } }
    };
    // For each string that is being interpolated, how many parentheses are open in it.
    let mut open = Vec::new();
    while let Some(mut kind) = lexer.next() {
        match (kind, open.last_mut()) {
            (Ok(TokenKind::OpenParen), Some(depth)) => *depth += 1,
            (Ok(TokenKind::CloseParen), Some(depth @ 1..)) => *depth -= 1,
            (Ok(TokenKind::CloseParen), Some(_)) => {
                open.pop();
                kind = Ok(if quoted(&mut lexer, b'"') { TokenKind::StringEnd } else { TokenKind::Invalid });
            }
            _ => {}
        }
        if let Ok(piece @ (TokenKind::String | TokenKind::StringEnd)) = kind
            && lexer.slice().ends_with('(')
        {
            open.push(0_usize);
            kind = Ok(if piece == TokenKind::String { TokenKind::StringStart } else { TokenKind::StringMiddle });
        }
        let range = lexer.span();
        let span = Span { start: base + range.start as u32, end: base + range.end as u32 };
        if kind == Ok(TokenKind::Comment) {
            comments.push(span);
            continue;
        }
        let is_word = lexer.slice().starts_with(|first: char| first.is_alphabetic() || first == '_');
        if is_word && text[..range.start].ends_with('\n') && !tokens.is_empty() {
            tokens.push(end_after(&tokens));
            open.clear();
        }
        tokens.push(Token { kind: kind.unwrap_or(TokenKind::Invalid), span });
    }
    tokens.push(end_after(&tokens));
    (tokens, comments)
}

/// Takes the rest of a literal, or else of its line. Says whether it is closed, or in a string, breaks off at `\(`.
fn quoted(lexer: &mut Lexer<TokenKind>, quote: u8) -> bool {
    let (mut length, mut is_escaped) = (0, false);
    let is_closed = lexer.remainder().bytes().take_while(|&byte| byte != b'\n').any(|byte| {
        let closes = if is_escaped { (quote, byte) == (b'"', b'(') } else { byte == quote };
        (length, is_escaped) = (length + 1, byte == b'\\' && !is_escaped);
        closes
    });
    lexer.bump(length);
    is_closed
}

/// Takes the rest of a comment, or else of the text. Says whether it is closed.
fn block_comment(lexer: &mut Lexer<TokenKind>) -> bool {
    let rest = lexer.remainder().as_bytes();
    let (mut at, mut depth) = (0, 1);
    while depth > 0 {
        match &rest[at..] {
            [b'{', b'-', ..] => (at, depth) = (at + 2, depth + 1),
            [b'-', b'}', ..] => (at, depth) = (at + 2, depth - 1),
            [_, ..] => at += 1,
            [] => break,
        }
    }
    lexer.bump(at);
    depth == 0
}

/// What is wrong with a [`TokenKind::Invalid`] that starts at the offset `start`.
pub(crate) fn not_a_token(text: &str, start: u32) -> Diagnostic {
    let first = text.chars().next().unwrap_or_default();
    let span = Span { start, end: start + first.len_utf8() as u32 };
    match first {
        '{' => Diagnostic::error(span, "this comment is never closed")
            .with_hint("`{-` always opens a comment; to delay a negative number, write `{ -1 }`"),
        '"' | ')' => Diagnostic::error(span, "this string is not closed on its line"),
        '\'' => Diagnostic::error(span, "this character literal is not closed on its line"),
        _ => {
            let shown = if first == '\\' { first.to_string() } else { first.escape_debug().to_string() };
            let error = Diagnostic::error(span, format!("unexpected character `{shown}` (U+{:04X})", first as u32));
            match ascii_spelling(first) {
                Some(spelling) => {
                    let code =
                        spelling.strip_prefix('`').and_then(|it| it.strip_suffix('`')).filter(|it| !it.contains('`'));
                    code.into_iter().fold(error.with_hint(format!("write {spelling} instead")), Diagnostic::or_write)
                }
                None => error,
            }
        }
    }
}

/// What to type for a character that was probably pasted from a paper.
fn ascii_spelling(pasted: char) -> Option<&'static str> {
    Some(match pasted {
        '→' | '⟶' => "`->`",
        '⇒' | '↠' | '↦' | '⟹' => "`=>`",
        'λ' | '𝜆' | '\\' => "`fun`",
        '$' => "parentheses",
        'Λ' => "`fun @`",
        '∀' => "`forall`",
        '×' | '∗' => "`*`",
        '−' | '–' | '—' => "`-`",
        '≤' | '⩽' => "`<=`",
        '≥' | '⩾' => "`>=`",
        '≠' => "`/=`",
        '∧' | '&' => "`&&`",
        '∨' => "`||`",
        '∷' => "`::`",
        '⟨' | '〈' | '‹' => "`<`",
        '⟩' | '〉' | '›' => "`>`",
        '“' | '”' | '„' => "`\"`",
        '‘' | '’' | '′' => "`'`",
        _ if pasted.is_whitespace() => "a plain space",
        _ => return None,
    })
}

//! The values of literal tokens.

use metc_core::{Literal, Span};

use crate::diagnostic::{Diagnostic, Result};

pub fn integer(digits: &str, is_negative: bool, span: Span) -> Result<Literal> {
    let (radix, digits) = match digits.split_at_checked(2) {
        Some(("0x", rest)) => (16, rest.replace('_', "")),
        Some(("0b", rest)) => (2, rest.replace('_', "")),
        _ => (10, digits.replace('_', "")),
    };
    if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
        return Err(Diagnostic::error(span, format!("this number may hold only digits of base {radix}, and `_`"))
            .with_hint("an `Int` is written as `255`, `0xff` or `0b1111_1111`"));
    }
    let magnitude = i64::from_str_radix(&digits, radix).ok();
    let value = magnitude.map(|magnitude| if is_negative { -magnitude } else { magnitude });
    value.filter(|value| (Literal::MIN_INT..=Literal::MAX_INT).contains(value)).map(Literal::Int).ok_or_else(|| {
        Diagnostic::error(span, "this number is out of range for `Int`").with_hint(format!(
            "an `Int` has 63 bits, from {} to {}",
            Literal::MIN_INT,
            Literal::MAX_INT
        ))
    })
}

pub fn float(digits: &str, is_negative: bool, span: Span) -> Result<Literal> {
    match digits.replace('_', "").parse::<f64>() {
        Ok(magnitude) if magnitude.is_finite() => {
            Ok(Literal::Float(if is_negative { -magnitude } else { magnitude }.to_bits()))
        }
        Ok(_) => Err(Diagnostic::error(span, "this number is out of range for `Float`")),
        Err(_) => Err(Diagnostic::error(span, "a `Float` is written with decimal digits, as in `1.5` or `2e-3`")),
    }
}

pub fn character(quoted: &str, span: Span) -> Result<Literal> {
    let text = unescape(quoted, span)?;
    let mut characters = text.chars();
    match (characters.next(), characters.next()) {
        (Some(only), None) => Ok(Literal::Char(only)),
        _ => Err(Diagnostic::error(span, "a character literal holds exactly one character")
            .with_hint("a string is written between double quotes")),
    }
}

/// Also a piece of one that is interpolated.
pub fn string(quoted: &str, span: Span) -> Result<Literal> {
    Ok(Literal::String(unescape(quoted, span)?.into()))
}

fn unescape(quoted: &str, span: Span) -> Result<String> {
    let closing = if quoted.ends_with('(') { 2 } else { 1 };
    let mut rest = &quoted[1..quoted.len() - closing];
    let mut text = String::with_capacity(rest.len());
    while let Some((plain, escaped)) = rest.split_once('\\') {
        let Some((character, after)) = escape(escaped) else {
            let start = span.end - (escaped.len() + closing) as u32 - 1;
            return Err(Diagnostic::error(Span { start, end: start + 1 }, "unknown escape")
                .with_hint(r#"the escapes are \n \t \r \0 \\ \' \" and \u{…}, with a Unicode scalar in hexadecimal; \(…) puts a value into a string"#));
        };
        text.push_str(plain);
        text.push(character);
        rest = after;
    }
    Ok(text + rest)
}

/// Reads what follows a backslash.
fn escape(text: &str) -> Option<(char, &str)> {
    if let Some(braced) = text.strip_prefix("u{") {
        let (digits, rest) = braced.split_once('}').filter(|(digits, _)| !digits.starts_with('+'))?;
        return Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, rest));
    }
    let character = match text.chars().next()? {
        'n' => '\n',
        't' => '\t',
        'r' => '\r',
        '0' => '\0',
        itself @ ('\\' | '\'' | '"') => itself,
        _ => return None,
    };
    Some((character, &text[1..]))
}

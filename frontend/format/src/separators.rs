//! Moves each comma or semicolon that begins a line to the end of the item before it. No other line is ever joined.

use std::borrow::Cow;

use metc_syntax::lexer::TokenKind;

use crate::pieces::Lexed;

pub fn make_trailing<'a>(Lexed { text, tokens, .. }: &Lexed<'a>) -> Cow<'a, str> {
    let (mut moved, mut done) = (String::new(), 0);
    for pair in tokens.windows(2).filter(|pair| matches!(pair[1].kind, TokenKind::Comma | TokenKind::Semicolon)) {
        let (item_end, at) = (pair[0].span.end as usize, pair[1].span.start as usize);
        let (gap, rest) = (&text[item_end..at], &text[at + 1..]);
        if gap.contains('\n') {
            // A line that held nothing else goes. Otherwise a space keeps the next word out of column 1.
            let is_alone = rest.trim_start_matches([' ', '\t']).starts_with('\n');
            moved.extend([&text[done..item_end], &text[at..=at]]);
            moved.extend(if is_alone { [gap.trim_end(), ""] } else { [gap, " "] });
            done = at + 1;
        }
    }
    if done == 0 { Cow::Borrowed(text) } else { Cow::Owned(moved + &text[done..]) }
}

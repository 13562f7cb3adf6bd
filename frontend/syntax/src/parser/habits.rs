//! Hints for syntax errors that come from the habits of other languages.

use crate::cursor::Cursor;
use crate::diagnostic::Diagnostic;

/// The cursor is still at the token where the error was found.
pub(super) fn explain(mut error: Diagnostic, tokens: &Cursor) -> Diagnostic {
    let (before, rest) = tokens.declaration();
    let wanted = error.message.strip_prefix("expected ").and_then(|it| Some(it.split_once(", found")?.0));
    if let Some(hint) = wanted.and_then(|wanted| hint(&before, &rest, wanted)) {
        error.hints = vec![hint.to_owned()];
    }
    error
}

fn hint(before: &[&str], rest: &[&str], wanted: &str) -> Option<&'static str> {
    let has = |word| before.contains(&word);
    let begins_with = |word: &str, test: fn(char) -> bool| word.starts_with(test);
    Some(match (before, rest) {
        (_, ["/", "/", ..]) | ([.., "/"], ["/", ..]) => "a comment begins with `--`",
        ([_], ["::", ..]) => "a signature has one colon: `name : Type`",
        (["type", ..], _) => "an alias is `type Name = Type`; a type with constructors is declared with `data`",
        (["abstract", _], [":", ..]) => "only `data` and `effect` can be `abstract`; a definition can be `private`",
        (["module", ..], _) => "a module has no header: its name is its file's",
        ([.., "[", _, "]"], _) if wanted == "a type" => "the type of a list is `List A`; `[…]` is a modality",
        (["data", ..], [":", ..]) => "named fields go in braces, after a constructor: `data T = t { field : Type, … }`",
        (["effect", ..], _) if wanted != "the name of an effect, in upper case" => {
            "an effect is `effect Name = operation : Argument => Result | …`; several arguments go in a tuple"
        }
        (_, ["|", ..]) if wanted == "a parameter or `=`" || wanted == "`->`" => {
            "a guard is written `pattern if condition`, and alternatives go in parentheses: `(p | q)`"
        }
        (_, ["@", ..]) if wanted == "`,` or `)`" => "a name for a whole pattern is written `(name = pattern)`",
        ([.., "{", _], ["=", ..]) => "a record begins with its constructor: `point { x = 1 }`",
        (_, ["with", ..]) if has("match") => "matching is `case M of { pattern -> N, … }`",
        _ if has("where") => "there is no `where`; use `let name = … in …`, or another definition",
        _ if wanted == "`else`" => "an `if` needs both arms; for only one, write `when condition {…}`",
        ([.., ";"], ["return", ..]) | (_, ["=>", ..]) if has("with") && wanted != "a pattern" => {
            "the clauses of a handler are separated by `,`"
        }
        (_, ["->", ..]) if has("of") && wanted == "`,` or `}`" => {
            "the arms of a `case` are separated by `,`; is one missing before this arm?"
        }
        ([.., number], [".", ..]) if begins_with(number, |it| it.is_ascii_digit()) => {
            "a `Float` has digits on both sides of its point: `1.0`"
        }
        (_, [".", ..]) if wanted != "a term" => {
            "a field is `record.field`, with no spaces; there is no composition, but `x |> g |> f` is `f (g x)`"
        }
        _ if wanted != "a term" && wanted != "a pattern" => return None,
        (_, [word, ..]) if begins_with(word, char::is_uppercase) => {
            "constructors begin in lower case: `true`, `just x`"
        }
        (_, ["return", ..]) => "a function's result is its last term; `return` only begins a clause of a handler",
        (_, ["!", ..]) => "`not b` negates, and `deref cell` reads a cell",
        ([.., "("], [operator, ..]) | ([.., operator], [")", ..]) if "+ - * / % ++ :: == /= < >".contains(operator) => {
            "an operator needs both operands; as a function, it is `fun a b -> a + b`"
        }
        _ => return None,
    })
}

//! A whole front end for a tiny language, with metc as its back end.
//!
//! ```sh
//! cargo run --example calculator -- '(let x (input) (try (/ 100 (if x x (raise))) -1))' 8
//! ```
//!
//! A term is a number, a variable, `(+ a b)` and the same for `- * /`, `(let name a b)`, `(if a b c)`, `(input)`,
//! `(raise)` or `(try a b)`. Raising is an effect, so metc's checker finds a `raise` that no `try` surrounds.

use std::ops::Range;
use std::process::ExitCode;

use metc::core::{Handler, Module, Operator, Term, Type};
use metc::{Level, Program, Structure};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// A word, or a list in brackets.
struct Tree<'a> {
    word: &'a str,
    items: Vec<Tree<'a>>,
    place: Range<usize>,
}

/// Reads one tree from the byte `at` on, and moves past it.
fn parse<'a>(source: &'a str, at: &mut usize) -> Result<Tree<'a>> {
    let skip_spaces = |at: &mut usize| *at = source.len() - source[*at..].trim_start().len();
    skip_spaces(at);
    let start = *at;
    let is_list = source[start..].starts_with('(');
    *at += usize::from(is_list);
    let word = source[*at..].split(|c: char| c.is_whitespace() || c == '(' || c == ')').next().unwrap_or_default();
    if word.is_empty() {
        return Err(format!("error: expected a word at byte {at}").into());
    }
    *at += word.len();
    let mut items = Vec::new();
    if is_list {
        while !source[*at..].trim_start().starts_with(')') {
            items.push(parse(source, at)?);
        }
        skip_spaces(at);
        *at += 1;
    }
    Ok(Tree { word, items, place: start..*at })
}

fn translate(tree: &Tree) -> Result<Term> {
    let arithmetic = |operator, a, b| Result::Ok(Term::binary(operator, translate(a)?, translate(b)?));
    let term = match (tree.word, &tree.items[..]) {
        ("+", [a, b]) => arithmetic(Operator::Add, a, b)?,
        ("-", [a, b]) => arithmetic(Operator::Subtract, a, b)?,
        ("*", [a, b]) => arithmetic(Operator::Multiply, a, b)?,
        ("/", [a, b]) => arithmetic(Operator::Divide, a, b)?,
        ("let", [name, value, body]) => Term::let_in(name.word, translate(value)?, translate(body)?),
        ("if", [test, yes, no]) => {
            let is_zero = Term::binary(Operator::Equal, translate(test)?, Term::int(0));
            Term::if_else(is_zero, translate(no)?, translate(yes)?)
        }
        ("input", []) => Term::var("input").apply(Term::unit()),
        ("raise", []) => Term::perform("raise", Term::unit()),
        ("try", [body, fallback]) => {
            let handler =
                Handler::new([Type::named("Raise", [])]).clause("raise", "()", "(resume)", translate(fallback)?);
            Term::handle(translate(body)?, handler)
        }
        (word, []) => word.parse().map_or_else(|_| Term::var(word), Term::int),
        (word, items) => return Err(format!("error: there is no form `{word}` of {} parts", items.len()).into()),
    };
    // With this, type errors and run-time errors point into the calculator's own text.
    Ok(term.at(tree.place.clone()))
}

fn calculate(source: &str, inputs: &[String]) -> Result<String> {
    let mut end = 0;
    let tree = parse(source, &mut end)?;
    if !source[end..].trim().is_empty() {
        return Err(format!("error: expected the end at byte {end}").into());
    }
    let mut module = Module::new("input", source, Structure::Scoped);
    module.effect("Raise", &[], [("raise", Type::unit(), Type::int())]);
    module.foreign("input", Type::function(Type::unit(), Type::int()));
    module.define("main", Type::int(), translate(&tree)?);

    let compiled = Program::from_core(&module)?.compile(Level::Optimised)?;
    let mut inputs = inputs.iter();
    let input = || inputs.next().and_then(|word| word.parse::<i64>().ok()).ok_or("a number is missing");
    Ok(compiled.runner().function("input", input).capture()?)
}

fn main() -> ExitCode {
    let words: Vec<String> = std::env::args().skip(1).collect();
    let outcome = match words.split_first() {
        Some((source, inputs)) => calculate(source, inputs),
        None => Err("usage: calculator TERM [NUMBER…]".into()),
    };
    match &outcome {
        Ok(output) => print!("{output}"),
        Err(error) => eprintln!("{error}"),
    }
    if outcome.is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

#[cfg(test)]
mod tests {
    use super::calculate;

    #[test]
    fn it_calculates_with_input_and_exceptions() {
        let source = "(let x (input) (try (/ 100 (if x x (raise))) -1))";
        assert_eq!(["8", "0"].map(|input| calculate(source, &[input.to_owned()]).unwrap()), ["12\n", "-1\n"]);
    }

    #[test]
    fn errors_point_into_its_own_text() {
        let error = |source| calculate(source, &[]).unwrap_err().to_string();
        assert_eq!(error("(+ 1 (/ 2 0))"), "input:1:6: error: division by zero");
        assert!(error("(+ 1 (input))").ends_with("a number is missing"));
        assert!(error("(+ 1 (raise))").contains("1 | (+ 1 (raise))\n  |      ^^^^^^^"));
        assert!(error("(let width 1 widht)").contains("did you mean `width`?"));
        assert_eq!(error("(+ 1"), "error: expected a word at byte 4");
    }
}

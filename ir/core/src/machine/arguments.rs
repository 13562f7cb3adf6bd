//! From the words of the command line to the arguments of `main`.

use super::value::Value;
use crate::calculus::{EntryParameter, Literal};

pub(super) fn parse(parameters: &[EntryParameter], words: &[String]) -> Result<Vec<Value>, String> {
    let expected = match parameters {
        [EntryParameter::Words] => return Ok(vec![Value::list(words.iter().map(|word| Value::string(word)))]),
        [EntryParameter::Texts] => return Ok(vec![Value::list(words.iter().map(|word| Value::text(word)))]),
        [EntryParameter::Unit] => 0,
        _ => parameters.len(),
    };
    if words.len() != expected {
        let plural = if expected == 1 { "" } else { "s" };
        return Err(format!("the program takes {expected} argument{plural}, but was given {}", words.len()));
    }
    let argument = |(index, parameter): (usize, &EntryParameter)| match parameter {
        EntryParameter::Int => integer(&words[index]),
        EntryParameter::String => Ok(Value::string(&words[index])),
        EntryParameter::Text => Ok(Value::text(&words[index])),
        EntryParameter::Unit | EntryParameter::Words | EntryParameter::Texts => Ok(Value::unit()),
    };
    parameters.iter().enumerate().map(argument).collect()
}

fn integer(word: &str) -> Result<Value, String> {
    match word.parse() {
        Ok(value @ Literal::MIN_INT..=Literal::MAX_INT) => Ok(Value::Int(value)),
        _ => Err(format!("the argument {word:?} is not an Int")),
    }
}

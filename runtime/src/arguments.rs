//! Matching the words of the command line to the parameters of `main`.

use metc_world::Datum;

use crate::metadata::Parameter;

pub(crate) fn parse(parameters: &[Parameter], words: &[String]) -> Result<Vec<Datum>, String> {
    let all = |each| Ok(vec![Datum::List(words.iter().cloned().map(each).collect())]);
    match parameters {
        [Parameter::Words] => return all(Datum::String as fn(_) -> _),
        [Parameter::Texts] => return all(Datum::Text),
        _ => {}
    }
    if parameters.len() != words.len() {
        let plural = if parameters.len() == 1 { "" } else { "s" };
        return Err(format!("the program takes {} argument{plural}, but was given {}", parameters.len(), words.len()));
    }
    let argument = |(parameter, word): (&Parameter, &String)| match parameter {
        Parameter::Int => match word.parse::<i64>() {
            Ok(number) if (-1 << 62..1 << 62).contains(&number) => Ok(Datum::Int(number)),
            _ => Err(format!("the argument {word:?} is not an Int")),
        },
        Parameter::String | Parameter::Words => Ok(Datum::String(word.clone())),
        Parameter::Text | Parameter::Texts => Ok(Datum::Text(word.clone())),
    };
    parameters.iter().zip(words).map(argument).collect()
}

//! The paper's value normal forms `U`, with data, cells and arrays.

use std::cell::RefCell;

use super::context::EvaluationContext;
use super::environment::Environment;
use super::packed::Packed;
use super::shared::Shared;
use crate::calculus::{Binder, Constructor, Literal, Modality, Pattern, Term, Var};

#[derive(Clone)]
pub(super) enum Value {
    Int(i64),
    Float(f64),
    Char(char),
    /// A `Text` or a `Bytes`.
    Packed(Packed),
    Tuple(Shared<Vec<Value>>),
    Data(Constructor, Shared<Vec<Value>>),
    /// `λx. M`
    Function(Shared<Closure<Var>>),
    /// `Λα. V`
    Generic(Shared<Closure<Binder>>),
    /// `mod_μ U`
    Boxed(Shared<Boxed>),
    /// `λy. E[y]`, where the outermost frame of `E` is a handler, or the seam that a shallow one has left.
    Resumption(Shared<EvaluationContext>),
    Cell(Shared<RefCell<Value>>),
    Array(Shared<RefCell<Vec<Value>>>),
}

pub(super) struct Closure<P> {
    pub parameter: P,
    pub body: Term,
    pub environment: Environment,
}

pub(super) struct Boxed {
    pub modality: Modality,
    pub content: Value,
}

impl Value {
    pub fn unit() -> Value {
        Value::Tuple(Shared::new(Vec::new()))
    }

    pub fn data(constructor: Constructor, fields: Vec<Value>) -> Value {
        Value::Data(constructor, Shared::new(fields))
    }

    pub fn bool(value: bool) -> Value {
        Value::data(Constructor::of_bool(value), Vec::new())
    }

    pub fn list(items: impl DoubleEndedIterator<Item = Value>) -> Value {
        items.rfold(Value::data(Constructor::NIL, Vec::new()), |rest, item| {
            Value::data(Constructor::CONS, vec![item, rest])
        })
    }

    pub fn string(text: &str) -> Value {
        Value::list(text.chars().map(Value::Char))
    }

    pub fn text(text: &str) -> Value {
        Value::Packed(Packed::new(text.as_bytes()))
    }

    pub fn literal(literal: &Literal) -> Value {
        match literal {
            Literal::Int(value) => Value::Int(*value),
            Literal::Float(bits) => Value::Float(f64::from_bits(*bits)),
            Literal::Char(value) => Value::Char(*value),
            Literal::String(text) => Value::string(text),
            Literal::Text(text) => Value::text(text),
        }
    }

    pub fn boxed(modality: Modality, content: Value) -> Value {
        Value::Boxed(Shared::new(Boxed { modality, content }))
    }

    /// The items of a list.
    pub fn items(&self) -> impl Iterator<Item = &Value> {
        let mut rest = self;
        std::iter::from_fn(move || {
            let Value::Data(Constructor::CONS, fields) = rest else { return None };
            rest = &fields[1];
            Some(&fields[0])
        })
    }

    /// The characters of a string.
    pub fn chars(&self) -> impl Iterator<Item = char> {
        self.items().filter_map(|item| if let Value::Char(char) = item { Some(*char) } else { None })
    }

    /// Whether this matches a pattern of its type. Adds the pattern's variables to the environment.
    pub fn matches(&self, pattern: &Pattern, environment: &mut Environment) -> bool {
        match (pattern, self) {
            (Pattern::Wildcard, _) => true,
            (Pattern::Var(var), _) => {
                environment.bind(*var, self.clone());
                true
            }
            (Pattern::Literal(Literal::Int(expected)), Value::Int(value)) => expected == value,
            (Pattern::Literal(Literal::Char(expected)), Value::Char(value)) => expected == value,
            (Pattern::Literal(Literal::String(expected)), _) => expected.chars().eq(self.chars()),
            (Pattern::Literal(Literal::Text(expected)), Value::Packed(value)) => expected.as_bytes() == &**value,
            (Pattern::Tuple(patterns), Value::Tuple(components)) => all_match(components.iter(), patterns, environment),
            (Pattern::Construct(expected, patterns), Value::Data(constructor, fields)) => {
                expected == constructor && all_match(fields.iter(), patterns, environment)
            }
            (Pattern::List(patterns), _) => all_match(self.items(), patterns, environment),
            (Pattern::Mod(_, pattern), Value::Boxed(boxed)) => boxed.content.matches(pattern, environment),
            _ => false,
        }
    }
}

fn all_match<'a>(
    mut values: impl Iterator<Item = &'a Value>,
    patterns: &[Pattern],
    environment: &mut Environment,
) -> bool {
    patterns.iter().all(|pattern| values.next().is_some_and(|value| value.matches(pattern, environment)))
        && values.next().is_none()
}

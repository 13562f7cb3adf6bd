//! The binary operators, which every language shares.

use metc_core::Primitive;

use crate::lexer::TokenKind as T;
use crate::tree::Operator;

#[derive(Clone, Copy, PartialEq)]
pub enum Grouping {
    Left,
    Right,
    Neither,
}

/// An operator, how tightly it binds, and how it groups.
pub fn binary_operator(token: T) -> Option<(Operator, u8, Grouping)> {
    let comparison = |primitive| (Operator::Primitive(primitive), 4, Grouping::Neither);
    let arithmetic = |primitive, level| (Operator::Primitive(primitive), level, Grouping::Left);
    Some(match token {
        T::Assign => (Operator::Primitive(Primitive::Assign), 0, Grouping::Right),
        T::Pipe => (Operator::Pipe, 1, Grouping::Left),
        T::Or => (Operator::Or, 2, Grouping::Right),
        T::And => (Operator::And, 3, Grouping::Right),
        T::Equal => comparison(Primitive::Equal),
        T::NotEqual => comparison(Primitive::NotEqual),
        T::Less => comparison(Primitive::Less),
        T::LessOrEqual => comparison(Primitive::LessOrEqual),
        T::Greater => comparison(Primitive::Greater),
        T::GreaterOrEqual => comparison(Primitive::GreaterOrEqual),
        T::Cons => (Operator::Cons, 5, Grouping::Right),
        T::Append => (Operator::Append, 5, Grouping::Right),
        T::Plus => arithmetic(Primitive::Add, 6),
        T::Minus => arithmetic(Primitive::Subtract, 6),
        T::Star => arithmetic(Primitive::Multiply, 7),
        T::Slash => arithmetic(Primitive::Divide, 7),
        T::Percent => arithmetic(Primitive::Remainder, 7),
        _ => return None,
    })
}

//! The typing rule for primitives.

use super::context::Context;
use super::kinding::count;
use super::{Judgement, Problem};
use crate::calculus::{Primitive, Term, Type, TypeKind, TypeParameter, c, foreign_signature};
use crate::span::Span;

impl Context<'_> {
    pub fn primitive(
        &mut self,
        primitive: Primitive,
        carried: &mut Option<Type>,
        operands: &mut [Term],
        span: Span,
    ) -> Judgement<Type> {
        count(primitive.name(), "operand", primitive.arity(), operands.len(), span)?;
        let found = operands.iter_mut().map(|operand| self.infer(operand)).collect::<Judgement<Vec<_>>>()?;

        *carried = match (primitive.type_parameter(), carried.take()) {
            (None, _) => None,
            (Some(parameter), written) => {
                let ty = match written {
                    Some(ty) => self.any_type(&ty, span).map(|()| ty)?,
                    None => self.type_of_operator(primitive, &found[0], operands[0].span)?,
                };
                let at = if parameter == TypeParameter::Numeric { operands[0].span } else { span };
                self.admits(primitive, parameter, &ty, at)?;
                Some(ty)
            }
        };

        let (expected, result) = primitive.signature(&carried.clone().unwrap_or_else(TypeKind::unit));
        for ((expected, found), operand) in expected.iter().zip(&found).zip(operands) {
            self.same_type(expected, found, operand.span)?;
        }
        Ok(result)
    }

    /// An operator has no place for a type argument, so its left operand supplies one. So can the body of `holding`.
    fn type_of_operator(&self, primitive: Primitive, left: &Type, span: Span) -> Judgement<Type> {
        match (primitive, &**left) {
            (Primitive::Holding, TypeKind::Function(_, result)) => Ok(result.clone()),
            _ if !primitive.is_operator() => Err(Problem::MissingTypeArgument { primitive: primitive.name() }.at(span)),
            (Primitive::Assign, TypeKind::Ref(element)) => Ok(element.clone()),
            (Primitive::Assign, _) => Err(Problem::WrongForm { expected: "a cell", found: self.show(left) }.at(span)),
            _ => Ok(left.clone()),
        }
    }

    fn admits(&self, primitive: Primitive, parameter: TypeParameter, ty: &Type, span: Span) -> Judgement {
        use TypeParameter::*;
        let name = primitive.name();
        let problem = match parameter {
            Numeric if !matches!(**ty, TypeKind::Int | TypeKind::Float) => {
                Problem::Mismatch { expected: "Int".into(), found: self.show(ty) }
            }
            Packed if !matches!(**ty, TypeKind::Packed(_)) => {
                Problem::Mismatch { expected: "Text".into(), found: self.show(ty) }
            }
            Foreign
                if let Primitive::Foreign(id) = primitive
                    && let Some(crate::calculus::Foreign::C(prototype)) = self.program.foreigns.get(&id) =>
            {
                let Err(reason) = c::Function::new(prototype, ty, self.program) else { return Ok(()) };
                Problem::NotC(reason)
            }
            Foreign if foreign_signature(ty).is_none() => Problem::NotForeign,
            Ordered if !matches!(**ty, TypeKind::Int | TypeKind::Float | TypeKind::Char) => {
                Problem::NotOrdered { operator: name, ty: self.show(ty) }
            }
            Comparable | Shown if let Some(var) = ty.unknown_part() => {
                Problem::UnknownType { primitive: name, ty: self.show(ty), var: self.show(&TypeKind::var(var)) }
            }
            Comparable if !self.kinds.is_comparable(ty) => Problem::NotComparable { operator: name, ty: self.show(ty) },
            Element if !self.is_abs(ty) => {
                Problem::NotAbs { ty: self.show(ty), role: "the content of a cell or an array".into() }
            }
            _ => return Ok(()),
        };
        Err(problem.at(span))
    }
}

//! Types, rows, modalities and binders.

use metc_core::Kind;

use super::Parser;
use crate::descent::Descent;
use crate::diagnostic::{Diagnostic, Result};
use crate::lexer::TokenKind as T;
use crate::no_slack::PushWithoutSlack;
use crate::tree::{Binder, Mask, Modality, Type, TypeKind};

impl<'a> Parser<'a> {
    pub(super) fn ty(&mut self) -> Result<Type<'a>> {
        let start = self.tokens.span();
        let kind = if self.tokens.eat(T::Forall) {
            let binders = self.binders()?;
            self.tokens.expect(T::Dot, "a type variable or `.`")?;
            binders.iter().try_for_each(|_| self.tokens.descend())?;
            let body = self.nested(Self::ty)?;
            self.tokens.ascend(binders.len());
            TypeKind::Forall(binders, Box::new(body))
        } else {
            let product = self.product()?;
            if !self.tokens.eat(T::Arrow) {
                return Ok(product);
            }
            TypeKind::Function(Box::new(product), Box::new(self.nested(Self::ty)?))
        };
        Ok(Type { kind, span: self.tokens.since(start) })
    }

    fn product(&mut self) -> Result<Type<'a>> {
        let start = self.tokens.span();
        let first = self.applied_type()?;
        if self.tokens.peek() != T::Star {
            return Ok(first);
        }
        let mut components = vec![first];
        while self.tokens.eat(T::Star) {
            components.push_without_slack(self.applied_type()?);
        }
        Ok(Type { kind: TypeKind::Tuple(components), span: self.tokens.since(start) })
    }

    pub(super) fn applied_type(&mut self) -> Result<Type<'a>> {
        if self.tokens.peek() != T::Upper {
            return self.type_atom();
        }
        let name = self.name(T::Upper, "a type")?;
        Ok(Type { kind: TypeKind::Named(name, self.type_atoms()?), span: self.tokens.since(name.span) })
    }

    pub(super) fn type_atoms(&mut self) -> Result<Vec<Type<'a>>> {
        let mut atoms = Vec::new();
        while let T::Int | T::Upper | T::Lower | T::OpenParen | T::OpenBrace | T::OpenBracket | T::Less =
            self.tokens.peek()
        {
            atoms.push_without_slack(self.type_atom()?);
        }
        Ok(atoms)
    }

    pub(super) fn type_atom(&mut self) -> Result<Type<'a>> {
        let start = self.tokens.span();
        let kind = match self.tokens.peek() {
            T::Int if self.tokens.text() == "1" => {
                self.tokens.advance();
                TypeKind::Tuple(Vec::new())
            }
            T::Upper => TypeKind::Named(self.name(T::Upper, "a type")?, Vec::new()),
            T::Lower => TypeKind::Var(self.name(T::Lower, "a type")?),
            T::OpenParen => {
                self.tokens.advance();
                if self.tokens.peek() == T::CloseParen {
                    return Err(self.tokens.unexpected("a type").with_hint("the type of `()` is written `1`"));
                }
                let inner = self.nested(Self::ty)?;
                if self.tokens.peek() == T::Comma {
                    return Err(self.tokens.unexpected("`)`").with_hint("the type of a pair is written `A * B`"));
                }
                self.tokens.expect(T::CloseParen, "`)`")?;
                TypeKind::Parenthesised(Box::new(inner))
            }
            T::OpenBrace => {
                self.tokens.advance();
                TypeKind::Braces(self.items_until(T::CloseBrace, Self::ty)?)
            }
            T::OpenBracket | T::Less => {
                TypeKind::Boxed(Box::new(self.modality()?), Box::new(self.nested(Self::type_atom)?))
            }
            _ => return Err(self.tokens.unexpected("a type")),
        };
        Ok(Type { kind, span: self.tokens.since(start) })
    }

    pub(super) fn modality(&mut self) -> Result<Modality<'a>> {
        let start = self.tokens.span();
        if self.tokens.eat(T::OpenBracket) {
            let row = self.items_until(T::CloseBracket, Self::applied_type)?;
            return Ok(Modality { is_absolute: true, mask: None, row, span: self.tokens.since(start) });
        }
        self.tokens.expect(T::Less, "a modality, `[…]` or `<…>`")?;
        let (mut mask, mut row) = (None, Vec::new());
        while !matches!(self.tokens.peek(), T::Bar | T::Greater | T::Pipe) {
            row.push_without_slack(self.nested(Self::applied_type)?);
            if !self.tokens.eat(T::Comma) {
                break;
            }
        }
        if self.tokens.eat(T::Pipe) {
            mask = Some(mask_of(std::mem::take(&mut row))?);
        } else if self.tokens.eat(T::Bar) {
            mask = Some(mask_of(row)?);
            row = self.items_until(T::Greater, Self::applied_type)?;
        } else {
            self.tokens.expect(T::Greater, "`,`, `|` or `>`")?;
        }
        Ok(Modality { is_absolute: false, mask, row, span: self.tokens.since(start) })
    }

    /// `<Name atom…, …>`
    pub(super) fn effects_in_angles(&mut self) -> Result<Vec<Type<'a>>> {
        self.tokens.expect(T::Less, "`<`")?;
        self.items_until(T::Greater, Self::applied_type)
    }

    pub(super) fn mask(&mut self) -> Result<Mask<'a>> {
        mask_of(self.effects_in_angles()?)
    }

    pub(super) fn binders(&mut self) -> Result<Vec<Binder<'a>>> {
        let mut binders = Vec::new();
        while let T::Lower | T::OpenBracket | T::OpenBrace = self.tokens.peek() {
            binders.push_without_slack(self.binder()?);
        }
        Ok(binders)
    }

    pub(super) fn binder(&mut self) -> Result<Binder<'a>> {
        let start = self.tokens.span();
        let (kind, close) = if self.tokens.eat(T::OpenBracket) {
            (Kind::Abs, Some((T::CloseBracket, "`]`")))
        } else if self.tokens.eat(T::OpenBrace) {
            (Kind::Effect, Some((T::CloseBrace, "`}`")))
        } else {
            (Kind::Any, None)
        };
        let name = self.new_name(T::Lower, "a type variable")?;
        if let Some((close, wanted)) = close {
            self.tokens.expect(close, wanted)?;
        }
        Ok(Binder { name, kind, span: self.tokens.since(start) })
    }
}

fn mask_of(items: Vec<Type<'_>>) -> Result<Mask<'_>> {
    match items.iter().map(Type::without_parentheses).find(|item| !matches!(item.kind, TypeKind::Named(..))) {
        Some(odd) => Err(Diagnostic::error(odd.span, "a mask may hold only the names of effects")),
        None => Ok(Mask(items)),
    }
}

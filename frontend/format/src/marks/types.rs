//! Types, rows and modalities.

use metc_syntax::lexer::TokenKind as T;
use metc_syntax::tree::{Modality, Type, TypeKind};

use super::Marker;

impl Marker<'_, '_> {
    pub(super) fn ty(&mut self, ty: &Type) {
        match &ty.kind {
            TypeKind::Var(_) => {}
            TypeKind::Named(_, arguments) => self.type_arguments(arguments),
            TypeKind::Tuple(components) => {
                components.iter().skip(1).for_each(|component| self.fill_with_operator(component));
                components.iter().for_each(|component| self.ty(component));
            }
            TypeKind::Function(parameter, result) => {
                self.fill_with_operator(if let TypeKind::Function(next, _) = &result.kind { next } else { result });
                self.ty(parameter);
                self.ty(result);
            }
            TypeKind::Braces(row) => self.row(row),
            TypeKind::Boxed(modality, inner) => {
                self.modality(modality);
                self.touch(self.first(inner.span));
                self.ty(inner);
            }
            TypeKind::Forall(_, inner) | TypeKind::Parenthesised(inner) => self.ty(inner),
        }
    }

    fn fill_with_operator(&mut self, operand: &Type) {
        let (first, last) = self.ends(operand.span);
        self.fill(first - 1, last);
    }

    pub(super) fn type_arguments(&mut self, arguments: &[Type]) {
        for argument in arguments {
            self.fill(self.first(argument.span), self.last(argument.span));
            self.ty(argument);
        }
    }

    pub(super) fn row(&mut self, row: &[Type]) {
        if let [first, rest @ ..] = row {
            self.ty(first);
            self.type_arguments(rest);
        }
    }

    pub(super) fn modality(&mut self, modality: &Modality) {
        let (first, last) = self.ends(modality.span);
        self.row(&modality.row);
        if let Some(mask) = &modality.mask {
            let bar = self.angles(first, &mask.0);
            if bar < last {
                self.touch(bar + 1);
            }
        }
        self.touch(first + 1);
        self.touch(last);
    }

    /// `<A, B>`, or as far as the `|` of a modality. Returns the piece that ends it.
    pub(super) fn angles(&mut self, opener: usize, row: &[Type]) -> usize {
        self.row(row);
        let after = row.last().map_or(opener, |item| self.last(item.span)) + 1;
        let closer = after + usize::from(self.pieces[after].kind == T::Comma);
        self.touch(opener + 1);
        self.touch(closer);
        closer
    }

    /// One that follows `mod` or `let`.
    pub(super) fn attached_modality(&mut self, modality: &Modality) {
        self.touch(self.first(modality.span));
        self.modality(modality);
    }
}

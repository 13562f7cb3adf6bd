//! Well-formed types, rows and modalities.

use super::context::Context;
use super::{Judgement, Problem};
use crate::calculus::{Argument, Binder, Effect, Kind, Modality, Operation, Row, RowItem, Type, TypeKind};
use crate::span::Span;
use crate::structure::Restriction;

impl Context<'_> {
    /// `Γ ⊢ A : Any`
    pub fn any_type(&mut self, ty: &Type, span: Span) -> Judgement {
        match &**ty {
            TypeKind::Var(var) => match self.kind_of(*var, span)? {
                Kind::Abs | Kind::Any => Ok(()),
                Kind::Effect => Err(Problem::NotAType { found: self.show(ty) }.at(span)),
            },
            TypeKind::Int | TypeKind::Float | TypeKind::Char | TypeKind::Packed(_) => Ok(()),
            TypeKind::Tuple(components) => components.iter().try_for_each(|component| self.any_type(component, span)),
            TypeKind::Data(data, arguments) => {
                let data = &self.program.data[*data];
                self.arguments(&data.name, &data.parameters, arguments, span)
            }
            TypeKind::Ref(element) => self.abs_type(element, span, || "the content of a cell".into()),
            TypeKind::Array(element) => self.abs_type(element, span, || "the items of an array".into()),
            TypeKind::Function(parameter, result) => {
                self.any_type(parameter, span)?;
                self.any_type(result, span)
            }
            TypeKind::Boxed(modality, content) => {
                self.modality(modality, span)?;
                self.any_type(content, span)
            }
            TypeKind::Forall(binder, body) => self.beneath_forall(*binder, |inner| inner.any_type(body, span)),
        }
    }

    /// `Γ ⊢ A : Abs`. The `role` says what needs that kind.
    pub fn abs_type(&mut self, ty: &Type, span: Span, role: impl FnOnce() -> String) -> Judgement {
        self.any_type(ty, span)?;
        if self.is_abs(ty) { Ok(()) } else { Err(Problem::NotAbs { ty: self.show(ty), role: role() }.at(span)) }
    }

    /// `Γ ⊢ A : K`, for the `K` of a binder.
    pub fn argument(&mut self, binder: Binder, argument: &Argument, span: Span) -> Judgement {
        let program = self.program;
        match (binder.kind, argument) {
            (Kind::Any, Argument::Type(ty)) => self.any_type(ty, span),
            (Kind::Abs, Argument::Type(ty)) => {
                self.abs_type(ty, span, || format!("the argument for `{}`", program.display(&binder)))
            }
            (Kind::Effect, Argument::Row(row)) => self.effect_context(row, span),
            (Kind::Effect, Argument::Type(ty)) => Err(Problem::NotARow { found: self.show(ty) }.at(span)),
            (_, Argument::Row(_)) => Err(Problem::NotAType { found: self.show(argument) }.at(span)),
        }
    }

    pub fn arguments(&mut self, of: &str, parameters: &[Binder], arguments: &[Argument], span: Span) -> Judgement {
        count(of, "type argument", parameters.len(), arguments.len(), span)?;
        parameters.iter().zip(arguments).try_for_each(|(&binder, argument)| self.argument(binder, argument, span))
    }

    /// `Γ ⊢ μ`
    pub fn modality(&mut self, modality: &Modality, span: Span) -> Judgement {
        match modality {
            Modality::Absolute(row) => self.effect_context(row, span),
            Modality::Relative { mask, extension } => {
                for &label in mask {
                    self.needs_duplicates(Restriction::Mask, span)?;
                    self.operations(label, span)?;
                }
                self.obeys(self.structure.check_extension(extension), span)?;
                self.items(extension, span)
            }
        }
    }

    /// `Γ ⊢ E : Effect`
    fn effect_context(&mut self, row: &Row, span: Span) -> Judgement {
        self.obeys(self.structure.check_context(row), span)?;
        self.items(row, span)
    }

    fn items(&mut self, row: &Row, span: Span) -> Judgement {
        row.0.iter().try_for_each(|item| match item {
            RowItem::Var(var) => match self.kind_of(*var, span)? {
                Kind::Effect => Ok(()),
                Kind::Abs | Kind::Any => Err(Problem::NotARow { found: self.show(&TypeKind::var(*var)) }.at(span)),
            },
            RowItem::Effect(Effect { label, arguments }) => {
                self.operations(*label, span)?;
                let effect = &self.program.effects[*label];
                self.arguments(&effect.name, &effect.parameters, arguments, span)
            }
        })
    }

    /// `Γ ⊢ A ↠ B`, for each operation.
    pub fn operation_types(&mut self, operations: &[Operation], span: Span) -> Judgement {
        operations.iter().try_for_each(|Operation { name, binders, parameter, result }| {
            self.with_type_variables(binders, span, |inner| {
                inner.abs_type(parameter, span, || format!("the argument of the operation `{name}`"))?;
                inner.abs_type(result, span, || format!("the result of the operation `{name}`"))
            })
        })
    }

    /// Rejects a feature that is sound only where a label that occurs twice counts twice.
    pub fn needs_duplicates(&self, feature: Restriction, span: Span) -> Judgement {
        self.obeys(if self.structure.counts_duplicates() { Ok(()) } else { Err(feature) }, span)
    }

    fn obeys(&self, verdict: Result<(), Restriction>, span: Span) -> Judgement {
        verdict.map_err(|restriction| Problem::Restricted { restriction, structure: self.structure.name() }.at(span))
    }
}

pub(super) fn count(of: &str, what: &'static str, expected: usize, found: usize, span: Span) -> Judgement {
    if expected == found {
        return Ok(());
    }
    Err(Problem::WrongCount { of: of.to_owned(), what, expected, found }.at(span))
}

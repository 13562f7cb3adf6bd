//! The part of a survey that comes from types. It is written down at the end of a walk, when the holes have been solved.

use std::rc::Rc;
use std::sync::Arc;

use metc_core::{Kind, Label, Modality, Row, Span, Structure, Type, TypeKind};

use super::Checker;
use super::context::Cause;
use crate::resolve::BuiltIn;

#[derive(Default)]
pub struct Notes {
    types: Vec<(Span, Type)>,
    effects: Vec<(Span, Rc<Row>)>,
}

impl Checker<'_, '_> {
    #[inline]
    pub fn note_type(&mut self, span: Span, ty: &Type) {
        if self.names.survey().is_some() {
            self.notes.types.push((span, ty.clone()));
        }
    }

    #[inline]
    pub fn note_built_in(&mut self, span: Span, built_in: BuiltIn) {
        if self.names.survey().is_none() {
            return;
        }
        let (operands, result) = match built_in {
            BuiltIn::Primitive(it) => it.signature(&TypeKind::var(self.names.fresh_binder("a", Kind::Any).var)),
            BuiltIn::Constructor(it) if it.data.is_built_in() => {
                let arguments =
                    Vec::from_iter(self.names.program.data[it.data].parameters.iter().map(|it| it.argument()));
                self.operand_types(built_in, &arguments)
            }
            _ => return,
        };
        self.note_type(
            span,
            &operands.into_iter().rfold(result, |result, operand| TypeKind::function(operand, result)),
        );
    }

    #[inline]
    pub fn note_effects(&mut self, term: Span) {
        if self.names.survey().is_some() {
            self.notes.effects.push((term, self.ambient.clone()));
        }
    }

    pub fn write_notes(&mut self) {
        let (Notes { types, effects }, mut last) = (std::mem::take(&mut self.notes), None::<(Rc<Row>, Arc<str>)>);
        for (span, ty) in types {
            let shown = self.show(&ty);
            self.names.survey().into_iter().for_each(|mut survey| _ = survey.types.insert(span, shown.clone()));
        }
        for (span, row) in effects {
            let shown = last.filter(|it| Rc::ptr_eq(&it.0, &row)).map_or_else(|| self.show(&*row).into(), |it| it.1);
            self.names.survey().into_iter().for_each(|mut survey| _ = survey.effects.insert(span, shown.clone()));
            last = Some((row, shown));
        }
    }

    /// The `handle` that an operation of this label goes to from here, if that is in this definition.
    pub fn handler_of(&self, label: Label) -> Option<Span> {
        // Under the others, a function may be called beneath a further handler of its own effects.
        (self.names.program.structure == Structure::Scoped).then_some(())?;
        let mut masked = 0;
        for lock in self.locks.iter().rev() {
            let Modality::Relative { mask, extension } = &lock.modality else { return None };
            let added = extension.effects().filter(|effect| effect.label == label).count();
            if masked < added {
                return (lock.cause == Cause::Handler).then_some(lock.span);
            }
            masked = masked - added + mask.iter().filter(|&&other| other == label).count();
        }
        None
    }
}

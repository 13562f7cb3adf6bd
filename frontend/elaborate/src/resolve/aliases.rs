//! Aliases of types and of rows. Each use is expanded at once, so no later stage knows of them.

use std::sync::Arc;

use metc_core::{Argument, Binder, Row, TypeKind};
use metc_syntax::NESTING_LIMIT;
use metc_syntax::diagnostic::{Diagnostic, Result};
use metc_syntax::tree::{self, Aliased, Name};

use super::types::count_arguments;
use super::{EffectName, Names, TypeName, TypeScope};
use crate::limits::MAX_TYPE_SIZE;

pub(super) struct Alias<'a> {
    pub written: &'a tree::Alias<'a>,
    pub parameters: Vec<Binder>,
    pub state: State,
}

pub(super) enum State {
    Unseen,
    /// It waits for those that it mentions.
    Waiting,
    Known(Argument),
    Broken,
}

impl<'a> Names<'a> {
    pub(super) fn name_alias(&mut self, written: &'a tree::Alias<'a>) -> usize {
        let parameters = written.parameters.iter().map(|it| self.fresh_binder(it.name.text, it.kind)).collect();
        let (index, unit, is_private) = (self.aliases.len(), self.view.viewer, self.is_private(written.name));
        match written.meaning {
            Aliased::Type(_) => self.types.declare(written.name, unit, is_private, Some(TypeName::Alias(index))),
            Aliased::Row(_) => self.effects.declare(written.name, unit, is_private, Some(EffectName::Alias(index))),
        }
        self.aliases.push(Alias { written, parameters, state: State::Unseen });
        index
    }

    /// One that mentions a later one is tried again after that. A chain may be too long to recurse along.
    pub(super) fn resolve_aliases(&mut self, mut pending: Vec<usize>, errors: &mut Vec<Diagnostic>) {
        pending.reverse();
        while let Some(index) = pending.pop() {
            if !matches!(self.aliases[index].state, State::Unseen | State::Waiting) {
                continue;
            }
            self.aliases[index].state = State::Waiting;
            let (demands, meaning) = (self.demands.len(), self.resolve_alias(index));
            self.restore(TypeScope::default());
            match (meaning, self.awaited.take()) {
                (_, Some(other)) => {
                    self.demands.truncate(demands);
                    pending.extend([index, other]);
                }
                (Ok(meaning), _) => self.aliases[index].state = State::Known(meaning),
                (Err(error), _) => {
                    errors.push(error);
                    self.aliases[index].state = State::Broken;
                }
            }
        }
    }

    fn resolve_alias(&mut self, index: usize) -> Result<Argument> {
        let Alias { written, ref parameters, .. } = self.aliases[index];
        self.name_parameters(&written.parameters, &parameters.clone())?;
        Ok(match &written.meaning {
            // A node of its own, by which a message can know it.
            Aliased::Type(ty) => Argument::Type(Arc::new((*self.ty(ty)?).clone())),
            Aliased::Row(items) => Argument::Row(self.row(items)?),
        })
    }

    pub(super) fn meaning_of_alias(&mut self, index: usize, name: Name) -> Result<(Vec<Binder>, Argument)> {
        match &self.aliases[index].state {
            State::Known(meaning) => return Ok((self.aliases[index].parameters.clone(), meaning.clone())),
            State::Waiting => {
                return Err(Diagnostic::error(name.span, format!("the alias `{}` is recursive", name.text))
                    .with_hint("only a `data` type, or an `effect` with operations, can mention itself"));
            }
            State::Unseen => self.awaited = Some(index),
            State::Broken => {}
        }
        Err(Diagnostic::consequence())
    }

    pub(super) fn expand(&mut self, index: usize, name: Name, written: &[tree::Type]) -> Result<Argument> {
        let (parameters, meaning) = self.meaning_of_alias(index, name)?;
        count_arguments(name, parameters.len(), written.len())?;
        let variables: Vec<_> = parameters.iter().map(|parameter| parameter.var).collect();
        let expanded =
            meaning.substitute(&Vec::from_iter(variables.into_iter().zip(self.arguments(parameters, written)?)));
        let mut parts = MAX_TYPE_SIZE;
        fits(&expanded, NESTING_LIMIT.get(), &mut parts).map(|()| expanded).ok_or_else(|| {
            let limits = "the limit of 100,000 parts, or deeper than that on nesting";
            Diagnostic::error(name.span, format!("written out, `{}` is larger than {limits}", name.text))
        })
    }
}

/// Takes the parts of a type or a row from those that are left.
fn fits(whole: &Argument, depth: usize, parts: &mut usize) -> Option<()> {
    *parts = parts.checked_sub(if let Argument::Row(Row(items)) = whole { 1 + items.len() } else { 1 })?;
    let depth = depth.checked_sub(1)?;
    parts_of(whole).iter().try_for_each(|part| fits(part, depth, parts))
}

/// The types and rows that are written directly within one.
pub(super) fn parts_of(whole: &Argument) -> Vec<Argument> {
    let ty = match whole {
        Argument::Row(row) => return row.effects().flat_map(|effect| effect.arguments.clone()).collect(),
        Argument::Type(ty) => ty,
    };
    let part = |ty: &metc_core::Type| Argument::Type(ty.clone());
    match &**ty {
        TypeKind::Var(_) | TypeKind::Int | TypeKind::Float | TypeKind::Char | TypeKind::Packed(_) => Vec::new(),
        TypeKind::Tuple(components) => components.iter().map(part).collect(),
        TypeKind::Data(_, arguments) => arguments.clone(),
        TypeKind::Ref(only) | TypeKind::Array(only) | TypeKind::Forall(_, only) => vec![part(only)],
        TypeKind::Function(parameter, result) => vec![part(parameter), part(result)],
        TypeKind::Boxed(modality, content) => vec![Argument::Row(modality.row().clone()), part(content)],
    }
}

//! The paper's evaluation contexts `E`.

use std::mem;
use std::sync::Arc;

use super::conversion::Conversion;
use super::environment::{Environment, RuntimeLabel};
use super::shared::Stack;
use super::value::Value;
use crate::calculus::{Handler, Term, TermKind};
use crate::span::Span;

/// A term with a hole in it, other than a [`Delimiter`].
#[derive(Clone)]
pub(super) enum Frame {
    /// The hole is the operand that follows those already evaluated.
    Operand { term: Term, evaluated: Vec<Value>, environment: Environment },
    /// The hole is the right-hand side of this binding of a `Let`.
    Binding { term: Term, index: usize, environment: Environment },
    /// Several of those above, which only convert.
    Conversion(Conversion),
}

impl Frame {
    pub fn as_conversion(&self) -> Option<Conversion> {
        match self {
            Frame::Operand { term, .. } => Conversion::of_operand(term),
            Frame::Binding { term, index, .. } => {
                let TermKind::Let(bindings, body) = &*term.kind else { return None };
                Conversion::of_bindings(&bindings[*index..], body)
            }
            Frame::Conversion(conversion) => Some(conversion.clone()),
        }
    }
}

#[derive(Clone)]
pub(super) struct Delimiter {
    /// Those that it handles or masks.
    pub labels: Vec<RuntimeLabel>,
    pub form: Form,
    pub span: Span,
}

#[derive(Clone)]
pub(super) enum Form {
    /// `handle [ ] with H`
    Handler(Arc<Handler>, Environment),
    /// `mask_L [ ]`
    Mask,
    /// `holding [ ] U`
    Holding(Value),
    /// `[ ]`, where the frames of a shallow resumption end and those of its caller begin.
    Seam,
}

/// The frames are grouped by delimiter, so that to capture them is not to copy them.
#[derive(Clone, Default)]
pub(super) struct EvaluationContext {
    /// The frames inside the innermost delimiter.
    pub frames: Stack<Frame>,
    /// Innermost last, each with the frames just outside it.
    delimiters: Vec<(Delimiter, Stack<Frame>)>,
}

impl EvaluationContext {
    pub fn enter(&mut self, delimiter: Delimiter) {
        self.delimiters.push((delimiter, mem::take(&mut self.frames)));
    }

    /// Removes the innermost delimiter, once no frame is left inside it.
    pub fn leave(&mut self) -> Option<Delimiter> {
        let (delimiter, outside) = self.delimiters.pop()?;
        self.frames = outside;
        Some(delimiter)
    }

    /// Removes `handle E with H` for the innermost handler of `label`, passing over one for each mask.
    pub fn capture(&mut self, label: RuntimeLabel) -> Option<(Delimiter, EvaluationContext)> {
        let mut masks = 0;
        let position = self.delimiters.iter().rposition(|(delimiter, _)| {
            let occurrences = delimiter.labels.iter().filter(|&&other| other == label).count();
            match delimiter.form {
                Form::Mask => masks += occurrences,
                _ if occurrences > masks => return true,
                _ => masks -= occurrences,
            }
            false
        })?;
        let mut delimiters = self.delimiters.split_off(position);
        let (handler, outside) = &mut delimiters[0];
        let frames = mem::replace(&mut self.frames, mem::take(outside));
        let handler = match &handler.form {
            Form::Handler(own, _) if own.is_shallow => {
                mem::replace(handler, Delimiter { labels: Vec::new(), form: Form::Seam, span: handler.span })
            }
            _ => handler.clone(),
        };
        Some((handler, EvaluationContext { frames, delimiters }))
    }

    /// Whether it is the resumption of a shallow handler.
    pub fn is_shallow(&self) -> bool {
        matches!(self.delimiters[..], [(Delimiter { form: Form::Seam, .. }, _), ..])
    }

    /// Innermost first.
    pub fn clean_ups(&self) -> Vec<Value> {
        let lists = self.delimiters.iter().rev().filter_map(|(delimiter, _)| match &delimiter.form {
            Form::Holding(list) => Some(list),
            _ => None,
        });
        lists.flat_map(Value::items).cloned().collect()
    }

    /// Puts what [`Self::capture`] removed into the hole.
    pub fn resume(&mut self, captured: &EvaluationContext) {
        // So that a tail call takes no space.
        if captured.is_shallow() && self.frames.top().is_none() {
            self.delimiters.extend_from_slice(&captured.delimiters[1..]);
            self.frames = captured.frames.clone();
            return;
        }
        let handler = self.delimiters.len();
        self.delimiters.extend_from_slice(&captured.delimiters);
        self.delimiters[handler].1 = mem::replace(&mut self.frames, captured.frames.clone());
    }
}

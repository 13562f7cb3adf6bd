//! Patterns in the written core.

use metc_core::{Arm, Constructor, Pattern, TermKind, Var};
use metc_syntax::diagnostic::Result;
use metc_syntax::tree::Name;

use super::{Reader, only_in_surface};
use crate::desugar::ast::{self, PatternKind};
use crate::resolve::distinct;

impl<'a> Reader<'a, '_> {
    pub(super) fn case(&mut self, case: &'a ast::Case<'a>) -> Result<TermKind> {
        let subject = self.term(&case.subject)?;
        let mut arms = Vec::new();
        for arm in case.arms {
            let (outer, mut bound) = (self.variables.mark(), Vec::new());
            let pattern = match arm.patterns {
                [only] => self.pattern(only, &mut bound)?,
                [ast::Pattern { kind: PatternKind::Name(name), .. }, fields @ ..] => {
                    self.constructor_pattern(*name, fields, &mut bound)?
                }
                _ => return Err(only_in_surface(arm.head(), "`case` of several subjects").with_hint("use a tuple")),
            };
            distinct("variable", bound)?;
            self.origins.note_pattern(&pattern, &subject);
            arms.push(Arm { pattern, body: self.body(arm)? });
            self.variables.restore(outer);
        }
        Ok(TermKind::Case { subject, arms })
    }

    /// Where the core binds a single variable. `_` and `()` give one that nothing mentions.
    pub(super) fn bind_whole(&mut self, written: &'a ast::Pattern<'a>) -> Result<Var> {
        match &written.kind {
            PatternKind::Name(name) => Ok(self.bind(*name)),
            PatternKind::Wildcard => Ok(self.names.fresh_var("_")),
            PatternKind::Tuple([]) => Ok(self.names.fresh_var("_")),
            _ => Err(only_in_surface(written.span, "patterns here").with_hint("bind a variable, and use `case`")),
        }
    }

    fn pattern(&mut self, written: &'a ast::Pattern<'a>, bound: &mut Vec<Name<'a>>) -> Result<Pattern> {
        Ok(match written.kind {
            PatternKind::Wildcard => Pattern::Wildcard,
            PatternKind::Name(name) if !self.names.is_constructor_pattern(name.text) => {
                bound.push(name);
                Pattern::Var(self.bind(name))
            }
            PatternKind::Name(name) => self.constructor_pattern(name, &[], bound)?,
            PatternKind::Construct(name, fields) => self.constructor_pattern(*name, fields, bound)?,
            PatternKind::Literal(literal) => Pattern::Literal(literal.clone()),
            PatternKind::Tuple(components) => Pattern::Tuple(self.patterns(components, bound)?),
            PatternKind::List(items) => Pattern::List(self.patterns(items, bound)?),
            PatternKind::Cons(parts) => Pattern::Construct(Constructor::CONS, self.patterns(parts, bound)?),
            PatternKind::Mod(modality, content) => {
                Pattern::Mod(self.names.modality(modality)?, Box::new(self.pattern(content, bound)?))
            }
            PatternKind::Variable(_)
            | PatternKind::Record(_)
            | PatternKind::Alternatives(_)
            | PatternKind::Named(_) => {
                return Err(only_in_surface(written.span, "fields by name, alternatives or names in a pattern"));
            }
            PatternKind::Annotated(ast::Pattern { kind: PatternKind::Literal(literal), .. }, ty)
                if let Some(text) = self.as_text(literal, ty) =>
            {
                Pattern::Literal(text)
            }
            PatternKind::Annotated(..) => return Err(only_in_surface(written.span, "annotations inside patterns")),
        })
    }

    fn patterns(&mut self, written: &'a [ast::Pattern<'a>], bound: &mut Vec<Name<'a>>) -> Result<Vec<Pattern>> {
        written.iter().map(|pattern| self.pattern(pattern, bound)).collect()
    }

    fn constructor_pattern(
        &mut self,
        name: Name<'a>,
        fields: &'a [ast::Pattern<'a>],
        bound: &mut Vec<Name<'a>>,
    ) -> Result<Pattern> {
        Ok(self.names.saturated_constructor(name, fields.len())?.pattern(self.patterns(fields, bound)?))
    }
}

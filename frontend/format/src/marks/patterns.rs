//! Patterns.

use metc_syntax::lexer::TokenKind as T;
use metc_syntax::tree::{Pattern, PatternKind};

use super::Marker;

impl Marker<'_, '_> {
    pub(super) fn pattern(&mut self, pattern: &Pattern) {
        match &pattern.kind {
            PatternKind::Wildcard | PatternKind::Name(_) => {}
            PatternKind::Literal(_) => self.literal(self.first(pattern.span)),
            PatternKind::Construct(_, fields) => fields.iter().for_each(|field| self.further_pattern(field)),
            PatternKind::Record(_, fields) => {
                let names: Vec<_> = fields.iter().map(|(name, _)| self.first(name.span)).collect();
                self.one_or_each_a_line(self.first(pattern.span) + 1, self.last(pattern.span), &names);
                fields.iter().filter_map(|(_, field)| field.as_ref()).for_each(|field| self.pattern(field));
            }
            PatternKind::Alternatives(parts) => self.joined_patterns(parts),
            PatternKind::Cons(parts) => self.joined_patterns(&parts[..]),
            PatternKind::Tuple(items) | PatternKind::List(items) => {
                items.iter().take(1).for_each(|item| self.pattern(item));
                items.iter().skip(1).for_each(|item| self.further_pattern(item));
            }
            PatternKind::Named(_, inner) | PatternKind::Parenthesised(inner) => self.pattern(inner),
            PatternKind::Annotated(inner, ty) => {
                self.pattern(inner);
                self.ty(ty);
            }
            PatternKind::Mod(modality, inner) => {
                self.attached_modality(modality);
                self.pattern(inner);
            }
        }
    }

    /// One that can go on the next line.
    pub(super) fn further_pattern(&mut self, pattern: &Pattern) {
        self.fill(self.first(pattern.span), self.last(pattern.span));
        self.pattern(pattern);
    }

    fn joined_patterns(&mut self, parts: &[Pattern]) {
        parts.iter().skip(1).for_each(|part| self.fill(self.first(part.span) - 1, self.last(part.span)));
        parts.iter().for_each(|part| self.pattern(part));
    }

    pub(super) fn literal(&mut self, first: usize) {
        if self.pieces[first].kind == T::Minus {
            self.touch(first + 1);
        }
    }
}

//! Operators, applications and atoms.

use metc_core::Primitive;
use metc_syntax::lexer::TokenKind as T;
use metc_syntax::tree::{Argument, Name, Operator, Term, TermKind};

use super::{Marker, Shape};
use crate::pieces::Wrap;

impl Marker<'_, '_> {
    pub(super) fn term(&mut self, term: &Term) -> Shape {
        if let TermKind::Name(_) = term.kind {
            return Shape::Plain;
        }
        let (first, last) = self.ends(term.span);
        self.pieces.group(first, last);
        match &term.kind {
            TermKind::Name(_) => {}
            TermKind::Literal(_) => self.literal(first),
            TermKind::Interpolation(_, terms) => {
                let was_in_string = std::mem::replace(&mut self.is_in_string, true);
                terms.iter().for_each(|term| _ = self.term(term));
                self.is_in_string = was_in_string;
            }
            TermKind::Record(_, fields) => return self.fields(first + 1, last, fields),
            TermKind::Update(record, fields) => {
                self.term(record);
                self.fields(first, last, fields);
                return Shape::Opens(self.last(record.span) + 1);
            }
            TermKind::Field(record, _) => {
                self.term(record);
                self.touch(last - 1);
                self.touch(last);
            }
            TermKind::Tuple(items) | TermKind::List(items) => {
                let ends: Vec<_> = items.iter().map(|item| self.ends(item.span)).collect();
                self.items(first, last, &ends);
                items.iter().for_each(|item| _ = self.term(item));
                return if items.is_empty() { Shape::Plain } else { Shape::EndsOpen(first) };
            }
            TermKind::Parenthesised(inner) => return self.parenthesised(first, last, inner),
            TermKind::Thunk(inner) => {
                let is_stacked = matches!(self.term(inner), Shape::Stacked);
                self.enclose(first, last, is_stacked || self.begins_line(last));
                if self.pieces[first + 1].kind == T::Minus {
                    self.pad(first, last);
                }
                return Shape::Opens(first);
            }
            TermKind::Function(clause) => {
                self.clause(first, clause);
                return Shape::Opens(self.first(clause.body.span) - 1);
            }
            TermKind::Force(inner) => _ = self.term(inner),
            TermKind::Apply(head, arguments) => return self.application(head, arguments),
            TermKind::Negate(inner) => {
                self.touch(first + 1);
                self.term(inner);
            }
            TermKind::Binary(operator, operands) => self.chain(first, *operator, operands),
            TermKind::Annotated(inner, ty) => {
                self.term(inner);
                self.fill(self.first(ty.span) - 1, last);
                self.ty(ty);
            }
            TermKind::Block(statements, result) => return self.block(first, statements, result),
            TermKind::If(parts) => return self.conditional(first, parts),
            TermKind::Case(case) => return self.case(first, last, case),
            TermKind::Handle(handle) => return self.handle(first, last, handle),
            TermKind::LocalEffect(effect, body) => return self.local_effect(first, effect, body),
            TermKind::Do(_, argument) => return argument.as_ref().map_or(Shape::Plain, |it| self.argument(it)),
            TermKind::Mask(mask, argument) => {
                self.touch(first + 1);
                self.angles(first + 1, &mask.0);
                return self.argument(argument);
            }
            TermKind::Mod(modality, argument) => {
                self.attached_modality(modality);
                return self.argument(argument);
            }
        }
        Shape::Plain
    }

    fn parenthesised(&mut self, opener: usize, closer: usize, inner: &Term) -> Shape {
        let shape = self.term(inner);
        if let TermKind::Block(..) = inner.kind {
            self.enclose(opener, closer, matches!(shape, Shape::Stacked));
            return Shape::EndsOpen(opener);
        }
        if self.begins_line(opener + 1) {
            self.enclose(opener, closer, true);
        }
        if let Shape::Stacked = shape { Shape::Plain } else { shape }
    }

    fn fields(&mut self, opener: usize, closer: usize, fields: &[(Name, Term)]) -> Shape {
        let names: Vec<_> = fields.iter().map(|(name, _)| self.first(name.span)).collect();
        self.one_or_each_a_line(opener, closer, &names);
        self.table(names.iter().map(|&name| (name, name + 1)));
        names.iter().zip(fields).for_each(|(&name, (_, value))| self.body(name, value));
        Shape::Opens(opener)
    }

    fn application(&mut self, head: &Term, arguments: &[Argument]) -> Shape {
        self.term(head);
        let mut shape = Shape::Plain;
        for argument in arguments {
            shape = match argument {
                Argument::Term(term) => self.argument(term),
                Argument::Type(ty) => {
                    self.fill(self.first(ty.span) - 1, self.last(ty.span));
                    self.ty(ty);
                    Shape::Plain
                }
            };
        }
        shape
    }

    /// Returns the shape of a term that ends with it.
    fn argument(&mut self, argument: &Term) -> Shape {
        let (first, last) = self.ends(argument.span);
        match self.term(argument) {
            Shape::Opens(opener) | Shape::EndsOpen(opener) => {
                self.allow(first, Wrap::UnlessHugs { opener: opener as u32, last: last as u32 });
                Shape::EndsOpen(opener)
            }
            Shape::Plain | Shape::Stacked => {
                self.fill(first, last);
                Shape::Plain
            }
        }
    }

    /// A run of operators that bind alike is one group, which begins at `first`, however its tree leans.
    fn chain(&mut self, first: usize, operator: Operator, [left, right]: &[Term; 2]) {
        if operator == Operator::Primitive(Primitive::Assign) {
            self.term(left);
            return self.body(first, right);
        }
        let next_operand = match links(operator, right) {
            Some((_, [next, _])) => next,
            None => right,
        };
        let (start, last) = self.ends(next_operand.span);
        self.allow(start - 1, if operator == Operator::Pipe { Wrap::WithGroup } else { Wrap::UnlessFits(last as u32) });
        for operand in [left, right] {
            match links(operator, operand) {
                Some((inner, operands)) => self.chain(first, inner, operands),
                None => _ = self.term(operand),
            }
        }
    }
}

/// The parts of an operand that goes on with an operator's chain.
fn links<'t, 'a>(outer: Operator, operand: &'t Term<'a>) -> Option<(Operator, &'t [Term<'a>; 2])> {
    let family = |operator| match operator {
        Operator::Cons => Operator::Append,
        Operator::Primitive(Primitive::Subtract) => Operator::Primitive(Primitive::Add),
        Operator::Primitive(Primitive::Divide | Primitive::Remainder) => Operator::Primitive(Primitive::Multiply),
        other => other,
    };
    match &operand.kind {
        TermKind::Binary(inner, operands) if family(*inner) == family(outer) => Some((*inner, operands)),
        _ => None,
    }
}

//! Fields by name: making a record, reading one field, and changing some. All become constructors and matches.

use metc_core::{Argument, Binding, Constructor, Name as TypeName, Span, Term, TermKind, Type, TypeKind};
use metc_syntax::diagnostic::{Diagnostic, Result};
use metc_syntax::tree::Name;

use super::build::{Deferred, defer, let_in};
use super::context::under_each;
use super::convert::describe;
use super::matcher::{Form, Matcher};
use super::matching::Row;
use super::{Checker, Typed};
use crate::desugar::ast::{self, Fields};
use crate::resolve::BuiltIn;

/// The value of each field with its position, in the order of evaluation.
type Values<'a> = Vec<(usize, Deferred<'a, Term>)>;

impl<'a> Checker<'a, '_> {
    pub fn record(
        &mut self,
        record: &'a ast::Record<'a, ast::Term<'a>>,
        expected: Option<&Type>,
        span: Span,
    ) -> Result<Typed<'a>> {
        let (constructor, positions) = self.names.record(record.constructor, record.fields.names)?;
        let declared = self.names.program.constructor(constructor).field_names.iter().enumerate();
        let missing: Vec<_> =
            declared.filter(|(at, _)| !positions.contains(at)).map(|(_, name)| format!("`{name}`")).collect();
        if !missing.is_empty() {
            let (name, plural) = (record.constructor.text, if missing.len() == 1 { "" } else { "s" });
            return Err(Diagnostic::error(
                span,
                format!("this `{name}` lacks the field{plural} {}", missing.join(", ")),
            ));
        }
        let arguments = self.type_arguments(BuiltIn::Constructor(constructor), &[], expected, span)?;
        let values = self.values(constructor, &arguments, (&record.fields, positions), expected, span)?;
        Ok(constructed(constructor, arguments, values, span))
    }

    fn values(
        &mut self,
        constructor: Constructor,
        arguments: &[Argument],
        (fields, positions): (&'a Fields<'a, ast::Term<'a>>, Vec<usize>),
        expected: Option<&Type>,
        span: Span,
    ) -> Result<Values<'a>> {
        let (types, ty) = self.operand_types(BuiltIn::Constructor(constructor), arguments);
        self.anticipate(&ty, expected, span)?;
        let values = self.check_all(fields.values.iter().zip(positions.iter().map(|&at| &types[at])).collect())?;
        Ok(positions.into_iter().zip(values).collect())
    }

    /// A term that has these fields: its constructor, that type's arguments, and the positions of the fields.
    fn having(
        &mut self,
        record: &'a ast::Term<'a>,
        fields: &[Name],
    ) -> Result<(Typed<'a>, Constructor, Vec<Argument>, Vec<usize>)> {
        let typed = self.infer(record)?;
        let typed = self.instantiate_all(typed)?;
        self.commit(&typed.ty);
        let guarded = self.holes.guarded(&typed.ty);
        let known = match *guarded {
            TypeKind::Data(data, _) => Some(data),
            _ if self.holes.unsolved(&guarded).is_some() => None,
            _ => {
                let (what, ty) = (describe(typed.name), self.show(typed.apparent_type()));
                return Err(Diagnostic::error(
                    fields[0].span,
                    format!("{what} has type `{ty}`, which has no field `{}`", fields[0].text),
                ));
            }
        };
        let (constructor, positions) = self.names.record_with(known, fields)?;
        let arguments = self.type_arguments(BuiltIn::Constructor(constructor), &[], Some(&guarded), record.span)?;
        let ty = TypeKind::data(constructor.data, arguments.clone());
        self.unify(&guarded, &ty)
            .map_err(|clash| self.mismatch(clash, &describe(typed.name), &guarded, &ty, record.span))?;
        Ok((typed, constructor, arguments, positions))
    }

    pub fn field(&mut self, record: &'a ast::Term<'a>, name: Name<'a>, span: Span) -> Result<Typed<'a>> {
        let (record, constructor, arguments, positions) = self.having(record, &[name])?;
        let mut types = self.names.program.field_types(constructor, &arguments);
        let (place, ty) = ([positions[0], types.len()], types.swap_remove(positions[0]));
        Ok(self.part_of(Typed { span, ..record }, Form::Construct(constructor), place, ty))
    }

    /// The part at this index, of so many. It has the modalities of the whole.
    pub fn part_of(&mut self, whole: Typed<'a>, form: Form, [index, count]: [usize; 2], ty: Type) -> Typed<'a> {
        let (span, has_implicit_box, boxes) = (whole.span, whole.has_implicit_box, self.holes.split(&whole.ty).0);
        let (var, around) = (self.names.fresh_var("part"), under_each(&boxes, TypeKind::unit()));
        let mut parts = vec![Matcher::Any; count];
        parts[index] = Matcher::Var(var);
        let term = defer(move |builder| {
            let row = Row::new(
                builder.opening(Matcher::Node(form, parts), &around),
                builder.enclose(Term::var(var, span), &around),
            );
            let subject = (whole.term)(builder);
            builder.matching(subject, vec![row], span)
        });
        Typed { has_implicit_box, ..Typed::new(term, under_each(&boxes, ty), span) }
    }

    /// A type argument can change if only the new fields mention its parameter.
    pub fn update(
        &mut self,
        record: &'a ast::Term<'a>,
        fields: &'a Fields<'a, ast::Term<'a>>,
        expected: Option<&Type>,
        span: Span,
    ) -> Result<Typed<'a>> {
        let (record, constructor, old, positions) = self.having(record, fields.names)?;
        let mut new = self.type_arguments(BuiltIn::Constructor(constructor), &[], expected, span)?;
        let declared = &self.names.program.constructor(constructor).fields;
        for (at, parameter) in self.names.program.data[constructor.data].parameters.iter().enumerate() {
            let mut users =
                (0..declared.len()).filter(|&field| declared[field].mentions(TypeName::Var(parameter.var))).peekable();
            if users.peek().is_none() || users.any(|field| !positions.contains(&field)) {
                new[at] = old[at].clone();
            }
        }
        let (boxes, types) = (self.holes.split(&record.ty).0, self.names.program.field_types(constructor, &old));
        let (mut patterns, mut kept) = (Vec::new(), Vec::new());
        for (at, ty) in types.into_iter().enumerate().filter(|(at, _)| !positions.contains(at)) {
            let name = self.names.program.constructor(constructor).field_names[at].clone();
            let local = self.local(&name, under_each(&boxes, ty.clone()), record.span);
            kept.push((at, self.variable_at(&local, &ty, record.span)?));
            patterns.push((at, local.var, ty));
        }
        let count = positions.len() + kept.len();
        let mut values = self.values(constructor, &new, (fields, positions), expected, span)?;
        values.extend(kept);
        let Typed { term: body, ty, .. } = constructed(constructor, new, values, span);
        let term = defer(move |builder| {
            let mut parts = vec![Matcher::Any; count];
            patterns.into_iter().for_each(|(at, var, ty)| parts[at] = builder.opening(Matcher::Var(var), &ty));
            let pattern = builder.opening(Matcher::Node(Form::Construct(constructor), parts), &record.ty);
            let (subject, body) = ((record.term)(builder), body(builder));
            builder.matching(subject, vec![Row::new(pattern, body)], span)
        });
        Ok(Typed::new(term, ty, span))
    }
}

fn constructed(constructor: Constructor, arguments: Vec<Argument>, values: Values, span: Span) -> Typed {
    let ty = TypeKind::data(constructor.data, arguments.clone());
    let term = defer(move |builder| {
        let mut fields: Vec<_> = values.into_iter().map(|(at, value)| (at, value(builder))).collect();
        let mut bindings = Vec::new();
        if !fields.iter().filter(|(_, value)| !value.is_value()).is_sorted_by_key(|(at, _)| *at) {
            for (at, value) in fields.iter_mut().filter(|(_, value)| !value.is_value()) {
                let name = builder.names.program.constructor(constructor).field_names[*at].clone();
                let var = builder.names.fresh_var(&name);
                bindings.push(Binding::Value(Some(var), std::mem::replace(value, Term::var(var, span))));
            }
        }
        fields.sort_by_key(|(at, _)| *at);
        let (arguments, fields) =
            (builder.holes.resolve(&arguments), fields.into_iter().map(|(_, value)| value).collect());
        let_in(bindings, Term::new(TermKind::Construct { constructor, arguments, fields }, span))
    });
    Typed::new(term, ty, span)
}

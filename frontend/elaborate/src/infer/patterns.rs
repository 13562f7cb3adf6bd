//! Patterns. Matching a value of type `μ (T …)` gives each field the modality `μ`.

use metc_core::{Constructor, Modality, Type, TypeKind};
use metc_syntax::diagnostic::{Diagnostic, Result};
use metc_syntax::tree::{self, Name};
use rustc_hash::FxHashMap;

use super::Checker;
use super::build::{Deferred, defer};
use super::coercion::Coercion;
use super::context::under_each;
use super::convert::describe;
use super::matcher::{Form, Matcher};
use super::variables::Local;
use crate::desugar::ast::{self, PatternKind};
use crate::resolve::{BuiltIn, distinct};

impl<'a> Checker<'a, '_> {
    /// Checks a pattern against a `ty` that lies beneath the boxes `outer`. Binds its variables and lists their names.
    pub fn pattern(
        &mut self,
        written: &'a ast::Pattern<'a>,
        outer: &[Modality],
        ty: &Type,
        bound: &mut Vec<Name<'a>>,
    ) -> Result<Deferred<'a, Matcher>> {
        self.commit(ty);
        let written = self.without_annotations(written, outer, ty)?;
        let (built_in, fields) = match written.kind {
            PatternKind::Wildcard => return Ok(defer(|_| Matcher::Any)),
            _ if let Some(name) = self.pattern_variable(written) => {
                bound.push(name);
                let local = self.bind(name, under_each(outer, ty.clone()));
                if let PatternKind::Name(_) = written.kind {
                    self.suspect_misspelling(name, &local);
                }
                let var = local.var;
                return Ok(opening(ty, defer(move |_| Matcher::Var(var))));
            }
            PatternKind::Literal(literal) => {
                let (own, literal) = self.literal(literal, Some(ty), written.span);
                self.has_form(written, &own, ty)?;
                return Ok(opening(ty, defer(|builder| Matcher::Literal(literal(builder)))));
            }
            PatternKind::List(items) => {
                let element = self.hole();
                self.has_form(written, &TypeKind::list(element.clone()), ty)?;
                let items = self.fields(items, outer, ty, std::iter::repeat(element), bound)?;
                return Ok(opening(ty, defer(|builder| Matcher::Node(Form::List, builder.all(items)))));
            }
            PatternKind::Named([name, whole]) => {
                let (name, whole) = (self.pattern(name, outer, ty, bound)?, self.pattern(whole, outer, ty, bound)?);
                return Ok(defer(|builder| Matcher::Named(Box::new([name(builder), whole(builder)]))));
            }
            PatternKind::Alternatives(alternatives) => return self.alternatives(alternatives, outer, ty, bound),
            PatternKind::Record(record) => return self.record_pattern(written, record, outer, ty, bound),
            PatternKind::Name(name) => (self.names.saturated_constructor(name, 0)?, &[][..]),
            PatternKind::Construct(name, fields) => (self.names.saturated_constructor(*name, fields.len())?, fields),
            PatternKind::Tuple(components) => (BuiltIn::Tuple(components.len()), components),
            PatternKind::Cons(parts) => (BuiltIn::Constructor(Constructor::CONS), &parts[..]),
            PatternKind::Variable(_) | PatternKind::Annotated(..) | PatternKind::Mod(..) => {
                unreachable!("variables and annotations have been dealt with, and `mod` is the core's")
            }
        };
        self.constructor_pattern(written, built_in, fields, outer, ty, bound)
    }

    /// `whole` is the pattern to blame if the type does not fit.
    pub fn constructor_pattern(
        &mut self,
        whole: &'a ast::Pattern<'a>,
        constructor: BuiltIn,
        fields: &'a [ast::Pattern<'a>],
        outer: &[Modality],
        ty: &Type,
        bound: &mut Vec<Name<'a>>,
    ) -> Result<Deferred<'a, Matcher>> {
        let types = self.field_types(whole, constructor, ty)?;
        let fields = self.fields(fields, outer, ty, types.into_iter(), bound)?;
        let form = if let BuiltIn::Constructor(constructor) = constructor {
            Form::Construct(constructor)
        } else {
            Form::Tuple
        };
        Ok(opening(ty, defer(move |builder| Matcher::Node(form, builder.all(fields)))))
    }

    fn field_types(&mut self, whole: &ast::Pattern, constructor: BuiltIn, ty: &Type) -> Result<Vec<Type>> {
        let arguments = self.type_arguments(constructor, &[], Some(ty), whole.span)?;
        let (types, form) = self.operand_types(constructor, &arguments);
        self.has_form(whole, &form, ty).map(|()| types)
    }

    fn record_pattern(
        &mut self,
        whole: &ast::Pattern,
        ast::Record { constructor, fields }: &'a ast::Record<'a, ast::Pattern<'a>>,
        outer: &[Modality],
        ty: &Type,
        bound: &mut Vec<Name<'a>>,
    ) -> Result<Deferred<'a, Matcher>> {
        let (constructor, positions) = self.names.record(*constructor, fields.names)?;
        let types = self.field_types(whole, BuiltIn::Constructor(constructor), ty)?;
        let given = self.fields(fields.values, outer, ty, positions.iter().map(|&at| types[at].clone()), bound)?;
        let matcher = defer(move |builder| {
            let mut all = vec![Matcher::Any; types.len()];
            positions.into_iter().zip(given).for_each(|(at, field)| all[at] = field(builder));
            Matcher::Node(Form::Construct(constructor), all)
        });
        Ok(opening(ty, matcher))
    }

    /// The variables of the first stand for those of all.
    fn alternatives(
        &mut self,
        alternatives: &'a [ast::Pattern<'a>],
        outer: &[Modality],
        ty: &Type,
        bound: &mut Vec<Name<'a>>,
    ) -> Result<Deferred<'a, Matcher>> {
        let mut names = Vec::new();
        let mut each = vec![self.pattern(&alternatives[0], outer, ty, &mut names)?];
        let locals = self.locals_named(&names);
        for alternative in &alternatives[1..] {
            let mut own_names = Vec::new();
            let (matcher, own) = self.scope(|inner| {
                Ok((inner.pattern(alternative, outer, ty, &mut own_names)?, inner.locals_named(&own_names)))
            })?;
            distinct("variable", own_names)?;
            for (these, those, lacking) in [(&locals, &own, alternative), (&own, &locals, &alternatives[0])] {
                if let Some(odd) = these.iter().find(|it| those.iter().all(|other| other.name != it.name)) {
                    let message = format!("{} is bound in one alternative, but not in another", describe(odd.name));
                    return Err(Diagnostic::error(odd.span, message).with_label(lacking.span, "this one lacks it"));
                }
            }
            let mut renamed = FxHashMap::default();
            for local in own {
                let first = locals.iter().find(|it| it.name == local.name).expect("they bind the same names");
                self.unify(&local.ty, &first.ty).map_err(|clash| {
                    let error = self.mismatch(clash, &describe(local.name), &local.ty, &first.ty, local.span);
                    error.with_label(first.span, "in the first alternative")
                })?;
                self.suspects.remove(&local.span);
                self.names.note_same_variable(local.span, first.span);
                renamed.insert(local.var, first.var);
            }
            each.push(defer(move |builder| {
                let mut matcher = matcher(builder);
                matcher.rename(&|var| renamed[&var]);
                matcher
            }));
        }
        bound.extend(names);
        Ok(defer(|builder| Matcher::Either(builder.all(each), locals.into_iter().map(|it| (it.var, it.ty)).collect())))
    }

    pub fn locals_named(&self, names: &[Name<'a>]) -> Vec<Local<'a>> {
        names.iter().filter_map(|name| self.variables.get(name.text).cloned()).collect()
    }

    fn fields(
        &mut self,
        fields: &'a [ast::Pattern<'a>],
        outer: &[Modality],
        whole: &Type,
        types: impl Iterator<Item = Type>,
        bound: &mut Vec<Name<'a>>,
    ) -> Result<Vec<Deferred<'a, Matcher>>> {
        let outer: Vec<_> = outer.iter().chain(self.holes.boxes(whole)).cloned().collect();
        fields.iter().zip(types).map(|(field, ty)| self.pattern(field, &outer, &ty, bound)).collect()
    }

    fn has_form(&mut self, pattern: &ast::Pattern, form: &Type, ty: &Type) -> Result<()> {
        let guarded = self.holes.guarded(ty);
        self.unify(form, &guarded).map_err(|clash| {
            let mut error = self.mismatch(clash, "this pattern", form, &guarded, pattern.span);
            if let PatternKind::Name(name) = pattern.kind {
                error.hints = vec![format!("`{}` is a constructor, so it cannot name a variable", name.text)];
            }
            error
        })
    }

    /// Checks the annotations around a pattern. Each is the pattern's type, or one that its values convert to.
    pub fn without_annotations(
        &mut self,
        mut pattern: &'a ast::Pattern<'a>,
        outer: &[Modality],
        ty: &Type,
    ) -> Result<&'a ast::Pattern<'a>> {
        while let PatternKind::Annotated(inner, written) = &pattern.kind {
            let (mut to, span) = (self.written_type(written), pattern.span);
            if let (Err(error), tree::TypeKind::Var(_)) = (&mut to, &written.without_parentheses().kind) {
                error.hints.insert(0, "`:` gives a pattern a type; the pattern for a list is `x :: xs`".to_owned());
            }
            let to = to?;
            if self.unify(ty, &to).is_err() {
                let (from, ambient) = (under_each(outer, ty.clone()), self.ambient.clone());
                self.relate(&from, &to, false).map_err(|clash| self.mismatch(clash, "this pattern", &to, ty, span))?;
                self.coerce(Coercion { from, to, ambient, crossing: None, name: None, span })?;
            }
            pattern = inner;
        }
        Ok(pattern)
    }

    /// The name of a pattern that is just a variable, perhaps with its type.
    pub fn pattern_variable(&self, pattern: &ast::Pattern<'a>) -> Option<Name<'a>> {
        match &pattern.kind {
            PatternKind::Name(name) if !self.names.is_constructor_pattern(name.text) => Some(*name),
            PatternKind::Variable(name) => Some(*name),
            PatternKind::Annotated(inner, _) => self.pattern_variable(inner),
            _ => None,
        }
    }
}

/// A pattern for what `ty` guards, as a pattern for `ty`.
fn opening<'a>(ty: &Type, pattern: Deferred<'a, Matcher>) -> Deferred<'a, Matcher> {
    let ty = ty.clone();
    defer(move |builder| {
        let pattern = pattern(builder);
        builder.opening(pattern, &ty)
    })
}

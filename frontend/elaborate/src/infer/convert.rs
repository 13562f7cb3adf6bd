//! From the type that a term has to the type that is expected of it: instantiation, and changes of modality.

use metc_core::{Argument, Binder, Modality, Span, Term, Type, TypeKind};
use metc_syntax::diagnostic::{Diagnostic, Result};

use super::build::{Deferred, defer};
use super::coercion::Coercion;
use super::context::{under, under_each};
use super::unify::{Absolute, Clash};
use super::{Checker, Typed};

pub fn describe(name: Option<&str>) -> String {
    name.map_or_else(|| "this".to_owned(), |name| format!("`{name}`"))
}

impl<'a> Checker<'a, '_> {
    pub fn convert(&mut self, mut typed: Typed<'a>, expected: &Type) -> Result<Deferred<'a, Term>> {
        if !self.is_polymorphic(expected) || self.fits_any_type(&typed.ty) {
            typed = self.instantiate_all(typed)?;
        }
        if let Err(clash) = self.relate(&typed.ty, expected, typed.has_implicit_box) {
            if self.is_polymorphic(expected) && !self.is_polymorphic(&typed.ty) {
                let message = format!("only a value can have the polymorphic type `{}`", self.show(expected));
                return Err(Diagnostic::error(typed.span, message));
            }
            return Err(self.mismatch(clash, &describe(typed.name), typed.apparent_type(), expected, typed.span));
        }
        self.change_boxes(typed, expected)
    }

    /// Converts between two types that differ only in their outer modalities.
    pub fn change_boxes(&mut self, typed: Typed<'a>, to: &Type) -> Result<Deferred<'a, Term>> {
        let Typed { term, ty: from, span, name, .. } = typed;
        if self.holes.boxes(&from).eq(self.holes.boxes(to)) {
            return Ok(term);
        }
        let (to, ambient) = (to.clone(), self.ambient.clone());
        self.coerce(Coercion { from: from.clone(), to: to.clone(), ambient, crossing: None, name, span })?;
        Ok(defer(move |builder| {
            let term = term(builder);
            builder.convert(term, &from, &to)
        }))
    }

    /// `forall a . a`, beneath any boxes.
    fn fits_any_type(&self, ty: &Type) -> bool {
        matches!(&**self.holes.beneath_boxes(ty), TypeKind::Forall(binder, body) if **body == TypeKind::Var(binder.var))
    }

    /// Gives every outer `forall` the argument that is left out.
    pub fn instantiate_all(&mut self, mut typed: Typed<'a>) -> Result<Typed<'a>> {
        while let TypeKind::Forall(binder, body) = &*self.holes.guarded(&typed.ty) {
            let argument = self.omitted_argument(binder.kind, typed.span);
            typed = self.instantiate(typed, *binder, body, argument)?;
        }
        Ok(typed)
    }

    /// From `μ (forall a . A)` to `μ A[B/a]`.
    pub fn instantiate(
        &mut self,
        typed: Typed<'a>,
        binder: Binder,
        body: &Type,
        argument: Argument,
    ) -> Result<Typed<'a>> {
        let (boxes, _) = self.holes.split(&typed.ty);
        let instance = body.substitute(&[(binder.var, argument.clone())]);
        let ty = under(self.compose(&boxes, typed.span)?, instance);
        let has_implicit_box = typed.has_implicit_box && boxes.len() == 1;
        let term = typed.term;
        let term = defer(move |builder| {
            let term = term(builder);
            builder.type_apply(term, boxes, &argument)
        });
        Ok(Typed { term, ty, has_implicit_box, ..typed })
    }

    /// Unifies what two types guard. Where one side is a hole, this chooses the modalities that the hole takes in.
    pub fn relate(&mut self, found: &Type, expected: &Type, has_implicit_box: bool) -> std::result::Result<(), Clash> {
        let guarded = [found, expected].map(|ty| self.holes.guarded(ty));
        if guarded.iter().all(|ty| self.holes.unsolved(ty).is_none()) {
            return self.unify(&guarded[0], &guarded[1]);
        }
        let ((from, found), (to, expected)) = (self.holes.split(found), self.holes.split(expected));
        match (self.holes.unsolved(&found), self.holes.unsolved(&expected)) {
            (Some(a), Some(b)) if a == b || !from.is_empty() => self.unify(&found, &expected),
            (Some(_), _) => self.unify(&found, &self.beneath(&from, &to, expected)),
            (None, Some(hole)) if !from.is_empty() && self.absolute(&found) == Absolute::Never => {
                let is_dropped = has_implicit_box && !self.holes[hole].must_be_abs;
                self.unify(&expected, &self.beneath(&to, &from[usize::from(is_dropped)..], found))
            }
            _ => self.unify(&found, &expected),
        }
    }

    /// What a hole beneath the boxes `outer` should be, for the whole to be as near to `boxes guarded` as it can.
    fn beneath(&self, outer: &[Modality], boxes: &[Modality], guarded: Type) -> Type {
        let shared = outer.iter().zip(boxes).take_while(|(a, b)| self.same_labels(a, b)).count();
        let is_absolute = |modality: &Modality| matches!(modality, Modality::Absolute(_));
        match shared == outer.len() || boxes[shared..].iter().any(is_absolute) {
            true => under_each(&boxes[shared..], guarded),
            false => guarded,
        }
    }

    /// Lets the expected type of a call inform its arguments, before they are checked.
    ///
    /// A result that is a bare hole only comes to prefer the expected type. In `deref cell : {Int}` the cell may hold
    /// a `[]{Int}`, which converts to what is expected but is not equal to it.
    pub fn anticipate(&mut self, result: &Type, expected: Option<&Type>, span: Span) -> Result<()> {
        let Some(expected) = expected.filter(|_| !self.is_polymorphic(result)) else { return Ok(()) };
        let is_polymorphic = self.is_polymorphic(expected);
        if is_polymorphic && self.manner.is_hasty {
            return Ok(());
        }
        let (found, wanted) = (self.holes.guarded(result), self.holes.guarded(expected));
        if let Some(hole) = self.holes.unsolved(&found) {
            let (from, to) = (self.holes.split(result).0, self.holes.split(expected).0);
            self.holes[hole].preference = Some(self.beneath(&from, &to, wanted));
        } else if !is_polymorphic
            && (self.holes.boxes(result).next().is_none() || self.holes.unsolved(&wanted).is_none())
        {
            self.unify(&found, &wanted).map_err(|clash| self.mismatch(clash, "this", result, expected, span))?;
        }
        Ok(())
    }

    /// A term or a pattern is about to meet this type, so a hole can wait no longer for its preference.
    pub fn commit(&mut self, ty: &Type) {
        let guarded = self.holes.guarded(ty);
        if let Some(preference) = self.holes.unsolved(&guarded).and_then(|hole| self.holes[hole].preference.take()) {
            // If it does not fit, the conversion of the call's result says so.
            let _ = self.unify(&guarded, &preference);
        }
    }

    /// What a term must be for `μ` of its type to convert to `expected`, where that is clear.
    pub fn content_for(&mut self, modality: &Modality, expected: &Type) -> Option<Type> {
        match &*self.holes.head(expected) {
            TypeKind::Boxed(outer, content) if self.same_labels(outer, modality) => Some(content.clone()),
            _ => self.is_abs(expected).then(|| expected.clone()),
        }
    }
}

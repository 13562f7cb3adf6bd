//! `a :: b`, `a ++ b` and `[a, b]` write no type, but their core forms need one, so it is read off the first operand.
//!
//! This follows the types that are written and checks none. Where an ill-typed term misleads it, the kernel objects.

use std::rc::Rc;

use metc_core::{
    Argument, Binding, Clause, Handler, Modality, OperationId, Pattern, Row, Span, Term, TermKind, Type, TypeKind,
    TypeParameter, Var,
};
use rustc_hash::FxHashMap;

use super::Reader;

/// Where each variable comes from. Most programs never ask, so no type is worked out before it is needed.
#[derive(Default)]
pub(super) struct Origins {
    variables: FxHashMap<Var, Origin>,
    /// The result of the `do` at each place.
    replies: FxHashMap<Span, Type>,
    /// The arguments of an operation's effect are found here.
    ambient: Row,
}

#[derive(Clone)]
enum Origin {
    Known(Type),
    Is(Term),
    ContentOf(Term),
    BoxOf(Modality, Term),
    PartOf(Rc<Pattern>, Term),
    Resumption { modality: Option<Modality>, reply: Type, result: Term },
}

impl Origins {
    pub fn declare(&mut self, var: Var, ty: Type) {
        self.variables.insert(var, Origin::Known(ty));
    }

    pub fn note_binding(&mut self, binding: &Binding) {
        match binding {
            Binding::Value(Some(var), value) => drop(self.variables.insert(*var, Origin::Is(value.clone()))),
            Binding::Mod { var, value, .. } => drop(self.variables.insert(*var, Origin::ContentOf(value.clone()))),
            Binding::Value(None, _) | Binding::Recursive { .. } => {}
        }
    }

    pub fn note_result(&mut self, var: Var, modality: &Modality, handled: &Term) {
        self.variables.insert(var, Origin::BoxOf(modality.clone(), handled.clone()));
    }

    pub fn note_pattern(&mut self, pattern: &Pattern, subject: &Term) {
        let (shared, mut unvisited) = (Rc::new(pattern.clone()), vec![pattern]);
        while let Some(part) = unvisited.pop() {
            match part {
                Pattern::Wildcard | Pattern::Literal(_) => {}
                Pattern::Var(var) => drop(self.variables.insert(*var, Origin::PartOf(shared.clone(), subject.clone()))),
                Pattern::Tuple(parts) | Pattern::Construct(_, parts) | Pattern::List(parts) => unvisited.extend(parts),
                Pattern::Mod(_, content) => unvisited.push(content),
            }
        }
    }
}

impl Reader<'_, '_> {
    /// Reads a part of a term under a lock.
    pub(super) fn under<T>(&mut self, lock: &Modality, read: impl FnOnce(&mut Self) -> T) -> T {
        // The kernel will refuse a lock that cannot be entered.
        let entered = lock.enter(&mut self.origins.ambient);
        let part = read(self);
        entered.into_iter().for_each(|outside| lock.leave(&mut self.origins.ambient, outside));
        part
    }

    pub(super) fn note_do(&mut self, operation: OperationId, own: &[Argument], span: Span) {
        if let Some(effect) = self.origins.ambient.find(operation.label) {
            self.origins.replies.insert(span, self.names.signature(operation, effect, own).1);
        }
    }

    pub(super) fn note_clause(&mut self, handler: &Handler, clause: &Clause, handled: &Term) {
        let Some(effect) = handler.effects.iter().find(|effect| effect.label == clause.operation.label) else { return };
        let own = Vec::from_iter(clause.binders.iter().map(|binder| binder.argument()));
        let (argument, reply) = self.names.signature(clause.operation, effect, &own);
        self.origins.declare(clause.parameter, argument);
        clause.clean_ups.iter().for_each(|&var| self.origins.declare(var, TypeKind::list(TypeKind::clean_up())));
        let (modality, result) =
            (handler.modality_of_resumptions(), if handler.is_shallow { handled } else { &handler.on_return });
        self.origins
            .variables
            .insert(clause.resumption, Origin::Resumption { modality, reply, result: result.clone() });
    }

    pub(super) fn operand_type(&mut self, term: &Term) -> Type {
        self.type_of(term).unwrap_or_else(TypeKind::unit)
    }

    fn type_of(&mut self, term: &Term) -> Option<Type> {
        Some(match &*term.kind {
            TermKind::Var(var) => self.type_of_variable(*var)?,
            TermKind::Global(global) => self.names.program.definitions[*global].ty.clone(),
            TermKind::Literal(literal) => literal.ty(),
            TermKind::Tuple(parts) => TypeKind::tuple(parts.iter().map(|it| self.type_of(it)).collect::<Option<_>>()?),
            TermKind::Construct { constructor, arguments, .. } => TypeKind::data(constructor.data, arguments.clone()),
            TermKind::List { element, .. } => TypeKind::list(element.clone()),
            TermKind::Lambda { ty, body, .. } => TypeKind::function(ty.clone(), self.type_of(body)?),
            TermKind::Apply(function, _) => match &*self.type_of(function)? {
                TypeKind::Function(_, result) => result.clone(),
                _ => return None,
            },
            TermKind::TypeLambda(binder, body) => TypeKind::forall(*binder, self.type_of(body)?),
            TermKind::TypeApply(function, argument) => match &*self.type_of(function)? {
                TypeKind::Forall(binder, body) => body.substitute(&[(binder.var, argument.clone())]),
                _ => return None,
            },
            TermKind::Mod(modality, value) => TypeKind::boxed(modality.clone(), self.type_of(value)?),
            TermKind::Mask(labels, body) => TypeKind::boxed(Modality::mask(labels.clone()), self.type_of(body)?),
            TermKind::Let(_, body) | TermKind::If(_, body, _) | TermKind::LocalEffect { body, .. } => {
                self.type_of(body)?
            }
            TermKind::Case { arms, .. } => self.type_of(&arms.first()?.body)?,
            TermKind::Handle { handler, .. } => self.type_of(&handler.on_return)?,
            TermKind::Primitive { primitive, ty: None, operands }
                if primitive.type_parameter() == Some(TypeParameter::Numeric) =>
            {
                self.type_of(operands.first()?)?
            }
            TermKind::Primitive { primitive, ty, .. } => {
                primitive.signature(ty.as_ref().unwrap_or(&TypeKind::unit())).1
            }
            TermKind::Do(..) => self.origins.replies.get(&term.span)?.clone(),
        })
    }

    fn type_of_variable(&mut self, var: Var) -> Option<Type> {
        let ty = match self.origins.variables.get(&var)?.clone() {
            Origin::Known(ty) => return Some(ty),
            Origin::Is(term) => self.type_of(&term)?,
            Origin::ContentOf(term) => content(&self.type_of(&term)?)?,
            Origin::BoxOf(modality, term) => TypeKind::boxed(modality, self.type_of(&term)?),
            Origin::PartOf(pattern, subject) => {
                let subject = self.type_of(&subject)?;
                self.type_in_pattern(var, &pattern, &subject)?
            }
            Origin::Resumption { modality, reply, result } => {
                let function = TypeKind::function(reply, self.type_of(&result)?);
                modality.into_iter().fold(function, |content, modality| TypeKind::boxed(modality, content))
            }
        };
        self.origins.declare(var, ty.clone());
        Some(ty)
    }

    fn type_in_pattern(&self, var: Var, pattern: &Pattern, ty: &Type) -> Option<Type> {
        let among = |parts: &[Pattern], types: &[Type]| {
            parts.iter().zip(types.iter().cycle()).find_map(|(part, ty)| self.type_in_pattern(var, part, ty))
        };
        match (pattern, &**ty) {
            (Pattern::Var(bound), _) if *bound == var => Some(ty.clone()),
            (Pattern::Tuple(parts), TypeKind::Tuple(types)) => among(parts, types),
            (Pattern::List(items), _) => among(items, std::slice::from_ref(ty.list_element()?)),
            (Pattern::Construct(constructor, fields), TypeKind::Data(_, arguments)) => {
                among(fields, &self.names.program.field_types(*constructor, arguments))
            }
            (Pattern::Mod(_, inner), TypeKind::Boxed(_, content)) => self.type_in_pattern(var, inner, content),
            _ => None,
        }
    }
}

fn content(ty: &Type) -> Option<Type> {
    match &**ty {
        TypeKind::Boxed(_, content) => Some(content.clone()),
        _ => None,
    }
}

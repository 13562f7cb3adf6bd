//! Free names, and substitution that avoids capture.

use std::sync::Arc;

use super::{Argument, Binder, Effect, Label, Modality, Row, RowItem, Type, TypeKind, TypeVar};

/// Replaces all of its variables at once. A row is spliced in where its variable stood.
pub type Substitution = [(TypeVar, Argument)];

/// What can occur free in a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Name {
    Var(TypeVar),
    Label(Label),
}

fn look_up(substitution: &Substitution, var: TypeVar) -> Option<&Argument> {
    substitution.iter().find(|(replaced, _)| *replaced == var).map(|(_, argument)| argument)
}

impl TypeKind {
    /// Whether `name` occurs free.
    pub fn mentions(&self, name: Name) -> bool {
        match self {
            TypeKind::Var(var) => name == Name::Var(*var),
            TypeKind::Int | TypeKind::Float | TypeKind::Char => false,
            TypeKind::Tuple(components) => components.iter().any(|component| component.mentions(name)),
            TypeKind::Data(_, arguments) => arguments.iter().any(|argument| argument.mentions(name)),
            TypeKind::Ref(element) | TypeKind::Array(element) => element.mentions(name),
            TypeKind::Function(parameter, result) => parameter.mentions(name) || result.mentions(name),
            TypeKind::Boxed(modality, content) => modality.mentions(name) || content.mentions(name),
            TypeKind::Forall(binder, body) => name != Name::Var(binder.var) && body.mentions(name),
        }
    }

    /// Replaces a declaration's parameters by arguments.
    pub fn instantiate(self: &Type, parameters: &[Binder], arguments: &[Argument]) -> Type {
        let pairs: Vec<_> = parameters.iter().map(|parameter| parameter.var).zip(arguments.iter().cloned()).collect();
        self.substitute(&pairs)
    }

    pub fn substitute(self: &Type, substitution: &Substitution) -> Type {
        if substitution.is_empty() {
            return self.clone();
        }
        let inside = |ty: &Type| ty.substitute(substitution);
        Arc::new(match &**self {
            TypeKind::Var(var) => match look_up(substitution, *var) {
                Some(Argument::Type(ty)) => return ty.clone(),
                _ => return self.clone(),
            },
            TypeKind::Int | TypeKind::Float | TypeKind::Char => return self.clone(),
            TypeKind::Tuple(components) => TypeKind::Tuple(components.iter().map(inside).collect()),
            TypeKind::Data(data, arguments) => TypeKind::Data(*data, substitute_each(arguments, substitution)),
            TypeKind::Ref(element) => TypeKind::Ref(inside(element)),
            TypeKind::Array(element) => TypeKind::Array(inside(element)),
            TypeKind::Function(parameter, result) => TypeKind::Function(inside(parameter), inside(result)),
            TypeKind::Boxed(modality, content) => TypeKind::Boxed(modality.substitute(substitution), inside(content)),
            TypeKind::Forall(binder, body) => substitute_beneath(*binder, body, substitution),
        })
    }
}

fn substitute_beneath(binder: Binder, body: &Type, substitution: &Substitution) -> TypeKind {
    let mut inner: Vec<_> = substitution.iter().filter(|(var, _)| *var != binder.var).cloned().collect();
    let would_capture = |var| inner.iter().any(|(_, argument)| argument.mentions(Name::Var(var)));
    let mut renamed = binder;
    if would_capture(binder.var) {
        while would_capture(renamed.var) || body.mentions(Name::Var(renamed.var)) {
            renamed.var = renamed.var.primed();
        }
        inner.push((binder.var, renamed.argument()));
    }
    TypeKind::Forall(renamed, body.substitute(&inner))
}

fn substitute_each(arguments: &[Argument], substitution: &Substitution) -> Vec<Argument> {
    arguments.iter().map(|argument| argument.substitute(substitution)).collect()
}

impl Argument {
    pub fn mentions(&self, name: Name) -> bool {
        match self {
            Argument::Type(ty) => ty.mentions(name),
            Argument::Row(row) => row.mentions(name),
        }
    }

    pub fn substitute(&self, substitution: &Substitution) -> Argument {
        match self {
            Argument::Type(ty) => Argument::Type(ty.substitute(substitution)),
            Argument::Row(row) => Argument::Row(row.substitute(substitution)),
        }
    }
}

impl Effect {
    pub fn substitute(&self, substitution: &Substitution) -> Effect {
        Effect { label: self.label, arguments: substitute_each(&self.arguments, substitution) }
    }
}

impl Row {
    pub fn mentions(&self, name: Name) -> bool {
        self.0.iter().any(|item| match item {
            RowItem::Var(var) => name == Name::Var(*var),
            RowItem::Effect(Effect { label, arguments }) => {
                name == Name::Label(*label) || arguments.iter().any(|argument| argument.mentions(name))
            }
        })
    }

    pub fn substitute(&self, substitution: &Substitution) -> Row {
        let mut items = Vec::with_capacity(self.0.len());
        for item in &self.0 {
            match item {
                RowItem::Effect(effect) => items.push(RowItem::Effect(effect.substitute(substitution))),
                RowItem::Var(var) => match look_up(substitution, *var) {
                    Some(Argument::Row(row)) => items.extend(row.0.iter().cloned()),
                    _ => items.push(item.clone()),
                },
            }
        }
        Row(items.into())
    }
}

impl Modality {
    pub fn mentions(&self, name: Name) -> bool {
        let is_masked =
            matches!((self, name), (Modality::Relative { mask, .. }, Name::Label(label)) if mask.contains(&label));
        is_masked || self.row().mentions(name)
    }

    pub fn substitute(&self, substitution: &Substitution) -> Modality {
        let row = self.row().substitute(substitution);
        match self {
            Modality::Absolute(_) => Modality::Absolute(row),
            Modality::Relative { mask, .. } => Modality::Relative { mask: mask.clone(), extension: row },
        }
    }
}

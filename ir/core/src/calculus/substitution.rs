//! Free names, and substitution that avoids capture.

use std::cell::Cell;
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
            TypeKind::Int | TypeKind::Float | TypeKind::Char | TypeKind::Packed(_) => false,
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
        // A part that does not change is shared, so a message can still tell which alias it came from.
        let is_changed = Cell::new(false);
        let inside = |ty: &Type| {
            let new = ty.substitute(substitution);
            is_changed.set(is_changed.get() || !Arc::ptr_eq(ty, &new));
            new
        };
        let row = |row: &Row| {
            is_changed.set(is_changed.get() || substitution.iter().any(|(var, _)| row.mentions(Name::Var(*var))));
            row.substitute(substitution)
        };
        let argument = |argument: &Argument| match argument {
            Argument::Type(ty) => Argument::Type(inside(ty)),
            Argument::Row(items) => Argument::Row(row(items)),
        };
        let kind = match &**self {
            TypeKind::Var(var) => match look_up(substitution, *var) {
                Some(Argument::Type(ty)) => return ty.clone(),
                _ => return self.clone(),
            },
            TypeKind::Int | TypeKind::Float | TypeKind::Char | TypeKind::Packed(_) => return self.clone(),
            TypeKind::Tuple(components) => TypeKind::Tuple(components.iter().map(inside).collect()),
            TypeKind::Data(data, arguments) => TypeKind::Data(*data, arguments.iter().map(argument).collect()),
            TypeKind::Ref(element) => TypeKind::Ref(inside(element)),
            TypeKind::Array(element) => TypeKind::Array(inside(element)),
            TypeKind::Function(parameter, result) => TypeKind::Function(inside(parameter), inside(result)),
            TypeKind::Boxed(modality, content) => {
                TypeKind::Boxed(modality.with_row(row(modality.row())), inside(content))
            }
            TypeKind::Forall(binder, body) => {
                let (binder, new) = substitute_beneath(*binder, body, substitution);
                is_changed.set(!Arc::ptr_eq(body, &new));
                TypeKind::Forall(binder, new)
            }
        };
        if is_changed.get() { Arc::new(kind) } else { self.clone() }
    }
}

fn substitute_beneath(binder: Binder, body: &Type, substitution: &Substitution) -> (Binder, Type) {
    let mut inner: Vec<_> = substitution.iter().filter(|(var, _)| *var != binder.var).cloned().collect();
    let would_capture = |var| inner.iter().any(|(_, argument)| argument.mentions(Name::Var(var)));
    let mut renamed = binder;
    if would_capture(binder.var) {
        while would_capture(renamed.var) || body.mentions(Name::Var(renamed.var)) {
            renamed.var = renamed.var.primed();
        }
        inner.push((binder.var, renamed.argument()));
    }
    (renamed, body.substitute(&inner))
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
        Effect { label: self.label, arguments: self.arguments.iter().map(|it| it.substitute(substitution)).collect() }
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
        self.with_row(self.row().substitute(substitution))
    }
}

//! The effects that generated terms can perform.

use cranelift_entity::EntityRef;
use metc_core::{Argument, Effect, Label, Modality, Row, RowItem, Structure, TypeKind, TypeVar};

use super::Generator;
use super::types::{Container, Ty, Var};

#[derive(Clone)]
pub(super) struct Operation {
    pub name: String,
    /// Its type parameter.
    pub variable: Option<Var>,
    pub argument: Ty,
    /// `None` if it cannot be resumed.
    pub reply: Option<Ty>,
}

impl Operation {
    pub fn at(self, ty: &Ty) -> Operation {
        let instance = |own: &Ty| self.variable.map_or(own.clone(), |var| own.instantiate(var, ty));
        Operation {
            variable: None,
            argument: instance(&self.argument),
            reply: self.reply.as_ref().map(instance),
            name: self.name,
        }
    }
}

/// Those of `library.met`, each with its weight. Local effects are numbered after them.
const GLOBAL_EFFECTS: [(&str, usize); 12] = [
    ("Ask", 6),
    ("State", 3),
    ("Flip", 3),
    ("Fail", 4),
    ("Send", 1),
    ("Call", 1),
    ("Read", 4),
    ("Scale", 3),
    ("Level", 3),
    ("Spill", 3),
    ("Trade", 1),
    ("Pick", 3),
];

pub(super) fn is_local(label: Label) -> bool {
    label.index() >= GLOBAL_EFFECTS.len()
}

pub(super) fn plain(label: Label) -> Effect {
    Effect { label, arguments: Vec::new() }
}

pub(super) fn effect_name(label: Label) -> String {
    GLOBAL_EFFECTS.get(label.index()).map_or_else(|| format!("L{}", label.index()), |(name, _)| name.to_string())
}

/// The argument of `Read`.
pub(super) fn parameter(effect: &Effect) -> Option<Ty> {
    let Argument::Type(ty) = effect.arguments.first()? else { return None };
    Some(match **ty {
        TypeKind::Int => Ty::Int,
        TypeKind::Float => Ty::Float,
        TypeKind::Var(var) => Ty::Var(Var { number: var.index(), is_abs: true }),
        _ => Ty::Bool,
    })
}

pub(super) fn row_text(row: &Row) -> String {
    let item = |item: &RowItem| match item {
        RowItem::Var(var) => format!("e{}", var.index()),
        RowItem::Effect(effect) => {
            effect_name(effect.label) + &parameter(effect).map_or(String::new(), |ty| format!(" {ty}"))
        }
    };
    row.0.iter().map(item).collect::<Vec<_>>().join(", ")
}

/// Whether a top-level signature can hold it.
pub(super) fn is_global(item: &RowItem) -> bool {
    matches!(item, RowItem::Effect(effect) if !is_local(effect.label) && parameter(effect).is_none_or(|ty| ty.is_global()))
}

impl Generator<'_> {
    pub fn operations(&self, effect: &Effect) -> Vec<Operation> {
        let operation =
            |name: &str, argument, reply| Operation { name: name.to_owned(), variable: None, argument, reply };
        let state =
            |get, put, ty: Ty| vec![operation(get, Ty::Unit, Some(ty.clone())), operation(put, ty, Some(Ty::Unit))];
        let asks = Modality::Absolute(Row::from_iter([plain(Label::new(0))]));
        vec![match &*effect_name(effect.label) {
            "Ask" => operation("ask", Ty::Int, Some(Ty::Int)),
            "State" => return state("get", "put", Ty::Int),
            "Flip" => operation("flip", Ty::Unit, Some(Ty::Bool)),
            "Fail" => operation("fail", Ty::Int, None),
            "Send" => operation("send", Ty::Int.and(Ty::Int.within(Container::List)), Some(Ty::Unit)),
            "Call" => operation("call", Ty::Int.to(Ty::Int).boxed(asks), Some(Ty::Int)),
            "Read" => operation("read", Ty::Unit, parameter(effect)),
            "Scale" => operation("scale", Ty::Float, Some(Ty::Float)),
            "Level" => return state("level", "adjust", Ty::Float),
            "Spill" => operation("spill", Ty::Float, None),
            "Trade" => operation("trade", Ty::Float.and(Ty::Int), Some(Ty::Float.within(Container::Array))),
            "Pick" => {
                let (var, a) = (Var::OF_LIBRARY, Ty::Var(Var::OF_LIBRARY));
                Operation { variable: Some(var), ..operation("pick", a.clone().and(a.clone()), Some(a)) }
            }
            _ => self.local_operations[&effect.label].clone(),
        }]
    }

    /// A row `E` with `E ≤` the ambient effects.
    pub fn part_of_ambient(&mut self) -> Row {
        let mut row = self.scope.ambient.clone();
        if self.choices.one_in(2) {
            let dropped = self.choices.recent(row.effects().map(|effect| effect.label).collect());
            row.0.retain(|item| matches!(item, RowItem::Effect(effect) if Some(effect.label) != dropped));
        }
        row
    }

    /// Often one that is already handled, or a local one.
    pub fn any_effect(&mut self) -> Effect {
        let handled = self.scope.ambient.effects().map(|effect| effect.label);
        let familiar = Vec::from_iter(handled.chain(self.scope.local_effects.clone()));
        let familiar = if self.choices.one_in(2) { self.choices.recent(familiar) } else { None };
        let label = familiar.unwrap_or_else(|| Label::new(self.choices.weighted(&GLOBAL_EFFECTS.map(|it| it.1))));
        match &*effect_name(label) {
            "Read" if self.structure != Structure::Scoped => plain(Label::new(0)),
            "Read" => {
                let ty = match self.abs_type() {
                    Ty::Int => TypeKind::int(),
                    Ty::Bool => TypeKind::bool(),
                    Ty::Var(var) => TypeKind::var(TypeVar::new(var.number)),
                    _ => TypeKind::float(),
                };
                Effect { label, arguments: vec![Argument::Type(ty)] }
            }
            _ => plain(label),
        }
    }
}

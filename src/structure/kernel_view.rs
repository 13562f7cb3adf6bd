//! Between the structures of the API, which see [`Item`]s, and those of the kernel, which see [`Row`]s.

use metc_core::{Effect, Label, Restriction, Row, RowItem, Structure, TypeVar};

use super::rules::{EffectStructure, Item, contexts_equivalent, is_context};

/// A user's structure, as the kernel asks it.
pub(super) struct Supplied<'a>(pub &'a dyn EffectStructure);

fn items(row: &Row) -> Vec<Item> {
    let each = |item: &RowItem| match item {
        RowItem::Effect(effect) => Item::Label(effect.label.as_u32()),
        RowItem::Var(var) => Item::Variable(var.to_bits()),
    };
    row.0.iter().map(each).collect()
}

fn row(items: &[Item]) -> Row {
    let each = |&item: &Item| match item {
        Item::Label(label) => RowItem::Effect(Effect { label: Label::from_bits(label), arguments: Vec::new() }),
        Item::Variable(var) => RowItem::Var(TypeVar::from_bits(var)),
    };
    Row(items.iter().map(each).collect())
}

impl Supplied<'_> {
    /// Whether the occurrences of each label have the same type arguments, as far as both rows have them.
    fn arguments_agree(&self, left: &Row, right: &Row) -> bool {
        left.effects().filter(|effect| !effect.arguments.is_empty()).all(|Effect { label, .. }| {
            let [left, right] = [left, right].map(|row| row.effects().filter(|effect| effect.label == *label));
            left.zip(right).all(|(left, right)| {
                metc_core::EffectStructure::arguments_equivalent(self, &left.arguments, &right.arguments)
            })
        })
    }
}

impl metc_core::EffectStructure for Supplied<'_> {
    fn name(&self) -> String {
        self.0.name()
    }

    fn check_context(&self, row: &Row) -> Result<(), Restriction> {
        is_context(self.0, &items(row)).then_some(()).ok_or(Restriction::Shape)
    }

    fn check_extension(&self, row: &Row) -> Result<(), Restriction> {
        self.0.is_extension(&items(row)).then_some(()).ok_or(Restriction::Shape)
    }

    fn counts_duplicates(&self) -> bool {
        self.0.counts_duplicates()
    }

    fn rows_equivalent(&self, left: &Row, right: &Row) -> bool {
        contexts_equivalent(self.0, &items(left), &items(right)) && self.arguments_agree(left, right)
    }

    fn is_subeffect(&self, smaller: &Row, larger: &Row) -> bool {
        self.0.is_subeffect(&items(smaller), &items(larger)) && self.arguments_agree(smaller, larger)
    }

    /// A new variable stands for every tail, where one can follow.
    fn is_subeffect_under_any_tail(&self, smaller: &Row, larger: &Row) -> bool {
        let is_open = [smaller, larger].iter().all(|row| self.check_extension(row).is_ok());
        let tail = row(&Vec::from_iter(is_open.then_some(Item::Variable(u64::MAX))));
        self.is_subeffect(&smaller.followed_by(&tail), &larger.followed_by(&tail))
    }

    fn admits(&self, label: Label, ambient: &Row) -> bool {
        self.0.is_subeffect(&[Item::Label(label.as_u32())], &items(ambient))
    }
}

impl EffectStructure for Structure {
    fn name(&self) -> String {
        self.rules().name()
    }

    fn is_extension(&self, items: &[Item]) -> bool {
        self.rules().check_extension(&row(items)).is_ok()
    }

    fn equivalent(&self, left: &[Item], right: &[Item]) -> bool {
        self.rules().rows_equivalent(&row(left), &row(right))
    }

    fn counts_duplicates(&self) -> bool {
        self.rules().counts_duplicates()
    }

    fn is_subeffect(&self, smaller: &[Item], larger: &[Item]) -> bool {
        self.rules().is_subeffect(&row(smaller), &row(larger))
    }
}

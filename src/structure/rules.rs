//! What a structure decides, and what the paper derives from that.

/// An item of a row, innermost first. The numbers only tell one from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Item {
    /// An effect. The checker compares its type arguments itself.
    Label(u32),
    /// An effect variable.
    Variable(u64),
}

/// Which rows are extensions, and which of those are equivalent. An *effect context* is an extension, with or without one
/// more variable at its end.
pub trait EffectStructure {
    /// For messages.
    fn name(&self) -> String;

    /// `D : Effect`: whether the row may stand in a relative modality, `<D>`.
    fn is_extension(&self, row: &[Item]) -> bool;

    /// `D ≡ D'`, for two extensions.
    fn equivalent(&self, left: &[Item], right: &[Item]) -> bool;

    /// Whether a label that occurs twice counts twice. Masks and effects with parameters are refused otherwise.
    fn counts_duplicates(&self) -> bool {
        false
    }

    /// `E ≤ F`, for two effect contexts: whether `E, E' ≡ F` for some `E'`.
    ///
    /// For `E'`, the default tries `F` without the items of `E`, and each of the ends of `F`. Where that is not
    /// enough, [`check_validity`](super::check_validity) says so.
    fn is_subeffect(&self, smaller: &[Item], larger: &[Item]) -> bool {
        let difference = smaller.iter().fold(larger.to_vec(), |rest, &item| without(&rest, item));
        let mut rests = [&difference[..]].into_iter().chain((0..=larger.len()).map(|from| &larger[from..]));
        rests.any(|rest| contexts_equivalent(self, &[smaller, rest].concat(), larger))
    }
}

/// Without the innermost occurrence.
pub(super) fn without(row: &[Item], item: Item) -> Vec<Item> {
    let mut row = row.to_vec();
    if let Some(position) = row.iter().position(|&own| own == item) {
        row.remove(position);
    }
    row
}

pub(super) fn is_context(structure: &(impl EffectStructure + ?Sized), row: &[Item]) -> bool {
    structure.is_extension(row) || matches!(row, [front @ .., Item::Variable(_)] if structure.is_extension(front))
}

/// False unless both are effect contexts.
pub(super) fn contexts_equivalent(structure: &(impl EffectStructure + ?Sized), left: &[Item], right: &[Item]) -> bool {
    let as_extensions = |left, right| {
        structure.is_extension(left) && structure.is_extension(right) && structure.equivalent(left, right)
    };
    as_extensions(left, right)
        || matches!((left, right), ([left @ .., Item::Variable(a)], [right @ .., Item::Variable(b)]) if a == b && as_extensions(left, right))
}

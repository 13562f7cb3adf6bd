//! Effect structures, the X of Met(X), and the algebra of modalities over them.

#[cfg(test)]
mod enumeration;
mod instances;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use instances::{ScopedRows, Sets, SimpleRows};

use crate::calculus::{Argument, Effect, Label, Modality, Name, Row, RowItem, Structure, Type, TypeKind, TypeVar};

/// A rule of a structure that a row, a modality or a declaration breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Restriction {
    VariableNotLast,
    VariableInExtension,
    /// Any other rule about which rows are well formed.
    Shape,
    Mask,
    Parameters,
}

/// A mask did not find its label in a row that ends in a variable, which might hold that label.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MaskReachesVariable {
    pub label: Label,
    pub var: TypeVar,
}

/// What a collection of effects is. An instance decides the first seven questions; the rest follows from them.
pub trait EffectStructure {
    /// For messages.
    fn name(&self) -> String;

    /// `Γ ⊢ E : Effect`, as far as the shape of the row goes.
    fn check_context(&self, row: &Row) -> Result<(), Restriction>;

    /// `Γ ⊢ D : Effect`, as far as the shape of the row goes.
    fn check_extension(&self, row: &Row) -> Result<(), Restriction>;

    /// Whether a label that occurs twice counts twice. Masks and effects with parameters are unsound otherwise.
    fn counts_duplicates(&self) -> bool;

    /// `E ≡ F`
    fn rows_equivalent(&self, left: &Row, right: &Row) -> bool;

    /// `E ≤ F`
    fn is_subeffect(&self, smaller: &Row, larger: &Row) -> bool;

    /// `E, G ≤ F, G` for every `G` that can follow them: what is left of MT-Extend's quantifier.
    fn is_subeffect_under_any_tail(&self, smaller: &Row, larger: &Row) -> bool;

    /// `ℓ ≤ E`, which T-Do asks.
    fn admits(&self, label: Label, ambient: &Row) -> bool {
        ambient.find(label).is_some()
    }

    /// `μ ⇒ ν @ F`
    fn transforms(&self, from: &Modality, to: &Modality, ambient: &Row) -> bool {
        match (from, to) {
            // MT-Abs
            (Modality::Absolute(row), _) if to.is_identity() => self.is_subeffect(row, ambient),
            (Modality::Absolute(row), _) => to.apply(ambient).is_ok_and(|target| self.is_subeffect(row, &target)),
            (Modality::Relative { .. }, Modality::Absolute(_)) => false,
            // MT-Extend: the ambient context may grow, so both must treat its unknown rest alike.
            (Modality::Relative { mask: from_mask, .. }, Modality::Relative { mask: to_mask, .. }) => {
                let (from_kept, from_unmet) = ambient.without(from_mask);
                let (to_kept, to_unmet) = ambient.without(to_mask);
                let (from_row, to_row) = (from.row().followed_by(&from_kept), to.row().followed_by(&to_kept));
                same_labels(&from_unmet, &to_unmet) && self.is_subeffect_under_any_tail(&from_row, &to_row)
            }
        }
    }

    /// `μ ≡ ν`
    fn modalities_equivalent(&self, left: &Modality, right: &Modality) -> bool {
        let same_form = match (left, right) {
            (Modality::Absolute(_), Modality::Absolute(_)) => true,
            (Modality::Relative { mask: left, .. }, Modality::Relative { mask: right, .. }) => same_labels(left, right),
            _ => false,
        };
        same_form && self.rows_equivalent(left.row(), right.row())
    }

    /// `A ≡ B`
    fn types_equivalent(&self, left: &Type, right: &Type) -> bool {
        use TypeKind::*;
        if Arc::ptr_eq(left, right) {
            return true;
        }
        let same = |left, right| self.types_equivalent(left, right);
        match (&**left, &**right) {
            (Var(a), Var(b)) => a == b,
            (Int, Int) | (Float, Float) | (Char, Char) => true,
            (Packed(a), Packed(b)) => a == b,
            (Tuple(a), Tuple(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(a, b)),
            (Data(t, a), Data(u, b)) => t == u && self.arguments_equivalent(a, b),
            (Ref(a), Ref(b)) | (Array(a), Array(b)) => same(a, b),
            (Function(a, c), Function(b, d)) => same(a, b) && same(c, d),
            (Boxed(mu, a), Boxed(nu, b)) => self.modalities_equivalent(mu, nu) && same(a, b),
            (Forall(x, a), Forall(y, b)) if x == y => same(a, b),
            (Forall(x, a), Forall(y, b)) => {
                x.kind == y.kind
                    && !right.mentions(Name::Var(x.var))
                    && self.types_equivalent(a, &b.substitute(&[(y.var, x.argument())]))
            }
            _ => false,
        }
    }

    fn arguments_equivalent(&self, left: &[Argument], right: &[Argument]) -> bool {
        left.len() == right.len()
            && left.iter().zip(right).all(|pair| match pair {
                (Argument::Type(left), Argument::Type(right)) => self.types_equivalent(left, right),
                (Argument::Row(left), Argument::Row(right)) => self.rows_equivalent(left, right),
                _ => false,
            })
    }
}

fn same_labels(left: &[Label], right: &[Label]) -> bool {
    let (mut left, mut right) = (left.to_vec(), right.to_vec());
    left.sort_unstable();
    right.sort_unstable();
    left == right
}

impl Structure {
    pub const ALL: [Structure; 3] = [Structure::Scoped, Structure::Sets, Structure::Simple];

    pub fn rules(self) -> &'static dyn EffectStructure {
        match self {
            Structure::Scoped => &ScopedRows,
            Structure::Sets => &Sets,
            Structure::Simple => &SimpleRows,
        }
    }

    /// The word that follows `structure`.
    pub fn name(self) -> &'static str {
        match self {
            Structure::Scoped => "scoped",
            Structure::Sets => "sets",
            Structure::Simple => "simple",
        }
    }

    pub fn from_name(name: &str) -> Option<Structure> {
        Structure::ALL.into_iter().find(|structure| structure.name() == name)
    }
}

impl Restriction {
    pub fn message(self, structure: &str) -> String {
        let rule = match self {
            Restriction::VariableNotLast => "a row may have only one effect variable, as its last item",
            Restriction::VariableInExtension => "a relative modality `<…>` may not hold an effect variable",
            Restriction::Shape => "this row of effects is not well formed",
            Restriction::Mask => "there are no masks",
            Restriction::Parameters => "an effect may not have parameters",
        };
        format!("under the structure `{structure}`, {rule}")
    }
}

impl Row {
    /// `E − L`, which takes the innermost occurrences, and the labels of `L` that it did not find.
    pub fn without(&self, mask: &[Label]) -> (Row, Vec<Label>) {
        let (mut items, mut unmet) = (self.0.clone(), Vec::new());
        for &masked in mask {
            match items
                .iter()
                .position(|item| matches!(item, RowItem::Effect(Effect { label, .. }) if *label == masked))
            {
                Some(position) => drop(items.remove(position)),
                None => unmet.push(masked),
            }
        }
        (Row(items), unmet)
    }
}

/// Action and composition are the same in every structure.
impl Modality {
    /// `μ(F)`
    pub fn apply(&self, ambient: &Row) -> Result<Row, MaskReachesVariable> {
        match self {
            Modality::Absolute(row) => Ok(row.clone()),
            Modality::Relative { mask, extension } if mask.is_empty() => Ok(extension.followed_by(ambient)),
            Modality::Relative { mask, extension } => {
                let (kept, unmet) = ambient.without(mask);
                match (unmet.first(), ambient.tail()) {
                    (Some(&label), Some(var)) => Err(MaskReachesVariable { label, var }),
                    _ => Ok(extension.followed_by(&kept)),
                }
            }
        }
    }

    /// Turns `F` into `μ(F)`. Returns `F`, unless `μ` only extends it: a copy for each of many nested handlers would take
    /// quadratic time.
    pub fn enter(&self, ambient: &mut Row) -> Result<Option<Row>, MaskReachesVariable> {
        match self {
            Modality::Relative { mask, extension } if mask.is_empty() => {
                extension.0.iter().rev().for_each(|item| ambient.0.push_front(item.clone()));
                Ok(None)
            }
            _ => self.apply(ambient).map(|inside| Some(std::mem::replace(ambient, inside))),
        }
    }

    /// Undoes [`Modality::enter`], given what that returned.
    pub fn leave(&self, ambient: &mut Row, outside: Option<Row>) {
        match outside {
            Some(outside) => *ambient = outside,
            None => drop(ambient.0.drain(..self.row().0.len())),
        }
    }

    /// `μ₁ ∘ … ∘ μₙ`. A run of extensions is joined first, so that n nested handlers take linear time.
    pub fn compose_all<'m>(
        modalities: impl IntoIterator<Item = &'m Modality>,
    ) -> Result<Modality, MaskReachesVariable> {
        let joined = |run: &[&Row]| Modality::extend(Row(run.iter().rev().flat_map(|row| row.0.clone()).collect()));
        let (mut sum, mut run) = (Modality::identity(), Vec::new());
        for modality in modalities {
            match modality {
                Modality::Relative { mask, extension } if mask.is_empty() => run.push(extension),
                _ if run.is_empty() => sum = sum.compose(modality)?,
                _ => sum = sum.compose(&joined(&std::mem::take(&mut run)))?.compose(modality)?,
            }
        }
        if run.is_empty() { Ok(sum) } else { sum.compose(&joined(&run)) }
    }

    /// `μ ∘ ν`, which acts as `self` and then as `next`.
    pub fn compose(&self, next: &Modality) -> Result<Modality, MaskReachesVariable> {
        match (self, next) {
            (_, Modality::Absolute(_)) => Ok(next.clone()),
            (Modality::Absolute(row), _) => next.apply(row).map(Modality::Absolute),
            (Modality::Relative { mask, extension }, Modality::Relative { mask: next_mask, .. }) => {
                let (kept, unmet) = extension.without(next_mask);
                Ok(Modality::Relative { mask: [&mask[..], &unmet].concat(), extension: next.row().followed_by(&kept) })
            }
        }
    }
}

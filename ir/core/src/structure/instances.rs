//! The paper's three effect structures.

use super::{EffectStructure, Restriction};
use crate::calculus::{Effect, Row, RowItem, Structure};

/// Koka's rows: a label may repeat, and only different labels commute.
#[derive(Clone, Copy, Debug)]
pub struct ScopedRows;

impl EffectStructure for ScopedRows {
    fn name(&self) -> String {
        Structure::Scoped.name().to_owned()
    }

    fn check_context(&self, row: &Row) -> Result<(), Restriction> {
        only_last_may_be_variable(row)
    }

    fn check_extension(&self, row: &Row) -> Result<(), Restriction> {
        has_no_variable(row)
    }

    fn counts_duplicates(&self) -> bool {
        true
    }

    fn rows_equivalent(&self, left: &Row, right: &Row) -> bool {
        left.0.len() == right.0.len() && left.tail() == right.tail() && self.is_prefix_for_each_label(left, right)
    }

    fn is_subeffect(&self, smaller: &Row, larger: &Row) -> bool {
        match smaller.tail() {
            Some(_) => self.rows_equivalent(smaller, larger),
            None => self.is_prefix_for_each_label(smaller, larger),
        }
    }

    fn is_subeffect_under_any_tail(&self, smaller: &Row, larger: &Row) -> bool {
        self.rows_equivalent(smaller, larger)
    }
}

impl ScopedRows {
    fn is_prefix_for_each_label(&self, smaller: &Row, larger: &Row) -> bool {
        // Reversed, so that taking the innermost effect moves no other.
        let mut unmatched: Vec<&Effect> = larger.effects().collect();
        unmatched.reverse();
        smaller.effects().all(|effect| {
            let innermost = unmatched.iter().rposition(|other| other.label == effect.label);
            innermost.is_some_and(|at| self.arguments_equivalent(&effect.arguments, &unmatched.remove(at).arguments))
        })
    }
}

/// Rows in which neither order nor repetition matters.
#[derive(Clone, Copy, Debug)]
pub struct SimpleRows;

impl EffectStructure for SimpleRows {
    fn name(&self) -> String {
        Structure::Simple.name().to_owned()
    }

    fn check_context(&self, row: &Row) -> Result<(), Restriction> {
        only_last_may_be_variable(row)
    }

    fn check_extension(&self, row: &Row) -> Result<(), Restriction> {
        has_no_variable(row)
    }

    fn counts_duplicates(&self) -> bool {
        false
    }

    fn rows_equivalent(&self, left: &Row, right: &Row) -> bool {
        is_subset(left, right) && is_subset(right, left)
    }

    fn is_subeffect(&self, smaller: &Row, larger: &Row) -> bool {
        match smaller.tail() {
            Some(_) => self.rows_equivalent(smaller, larger),
            None => is_subset(smaller, larger),
        }
    }

    fn is_subeffect_under_any_tail(&self, smaller: &Row, larger: &Row) -> bool {
        self.rows_equivalent(smaller, larger)
    }
}

/// Effekt's sets, of labels and any number of variables.
#[derive(Clone, Copy, Debug)]
pub struct Sets;

impl EffectStructure for Sets {
    fn name(&self) -> String {
        Structure::Sets.name().to_owned()
    }

    fn check_context(&self, _: &Row) -> Result<(), Restriction> {
        Ok(())
    }

    fn check_extension(&self, _: &Row) -> Result<(), Restriction> {
        Ok(())
    }

    fn counts_duplicates(&self) -> bool {
        false
    }

    fn rows_equivalent(&self, left: &Row, right: &Row) -> bool {
        is_subset(left, right) && is_subset(right, left)
    }

    fn is_subeffect(&self, smaller: &Row, larger: &Row) -> bool {
        is_subset(smaller, larger)
    }

    fn is_subeffect_under_any_tail(&self, smaller: &Row, larger: &Row) -> bool {
        is_subset(smaller, larger)
    }
}

/// Only for structures whose effects have no arguments, where equivalent items are equal.
fn is_subset(smaller: &Row, larger: &Row) -> bool {
    smaller.0.iter().all(|item| larger.0.contains(item))
}

fn is_variable(item: &RowItem) -> bool {
    matches!(item, RowItem::Var(_))
}

fn only_last_may_be_variable(row: &Row) -> Result<(), Restriction> {
    if row.0.iter().rev().skip(1).any(is_variable) { Err(Restriction::VariableNotLast) } else { Ok(()) }
}

fn has_no_variable(row: &Row) -> Result<(), Restriction> {
    if row.0.iter().any(is_variable) { Err(Restriction::VariableInExtension) } else { Ok(()) }
}

//! Effect arguments that are left out.
//!
//! Each is a hole in a row. An equation between types solves it. An effect that is performed where the ambient effects have
//! a hole goes into that hole, and leaves a new one for the rest. A hole that must lie below some row takes that for its
//! default, unless the one that it has will do. Whatever is open at the end gets its default.

use std::rc::Rc;

use metc_core::{Effect, Label, Modality, Row, RowItem, Span};

use super::Checker;
use super::holes::{Horizon, RowHole, RowHoleId};
use super::unify::{Clash, Unified, require};

pub fn holes_in(row: &Row) -> impl DoubleEndedIterator<Item = RowHoleId> {
    row.0.iter().filter_map(RowHoleId::of)
}

fn without_holes(row: &Row) -> Row {
    Row(row.0.iter().filter(|item| RowHoleId::of(item).is_none()).cloned().collect())
}

fn without_arguments(item: &RowItem) -> RowItem {
    match item {
        RowItem::Effect(effect) => RowItem::Effect(Effect { label: effect.label, arguments: Vec::new() }),
        RowItem::Var(var) => RowItem::Var(*var),
    }
}

impl Checker<'_, '_> {
    pub fn omitted_row(&mut self, span: Span) -> Row {
        if self.manner.is_hasty {
            return (*self.ambient).clone();
        }
        let (horizon, default) = (Horizon::now(&self.names.program), self.ambient.clone());
        Row::of_variable(self.holes.fresh_row(RowHole { horizon, default, span, solution: None }).var())
    }

    /// Its items, without their arguments.
    fn labels_of(&self, row: &Row) -> Row {
        Row(self.holes.spliced(row).0.iter().map(without_arguments).collect())
    }

    /// Whether two modalities are equivalent but for their rows.
    pub fn same_form(&self, left: &Modality, right: &Modality) -> bool {
        self.rules().modalities_equivalent(&left.with_row(Row::default()), &right.with_row(Row::default()))
    }

    /// Whether they are equivalent but for the arguments of their effects.
    pub fn same_labels(&self, left: &Modality, right: &Modality) -> bool {
        self.same_form(left, right) && self.same_items(left.row(), right.row())
    }

    fn same_items(&self, left: &Row, right: &Row) -> bool {
        self.rules().rows_equivalent(&self.labels_of(left), &self.labels_of(right))
    }

    /// The items of one row that the other does not account for.
    fn difference(&self, row: &Row, other: &Row) -> Row {
        let (mut unmatched, counts_duplicates) = (self.labels_of(other).0, self.rules().counts_duplicates());
        let mut rest = self.holes.spliced(row);
        rest.0.retain(|item| {
            let partner = unmatched.iter().position(|it| *it == without_arguments(item));
            partner.filter(|_| counts_duplicates).map(|at| unmatched.remove(at));
            partner.is_none()
        });
        rest
    }

    pub fn unify_rows(&mut self, left: &Row, right: &Row) -> Unified {
        if self.holes.has_rows() && !self.same_items(left, right) {
            // The arguments of their effects may say more.
            self.align_rows(left, right)?;
            self.even_out(left, right)?;
        }
        require(self.same_items(left, right))?;
        self.align_rows(left, right)
    }

    /// Puts into the holes of each row what only the other has.
    fn even_out(&mut self, left: &Row, right: &Row) -> Unified {
        let only = [self.difference(left, right), self.difference(right, left)];
        let is_alone = only.each_ref().map(|row| row.0.len() == 1);
        // Where a label that is there already changes nothing, many rows will do, and the default may be one.
        if !self.rules().counts_duplicates() && only.iter().any(|row| holes_in(row).next().is_none()) {
            let [with_defaults, other] = [left, right].map(|row| self.with_defaults(row));
            if self.same_items(&with_defaults, &other) {
                self.default_rows_in(&left.followed_by(right));
                return Ok(());
            }
        }
        match only.each_ref().map(|row| holes_in(row).next_back()) {
            // The older hole stays, and so its default does.
            [Some(a), Some(b)] if is_alone == [true; 2] => {
                self.solve_row(a.max(b), Row::of_variable(a.min(b).var()))?
            }
            [Some(a), Some(b)] if is_alone == [false; 2] => {
                let rest = self.rest_of(a.min(b), &without_holes(&only[usize::from(a < b)]));
                self.solve_row(a, without_holes(&only[1]).followed_by(&rest))?;
                self.solve_row(b, without_holes(&only[0]).followed_by(&rest))?;
            }
            [Some(a), b] if b.is_none() || is_alone[0] => self.solve_row(a, only[1].clone())?,
            [_, Some(b)] => self.solve_row(b, only[0].clone())?,
            _ => {}
        }
        // Only a set can have further holes.
        for (row, other) in [(left, right), (right, left)] {
            holes_in(&self.difference(row, other)).try_for_each(|hole| self.solve_row(hole, Row::default()))?;
        }
        Ok(())
    }

    fn with_defaults(&mut self, row: &Row) -> Row {
        let row = self.holes.spliced(row);
        holes_in(&row).fold(without_holes(&row), |all, hole| all.followed_by(&self.holes.row(hole).default))
    }

    /// A new hole, for what is left of one once these items have been taken out of it.
    fn rest_of(&mut self, hole: RowHoleId, taken: &Row) -> Row {
        let whole = self.holes.row(hole).clone();
        let default = Rc::new(self.difference(&whole.default, taken));
        Row::of_variable(self.holes.fresh_row(RowHole { default, ..whole }).var())
    }

    fn solve_row(&mut self, hole: RowHoleId, solution: Row) -> Unified {
        let RowHole { horizon, solution: None, .. } = *self.holes.row(hole) else { return Err(Clash::Different) };
        self.admit_row((hole.var(), horizon), &solution, &mut Vec::new())?;
        self.holes.row(hole).solution = Some(solution);
        Ok(())
    }

    /// Unifies the arguments of the nth occurrence of each label in one row with those of its nth in the other.
    pub fn align(&mut self, left: &Row, right: &Row) -> Unified {
        self.holes.begin_walk();
        self.align_rows(left, right)
    }

    fn align_rows(&mut self, left: &Row, right: &Row) -> Unified {
        let spliced = self.holes.has_rows().then(|| [left, right].map(|row| self.holes.spliced(row)));
        let [left, right] = spliced.as_ref().map_or([left, right], <[Row; 2]>::each_ref);
        let has_arguments = |effect: &&Effect| !effect.arguments.is_empty();
        let mut unmatched: Vec<_> = right.effects().filter(has_arguments).collect();
        for effect in left.effects().filter(has_arguments) {
            if let Some(position) = unmatched.iter().position(|other| other.label == effect.label) {
                self.unify_arguments(&effect.arguments, &unmatched.remove(position).arguments)?;
            }
        }
        Ok(())
    }

    /// Puts into a hole of `present` what it lacks of `needed`. Says whether it then lacks nothing but holes.
    pub fn provide(&mut self, needed: &Row, present: &Row) -> bool {
        without_holes(&self.difference(needed, present)).0.into_iter().all(|item| {
            let Some(hole) = holes_in(&self.holes.spliced(present)).next_back() else { return false };
            let default = self.holes.row(hole).default.clone();
            let usual =
                self.holes.spliced(&default).0.into_iter().find(|it| without_arguments(it) == without_arguments(&item));
            let taken = Row([usual.unwrap_or(item)].into());
            let open = taken.followed_by(&self.rest_of(hole, &taken));
            self.holes.begin_walk();
            self.solve_row(hole, if self.rules().check_context(&open).is_ok() { open } else { taken }).is_ok()
        })
    }

    /// Has the ambient effects show these labels, if they have a hole that can hold them.
    pub fn provide_labels(&mut self, labels: &[Label], span: Span) {
        let effect = |&label: &Label| {
            let parameters = self.names.program.effects[label].parameters.clone();
            Effect { label, arguments: parameters.iter().map(|it| self.omitted_argument(it.kind, span)).collect() }
        };
        let needed: Row = labels.iter().map(effect).collect();
        self.provide(&needed, &self.ambient.clone());
    }

    /// Sees that the defaults of the holes in `needed` leave it below `present`.
    pub fn keep_below(&mut self, needed: &Row, present: &Row) {
        let needed = self.holes.spliced(needed);
        for hole in holes_in(&needed) {
            let with_defaults = self.with_defaults(&needed);
            if !self.rules().is_subeffect(&self.labels_of(&with_defaults), &self.labels_of(present)) {
                self.holes.row(hole).default = Rc::new(self.difference(present, &needed));
            }
        }
    }

    pub fn default_rows_in(&mut self, row: &Row) {
        while let Some(hole) = { holes_in(&self.holes.spliced(row)).next() } {
            let default = (*self.holes.row(hole).default).clone();
            self.holes.begin_walk();
            if self.solve_row(hole, default).is_err() {
                self.holes.row(hole).solution = Some(Row::default());
            }
        }
    }
}

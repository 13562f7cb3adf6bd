//! Tries the paper's conditions on a structure, over all small rows.

use std::{error, fmt};

use super::rules::{EffectStructure, Item, contexts_equivalent, is_context, without};

const LABELS: [Item; 3] = [Item::Label(0), Item::Label(1), Item::Label(2)];
const VARIABLES: [Item; 2] = [Item::Variable(0), Item::Variable(1)];
const LONGEST: usize = 3;

/// What the soundness of Met(X) asks of a structure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Condition {
    /// The empty row is an extension, and so are two extensions side by side.
    ExtensionsConcatenate,
    /// `≡` is reflexive, symmetric and transitive.
    Equivalence,
    /// The paper's first validity condition: if `E ≤ ·` then `E = ·`.
    NothingBelowEmpty,
    /// Its second: if `ℓ ≤ ℓ', E` and `ℓ ≠ ℓ'` then `ℓ ≤ E`.
    LabelsStayApart,
    /// Equivalent rows stay so when both get the same item, the same row for a variable, or the same mask.
    Congruence,
    /// [`EffectStructure::is_subeffect`] is what the paper derives from `≡`.
    Subeffecting,
}

/// Rows for which a condition fails. Its `Display` writes labels as `A`, `B` and `C`, and variables as `e` and `f`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counterexample {
    /// The first of the conditions that fails.
    pub condition: Condition,
    /// In the order in which the message has them.
    pub rows: Vec<Vec<Item>>,
    /// With `_` for each row.
    message: &'static str,
}

/// Tries each [`Condition`] on all rows of up to three items, from three labels and two variables. Passing is evidence,
/// not proof.
pub fn check_validity(structure: &dyn EffectStructure) -> Result<(), Counterexample> {
    let longer = |rows: &Vec<Vec<Item>>| {
        Some(rows.iter().flat_map(|row| alphabet().map(move |item| [row, &[item][..]].concat())).collect())
    };
    let rows = std::iter::successors(Some(vec![Vec::new()]), longer).take(LONGEST + 1).flatten();
    let contexts = Vec::from_iter(rows.filter(|row| is_context(structure, row)));
    let extensions = contexts.iter().filter(|row| structure.is_extension(row)).cloned().collect();
    let trial = Trial { structure, contexts, extensions };
    trial.concatenation()?;
    trial.equivalence()?;
    trial.validity()?;
    trial.congruence()?;
    trial.subeffecting()
}

fn alphabet() -> impl Iterator<Item = Item> {
    LABELS.into_iter().chain(VARIABLES)
}

fn pairs(rows: &[Vec<Item>]) -> impl Iterator<Item = (&[Item], &[Item])> {
    rows.iter().flat_map(move |left| rows.iter().map(move |right| (&left[..], &right[..])))
}

impl Condition {
    fn needs(self, holds: bool, message: &'static str, rows: &[&[Item]]) -> Result<(), Counterexample> {
        if holds {
            Ok(())
        } else {
            Err(Counterexample { condition: self, rows: rows.iter().map(|row| row.to_vec()).collect(), message })
        }
    }
}

struct Trial<'a> {
    structure: &'a dyn EffectStructure,
    contexts: Vec<Vec<Item>>,
    extensions: Vec<Vec<Item>>,
}

impl Trial<'_> {
    fn equivalent_pairs(&self) -> impl Iterator<Item = (&[Item], &[Item])> {
        pairs(&self.extensions).filter(|(left, right)| self.structure.equivalent(left, right))
    }

    fn concatenation(&self) -> Result<(), Counterexample> {
        let (condition, is_extension) =
            (Condition::ExtensionsConcatenate, |row: &[Item]| self.structure.is_extension(row));
        condition.needs(is_extension(&[]), "_ is no extension", &[&[]])?;
        pairs(&self.extensions).try_for_each(|(left, right)| {
            let both = [left, right].concat();
            condition.needs(is_extension(&both), "_ and _ are extensions, but not _", &[left, right, &both])
        })
    }

    fn equivalence(&self) -> Result<(), Counterexample> {
        let (condition, same) = (Condition::Equivalence, |left, right| self.structure.equivalent(left, right));
        self.extensions.iter().try_for_each(|row| condition.needs(same(row, row), "not _ ≡ _", &[row, row]))?;
        self.equivalent_pairs().try_for_each(|(a, b)| {
            condition.needs(same(b, a), "_ ≡ _, but not _ ≡ _", &[a, b, b, a])?;
            let mut third = self.extensions.iter().filter(|c| same(b, c));
            third.try_for_each(|c| condition.needs(same(a, c), "_ ≡ _ ≡ _, but not _ ≡ _", &[a, b, c, a, c]))
        })
    }

    fn validity(&self) -> Result<(), Counterexample> {
        let below = |smaller: &[Item], larger: &[Item]| self.structure.is_subeffect(smaller, larger);
        for row in &self.contexts {
            Condition::NothingBelowEmpty.needs(row.is_empty() || !below(row, &[]), "_ ≤ _", &[row, &[]])?;
        }
        for label in LABELS.map(|label| [label]) {
            for row in self.contexts.iter().filter(|row| below(&label, row)) {
                let [first @ Item::Label(_), rest @ ..] = &row[..] else { continue };
                let holds = [*first] == label || !is_context(self.structure, rest) || below(&label, rest);
                Condition::LabelsStayApart.needs(holds, "_ ≤ _, but not _ ≤ _", &[&label, row, &label, rest])?;
            }
        }
        Ok(())
    }

    fn congruence(&self) -> Result<(), Counterexample> {
        for (a, b) in self.equivalent_pairs() {
            let survives = |change: &dyn Fn(&[Item]) -> Vec<Item>| {
                let (c, d) = (change(a), change(b));
                let holds = !is_context(self.structure, &c) || contexts_equivalent(self.structure, &c, &d);
                Condition::Congruence.needs(holds, "_ ≡ _, but not _ ≡ _", &[a, b, &c, &d])
            };
            for item in alphabet() {
                survives(&|row| [&[item], row].concat())?;
                survives(&|row| [row, &[item]].concat())?;
            }
            for instance in self.extensions.iter().filter(|row| row.len() < LONGEST) {
                let each = |item: &Item| if *item == VARIABLES[0] { instance.clone() } else { vec![*item] };
                survives(&|row| row.iter().flat_map(each).collect())?;
            }
            for label in LABELS.into_iter().filter(|_| self.structure.counts_duplicates()) {
                survives(&|row| without(row, label))?;
            }
        }
        Ok(())
    }

    fn subeffecting(&self) -> Result<(), Counterexample> {
        pairs(&self.contexts).try_for_each(|(smaller, larger)| {
            let fits = |rest: &&Vec<Item>| contexts_equivalent(self.structure, &[smaller, rest].concat(), larger);
            let (condition, claim) = (Condition::Subeffecting, self.structure.is_subeffect(smaller, larger));
            match self.contexts.iter().find(fits) {
                Some(rest) => {
                    condition.needs(claim, "_ and then _ ≡ _, but not _ ≤ _", &[smaller, rest, larger, smaller, larger])
                }
                None => condition.needs(
                    !claim,
                    "_ ≤ _, but no row after the first makes them equivalent",
                    &[smaller, larger],
                ),
            }
        })
    }
}

impl fmt::Display for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let letter = |item: &Item| match *item {
            Item::Label(number) => char::from(b'A' + number as u8 % 26).to_string(),
            Item::Variable(number) => char::from(b'e' + number as u8 % 22).to_string(),
        };
        let mut rows = self.rows.iter().map(|row| format!("[{}]", Vec::from_iter(row.iter().map(letter)).join(", ")));
        self.message.split('_').try_for_each(|words| write!(f, "{words}{}", rows.next().unwrap_or_default()))
    }
}

impl error::Error for Counterexample {}

//! The X of Met(X): check core terms under an effect structure of your own.
//!
//! Implement [`EffectStructure`], try it with [`check_validity`], and check terms as a [`ReferenceProgram`].
//! `examples/ordered_rows.rs` does all three.
//!
//! ```
//! use metc::structure::{Condition, EffectStructure, Item, check_validity};
//!
//! /// It only counts effects, so it takes one for another.
//! struct Lengths;
//!
//! impl EffectStructure for Lengths {
//!     fn name(&self) -> String {
//!         "lengths".to_owned()
//!     }
//!
//!     fn is_extension(&self, row: &[Item]) -> bool {
//!         row.iter().all(|item| matches!(item, Item::Label(_)))
//!     }
//!
//!     fn equivalent(&self, left: &[Item], right: &[Item]) -> bool {
//!         left.len() == right.len()
//!     }
//! }
//!
//! let counterexample = check_validity(&Lengths).unwrap_err();
//! assert_eq!(counterexample.condition, Condition::LabelsStayApart);
//! assert_eq!(counterexample.to_string(), "[A] ≤ [B], but not [A] ≤ []");
//! ```

mod kernel_view;
mod reference_program;
mod rules;
mod validity;

pub use self::reference_program::ReferenceProgram;
pub use self::rules::{EffectStructure, Item};
pub use self::validity::{Condition, Counterexample, check_validity};

//! The three passes that remove handlers, in the order in which each gets its chance: `eliminate`, `unwind`, `lower`.
//! Before each, `find_state` shows them which handlers only pass a state along, and `clean_ups` which of them meet no `finally`.

pub mod clean_ups;
pub mod eliminate;
pub mod find_state;
pub mod lower;
pub mod unwind;

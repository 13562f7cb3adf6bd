//! Forms that make a `Text`, and look into one.

use super::Generator;
use super::types::Ty;

const LITERALS: [&str; 6] = ["", "é", "a", "a,é,", "twelve bytes", "€🙂 a"];

impl Generator<'_> {
    pub fn text_literal(&mut self) -> String {
        format!("{:?}", LITERALS[self.choices.below(LITERALS.len())])
    }

    pub fn text(&mut self, is_leaf: bool) -> String {
        self.note("text");
        let text = match self.choices.weighted(if is_leaf { &[4, 1] } else { &[1, 2, 3, 2, 2, 1, 1] }) {
            0 => self.text_literal(),
            1 => {
                // Its buffer is large enough for the collector to cut.
                self.note("slice of a large text");
                let (from, count) = (self.choices.below(40), self.choices.below(12));
                format!("Text.take {count} (Text.drop {from} (\"€🙂 a,é{:x<300}\" ++ \"!\"))", "")
            }
            2 => format!("{} ++ {}", self.small(&Ty::Text), self.small(&Ty::Text)),
            3 => format!("Text.{} {} {}", ["take", "drop"][self.choices.below(2)], self.count(), self.small(&Ty::Text)),
            4 => format!(
                "let (t : Text, n : Int) = ({}, {}) in \"\\(n)<\\(t)\"",
                self.small(&Ty::Text),
                self.small(&Ty::Int)
            ),
            5 => format!("Text.fromInt {}", self.small(&Ty::Int)),
            _ => format!("Text.pack (reverse (Text.unpack {}))", self.small(&Ty::Text)),
        };
        format!("(({text}) : Text)")
    }

    pub fn digest_of_text(&mut self, term: &str) -> String {
        let (name, other) = (self.fresh("x"), self.text_literal());
        let seen = match self.choices.below(5) {
            0 => name.clone(),
            1 => format!("Text.encode {name}"),
            2 => format!("Text.find {other} {name}, Order.compare {other} {name}, {other} == {name}"),
            3 => format!("Text.words {name}, Text.length {name}"),
            _ => format!("Text.decode (Bytes.slice (Text.encode {name}) 0 (Text.size {name} / 2))"),
        };
        format!("(let {name} : Text = {term} in see (show ({seen})))")
    }
}

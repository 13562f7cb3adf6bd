//! Forms that name the fields of a `Record`.

use super::Generator;
use super::data::{constructors, holds};
use super::types::Ty;

fn fields(record: &Ty) -> Vec<(&'static str, Ty)> {
    ["item", "count", "weight"].into_iter().zip(constructors(record).remove(0).1).collect()
}

impl Generator<'_> {
    /// `name = …` for so many of the fields, in any order.
    fn some_fields(&mut self, record: &Ty, count: usize, value: fn(&mut Self, &Ty) -> String) -> String {
        let mut left = fields(record);
        let each = |_| {
            let (name, ty) = left.remove(self.choices.below(left.len()));
            format!("{name} = {}", value(self, &ty))
        };
        Vec::from_iter((0..count).map(each)).join(", ")
    }

    pub fn record(&mut self, ty: &Ty) -> String {
        if self.choices.one_in(3) {
            self.note("record update");
            let (old, count) = (self.small(ty), 1 + self.choices.below(2));
            return format!("{{ ({old} : {ty}) with {} }}", self.some_fields(ty, count, Self::small));
        }
        self.note("record");
        format!("(record {{ {} }})", self.some_fields(ty, 3, Self::small))
    }

    pub fn record_pattern(&mut self, ty: &Ty) -> String {
        self.note("record pattern");
        let count = 1 + self.choices.below(3);
        format!("(record {{ {} }})", self.some_fields(ty, count, Self::pattern))
    }

    /// A `ty` out of a record that holds one.
    pub fn field(&mut self, term: &str, record: &Ty, ty: &Ty) -> String {
        self.note("field");
        let holding = fields(record).into_iter().filter(|(_, own)| holds(own, ty)).collect();
        let (name, own) = self.choices.recent(holding).expect("some field holds it");
        self.part(&format!("(({term}).{name})"), &own, ty)
    }
}

//! Forms that make cells and arrays, and write to them.

use super::Generator;
use super::types::{Container, Ty};

impl Generator<'_> {
    pub fn allocation(&mut self, container: Container, item: &Ty) -> String {
        let is_variable = matches!(item, Ty::Var(_));
        self.note_if(is_variable, "cell or array of a type variable");
        if container == Container::Ref {
            self.note_if(*item == Ty::Float, "cell of a float");
            let (content, is_inferred) = (self.term(item), self.choices.one_in(4));
            self.note_if(is_inferred, "type left to inference");
            return if is_inferred {
                format!("(ref @_ ({content} : {item}) : Ref _)")
            } else {
                format!("(ref @{item} {content})")
            };
        }
        self.note(match item {
            Ty::Float => "array of floats",
            Ty::Int | Ty::Bool | Ty::Unit | Ty::Var(_) => "array of other scalars",
            _ => "array of objects",
        });
        if self.choices.one_in(3) {
            return format!("(arrayOf @{item} {} [{}])", self.small(item), self.small(item));
        }
        let length = [2, 3, 5, 1, 0][self.choices.below(5)];
        self.note_if(length == 0, "empty array");
        format!("(newArray @{item} {length} {})", self.term(item))
    }

    /// An access to an array, which nearly always tests its index first.
    pub fn indexed(&mut self, array: &str, access: impl FnOnce(&mut Self, &str) -> String, otherwise: &str) -> String {
        if self.choices.one_in(12) {
            self.note("untested index");
            let index = format!("({} % 2)", self.small(&Ty::Int));
            return access(self, &index);
        }
        let index = self.choices.below(3).to_string();
        format!("(if {index} < arrayLength {array} then {} else {otherwise})", access(self, &index))
    }

    pub fn assign(&mut self, ty: &Ty) -> Option<String> {
        let mutable = |(_, own): &(String, Ty)| matches!(own, Ty::Of(Container::Ref | Container::Array, _));
        let Some((place, own)) = self.choices.recent(self.usable().into_iter().filter(mutable).collect()) else {
            let item = if self.choices.one_in(2) { self.abs_type() } else { self.number_type() };
            let own = item.within(if self.choices.one_in(3) { Container::Array } else { Container::Ref });
            let initial = self.in_room(self.scope.room / 3, |this| this.introduction(&own));
            let name = self.fresh_variable(&own);
            return Some(format!("(let {name} = {initial} in {})", self.assign(ty)?));
        };
        self.note("cell");
        let Ty::Of(container, item) = &own else { return None };
        let content = self.small(item);
        let statement = match (container, &**item) {
            (Container::Ref, Ty::Int) => format!("{place} := deref {place} * 3 + {content}"),
            (Container::Ref, Ty::Float) => format!("{place} := deref {place} * 0.7 + {content}"),
            (Container::Ref, _) => format!("{place} := {content}"),
            _ => self.indexed(&place, |_, index| format!("arraySet {place} {index} {content}"), "()"),
        };
        Some(format!("({statement}; {})", self.observing(&place, &own, ty, Self::term)))
    }
}

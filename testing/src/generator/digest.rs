//! Terms that bring a value to the output, so that a wrong one shows.

use super::Generator;
use super::data::constructors;
use super::types::{Container, Ty};

impl Generator<'_> {
    /// An `Int` that depends on all that the term yields, but for its floats, which it prints.
    pub fn digest(&mut self, term: &str, ty: &Ty) -> String {
        if !matches!(ty, Ty::Of(..) | Ty::Tuple(_)) || !ty.has_float() || ty.has_variable() {
            return self.digest_of_parts(term, ty);
        }
        // Neither `show` nor `==` looks into a function or a cell.
        let is_plain = !ty.has_function() && !ty.has_cell();
        let whole = match self.choices.weighted(if is_plain { &[1, 3, 3] } else { &[7, 1] }) {
            0 => return self.digest_of_parts(term, ty),
            1 => Self::shown,
            _ => Self::equality,
        };
        if !ty.subtypes().iter().any(|part| matches!(part, Ty::Of(Container::Tree, _))) {
            return whole(self, term, ty);
        }
        // Sharing can make a tree huge, and a primitive is one step. Walking it first brings the step limit to bear.
        let name = self.fresh("x");
        format!("(let {name} : {ty} = {term} in {} + {})", self.digest_of_parts(&name, ty), whole(self, &name, ty))
    }

    fn digest_of_parts(&mut self, term: &str, ty: &Ty) -> String {
        match ty {
            Ty::Int => term.to_owned(),
            Ty::Float => format!("(see (show {term}))"),
            Ty::Bool => format!("(if {term} then 1 else 2)"),
            Ty::Text => self.digest_of_text(term),
            Ty::Stream => format!("(drain 4 {term})"),
            Ty::Of(Container::Ref, item) => self.digest(&format!("(deref {term})"), item),
            Ty::Of(container @ (Container::List | Container::Tree | Container::Nest | Container::Array), item) => {
                self.note_if(*container == Container::Nest, "polymorphic recursion over a nested type");
                let fold = if *container == Container::List { "foldl".into() } else { format!("fold{container:?}") };
                let [x, y] = [self.fresh("x"), self.fresh("x")];
                format!("({fold} (fun ({y} : Int) ({x} : {item}) -> 3 * {y} + {}) 1 {term})", self.digest(&x, item))
            }
            Ty::Picker | Ty::Of(..) | Ty::Tuple(_) => {
                let mut arms = Vec::new();
                for (tag, constructor) in constructors(ty).iter().enumerate() {
                    let names: Vec<_> = constructor.1.iter().map(|_| self.fresh("x")).collect();
                    let fields = names.iter().zip(&constructor.1).map(|(name, field)| self.digest(name, field));
                    let sum = fields.fold(tag.to_string(), |sum, field| format!("{field} - {sum}"));
                    arms.push(format!("{} -> {sum}", constructor.with(&names)));
                }
                format!("(case {term} of {{ {} }})", arms.join(", "))
            }
            Ty::Function(parameter, result) => {
                let argument = self.in_room(0, |this| this.term(parameter));
                self.digest(&format!("({term} {argument})"), result)
            }
            Ty::Forall(var, body) => {
                self.note("one polymorphic variable at two types");
                let other = self.type_that(|other| *other != Ty::Float && (other.is_abs() || !var.is_abs));
                let [first, second] = [Ty::Float, if other == Ty::Float { Ty::Int } else { other }]
                    .map(|argument| self.digest(&format!("({term} @{argument})"), &body.instantiate(*var, &argument)));
                format!("({first} + {second})")
            }
            Ty::Boxed(modality, content) if self.can_open(modality) => self.digest(term, content),
            _ => format!("(let _ = {term} in 0)"),
        }
    }

    fn shown(&mut self, term: &str, ty: &Ty) -> String {
        self.note("show of a structure with floats");
        if self.choices.one_in(3) {
            self.note("interpolation");
            return format!("(let shown : {ty} = {term} in see \"<\\(shown)\\('>')\")");
        }
        format!("(see (show ({term} : {ty})))")
    }

    /// Two terms seldom have equal values, so one is often compared with itself, which only `nan` fails.
    fn equality(&mut self, term: &str, ty: &Ty) -> String {
        self.note("equality of structures with floats");
        let (name, operator) = (self.fresh("x"), ["==", "/="][self.choices.below(2)]);
        let other = if self.choices.one_in(2) { self.in_room(0, |this| this.introduction(ty)) } else { name.clone() };
        let way = self.choices.weighted(&[4, 2, 1]);
        self.note_if(way == 1, "compare");
        self.note_if(way == 2, "hash");
        let test = match way {
            0 => format!("{name} {operator} {other}"),
            1 => format!("Order.compare {name} {other}"),
            _ => format!("let other : {ty} = {other} in other /= {name} || Hash.hash other == Hash.hash {name}"),
        };
        format!("(let {name} : {ty} = {term} in see (show (({test}), {name})))")
    }

    /// A statement that prints something of all that the term yields.
    pub fn say(&mut self, term: &str, ty: &Ty) -> String {
        format!("say {}", self.digest(term, ty))
    }

    /// A `ty` from `body`, with a variable printed before it, or kept alive across it and printed afterwards.
    pub fn observing(&mut self, text: &str, own: &Ty, ty: &Ty, body: impl FnOnce(&mut Self, &Ty) -> String) -> String {
        let said = self.say(text, own);
        if !own.has_float() || !self.choices.one_in(3) {
            return format!("{said}; {}", body(self, ty));
        }
        self.note("float kept across a term");
        let result = self.fresh("x");
        format!("let {result} : {ty} = {} in {said}; {result}", body(self, ty))
    }

    pub fn digest_of_any(&mut self, ty: &Ty) -> Option<String> {
        (*ty == Ty::Int).then_some(())?;
        let compound = self.usable().into_iter().filter(|(_, own)| *own != Ty::Int).collect();
        let (text, own) = self.choices.recent(compound)?;
        Some(self.digest(&text, &own))
    }
}

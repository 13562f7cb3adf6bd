//! Forms that build values and take them apart.

use super::types::{Container, Ty, Var, curried};
use super::{Generator, words};

/// A name, which for a tuple is empty, and the fields.
pub(super) struct Constructor(&'static str, pub Vec<Ty>);

impl Constructor {
    /// As a term or a pattern.
    pub fn with(&self, fields: &[String]) -> String {
        match self.0 {
            "" => format!("({})", fields.join(", ")),
            name if fields.is_empty() => name.to_owned(),
            name => format!("({name} {})", fields.join(" ")),
        }
    }
}

/// As in `library.met`: the simplest first, and a recursive one last.
pub(super) fn constructors(ty: &Ty) -> Vec<Constructor> {
    let of = |name, fields: &[&Ty]| Constructor(name, fields.iter().copied().cloned().collect());
    match ty {
        Ty::Tuple(components) => vec![Constructor("", components.clone())],
        Ty::Stream => vec![of("done", &[]), of("more", &[&Ty::Int, &Ty::Int.to(Ty::Stream)])],
        Ty::Picker => {
            let var = Var::OF_LIBRARY;
            let pick = curried(&[Ty::Var(var), Ty::Var(var)], &Ty::Var(var).and(Ty::Float));
            vec![of("picker", &[&Ty::Float, &Ty::Forall(var, pick.into())])]
        }
        Ty::Of(Container::List, item) => vec![of("nil", &[]), of("cons", &[item, ty])],
        Ty::Of(Container::Maybe, item) => vec![of("nothing", &[]), of("just", &[item])],
        Ty::Of(Container::Tree, item) => vec![of("leaf", &[]), of("twig", &[item]), of("node", &[ty, ty])],
        Ty::Of(Container::Shape, item) => {
            vec![of("dot", &[&Ty::Float]), of("span", &[item, &Ty::Float, &Ty::Int, &Ty::Float])]
        }
        Ty::Of(Container::Nest, item) => {
            vec![of("one", &[item]), of("deeper", &[&Ty::Tuple(vec![(**item).clone(); 2]).within(Container::Nest)])]
        }
        Ty::Of(Container::Record, item) => vec![of("record", &[item, &Ty::Int, &Ty::Float])],
        _ => Vec::new(),
    }
}

/// Whether a `part` can be taken out of a `whole` without a call.
pub(super) fn holds(whole: &Ty, part: &Ty) -> bool {
    match whole {
        _ if whole == part => true,
        Ty::Picker | Ty::Of(Container::Shape | Container::Record, _) if *part == Ty::Float => true,
        Ty::Of(_, item) => holds(item, part),
        Ty::Tuple(components) => components.iter().any(|component| holds(component, part)),
        _ => false,
    }
}

impl Generator<'_> {
    /// It makes no choice.
    pub fn simplest(&mut self, ty: &Ty) -> String {
        match ty {
            Ty::Int => "0".into(),
            Ty::Float => "0.3".into(),
            Ty::Bool => "false".into(),
            Ty::Unit => "()".into(),
            Ty::Text => "(\"é\" : Text)".into(),
            Ty::Var(_) => {
                let witness = self.usable().into_iter().find(|(_, own)| own == ty);
                witness.map_or_else(|| format!("(panic \"barred\" : {ty})"), |(text, _)| text)
            }
            Ty::Of(Container::Ref, item) => format!("(ref @{item} {})", self.simplest(item)),
            Ty::Of(Container::Array, item) => format!("(newArray @{item} 2 {})", self.simplest(item)),
            Ty::Function(_, result) => format!("(fun _ -> {})", self.simplest(result)),
            Ty::Boxed(modality, content) => self.locked(modality, |this| this.simplest(content)),
            Ty::Forall(var, body) => self.abstraction(*var, body, Self::simplest),
            Ty::Client(result) => self.client(result, Self::simplest),
            Ty::Stream | Ty::Picker | Ty::Of(..) | Ty::Tuple(_) => {
                let first = &constructors(ty)[0];
                first.with(&first.1.iter().map(|field| self.simplest(field)).collect::<Vec<_>>())
            }
        }
    }

    pub fn introduction(&mut self, ty: &Ty) -> String {
        let is_leaf = self.scope.room == 0 && !self.choices.one_in(4);
        match ty {
            Ty::Int if is_leaf => self.int_literal(),
            Ty::Int => self.int_arithmetic(),
            Ty::Float if is_leaf => self.float_literal(),
            Ty::Float => self.float_arithmetic(),
            Ty::Text => self.text(is_leaf),
            Ty::Bool if is_leaf => self.choices.one_in(2).to_string(),
            Ty::Bool => self.condition(),
            Ty::Unit if !is_leaf => {
                let said = self.number_type();
                let term = self.term(&said);
                format!("({})", self.say(&term, &said))
            }
            Ty::Var(_) => self.variable(ty).unwrap_or_else(|| self.simplest(ty)),
            Ty::Of(container @ (Container::Ref | Container::Array), item) => self.allocation(*container, item),
            Ty::Of(Container::List, item) if is_leaf => format!("[{}, {}]", self.small(item), self.small(item)),
            Ty::Of(Container::Record, _) if !self.choices.one_in(4) => self.record(ty),
            Ty::Stream if is_leaf => self.simplest(ty),
            Ty::Stream | Ty::Picker | Ty::Of(..) | Ty::Tuple(_) => {
                self.note_if(matches!(ty, Ty::Of(..)), "data");
                self.note_if(matches!(ty, Ty::Of(Container::Nest, _)), "nested data type");
                self.note_if(*ty == Ty::Picker, "rank-2 field");
                let mut all = constructors(ty);
                all.retain(|constructor| !constructor.1.is_empty());
                let chosen = &all[if is_leaf { 0 } else { self.choices.below(all.len()) }];
                chosen.with(&self.terms(&chosen.1))
            }
            Ty::Function(parameter, result) => self.function(parameter, result),
            Ty::Boxed(modality, content) => {
                self.note("box");
                self.locked(modality, |this| this.introduction(content))
            }
            _ => self.simplest(ty),
        }
    }

    fn function(&mut self, parameter: &Ty, result: &Ty) -> String {
        let outer = self.usable();
        let (name, body) = self.scoped(|this| {
            let name = this.fresh_variable(parameter);
            let is_curried = matches!(result, Ty::Function(..)) && !this.choices.one_in(3);
            (name, if is_curried { this.introduction(result) } else { this.term(result) })
        });
        let mentioned = words(&body);
        for (_, captured) in outer.iter().filter(|(text, _)| mentioned.contains(&**text)) {
            self.note_if(*captured == Ty::Float, "closure holds a float");
            self.note_if(matches!(captured, Ty::Var(_)), "closure holds a type variable's value");
        }
        format!("(fun ({name} : {parameter}) -> {body})")
    }

    pub fn part_of_variable(&mut self, ty: &Ty) -> Option<String> {
        let holding = self.usable().into_iter().filter(|(_, own)| own != ty && holds(own, ty)).collect();
        let (text, own) = self.choices.recent(holding)?;
        Some(self.part(&text, &own, ty))
    }

    /// A `ty` out of a term that [`holds`] one.
    pub fn part(&mut self, term: &str, whole: &Ty, ty: &Ty) -> String {
        let (pattern, found) = match whole {
            _ if whole == ty => return term.to_owned(),
            Ty::Of(Container::Ref, item) => return self.part(&format!("(deref {term})"), item, ty),
            Ty::Of(Container::Record, _) if self.choices.one_in(2) => return self.field(term, whole, ty),
            Ty::Of(Container::Array, item) => {
                let (array, otherwise) = (self.fresh("x"), self.simplest(ty));
                let read = |this: &mut Self, index: &str| this.part(&format!("(arrayGet {array} {index})"), item, ty);
                return format!("(let {array} = {term} in {})", self.indexed(&array, read, &otherwise));
            }
            _ => {
                let all = constructors(whole);
                let fields = all.iter().flat_map(|own| (0..own.1.len()).map(move |position| (own, position)));
                let holding: Vec<_> = fields.filter(|(own, position)| holds(&own.1[*position], ty)).rev().collect();
                let (constructor, position) = self.choices.recent(holding).expect("some field holds it");
                let mut names = vec!["_".to_owned(); constructor.1.len()];
                names[position] = self.fresh("x");
                (constructor.with(&names), self.part(&names[position], &constructor.1[position], ty))
            }
        };
        let rest = if constructors(whole).len() > 1 { format!(", _ -> {}", self.simplest(ty)) } else { String::new() };
        format!("(case {term} of {{ {pattern} -> {found}{rest} }})")
    }

    pub fn case(&mut self, ty: &Ty) -> Option<String> {
        self.note("pattern match");
        let mut matched = if self.choices.one_in(8) { Ty::Text } else { self.any_type() };
        if self.choices.one_in(3) {
            matched = matched.within([Container::Record, Container::List, Container::Tree][self.choices.below(3)]);
        }
        let subject = self.term(&matched);
        let mut arms: Vec<String> = (0..=self.choices.below(3))
            .map(|_| self.scoped(|this| format!("{}{} -> {}", this.pattern(&matched), this.guard(), this.term(ty))))
            .collect();
        if !self.choices.one_in(30) {
            arms.push(format!("_ -> {}", self.small(ty)));
        }
        Some(format!("(case ({subject} : {matched}) of {{ {} }})", arms.join(", ")))
    }

    fn guard(&mut self) -> String {
        if !self.choices.one_in(3) {
            return String::new();
        }
        self.note("guard");
        format!(" if {}", self.small(&Ty::Bool))
    }

    pub fn pattern(&mut self, ty: &Ty) -> String {
        let all = constructors(ty);
        match (self.choices.weighted(&[6, 8, 1, 4]), ty) {
            (2, _) => {
                self.note("named pattern");
                format!("({} = {})", self.fresh_variable(ty), self.pattern(ty))
            }
            (3, Ty::Int) => format!("({} | {:#x})", self.choices.below(4), self.choices.below(20)),
            (3, Ty::Of(Container::List | Container::Tree, item)) if item.is_abs() => {
                self.note("alternatives that bind");
                let (x, is_list) = (self.fresh_variable(item), matches!(ty, Ty::Of(Container::List, _)));
                if is_list { format!("(_ :: {x} :: _ | [{x}])") } else { format!("(twig {x} | node _ (twig {x}))") }
            }
            (1 | 3, Ty::Of(Container::Record, _)) => self.record_pattern(ty),
            (1, Ty::Int) => self.choices.below(4).to_string(),
            (1 | 3, Ty::Text) => {
                self.note("text pattern");
                self.text_literal()
            }
            (1, Ty::Bool) => self.choices.one_in(2).to_string(),
            (1, _) if !all.is_empty() => {
                let chosen = &all[self.choices.below(all.len())];
                chosen.with(&chosen.1.iter().map(|field| self.pattern(field)).collect::<Vec<_>>())
            }
            _ => self.fresh_variable(ty),
        }
    }
}

//! Types, rows, modalities and literals in source syntax.

use std::fmt;

use metc_world::text::quoted;

use super::{
    Argument, Binder, DataId, Effect, Kind, Label, Literal, Modality, Packing, Program, Row, RowItem, Type, TypeKind,
    TypeVar,
};

/// How names are written. A message writes them as declared, but printed code must keep them apart.
pub trait Spelling {
    fn built_in_type(&self, name: &str) -> String;
    fn data(&self, data: DataId) -> String;
    fn label(&self, label: Label) -> String;
    fn type_var(&self, var: TypeVar) -> String;
    /// A name that stands for the type, with its arguments.
    fn alias_of_type(&mut self, _: &TypeKind) -> Option<(String, Vec<Argument>)> {
        None
    }
    /// The same for the items of a row from a position on, and how many of them it covers.
    fn alias_of_items(&mut self, _: &Row, _: usize) -> Option<(String, Vec<Argument>, usize)> {
        None
    }
    fn enter_forall(&mut self, _: TypeVar) {}
    fn leave_forall(&mut self) {}
}

/// Something that is written in the syntax of types.
pub trait Notation {
    fn write(&self, names: &mut dyn Spelling) -> String;
}

impl Program {
    /// A type, argument, effect, row, modality or binder, as a message should show it.
    pub fn display(&self, item: &impl Notation) -> String {
        item.write(&mut AsDeclared(self))
    }

    pub fn type_var_name(&self, var: TypeVar) -> String {
        format!("{}{}", self.type_var_names[var], "'".repeat(var.primes as usize))
    }
}

struct AsDeclared<'a>(&'a Program);

impl Spelling for AsDeclared<'_> {
    fn built_in_type(&self, name: &str) -> String {
        name.to_owned()
    }

    fn data(&self, data: DataId) -> String {
        self.0.data[data].name.clone()
    }

    fn label(&self, label: Label) -> String {
        self.0.effects[label].name.clone()
    }

    fn type_var(&self, var: TypeVar) -> String {
        self.0.type_var_name(var)
    }
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Function,
    Product,
    Applied,
    Atom,
}

/// A type where only an atom may stand.
pub(super) fn atom(ty: &TypeKind, names: &mut dyn Spelling) -> String {
    at_level(ty, Level::Atom, names)
}

/// A type on either side of an operation's `=>`.
pub(super) fn product(ty: &TypeKind, names: &mut dyn Spelling) -> String {
    at_level(ty, Level::Product, names)
}

fn at_level(ty: &TypeKind, needed: Level, names: &mut dyn Spelling) -> String {
    let (text, level) = match ty {
        _ if let Some((name, arguments)) = names.alias_of_type(ty) => {
            (applied(name, &arguments, names), if arguments.is_empty() { Level::Atom } else { Level::Applied })
        }
        TypeKind::Var(var) => (names.type_var(*var), Level::Atom),
        TypeKind::Int => (names.built_in_type("Int"), Level::Atom),
        TypeKind::Float => (names.built_in_type("Float"), Level::Atom),
        TypeKind::Char => (names.built_in_type("Char"), Level::Atom),
        TypeKind::Packed(Packing::Text) => (names.built_in_type("Text"), Level::Atom),
        TypeKind::Packed(Packing::Bytes) => (names.built_in_type("Bytes"), Level::Atom),
        TypeKind::Tuple(components) if components.is_empty() => ("1".to_owned(), Level::Atom),
        TypeKind::Tuple(components) => {
            let components: Vec<_> = components.iter().map(|ty| at_level(ty, Level::Applied, names)).collect();
            (components.join(" * "), Level::Product)
        }
        TypeKind::Data(..) if ty.is_string() => (names.built_in_type("String"), Level::Atom),
        TypeKind::Data(data, arguments) if arguments.is_empty() => (names.data(*data), Level::Atom),
        TypeKind::Data(data, arguments) => (applied(names.data(*data), arguments, names), Level::Applied),
        TypeKind::Ref(element) => (format!("{} {}", names.built_in_type("Ref"), atom(element, names)), Level::Applied),
        TypeKind::Array(element) => {
            (format!("{} {}", names.built_in_type("Array"), atom(element, names)), Level::Applied)
        }
        TypeKind::Function(parameter, result) => {
            (format!("{} -> {}", product(parameter, names), result.write(names)), Level::Function)
        }
        // An atom by the grammar, but `List ([]A)` is easier to read than `List []A`.
        TypeKind::Boxed(modality, content) => (modality.write(names) + &atom(content, names), Level::Applied),
        TypeKind::Forall(..) => (format!("forall {}", quantified(ty, names)), Level::Function),
    };
    if level < needed { format!("({text})") } else { text }
}

fn quantified(ty: &TypeKind, names: &mut dyn Spelling) -> String {
    let TypeKind::Forall(binder, body) = ty else { return format!(". {}", ty.write(names)) };
    names.enter_forall(binder.var);
    let text = format!("{} {}", binder.write(names), quantified(body, names));
    names.leave_forall();
    text
}

fn applied(head: String, arguments: &[Argument], names: &mut dyn Spelling) -> String {
    arguments.iter().fold(head, |text, argument| text + " " + &argument.write(names))
}

impl Notation for TypeKind {
    fn write(&self, names: &mut dyn Spelling) -> String {
        at_level(self, Level::Function, names)
    }
}

impl Notation for Type {
    fn write(&self, names: &mut dyn Spelling) -> String {
        (**self).write(names)
    }
}

/// Always an atom.
impl Notation for Argument {
    fn write(&self, names: &mut dyn Spelling) -> String {
        match self {
            Argument::Type(ty) => atom(ty, names),
            Argument::Row(row) => format!("{{{}}}", row.write(names)),
        }
    }
}

impl Notation for Effect {
    fn write(&self, names: &mut dyn Spelling) -> String {
        applied(names.label(self.label), &self.arguments, names)
    }
}

impl Notation for Row {
    fn write(&self, names: &mut dyn Spelling) -> String {
        let (mut items, mut position) = (Vec::new(), 0);
        while let Some(item) = self.0.get(position) {
            let (text, count) = match (names.alias_of_items(self, position), item) {
                (Some((name, arguments, count)), _) => (applied(name, &arguments, names), count),
                (None, RowItem::Effect(effect)) => (effect.write(names), 1),
                (None, RowItem::Var(var)) => (names.type_var(*var), 1),
            };
            items.push(text);
            position += count;
        }
        items.join(", ")
    }
}

impl Notation for Modality {
    fn write(&self, names: &mut dyn Spelling) -> String {
        let row = self.row().write(names);
        match self {
            Modality::Absolute(_) => format!("[{row}]"),
            Modality::Relative { mask, .. } if mask.is_empty() => format!("<{row}>"),
            Modality::Relative { mask, .. } => {
                format!("<{}|{row}>", mask.iter().map(|&label| names.label(label)).collect::<Vec<_>>().join(", "))
            }
        }
    }
}

impl Notation for Binder {
    fn write(&self, names: &mut dyn Spelling) -> String {
        let name = names.type_var(self.var);
        match self.kind {
            Kind::Any => name,
            Kind::Abs => format!("[{name}]"),
            Kind::Effect => format!("{{{name}}}"),
        }
    }
}

impl fmt::Display for Literal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Literal::Int(value) => value.fmt(f),
            Literal::Float(bits) => f.write_str(&metc_world::float::show(f64::from_bits(*bits))),
            Literal::Char(char) => f.write_str(&quoted('\'', [*char])),
            Literal::String(text) | Literal::Text(text) => f.write_str(&quoted('"', text.chars())),
        }
    }
}

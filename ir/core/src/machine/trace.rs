//! The steps of a run, as `--trace` shows them.

use std::fmt;

use metc_world::float;

use super::environment::Environment;
use super::value::Value;
use crate::calculus::{
    Argument, Constructor, DataId, Handler, Label, Literal, Modality, OperationId, Primitive, Program, Var,
};
use crate::span::Span;

/// One reduction.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub rule: Rule,
    pub span: Span,
    /// The redex in core syntax, with `…` for the parts that the rule does not look at.
    pub redex: String,
}

/// The paper's six rules, then those for the forms that it leaves out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    App,
    TApp,
    Letmod,
    Gen,
    Ret,
    Op,
    Mask,
    Hold,
    Let,
    Letrec,
    If,
    Case,
    Prim,
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&format!("E-{self:?}"))
    }
}

/// A step takes one line, so a value is cut off beyond these.
const MAX_DEPTH: usize = 3;
const MAX_ITEMS: usize = 6;
const MAX_CHARS: usize = 30;

#[derive(Clone, Copy)]
pub(super) struct Describe<'a>(pub &'a Program);

impl Describe<'_> {
    pub fn application(self, function: &Value, argument: &Value) -> String {
        format!("{} {}", self.atom(function), self.atom(argument))
    }

    pub fn type_application(self, function: &Value, argument: &Argument) -> String {
        format!("{} @{}", self.atom(function), self.0.display(argument))
    }

    pub fn binding(self, var: Option<Var>, value: &Value) -> String {
        format!("let {} = {} in …", var.map_or("_".to_owned(), |var| self.var(var)), self.value(value))
    }

    pub fn unboxing(self, outer: &Modality, inner: &Modality, var: Var, value: &Value) -> String {
        let outer = if outer.is_identity() { String::new() } else { self.0.display(outer) };
        format!("let{outer} mod{} {} = {} in …", self.0.display(inner), self.var(var), self.value(value))
    }

    pub fn local_effect(self, label: Label) -> String {
        format!("local effect {} = … in …", self.0.effects[label].name)
    }

    pub fn handle(self, handler: &Handler, body: &str) -> String {
        let modality = match &handler.modality {
            Some(mu) => format!("^{}", self.0.display(mu)),
            None => if handler.is_shallow { "^shallow" } else { "" }.to_owned(),
        };
        let effects: Vec<_> = handler.effects.iter().map(|effect| self.0.display(effect)).collect();
        format!("handle{modality}<{}> {body} with …", effects.join(", "))
    }

    pub fn operation(self, handler: &Handler, id: OperationId, environment: &Environment, argument: &Value) -> String {
        let global = self.0.effects[id.label].operations.as_deref();
        let operations = global.or_else(|| environment.local_operations(id.label));
        let name = operations.map_or("…", |operations| &operations[id.index as usize].name);
        self.handle(handler, &format!("E[do {name} {}]", self.atom(argument)))
    }

    pub fn mask(self, labels: &[Label], value: &Value) -> String {
        let names: Vec<_> = labels.iter().map(|&label| self.0.effects[label].name.as_str()).collect();
        format!("mask<{}> {}", names.join(", "), self.atom(value))
    }

    pub fn primitive(self, primitive: Primitive, operands: &[Value]) -> String {
        let mut words: Vec<_> = operands.iter().map(|operand| self.atom(operand)).collect();
        let is_infix = operands.len() == 2 && primitive.is_operator();
        words.insert(usize::from(is_infix), primitive.name().to_owned());
        words.join(" ")
    }

    pub fn var(self, var: Var) -> String {
        self.0.var_names[var].clone()
    }

    pub fn value(self, value: &Value) -> String {
        self.outline(value, MAX_DEPTH, false)
    }

    fn atom(self, value: &Value) -> String {
        self.outline(value, MAX_DEPTH, true)
    }

    fn outline(self, value: &Value, depth: usize, as_atom: bool) -> String {
        let compound = |text: String| if as_atom { format!("({text})") } else { text };
        let part = |value, as_atom| if depth == 0 { "…".to_owned() } else { self.outline(value, depth - 1, as_atom) };
        let commas = |parts: &mut dyn Iterator<Item = _>| {
            let mut shown: Vec<_> = parts.take(MAX_ITEMS).map(|value| part(value, false)).collect();
            shown.extend(parts.next().map(|_| "…".to_owned()));
            shown.join(", ")
        };
        match value {
            Value::Int(value) if *value < 0 => compound(value.to_string()),
            Value::Int(value) => value.to_string(),
            Value::Float(value) if value.is_sign_negative() => compound(float::show(*value)),
            Value::Float(value) => float::show(*value),
            Value::Char(value) => Literal::Char(*value).to_string(),
            Value::Tuple(components) => format!("({})", commas(&mut components.iter())),
            Value::Data(Constructor::CONS, fields) if matches!(fields[0], Value::Char(_)) => {
                let text = value.chars().take(MAX_CHARS).chain(value.chars().nth(MAX_CHARS).map(|_| '…'));
                Literal::String(text.collect::<String>().into()).to_string()
            }
            Value::Data(Constructor { data: DataId::LIST, .. }, _) => format!("[{}]", commas(&mut value.items())),
            Value::Data(constructor, fields) => {
                let name = self.0.constructor(*constructor).name.clone();
                let text = fields.iter().fold(name, |text, field| text + " " + &part(field, true));
                if fields.is_empty() { text } else { compound(text) }
            }
            Value::Function(closure) => compound(format!("fun {} -> …", self.var(closure.parameter))),
            Value::Generic(closure) => compound(format!("fun @{} -> …", self.0.display(&closure.parameter))),
            Value::Boxed(boxed) => {
                compound(format!("mod{} {}", self.0.display(&boxed.modality), part(&boxed.content, true)))
            }
            Value::Resumption(captured) if captured.is_shallow() => compound("fun y -> E[y]".to_owned()),
            Value::Resumption(_) => compound("fun y -> handle E[y] with …".to_owned()),
            Value::Packed(bytes) => {
                let more = if bytes.len() > MAX_CHARS { "…" } else { "" };
                format!("\"{}{more}\"", bytes[..bytes.len().min(MAX_CHARS)].escape_ascii())
            }
            Value::Cell(_) => "<ref>".to_owned(),
            Value::Array(_) => "<array>".to_owned(),
        }
    }
}

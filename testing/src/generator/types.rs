//! The types of generated terms.

use metc_core::Modality;

use super::Generator;
use super::effects::{is_global, row_text};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Ty {
    Int,
    Float,
    Bool,
    Unit,
    Text,
    Var(Var),
    Stream,
    /// Data with a polymorphic field.
    Picker,
    Of(Container, Box<Ty>),
    Tuple(Vec<Ty>),
    Function(Box<Ty>, Box<Ty>),
    /// Always of a function.
    Boxed(Modality, Box<Ty>),
    /// Only of a variable or a field. Its body is a list, or a function whose first parameter is the variable.
    Forall(Var, Box<Ty>),
    /// `forall {e} . <e>([e](Int -> Int) -> A)`: code that is given an operation as a capability.
    Client(Box<Ty>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Var {
    pub number: usize,
    pub is_abs: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Container {
    List,
    Maybe,
    Tree,
    Shape,
    Nest,
    Record,
    Ref,
    Array,
}

impl Var {
    pub const OF_LIBRARY: Var = Var { number: 0, is_abs: true };

    pub fn binder(self) -> String {
        if self.is_abs { format!("[{}]", Ty::Var(self)) } else { Ty::Var(self).to_string() }
    }
}

pub(super) fn curried(parameters: &[Ty], result: &Ty) -> Ty {
    parameters.iter().rfold(result.clone(), |result, parameter| parameter.clone().to(result))
}

impl Ty {
    pub fn to(self, result: Ty) -> Ty {
        Ty::Function(self.into(), result.into())
    }

    pub fn and(self, second: Ty) -> Ty {
        Ty::Tuple(vec![self, second])
    }

    pub fn within(self, container: Container) -> Ty {
        Ty::Of(container, self.into())
    }

    pub fn boxed(self, modality: Modality) -> Ty {
        Ty::Boxed(modality, self.into())
    }

    fn parts(&self) -> Vec<&Ty> {
        match self {
            Ty::Of(_, only) | Ty::Boxed(_, only) | Ty::Forall(_, only) | Ty::Client(only) => vec![only],
            Ty::Tuple(components) => components.iter().collect(),
            Ty::Function(parameter, result) => vec![parameter, result],
            _ => Vec::new(),
        }
    }

    /// Every type that is written in it, itself first.
    pub fn subtypes(&self) -> Vec<&Ty> {
        [self].into_iter().chain(self.parts().into_iter().flat_map(Ty::subtypes)).collect()
    }

    fn mentions(&self, is_wanted: impl Fn(&Ty) -> bool) -> bool {
        self.subtypes().into_iter().any(is_wanted)
    }

    pub fn has_float(&self) -> bool {
        self.mentions(|ty| matches!(ty, Ty::Float | Ty::Picker | Ty::Of(Container::Shape | Container::Record, _)))
    }

    pub fn has_function(&self) -> bool {
        self.mentions(|ty| matches!(ty, Ty::Function(..) | Ty::Stream | Ty::Picker | Ty::Client(_)))
    }

    pub fn has_cell(&self) -> bool {
        self.mentions(|ty| matches!(ty, Ty::Of(Container::Ref | Container::Array, _)))
    }

    pub fn has_variable(&self) -> bool {
        self.mentions(|ty| matches!(ty, Ty::Var(_)))
    }

    pub fn is_abs(&self) -> bool {
        match self {
            Ty::Var(var) => var.is_abs,
            Ty::Boxed(Modality::Absolute(_), _) => true,
            Ty::Function(..) | Ty::Stream | Ty::Picker | Ty::Client(_) => false,
            _ => self.parts().into_iter().all(Ty::is_abs),
        }
    }

    /// Whether a top-level signature can hold it.
    pub fn is_global(&self) -> bool {
        match self {
            Ty::Var(_) => false,
            Ty::Forall(var, body) => body.instantiate(*var, &Ty::Int).is_global(),
            Ty::Boxed(modality, _) if !modality.row().0.iter().all(is_global) => false,
            _ => self.parts().into_iter().all(Ty::is_global),
        }
    }

    pub fn instantiate(&self, var: Var, argument: &Ty) -> Ty {
        self.replace(&Ty::Var(var), argument)
    }

    pub fn replace(&self, old: &Ty, new: &Ty) -> Ty {
        let inside = |ty: &Ty| Box::new(ty.replace(old, new));
        match self {
            _ if self == old => new.clone(),
            Ty::Of(container, item) => Ty::Of(*container, inside(item)),
            Ty::Tuple(components) => Ty::Tuple(components.iter().map(|ty| ty.replace(old, new)).collect()),
            Ty::Function(parameter, result) => Ty::Function(inside(parameter), inside(result)),
            Ty::Boxed(modality, content) => Ty::Boxed(modality.clone(), inside(content)),
            Ty::Forall(var, body) => Ty::Forall(*var, inside(body)),
            Ty::Client(result) => Ty::Client(inside(result)),
            _ => self.clone(),
        }
    }
}

/// Always an atom.
impl std::fmt::Display for Ty {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Ty::Int | Ty::Float | Ty::Bool | Ty::Text | Ty::Stream | Ty::Picker => write!(f, "{self:?}"),
            Ty::Unit => write!(f, "1"),
            Ty::Var(var) => write!(f, "a{}", var.number),
            Ty::Of(container, item) => write!(f, "({container:?} {item})"),
            Ty::Tuple(parts) => write!(f, "({})", parts.iter().map(Ty::to_string).collect::<Vec<_>>().join(" * ")),
            Ty::Function(parameter, result) => write!(f, "({parameter} -> {result})"),
            Ty::Boxed(Modality::Absolute(row), content) => write!(f, "([{}]{content})", row_text(row)),
            Ty::Boxed(relative, content) => write!(f, "(<{}>{content})", row_text(relative.row())),
            Ty::Forall(var, body) => write!(f, "(forall {} . {body})", var.binder()),
            Ty::Client(result) => write!(f, "(forall {{e}} . <e>([e](Int -> Int) -> {result}))"),
        }
    }
}

impl Generator<'_> {
    pub fn any_type(&mut self) -> Ty {
        use Container::*;
        let variables: Vec<_> =
            self.usable().into_iter().map(|it| it.1).filter(|ty| matches!(ty, Ty::Var(_))).collect();
        let of_variables = if variables.is_empty() { 0 } else { 80 };
        match self.choices.weighted(&[48, 40, 8, 4, 10, 20, 17, 10, 4, 14, 2, 1, 12, of_variables]) {
            0 => Ty::Int,
            1 => Ty::Float,
            2 => Ty::Bool,
            3 => Ty::Unit,
            4 => Ty::Tuple((0..2 + usize::from(self.choices.one_in(4))).map(|_| self.any_type()).collect()),
            5 => self
                .any_type()
                .within([List, Maybe, Tree, Shape, Nest, Record][self.choices.weighted(&[3, 2, 2, 2, 2, 4])]),
            6 => self.function_type(),
            7 => self.function_type().boxed(Modality::Absolute(self.part_of_ambient())),
            8 => Ty::Stream,
            9 => self.abs_type().within(if self.choices.one_in(2) { Array } else { Ref }),
            10 => Ty::Picker,
            11 => Ty::Tuple(self.many_floats()),
            12 => Ty::Text,
            _ => self.choices.recent(variables).unwrap_or(Ty::Int),
        }
    }

    pub fn function_type(&mut self) -> Ty {
        match self.choices.weighted(&[4, 2, 4, 2]) {
            0 => Ty::Int.to(Ty::Int),
            1 => Ty::Float.to(Ty::Float),
            2 => self.any_type().to(self.any_type()),
            _ => self.number_type().to(self.function_type()),
        }
    }

    pub fn number_type(&mut self) -> Ty {
        if self.choices.one_in(2) { Ty::Float } else { Ty::Int }
    }

    /// Any type that will do, or else `Float`.
    pub fn type_that(&mut self, will_do: impl Fn(&Ty) -> bool) -> Ty {
        Some(self.any_type()).filter(will_do).unwrap_or(Ty::Float)
    }

    pub fn abs_type(&mut self) -> Ty {
        self.type_that(Ty::is_abs)
    }
}

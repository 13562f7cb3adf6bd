//! Kinds, types, rows and modalities.

use std::collections::VecDeque;
use std::sync::{Arc, LazyLock};

use cranelift_entity::{EntityRef, entity_impl};

/// A type variable or an effect variable. Its name is in [`super::Program`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TypeVar {
    name: u32,
    /// Substitution avoids capture by renaming `a` to `a'`, so it needs no supply of names.
    pub(super) primes: u32,
}

impl TypeVar {
    /// A number that no other variable has.
    pub fn to_bits(self) -> u64 {
        u64::from(self.primes) << 32 | u64::from(self.name)
    }

    pub fn from_bits(bits: u64) -> TypeVar {
        TypeVar { name: bits as u32, primes: (bits >> 32) as u32 }
    }

    /// A different variable with the same entry in the table of names.
    pub fn primed(self) -> TypeVar {
        TypeVar { primes: self.primes + 1, ..self }
    }
}

impl EntityRef for TypeVar {
    fn new(index: usize) -> TypeVar {
        TypeVar { name: u32::try_from(index).expect("fewer than 2^32 type variables"), primes: 0 }
    }

    fn index(self) -> usize {
        self.name as usize
    }
}

/// A sequence that cannot be changed, and takes one byte a byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Packing {
    /// Valid UTF-8.
    Text,
    Bytes,
}

/// A data declaration.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DataId(pub(super) u32);
entity_impl!(DataId, "data");

/// A global or local effect: one label of the paper.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label(u32);
entity_impl!(Label, "label");

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// Types whose values do not depend on the ambient effects.
    Abs,
    Any,
    Effect,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Binder {
    pub var: TypeVar,
    pub kind: Kind,
}

pub type Type = Arc<TypeKind>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TypeKind {
    Var(TypeVar),
    Int,
    Float,
    Char,
    Packed(Packing),
    /// With no components, the unit type.
    Tuple(Vec<Type>),
    Data(DataId, Vec<Argument>),
    Ref(Type),
    Array(Type),
    Function(Type, Type),
    Boxed(Modality, Type),
    Forall(Binder, Type),
}

/// What a binder stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Argument {
    Type(Type),
    Row(Row),
}

/// A label with its arguments, such as `State Int`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Effect {
    pub label: Label,
    pub arguments: Vec<Argument>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum RowItem {
    Effect(Effect),
    Var(TypeVar),
}

/// An effect context or an extension, innermost first.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Row(pub VecDeque<RowItem>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Modality {
    /// `[E]`
    Absolute(Row),
    /// `<L|D>`
    Relative { mask: Vec<Label>, extension: Row },
}

/// One copy of a type that programs mention all the time.
macro_rules! shared {
    ($ty:expr) => {{
        static SHARED: LazyLock<Type> = LazyLock::new(|| $ty);
        SHARED.clone()
    }};
}

impl TypeKind {
    pub fn var(var: TypeVar) -> Type {
        Arc::new(TypeKind::Var(var))
    }

    pub fn int() -> Type {
        shared!(Arc::new(TypeKind::Int))
    }

    pub fn float() -> Type {
        shared!(Arc::new(TypeKind::Float))
    }

    pub fn char() -> Type {
        shared!(Arc::new(TypeKind::Char))
    }

    pub fn text() -> Type {
        shared!(Arc::new(TypeKind::Packed(Packing::Text)))
    }

    pub fn bytes() -> Type {
        shared!(Arc::new(TypeKind::Packed(Packing::Bytes)))
    }

    pub fn unit() -> Type {
        shared!(TypeKind::tuple(Vec::new()))
    }

    pub fn tuple(components: Vec<Type>) -> Type {
        Arc::new(TypeKind::Tuple(components))
    }

    pub fn data(data: DataId, arguments: Vec<Argument>) -> Type {
        Arc::new(TypeKind::Data(data, arguments))
    }

    pub fn bool() -> Type {
        shared!(TypeKind::data(DataId::BOOL, Vec::new()))
    }

    pub fn list(element: Type) -> Type {
        TypeKind::data(DataId::LIST, vec![Argument::Type(element)])
    }

    pub fn string() -> Type {
        shared!(TypeKind::list(TypeKind::char()))
    }

    /// `{A}`
    pub fn thunk(result: Type) -> Type {
        TypeKind::function(TypeKind::unit(), result)
    }

    /// `[]{1}`
    pub fn clean_up() -> Type {
        shared!(TypeKind::boxed(Modality::pure(), TypeKind::thunk(TypeKind::unit())))
    }

    pub fn cell(element: Type) -> Type {
        Arc::new(TypeKind::Ref(element))
    }

    pub fn array(element: Type) -> Type {
        Arc::new(TypeKind::Array(element))
    }

    pub fn function(parameter: Type, result: Type) -> Type {
        Arc::new(TypeKind::Function(parameter, result))
    }

    pub fn boxed(modality: Modality, content: Type) -> Type {
        Arc::new(TypeKind::Boxed(modality, content))
    }

    pub fn forall(binder: Binder, body: Type) -> Type {
        Arc::new(TypeKind::Forall(binder, body))
    }

    pub fn is_unit(&self) -> bool {
        matches!(self, TypeKind::Tuple(components) if components.is_empty())
    }

    pub fn is_string(&self) -> bool {
        self.list_element().is_some_and(|element| **element == TypeKind::Char)
    }

    /// `A`, if this is `List A`.
    pub fn list_element(&self) -> Option<&Type> {
        match self {
            TypeKind::Data(DataId::LIST, arguments) => match arguments.as_slice() {
                [Argument::Type(element)] => Some(element),
                _ => None,
            },
            _ => None,
        }
    }

    /// The type beneath any outer boxes and `forall`s.
    pub fn bare(&self) -> &TypeKind {
        let mut ty = self;
        while let TypeKind::Boxed(_, inner) | TypeKind::Forall(_, inner) = ty {
            ty = inner;
        }
        ty
    }
}

impl Binder {
    /// The bound variable, as an argument of its own kind.
    pub fn argument(self) -> Argument {
        match self.kind {
            Kind::Abs | Kind::Any => Argument::Type(TypeKind::var(self.var)),
            Kind::Effect => Argument::Row(Row::of_variable(self.var)),
        }
    }
}

impl Row {
    pub fn of_variable(var: TypeVar) -> Row {
        Row([RowItem::Var(var)].into())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn effects(&self) -> impl Iterator<Item = &Effect> {
        self.0.iter().filter_map(|item| match item {
            RowItem::Effect(effect) => Some(effect),
            RowItem::Var(_) => None,
        })
    }

    /// The innermost occurrence of a label: the one that `do` means.
    pub fn find(&self, label: Label) -> Option<&Effect> {
        self.effects().find(|effect| effect.label == label)
    }

    /// The effect variable that the row ends in.
    pub fn tail(&self) -> Option<TypeVar> {
        match self.0.back() {
            Some(RowItem::Var(var)) => Some(*var),
            _ => None,
        }
    }

    /// The paper's `D, E`.
    pub fn followed_by(&self, outer: &Row) -> Row {
        Row(Vec::from_iter(self.0.iter().chain(&outer.0).cloned()).into())
    }
}

impl FromIterator<Effect> for Row {
    fn from_iter<I: IntoIterator<Item = Effect>>(effects: I) -> Row {
        Row(effects.into_iter().map(RowItem::Effect).collect())
    }
}

impl Modality {
    /// `<>`
    pub fn identity() -> Modality {
        Modality::extend(Row::default())
    }

    /// `[]`
    pub fn pure() -> Modality {
        Modality::Absolute(Row::default())
    }

    /// `<D>`
    pub fn extend(extension: Row) -> Modality {
        Modality::Relative { mask: Vec::new(), extension }
    }

    /// `<L|>`
    pub fn mask(mask: Vec<Label>) -> Modality {
        Modality::Relative { mask, extension: Row::default() }
    }

    pub fn is_identity(&self) -> bool {
        matches!(self, Modality::Relative { mask, extension } if mask.is_empty() && extension.is_empty())
    }

    /// With another [`Modality::row`].
    pub fn with_row(&self, row: Row) -> Modality {
        match self {
            Modality::Absolute(_) => Modality::Absolute(row),
            Modality::Relative { mask, .. } => Modality::Relative { mask: mask.clone(), extension: row },
        }
    }

    /// The `E` of `[E]`, or the `D` of `<L|D>`.
    pub fn row(&self) -> &Row {
        match self {
            Modality::Absolute(row) | Modality::Relative { extension: row, .. } => row,
        }
    }
}

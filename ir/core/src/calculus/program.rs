//! Whole programs and their declarations.

use std::collections::BTreeMap;

use cranelift_entity::{PrimaryMap, entity_impl};

use super::{Argument, Binder, Constructor, DataId, Effect, Kind, Label, Term, Type, TypeKind, TypeVar, Var};
use crate::span::Span;

/// A top-level definition.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GlobalId(u32);
entity_impl!(GlobalId, "global");

/// The effect structure: the X of Met(X).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Structure {
    #[default]
    Scoped,
    Sets,
    Simple,
}

#[derive(Clone, Debug)]
pub struct Program {
    pub structure: Structure,
    /// Begins with the built-in types.
    pub data: PrimaryMap<DataId, Data>,
    pub effects: PrimaryMap<Label, EffectDeclaration>,
    pub definitions: PrimaryMap<GlobalId, Definition>,
    /// What is behind each `foreign` definition, whose body calls [`Primitive::Foreign`](super::Primitive).
    pub foreigns: BTreeMap<GlobalId, Foreign>,
    /// What `link` names.
    pub libraries: Vec<(String, Span)>,
    pub main: Option<GlobalId>,
    pub var_names: PrimaryMap<Var, String>,
    pub type_var_names: PrimaryMap<TypeVar, String>,
}

#[derive(Clone, Debug)]
pub enum Foreign {
    /// With the host's name for it.
    Host(String),
    /// With its prototype.
    C(String),
}

impl Program {
    /// A program that has only the built-in types.
    pub fn new(structure: Structure) -> Program {
        let mut type_var_names = PrimaryMap::new();
        let parameter = Binder { var: type_var_names.push("a".to_owned()), kind: Kind::Any };
        let a = TypeKind::var(parameter.var);
        let built_in = |name: &str, parameters: &[Binder], constructors: [(&str, Vec<Type>); 2]| Data {
            name: name.to_owned(),
            parameters: parameters.to_vec(),
            constructors: constructors
                .map(|(name, fields)| ConstructorDeclaration { name: name.into(), fields, field_names: Vec::new() })
                .into(),
            span: Span::default(),
        };
        let data = [
            built_in("Bool", &[], [("false", vec![]), ("true", vec![])]),
            built_in("List", &[parameter], [("nil", vec![]), ("cons", vec![a.clone(), TypeKind::list(a.clone())])]),
            built_in("Maybe", &[parameter], [("nothing", vec![]), ("just", vec![a])]),
        ];
        Program {
            structure,
            data: data.into_iter().collect(),
            effects: PrimaryMap::new(),
            definitions: PrimaryMap::new(),
            foreigns: BTreeMap::new(),
            libraries: Vec::new(),
            main: None,
            var_names: PrimaryMap::new(),
            type_var_names,
        }
    }

    pub fn constructor(&self, constructor: Constructor) -> &ConstructorDeclaration {
        &self.data[constructor.data].constructors[constructor.index as usize]
    }

    /// The types of a constructor's fields, where its data type has these arguments.
    pub fn field_types(&self, constructor: Constructor, arguments: &[Argument]) -> Vec<Type> {
        let parameters = &self.data[constructor.data].parameters;
        self.constructor(constructor).fields.iter().map(|field| field.instantiate(parameters, arguments)).collect()
    }

    /// The `A` and `B` of `ℓ : A ↠ B`, at this occurrence of its effect, and with these arguments of its own.
    pub fn signature(&self, operation: &Operation, effect: &Effect, own: &[Argument]) -> (Type, Type) {
        let parameters = self.effects[effect.label].parameters.iter().zip(&effect.arguments);
        let pairs = parameters.chain(operation.binders.iter().zip(own));
        let substitution: Vec<_> = pairs.map(|(binder, argument)| (binder.var, argument.clone())).collect();
        (operation.parameter.substitute(&substitution), operation.result.substitute(&substitution))
    }
}

impl DataId {
    /// `false | true`
    pub const BOOL: DataId = DataId(0);
    /// `nil | cons a (List a)`
    pub const LIST: DataId = DataId(1);
    /// `nothing | just a`
    pub const MAYBE: DataId = DataId(2);

    pub fn is_built_in(self) -> bool {
        self <= DataId::MAYBE
    }
}

#[derive(Clone, Debug)]
pub struct Data {
    pub name: String,
    pub parameters: Vec<Binder>,
    pub constructors: Vec<ConstructorDeclaration>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct ConstructorDeclaration {
    pub name: String,
    pub fields: Vec<Type>,
    /// One for each field, or none. They matter only to `show`.
    pub field_names: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct EffectDeclaration {
    pub name: String,
    pub parameters: Vec<Binder>,
    /// `None` for a local effect, whose `LocalEffect` term has the operations.
    pub operations: Option<Vec<Operation>>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Operation {
    pub name: String,
    /// Its own type parameters.
    pub binders: Vec<Binder>,
    pub parameter: Type,
    pub result: Type,
}

#[derive(Clone, Debug)]
pub struct Definition {
    pub name: String,
    pub ty: Type,
    pub body: Term,
    pub span: Span,
}

/// How `main` is started.
#[derive(Clone, Debug)]
pub struct Entry {
    pub main: GlobalId,
    /// What `main` is applied to, in order. Boxes around and between them are opened.
    pub parameters: Vec<EntryParameter>,
    /// The type of the result that is shown; `None` when it is `1`.
    pub shown: Option<Type>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EntryParameter {
    Unit,
    Int,
    String,
    Text,
    /// All the words of the command line, as a `List String`.
    Words,
    /// The same, as a `List Text`.
    Texts,
}

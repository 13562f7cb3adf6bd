//! Which types have kind Abs, which can be compared, and which hold no `Float` or no function.
//!
//! All ask what a value can hold, so for recursive data types all are greatest fixed points: a declaration
//! either never has the property, or has it just when certain of its arguments do.

use std::collections::VecDeque;

use cranelift_entity::{PrimaryMap, SecondaryMap};

use super::{Argument, Data, DataId, Kind, Modality, TypeKind, TypeVar};

/// The facts about a program's data declarations that the kind of a type depends on.
#[derive(Clone, Debug)]
pub struct DataKinds {
    absolute: Solution,
    comparable: Solution,
    without_floats: Solution,
    without_functions: Solution,
}

impl DataKinds {
    pub fn new(data: &PrimaryMap<DataId, Data>) -> DataKinds {
        let users = users(data);
        DataKinds {
            absolute: Solution::new(Property::Absolute, data, &users),
            comparable: Solution::new(Property::Comparable, data, &users),
            without_floats: Solution::new(Property::WithoutFloats, data, &users),
            without_functions: Solution::new(Property::WithoutFunctions, data, &users),
        }
    }

    /// The positions of the arguments that must be Abs for `data` to be; `None` if it never is.
    pub fn abs_conditions(&self, data: DataId) -> Option<&[usize]> {
        self.absolute.conditions[data].as_deref()
    }

    /// The positions of the arguments that must be comparable for `data` to be; `None` if it never is.
    pub fn comparable_conditions(&self, data: DataId) -> Option<&[usize]> {
        self.comparable.conditions[data].as_deref()
    }

    /// `Γ ⊢ A : Abs`, where `is_abs` answers for the free variables.
    pub fn is_abs(&self, ty: &TypeKind, mut is_abs: impl FnMut(TypeVar) -> bool) -> bool {
        self.absolute.holds(ty, &mut is_abs)
    }

    /// Whether a value of this type is sure to hold no function, cell or array.
    pub fn is_comparable(&self, ty: &TypeKind) -> bool {
        self.comparable.holds(ty, &mut |_| false)
    }

    /// For a type that can be compared.
    pub fn may_hold_float(&self, ty: &TypeKind) -> bool {
        !self.without_floats.holds(ty, &mut |_| false)
    }

    /// In a cell or an array too.
    pub fn may_hold_function(&self, ty: &TypeKind) -> bool {
        !self.without_functions.holds(ty, &mut |_| false)
    }
}

/// The declarations whose fields mention each one.
type Users = SecondaryMap<DataId, Vec<DataId>>;

fn users(data: &PrimaryMap<DataId, Data>) -> Users {
    let mut users = Users::new();
    for (user, declaration) in data {
        let mut types = Vec::from_iter(declaration.constructors.iter().flat_map(|constructor| &constructor.fields));
        while let Some(ty) = types.pop() {
            match &**ty {
                // No property depends on what a function takes or gives.
                TypeKind::Var(_)
                | TypeKind::Int
                | TypeKind::Float
                | TypeKind::Char
                | TypeKind::Packed(_)
                | TypeKind::Function(..) => {}
                TypeKind::Ref(inner)
                | TypeKind::Array(inner)
                | TypeKind::Boxed(_, inner)
                | TypeKind::Forall(_, inner) => types.push(inner),
                TypeKind::Tuple(components) => types.extend(components),
                TypeKind::Data(used, arguments) => {
                    users[*used].push(user);
                    types.extend(
                        arguments.iter().filter_map(|it| if let Argument::Type(ty) = it { Some(ty) } else { None }),
                    );
                }
            }
        }
    }
    users
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Property {
    Absolute,
    Comparable,
    WithoutFloats,
    WithoutFunctions,
}

#[derive(Clone, Debug)]
struct Solution {
    property: Property,
    conditions: SecondaryMap<DataId, Option<Vec<usize>>>,
}

impl Solution {
    /// Assumes that every declaration always has the property, and weakens that until it is consistent.
    fn new(property: Property, data: &PrimaryMap<DataId, Data>, users: &Users) -> Solution {
        let mut solution = Solution { property, conditions: SecondaryMap::with_default(Some(Vec::new())) };
        let (mut pending, mut is_pending) = (VecDeque::from_iter(data.keys()), SecondaryMap::with_default(true));
        while let Some(id) = pending.pop_front() {
            is_pending[id] = false;
            let conditions = solution.conditions_of(&data[id]);
            if conditions != solution.conditions[id] {
                solution.conditions[id] = conditions;
                pending.extend(users[id].iter().filter(|&&user| !std::mem::replace(&mut is_pending[user], true)));
            }
        }
        solution
    }

    fn conditions_of(&self, data: &Data) -> Option<Vec<usize>> {
        let mut needed = Vec::new();
        let mut assume = |var| {
            needed.push(var);
            true
        };
        let mut fields = data.constructors.iter().flat_map(|constructor| &constructor.fields);
        let is_possible = fields.all(|field| self.holds(field, &mut assume));
        is_possible.then(|| (0..data.parameters.len()).filter(|&i| needed.contains(&data.parameters[i].var)).collect())
    }

    fn holds(&self, ty: &TypeKind, of_var: &mut dyn FnMut(TypeVar) -> bool) -> bool {
        match ty {
            TypeKind::Var(var) => of_var(*var),
            TypeKind::Int | TypeKind::Char | TypeKind::Packed(_) => true,
            TypeKind::Float => self.property != Property::WithoutFloats,
            TypeKind::Function(..) => false,
            TypeKind::Ref(content) | TypeKind::Array(content) if self.property == Property::WithoutFunctions => {
                self.holds(content, of_var)
            }
            TypeKind::Ref(_) | TypeKind::Array(_) => self.property == Property::Absolute,
            TypeKind::Boxed(Modality::Absolute(_), _) if self.property == Property::Absolute => true,
            TypeKind::Boxed(_, content) => self.holds(content, of_var),
            TypeKind::Tuple(components) => components.iter().all(|component| self.holds(component, of_var)),
            TypeKind::Forall(binder, body) => {
                // No value has the bound variable itself as its type, so there is none to compare.
                let of_bound = binder.kind == Kind::Abs || self.property != Property::Absolute;
                self.holds(body, &mut |var| if var == binder.var { of_bound } else { of_var(var) })
            }
            TypeKind::Data(data, arguments) => self.conditions[*data].as_ref().is_some_and(|positions| {
                positions.iter().all(|&position| match arguments.get(position) {
                    Some(Argument::Type(argument)) => self.holds(argument, of_var),
                    _ => true,
                })
            }),
        }
    }
}

impl TypeKind {
    /// A free type variable outside functions, cells and arrays, whose contents `show` and `==` never look at.
    pub fn unknown_part(&self) -> Option<TypeVar> {
        unknown_part(self, &mut Vec::new())
    }
}

fn unknown_part(ty: &TypeKind, bound: &mut Vec<TypeVar>) -> Option<TypeVar> {
    match ty {
        TypeKind::Var(var) => (!bound.contains(var)).then_some(*var),
        TypeKind::Int
        | TypeKind::Float
        | TypeKind::Char
        | TypeKind::Packed(_)
        | TypeKind::Ref(_)
        | TypeKind::Array(_)
        | TypeKind::Function(..) => None,
        TypeKind::Tuple(components) => components.iter().find_map(|component| unknown_part(component, bound)),
        TypeKind::Data(_, arguments) => arguments.iter().find_map(|argument| match argument {
            Argument::Type(ty) => unknown_part(ty, bound),
            Argument::Row(_) => None,
        }),
        TypeKind::Boxed(_, content) => unknown_part(content, bound),
        TypeKind::Forall(binder, body) => {
            bound.push(binder.var);
            let unknown = unknown_part(body, bound);
            bound.pop();
            unknown
        }
    }
}

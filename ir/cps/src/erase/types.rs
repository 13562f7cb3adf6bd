//! What is kept of types: how their values are held, and what a call can perform.

use cranelift_entity::SecondaryMap;
use metc_core::kernel::Checked;
use metc_core::{Binder, Constructor, DataId, Kind, Modality, RowItem, Term, TermKind, Type, TypeKind, TypeVar};
use rustc_hash::FxHashMap;

use crate::form::{Bound, IsFloat, Layout, Repr};

pub(super) struct Types<'a> {
    pub checked: &'a Checked,
    /// What the copy of a definition that is being erased knows of its type arguments.
    pub instance: Vec<(TypeVar, IsFloat)>,
    /// No variable is bound within its own scope, so the last binder that was passed is the right one.
    kinds: FxHashMap<TypeVar, Kind>,
    /// Whether no constructor has a field.
    pub is_enumeration: SecondaryMap<DataId, bool>,
}

pub(super) fn type_of(term: &Term) -> &Type {
    term.ty.as_ref().expect("the kernel has recorded it")
}

impl<'a> Types<'a> {
    pub fn new(checked: &'a Checked) -> Types<'a> {
        let data = checked.program().data.iter();
        let is_enumeration =
            data.map(|(id, data)| (id, data.constructors.iter().all(|it| it.fields.is_empty()))).collect();
        Types { checked, instance: Vec::new(), kinds: FxHashMap::default(), is_enumeration }
    }

    /// The term without the boxes, type abstractions and type arguments around it.
    pub fn bare<'t>(&mut self, mut term: &'t Term) -> &'t Term {
        loop {
            term = match &*term.kind {
                TermKind::TypeLambda(binder, inner) => {
                    self.pass_binder(*binder);
                    inner
                }
                TermKind::Mod(_, inner) | TermKind::TypeApply(inner, _) => inner,
                _ => return term,
            }
        }
    }

    pub fn pass_binder(&mut self, Binder { var, kind }: Binder) {
        self.kinds.insert(var, kind);
    }

    pub fn is_float(&self, ty: &TypeKind) -> IsFloat {
        match ty.bare() {
            TypeKind::Float => IsFloat::Yes,
            TypeKind::Var(var) => {
                self.instance.iter().find(|known| known.0 == *var).map_or(IsFloat::Maybe, |known| known.1)
            }
            _ => IsFloat::No,
        }
    }

    /// How a variable of this type is held, until `untag` has run.
    pub fn repr(&self, ty: &TypeKind) -> Repr {
        match ty.bare() {
            TypeKind::Int | TypeKind::Char => Repr::Word,
            TypeKind::Data(data, _) if self.is_enumeration[*data] => Repr::Word,
            bare if bare.is_unit() => Repr::Word,
            bare if self.is_float(bare) == IsFloat::Yes => Repr::Tagged,
            _ => Repr::Value,
        }
    }

    /// Whether its one constructor has one field, and so is held as that field alone. A value that may be a `Float` cannot
    /// stand in like this, since cells and arrays tell floats by their look.
    pub fn is_wrapper(&self, data: DataId) -> bool {
        let [only] = &self.checked.program().data[data].constructors[..] else { return false };
        matches!(&only.fields[..], [field] if !matches!(field.bare(), TypeKind::Float | TypeKind::Var(_)))
    }

    /// The layout of a constructor's records, and the index there of each of its fields. Only a field that is declared
    /// as a `Float` is raw, so the layout is the same whatever the type's arguments are.
    pub fn layout(&self, constructor: Constructor) -> (Layout, Vec<usize>) {
        let fields = &self.checked.program().constructor(constructor).fields;
        let is_raw = |ty: &Type| *ty.bare() == TypeKind::Float;
        let floats = fields.iter().filter(|ty| is_raw(ty)).count();
        let first_float = if floats == 0 { 0 } else { fields.len() - floats };
        let (mut next_value, mut next_float) = (0.., first_float..);
        let indices = fields.iter().filter_map(|ty| if is_raw(ty) { next_float.next() } else { next_value.next() });
        let (tag, count) = (constructor.index, Some(fields.len() as u32));
        (Layout { tag, first_float: first_float as u32, floats: floats as u32, count }, indices.collect())
    }

    /// The bound on a function once it has been given this argument too.
    ///
    /// A function under `[E]` is typed at the effects `E`, and can use from outside only what has kind Abs. While its
    /// arguments have that kind too, nothing in the call depends on other effects, so by type safety it performs no
    /// others. An argument of any other kind can be a function that performs whatever the caller may.
    pub fn bound_after(&self, bound: Bound, argument: &Term) -> Bound {
        bound.filter(|_| self.checked.kinds().is_abs(type_of(argument), |var| self.kinds.get(&var) == Some(&Kind::Abs)))
    }
}

/// The effects of `[E]`, unless `E` has a variable.
pub(super) fn bound_under(modality: &Modality) -> Bound {
    let Modality::Absolute(row) = modality else { return None };
    row.0.iter().map(|item| if let RowItem::Effect(effect) = item { Some(effect.label) } else { None }).collect()
}

//! Holes: the types and the rows that a program leaves out.
//!
//! A hole is written as a type variable whose index lies beyond those of the program.

use std::rc::Rc;
use std::sync::Arc;

use cranelift_entity::EntityRef;
use metc_core::{Argument, Effect, Modality, Name, Operation, Program, Row, RowItem, Span, Type, TypeKind, TypeVar};

use crate::limits::MAX_TYPE_SIZE;

const FIRST_HOLE: usize = 2 << 30;
const FIRST_ROW_HOLE: usize = 3 << 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct HoleId(usize);

impl HoleId {
    pub fn of(var: TypeVar) -> Option<HoleId> {
        (FIRST_HOLE..FIRST_ROW_HOLE).contains(&var.index()).then(|| HoleId(var.index() - FIRST_HOLE))
    }

    pub fn var(self) -> TypeVar {
        TypeVar::new(FIRST_HOLE + self.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct RowHoleId(usize);

impl RowHoleId {
    pub fn of(item: &RowItem) -> Option<RowHoleId> {
        let RowItem::Var(var) = item else { return None };
        var.index().checked_sub(FIRST_ROW_HOLE).map(RowHoleId)
    }

    pub fn var(self) -> TypeVar {
        TypeVar::new(FIRST_ROW_HOLE + self.0)
    }
}

#[derive(Clone)]
pub struct RowHole {
    pub horizon: Horizon,
    /// What it becomes if nothing says otherwise: at first, the ambient effects.
    pub default: Rc<Row>,
    /// Where it was left out.
    pub span: Span,
    pub solution: Option<Row>,
}

/// The type variables and labels that existed when a hole was made. Its solution may mention no later one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Horizon {
    type_variables: usize,
    labels: usize,
}

impl Horizon {
    pub fn now(program: &Program) -> Horizon {
        Horizon { type_variables: program.type_var_names.len(), labels: program.effects.len() }
    }

    pub fn sees(self, name: Name) -> bool {
        match name {
            Name::Var(var) => var.index() < self.type_variables,
            Name::Label(label) => label.index() < self.labels,
        }
    }
}

pub struct Hole {
    pub horizon: Horizon,
    pub must_be_abs: bool,
    /// Whether it can only be `Int` or `Float`. Then it counts as a known type, but to unification.
    pub is_numeric: bool,
    /// What the result of a call suggests. It is taken unless an argument insists on something else first.
    pub preference: Option<Type>,
    solution: Option<Type>,
    /// Known once the solution has no hole left in it.
    size: Option<usize>,
}

#[derive(Default)]
pub struct Holes {
    holes: Vec<Hole>,
    rows: Vec<RowHole>,
    /// How many the walk of the definition has yet to solve.
    pub open: usize,
    /// How many parts of a type the current walk has seen.
    walked: usize,
    overflowed: bool,
    /// How many unsolved holes the walks of [`Holes::resolve`] have met.
    pub unsolved_met: usize,
    /// Which they are, while someone asks.
    met: Option<Vec<HoleId>>,
    /// Stands for every unsolved hole, while a type is being shown.
    pub placeholder: Option<TypeVar>,
}

impl std::ops::Index<HoleId> for Holes {
    type Output = Hole;

    fn index(&self, hole: HoleId) -> &Hole {
        &self.holes[hole.0]
    }
}

impl std::ops::IndexMut<HoleId> for Holes {
    fn index_mut(&mut self, hole: HoleId) -> &mut Hole {
        &mut self.holes[hole.0]
    }
}

impl Holes {
    pub fn fresh(&mut self, horizon: Horizon, must_be_abs: bool) -> Type {
        self.open += 1;
        self.holes.push(Hole { horizon, must_be_abs, is_numeric: false, preference: None, solution: None, size: None });
        TypeKind::var(HoleId(self.holes.len() - 1).var())
    }

    pub fn fresh_row(&mut self, hole: RowHole) -> RowHoleId {
        self.rows.push(hole);
        RowHoleId(self.rows.len() - 1)
    }

    pub fn row(&mut self, hole: RowHoleId) -> &mut RowHole {
        &mut self.rows[hole.0]
    }

    /// Most definitions have none, and take no step that is for them.
    pub fn has_rows(&self) -> bool {
        !self.rows.is_empty()
    }

    /// Oldest first.
    pub fn unsolved_rows(&self) -> Vec<RowHoleId> {
        (0..self.rows.len()).filter(|&index| self.rows[index].solution.is_none()).map(RowHoleId).collect()
    }

    /// The row with all its own items showing. Their arguments stay as they are.
    pub fn spliced(&self, row: &Row) -> Row {
        let (mut items, mut pending) = (Row::default(), Vec::from_iter(row.0.iter().rev()));
        while let Some(item) = pending.pop() {
            match RowHoleId::of(item).and_then(|hole| self.rows[hole.0].solution.as_ref()) {
                Some(solution) => pending.extend(solution.0.iter().rev()),
                None => items.0.push_back(item.clone()),
            }
        }
        items
    }

    pub fn assign(&mut self, hole: HoleId, solution: Type) {
        self.open = self.open.saturating_sub(1);
        self[hole].solution = Some(solution);
    }

    pub fn default_the_rest(&mut self) {
        for hole in &mut self.holes {
            hole.solution.get_or_insert_with(if hole.is_numeric { TypeKind::int } else { TypeKind::unit });
        }
    }

    /// The type, with its outermost form showing.
    pub fn head(&self, ty: &Type) -> Type {
        self.follow(ty).clone()
    }

    fn follow<'t>(&'t self, mut ty: &'t Type) -> &'t Type {
        while let TypeKind::Var(var) = **ty
            && let Some(solution) = HoleId::of(var).and_then(|hole| self[hole].solution.as_ref())
        {
            ty = solution;
        }
        ty
    }

    /// The hole that this type still is, if nothing is known of its form.
    #[inline]
    pub fn unsolved(&self, ty: &Type) -> Option<HoleId> {
        self.as_hole(ty).filter(|&hole| !self[hole].is_numeric)
    }

    /// The [`Holes::unsolved`] parts of a type, from left to right.
    pub fn unsolved_in(&mut self, ty: &Type) -> Vec<HoleId> {
        self.met = Some(Vec::new());
        self.resolve(ty);
        let mut seen = std::collections::BTreeSet::new();
        self.met.take().into_iter().flatten().filter(|&hole| !self[hole].is_numeric && seen.insert(hole)).collect()
    }

    pub fn as_hole(&self, ty: &Type) -> Option<HoleId> {
        match **self.follow(ty) {
            TypeKind::Var(var) => HoleId::of(var),
            _ => None,
        }
    }

    /// The outer modalities of a type, outermost first.
    pub fn boxes<'t>(&'t self, mut ty: &'t Type) -> impl Iterator<Item = &'t Modality> {
        std::iter::from_fn(move || {
            let TypeKind::Boxed(modality, content) = &**self.follow(ty) else { return None };
            ty = content;
            Some(modality)
        })
    }

    /// The type beneath its outer modalities.
    pub fn guarded(&self, ty: &Type) -> Type {
        self.beneath_boxes(ty).clone()
    }

    #[inline]
    pub fn beneath_boxes<'t>(&'t self, mut ty: &'t Type) -> &'t Type {
        while let TypeKind::Boxed(_, content) = &**self.follow(ty) {
            ty = content;
        }
        self.follow(ty)
    }

    /// [`Holes::boxes`] and [`Holes::guarded`].
    pub fn split(&self, ty: &Type) -> (Vec<Modality>, Type) {
        let (mut boxes, mut ty) = (Vec::new(), self.follow(ty));
        while let TypeKind::Boxed(modality, content) = &**ty {
            boxes.push(modality.clone());
            ty = self.follow(content);
        }
        (boxes, ty.clone())
    }

    pub fn begin_walk(&mut self) {
        self.walked = 0;
    }

    /// Counts parts against the limit on the size of a type. A walk stops when this is false.
    pub fn may_visit(&mut self, parts: usize) -> bool {
        self.walked += parts;
        self.overflowed |= self.walked > MAX_TYPE_SIZE;
        !self.overflowed
    }

    pub fn has_overflowed(&self) -> bool {
        self.overflowed
    }

    /// Replaces every solved hole by its solution.
    pub fn resolve<T: Resolve>(&mut self, item: &T) -> T {
        self.begin_walk();
        item.resolve(self)
    }

    pub fn resolve_owned<T: Resolve>(&mut self, item: T) -> T {
        self.begin_walk();
        item.filled(self).unwrap_or(item)
    }

    fn resolve_hole(&mut self, hole: HoleId, itself: &Type) -> Type {
        let Some(solution) = self[hole].solution.clone() else {
            self.unsolved_met += 1;
            self.met.iter_mut().for_each(|met| met.push(hole));
            return match &self.placeholder {
                Some(_) if self[hole].is_numeric => TypeKind::int(),
                placeholder => placeholder.map_or_else(|| itself.clone(), TypeKind::var),
            };
        };
        if let Some(size) = self[hole].size {
            return if self.may_visit(size) { solution } else { TypeKind::unit() };
        }
        let (walked, unsolved_met) = (self.walked, self.unsolved_met);
        let resolved = self.head(&solution).resolve(self);
        if self.unsolved_met == unsolved_met {
            self[hole].size = Some(self.walked - walked);
            self[hole].solution = Some(resolved.clone());
        }
        resolved
    }
}

/// Something that may have holes in it.
pub trait Resolve: Clone {
    /// `None` if it has none. Most types have none, and so need no copy.
    fn filled(&self, holes: &mut Holes) -> Option<Self>;

    fn resolve(&self, holes: &mut Holes) -> Self {
        self.filled(holes).unwrap_or_else(|| self.clone())
    }
}

fn either_filled<A: Resolve, B: Resolve>(a: &A, b: &B, holes: &mut Holes) -> Option<(A, B)> {
    match a.filled(holes) {
        Some(a) => Some((a, b.resolve(holes))),
        None => b.filled(holes).map(|b| (a.clone(), b)),
    }
}

impl Resolve for Type {
    fn filled(&self, holes: &mut Holes) -> Option<Type> {
        if let TypeKind::Var(var) = **self
            && let Some(hole) = HoleId::of(var)
        {
            return Some(holes.resolve_hole(hole, self));
        }
        if !holes.may_visit(1) {
            return Some(TypeKind::unit());
        }
        Some(Arc::new(match &**self {
            TypeKind::Var(_) | TypeKind::Int | TypeKind::Float | TypeKind::Char | TypeKind::Packed(_) => return None,
            TypeKind::Tuple(components) => TypeKind::Tuple(components.filled(holes)?),
            TypeKind::Data(data, arguments) => TypeKind::Data(*data, arguments.filled(holes)?),
            TypeKind::Ref(element) => TypeKind::Ref(element.filled(holes)?),
            TypeKind::Array(element) => TypeKind::Array(element.filled(holes)?),
            TypeKind::Function(parameter, result) => {
                let (parameter, result) = either_filled(parameter, result, holes)?;
                TypeKind::Function(parameter, result)
            }
            TypeKind::Boxed(modality, content) => {
                let (modality, content) = either_filled(modality, content, holes)?;
                TypeKind::Boxed(modality, content)
            }
            TypeKind::Forall(binder, body) => TypeKind::Forall(*binder, body.filled(holes)?),
        }))
    }
}

impl<T: Resolve> Resolve for Vec<T> {
    fn filled(&self, holes: &mut Holes) -> Option<Vec<T>> {
        let (at, first) = self.iter().enumerate().find_map(|(at, item)| Some((at, item.filled(holes)?)))?;
        let rest = self[at + 1..].iter().map(|item| item.resolve(holes));
        Some(self[..at].iter().cloned().chain([first]).chain(rest).collect())
    }
}

impl Resolve for Argument {
    fn filled(&self, holes: &mut Holes) -> Option<Argument> {
        match self {
            Argument::Type(ty) => ty.filled(holes).map(Argument::Type),
            Argument::Row(row) => row.filled(holes).map(Argument::Row),
        }
    }
}

impl Resolve for Effect {
    fn filled(&self, holes: &mut Holes) -> Option<Effect> {
        Some(Effect { label: self.label, arguments: self.arguments.filled(holes)? })
    }
}

impl Resolve for RowItem {
    fn filled(&self, holes: &mut Holes) -> Option<RowItem> {
        match self {
            RowItem::Effect(effect) => effect.filled(holes).map(RowItem::Effect),
            RowItem::Var(_) => {
                RowHoleId::of(self)?;
                holes.unsolved_met += 1;
                Some(holes.placeholder.map_or_else(|| self.clone(), RowItem::Var))
            }
        }
    }
}

impl Resolve for Row {
    fn filled(&self, holes: &mut Holes) -> Option<Row> {
        holes.may_visit(self.0.len());
        if holes.has_rows() && self.0.iter().any(|item| RowHoleId::of(item).is_some()) {
            let items = if holes.has_overflowed() { Row::default() } else { holes.spliced(self) };
            return Some(Row(items.0.iter().map(|item| item.resolve(holes)).collect()));
        }
        let (at, first) = self.0.iter().enumerate().find_map(|(at, item)| Some((at, item.filled(holes)?)))?;
        let rest = self.0.iter().skip(at + 1).map(|item| item.resolve(holes));
        Some(Row(self.0.iter().take(at).cloned().chain([first]).chain(rest).collect()))
    }
}

impl Resolve for Modality {
    fn filled(&self, holes: &mut Holes) -> Option<Modality> {
        self.row().filled(holes).map(|row| self.with_row(row))
    }
}

impl Resolve for Operation {
    fn filled(&self, holes: &mut Holes) -> Option<Operation> {
        let (parameter, result) = either_filled(&self.parameter, &self.result, holes)?;
        Some(Operation { parameter, result, ..self.clone() })
    }
}

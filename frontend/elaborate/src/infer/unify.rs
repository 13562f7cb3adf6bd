//! First-order unification, and the kind of a type that has holes.

use std::sync::Arc;

use metc_core::{Argument, DataId, Effect, Kind, Modality, Name, Row, RowItem, Span, Type, TypeKind, TypeVar};

use super::Checker;
use super::holes::{HoleId, Horizon, RowHoleId};

/// Why two types cannot be made equal.
pub enum Clash {
    Different,
    /// Two declarations of one name.
    Namesakes([Span; 2]),
    Infinite,
    Escapes(Name),
    NotAbs(Type),
}

pub type Unified = Result<(), Clash>;

/// The variable and the horizon of a hole that is being solved.
type Solved = (TypeVar, Horizon);

pub fn require(condition: bool) -> Unified {
    if condition { Ok(()) } else { Err(Clash::Different) }
}

/// Whether a type has kind Abs.
#[derive(PartialEq)]
pub enum Absolute {
    Always,
    /// Just when these holes do.
    Depends(Vec<HoleId>),
    Never,
}

impl Checker<'_, '_> {
    pub fn hole(&mut self) -> Type {
        self.holes.fresh(Horizon::now(&self.names.program), false)
    }

    /// The type of the operands of arithmetic.
    pub fn number(&mut self) -> Type {
        let ty = self.holes.fresh(Horizon::now(&self.names.program), true);
        let hole = self.holes.as_hole(&ty).expect("it is fresh");
        self.holes[hole].is_numeric = true;
        ty
    }

    /// What stands for an argument that is left out there.
    pub fn omitted_argument(&mut self, kind: Kind, span: Span) -> Argument {
        match kind {
            Kind::Effect => Argument::Row(self.omitted_row(span)),
            _ => Argument::Type(self.holes.fresh(Horizon::now(&self.names.program), kind == Kind::Abs)),
        }
    }

    pub fn absolute(&mut self, ty: &Type) -> Absolute {
        match &*self.holes.head(ty) {
            TypeKind::Function(..) => return Absolute::Never,
            TypeKind::Int | TypeKind::Boxed(Modality::Absolute(_), _) => return Absolute::Always,
            _ => {}
        }
        let (ty, mut open) = (self.holes.resolve(ty), Vec::new());
        let is_possible = self.kinds.is_abs(&ty, |var| match HoleId::of(var) {
            Some(hole) => {
                open.extend((!self.holes[hole].must_be_abs).then_some(hole));
                true
            }
            None => self.names.kind(var) == Kind::Abs,
        });
        match (is_possible, open.is_empty()) {
            (false, _) => Absolute::Never,
            (true, true) => Absolute::Always,
            (true, false) => Absolute::Depends(open),
        }
    }

    /// Says whether the type can have kind Abs, and then holds its holes to that.
    pub fn make_abs(&mut self, ty: &Type) -> bool {
        match self.absolute(ty) {
            Absolute::Always => {}
            Absolute::Depends(open) => open.into_iter().for_each(|hole| self.holes[hole].must_be_abs = true),
            Absolute::Never => return false,
        }
        true
    }

    pub fn is_abs(&mut self, ty: &Type) -> bool {
        self.absolute(ty) == Absolute::Always
    }

    pub fn unify(&mut self, left: &Type, right: &Type) -> Unified {
        self.holes.begin_walk();
        self.unify_types(left, right)
    }

    fn unify_types(&mut self, left: &Type, right: &Type) -> Unified {
        use TypeKind::*;
        let (left, right) = (self.holes.head(left), self.holes.head(right));
        if Arc::ptr_eq(&left, &right) {
            return Ok(());
        }
        require(self.holes.may_visit(1))?;
        match (self.holes.as_hole(&left), self.holes.as_hole(&right)) {
            (Some(a), Some(b)) if a == b => return Ok(()),
            // The newer hole points to the older, which keeps chains short.
            (Some(a), Some(b)) if a < b => return self.solve(b, left),
            (Some(a), _) => return self.solve(a, right),
            (None, Some(b)) => return self.solve(b, left),
            (None, None) => {}
        }
        match (&*left, &*right) {
            (Var(a), Var(b)) => require(a == b),
            (Int, Int) | (Float, Float) | (Char, Char) => Ok(()),
            (Packed(a), Packed(b)) => require(a == b),
            (Packed(_), Data(DataId::LIST, _)) | (Data(DataId::LIST, _), Packed(_)) => {
                self.names.has_taken_text_for_list = true;
                Err(Clash::Different)
            }
            (Tuple(a), Tuple(b)) if a.len() == b.len() => a.iter().zip(b).try_for_each(|(a, b)| self.unify_types(a, b)),
            (Data(t, a), Data(u, b)) if t == u => self.unify_arguments(a, b),
            (Data(t, _), Data(u, _)) => match [t, u].map(|data| &self.names.program.data[*data]) {
                [first, second] if first.name == second.name => Err(Clash::Namesakes([first.span, second.span])),
                _ => Err(Clash::Different),
            },
            (Ref(a), Ref(b)) | (Array(a), Array(b)) => self.unify_types(a, b),
            (Function(a, c), Function(b, d)) => self.unify_types(a, b).and_then(|()| self.unify_types(c, d)),
            (Boxed(mu, a), Boxed(nu, b)) if self.same_form(mu, nu) => {
                self.unify_rows(mu.row(), nu.row()).and_then(|()| self.unify_types(a, b))
            }
            (Forall(x, a), Forall(y, b)) if x.kind == y.kind => {
                let name = self.names.program.type_var_names[x.var].clone();
                let common = self.names.fresh_binder(&name, x.kind).argument();
                self.unify_types(&a.substitute(&[(x.var, common.clone())]), &b.substitute(&[(y.var, common)]))
            }
            _ => Err(Clash::Different),
        }
    }

    pub fn unify_arguments(&mut self, left: &[Argument], right: &[Argument]) -> Unified {
        left.iter().zip(right).try_for_each(|pair| match pair {
            (Argument::Type(a), Argument::Type(b)) => self.unify_types(a, b),
            (Argument::Row(a), Argument::Row(b)) => self.unify_rows(a, b),
            _ => Err(Clash::Different),
        })
    }

    fn solve(&mut self, hole: HoleId, solution: Type) -> Unified {
        self.admit((hole.var(), self.holes[hole].horizon), &solution, &mut Vec::new())?;
        if self.holes[hole].is_numeric {
            match self.holes.as_hole(&solution) {
                Some(other) => self.holes[other].is_numeric = true,
                None => require(matches!(*solution, TypeKind::Int | TypeKind::Float))?,
            }
        }
        if self.holes[hole].must_be_abs && !self.make_abs(&solution) {
            return Err(Clash::NotAbs(solution));
        }
        if let Some(other) = self.holes.unsolved(&solution)
            && self.holes[other].preference.is_none()
        {
            self.holes[other].preference = self.holes[hole].preference.take();
        }
        self.holes.assign(hole, solution);
        Ok(())
    }

    /// Checks that `ty` has neither `hole` nor a name beyond its horizon, and passes the horizon on to other holes.
    fn admit(&mut self, hole: Solved, ty: &Type, bound: &mut Vec<TypeVar>) -> Unified {
        require(self.holes.may_visit(1))?;
        match &*self.holes.head(ty) {
            TypeKind::Var(var) => match HoleId::of(*var) {
                Some(_) if *var == hole.0 => Err(Clash::Infinite),
                Some(other) => {
                    self.holes[other].horizon = self.holes[other].horizon.min(hole.1);
                    Ok(())
                }
                None => self.admit_name(hole, Name::Var(*var), bound),
            },
            TypeKind::Int | TypeKind::Float | TypeKind::Char | TypeKind::Packed(_) => Ok(()),
            TypeKind::Tuple(components) => components.iter().try_for_each(|ty| self.admit(hole, ty, bound)),
            TypeKind::Data(_, arguments) => self.admit_arguments(hole, arguments, bound),
            TypeKind::Ref(element) | TypeKind::Array(element) => self.admit(hole, element, bound),
            TypeKind::Function(parameter, result) => {
                self.admit(hole, parameter, bound).and_then(|()| self.admit(hole, result, bound))
            }
            TypeKind::Boxed(modality, content) => {
                if let Modality::Relative { mask, .. } = modality {
                    mask.iter().try_for_each(|&label| self.admit_name(hole, Name::Label(label), bound))?;
                }
                self.admit_row(hole, modality.row(), bound).and_then(|()| self.admit(hole, content, bound))
            }
            TypeKind::Forall(binder, body) => {
                bound.push(binder.var);
                self.admit(hole, body, bound)?;
                bound.pop();
                Ok(())
            }
        }
    }

    fn admit_arguments(&mut self, hole: Solved, arguments: &[Argument], bound: &mut Vec<TypeVar>) -> Unified {
        arguments.iter().try_for_each(|argument| match argument {
            Argument::Type(ty) => self.admit(hole, ty, bound),
            Argument::Row(row) => self.admit_row(hole, row, bound),
        })
    }

    pub fn admit_row(&mut self, hole: Solved, row: &Row, bound: &mut Vec<TypeVar>) -> Unified {
        self.holes.spliced(row).0.iter().try_for_each(|item| match item {
            RowItem::Var(var) if *var == hole.0 => Err(Clash::Infinite),
            _ if let Some(other) = RowHoleId::of(item) => {
                let horizon = &mut self.holes.row(other).horizon;
                *horizon = hole.1.min(*horizon);
                Ok(())
            }
            RowItem::Var(var) => self.admit_name(hole, Name::Var(*var), bound),
            RowItem::Effect(Effect { label, arguments }) => {
                self.admit_name(hole, Name::Label(*label), bound)?;
                self.admit_arguments(hole, arguments, bound)
            }
        })
    }

    fn admit_name(&self, hole: Solved, name: Name, bound: &[TypeVar]) -> Unified {
        let is_bound = || matches!(name, Name::Var(var) if bound.contains(&var));
        if hole.1.sees(name) || is_bound() { Ok(()) } else { Err(Clash::Escapes(name)) }
    }
}

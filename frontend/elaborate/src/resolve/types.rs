//! Written types to core types.

use metc_core::{Argument, Binder, Effect, Kind, Label, Modality, Row, RowItem, Type, TypeKind, TypeVar};
use metc_syntax::diagnostic::{Diagnostic, Result, counted};
use metc_syntax::tree::{self, Name};

use super::unknown::{Wanted, not_in_scope, suggest};
use super::{EffectName, Names, TypeName, distinct};
use crate::load::Space;
use crate::spelling::nearest;

/// A condition on a written type. Kinds are known only once all data types are, so these are checked later.
pub enum Demand {
    /// The type has kind Abs, because of the role that it plays.
    Abs(Type, &'static str),
    /// The structure allows this effect context.
    Context(Row),
    /// The structure allows this modality.
    Modality(Modality),
    /// The structure allows effects with parameters.
    Parameters,
}

impl Names<'_> {
    pub fn ty(&mut self, written: &tree::Type) -> Result<Type> {
        Ok(match &written.kind {
            tree::TypeKind::Var(name) => match self.variable_or_blank(*name, Kind::Any)? {
                Binder { kind: Kind::Effect, .. } => {
                    let message = format!("expected a type, but `{}` has kind Effect", name.text);
                    return Err(Diagnostic::error(name.span, message));
                }
                binder => TypeKind::var(binder.var),
            },
            tree::TypeKind::Parenthesised(inner) => self.ty(inner)?,
            tree::TypeKind::Named(name, arguments) => self.named_type(*name, arguments)?,
            tree::TypeKind::Tuple(components) => {
                TypeKind::tuple(components.iter().map(|component| self.ty(component)).collect::<Result<_>>()?)
            }
            tree::TypeKind::Function(parameter, result) => TypeKind::function(self.ty(parameter)?, self.ty(result)?),
            tree::TypeKind::Braces(items) => match items.as_slice() {
                [result] => TypeKind::function(TypeKind::unit(), self.ty(result)?),
                _ => return Err(Diagnostic::error(written.span, "expected a type, but this row has kind Effect")),
            },
            tree::TypeKind::Boxed(modality, content) => TypeKind::boxed(self.modality(modality)?, self.ty(content)?),
            tree::TypeKind::Forall(written_binders, body) => {
                let (outer, binders) = (self.mark(), self.bind_type_variables(written_binders)?);
                let body = self.ty(body)?;
                self.restore(outer);
                binders.into_iter().rfold(body, |body, binder| TypeKind::forall(binder, body))
            }
        })
    }

    pub(super) fn bind_type_variables(&mut self, written: &[tree::Binder]) -> Result<Vec<Binder>> {
        let binders: Vec<_> = written.iter().map(|it| self.fresh_binder(it.name.text, it.kind)).collect();
        self.name_parameters(written, &binders).map(|()| binders)
    }

    fn variable_or_blank(&mut self, name: Name, kind: Kind) -> Result<Binder> {
        if name.text != "_" || self.blanks.is_none() || self.type_variables.get(name.text).is_some() {
            return self.type_variable(name);
        }
        let blank = self.fresh_binder(name.text, kind);
        self.blanks.iter_mut().for_each(|blanks| blanks.push(blank));
        Ok(blank)
    }

    pub(super) fn name_parameters(&mut self, written: &[tree::Binder], binders: &[Binder]) -> Result<()> {
        distinct("type variable", written.iter().map(|binder| binder.name))?;
        for (written, binder) in written.iter().zip(binders) {
            self.name_type_variable(written.name, *binder);
        }
        Ok(())
    }

    fn type_variable(&self, name: Name) -> Result<Binder> {
        let found = self.type_variables.get(name.text).inspect(|(_, bound)| self.note_mention(name, *bound));
        found.map(|(binder, _)| *binder).ok_or_else(|| {
            suggest(not_in_scope("type variable", name), nearest(name.text, self.type_variables.names())).with_hint(
                match name.text {
                    "_" => "`_` leaves a type to be inferred only within a term",
                    "deriving" => "`show` and `==` work on every data type as it is",
                    _ => {
                        "a signature introduces its variables with `forall`, and a `data` or an `effect` after its name"
                    }
                },
            )
        })
    }

    pub(super) fn abs_type(&mut self, written: &tree::Type, role: &'static str) -> Result<Type> {
        let ty = self.ty(written)?;
        self.demands.push((Demand::Abs(ty.clone(), role), written.without_parentheses().span));
        Ok(ty)
    }

    fn named_type(&mut self, name: Name, written: &[tree::Type]) -> Result<Type> {
        if self.types.look_up(&self.view, name.text).is_missing() && self.is_effect(name.text) {
            return Err(Diagnostic::error(name.span, format!("expected a type, but `{}` has kind Effect", name.text)));
        }
        let wanted =
            Wanted { what: "type", space: Space::Types, table: &self.types, admits: |_| true, locals: &Vec::new };
        let meaning = self.resolve_sound(name, wanted)?;
        let arity = match meaning {
            TypeName::Int | TypeName::Float | TypeName::Char | TypeName::String | TypeName::Unit => 0,
            TypeName::Text | TypeName::Bytes => 0,
            TypeName::Ref | TypeName::Array => 1,
            TypeName::Pair => 2,
            TypeName::Data(data) => self.program.data[data].parameters.len(),
            TypeName::Alias(_) => written.len(),
        };
        count_arguments(name, arity, written.len())?;
        Ok(match meaning {
            TypeName::Int => TypeKind::int(),
            TypeName::Float => TypeKind::float(),
            TypeName::Char => TypeKind::char(),
            TypeName::String => TypeKind::string(),
            TypeName::Text => TypeKind::text(),
            TypeName::Bytes => TypeKind::bytes(),
            TypeName::Unit => TypeKind::unit(),
            TypeName::Pair => TypeKind::tuple(vec![self.ty(&written[0])?, self.ty(&written[1])?]),
            TypeName::Ref => TypeKind::cell(self.abs_type(&written[0], "the content of a cell")?),
            TypeName::Array => TypeKind::array(self.abs_type(&written[0], "the element of an array")?),
            TypeName::Data(data) => {
                TypeKind::data(data, self.arguments(self.program.data[data].parameters.clone(), written)?)
            }
            TypeName::Alias(alias) => match self.expand(alias, name, written)? {
                Argument::Type(ty) => ty,
                Argument::Row(_) => unreachable!("an alias of a row is among the effects"),
            },
        })
    }

    pub(super) fn arguments(&mut self, parameters: Vec<Binder>, written: &[tree::Type]) -> Result<Vec<Argument>> {
        parameters.iter().zip(written).map(|(parameter, written)| self.argument(written, parameter.kind)).collect()
    }

    /// What is given for a binder of this kind.
    pub fn argument(&mut self, written: &tree::Type, kind: Kind) -> Result<Argument> {
        let written = written.without_parentheses();
        let items = match (kind, &written.kind) {
            (Kind::Any, _) => return self.ty(written).map(Argument::Type),
            (Kind::Abs, _) => return self.abs_type(written, "this type argument").map(Argument::Type),
            (Kind::Effect, tree::TypeKind::Braces(items)) => items,
            (Kind::Effect, tree::TypeKind::Var(_)) => std::slice::from_ref(written),
            (Kind::Effect, _) => {
                let message = "expected an argument of kind Effect: a variable, or a row in braces";
                return Err(Diagnostic::error(written.span, message));
            }
        };
        let row = self.row(items)?;
        self.demands.push((Demand::Context(row.clone()), written.span));
        Ok(Argument::Row(row))
    }

    /// The kind that an argument seems to have, where its binder is not known. `{Name}` is a row if it can be.
    pub fn apparent_kind(&self, written: &tree::Type) -> Kind {
        let is_effect_variable = |name: Name| self.type_variable(name).is_ok_and(|binder| binder.kind == Kind::Effect);
        let is_row = match &written.without_parentheses().kind {
            tree::TypeKind::Var(name) => is_effect_variable(*name),
            tree::TypeKind::Braces(items) if items.len() != 1 => true,
            tree::TypeKind::Braces(items) => match items[0].without_parentheses().kind {
                tree::TypeKind::Var(name) => is_effect_variable(name),
                tree::TypeKind::Named(name, _) => self.is_effect(name.text),
                _ => false,
            },
            _ => false,
        };
        if is_row { Kind::Effect } else { Kind::Any }
    }

    pub(super) fn row(&mut self, items: &[tree::Type]) -> Result<Row> {
        let mut row = Row::default();
        for item in items.iter().map(tree::Type::without_parentheses) {
            match &item.kind {
                tree::TypeKind::Var(name) => row.0.push_back(RowItem::Var(self.effect_variable(*name)?)),
                tree::TypeKind::Named(name, arguments) => match self.effect_name(*name)? {
                    EffectName::Label(label) => {
                        let parameters = self.program.effects[label].parameters.clone();
                        count_arguments(*name, parameters.len(), arguments.len())?;
                        row.0.push_back(RowItem::Effect(Effect {
                            label,
                            arguments: self.arguments(parameters, arguments)?,
                        }));
                    }
                    EffectName::Alias(alias) => match self.expand(alias, *name, arguments)? {
                        Argument::Row(items) => row.0.extend(items.0),
                        Argument::Type(_) => unreachable!("an alias of a type is among the types"),
                    },
                },
                _ => return Err(Diagnostic::error(item.span, "expected the name of an effect")),
            }
        }
        Ok(row)
    }

    fn effect_variable(&mut self, name: Name) -> Result<TypeVar> {
        match self.variable_or_blank(name, Kind::Effect)? {
            Binder { var, kind: Kind::Effect } => Ok(var),
            _ => {
                let message = format!("`{}` is a type, where a variable of kind Effect is needed", name.text);
                let hint = format!("an effect variable is introduced as `{{{}}}`", name.text);
                Err(Diagnostic::error(name.span, message).with_hint(hint))
            }
        }
    }

    pub fn mask(&mut self, written: &tree::Mask) -> Result<Vec<Label>> {
        let mut labels = Vec::new();
        for name in written.names() {
            labels.extend(self.effects_named(name)?.into_iter().map(|(label, _)| label));
        }
        Ok(labels)
    }

    pub fn modality(&mut self, written: &tree::Modality) -> Result<Modality> {
        let row = self.row(&written.row)?;
        let mask = written.mask.as_ref().map_or(Ok(Vec::new()), |mask| self.mask(mask))?;
        let modality =
            if written.is_absolute { Modality::Absolute(row) } else { Modality::Relative { mask, extension: row } };
        self.demands.push((Demand::Modality(modality.clone()), written.span));
        Ok(modality)
    }
}

pub(super) fn count_arguments(name: Name, expected: usize, given: usize) -> Result<()> {
    if expected == given {
        return Ok(());
    }
    let message = format!("`{}` takes {}, but is given {given}", name.text, counted(expected, "argument"));
    Err(Diagnostic::error(name.span, message))
}

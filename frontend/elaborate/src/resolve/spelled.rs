//! Types in messages, written as the unit that is being translated would have to: with its qualifiers and its aliases.

use std::sync::Arc;

use metc_core::{Argument, Binder, DataId, Label, Notation, Row, RowItem, Spelling, TypeKind, TypeVar};

use super::aliases::{State, parts_of};
use super::{EffectName, Names, TypeName};

struct Spelled<'n, 'a> {
    names: &'n Names<'a>,
    bound: Vec<TypeVar>,
    can_be_written: std::cell::Cell<bool>,
}

impl Names<'_> {
    pub fn display(&self, item: &impl Notation) -> String {
        self.spell(item).0
    }

    /// Also says whether that text would mean it here. It would not if it has a private name, or one that is hidden.
    pub fn spell(&self, item: &impl Notation) -> (String, bool) {
        let mut spelled = Spelled { names: self, bound: Vec::new(), can_be_written: true.into() };
        (item.write(&mut spelled), spelled.can_be_written.get())
    }
}

impl Spelled<'_, '_> {
    fn or_as_declared(&self, spelling: Option<String>, declared: &str) -> String {
        self.can_be_written.set(self.can_be_written.get() && spelling.is_some());
        spelling.unwrap_or_else(|| declared.to_owned())
    }

    /// The last alias in scope for which `fits` finds all the arguments, and what else that gives.
    fn alias<T>(&self, fits: impl Fn(&Argument, &mut Instance) -> Option<T>) -> Option<(String, Vec<Argument>, T)> {
        let Names { aliases, types, effects, view, .. } = self.names;
        aliases.iter().enumerate().rev().find_map(|(index, alias)| {
            let State::Known(meaning) = &alias.state else { return None };
            let mut instance =
                Instance { parameters: &alias.parameters, arguments: vec![None; alias.parameters.len()] };
            let (more, name) = (fits(meaning, &mut instance)?, alias.written.name.text);
            let name = match meaning {
                Argument::Type(_) => types.spelling(view, name, |it| it == Some(TypeName::Alias(index))),
                Argument::Row(_) => effects.spelling(view, name, |it| it == Some(EffectName::Alias(index))),
            };
            Some((name?, instance.arguments.into_iter().collect::<Option<_>>()?, more))
        })
    }
}

impl Spelling for Spelled<'_, '_> {
    fn built_in_type(&self, name: &str) -> String {
        name.to_owned()
    }

    fn data(&self, data: DataId) -> String {
        let Names { program, types, view, .. } = self.names;
        let name = &program.data[data].name;
        self.or_as_declared(types.spelling(view, name, |it| it == Some(TypeName::Data(data))), name)
    }

    fn label(&self, label: Label) -> String {
        let Names { program, effects, local_effects, view, .. } = self.names;
        let name = &program.effects[label].name;
        let spelling = match local_effects.get(name) {
            Some(&local) => (local == label).then(|| name.clone()),
            None => effects.spelling(view, name, |it| it == Some(EffectName::Label(label))),
        };
        self.or_as_declared(spelling, name)
    }

    fn type_var(&self, var: TypeVar) -> String {
        let name = self.names.program.type_var_name(var);
        let is_in_scope = self.names.type_variables.get(&name).is_some_and(|(binder, _)| binder.var == var);
        self.or_as_declared((is_in_scope || name == "_" || self.bound.contains(&var)).then(|| name.clone()), &name)
    }

    /// One without parameters is known by its node, or `type Id = Int` would rename every `Int`.
    fn alias_of_type(&mut self, ty: &TypeKind) -> Option<(String, Vec<Argument>)> {
        let found = self.alias(|meaning, instance| match meaning {
            Argument::Type(own) if instance.parameters.is_empty() => std::ptr::eq(Arc::as_ptr(own), ty).then_some(()),
            Argument::Type(own) if !matches!(**own, TypeKind::Var(_)) => {
                instance.fit(meaning, &Argument::Type(Arc::new(ty.clone())))
            }
            _ => None,
        });
        found.map(|(name, arguments, ())| (name, arguments))
    }

    fn alias_of_items(&mut self, row: &Row, first: usize) -> Option<(String, Vec<Argument>, usize)> {
        self.alias(|meaning, instance| {
            let Argument::Row(own) = meaning else { return None };
            own.effects().next()?;
            let count = if own.tail().is_some() { row.0.len() - first } else { own.0.len() };
            let items = Row(row.0.iter().skip(first).take(count).cloned().collect());
            instance.fit(meaning, &Argument::Row(items)).map(|()| count)
        })
    }

    fn enter_forall(&mut self, var: TypeVar) {
        self.bound.push(var);
    }

    fn leave_forall(&mut self) {
        self.bound.pop();
    }
}

/// The arguments of an alias, as far as they have been found.
struct Instance<'p> {
    parameters: &'p [Binder],
    arguments: Vec<Option<Argument>>,
}

impl Instance<'_> {
    /// Guesses the arguments from the places of the parameters, and then tries them.
    fn fit(&mut self, meaning: &Argument, found: &Argument) -> Option<()> {
        self.guess(meaning, found);
        let pairs = self.parameters.iter().zip(&self.arguments).map(|(binder, it)| Some((binder.var, it.clone()?)));
        (meaning.substitute(&pairs.collect::<Option<Vec<_>>>()?) == *found).then_some(())
    }

    fn guess(&mut self, meaning: &Argument, found: &Argument) {
        let guessed = match (meaning, found) {
            (Argument::Type(own), _) if let TypeKind::Var(var) = **own => Some((var, found.clone())),
            (Argument::Row(own), Argument::Row(row)) if let Some(&RowItem::Var(var)) = own.0.back() => {
                Some((var, Argument::Row(Row(row.0.iter().skip(own.0.len() - 1).cloned().collect()))))
            }
            _ => None,
        };
        if let Some((var, argument)) = guessed
            && let Some(position) = self.parameters.iter().position(|binder| binder.var == var)
        {
            self.arguments[position] = Some(argument);
        }
        parts_of(meaning).iter().zip(&parts_of(found)).for_each(|(own, part)| self.guess(own, part));
    }
}

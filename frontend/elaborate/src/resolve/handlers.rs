//! Which effects a handler is for, and what its clauses bind.

use metc_core::{Argument, Binder, Effect, Kind, Label, Operation, OperationId, Row, RowItem, Span};
use metc_syntax::diagnostic::{Diagnostic, Result};
use metc_syntax::tree::{self, Name};
use rustc_hash::FxHashSet;

use super::{EffectName, Names, distinct};
use crate::load::Signature;

impl Names<'_> {
    /// The labels in `<…>`, or else those of the clauses, with their arguments where they are written.
    pub fn handled_effects<'n>(
        &mut self,
        written: Option<&[tree::Type]>,
        clauses: impl Iterator<Item = Name<'n>>,
    ) -> Result<Vec<(Label, Option<Vec<Argument>>)>> {
        let Some(written) = written else {
            let operations: Vec<OperationId> = clauses.map(|name| self.operation(name)).collect::<Result<_>>()?;
            let mut seen = FxHashSet::default();
            return Ok(operations.iter().filter(|it| seen.insert(it.label)).map(|it| (it.label, None)).collect());
        };
        let mut effects = Vec::new();
        for item in written.iter().map(tree::Type::without_parentheses) {
            match &item.kind {
                tree::TypeKind::Named(name, arguments) if arguments.is_empty() => {
                    effects.extend(self.effects_named(*name)?)
                }
                _ => {
                    let row = self.row(std::slice::from_ref(item))?;
                    effects
                        .extend(self.only_effects(&row, item.span)?.map(|it| (it.label, Some(it.arguments.clone()))));
                }
            }
        }
        Ok(effects)
    }

    /// The effects of a name that is written without arguments. Those that an alias fixes have theirs.
    pub(super) fn effects_named(&mut self, name: Name) -> Result<Vec<(Label, Option<Vec<Argument>>)>> {
        let (parameters, row) = match self.effect_name(name)? {
            EffectName::Label(label) => return Ok(vec![(label, None)]),
            EffectName::Alias(alias) => self.meaning_of_alias(alias, name)?,
        };
        let Argument::Row(row) = row else { unreachable!("an alias of a type is among the types") };
        let is_open = |argument: &Argument| parameters.iter().any(|it| argument.mentions(metc_core::Name::Var(it.var)));
        let fixed = |effect: &Effect| Some(effect.arguments.clone()).filter(|all| !all.iter().any(is_open));
        Ok(self.only_effects(&row, name.span)?.map(|effect| (effect.label, fixed(effect))).collect())
    }

    fn only_effects<'r>(&self, row: &'r Row, span: Span) -> Result<impl Iterator<Item = &'r Effect> + use<'r>> {
        let Some(RowItem::Var(var)) = row.0.iter().find(|item| matches!(item, RowItem::Var(_))) else {
            return Ok(row.effects());
        };
        let name = self.program.type_var_name(*var);
        Err(Diagnostic::error(span, format!("a handler or a mask must name effects, and not the variable `{name}`")))
    }

    /// Fresh variables for an operation's own type parameters, which each of its clauses may name.
    pub fn binders_of_clause(&mut self, operation: OperationId, clauses: &[&[tree::Binder]]) -> Result<Vec<Binder>> {
        let Operation { name, binders, .. } = self.declaration(operation).clone();
        for written in clauses {
            distinct("type variable", written.iter().map(|binder| binder.name))?;
            let is_wrong =
                |at: &usize| binders.get(*at).is_none_or(|own| ![Kind::Any, own.kind].contains(&written[*at].kind));
            if let Some(at) = (0..written.len()).find(is_wrong) {
                let declared =
                    binders.iter().fold(name.clone(), |all, binder| all + " " + &self.program.display(binder));
                let message = format!("`{name}` has no such type parameter: it is declared as `{declared} : …`");
                return Err(Diagnostic::error(written[at].span, message));
            }
        }
        let fresh = |(at, declared): (usize, &Binder)| {
            let written = clauses.iter().find_map(|written| written.get(at)).map(|binder| binder.name.text.to_owned());
            self.fresh_binder(&written.unwrap_or_else(|| self.program.type_var_name(declared.var)), declared.kind)
        };
        Ok(binders.iter().enumerate().map(fresh).collect())
    }

    /// How to have an effect handled, if this unit cannot name its operations.
    pub fn how_to_handle_private(&self, label: Label) -> Option<String> {
        let (effect, first) = (&self.program.effects[label], self.operations(label).first()?);
        let own = Some(OperationId { label, index: 0 });
        let declared = self.operations.declarations(&first.name).iter().find(|declared| declared.meaning == own)?;
        (declared.is_private && !self.view.is_own(declared.unit)).then_some(())?;
        let (module, name) = (&self.modules[declared.unit], &self.view.units[declared.unit].name);
        let handles = |it: &&Signature| !module.is_private(it.name) && takes_a_computation(&it.ty, &effect.name);
        let example =
            module.signatures.iter().find(handles).map_or(String::new(), |it| format!(", such as `{}`", it.name.text));
        Some(format!(
            "only the module `{name}` can handle `{}`, so run this inside one of its functions{example}",
            effect.name
        ))
    }
}

/// Whether a function of this type has a parameter that may perform the effect, and does not perform it itself.
fn takes_a_computation(ty: &tree::Type, effect: &str) -> bool {
    let is_boxed_with_it = |ty: &tree::Type| {
        let is_it = |item: &tree::Type| matches!(item.kind, tree::TypeKind::Named(name, _) if name.text == effect);
        matches!(&ty.without_parentheses().kind, tree::TypeKind::Boxed(modality, _) if modality.row.iter().any(is_it))
    };
    match &ty.without_parentheses().kind {
        _ if is_boxed_with_it(ty) => false,
        tree::TypeKind::Forall(_, inner) | tree::TypeKind::Boxed(_, inner) => takes_a_computation(inner, effect),
        tree::TypeKind::Function(parameter, rest) => is_boxed_with_it(parameter) || takes_a_computation(rest, effect),
        _ => false,
    }
}

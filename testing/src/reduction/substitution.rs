//! Substitution of closed values, types and labels into terms.
//!
//! The kernel lets no type variable or label be bound within its own scope, as happens when a function is
//! substituted into itself. So every such binder is renamed after its depth.

use std::sync::Arc;

use metc_core::{
    Argument, Binder, Binding, Effect, EffectDeclaration, Label, Modality, Operation, Pattern, Program, Row, RowItem,
    Term, TermKind, Type, TypeKind, TypeVar, Var,
};

const DEEPEST: usize = 200;

/// A type variable and a local label for each depth.
pub(super) struct Names(Vec<(TypeVar, Label)>);

impl Names {
    pub fn new(program: &mut Program) -> Names {
        let pair = |depth| {
            let (name, span) = (format!("t{depth}"), Default::default());
            let effect =
                EffectDeclaration { name: name.to_uppercase(), parameters: Vec::new(), operations: None, span };
            (program.type_var_names.push(name), program.effects.push(effect))
        };
        Names((0..DEEPEST).map(pair).collect())
    }
}

#[derive(Clone, Default)]
pub(super) struct Substitution {
    pub values: Vec<(Var, Term)>,
    pub types: Vec<(TypeVar, Argument)>,
    pub labels: Vec<(Label, Label)>,
    pub depth: usize,
}

impl Substitution {
    fn hide(&mut self, var: Var) {
        self.values.retain(|(own, _)| *own != var);
    }

    fn beneath(&self, vars: &[Var], names: &Names, body: &mut Term) {
        let mut inner = self.clone();
        vars.iter().for_each(|&var| inner.hide(var));
        *body = inner.apply(names, body);
    }

    /// The substitution for what lies beneath these binders.
    fn renaming(&self, binders: &mut [Binder], names: &Names) -> Substitution {
        let mut inner = self.clone();
        for binder in binders {
            let old = std::mem::replace(&mut binder.var, names.0[inner.depth].0);
            inner.types.insert(0, (old, binder.argument()));
            inner.depth += 1;
        }
        inner
    }

    pub fn apply(&self, names: &Names, term: &Term) -> Term {
        use TermKind::*;
        let mut kind = (*term.kind).clone();
        let mut parts: Vec<&mut Term> = Vec::new();
        match &mut kind {
            Var(var) if let Some((_, value)) = self.values.iter().rfind(|(own, _)| own == var) => {
                let renaming = Substitution { depth: self.depth, ..Substitution::default() };
                return if self.depth == 0 { value.clone() } else { renaming.apply(names, value) };
            }
            Var(_) | Global(_) | Literal(_) => return term.clone(),
            Tuple(components) => parts.extend(components),
            Construct { arguments, fields, .. } => {
                arguments.iter_mut().for_each(|argument| *argument = self.argument(argument));
                parts.extend(fields);
            }
            List { element, items } => {
                *element = self.ty(element);
                parts.extend(items);
            }
            Lambda { parameter, ty, body } => {
                *ty = self.ty(ty);
                self.beneath(&[*parameter], names, body);
            }
            Apply(function, argument) => parts.extend([function, argument]),
            TypeLambda(binder, body) => *body = self.renaming(std::slice::from_mut(binder), names).apply(names, body),
            TypeApply(function, argument) => {
                *argument = self.argument(argument);
                parts.push(function);
            }
            Mod(modality, content) => {
                *modality = self.modality(modality);
                parts.push(content);
            }
            Let(bindings, body) => {
                let mut inner = self.clone();
                bindings.iter_mut().for_each(|binding| inner.binding(names, binding));
                *body = inner.apply(names, body);
            }
            If(condition, consequent, alternative) => parts.extend([condition, consequent, alternative]),
            Case { subject, arms } => {
                for arm in arms {
                    let mut inner = self.clone();
                    inner.pattern(&mut arm.pattern);
                    arm.body = inner.apply(names, &arm.body);
                }
                parts.push(subject);
            }
            Primitive { ty, operands, .. } => {
                *ty = ty.as_ref().map(|ty| self.ty(ty));
                parts.extend(operands);
            }
            Do(operation, arguments, argument) => {
                arguments.iter_mut().for_each(|argument| *argument = self.argument(argument));
                operation.label = self.label(operation.label);
                parts.push(argument);
            }
            LocalEffect { label, operations, body } => {
                let mut inner = Substitution { depth: self.depth + 1, ..self.clone() };
                inner.labels.insert(0, (std::mem::replace(label, names.0[self.depth].1), *label));
                (*operations, *body) = (inner.operations(operations), inner.apply(names, body));
            }
            Handle { body, handler } => {
                let handler = Arc::make_mut(handler);
                handler.modality = handler.modality.as_ref().map(|modality| self.modality(modality));
                handler.effects = self.row(&handler.effects.drain(..).collect()).effects().cloned().collect();
                self.beneath(&[handler.result], names, &mut handler.on_return);
                for clause in &mut handler.clauses {
                    clause.operation.label = self.label(clause.operation.label);
                    let vars =
                        Vec::from_iter([clause.parameter, clause.resumption].into_iter().chain(clause.clean_ups));
                    self.renaming(&mut clause.binders, names).beneath(&vars, names, &mut clause.body);
                }
                parts.push(body);
            }
            Mask(labels, body) => {
                labels.iter_mut().for_each(|label| *label = self.label(*label));
                parts.push(body);
            }
        }
        parts.into_iter().for_each(|part| *part = self.apply(names, part));
        Term::new(kind, term.span)
    }

    fn binding(&mut self, names: &Names, binding: &mut Binding) {
        match binding {
            Binding::Value(var, value) => {
                *value = self.apply(names, value);
                var.iter().for_each(|&var| self.hide(var));
            }
            Binding::Mod { outer, inner, var, value } => {
                (*outer, *inner, *value) = (self.modality(outer), self.modality(inner), self.apply(names, value));
                self.hide(*var);
            }
            Binding::Recursive { var, ty, value } => {
                self.hide(*var);
                (*ty, *value) = (self.ty(ty), self.apply(names, value));
            }
        }
    }

    fn pattern(&mut self, pattern: &mut Pattern) {
        match pattern {
            Pattern::Wildcard | Pattern::Literal(_) => {}
            Pattern::Var(var) => self.hide(*var),
            Pattern::Tuple(parts) | Pattern::Construct(_, parts) | Pattern::List(parts) => {
                parts.iter_mut().for_each(|part| self.pattern(part))
            }
            Pattern::Mod(modality, content) => {
                *modality = self.modality(modality);
                self.pattern(content);
            }
        }
    }

    pub fn operations(&self, operations: &[Operation]) -> Vec<Operation> {
        let each = |old: &Operation| Operation {
            parameter: self.ty(&old.parameter),
            result: self.ty(&old.result),
            ..old.clone()
        };
        operations.iter().map(each).collect()
    }

    fn label(&self, label: Label) -> Label {
        self.labels.iter().find(|(old, _)| *old == label).map_or(label, |&(_, new)| new)
    }

    fn ty(&self, ty: &Type) -> Type {
        if self.labels.is_empty() { ty.clone() } else { self.relabel(ty) }.substitute(&self.types)
    }

    fn row(&self, row: &Row) -> Row {
        self.relabel_row(row).substitute(&self.types)
    }

    fn argument(&self, argument: &Argument) -> Argument {
        self.relabel_argument(argument).substitute(&self.types)
    }

    fn modality(&self, modality: &Modality) -> Modality {
        self.relabel_modality(modality).substitute(&self.types)
    }

    fn relabel(&self, ty: &Type) -> Type {
        use TypeKind::*;
        Arc::new(match &**ty {
            Var(_) | Int | Float | Char | Packed(_) => return ty.clone(),
            Tuple(components) => Tuple(components.iter().map(|component| self.relabel(component)).collect()),
            Data(data, arguments) => Data(*data, arguments.iter().map(|each| self.relabel_argument(each)).collect()),
            Ref(item) => Ref(self.relabel(item)),
            Array(item) => Array(self.relabel(item)),
            Function(parameter, result) => Function(self.relabel(parameter), self.relabel(result)),
            Boxed(modality, content) => Boxed(self.relabel_modality(modality), self.relabel(content)),
            Forall(binder, body) => Forall(*binder, self.relabel(body)),
        })
    }

    fn relabel_argument(&self, argument: &Argument) -> Argument {
        match argument {
            Argument::Type(ty) => Argument::Type(self.relabel(ty)),
            Argument::Row(row) => Argument::Row(self.relabel_row(row)),
        }
    }

    fn relabel_row(&self, row: &Row) -> Row {
        let each = |item: &RowItem| match item {
            RowItem::Effect(Effect { label, arguments }) => RowItem::Effect(Effect {
                label: self.label(*label),
                arguments: arguments.iter().map(|argument| self.relabel_argument(argument)).collect(),
            }),
            RowItem::Var(_) => item.clone(),
        };
        Row(row.0.iter().map(each).collect())
    }

    fn relabel_modality(&self, modality: &Modality) -> Modality {
        let row = self.relabel_row(modality.row());
        match modality {
            Modality::Absolute(_) => Modality::Absolute(row),
            Modality::Relative { mask, .. } => {
                Modality::Relative { mask: mask.iter().map(|&label| self.label(label)).collect(), extension: row }
            }
        }
    }
}

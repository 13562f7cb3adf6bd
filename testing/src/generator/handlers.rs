//! Forms that perform operations and handle them.

use cranelift_entity::EntityRef;
use metc_core::{Effect, Label, Modality, Row, Structure, TypeVar};

use super::Generator;
use super::effects::{Operation, effect_name, is_global, is_local, plain, row_text};
use super::types::{Container, Ty};

/// All that a handler says before its clauses.
#[derive(Clone, Default)]
pub(super) struct Head {
    pub effects: Vec<Effect>,
    pub modality: Option<Modality>,
    pub is_shallow: bool,
    /// The name that the clauses have for its parameter, and its type.
    pub parameter: Option<(String, Ty)>,
}

impl Head {
    pub fn of(effects: &[Effect]) -> Head {
        Head { effects: effects.to_vec(), ..Head::default() }
    }
}

impl Generator<'_> {
    fn operation(&mut self, is_wanted: impl Fn(&Option<Ty>) -> bool) -> Option<(String, Option<Ty>)> {
        let ambient = &self.scope.ambient;
        let innermost = ambient.effects().filter_map(|effect| ambient.find(effect.label));
        let mut available: Vec<_> = innermost
            .flat_map(|effect| self.operations(effect))
            .filter(|operation| is_wanted(&operation.reply))
            .collect();
        available.reverse();
        let mut operation = self.choices.recent(available)?;
        if operation.variable.is_some() {
            self.note("operation with a type parameter");
            let chosen = self.abs_type();
            operation = operation.at(&chosen);
            operation.name += &if self.choices.one_in(2) { format!(" @{chosen}") } else { String::new() };
        }
        let Operation { name, argument, reply, .. } = operation;
        for ty in reply.iter().chain([&argument]) {
            self.note_if(ty.has_float(), "operation with floats");
            self.note_if(ty.has_variable(), "operation at a type variable");
        }
        self.note_if(reply.is_none() && argument == Ty::Float, "exception with a float");
        Some((format!("(do {name} ({} : {argument}))", self.small(&argument)), reply))
    }

    pub fn perform(&mut self, ty: &Ty) -> Option<String> {
        let may_abort = self.choices.one_in(4);
        let (term, reply) = self.operation(|reply| reply.as_ref().map_or(may_abort, |reply| reply == ty))?;
        Some(if reply.is_some() { term } else { format!("({term} : {ty})") })
    }

    pub fn bind_operation(&mut self, ty: &Ty) -> Option<String> {
        Some(match self.operation(|_| true)? {
            (term, Some(reply)) => self.bind(term, &reply, ty),
            (term, None) => format!("(if {} then {term} else {})", self.small(&Ty::Bool), self.term(ty)),
        })
    }

    pub fn under_handlers(&mut self, count: usize, ty: &Ty) -> String {
        let Some(fewer) = count.checked_sub(1) else { return self.term(ty) };
        let start = self.choices.made.len();
        let body = |this: &mut Self, ty: &Ty| this.under_handlers(fewer, ty);
        let term = self.scoped(|this| {
            let handled = match this.choices.weighted(&[0, 3, 1]) {
                0 => None,
                1 => this.handle(ty, body),
                _ => this.handler_function(ty, body),
            };
            handled.unwrap_or_else(|| this.under_handlers(fewer, ty))
        });
        self.choices.subterms.push(start..self.choices.made.len());
        term
    }

    pub fn effects_to_handle(&mut self) -> Vec<Effect> {
        let mut effects = vec![self.any_effect()];
        if self.choices.one_in(4) {
            let other = self.any_effect();
            effects.extend(Some(other).filter(|other| other.label != effects[0].label));
        }
        effects
    }

    /// Often a type in which a resumption can leave its handler.
    fn answer_type(&mut self, ty: &Ty) -> Ty {
        match self.choices.weighted(&[12, 2, 2, 3, 3, 2]) {
            0 => ty.clone(),
            1 => Ty::Int.to(Ty::Int),
            2 => Ty::Float.to(self.number_type()),
            3 => Ty::Stream,
            4 => Ty::Float,
            _ => self.any_type(),
        }
    }

    /// Makes a `ty` of a term, however the types differ.
    fn convert(&mut self, term: String, from: &Ty, ty: &Ty) -> String {
        if from == ty {
            return term;
        }
        self.scoped(|this| {
            let name = this.fresh_variable(from);
            let digest = this.digest(&name, from);
            let rest = if *ty == Ty::Int { digest } else { format!("say {digest}; {}", this.small(ty)) };
            format!("(let {name} : {from} = {term} in {rest})")
        })
    }

    pub fn handle(&mut self, ty: &Ty, body: impl FnOnce(&mut Self, &Ty) -> String) -> Option<String> {
        let (effects, answer, handled) = (self.effects_to_handle(), self.answer_type(ty), self.abs_type());
        let modality = self.choices.one_in(5).then(|| Modality::Absolute(self.part_of_ambient()));
        let term = self.handler(&effects, modality, &handled, &answer, body);
        Some(self.convert(term, &answer, ty))
    }

    /// The body and the answer both have the type `ty`.
    pub fn handle_exactly(&mut self, ty: &Ty, body: impl FnOnce(&mut Self, &Ty) -> String) -> String {
        if self.choices.one_in(3) {
            let types = self.operation_types();
            return self.with_local_effect(types, |this, effect| this.handler(&[effect], None, ty, ty, body));
        }
        let effects = self.effects_to_handle();
        self.handler(&effects, None, ty, ty, body)
    }

    pub fn handler(
        &mut self,
        effects: &[Effect],
        modality: Option<Modality>,
        handled: &Ty,
        answer: &Ty,
        body: impl FnOnce(&mut Self, &Ty) -> String,
    ) -> String {
        let mut head = Head { modality, ..Head::of(effects) };
        match self.choices.weighted(&[14, 3, 2]) {
            1 => head.parameter = Some((self.fresh("x"), self.type_that(|ty| ty.is_abs() || head.modality.is_none()))),
            2 => head.is_shallow = head.modality.is_none(),
            _ => {}
        }
        let types = [handled, answer];
        self.handler_with(&head, types, body, |this, operation| this.clauses(operation, &head, types))
    }

    pub fn handler_with(
        &mut self,
        Head { effects, modality, is_shallow, parameter }: &Head,
        [handled, answer]: [&Ty; 2],
        body: impl FnOnce(&mut Self, &Ty) -> String,
        clause: impl Fn(&mut Self, Operation) -> String,
    ) -> String {
        if !self.scope.ambient.is_empty() {
            self.note("nested handlers");
        }
        self.note_if(answer.has_float(), "handler's answer with floats");
        for effect in effects {
            match (self.scope.ambient.find(effect.label), is_local(effect.label)) {
                (Some(_), false) => self.note("duplicate handlers"),
                (Some(_), true) => self.note("two handlers of one local label"),
                (None, _) => {}
            }
        }
        let row: Row = effects.iter().cloned().collect();
        self.scoped(|this| {
            this.note_if(*is_shallow, "shallow handler");
            this.note_if(parameter.is_some(), "handler with a parameter");
            let mut head = if *is_shallow { "handle^shallow" } else { "handle" }.to_owned();
            let first = parameter
                .iter()
                .map(|(name, ty)| format!("({name} = ({} : {ty})) ", this.small(ty)))
                .collect::<String>();
            if let Some(modality) = modality {
                this.note("handler with a modality");
                this.scope.lock(modality);
                head += &format!("^[{}]", row_text(modality.row()));
            }
            let body = this.locked(&Modality::extend(row.clone()), |this| body(this, handled));
            this.scope.room /= 2;
            parameter.iter().for_each(|(name, ty)| this.scope.bind(name, ty));
            let mut clauses = Vec::new();
            if handled != answer || this.choices.one_in(3) {
                clauses.push(this.scoped(|this| {
                    let result = this.fresh_variable(handled);
                    let said = this.digest(&result, handled);
                    format!("return {result} => (say {said}; {})", this.term(answer))
                }));
            }
            for operation in effects.iter().flat_map(|effect| this.operations(effect)).collect::<Vec<_>>() {
                clauses.push(this.scoped(|this| clause(this, operation)));
            }
            format!(
                "({head}<{}> ({body} : {handled}) with {first}{{\n  {} }} : {answer})",
                row_text(&row),
                clauses.join(",\n  ")
            )
        })
    }

    pub fn masking(&mut self, label: Label, body: impl FnOnce(&mut Self) -> String) -> String {
        self.note("mask");
        format!("(mask<{}> {})", effect_name(label), self.locked(&Modality::mask(vec![label]), body))
    }

    pub fn mask(&mut self, ty: &Ty) -> Option<String> {
        (self.structure == Structure::Scoped && ty.is_abs()).then_some(())?;
        let labels: Vec<_> = self.scope.ambient.effects().map(|effect| effect.label).collect();
        // A mask matters most where its label has a second handler.
        let repeated = labels.iter().copied().filter(|label| labels.iter().filter(|&other| other == label).count() > 1);
        let label = self.choices.recent(labels.iter().copied().chain(repeated).collect())?;
        self.scope.room += 1;
        Some(self.masking(label, |this| format!("({} : {ty})", this.term(ty))))
    }

    /// The argument and the reply of a local effect's operation.
    fn operation_types(&mut self) -> [Ty; 2] {
        if self.choices.one_in(3) { [Ty::Int, Ty::Int] } else { [self.abs_type(), self.abs_type()] }
    }

    pub fn with_local_effect(
        &mut self,
        [argument, reply]: [Ty; 2],
        body: impl FnOnce(&mut Self, Effect) -> String,
    ) -> String {
        self.note("local label");
        let name = self.fresh("l");
        let effect = plain(Label::new(self.names));
        let declaration = format!("{} = {name} : {argument} => {reply}", effect_name(effect.label));
        self.local_operations.insert(effect.label, Operation { name, variable: None, argument, reply: Some(reply) });
        self.scoped(|this| {
            this.scope.local_effects.push(effect.label);
            format!("(local effect {declaration} in {})", body(this, effect))
        })
    }

    pub fn local_effect(&mut self, ty: &Ty) -> Option<String> {
        let (handled, types) = (self.abs_type(), self.operation_types());
        self.scope.room += 1;
        Some(self.with_local_effect(types, |this, effect| this.handler(&[effect], None, &handled, ty, Self::term)))
    }

    /// A local effect with this argument and reply, handled and performed at once.
    pub fn perform_locally(&mut self, types: [Ty; 2], ty: &Ty) -> String {
        let (reply, argument) = (types[1].clone(), types[0].clone());
        self.with_local_effect(types, |this, effect| {
            let name = this.operations(&effect).remove(0).name;
            this.note_if(reply.has_variable(), "operation at a type variable");
            this.handler(&[effect], None, &reply, ty, |this, _| format!("(do {name} {})", this.small(&argument)))
        })
    }

    /// A handler in a function of its own, which later terms may call again.
    pub fn handler_function(&mut self, ty: &Ty, body: impl FnOnce(&mut Self, &Ty) -> String) -> Option<String> {
        let answer = self.answer_type(ty);
        let mut definition = self.signature(&answer)?;
        let effects = self.effects_to_handle();
        let extension = Modality::extend(effects.iter().cloned().collect());
        let handled = if definition.result.is_abs() { definition.result.clone() } else { Ty::Int };
        extension.row().0.iter().all(is_global).then_some(())?;
        self.note("handler in a function");
        definition.parameters.push(Ty::Unit.to(handled.clone()).boxed(extension.clone()));
        self.define(&definition, |this, names| {
            let action = |_: &mut Self, _: &Ty| format!("{}!", names[names.len() - 1]);
            if this.choices.one_in(4) {
                return this.shallow_loop(&definition, names, Head::of(&effects), &handled, action);
            }
            let cell = this.fresh_variable(&Ty::Int.within(Container::Ref));
            format!(
                "let {cell} = ref {} in {}",
                names[0],
                this.handler(&effects, None, &handled, &definition.result, action)
            )
        });
        let (head, parameters) = self.instance(&definition, &answer)?;
        let witness = if parameters.len() > 1 { self.small(&parameters[0]) } else { String::new() };
        let action = self.locked(&extension, |this| body(this, if answer.is_abs() { &answer } else { &Ty::Int }));
        Some(self.convert(format!("({head} {witness} {{ {action} }})"), &answer, ty))
    }

    /// A function that makes a label, handles it, and hands its operation to a client.
    pub fn named_handler(&mut self, ty: &Ty) -> Option<String> {
        (self.structure == Structure::Sets && ty.is_abs()).then_some(())?;
        let mut definition = self.signature(ty)?;
        self.note("named handler");
        definition.parameters.push(Ty::Client(definition.result.clone().into()));
        self.define(&definition, |this, names| {
            this.with_local_effect([Ty::Int, Ty::Int], |this, effect| {
                let (label, operation) = (effect_name(effect.label), this.operations(&effect).remove(0).name);
                let run = format!("({} @{{{label}}} (fun x -> do {operation} x))", names[names.len() - 1]);
                this.handler(&[effect], None, &definition.result, &definition.result, |_, _| run)
            })
        });
        let (head, parameters) = self.instance(&definition, ty)?;
        self.scope.room += 1;
        Some(format!("({head} {})", parameters.iter().map(|ty| self.term(ty)).collect::<Vec<_>>().join(" ")))
    }

    pub fn client(&mut self, result: &Ty, body: fn(&mut Self, &Ty) -> String) -> String {
        let variable = self.fresh("e");
        let row = Row::of_variable(TypeVar::new(self.names));
        self.locked(&Modality::extend(row.clone()), |this| {
            let capability = this.fresh_variable(&Ty::Int.to(Ty::Int).boxed(Modality::Absolute(row)));
            format!("(fun @{{{variable}}} -> fun {capability} -> {})", body(this, result))
        })
    }

    /// A resumption that waits in a cell, to be called by any later code.
    pub fn stored_resumption(&mut self, ty: &Ty) -> Option<String> {
        self.note("clause resumes after its handler has returned");
        self.note("handler with a modality");
        let (modality, asks) = (Modality::Absolute(self.part_of_ambient()), Row::from_iter([plain(Label::new(0))]));
        let (cell, stored) = (self.fresh("x"), Ty::Int.to(Ty::Int).boxed(modality.clone()));
        let body = self.locked(&modality, |this| this.locked(&Modality::extend(asks), |this| this.term(&Ty::Int)));
        let clause = format!("ask x r => {cell} := r; x");
        let handler = format!("handle^[{}]<Ask> (do ask 1 + {body}) with {{ {clause} }}", row_text(modality.row()));
        self.scope.bind(&format!("(deref {cell})"), &stored);
        let rest = self.term(ty);
        Some(format!("(let {cell} = ref @{stored} (fun x -> x) in say ({handler}); say (deref {cell} 2); {rest})"))
    }
}

//! Forms that define functions and call them. A definition is made for its first call, so none is dead.

use cranelift_entity::EntityRef;
use metc_core::{Modality, Row, RowItem, TypeVar};

use super::Generator;
use super::data::holds;
use super::effects::{is_global, row_text};
use super::types::{Container, Ty, Var, curried};

/// `name : forall [a] {e} . [effects, e](Int -> parameters -> result)`. The `Int` bounds its recursion.
#[derive(Clone)]
pub(super) struct Definition {
    name: String,
    /// If there is one, it is the type of the first parameter.
    variable: Option<Var>,
    has_effect_variable: bool,
    effects: Row,
    pub parameters: Vec<Ty>,
    pub result: Ty,
}

impl Definition {
    /// Its call in its own body, up to a smaller count. It is at the same type, unless another is given.
    pub fn own_call(&self, argument: Option<Ty>, count: &str) -> String {
        let type_argument = argument.or(self.variable.map(Ty::Var)).map_or(String::new(), |ty| format!(" @{ty}"));
        format!("({}{type_argument}{} ({count} - 1))", self.name, if self.has_effect_variable { " @{e0}" } else { "" })
    }
}

/// The parameters that lie between a function's type and one of its results.
pub(super) fn parameters_up_to(mut function: &Ty, is_result: impl Fn(&Ty) -> bool) -> Option<(Vec<Ty>, Ty)> {
    let mut parameters = Vec::new();
    while let Ty::Function(parameter, result) = function {
        parameters.push((**parameter).clone());
        if is_result(result) {
            return Some((parameters, (**result).clone()));
        }
        function = result;
    }
    None
}

impl Generator<'_> {
    pub fn call(&mut self, head: &str, parameters: &[Ty]) -> String {
        let mut arguments = self.terms(parameters);
        match arguments.pop_if(|_| self.choices.one_in(12)) {
            Some(last) => {
                self.note("pipe");
                format!("({last} |> {head} {})", arguments.join(" "))
            }
            None => format!("({head} {})", arguments.join(" ")),
        }
    }

    fn call_variable(&mut self, is_result: impl Fn(&Ty) -> bool) -> Option<(String, Ty)> {
        let fitting =
            self.usable().into_iter().filter_map(|(text, own)| Some((text, parameters_up_to(&own, &is_result)?)));
        let (text, (parameters, result)) = self.choices.recent(fitting.collect())?;
        Some((self.call(&text, &parameters), result))
    }

    pub fn apply(&mut self, ty: &Ty) -> Option<String> {
        self.call_variable(|result| result == ty).map(|(call, _)| call)
    }

    pub fn bind_call(&mut self, ty: &Ty) -> Option<String> {
        let is_partial = self.choices.one_in(5);
        let (call, result) = self.call_variable(|result| is_partial || !matches!(result, Ty::Function(..)))?;
        Some(self.bind(call, &result, ty))
    }

    pub fn count(&mut self) -> String {
        if self.choices.one_in(2) {
            format!("({} % 4)", self.small(&Ty::Int))
        } else {
            (1 + self.choices.below(3)).to_string()
        }
    }

    /// The signature of a new function that can be called here, for a result of this type.
    pub fn signature(&mut self, ty: &Ty) -> Option<Definition> {
        let is_polymorphic = ty.is_abs() && (!ty.is_global() || self.choices.one_in(4));
        self.signature_with(ty, is_polymorphic)
    }

    /// A polymorphic one has its variable for some part of the result.
    pub fn signature_with(&mut self, ty: &Ty, is_polymorphic: bool) -> Option<Definition> {
        let variable = is_polymorphic.then(|| self.fresh_type_variable(true));
        let result = match variable {
            Some(var) => {
                let can_go = |part: &&Ty| part.is_abs() && ty.replace(part, &Ty::Int).is_global();
                ty.replace(self.choices.recent(ty.subtypes().into_iter().filter(can_go).collect())?, &Ty::Var(var))
            }
            None => Some(ty.clone()).filter(Ty::is_global)?,
        };
        let mut effects = self.part_of_ambient();
        effects.0.retain(is_global);
        let (name, parameters) = (self.fresh("f"), Vec::from_iter(variable.map(Ty::Var)));
        Some(Definition { name, variable, has_effect_variable: self.choices.one_in(4), effects, parameters, result })
    }

    /// `body` is given the names of the parameters, the count first.
    pub fn define(&mut self, definition: &Definition, body: impl FnOnce(&mut Self, &[String]) -> String) {
        let Definition { name, variable, has_effect_variable, effects, parameters, result } = definition;
        let (mut row, mut binders) = (effects.clone(), String::new());
        if let Some(var) = variable {
            self.note("polymorphic function");
            binders += &format!("{} ", var.binder());
        }
        if *has_effect_variable {
            self.note("effect variable");
            row.0.push_back(RowItem::Var(TypeVar::new(0)));
            binders += "{e0} ";
        }
        if parameters.iter().any(|parameter| !parameter.is_abs()) {
            self.note("higher-order function");
        }
        let ty = Ty::Int.to(curried(parameters, result));
        let ty = if row.is_empty() {
            ty.to_string()
        } else if !effects.is_empty() && self.choices.one_in(8) {
            self.note("effect alias");
            let alias = self.fresh("E");
            self.declarations += &format!("effect {alias} = {}\n\n", row_text(effects));
            format!("[{alias}{}]{ty}", if *has_effect_variable { ", e0" } else { "" })
        } else {
            ty.boxed(Modality::Absolute(row.clone())).to_string()
        };
        let equation = self.at_top_level(|this| {
            this.scope.lock(&Modality::Absolute(row));
            let names: Vec<_> = [Ty::Int].iter().chain(parameters).map(|ty| this.fresh_variable(ty)).collect();
            format!("{name} {} = {}", names.join(" "), body(this, &names))
        });
        let forall = if binders.is_empty() { binders } else { format!("forall {binders}. ") };
        self.declarations += &format!("{name} : {forall}{ty}\n{equation}\n\n");
        self.definitions.push(definition.clone());
    }

    /// The function with its type arguments and its count, and its other parameters, if it can give a `ty` here.
    pub fn instance(&mut self, definition: &Definition, ty: &Ty) -> Option<(String, Vec<Ty>)> {
        self.can_open(&Modality::Absolute(definition.effects.clone())).then_some(())?;
        let (mut head, mut parameters) = (definition.name.clone(), definition.parameters.clone());
        if let Some(var) = definition.variable {
            let fits = |argument: &&Ty| argument.is_abs() && definition.result.instantiate(var, argument) == *ty;
            let argument = ty.subtypes().into_iter().find(fits)?;
            self.note_if(argument.has_float(), "type argument with floats");
            head += &format!(" @{argument}");
            parameters.iter_mut().for_each(|own| *own = own.instantiate(var, argument));
        } else if definition.result != *ty {
            return None;
        }
        let is_inferred = definition.has_effect_variable && self.choices.one_in(2);
        self.note_if(is_inferred, "effect argument left out");
        if definition.has_effect_variable && !is_inferred {
            let own: Vec<_> = definition.effects.effects().map(|effect| effect.label).collect();
            head += &format!(" @{{{}}}", row_text(&self.scope.ambient.without(&own).0));
        }
        Some((format!("{head} {}", self.count()), parameters))
    }

    pub fn call_known(&mut self, ty: &Ty) -> Option<String> {
        let definition = self.choices.recent(self.definitions.clone())?;
        let (head, parameters) = self.instance(&definition, ty)?;
        Some(self.call(&head, &parameters))
    }

    pub fn call_new(&mut self, ty: &Ty) -> Option<String> {
        let definition = self.signature(ty)?;
        self.define_and_call(definition, ty)
    }

    pub fn define_and_call(&mut self, mut definition: Definition, ty: &Ty) -> Option<String> {
        let first = definition.parameters.len();
        let parameters = self.parameters(&definition);
        definition.parameters.extend(parameters.clone());
        self.define(&definition, |this, names| {
            let body = |this: &mut Self, _: &Ty| this.body(&definition, &names[0]);
            // Few terms would use these parameters by chance.
            match (&parameters[..], &names[1 + first..]) {
                ([own @ Ty::Forall(..)], [name]) => this.observing(name, own, &definition.result, body),
                (_, names @ [_, _, _, ..]) => {
                    this.observing(&format!("({})", names.join(", ")), &Ty::Tuple(parameters), &definition.result, body)
                }
                _ => body(this, &definition.result),
            }
        });
        let (head, parameters) = self.instance(&definition, ty)?;
        Some(self.call(&head, &parameters))
    }

    fn parameters(&mut self, definition: &Definition) -> Vec<Ty> {
        let parameters = match self.choices.weighted(&[16, 1, 2]) {
            0 => (0..=self.choices.below(2)).map(|_| self.parameter(definition)).collect(),
            1 => self.many_floats(),
            _ => vec![self.polymorphic_type()],
        };
        let can_be_written =
            |ty: &Ty| definition.variable.map_or(ty.clone(), |var| ty.instantiate(var, &Ty::Int)).is_global();
        let parameters: Vec<_> =
            parameters.into_iter().map(|ty| if can_be_written(&ty) { ty } else { Ty::Int }).collect();
        self.note_if(matches!(parameters[0], Ty::Forall(..)), "rank-2 parameter");
        parameters
    }

    fn parameter(&mut self, definition: &Definition) -> Ty {
        match definition.variable {
            _ if self.choices.one_in(3) => self.number_type().to(definition.result.clone()),
            Some(var) => self.type_over(var),
            None => self.any_type(),
        }
    }

    fn body(&mut self, definition: &Definition, count: &str) -> String {
        let Definition { variable, has_effect_variable, effects, parameters, result, .. } = definition;
        let again = |argument| definition.own_call(argument, count);
        match (self.choices.below(3), *variable) {
            (0, Some(var)) if self.choices.one_in(2) => self.perform_locally([Ty::Var(var), Ty::Var(var)], result),
            (0, _) => self.term(result),
            (1, Some(var)) => {
                self.note("polymorphic recursion");
                let (base, larger) = (self.small(result), self.larger_type(var));
                let parameters: Vec<_> = parameters.iter().map(|own| own.instantiate(var, &larger)).collect();
                let (call, own) =
                    (self.call(&again(Some(larger.clone())), &parameters), result.instantiate(var, &larger));
                let step =
                    if holds(&own, result) { self.part(&call, &own, result) } else { self.bind(call, &own, result) };
                format!("(if {count} <= 0 then {base} else {step})")
            }
            _ => self.countdown(count, parameters, result, |this| {
                let (text, own) = (again(None), curried(parameters, result));
                // Without an effect variable it can recurse beneath its own handlers.
                let own = if *has_effect_variable { own } else { own.boxed(Modality::Absolute(effects.clone())) };
                this.scope.bind(&text, &own);
                text
            }),
        }
    }

    /// Defines and calls a function that may perform all that can be named of what may be performed here. Its `step` is
    /// given its own call, which lacks an `Int`.
    pub fn recursion_over(
        &mut self,
        step: impl FnOnce(&mut Self, &str) -> String,
        base: impl FnOnce(&mut Self) -> String,
    ) -> String {
        let effects = Row(self.scope.ambient.0.iter().filter(|item| is_global(item)).cloned().collect());
        let (name, parameters, modality) = (self.fresh("f"), vec![Ty::Int], Modality::Absolute(effects.clone()));
        let definition =
            Definition { name, variable: None, has_effect_variable: false, effects, parameters, result: Ty::Int };
        self.define(&definition, |this, names| {
            let (base, again) = (base(this), format!("({} ({} - 1))", definition.name, names[0]));
            this.scope.bind(&again, &Ty::Int.to(Ty::Int).boxed(modality));
            format!("if {} <= 0 then {base} else {}", names[0], step(this, &again))
        });
        match self.instance(&definition, &Ty::Int) {
            Some((head, parameters)) => self.call(&head, &parameters),
            None => self.small(&Ty::Int),
        }
    }

    /// The body of a recursive function. `bind_self` binds its call with a smaller count.
    fn countdown(
        &mut self,
        count: &str,
        parameters: &[Ty],
        ty: &Ty,
        bind_self: impl FnOnce(&mut Self) -> String,
    ) -> String {
        self.note("recursion");
        self.note_if(parameters.contains(&Ty::Float), "recursion with a float parameter");
        let base = self.small(ty);
        let again = bind_self(self);
        let recur =
            |this: &mut Self, _: &Ty| if this.can_use(&again) { this.call(&again, parameters) } else { this.small(ty) };
        let step = match self.choices.weighted(&[1, 3, 3, 3, 3]) {
            0 => self.term(ty),
            4 if *ty == Ty::Int => {
                self.note("recursion that adds");
                format!("({} + {} + {})", recur(self, ty), self.small(ty), recur(self, ty))
            }
            1 => format!("(say {}; {})", self.term(&Ty::Int), recur(self, ty)),
            2 => {
                let call = recur(self, ty);
                self.bind(call, ty, ty)
            }
            _ if !ty.is_abs() => recur(self, ty),
            _ => {
                self.note("recursion through a handler");
                self.handle_exactly(ty, recur)
            }
        };
        format!("(if {count} <= 0 then {base} else {step})")
    }

    /// A recursion that puts one or two items in front of its result.
    pub fn list_builder(&mut self, ty: &Ty) -> Option<String> {
        self.note("recursion that builds");
        let (name, item, count) = (self.fresh("go"), self.abs_type(), self.count());
        let items = item.clone().within(Container::List);
        let function = self.scoped(|this| {
            let (left, more) = (this.fresh_variable(&Ty::Int), this.choices.below(2));
            let (base, front) = (this.small(&items), this.terms(&vec![item; 1 + more]).join(" :: "));
            format!("fun {left} -> if {left} <= 0 then {base} else {front} :: {name} ({left} - 1)")
        });
        Some(self.bind(format!("(letrec {name} : Int -> {items} = {function} in {name} {count})"), &items, ty))
    }

    pub fn local_loop(&mut self, ty: &Ty) -> Option<String> {
        let (name, parameters) = (self.fresh("go"), [self.any_type()]);
        let own = curried(&parameters, ty);
        let function = self.scoped(|this| {
            let (count, parameter) = (this.fresh_variable(&Ty::Int), this.fresh_variable(&parameters[0]));
            let body = this.countdown(&count, &parameters, ty, |this| {
                let text = format!("({name} ({count} - 1))");
                this.scope.bind(&text, &own);
                text
            });
            if this.choices.one_in(3) {
                this.note("local function");
                return format!("({count} : Int) ({parameter} : {}) = ({body} : {ty})", parameters[0]);
            }
            format!(": Int -> {own} = fun {count} {parameter} -> {body}")
        });
        let head = format!("{name} {}", self.count());
        Some(format!("(letrec {name} {function} in\n  {})", self.call(&head, &parameters)))
    }

    pub fn local_function(&mut self, ty: &Ty) -> Option<String> {
        self.note("local function");
        let (name, parameter) = (self.fresh("go"), self.any_type());
        let equation = self
            .scoped(|this| format!("({} : {parameter}) = ({} : {ty})", this.fresh_variable(&parameter), this.term(ty)));
        self.scope.bind(&name, &parameter.clone().to(ty.clone()));
        Some(format!("(let {name} {equation} in {})", self.call(&name, &[parameter])))
    }

    pub fn call_library(&mut self, ty: &Ty) -> Option<String> {
        self.note("higher-order function");
        self.note("polymorphic function");
        let (own, other) = (ty.clone(), self.any_type());
        let items = other.clone().within(Container::List);
        let (head, parameters) = match (self.choices.below(5), ty) {
            (4, _) => {
                self.note("wrapper");
                (format!("unpack @{ty}"), vec![Ty::Float, own])
            }
            (0, _) => (format!("twice @{ty}"), vec![own.clone().to(own.clone()), own]),
            (1, Ty::Of(Container::List, item)) => {
                (format!("map @{other} @{item}"), vec![other.to((**item).clone()), items])
            }
            (1, _) => (format!("foldl @{other} @{ty}"), vec![own.clone().to(other.to(own.clone())), own, items]),
            (2, _) => (format!("compose @Int @{other} @{ty}"), vec![other.clone().to(own), Ty::Int.to(other), Ty::Int]),
            _ => {
                self.note("cell");
                let (left, count, step) = (self.fresh("x"), self.count(), self.term(&Ty::Unit));
                let repeat = format!("while {{ deref {left} > 0 }} {{ {left} := deref {left} - 1; {step} }}");
                return Some(format!("(let {left} = ref {count} in {repeat}; {})", self.term(ty)));
            }
        };
        Some(self.call(&head, &parameters))
    }
}

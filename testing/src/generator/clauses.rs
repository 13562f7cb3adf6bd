//! The clauses of handlers, and the ways in which they resume.

use metc_core::{Modality, Structure};

use super::Generator;
use super::effects::Operation;
use super::functions::Definition;
use super::handlers::Head;
use super::types::{Ty, curried};

/// A resumption, in the clause that is being generated.
struct Resumption {
    name: String,
    /// The reply, and then any next parameter.
    arguments: Vec<Ty>,
    answer: Ty,
}

impl Generator<'_> {
    /// Binds an operation's argument. It gives the clause up to its resumption, and the reply.
    pub fn request(&mut self, operation: Operation) -> (String, Option<Ty>) {
        if operation.variable.is_none() {
            return (format!("{} {}", operation.name, self.fresh_variable(&operation.argument)), operation.reply);
        }
        let own = Ty::Var(self.fresh_type_variable(true));
        let [x, y] = [self.fresh_variable(&own), self.fresh_variable(&own)];
        (format!("{} @{own} ({x}, {y})", operation.name), operation.at(&own).reply)
    }

    pub fn clauses(&mut self, operation: Operation, head: &Head, types: [&Ty; 2]) -> String {
        let guarded =
            self.choices.one_in(10).then(|| self.scoped(|this| this.clause(operation.clone(), head, types, true)));
        guarded.map_or(String::new(), |clause| clause + ",\n  ") + &self.clause(operation, head, types, false)
    }

    fn clause(&mut self, operation: Operation, head: &Head, [handled, answer]: [&Ty; 2], is_guarded: bool) -> String {
        let (request, reply) = self.request(operation);
        self.note_if(is_guarded, "clause with a guard");
        let guard = if is_guarded { format!(" if {}", self.small(&Ty::Bool)) } else { String::new() };
        let start = self.choices.made.len();
        let of_clean_ups = 3 * usize::from(self.has_clean_ups);
        let style = self.choices.weighted(&[1, 9, 3, 3, 3, 2, 1, 1 + of_clean_ups, of_clean_ups]);
        let (Some(reply), 1..) = (reply, style) else {
            self.note("clause resumes never");
            return format!("{request} _{guard} => {}", self.term(answer));
        };
        let arguments = [reply].into_iter().chain(head.parameter.iter().map(|(_, ty)| ty.clone())).collect();
        let r = Resumption { name: self.fresh("r"), arguments, answer: answer.clone() };
        let body = if head.is_shallow {
            self.resume_shallow(&Resumption { answer: handled.clone(), name: r.name.clone(), ..r }, head, answer)
        } else {
            self.resume_deep(&r, style, head.modality.clone())
        };
        self.choices.subterms.push(start..self.choices.made.len());
        format!("{request} {}{guard} => {body}", r.name)
    }

    fn bind_resumption(&mut self, r: &Resumption, modality: Option<Modality>) {
        let ty = curried(&r.arguments, &r.answer);
        self.scope.bind(&r.name, &modality.map_or(ty.clone(), |modality| ty.boxed(modality)));
    }

    fn resume_deep(&mut self, r: &Resumption, style: usize, modality: Option<Modality>) -> String {
        let answer = &r.answer;
        match (style, answer) {
            (1..4, Ty::Function(..) | Ty::Stream) if !self.choices.one_in(5) => self.resume_later(r),
            (1, _) => self.resume_last(r),
            (2, _) => {
                self.note("clause resumes last or never");
                format!("(if {} then {} else {})", self.term(&Ty::Bool), self.resume_last(r), self.term(answer))
            }
            (3, _) => {
                self.note("clause resumes early");
                let call = self.resume(r);
                self.bind(call, answer, answer)
            }
            (4, _) => {
                self.note("clause resumes twice");
                let (first, second) = (self.resume(r), self.resume(r));
                let earlier = self.fresh_variable(answer);
                format!("(let {earlier} : {answer} = {first} in say {}; {second})", self.digest(&earlier, answer))
            }
            (5, _) if answer.is_abs() => {
                self.bind_resumption(r, modality);
                self.resume_under_handler(r)
            }
            (7, _) => {
                self.note("clause resumes on some paths and goes on");
                let (condition, call) = (self.small(&Ty::Bool), self.resume(r));
                let (said, style) = (self.say(&call, answer), self.choices.below(3) + 1);
                format!("((if {condition} then {said} else ()); {})", self.resume_deep(r, style, modality))
            }
            (8, _) => {
                self.note("abandon");
                let (condition, style) = (self.small(&Ty::Bool), self.choices.below(4) + 1);
                format!("(when {condition} {{ abandon {} }}; {})", r.name, self.resume_deep(r, style, modality))
            }
            _ => {
                self.bind_resumption(r, modality);
                self.scope.room += 1;
                self.term(answer)
            }
        }
    }

    /// Beneath another handler of the same effects, once or twice.
    fn resume_shallow(&mut self, r: &Resumption, head: &Head, answer: &Ty) -> String {
        self.bind_resumption(r, Some(Modality::extend(head.effects.iter().cloned().collect())));
        self.handler(&head.effects, None, &r.answer, answer, |this, ty| {
            let call = this.resume(r);
            if this.choices.one_in(3) { this.bind(call, ty, ty) } else { call }
        })
    }

    /// The body of a function that handles one operation of its last argument, and passes the rest to itself.
    pub fn shallow_loop(
        &mut self,
        definition: &Definition,
        names: &[String],
        head: Head,
        handled: &Ty,
        action: impl FnOnce(&mut Self, &Ty) -> String,
    ) -> String {
        self.note("recursion through a shallow handler");
        let (answer, extension) = (&definition.result, Modality::extend(head.effects.iter().cloned().collect()));
        self.handler_with(&Head { is_shallow: true, ..head }, [handled, answer], action, |this, operation| {
            let ((request, reply), r) = (this.request(operation), this.fresh("r"));
            let Some(reply) = reply else { return format!("{request} _ => {}", this.term(answer)) };
            let (said, reply) = (this.term(&Ty::Int), this.locked(&extension, |this| this.small(&reply)));
            let (again, witness) = (definition.own_call(None, &names[0]), names[1..names.len() - 1].join(" "));
            let call = format!("({again} {witness} {{ {r} {reply} }})");
            let rest = match this.choices.weighted(&[3, 1, 1]) {
                0 => call,
                1 => this.bind(call, answer, answer),
                _ => format!("if {} <= 0 then {} else {call}", names[0], this.small(answer)),
            };
            format!("{request} {r} => (say {said}; {rest})")
        })
    }

    fn resume(&mut self, r: &Resumption) -> String {
        format!("({} {})", r.name, Vec::from_iter(r.arguments.iter().map(|ty| self.term(ty))).join(" "))
    }

    fn resume_last(&mut self, r: &Resumption) -> String {
        self.note("clause resumes last");
        if self.choices.one_in(2) { format!("({}; {})", self.term(&Ty::Unit), self.resume(r)) } else { self.resume(r) }
    }

    fn resume_later(&mut self, r: &Resumption) -> String {
        self.note("clause resumes after its handler has returned");
        let Ty::Function(parameter, _) = &r.answer else {
            let item = self.term(&Ty::Int);
            return format!("(more {item} (fun {} -> {}))", self.fresh_variable(&Ty::Int), self.resume(r));
        };
        self.note_if(**parameter == Ty::Float, "handler passes a float as its state");
        format!("(fun {} -> {} {})", self.fresh_variable(parameter), self.resume(r), self.term(parameter))
    }

    fn resume_under_handler(&mut self, r: &Resumption) -> String {
        let effect = self.any_effect();
        self.handler(std::slice::from_ref(&effect), None, &r.answer, &r.answer, |this, ty| {
            let is_barred = !this.can_use(&r.name);
            if is_barred && this.structure != Structure::Scoped {
                return this.term(ty);
            }
            this.note("clause resumes under another handler");
            if is_barred { this.masking(effect.label, |this| this.resume(r)) } else { this.resume(r) }
        })
    }

    pub fn finally(&mut self, ty: &Ty) -> Option<String> {
        self.has_clean_ups.then_some(())?;
        self.scope.room += usize::from(self.choices.one_in(2));
        let action = self.term(ty);
        Some(self.with_clean_up(&action, ty))
    }

    pub fn with_clean_up(&mut self, action: &str, ty: &Ty) -> String {
        self.note("finally");
        let (mark, said) =
            (self.fresh(""), self.locked(&Modality::pure(), |this| this.in_room(0, |this| this.term(&Ty::Unit))));
        format!("(finally @{ty} {{ {action} }} {{ say {mark}; {said} }})")
    }
}

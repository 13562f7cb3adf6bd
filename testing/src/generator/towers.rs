//! Recursions that are little but handlers, masks and operations. Few of their handlers can be removed whole, so they try
//! the frames, unwinding, and putting a handler back.

use cranelift_entity::EntityRef;
use metc_core::{Effect, Label, Modality, Structure};

use super::Generator;
use super::effects::{Operation, plain};
use super::handlers::Head;
use super::types::Ty;

impl Generator<'_> {
    pub fn tower(&mut self, ty: &Ty) -> Option<String> {
        (*ty == Ty::Int).then_some(())?;
        self.note("tower of handlers");
        // A tall one can have more states than there are registers for results.
        let handlers = if self.choices.one_in(40) { 20 } else { 1 + self.choices.below(3) };
        let tower = self.in_room(1, |this| this.beneath_handlers(handlers));
        if !self.choices.one_in(3) {
            return Some(tower);
        }
        // Equal handlers may share their copies, and those that differ in one number may not.
        self.note("tower written twice");
        let twin = tower.replacen("+ 1 in say", "+ 2 in say", self.choices.below(3));
        Some(format!("({tower} + 5 * {twin})"))
    }

    /// A recursion with a new label at each level, whose operations pass the handlers of the labels that came later.
    pub fn nest(&mut self, ty: &Ty) -> Option<String> {
        const CLAUSES: [&str; 5] = ["x", "r (x + n)", "if x % 2 == 0 then n else r x", "1 + r n", "r x + 2 * r n"];
        // Simple rows have no way to take `outer` beneath a handler.
        (*ty == Ty::Int && self.structure != Structure::Simple).then_some(())?;
        self.note("labels of one declaration");
        let (name, handlers, period) = (self.fresh("nest"), 1 + self.choices.below(2), 2 + self.choices.below(3));
        let mut passed = "outer (x + 1)".to_owned();
        for _ in (0..handlers).filter(|_| self.structure == Structure::Scoped) {
            passed = format!("mask<Own>({passed})");
        }
        let mut body = format!("3 * {name} (n - 1) (fun x -> if (x + n) % {period} == 0 then do own x else {passed})");
        for position in 0..handlers {
            let clause = CLAUSES[self.choices.weighted(&[3, 3, 2, 1, 1])];
            body = format!("1 + (handle {body} with {{ own x r => say (10 * n + {position}); {clause} }})");
        }
        self.declarations += &format!(
            "{name} : Int -> (Int -> Int) -> Int\n{name} n outer = if n <= 0 then outer 0 + outer 1 else\n  \
             local effect Own = own : Int => Int in {body}\n\n"
        );
        Some(format!("({name} {} {})", 1 + self.choices.below(3), self.small(&Ty::Int.to(Ty::Int))))
    }

    fn beneath_handlers(&mut self, count: usize) -> String {
        match count.checked_sub(1) {
            Some(fewer) => self.storey_handler(|this| this.beneath_handlers(fewer)),
            None => self.recursion_over(|this, again| this.storey(3, again), |this| this.operation_or_number()),
        }
    }

    /// An `Int`. `again` is the recursive call.
    fn storey(&mut self, height: usize, again: &str) -> String {
        let Some(lower) = height.checked_sub(1) else {
            return if self.choices.one_in(2) && self.can_use(again) {
                format!("({again} 1)")
            } else {
                self.operation_or_number()
            };
        };
        let inner = |this: &mut Self| this.storey(lower, again);
        match self.choices.weighted(&[1, 5, 2, 5, 2, 4 * usize::from(self.has_clean_ups), 1]) {
            0 => self.storey(0, again),
            1 => format!("({} + 3 * {})", inner(self), inner(self)),
            2 => format!("(if {} then {} else {})", self.small(&Ty::Bool), inner(self), inner(self)),
            3 => self.storey_handler(inner),
            4 if self.structure == Structure::Scoped => {
                let effect = self.any_effect();
                self.handler_of(effect.clone(), |this| {
                    format!(
                        "({} + {})",
                        this.operation_or_number(),
                        this.masking(effect.label, |this| format!("({} : Int)", inner(this)))
                    )
                })
            }
            5 => {
                let action = inner(self);
                self.with_clean_up(&action, &Ty::Int)
            }
            _ => self.with_local_effect([Ty::Int, Ty::Int], |this, effect| this.handler_of(effect, inner)),
        }
    }

    fn operation_or_number(&mut self) -> String {
        let operation = self.in_room(0, |this| this.bind_operation(&Ty::Int));
        operation.unwrap_or_else(|| self.small(&Ty::Int))
    }

    fn storey_handler(&mut self, body: impl FnOnce(&mut Self) -> String) -> String {
        if self.choices.one_in(5) {
            self.note("equal handlers");
            let (first, state) = (self.small(&Ty::Int), [plain(Label::new(1))].into_iter().collect());
            return format!("(withState {first} {{ {} }})", self.locked(&Modality::extend(state), body));
        }
        let effect = self.any_effect();
        self.handler_of(effect, body)
    }

    fn handler_of(&mut self, effect: Effect, body: impl FnOnce(&mut Self) -> String) -> String {
        let body = |this: &mut Self, _: &Ty| body(this);
        let head = Head::of(&[effect]);
        self.scoped(|this| match this.choices.weighted(&[3, 2, 2, 2]) {
            0 => this.handler_with(&head, [&Ty::Int; 2], body, |this, operation| {
                this.forwarding_clause(operation, None, false)
            }),
            1 => {
                this.note("handler that passes a state");
                let (first, types) = (this.small(&Ty::Int), [&Ty::Int, &Ty::Int.to(Ty::Int)]);
                let handler = this.handler_with(&head, types, body, |this, operation| {
                    let state = this.fresh_variable(&Ty::Int);
                    this.forwarding_clause(operation, Some(&state), true)
                });
                format!("({handler} {first})")
            }
            2 => {
                let state = this.fresh("x");
                let head = Head { parameter: Some((state.clone(), Ty::Int)), ..head };
                this.handler_with(&head, [&Ty::Int; 2], body, |this, operation| {
                    this.forwarding_clause(operation, Some(&state), false)
                })
            }
            _ => this.handler(&head.effects, None, &Ty::Int, &Ty::Int, body),
        })
    }

    /// One that may perform operations of its own, and then resumes last, or may give up.
    fn forwarding_clause(&mut self, operation: Operation, state: Option<&str>, is_function: bool) -> String {
        let ((request, reply), resumption) = (self.request(operation), self.fresh("r"));
        let own = if self.choices.one_in(2) { self.operation_or_number() } else { self.small(&Ty::Int) };
        let next = self.fresh_variable(&Ty::Int);
        let head = state.filter(|_| is_function).map_or(String::new(), |state| format!("fun {state} -> "));
        let (seen, passed) =
            state.map_or(("1".to_owned(), String::new()), |state| (format!("{state} + 1"), format!(" {next}")));
        let rest = match reply.map(|reply| format!("{resumption} {}{passed}", self.small(&reply))) {
            Some(resume) if self.choices.one_in(3) => {
                self.note_if(!passed.is_empty(), "clause with a state gives up");
                format!("if {next} % 5 == 4 then {} else {resume}", self.operation_or_number())
            }
            resume => resume.unwrap_or_else(|| next.clone()),
        };
        format!("{request} {resumption} => {head}(let {next} : Int = {own} + {seen} in say {next}; {rest})")
    }
}

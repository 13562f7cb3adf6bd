//! Handlers, masks and clean-ups.

use metc_core::{self as core, Clause, Span, Term, TermKind};

use super::Eraser;
use crate::form::{Atom, Builder, Callee, Closure, Cont, Handler, Label, Op, Repr, Sort};

impl Eraser<'_> {
    pub fn handle(&mut self, body: &Term, handler: &core::Handler, span: Span, then: Cont) {
        if handler.effects.is_empty() {
            let (result, mark) = (self.value(body), self.scopes.mark());
            self.bind(handler.result, result, None);
            self.term(&handler.on_return, then);
            return self.scopes.forget(mark);
        }
        let effects: Vec<Label> = handler.effects.iter().map(|effect| effect.label).collect();
        let labels = effects.iter().map(|&label| self.label(label)).collect();
        let mut clauses: Vec<_> = handler.clauses.iter().collect();
        clauses.sort_by_key(|clause| {
            (effects.iter().position(|&label| label == clause.operation.label), clause.operation)
        });
        let operations = clauses.iter().map(|clause| clause.operation).collect();
        let collects = clauses.iter().filter_map(|clause| clause.clean_ups.and(Some(clause.operation))).collect();

        let names = ["body", "return"].map(|suffix| self.inner_name(suffix));
        let mut parts = Vec::new();
        for (name, (parameters, term)) in
            names.into_iter().zip([(&[][..], body), (&[handler.result], &handler.on_return)])
        {
            parts.push(self.part(name, parameters, term));
        }
        parts.extend(clauses.into_iter().map(|clause| self.clause(clause)));
        let sort = if handler.is_shallow { Sort::Shallow } else { Sort::Deep };
        let handler = Handler { sort, collects, ..Handler::new(effects.into(), labels, operations, parts, span) };
        self.code().call_then(Callee::Handle(Box::new(handler)), [], then);
    }

    fn clause(&mut self, Clause { operation, binders, parameter, resumption, clean_ups, body }: &Clause) -> Closure {
        binders.iter().for_each(|&binder| self.types.pass_binder(binder));
        let name = self.target.operation_name(*operation).to_owned();
        let name = self.inner_name(&name);
        self.scopes.open(name);
        [parameter, resumption].into_iter().for_each(|&var| self.parameter(var, Repr::Value));
        if let &Some(var) = clean_ups {
            let held = self.code().emit(Op::Held, []);
            self.bind(var, held, None);
            self.collected_for[var] = Some(*operation);
        }
        self.body(body);
        self.close()
    }

    pub fn holding(&mut self, body: &Term, clean_ups: &Term, span: Span, then: Cont) {
        let origin = if let TermKind::Var(var) = *clean_ups.kind { self.collected_for[var] } else { None };
        let [thunk, clean_ups] = [body, clean_ups].map(|operand| self.value(operand));
        let (mut body, [own]) = Builder::with_parameters(self.inner_name("holding"));
        body.apply_then(own, [Atom::UNIT], Cont::Return);
        let (mut on_return, [result, _]) = Builder::with_parameters(self.inner_name("return"));
        on_return.jump(Cont::Return, [result]);
        let parts = [(body, vec![thunk]), (on_return, Vec::new())]
            .map(|(code, captures)| Closure { function: self.target.functions.push(code.function), captures });
        let plain = Handler::new([].into(), Vec::new(), Vec::new(), parts.into(), span);
        let handler = Handler { sort: Sort::Holding(origin), has_state: true, ..plain };
        self.code().call_then(Callee::Handle(Box::new(handler)), [clean_ups], then);
    }

    pub fn mask(&mut self, effects: &[Label], body: &Term, then: Cont) {
        let Some((&effect, rest)) = effects.split_first() else { return self.term(body, then) };
        let (name, label) = (self.inner_name("masked"), self.label(effect));
        self.scopes.open(name);
        self.mask(rest, body, Cont::Return);
        let body = Box::new(self.close());
        self.code().call_then(Callee::Mask { effect, label, body }, [], then);
    }
}

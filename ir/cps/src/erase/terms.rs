//! Terms, from left to right.

use metc_core::{self as core, Binding, Constructor, Literal, Primitive, Span, Term, TermKind};

use super::Eraser;
use super::definitions::Reference;
use super::types::{bound_under, type_of};
use crate::form::{Atom, Block, Bound, Call, Callee, Cont, Exit, Layout, Op, Origin, Repr};

impl Eraser<'_> {
    /// Evaluates a term, and goes on in the current block.
    pub fn value(&mut self, term: &Term) -> Atom {
        if let Some(function) = self.as_reference(term) {
            return self.reference(&function);
        }
        let term = self.types.bare(term);
        let is_atom = matches!(*term.kind, TermKind::Var(_) | TermKind::Literal(_));
        let outer = if is_atom { self.code().origin } else { self.locate(term) };
        let value = self.bare_value(term);
        self.code().origin = outer;
        if let Atom::Var(var) = value
            && let repr @ Repr::Value = &mut self.scopes.code().function.vars[var].repr
        {
            *repr = self.types.repr(type_of(term));
        }
        value
    }

    /// Has the code that follows come from this term. Returns the origin to go back to.
    fn locate(&mut self, term: &Term) -> Origin {
        let outer = self.code().origin;
        if term.span != Span::default() {
            let within = self.scopes.function_name(|name| self.target.names.push(name.into()));
            self.code().origin = self.target.new_origin(within, term.span);
        }
        outer
    }

    fn bare_value(&mut self, term: &Term) -> Atom {
        match &*term.kind {
            TermKind::Var(var) => match self.scopes.reference(*var).cloned() {
                Some(function) => self.reference(&function),
                None => self.scopes.get(*var),
            },
            TermKind::Global(global) => self.reference(&Reference::to(*global)),
            TermKind::Literal(Literal::Int(number)) => Atom::Int(*number),
            TermKind::Literal(Literal::Float(bits)) => Atom::Float(*bits),
            TermKind::Literal(Literal::Char(character)) => Atom::Int(u32::from(*character).into()),
            TermKind::Literal(Literal::String(text)) => self.string(text),
            TermKind::Literal(Literal::Text(text)) => self.text(text),
            TermKind::Tuple(components) => {
                let components = self.values(components);
                self.record(Layout::TUPLE, components)
            }
            TermKind::Construct { constructor, fields, .. } => self.construct(*constructor, fields),
            TermKind::List { items, .. } => self.list(items),
            TermKind::Lambda { .. } => {
                let name = self.inner_name("fun");
                self.lambda(name, term, None)
            }
            TermKind::Primitive { primitive, ty, operands } if *primitive != Primitive::Holding => {
                self.primitive(*primitive, ty.as_ref(), operands, term.span)
            }
            TermKind::Let(bindings, body) => self.with_bindings(bindings, |eraser| eraser.value(body)),
            _ => {
                let next = self.code().block(1);
                self.term(term, Cont::Block(next));
                self.code().enter(next)[0]
            }
        }
    }

    pub fn values<'t>(&mut self, terms: impl IntoIterator<Item = &'t Term>) -> Vec<Atom> {
        terms.into_iter().map(|term| self.value(term)).collect()
    }

    /// Evaluates a term, and passes its value to `then`.
    pub fn term(&mut self, whole: &Term, then: Cont) {
        let term = self.types.bare(whole);
        let outer = self.locate(term);
        match &*term.kind {
            TermKind::Apply(..) => self.apply(term, then),
            TermKind::Let(bindings, body) => self.with_bindings(bindings, |eraser| eraser.term(body, then)),
            TermKind::If(condition, if_true, if_false) => {
                self.choose(condition, [if_true, if_false], |eraser, arm| eraser.term(arm, then));
            }
            TermKind::Case { subject, arms } => self.case(subject, arms, term.span, then),
            &TermKind::Do(operation, _, ref argument) => {
                let (label, argument) = (self.label(operation.label), self.value(argument));
                self.code().call_then(Callee::Perform { operation, label }, [argument], then);
            }
            TermKind::LocalEffect { label, operations, body } => {
                self.declare_effect(*label, operations);
                let (mark, fresh) = (self.scopes.mark(), self.code().emit(Op::NEW_CELL, [Atom::UNIT]));
                self.scopes.bind(*label, fresh, None);
                self.term(body, then);
                self.scopes.forget(mark);
            }
            TermKind::Handle { body, handler } => self.handle(body, handler, term.span, then),
            TermKind::Primitive { primitive: Primitive::Holding, operands, .. } => {
                self.holding(&operands[0], &operands[1], term.span, then);
            }
            TermKind::Mask(labels, body) => self.mask(labels, body, then),
            _ => {
                let value = self.value(whole);
                self.code().jump(then, [value]);
            }
        }
        self.code().origin = outer;
    }

    fn with_bindings<T>(&mut self, bindings: &[Binding], body: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.scopes.mark();
        bindings.iter().for_each(|binding| self.binding(binding));
        let result = body(self);
        self.scopes.forget(mark);
        result
    }

    pub fn binding(&mut self, binding: &Binding) {
        match binding {
            Binding::Value(None, term) => _ = self.value(term),
            Binding::Value(Some(var), term) => self.bind_term(*var, term, None),
            Binding::Mod { outer, inner, var, value } => {
                self.bind_term(*var, value, outer.compose(inner).ok().as_ref().and_then(bound_under));
            }
            Binding::Recursive { var, value, .. } => {
                let name = self.inner_name(&self.source.var_names[*var]);
                let closure = self.lambda(name, value, Some(*var));
                self.bind(*var, closure, None);
            }
        }
    }

    fn bind_term(&mut self, var: core::Var, term: &Term, bound: Bound) {
        if let Some(function) = self.as_reference(term) {
            return self.scopes.bind_reference(var, function, bound);
        }
        let value = self.value(term);
        self.bind(var, value, bound);
    }

    fn choose(&mut self, condition: &Term, arms: [&Term; 2], mut arm: impl FnMut(&mut Self, &Term)) {
        let blocks = [self.code().block(0), self.code().block(0)];
        self.branch(condition, blocks[0], blocks[1]);
        for (block, term) in blocks.into_iter().zip(arms) {
            self.code().enter(block);
            arm(self, term);
        }
    }

    /// Evaluates a condition by jumping, so that `&&` and `||` make no Boolean.
    fn branch(&mut self, condition: &Term, if_true: Block, if_false: Block) {
        let outer = self.locate(condition);
        match &*self.types.bare(condition).kind {
            TermKind::If(first, a, b) => {
                self.choose(first, [a, b], |eraser, arm| eraser.branch(arm, if_true, if_false))
            }
            TermKind::Construct { constructor, .. } => {
                self.code().jump(Cont::Block(if *constructor == Constructor::TRUE { if_true } else { if_false }), []);
            }
            TermKind::Primitive { primitive: Primitive::NotEqual, ty, operands } => {
                let equal = self.primitive(Primitive::Equal, ty.as_ref(), operands, condition.span);
                self.code().branch(equal, if_false, if_true);
            }
            _ => {
                let value = self.value(condition);
                self.code().branch(value, if_true, if_false);
            }
        }
        self.code().origin = outer;
    }

    /// A top-level function that is given all of its arguments takes them at once. That keeps the
    /// order of evaluation, as it does nothing until it has the last.
    fn apply(&mut self, mut head: &Term, then: Cont) {
        let mut arguments = Vec::new();
        while let TermKind::Apply(function, argument) = &*self.types.bare(head).kind {
            arguments.push(argument);
            head = function;
        }
        arguments.reverse();
        let mut bound = self.bound(head);
        let instance = self.as_reference(head).map(|function| self.instance(&function));
        let (mut callee, mut count) = match instance.filter(|instance| instance.arity <= arguments.len()) {
            Some(instance) => (Callee::Known(instance.worker), instance.arity),
            None => (Callee::Closure(self.value(head)), 1),
        };
        let mut rest = &arguments[..];
        loop {
            let given = rest.split_off(..count).expect("there are that many");
            let arguments = self.values(given.iter().copied());
            bound = given.iter().fold(bound, |bound, argument| self.types.bound_after(bound, argument));
            let call = |then| Exit::Call(Call { callee, arguments, then, bound: bound.clone(), origin: Origin::NONE });
            if rest.is_empty() {
                return self.code().exit(call(then));
            }
            let next = self.code().block(1);
            self.code().exit(call(Cont::Block(next)));
            (callee, count) = (Callee::Closure(self.code().enter(next)[0]), 1);
        }
    }

    /// What the modality of a function's binding says about calls of it.
    fn bound(&self, function: &Term) -> Bound {
        match &*function.kind {
            // A top-level name is bound under `[]`.
            TermKind::Global(_) => Some(Default::default()),
            TermKind::Var(var) => self.scopes.bound(*var),
            TermKind::TypeApply(inner, _) => self.bound(inner),
            _ => None,
        }
    }
}

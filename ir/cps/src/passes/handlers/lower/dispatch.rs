//! Performing an operation, and applying an unknown closure in CPS. The whole program is known, so
//! each is a switch among known calls.

use std::collections::BTreeSet;

use cranelift_entity::EntityRef;

use super::frames::Field;
use super::resumptions::{Resumption, capture};
use super::{Lowering, Style, Version};
use crate::analysis::{Class, Target};
use crate::form::{Atom, Block, Builder, Callee, Cont, FunctionId, Key, Layout, OperationId, Sort};

/// A family's clause for one operation.
pub(super) struct Installed {
    pub tag: u32,
    pub family: usize,
    pub entry: Entry,
}

pub(super) enum Entry {
    InPlace(FunctionId),
    /// It runs in the handler's continuation, with a closure of `resume` if it has a use for one.
    Outside {
        clause: (FunctionId, Style),
        resume: Option<FunctionId>,
    },
}

impl Lowering<'_> {
    /// Takes the label, the argument, and the frame that it is performed in; and in CPS the continuation.
    pub fn perform(&mut self, id: FunctionId, operation: OperationId, style: Style) {
        let name =
            format!("{}{}", self.program.operation_name(operation), if style == Style::Cps { "/cps" } else { "" });
        let ((mut code, [label, argument, from]), route) =
            (Builder::with_parameters(name), self.plan.route(operation.label));
        let label = if route.is_local { label } else { Atom::Int(operation.label.index() as i64) };
        let rest = (style == Style::Cps).then(|| code.add_parameter());
        let found = code.find(label, route, from);
        let (clauses, start) = (code.read(found, Field::Clauses), code.current);

        let mut cases = Vec::new();
        for Installed { tag, family, entry } in self.installed.get(&operation).into_iter().flatten() {
            // Direct code never meets a clause that needs its continuation.
            if rest.is_none() && matches!(entry, Entry::Outside { .. }) {
                continue;
            }
            code.current = code.block(0);
            cases.push((Key::Tag(*tag), code.current));
            let handler = self.plan.families[*family].member(|piece| code.field(clauses, Layout::plain(*tag), piece));
            if handler.collects.contains(&operation) {
                code.collect_clean_ups(from, found);
            }
            let base = code.outer(found, handler.position(operation.label));
            let mut arguments = [&handler.clause(operation).captures[..], &[argument]].concat();
            match (entry, rest) {
                (&Entry::InPlace(clause), _) => {
                    let reply = code.call(Callee::Known(clause), [arguments, vec![base]].concat(), 1);
                    match rest {
                        Some(rest) => code.apply_then(rest, reply, Cont::Return),
                        None => code.jump(Cont::Return, reply),
                    }
                }
                (&Entry::Outside { clause, resume }, rest) => {
                    let (outer, below) = (code.outer(base, 1), code.read(base, Field::Below));
                    if handler.has_state {
                        arguments.push(code.read(base, Field::State));
                        code.write(base, Field::State, Atom::UNIT);
                    }
                    if resume.is_none() {
                        self.plan.frames.discard_down_to(&mut code, outer);
                    }
                    let dropped = if handler.sort == Sort::Shallow { handler.effects.len() } else { 0 };
                    let captured = resume.zip(rest).map(|(resume, rest)| {
                        capture(&mut code, self.plan.frames, base);
                        let outermost = code.outer(base, dropped);
                        code.closure(resume, vec![rest, outermost])
                    });
                    arguments.push(captured.unwrap_or(Atom::UNIT));
                    code.set_innermost(outer);
                    self.call_version(&mut code, clause, arguments, below);
                }
            }
        }
        code.enter(start);
        if let Some((_, last)) = cases.pop() {
            code.switch(clauses, cases, last);
        }
        self.program.functions[id] = code.function;
    }

    /// The direct version is the one that has closures.
    pub fn resume(&mut self, id: FunctionId, resumption: Resumption, style: Style) {
        let mut code = Builder::new("resume", Resumption::CAPTURES + resumption.arity());
        if style == Style::Cps {
            code = resumption.in_cps(self.plan.frames, self.continuations);
        } else {
            let (arguments, in_cps) = (code.enter(Block::ENTRY), self.version(Version::Resume(resumption, Style::Cps)));
            code.call_then(Callee::Known(in_cps), [arguments, vec![self.continuations.halt]].concat(), Cont::Return);
        }
        self.program.functions[id] = code.function;
    }

    /// Takes the closure, its arguments and the continuation.
    pub fn apply_in_cps(&mut self, id: FunctionId, class: Class) {
        let mut code = Builder::new("apply/cps", 1 + class.arity);
        let mut arguments = code.enter(Block::ENTRY);
        let (closure, rest) = (arguments.remove(0), code.add_parameter());
        let (capturing, plain): (Vec<Target>, Vec<Target>) =
            self.plan.flow.targets(class).iter().partition(|&&target| self.plan.captures(target));

        let (mut callees, mut resumptions) = (Vec::new(), BTreeSet::new());
        for target in capturing {
            match target {
                Target::Function(function) => {
                    let captures = self.closures.captures(function).expect("it has closures");
                    callees.push((function, captures, self.version_for_cps(function).0));
                }
                Target::Resumption(site) => {
                    let handler = &self.plan.handlers[&site];
                    resumptions
                        .extend(handler.clauses().map(|(_, clause)| self.plan.resumption(handler, clause.function)));
                }
            }
        }
        for resumption in resumptions {
            let [closed, in_cps] =
                [Style::Direct, Style::Cps].map(|style| self.version(Version::Resume(resumption, style)));
            callees.push((closed, Resumption::CAPTURES, in_cps));
        }
        code.apply_by_cases(closure, &[&arguments[..], &[rest]].concat(), callees, Cont::Return);
        if !plain.is_empty() {
            self.leave_cps(&mut code, Callee::Closure(closure), arguments, 1, rest);
        }
        plain.iter().filter_map(Target::function).for_each(|function| _ = self.direct(function));
        self.program.functions[id] = code.function;
    }
}

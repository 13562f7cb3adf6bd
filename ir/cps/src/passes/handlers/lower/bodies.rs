//! The versions of a function: direct, and CPS.

use cranelift_entity::EntitySet;

use super::{Lowering, Style, Version};
use crate::analysis::{Site, Target};
use crate::form::{Atom, Builder, Call, Callee, Cont, Exit, FunctionId, Name, Repr};
use crate::passes::edit::extract::extract;
use crate::passes::edit::split::split;

impl Lowering<'_> {
    pub fn function(&mut self, id: FunctionId, function: FunctionId, style: Style) {
        let mut code = Builder::reopen(self.source[function].clone());
        if style == Style::Direct {
            for block in code.function.blocks.keys() {
                code.enter(block);
                self.call(&mut code, Site { function, block }, None, Style::Direct);
            }
            self.program.functions[id] = code.function;
            return;
        }

        code.function.name += "/cps";
        let results = std::mem::replace(&mut code.function.results, vec![Repr::Value]).len();
        let (k, mut cuts) = (Atom::Var(code.add_named_parameter(Name::CONTINUATION)), EntitySet::new());
        for block in code.function.blocks.keys() {
            let site = Site { function, block };
            let style = if self.plan.call_captures(site) { Style::Cps } else { Style::Direct };
            code.enter(block);
            self.call(&mut code, site, None, style);
            match (&mut code.function.blocks[block].exit, style) {
                (Exit::Jump { to: Cont::Return, arguments, .. }, _) => {
                    let arguments = std::mem::take(arguments);
                    code.apply_then(k, arguments, Cont::Return);
                }
                (Exit::Call(call @ Call { then: Cont::Return, .. }), Style::Direct) => {
                    let Call { callee, arguments, .. } = call.clone();
                    self.leave_cps(&mut code, callee, arguments, results, k);
                }
                (Exit::Call(Call { arguments, then: Cont::Return, .. }), Style::Cps) => arguments.push(k),
                (Exit::Call(_), Style::Cps) => _ = cuts.insert(block),
                _ => {}
            }
        }
        split(self.program, id, code.function, &cuts);
    }

    /// Rewrites the call that ends the current block, if there is one, which is that of `site`. An operation is performed
    /// in the frame `from`, or else in the innermost. A call in CPS still lacks its continuation.
    pub fn call(&mut self, code: &mut Builder, site: Site, from: Option<Atom>, style: Style) {
        let Exit::Call(Call { callee, mut arguments, then, .. }) = code.function.blocks[code.current].exit.clone()
        else {
            return;
        };
        let callee = match callee {
            Callee::Known(function) => self.version(Version::Function(function, style)),
            Callee::Closure(closure) => {
                let own = self.source[site.function].blocks[site.block].exit.applied().expect("it is the same call");
                let class = self.plan.flow.callee(site.function, own, arguments.len());
                if style == Style::Direct {
                    return self.apply_directly(class);
                }
                arguments.insert(0, closure);
                self.version(Version::Apply(class))
            }
            Callee::Perform { operation, label } => {
                arguments = vec![label, arguments[0], from.unwrap_or_else(|| code.innermost())];
                *self.performers.entry((operation, style)).or_insert_with(|| self.program.reserve_function())
            }
            Callee::Mask { .. } | Callee::Handle(_) => {
                arguments = extract(&code.function, code.current, "").1;
                let enters_cps = style == Style::Direct && self.plan.needs_resumptions(site);
                arguments.extend(enters_cps.then_some(self.continuations.halt));
                self.version(Version::Install(site, if enters_cps { Style::Cps } else { style }))
            }
            Callee::Catch { .. } | Callee::Throw { .. } => unreachable!("only this pass makes them"),
        };
        code.call_then(Callee::Known(callee), arguments, then);
    }

    /// A tail call of direct code from CPS. If `k` only returns, it stays a tail call, so that a cycle of
    /// tail calls through both styles takes no space.
    pub fn leave_cps(&self, code: &mut Builder, callee: Callee, arguments: Vec<Atom>, results: usize, k: Atom) {
        if results == 1 {
            let otherwise = code.fork_same(k, self.continuations.halt);
            code.call_then(callee.clone(), arguments.clone(), Cont::Return);
            code.enter(otherwise);
        }
        let values = code.call(callee, arguments, results);
        code.apply_then(k, values, Cont::Return);
    }

    /// A tail call from CPS, of whichever version of the function suits it.
    pub fn call_from_cps(&mut self, code: &mut Builder, function: FunctionId, arguments: Vec<Atom>, k: Atom) {
        let callee = self.version_for_cps(function);
        self.call_version(code, callee, arguments, k);
    }

    pub fn version_for_cps(&mut self, function: FunctionId) -> (FunctionId, Style) {
        let style = if self.plan.captures(Target::Function(function)) { Style::Cps } else { Style::Direct };
        (self.version(Version::Function(function, style)), style)
    }

    pub fn call_version(
        &self,
        code: &mut Builder,
        (callee, style): (FunctionId, Style),
        arguments: Vec<Atom>,
        k: Atom,
    ) {
        match style {
            Style::Direct => self.leave_cps(code, Callee::Known(callee), arguments, 1, k),
            Style::Cps => code.call_then(Callee::Known(callee), [arguments, vec![k]].concat(), Cont::Return),
        }
    }
}

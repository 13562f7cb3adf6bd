//! The rules of well-formed CPS.
//!
//! 1. Each variable is defined once, and its definition dominates its uses.
//! 2. No edge leads to a function's entry.
//! 3. Operations, jumps and known calls have as many arguments as they take, and calls as many results
//!    as their continuations take.
//! 4. A switch has distinct keys of one sort, and targets without parameters.
//! 5. All closures over a function have the same number of captures, and it has one result.
//! 6. A constant holds no variable, and refers only to earlier constants.
//! 7. A raw float stands just where one is demanded. An unknown call passes none, and gets none back.
//! 8. A variable that the collector does not trace is not defined as a new object.
//! 9. No statement takes `unwinding` for a value.
//! 10. Nothing occurs that the program's [`Stage`] rules out.

use std::mem::discriminant;

use cranelift_entity::EntityRef;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::Cfg;
use crate::form::*;

type Outcome = Result<(), String>;

/// Says which rule is broken, and where.
pub fn verify(program: &Program) -> Outcome {
    for (id, Constant { layout, fields }) in &program.constants {
        let fits = |(index, &field): (usize, &Atom)| match field {
            Atom::Var(_) | Atom::Unwinding => false,
            Atom::Constant(other) if other >= id => false,
            _ => matches!(field, Atom::Float(_)) || !layout.field(index).is_raw(),
        };
        require(fields.iter().enumerate().all(fits), || format!("{id} is not made of earlier constants that fit"))?;
    }
    let mut captures = FxHashMap::default();
    for (id, function) in &program.functions {
        let mut verifier = Verifier { program, function, captures: &mut captures };
        verifier.function().map_err(|fault| format!("{fault}, in\n{}", program.function_text(id)))?;
    }
    Ok(())
}

fn require(holds: bool, fault: impl FnOnce() -> String) -> Outcome {
    if holds { Ok(()) } else { Err(fault()) }
}

fn are_alike(given: &[Repr], taken: &[Repr]) -> bool {
    given.iter().map(|repr| repr.is_raw()).eq(taken.iter().map(|repr| repr.is_raw()))
}

struct Verifier<'a> {
    program: &'a Program,
    function: &'a Function,
    captures: &'a mut FxHashMap<FunctionId, usize>,
}

impl Verifier<'_> {
    fn function(&mut self) -> Outcome {
        let function = self.function;
        require(!function.blocks.is_empty(), || "a function has no body".into())?;
        let cfg = Cfg::new(function);
        require(cfg.predecessors(Block::ENTRY).is_empty(), || "an edge leads to the entry".into())?;
        self.scopes(&cfg)?;
        for &block in cfg.order() {
            let data = &function.blocks[block];
            data.statements.iter().try_for_each(|statement| self.statement(statement))?;
            self.closures(data)?;
            require(self.exit_fits(&data.exit), || {
                format!("the exit of {block} does not fit its arguments or targets")
            })?;
            require(self.exit_gets_its_floats(&data.exit), || {
                format!("the exit of {block} has a float in the wrong form")
            })?;
            if let Some(what) = self.out_of_stage(data) {
                return Err(format!("{block} has {what}, which the stage {:?} rules out", self.program.stage));
            }
        }
        Ok(())
    }

    fn scopes(&self, cfg: &Cfg) -> Outcome {
        let mut home = vec![None; self.function.vars.len()];
        for &block in cfg.order() {
            let (data, mut exit) = (&self.function.blocks[block], Vec::new());
            data.exit.each_atom(|atom| exit.push(atom));
            let parameters = data.parameters.iter().map(|&var| (&[][..], Some(var)));
            let statements =
                data.statements.iter().map(|statement| (statement.expression.atoms(), Some(statement.result)));
            for (uses, definition) in parameters.chain(statements).chain([(&exit[..], None)]) {
                for var in uses.iter().filter_map(|atom| atom.var()) {
                    let is_in_scope = home[var.index()].is_some_and(|home| cfg.dominates(home, block));
                    require(is_in_scope, || format!("{var} is not in scope at {block}"))?;
                }
                if let Some(var) = definition {
                    require(home[var.index()].replace(block).is_none(), || format!("{var} is defined twice"))?;
                }
            }
        }
        Ok(())
    }

    fn statement(&self, Statement { result, expression, .. }: &Statement) -> Outcome {
        let (count, repr) = (expression.atoms().len(), self.function.repr(*result));
        let (count_fits, repr_fits) = match expression {
            Expression::Record { layout: Layout { first_float, floats, .. }, .. } => {
                (count > 0 && (*floats == 0 || (first_float + floats) as usize == count), repr == Repr::Value)
            }
            Expression::Closure(_) => (count > 0, repr == Repr::Value),
            Expression::Field { layout, index, .. } => (true, layout.field(*index as usize).is_raw() == repr.is_raw()),
            Expression::Capture { function, index, .. } => {
                (true, self.program.parameter_is_raw(*function, *index as usize) == repr.is_raw())
            }
            Expression::Op { op, .. } => {
                (op.operands().len() == count, repr == op.result() || op.result() == Repr::Value && !repr.is_raw())
            }
        };
        require(count_fits, || format!("{result} has {count} operands"))?;
        require(repr_fits, || format!("{result} cannot be a {repr}"))?;
        let fits =
            |(position, &atom): (usize, &Atom)| self.function.fits(atom, self.program.takes_raw(expression, position));
        require(expression.atoms().iter().enumerate().all(fits), || format!("{result} has a float in the wrong form"))?;
        require(!expression.atoms().contains(&Atom::Unwinding), || format!("{result} takes `unwinding` for a value"))
    }

    fn closures(&mut self, data: &BlockData) -> Outcome {
        let mut closures: Vec<_> = data.closures().map(|closure| (closure.function, closure.captures.len())).collect();
        data.each_atom(|atom| {
            closures.extend(if let Atom::Function(function) = atom { Some((function, 0)) } else { None })
        });
        closures.into_iter().try_for_each(|(id, captures)| {
            let (function, name) = (&self.program.functions[id], || self.program.name(id));
            let fits = captures <= function.parameters().len() && function.results.len() == 1;
            require(fits && *self.captures.entry(id).or_insert(captures) == captures, || {
                format!("a closure over {} has {captures} captures", name())
            })?;
            let mut passed =
                function.reprs(&function.parameters()[captures..]).into_iter().chain([function.results[0]]);
            require(!passed.any(Repr::is_raw), || format!("an unknown call of {} would pass a raw float", name()))
        })
    }

    fn exit_fits(&self, exit: &Exit) -> bool {
        match exit {
            Exit::Jump { to, arguments, .. } => self.function.receives(*to).len() == arguments.len(),
            Exit::Switch { cases, .. } => {
                let keys: FxHashSet<_> = cases.iter().map(|case| case.0).collect();
                keys.len() == cases.len()
                    && keys.iter().all(|key| discriminant(key) == discriminant(&cases[0].0))
                    && exit.successors().all(|block| self.function.blocks[block].parameters.is_empty())
            }
            Exit::Call(call) => self.call_fits(call),
            Exit::Fail { .. } | Exit::Unreachable => true,
        }
    }

    fn call_fits(&self, Call { callee, arguments, then, .. }: &Call) -> bool {
        let gives = |results: &[Repr]| are_alike(results, &self.function.receives(*then));
        let arity = |part: &Closure| self.program.functions[part.function].parameters().len() - part.captures.len();
        match callee {
            Callee::Known(id) => {
                let callee = &self.program.functions[*id];
                callee.parameters().len() == arguments.len() && gives(&callee.results)
            }
            Callee::Closure(_) => gives(&[Repr::Value]),
            Callee::Perform { .. } => arguments.len() == 1 && gives(&[Repr::Value]),
            Callee::Mask { body, .. } => arguments.is_empty() && arity(body) == 0 && gives(&[Repr::Value]),
            Callee::Handle(handler) => {
                let Handler { effects, labels, operations, parts, .. } = &**handler;
                let states = usize::from(handler.has_state);
                arguments.len() == states
                    && labels.len() == effects.len()
                    && self.program.operations(effects).eq(operations.iter().copied())
                    && parts
                        .iter()
                        .map(arity)
                        .eq([0, 1 + states].into_iter().chain(operations.iter().map(|_| 2 + states)))
                    && gives(&[Repr::Value])
            }
            Callee::Catch { .. } => arguments.is_empty() && *then != Cont::Return && gives(&[Repr::Value; 2]),
            Callee::Throw { .. } => arguments.len() == 1 && *then == Cont::Return,
        }
    }

    fn exit_gets_its_floats(&self, exit: &Exit) -> bool {
        let (mut positions, mut fits) = (0.., true);
        exit.each_atom(|atom| {
            let takes_raw = positions.next().is_some_and(|at| self.program.exit_takes_raw(self.function, exit, at));
            fits &= self.function.fits(atom, takes_raw);
        });
        fits
    }

    fn out_of_stage(&self, data: &BlockData) -> Option<&'static str> {
        let (stage, exit) = (self.program.stage, &data.exit);
        let mut passed =
            data.parameters.iter().map(|&var| self.function.repr(var)).chain(self.function.results.iter().copied());
        match exit.callee() {
            Some(Callee::Perform { .. }) if stage >= Stage::Lowered => Some("an operation"),
            Some(Callee::Handle(_)) if stage >= Stage::Lowered => Some("a handler"),
            Some(Callee::Mask { .. }) if stage >= Stage::Lowered => Some("a mask"),
            Some(Callee::Catch { .. } | Callee::Throw { .. }) if stage < Stage::Lowered => Some("a jump up the stack"),
            _ if stage < Stage::Unwinding && exit.unwinds() => Some("unwinding"),
            _ if stage < Stage::Untagged && passed.any(Repr::is_raw) => Some("a raw parameter or result"),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::form::parse::parse;

    #[test]
    fn each_stage_rules_out_what_it_should() {
        let stages = [Stage::Erased, Stage::Unwinding, Stage::Lowered, Stage::Untagged];
        let admitted = |text| stages.map(|stage| verify(&Program { stage, ..parse(text) }).is_ok());
        assert_eq!(admitted("effect Ask ask\nfun f.0()\nperform ask(0, 1) -> return"), [true, true, false, false]);
        assert_eq!(admitted("fun f.0()\nreturn(unwinding)"), [false, true, true, true]);
        assert_eq!(admitted("fun f.0(v0)\ncatch(v0) -> k1\nk1(v1, v2):\nreturn(v1)"), [false, false, true, true]);
        assert_eq!(admitted("fun f.0(v0: float) -> float\nreturn(v0)"), [false, false, false, true]);
    }

    #[test]
    fn a_wrong_representation_is_found() {
        for (body, fault) in [
            ("v2 = sqrt(v0)\nreturn(0)", "v2 has a float in the wrong form"),
            ("v2 = record#0(v1)\nreturn(v2)", "v2 has a float in the wrong form"),
            ("v2 = field#0/0+1[0](v0)\nreturn(v2)", "v2 cannot be a value"),
            ("v2: word = record#0(v0)\nreturn(v2)", "v2 cannot be a word"),
            ("v2 = record#0(unwinding)\nreturn(v2)", "v2 takes `unwinding` for a value"),
            ("return(v1)", "the exit of k0 has a float in the wrong form"),
            ("apply(v0, v1) -> return", "the exit of k0 has a float in the wrong form"),
            ("apply(v0, 1) -> k1\nk1(v2: float):\nreturn(0)", "the exit of k0 does not fit"),
            ("return(&f.0)", "an unknown call of f.0 would pass a raw float"),
        ] {
            let program = Program { stage: Stage::Untagged, ..parse(&format!("fun f.0(v0, v1: float)\n{body}")) };
            assert!(verify(&program).is_err_and(|found| found.starts_with(fault)), "{body}: {:?}", verify(&program));
        }
    }
}

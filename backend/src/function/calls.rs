//! Calls, the check of the stack, and the ways in which a program fails.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Inst, InstBuilder, MemFlagsData, TrapCode, Value, types};
use cranelift_codegen::isa::CallConv;
use cranelift_entity::EntitySet;
use metc_core::Span;
use metc_cps::analysis::{CallGraph, Cfg};
use metc_cps::{Block, Call, Callee, Cont, Exit, Function, FunctionId};
use metc_runtime::layout::Context;

use super::Lowering;
use crate::stubs::Code;
use crate::target::{WORD, signature};

pub(super) fn known(callee: &Callee) -> Option<FunctionId> {
    if let Callee::Known(function) = callee { Some(*function) } else { None }
}

/// Whether a recursion can exhaust the stack by this exit of the function.
pub(crate) fn deepens(calls: &CallGraph, function: FunctionId, exit: &Exit) -> bool {
    matches!(exit, Exit::Call(Call { callee, then: Cont::Block(_), .. }) if calls.is_recursive(function, known(callee)))
}

/// The blocks that check the stack, unless it has been checked on the way there. Each that deepens does; and if a path can
/// lead from one to another that can also be reached without it, so does a block above them all.
pub(super) fn stack_checks(calls: &CallGraph, id: FunctionId, function: &Function, cfg: &Cfg) -> EntitySet<Block> {
    let (mut checks, mut may_have, mut must_have) = (EntitySet::new(), EntitySet::new(), EntitySet::new());
    let (mut above_all, mut is_repeated) = (None, false);
    for &block in cfg.order() {
        let earlier = || cfg.predecessors(block).iter().filter(|&&from| cfg.rank(from) < cfg.rank(block));
        let may = earlier().any(|&from| may_have.contains(from));
        let must = may && earlier().all(|&from| must_have.contains(from));
        let is_deepening = deepens(calls, id, &function.blocks[block].exit);
        may_have.extend((may || is_deepening).then_some(block));
        must_have.extend((must || is_deepening).then_some(block));
        if is_deepening {
            checks.insert(block);
            is_repeated |= may && !must;
            let mut upwards =
                std::iter::successors(above_all.or(Some(block)), |&below| Some(cfg.immediate_dominator(below)));
            above_all = upwards.find(|&above| cfg.dominates(above, block));
        }
    }
    checks.extend(above_all.filter(|_| is_repeated));
    checks
}

impl Lowering<'_, '_, '_> {
    /// The `arguments` begin with the callee's own operand, if it has one.
    pub fn call(&mut self, from: Block, callee: &Callee, arguments: Vec<Value>, then: Cont) {
        if let Callee::Throw { .. } = callee {
            return self.leave("metc_throw", &arguments);
        }
        if then == Cont::Return {
            self.transfer(callee, &arguments, true);
            return;
        }
        // Only a frame that can be under many minor collections needs a marker.
        let needs_marker =
            self.facts.calls.is_recursive(self.id, known(callee)) && (self.facts.allocates)(known(callee));
        let call = |lowering: &mut Self| lowering.transfer(callee, &arguments, false);
        let call = if self.callee_may_collect(callee) { self.safepoint(needs_marker, call) } else { call(self) };
        self.jump(from, then, self.code.inst_results(call).to_vec());
    }

    fn transfer(&mut self, callee: &Callee, arguments: &[Value], is_tail: bool) -> Inst {
        match callee {
            Callee::Known(function) => {
                let function = self.import(self.facts.symbols.direct(*function));
                if is_tail {
                    self.code.ins().return_call(function, arguments)
                } else {
                    self.code.ins().call(function, arguments)
                }
            }
            Callee::Closure(_) => {
                let signature =
                    self.code.import_signature(signature(CallConv::Tail, &vec![WORD; arguments.len()], &[WORD]));
                let target = self.code.load_word(arguments[0], 1);
                if is_tail {
                    self.code.ins().return_call_indirect(signature, target, arguments)
                } else {
                    self.code.ins().call_indirect(signature, target, arguments)
                }
            }
            Callee::Catch { .. } => {
                let apply = self.runtime.apply_from_c(self.module);
                let apply = self.address_of(apply);
                self.call_runtime("metc_catch", &[apply, arguments[0]], &[WORD; 2])
            }
            Callee::Throw { .. } | Callee::Perform { .. } | Callee::Handle(_) | Callee::Mask { .. } => {
                unreachable!("handlers have been lowered")
            }
        }
    }

    /// Before the first recursive call from a frame. A collection may find the stack more room.
    pub fn check_stack(&mut self) {
        if std::mem::replace(&mut self.roots.has_checked_stack, true) {
            return;
        }
        let (context, pointer) = (self.code.context(), self.code.ins().get_stack_pointer(WORD));
        let limit = self.code.load_at(context, offset_of!(Context, stack_limit));
        let is_beyond = self.code.ins().icmp(IntCC::UnsignedLessThan, pointer, limit);
        let nothing = self.word(0);
        self.usually((IntCC::Equal, is_beyond), nothing, |lowering| {
            lowering.safepoint(false, |lowering| lowering.call_from_cold_path("metc_stack_is_full", &[]));
            nothing
        });
    }

    /// Every cycle of jumps or calls passes one of these.
    pub fn check_interrupt(&mut self) {
        let (context, stop, go_on) = (self.code.context(), self.cold_block(), self.code.create_block());
        let flag = self.code.load_at(context, offset_of!(Context, interrupt));
        let is_set = self.code.ins().atomic_load(types::I8, MemFlagsData::trusted(), flag);
        self.code.ins().brif(is_set, stop, &[], go_on, &[]);
        self.code.switch_to_block(stop);
        self.stop("metc_interrupted", &[]);
        self.code.switch_to_block(go_on);
    }

    pub fn fail(&mut self, template: Option<&str>, span: Span, values: &[Value]) {
        let key = self.tables.message(template.unwrap_or_default(), span);
        let mut arguments = vec![self.word(key)];
        if template.is_none() {
            return self.stop("metc_panic", &[arguments[0], values[0]]);
        }
        for &value in values {
            arguments.push(if self.type_of(value) == WORD {
                self.code.ins().sshr_imm_u(value, 1)
            } else {
                self.bits(value)
            });
        }
        // The runtime takes two values, and ignores those that the template has no place for.
        arguments.resize(3, arguments[0]);
        self.stop("metc_fail", &arguments);
    }

    /// Ends the run, by a function of the runtime that takes the context first.
    pub fn stop(&mut self, symbol: &str, arguments: &[Value]) {
        let context = self.code.context();
        self.leave(symbol, &[&[context], arguments].concat());
    }

    /// Calls a function of the runtime that does not return.
    fn leave(&mut self, symbol: &str, arguments: &[Value]) {
        self.call_runtime(symbol, arguments, &[]);
        self.code.ins().trap(TrapCode::unwrap_user(1));
    }
}

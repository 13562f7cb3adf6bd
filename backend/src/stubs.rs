//! The glue between compiled functions and the runtime.

use std::mem::offset_of;

use cranelift_codegen::ir::{Inst, InstBuilder, MemFlagsData, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilder;
use cranelift_module::{FuncId, Linkage, Module};
use metc_runtime::layout::{Context, OBJECT_BIT, REGION_SIZE};

use crate::Result;
use crate::target::{WORD, signature};

/// A function of the runtime.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Host {
    Fail,
    StackOverflow,
    Unreachable,
    Print,
    Equal,
    Catch,
    Throw,
    Collect,
    GrowRemembered,
    NewArray,
    Argument,
    Show,
    ShowFloats,
    EqualFloats,
    Math,
    Panic,
    Foreign,
    Interrupted,
}

impl Host {
    /// Its name, how many arguments compiled code gives it, and the convention of its stub if it has one.
    ///
    /// A stub adds the context and its own frame, and exchanges the allocation pointer. Those on cold
    /// paths preserve every register, so that the hot path need save none.
    pub fn interface(self) -> (&'static str, usize, Option<CallConv>) {
        match self {
            Host::Fail => ("metc_fail", 2, None),
            Host::StackOverflow => ("metc_stack_overflow", 1, None),
            Host::Unreachable => ("metc_unreachable", 1, None),
            Host::Print => ("metc_print", 2, None),
            Host::Equal => ("metc_equal", 3, None),
            Host::EqualFloats => ("metc_equal_floats", 3, None),
            Host::Math => ("metc_math", 3, None),
            Host::Panic => ("metc_panic", 3, None),
            Host::Interrupted => ("metc_interrupted", 1, None),
            Host::Catch => ("metc_catch", 2, None),
            Host::Throw => ("metc_throw", 2, None),
            Host::Collect => ("metc_collect", 1, Some(CallConv::PreserveAll)),
            Host::GrowRemembered => ("metc_grow_remembered", 0, Some(CallConv::PreserveAll)),
            Host::NewArray => ("metc_new_array", 2, Some(CallConv::Tail)),
            Host::Argument => ("metc_argument", 1, Some(CallConv::Tail)),
            Host::Show => ("metc_show", 2, Some(CallConv::Tail)),
            Host::ShowFloats => ("metc_show_floats", 2, Some(CallConv::Tail)),
            Host::Foreign => ("metc_foreign", 3, Some(CallConv::Tail)),
        }
    }

    /// Declares what compiled code calls, and if that is a stub, the runtime's function behind it.
    pub fn declare(self, module: &mut dyn Module) -> Result<(FuncId, Option<FuncId>)> {
        let (name, parameters, stub) = self.interface();
        let results = if self == Host::Catch { 2 } else { 1 };
        let c_signature = |parameters| signature(module.isa().default_call_conv(), parameters, results);
        let Some(call_conv) = stub else {
            return Ok((module.declare_function(name, Linkage::Import, &c_signature(parameters))?, None));
        };
        let import = module.declare_function(name, Linkage::Import, &c_signature(2 + parameters))?;
        let own = signature(call_conv, parameters, usize::from(call_conv != CallConv::PreserveAll));
        Ok((module.declare_function(&format!("{name}.stub"), Linkage::Local, &own)?, Some(import)))
    }
}

/// What stubs and functions alike need to write.
pub(crate) trait Code {
    /// Begins the function, and returns its parameters.
    fn begin(&mut self) -> Vec<Value>;
    fn context(&mut self) -> Value;
    fn load_at(&mut self, address: Value, offset: usize) -> Value;
    fn store_at(&mut self, address: Value, offset: usize, value: Value);
    /// Counting the header as word 0.
    fn load_word(&mut self, object: Value, index: usize) -> Value;
    fn return_results_of(&mut self, call: Inst);
}

impl Code for FunctionBuilder<'_> {
    fn begin(&mut self) -> Vec<Value> {
        let entry = self.create_block();
        self.append_block_params_for_function_params(entry);
        self.switch_to_block(entry);
        self.block_params(entry).to_vec()
    }

    fn context(&mut self) -> Value {
        let allocation = self.ins().get_pinned_reg(WORD);
        self.ins().band_imm_s(allocation, -(REGION_SIZE as i64))
    }

    fn load_at(&mut self, address: Value, offset: usize) -> Value {
        self.ins().load(WORD, MemFlagsData::trusted(), address, offset as i32)
    }

    fn store_at(&mut self, address: Value, offset: usize, value: Value) {
        self.ins().store(MemFlagsData::trusted(), value, address, offset as i32);
    }

    fn load_word(&mut self, object: Value, index: usize) -> Value {
        self.load_at(object, word_offset(index))
    }

    fn return_results_of(&mut self, call: Inst) {
        let results = self.inst_results(call)[..self.func.signature.returns.len()].to_vec();
        self.ins().return_(&results);
    }
}

/// From an object's value to one of its words. It wraps for the header.
pub(crate) fn word_offset(index: usize) -> usize {
    (index * WORD.bytes() as usize).wrapping_sub(OBJECT_BIT)
}

pub(crate) fn host_stub(code: &mut FunctionBuilder, module: &mut dyn Module, import: FuncId) {
    let parameters = code.begin();
    let (context, allocation) = (code.context(), code.ins().get_pinned_reg(WORD));
    code.store_at(context, offset_of!(Context, allocation), allocation);
    let (frame, import) = (code.ins().get_frame_pointer(WORD), module.declare_func_in_func(import, code.func));
    let call = code.ins().call(import, &[&[context, frame], &parameters[..]].concat());
    let allocation = code.load_at(context, offset_of!(Context, allocation));
    code.ins().set_pinned_reg(allocation);
    code.return_results_of(call);
}

/// The arguments of a function that was entered through a closure: its captures, then the rest.
pub(crate) fn unpack(code: &mut FunctionBuilder, parameters: &[Value], captures: usize) -> Vec<Value> {
    (0..captures).map(|index| code.load_word(parameters[0], 2 + index)).chain(parameters[1..].iter().copied()).collect()
}

/// The code of a closure over a function that is also called directly.
pub(crate) fn closure_entry(code: &mut FunctionBuilder, module: &mut dyn Module, function: FuncId, captures: usize) {
    let parameters = code.begin();
    let (arguments, function) = (unpack(code, &parameters, captures), module.declare_func_in_func(function, code.func));
    code.ins().return_call(function, &arguments);
}

/// A C function that applies its first argument to its second.
pub(crate) fn apply_from_c(code: &mut FunctionBuilder) {
    let parameters = code.begin();
    let (callee, signature) =
        (code.load_word(parameters[0], 1), code.import_signature(signature(CallConv::Tail, 2, 1)));
    let call = code.ins().call_indirect(signature, callee, &parameters);
    code.return_results_of(call);
}

/// A C function that calls the program's entry.
pub(crate) fn start_from_c(code: &mut FunctionBuilder, module: &mut dyn Module, entry: FuncId) {
    code.begin();
    let entry = module.declare_func_in_func(entry, code.func);
    let call = code.ins().call(entry, &[]);
    code.return_results_of(call);
}

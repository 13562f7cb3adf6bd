//! Lowering one function.

mod c;
mod calls;
mod division;
mod edges;
mod floats;
mod memory;
mod mutable;
mod operations;
mod roots;
mod switches;

use cranelift_codegen::ir::immediates::Ieee64;
use cranelift_codegen::ir::{
    self, FuncRef, GlobalValue, Inst, InstBuilder, StackSlot, StackSlotData, StackSlotKind, Type, Value,
};
use cranelift_entity::{EntitySet, SecondaryMap};
use cranelift_frontend::FunctionBuilder;
use cranelift_module::{FuncId, Module};
use metc_cps::analysis::{CallGraph, Cfg, Liveness, Loops};
use metc_cps::{Atom, Block, Callee, Exit, Function, FunctionId, Origin, Program, Statement, Var};
use rustc_hash::FxHashMap;

pub(crate) use self::calls::deepens;
use self::edges::Edges;
pub(crate) use self::memory::allocates;
use self::roots::Roots;
use self::switches::Condition;
use crate::image::Tables;
use crate::origins;
use crate::runtime_calls::{RuntimeCalls, STUB_ARGUMENTS};
use crate::statics::{Statics, Word};
use crate::stubs::{self, Code};
use crate::symbols::Symbols;
use crate::target::WORD;

/// What is known of the whole program.
pub(crate) struct Facts<'a> {
    pub program: &'a Program,
    pub symbols: &'a Symbols,
    pub statics: &'a Statics,
    pub calls: &'a CallGraph,
    /// Whether a call of this function, or of an unknown closure, can allocate.
    pub allocates: &'a dyn Fn(Option<FunctionId>) -> bool,
    /// Whether it can start a collection: by allocating, or by filling the stack.
    pub may_collect: &'a dyn Fn(Option<FunctionId>) -> bool,
    pub is_interruptible: bool,
    /// Whether instructions are to carry their origins.
    pub is_located: bool,
}

struct Lowering<'a, 'b, 'c> {
    code: &'a mut FunctionBuilder<'b>,
    module: &'a mut dyn Module,
    tables: &'a mut Tables<'c>,
    runtime: &'a mut RuntimeCalls,
    facts: &'a Facts<'a>,
    id: FunctionId,
    function: &'a Function,
    cfg: &'a Cfg,
    loops: &'a Loops,
    /// Of the variables that may hold objects.
    liveness: &'a Liveness,
    /// The other variables never change, so one table serves the whole function.
    untraced: SecondaryMap<Var, Option<Value>>,
    /// For a Boolean made by a comparison, the comparison.
    conditions: FxHashMap<Var, Condition>,
    stack_checks: EntitySet<Block>,
    roots: Roots,
    /// The scan marker, then a word for each saved object.
    root_area: StackSlot,
    edges: Edges,
    imports: FxHashMap<FuncId, FuncRef>,
    statics: Option<GlobalValue>,
}

pub(crate) fn lower(
    code: &mut FunctionBuilder,
    module: &mut dyn Module,
    tables: &mut Tables,
    runtime: &mut RuntimeCalls,
    facts: &Facts,
    id: FunctionId,
) {
    let function = &facts.program.functions[id];
    let cfg = &Cfg::new(function);
    let liveness = &Liveness::new(function, cfg, |var| function.repr(var).is_traced());
    let root_area = code.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 0, 3));
    let mut parameters = code.begin();
    if facts.symbols.functions[id].direct.is_none() {
        parameters = stubs::unpack(code, &parameters, facts.symbols.closure(id));
    }
    let (untraced, conditions, roots, edges, imports, statics) = Default::default();
    let mut lowering = Lowering {
        code,
        module,
        tables,
        runtime,
        facts,
        id,
        function,
        cfg,
        loops: &Loops::new(cfg),
        liveness,
        untraced,
        conditions,
        stack_checks: calls::stack_checks(facts.calls, id, function, cfg),
        roots,
        root_area,
        edges,
        imports,
        statics,
    };
    lowering.count_collecting_calls();
    function.parameters().iter().zip(parameters).for_each(|(&var, value)| lowering.define(var, value));
    for &block in cfg.order() {
        lowering.enter(block);
        lowering.block(block);
    }
    lowering.close_loops();
}

impl Lowering<'_, '_, '_> {
    fn block(&mut self, block: Block) {
        let (program, data) = (self.facts.program, &self.function.blocks[block]);
        // The last statement that uses each variable; the exit counts as one more.
        let mut last_use = FxHashMap::default();
        for (position, expression) in data.expressions().enumerate() {
            last_use.extend(expression.atoms().iter().filter_map(|atom| atom.var()).map(|var| (var, position)));
        }
        data.exit.each_atom(|atom| last_use.extend(atom.var().map(|var| (var, data.statements.len()))));
        let live_out = data.exit.successors().flat_map(|next| self.liveness.live_in(next));
        last_use.extend(live_out.map(|&var| (var, usize::MAX)));
        self.roots.retain(|var| last_use.contains_key(&var));

        self.come_from(data.statements.iter().rfold(data.exit.origin(), |later, it| it.origin.or(later)));
        if self.facts.is_interruptible && (block == Block::ENTRY || !self.cfg.back_edges(block).is_empty()) {
            self.check_interrupt();
        }
        if self.stack_checks.contains(block) {
            self.check_stack();
        }
        let mut room = memory::Room::default();
        for (position, statement @ Statement { result, expression, origin }) in data.statements.iter().enumerate() {
            self.come_from(*origin);
            self.make_room(&mut room, &data.statements[position..]);
            let values = self.atoms(expression.atoms(), |at| program.takes_raw(expression, at));
            for var in expression.atoms().iter().filter_map(|atom| atom.var()).filter(|var| last_use[var] == position) {
                self.roots.remove(var);
            }
            let value = self.statement(statement, &values, &mut room);
            if last_use.contains_key(result) || !self.is_traced(*result) {
                self.define(*result, value);
            }
        }

        self.come_from(data.exit.origin());
        let (function, atoms) = (self.function, [data.exit.operands(), data.exit.arguments()].concat());
        let values = self.atoms(&atoms, |at| program.exit_takes_raw(function, &data.exit, at));
        self.roots.retain(|var| last_use[&var] == usize::MAX);
        match &data.exit {
            Exit::Jump { to, .. } => self.jump(block, *to, values),
            Exit::Switch { subject, cases, default, .. } => self.switch(block, *subject, values[0], cases, *default),
            Exit::Call(call) => self.call(block, &call.callee, values, call.then),
            Exit::Fail { template, span, .. } => self.fail(*template, *span, &values),
            Exit::Unreachable => self.stop("metc_unreachable", &[]),
        }
    }

    fn come_from(&mut self, origin: Origin) {
        if self.facts.is_located {
            self.code.set_srcloc(origins::label(origin));
        }
    }

    fn is_traced(&self, var: Var) -> bool {
        self.function.repr(var).is_traced()
    }

    fn define(&mut self, var: Var, value: Value) {
        if self.is_traced(var) { self.roots.define(var, value) } else { self.untraced[var] = Some(value) }
    }

    fn atoms(&mut self, atoms: &[Atom], is_raw: impl Fn(usize) -> bool) -> Vec<Value> {
        let value = |(position, &atom): (usize, &Atom)| match atom {
            Atom::Var(var) => self.untraced[var].unwrap_or_else(|| self.object(var)),
            _ => self.constant(atom, is_raw(position)),
        };
        atoms.iter().enumerate().map(value).collect()
    }

    fn constant(&mut self, atom: Atom, is_raw: bool) -> Value {
        match self.facts.statics.word(atom, is_raw) {
            Word::Bits(bits) if is_raw => self.code.ins().f64const(Ieee64::with_bits(bits as u64)),
            Word::Bits(bits) => self.word(bits as i64),
            Word::Offset(offset) => {
                let data = self.facts.statics.data;
                let symbol =
                    *self.statics.get_or_insert_with(|| self.module.declare_data_in_func(data, self.code.func));
                let start = self.code.ins().symbol_value(WORD, symbol);
                self.code.ins().iadd_imm_s(start, offset as i64)
            }
        }
    }

    fn type_of(&self, value: Value) -> Type {
        self.code.func.dfg.value_type(value)
    }

    fn word(&mut self, bits: i64) -> Value {
        self.code.ins().iconst(WORD, bits)
    }

    fn import(&mut self, function: FuncId) -> FuncRef {
        *self.imports.entry(function).or_insert_with(|| self.module.declare_func_in_func(function, self.code.func))
    }

    fn address_of(&mut self, function: FuncId) -> Value {
        let function = self.import(function);
        self.code.ins().func_addr(WORD, function)
    }

    fn address_in_runtime(&mut self, symbol: &str) -> Value {
        let function = RuntimeCalls::import(self.module, symbol, &[], &[]);
        self.address_of(function)
    }

    fn call_direct(&mut self, function: FuncId, arguments: &[Value]) -> Inst {
        let function = self.import(function);
        self.code.ins().call(function, arguments)
    }

    /// As any C function is called.
    fn call_runtime(&mut self, symbol: &str, arguments: &[Value], results: &[Type]) -> Inst {
        let parameters: Vec<Type> = arguments.iter().map(|&argument| self.type_of(argument)).collect();
        let function = RuntimeCalls::import(self.module, symbol, &parameters, results);
        self.call_direct(function, arguments)
    }

    /// For a function that may allocate. A float is passed as its bits.
    fn call_by_stub(&mut self, symbol: &str, arguments: &[Value]) -> Inst {
        assert!(arguments.len() <= STUB_ARGUMENTS, "{symbol} takes too many arguments");
        let (stub, mut words) = (self.runtime.stub(self.module), vec![self.address_in_runtime(symbol)]);
        words.extend(arguments.iter().map(|&argument| self.bits(argument)));
        words.resize(1 + STUB_ARGUMENTS, words[0]);
        self.call_direct(stub, &words)
    }

    fn call_from_cold_path(&mut self, symbol: &str, arguments: &[Value]) -> Inst {
        let stub = self.runtime.cold_stub(self.module, symbol, arguments.len());
        self.call_direct(stub, arguments)
    }

    fn cold_block(&mut self) -> ir::Block {
        let block = self.code.create_block();
        self.code.set_cold_block(block);
        block
    }

    fn callee_may_collect(&self, callee: &Callee) -> bool {
        !matches!(callee, Callee::Throw { .. }) && (self.facts.may_collect)(calls::known(callee))
    }
}

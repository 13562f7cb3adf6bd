//! Writing a function a statement at a time.

use metc_core::Span;

use super::{
    Atom, Block, BlockData, Call, Callee, Closure, Cont, Exit, Expression, Function, FunctionId, Key, Layout, Name, Op,
    Origin, Repr, Statement, Var,
};

pub struct Builder {
    pub function: Function,
    /// Where statements go.
    pub current: Block,
    /// Of what is written next.
    pub origin: Origin,
}

impl Builder {
    /// A function from any values to one.
    pub fn new(name: impl Into<String>, parameter_count: usize) -> Builder {
        let mut builder =
            Builder::reopen(Function { name: name.into(), results: vec![Repr::Value], ..Function::default() });
        builder.block(parameter_count);
        builder
    }

    /// As [`Builder::new`], with the parameters to hand.
    pub fn with_parameters<const N: usize>(name: impl Into<String>) -> (Builder, [Atom; N]) {
        let builder = Builder::new(name, N);
        let parameters = std::array::from_fn(|index| Atom::Var(builder.function.parameters()[index]));
        (builder, parameters)
    }

    pub fn reopen(function: Function) -> Builder {
        Builder { function, current: Block::ENTRY, origin: Origin::NONE }
    }

    pub fn add_parameter(&mut self) -> Atom {
        Atom::Var(self.function.add_parameter())
    }

    pub fn add_named_parameter(&mut self, name: Name) -> Var {
        let var = self.function.add_parameter();
        self.function.vars[var].name = name.into();
        var
    }

    pub fn block(&mut self, parameter_count: usize) -> Block {
        let parameters = self.function.new_vars(parameter_count);
        self.function.blocks.push(BlockData::new(parameters, Exit::Unreachable))
    }

    pub fn block_taking(&mut self, reprs: &[Repr]) -> Block {
        let parameters = reprs.iter().map(|&repr| self.function.new_var(repr)).collect();
        self.function.blocks.push(BlockData::new(parameters, Exit::Unreachable))
    }

    /// Continues in `block`, and returns its parameters. If it has been ended, what is written inherits the origin of its exit.
    pub fn enter(&mut self, block: Block) -> Vec<Atom> {
        let exit = &self.function.blocks[block].exit;
        if !matches!(exit, Exit::Unreachable) {
            self.origin = exit.origin();
        }
        self.current = block;
        Atom::vars(&self.function.blocks[block].parameters)
    }

    pub fn define(&mut self, repr: Repr, expression: Expression) -> Atom {
        let result = self.function.new_var(repr);
        self.function.blocks[self.current].statements.push(Statement { result, expression, origin: self.origin });
        Atom::Var(result)
    }

    pub fn emit(&mut self, op: Op, operands: impl Into<Vec<Atom>>) -> Atom {
        self.define(op.result(), Expression::op(op, operands))
    }

    pub fn record(&mut self, layout: Layout, fields: impl Into<Vec<Atom>>) -> Atom {
        self.define(Repr::Value, Expression::Record { layout, fields: fields.into() })
    }

    pub fn field(&mut self, record: Atom, layout: Layout, index: usize) -> Atom {
        self.define(layout.field(index), Expression::Field { record, layout, index: index as u32 })
    }

    pub fn closure(&mut self, function: FunctionId, captures: Vec<Atom>) -> Atom {
        if captures.is_empty() {
            return Atom::Function(function);
        }
        self.define(Repr::Value, Expression::Closure(Closure { function, captures }))
    }

    /// Ends the current block, in the place of any exit that it had.
    pub fn exit(&mut self, exit: Exit) {
        self.function.blocks[self.current].exit = exit.or_from(self.origin);
    }

    pub fn jump(&mut self, to: Cont, arguments: impl Into<Vec<Atom>>) {
        self.exit(Exit::jump(to, arguments));
    }

    /// Continues in a new block, after running `action` if the condition holds.
    pub fn when(&mut self, condition: Atom, action: impl FnOnce(&mut Builder)) {
        let otherwise = self.fork(condition);
        action(self);
        self.jump(Cont::Block(otherwise), []);
        self.current = otherwise;
    }

    /// As [`Builder::fork`], on whether two values are the same.
    pub fn fork_same(&mut self, left: Atom, right: Atom) -> Block {
        let is_same = self.emit(Op::Same, [left, right]);
        self.fork(is_same)
    }

    /// Jumps to a new block and continues there. Returns it, to jump back to, and its parameters.
    pub fn begin_loop<const N: usize>(&mut self, initial: [Atom; N]) -> (Cont, [Atom; N]) {
        let header = self.block(N);
        self.jump(Cont::Block(header), initial);
        let parameters = self.enter(header);
        (Cont::Block(header), std::array::from_fn(|index| parameters[index]))
    }

    pub fn call_then(&mut self, callee: Callee, arguments: impl Into<Vec<Atom>>, then: Cont) {
        self.exit(Exit::call(callee, arguments, then));
    }

    pub fn apply_then(&mut self, closure: Atom, arguments: impl Into<Vec<Atom>>, then: Cont) {
        self.call_then(Callee::Closure(closure), arguments, then);
    }

    /// Calls, and continues with the results.
    pub fn call(&mut self, callee: Callee, arguments: impl Into<Vec<Atom>>, results: usize) -> Vec<Atom> {
        let next = self.block(results);
        self.call_then(callee, arguments, Cont::Block(next));
        self.enter(next)
    }

    /// If the block returns, even by a tail call, continues where its results are at hand. The caller must end that block.
    pub fn before_returning(&mut self, block: Block) -> Option<Vec<Atom>> {
        self.current = block;
        match &self.function.blocks[block].exit {
            Exit::Jump { to: Cont::Return, arguments, .. } => Some(arguments.clone()),
            Exit::Call(Call { then: Cont::Return, .. }) => {
                let next = self.block_taking(&self.function.results.clone());
                *self.function.blocks[block].exit.cont_mut()? = Cont::Block(next);
                Some(self.enter(next))
            }
            _ => None,
        }
    }

    /// Applies a closure by a switch. Each case is a function, how many captures its closures have, and the function to
    /// call with these and the arguments. Returns the block that makes each call, and continues where no case fits.
    pub fn apply_by_cases(
        &mut self,
        closure: Atom,
        arguments: &[Atom],
        cases: impl IntoIterator<Item = (FunctionId, usize, FunctionId)>,
        then: Cont,
    ) -> Vec<Block> {
        let (start, otherwise) = (self.current, self.block(0));
        let mut keys = Vec::new();
        for (function, captures, callee) in cases {
            self.current = self.block(0);
            keys.push((Key::Closure(function), self.current));
            let capture = |index| self.define(Repr::Value, Expression::Capture { closure, function, index });
            let captures: Vec<Atom> = (0..captures as u32).map(capture).collect();
            self.call_then(Callee::Known(callee), [&captures, arguments].concat(), then);
        }
        let blocks = keys.iter().map(|case| case.1).collect();
        self.current = start;
        self.switch(closure, keys, otherwise);
        self.current = otherwise;
        blocks
    }

    pub fn switch(&mut self, subject: Atom, cases: Vec<(Key, Block)>, default: Block) {
        if cases.is_empty() {
            self.jump(Cont::Block(default), []);
        } else {
            self.exit(Exit::Switch { subject, cases, default, origin: self.origin });
        }
    }

    pub fn branch(&mut self, condition: Atom, if_true: Block, if_false: Block) {
        self.switch(condition, vec![(Key::Int(0), if_false)], if_true);
    }

    /// Continues where `condition` is true, or any value but 0. Returns the block for the other case.
    pub fn fork(&mut self, condition: Atom) -> Block {
        let (if_true, if_false) = (self.block(0), self.block(0));
        self.branch(condition, if_true, if_false);
        self.current = if_true;
        if_false
    }

    /// Fails with the message unless the condition holds.
    pub fn require(&mut self, condition: Atom, template: &'static str, values: Vec<Atom>, span: Span) {
        let if_false = self.fork(condition);
        self.function.blocks[if_false].exit =
            Exit::Fail { template: Some(template), values, span, origin: self.origin };
    }
}

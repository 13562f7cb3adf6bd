//! Functions, and the edits that several passes make to them.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use metc_core::Span;

use super::{Atom, Block, Call, Callee, Closure, Cont, Exit, Expression, FunctionId, Name, Repr, Statement, Var};

#[derive(Clone, Debug, Default)]
pub struct Function {
    pub name: String,
    /// The first is the entry, whose parameters are the function's. No edge leads to it.
    pub blocks: PrimaryMap<Block, BlockData>,
    pub vars: PrimaryMap<Var, Variable>,
    pub results: Vec<Repr>,
    /// Of the first few `fun`s of the source that it is, or has taken in. They tell one use of a library's handler from another.
    pub places: Vec<Span>,
}

#[derive(Clone, Copy, Debug)]
pub struct Variable {
    pub repr: Repr,
    pub name: PackedOption<Name>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct BlockData {
    pub parameters: Vec<Var>,
    pub statements: Vec<Statement>,
    pub exit: Exit,
}

impl BlockData {
    pub fn new(parameters: Vec<Var>, exit: Exit) -> BlockData {
        BlockData { parameters, statements: Vec::new(), exit }
    }

    /// How much it computes. Nearly all conversions vanish in the end, so they do not count.
    pub fn steps(&self) -> usize {
        self.expressions().filter(|expression| !expression.is_conversion()).count()
            + self.exit.parts().iter().filter(|part| !part.captures.is_empty()).count()
    }

    pub fn size(&self) -> usize {
        // What a failure reports lies off the path, and should not weigh on what is copied.
        let operands = if let Exit::Fail { .. } = self.exit { 0 } else { self.exit.operands().len() };
        let mut quarters = operands + self.exit.arguments().len();
        for expression in self.expressions().filter(|expression| !expression.is_conversion()) {
            quarters += 4 + expression.atoms().len();
        }
        for Closure { captures, .. } in self.exit.parts() {
            quarters += if captures.is_empty() { 1 } else { 5 + captures.len() };
        }
        1 + quarters / 4
    }

    pub fn expressions(&self) -> impl Iterator<Item = &Expression> {
        self.statements.iter().map(|statement| &statement.expression)
    }

    /// Every atom that the block uses.
    pub fn each_atom(&self, mut visit: impl FnMut(Atom)) {
        self.expressions().for_each(|expression| expression.atoms().iter().copied().for_each(&mut visit));
        self.exit.each_atom(visit);
    }

    pub fn each_atom_mut(&mut self, mut visit: impl FnMut(&mut Atom)) {
        self.statements
            .iter_mut()
            .for_each(|statement| statement.expression.atoms_mut().iter_mut().for_each(&mut visit));
        self.exit.each_atom_mut(visit);
    }

    pub fn each_use(&self, mut visit: impl FnMut(Var)) {
        self.each_atom(|atom| atom.var().into_iter().for_each(&mut visit));
    }

    pub fn use_count(&self, var: Var) -> usize {
        let mut count = 0;
        self.each_use(|used| count += usize::from(used == var));
        count
    }

    pub fn definitions(&self) -> impl Iterator<Item = Var> + '_ {
        self.parameters.iter().copied().chain(self.statements.iter().map(|statement| statement.result))
    }

    pub fn substitute(&mut self, mut replacement: impl FnMut(Var) -> Option<Atom>) {
        self.each_atom_mut(|atom| *atom = atom.var().and_then(&mut replacement).unwrap_or(*atom));
    }

    /// Renames definitions and uses alike.
    pub fn rename(&mut self, mut rename: impl FnMut(Var) -> Var) {
        for var in self.parameters.iter_mut().chain(self.statements.iter_mut().map(|statement| &mut statement.result)) {
            *var = rename(*var);
        }
        self.substitute(|var| Some(Atom::Var(rename(var))));
    }

    /// The function and the captures of a closure that this block makes.
    pub fn closure(&self, atom: Atom) -> Option<(FunctionId, &[Atom])> {
        match atom {
            Atom::Function(function) => Some((function, &[])),
            Atom::Var(var) => match &self.statements.iter().rfind(|statement| statement.result == var)?.expression {
                Expression::Closure(Closure { function, captures }) => Some((*function, captures)),
                _ => None,
            },
            _ => None,
        }
    }

    /// Those that its statements make, and the parts of its exit.
    pub fn closures(&self) -> impl Iterator<Item = &Closure> {
        let made =
            self.expressions().filter_map(|it| if let Expression::Closure(made) = it { Some(made) } else { None });
        made.chain(self.exit.parts())
    }

    /// Each known function that the block supplies arguments to, by a closure or by calling it.
    pub fn supplies(&self) -> impl Iterator<Item = (FunctionId, &[Atom])> {
        let closures = self.closures().map(|closure| (closure.function, &closure.captures[..]));
        closures.chain(self.exit.known_callee().map(|callee| (callee, self.exit.arguments())))
    }

    pub fn each_supply_mut(&mut self, mut visit: impl FnMut(&mut FunctionId, &mut Vec<Atom>)) {
        for statement in &mut self.statements {
            if let Expression::Closure(Closure { function, captures }) = &mut statement.expression {
                visit(function, captures);
            }
        }
        self.exit.parts_mut().iter_mut().for_each(|part| visit(&mut part.function, &mut part.captures));
        if let Exit::Call(Call { callee: Callee::Known(function), arguments, .. }) = &mut self.exit {
            visit(function, arguments);
        }
    }
}

impl Function {
    pub fn parameters(&self) -> &[Var] {
        &self.blocks[Block::ENTRY].parameters
    }

    pub fn repr(&self, var: Var) -> Repr {
        self.vars[var].repr
    }

    pub fn reprs(&self, vars: &[Var]) -> Vec<Repr> {
        vars.iter().map(|&var| self.repr(var)).collect()
    }

    /// What a continuation takes.
    pub fn receives(&self, cont: Cont) -> Vec<Repr> {
        match cont {
            Cont::Return => self.results.clone(),
            Cont::Block(block) => self.reprs(&self.blocks[block].parameters),
        }
    }

    pub fn new_var(&mut self, repr: Repr) -> Var {
        self.vars.push(Variable { repr, name: None.into() })
    }

    /// Variables for any values.
    pub fn new_vars(&mut self, count: usize) -> Vec<Var> {
        (0..count).map(|_| self.new_var(Repr::Value)).collect()
    }

    /// New variables with the names and the representations of these.
    pub fn copy_vars(&mut self, vars: &[Var]) -> Vec<Var> {
        vars.iter().map(|&var| self.vars.push(self.vars[var])).collect()
    }

    /// Gives `heir` the name of a variable whose place it takes, unless it has one.
    pub fn inherit(&mut self, heir: Var, from: Var) {
        if self.vars[heir].name.is_none() {
            self.vars[heir].name = self.vars[from].name;
        }
    }

    pub fn add_parameter(&mut self) -> Var {
        let var = self.new_var(Repr::Value);
        self.blocks[Block::ENTRY].parameters.push(var);
        var
    }

    /// A rough measure of the code that it becomes.
    pub fn size(&self) -> usize {
        self.blocks.values().map(BlockData::size).sum()
    }

    /// Whether it is never called, and stands only for its closures.
    pub fn is_stub(&self) -> bool {
        self.blocks.len() == 1
            && self.blocks[Block::ENTRY].exit == Exit::Unreachable
            && self.statements().next().is_none()
    }

    pub fn use_count(&self, var: Var) -> usize {
        self.blocks.values().map(|data| data.use_count(var)).sum()
    }

    /// For a clause, that is its resumption.
    pub fn uses_last_parameter(&self) -> bool {
        self.parameters().last().is_some_and(|&last| self.use_count(last) > 0)
    }

    pub fn statements(&self) -> impl Iterator<Item = &Statement> {
        self.blocks.values().flat_map(|data| &data.statements)
    }

    /// What defines each variable that is no parameter, by index.
    pub fn definitions(&self) -> Vec<Option<&Expression>> {
        let mut definitions = vec![None; self.vars.len()];
        self.statements().for_each(|statement| definitions[statement.result.index()] = Some(&statement.expression));
        definitions
    }

    pub fn substitute(&mut self, mut replacement: impl FnMut(Var) -> Option<Atom>) {
        self.blocks.values_mut().for_each(|data| data.substitute(&mut replacement));
    }

    /// Adds the variables of `other`, and returns their new names.
    pub fn absorb_vars(&mut self, other: &Function) -> impl Fn(Var) -> Var + use<> {
        const MAX_PLACES: usize = 4;
        self.places.extend(other.places.iter().take(MAX_PLACES.saturating_sub(self.places.len())));
        let first = self.vars.len();
        other.vars.values().for_each(|&variable| _ = self.vars.push(variable));
        move |var| Var::new(first + var.index())
    }

    /// Copies in the blocks of `other`, which then return to `then`. The result is the copy of its entry.
    pub fn absorb(&mut self, other: &Function, then: Cont) -> Block {
        let (first_block, renamed) = (self.blocks.len(), self.absorb_vars(other));
        for mut data in other.blocks.values().cloned() {
            data.rename(&renamed);
            data.exit.successors_mut().for_each(|block| *block = Block::new(first_block + block.index()));
            if let Some(cont @ Cont::Return) = data.exit.cont_mut() {
                *cont = then;
            }
            self.blocks.push(data);
        }
        Block::new(first_block)
    }

    /// Puts a copy of `callee` in the place of the call that ends the block. Its calls that have no origin get that one's.
    pub fn inline(&mut self, block: Block, callee: &Function) {
        let entry = self.absorb(callee, self.blocks[block].exit.cont().expect("it is a call"));
        let origin = self.blocks[block].exit.origin();
        for data in self.blocks.values_mut().skip(entry.index()) {
            if let Exit::Call(call) = &mut data.exit {
                call.origin = call.origin.or(origin);
            }
        }
        self.blocks[block].exit.jump_instead(entry);
    }

    /// Moves the entry to a new block, which is returned, and leaves an empty one with new parameters.
    pub fn displace_entry(&mut self) -> Block {
        let parameters = self.parameters().to_vec();
        let entry = BlockData::new(self.copy_vars(&parameters), Exit::Unreachable);
        let displaced = std::mem::replace(&mut self.blocks[Block::ENTRY], entry);
        self.blocks.push(displaced)
    }

    /// Makes functions of this one's blocks, the first of each being its entry, with blocks and variables numbered afresh.
    pub fn assembler(&self) -> impl FnMut(String, Vec<(Block, BlockData)>) -> Function {
        // The tables serve every function, or cutting a huge one into pieces would take quadratic time.
        let (mut numbers, mut renamed, mut made) = (SecondaryMap::new(), vec![(0, Var::new(0)); self.vars.len()], 0u32);
        move |name, blocks| {
            made += 1;
            blocks.iter().enumerate().for_each(|(number, (block, _))| numbers[*block] = number);
            let mut vars = PrimaryMap::with_capacity(
                blocks.iter().map(|(_, data)| data.parameters.len() + data.statements.len()).sum(),
            );
            let renumber = |(_, mut data): (Block, BlockData)| {
                data.exit.successors_mut().for_each(|block| *block = Block::new(numbers[*block]));
                data.rename(|var| {
                    if renamed[var.index()].0 != made {
                        renamed[var.index()] = (made, vars.push(self.vars[var]));
                    }
                    renamed[var.index()].1
                });
                data
            };
            let blocks = blocks.into_iter().map(renumber).collect();
            Function { name, blocks, vars, results: self.results.clone(), places: self.places.clone() }
        }
    }

    /// Keeps only these blocks, as [`Function::assembler`] does.
    pub fn reassemble(&mut self, blocks: Vec<(Block, BlockData)>) {
        let name = std::mem::take(&mut self.name);
        let function = self.assembler()(name, blocks);
        *self = function;
    }
}

//! Whole programs.

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use metc_core::{EntryParameter, Label, OperationId, Span};
use metc_world::Signature;

use super::{Atom, Block, BlockData, Call, Callee, ConstantId, Exit, Function, FunctionId, Layout, Verdict, Written};

/// A name in the source.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(u32);
entity_impl!(Name, "name");

/// What the passes call the parameters that they add.
impl Name {
    pub const STATE: Name = Name(0);
    pub const CONTINUATION: Name = Name(1);
    pub const FRAME: Name = Name(2);
}

/// The global that holds the innermost frame of the handlers that stay.
pub const HANDLERS: u32 = 0;
/// The global that says what is on its way out, while calls end by unwinding.
pub const THROWN: u32 = 1;
/// The global in which clean-ups go from an operation to its clause. At other times it is the empty list.
pub const HELD: u32 = 2;
/// The constants of the source have the globals from this one on.
pub const FIRST_CONSTANT: u32 = 3;

#[derive(Clone, Debug)]
pub struct Program {
    pub stage: Stage,
    pub functions: PrimaryMap<FunctionId, Function>,
    pub entry: FunctionId,
    /// A constant refers only to earlier ones.
    pub constants: PrimaryMap<ConstantId, Constant>,
    pub globals: u32,
    /// Other programs read and write the globals below this.
    pub shared_globals: u32,
    pub parameters: Vec<EntryParameter>,
    pub effects: SecondaryMap<Label, Effect>,
    pub foreigns: Vec<Foreign>,
    pub c_functions: Vec<(metc_core::c::Function, Span)>,
    pub names: PrimaryMap<Name, String>,
    /// The passes that copy functions stop at this size.
    pub size_limit: usize,
    /// One for each handler that a pass has dealt with.
    pub verdicts: Vec<Verdict>,
    pub origins: Vec<Written>,
    /// If the program keeps a record of its calls.
    pub tracing: Option<Tracing>,
}

/// Where a program keeps its record of calls, and what the numbers in that stand for.
#[derive(Clone, Debug)]
pub struct Tracing {
    /// The first of [`Tracing::GLOBALS`].
    pub first_global: u32,
    /// Indices of [`Program::origins`].
    pub steps: Vec<u32>,
}

impl Tracing {
    pub const GLOBALS: u32 = 2;
}

/// How far a program has come. The verifier knows what may occur at each stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// Operations, handlers and masks are explicit, and no parameter or result is raw.
    Erased,
    /// A call can also end by unwinding.
    Unwinding,
    /// No operation, handler or mask is left, but there can be `Catch` and `Throw`. The back end needs this much.
    Lowered,
    /// Parameters and results can be raw, but for those that an unknown call passes.
    Untagged,
}

/// A record that is built at compile time.
#[derive(Clone, Debug)]
pub struct Constant {
    pub layout: Layout,
    pub fields: Vec<Atom>,
}

#[derive(Clone, Debug, Default)]
pub struct Effect {
    pub name: String,
    pub operations: Vec<String>,
    /// A global effect's label is its number; a local one's is a cell that is made at run time.
    pub is_local: bool,
}

#[derive(Clone, Debug)]
pub struct Foreign {
    pub name: String,
    pub signature: Signature,
    pub span: Span,
}

impl Program {
    /// Its entry is still to be defined.
    pub(crate) fn empty() -> Program {
        let mut functions = PrimaryMap::new();
        Program {
            stage: Stage::Erased,
            entry: functions.push(Function::default()),
            functions,
            constants: PrimaryMap::new(),
            globals: FIRST_CONSTANT,
            shared_globals: 0,
            parameters: Vec::new(),
            effects: SecondaryMap::new(),
            foreigns: Vec::new(),
            c_functions: Vec::new(),
            names: ["state", "k", "frame"].map(String::from).into_iter().collect(),
            size_limit: 0,
            verdicts: Vec::new(),
            origins: Vec::new(),
            tracing: None,
        }
    }

    pub fn size(&self) -> usize {
        self.functions.values().map(Function::size).sum()
    }

    /// How much more may be copied.
    pub fn room(&self) -> usize {
        self.size_limit.saturating_sub(self.size())
    }

    /// Makes room for a function that is defined later.
    pub fn reserve_function(&mut self) -> FunctionId {
        self.functions.push(Function::default())
    }

    /// Sends the known calls of these functions to copies, so that only their closures lead to them.
    pub fn copy_for_known_calls(&mut self, functions: &[FunctionId]) -> Vec<FunctionId> {
        let mut copies = SecondaryMap::<FunctionId, Option<FunctionId>>::new();
        functions.iter().for_each(|&id| copies[id] = Some(self.functions.push(self.functions[id].clone())));
        for data in self.functions.values_mut().flat_map(|function| function.blocks.values_mut()) {
            if let Exit::Call(Call { callee: Callee::Known(callee), .. }) = &mut data.exit {
                *callee = copies[*callee].unwrap_or(*callee);
            }
        }
        functions.iter().filter_map(|&id| copies[id]).collect()
    }

    /// The operations of these effects, in the order of a handler's clauses.
    pub fn operations<'a>(&'a self, labels: &'a [Label]) -> impl Iterator<Item = OperationId> + 'a {
        labels.iter().flat_map(|&label| {
            (0..self.effects[label].operations.len() as u32).map(move |index| OperationId { label, index })
        })
    }

    pub fn operation_name(&self, operation: OperationId) -> &str {
        &self.effects[operation.label].operations[operation.index as usize]
    }

    /// Every block of every function.
    pub fn blocks(&self) -> impl Iterator<Item = (FunctionId, Block, &BlockData)> {
        self.functions
            .iter()
            .flat_map(|(id, function)| function.blocks.iter().map(move |(block, data)| (id, block, data)))
    }
}

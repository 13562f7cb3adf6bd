//! The functions of a program, as declared in a module, and the layout of their closures.

use cranelift_codegen::ir::Type;
use cranelift_codegen::isa::CallConv;
use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};
use cranelift_module::{FuncId, Linkage, Module};
use metc_cps::analysis::Closures;
use metc_cps::{Function, FunctionId, Program, Repr};
use metc_runtime::layout::Fields;
use rustc_hash::FxHashSet;

use crate::interface::{Error, Result};
use crate::target::{WORD, register, signature};

pub(crate) struct Symbols {
    pub functions: PrimaryMap<FunctionId, Entries>,
    closures: SecondaryMap<FunctionId, Option<ClosureLayout>>,
}

/// The ways into a function. Its body is behind the first that it has.
#[derive(Clone, Copy)]
pub(crate) struct Entries {
    pub direct: Option<FuncId>,
    /// Takes the closure in the place of the captures.
    pub closure: Option<FuncId>,
}

/// A closure holds its code, then the captures that are values, then the raw ones.
#[derive(Clone)]
pub(crate) struct ClosureLayout {
    /// Distinct for the functions whose closures are told apart.
    pub tag: u32,
    /// A closure that is only ever taken apart needs no more than its tag.
    pub holds_code: bool,
    pub fields: Fields,
    /// The field and the register of each capture.
    pub captures: Vec<(usize, Type)>,
}

impl ClosureLayout {
    fn new(function: &Function, captures: usize, tag: u32) -> ClosureLayout {
        let (reprs, holds_code) = (function.reprs(&function.parameters()[..captures]), !function.is_stub());
        let raw = reprs.iter().filter(|repr| repr.is_raw()).count();
        let fields = Fields { values: usize::from(holds_code) + captures - raw, raw };
        let (mut next_value, mut next_raw) = (usize::from(holds_code).., fields.values..);
        let place =
            |repr: Repr| Some((if repr.is_raw() { next_raw.next() } else { next_value.next() }?, register(repr)));
        ClosureLayout { tag, holds_code, fields, captures: reprs.into_iter().filter_map(place).collect() }
    }
}

impl Symbols {
    pub fn direct(&self, function: FunctionId) -> FuncId {
        self.functions[function].direct.expect("it is called")
    }

    pub fn closure_code(&self, function: FunctionId) -> FuncId {
        self.functions[function].closure.expect("it has closures")
    }

    pub fn closure(&self, function: FunctionId) -> &ClosureLayout {
        self.closures[function].as_ref().expect("it has closures")
    }

    pub fn declare(module: &mut dyn Module, program: &Program, closures: &Closures) -> Result<Symbols> {
        let mut called = EntitySet::new();
        called.extend(program.blocks().filter_map(|(_, _, data)| data.exit.known_callee()).chain([program.entry]));
        let (mut symbols, mut tags) = (Symbols { functions: PrimaryMap::new(), closures: SecondaryMap::new() }, 1..);
        for ((id, function), name) in program.functions.iter().zip(symbol_names(program)) {
            let parameters: Vec<_> = function.reprs(function.parameters()).into_iter().map(register).collect();
            let results: Vec<_> = function.results.iter().copied().map(register).collect();
            let mut declare = |name: &str, parameters: &[Type]| {
                module
                    .declare_function(name, Linkage::Local, &signature(CallConv::Tail, parameters, &results))
                    .map_err(Error::from)
            };
            let direct = called.contains(id).then(|| declare(&name, &parameters)).transpose()?;
            let name = if direct.is_some() { name + "/closure" } else { name };
            let closure =
                closures.captures(id).map(|captures| declare(&name, &[&[WORD], &parameters[captures..]].concat()));
            symbols.functions.push(Entries { direct, closure: closure.transpose()? });
            let tag = closures.is_inspected(id).then(|| tags.next()).flatten().unwrap_or(0);
            symbols.closures[id] = closures.captures(id).map(|captures| ClosureLayout::new(function, captures, tag));
        }
        Ok(symbols)
    }
}

/// What debuggers and profilers show. Only a second function of one name, or one that C might have, is numbered.
fn symbol_names(program: &Program) -> impl Iterator<Item = String> {
    let present: FxHashSet<_> = program.functions.values().map(|function| function.name.as_str()).collect();
    let mut taken = FxHashSet::from_iter(program.c_functions.iter().map(|it| it.0.symbol.as_str()).chain(["main"]));
    program.functions.iter().map(move |(id, function)| {
        // Its rest, once its first test has been inlined everywhere, or its form in CPS, may be all that there is of a function.
        let whole = ["/rest", "/cps"].iter().find_map(|suffix| function.name.strip_suffix(suffix));
        let heir = whole.filter(|whole| !present.contains(whole));
        let mut is_free = |name| !["met.", "metc_"].iter().any(|it| str::starts_with(name, it)) && taken.insert(name);
        heir.into_iter()
            .chain([&*function.name])
            .find(|&name| is_free(name))
            .map_or_else(|| program.name(id), String::from)
    })
}

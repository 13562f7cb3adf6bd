//! Compiling into this process's memory.

#![allow(unsafe_code, reason = "this is where compiled code is entered")]

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use metc_runtime::debugger::Registration;
use metc_runtime::{Image, Outcome, Settings, Stop, Store};
use metc_world::World;

use crate::arena::Arena;
use crate::interface::{Input, Result};
use crate::module::{self, Role};
use crate::symbols_file::symbols_file;
use crate::target::Target;

/// A program that is ready to run, any number of times, and on several threads at once.
pub struct Jit {
    /// The address of its [`Image`].
    image: usize,
    _symbols: Registration,
    arena: Arena,
}

impl Jit {
    pub fn compile(input: Input) -> Result<Jit> {
        Jit::compile_as(input, Role::Alone, None)
    }

    /// It goes after the `previous` program, if there is room.
    fn compile_as(input: Input, role: Role, previous: Option<&Jit>) -> Result<Jit> {
        let mut builder = JITBuilder::with_isa(Target::Native.isa(input.level, false)?, default_libcall_names());
        builder.symbols(metc_runtime::symbols());
        builder.symbols(input.c_addresses.iter().map(|(symbol, address)| (symbol, *address as *const u8)));
        let constants: usize = input.program.constants.values().map(|constant| 2 + 3 * constant.fields.len()).sum();
        let estimate = 1024 * input.program.size() + 8 * constants;
        let shared = previous.map(|previous| previous.arena.clone()).filter(|arena| arena.has_room(estimate));
        let arena = shared.map_or_else(|| Arena::new(estimate), Ok)?;
        builder.memory_provider(Box::new(arena.clone()));
        let mut module = JITModule::new(builder);
        let lowered = module::lower(&mut module, input, role, None)?;
        module.finalize_definitions()?;
        let functions = lowered.code_sizes.into_iter().map(|(id, size)| {
            let start = module.get_finalized_function(id) as u64;
            (module.declarations().get_function_decl(id).linkage_name(id).into_owned(), start..start + size)
        });
        let symbols = Registration::new(symbols_file(&functions.collect::<Vec<_>>())?);
        let image = module.get_finalized_data(lowered.image).0 as usize;
        Ok(Jit { image, _symbols: symbols, arena })
    }

    pub fn run(&self, arguments: &[String], world: &mut World, settings: &Settings) -> Outcome {
        // SAFETY: the image is the back end's, and only `Increments` makes one whose number is not 0.
        unsafe { metc_runtime::run(self.image(), &[], arguments, world, settings) }
    }

    fn image(&self) -> &Image {
        // SAFETY: `module::lower` laid out an `Image` there, which lasts as long as the arena.
        unsafe { &*(self.image as *const Image) }
    }
}

/// Programs that run one after another on one heap. Each can be interrupted.
pub struct Increments {
    store: Store,
    /// Values on the heap can point to their code and their constants.
    programs: Vec<Jit>,
}

impl Increments {
    /// `None` if there is no memory.
    pub fn new(settings: &Settings, interrupt: Arc<AtomicBool>) -> Option<Increments> {
        Some(Increments { store: Store::new(settings, interrupt)?, programs: Vec::new() })
    }

    /// Frees what only this global reaches. No later program may read it.
    pub fn forget(&mut self, global: u32) {
        self.store.forget(global);
    }

    /// The number of the image that the next program will be.
    pub fn next_image(&self) -> u32 {
        self.store.next_image()
    }

    /// As [`Outcome::trace`], for the last run.
    pub fn trace(&self) -> &str {
        self.store.trace()
    }

    /// The program must come from `erase_increment`, and be at `Level::Open` if it shares any function.
    pub fn run(&mut self, input: Input, world: &mut World) -> Result<std::result::Result<(), Stop>> {
        let program = Jit::compile_as(input, Role::Increment(self.store.next_image()), self.programs.last())?;
        let program = self.programs.push_mut(program);
        // SAFETY: it has the store's next number, and all the earlier images are kept.
        Ok(unsafe { self.store.run(program.image(), world) })
    }
}

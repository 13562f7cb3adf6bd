//! A program that has been checked under a user's structure.

use std::io::Write;

use metc_elaborate::{Elaborated, Modules, Source, core_builder};
use metc_syntax::Sources;

use super::kernel_view::Supplied;
use super::rules::EffectStructure;
use crate::stack::with_large_stack;
use crate::{Error, Language, Program, core};

/// A core program that has passed the type checker under a supplied structure, in the place of the one that it names.
///
/// Nothing proves that structure valid, so this cannot become native code. It runs on the reference machine, where
/// getting stuck is an [`Error::Run`].
#[derive(Debug)]
pub struct ReferenceProgram(Program);

impl ReferenceProgram {
    /// Checks a program that was [built in code](core).
    pub fn from_core(module: &core::Module, structure: &dyn EffectStructure) -> Result<ReferenceProgram, Error> {
        with_large_stack(|| {
            let mut sources = Sources::new();
            ReferenceProgram::new(core_builder::translate(module, &mut sources), sources, structure)
        })
    }

    /// Checks the text of a `.metx` file, which messages will call `name`.
    pub fn from_source(
        name: &str,
        source: impl AsRef<[u8]>,
        structure: &dyn EffectStructure,
    ) -> Result<ReferenceProgram, Error> {
        let source = Source { file: name, module: "", bytes: source.as_ref() };
        with_large_stack(|| {
            let mut modules = Modules::new(None);
            let elaborated = modules.program(source, Language::Core, &|_| Ok(None));
            ReferenceProgram::new(elaborated, modules.sources, structure)
        })
    }

    fn new(
        elaborated: Elaborated,
        sources: Sources,
        structure: &dyn EffectStructure,
    ) -> Result<ReferenceProgram, Error> {
        let mut program = Program::new(elaborated.kernel_check_under(&Supplied(structure)), sources)?;
        program.can_get_stuck = true;
        Ok(ReferenceProgram(program))
    }

    /// As [`Program::eval`].
    pub fn eval(&self, arguments: &[String], output: &mut dyn Write) -> Result<(), Error> {
        self.0.eval(arguments, output)
    }

    /// As [`Program::trace`].
    pub fn trace(&self, arguments: &[String], output: &mut dyn Write, trace: &mut dyn Write) -> Result<(), Error> {
        self.0.trace(arguments, output, trace)
    }
}

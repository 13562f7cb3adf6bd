//! A checked program, and what can be done with one short of native code.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use metc_core::Span;
use metc_core::kernel::Checked;
use metc_core::machine::{self, Failure, Options, Step};
use metc_elaborate::{Verdict, core_builder};
use metc_runtime::{Settings, Stop};
use metc_syntax::{Diagnostic, Sources};
use metc_world::World;

use crate::foreigns::Foreigns;
use crate::stack::{Deep, with_large_stack};
use crate::{Checker, Diagnostics, Error, Language, Structure, core};

/// A program that has passed the type checker.
#[derive(Debug)]
pub struct Program {
    pub(crate) checked: Deep<Checked>,
    /// Those that it was read from.
    pub(crate) files: Vec<PathBuf>,
    warnings: Diagnostics,
    /// Whether its effect structure is a user's, which may be invalid.
    pub(crate) can_get_stuck: bool,
    pub(crate) may_call_c: bool,
}

impl Program {
    /// Reads and checks a file, whose suffix gives its language, and the modules beside it that it imports. A
    /// `structure` overrides the file's own choice.
    pub fn from_file(path: impl AsRef<Path>, structure: Option<Structure>) -> Result<Program, Error> {
        Checker::new().structure(structure).check_file(path)
    }

    /// Checks a text, which messages will call `name`. It can import the standard library. A `structure` overrides
    /// the text's own choice.
    pub fn from_source(
        name: &str,
        source: impl AsRef<[u8]>,
        language: Language,
        structure: Option<Structure>,
    ) -> Result<Program, Error> {
        Checker::new().structure(structure).check_source(name, source, language)
    }

    /// Checks a program that was [built in code](core).
    pub fn from_core(module: &core::Module) -> Result<Program, Error> {
        with_large_stack(|| {
            let mut sources = Sources::new();
            Program::new(core_builder::translate(module, &mut sources).kernel_check(), sources)
        })
    }

    pub(crate) fn new(Verdict { checked, diagnostics: list, .. }: Verdict, sources: Sources) -> Result<Program, Error> {
        let diagnostics = Diagnostics { sources: Arc::new(sources), list };
        match checked {
            Some(checked) => Ok(Program {
                checked: Deep::new(checked),
                files: Vec::new(),
                warnings: diagnostics,
                can_get_stuck: false,
                may_call_c: false,
            }),
            None => Err(Error::Rejected(diagnostics)),
        }
    }

    /// What the checker doubts, but accepts.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    /// The program in the core language, as the text of a `.metx` file with the same behaviour.
    pub fn to_core(&self) -> Result<String, Error> {
        with_large_stack(|| Ok(self.checked.program().to_source()))
    }

    /// Runs the program on the reference machine, which is slow, but follows the paper's reduction rules. It
    /// has no input, and what it writes to standard error is discarded.
    pub fn eval(&self, arguments: &[String], output: &mut dyn Write) -> Result<(), Error> {
        self.eval_in(arguments, &mut World::new(output), None)
    }

    /// Like [`Program::eval`], and writes a line to `trace` for each reduction.
    pub fn trace(&self, arguments: &[String], output: &mut dyn Write, trace: &mut dyn Write) -> Result<(), Error> {
        self.eval_in(arguments, &mut World::new(output), Some(trace))
    }

    #[doc(hidden)]
    pub fn eval_in(&self, arguments: &[String], world: &mut World, trace: Option<&mut dyn Write>) -> Result<(), Error> {
        let foreigns = Foreigns::of(self);
        foreigns.refuse_c("the reference machine cannot call C")?;
        foreigns.link(&world.functions)?;
        with_large_stack(|| self.reduce(arguments, world, trace))
    }

    fn reduce(&self, arguments: &[String], world: &mut World, trace: Option<&mut dyn Write>) -> Result<(), Error> {
        let room = Settings::from_environment().map_err(Error::Call)?.host_budget();
        world.set_max_memory(room());
        world.socket_calls = Some(metc_runtime::readiness::CALLS);
        let mut write_step = trace.map(|trace| {
            |Step { rule, span, redex }| -> io::Result<()> {
                trace.write_all(format!("{rule:<8}  {redex}  -- {}\n", self.sources().place(span)).as_bytes())
            }
        });
        let trace = write_step.as_mut().map(|write_step| write_step as _);
        let outcome =
            machine::run(&self.checked, arguments, world, Options { trace, room: Some(&room), step_limit: None });
        match outcome {
            Ok(()) => world.flush().map_err(Error::Output),
            Err(Failure::Exit(status)) => {
                world.flush_if_read().map_err(Error::Output)?;
                Error::from_run(Err(Stop::Exit(status)))
            }
            Err(failure) => {
                // The failure says more than a second one would.
                let _ = world.flush();
                Err(self.explain(failure))
            }
        }
    }

    fn explain(&self, failure: Failure) -> Error {
        match failure {
            Failure::NoMain => self.missing_main(),
            Failure::Exit(status) => Error::Exit(status),
            Failure::Arguments(message) => Error::Call(message),
            Failure::Fault(message, span) => Error::Run { place: Some(self.sources().place(span)), message },
            Failure::StepLimit => Error::Run { place: None, message: failure.to_string() },
            Failure::OutOfMemory => Error::out_of_memory(),
            Failure::Output(error) => Error::Output(error),
            Failure::Stuck(span) if self.can_get_stuck => {
                let message = "no reduction rule applies, so the effect structure is not valid".to_owned();
                Error::Run { place: Some(self.sources().place(span)), message }
            }
            Failure::Stuck(span) => Error::Internal(format!("{failure} at {}", self.sources().place(span))),
        }
    }

    pub(crate) fn sources(&self) -> &Sources {
        &self.warnings.sources
    }

    /// The error for running or building a program without `main`.
    pub(crate) fn missing_main(&self) -> Error {
        let error = Diagnostic::error(Span::default(), Failure::NoMain.to_string())
            .with_hint("a program starts from a definition such as `main : Int` with `main = 0`");
        Error::Rejected(Diagnostics { sources: self.warnings.sources.clone(), list: vec![error] })
    }
}

//! Everything that makes native code.

use std::fs;
use std::io::Write;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

pub use metc_backend::{Architecture, Target};
use metc_backend::{Input, Jit, LinkError, Listing};
use metc_core::kernel::Checked;
use metc_cps::erase;
use metc_cps::passes;
pub use metc_cps::passes::Pass;
use metc_runtime::layout::metadata_key;
use metc_runtime::wants_trace;

use crate::foreigns::Foreigns;
use crate::stack::with_large_stack;
use crate::{Error, Program, Runner, verdicts};

/// Whether the optional passes run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// As with `-O0`.
    Unoptimised,
    /// As the command does by default.
    Optimised,
}

impl Level {
    fn passes(self) -> passes::Level {
        match self {
            Level::Unoptimised => passes::Level::None,
            Level::Optimised => passes::Level::Full,
        }
    }
}

/// A level, less some optional passes.
#[derive(Clone, Debug)]
pub struct Passes {
    level: Level,
    skipped: Vec<Pass>,
    /// Whether the code is to keep a record of its calls.
    is_traced: bool,
}

impl From<Level> for Passes {
    fn from(level: Level) -> Passes {
        Passes { level, skipped: Vec::new(), is_traced: false }
    }
}

impl Passes {
    /// Leaves out the pass of this name, which must be optional.
    pub fn skip(mut self, name: &str) -> Result<Passes, Error> {
        let pass = named(name)?;
        if pass.is_needed() {
            return Err(Error::Call(format!("cannot skip `{name}`: every program needs that pass")));
        }
        self.skipped.push(pass);
        Ok(self)
    }

    /// Has the code keep a record of its calls, as `METC_TRACE` does.
    #[doc(hidden)]
    #[must_use]
    pub fn traced(self) -> Passes {
        Passes { is_traced: true, ..self }
    }

    /// Those that run, in the order of their first runs.
    pub fn iter(&self) -> impl Iterator<Item = Pass> {
        Pass::ALL.iter().copied().filter(|&pass| self.options().runs(pass))
    }

    pub(crate) fn options(&self) -> passes::Options<'_> {
        passes::Options { level: self.level.passes(), skipped: &self.skipped }
    }
}

fn named(name: &str) -> Result<Pass, Error> {
    let unknown = || Error::Call(format!("there is no pass named {name:?}: `metc emit passes FILE` lists them"));
    Pass::ALL.iter().copied().find(|pass| pass.name() == name).ok_or_else(unknown)
}

/// A stage after the core.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// Continuation-passing style, after the passes. Its text is unstable.
    Cps,
    /// Cranelift's input.
    Clif,
    /// Machine code.
    Asm,
}

/// Native code in memory. Runs share nothing, so several can be under way at once.
///
/// ```
/// use metc::{Language, Level, Program};
///
/// let source = "main : Int -> Int\nmain n = 6 * n";
/// let compiled = &Program::from_source("times.met", source, Language::Surface, None)?.compile(Level::Optimised)?;
/// let outputs = std::thread::scope(|scope| {
///     let threads = ["1", "7"].map(|n| scope.spawn(move || compiled.runner().arguments([n]).capture()));
///     threads.map(|thread| thread.join().unwrap().unwrap())
/// });
/// assert_eq!(outputs, ["6\n", "42\n"]);
/// # Ok::<(), metc::Error>(())
/// ```
pub struct Compiled {
    jit: Jit,
    pub(crate) foreigns: Foreigns,
}

impl Compiled {
    /// Begins to set up a run.
    pub fn runner(&self) -> Runner<'_> {
        Runner::new(self)
    }

    /// Runs the program with these arguments and this output, and otherwise as a new [`Runner`] would.
    pub fn run(&self, arguments: &[String], output: &mut dyn Write) -> Result<(), Error> {
        self.runner().arguments(arguments).output(output).run()
    }

    /// For runs with settings of their own.
    #[doc(hidden)]
    pub fn jit(&self) -> &Jit {
        &self.jit
    }
}

impl Program {
    /// Lets it be compiled even if it has `foreign c` or `link`. With those it can do whatever C can, to this process too.
    ///
    /// ```
    /// use metc::{Language, Level, Program};
    ///
    /// let source = "foreign c \"int abs(int)\" abs : Int -> Int\nmain : Int\nmain = abs (-7)";
    /// let program = Program::from_source("abs.met", source, Language::Surface, None)?;
    /// assert!(program.compile(Level::Optimised).is_err());
    /// assert_eq!(program.allow_c().compile(Level::Optimised)?.runner().capture()?, "7\n");
    /// # Ok::<(), metc::Error>(())
    /// ```
    #[must_use]
    pub fn allow_c(mut self) -> Program {
        self.may_call_c = true;
        self
    }

    /// Compiles the program in memory. It must have a `main`.
    pub fn compile(&self, level: Level) -> Result<Compiled, Error> {
        self.compile_watched(level, &mut |_, _, _| {})
    }

    /// [`Program::compile`], and then [`Compiled::run`].
    pub fn run(&self, level: Level, arguments: &[String], output: &mut dyn Write) -> Result<(), Error> {
        self.compile(level)?.run(arguments, output)
    }

    /// Writes a stand-alone executable, which may use the features of this processor. It needs `cc`, or what `CC` names. A
    /// failure leaves the file as it was, and a source of the program is refused.
    pub fn build(&self, level: Level, executable: &Path) -> Result<(), Error> {
        self.build_for(Target::Native, level, executable)
    }

    /// Like [`Program::build`], for any processor of this architecture.
    pub fn build_portable(&self, level: Level, executable: &Path) -> Result<(), Error> {
        self.build_for(Target::Baseline(Architecture::HOST), level, executable)
    }

    fn lowered(&self, passes: &Passes, watch: &mut passes::Watch) -> Result<metc_cps::Program, Error> {
        let mut program = with_large_stack(|| erase::erase(&self.checked).ok_or_else(|| self.missing_main()))?;
        if passes.is_traced {
            let first_global = program.globals;
            passes::keep_trace(&mut program, first_global, &|step| metadata_key(0, step) as i64);
        }
        passes::compile(&mut program, passes.options(), watch);
        Ok(program)
    }

    /// What an executable needs besides its own code, for its traces to be complete at `-O0`. Without handlers, its stack tells all.
    fn traced_version(&self, passes: &Passes) -> Result<Option<metc_cps::Program>, Error> {
        if passes.level != Level::Unoptimised {
            return Ok(None);
        }
        let program = self.lowered(&passes.clone().traced(), &mut |_, _, _| {})?;
        Ok((!program.verdicts.is_empty()).then_some(program))
    }

    fn with_back_end<T>(
        &self,
        passes: Passes,
        watch: &mut passes::Watch,
        back_end: impl FnOnce(Input) -> Result<T, metc_backend::Error>,
    ) -> Result<T, Error> {
        let (program, sources) = (&self.lowered(&passes, watch)?, self.sources());
        back_end(Input { program, level: passes.options().level, sources, c_addresses: &[] })
            .map_err(|error| Error::Internal(error.to_string()))
    }

    pub(crate) fn allowed_foreigns(&self) -> Result<Foreigns, Error> {
        let foreigns = Foreigns::of(self);
        if !self.may_call_c {
            foreigns.refuse_c("its host has not allowed that with `allow_c`")?;
        }
        Ok(foreigns)
    }
}

/// For the command and the tests. These expose the inner crates, which are unstable.
#[doc(hidden)]
impl Program {
    /// Shows `watch` the program after each pass.
    pub fn compile_watched(&self, passes: impl Into<Passes>, watch: &mut passes::Watch) -> Result<Compiled, Error> {
        let foreigns = self.allowed_foreigns()?;
        let c_addresses = &foreigns.load_c()?;
        let passes = if wants_trace() { passes.into().traced() } else { passes.into() };
        let jit = self.with_back_end(passes, watch, |input| Jit::compile(Input { c_addresses, ..input }))?;
        Ok(Compiled { jit, foreigns })
    }

    pub fn build_for(&self, target: Target, passes: impl Into<Passes>, executable: &Path) -> Result<(), Error> {
        let identity = |path: &Path| fs::metadata(path).ok().map(|file| (file.dev(), file.ino()));
        if let Some(source) =
            identity(executable).and_then(|own| self.files.iter().find(|it| identity(it) == Some(own)))
        {
            return Err(Error::Call(format!("will not overwrite the source file {}", source.display())));
        }
        let foreigns = self.allowed_foreigns()?;
        foreigns.link(&[])?;
        let passes = passes.into();
        let traced = self.traced_version(&passes)?;
        let object = self
            .with_back_end(passes, &mut |_, _, _| {}, |input| metc_backend::object(input, traced.as_ref(), target))?;
        metc_backend::link(&object, foreigns.libraries(), executable).or_else(|error| {
            // If a library or a function is missing, this says so with its place.
            if matches!(error, LinkError::Failed(..)) && target.architecture() == Architecture::HOST {
                foreigns.load_c()?;
            }
            Err(Error::Call(error.to_string()))
        })
    }

    pub fn checked(&self) -> &Checked {
        &self.checked
    }

    /// The text of one stage.
    pub fn emit(&self, passes: impl Into<Passes>, stage: Stage) -> Result<String, Error> {
        self.emit_for(Target::Native, passes, stage)
    }

    pub fn emit_for(&self, target: Target, passes: impl Into<Passes>, stage: Stage) -> Result<String, Error> {
        self.with_back_end(passes.into(), &mut |_, _, _| {}, |input| match stage {
            Stage::Cps => Ok(input.program.to_string()),
            Stage::Clif => metc_backend::listing(input, target, Listing::Clif),
            Stage::Asm => metc_backend::listing(input, target, Listing::Assembly),
        })
    }

    /// The CPS after the first run of the pass of this name.
    pub fn emit_after(&self, passes: impl Into<Passes>, name: &str) -> Result<String, Error> {
        let (wanted, mut text) = (named(name)?, None);
        self.lowered(&passes.into(), &mut |pass, _, program| {
            if pass == wanted {
                text.get_or_insert_with(|| passes::text_of_reached(program));
            }
        })?;
        text.ok_or_else(|| Error::Call(format!("the pass `{name}` does not run: `-O0` or `--skip` has left it out")))
    }

    /// What becomes of each handler.
    pub fn emit_handlers(&self, passes: impl Into<Passes>) -> Result<String, Error> {
        let mut written = None;
        let program = self.lowered(&passes.into(), &mut |_, _, program| {
            written.get_or_insert_with(|| verdicts::written(program));
        })?;
        Ok(verdicts::report(&program, written.unwrap_or_default(), self.sources()))
    }

    /// The bytes of the object file that `build` would link.
    pub fn object_for(&self, target: Target, level: Level) -> Result<Vec<u8>, Error> {
        self.with_back_end(
            level.into(),
            &mut |_, _, _| {},
            |input| Ok(metc_backend::object(input, None, target)?.bytes),
        )
    }
}

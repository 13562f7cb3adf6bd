//! One run of compiled code, and what it is connected to.

use std::io::{self, Read, Write};

use metc_runtime::Settings;
use metc_world::{self as world, World};

use crate::{Compiled, Error, HostFunction};

/// A run that is being set up. At first it has no arguments and no input, and what it writes is discarded.
///
/// If its reader or a writer panics, the run ends with an error.
///
/// A program is not confined: through the standard library it can read and write the files that this process can.
///
/// ```
/// use metc::{Language, Level, Program};
///
/// let source = r#"
/// foreign record : String -> Int -> 1
///
/// main : String -> Int
/// main name = record name 1; record "total" 2; 1 / 0
/// "#;
/// let compiled = Program::from_source("log.met", source, Language::Surface, None)?.compile(Level::Optimised)?;
/// let mut log = Vec::new();
/// let outcome = compiled.runner().arguments(["first"]).function("record", |key: String, n: i64| log.push((key, n))).run();
/// assert_eq!(outcome.unwrap_err().to_string(), "log.met:5:46: error: division by zero");
/// assert_eq!(log, [("first".to_owned(), 1), ("total".to_owned(), 2)]);
/// # Ok::<(), metc::Error>(())
/// ```
#[must_use = "nothing runs before `run` or `capture`"]
pub struct Runner<'a> {
    compiled: &'a Compiled,
    arguments: Vec<String>,
    input: Option<Box<dyn Read + 'a>>,
    output: Box<dyn Write + 'a>,
    errors: Box<dyn Write + 'a>,
    functions: Vec<world::HostFunction<'a>>,
    max_memory: Option<usize>,
}

impl<'a> Runner<'a> {
    pub(crate) fn new(compiled: &'a Compiled) -> Runner<'a> {
        let (arguments, input, functions, max_memory) = Default::default();
        Runner {
            compiled,
            arguments,
            input,
            output: Box::new(io::sink()),
            errors: Box::new(io::sink()),
            functions,
            max_memory,
        }
    }

    /// Adds words for the parameters of `main`.
    pub fn arguments(mut self, words: impl IntoIterator<Item = impl Into<String>>) -> Runner<'a> {
        self.arguments.extend(words.into_iter().map(Into::into));
        self
    }

    /// Its standard input. The run may read further than the program asks.
    pub fn input(self, input: impl Read + 'a) -> Runner<'a> {
        Runner { input: Some(Box::new(input)), ..self }
    }

    /// Its standard output, which gets a write for each `print`.
    pub fn output(self, output: impl Write + 'a) -> Runner<'a> {
        Runner { output: Box::new(output), ..self }
    }

    /// Its standard error.
    pub fn errors(self, errors: impl Write + 'a) -> Runner<'a> {
        Runner { errors: Box::new(errors), ..self }
    }

    /// Bounds its heap and its stack together, in the place of `METC_MAX_MEMORY`.
    pub fn max_memory(self, bytes: usize) -> Runner<'a> {
        Runner { max_memory: Some(bytes), ..self }
    }

    /// Supplies the function behind `foreign name : …`. The types are compared before anything runs. If it returns
    /// an `Err` or panics, the run ends with [`Error::Run`].
    pub fn function<Parameters, F: HostFunction<Parameters> + 'a>(mut self, name: &str, mut function: F) -> Runner<'a> {
        let code = Box::new(move |arguments| function.call(arguments));
        self.functions.push(world::HostFunction { name: name.to_owned(), signature: F::signature(), code });
        self
    }

    /// Runs the program on this thread, with a heap and a stack of its own.
    pub fn run(self) -> Result<(), Error> {
        let settings = Settings::with_limit(self.max_memory).map_err(Error::Call)?;
        let mut world = World::new(self.output);
        (world.errors, world.functions) = (self.errors, self.functions);
        self.input.into_iter().for_each(|input| world.set_input(input));
        self.compiled.foreigns.link(&world.functions)?;
        let outcome = self.compiled.jit().run(&self.arguments, &mut world, &settings);
        outcome.report(&settings);
        Error::from_run(outcome.result).map_err(|error| error.with_trace(&outcome.trace))
    }

    /// Runs the program, and returns what it printed. To keep the output of a run that fails, use [`Runner::output`].
    pub fn capture(self) -> Result<String, Error> {
        let mut output = Vec::new();
        let Runner { compiled, arguments, input, errors, functions, max_memory, .. } = self;
        // The same functions, borrowed for no longer than the output is.
        let functions = functions.into_iter().map(|it| world::HostFunction { code: it.code, ..it }).collect();
        let input = input.map(|input| input as _);
        Runner { compiled, arguments, input, output: Box::new(&mut output), errors, functions, max_memory }.run()?;
        Ok(String::from_utf8_lossy(&output).into_owned())
    }
}

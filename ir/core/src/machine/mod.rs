//! The reference machine: the paper's reduction rules, run on checked core terms.
//!
//! It is the judge of the compiler, so it is kept plain and shares no code with erasure or the collector.
//! A state stands for the paper's `E[M]`: an environment is a substitution that has yet to be carried out, and
//! the frames are the evaluation context `E`. Boxes and type abstractions are kept, and reduce as in the paper.

mod arguments;
mod context;
mod conversion;
mod environment;
mod foreign;
mod mentions;
mod packed;
mod primitives;
mod rules;
mod shared;
mod show;
mod trace;
mod value;

use std::{error, fmt, io};

use metc_world::World;

use self::rules::Machine;
pub use self::trace::{Rule, Step};
use self::value::Value;
use crate::calculus::{Entry, Term, TermKind};
use crate::kernel::Checked;
use crate::span::Span;

#[derive(Default)]
pub struct Options<'a> {
    /// The most reductions to take.
    pub step_limit: Option<u64>,
    /// Says how many more bytes of memory the run may take.
    pub room: Option<&'a dyn Fn() -> usize>,
    /// Sees each reduction before it is taken.
    pub trace: Option<&'a mut dyn FnMut(Step) -> io::Result<()>>,
}

/// Why a run did not finish.
#[derive(Debug)]
pub enum Failure {
    NoMain,
    /// The arguments do not fit `main`. Nothing has run.
    Arguments(String),
    /// A run-time error of the program, with its message.
    Fault(String, Span),
    /// The program asked to end with this status.
    Exit(u8),
    StepLimit,
    OutOfMemory,
    Output(io::Error),
    /// No rule applies. The kernel rules this out, under any valid effect structure.
    Stuck(Span),
}

/// Evaluates the constants, applies `main` to the arguments, and prints its result.
pub fn run(checked: &Checked, arguments: &[String], world: &mut World, options: Options) -> Result<(), Failure> {
    let Entry { main, parameters, shown } = checked.entry().ok_or(Failure::NoMain)?;
    let arguments = arguments::parse(parameters, arguments).map_err(Failure::Arguments)?;
    let definitions = &checked.program().definitions;
    let mut machine = Machine::new(checked.program(), world, options);

    for (&constant, finished) in checked.constants().iter().zip(checked.last_readers(*main)) {
        let value = machine.evaluate(&definitions[constant].body, &Default::default())?;
        machine.constants[constant] = Some(value);
        finished.into_iter().for_each(|finished| machine.constants[finished] = None);
    }
    let span = definitions[*main].span;
    let mut result = machine.evaluate(&Term::new(TermKind::Global(*main), span), &Default::default())?;
    for argument in arguments {
        let function = machine.uncover(result)?;
        result = machine.call(function, argument, span)?;
    }
    if let Some(ty) = shown {
        let text = machine.show(result, ty, span)?;
        writeln!(machine.host.output(), "{text}")?;
    }
    Ok(())
}

impl Machine<'_, '_> {
    /// The value beneath any boxes and type abstractions.
    fn uncover(&mut self, mut value: Value) -> Result<Value, Failure> {
        while let Some(content) = self.beneath(&value)? {
            value = content;
        }
        Ok(value)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::Output(error)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Failure::NoMain => f.write_str("the program has no `main`"),
            Failure::Arguments(message) => f.write_str(message),
            Failure::Fault(fault, _) => fault.fmt(f),
            Failure::Exit(status) => write!(f, "the program exited with status {status}"),
            Failure::StepLimit => f.write_str("the limit on steps was reached"),
            Failure::OutOfMemory => f.write_str("out of memory"),
            Failure::Output(error) => write!(f, "cannot write the output: {error}"),
            Failure::Stuck(_) => f.write_str("the reference machine is stuck"),
        }
    }
}

impl error::Error for Failure {}

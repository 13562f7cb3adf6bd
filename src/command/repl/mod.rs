//! `metc repl`

mod gather;
mod interruptible;
mod lines;
mod names;

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use metc::{Accepted, Error, Passes, Session, Structure, with_large_stack};
use metc_runtime::streams;

use self::gather::{Gatherer, Input};
use self::interruptible::Interruptible;
use self::lines::{Line, Lines, OneLineAtATime};
use crate::report::Reporter;

const HELP: &str = "\
Type a term to run it, or a declaration to keep it. An empty line ends an entry of several lines.
Tab completes a name, and `it` is the last value.
  :type TERM    the type of a term
  :core TERM    a term in the core; for a name, its definition
  :info NAME    its declaration, comment and place
  :browse M     the declarations of a module; without M, those of the session
  :time TERM    run a term, and say how long that took
  :load FILE    add the declarations of a file; :reload reads the last one again
  :{ … :}       one entry, each mark on a line of its own; for functions that call each other
  :quit         leave, as Ctrl-D does. Ctrl-C stops a run, or drops what has been typed.";

/// A prefix means the first that has it.
const COMMANDS: [&str; 9] = ["help", "type", "core", "load", "quit", "info", "browse", "reload", "time"];

struct Repl {
    session: Session,
    reporter: Reporter,
    interrupt: Arc<AtomicBool>,
    loaded: Option<PathBuf>,
    /// The highest exit status of any entry.
    status: u8,
}

/// Returns the exit status. After piped input, that tells whether any entry failed.
pub fn run(
    file: Option<PathBuf>,
    structure: Option<Structure>,
    passes: Passes,
    reporter: Reporter,
) -> Result<u8, Error> {
    let (interrupt, mut lines) = (Arc::new(AtomicBool::new(false)), Lines::open()?);
    if lines.is_terminal() {
        let handled = signal_hook::flag::register(signal_hook::consts::SIGINT, interrupt.clone());
        handled.map_err(|error| Error::Call(format!("cannot catch Ctrl-C: {error}")))?;
        print(&format!("metc {}. :help lists the commands.", env!("CARGO_PKG_VERSION")))?;
    }
    let session = Session::new(structure, passes, interrupt.clone())?.allow_c();
    let mut repl = Repl { session, reporter, interrupt, loaded: file, status: 0 };
    let mut inputs = Vec::from_iter(repl.loaded.as_ref().map(|_| Input::Command("load".to_owned())));
    let (mut gatherer, mut is_at_end) = (Gatherer::default(), false);
    loop {
        for input in inputs.drain(..) {
            if let ControlFlow::Break(status) = repl.obey(&input, lines.is_terminal()) {
                return Ok(status);
            }
        }
        if is_at_end {
            return Ok(if lines.is_terminal() { 0 } else { repl.status });
        }
        if let Some(completion) = lines.completion().filter(|_| !gatherer.is_waiting()) {
            completion.names = repl.session.survey()?.1.visible.into_iter().map(|it| it.spelling).collect();
        }
        match lines.read(if gatherer.is_waiting() { "... " } else { "met> " })? {
            Line::Text(text) => {
                let text = text.replace("\r\n", "\n").replace('\r', "\n");
                let mut pasted = text.strip_suffix('\n').unwrap_or(&text).split('\n').peekable();
                while let Some(line) = pasted.next() {
                    inputs.extend(with_large_stack(|| Ok(gatherer.feed(line, pasted.peek().is_some())))?);
                }
            }
            Line::Cancelled => gatherer = Gatherer::default(),
            Line::End => (inputs, is_at_end) = (Vec::from_iter(with_large_stack(|| Ok(gatherer.finish()))?), true),
        }
        for input in &inputs {
            match input {
                Input::Entry(text) => lines.remember(text),
                Input::Command(text) => lines.remember(&format!(":{text}")),
            }
        }
    }
}

impl Repl {
    /// Breaks with the exit status.
    fn obey(&mut self, input: &Input, is_terminal: bool) -> ControlFlow<u8> {
        self.interrupt.store(false, Ordering::Relaxed);
        let outcome = match input {
            Input::Entry(text) => self.session.check(text).and_then(|entry| self.run(entry, is_terminal)),
            Input::Command(text) => {
                let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
                match COMMANDS.into_iter().find(|command| command.starts_with(word)) {
                    Some("quit") => return ControlFlow::Break(if is_terminal { 0 } else { self.status }),
                    Some("help") => print(HELP),
                    Some("load") => self.load(rest.trim(), is_terminal),
                    Some("reload") => self.load("", is_terminal),
                    Some("info") if rest.trim().is_empty() => Err(Error::Call("`:info` takes a name".to_owned())),
                    Some("time") if rest.trim().is_empty() => Err(Error::Call("`:time` takes a term".to_owned())),
                    Some("info") => names::info(&mut self.session, rest.trim()).and_then(|text| print(&text)),
                    Some("browse") => {
                        with_large_stack(|| names::browse(&mut self.session, rest.trim())).and_then(|text| print(&text))
                    }
                    Some("time") => self.time(rest.trim(), is_terminal),
                    Some(command) => self.describe(command, rest.trim()),
                    None => Err(Error::Call(format!("there is no command `:{word}`; `:help` lists them"))),
                }
            }
        };
        match outcome {
            Err(Error::Exit(status)) => ControlFlow::Break(status),
            Err(Error::Output(_)) => ControlFlow::Break(self.reporter.outcome(outcome)),
            _ => {
                self.status = self.status.max(self.reporter.outcome(outcome));
                ControlFlow::Continue(())
            }
        }
    }

    fn run(&mut self, entry: Accepted, is_terminal: bool) -> Result<(), Error> {
        self.reporter.diagnostics(entry.warnings());
        let mut output = Watched { output: streams::output(), is_at_line_start: true };
        let mut world = streams::world(&mut output);
        world.set_input(OneLineAtATime { interrupt: is_terminal.then_some(&self.interrupt) });
        if is_terminal {
            world.open_file =
                Box::new(|path, options| Ok(Box::new(Interruptible::open(path, options, &self.interrupt)?)));
        }
        let outcome = self.session.run(entry, &mut world);
        drop(world);
        // The prompt would overwrite an unfinished line, or the `^C` that the terminal shows.
        if is_terminal && (!output.is_at_line_start || self.interrupt.load(Ordering::Relaxed)) {
            print("")?;
        }
        outcome
    }

    fn time(&mut self, text: &str, is_terminal: bool) -> Result<(), Error> {
        let (entry, start) = (self.session.check(text)?, Instant::now());
        self.run(entry, is_terminal)?;
        print(&format!("-- {:.1} ms, to compile and to run", start.elapsed().as_secs_f64() * 1000.0))
    }

    fn load(&mut self, file: &str, is_terminal: bool) -> Result<(), Error> {
        let file = Some(PathBuf::from(file)).filter(|_| !file.is_empty()).or(self.loaded.clone());
        let file = file.ok_or_else(|| Error::Call("`:load` needs the name of a file".to_owned()))?;
        let checked = self.session.check_file(&file);
        // A file with errors will be mended and loaded again, but a misspelt name will not.
        if !matches!(checked, Err(Error::Call(_))) {
            self.loaded = Some(file);
        }
        checked.and_then(|entry| self.run(entry, is_terminal))
    }

    fn describe(&mut self, command: &str, term: &str) -> Result<(), Error> {
        let entry = self.session.check(term)?;
        let text = if command == "type" { entry.ty().map(|ty| format!("{term} : {ty}")) } else { entry.to_core()? };
        print(&text.ok_or_else(|| Error::Call(format!("`:{command}` takes a term")))?)
    }
}

fn print(line: &str) -> Result<(), Error> {
    crate::write_out(&format!("{line}\n"))
}

struct Watched<W> {
    output: W,
    is_at_line_start: bool,
}

impl<W: Write> Write for Watched<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let length = self.output.write(bytes)?;
        self.is_at_line_start = bytes[..length].last().map_or(self.is_at_line_start, |&last| last == b'\n');
        Ok(length)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

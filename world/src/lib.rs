//! What lies outside a program: its streams, and the functions behind its `foreign` declarations.
//!
//! The reference machine and the runtime share it, so that they cannot disagree. It is compiled into every built
//! program, so it uses no crate but `std`. This crate is internal to metc. Its interface is unstable.

pub mod bytes;
mod datum;
mod files;
pub mod float;
pub mod hash;
mod process;
pub mod sockets;
pub mod system;
pub mod text;

use std::any::Any;
use std::collections::BTreeMap;
use std::fs::OpenOptions;
use std::io::{self, BufReader, ErrorKind, Read, Write};
use std::panic::{self, AssertUnwindSafe};

pub use self::datum::{Datum, Form, Signature};
pub use self::files::save;
use self::sockets::Sockets;
use self::system::SystemFunction;

const INPUT_BUFFER: usize = 16 << 10;

pub struct World<'a> {
    input: BufReader<Box<dyn Read + 'a>>,
    pub output: Box<dyn Write + 'a>,
    pub errors: Box<dyn Write + 'a>,
    pub functions: Vec<HostFunction<'a>>,
    pub open_file: Box<OpenFile<'a>>,
    /// Those that the program has open, by their handles.
    files: BTreeMap<i64, Box<dyn File + 'a>>,
    /// Whoever runs a program sets these.
    pub socket_calls: Option<sockets::Calls>,
    /// Made when first needed. The box keeps its code out of a built program that has no use for it.
    sockets: Option<Box<dyn Any>>,
    /// A longer text could not fit in the program's memory, so reading stops there.
    max_text: usize,
}

pub type OpenFile<'a> = dyn FnMut(&str, &mut OpenOptions) -> io::Result<Box<dyn File + 'a>> + 'a;

pub trait File: Read + Write {}

impl<T: Read + Write> File for T {}

/// A function that the embedding program supplies.
pub struct HostFunction<'a> {
    pub name: String,
    pub signature: Signature,
    pub code: Box<dyn FnMut(Vec<Datum>) -> Result<Datum, String> + 'a>,
}

/// Why a foreign function did not return.
#[derive(Debug)]
pub enum Halt {
    /// A run-time error, with its message.
    Failed(String),
    Exit(u8),
    OutOfMemory,
    Output(io::Error),
}

impl<'a> World<'a> {
    /// It has no input, and discards what goes to standard error.
    pub fn new(output: impl Write + 'a) -> World<'a> {
        World {
            input: BufReader::with_capacity(0, Box::new(io::empty())),
            output: Box::new(output),
            errors: Box::new(io::sink()),
            functions: Vec::new(),
            open_file: Box::new(|path, options| Ok(Box::new(options.open(path)?))),
            files: BTreeMap::new(),
            socket_calls: None,
            sockets: None,
            max_text: usize::MAX,
        }
    }

    pub fn set_input(&mut self, input: impl Read + 'a) {
        self.input = BufReader::with_capacity(INPUT_BUFFER, Box::new(input));
    }

    pub fn set_max_memory(&mut self, bytes: usize) {
        // A character is a list cell of three words, and the collector needs room for two copies.
        self.max_text = bytes / 48;
    }

    /// The embedder's function of that name hides the system's.
    pub fn call(&mut self, name: &str, system: Option<SystemFunction>, arguments: Vec<Datum>) -> Result<Datum, Halt> {
        match (self.functions.iter_mut().rfind(|function| function.name == name), system) {
            (Some(function), _) => caught(|| (function.code)(arguments))
                .unwrap_or_else(|reason| Err(format!("the host function `{name}` panicked: {reason}")))
                .map_err(Halt::Failed),
            (None, Some(function)) => caught(|| function(self, &arguments))
                .unwrap_or_else(|reason| Err(Halt::Failed(format!("the host's reader or writer panicked: {reason}")))),
            (None, None) => Err(Halt::Failed(format!("there is no host function named `{name}`"))),
        }
    }

    fn sockets(&mut self) -> io::Result<&mut Sockets> {
        if self.sockets.is_none() {
            self.sockets = Some(Box::new(Sockets::new(self.socket_calls.ok_or(ErrorKind::Unsupported)?)?));
        }
        Ok(self.sockets.as_mut().and_then(|it| it.downcast_mut()).expect("it has been made"))
    }

    pub fn print(&mut self, text: &str) -> io::Result<()> {
        self.with_output(|output| output.write_all(text.as_bytes()))
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.with_output(|output| output.flush())
    }

    /// For a program that has something more to say, which a reader that has seen enough must not suppress.
    pub fn flush_if_read(&mut self) -> io::Result<()> {
        self.flush().or_else(|error| if error.kind() == ErrorKind::BrokenPipe { Ok(()) } else { Err(error) })
    }

    fn with_output(&mut self, action: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        caught(|| action(&mut self.output))
            .unwrap_or_else(|reason| Err(io::Error::other(format!("the host's writer panicked: {reason}"))))
    }
}

/// The host's code may panic, and compiled code cannot be unwound. The error is the panic's message.
fn caught<T>(action: impl FnOnce() -> T) -> Result<T, String> {
    panic::catch_unwind(AssertUnwindSafe(action)).map_err(|reason| {
        let message = reason.downcast_ref::<String>().map(String::as_str).or(reason.downcast_ref().copied());
        message.unwrap_or("no message").to_owned()
    })
}

//! Where the lines of a session come from: an editor on a terminal, or a pipe.

use std::io::{self, BufRead, BufReader, IsTerminal, Read};
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::{env, fs};

use metc::Error;
use metc_runtime::streams::Stream;
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Editor};

use super::interruptible::wait_to_read;
use super::names::Completion;

const HISTORY_SIZE: usize = 1000;

pub enum Line {
    Text(String),
    /// Ctrl-C at the prompt.
    Cancelled,
    End,
}

pub enum Lines {
    Terminal(Box<Editor<Completion, DefaultHistory>>),
    Pipe,
}

impl Lines {
    pub fn open() -> Result<Lines, Error> {
        if !io::stdin().is_terminal() {
            return Ok(Lines::Pipe);
        }
        let config = Config::builder()
            .completion_type(CompletionType::List)
            .max_history_size(HISTORY_SIZE)
            .map_err(cannot_read)?
            .build();
        let mut editor = Editor::with_config(config).map_err(cannot_read)?;
        editor.set_helper(Some(Completion::default()));
        // A session works without its history.
        let _ = history_file().map(|file| editor.load_history(&file));
        Ok(Lines::Terminal(Box::new(editor)))
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Lines::Terminal(_))
    }

    pub fn completion(&mut self) -> Option<&mut Completion> {
        if let Lines::Terminal(editor) = self { editor.helper_mut() } else { None }
    }

    /// A paste, or an entry from the history, can hold several lines.
    pub fn read(&mut self, prompt: &str) -> Result<Line, Error> {
        match self {
            Lines::Terminal(editor) => match editor.readline(prompt) {
                Ok(text) => Ok(Line::Text(text)),
                Err(ReadlineError::Interrupted) => Ok(Line::Cancelled),
                Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => Ok(Line::Cancelled),
                Err(ReadlineError::Eof) => Ok(Line::End),
                Err(error) => Err(cannot_read(error)),
            },
            Lines::Pipe => {
                let (mut bytes, limit) = (Vec::new(), metc_syntax::MAX_SOURCE_SIZE);
                match input().by_ref().take(limit as u64 + 1).read_until(b'\n', &mut bytes).map_err(cannot_read)? {
                    0 => Ok(Line::End),
                    length if length > limit => Err(cannot_read("a line is longer than the limit of 64 MiB")),
                    _ => match String::from_utf8(bytes) {
                        Ok(text) => Ok(Line::Text(text.trim_start_matches('\u{feff}').to_owned())),
                        Err(_) => Err(cannot_read("it is not UTF-8 text")),
                    },
                }
            }
        }
    }

    /// It is saved at once, so that a session that is killed loses none.
    pub fn remember(&mut self, entry: &str) {
        let Lines::Terminal(editor) = self else { return };
        let _ = editor.add_history_entry(entry.trim_end());
        if let Some(file) = history_file() {
            let _ = file.parent().map(fs::create_dir_all);
            let _ = editor.append_history(&file);
        }
    }
}

/// The session and its programs share one buffer.
fn input() -> MutexGuard<'static, BufReader<Stream>> {
    static INPUT: LazyLock<Mutex<BufReader<Stream>>> = LazyLock::new(|| Mutex::new(BufReader::new(Stream::input())));
    INPUT.lock().unwrap_or_else(PoisonError::into_inner)
}

fn history_file() -> Option<PathBuf> {
    let state = env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|folder| folder.is_absolute());
    Some(state.or_else(|| Some(env::home_dir()?.join(".local/state")))?.join("metc/history"))
}

fn cannot_read(error: impl std::fmt::Display) -> Error {
    Error::Call(format!("cannot read the input: {error}"))
}

/// Standard input, a line at a time, so that a program that reads it leaves the later entries to the session.
pub struct OneLineAtATime<'a> {
    /// Present on a terminal, which gives one line for each read, so that none waits in a buffer.
    pub interrupt: Option<&'a AtomicBool>,
}

impl Read for OneLineAtATime<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.interrupt.map_or(Ok(()), |interrupt| wait_to_read(io::stdin(), interrupt))?;
        let mut stdin = input();
        let mut line = stdin.fill_buf()?.split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
        let length = line.read(buffer)?;
        stdin.consume(length);
        Ok(length)
    }
}

//! Running a command.

use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};
use std::thread;

/// Its status, or the opposite of the signal that ended it; and its two outputs, each of which must be shorter than `limit`.
pub fn run<'a>(
    program: &str,
    arguments: impl Iterator<Item = &'a str>,
    input: &[u8],
    limit: u64,
) -> io::Result<(i64, [Vec<u8>; 2])> {
    let mut child = Command::new(program)
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()?;
    let (to_input, output, errors) = (child.stdin.take(), child.stdout.take(), child.stderr.take());
    // Each pipe has a thread, as the command may wait on any of them.
    let outputs = thread::scope(|scope| {
        let collect = || {
            // It need not read all of its input.
            thread::Builder::new().spawn_scoped(scope, move || to_input.map(|mut pipe| pipe.write_all(input)))?;
            let errors = thread::Builder::new().spawn_scoped(scope, || read_all(errors, limit))?;
            Ok([read_all(output, limit)?, errors.join().or(Err(ErrorKind::Other))??])
        };
        collect().inspect_err(|_: &io::Error| _ = child.kill())
    });
    let status = child.wait()?;
    Ok((status.code().or(status.signal().map(|signal| -signal)).unwrap_or_default().into(), outputs?))
}

fn read_all(pipe: Option<impl Read>, limit: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let count = pipe.map_or(Ok(0), |pipe| pipe.take(limit).read_to_end(&mut bytes))?;
    if count as u64 == limit { Err(ErrorKind::OutOfMemory.into()) } else { Ok(bytes) }
}

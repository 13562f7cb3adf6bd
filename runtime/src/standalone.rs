//! The `main` of a built program: its environment, standard streams and exit status.

use std::ffi::{CStr, c_char, c_int};
use std::io::{self, Write};
use std::slice;

use crate::instance::{self, Image};
use crate::outcome::{Outcome, Stop};
use crate::settings::{Settings, wants_trace};
use crate::streams::{self, Stream};

unsafe extern "C" {
    static metc_image: Image;
    /// The same, unless the program has a version that keeps a record of its calls.
    static metc_traced_image: Image;
    /// The size of the encoded table that follows.
    static metc_returns: usize;
    fn signal(number: c_int, handler: usize) -> usize;
}

// SAFETY: nothing else in a built program defines `main`.
#[unsafe(no_mangle)]
unsafe extern "C" fn main(count: c_int, words: *const *const c_char) -> c_int {
    const BROKEN_PIPE: c_int = 13;
    const IGNORE: usize = 1;
    // SAFETY: ignoring the signal makes a closed pipe an error of the write, which we handle.
    unsafe { signal(BROKEN_PIPE, IGNORE) };
    streams::plug_closed();
    // SAFETY: C passes that many strings.
    let words = (1..count as usize).map(|index| unsafe { CStr::from_ptr(*words.add(index)) });
    let (stop, trace) = match run(words) {
        Ok(Outcome { result: Ok(()), .. }) => return 0,
        Ok(Outcome { result: Err(stop), trace, .. }) => (stop, trace),
        Err(stop) => (stop, String::new()),
    };
    let (status, place) = match &stop {
        // The reader has seen enough, as with `| head`.
        Stop::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => return 0,
        Stop::Exit(status) => return (*status).into(),
        Stop::Usage(_) => (2, String::new()),
        Stop::Error { place, .. } => (3, format!("{place}: ")),
        Stop::Interrupted | Stop::OutOfMemory | Stop::Output(_) => (3, String::new()),
        Stop::Bug(_) => (70, String::new()),
    };
    // If standard error is broken too, the status is all that is left to tell.
    let _ = Stream::errors().write_all(format!("{place}error: {stop}{trace}\n").as_bytes());
    status
}

fn run<'a>(words: impl Iterator<Item = &'a CStr>) -> Result<Outcome, Stop> {
    let text = |word: &CStr| word.to_str().map(String::from).map_err(|_| format!("the argument {word:?} is not UTF-8"));
    let words: Vec<String> = words.map(text).collect::<Result<_, _>>().map_err(Stop::Usage)?;
    let settings = Settings::from_environment().map_err(Stop::Usage)?;
    // SAFETY: `metc build` links this archive only with the images and the table from its own back end.
    let outcome = unsafe {
        let (image, returns) = match wants_trace() {
            true => (&metc_traced_image, slice::from_raw_parts((&raw const metc_returns).add(1).cast(), metc_returns)),
            false => (&metc_image, &[][..]),
        };
        instance::run(image, returns, &words, &mut streams::world(streams::output()), &settings)
    };
    outcome.report(&settings);
    Ok(outcome)
}

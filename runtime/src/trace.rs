//! Listing the calls and the handlers that were under way when a run failed, innermost first.
//!
//! A program that has been compiled for that keeps a complete record in two globals, as `passes/trace.rs` of `metc-cps` explains.
//! Any other has only its stack to go by, which lacks what has been inlined, and the calls in CPS.

use std::collections::VecDeque;
use std::fmt::Write;

use crate::layout::{WORD, split_key};
use crate::metadata::{Metadata, Returns};
use crate::value::Value;

/// How many lines are kept at each end of a long trace.
const AT_EACH_END: usize = 50;

/// # Safety
/// The two values must be alive, and be the record of one of the `images`.
pub(crate) unsafe fn from_record(calls: Value, handlers: Value, images: &[Metadata]) -> String {
    let step = |number: Value| {
        let (image, index) = split_key(number.int() as usize);
        images[image].tracing.as_ref().map_or("", |tracing| &tracing.steps[index])
    };
    let mut lines = Lines::default();
    // SAFETY: the caller's promise.
    unsafe {
        // What is still to be listed, outermost first. Segments can be nested too deeply for a recursion.
        let mut pending = Vec::new();
        for pair in handlers.items().map(|handler| handler.fields()) {
            pending.extend([Part::Step(pair[0].fields()[0]), Part::Calls(pair[1])]);
        }
        pending.reverse();
        pending.push(Part::Calls(calls));
        while let Some(part) = pending.pop() {
            match part {
                Part::Step(segments) if segments.is_object() => {
                    for pair in segments.items().map(|segment| segment.fields()) {
                        pending.extend([Part::Step(pair[0].fields()[0]), Part::Calls(pair[1])]);
                    }
                }
                Part::Step(mask) if mask.int() < 0 => {}
                Part::Step(number) => lines.add(step(number)),
                Part::Calls(list) => {
                    if let &[first, rest] = list.fields() {
                        pending.extend([Part::Calls(rest), Part::Step(first)]);
                    }
                }
            }
        }
    }
    lines.finish()
}

enum Part {
    /// Its number, which is negative for a mask; or the segments that a clause has suspended.
    Step(Value),
    Calls(Value),
}

/// # Safety
/// `frame` must be 0, or a frame pointer on a stack that nothing has used since.
pub(crate) unsafe fn from_stack(mut frame: usize, entry: usize, returns: &Returns) -> String {
    let mut lines = Lines::default();
    while frame != 0 {
        // SAFETY: a frame pointer points at the caller's frame pointer and the return address.
        let (caller, address) = unsafe { (*(frame as *const usize), *((frame + WORD) as *const usize)) };
        if let Ok(found) = returns.addresses.binary_search_by_key(&(address.wrapping_sub(entry) as u32), |it| it.0) {
            lines.add(&returns.steps[returns.addresses[found].1 as usize]);
        }
        frame = caller;
    }
    lines.finish()
}

/// The two ends of a trace. Each line is a step, and how many times in a row it comes.
#[derive(Default)]
struct Lines<'a> {
    last: VecDeque<(&'a str, usize)>,
    first: Vec<(&'a str, usize)>,
    left_out: usize,
}

impl<'a> Lines<'a> {
    fn add(&mut self, step: &'a str) {
        match self.last.back_mut() {
            Some((latest, times)) if *latest == step => *times += 1,
            _ => self.last.push_back((step, 1)),
        }
        if self.last.len() > AT_EACH_END
            && let Some(line) = self.last.pop_front()
        {
            if self.first.len() < AT_EACH_END { self.first.push(line) } else { self.left_out += line.1 }
        }
    }

    /// Each line begins with a newline, so as to follow a message.
    fn finish(self) -> String {
        let show = |mut text: String, (step, times): (&str, usize)| {
            let _ =
                if times == 1 { write!(text, "\n  in {step}") } else { write!(text, "\n  in {step} ({times} times)") };
            text
        };
        let mut text = self.first.into_iter().fold(String::new(), show);
        if self.left_out > 0 {
            text += &format!("\n  ... {} more", self.left_out);
        }
        self.last.into_iter().fold(text, show)
    }
}

//! Every pass, and the order in which they run.

use super::calls::*;
use super::data::*;
use super::handlers::*;
use super::legalise::*;
use super::loops::*;
use super::shrink;
use crate::analysis::Facts;
use crate::form::{Program, Stage};
use crate::verify::verify;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// Only what the back end needs.
    None,
    Full,
    /// As `None`, and its closures can be exchanged with those of other programs at this level.
    Open,
}

/// A rewrite of the whole program, which says whether it changed anything.
#[derive(Clone, Copy)]
enum Run {
    Plain(fn(&mut Program) -> bool),
    Informed(fn(&mut Program, &Facts) -> bool),
}

macro_rules! passes {
    ($($pass:ident $name:literal $is_needed:ident $run:expr, $purpose:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Pass {
            $($pass),*
        }

        impl Pass {
            /// In the order of their first runs.
            pub const ALL: &[Pass] = &[$(Pass::$pass),*];

            pub fn name(self) -> &'static str {
                [$($name),*][self as usize]
            }

            pub fn purpose(self) -> &'static str {
                [$($purpose),*][self as usize]
            }

            /// Whether it runs at every level, and cannot be skipped.
            pub fn is_needed(self) -> bool {
                [$($is_needed),*][self as usize]
            }

            fn code(self) -> Run {
                match self {
                    $(Pass::$pass => $run),*
                }
            }
        }
    };
}

use Run::{Informed, Plain};

const NEEDED: bool = true;
const OPTIONAL: bool = false;

passes! {
    Erase          "erase"           NEEDED   Plain(|_| true),               "turns core terms into CPS";
    Tidy           "tidy"            NEEDED   Plain(shrink::tidy_only),      "joins blocks, and so finds the tail calls";
    Forget         "forget"          NEEDED   Informed(forget::run),         "frees a constant once nothing can read it";
    Shrink         "shrink"          OPTIONAL Plain(shrink::run),            "evaluates what is known, and drops what is unused";
    Prune          "prune"           NEEDED   Plain(shrink::prune::run),     "drops what is never reached";
    Specialise     "specialise"      OPTIONAL Plain(specialise::run),        "copies a function for the closures that it is given";
    MakeLoops      "make-loops"      OPTIONAL Plain(make_loops::run),        "turns a function's tail calls of itself into jumps";
    Inline         "inline"          OPTIONAL Plain(inline::run),            "copies small functions to their calls";
    SkipTests      "skip-tests"      OPTIONAL Plain(shrink::skip_tests::run), "sends a jump past a switch whose outcome it knows";
    Constants      "constants"       OPTIONAL Plain(constants::run),         "finds what only ever holds one constant";
    DropParameters "drop-parameters" OPTIONAL Plain(drop_parameters::run),   "removes parameters and captures that nothing needs";
    Unbox          "unbox"           OPTIONAL Plain(unbox::run),             "passes the parts of a record or a closure in its place";
    SplitOnFlags   "split-on-flags"  OPTIONAL Plain(split_on_flags::run),    "splits a function on a flag that its callers know";
    Contify        "contify"         OPTIONAL Plain(contify::run),           "turns functions that return to one place into blocks";
    Uncurry        "uncurry"         OPTIONAL Informed(uncurry::run),        "gives a closure two arguments at once";
    CleanUps       "clean-ups"       OPTIONAL Informed(clean_ups::run),      "frees the handlers that no clean-up concerns";
    FindState      "find-state"      OPTIONAL Plain(find_state::run),        "gives a state to a handler that passes one by functions";
    Eliminate      "eliminate"       OPTIONAL Informed(eliminate::run),      "removes a handler, by copying the code beneath it";
    Unwind         "unwind"          OPTIONAL Informed(unwind::run),         "turns exceptions into tests after calls";
    EliminatePartly "eliminate-partly" OPTIONAL Informed(eliminate::partly),  "removes a handler from all but the calls that need it";
    Devirtualise   "devirtualise"    OPTIONAL Informed(devirtualise::run),   "calls directly where few closures can reach a call";
    Pack           "pack"            NEEDED   Plain(pack::run),              "gathers variables that wait long into records";
    LowerHandlers  "lower-handlers"  NEEDED   Informed(lower::run),          "turns the handlers that stay into frames and calls";
    Accumulate     "accumulate"      OPTIONAL Plain(accumulate::run),        "turns a recursion that only adds or builds into a loop";
    Peel           "peel"            OPTIONAL Plain(peel::run),              "tests for a recursion's base case before the call";
    Cells          "cells"           OPTIONAL Plain(cells::run),             "keeps a cell that stays in its function in variables";
    Unfold         "unfold"          OPTIONAL Plain(unfold::run),            "copies a small recursive function into itself";
    Unroll         "unroll"          OPTIONAL Plain(unroll::run),            "repeats the body of a small loop";
    Narrow         "narrow"          OPTIONAL Plain(narrow::run),            "finds more variables that hold only words or only floats";
    Untag          "untag"           OPTIONAL Plain(untag::run),             "passes floats in float registers";
    Sink           "sink"            OPTIONAL Plain(sink::run),              "allocates only in the branch that needs the object";
    Outline        "outline"         NEEDED   Plain(outline::run),           "cuts a huge function into pieces";
}

/// One round of clean-up. Each pass makes work for the others, so the round repeats.
const SIMPLIFY: &[Pass] = &[
    // Before contification, which would hide a function's parameters.
    Pass::Specialise,
    Pass::Prune,
    // Before inlining, so that a function that only calls itself last counts as not recursive.
    Pass::MakeLoops,
    Pass::Inline,
    Pass::SkipTests,
    // The passes that follow count callers, and dead ones must not count.
    Pass::Prune,
    Pass::Constants,
    Pass::DropParameters,
    Pass::Unbox,
    Pass::SplitOnFlags,
    Pass::Prune,
    Pass::Contify,
    Pass::Prune,
];

/// Almost every program is as small as it will get after this many rounds.
const MAX_ROUNDS: usize = 6;

const MAX_ARITY: usize = 4;

/// Copying may make a program this many times larger, and a small one larger still.
const GROWTH: usize = 3;
const GROWTH_ALLOWANCE: usize = 3000;

/// Handlers go in rounds, until the sizes of the program in each add up to this many times the limit.
const HANDLER_WORK: usize = 8;

/// Sees each pass that has run, whether it changed the program, and the result, whose limit on size it may lower.
pub type Watch<'a> = dyn FnMut(Pass, bool, &mut Program) + 'a;

#[derive(Clone, Copy)]
pub struct Options<'a> {
    pub level: Level,
    /// Needed passes run even so.
    pub skipped: &'a [Pass],
}

impl Options<'_> {
    /// Whether the pass runs at least once.
    pub fn runs(&self, pass: Pass) -> bool {
        pass.is_needed() || self.level == Level::Full && !self.skipped.contains(&pass)
    }
}

/// Makes a freshly erased program ready for the back end. Debug builds verify it after every pass.
pub fn compile(program: &mut Program, options: Options, watch: &mut Watch) {
    use Pass::*;
    let mut pipeline = Pipeline { program, options, watch, facts: Facts::default() };
    pipeline.run(&[Erase, Tidy, Forget, Shrink, Prune]);
    if options.level != Level::Full {
        pipeline.run(&[Pack, LowerHandlers, Tidy, Prune, Outline]);
        return;
    }
    pipeline.program.size_limit = GROWTH_ALLOWANCE + GROWTH * pipeline.program.size();
    pipeline.simplify();
    // One parameter at a time, and before handlers go: a call that cannot perform needs no continuation.
    for _ in 1..MAX_ARITY {
        if !pipeline.then_simplify(Uncurry) {
            break;
        }
    }
    pipeline.remove_handlers();
    // It fixes the layout of closures, so it waits until they have been specialised.
    pipeline.then_simplify(Devirtualise);
    if pipeline.run(&[Pack, LowerHandlers]) {
        pipeline.run(&[Tidy, Shrink, Prune]);
        pipeline.simplify();
    }
    // Only now is it certain that no call returns twice, and that no continuation holds a cell that seems not to escape.
    pipeline.run(&[Accumulate]);
    pipeline.then_simplify(Peel);
    pipeline.run(&[Cells, Unfold, SkipTests, Unroll, Prune, Narrow, Untag, Sink, Prune, Outline]);
}

/// The text of a program, without the functions that a pass has left behind.
pub fn text_of_reached(program: &Program) -> String {
    let mut reached = program.clone();
    shrink::prune::run(&mut reached);
    reached.to_string()
}

pub(super) struct Pipeline<'a, 'w> {
    pub program: &'a mut Program,
    pub options: Options<'a>,
    pub watch: &'a mut Watch<'w>,
    /// Of the program as it is now.
    pub facts: Facts,
}

impl Pipeline<'_, '_> {
    pub fn run(&mut self, passes: &[Pass]) -> bool {
        passes.iter().fold(false, |changed, &pass| changed | (self.options.runs(pass) && self.run_one(pass)))
    }

    fn run_one(&mut self, pass: Pass) -> bool {
        let changed = match pass.code() {
            _ if (pass, self.options.level) == (Pass::LowerHandlers, Level::Open) => lower::open::run(self.program),
            Plain(run) => run(self.program),
            Informed(run) => run(self.program, &self.facts),
        };
        if changed {
            self.facts = Facts::default();
        }
        if pass == Pass::LowerHandlers {
            self.program.stage = Stage::Lowered;
        }
        if cfg!(debug_assertions)
            && (changed || pass == Pass::LowerHandlers)
            && let Err(fault) = verify(self.program)
        {
            panic!("after {}: {fault}", pass.name());
        }
        (self.watch)(pass, changed, self.program);
        changed
    }

    /// A handler can go once those inside it have gone.
    fn remove_handlers(&mut self) {
        let mut work = HANDLER_WORK * self.program.size_limit;
        while let Some(left) = work.checked_sub(self.program.size()) {
            work = left;
            self.then_simplify(Pass::CleanUps);
            self.then_simplify(Pass::FindState);
            if ![Pass::Eliminate, Pass::Unwind, Pass::EliminatePartly].into_iter().any(|pass| self.then_simplify(pass))
            {
                return;
            }
        }
        self.then_simplify(Pass::Unwind);
    }

    fn then_simplify(&mut self, pass: Pass) -> bool {
        let changed = self.run(&[pass]);
        if changed {
            self.run(&[Pass::Prune]);
            self.simplify();
        }
        changed
    }

    fn simplify(&mut self) {
        for _ in 0..MAX_ROUNDS {
            if !self.run(SIMPLIFY) {
                break;
            }
        }
    }
}

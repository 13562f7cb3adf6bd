//! Each pass on CPS text. The input is `NAME.cps`, and the snapshot beside it is the output.

use super::calls::specialise;
use super::edit::LARGEST_FUNCTION;
use super::handlers::eliminate;
use super::pipeline::Pass::{self, *};
use super::pipeline::{Level, Options, Pipeline};
use super::shrink;
use crate::analysis::Facts;
use crate::form::parse::parse;
use crate::form::{Program, Stage};
use crate::verify::verify;

fn apply(passes: &[Pass], text: &str) -> Program {
    apply_at(Level::Full, passes, text)
}

fn apply_at(level: Level, passes: &[Pass], text: &str) -> Program {
    let mut program = parse(text);
    verify(&program).unwrap();
    let (options, facts) = (Options { level, skipped: &[] }, Facts::default());
    Pipeline { program: &mut program, options, watch: &mut |_, _, _| {}, facts }
        .run(&[&[Tidy], passes, &[Prune, Tidy]].concat());
    program
}

fn assert_is_snapshot(name: &str, program: &Program) {
    insta::with_settings!({ snapshot_path => ".", prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(name, program.to_string());
    });
}

macro_rules! examples {
    ($($name:ident: $($pass:ident)*;)*) => {$(
        #[test]
        fn $name() {
            let before = include_str!(concat!(stringify!($name), ".cps"));
            assert_is_snapshot(stringify!($name), &apply(&[$($pass),*], before));
        }
    )*};
}

examples! {
    shrink_folds_what_is_known: Shrink;
    shrink_knows_that_a_label_is_new_but_not_what_a_call_returns: Shrink;
    loops_replace_tail_calls: MakeLoops;
    unroll_keeps_results_that_leave_the_loop: MakeLoops Unroll;
    inline_copies_a_small_function: Inline;
    skip_tests_skips_a_switch_that_it_can_decide: SkipTests;
    prune_drops_what_is_unreached:;
    constants_follow_calls: Constants;
    unused_parameters_go_though_passed_on: DropParameters;
    contify_joins_functions_that_return_to_one_place: Contify;
    cells_become_variables_unless_they_escape: Cells;
    sink_allocates_only_where_it_is_needed: Sink;
    specialise_ties_a_recursion_to_its_copy: Specialise;
    specialise_leaves_a_continuation_that_grows: Specialise;
    unbox_returns_a_tuple_in_registers: Unbox;
    uncurry_joins_two_applications: Uncurry;
    uncurry_does_not_repeat_work: Uncurry;
    flags_split_a_function: SplitOnFlags;
    devirtualise_calls_the_few_targets: Devirtualise;
    peel_tests_the_base_case_in_the_caller: Peel;
    unfold_makes_fewer_calls: Unfold;
    eliminate_calls_a_clause_that_resumes_last: Eliminate;
    eliminate_passes_a_continuation_to_any_other_clause: Eliminate;
    eliminate_passes_a_state: FindState Prune Eliminate;
    eliminate_partly_puts_a_handler_back: EliminatePartly;
    find_state_lets_a_clause_give_up: FindState;
    clean_ups_stay_only_where_they_are_collected: CleanUps;
    eliminate_cancels_a_mask: Eliminate;
    eliminate_compares_local_labels: Eliminate;
    eliminate_leaves_a_handler_that_forwards_to_itself: Eliminate;
    unwind_returns_an_exception: Unwind;
    unwind_passes_a_mask_and_compares_a_local_label: Unwind;
    unwind_makes_a_clause_give_up_by_resuming: Unwind;
    accumulate_sums_a_tree_and_builds_a_list: Accumulate;
    accumulate_leaves_a_recursion_that_may_not_end: Accumulate;
    shrink_reuses_a_constructor_but_no_tuple: Shrink;
    lowering_keeps_a_clause_that_resumes_last_direct: LowerHandlers Shrink;
    lowering_captures_in_cps: LowerHandlers Shrink;
    a_bound_keeps_a_call_out_of_a_region: Eliminate;
    a_filler_is_not_taken_for_a_float: DropParameters Untag;
    narrow_follows_words_through_calls: Narrow;
    untag_keeps_a_tail_call_of_a_closure: Untag;
    untag_gives_closures_a_way_in_of_their_own: Untag;
}

/// The shrinker looks at a loop even if it has just cut off the way in.
#[test]
fn dead_code_makes_no_constant_of_unwinding() {
    let text = "fun f.0(v0)\nk1(unwinding)\nk1(v1):\nswitch 0 { 0 -> k2, _ -> k3 }\nk2:\nreturn(0)\nk3:
        switch v0 { 0 -> k4, _ -> k3 }\nk4:\nv2 = record#0(v1)\nreturn(v2)";
    let mut program = Program { stage: Stage::Unwinding, ..parse(text) };
    shrink::run(&mut program);
    assert_eq!((verify(&program), program.constants.len()), (Ok(()), 0));
}

#[test]
fn open_lowering_assumes_nothing() {
    let program = apply_at(Level::Open, &[LowerHandlers], include_str!("lowering_captures_in_cps.cps"));
    assert_is_snapshot("open_lowering_assumes_nothing", &program);
}

/// A function that makes this many calls, and then adds up all of their results.
fn long_function(calls: usize) -> String {
    let results = (1..=calls).map(|i| format!("apply(v0, 0) -> k{i}\nk{i}(v{i}):\n"));
    let sums = (1..calls).map(|i| format!("v{} = add(v{}, v{i})\n", calls + i, calls + i - 1));
    format!("fun f.0(v0)\n{}return(v{})", results.chain(sums).collect::<String>(), 2 * calls - 1)
}

#[test]
fn pack_leaves_few_variables_alive_at_any_call() {
    let most_alive = |program: Program| {
        let function = &program.functions[program.entry];
        let liveness = crate::analysis::Liveness::new(function, &crate::analysis::Cfg::new(function), |_| true);
        function.blocks.keys().map(|block| liveness.live_in(block).len()).max().unwrap()
    };
    assert_eq!(
        [most_alive(apply(&[], &long_function(400))), most_alive(apply(&[Pack], &long_function(400)))],
        [399, 40]
    );
}

#[test]
fn inline_lets_a_loop_take_in_its_body_first() {
    let callers = "fun f.0(v0)\ncall repeat.1(v0) -> k1\nk1(v1):\ncall repeat.1(v1) -> return";
    let repeat =
        "fun repeat.1(v0)\nk1(v0)\nk1(v1):\nswitch v1 { 0 -> k2, _ -> k3 }\nk2:\nreturn(0)\nk3:\ncall body.2(v1) -> k1";
    let text = format!("{callers}\n{repeat}\nfun body.2(v0)\n{}return(v0)", "print(v0)\n".repeat(40));
    let program = apply(&[Inline, Prune, Contify], &text);
    assert_eq!(program.functions.values().map(|function| &*function.name).collect::<Vec<_>>(), ["f", "repeat"]);
}

#[test]
fn outline_leaves_no_huge_function() {
    let text = format!("fun f.0(v0)\n{}return(0)", "print(v0)\n".repeat(10_000));
    let program = apply(&[Outline], &text);
    assert!(program.functions.values().all(|function| function.size() <= LARGEST_FUNCTION));
    assert_eq!(program.functions.values().flat_map(|function| function.statements()).count(), 10_000);
}

#[test]
fn nothing_is_copied_beyond_the_limit() {
    let mut program = parse(include_str!("specialise_ties_a_recursion_to_its_copy.cps"));
    program.size_limit = program.size();
    assert!(!specialise::run(&mut program));
    let mut program = parse(include_str!("eliminate_calls_a_clause_that_resumes_last.cps"));
    program.size_limit = program.size();
    assert!(!eliminate::run(&mut program, &Facts::default()));
}

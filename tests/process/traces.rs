//! What a run-time error lists under `METC_TRACE`.

use std::process::Command;

use crate::{Source, finish, finish_with};

const DIRECT: &str = "\
divide : Int -> Int
divide n = 100 / n
down : Int -> Int
down n = if n == 0 then 1 + divide n else n * down (n - 1)
main : Int -> Int
main n = 1 + down n";

fn traced(command: &mut Command) -> String {
    let ran = finish(command.env("METC_TRACE", "1"));
    assert_eq!(ran.status, 3, "{ran:?}");
    ran.message.replace("program.met:", "")
}

fn built(source: &Source, level: &[&str]) -> Command {
    assert_eq!(finish(&mut source.metc(&[&["build"], level].concat())).status, 0);
    Command::new(source.folder.path().join("program"))
}

/// In every engine that promises all of it.
#[track_caller]
fn assert_complete(text: &str, argument: &str, expected: &str) {
    let source = Source::new(text);
    for mut engine in [source.metc(&["run"]), source.metc(&["run", "-O0"]), built(&source, &["-O0"])] {
        let plain = finish(engine.arg(argument)).message.replace("program.met:", "");
        assert_eq!(plain, format!("{}\n", expected.lines().next().unwrap()));
        assert_eq!(traced(engine.env("METC_GC_STRESS", "1")), format!("{expected}\n"), "{engine:?}");
    }
}

#[test]
fn calls_are_listed_and_a_recursion_is_counted() {
    let expected = "2:12: error: division by zero
  in divide at 2:12
  in down at 4:29
  in down at 4:47 (3 times)
  in main at 6:14";
    assert_complete(DIRECT, "3", expected);
}

#[test]
fn a_resumption_runs_on_top_of_its_caller() {
    let text = "\
effect Flip = flip : 1 => Bool
effect Ask = ask : 1 => Int
pick : [Flip, Ask](Int -> Int)
pick n = if do flip () then do ask () else 1 / n
main : Int -> Int
main n = 1 + handle
    2 + handle 3 + pick n with { ask _ r => r 1 }
  with { flip _ r => r true + r false }";
    let expected = "4:44: error: division by zero
  in pick at 4:44
  in main/body at 7:20
  in the handler of Ask at 7:9
  in main/body at 7:9
  in the handler of Flip at 6:14
  in main/flip at 8:31
  in main at 6:14";
    assert_complete(text, "0", expected);
}

#[test]
fn a_clause_that_fails_shows_where_its_operation_came_from() {
    let text = "\
effect Bad = bad : Int => Int
check : [Bad](Int -> Int)
check n = 1 + do bad n
main : Int -> Int
main n = handle 2 * check n with { bad _ _ => panic \"bad\" }";
    let expected = "5:47: error: bad
  in main/bad at 5:47
  in check at 3:15
  in main/body at 5:21
  in the handler of Bad at 5:10";
    assert_complete(text, "0", expected);
}

#[test]
fn a_shallow_resumption_leaves_its_handler_behind() {
    let text = "\
effect Tick = tick : 1 => Int
work : [Tick](Int -> Int)
work n = do tick () / n
main : Int -> Int
main n = handle^shallow 1 + work n with {
  tick _ r => 2 + handle 3 + r 1 with { tick _ s => s 2 } }";
    let expected = "3:10: error: division by zero
  in work at 3:10
  in main/body at 5:29
  in main/body at 6:30
  in the handler of Tick at 6:19
  in main/tick at 6:19";
    assert_complete(text, "0", expected);
}

#[test]
fn a_mask_passes_a_handler_that_has_been_resumed_within_itself() {
    let text = "\
effect Go = go : 1 => Job | stop : Int => Int
data Job = job ([Go, Go]{Int})
nested : [Go](Int -> Int)
nested n = handle^[Go] 1 + (case do go of { job work -> work! }) with {
  go _ r => r (job {2 + r (job {3 + mask<Go> (do stop n)})}),
  stop n r => r 4 + 1 / n }
main : Int -> Int
main n = handle 5 + nested n with { go _ _ => 0, stop _ _ => 0 }";
    let expected = "6:21: error: division by zero
  in nested/stop at 6:21
  in main/body at 8:21
  in the handler of Go at 8:10";
    assert_complete(text, "0", expected);
}

#[test]
fn an_optimised_executable_lists_what_is_on_its_stack() {
    let trace = traced(built(&Source::new(&DIRECT.replace("n * down", "n / down")), &[]).arg("1000"));
    assert!(trace.contains("zero\n  in divide at 2:12\n  in down at 4:47 ("), "{trace}");
}

#[test]
fn an_endless_recursion_is_shortened() {
    let source = Source::new(
        "even : Int -> Int\neven n = 1 / odd n\nodd : Int -> Int\nodd n = 1 / even n\nmain : Int\nmain = 1 + even 0",
    );
    for mut engine in [source.metc(&["run"]), built(&source, &["-O0"])] {
        let trace = traced(engine.env("METC_MAX_MEMORY", "16M"));
        assert!(trace.starts_with("error: out of memory") && trace.contains(" more\n"), "{trace}");
        assert!(trace.lines().count() == 102 && trace.ends_with("in even at 2:14\n  in main at 6:12\n"), "{trace}");
    }
}

#[test]
fn a_session_traces_the_closures_of_earlier_entries() {
    let input = "stored : Int -> Int\nstored = let n = 1 in fun x -> n + divide x\n2 * stored 0\n1 / 0\n";
    let message = finish_with(Source::new(DIRECT).metc(&["repl"]).env("METC_TRACE", "1"), input).message;
    let names: Vec<_> = message.lines().filter_map(|line| line.strip_prefix("  in ")?.split(' ').next()).collect();
    assert!(names.len() == 4 && names[..2] == ["divide", "stored/fun"], "{message}");
}

#[test]
fn a_core_file_can_carry_the_places_of_its_front_end() {
    let text = "\
divide : Int -> Int
divide = fun (n : Int) ->
  -- @place C:/my shapes.lang:12:5
  100 / n
-- @place
-- @place nowhere:0:1
main : Int -> Int
main = fun (n : Int) -> 1 + divide n";
    let source = Source::named("program.metx", text);
    let error = "C:/my shapes.lang:12:5: error: division by zero\n";
    assert_eq!(finish(source.metc(&["eval"]).arg("0")).message, error);
    for mut engine in [source.metc(&["run"]), built(&source, &["-O0"])] {
        let expected = format!("{error}  in divide at C:/my shapes.lang:12:5\n  in main at program.metx:8:29\n");
        assert_eq!(traced(engine.arg("0")), expected);
    }
    let rejected = finish(&mut Source::named("program.metx", text.replace("100", "'a'")).metc(&["check"]));
    assert!(rejected.message.contains("program.metx:4:"), "{rejected:?}");
}

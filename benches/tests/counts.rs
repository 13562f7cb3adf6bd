//! What the workloads allocate, capture and resume. Unlike times, these counts can be pinned.

use metc::{Level, Program};
use metc_benches::Workload;
use metc_runtime::{Settings, Statistics};
use metc_world::World;

fn count(workload: &Workload, level: Level, argument: &str) -> Statistics {
    let compiled = Program::from_file(&workload.path, None).unwrap().compile(level).unwrap();
    let outcome = compiled.jit().run(
        &[argument.to_owned()],
        &mut World::new(std::io::sink()),
        &Settings { statistics: true, ..Settings::default() },
    );
    outcome.result.unwrap();
    outcome.statistics
}

fn workloads() -> impl Iterator<Item = Workload> {
    ["programs", "applications", "reworded", "calculi", "floats", "realistic", "ordinary", "cliffs"]
        .into_iter()
        .flat_map(Workload::all_in)
}

#[test]
fn counts() {
    let line = |workload: Workload| {
        let both = [Level::Unoptimised, Level::Optimised].map(|level| {
            let Statistics { allocations, collections, captures, resumptions, .. } =
                count(&workload, level, &workload.small.argument);
            format!("{allocations:>7} {collections:>3} {captures:>5} {resumptions:>5}")
        });
        format!("{:<24}{}\n", workload.name, both.join("   |"))
    };
    let heading = "Allocations, collections, captures and resumptions, at -O0 and optimised\n".to_owned();
    insta::assert_snapshot!(heading + &workloads().map(line).collect::<String>());
}

#[test]
fn loops_through_handlers_allocate_nothing() {
    let is_a_loop = |workload: &Workload| {
        ["countdown", "iterator", "named_handlers", "parsing_dollars", "state_passing", "total"]
            .iter()
            .any(|name| workload.name.starts_with(name))
    };
    for workload in workloads().filter(is_a_loop) {
        // Only the characters of the answer are allocated.
        assert!(count(&workload, Level::Optimised, "1000").allocations <= 7, "{}", workload.name);
    }
}

#[test]
fn loops_over_floats_allocate_nothing() {
    for workload in Workload::all_in("floats") {
        let allocations = count(&workload, Level::Optimised, "100").allocations;
        // The rows of three matrices, or the cells of five bodies, and the characters of the answer.
        assert!(
            allocations <= if workload.name == "matmul" { 3 * 102 + 10 } else { 50 },
            "{}: {allocations}",
            workload.name
        );
    }
}

#[test]
fn no_workload_captures_through_the_list_of_handlers() {
    for workload in workloads() {
        assert_eq!(count(&workload, Level::Optimised, &workload.small.argument).captures, 0, "{}", workload.name);
    }
}

/// Only handlers that are chosen at run time need frames, and those are made once.
#[test]
fn no_innocent_edit_makes_a_loop_allocate() {
    let allocates_anyway = |name: &str| name.starts_with("idle_mask") || name.starts_with("records");
    for workload in Workload::all_in("cliffs").into_iter().filter(|it| !allocates_anyway(&it.name)) {
        let [few, many] = ["10", "20"].map(|rounds| count(&workload, Level::Optimised, rounds).allocations);
        // A local effect takes a label for each call, and an exception of it a record.
        let each_round = if workload.name == "local_effect.slow" { 202 } else { 1 };
        assert!(many <= few + 10 * each_round, "{}: {few}, then {many}", workload.name);
    }
}

//! Seeded runs of the generator.

use std::process::Command;

use metc_testing::{Choices, generate, shrink};

/// The report of a run that passes.
fn report(property: &str, count: &str) -> String {
    report_with(property, count, &[])
}

fn report_with(property: &str, count: &str, environment: &[(&str, &str)]) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_metc-testing"));
    let end = command.args([property, count]).envs(environment.iter().copied()).output().unwrap();
    let report = String::from_utf8(end.stdout).unwrap();
    assert!(end.status.success() && report.starts_with(&format!("{count} programs passed")), "{report}");
    report
}

#[track_caller]
fn assert_occur(report: &str, facts: &str) {
    for fact in facts.split(',').map(str::trim) {
        assert!(report.lines().any(|line| line.ends_with(&format!("  {fact}"))), "no {fact} in\n{report}");
    }
}

#[test]
fn the_engines_agree() {
    let report = report("engines", "500");
    assert_occur(
        &report,
        "structure: scoped, structure: sets, structure: simple, nested handlers, duplicate handlers, mask, local label,
         two handlers of one local label, named handler, handler with a modality, higher-order function, data, cell,
         polymorphic function, effect variable, recursion through a handler, clause resumes never, clause resumes last,
         clause resumes last or never, clause resumes early, clause resumes twice, clause resumes under another handler,
         clause resumes after its handler has returned, collector stress: optimised code,
         captures at run time: optimised code, pass: specialise, pass: eliminate, pass: unwind, pass: unbox, pass: split-on-flags,
         pass: devirtualise, pass: peel, pass: unfold, pass: uncurry, pass: unroll, pass: cells, pass: lower-handlers, pass: narrow, pass: untag,
         skipped: eliminate, skipped: untag, collector stress: a pass skipped",
    );
    assert_occur(
        &report,
        "tower of handlers, equal handlers, handler that passes a state, clause with a state gives up, recursion that adds,
         recursion that builds, wrapper, switch of many cases, labels of one declaration, tower written twice, match on a few of many constructors,
         pass: find-state, pass: eliminate-partly, pass: accumulate, pass: forget",
    );
    assert_occur(
        &report,
        "float arithmetic, float comparison, mathematical function, truncate, special float, more than 8 floats,
         float kept across a term, closure holds a float, cell of a float, constant with floats, operation with floats,
         exception with a float, handler's answer with floats, handler passes a float as its state,
         recursion with a float parameter, show of a structure with floats, equality of structures with floats,
         array of floats, array of objects, array of other scalars, empty array, untested index",
    );
    assert_occur(
        &report,
        "type argument with floats, cell or array of a type variable, closure holds a type variable's value,
         operation at a type variable, polymorphic recursion, polymorphic recursion over a nested type,
         nested data type, rank-2 parameter, rank-2 field, polymorphic let, polymorphic empty list,
         one polymorphic variable at two types",
    );
    assert_occur(
        &report,
        "shallow handler, recursion through a shallow handler, handler with a parameter, operation with a type parameter,
         finally, abandon, clause with a guard, pass: clean-ups, guard, named pattern, alternatives that bind, record,
         record update, record pattern, field, pipe, local function, interpolation, compare, bits, type alias, effect alias,
         effect argument left out, type left to inference, text, text pattern, slice of a large text, hash",
    );
}

#[test]
fn a_session_behaves_as_the_whole_program_does() {
    for (count, environment) in [("100", &[][..]), ("20", &[("METC_GC_STRESS", "1")])] {
        assert_occur(
            &report_with("sessions", count, environment),
            "crosses entries: float, crosses entries: closure, crosses entries: closure with floats in its type,
             crosses entries: effectful function, crosses entries: cell or array with floats, crosses entries: write",
        );
    }
}

#[test]
fn every_step_keeps_its_type_and_no_accepted_mutant_gets_stuck() {
    assert_occur(
        &report("theorems", "100"),
        "mutant accepted: another variable, mutant accepted: another structure, mutant accepted: an operation added,
         mutant rejected: an operation added, mutant rejected: another modality",
    );
}

#[test]
fn the_encodings_of_rows_preserve_types_and_behaviour() {
    for calculus in ["feps", "fsn"] {
        let facts = "recursion, type abstraction, handler at an effect argument, two handlers of one operation, clause: resumes twice";
        assert_occur(&report(calculus, "100"), facts);
    }
}

#[test]
fn the_encodings_of_capabilities_preserve_types_and_behaviour() {
    assert_occur(&report("sysc", "100"), "box, unbox of a computation, capability in a result, nested handlers");
    assert_occur(&report("sysxi", "100"), "def, recursion, nested handlers, clause: resumes twice");
}

#[test]
fn a_failure_shrinks() {
    let has_mask = |source: &str| source.contains("mask<");
    let generated = (0..).map(Choices::random).map(|mut choices| (generate(&mut choices).source, choices));
    let (source, choices) = generated.into_iter().find(|(source, _)| has_mask(source) && source.len() > 3000).unwrap();
    let small = shrink(generate, choices, source, has_mask);
    assert!(has_mask(&small) && small.len() < 1000, "{small}");
}

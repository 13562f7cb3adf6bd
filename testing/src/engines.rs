//! Runs one program on every engine, and compares what they do.

use std::collections::BTreeSet;

use metc::{Error, Language, Level, Pass, Passes, Program};
use metc_core::machine::{self, Failure, Options};
use metc_runtime::{Settings, Stop};
use metc_world::World;

use crate::{ARGUMENT, Fault, Verdict};

/// A program that takes longer than this on the reference machine is not judged.
const STEP_LIMIT: u64 = 50_000;

#[derive(Debug, PartialEq)]
pub(crate) struct Behaviour {
    pub output: String,
    pub error: Option<String>,
}

pub(crate) fn load(source: &str, language: Language) -> Result<Program, Error> {
    Program::from_source("generated", source, language, None)
}

/// `None` past the step limit.
pub(crate) fn on_machine(program: &Program) -> Result<Option<Behaviour>, Fault> {
    let (mut output, options) = (Vec::new(), Options { step_limit: Some(STEP_LIMIT), ..Options::default() });
    let error = match machine::run(program.checked(), &[ARGUMENT.to_owned()], &mut World::new(&mut output), options) {
        Ok(()) => None,
        Err(Failure::Fault(message, _)) => Some(message),
        Err(Failure::StepLimit) => return Ok(None),
        Err(failure) => return Err(Fault::new("the reference machine", failure)),
    };
    Ok(Some(Behaviour { output: String::from_utf8_lossy(&output).into_owned(), error }))
}

pub fn compare_engines(source: &str) -> Verdict {
    compare_engines_with(source, Language::Surface, || None)
}

/// `by_own_rules` is asked only about a program that is known to finish.
pub(crate) fn compare_engines_with(
    source: &str,
    language: Language,
    by_own_rules: impl FnOnce() -> Option<Behaviour>,
) -> Verdict {
    let program = load(source, language).map_err(|error| Fault::new("the checker", error))?;
    let Some(expected) = on_machine(&program)? else { return Ok(None) };
    let agrees = |engine: &str, found: Option<Behaviour>| match found {
        Some(found) if found == expected => Ok(()),
        _ => Err(Fault::new(engine, format!("expected {expected:?}\n   found {found:?}"))),
    };
    let mut facts = BTreeSet::from_iter(
        expected.error.iter().filter_map(|error| Some(format!("ends in: {}", error.split(':').next()?))),
    );

    if let Some(behaviour) = by_own_rules() {
        agrees("the calculus's own rules", Some(behaviour))?;
    }
    let core = program.to_core().and_then(|core| load(&core, Language::Core));
    agrees("emitted core", on_machine(&core.map_err(|error| Fault::new("emitted core", error))?)?)?;

    // The same source must skip the same pass again when it is shrunk or replayed, so its length decides.
    let optional: Vec<_> = Pass::ALL.iter().filter(|pass| !pass.is_needed()).collect();
    let skipped = optional[source.len() / 4 % optional.len()].name();
    let without_one = Passes::from(Level::Optimised).skip(skipped).map_err(|error| Fault::new("--skip", error))?;
    facts.insert(format!("skipped: {skipped}"));
    // Keeping a trace must change nothing that a program does.
    let without_one = if source.len().is_multiple_of(3) { without_one.traced() } else { without_one };
    for (engine, passes) in [
        ("-O0", Level::Unoptimised.into()),
        ("optimised code", Level::Optimised.into()),
        ("a pass skipped", without_one),
    ] {
        let compiled = program.compile_watched(passes, &mut |pass, changed, cps| {
            if changed {
                metc_cps::verify(cps).unwrap_or_else(|fault| panic!("after {}: {fault}", pass.name()));
            }
            // Large programs run out of room for copies, so some of these small ones must too.
            if let Some(characters_per_unit) = [40, 4].get(source.len() % 4) {
                cps.size_limit = cps.size_limit.min(source.len() / characters_per_unit);
            }
            facts.extend((changed && engine == "optimised code").then(|| format!("pass: {}", pass.name())));
        });
        let compiled = compiled.map_err(|error| Fault::new(engine, error))?;
        for stress in [false, true] {
            let (mut output, settings) = (Vec::new(), Settings { max_memory: 256 << 20, stress, statistics: false });
            let outcome = compiled.jit().run(&[ARGUMENT.to_owned()], &mut World::new(&mut output), &settings);
            let error = outcome.result.err().as_ref().map(Stop::to_string);
            agrees(engine, Some(Behaviour { output: String::from_utf8_lossy(&output).into_owned(), error }))?;
            facts.extend(stress.then(|| format!("collector stress: {engine}")));
            facts.extend((outcome.statistics.captures > 0).then(|| format!("captures at run time: {engine}")));
        }
    }
    Ok(Some(facts))
}

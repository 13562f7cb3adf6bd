//! Builds the workloads with metc and whichever peers are installed, checks every answer, and prints time and memory.
//!
//! With a path as its argument, it also writes a chart there.

mod chart;
mod report;
mod systems;

use std::collections::BTreeMap;
use std::error::Error;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use metc_benches::{Cost, Workload, measure, release_metc};

use crate::systems::System;

const ROUNDS: usize = 5;

/// What one workload cost under each system that has a version of it.
struct Row {
    workload: Workload,
    costs: BTreeMap<System, Cost>,
    build_milliseconds: BTreeMap<System, f64>,
}

fn main() -> Result<(), Box<dyn Error>> {
    release_metc()?;
    let (systems, missing): (Vec<_>, Vec<_>) = System::ALL.into_iter().partition(|system| system.is_installed());
    missing.iter().for_each(|system| eprintln!("{system:?} is not installed, so it is left out"));
    let scratch = tempfile::tempdir()?;
    let rows_in = |folder| take_turns(folder, &systems, scratch.path());
    let programs = rows_in("programs")?;
    report::suite(&programs);
    for folder in ["realistic", "ordinary", "applications", "floats", "shallow", "text"] {
        report::against_ocaml(folder, &rows_in(folder)?);
    }
    report::cliffs(&rows_in("cliffs")?);
    report::reworded(&rows_in("reworded")?, &programs);
    let calculi = rows_in("calculi")?;
    report::reworded(&calculi, &calculi);
    if let Some(path) = env::args_os().nth(1) {
        fs::write(path, chart::draw(&programs))?;
    }
    Ok(())
}

/// The best time of each system on each workload, and its highest peak of memory. A round runs them all, so that a busy
/// moment of the machine cannot spoil every run of one.
fn take_turns(folder: &str, systems: &[System], scratch: &Path) -> Result<Vec<Row>, Box<dyn Error>> {
    eprintln!("{folder}");
    let (mut rows, mut runs) = (Vec::new(), Vec::new());
    for workload in Workload::all_in(folder) {
        let mut build_milliseconds = BTreeMap::new();
        for &system in systems {
            let Some(built) = system.build(&workload, scratch)? else { continue };
            build_milliseconds.insert(system, built.build_milliseconds);
            runs.push((rows.len(), system, built));
        }
        rows.push(Row { workload, costs: BTreeMap::new(), build_milliseconds });
    }
    for (row, system, built) in runs.iter().cycle().take(ROUNDS * runs.len()) {
        let (Row { workload, costs, .. }, mut command) = (&mut rows[*row], Command::new(&built.program));
        let cost = measure(command.args(&built.arguments).arg(&workload.large.argument), &workload.large.answer)?;
        let best = costs.entry(*system).or_insert(cost);
        *best = Cost {
            milliseconds: best.milliseconds.min(cost.milliseconds),
            mebibytes: best.mebibytes.max(cost.mebibytes),
        };
    }
    Ok(rows)
}

impl Row {
    fn time(&self, system: System) -> Option<f64> {
        self.costs.get(&system).map(|cost| cost.milliseconds)
    }

    /// A time below the floor's counts as the floor's: that compiler has removed the work that was to be measured.
    fn over_floor(&self, system: System) -> Option<f64> {
        Some((self.time(system)? / self.time(System::C)?).max(1.0))
    }
}

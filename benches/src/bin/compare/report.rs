//! The tables, in Markdown.

use crate::Row;
use crate::systems::System::{self, C, Effekt, Metc, OCaml};

fn heading(columns: &[&str]) {
    println!("\n| {} |\n| --- |{}", columns.join(" | "), " --: |".repeat(columns.len() - 1));
}

fn number(value: Option<f64>, decimals: usize) -> String {
    value.map_or("–".to_owned(), |value| format!("{value:.decimals$}"))
}

fn geometric_mean(values: impl Iterator<Item = Option<f64>>) -> Option<f64> {
    let logarithms: Vec<f64> = values.flatten().map(f64::ln).collect();
    (!logarithms.is_empty()).then(|| (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp())
}

impl Row {
    fn cost(&self, system: System) -> String {
        self.costs
            .get(&system)
            .map_or("–".to_owned(), |cost| format!("{:.0} ({:.0})", cost.milliseconds, cost.mebibytes))
    }

    fn builds(&self) -> String {
        [Metc, OCaml].map(|system| number(self.build_milliseconds.get(&system).copied(), 0)).join(" / ")
    }

    fn lead_over_faster_peer(&self) -> Option<f64> {
        Some(
            [OCaml, Effekt].into_iter().filter_map(|peer| self.over_floor(peer)).reduce(f64::min)?
                / self.over_floor(Metc)?,
        )
    }

    /// Unadjusted.
    fn lead_over(&self, peer: System) -> Option<f64> {
        Some(self.time(peer)? / self.time(Metc)?)
    }
}

const BUILDS: &str = "build ms, metc / OCaml";

/// A column of ratios, and whether the worst is the least.
type Ratio<'a> = (&'a dyn Fn(&Row) -> Option<f64>, bool);

/// The rows, and beneath them each column's geometric mean and worst case.
fn table(rows: &[&Row], systems: &[System], ratios: &[Ratio]) {
    for row in rows {
        let costs = systems.iter().map(|&system| row.cost(system));
        let cells: Vec<_> = costs.chain(ratios.iter().map(|(ratio, _)| number(ratio(row), 2))).collect();
        println!("| {} | {} | {} |", row.workload.name, cells.join(" | "), row.builds());
    }
    let mean = |(ratio, _): &Ratio| geometric_mean(rows.iter().map(|row| ratio(row)));
    let worst = |&(ratio, is_least): &Ratio| {
        rows.iter().filter_map(|row| ratio(row)).reduce(if is_least { f64::min } else { f64::max })
    };
    for (name, figures) in
        [("geometric mean", Vec::from_iter(ratios.iter().map(mean))), ("worst", ratios.iter().map(worst).collect())]
    {
        let cells: String = figures.into_iter().map(|figure| format!(" **{}** |", number(figure, 2))).collect();
        println!("| **{name}** |{}{cells} |", " |".repeat(systems.len()));
    }
}

pub fn suite(rows: &[Row]) {
    let ratios = ["OCaml / metc", "Effekt / metc", "metc / C", "adjusted: metc / C", "adjusted: faster peer / metc"];
    heading(&[&["ms (MiB)", "metc", "C", "OCaml", "Effekt"], &ratios[..], &[BUILDS]].concat());
    let ratios: [Ratio; 5] = [
        (&|row| row.lead_over(OCaml), true),
        (&|row| row.lead_over(Effekt), true),
        (&|row| Some(1.0 / row.lead_over(C)?), false),
        (&|row| row.over_floor(Metc), false),
        (&Row::lead_over_faster_peer, true),
    ];
    let (suite, beyond): (Vec<_>, Vec<_>) = rows.iter().partition(|row| row.workload.is_in_suite());
    table(&suite, &System::ALL, &ratios);
    heading(&["ms (MiB)", "metc", "C", "metc / C", BUILDS]);
    table(&beyond, &[Metc, C], &ratios[2..3]);
}

pub fn against_ocaml(set: &str, rows: &[Row]) {
    heading(&[&format!("`{set}`: ms (MiB)"), "metc", "OCaml", "OCaml / metc", BUILDS]);
    table(&Vec::from_iter(rows), &[Metc, OCaml], &[(&|row| row.lead_over(OCaml), true)]);
}

/// The rows are in pairs, `NAME.fast` and `NAME.slow`.
pub fn cliffs(rows: &[Row]) {
    heading(&["ms (MiB)", "before the edit", "after it", "after / before"]);
    for [fast, slow] in rows.as_chunks().0 {
        let ratio = number(slow.time(Metc).zip(fast.time(Metc)).map(|(slow, fast)| slow / fast), 2);
        println!(
            "| {} | {} | {} | {ratio} |",
            fast.workload.name.trim_end_matches(".fast"),
            fast.cost(Metc),
            slow.cost(Metc)
        );
    }
}

/// A file `NAME.HOW.met`, or `NAME.feps`, say, rewords the workload `NAME`.
pub fn reworded(rows: &[Row], originals: &[Row]) {
    heading(&["ms (MiB)", "metc", "÷ the original's time"]);
    for row in rows {
        let original =
            originals.iter().find(|original| row.workload.name.split('.').next() == Some(&original.workload.name));
        let ratio = original.and_then(|original| Some(row.time(Metc)? / original.time(Metc)?));
        println!("| {} | {} | {} |", row.workload.name, row.cost(Metc), number(ratio, 2));
    }
}

//! Prints how the programs that meet the world compare with their peers: text and CSV with Python, the server with Node, and a
//! call of C with C. The arguments pick among `words`, `csv`, `server` and `calls`. It needs `python3`, `node`, `wrk` and `cc`.

mod inputs;
mod server;

use std::collections::HashMap;
use std::error::Error;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use metc_benches::{Cost, measure, python, release_metc, root};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const ROUNDS: usize = 5;

/// It does less than `words.met`: it counts neither lines nor characters.
const COUNTER: &str = "
import collections, sys
counts = collections.Counter()
for line in sys.stdin: counts.update(line.lower().split())
print(counts.most_common(1)[0][1])";

const CSV: &str = "
import csv, sys
records = csv.reader(open(sys.argv[1], newline=''))
position = next(records).index('amount')
print(sum(int(record[position]) for record in records))";

fn main() -> Result<()> {
    let (metc, scratch) = (release_metc()?, tempfile::tempdir()?);
    let (bench, chosen) = (Bench { metc, folder: scratch.path().to_owned() }, Vec::from_iter(std::env::args().skip(1)));
    let parts: [(_, fn(&Bench) -> _); 4] =
        [("words", words), ("csv", csv), ("server", server::compare), ("calls", calls)];
    let mut wanted = parts.iter().filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|word| word == name));
    wanted.try_for_each(|(_, part)| part(&bench))
}

struct Bench {
    metc: PathBuf,
    folder: PathBuf,
}

impl Bench {
    fn build(&self, source: &Path) -> Result<PathBuf> {
        let executable = self.folder.join(source.file_stem().unwrap_or_default());
        measure(Command::new(&self.metc).arg("build").arg(source).arg("-o").arg(&executable), "")?;
        Ok(executable)
    }

    fn build_example(&self, name: &str) -> Result<PathBuf> {
        self.build(&root().join("../examples").join(name))
    }
}

/// The two take turns. Each gives the run with its median time.
fn side_by_side(mut run: impl FnMut(usize) -> Result<Cost>) -> Result<[Cost; 2]> {
    let mut costs = [Vec::new(), Vec::new()];
    for side in (0..2 * ROUNDS).map(|turn| turn % 2) {
        costs[side].push(run(side)?);
    }
    Ok(costs.map(|mut all| *all.select_nth_unstable_by(ROUNDS / 2, |a, b| a.milliseconds.total_cmp(&b.milliseconds)).1))
}

fn report(task: &str, [ours, theirs]: [Cost; 2]) {
    let show = |cost: Cost| format!("{:.0} ms in {:.0} MiB", cost.milliseconds, cost.mebibytes);
    println!(
        "{task}: metc {}, Python {}: {:.2} times as fast",
        show(ours),
        show(theirs),
        theirs.milliseconds / ours.milliseconds
    );
}

fn words(bench: &Bench) -> Result<()> {
    let (program, path) = (bench.build_example("words.met")?, bench.folder.join("text"));
    const SIZE: usize = 100_000_000;
    let texts = [
        ("prose", None),
        ("random words", Some("etaoinshrdlucmfwyp")),
        ("random words with accents", Some("etaoinshrdlucmfwyé")),
    ];
    for (name, letters) in texts {
        let text = letters.map_or_else(|| inputs::prose(SIZE), |letters| Ok(inputs::random_words(letters, SIZE)))?;
        fs::write(&path, &text)?;
        let answers = word_counts(text);
        // A child's peak of memory begins at its parent's, which this resets.
        fs::write("/proc/self/clear_refs", "5")?;
        let mut commands = [Command::new(&program), Command::new(python()?)];
        commands[0].arg("1");
        commands[1].args(["-X", "utf8", "-c", COUNTER]);
        let costs = side_by_side(|side| measure(commands[side].stdin(File::open(&path)?), &answers[side]))?;
        report(&format!("words, in 100 MB of {name}"), costs);
    }
    Ok(())
}

/// What `words.met` must print, and what Python must.
fn word_counts(text: String) -> [String; 2] {
    let (text, mut counts) = (text.to_ascii_lowercase(), HashMap::new());
    text.split_whitespace().for_each(|word| *counts.entry(word).or_insert(0) += 1);
    let (word, most) = counts.iter().max_by_key(|(_, count)| **count).expect("there are words");
    let rows =
        [(text.lines().count(), "lines"), (counts.values().sum(), "words"), (text.chars().count(), "characters")];
    let totals: String = rows.iter().map(|(count, label)| format!("{count:9} {label}\n")).collect();
    [format!("{totals}most frequent:\n{most:9} {word}"), most.to_string()]
}

fn csv(bench: &Bench) -> Result<()> {
    let path = bench.folder.join("sales.csv");
    let total = inputs::write_csv(&path, 50_000_000)?.to_string();
    let mut commands = [Command::new(bench.build_example("column.met")?), Command::new(python()?)];
    commands[0].arg(&path).arg("amount");
    commands[1].args(["-c", CSV]).arg(&path);
    report("a column of 50 MB of CSV", side_by_side(|side| measure(&mut commands[side], &total))?);
    Ok(())
}

fn calls(bench: &Bench) -> Result<()> {
    const CALLS: u32 = 500_000_000;
    let [source, twin, library] = ["calls.met", "twin", "libnext.so"].map(|name| bench.folder.join(name));
    fs::copy(root().join("world/calls.met"), &source)?;
    let cc = |output: &Path, words: &[&Path]| {
        measure(Command::new("cc").arg("-O2").arg(root().join("world/calls.c")).args(words).arg("-o").arg(output), "")
    };
    cc(&library, &["-DLIBRARY", "-shared", "-fPIC"].map(Path::new))?;
    cc(&twin, &[&library])?;
    let (mut commands, count) = ([bench.build(&source)?, twin].map(Command::new), CALLS.to_string());
    commands.iter_mut().for_each(|command| _ = command.arg(&count));
    let [ours, theirs] =
        side_by_side(|side| measure(&mut commands[side], &count))?.map(|it| it.milliseconds * 1e6 / f64::from(CALLS));
    println!("a call of a trivial C function: metc {ours:.1} ns, C {theirs:.1} ns: {:.1} ns more", ours - theirs);
    Ok(())
}

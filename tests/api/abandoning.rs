//! A clause that does not keep its resumption abandons it on just those paths that do not call it.

use metc::{Language, Level, Program};

/// Clauses of this depth. Each `?` is a condition of its own.
fn clauses(depth: usize) -> Vec<String> {
    let leaves = ["0", "r 1", "do leave"].map(str::to_owned);
    let Some(parts) = depth.checked_sub(1).map(clauses) else { return leaves.to_vec() };
    let mut all = Vec::new();
    for (at, left) in parts.iter().enumerate() {
        all.push(format!("r ({left})"));
        all.push(format!("handle ({left}) with {{ leave () _ => 0 }}"));
        // A sample of the pairs, which differs for each left part.
        for right in parts.iter().skip(at % parts.len().div_ceil(4)).step_by(parts.len().div_ceil(4)) {
            all.push(format!("({left}) + ({right})"));
            all.push(format!("if ? then ({left}) else ({right})"));
            all.push(format!("if ? && ({left}) > 0 then ({right}) else 0"));
        }
    }
    all
}

/// Each line that it prints has a clause's number, how often it resumed, and how often the clean-up ran.
fn program(clauses: &[String]) -> String {
    let mut source = "structure sets
import Bits
effect Ask = ask : 1 => Int
effect Leave = leave : 1 => [](forall a . a)
count : Ref Int -> 1
count cell = cell := deref cell + 1
trial : Int -> Int -> [Leave](Int -> <Ask>{Int} -> Int) -> 1
trial number bits handler = if bits == 8 then () else
  let (calls, runs) = (ref 0, ref 0) in
  handle handler bits {finally {do ask; count calls; 1} {count runs}} with { leave () _ => 0 };
  println \"\\(number) \\(deref calls) \\(deref runs)\";
  trial number (bits + 1) handler
main : 1
main = ()"
        .to_owned();
    for (number, clause) in clauses.iter().enumerate() {
        let condition = |clause: String, bit| clause.replacen('?', &format!("bitAnd bits {bit} > 0"), 1);
        let clause = [1, 2, 4].into_iter().fold(clause.clone(), condition);
        source += &format!(";\n  trial {number} 0 (fun bits body -> handle body! with {{ ask () r => {clause} }})");
    }
    source
}

#[test]
fn a_clean_up_runs_once_for_each_call_or_else_once() {
    for clauses in clauses(2).chunks(100) {
        let program = Program::from_source("test.met", program(clauses), Language::Surface, None).unwrap();
        let output = program.compile(Level::Optimised).unwrap().runner().capture().unwrap();
        assert_eq!(output.lines().count(), 8 * clauses.len());
        for line in output.lines() {
            let numbers = Vec::from_iter(line.split(' ').map(|word| word.parse::<usize>().unwrap()));
            assert_eq!(numbers[2], numbers[1].max(1), "{}", clauses[numbers[0]]);
        }
    }
}

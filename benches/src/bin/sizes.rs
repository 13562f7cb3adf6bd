//! Prints the time and memory that compiling large programs takes, at two sizes.

use std::env;
use std::error::Error;
use std::process::Command;

use metc::{Language, Level, Program};
use metc_benches::measure;

fn each(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

fn main_is(term: &str) -> String {
    format!("effect Ask = ask : Int => Int\nmain : Int -> Int\nmain n = {term}\n")
}

fn asking(term: &str) -> String {
    main_is(&format!("handle {term} with {{ ask x r => r x * n }}"))
}

fn definitions(size: usize, row: &str, leaf: &str) -> String {
    let define =
        |i| format!("f{} : {row}(Int -> Int)\nf{0} x = if x < 0 then f{} x else f{i} {leaf} + {i}\n", i + 1, i / 2);
    format!("f0 : Int -> Int\nf0 x = 0\n{}{}", each(size, "", define), asking(&format!("f{size} n")))
}

type Family = (&'static str, usize, fn(usize) -> String);

const FAMILIES: [Family; 14] = [
    ("items in a list", 100_000, |size| main_is(&format!("length [{}]", each(size, ", ", |i| i.to_string())))),
    ("characters in a string", 100_000, |size| main_is(&format!("length \"{}\"", "é".repeat(size)))),
    ("statements", 20_000, |size| main_is(&(each(size, "", |i| format!("print (show (n + {i})); ")) + "0"))),
    ("operations in a row", 2000, |size| asking(&each(size, "; ", |i| format!("do ask {i}")))),
    ("definitions", 5000, |size| definitions(size, "", "x")),
    ("effectful definitions", 5000, |size| definitions(size, "[Ask]", "(do ask x)")),
    ("effectful tests in one condition", 200, |size| {
        asking(&format!("(if {} then 1 else 0)", each(size, " || ", |i| format!("do ask {i} == n"))))
    }),
    ("cases in a match", 5000, |size| {
        main_is(&format!("case n of {{ {}_ -> 0 }}", each(size, "", |i| format!("{i} -> n * {i}, "))))
    }),
    ("columns in a match", 20, |size| {
        let row = |i| {
            each(size, ", ", |j| {
                if j == i {
                    "1"
                } else if j == (i + 1) % size {
                    "2"
                } else {
                    "_"
                }
                .to_owned()
            })
        };
        let subject = each(size, ", ", |i| format!("n + {i}"));
        main_is(&format!("case ({subject}) of {{ {}_ -> 0 }}", each(size, "", |i| format!("({}) -> {i}, ", row(i)))))
    }),
    ("resumptions that wait in one chain", 400, |size| {
        let chain = each(size, " ++ ", |i| format!("[do ask {i}]"));
        main_is(&format!("length (handle {chain} with {{ ask x r => n :: r x }})"))
    }),
    ("constructors, and functions that match them", 600, |size| {
        let with_field = |i, field| format!("c{i} {}", if i % 3 == 0 { field } else { "" });
        let define =
            |i| format!("f{} : T -> Int\nf{0} t = case t of {{ {} -> {i}, _ -> f{i} t }}\n", i + 1, with_field(i, "_"));
        let made = each(size, "", |i| format!("{i} -> {}, ", with_field(i, "n")));
        let main = main_is(&format!("f{size} (case n of {{ {made}_ -> c1 }})"));
        format!(
            "data T = {}\nf0 : T -> Int\nf0 _ = 0\n{}{main}",
            each(size, " | ", |i| with_field(i, "Int")),
            each(size, "", define)
        )
    }),
    ("data types in a shuffled chain", 8000, |size| {
        // The factor is prime, so this is a permutation.
        let declare = |i| format!("data T{0} = c{0} T{1}\n", i * 7919 % size, i * 7919 % size + 1);
        format!("{}data T{size} = last (Int -> Int)\n{}", each(size, "", declare), main_is("n"))
    }),
    ("effects through one `map`", 160, |size| {
        let handled = |i| format!("handle length (map (fun x -> do op{i} x) [n]) with {{ op{i} x r => r (x + 1) }}");
        let define = |i| format!("effect E{i} = op{i} : Int => Int\nf{i} : Int -> Int\nf{i} n = {}\n", handled(i));
        each(size, "", define) + &main_is(&each(size, " + ", |i| format!("f{i} n")))
    }),
    ("nested handlers", 900, |size| {
        main_is(&format!("{}do ask n{}", "handle ".repeat(size), " with { ask x r => r x + n }".repeat(size)))
    }),
];

fn main() -> Result<(), Box<dyn Error>> {
    // Each compilation has a process of its own, to have a peak of its own.
    if let [family, size] = env::args().skip(1).map(|word| word.parse()).collect::<Result<Vec<usize>, _>>()?[..] {
        let program = Program::from_source("large", FAMILIES[family].2(size), Language::Surface, None)?;
        return Ok(program.compile(Level::Optimised).map(drop)?);
    }
    println!("| program | size | s | MiB | at ten times: s | MiB |\n| --- | --: | --: | --: | --: | --: |");
    for (family, (name, size, _)) in FAMILIES.into_iter().enumerate() {
        print!("| {name} | {size} |");
        for size in [size, 10 * size] {
            let cost =
                measure(Command::new(env::current_exe()?).args([family, size].map(|number| number.to_string())), "")?;
            print!(" {:.2} | {:.0} |", cost.milliseconds / 1000.0, cost.mebibytes);
        }
        println!();
    }
    Ok(())
}

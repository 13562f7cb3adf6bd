//! The line tables of executables.

use std::fs;
use std::process::Command;

use crate::{Source, finish};

const MAIN: &str = "import Slow\nmain : Int -> Int\nmain n =\n  1 + fibonacci n";
const SLOW: &str = "\
fibonacci : Int -> Int
fibonacci n =
  if n < 2 then n else
    fibonacci (n - 1)
      + fibonacci (n - 2)";

/// What gdb says of the program, once it has been built.
fn debug(source: &Source, build: &[&str], commands: &[&str]) -> String {
    assert_eq!(finish(&mut source.metc(build)).status, 0);
    let mut gdb = Command::new("gdb");
    gdb.args(["-batch", "-nx", "-iex", "set debuginfod enabled off"]).current_dir(&source.folder);
    let ran = finish(gdb.args(commands.iter().flat_map(|command| ["-ex", command])).arg("main"));
    ran.output + &ran.message
}

/// `.ci/run` installs it.
#[test]
#[ignore = "needs gdb"]
fn gdb_breaks_on_a_line_and_shows_the_callers() {
    let source = Source::several(&[("main.met", MAIN), ("Slow.met", SLOW)]);
    for build in [&["build", "-O0"][..], &["build"]] {
        let said = debug(&source, build, &["break Slow.met:4", "run 9", "bt", "break Slow.fibonacci"]);
        for part in
            ["Slow.fibonacci () at Slow.met:4\n", " fibonacci (n - 1)\n", "at main.met:4\n", "file Slow.met, line 3."]
        {
            assert!(said.contains(part), "{part}: {said}");
        }
    }
}

#[test]
#[ignore = "needs gdb"]
fn a_function_that_a_handler_can_capture_keeps_its_name() {
    let text = "effect Ask = ask : 1 => Int\ntwice : [Ask](Int -> Int)\ntwice n = n + do ask\n\
                main : Int\nmain = handle twice 1 with { ask _ r => r 1 + r 2 }";
    let said = debug(&Source::named("main.met", text), &["build", "-O0"], &["break twice", "run"]);
    assert!(said.contains("twice () at main.met:3\n"), "{said}");
}

#[test]
#[ignore = "needs gdb"]
fn a_line_can_be_that_of_a_front_end() {
    let text = "main : Int -> Int\nmain = fun (n : Int) ->\n  -- @place shapes.lang:12:5\n  100 / n";
    let said = debug(&Source::named("main.metx", text), &["build"], &["break shapes.lang:12", "run 1"]);
    assert!(said.contains("Breakpoint 1, ") && said.contains(" at shapes.lang:12\n"), "{said}");
}

#[test]
fn an_executable_has_no_lines_but_its_own() {
    let source = Source::several(&[("main.met", MAIN), ("Slow.met", SLOW)]);
    let built = source.built();
    let units = finish(Command::new("readelf").arg("--debug-dump=info").arg(built.get_program())).output;
    assert!(units.contains("Slow.fibonacci") && !units.contains("rustc"), "{units}");
    assert!(fs::metadata(built.get_program()).unwrap().len() < 1 << 20);
}

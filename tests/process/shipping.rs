//! What is needed to hand metc, or what it builds, to someone else.

use std::fs;
use std::process::{Command, Stdio};

use crate::{Source, finish};

const FIBONACCI: &str = "import Slow\nmain : Int -> Int\nmain n = fibonacci n";
const SLOW: &str = "fibonacci : Int -> Int\nfibonacci n = if n < 2 then n else fibonacci (n - 1) + fibonacci (n - 2)";

fn metc(words: &[&str]) -> String {
    let ran = finish(Command::new(env!("CARGO_BIN_EXE_metc")).args(words));
    assert_eq!(ran.status, 0, "{}", ran.message);
    ran.output
}

#[test]
fn the_version_the_help_and_the_completions() {
    assert_eq!(metc(&["--version"]), format!("metc {}\n", env!("CARGO_PKG_VERSION")));
    insta::assert_snapshot!(metc(&["--help"]));
    for command in ["run", "build", "check", "fmt", "eval", "emit", "repl", "completions"] {
        assert!(metc(&[command, "--help"]).split_once("Example").unwrap().1.contains(&format!("metc {command}")));
    }
    for shell in ["bash", "zsh", "fish"] {
        assert!(metc(&["completions", shell]).contains("portable"), "{shell}");
    }
}

#[test]
fn an_executable_has_the_names_of_its_functions() {
    let built = Source::several(&[("main.met", FIBONACCI), ("Slow.met", SLOW)]);
    let symbols = finish(Command::new("nm").arg(built.built().get_program())).output;
    assert!(symbols.contains(" Slow.fibonacci\n"), "{symbols}");
}

#[test]
fn code_in_memory_has_them_for_perf() {
    let source = Source::several(&[("main.met", FIBONACCI), ("Slow.met", SLOW)]);
    let mut command = source.metc(&["run"]);
    // `perf record` sets this for the command that it starts.
    let mut child =
        command.arg("1").stdout(Stdio::null()).env("PERF_BUILDID_DIR", source.folder.path()).spawn().unwrap();
    child.wait().unwrap();
    let path = format!("/tmp/perf-{}.map", child.id());
    let map = fs::read_to_string(&path).unwrap();
    fs::remove_file(path).unwrap();
    assert!(map.contains(" Slow.fibonacci\n"), "{map}");
}

#[test]
fn a_portable_executable_gives_the_same_answer() {
    let source = Source::new("main : Int -> Float\nmain n = sqrt (toFloat (n * n)) + floor 0.5");
    assert_eq!(finish(&mut source.metc(&["build", "--portable"])).status, 0);
    assert_eq!(finish(Command::new(source.folder.path().join("program")).arg("12")).output, "12.0\n");
}

/// With AVX, Cranelift would write `vsqrtsd`.
#[test]
#[cfg(target_arch = "x86_64")]
fn portable_code_keeps_to_the_baseline() {
    use metc::{Architecture, Language, Level, Program, Stage, Target};

    let source = "main : Int -> Float\nmain n = sqrt (toFloat n)";
    let program = Program::from_source("t.met", source, Language::Surface, None).unwrap();
    let assembly = |target| program.emit_for(target, Level::Optimised, Stage::Asm).unwrap();
    assert!(assembly(Target::Baseline(Architecture::X86_64)).contains(" sqrtsd"));
    assert_eq!(assembly(Target::Native).contains("vsqrtsd"), is_x86_feature_detected!("avx"));
}

/// `.ci/run` installs the emulator.
#[test]
#[cfg(target_arch = "x86_64")]
#[ignore = "needs qemu-user"]
fn an_executable_refuses_an_older_processor_unless_it_is_portable() {
    let source = Source::new("main : Int -> Float\nmain n = sqrt (toFloat n)");
    let on_old_processor = |words: &[&str]| {
        assert_eq!(finish(&mut source.metc(words)).status, 0);
        finish(Command::new("qemu-x86_64").args(["-cpu", "core2duo", "program", "9"]).current_dir(&source.folder))
    };
    assert_eq!(on_old_processor(&["build", "--portable"]).output, "3.0\n");
    let ran = on_old_processor(&["build"]);
    assert!(ran.status == 2 && ran.message.contains("--portable"), "{ran:?}");
}

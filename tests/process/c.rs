//! `foreign c` and `link`, against a library that is compiled here.

use std::process::Command;

use crate::{Ran, Source, finish, finish_with};

const LIBRARY: &str = r#"
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
int8_t narrow(int8_t n) { return n - 1; }
uint16_t wide(uint16_t n) { return n + 1; }
uint64_t twice(uint64_t n) { return 2 * n; }
void scale(int16_t *a, float *b, bool *c) { *a *= -2; *b *= 2; *c = !*c; }
double mixed(int a, double b, int c, float d, int e, int f, int g, int h, int i, int j, int k) {
    return a + b + c + d + e + f + g + 10 * h + 100 * i + 1000 * j + 10000 * k;
}
const char *say(int which) { return which == 0 ? 0 : "caf\xe9"; }
double signalling(void) { uint64_t bits = 0x7ff7ffffffffffff; double d; memcpy(&d, &bits, 8); return d; }
int deep(int n) { volatile char room[4096]; room[0] = 1; return n == 0 ? 0 : deep(n - 1) + room[0]; }
"#;

const DECLARATIONS: &str = r#"link "./lib/libown.so"
foreign c "int8_t narrow(int8_t)" narrow : Int -> Int
foreign c "uint16_t wide(uint16_t)" wide : Int -> Int
foreign c "uint64_t twice(uint64_t)" twice : Int -> Int
foreign c "void scale(short *, float *, bool *)" scale : Ref Int -> Ref Float -> Ref Bool -> 1
foreign c "double mixed(int, double, int, float, int, int, int, int, int, int, int)" mixed :
  Int -> Float -> Int -> Float -> Int -> Int -> Int -> Int -> Int -> Int -> Int -> Float
foreign c "const char *say(int)" say : Int -> Text
foreign c "const char *say(int)" sayBytes : Int -> Maybe Bytes
foreign c "double signalling(void)" signalling : {Float}
foreign c "int deep(int)" deep : Int -> Int
foreign c "size_t strlen(const char *)" strlen : Text -> Int
"#;

fn with_library(main: &str) -> Source {
    let source = Source::several(&[("program.met", &format!("{DECLARATIONS}{main}")), ("lib/own.c", LIBRARY)]);
    let mut cc = Command::new("cc");
    cc.args(["-shared", "-fPIC", "-Wl,-soname,libown.so", "lib/own.c", "-o", "lib/libown.so"]);
    assert_eq!(finish(cc.current_dir(&source.folder)).message, "");
    source
}

/// They run in another folder than the library's.
fn on_each_engine(source: &Source, mut expect: impl FnMut(&mut dyn FnMut(&str) -> Ran)) {
    let path = source.folder.path().join(&source.name);
    for words in [&["run"][..], &["run", "-O0"], &[]] {
        let built = words.is_empty().then(|| source.built());
        expect(&mut |argument| {
            let mut command =
                Command::new(built.as_ref().map_or(env!("CARGO_BIN_EXE_metc").as_ref(), |it| it.get_program()));
            finish(command.args(words).args(built.is_none().then_some(&path)).arg(argument).env("METC_GC_STRESS", "1"))
        });
    }
}

#[test]
fn values_cross_at_their_widths_or_fail_clearly() {
    let source = with_library(
        "import Exception
cells : Int -> String
cells n = let (a, b, c) = (ref n, ref 1.25, ref false) in scale a b c; show (deref a, deref b, deref c)
main : Int -> 1
main which = println (case which of {
  0 -> show (narrow (-128), wide 65535, twice 2305843009213693951, mixed 1 0.5 1 0.25 1 1 1 2 3 4 5),
  1 -> cells 300 ++ show (sayBytes 0, sayBytes 1, deep 1000, catch {if which == 1 then signalling! else do throw ()} (fun () -> 1.0)),
  2 -> show (narrow 128), 3 -> show (twice (-1)), 4 -> show (twice 2305843009213693952), 5 -> cells 40000,
  6 -> show (say 0), 7 -> show (say 1), _ -> show (strlen \"a\\u{0}b\")
})",
    );
    let faults = [
        "program.met:2:35: error: argument 1 of `narrow` is `int8_t`, which cannot hold 128",
        "argument 1 of `twice` is `uint64_t`, which cannot hold -1",
        "`twice` gave a number that does not fit in the 63 bits of an `Int`",
        "argument 1 of `scale` is `short *`, which cannot hold 40000",
        "C gave a null pointer: declare the result as a `Maybe`",
        "C gave a string whose byte at offset 3 is not UTF-8",
        "a `Text` that goes to C has a NUL at offset 1",
    ];
    on_each_engine(&source, |run| {
        assert_eq!(run("0").output, "(127, 0, 4611686018427387902, 54325.75)\n");
        assert_eq!(run("1").output, "(-600, 2.5, true)(nothing, just <bytes 63 61 66 e9>, 1000, nan)\n");
        for (which, fault) in (2..).zip(faults) {
            let Ran { status, message, .. } = run(&format!("{which}"));
            assert!(status == 3 && message.contains(fault), "{message}");
        }
    });
}

#[test]
fn what_is_missing_is_reported_before_anything_runs() {
    let main = "foreign c \"int absent(void)\" absent : {Int}\nmain : Int\nmain = print \"begun\"; absent!";
    let faults = [
        ("", "cannot find the C function `absent`, declared at program.met:1:30"),
        (
            "link \"no-such\"\n",
            "cannot load the library `no-such`, linked at program.met:1:6: libno-such.so: cannot open",
        ),
        ("link \"./-o x\"\n", "cannot load the library `./-o x`"),
    ];
    for (link, fault) in faults {
        let source = Source::new(&format!("{link}{main}"));
        for command in ["run", "build"] {
            let Ran { status, output, message } = finish(&mut source.metc(&[command]));
            assert!(status == 2 && output.is_empty() && message.contains(fault), "{message}");
        }
        assert_eq!(source.folder.path().read_dir().unwrap().count(), 1);
    }
}

#[test]
fn a_prototype_is_checked_against_the_type() {
    for (prototype, ty, fault) in [
        ("abs", "Int -> Int", "expected a prototype"),
        ("int abs(int))", "Int -> Int", "expected a prototype"),
        ("int abs(int,)", "Int -> Int", "`` is not a C type"),
        ("int abs(short long)", "Int -> Int", "`short long` is not a C type"),
        ("uLong f(int)", "Int -> Int", "the width of `uLong` is not known"),
        ("int f(struct tm time)", "Int -> Int", "the width of `struct tm time` is not known"),
        ("int abs(int)", "Int -> Int -> Int", "`abs` takes 1 argument, but its type has 2"),
        ("int rand(void)", "Int -> Int", "`rand` takes no arguments, so its type must take `1`"),
        ("int abs(int)", "Float -> Int", "argument 1 of `abs` is `int`, which takes `Int` or `Bool`"),
        ("int puts(const char *)", "String -> Int", "which takes `Text`, `Bytes`, `Ref Bytes`"),
        ("char *gets(char *)", "Bytes -> 1", "which takes `Text`, `Ref Bytes`"),
        ("void free(void *)", "Int -> 1", "or a pointer, such as `C.Pointer`"),
        ("void abort()", "1 -> Int", "`abort` returns `void`, which gives `1`"),
        ("int abs(int)", "Int -> Maybe Int", "`abs` returns `int`"),
        ("void metc_fail()", "1 -> 1", "a function of metc's own"),
    ] {
        let Ran { status, message, .. } =
            finish(&mut Source::new(&format!("foreign c {prototype:?} f : {ty}")).metc(&["check"]));
        assert!(status == 1 && message.contains(fault), "{message}");
    }
}

#[test]
fn a_session_links_unless_it_has_a_function_of_that_name() {
    let entries = "link \"./lib/libown.so\"\nforeign c \"int deep(int)\" deep : Int -> Int\ndeep 3\nlink \"nothing\"\n\
                   link name = length name\n\nlink \"four\"\ndeep 5\n";
    let mut repl = Command::new(env!("CARGO_BIN_EXE_metc"));
    let source = with_library("");
    let Ran { output, message, .. } = finish_with(repl.arg("repl").current_dir(&source.folder), entries);
    assert_eq!(output, "3\n4\n5\n");
    assert!(message.contains("cannot load the library `nothing`"), "{message}");
}

#[test]
fn the_report_adds_all_of_a_file_to_its_database_or_none() {
    let files =
        [("good.csv", "\u{feff}item,amount\r\ntea,2\r\n\"a'b\0\",3\r\n"), ("bad.csv", "item,amount\ntea,100\ntea,x\n")];
    let source = Source::several(&files);
    let report = |file: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_metc"));
        command.args(["run", concat!(env!("CARGO_MANIFEST_DIR"), "/examples/report/report.met"), file, "sales.db"]);
        finish(command.current_dir(&source.folder))
    };
    assert_eq!(report("good.csv").output, "item,sales,total\na'b\0,1,3\ntea,1,2\n");
    assert!(report("bad.csv").message.contains("record 3 is not an item and a whole number"));
    assert!(report("absent.csv").message.contains("cannot open absent.csv"));
    assert_eq!(report("good.csv").output, "item,sales,total\na'b\0,2,6\ntea,2,4\n");
    let mut sqlite = Command::new("sqlite3");
    sqlite.args(["sales.db", "SELECT count(*), sum(amount) FROM sales"]).current_dir(&source.folder);
    assert_eq!(finish(&mut sqlite).output, "4|10\n");
}

//! `metc repl`, on piped input.

use std::process::Command;

use crate::{Ran, Source, finish_with};

fn repl_beside(source: &Source, words: &[&str], input: &str) -> Ran {
    let mut command = Command::new(env!("CARGO_BIN_EXE_metc"));
    command.arg("repl").args(words).current_dir(&source.folder).env("METC_MAX_MEMORY", "32M");
    finish_with(&mut command, input)
}

/// The same with and without the passes.
#[track_caller]
fn repl(input: &str) -> Ran {
    let [plain, optimised] = ["-O0", "-O1"].map(|level| repl_beside(&Source::new(""), &[level], input));
    assert_eq!(plain, optimised);
    optimised
}

#[track_caller]
fn assert_prints(input: &str, output: &str) {
    assert_eq!(repl(input), Ran { status: 0, output: output.to_owned(), message: String::new() });
}

#[test]
fn entries_may_take_several_lines() {
    let input = "
data Tree = leaf
  | node Tree Tree
size : Tree -> Int
size leaf = 1
size (node l r) =
  size l + size r
size (node leaf
  leaf)
:{
isEven : Int -> Bool
isEven n = n == 0 || isOdd (n - 1)
isOdd : Int -> Bool
isOdd n = n /= 0 && isEven (n - 1)
:}
effect Ask = ask : 1 => Int
handle isEven (do ask) with {
  ask () resume => resume 7
}";
    assert_prints(input, "2\nfalse\n");
}

#[test]
fn a_constant_is_evaluated_once_and_a_later_definition_only_hides_it() {
    assert_prints("x = print \"once \"; 1\nget () = x\nx = 2\n(x, get!)", "once (2, 1)\n");
}

#[test]
fn closures_cells_and_resumptions_last_from_entry_to_entry() {
    let input = r#"
import Generator
import List
cell = ref (just ((fun n -> n + 1) : [](Int -> Int)))
apply n = case deref cell of { just f -> f n, nothing -> 0 }
apply 1
let k = sum (range 0 5) in cell := just (fun n -> n * k)
length (range 0 500000)
apply 2
numbers = stream {iterate (fun n -> n * 2.0) 1.5}
second s = case s of { yielded _ r -> (case r! of { yielded x _ -> x, _ -> 0.0 }), _ -> 0.0 }
second numbers + second numbers
"#;
    assert_prints(input, "2\n500000\n20\n6.0\n");
}

#[test]
fn definitions_outlive_every_kind_of_error() {
    let input = r#"
cell = ref [1]
1 + true
(1 +)
cell := [2]; 1 / 0
broken = 1 / 0
broken
deep n = 1 + deep n * deep n
deep 0
grow xs = if xs == [0] then 0 else grow (1 :: xs)
grow []
:nonsense
:load absent.met
deref cell
"#;
    let ran = repl(input);
    assert_eq!((ran.status, &*ran.output), (3, "[2]\n"));
    let errors: Vec<_> = ran.message.lines().filter_map(|line| Some(line.split_once("error: ")?.1)).collect();
    insta::assert_snapshot!(errors.join("\n"));
}

#[test]
fn types_and_core_terms() {
    let input = "twice f x = f (f x)\n:type twice\n:t twice (fun n -> n + 1)\n:type 1 / 0\n:core fun n -> n + 2";
    let output = "twice : forall a . (a -> a) -> a -> a\ntwice (fun n -> n + 1) : Int -> Int\n1 / 0 : Int\n";
    assert_eq!(repl(input).output.split_at(output.len()), (output, "it : Int -> Int\nit = fun (n : Int) -> n + 2\n"));
}

#[test]
fn a_file_is_loaded_with_its_private_names_and_read_again() {
    let main = "import One\nprivate two : Int\ntwo = one + one\nmain : 1\nmain = ()";
    let source = Source::several(&[("main.met", main), ("One.met", "one : Int\none = 1")]);
    let input = "two\nimport IO\nwriteFile \"One.met\" \"one : Int\\none = 5\"\n:load\ntwo + one";
    assert_eq!(repl_beside(&source, &["main.met"], input).output, "2\nsuccess ()\n15\n");
}

#[test]
fn a_program_reads_the_lines_that_follow_it_and_can_end_the_session() {
    let ran = repl("import IO\nimport System\nreadLine!\nnot a term\n1 + exit 7\n2");
    assert_eq!(ran, Ran { status: 7, output: "success (just \"not a term\")\n".to_owned(), message: String::new() });
}

#[test]
fn an_entry_that_the_input_leaves_unfinished_is_an_error() {
    let ran = repl("1\n(2 +\n");
    assert_eq!((ran.status, &*ran.output), (1, "1\n"));
}

#[test]
fn a_misspelt_file_is_not_the_one_to_load_again() {
    let source = Source::named("one.met", "one : 1\none = println \"loaded\"");
    assert_eq!(repl_beside(&source, &[], ":load one.met\n:load eno.met\n:load").output, "loaded\nloaded\n");
}

#[test]
fn the_core_of_a_name_with_effects_is_its_definition() {
    let ran = repl("effect Ask = ask : 1 => Int\nf : [Ask]{Int}\nf! = do ask\n:core f");
    assert!(ran.output.contains("do ask"), "{ran:?}");
}

#[test]
fn a_definition_that_cannot_be_inferred_causes_no_second_error() {
    let ran = repl(":{\neven n = n == 0 || odd (n - 1)\nodd n = n /= 0 && even (n - 1)\n:}");
    assert_eq!(ran.message.matches("error").count(), 1, "{}", ran.message);
}

#[test]
fn lines_may_end_as_on_any_system() {
    for end in ["\r\n", "\r"] {
        assert_prints(&"f n =\n  n + 1\nf 1\nf 2\n".replace('\n', end), "2\n3\n");
    }
}

#[test]
fn the_main_of_a_file_runs_only_when_it_is_asked_for() {
    let source = Source::several(&[
        ("tool.met", "import Other\nsize : Int\nsize = 4\nmain : 1\nmain = println \"working\""),
        ("Other.met", "main : 1\nmain = println \"other\""),
    ]);
    assert_eq!(repl_beside(&source, &["tool.met"], "size\n:load\nmain\nmain\n").output, "4\nworking\nworking\n");
}

#[test]
fn it_is_the_last_value_unless_the_user_has_that_name() {
    assert_prints(
        "print \"once \"; 6\nit * 7\nprintln \"no value\"\nx = it\nit + x\n\"a\"\nit\n",
        "once 6\n42\nno value\n84\n\"a\"\n\"a\"\n",
    );
    assert_prints("let c = ref 0 in fun () -> c := deref c + 1; deref c\nf = it\n(f!, f!)\n", "<fun>\n(1, 2)\n");
    assert_prints("[]\n(1 :: it, 'a' :: it)\n", "[]\n([1], \"a\")\n");
    assert_prints("1\nit = [2]\n3\nx = 4\nit\n", "1\n3\n[2]\n");
    assert_eq!(repl("[5]\n1 / 0\n[7] ++ ['a']\nit\n").output, "[5]\n[5]\n");
}

#[test]
fn a_later_import_hides_the_last_value() {
    let source = Source::several(&[("Own.met", "it : Int\nit = 99\n")]);
    assert_eq!(repl_beside(&source, &[], "1\nx = it\nimport Own\n(x, it)\n").output, "1\n(1, 99)\n");
}

#[test]
fn a_map_is_shown_as_its_pairs() {
    let entries = "import Map as M\nimport Order\nM.fromList compareInts [(2, 'b'), (1, 'a')]\nM.size it\n";
    assert_prints(entries, "[(1, 'a'), (2, 'b')]\n2\n");
}

#[test]
fn collections_are_shown_as_lists_within_other_values_but_not_by_show() {
    let entries = "import Map as M\nimport Set as S\nimport Vector as V\nimport Order\n\
                   data Node = node { next : V.Vector Node }\ndata Table = table (M.Map Int Float)\n\n\
                   one = M.fromList compareInts [(1, 0.5)]\n\
                   (just (table one), M.fromList compareInts [(2, S.fromList compareInts [4, 3])], V.fromList [1.5])\n\
                   (one, length (show one) > 20)\n\
                   let it = node (V.fromList []) in V.push it it.next; it\n";
    let expected = "(just (table [(1, 0.5)]), [(2, [3, 4])], [1.5])\n([(1, 0.5)], true)\n\
                    node { next = [node { next = [node { next = [node { next = growable <ref> <ref> }] }] }] }\n";
    assert_prints(entries, expected);
}

#[test]
fn the_last_value_and_an_alias_are_described() {
    let Ran { output, .. } = repl_beside(&Source::new(""), &[], "import Queue as Q\n'a'\n:info it\n:browse Q\n");
    assert!(
        output.contains("it : Char  -- the last value\n") && output.contains("abstract data Queue a\n"),
        "{output}"
    );
}

#[test]
fn names_and_modules_are_described() {
    let source = Source::several(&[("Own.met", "-- A number.\none : Int\none = 1\nprivate two : Int\ntwo = 2\n")]);
    let entries = ":load Own.met\n:info one\nsquare n = n * n\n:browse\n:b Own\n:reload\n:time square 3\n:i absent\n";
    let Ran { output, message, .. } = repl_beside(&source, &[], entries);
    let one = "-- A number.\none : Int  -- Own.met:2:1\n";
    let all = format!("{one}{one}two : Int  -- Own.met:4:9\nsquare : Int -> Int  -- <entry 1>:1:1\none : Int\n9\n-- ");
    assert!(output.starts_with(&all) && output.ends_with(" ms, to compile and to run\n"), "{output}");
    assert_eq!(message, "error: there is nothing named `absent` in scope\n");
}

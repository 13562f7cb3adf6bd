//! `metc test` and `metc doc`.

use crate::{Source, finish};

const MODULE: &str = r#"-- Halves.

import Map as M

-- > half 4
-- 2
-- > println "a"; List.sum [half 2, secret]
-- a
-- 9
-- > half 'x'
-- 0
-- > 1 / half 1
-- 0
half : Int -> Int
half n = n / 2

private secret : Int
secret = 7

-- Has ``` in it.
abstract data Box = box Int

testPair : {List Int * List Int}
testPair! = println "trying"; ([half 2], [2])

test_true : 1 -> Bool
test_true () = half 0 == 0

testFalse : {Bool}
testFalse! = false

test2 : {1}
test2! = panic "no"

testament : {Bool}
testament! = false

main : 1
main = println "not run"
"#;

#[test]
fn each_failure_has_its_place_and_its_values() {
    let ran = finish(&mut Source::named("Halves.met", MODULE.replace('\n', "\r\n")).metc(&["test"]));
    let expected = r#"Halves.met:7: failed: println "a"; List.sum [half 2, secret]
  expected: a
            9
    actual: a
            8

Halves.met:10: failed: half 'x'
     error: expected type `Int`, but this has type `Char`

Halves.met:12: failed: 1 / half 1
   stopped: error: division by zero

Halves.met:23: failed: testPair
   printed: trying
  expected: [2]
    actual: [1]

Halves.met:29: failed: testFalse
  expected: true
    actual: false

Halves.met:32: failed: test2
   stopped: Halves.met:33:10: error: no

2 passed, 6 failed
"#;
    assert_eq!((ran.status, &*ran.output, &*ran.message), (1, expected, ""));
}

#[test]
fn a_file_that_is_rejected_or_absent_does_not_stop_the_others() {
    let source = Source::several(&[("good.met", "test : {Bool}\ntest! = true"), ("bad.met", "main : Int\nmain = 'a'")]);
    assert_eq!(finish(&mut source.metc(&["test"])).status, 0);
    let ran = finish(&mut source.metc(&["test", "bad.met", "absent.met"]));
    assert_eq!(
        (ran.status, &*ran.output),
        (2, "1 passed, 0 failed; could not test bad.met; could not test absent.met\n")
    );
    assert!(ran.message.contains("bad.met:2:8") && ran.message.contains("cannot read absent.met"));
}

#[test]
fn no_test_is_passed_over_for_its_type() {
    let text = "testPlain : Bool\ntestPlain = false\ntestData : Int\ntestData = 1\ntestNumber : {Int}\ntestNumber! = 3";
    let expected = "program.met:1: failed: testPlain
  expected: true
    actual: false

program.met:5: failed: testNumber
     error: expected type `Bool`, but this has type `Int`
      note: a test has the type `{A * A}`, `{Bool}`, `Bool` or `{1}`, and handles its own effects

0 passed, 2 failed
";
    assert_eq!(finish(&mut Source::new(text).metc(&["test"])).output, expected);
}

#[test]
fn tests_go_by_their_checked_types_and_fail_alone() {
    let text = "type Test = {Pair Int Int}\ntestAlias : Test\ntestAlias! = (1, 1)\ntestUnit : Unit -> Unit\ntestUnit _ = ()\n\
                testBoxed : []Bool\ntestBoxed = true\ntestStops : Bool\ntestStops = println \"so far\"; 1 / 0 == 1\n\
                data Two =\n  -- > one\n  -- one\n  one | two";
    let source = Source::new(text);
    let ran = finish(&mut source.metc(&["test"]));
    assert!(ran.output.contains("printed: so far") && ran.output.ends_with("4 passed, 1 failed\n"), "{ran:?}");
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    assert_eq!(source.metc(&["test"]).stdout(writer).status().unwrap().code(), Some(1));
}

#[test]
fn an_example_may_have_several_lines_and_prose_after_it() {
    let text = "-- Sums.\n-- > sum []\n-- 0\nimport List\n\n\
                -- One.\n-- > let two = one + one in\n-- >   two * two\n-- 4\n--\n-- No more.\none : Int\none = 1\n";
    let source = Source::named("Sums.MET", text);
    assert_eq!(finish(&mut source.metc(&["test"])).output, "2 passed, 0 failed\n");
    let page = finish(&mut source.metc(&["doc"])).output;
    assert!(page.ends_with("One.\n\nNo more.\n\n```\n> let two = one + one in\n>   two * two\n4\n```\n"), "{page}");
}

#[test]
fn the_reference_has_only_what_is_public() {
    let page = finish(&mut Source::named("Halves.met", MODULE).metc(&["doc"])).output;
    assert!(
        page.starts_with(
            "# Halves\n\nHalves.\n\n## `half`\n\n```haskell\nhalf : Int -> Int\n```\n\n```\n> half 4\n2\n"
        ),
        "{page}"
    );
    assert!(page.contains("abstract data Box\n```\n\nHas ``` in it.") && !page.contains("secret :"), "{page}");
    assert_eq!(finish(&mut Source::named("Bad.met", "f : Nonsense").metc(&["doc"])).status, 1);
    assert_eq!(finish(&mut Source::named("Absent", "").metc(&["doc"])).status, 2);
}

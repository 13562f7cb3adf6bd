//! Programs of several files. Their errors are in `messages`.

use crate::{Ran, Source, finish};

/// On the machine, in memory, built, and from the one file that `emit core` writes.
#[track_caller]
fn assert_prints(files: &[(&str, &str)], output: &str) {
    let source = Source::several(files);
    let core = Source::named("whole.metx", finish(&mut source.metc(&["emit", "core"])).output);
    for mut command in [source.metc(&["eval"]), source.metc(&["run"]), source.built(), core.metc(&["run"])] {
        assert_eq!(finish(&mut command), Ran { status: 0, output: output.to_owned(), message: String::new() });
    }
}

#[test]
fn two_modules_may_declare_the_same_names() {
    let module = |n| {
        format!(
            "data T = make Int\neffect E = op : 1 => Int\nprivate secret : Int\nsecret = {n}\n\
             answer : <E>{{Int}} -> Int\nanswer f = handle f! with {{ op () r => r secret }}\n"
        )
    };
    let main = "import A\nimport B as Other\nmain : Int * A.T * Other.T\n\
                main = (Other.answer {answer {10 * do op + do Other.op}}, make 3, Other.make 4)";
    assert_prints(&[("main.met", main), ("A.met", &module(1)), ("B.met", &module(2))], "(12, make 3, make 4)\n");
}

#[test]
fn a_module_that_is_imported_twice_has_its_constants_once_and_first() {
    let counter = "count : Ref Int\ncount = print \"made \"; ref 0\nmain : 1\nmain = ()";
    let user = |name: &str| format!("import Counter\n{name} : 1\n{name} = print \"{name} \"; count := deref count + 1");
    let main =
        "own : 1\nown = print \"own \"\nimport Left\nimport Right\nimport Counter\nmain : Int\nmain = deref count";
    let files =
        [("main.met", main), ("Counter.met", counter), ("Left.met", &user("left")), ("Right.met", &user("right"))];
    assert_prints(&files, "made left right own 2\n");
}

#[test]
fn the_nearest_definition_of_a_name_counts() {
    let main = "import List\nimport Mine\nlast : Int\nlast = 1\nmain : Int * Int * Int * Int * Int * Int\n\
                main = (last, sum, length, List.sum [4], Prelude.length \"fives\", Mine.last)";
    let mine = "sum : Int\nsum = 2\nlength : Int\nlength = 3\nlast : Int\nlast = 6";
    assert_prints(&[("main.met", main), ("Mine.met", mine)], "(1, 2, 3, 4, 5, 6)\n");
}

#[test]
fn a_file_hides_a_module_of_the_library_but_not_from_the_library() {
    let main = "import List\nimport String\nmain : Int * List String\nmain = (span, words \"a b\")";
    assert_prints(&[("main.met", main), ("List.met", "span : Int\nspan = 1")], "(1, [\"a\", \"b\"])\n");
}

#[test]
fn the_words_of_modules_are_still_names() {
    let main = "import : Int -> Int\nimport as = as\nprivate : Int\nprivate = 2\nforeign : Int -> Int\nforeign x = x\n\
                abstract : Int\nabstract = 3\nmain : Int\nmain = import private * foreign abstract";
    assert_prints(&[("main.met", main)], "6\n");
}

#[test]
fn a_module_without_a_structure_takes_the_programs() {
    let main = "structure sets\nimport Choice\nimport Two\nmain : List Bool\nmain = allResults both";
    assert_prints(
        &[("main.met", main), ("Two.met", "import Choice\nboth : [Choice]{Bool}\nboth! = do flip")],
        "[true, false]\n",
    );
}

#[test]
fn imports_are_found_beside_the_file_and_errors_are_placed_in_theirs() {
    let main = "import Half\nmain : Int\nmain = share 0";
    let source = Source::several(&[("app/main.met", main), ("app/Half.met", "share : Int -> Int\nshare n = 1 / n")]);
    let ran = finish(&mut source.metc(&["run"]));
    assert_eq!((ran.status, &*ran.message), (3, "app/Half.met:2:11: error: division by zero\n"));
}

#[test]
fn a_build_does_not_overwrite_a_module() {
    let files = [("main.met", "import One\nmain : Int\nmain = one"), ("One.met", "one : Int\none = 1")];
    let source = Source::several(&files);
    assert_eq!(finish(&mut source.metc(&["build", "-o", "./One.met"])).status, 2);
    assert_eq!(finish(&mut source.metc(&["run"])).output, "1\n");
}

#[test]
fn a_long_chain_of_imports_is_no_trouble() {
    let link =
        |n: usize| (format!("M{n}.met"), format!("import M{} as Next\ndepth : Int\ndepth = Next.depth + 1", n + 1));
    let chain: Vec<_> = (0..2000).map(link).collect();
    let mut files = vec![("main.met", "import M0\nmain : Int\nmain = depth"), ("M2000.met", "depth : Int\ndepth = 0")];
    files.extend(chain.iter().map(|(name, text)| (name.as_str(), text.as_str())));
    assert_eq!(finish(&mut Source::several(&files).metc(&["eval"])).output, "2000\n");
}

#[test]
fn a_module_of_the_program_does_not_hide_one_from_the_library() {
    let main = "import Bytes\nimport Map\nimport Text as Text\nimport Thread\nmain : Maybe Int\nmain = runThreads {Text.size \"é\" + one + ten}";
    let source =
        Source::several(&[("main.met", main), ("Bytes.met", "one : Int\none = 1"), ("Map.met", "ten : Int\nten = 10")]);
    assert_eq!(finish(&mut source.metc(&["run"])).output, "just 13\n");
}

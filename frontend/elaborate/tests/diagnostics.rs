//! Text in, messages out: syntax errors, warnings, encodings and limits.

use metc_core::Structure;
use metc_core::kernel::Checked;
use metc_elaborate::{Language, Modules, Source};
use metc_syntax::{MAX_NESTING, MAX_SOURCE_SIZE};

/// Runs on a stack like the command's.
fn compile(bytes: &[u8], language: Language, structure: Option<Structure>) -> (Option<Vec<String>>, Vec<String>) {
    let work = || {
        let mut modules = Modules::new(structure);
        let verdict = modules.program(Source { file: "t", module: "t", bytes }, language, &|_| Ok(None)).kernel_check();
        let names = |checked: Checked| checked.program().definitions.values().map(|it| it.name.clone()).collect();
        let lines = verdict.diagnostics.iter().map(|it| {
            let hints: String = it.hints.iter().map(|hint| format!(" ({hint})")).collect();
            format!("{}: {}{hints}", modules.sources.place(it.span), it.message)
        });
        (verdict.checked.map(names), lines.collect())
    };
    std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(512 << 20).spawn_scoped(scope, work).unwrap().join().unwrap()
    })
}

fn warnings(text: &str) -> Vec<String> {
    let (definitions, messages) = compile(text.as_bytes(), Language::Surface, None);
    assert!(definitions.is_some(), "{messages:?}");
    messages
}

fn errors_in(bytes: &[u8], language: Language) -> Vec<String> {
    let (definitions, messages) = compile(bytes, language, None);
    assert!(definitions.is_none());
    messages
}

fn errors(text: &str) -> Vec<String> {
    errors_in(text.as_bytes(), Language::Surface)
}

fn main_is(term: &str) -> String {
    format!("main : Int\nmain = {term}")
}

#[track_caller]
fn assert_says(messages: &[String], place: &str, words: &str) {
    let is_right = |message: &String| message.starts_with(&format!("t:{place}")) && message.contains(words);
    assert!(matches!(messages, [only] if is_right(only)), "wanted {place} and {words:?} in {messages:?}");
}

#[test]
fn syntax_errors_say_what_was_expected() {
    for (term, place, words) in [
        ("(1 + 2", "2:14", "expected `,` or `)`, found the end of the declaration"),
        ("1 +", "2:11", "expected a term"),
        ("if true then 1", "2:22", "expected `else`"),
        ("[1, , 2]", "2:12", "expected a term"),
        ("fun -> 1", "2:12", "a parameter"),
        ("case 1 of {}", "2:19", "a pattern"),
        ("handle 1 with { ask r => 1 }", "2:30", "operation argument resumption"),
        ("1 != 2", "2:10", "`/=`"),
        ("(1 : (Int, Int))", "2:17", "`A * B`"),
        ("#abs 1", "2:8", "expected a term"),
        ("\"open", "2:8", "not closed"),
        ("\"é\\q\"", "2:10", "unknown escape"),
        ("'\\u{d800}'", "2:9", "unknown escape"),
        ("'ab'", "2:8", "exactly one character"),
        ("12px", "2:8", "digits of base 10"),
        ("-4611686018427387905", "2:8", "out of range"),
        ("1 {- {- -}", "2:10", "never closed"),
    ] {
        assert_says(&errors(&main_is(term)), place, words);
    }
    assert_says(&errors("structure rows"), "1:11", "`scoped`, `sets` or `simple`");
    assert_says(&errors("structure sets\nstructure sets"), "2:1", "already");
}

#[test]
fn pasted_characters_get_their_spelling() {
    for (pasted, spelling) in [("→", "`->`"), ("λ", "`fun`"), ("“", "`\"`"), ("\u{a0}", "a plain space")] {
        assert_says(&errors(&main_is(pasted)), "2:8", spelling);
    }
    assert_says(&errors(&main_is("\u{1b}[2J")), "2:8", "`\\u{1b}`");
}

#[test]
fn each_declaration_reports_its_own_error() {
    let places = |text| errors(text).iter().map(|message| message[..5].to_owned()).collect::<Vec<_>>();
    assert_eq!(places("a = )\nb : Int\nc = ]"), ["t:1:5", "t:3:5"]);
    assert_eq!(places("a : Int\na = true\nb : Int\nb = a\nc : Bool\nc = b"), ["t:2:5", "t:6:5"]);
}

#[test]
fn the_core_infers_nothing() {
    for (term, words) in [
        ("(fun x -> x) 1", "carries its type"),
        ("length (just 1)", "1 type argument and 1 argument"),
        ("length []", "`[] @Int`"),
        ("let (a, b) = (1, 2) in a", "use `case`"),
        ("let mod = 1 in 2", "a modality"),
    ] {
        assert_says(&errors_in(main_is(term).as_bytes(), Language::Core), "2:", words);
    }
    assert_says(&errors_in(b"f : Int -> Int\nf x = x", Language::Core), "2:3", "`name = term`");
}

#[test]
fn a_missing_case_comes_with_an_example() {
    for (ty, patterns, example) in [
        ("List Int", &["[]", "[_]"][..], "`_ :: _ :: _`"),
        ("Maybe (Maybe Bool)", &["nothing", "(just nothing)", "(just (just true))"], "`just (just false)`"),
        ("Int", &["0", "1", "-1"], "`2`"),
        ("Char", &["'a'"], "`'b'`"),
        ("String", &["\"\"", "('x' :: _)"], "`'a' :: _`"),
        ("Bool * Bool", &["(true, _)", "(_, true)"], "`(false, false)`"),
        ("Int -> Maybe Int -> Bool", &["_ nothing _", "_ _ true"], "`_ (just _) false`"),
    ] {
        let clauses: String = patterns.iter().map(|pattern| format!("f {pattern} = 0\n")).collect();
        assert_says(&warnings(&format!("f : {ty} -> Int\n{clauses}")), "2:3", example);
    }
    assert_says(&warnings(&main_is("let [x] = [1] in x")), "2:12", "`[]`");
    let handler = "effect E = e : Bool => 1\nmain : 1\nmain = handle () with { e true r => r () }";
    assert_says(&warnings(handler), "3:27", "`false _`");
}

#[test]
fn an_unreachable_case_is_marked() {
    for (arms, place) in [
        ("_ -> 0, [] -> 1", "2:31"),
        ("\"a\" -> 0, ['a'] -> 1, _ -> 2", "2:33"),
        ("[] -> 0, _ :: _ -> 1, _ -> 2", "2:45"),
        ("[_] -> 0, 'a' :: nil -> 1, _ -> 2", "2:33"),
    ] {
        assert_says(&warnings(&main_is(&format!("case \"a\" of {{  {arms} }}"))), place, "unreachable");
    }
    assert_says(&warnings("f : 1 -> Int\nf () = 0\nf _ = 1"), "3:3", "unreachable");
}

#[test]
fn a_complete_match_is_silent() {
    let text = "f : Bool -> []Bool -> Int\nf true true = 0\nf _ false = 1\nf false _ = 2";
    assert_eq!(warnings(text), [""; 0]);
}

#[test]
fn wide_matches_are_checked_in_full() {
    // The decision tree of these rows has 2^100 leaves.
    let row = |at: usize| (0..200).map(|column| if column / 2 == at { "true " } else { "_ " }).collect::<String>();
    let clauses: String = (0..100).chain([99]).map(|at| format!("f {} = 0\n", row(at))).collect();
    let text = format!("f : {}Int\n{clauses}f {} = 1", "Bool -> ".repeat(200), row(100));
    assert_says(&warnings(&text), "102:3", "unreachable");

    let clauses: String = (0..20_000).map(|value| format!("f {value} = 0\n")).collect();
    assert_says(&warnings(&format!("f : Int -> Int\n{clauses}")), "2:3", "`20000`");
}

#[test]
fn only_what_is_reached_leaves_the_prelude() {
    let definitions = |term| compile(main_is(term).as_bytes(), Language::Surface, None).0.unwrap();
    assert_eq!(definitions("1"), ["main"]);
    assert_eq!(definitions("length \"a\""), ["main", "length", "foldl"]);
}

#[test]
fn the_structure_can_be_overridden() {
    let text = b"structure sets\nf : forall {e} . <e>Int -> Int\nf x = x";
    assert_eq!(compile(text, Language::Surface, None).1, [""; 0]);
    assert_says(&compile(text, Language::Surface, Some(Structure::Simple)).1, "2:18", "`simple`");
}

#[test]
fn a_file_means_the_same_however_it_is_saved() {
    let text = "-- ünïcödé\nmain : Int\nmain =\tlength \"é\" + true\n";
    let utf16 = |bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{text}").encode_utf16().flat_map(bytes).collect();
    let variants: [Vec<u8>; 6] = [
        format!("\u{feff}{text}").into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        text.replace('\n', "\r\n").into(),
        text.trim_end().into(),
        text.replace("--", "#!").into(),
    ];
    for bytes in variants {
        assert_says(&errors_in(&bytes, Language::Surface), "3:21", "`Bool`");
    }
    assert_eq!(Language::from_suffix("MET"), Some(Language::Surface));
}

#[test]
fn other_encodings_are_refused_at_their_place() {
    assert_says(&errors_in(b"main : Int\n-- caf\xe9", Language::Surface), "2:7", "UTF-8");
    assert_says(&errors_in(b"m\0a\0", Language::Surface), "1:2", "UTF-8");
}

#[test]
fn limits_are_refused_by_name() {
    assert_says(&errors_in(&vec![b' '; MAX_SOURCE_SIZE + 1], Language::Surface), "1:1", "64 MiB");
    let doubling: String = (0..40).map(|n| format!("let x{} = (x{n}, x{n}) in ", n + 1)).collect();
    assert_says(&errors(&main_is(&format!("let x0 = 0 in {doubling} 0"))), "2:", "100,000 parts");
}

#[test]
fn nesting_is_accepted_up_to_its_limit() {
    for (before, after) in
        [("(", ")"), ("abs (", ")"), ("1 + (", ")"), ("", " + 1"), ("(", " + 1)"), ("if true then 1 else ", "")]
    {
        let nest = |depth| main_is(&format!("{}1{}", before.repeat(depth), after.repeat(depth)));
        assert_eq!(warnings(&nest(MAX_NESTING)), [""; 0]);
        assert_says(&errors(&nest(MAX_NESTING + 1)), "2:", "10,000");
    }
}

#[test]
fn long_runs_do_not_nest() {
    let run = "let (a, f) = (a + 1, f) in let b = f a in print \"\"; ".repeat(MAX_NESTING + 1);
    let list = vec!["a"; 100_000].join(", ");
    assert_eq!(warnings(&main_is(&format!("let (a, f) = (0, abs) in {run} length [{list}]"))), [""; 0]);
}

#[test]
fn a_misleading_layout_is_only_a_warning() {
    assert_says(&warnings("main : Int\nmain =\n  if true then 1 else ();\n  2"), "4:3", "part of its `else`");
    assert_says(&warnings(&main_is("length [1; 2]")), "2:16", "one item");
    assert_says(&warnings("main : Int\nmain =\n  if true then 1 else print \"\";\n  2"), "4:3", "laid out");
    for fair in ["if true then 1 else\n  _;\n  2", "if true then 1 else _; 2", "if true then 1 else _;\n    2"] {
        let starting_with = |first| warnings(&format!("main : Int\nmain =\n  {}", fair.replace('_', first)));
        assert_eq!((starting_with("print \"\"").len(), starting_with("()").len()), (0, 1));
    }
}

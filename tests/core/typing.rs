//! For each typing rule, programs that it accepts and programs that it rejects.

use metc::Structure::{Scoped, Sets, Simple};

use crate::{accepted_only_under, accepts, rejects, scoped_rejects};

/// A program with one definition.
fn def(ty: &str, term: &str) -> String {
    format!("it : {ty}\nit = {term}\n")
}

#[test]
fn var_of_kind_abs_passes_any_lock() {
    accepts(&def("Int -> []Int", "fun (x : Int) -> mod[] x"));
    accepts(&def("forall [a] . a -> []a", "fun @[a] (x : a) -> mod[] x"));
    rejects(&def("forall a . a -> []a", "fun @a (x : a) -> mod[] x"), "`x` cannot be used under the lock `[]`");
}

#[test]
fn var_under_an_absolute_modality_needs_its_effects() {
    let pass = |from: &str, to: &str| {
        let term = format!("fun (b : {from}{{Int}}) -> let mod{from} f = b in mod{to} f");
        def(&format!("{from}{{Int}} -> {to}{{Int}}"), &term)
    };
    accepts(&pass("[Ask]", "[Log, Ask]"));
    accepts(&pass("[Ask]", "<Ask>"));
    rejects(&pass("[Ask]", "[Log]"), "bound under `[Ask]`");
    accepted_only_under(&[Sets, Simple], &pass("[Ask, Ask]", "[Ask]"), "`f` cannot be used");
}

#[test]
fn var_under_a_relative_lock() {
    let extend = |ambient: &str| {
        def(
            &format!("[{ambient}]({{Int}} -> <Ask>{{Int}})"),
            &format!("mod[{ambient}] (fun (f : {{Int}}) -> mod<Ask> f)"),
        )
    };
    accepted_only_under(&[Sets], &extend(""), "under the lock `<Ask>`");
    accepted_only_under(&[Sets, Simple], &extend("Ask"), "under the lock `<Ask>`");
}

#[test]
fn var_sees_the_composition_of_its_locks() {
    let term = |locks: &str| format!("fun (b : <Ask, Log>{{Int}}) -> let mod<Ask, Log> f = b in {locks}");
    accepts(&def("<Ask, Log>{Int} -> <Ask><Log>{Int}", &term("mod<Ask> (mod<Log> f)")));
    rejects(&def("<Ask, Log>{Int} -> [Ask]<Log>{Int}", &term("mod[Ask] (mod<Log> f)")), "lock `[Log, Ask]`");
}

#[test]
fn only_sets_extend_a_row_that_ends_in_a_variable() {
    let term = "fun @{e} (b : [e]{Int}) -> let mod[e] f = b in mod[Ask, e] f";
    accepted_only_under(&[Sets], &def("forall {e} . [e]{Int} -> [Ask, e]{Int}", term), "`f` cannot be used");
}

#[test]
fn a_top_level_name_passes_any_lock() {
    accepts(&("f : Int -> Int\nf = fun (x : Int) -> x\n".to_owned() + &def("[Ask](Int -> Int)", "mod[Ask] f")));
    rejects(&def("{Int}", "fun (u : 1) -> do ask u"), "needs the effect `Ask`");
}

#[test]
fn mod_boxes_a_value() {
    accepts(&def("[Ask]{Int}", "mod[Ask] (fun (u : 1) -> do ask u)"));
    accepts(&def("[](Int * List Int)", "mod[] (1, cons @Int 2 (nil @Int))"));
    rejects(&def("[Ask]Int", "mod[Ask] (do ask ())"), "must be a value");
    rejects(&def("[Ask](Int * Int)", "mod[Ask] (1, do ask ())"), "must be a value");
    rejects(&def("[Ask]Int", "mod[Ask] (let x = do ask () in x)"), "must be a value");
}

#[test]
fn letmod_opens_the_box_that_it_names() {
    accepts(&def("[Ask, Log]Int -> Int", "fun (b : [Ask, Log]Int) -> let mod[Log, Ask] x = b in x"));
    rejects(&def("[Ask]Int -> Int", "fun (b : [Ask]Int) -> let mod<Ask> x = b in x"), "cannot open");
    rejects(&def("{[]Int} -> Int", "fun (f : {[]Int}) -> let mod[] x = f () in x"), "must be a value");
}

#[test]
fn letmod_composes_its_two_modalities() {
    let open = |second: &str| {
        let term = format!("fun (b : [Ask]<Log>{{Int}}) -> let mod[Ask] c = b in {second} f = c in mod[Log, Ask] f");
        def("[Ask]<Log>{Int} -> [Ask, Log]{Int}", &term)
    };
    accepts(&open("let[Ask] mod<Log>"));
    rejects(&open("let mod<Log>"), "`c` cannot be used");
}

#[test]
fn abs_and_app() {
    accepts(&def("Int", "(fun (x : Int) -> x) 1"));
    rejects(&def("Int", "(fun (x : Int) -> x) 'c'"), "expected type `Int`, but this has type `Char`");
    rejects(&def("Int", "1 2"), "expected a function");
    rejects(&def("Int", "let f = fun (x : Ref {1}) -> 0 in 0"), "kind Abs");
}

#[test]
fn tabs_abstracts_a_value() {
    accepts(&def("forall a . a -> a", "fun @b (x : b) -> x"));
    rejects(&def("forall [a] . a -> a", "fun @b (x : b) -> x"), "expected type");
    rejects(&def("forall [a] . Ref (List a)", "fun @[a] -> ref @(List a) (nil @a)"), "must be a value");
    rejects(&def("forall a . a -> forall b . b", "fun @a (x : a) @a -> x"), "expected type");
}

#[test]
fn tapp_respects_kinds() {
    accepts(&def("[]{1} -> []{1}", "(fun @[a] (x : a) -> x) @([]{1})"));
    rejects(&def("{1} -> {1}", "(fun @[a] (x : a) -> x) @(1 -> 1)"), "kind Abs");
    rejects(&def("Int", "(fun @{e} -> 0) @Int"), "kind Effect");
    rejects(&def("Int", "(fun @a -> 0) @{Ask}"), "kind Effect");
    rejects(&def("Int", "0 @Int"), "expected a `forall`");
}

#[test]
fn tapp_splices_rows_and_avoids_capture() {
    accepts(&def("[Log, Ask]Int", "(fun @{e} -> mod[Ask, e] 0) @{Log}"));
    let first = "first : forall a b . a -> b -> a\nfirst = fun @a @b (x : a) (y : b) -> x\n";
    accepts(&(first.to_owned() + &def("forall b c . b -> c -> b", "fun @b -> first @b")));
}

#[test]
fn unit_literals_and_tuples() {
    accepts(&def("1 * Int * Char * String", "((), -1, 'c', \"s\")"));
    rejects(&def("Int", "()"), "this has type `1`");
    rejects(&def("Int * Int", "(1, 2, 3)"), "`Int * Int * Int`");
}

#[test]
fn do_needs_its_effect() {
    accepts(&def("[Ask, Log]{1}", "mod[Ask, Log] (fun (u : 1) -> do log (do ask u))"));
    rejects(&def("[Ask]{1}", "mod[Ask] (fun (u : 1) -> do log 1)"), "needs the effect `Log`");
    rejects(&def("[Log]{1}", "mod[Log] (fun (u : 1) -> do log u)"), "expected type `Int`");
    rejects(&def("forall {e} . [e]{Int}", "fun @{e} -> mod[e] (fun (u : 1) -> do ask u)"), "`Ask`");
}

#[test]
fn do_means_the_innermost_occurrence() {
    let read = |result: &str| {
        let row = "[Read Int, Read Char]";
        let it = def(&format!("{row}{{{result}}}"), &format!("mod{row} (fun (u : 1) -> do read u)"));
        format!("effect Read [a] = read : 1 => a\n{it}")
    };
    accepted_only_under(&[Scoped], &read("Int"), "an effect may not have parameters");
    scoped_rejects(&read("Char"), "expected type");
}

#[test]
fn local_effect() {
    let local = |ty: &str, rest: &str| def(ty, &format!("let x = (local effect L = l : {rest}) in 0"));
    accepts(&local("Int", "1 => Int in handle do l () with { return x => 0, l p r => r 1 }"));
    rejects(&local("Int", "1 => Int in mod[L] 0"), "`L` escapes");
    rejects(&local("Int", "{1} => Int in 0"), "kind Abs");
    rejects(&local("Int", "1 => Int in do l ()"), "needs the effect `L`");
}

#[test]
fn handle_boxes_the_result() {
    let handle =
        |on_return: &str| def("Int", &format!("handle do ask () with {{ return x => {on_return}, ask p r => r 1 }}"));
    accepts(&handle("let mod<Ask> y = x in y"));
    rejects(&handle("x + 1"), "`<Ask>Int`");
}

#[test]
fn handle_checks_its_clauses_outside() {
    let handle = |clause: &str| def("Int", &format!("handle 0 with {{ return x => 0, ask p r => {clause} }}"));
    accepts(&handle("r 1 + r 2"));
    rejects(&handle("r (do ask p)"), "needs the effect `Ask`");
    rejects(&handle("r p"), "expected type `Int`");
    rejects(&handle("p"), "expected type `Int`");
}

#[test]
fn handle_locks_the_handled_term() {
    let term = "fun (f : {Int}) -> handle f () with { return x => 0, ask p r => r 1 }";
    accepted_only_under(&[Sets], &def("{Int} -> Int", term), "`f` cannot be used under the lock `<Ask>`");
}

#[test]
fn handle_covers_its_effects() {
    let handle = |effects: &str, clauses: &str| {
        let it = def("Int", &format!("handle{effects} 0 with {{ return x => 0, {clauses} }}"));
        format!("effect State = get : 1 => Int | put : Int => 1\n{it}")
    };
    accepts(&handle("<State, Ask>", "get p r => 0, ask p r => 0, put p r => 0"));
    rejects(&handle("", "get p r => 0"), "`put`");
    rejects(&handle("<Ask, Ask>", "ask p r => 0"), "twice");
    rejects(&handle("<Ask>", "ask p r => 0, log p r => 0"), "`Log`");
    rejects(&handle("", "ask p r => 0, ask p r => 1"), "`ask`");
}

#[test]
fn handle_with_a_modality() {
    let handle = |mu: &str, clause: &str| {
        let term = format!("handle^{mu} 0 with {{ return x => 0, ask p r => {clause} }}");
        def("[Log]({Int} -> Int)", &format!("mod[Log] (fun (f : {{Int}}) -> {term})"))
    };
    accepts(&handle("[Log]", "let mod[Log] k = r in k 1"));
    accepts(&handle("<>", "let mod<> k = r in k (f ())"));
    rejects(&handle("[Log]", "r 1"), "expected a function");
    rejects(&handle("[Log]", "f ()"), "`f` cannot be used");
    rejects(&handle("[Ask]", "0"), "must transform to `<>`");
    accepted_only_under(&[Sets, Simple], &handle("<Log>", "0"), "must transform to `<>`");
}

#[test]
fn mask() {
    let mask = |row: &str, body: &str| {
        let term = format!("fun @{{e}} -> mod[{row}] (fun (f : {{Int}}) -> mask<Ask> ({body}))");
        def(&format!("forall {{e}} . [{row}]({{Int}} -> <Ask|>Int)"), &term)
    };
    accepted_only_under(&[Scoped], &mask("Ask, Ask, e", "do ask ()"), "there are no masks");
    accepted_only_under(&[Scoped], &mask("Log", "0"), "there are no masks");
    scoped_rejects(&mask("Ask", "do ask ()"), "needs the effect `Ask`");
    scoped_rejects(&mask("Ask", "f ()"), "under the lock `<Ask|>`");
    scoped_rejects(&mask("Log, e", "0"), "no `Ask` to mask");
}

#[test]
fn a_mask_undoes_the_lock_of_a_handler() {
    let term = "fun (f : {Int}) -> handle mask<Ask> (f ()) with { return x => 0, ask p r => r 1 }";
    accepted_only_under(&[Scoped], &def("{Int} -> Int", term), "there are no masks");
}

#[test]
fn rows_follow_the_structure() {
    let it =
        |ty: &str| def(&format!("forall {{e}} {{f}} . {ty} -> Int"), &format!("fun @{{e}} @{{f}} (x : {ty}) -> 0"));
    accepts(&it("[Ask, Ask, e]Int"));
    accepted_only_under(&[Sets], &it("[e, Ask]Int"), "only one effect variable");
    accepted_only_under(&[Sets], &it("[e, f]Int"), "only one effect variable");
    accepted_only_under(&[Sets], &it("<e>Int"), "may not hold an effect variable");
    accepted_only_under(&[Sets, Simple], &def("[Ask]Int", "mod[Ask, Ask] 0"), "expected type");
}

#[test]
fn a_data_type_is_abs_when_its_fields_are() {
    let cell = |ty: &str| {
        let data = "data Rose a = rose a (List (Rose a))\ndata Tag a = tag\ndata Deep a = here a | below (Deep {a})";
        format!("{data}\neffect Send = send : {ty} => 1")
    };
    accepts(&cell("Rose Int"));
    accepts(&cell("Tag {1}"));
    accepts(&cell("<Ask>(Rose ([]{1}))"));
    rejects(&cell("Rose {1}"), "kind Abs");
    rejects(&cell("<Ask>{1}"), "kind Abs");
    rejects(&cell("Deep Int"), "kind Abs");
}

#[test]
fn constructors_lists_and_conditions() {
    accepts(&def("Maybe (List Int)", "if true then just @(List Int) ([1, 2] @Int) else nothing @(List Int)"));
    rejects(&def("Maybe Int", "just @Int 'c'"), "expected type `Int`");
    rejects(&def("List Int", "[1, 'c'] @Int"), "expected type `Int`");
    rejects(&def("Int", "if 1 then 2 else 3"), "expected type `Bool`");
    rejects(&def("Int", "if true then 2 else 'c'"), "expected type `Int`");
}

#[test]
fn case() {
    let case = |arms: &str| def("Int", &format!("case (just @Int 1, \"s\") of {{ {arms} }}"));
    accepts(&case("(just -1, \"\") -> 0, (just n, ['a', _]) -> n, (_, c :: _) -> 1"));
    rejects(&case("(true, _) -> 0"), "cannot match a value of type `Maybe Int`");
    rejects(&case("(_, 1) -> 0"), "cannot match");
    rejects(&case("(_, _, _) -> 0"), "cannot match");
    rejects(&case("(just n, _) -> n, (_, s) -> s"), "expected type `Int`");
}

#[test]
fn a_pattern_binds_under_the_boxes_that_it_opens() {
    let first = |result: &str, body: &str| {
        let term = format!("fun (b : <Ask>({{Int}} * Int)) -> case b of {{ mod<Ask> (f, n) -> {body} }}");
        def(&format!("<Ask>({{Int}} * Int) -> {result}"), &term)
    };
    accepts(&first("<Ask>{Int} * Int", "(mod<Ask> f, n)"));
    rejects(&first("Int", "f ()"), "bound under `<Ask>`");
}

#[test]
fn letrec() {
    accepts(&def("Int", "letrec f : Int -> Int = fun (n : Int) -> f n in 0"));
    rejects(&def("Int", "letrec n : Int = n in 0"), "function");
    rejects(&def("Int", "letrec f : Int -> Char = fun (n : Int) -> n in 0"), "expected type");
}

#[test]
fn comparisons_need_suitable_types() {
    let compare = |ty: &str, operator: &str| {
        let it = def(&format!("forall a . ({ty}) -> Bool"), &format!("fun @a (x : {ty}) -> x {operator} x"));
        format!("data Lazy = now Int | later {{Lazy}}\n{it}")
    };
    accepts(&compare("Char", "<"));
    accepts(&compare("List ([]Int * Maybe Bool)", "=="));
    rejects(&compare("Bool", "<"), "two `Int`, two `Float` or two `Char`");
    rejects(&compare("List a", "=="), "known at its use");
    rejects(&compare("Maybe Lazy", "/="), "may hold a function");
    rejects(&compare("Ref Int", "=="), "may hold a function, cell or array");
}

#[test]
fn show_needs_a_known_type() {
    let show =
        |ty: &str| def(&format!("forall [a] . ({ty}) -> String"), &format!("fun @[a] (x : {ty}) -> show @({ty}) x"));
    accepts(&show("(a -> a) * Ref a * (forall b . List b)"));
    rejects(&show("Maybe a"), "depends on the variable `a`");
}

#[test]
fn cells_hold_types_of_kind_abs() {
    accepts(&def("1", "ref @Int 0 := 1"));
    rejects(&def("1", "ref @Int 0 := 'c'"), "expected type `Int`");
    rejects(&def("1", "0 := 1"), "expected a cell");
    rejects(&def("Int", "newArray @(1 -> 1) 1 (fun (u : 1) -> u); 0"), "kind Abs");
}

#[test]
fn a_constant_may_not_reach_itself() {
    let functions = "f : Int -> Int\nf = fun (n : Int) -> g n\ng : Int -> Int\ng = fun (n : Int) -> f n + other\n";
    accepts(&format!("{functions}other : Int\nother = 1\n{}", def("Int", "f 1")));
    rejects(&format!("{functions}other : Int\nother = f 1"), "`other` needs its own value, through `f`");
    rejects(&def("Int", "it + 1"), "`it` needs its own value");
}

#[test]
fn main_takes_what_a_command_line_can_give() {
    let main = |ty: &str, term: &str| format!("main : {ty}\nmain = {term}");
    accepts(&main("[](Int -> <>(String -> 1))", "mod[] (fun (n : Int) -> mod<> (fun (s : String) -> ()))"));
    accepts(&main("List String -> Int", "fun (words : List String) -> 0"));
    rejects(&main("Bool -> Int", "fun (b : Bool) -> 0"), "cannot take a `Bool`");
    rejects(&main("Int -> <Ask>(Int -> Int)", "fun (a : Int) -> mod<Ask> (fun (b : Int) -> 0)"), "`Ask` unhandled");
    rejects(&main("forall a . {Int}", "fun @a (u : 1) -> 0"), "polymorphic");
}

#[test]
fn errors_show_their_places() {
    let source = "pin : {1} -> [Log]{1}\npin = fun (action : {1}) -> mod[Log] action\n\nmain : Int\nmain = do ask ()";
    insta::assert_snapshot!(crate::load(source, None).unwrap_err());
}

#[test]
fn a_shallow_resumption_needs_the_effects_again() {
    let shallow = |head: &str, clause: &str| {
        let handler = format!("{{ return x => 'a', ask u r => {clause} }}");
        def("{Char}", &format!("fun (v : 1) -> handle^{head}<Ask> (do ask ()) with {handler}"))
    };
    accepts(&shallow("shallow", "(fun (k : <Ask>(Int -> Int)) -> 'b') r"));
    rejects(&shallow("shallow", "let mod<Ask> k = r in k 1; 'b'"), "`k` cannot be used");
}

#[test]
fn a_clause_knows_nothing_of_its_operation_s_type_parameters() {
    let picking = |operand: &str, clause: &str| {
        let term = format!("handle<Pick> (do pick {operand}) with {{ return x => 0, pick {clause} }}");
        "effect Pick = pick [a] : a * a => a\n".to_owned() + &def("Int", &term)
    };
    accepts(&picking("@Char ('a', 'b')", "@[b] p r => case p of { (x, y) -> r y }"));
    rejects(&picking("@Int (1, 2)", "@[b] p r => r 1"), "Int");
    rejects(&picking("@Int (1, 2)", "@[b] @[c] p r => 0"), "pick");
    rejects(&picking("@(1 -> Int) (1, 2)", "@[b] p r => 0"), "Abs");
}

#[test]
fn clean_ups_have_no_effects() {
    let holding = |modality: &str| format!("holding @Int (fun (u : 1) -> 1) [mod{modality} (fun (u : 1) -> ())]");
    accepts(&def("Int", &holding("[]")));
    rejects(&def("Int", &holding("[Log]")), "Log");
    let collecting = "handle<Ask> (do ask ()) with { return x => 0, ask u r c => (fun (all : List ([]{1})) -> 1) c }";
    accepts(&def("Int", collecting));
}

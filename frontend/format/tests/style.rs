//! The style, by example.

use metc_format::format;
use metc_syntax::Dialect;

#[track_caller]
fn assert_becomes(before: &str, after: &str) {
    assert_eq!(format(before, Dialect::Surface).unwrap(), after);
    assert_eq!(format(after, Dialect::Surface).unwrap(), after);
}

#[test]
fn spaces_are_settled() {
    assert_becomes("f:forall[a]{e}.[ E,e ] ( < A|B > { a }->a*1 )", "f : forall [a] {e} . [E, e](<A|B>{a} -> a * 1)\n");
    assert_becomes("f ! =g @ Int(x ,- y)[ 1,- 2 ]{ h ! }r{a=p.b}", "f! = g @Int (x, -y) [1, -2] {h!} r { a = p.b }\n");
    assert_becomes("f=handle ^ [ ] < E > mask < F >x with{}", "f = handle^[]<E> mask<F> x with {}\n");
    assert_becomes("f = \"a  \\( x+1 )  b\"", "f = \"a  \\(x + 1)  b\"\n");
    let core = format("f = let [E] mod < F > x = mod [ ]y in x", Dialect::Core);
    assert_eq!(core.unwrap(), "f = let[E] mod<F> x = mod[] y in x\n");
}

#[test]
fn tokens_that_would_fuse_stay_apart() {
    assert_becomes("f = g { -1} (- -x)", "f = g { -1 } (- -x)\n");
    assert_becomes("f : <E| >a", "f : <E| >a\n");
}

#[test]
fn a_separator_that_begins_a_line_moves_to_its_item() {
    let record = "data Q = q { a : Int -- One.\n           , bb : Int\n           }";
    assert_becomes(record, "data Q = q {\n  a  : Int, -- One.\n  bb : Int\n}\n");
    assert_becomes("f =\n  [ a\n,b\n  ,\n  c ]", "f =\n  [ a,\n    b,\n    c ]\n");
    assert_becomes("f =\n  a\n  ; b", "f =\n  a;\n  b\n");
}

#[test]
fn the_edges_of_a_file_are_trimmed() {
    assert_becomes("", "");
    assert_becomes(" \n\n", "");
    assert_becomes("\n\n  -- Only this.  ", "-- Only this.\n");
    assert_becomes("#!/usr/bin/env metc\n  a = 1\n\n\n\nb = 2\n\n", "#!/usr/bin/env metc\na = 1\n\nb = 2\n");
}

#[test]
fn the_authors_breaks_stay_and_are_indented() {
    assert_becomes("f = a; b;\n      c", "f =\n  a; b;\n  c\n");
    assert_becomes("f =\n if a then b else\n     c;\n     d", "f =\n  if a then b else\n  c;\n  d\n");
    assert_becomes("f = g {a;\n b} c", "f = g {\n  a;\n  b\n} c\n");
    assert_becomes(
        "f = case x of { a -> 1, b -> 2,\n c -> 3 }",
        "f = case x of {\n  a -> 1,\n  b -> 2,\n  c -> 3\n}\n",
    );
}

#[test]
fn what_only_seemed_to_follow_an_if_is_shown_inside_it() {
    assert_becomes("f =\n  if a then b else c;\n  d", "f =\n  if a then b\n  else\n    c;\n    d\n");
}

#[test]
fn columns_are_aligned() {
    assert_becomes("f [] y = 1\nf (x :: xs) _ = 2", "f []        y = 1\nf (x :: xs) _ = 2\n");
    assert_becomes(
        "data R = r {\n a : Int, -- One.\n long : Text -- Two.\n}",
        "data R = r {\n  a    : Int, -- One.\n  long : Text -- Two.\n}\n",
    );
    assert_becomes("effect E\n = a : 1 => 1\n | long : 1 => 1", "effect E\n  = a    : 1 => 1\n  | long : 1 => 1\n");
}

#[test]
fn comments_go_with_the_code_around_them() {
    assert_becomes(
        "f = g {\n-- First.\n a\n-- Last.\n}\n-- Of h.\nh =\n 1\n    -- Of the 1.\n",
        "f = g {\n  -- First.\n  a\n  -- Last.\n}\n-- Of h.\nh =\n  1\n  -- Of the 1.\n",
    );
}

#[test]
fn a_wide_line_breaks_at_its_outermost_parts() {
    let x = "x".repeat(60);
    assert_becomes(
        &format!("f = case a of {{ b -> {x}, c -> {x} }}"),
        &format!("f = case a of {{\n  b -> {x},\n  c -> {x}\n}}\n"),
    );
    assert_becomes(&format!("f = if a then {x} else {x}"), &format!("f =\n  if a then {x}\n  else {x}\n"));
    assert_becomes(&format!("f = let a = {x} in a {x}"), &format!("f =\n  let a = {x} in\n  a {x}\n"));
    assert_becomes(&format!("data T = a{x} | b{x}"), &format!("data T\n  = a{x}\n  | b{x}\n"));
    assert_becomes(&format!("f = g {x} {x} {x}"), &format!("f =\n  g {x} {x}\n    {x}\n"));
}

#[test]
fn neither_a_string_nor_a_comment_is_wrapped() {
    let words = "a ".repeat(80);
    for text in [format!("f =\n  \"\\({words}b)\"\n"), format!("f = g x -- {words}b\n")] {
        assert_becomes(&text, &text);
    }
}

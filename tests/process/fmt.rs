//! `metc fmt`, as it treats files. The layout itself is tested in `frontend/format` and `testing`.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

use crate::{Ran, Source, finish, finish_with, in_shell};

const UNTIDY: &str = "main:Int -- é\nmain=1+2\n";
const TIDY: &str = "main : Int -- é\nmain = 1 + 2\n";

fn content(source: &Source, name: &str) -> Vec<u8> {
    fs::read(source.folder.path().join(name)).unwrap()
}

fn quiet(status: i32, output: &str) -> Ran {
    Ran { status, output: output.to_owned(), message: String::new() }
}

#[test]
fn check_lists_what_would_change_and_writes_nothing() {
    let source = Source::several(&[("a.met", UNTIDY), ("b.met", TIDY), ("c.metx", UNTIDY)]);
    assert_eq!(finish(&mut source.metc(&["fmt", "--check", "c.metx", "b.met"])), quiet(1, "c.metx\na.met\n"));
    assert_eq!(content(&source, "a.met"), UNTIDY.as_bytes());
    assert_eq!(finish(&mut source.metc(&["fmt"])), quiet(0, ""));
    assert_eq!(finish(&mut source.metc(&["fmt", "--check", "b.met"])), quiet(0, ""));
}

#[test]
fn a_bad_file_is_left_alone_and_the_others_are_done() {
    for (name, text, status, message) in [
        ("bad.met", "a=1\nmain=(1", 1, "bad.met:2:8"),
        ("wide.met", "a=1\0", 1, "not UTF-8 text"),
        ("rows.feps", "main=1", 2, "only .met, .me and .metx files"),
    ] {
        let source = Source::several(&[("good.met", UNTIDY), (name, text)]);
        let ran = finish(&mut source.metc(&["fmt", name]));
        assert!(ran.status == status && ran.message.contains(message), "{ran:?}");
        assert_eq!([content(&source, name), content(&source, "good.met")], [text.as_bytes(), TIDY.as_bytes()]);
    }
    let ran = finish(&mut Source::new(TIDY).metc(&["fmt", "missing.met"]));
    assert!(ran.status == 2 && ran.message.contains("cannot read missing.met"), "{ran:?}");
}

#[test]
fn the_encoding_and_the_line_ends_are_kept() {
    let encodings: [fn(String) -> Vec<u8>; 4] = [
        String::into_bytes,
        |text| format!("\u{feff}{text}").into_bytes(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for encode in encodings {
        for line_end in ["\n", "\r\n", "\r"] {
            let source = Source::named("a.met", encode(UNTIDY.replace('\n', line_end)));
            assert_eq!(finish(&mut source.metc(&["fmt"])), quiet(0, ""));
            assert_eq!(content(&source, "a.met"), encode(TIDY.replace('\n', line_end)));
        }
    }
}

#[test]
fn links_and_permissions_are_kept_and_a_tidy_file_is_not_rewritten() {
    let source = Source::named("a.met", UNTIDY);
    let [file, link] = ["a.met", "link.met"].map(|name| source.folder.path().join(name));
    fs::set_permissions(&file, fs::Permissions::from_mode(0o750)).unwrap();
    symlink("a.met", &link).unwrap();
    assert_eq!(finish(&mut source.metc(&["fmt", "link.met"])), quiet(0, ""));
    let saved = fs::metadata(&file).unwrap();
    assert!(link.is_symlink() && saved.mode() & 0o777 == 0o750);
    assert_eq!(content(&source, "a.met"), TIDY.as_bytes());
    assert_eq!(finish(&mut source.metc(&["fmt"])), quiet(0, ""));
    assert_eq!(fs::metadata(&file).unwrap().ino(), saved.ino());
}

#[test]
fn a_write_that_fails_loses_nothing() {
    let text = UNTIDY.repeat(500);
    let source = Source::named("a.met", &text);
    let ran = finish(&mut in_shell("trap '' XFSZ && ulimit -f 1 && exec \"$@\"", &source.metc(&["fmt"])));
    assert!(ran.status == 2 && ran.message.contains("cannot write a.met"), "{ran:?}");
    assert_eq!(content(&source, "a.met"), text.as_bytes());
    assert_eq!(fs::read_dir(&source.folder).unwrap().count(), 1);
}

#[test]
fn a_dash_is_standard_input() {
    let source = Source::new(TIDY);
    for text in [UNTIDY, TIDY] {
        assert_eq!(finish_with(&mut source.metc(&["fmt", "-"]), text), quiet(0, TIDY));
    }
    assert_eq!(finish_with(&mut source.metc(&["fmt", "--check", "-"]), UNTIDY), quiet(1, "<stdin>\n"));
    let ran = finish_with(&mut source.metc(&["fmt", "-"]), "main = (");
    assert_eq!((ran.status, ran.output.as_str()), (1, ""));
}

//! The library's module `File`, on real files and commands.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::{Source, finish, finish_with, in_shell, under_ulimit};

fn program(body: &str) -> Source {
    let open = ["Exception", "Generator", "Loop", "Result"].map(|name| format!("import {name}\n")).concat();
    let qualified = ["Bytes", "File", "Text"].map(|name| format!("import {name} as {name}\n")).concat();
    let main = format!(
        "main = catch {{println (show ({body}))}} (fun (problem : File.Failure) -> println (show problem.cause))"
    );
    Source::new(&format!("{open}{qualified}main : 1\n{main}\n"))
}

#[test]
fn a_file_is_closed_when_its_generator_is_stopped() {
    let stopped = "takeYields 1 {File.lines \"data\"}";
    let thrown = "catch {consume {mask<Throw> (File.lines \"data\")} (fun _ -> do throw 1)} (fun _ -> ())";
    let source = program(&format!("times 100 {{collect {{{stopped}}}; {thrown}}}"));
    fs::write(source.folder.path().join("data"), "a\nb\n").unwrap();
    for command in [source.metc(&["eval"]), source.built()] {
        assert_eq!(finish(&mut under_ulimit("-n 32", &command)).output, "()\n");
    }
}

#[test]
fn reading_goes_on_past_bad_bytes_wherever_the_chunks_end() {
    let all = |read: &str| {
        let step = format!(
            "case try {{File.{read} it}} of {{ success nothing -> [], success (just text) -> Text.take 3 (Text.drop 32760 text) :: all it, failure problem -> \"\\(problem.cause)\" :: all it }}"
        );
        program(&format!("letrec all it = {step} in File.using File.reading \"data\" all"))
    };
    // The first chunk ends within the euro sign.
    let bytes = ["\u{feff}".as_bytes(), &[b'x'; 32760], "abcd€\r\n".as_bytes(), b"\xe9\nlast\xe2\x82"].concat();
    for (read, expected) in [
        ("readLine", r#"["abc", "badByte 32772", "badByte 32778"]"#),
        ("readText", r#"["abc", "", "badByte 32772", "", "badByte 32778", "badByte 32779"]"#),
    ] {
        let source = all(read);
        fs::write(source.folder.path().join("data"), &bytes).unwrap();
        assert_eq!(finish(&mut source.metc(&["run"])).output.trim_end(), expected);
    }
}

#[test]
fn lines_take_flat_memory() {
    let source = program(
        "letrec count n = case File.readLine File.input of { just _ -> count (n + 1), nothing -> n } in count 0",
    );
    let ran = finish_with(source.built().env("METC_MAX_MEMORY", "16M"), "a line of some length\r\n".repeat(2_000_000));
    assert_eq!(ran.output, "2000000\n");
}

#[test]
fn saving_keeps_links_and_permissions_and_on_a_failure_the_old_content() {
    let source = program("File.save \"link\" (File.load \"new\")");
    let path = |name| source.folder.path().join(name);
    fs::write(path("data"), "old").unwrap();
    fs::write(path("new"), [b'y'; 5000]).unwrap();
    fs::set_permissions(path("data"), PermissionsExt::from_mode(0o640)).unwrap();
    symlink("data", path("link")).unwrap();
    let (mut built, names) = (source.built(), || fs::read_dir(path(".")).unwrap().count());
    let before = names();

    assert_eq!(finish(&mut in_shell("trap '' XFSZ; ulimit -f 1 && exec \"$@\"", &built)).output, "noSpace\n");
    assert_eq!((fs::read(path("data")).unwrap(), names()), (b"old".to_vec(), before));
    assert_eq!(finish(&mut built).output, "()\n");
    assert_eq!((fs::read(path("data")).unwrap().len(), names()), (5000, before));
    assert_eq!(fs::metadata(path("data")).unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn a_command_gets_its_arguments_as_they_are_and_cannot_block() {
    let ran = |body: &str| finish(&mut program(body).built()).output;
    let printed = r#"Text.decode (File.run "printf" ["%s|", "$HOME; `x` *", ""] (Bytes.pack [])).output"#;
    assert_eq!(ran(printed), "success \"$HOME; `x` *||\"\n");
    let large = r#"let bytes = (File.run "head" ["-c", "1000000", "/dev/zero"] (Bytes.pack [])).output in
  let both = File.run "sh" ["-c", "tee /dev/stderr; kill -9 $$"] bytes in
  (both.output == bytes, both.errors == bytes, both.ending, (File.run "false" [] bytes).ending)"#;
    assert_eq!(ran(large), "(true, true, killed 9, exited 1)\n");
    assert_eq!(ran(r#"File.run "./absent" [] (Bytes.pack [])"#), "notFound\n");
}

//! Standard streams that are closed, full or non-blocking, on every engine.

use std::io::{self, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::Stdio;
use std::{fs, thread};

use crate::streams::engines;
use crate::{Ran, Source, finish, in_shell};

fn program(body: &str) -> Source {
    Source::new(&format!("import IO\nimport Result\nimport System\nmain : 1\nmain = {body}"))
}

#[test]
fn a_closed_pipe_swallows_no_message_and_no_status() {
    for (body, status, message) in [
        (r#"println "a"; printError "b"; println "c"; exit 1"#, 1, "b"),
        (r#"println "a"; exit 7"#, 7, ""),
        (r#"println "a"; panic "b""#, 3, "program.met:5:21: error: b\n"),
        (r#"println "a"; printError "b""#, 0, "b"),
    ] {
        for mut engine in engines(&program(body)) {
            let ran = finish(engine.stdout(io::pipe().unwrap().1));
            assert_eq!(ran, Ran { status, output: String::new(), message: message.to_owned() }, "{body}");
        }
    }
}

#[test]
fn a_closed_output_is_an_error_and_no_file_takes_its_place() {
    let source = program(r#"let _ = writeFile "kept" "text" in println "lost""#);
    for engine in engines(&source).into_iter().chain([source.metc(&["emit", "core"])]) {
        let ran = finish(&mut in_shell(r#"exec "$@" >&-"#, &engine));
        assert!(ran.status == 3 && ran.message.contains("cannot write the output"), "{ran:?}");
        assert_eq!(fs::read_to_string(source.folder.path().join("kept")).unwrap(), "text");
    }
}

#[test]
fn so_it_is_for_the_version() {
    let ran = finish(&mut in_shell(r#"exec "$@" >&-"#, &program("()").metc(&["--version"])));
    assert!(ran.status == 3 && ran.message.contains("cannot write the output"), "{ran:?}");
}

#[test]
fn a_closed_input_is_empty() {
    for engine in engines(&program("print (show readLine!)")) {
        assert_eq!(finish(&mut in_shell(r#"exec "$@" <&-"#, &engine)).output, "success nothing");
    }
}

/// Our end, and a non-blocking one for the program.
fn impatient() -> (UnixStream, Stdio) {
    let (ours, theirs) = UnixStream::pair().unwrap();
    theirs.set_nonblocking(true).unwrap();
    (ours, OwnedFd::from(theirs).into())
}

#[test]
fn non_blocking_streams_are_waited_for() {
    const SIZE: usize = 600_000;
    let source = program(
        r#"println "?"; case readLine! of { success (just line) -> print line; printError line, _ -> exit 9 }"#,
    );
    for mut engine in engines(&source) {
        let ((mut input, theirs), (mut output, out), (mut errors, err)) = (impatient(), impatient(), impatient());
        let mut child = engine.stdin(theirs).stdout(out).stderr(err).spawn().unwrap();
        drop(engine);
        // Once it has asked, it is about to read what has not been sent.
        output.read_exact(&mut [0; 2]).unwrap();
        input.write_all(&[&[b'x'; SIZE][..], b"\n"].concat()).unwrap();
        let count = |stream: &mut UnixStream| io::copy(stream, &mut io::sink()).unwrap() as usize;
        let counts = thread::scope(|scope| {
            let of_errors = scope.spawn(|| count(&mut errors));
            (count(&mut output), of_errors.join().unwrap())
        });
        assert_eq!((counts, child.wait().unwrap().code()), ((SIZE, SIZE), Some(0)));
    }
}

//! `metc repl`, and colour, on a terminal.

use std::process::Command;

use rexpect::session::{PtySession, spawn_command};

use crate::Source;

/// Only so that a fault cannot hang the tests.
const PATIENCE_MS: u64 = 120_000;

fn on_terminal(mut command: Command) -> PtySession {
    command.env("TERM", "xterm");
    spawn_command(command, Some(PATIENCE_MS)).unwrap()
}

fn repl(source: &Source) -> PtySession {
    let mut command = source.metc(&["repl"]);
    command.env("XDG_STATE_HOME", source.folder.path()).env("NO_COLOR", "1");
    on_terminal(command)
}

/// Types at the next prompt, and waits for the answer.
#[track_caller]
fn ask(terminal: &mut PtySession, keys: &str, answer: &str) {
    terminal.exp_string("met> ").unwrap();
    terminal.send_line(keys).unwrap();
    terminal.exp_string(answer).unwrap();
}

#[test]
fn ctrl_c_stops_a_loop_and_a_read_and_the_definitions_remain() {
    let source = Source::new("import IO\nspin : Int -> Int\nspin n = spin (n + 1)\nkept : Int\nkept = 6");
    let mut terminal = repl(&source);
    for endless in ["spin 0", "readLine!", "readAll!"] {
        ask(&mut terminal, &format!("println (show (kept * 100)); {endless}"), "600");
        terminal.send_control('c').unwrap();
        terminal.exp_string("error: interrupted").unwrap();
        ask(&mut terminal, "kept * 7", "42");
    }
}

#[test]
fn the_history_lasts_from_one_start_to_the_next() {
    const UP: &str = "\u{1b}[A";
    let source = Source::new("");
    ask(&mut repl(&source), "111 * 3", "333");
    ask(&mut repl(&source), UP, "333");
}

#[test]
fn messages_have_colour_unless_it_is_refused() {
    let source = Source::new("main : Int\nmain = true");
    for (refusal, has_colour) in [("", true), ("1", false)] {
        let mut command = source.metc(&["check"]);
        command.env("NO_COLOR", refusal);
        let message = on_terminal(command).exp_eof().unwrap();
        assert!(message.contains("expected type") && message.contains('\u{1b}') == has_colour, "{message}");
    }
}

#[test]
fn lines_that_arrive_together_are_all_read() {
    ask(&mut repl(&Source::new("")), "x = 111\ny = 6\nx * y", "666");
}

#[test]
fn ctrl_c_stops_a_wait_for_a_fifo() {
    let source = Source::new("import IO");
    let fifo = source.folder.path().join("fifo");
    assert!(Command::new("mkfifo").arg(&fifo).status().unwrap().success());
    let mut terminal = repl(&source);
    for endless in [r#"readFile "fifo""#, r#"writeFile "fifo" "text""#] {
        ask(&mut terminal, &format!("println (show (6 * 100)); {endless}"), "600");
        terminal.send_control('c').unwrap();
        terminal.exp_string("error: interrupted").unwrap();
    }
    ask(&mut terminal, r#"println (show (7 * 100)); readFile "fifo""#, "700");
    std::fs::write(fifo, "late").unwrap();
    terminal.exp_string(r#"success "late""#).unwrap();
}

#[test]
fn tab_completes_a_name_and_a_command() {
    let source = Source::new("remarkable : Int\nremarkable = 4321");
    let mut terminal = repl(&source);
    ask(&mut terminal, "1 + remar\t", "4322");
    ask(&mut terminal, ":inf\t remarkable", "program.met:1:1");
}

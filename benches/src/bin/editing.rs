//! Prints how long an editor waits for `metc lsp`, in a program of 10,000 lines in 20 modules, and its memory over 1,000 edits.

use std::error::Error;
use std::fs;
use std::io::BufReader;
use std::process::{Command, Stdio};
use std::time::Instant;

use lsp_server::{Message, Notification, Request};
use metc_benches::{measure, release_metc, root};
use serde_json::{Value, json};

const MODULES: usize = 20;
const LINES: usize = 500;
const EDITS: usize = 1000;

/// Its name, and those of its constructors or operations.
fn declared(declaration: &str) -> Vec<String> {
    let parts = match declaration.strip_prefix("data ").or(declaration.strip_prefix("effect ")) {
        Some(rest) => Vec::from_iter(rest.split(['=', '|'])),
        None => vec![declaration],
    };
    let words = parts.into_iter().filter_map(|part| part.split_whitespace().next());
    words.filter(|word| word.starts_with(char::is_alphabetic)).map(String::from).collect()
}

/// It imports all those before it, and has copies of one sample. Each copy's own names end in its number.
fn module(number: usize, sample: &str) -> String {
    let is_in_word = |it: char| it.is_alphanumeric() || it == '_';
    let code = Vec::from_iter(sample.lines().filter(|line| !line.trim().is_empty() && !line.starts_with("--")));
    let declarations = code.chunk_by(|_, next| next.starts_with(' ')).map(|lines| lines.join(" "));
    let own = Vec::from_iter(declarations.flat_map(|declaration| declared(&declaration)));
    let mut text: String = (0..number).map(|other| format!("import M{other} as M{other}\n")).collect();
    for copy in 0..LINES.div_ceil(code.len()) {
        for piece in code.join("\n").split_inclusive(|it| !is_in_word(it)).chain(["\n"]) {
            let word = piece.trim_end_matches(|it| !is_in_word(it));
            text += &if own.iter().any(|name| name == word) {
                piece.replacen(word, &format!("{word}_{copy}"), 1)
            } else {
                piece.to_owned()
            };
        }
    }
    let base = if number == 0 { "1".to_owned() } else { format!("M{}.total", number - 1) };
    text + &format!("total : Int\ntotal = {base}\n")
}

fn main() -> Result<(), Box<dyn Error>> {
    let (metc, folder) = (release_metc()?, tempfile::tempdir()?);
    let sample = fs::read_to_string(root().join("applications/interpreter.met"))?;
    let texts = Vec::from_iter((0..MODULES).map(|number| module(number, &sample)));
    let path = |number: usize| folder.path().join(format!("M{number}.met"));
    texts.iter().enumerate().try_for_each(|(number, text)| fs::write(path(number), text))?;
    measure(Command::new(&metc).arg("check").arg(path(MODULES - 1)), "")?;
    let uri = |number| format!("file://{}", path(number).display());

    let mut server = Command::new(metc).arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let (mut input, mut output) =
        (server.stdin.take().expect("piped"), BufReader::new(server.stdout.take().expect("piped")));
    let mut send = |message: Message| message.write(&mut input).expect("the server reads");
    let mut receive = |is_wanted: &dyn Fn(&Message) -> bool| {
        while !is_wanted(&Message::read(&mut output).ok().flatten().expect("the server answers")) {}
    };
    let request = |method: &str, parameters: Value| Message::from(Request::new(1.into(), method.into(), parameters));
    let notice = |method: &str, parameters: Value| Message::from(Notification::new(method.into(), parameters));
    let is_response = |message: &Message| matches!(message, Message::Response(it) if it.result.as_ref().is_some_and(Value::is_object));
    send(request("initialize", json!({ "capabilities": {} })));
    receive(&is_response);
    send(notice("initialized", json!({})));

    let (mut times, mut memory) = ([Vec::new(), Vec::new(), Vec::new()], Vec::new());
    for edit in 0..EDITS {
        // One edit gives a module an error and its importer another, and the next mends both.
        let (number, errors) = (edit / 2 % (MODULES - 1), 1 - edit % 2);
        let text =
            if errors == 1 { texts[number].replace("total : Int", "total : Char") } else { texts[number].clone() };
        let (document, start) = (json!({ "uri": uri(number) }), Instant::now());
        send(notice(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [{ "text": text }] }),
        ));
        for (times, uri) in times.iter_mut().zip([uri(number), uri(number + 1)]) {
            let has_them = |it: &Notification| {
                it.params["uri"] == uri && it.params["diagnostics"].as_array().map(Vec::len) == Some(errors)
            };
            receive(&|message| matches!(message, Message::Notification(it) if has_them(it)));
            times.push(start.elapsed());
        }
        let start = Instant::now();
        send(request(
            "textDocument/hover",
            json!({ "textDocument": document, "position": { "line": text.lines().count() - 1, "character": 1 } }),
        ));
        receive(&is_response);
        times[2].push(start.elapsed());
        if (edit + 1).is_multiple_of(EDITS / 4) {
            let status = fs::read_to_string(format!("/proc/{}/status", server.id()))?;
            memory.extend(status.lines().find_map(|line| line.strip_prefix("VmRSS:")).map(|it| it.trim().to_owned()));
        }
    }
    server.kill().and_then(|()| server.wait())?;

    println!("{} lines in {MODULES} modules\n", texts.iter().map(|text| text.lines().count()).sum::<usize>());
    println!("| ms, after an edit | median | 99th percentile | worst |\n| --- | --: | --: | --: |");
    for (name, mut times) in
        ["errors in that file", "errors in a file that imports it", "a hover"].into_iter().zip(times)
    {
        times.sort();
        let [median, high, worst] =
            [EDITS / 2, EDITS * 99 / 100, EDITS - 1].map(|rank| times[rank].as_secs_f64() * 1000.0);
        println!("| {name} | {median:.0} | {high:.0} | {worst:.0} |");
    }
    println!("\nResident memory after each quarter of the edits: {}", memory.join(", "));
    Ok(())
}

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

/// Each has one of the [`ROWS`].
#[derive(PartialEq)]
enum Awaited {
    Errors,
    ImportersErrors,
    Hover,
    HoverAtOnce,
}

const ROWS: [&str; 4] = [
    "errors in that file",
    "errors in the next module, which imports it",
    "a hover, once those have come",
    "a hover that is sent with the edit",
];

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
    let mut receive = || Message::read(&mut output).ok().flatten().expect("the server answers");
    let request = |method: &str, parameters: Value| Message::from(Request::new(1.into(), method.into(), parameters));
    let notice = |method: &str, parameters: Value| Message::from(Notification::new(method.into(), parameters));
    let is_answer = |message: &Message| matches!(message, Message::Response(it) if it.result.as_ref().is_some_and(Value::is_object));
    send(request("initialize", json!({ "capabilities": {} })));
    receive();
    send(notice("initialized", json!({})));

    let start = Instant::now();
    send(notice("textDocument/didOpen", json!({ "textDocument": { "uri": uri(0), "text": texts[0] } })));
    while !matches!(receive(), Message::Notification(it) if it.params["uri"] == uri(MODULES - 1)) {}
    let for_all = start.elapsed().as_millis();

    let (mut times, mut memory) = (ROWS.map(|_| Vec::new()), Vec::new());
    for edit in 0..EDITS {
        // One edit gives a module an error and its importer another, and the next mends both.
        let (number, errors) = (edit / 2 % (MODULES - 1), 1 - edit % 2);
        let text =
            if errors == 1 { texts[number].replace("total : Int", "total : Char") } else { texts[number].clone() };
        let document = json!({ "uri": uri(number) });
        let change = json!({ "textDocument": document, "contentChanges": [{ "text": text }] });
        let last_line = json!({ "line": text.lines().count() - 1, "character": 1 });
        let hover = request("textDocument/hover", json!({ "textDocument": document, "position": last_line }));
        let start = Instant::now();
        send(notice("textDocument/didChange", change));
        // In every other round of the modules, a hover comes on the heels of the edit.
        let is_at_once = edit / 2 / (MODULES - 1) % 2 == 1;
        let mut awaited = vec![Awaited::Errors, Awaited::ImportersErrors];
        if is_at_once {
            send(hover.clone());
            awaited.push(Awaited::HoverAtOnce);
        }
        while !awaited.is_empty() {
            let arrived = match receive() {
                Message::Notification(it) if it.params["diagnostics"].as_array().map(Vec::len) != Some(errors) => {
                    continue;
                }
                Message::Notification(it) if it.params["uri"] == uri(number) => Awaited::Errors,
                Message::Notification(it) if it.params["uri"] == uri(number + 1) => Awaited::ImportersErrors,
                message if is_answer(&message) => Awaited::HoverAtOnce,
                _ => continue,
            };
            awaited.extract_if(.., |it| *it == arrived).for_each(|it| times[it as usize].push(start.elapsed()));
        }
        let start = Instant::now();
        send(hover);
        while !is_answer(&receive()) {}
        times[Awaited::Hover as usize].push(start.elapsed());
        if (edit + 1).is_multiple_of(EDITS / 4) {
            let status = fs::read_to_string(format!("/proc/{}/status", server.id()))?;
            memory.extend(status.lines().find_map(|line| line.strip_prefix("VmRSS:")).map(|it| it.trim().to_owned()));
        }
    }
    server.kill().and_then(|()| server.wait())?;

    println!("{} lines in {MODULES} modules\n", texts.iter().map(|text| text.lines().count()).sum::<usize>());
    println!("| ms, after an edit | median | 99th percentile | worst |\n| --- | --: | --: | --: |");
    for (name, mut times) in ROWS.into_iter().zip(times) {
        times.sort();
        let [median, high, worst] =
            [50, 99, 100].map(|percent| times[(times.len() - 1) * percent / 100].as_secs_f64() * 1000.0);
        println!("| {name} | {median:.1} | {high:.1} | {worst:.1} |");
    }
    println!("\nReports on the first module and all of its importers: {for_all} ms");
    println!("Resident memory after each quarter of the edits: {}", memory.join(", "));
    Ok(())
}

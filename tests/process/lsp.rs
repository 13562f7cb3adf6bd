//! `metc lsp`, by its protocol and through Neovim.

use std::io::BufReader;
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::{env, fs};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::{Source, finish};

const SHAPES: &str = "effect Ask = ask : 1 => Int
data Point = point { x : Int, y : Int }

-- The area of a square.
area : Int -> Int
area side = side * side

asked : [Ask](Point -> Int)
asked (point { x }) = area x + do ask
";

const MAIN: &str = "import Shapes
import State
main : Int
main = let (face, n) = (\"🙂🙂\", 2) in
  handle area n + do ask + asked (point 1 2) with { ask () resume => resume n } + evalState 0 {do get}
";

struct Client {
    source: Source,
    process: Child,
    output: BufReader<ChildStdout>,
    /// The text of the file that was last sent, and its name.
    current: (&'static str, String),
}

impl Client {
    fn start() -> Client {
        let source = Source::several(&[("a é/main.met", MAIN), ("a é/Shapes.met", SHAPES)]);
        let mut command = Command::new(env!("CARGO_BIN_EXE_metc"));
        let mut process = command.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let output = BufReader::new(process.stdout.take().unwrap());
        let mut client = Client { source, process, output, current: Default::default() };
        let capabilities = json!({ "workspace": { "didChangeWatchedFiles": { "dynamicRegistration": true } } });
        client.request("initialize", json!({ "capabilities": capabilities })).unwrap();
        client.notify("initialized", json!({}));
        client
    }

    fn uri(&self, file: &str) -> String {
        format!("file://{}/a%20%C3%A9/{file}", self.source.folder.path().display())
    }

    fn notify(&mut self, method: &str, parameters: Value) {
        Message::from(Notification::new(method.into(), parameters))
            .write(self.process.stdin.as_mut().unwrap())
            .unwrap();
    }

    fn receive<T>(&mut self, wanted: impl Fn(Message) -> Option<T>) -> T {
        std::iter::repeat_with(|| Message::read(&mut self.output).unwrap().unwrap()).find_map(wanted).unwrap()
    }

    fn request(&mut self, method: &str, parameters: Value) -> Result<Value, String> {
        Message::from(Request::new(1.into(), method.into(), parameters))
            .write(self.process.stdin.as_mut().unwrap())
            .unwrap();
        let response = self.receive(|message| if let Message::Response(it) = message { Some(it) } else { None });
        response.error.map_or(Ok(response.result.unwrap_or_default()), |error| Err(error.message))
    }

    fn edit(&mut self, file: &'static str, text: &str) {
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": { "uri": self.uri(file) }, "contentChanges": [{ "text": text }] }),
        );
        self.current = (file, text.to_owned());
    }

    /// Waits for a report on the file that has so many.
    fn diagnostics(&mut self, file: &str, count: usize) -> Value {
        let uri = self.uri(file);
        self.receive(|message| match message {
            Message::Notification(it)
                if it.params["uri"] == uri && it.params["diagnostics"].as_array()?.len() == count =>
            {
                Some(it.params["diagnostics"].clone())
            }
            _ => None,
        })
    }

    /// Asks about the place of the `^` in a part of the current text.
    fn ask(&mut self, method: &str, place: &str, mut parameters: Value) -> Result<Value, String> {
        let offset = self.current.1.find(&place.replace('^', "")).unwrap() + place.find('^').unwrap();
        let before = &self.current.1[..offset];
        let position = json!({ "line": before.matches('\n').count(), "character": before.rsplit('\n').next().unwrap().encode_utf16().count() });
        (parameters["range"], parameters["position"]) = (json!({ "start": position, "end": position }), position);
        parameters["textDocument"] = json!({ "uri": self.uri(self.current.0) });
        self.request(&format!("textDocument/{method}"), parameters)
    }

    fn hover(&mut self, place: &str) -> String {
        self.ask("hover", place, json!({})).unwrap()["contents"]["value"].as_str().unwrap_or_default().to_owned()
    }

    fn places(&mut self, method: &str, place: &str) -> Vec<String> {
        let found = self.ask(method, place, json!({})).unwrap();
        let show = |it: &Value| format!("{}:{}", it["uri"].as_str().unwrap().rsplit('/').next().unwrap(), start(it));
        found.as_array().unwrap_or(&vec![found.clone()]).iter().map(show).collect()
    }

    fn completions(&mut self, text: &str, place: &str) -> Vec<String> {
        self.edit("main.met", text);
        let items = self.ask("completion", place, json!({})).unwrap();
        items.as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap().to_owned()).collect()
    }

    fn edits(&self, change: &Value, file: &str) -> Vec<String> {
        let edits = change["changes"][self.uri(file)].as_array().into_iter().flatten();
        edits.map(|edit| format!("{} {}", start(edit), edit["newText"].as_str().unwrap())).collect()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        // The server stops at the end of its input.
        self.process.stdin = None;
        let _ = std::io::copy(&mut self.output, &mut std::io::sink());
        let _ = self.process.wait();
    }
}

fn start(located: &Value) -> String {
    format!("{}:{}", located["range"]["start"]["line"], located["range"]["start"]["character"])
}

#[test]
fn errors_follow_unsaved_edits_across_modules() {
    let mut client = Client::start();
    client.edit("main.met", &MAIN.replace("2) in", "m) in"));
    assert_eq!(start(&client.diagnostics("main.met", 1)[0]), "3:32");
    client.notify("textDocument/didClose", json!({ "textDocument": { "uri": client.uri("main.met") } }));
    client.diagnostics("main.met", 0);
    client.edit("Shapes.met", &SHAPES.replace("asked", "posed"));
    assert!(client.diagnostics("main.met", 1)[0]["message"].as_str().unwrap().contains("`asked`"));
    client.edit("Shapes.met", SHAPES);
    client.diagnostics("main.met", 0);

    assert!(client.request("textDocument/hover", json!({ "textDocument": 3 })).is_err());
    assert!(client.request("no/such", json!([])).is_err());
    let far =
        json!({ "textDocument": { "uri": client.uri("main.met") }, "position": { "line": 99, "character": 1e9 } });
    assert_eq!(client.request("textDocument/hover", far), Ok(Value::Null));
    client.edit("main.met", MAIN);
    let in_library = client.ask("definition", "^evalState", json!({})).unwrap();
    let copy = Path::new(in_library["uri"].as_str().unwrap().strip_prefix("file://").unwrap());
    assert!(copy.is_file());
    client.request("shutdown", Value::Null).unwrap();
    assert!(!copy.parent().unwrap().exists());
    client.notify("exit", Value::Null);
    assert!(client.process.wait().unwrap().success());
}

#[test]
fn an_importer_sees_every_declaration_of_a_module_whose_bodies_are_skipped() {
    let mut client = Client::start();
    let shapes = "type : Int\ntype = 1\ntype Size = Int\nprivate hidden : Int\nhidden = (\nunsigned = 2\n\
                  area : Size -> Int\narea side = {- side\nlost : Int\n";
    client.edit(
        "main.met",
        "import Shapes\nmain : Size\nmain = area (type + unsigned + lost)\nother : Int\nother = hidden\n",
    );
    client.edit("Shapes.met", shapes);
    assert_eq!(start(&client.diagnostics("main.met", 1)[0]), "4:8");
}

#[test]
fn an_importer_is_reported_on_though_a_request_has_checked_it_first() {
    let mut client = Client::start();
    client.edit("Shapes.met", &SHAPES.replace("asked", "posed"));
    let at = json!({ "textDocument": { "uri": client.uri("Shapes.met") }, "position": { "line": 4, "character": 1 } });
    let request = Request::new(1.into(), "textDocument/references".into(), at);
    Message::from(request).write(client.process.stdin.as_mut().unwrap()).unwrap();
    assert!(client.diagnostics("main.met", 1)[0]["message"].as_str().unwrap().contains("`asked`"));
}

#[test]
fn an_error_between_two_files_is_shown_and_goes_with_its_file() {
    let mut client = Client::start();
    client.edit("Other.met", "import Shapes-- A comment.");
    client.edit("Shapes.met", "import Other");
    assert!(client.diagnostics("Other.met", 1)[0]["message"].as_str().unwrap().contains("cycle"));
    client.edit("Shapes.met", "import State");
    client.edit("main.met", "import Shapes\nstructure sets");
    while start(&client.diagnostics("main.met", 1)[0]) != "1:0" {}

    let file = client.source.folder.path().join("a é/Gone.met");
    fs::write(&file, "wrong").unwrap();
    client.edit("main.met", "import Gone");
    client.diagnostics("Gone.met", 1);
    fs::remove_file(file).unwrap();
    client.edit("main.met", "");
    client.diagnostics("Gone.met", 0);
}

#[test]
fn a_change_on_disk_is_asked_for_and_followed() {
    let mut client = Client::start();
    let asked = client.receive(|message| if let Message::Request(it) = message { Some(it.params) } else { None });
    assert_eq!(asked["registrations"][0]["method"], "workspace/didChangeWatchedFiles");
    client.edit("main.met", MAIN);
    client.diagnostics("main.met", 0);
    fs::write(client.source.folder.path().join("a é/Shapes.met"), SHAPES.replace("asked", "posed")).unwrap();
    client.notify(
        "workspace/didChangeWatchedFiles",
        json!({ "changes": [{ "uri": client.uri("Shapes.met"), "type": 2 }] }),
    );
    assert!(client.diagnostics("main.met", 1)[0]["message"].as_str().unwrap().contains("`asked`"));
}

#[test]
fn what_is_local_or_built_in_has_a_hover() {
    let mut client = Client::start();
    client.edit(
        "main.met",
        "main : Maybe Int\nmain =\n  local effect L = op : 1 => Int in\n  handle just (do op) with { op _ r => r 1 }",
    );
    for (place, part) in [("do ^op", "op : 1 => Int"), ("^just", "just : a -> Maybe a"), ("^Maybe", "built in")] {
        assert!(client.hover(place).contains(part), "{place}");
    }
}

#[test]
fn hover_and_navigation_work_beside_a_syntax_error_and_within_one() {
    let mut client = Client::start();
    client.edit("main.met", &format!("{MAIN}broken : Int\nbroken = let k = 1 in area (k +\n"));
    let area = "```met\narea : Int -> Int\n```\n\nThe area of a square.";
    assert_eq!(client.hover("^area n"), format!("{area}\n\nEffects here: `[Ask]`"));
    assert_eq!(client.hover("resume ^n"), "```met\nn : Int\n```\n\nEffects here: `[]`");
    assert!(client.hover("do ^get").ends_with("Effects here: `[State Int]`"));
    assert_eq!(client.hover("^area (k"), area);
    assert_eq!(client.places("definition", "(^k +"), ["main.met:6:13"]);
    assert_eq!(client.places("definition", "import ^Shapes"), ["Shapes.met:0:0"]);
    assert!(client.places("definition", "^evalState")[0].starts_with("State.met:"));
    assert_eq!(
        client.places("references", "ar^ea n"),
        ["Shapes.met:4:0", "Shapes.met:5:0", "Shapes.met:8:22", "main.met:4:9", "main.met:6:22"]
    );
    let symbols = client.ask("documentSymbol", "^import", json!({})).unwrap();
    assert_eq!(Vec::from_iter(symbols.as_array().unwrap().iter().map(|it| &it["name"])), ["main", "broken"]);
    assert_eq!(client.request("workspace/symbol", json!({ "query": "ASKE" })).unwrap()[0]["name"], "asked");
}

#[test]
fn a_do_leads_to_the_handlers_that_it_can_reach() {
    let mut client = Client::start();
    let nested = "two : Int\ntwo = handle (handle do ask + mask<Ask> (do ask ()) with { ask _ r => r 1 }) with { ask _ r => r 2 }\n";
    client.edit("main.met", &format!("{MAIN}{nested}"));
    assert_eq!(client.places("implementation", "handle ^do ask"), ["main.met:6:59"]);
    assert_eq!(client.places("implementation", "(do ^ask ())"), ["main.met:6:84"]);
    assert!(client.places("implementation", "do ^get")[0].starts_with("State.met:"));
    client.edit("Shapes.met", SHAPES);
    assert_eq!(client.places("implementation", "do ^ask"), ["main.met:4:52", "main.met:6:59", "main.met:6:84"]);
    for body in [
        "handle^shallow do ask + do ask with { ask _ r => handle r 1 with { ask _ k => k 500 } }",
        "handle (let f = {do ask} in handle f! with { ask _ r => r 500 }) with { ask _ r => r 1 }\nstructure sets",
    ] {
        client.edit("main.met", &format!("effect Ask = ask : 1 => Int\nmain : Int\nmain = {body}"));
        assert_eq!(client.places("implementation", "do ^ask").len(), 2, "{body}");
    }
}

#[test]
fn a_rename_reaches_every_file_or_is_refused() {
    let mut client = Client::start();
    let rename = |client: &mut Client, place, name| client.ask("rename", place, json!({ "newName": name }));
    client.edit("main.met", &MAIN.replace("area n", "Shapes.area n"));
    let change = rename(&mut client, "^Shapes.area", "size").unwrap();
    assert_eq!(
        (client.edits(&change, "main.met"), client.edits(&change, "Shapes.met").len()),
        (vec!["4:16 size".to_owned()], 3)
    );
    for (place, name, reason) in [
        ("face, ^n", "resume", "clash"),
        ("face, ^n", "N", "sort"),
        ("face, ^n", "if", "sort"),
        ("^evalState", "go", "library"),
    ] {
        assert!(rename(&mut client, place, name).unwrap_err().contains(reason));
    }
    client.edit("Shapes.met", SHAPES);
    let [field, variable] = ["{ ^x :", "area ^x"].map(|place| rename(&mut client, place, "across").unwrap());
    assert_eq!(client.edits(&field, "Shapes.met"), ["1:21 across", "8:15 across = x"]);
    assert_eq!(client.edits(&variable, "Shapes.met"), ["8:15 x = across", "8:27 across"]);

    let text = "import Shapes\npick : forall a . List a -> a -> a\npick ([x] | [_, x]) (y : a) = x\npick _ y = y\n\
                near : Point -> Int\nnear (point { x, y = 0 } | point { x, y = 1 }) = x\n";
    client.edit("main.met", text);
    for (place, expected) in [
        ("y : ^a", &["1:14 b", "1:23 b", "1:28 b", "1:33 b", "2:25 b"][..]),
        ("_, ^x", &["2:7 b", "2:16 b", "2:30 b"]),
        ("}) = ^x", &["5:14 x = b", "5:35 x = b", "5:49 b"]),
    ] {
        let change = rename(&mut client, place, "b").unwrap();
        assert_eq!(client.edits(&change, "main.met"), expected);
    }
}

#[test]
fn completion_goes_by_what_comes_before() {
    let mut client = Client::start();
    let head = "import Shapes\nimport Map as M\nf : Point -> Int\nf corner = ";
    let names = client.completions(&format!("{head}(1 + "), "(1 + ^");
    assert!(
        ["corner", "area", "length", "M", "if"].iter().all(|name| names.contains(&(*name).to_owned())),
        "{names:?}"
    );
    assert_eq!(client.completions(&format!("{head}do "), "do ^"), ["Shapes", "ask"]);
    assert_eq!(client.completions(&format!("{head}corner."), "corner.^"), ["x", "y"]);
    let qualified = client.completions(&format!("{head}M.ins"), "M.ins^");
    assert!(qualified.contains(&"insert".to_owned()) && !qualified.contains(&"area".to_owned()));
    assert!(client.completions("import ", "import ^").contains(&"Shapes".to_owned()));

    let mut at = |body: &str| {
        client.completions(&format!("{head}{}\ndata Other = other {{ z : Int }}", body.replace('^', "")), body)
    };
    for body in
        ["1 + corner.^ + 1", "{ corner with ^ }.x", "(point { x = 1, ^y }).x", "case corner of { point { ^ } -> 1 }"]
    {
        assert_eq!(at(body), ["x", "y"], "{body}");
    }
    for body in ["1 -- A full stop.^", "1.^", "(id : forall a .^", "\"corner.^"] {
        assert!(at(body).is_empty(), "{body}");
    }
    let names = at("(let inner = 1 in inner) + -- To do\n  ^");
    assert!(names.contains(&"corner".to_owned()) && !names.contains(&"inner".to_owned()), "{names:?}");
    assert_eq!(at("local effect L = op : 1 => Int in do ^"), ["Shapes", "ask", "op"]);
}

#[test]
fn hints_are_fixes() {
    let mut client = Client::start();
    for (body, place, edit) in [
        ("lenght []", "^lenght", "4:7 length"),
        ("sum []", "^sum", "2:0 import List\n\n"),
        ("Text.size \"\"", "^Text", "2:0 import Text as Text\n\n"),
        ("when true (print \"\"); 1", "^print", "4:18 {print \"\"}"),
        ("let one = {1} in one", "in ^one", "4:24 one!"),
        ("let t n = {n} in t 1 + 1", "in ^t", "4:24 (t 1)!"),
        ("handle max ask 1 with { ask _ r => r 1 }\neffect Ask = ask : 1 => Int", "^ask", "4:18 (do ask)"),
        ("1\nf : {Int}\nf = -1", "^-1", "6:4 { -1 }"),
        ("sum []\nimport Char {- a\nb -}", "^sum", "6:4 \nimport List"),
        ("sum []\r\n", "^sum", "2:0 import List\r\n\r\n"),
        ("if 1 != 2 then 1 else 2", "^!=", "4:12 /="),
    ] {
        client.edit("main.met", &format!("-- About.\n\n-- Main.\nmain : Int\nmain = {body}"));
        let actions = client.ask("codeAction", place, json!({})).unwrap();
        let edits =
            Vec::from_iter(actions.as_array().unwrap().iter().flat_map(|it| client.edits(&it["edit"], "main.met")));
        assert!(edits.contains(&edit.to_owned()), "{edits:?} for {body}");
    }
}

const IN_NEOVIM: &str = r#"
local function say(text) io.stdout:write(text .. "\n") end
local function await(count) assert(vim.wait(60000, function() return #vim.diagnostic.get(0) == count end)) end
local function ask(method, line, column, more)
  vim.api.nvim_win_set_cursor(0, { line, column })
  local parameters = vim.tbl_extend("force", vim.lsp.util.make_position_params(0, "utf-16"), more or {})
  return vim.lsp.buf_request_sync(0, "textDocument/" .. method, parameters, 60000)[vim.g.metc].result
end
local done, fault = pcall(function()
  vim.cmd("edit main.met")
  await(1)
  local wrong = vim.diagnostic.get(0)[1]
  say(vim.fn.getline(wrong.lnum + 1):sub(wrong.col + 1, wrong.end_col))
  vim.api.nvim_buf_set_text(0, wrong.lnum, wrong.col, wrong.lnum, wrong.end_col, { "area" })
  await(0)
  say(ask("hover", 3, 30).contents.value)
  vim.lsp.util.apply_workspace_edit(ask("rename", 3, 30, { newName = "size" }), "utf-16")
  vim.lsp.util.apply_text_edits(ask("formatting", 1, 0), vim.api.nvim_get_current_buf(), "utf-16")
  say(vim.fn.getline(3))
  -- The other file's change is sent a little later.
  vim.wait(60000, function() return ask("definition", 3, 28) ~= nil end)
  vim.lsp.util.jump_to_location(ask("definition", 3, 28), "utf-16")
  say(vim.fn.expand("%:t") .. " " .. vim.fn.getline("."))
end)
say(done and "done" or fault)
vim.cmd("qall!")
"#;

#[test]
fn neovim_works_with_the_lines_from_the_manual() {
    let page = fs::read_to_string("docs/editors.md").unwrap();
    let setup = page.split("```lua").nth(1).unwrap().split("```").next().unwrap();
    let main = "import Shapes\nmain : Int\nmain = length \"🙂🙂\"   + aera 2\n";
    let source =
        Source::several(&[("main.met", main), ("Shapes.met", SHAPES), ("try.lua", &format!("{setup}{IN_NEOVIM}"))]);
    let path = format!("{}:{}", env!("CARGO_BIN_EXE_metc").trim_end_matches("/metc"), env::var("PATH").unwrap());
    let mut neovim = Command::new("nvim");
    neovim
        .args(["--headless", "--clean", "-n", "-c", "luafile try.lua"])
        .current_dir(&source.folder)
        .stdin(Stdio::null());
    let said = finish(neovim.env("PATH", path).env("HOME", source.folder.path()));
    let hover = "```met\narea : Int -> Int\n```\n\nThe area of a square.\n\nEffects here: `[]`";
    let expected = format!("aera\n{hover}\nmain = length \"🙂🙂\" + size 2\nShapes.met size : Int -> Int\ndone\n");
    assert_eq!(said.output, expected, "{}", said.message);
}

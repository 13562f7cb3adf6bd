//! `metc lsp`: the language server, on standard input and output.
//!
//! Every top-level name has a signature, so a file is checked by itself, against the declarations of its imports. After an
//! edit that file goes first. The others that are connected to it follow, one at a time, while no message waits.

mod analysis;
mod completion;
mod diagnostics;
mod navigation;
mod reading;
mod rename;
mod workspace;

use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use metc::{Error, Structure};
use serde_json::{Value, json};

use self::analysis::path_of;
use self::workspace::Workspace;

/// The error is for the user to read.
type Answer = Result<Value, String>;

/// Returns the exit status.
pub fn run(structure: Option<Structure>) -> Result<u8, Error> {
    let (connection, threads) = Connection::stdio();
    let capabilities = json!({
        "textDocumentSync": { "openClose": true, "change": 1, "save": true },
        "hoverProvider": true,
        "definitionProvider": true,
        "implementationProvider": true,
        "referencesProvider": true,
        "renameProvider": true,
        "completionProvider": { "triggerCharacters": ["."] },
        "documentSymbolProvider": true,
        "workspaceSymbolProvider": true,
        "documentFormattingProvider": true,
        "codeActionProvider": { "codeActionKinds": ["quickfix"] },
    });
    let broken =
        |error: &dyn std::fmt::Display| Error::Call(format!("the client does not follow the protocol: {error}"));
    connection.initialize(capabilities).map_err(|error| broken(&error))?;
    let was_shut_down = metc::with_large_stack(|| Ok(serve(&connection, &mut Workspace::new(structure))))?;
    drop(connection);
    threads.join().map_err(|error| broken(&error))?;
    Ok(u8::from(!was_shut_down))
}

/// Says whether the client asked for a shutdown before it left.
fn serve(connection: &Connection, workspace: &mut Workspace) -> bool {
    let (send, mut is_shut_down) = (|message: Message| _ = connection.sender.send(message), false);
    let publish = |parameters| send(Notification::new("textDocument/publishDiagnostics".to_owned(), parameters).into());
    loop {
        // The channel holds nothing, so only trying tells whether a message waits.
        let waiting = connection.receiver.try_recv().ok();
        if waiting.is_none()
            && let Some(path) = workspace.next_to_report()
        {
            // A bug in the checker must not end the server.
            panic::catch_unwind(AssertUnwindSafe(|| diagnostics::of(workspace, &path))).into_iter().for_each(publish);
            continue;
        }
        match waiting.map_or_else(|| connection.receiver.recv(), Ok) {
            Ok(Message::Request(Request { id, method, params })) => {
                is_shut_down |= method == "shutdown";
                send(Message::Response(
                    match panic::catch_unwind(AssertUnwindSafe(|| answer(workspace, &method, &params))) {
                        Ok(Some(Ok(result))) => Response::new_ok(id, result),
                        Ok(Some(Err(reason))) => Response::new_err(id, ErrorCode::RequestFailed as i32, reason),
                        Ok(None) => {
                            Response::new_err(id, ErrorCode::MethodNotFound as i32, format!("metc has no `{method}`"))
                        }
                        Err(_) => {
                            Response::new_err(id, ErrorCode::InternalError as i32, "this is a bug in metc".to_owned())
                        }
                    },
                ));
            }
            Ok(Message::Notification(Notification { method, params })) if method != "exit" => {
                notice(workspace, &method, params)
            }
            Ok(Message::Response(_)) => {}
            _ => return is_shut_down,
        }
    }
}

fn notice(workspace: &mut Workspace, method: &str, mut parameters: Value) {
    let changed = parameters["changes"].as_array().into_iter().flatten().filter_map(|change| path_of(&change["uri"]));
    changed.for_each(|path| workspace.touch(path));
    let Some(path) = path_of(&parameters["textDocument"]["uri"]) else { return };
    let last_change = parameters.get_mut("contentChanges").and_then(Value::as_array_mut).and_then(Vec::pop);
    match (method, last_change.as_ref().unwrap_or(&parameters["textDocument"])["text"].as_str()) {
        ("textDocument/didOpen" | "textDocument/didChange", Some(text)) => workspace.edit(path, Some(text.to_owned())),
        ("textDocument/didClose", _) => workspace.edit(path, None),
        ("textDocument/didSave", _) => workspace.touch(path),
        _ => {}
    }
}

fn answer(workspace: &mut Workspace, method: &str, parameters: &Value) -> Option<Answer> {
    let question: fn(&mut Workspace, &Asked) -> Answer = match method.trim_start_matches("textDocument/") {
        "shutdown" => return Some(Ok(Value::Null)),
        "workspace/symbol" => {
            return Some(Ok(reading::all_symbols(workspace, parameters["query"].as_str().unwrap_or(""))));
        }
        "hover" => reading::hover,
        "documentSymbol" => reading::symbols,
        "formatting" => reading::formatting,
        "definition" => navigation::definition,
        "implementation" => navigation::handlers,
        "references" => navigation::references,
        "rename" => rename::rename,
        "completion" => completion::completion,
        "codeAction" => diagnostics::fixes,
        _ => return None,
    };
    let Some(path) = path_of(&parameters["textDocument"]["uri"]) else {
        return Some(Err("that is no file".to_owned()));
    };
    Some(workspace.analysis(&path).map_or(Ok(Value::Null), |analysis| {
        question(workspace, &Asked { offset: analysis.offset(&parameters["position"]), analysis, path, parameters })
    }))
}

/// A request about a file, and perhaps a place in it.
struct Asked<'a> {
    path: PathBuf,
    analysis: std::rc::Rc<analysis::Analysis>,
    offset: u32,
    parameters: &'a Value,
}

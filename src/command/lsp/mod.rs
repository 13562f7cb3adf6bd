//! `metc lsp`: the language server, on standard input and output.
//!
//! Every top-level name has a signature, so a file is checked by itself, against the declarations of its imports. One
//! thread answers requests, and another reports errors, so that a hover does not wait for the importers of an edited file.

mod analysis;
mod completion;
mod diagnostics;
mod navigation;
mod reading;
mod rename;
mod reporting;
mod workspace;

use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::sync::mpsc::{self, Sender};
use std::thread;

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
    let client = connection.initialize(capabilities).map_err(|error| broken(&error))?;
    if client["capabilities"]["workspace"]["didChangeWatchedFiles"]["dynamicRegistration"] == true {
        let options = json!({ "watchers": [{ "globPattern": "**/*.met" }] });
        let watch = json!({ "id": "files", "method": "workspace/didChangeWatchedFiles", "registerOptions": options });
        let request =
            Request::new(0.into(), "client/registerCapability".to_owned(), json!({ "registrations": [watch] }));
        _ = connection.sender.send(request.into());
    }
    let (workspace, (changed, changes)) = (Workspace::new(structure), mpsc::channel());
    let was_shut_down = thread::scope(|scope| {
        let publish = |parameters| {
            let notification = Notification::new("textDocument/publishDiagnostics".to_owned(), parameters);
            _ = connection.sender.send(notification.into());
        };
        let workspace = &workspace;
        let report = move || {
            metc::with_large_stack(|| {
                reporting::follow(workspace, &changes, publish);
                Ok(())
            })
        };
        let reporter = thread::Builder::new().spawn_scoped(scope, report);
        let reporter = reporter.map_err(|error| Error::Call(format!("cannot start a thread: {error}")))?;
        let was_shut_down = metc::with_large_stack(|| Ok(serve(&connection, workspace, changed)));
        reporter.join().unwrap_or_else(|panic| panic::resume_unwind(panic)).and(was_shut_down)
    })?;
    drop(connection);
    threads.join().map_err(|error| broken(&error))?;
    Ok(u8::from(!was_shut_down))
}

/// Says whether the client asked for a shutdown before it left.
fn serve(connection: &Connection, workspace: &Workspace, changed: Sender<PathBuf>) -> bool {
    let mut is_shut_down = false;
    for message in &connection.receiver {
        match message {
            Message::Request(request) => {
                is_shut_down |= request.method == "shutdown";
                _ = connection.sender.send(respond(workspace, request).into());
            }
            Message::Notification(notification) if notification.method == "exit" => break,
            Message::Notification(Notification { method, params }) => {
                notice(workspace, &method, &params).into_iter().for_each(|path| _ = changed.send(path))
            }
            Message::Response(_) => {}
        }
    }
    is_shut_down
}

fn respond(workspace: &Workspace, Request { id, method, params }: Request) -> Response {
    // A bug in the checker must not end the server.
    let (code, reason) = match panic::catch_unwind(AssertUnwindSafe(|| answer(workspace, &method, &params))) {
        Ok(Some(Ok(result))) => return Response::new_ok(id, result),
        Ok(Some(Err(reason))) => (ErrorCode::RequestFailed, reason),
        Ok(None) => (ErrorCode::MethodNotFound, format!("metc has no `{method}`")),
        Err(_) => (ErrorCode::InternalError, "this is a bug in metc".to_owned()),
    };
    Response::new_err(id, code as i32, reason)
}

/// Returns the files that have changed.
fn notice(workspace: &Workspace, method: &str, parameters: &Value) -> Vec<PathBuf> {
    let document = &parameters["textDocument"];
    let files = parameters["changes"].as_array().into_iter().flatten().chain([document]);
    let paths = Vec::from_iter(files.filter_map(|file| path_of(&file["uri"])));
    let last_change = parameters["contentChanges"].as_array().and_then(|changes| changes.last());
    for path in &paths {
        match (method, last_change.unwrap_or(document)["text"].as_str()) {
            ("textDocument/didOpen" | "textDocument/didChange", Some(text)) => workspace.edit(path, Some(text.into())),
            ("textDocument/didClose", _) => workspace.edit(path, None),
            _ => workspace.touch(path),
        }
    }
    paths
}

fn answer(workspace: &Workspace, method: &str, parameters: &Value) -> Option<Answer> {
    let question: fn(&Workspace, &Asked) -> Answer = match method.trim_start_matches("textDocument/") {
        "shutdown" => {
            // Some editors kill the server as soon as they have the answer.
            workspace.remove_library();
            return Some(Ok(Value::Null));
        }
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
    analysis: std::sync::Arc<analysis::Analysis>,
    offset: u32,
    parameters: &'a Value,
}

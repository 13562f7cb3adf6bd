//! Which file to report on next: one that has just changed, and then those that are connected to it, the open ones first.

use std::collections::{HashMap, VecDeque};
use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, TryRecvError};

use serde_json::{Value, json};

use super::analysis::uri_of;
use super::diagnostics;
use super::workspace::Workspace;

#[derive(PartialEq)]
enum Step {
    Changed(PathBuf),
    /// Finding them reads the folder, for which the changed file should not wait.
    FindNeighbours(PathBuf),
    Neighbour(PathBuf),
}

/// Returns when no more changes can come.
pub fn follow(workspace: &Workspace, changes: &Receiver<PathBuf>, publish: impl Fn(Value)) {
    let (mut steps, mut published) = (VecDeque::new(), HashMap::<PathBuf, Vec<Value>>::new());
    loop {
        let change = match steps.is_empty() {
            true => changes.recv().map_err(TryRecvError::from),
            false => changes.try_recv(),
        };
        let first = match change {
            Err(TryRecvError::Disconnected) => return,
            Ok(path) => vec![Step::Changed(path.clone()), Step::FindNeighbours(path)],
            Err(TryRecvError::Empty) => match steps.pop_front().expect("with no steps, it waits for a change") {
                Step::FindNeighbours(path) => {
                    // An error that is on show may be in a file that has since been deleted, or is no longer imported.
                    let mut files = workspace.connected(&path);
                    let on_show = published.iter().filter(|(file, errors)| !errors.is_empty() && !files.contains(file));
                    files.extend(Vec::from_iter(on_show.map(|(file, _)| file.clone())));
                    let open = workspace.open_files();
                    files[1..].sort_by_key(|file| !open.contains(file));
                    files.into_iter().skip(1).map(Step::Neighbour).collect()
                }
                ref step @ (Step::Changed(ref path) | Step::Neighbour(ref path)) => {
                    // A bug in the checker must not end the reports.
                    let found = panic::catch_unwind(AssertUnwindSafe(|| diagnostics::of(workspace, path)));
                    let Ok(found) = found else { continue };
                    let old = published.insert(path.clone(), found.clone());
                    if old.as_ref() != Some(&found) || matches!(step, Step::Changed(_)) {
                        publish(json!({ "uri": uri_of(path), "diagnostics": found }));
                    }
                    continue;
                }
            },
        };
        steps.retain(|step| !first.contains(step));
        steps = first.into_iter().chain(steps).collect();
    }
}

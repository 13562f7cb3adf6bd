//! Runs the programs in the manual.
//!
//! A `haskell` block whose first line is `-- NAME` is a file. A `console` block holds commands, each after `$ `, and
//! what they print. A page has one folder, where its files are written and its commands run, from the top down.
//! A line that is only `…` stands for any lines.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

fn pages() -> Vec<PathBuf> {
    let listed = fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path());
    listed.filter(|path| path.is_file()).chain(["README.md".into()]).collect()
}

/// The language and the text of each.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
}

fn transcript(commands: &str, folder: &Path) -> String {
    let beside_metc = Path::new(env!("CARGO_BIN_EXE_metc")).parent().unwrap();
    let path = format!("{}:{}", beside_metc.display(), env::var("PATH").unwrap());
    let run = |line: &str| {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("exec 2>&1; {line}")]).current_dir(folder).env("PATH", &path);
        format!("$ {line}\n{}", String::from_utf8(shell.output().unwrap().stdout).unwrap())
    };
    commands.lines().filter_map(|line| line.strip_prefix("$ ")).map(run).collect()
}

fn is_excerpt(excerpt: &str, whole: &str) -> bool {
    let whole: String = whole.lines().map(|line| format!("\n{}", line.trim_end())).collect();
    let excerpt = format!("\n{}", excerpt.trim_end_matches('\n'));
    let mut pieces = excerpt.split("\n…");
    let after_first = pieces.next().and_then(|first| whole.strip_prefix(first));
    let rest = after_first.and_then(|rest| pieces.try_fold(rest, |rest, piece| Some(rest.split_once(piece)?.1)));
    rest.is_some_and(|rest| rest.is_empty() || excerpt.ends_with("\n…"))
}

/// The pages show x86-64 with AVX2.
fn writes_the_same_assembly() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx2");
    #[cfg(not(target_arch = "x86_64"))]
    false
}

#[test]
fn commands_print_what_the_pages_say() {
    let mut sessions = 0;
    for path in pages() {
        let (page, folder) = (fs::read_to_string(&path).unwrap(), tempfile::tempdir().unwrap());
        for (language, text) in blocks(&page) {
            match (language, text.lines().next().and_then(|line| line.strip_prefix("-- "))) {
                ("haskell", Some(name)) => fs::write(folder.path().join(name), text).unwrap(),
                ("haskell", None) => assert!(!path.ends_with("tutorial.md"), "this is not run:\n{text}"),
                ("console", _) => {
                    let found = transcript(text, folder.path());
                    let is_alike = is_excerpt(text, &found) || text.contains("emit asm") && !writes_the_same_assembly();
                    assert!(is_alike, "{} says\n{text}\nbut it is\n{found}", path.display());
                    sessions += 1;
                }
                _ => {}
            }
        }
    }
    assert!(sessions > 10);
}

#[test]
fn links_between_pages_lead_somewhere() {
    let anchor = |heading: &str| {
        let kept =
            heading.trim_start_matches('#').trim().replace(|c: char| !c.is_alphanumeric() && c != ' ' && c != '-', "");
        kept.to_lowercase().replace(' ', "-")
    };
    for path in pages().into_iter().chain(fs::read_dir("docs/library").unwrap().map(|entry| entry.unwrap().path())) {
        let page = fs::read_to_string(&path).unwrap();
        // Types hold `](` too, but only as code.
        let prose: String = page.split('`').step_by(2).collect();
        for link in prose.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0)) {
            let (file, section) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            if link.contains("://") || target.extension().is_none_or(|suffix| suffix != "md") {
                continue;
            }
            let text = fs::read_to_string(target).unwrap_or_else(|_| panic!("{}: {link}", path.display()));
            let is_there = |line: &str| line.starts_with('#') && anchor(line) == section;
            assert!(section.is_empty() || text.lines().any(is_there), "{}: {link}", path.display());
        }
    }
}

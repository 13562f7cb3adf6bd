//! In each of these folders, a module uses only those that come before it here. So none are in a circle.

use std::fs;
use std::path::{Path, PathBuf};

const LAYERS: &[(&str, &str)] = &[
    (
        "frontend/syntax/src",
        "no_slack diagnostic place_comments sources decode tree lexer literal operators cursor descent parser outline entry calculi",
    ),
    (
        "frontend/elaborate/src",
        "language limits scope spelling survey load resolve desugar infer written_core calculi pipeline kernel_check core_builder modules",
    ),
    ("frontend/format/src", "pieces separators spacing wrap lines align marks write verify"),
    ("ir/core/src", "span flat_drop calculus structure kernel machine"),
    ("ir/cps/src", "form analysis verify erase passes"),
    ("ir/cps/src/passes", "shrink edit calls data loops legalise handlers trace pipeline tests"),
    (
        "backend/src",
        "interface libraries target symbols runtime_calls statics image origins stubs function module symbols_file arena jit dwarf returns object archive strip link",
    ),
    (
        "runtime/src",
        "recipe layout value room metadata settings readiness streams outcome memory arch stack arguments frames heap marshal trace instance host debugger standalone",
    ),
];

fn files(path: PathBuf) -> Vec<PathBuf> {
    match fs::read_dir(&path) {
        Ok(entries) => entries.flat_map(|entry| files(entry.unwrap().path())).collect(),
        Err(_) => vec![path],
    }
}

/// A path through the folder's own module must name a part of it, and not what that module exports again.
fn assert_layered(folder: &str, layers: &str) {
    let position = |module: &str| layers.split_whitespace().position(|layer| layer == module);
    let prefix = format!("crate{}::", folder.split_once("/src").unwrap().1.replace('/', "::"));
    for file in files(folder.into()).into_iter().filter(|file| file.extension().is_some_and(|suffix| suffix == "rs")) {
        let path = file.strip_prefix(Path::new(folder)).unwrap().with_extension("");
        let modules: Vec<_> =
            path.iter().map(|part| part.to_str().unwrap()).filter(|part| !["mod", "lib"].contains(part)).collect();
        let Some(top) = modules.first() else { continue };
        let own = position(top).unwrap_or_else(|| panic!("{file:?} is in no layer"));
        let text = fs::read_to_string(&file).unwrap().replace(&"super::".repeat(modules.len()), &prefix);
        let code =
            text.lines().take_while(|&line| line != "mod tests {").filter(|line| !line.trim_start().starts_with("//"));
        for line in code {
            for path in line.split(&prefix).skip(1) {
                let used = path.strip_prefix('{').map_or(path.split([':', ';']).next().unwrap(), |group| group);
                for module in used.trim_end_matches("};").split(", ") {
                    assert!(position(module).is_some_and(|layer| layer <= own), "{file:?} has `{line}`");
                }
            }
        }
    }
}

#[test]
fn modules_use_only_those_beneath_them() {
    LAYERS.iter().for_each(|(folder, layers)| assert_layered(folder, layers));
}

#[test]
fn the_trusted_core_depends_on_no_other_part_of_the_compiler() {
    let own = |manifest| -> Vec<String> {
        let text = fs::read_to_string(manifest).unwrap();
        text.lines().filter_map(|line| Some(line.strip_prefix("metc")?.split('.').next()?.to_owned())).collect()
    };
    assert_eq!([own("ir/core/Cargo.toml"), own("world/Cargo.toml")].concat(), ["-world"]);
}

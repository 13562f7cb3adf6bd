//! The standard library, which is part of the compiler.

use std::sync::LazyLock;

use metc_syntax::{Dialect, parse};

use super::{Module, Space};

pub const PRELUDE: &str = include_str!("../../library/prelude.met");

macro_rules! modules {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../library/", $name, ".met")))),*]
    };
}

/// The name and the text of each module.
pub const LIBRARY: &[(&str, &str)] = modules![
    "Array",
    "Async",
    "Bits",
    "Builder",
    "Bytes",
    "C",
    "Char",
    "Choice",
    "Csv",
    "Exception",
    "File",
    "Float",
    "Generator",
    "Hash",
    "HashMap",
    "HashSet",
    "IO",
    "Json",
    "List",
    "Loop",
    "Map",
    "Maybe",
    "Order",
    "Path",
    "PriorityQueue",
    "Queue",
    "Random",
    "Reader",
    "Result",
    "Set",
    "State",
    "String",
    "System",
    "Tcp",
    "Text",
    "Thread",
    "Vector"
];

/// Whether a name of the prelude can also be qualified by this module of the library, as in `List.map`.
pub fn adopts(module: &str, name: &str) -> bool {
    match module {
        "List" => ["length", "reverse", "append", "map", "foldl"].contains(&name),
        "Char" => ["ord", "chr"].contains(&name),
        "Float" => name == "toFloat" || name == "truncate" || metc_core::Math::ALL.iter().any(|it| it.name() == name),
        "IO" => ["print", "println"].contains(&name),
        _ => false,
    }
}

/// The modules that make this name public. Only error messages ask.
pub fn modules_with(space: Space, name: &str) -> Vec<&'static str> {
    static PARSED: LazyLock<Vec<(&str, Module)>> = LazyLock::new(|| {
        let module = |text| Module::new(parse(text, 0, Dialect::Surface), &mut Vec::new());
        LIBRARY.iter().map(|&(name, text)| (name, module(text))).collect()
    });
    let has_it = |module: &Module| module.names(space).any(|it| it.text == name && !module.is_private(it));
    PARSED.iter().filter(|(_, module)| has_it(module)).map(|(name, _)| *name).collect()
}

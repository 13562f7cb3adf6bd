//! `metc doc`: the reference for a module, in Markdown, from its comments.

use std::fs;
use std::path::Path;

use metc::{Checker, Diagnostics, Error, Language, Structure};
use metc_elaborate::{LIBRARY, PRELUDE};
use metc_syntax::outline::{Item, Outline, fenced};
use metc_syntax::{Dialect, Sources, decode};

/// The text of a module of the library.
pub fn in_library(name: &str) -> Option<&'static str> {
    [("Prelude", PRELUDE)].iter().chain(LIBRARY).find(|(module, _)| *module == name).map(|(_, text)| *text)
}

/// The names that an `import` in this folder can have.
pub fn modules_in(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let files = entries.filter_map(|entry| Some(entry.file_name().to_str()?.strip_suffix(".met")?.to_owned()));
    files.filter(|name| name.starts_with(char::is_uppercase)).chain(LIBRARY.iter().map(|it| it.0.to_owned())).collect()
}

pub fn is_surface(file: &Path) -> bool {
    Language::of_file(file) == Some(Language::Surface)
}

/// The decoded text of a surface-language file.
pub fn read(file: &Path) -> Result<String, Error> {
    let cannot = |reason: String| Error::Call(format!("cannot read {}: {reason}", file.display()));
    if !is_surface(file) {
        return Err(cannot("only the surface language, in a .met or .me file, has doc comments and tests".to_owned()));
    }
    let bytes = decode::read_file(file).map_err(|error| cannot(error.to_string()))?;
    let mut sources = Sources::new();
    let decoded = decode::load(&mut sources, &file.to_string_lossy(), &bytes);
    Ok(decoded.map_err(|error| Error::Rejected(Diagnostics::from_parts(sources, vec![error])))?.text.to_string())
}

/// `module` is a file, or the name of a module of the library.
pub fn page(module: &Path, structure: Option<Structure>) -> Result<String, Error> {
    let text = match module.to_str().and_then(in_library) {
        Some(text) => text.to_owned(),
        None if module.extension().is_none() => {
            return Err(Error::Call(format!(
                "{} is neither a module of the library nor a .met file",
                module.display()
            )));
        }
        None => Checker::new().structure(structure).check_file(module).and_then(|_| read(module))?,
    };
    metc::with_large_stack(|| {
        let outline = Outline::of(&text, Dialect::Surface);
        let title = format!("# {}", module.file_stem().unwrap_or_default().display());
        let structure = outline.structure.map(|name| format!("It needs the effect structure `{name}`."));
        let parts =
            [title, outline.summary.markdown()].into_iter().chain(structure).chain(outline.public().flat_map(section));
        Ok(Vec::from_iter(parts.filter(|part| !part.is_empty())).join("\n\n") + "\n")
    })
}

fn section(item: &Item) -> [String; 3] {
    [format!("## `{}`", item.name.text), fenced("haskell", item.heading), item.comment.markdown()]
}

//! Lays out `.met` and `.metx` text. It changes only white space, once `separators` has put each comma after its item.
//!
//! The tokens become `pieces`. `spacing` gives each its usual gap, and `marks` walks the tree to say how each is indented
//! and where a line may or must break. `lines` indents, and has `wrap` break what is too wide. Those steps repeat until
//! they add no break, which is why a second run changes nothing. `align` then pads columns, which moves no break.
//!
//! It must not know what a name means. This crate is internal to metc. Its interface is unstable.

mod align;
mod lines;
mod marks;
mod pieces;
mod separators;
mod spacing;
mod verify;
mod wrap;
mod write;

use std::borrow::Cow;

use metc_syntax::tree::File;
use metc_syntax::{Diagnostic, Dialect, parse};

use crate::pieces::{Lexed, Pieces};

/// Formats a text whose lines end in `\n`, or gives its syntax errors, with places that count from 0.
///
/// Like the parser, it recurses on the nesting of the text, so it needs as large a stack.
pub fn format(text: &str, dialect: Dialect) -> Result<String, Vec<Diagnostic>> {
    let file = parse(text, 0, dialect);
    if !file.errors.is_empty() {
        return Err(file.errors);
    }
    let lexed = Lexed::new(text);
    if let Cow::Owned(moved) = separators::make_trailing(&lexed) {
        return format(&moved, dialect);
    }
    let formatted = lay_out(Pieces::read(&lexed), file);
    verify::same_but_for_white_space(&lexed, &formatted).map_err(|error| vec![error])?;
    Ok(formatted)
}

/// Both are freed on return, which leaves their memory for the check.
fn lay_out(mut pieces: Pieces, file: File) -> String {
    let mut tables = Vec::new();
    let ranges = pieces.declarations();
    for (declaration, range) in file.declarations.iter().zip(&ranges) {
        loop {
            let breaks = pieces.added_breaks;
            spacing::reset(&mut pieces, range.clone());
            let inner_tables = marks::mark(&mut pieces, range.clone(), declaration);
            lines::lay_out(&mut pieces, range.clone());
            if pieces.added_breaks == breaks {
                break tables.extend(inner_tables);
            }
        }
    }
    tables.extend(marks::tables_of_declarations(&pieces, &file.declarations, &ranges));
    align::align(&mut pieces, &tables);
    write::write(&pieces)
}

//! A fourth effect structure: rows in which nothing commutes, so that only the innermost handler can be reached.
//!
//! `cargo run --example ordered_rows`

use std::error::Error;

use metc::structure::{EffectStructure, Item, ReferenceProgram, check_validity};

struct OrderedRows;

impl EffectStructure for OrderedRows {
    fn name(&self) -> String {
        "ordered".to_owned()
    }

    fn is_extension(&self, row: &[Item]) -> bool {
        row.iter().all(|item| matches!(item, Item::Label(_)))
    }

    fn equivalent(&self, left: &[Item], right: &[Item]) -> bool {
        left == right
    }

    /// So a mask can open the way to an outer handler.
    fn counts_duplicates(&self) -> bool {
        true
    }
}

/// What the program prints that has this term beneath a handler of `Tell`, beneath one of `Ask`.
fn run(term: &str) -> Result<String, metc::Error> {
    let source = format!(
        "effect Ask = ask : 1 => Int
effect Tell = tell : Int => 1

main : Int
main = handle<Ask> (handle<Tell> ({term}) with {{
  return x => let mod<Tell> y = x in y,
  tell _ resume => resume ()
}}) with {{
  return x => let mod<Ask> y = x in y,
  ask _ resume => resume 42
}}
"
    );
    let mut output = Vec::new();
    ReferenceProgram::from_source("ordered.metx", source, &OrderedRows)?.eval(&[], &mut output)?;
    Ok(String::from_utf8_lossy(&output).into_owned())
}

const SKIPPING: &str = "do ask ()";
const MASKING: &str = "let boxed = mask<Tell>(do ask ()) in let mod<Tell|> answer = boxed in answer";

fn main() -> Result<(), Box<dyn Error>> {
    check_validity(&OrderedRows)?;
    for term in [SKIPPING, MASKING] {
        println!("{term}\n{}", run(term).unwrap_or_else(|error| error.to_string()));
    }
    Ok(())
}

#[test]
fn an_outer_handler_takes_a_mask() {
    assert_eq!(check_validity(&OrderedRows), Ok(()));
    assert!(run(SKIPPING).unwrap_err().to_string().contains("[Tell, Ask]"));
    assert_eq!(run(MASKING).unwrap(), "42\n");
}

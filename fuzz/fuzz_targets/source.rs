//! Any bytes, as a file in each language: decoding, parsing, checking, messages, and all that follows up to CPS.
//! Also the formatter.

#![no_main]

use libfuzzer_sys::fuzz_target;
use metc::{Error, Language, Level, Program, Stage};
use metc_format::format;
use metc_syntax::{Dialect, parse};

fuzz_target!(|bytes: &[u8]| {
    for (_, language) in Language::SUFFIXES.into_iter().filter(|(suffix, _)| *suffix != "me") {
        let message = match Program::from_source("fuzz", bytes, language, None).and_then(compile) {
            Ok(warnings) => warnings,
            Err(Error::Rejected(diagnostics)) => diagnostics.to_string(),
            Err(other) => panic!("{other}"),
        };
        assert!(!message.contains(|c: char| c.is_control() && c != '\n'), "{message:?}");
    }
    if let Ok(text) = str::from_utf8(bytes) {
        metc::with_large_stack(|| {
            assert_formats(&text.replace('\r', "\n"));
            Ok(())
        })
        .expect("there is a stack");
    }
});

fn assert_formats(text: &str) {
    for dialect in [Dialect::Surface, Dialect::Core] {
        match format(text, dialect) {
            Ok(once) => assert_eq!(format(&once, dialect).as_ref(), Ok(&once)),
            Err(errors) => assert_eq!(errors, parse(text, 0, dialect).errors),
        }
    }
}

/// Returns the warnings.
fn compile(program: Program) -> Result<String, Error> {
    let core = program.to_core()?;
    if let Err(error) = Program::from_source("core", &core, Language::Core, None) {
        panic!("its core is rejected: {error}\n{core}");
    }
    program.emit(Level::Optimised, Stage::Cps)?;
    Ok(program.warnings().to_string())
}

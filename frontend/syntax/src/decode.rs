//! Bytes to text: the one place that knows about encodings and line ends.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use metc_core::Span;

use crate::diagnostic::{Diagnostic, Result};
use crate::sources::Sources;

/// The largest source that is accepted, in bytes.
pub const MAX_SOURCE_SIZE: usize = 64 << 20;

/// A decoded text, and the offset of its start among the [`Sources`].
#[derive(Clone)]
pub struct Text {
    pub text: Arc<str>,
    pub start: u32,
}

/// Stops one byte past the limit, which is enough for [`load`] to refuse the file.
pub fn read(stream: impl Read, likely_size: u64) -> io::Result<Vec<u8>> {
    let limit = MAX_SOURCE_SIZE as u64 + 1;
    let mut bytes = Vec::with_capacity(likely_size.min(limit) as usize);
    stream.take(limit).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    read(&file, file.metadata()?.len())
}

/// Adds a file to the sources. One that cannot be decoded is added as far as it can, so that the error has a place.
pub fn load(sources: &mut Sources, name: &str, bytes: &[u8]) -> Result<Text> {
    let (text, fault) = decode(bytes);
    let text: Arc<str> = if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }.into();
    let start = sources
        .add(name, text.clone())
        .ok_or_else(|| Diagnostic::error(Span::default(), "the sources together are larger than the limit of 4 GiB"))?;
    let end = start + text.len() as u32;
    match fault {
        None => Ok(Text { text, start }),
        Some(message) => Err(Diagnostic::error(Span { start: end, end }, message)),
    }
}

/// A text with `\n` line ends, in the encoding of a file, with any byte order mark of it and the end of its first line.
pub fn encode_like(file: &[u8], text: &str) -> Vec<u8> {
    let old = decode(file).0;
    let line_end = match old.find(['\r', '\n']).map(|at| &old.as_bytes()[at..]) {
        Some([b'\r', b'\n', ..]) => "\r\n",
        Some([b'\r', ..]) => "\r",
        _ => "\n",
    };
    let text = text.replace('\n', line_end);
    let units = std::iter::once(0xFEFF).chain(text.encode_utf16());
    match file {
        [0xFF, 0xFE, ..] => units.flat_map(u16::to_le_bytes).collect(),
        [0xFE, 0xFF, ..] => units.flat_map(u16::to_be_bytes).collect(),
        [0xEF, 0xBB, 0xBF, ..] => [&file[..3], text.as_bytes()].concat(),
        _ => text.into_bytes(),
    }
}

/// The text up to the first fault, and what that fault is.
fn decode(bytes: &[u8]) -> (String, Option<String>) {
    if bytes.len() > MAX_SOURCE_SIZE {
        return (String::new(), Some(format!("this file is larger than the limit of {} MiB", MAX_SOURCE_SIZE >> 20)));
    }
    let (mut text, mut is_whole) = match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => utf8(rest),
    };
    // A zero byte is valid UTF-8, but it means a wider encoding without its mark, or no text at all.
    if let Some(zero) = text.find('\0') {
        text.truncate(zero);
        is_whole = false;
    }
    (text, (!is_whole).then(|| "from here on, this file is not UTF-8 text; save it as UTF-8".to_owned()))
}

fn utf8(bytes: &[u8]) -> (String, bool) {
    let valid = str::from_utf8(bytes).unwrap_or_else(|_| bytes.utf8_chunks().next().map_or("", |it| it.valid()));
    (valid.to_owned(), valid.len() == bytes.len())
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> (String, bool) {
    let units = bytes.as_chunks().0.iter().map(|&pair| unit(pair));
    let text: String = char::decode_utf16(units).map_while(|decoded| decoded.ok()).collect();
    let is_whole = 2 * text.encode_utf16().count() == bytes.len();
    (text, is_whole)
}

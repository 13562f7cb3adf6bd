//! What the library's module `File` does.

use std::fs::{self, OpenOptions};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicI64, Ordering};

use super::{File, World};

/// The handle of standard input.
pub const INPUT: i64 = 0;

/// So many bytes are still a small part of the nursery.
pub const CHUNK: usize = 32 << 10;

/// The position of a constructor of `File.Cause`.
pub fn cause(error: &io::Error) -> i64 {
    match error.kind() {
        ErrorKind::NotFound => 0,
        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => 1,
        ErrorKind::AlreadyExists => 2,
        ErrorKind::IsADirectory | ErrorKind::NotADirectory => 3,
        ErrorKind::DirectoryNotEmpty => 4,
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => 5,
        ErrorKind::NotConnected if error.raw_os_error().is_none() => 6,
        ErrorKind::AddrInUse => 7,
        ErrorKind::ConnectionRefused => 8,
        ErrorKind::ConnectionReset | ErrorKind::ConnectionAborted | ErrorKind::BrokenPipe | ErrorKind::NotConnected => {
            9
        }
        _ => 10,
    }
}

pub fn closed() -> io::Error {
    io::Error::new(ErrorKind::NotConnected, "it is closed")
}

/// Never the same twice in a process, so that a handle from an earlier run is just closed.
pub fn fresh_number() -> i64 {
    static LAST: AtomicI64 = AtomicI64::new(INPUT);
    LAST.fetch_add(1, Ordering::Relaxed) + 1
}

impl<'a> World<'a> {
    /// The mode is the position of a constructor of `File.Mode`.
    pub(crate) fn open(&mut self, mode: i64, path: &str) -> io::Result<i64> {
        let mut options = OpenOptions::new();
        match mode {
            0 => options.read(true),
            1 => options.write(true).create(true).truncate(true),
            2 => options.append(true).create(true),
            _ => options.write(true).create_new(true),
        };
        let (file, handle) = ((self.open_file)(path, &mut options)?, fresh_number());
        self.files.insert(handle, file);
        Ok(handle)
    }

    pub(crate) fn file(&mut self, handle: i64) -> io::Result<&mut Box<dyn File + 'a>> {
        self.files.get_mut(&handle).ok_or_else(closed)
    }

    /// As many bytes as are at hand; none only at the end.
    pub(crate) fn read_some(&mut self, handle: i64) -> io::Result<Vec<u8>> {
        let source: &mut dyn Read = if handle == INPUT { &mut self.input } else { self.file(handle)? };
        let mut bytes = vec![0; CHUNK];
        loop {
            match source.read(&mut bytes) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                count => {
                    bytes.truncate(count?);
                    return Ok(bytes);
                }
            }
        }
    }
}

pub fn list(folder: &str) -> io::Result<Vec<String>> {
    let names = fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()));
    let mut names = names.collect::<io::Result<Vec<_>>>()?;
    names.sort();
    Ok(names)
}

/// Writes a new file beside the old one, and then puts it in that one's place.
pub fn save(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let permissions = match fs::metadata(path) {
        // A device or a pipe has no content to keep, and must not be replaced.
        Ok(old) if !old.is_file() => return fs::write(path, bytes),
        // Renaming would get round a ban on writing to the file.
        Ok(old) => OpenOptions::new().write(true).open(path).map(|_| Some(old.permissions()))?,
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    let target = beyond_links(path);
    let (staged, mut file) = loop {
        let staged = target.with_file_name(format!(".met-{}-{}", std::process::id(), fresh_number()));
        match fs::File::create_new(&staged) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            file => break (staged, file?),
        }
    };
    let replace = || {
        permissions.map_or(Ok(()), |permissions| file.set_permissions(permissions))?;
        file.write_all(bytes)?;
        file.sync_all()?;
        fs::rename(&staged, &target)
    };
    replace().inspect_err(|_| _ = fs::remove_file(&staged))
}

/// Where a chain of symbolic links ends, even if nothing is there yet.
fn beyond_links(path: &Path) -> PathBuf {
    /// Linux follows no more.
    const MOST_LINKS: usize = 40;
    let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(1 + MOST_LINKS).last().unwrap_or_default()
}

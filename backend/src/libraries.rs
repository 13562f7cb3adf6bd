//! The shared libraries that a program links to, and their functions.

#![allow(unsafe_code, reason = "loading a library for the JIT runs its code")]

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use libloading::os::unix::{Library as Loaded, RTLD_LOCAL, RTLD_NOW};

#[derive(Clone, Debug)]
pub enum Library {
    /// As in `z`, for `libz.so`.
    Named(String),
    /// As in `libz.so.1`, wherever the system keeps it.
    File(String),
    /// An absolute one.
    Path(PathBuf),
}

/// The libraries that have been loaded, to be searched in order.
pub struct Libraries(Vec<Loaded>);

/// Every program has these.
const STANDARD: [&str; 2] = ["libc.so.6", "libm.so.6"];

/// `libNAME.so` is absent without the library's headers, and can be a script for the linker. So versions are tried too.
const HIGHEST_VERSION: u32 = 40;

impl Library {
    /// A relative path begins at `folder`.
    pub fn new(name: &str, folder: &Path) -> Library {
        match name {
            _ if name.contains('/') => Library::Path(std::path::absolute(folder.join(name)).unwrap_or(name.into())),
            _ if name.ends_with(".so") || name.contains(".so.") => Library::File(name.to_owned()),
            _ => Library::Named(name.to_owned()),
        }
    }

    /// What the C compiler needs to link to it. None of the user's text begins a word.
    pub(crate) fn flags(&self) -> Vec<OsString> {
        match self {
            Library::Named(name) => vec![format!("-l{name}").into()],
            Library::File(name) => vec![format!("-l:{name}").into()],
            Library::Path(path) => {
                let folder = path.parent().unwrap_or(path);
                vec![path.into(), "-Xlinker".into(), "-rpath".into(), "-Xlinker".into(), folder.into()]
            }
        }
    }

    fn load(&self) -> Result<Loaded, String> {
        // SAFETY: whoever allows a program to call C trusts the libraries that it names.
        let open = |file: &Path| unsafe { Loaded::open(Some(file), RTLD_NOW | RTLD_LOCAL) };
        let loaded = match self {
            Library::Named(name) => open(format!("lib{name}.so").as_ref()).or_else(|error| {
                let mut versions = (0..=HIGHEST_VERSION).rev().map(|version| format!("lib{name}.so.{version}"));
                versions.find_map(|file| open(file.as_ref()).ok()).ok_or(error)
            }),
            Library::File(name) => open(name.as_ref()),
            Library::Path(path) => open(path),
        };
        loaded.map_err(|error| std::error::Error::source(&error).map_or_else(|| error.to_string(), ToString::to_string))
    }
}

impl Libraries {
    /// An error has the position of the library that cannot be loaded, and the reason.
    pub fn load<'a>(libraries: impl Iterator<Item = &'a Library>) -> Result<Libraries, (usize, String)> {
        let mut loaded = Libraries(Vec::new());
        for (position, library) in libraries.enumerate() {
            loaded.0.push(library.load().map_err(|reason| (position, reason))?);
        }
        loaded.0.extend(STANDARD.iter().filter_map(|file| Library::File((*file).to_owned()).load().ok()));
        Ok(loaded)
    }

    /// It is good for as long as the process lasts.
    pub fn address(&self, symbol: &str) -> Option<usize> {
        // SAFETY: only the address is taken.
        self.0
            .iter()
            .find_map(|library| unsafe { library.get::<*const u8>(symbol) }.ok().map(|it| it.into_raw() as usize))
    }
}

impl Drop for Libraries {
    /// None is ever unloaded, as it may have started a thread, or given out pointers.
    fn drop(&mut self) {
        self.0.drain(..).for_each(std::mem::forget);
    }
}

//! Matching a program's `foreign` and `link` declarations with the functions and libraries that are there.

use std::path::Path;

use metc_backend::{Libraries, Library};
use metc_core::{Foreign, TermKind, c, foreign_signature};
use metc_world::{HostFunction, Signature, system};

use crate::{Error, Program};

#[derive(Default)]
pub(crate) struct Foreigns {
    of_host: Vec<(Declared, Signature)>,
    of_c: Vec<Declared>,
    libraries: Vec<(Declared, Library)>,
}

/// The name by which the outside world knows a function or a library, and the place of its declaration.
struct Declared {
    name: String,
    place: String,
}

impl Foreigns {
    pub fn of(checked: &Program) -> Foreigns {
        let (program, sources, mut foreigns) = (checked.checked.program(), checked.sources(), Foreigns::default());
        for (&id, foreign) in &program.foreigns {
            let mut body = &program.definitions[id].body;
            while let TermKind::Lambda { body: inner, .. } = &*body.kind {
                body = inner;
            }
            let TermKind::Primitive { ty: Some(ty), .. } = &*body.kind else { continue };
            let place = sources.place(body.span);
            match foreign {
                Foreign::Host(name) => foreigns
                    .of_host
                    .extend(foreign_signature(ty).map(|it| (Declared { name: name.clone(), place }, it))),
                Foreign::C(prototype) => {
                    let function = c::Function::new(prototype, ty, program).ok();
                    foreigns.of_c.extend(function.map(|it| Declared { name: it.symbol, place }))
                }
            }
        }
        for (name, span) in &program.libraries {
            let folder = Path::new(sources.file(*span).name()).parent().unwrap_or(Path::new(""));
            foreigns
                .libraries
                .push((Declared { name: name.clone(), place: sources.place(*span) }, Library::new(name, folder)));
        }
        foreigns
    }

    /// Each of the host's must be one of these functions or of the system's, and have its type.
    pub fn link(&self, functions: &[HostFunction]) -> Result<(), Error> {
        for (Declared { name, place }, signature) in &self.of_host {
            let own = functions.iter().rfind(|function| function.name == *name).map(|it| it.signature.to_string());
            let fault = match own.or_else(|| system::find(name).map(|entry| entry.ty.to_owned())) {
                Some(ty) if ty == signature.to_string() => continue,
                Some(ty) => format!("its type is `{ty}`, and not `{signature}`"),
                None => "only a Rust program that embeds metc can supply one of its own".to_owned(),
            };
            return Err(Error::Call(format!("cannot link the host function `{name}`, declared at {place}: {fault}")));
        }
        Ok(())
    }

    /// Fails for this reason if the program has anything to do with C.
    pub fn refuse_c(&self, reason: &str) -> Result<(), Error> {
        let mut places =
            self.of_c.iter().chain(self.libraries.iter().map(|(declared, _)| declared)).map(|it| &it.place);
        places.next().map_or(Ok(()), |place| Err(Error::Call(format!("the program uses C, at {place}, but {reason}"))))
    }

    pub fn libraries(&self) -> impl Iterator<Item = &Library> {
        self.libraries.iter().map(|(_, library)| library)
    }

    /// Loads the libraries into this process, and finds the address of each C function.
    pub fn load_c(&self) -> Result<Vec<(String, usize)>, Error> {
        if self.of_c.is_empty() && self.libraries.is_empty() {
            return Ok(Vec::new());
        }
        let libraries = Libraries::load(self.libraries()).map_err(|(position, reason)| {
            let (Declared { name, place }, _) = &self.libraries[position];
            Error::Call(format!("cannot load the library `{name}`, linked at {place}: {reason}"))
        })?;
        let find = |Declared { name: symbol, place }: &Declared| match libraries.address(symbol) {
            Some(address) => Ok((symbol.clone(), address)),
            None => Err(Error::Call(format!(
                "cannot find the C function `{symbol}`, declared at {place}: it is neither in the C library nor in one that `link` names"
            ))),
        };
        self.of_c.iter().map(find).collect()
    }
}

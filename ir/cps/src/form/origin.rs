//! Where in the source a statement or an exit has come from.

use std::hash::{Hash, Hasher};
use std::num::NonZeroU32;

use metc_core::Span;

use super::{Handler, Name, Program};

/// An entry of [`Program::origins`], or by default none. All origins are equal, so that no pass can depend on one.
#[derive(Clone, Copy, Debug, Default, Eq)]
pub struct Origin(Option<NonZeroU32>);

/// What an origin stands for. It stays true when the code moves to another function.
#[derive(Clone, Copy, Debug)]
pub struct Written {
    /// The function or the handler.
    pub within: Name,
    pub span: Span,
}

impl PartialEq for Origin {
    fn eq(&self, _: &Origin) -> bool {
        true
    }
}

impl Hash for Origin {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl Origin {
    pub const NONE: Origin = Origin(None);

    pub fn index(self) -> Option<u32> {
        self.0.map(|number| number.get() - 1)
    }

    pub fn or(self, other: Origin) -> Origin {
        Origin(self.0.or(other.0))
    }
}

impl Program {
    pub(crate) fn new_origin(&mut self, within: Name, span: Span) -> Origin {
        self.origins.push(Written { within, span });
        Origin(NonZeroU32::new(self.origins.len() as u32))
    }

    /// One that stands for the handler itself. What only holds clean-ups has none.
    pub(crate) fn origin_of(&mut self, handler: &Handler) -> Origin {
        if handler.is_holding() {
            return Origin::NONE;
        }
        let effects: Vec<&str> = handler.effects.iter().map(|&effect| self.effects[effect].name.as_str()).collect();
        let name = self.names.push(format!("the handler of {}", effects.join(", ")));
        self.new_origin(name, handler.span)
    }
}

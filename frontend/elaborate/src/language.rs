//! The source languages, and the suffixes of their files.

use std::path::Path;

/// A source language.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// Modalities and type arguments are inferred.
    Surface,
    /// Core Met(X), written out.
    Core,
    /// System Fε, whose function types have rows of effects.
    SystemFEpsilon,
    /// System Fε with scoped, named handlers.
    SystemFEpsilonNamed,
    /// System C, which has capabilities and boxes.
    SystemC,
    /// System Ξ, which has only second-class capabilities.
    SystemXi,
}

impl Language {
    /// Each suffix that a file's name may have, with its language.
    pub const SUFFIXES: [(&str, Language); 7] = [
        ("met", Language::Surface),
        ("me", Language::Surface),
        ("metx", Language::Core),
        ("feps", Language::SystemFEpsilon),
        ("fsn", Language::SystemFEpsilonNamed),
        ("sysc", Language::SystemC),
        ("sysxi", Language::SystemXi),
    ];

    /// The language of a file whose name ends in `.suffix`, in either case.
    pub fn from_suffix(suffix: &str) -> Option<Language> {
        Language::SUFFIXES.into_iter().find(|(own, _)| own.eq_ignore_ascii_case(suffix)).map(|(_, language)| language)
    }

    #[doc(hidden)]
    pub fn of_file(path: &Path) -> Option<Language> {
        Language::from_suffix(path.extension()?.to_str()?)
    }
}

//! A file's declarations by their sort, since their order does not matter.

use metc_core::{Foreign, Span, Structure};
use metc_syntax::Diagnostic;
use metc_syntax::tree::{
    Alias, Aliased, Broken, Clause, Data, DeclarationKind, Effect, File, Import, Name, Origin, Quoted, Sort, Type,
    Visibility,
};
use rustc_hash::FxHashSet;

#[derive(Default)]
pub struct Module<'a> {
    pub structure: Option<(Structure, Span)>,
    pub imports: Vec<Import<'a>>,
    /// Of a broken type or effect, only the heading is here, if that could be read.
    pub data: Vec<Data<'a>>,
    pub effects: Vec<Effect<'a>>,
    pub aliases: Vec<Alias<'a>>,
    pub signatures: Vec<Signature<'a>>,
    pub libraries: Vec<Quoted>,
    pub equations: Vec<(Name<'a>, Clause<'a>)>,
    /// What a session has in the place of declarations. It has no parameters.
    pub term: Option<Clause<'a>>,
    pub broken: Vec<Broken<'a>>,
    pub warnings: Vec<Diagnostic>,
    /// Whether it lacks equations that its file has.
    pub is_skimmed: bool,
    /// Where the names are declared that other modules cannot use.
    private: FxHashSet<Span>,
    /// The words of the broken declarations.
    doubtful: FxHashSet<&'a str>,
}

pub struct Signature<'a> {
    pub name: Name<'a>,
    pub ty: Type<'a>,
    pub foreign: Option<Foreign>,
}

/// The name spaces of the top level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Space {
    Types,
    Effects,
    Operations,
    /// Definitions and constructors.
    Values,
}

impl<'a> Module<'a> {
    /// Adds the file's syntax errors to `errors`.
    pub fn new(file: File<'a>, errors: &mut Vec<Diagnostic>) -> Module<'a> {
        errors.extend(file.errors);
        let mut module = Module { warnings: file.warnings, is_skimmed: file.is_skimmed, ..Module::default() };
        for declaration in file.declarations {
            module.hide(&declaration.kind, declaration.visibility);
            module.add(declaration.kind, declaration.span);
        }
        module
    }

    fn hide(&mut self, declaration: &DeclarationKind, visibility: Visibility) {
        let (own, members) = match declaration {
            _ if visibility == Visibility::Public => return,
            DeclarationKind::Data(it) => (it.name, it.constructors.iter().map(|it| it.name.span).collect()),
            DeclarationKind::Effect(it) => (it.name, it.operations.iter().map(|it| it.name.span).collect()),
            DeclarationKind::Alias(Alias { name, .. })
            | DeclarationKind::Signature(name, _)
            | DeclarationKind::Foreign(_, name, _) => (*name, Vec::new()),
            DeclarationKind::Broken(Broken { name: Some(name), members, .. }) => {
                (*name, members.iter().map(|name| name.span).collect())
            }
            _ => return,
        };
        self.private.extend(members.into_iter().chain((visibility == Visibility::Private).then_some(own.span)));
    }

    fn add(&mut self, declaration: DeclarationKind<'a>, span: Span) {
        match declaration {
            DeclarationKind::Structure(structure) => self.structure = Some((structure, span)),
            DeclarationKind::Import(import) => self.imports.push(import),
            DeclarationKind::Data(data) => self.data.push(data),
            DeclarationKind::Effect(effect) => self.effects.push(effect),
            DeclarationKind::Alias(alias) => self.aliases.push(alias),
            DeclarationKind::Signature(name, ty) => self.signatures.push(Signature { name, ty, foreign: None }),
            DeclarationKind::Foreign(origin, name, ty) => {
                let foreign = Some(match origin {
                    Origin::Host(written) => Foreign::Host(written.as_ref().map_or(name.text, |it| &it.0).to_owned()),
                    Origin::C((prototype, _)) => Foreign::C(prototype.to_string()),
                });
                self.signatures.push(Signature { name, ty, foreign });
            }
            DeclarationKind::Link(library) => self.libraries.push(library),
            DeclarationKind::Equation(name, clause) => self.equations.push((name, clause)),
            DeclarationKind::Term(body) => {
                self.term = Some(Clause { parameters: Vec::new(), guard: None, body, head: span })
            }
            DeclarationKind::Broken(broken) => {
                match (broken.sort, broken.name.zip(broken.parameters.clone())) {
                    (Sort::Data, Some((name, parameters))) => {
                        self.data.push(Data { name, parameters, constructors: Vec::new() })
                    }
                    (Sort::Effect, Some((name, parameters))) => {
                        self.effects.push(Effect { name, parameters, operations: Vec::new() })
                    }
                    _ => {}
                }
                self.doubtful.extend(broken.text.split(|it: char| !it.is_ascii_alphanumeric() && !"_'".contains(it)));
                self.broken.push(broken);
            }
        }
    }

    /// What it declares in one name space, in the order of the source.
    pub fn names(&self, space: Space) -> impl Iterator<Item = Name<'a>> {
        let constructors = self.data.iter().flat_map(|data| &data.constructors).map(|it| it.name);
        let aliases = |of_rows| {
            self.aliases.iter().filter(move |it| matches!(it.meaning, Aliased::Row(_)) == of_rows).map(|it| it.name)
        };
        let mut names: Vec<_> = match space {
            Space::Types => self.data.iter().map(|data| data.name).chain(aliases(false)).collect(),
            Space::Effects => self.effects.iter().map(|effect| effect.name).chain(aliases(true)).collect(),
            Space::Operations => self.effects.iter().flat_map(|it| &it.operations).map(|it| it.name).collect(),
            Space::Values => constructors.chain(self.signatures.iter().map(|signature| signature.name)).collect(),
        };
        names.sort_by_key(|name| name.span);
        names.into_iter()
    }

    /// In a session, a definition needs no signature.
    pub fn defines(&self, value: &str) -> bool {
        self.names(Space::Values).chain(self.equations.iter().map(|(name, _)| *name)).any(|name| name.text == value)
    }

    pub fn is_private(&self, name: Name) -> bool {
        self.private.contains(&name.span)
    }

    pub fn has_broken(&self, sort: Sort) -> bool {
        self.broken.iter().any(|broken| broken.sort == sort)
    }

    /// Whether a broken declaration could have been meant to declare this name. Any of its words could: it may have a
    /// misspelt keyword, or have swallowed other declarations, as a comment that is never closed does.
    pub fn may_have_lost(&self, name: &str) -> bool {
        !self.doubtful.is_empty() && self.doubtful.contains(name.rsplit('.').next().unwrap_or(name))
    }
}

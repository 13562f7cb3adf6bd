//! Core programs that are built in code. Each part knows how to make the syntax tree that its text would have, so
//! such a program takes the same path as a `.metx` file.

mod terms;
mod types;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use bumpalo::Bump;
use metc_core::{Kind, Span, Structure};
use metc_syntax::decode::{self, Text};
use metc_syntax::diagnostic::Diagnostic;
use metc_syntax::lexer::{Token, TokenKind, tokenize};
use metc_syntax::{Dialect, MAX_NESTING, MAX_SOURCE_SIZE, NESTING_LIMIT, Sources, nesting_limit_in_words, parse, tree};

pub use self::terms::{Handler, Operator, Pattern, Term};
pub use self::types::{Modality, Type};
use crate::load::library::PRELUDE;
use crate::load::{self, Role, Signature, Unit};
use crate::pipeline::{Elaborated, elaborate};

/// Where a tree is being made.
#[derive(Clone, Copy)]
struct Site<'a> {
    names: &'a Bump,
    /// The length of the module's source.
    length: usize,
    span: Span,
}

impl<'a> Site<'a> {
    fn name(self, text: &str) -> tree::Name<'a> {
        tree::Name { text: self.names.alloc_str(text), span: self.span }
    }

    fn at(self, range: &Option<Range<usize>>) -> Site<'a> {
        let Some(range) = range else { return self };
        let [start, end] = [range.start, range.end].map(|offset| offset.min(self.length) as u32);
        Site { span: Span { start, end: end.max(start) }, ..self }
    }

    fn mask(self, effects: &[String]) -> tree::Mask<'a> {
        let item =
            |name: &String| tree::Type { kind: tree::TypeKind::Named(self.name(name), Vec::new()), span: self.span };
        tree::Mask(effects.iter().map(item).collect())
    }

    fn binders(self, binders: &[(String, Kind)]) -> Vec<tree::Binder<'a>> {
        binders
            .iter()
            .map(|(name, kind)| tree::Binder { name: self.name(name), kind: *kind, span: self.span })
            .collect()
    }
}

/// Defines a part of a program, as a function that makes its tree. One that is too deep drops its children, so
/// that nothing ever recurses past the limit.
macro_rules! part {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone)]
        pub struct $name {
            make: Option<std::sync::Arc<dyn for<'a> Fn(Site<'a>) -> tree::$name<'a> + Send + Sync>>,
            pub(super) depth: usize,
        }

        impl $name {
            fn new(
                depths: impl IntoIterator<Item = usize>,
                make: impl for<'a> Fn(Site<'a>) -> tree::$name<'a> + Send + Sync + 'static,
            ) -> $name {
                let depth = 1 + depths.into_iter().max().unwrap_or(0);
                $name { make: (depth <= metc_syntax::MAX_NESTING).then(|| std::sync::Arc::new(make) as _), depth }
            }

            pub(super) fn tree<'a>(&self, site: Site<'a>) -> tree::$name<'a> {
                self.make.as_ref().expect("its declaration is within the limit")(site)
            }
        }

        impl Drop for $name {
            fn drop(&mut self) {
                metc_core::drop_flat(self.make.take());
            }
        }

        impl std::fmt::Debug for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    };
}
use part;

type Declare = Arc<dyn for<'a> Fn(Site<'a>, &mut load::Module<'a>) + Send + Sync>;

/// The declarations of a whole program, in any order. It runs from the definition named `main`.
#[derive(Clone)]
pub struct Module {
    file: String,
    source: String,
    structure: Structure,
    declarations: Vec<Declare>,
    faults: Vec<String>,
    /// The name and the depth of the declaration that nests deepest.
    deepest: (String, usize),
}

/// The operations of an effect: each has a name, the type of its argument and the type of its result.
#[derive(Clone)]
struct Operations(Vec<(String, Type, Type)>);

impl Operations {
    fn new<'n>(operations: impl IntoIterator<Item = (&'n str, Type, Type)>) -> Operations {
        Operations(operations.into_iter().map(|(name, argument, result)| (name.to_owned(), argument, result)).collect())
    }

    /// An effect without operations is refused as one that is too deep is.
    fn depth(&self) -> usize {
        self.0.iter().map(|(_, argument, result)| argument.depth.max(result.depth)).max().unwrap_or(MAX_NESTING + 1)
    }

    fn effect<'a>(&self, site: Site<'a>, name: &str, parameters: &[(String, Kind)]) -> tree::Effect<'a> {
        let operations = self.0.iter().map(|(name, argument, result)| tree::Operation {
            name: site.name(name),
            binders: Vec::new(),
            parameter: argument.tree(site),
            result: result.tree(site),
        });
        tree::Effect { name: site.name(name), parameters: site.binders(parameters), operations: operations.collect() }
    }
}

fn owned(binders: &[(&str, Kind)]) -> Vec<(String, Kind)> {
    binders.iter().map(|&(name, kind)| (name.to_owned(), kind)).collect()
}

impl Module {
    /// Messages call the program `file`. They quote from `source`, at the places that [`Term::at`] gives; it may
    /// be empty.
    pub fn new(file: &str, source: &str, structure: Structure) -> Module {
        Module {
            file: file.into(),
            source: source.into(),
            structure,
            declarations: Vec::new(),
            faults: Vec::new(),
            deepest: Default::default(),
        }
    }

    /// `name : ty` with `name = body`
    pub fn define(&mut self, name: &str, ty: Type, body: Term) -> &mut Module {
        let own = name.to_owned();
        self.declare(name, ty.depth.max(body.depth), move |site, module| {
            let body = body.tree(site);
            let (site, span) = (Site { span: body.span, ..site }, body.span);
            module.signatures.push(Signature { name: site.name(&own), ty: ty.tree(site), foreign: None });
            module
                .equations
                .push((site.name(&own), tree::Clause { parameters: Vec::new(), guard: None, body, head: span }));
        })
    }

    /// `foreign name : ty`, for a function of the host.
    pub fn foreign(&mut self, name: &str, ty: Type) -> &mut Module {
        let own: Arc<str> = name.into();
        self.declare(name, ty.depth, move |site, module| {
            module.signatures.push(Signature {
                name: site.name(&own),
                ty: ty.tree(site),
                foreign: Some(metc_core::Foreign::Host(own.to_string())),
            });
        })
    }

    /// `data name parameter… = constructor field… | …`. `show` prints a constructor's name, so that must be a
    /// name of Met; all other names may be any text.
    pub fn data<'n>(
        &mut self,
        name: &str,
        parameters: &[(&str, Kind)],
        constructors: impl IntoIterator<Item = (&'n str, Vec<Type>)>,
    ) -> &mut Module {
        let constructors: Vec<_> = constructors.into_iter().map(|(name, fields)| (name.to_owned(), fields)).collect();
        let misnamed = constructors.iter().filter(|(name, _)| !is_plain_name(name));
        self.faults.extend(misnamed.map(|(name, _)| format!("`{name}` cannot name a constructor")));
        self.faults.extend(constructors.is_empty().then(|| format!("the type `{name}` has no constructor")));
        let depth = constructors.iter().flat_map(|(_, fields)| fields).map(|field| field.depth).max().unwrap_or(0);
        let (own, parameters) = (name.to_owned(), owned(parameters));
        self.declare(name, depth, move |site, module| {
            let constructors = constructors.iter().map(|(name, fields)| tree::Constructor {
                name: site.name(name),
                fields: Type::trees(fields, site),
                field_names: Vec::new(),
            });
            let (name, parameters) = (site.name(&own), site.binders(&parameters));
            module.data.push(tree::Data { name, parameters, constructors: constructors.collect() });
        })
    }

    /// `effect name parameter… = operation : argument => result | …`
    pub fn effect<'n>(
        &mut self,
        name: &str,
        parameters: &[(&str, Kind)],
        operations: impl IntoIterator<Item = (&'n str, Type, Type)>,
    ) -> &mut Module {
        let (own, parameters, operations) = (name.to_owned(), owned(parameters), Operations::new(operations));
        self.declare(name, operations.depth(), move |site, module| {
            module.effects.push(operations.effect(site, &own, &parameters));
        })
    }

    fn declare(
        &mut self,
        name: &str,
        depth: usize,
        declare: impl for<'a> Fn(Site<'a>, &mut load::Module<'a>) + Send + Sync + 'static,
    ) -> &mut Module {
        if depth > self.deepest.1 {
            self.deepest = (name.to_owned(), depth);
        }
        self.declarations.push(Arc::new(declare));
        self
    }
}

impl fmt::Debug for Module {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Module").field("file", &self.file).finish_non_exhaustive()
    }
}

fn is_plain_name(name: &str) -> bool {
    let whole = Span { start: 0, end: name.len() as u32 };
    let is_one_word = matches!(tokenize(name, 0).0[..], [Token { kind: TokenKind::Lower, span }, _] if span == whole);
    is_one_word && name != "_" && !name.contains(['#', '.'])
}

/// `sources` must be empty.
pub fn translate(module: &Module, sources: &mut Sources) -> Elaborated {
    let source = &module.source[..module.source.floor_char_boundary(MAX_SOURCE_SIZE)];
    let text = Text { text: source.into(), start: 0 };
    sources.add(&module.file, text.text.clone());
    let ((name, depth), limit) = (&module.deepest, nesting_limit_in_words());
    let too_deep = (*depth > NESTING_LIMIT.get())
        .then(|| format!("`{name}` nests deeper than {limit}, or has an effect without operations"));
    let faults: Vec<_> =
        module.faults.iter().chain(&too_deep).map(|it| Diagnostic::error(Span::default(), it)).collect();
    if !faults.is_empty() {
        return faults.into();
    }
    let prelude = decode::load(sources, "<prelude>", PRELUDE.as_bytes()).expect("the prelude is text");
    let (names, mut root) = (Bump::new(), load::Module::default());
    let site = Site { names: &names, length: source.len(), span: Span::default() };
    module.declarations.iter().for_each(|declare| declare(site, &mut root));
    let mut errors = Vec::new();
    let modules = [load::Module::new(parse(PRELUDE, prelude.start, Dialect::Surface), &mut errors), root];
    let units = [
        Unit::new("Prelude", prelude, Role::Prelude, Dialect::Surface),
        Unit::new("", text, Role::Root, Dialect::Core),
    ];
    elaborate(&units, &modules, module.structure, errors, false)
}

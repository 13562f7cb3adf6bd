//! Definitions: joining signatures with their equations, and giving each its place in the program.

use metc_core::{Definition, Foreign, GlobalId, Primitive, Span, Term, TermKind, TypeKind};
use metc_syntax::decode::Text;
use metc_syntax::diagnostic::{Diagnostic, Result};
use metc_syntax::tree::{self, Name};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{BuiltIn, Meaning, Names, TypeName, TypeScope};
use crate::load::{Module, Role};

/// A definition as it stands in the source.
#[derive(Clone)]
pub struct Written<'a> {
    pub unit: usize,
    pub name: Name<'a>,
    /// Only an entry of a session may leave it out.
    pub signature: Option<&'a tree::Type<'a>>,
    /// Those without a syntax error, which may be none.
    pub clauses: Vec<&'a tree::Clause<'a>>,
    pub has_broken_clause: bool,
    /// For a `foreign` declaration, which has no clauses.
    pub foreign: Option<&'a Foreign>,
    /// Whether it holds the term that was typed in a session.
    pub is_term: bool,
    /// For a copy of one of the library's functions: the place in the program that answers for its `panic`.
    pub caller: Option<Span>,
}

/// A definition of the library, which joins the program when something first mentions it.
pub(super) struct Lazy<'a> {
    written: Written<'a>,
    pub id: Option<GlobalId>,
}

impl<'a> Names<'a> {
    pub(super) fn declare_definitions(&mut self, module: &'a Module<'a>, errors: &mut Vec<Diagnostic>) {
        let unit = &self.view.units[self.view.viewer];
        self.program.libraries.extend(module.libraries.iter().map(|(name, span)| (name.to_string(), *span)));
        for (written, fault) in join(module, self.view.viewer, unit.role == Role::Entry) {
            let (name, is_term) = (written.name, written.is_term);
            let meaning = match fault {
                Some(error) => Err(error),
                None if unit.is_lazy()
                    && let Some(Foreign::Host(host_name)) = written.foreign
                    && let Some(key) = host_name.strip_prefix("primitive.") =>
                {
                    Ok(self.primitive(key))
                }
                None if unit.is_lazy() => {
                    self.lazy.push(Lazy { written, id: None });
                    Ok(Meaning::Lazy(self.lazy.len() - 1))
                }
                None => self.define(written).map(Meaning::Global),
            };
            self.restore(TypeScope::default());
            if let (Role::Root, "main", &Ok(Meaning::Global(main))) = (unit.role, name.text, &meaning) {
                self.program.main = Some(main);
            }
            let meaning = meaning.unwrap_or_else(|error| {
                errors.push(error);
                Meaning::Broken
            });
            if !is_term {
                self.values.declare(name, self.view.viewer, module.is_private(name), meaning);
            }
        }
    }

    /// What a module of the library declares with `foreign "primitive.NAME"`.
    fn primitive(&self, name: &str) -> Meaning {
        let primitive = Primitive::all().find(|it| it.name() == name).expect("the library is sound");
        Meaning::BuiltIn(match self.types.in_unit(self.view.viewer, "Order").and_then(|it| it.meaning) {
            Some(TypeName::Data(order)) if primitive == Primitive::Compare => BuiltIn::Ordering(order),
            _ => BuiltIn::Primitive(primitive),
        })
    }

    /// A function that can panic is copied for each `mention` in the program, so that the error can have that place.
    pub(super) fn force(&mut self, index: usize, mention: Option<Span>) -> Result<GlobalId> {
        let (Lazy { written, id }, units) = (&self.lazy[index], self.view.units);
        let Text { text, start } = &units[written.unit].text;
        let source = |Span { start: from, end }| &text[(from - start) as usize..(end - start) as usize];
        let panics = || written.clauses.iter().any(|clause| source(clause.body.span).contains("panic "));
        let caller = mention.filter(|_| !units[self.view.viewer].is_lazy() && panics());
        if let (&Some(id), None) = (id, caller) {
            return Ok(id);
        }
        // Its signature must not see the names of the place that mentions it.
        let written = Written { caller, ..written.clone() };
        let view = self.view_from(written.unit);
        let outer = (std::mem::replace(&mut self.view, view), std::mem::take(&mut self.local_effects));
        let id = self.define(written);
        (self.view, self.local_effects) = outer;
        if caller.is_some() { id } else { Ok(*self.lazy[index].id.insert(id?)) }
    }

    /// Gives a definition its place in the program. Its body comes later.
    fn define(&mut self, written: Written<'a>) -> Result<GlobalId> {
        let unit = &self.view.units[written.unit];
        let name = match unit.role {
            Role::Library | Role::Module => format!("{}.{}", unit.name, written.name.text),
            _ => written.name.text.to_owned(),
        };
        let (ty, span) = (written.signature.map_or(Ok(TypeKind::unit()), |it| self.ty(it))?, written.name.span);
        let id = self.program.definitions.push(Definition { name, ty, body: Term::unit(span), span });
        if written.signature.is_none() {
            self.uninferred.insert(id);
        }
        self.untranslated.push_back((id, written));
        Ok(id)
    }

    /// A function that gathers its arguments, and passes them to the host.
    pub fn foreign_body(&mut self, id: GlobalId, foreign: &Foreign) -> Result<Term> {
        let Definition { mut ty, span, .. } = self.program.definitions[id].clone();
        let mut parameters = Vec::new();
        while let TypeKind::Function(parameter, result) = &*ty.clone() {
            parameters.push((self.fresh_var("x"), parameter.clone()));
            ty = result.clone();
        }
        if parameters.is_empty() {
            let error = Diagnostic::error(span, "the type of a `foreign` declaration must be a plain function's");
            return Err(error.with_hint("one that needs no argument takes `1`"));
        }
        self.program.foreigns.insert(id, foreign.clone());
        let (arguments, types) = parameters.iter().map(|(var, ty)| (Term::var(*var, span), ty.clone())).unzip();
        let call = TermKind::Primitive {
            primitive: Primitive::Foreign(id),
            ty: Some(TypeKind::function(TypeKind::tuple(types), ty)),
            operands: vec![Term::new(TermKind::Tuple(arguments), span)],
        };
        Ok(parameters.into_iter().rfold(Term::new(call, span), |body, (parameter, ty)| {
            Term::new(TermKind::Lambda { parameter, ty, body }, span)
        }))
    }
}

/// Each definition, with what is wrong with it. Those without a signature come first, so that the others can use them.
fn join<'a>(module: &'a Module<'a>, unit: usize, may_lack_signature: bool) -> Vec<(Written<'a>, Option<Diagnostic>)> {
    let broken: FxHashSet<_> = module.broken.iter().filter_map(|it| Some(it.name?.text)).collect();
    let bare = |name: Name<'a>| Written {
        unit,
        name,
        signature: None,
        clauses: Vec::new(),
        has_broken_clause: broken.contains(name.text),
        foreign: None,
        is_term: false,
        caller: None,
    };
    let signed = module.signatures.iter().map(|it| Written {
        signature: Some(&it.ty),
        foreign: it.foreign.as_ref(),
        ..bare(it.name)
    });
    let mut joined: Vec<_> = signed.collect();
    let mut positions: FxHashMap<_, _> =
        joined.iter().enumerate().map(|(at, written)| (written.name.text, at)).collect();
    let mut repeated = FxHashMap::default();
    for (name, clause) in &module.equations {
        let at = *positions.entry(name.text).or_insert_with(|| {
            joined.push(bare(*name));
            joined.len() - 1
        });
        let Written { clauses, foreign, .. } = &mut joined[at];
        if foreign.is_some() || clauses.first().is_some_and(|first| first.parameters.is_empty()) {
            repeated.entry(name.text).or_insert(name.span);
        }
        clauses.push(clause);
    }
    joined.rotate_left(module.signatures.len());
    let term = module.term.iter().map(|clause| Written {
        clauses: vec![clause],
        is_term: true,
        ..bare(Name { text: "it", span: clause.head })
    });
    let fault = |Written { name: Name { text, span }, signature, clauses, foreign, .. }: &Written| {
        if let Some(&again) = repeated.get(text) {
            Some(
                Diagnostic::error(again, format!("`{text}` is defined twice"))
                    .with_label(*span, "it is introduced here"),
            )
        } else if signature.is_none() && module.may_have_lost(text) {
            Some(Diagnostic::consequence())
        } else if signature.is_none() && !may_lack_signature {
            let error = Diagnostic::error(*span, format!("`{text}` has no signature"));
            Some(error.with_hint(match *text {
                "private" => "`private` goes before a signature, and not before the definition".to_owned(),
                _ => format!("give its type on a line of its own: `{text} : Type`"),
            }))
        } else {
            // Any broken declaration may have been meant as its definition.
            (clauses.is_empty() && foreign.is_none() && module.broken.is_empty() && !module.is_skimmed)
                .then(|| Diagnostic::error(*span, format!("`{text}` has a signature, but no definition")))
        }
    };
    joined
        .into_iter()
        .chain(term)
        .map(|written| (fault(&written), written))
        .map(|(fault, written)| (written, fault))
        .collect()
}

//! Applications. Left-out type arguments come from the expected type, the ambient effects, and then the arguments.
//!
//! The arguments are checked in the order of how much their types can tell, whatever the order of their evaluation.

use std::cell::Cell;
use std::rc::Rc;

use metc_core::{Argument, Binding, GlobalId, Kind, Primitive, Span, Term, TermKind, Type, TypeKind, TypeParameter};
use metc_syntax::diagnostic::{Diagnostic, Result, counted};
use metc_syntax::tree::{self, Name, Operator};

use super::build::{Deferred, apply, defer, let_in};
use super::convert::describe;
use super::matcher::Form;
use super::mismatch::MISSING_ARGUMENT;
use super::{Checker, Typed};
use crate::desugar::ast;
use crate::resolve::{BuiltIn, Value};

const NO_PLACE: &str = "this argument has no place";

/// An argument of a call.
#[derive(Clone, Copy)]
pub enum Item<'a> {
    Term(&'a ast::Term<'a>),
    Type(&'a tree::Type<'a>),
}

impl<'a> Item<'a> {
    pub fn of(argument: &'a ast::Argument<'a>) -> Item<'a> {
        match argument {
            ast::Argument::Term(term) => Item::Term(term),
            ast::Argument::Type(ty) => Item::Type(ty),
        }
    }

    pub fn term(&self) -> Option<&'a ast::Term<'a>> {
        match self {
            Item::Term(term) => Some(term),
            Item::Type(_) => None,
        }
    }

    fn span(&self) -> Span {
        match self {
            Item::Term(term) => term.span,
            Item::Type(ty) => ty.span,
        }
    }
}

/// The head of a call and all its arguments: `(f a) b` is `f a b`.
pub fn spine<'a>(mut term: &'a ast::Term<'a>) -> (&'a ast::Term<'a>, Vec<Item<'a>>) {
    let mut items = Vec::new();
    while let ast::TermKind::Apply(head, arguments) = &term.kind {
        items.extend(arguments.iter().rev().map(Item::of));
        term = head;
    }
    items.reverse();
    (term, items)
}

/// How much a term's type depends on the one that is expected of it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Openness {
    Fixed,
    /// It can be instantiated, or its parts can be boxed.
    Flexible,
    /// Even its parameters can have any type.
    Function,
}

/// An argument whose type is known, but which waits for the result of its call to meet the expected type.
struct Unchecked<'a> {
    term: &'a ast::Term<'a>,
    ty: Type,
    checked: Rc<Cell<Option<Deferred<'a, Term>>>>,
}

impl<'a> Checker<'a, '_> {
    pub fn call(&mut self, term: &'a ast::Term<'a>, expected: Option<&Type>) -> Result<Typed<'a>> {
        let (head, items) = spine(term);
        let mut items = items.as_slice();
        match head.kind {
            ast::TermKind::Name(name) => {
                let given = items.iter().filter_map(Item::term).count();
                self.named_call(name, items, expected).map_err(|error| self.with_arity(error, name, given))
            }
            ast::TermKind::Do(name, argument, is_written) => {
                let performed = self.perform(*name, (argument, is_written), &mut items, expected, head.span)?;
                self.apply(performed, items, expected).map_err(|mut error| {
                    if error.span == head.span {
                        error.hints.push("an operation takes one argument; several go in a tuple".to_owned());
                    }
                    error
                })
            }
            _ => self.infer(head).and_then(|function| self.apply(function, items, expected)),
        }
    }

    /// Adds the function's type to an error that comes of giving it too many arguments, or too few.
    fn with_arity(&mut self, error: Diagnostic, name: Name<'a>, given: usize) -> Diagnostic {
        let is_miscounted = error.labels.iter().any(|it| it.1 == NO_PLACE) || error.hints == [MISSING_ARGUMENT];
        let alone = (is_miscounted && error.span.start == name.span.start).then(|| self.named_call(name, &[], None));
        let Some(Ok(function)) = alone else { return error };
        let ty = self.holes.resolve(function.apparent_type());
        let results = std::iter::successors(Some(ty.bare()), |ty| match ty {
            TypeKind::Function(_, result) => Some(result.bare()),
            _ => None,
        });
        let (takes, ty) = (counted(results.count() - 1, "argument"), self.show(&ty));
        error.with_note(format!("`{}` has type `{ty}`, so it takes {takes}, but it is given {given}", name.text))
    }

    fn named_call(&mut self, name: Name<'a>, mut items: &[Item<'a>], expected: Option<&Type>) -> Result<Typed<'a>> {
        let function = match self.variable(name) {
            Some(local) if items.is_empty() || !local.is_open || self.is_polymorphic(&local.ty) => {
                self.infer_variable(&local, name.span)?
            }
            Some(local) => {
                let ty = self.holes.guarded(&local.ty);
                Typed { name: local.name, ..Typed::new(self.variable_at(&local, &ty, name.span)?, ty, name.span) }
            }
            None => match self.names.value(name, &self.variables)? {
                Value::BuiltIn(built_in) => {
                    self.note_built_in(name.span, built_in);
                    let (mut operands, arity) = (0, self.names.arity(built_in));
                    let is_own = |item: &&Item| {
                        operands += usize::from(item.term().is_some());
                        if item.term().is_some() { operands <= arity } else { operands == 0 }
                    };
                    let own;
                    (own, items) = items.split_at(items.iter().take_while(is_own).count());
                    let span = own.last().map_or(name.span, |last| name.span.to(last.span()));
                    let expected = expected.filter(|_| items.is_empty());
                    let unit = (name.text == "unit")
                        .then(|| "`unit` is a constructor, so it cannot name a variable".to_owned());
                    let hint = self.names.how_to_perform(name).or(unit);
                    // An operation `log` without its `do` is the logarithm.
                    let amend = |error: &mut Diagnostic| hint.iter().for_each(|hint| error.hints = vec![hint.clone()]);
                    self.amending(|this| this.operation(built_in, own, expected, span), amend)?
                }
                Value::CleanUps { are_run } => self.clean_ups(name, are_run, &mut items)?,
                Value::Global(id) => match self.projection(id, &mut items)? {
                    Some(component) => component,
                    None => self.global(id, name),
                },
            },
        };
        self.apply(function, items, expected)
    }

    pub fn apply(&mut self, mut call: Typed<'a>, items: &[Item<'a>], expected: Option<&Type>) -> Result<Typed<'a>> {
        let (callee, mut unchecked) = (call.name, Vec::new());
        let mut items = items.iter().peekable();
        while let Some(item) = items.peek() {
            let guarded = self.holes.guarded(&call.ty);
            let is_unknown = self.holes.unsolved(&guarded).is_some();
            match (&*guarded, **item) {
                (TypeKind::Forall(binder, body), Item::Type(written)) => {
                    let argument = self.written_argument(written, binder.kind)?;
                    call.span = call.span.to(written.span);
                    call = self.instantiate(call, *binder, body, argument)?;
                    items.next();
                }
                (TypeKind::Forall(..), Item::Term(_)) => call = self.instantiate_all(call)?,
                (TypeKind::Function(parameter, result), Item::Term(term)) => {
                    let span = call.span.to(term.span);
                    let function = self.change_boxes(call, &guarded)?;
                    let checked = Rc::new(Cell::new(None));
                    unchecked.push(Unchecked { term, ty: parameter.clone(), checked: Rc::clone(&checked) });
                    let applied = defer(move |builder| {
                        let argument = checked.take().expect("every argument is checked before its call is built");
                        apply(function(builder), argument(builder), span)
                    });
                    call = Typed::new(applied, result.clone(), span);
                    items.next();
                }
                // As in `id f x`: the arguments so far may tell what is being called.
                _ if is_unknown && !unchecked.is_empty() => self.check_arguments(&mut unchecked)?,
                (_, Item::Term(_)) if is_unknown => {
                    let function = TypeKind::function(self.hole(), self.hole());
                    self.unify(&guarded, &function)
                        .map_err(|clash| self.mismatch(clash, &describe(call.name), &function, &guarded, call.span))?;
                }
                _ => return Err(self.not_applicable(&call, callee, item)),
            }
        }
        if !unchecked.is_empty() {
            self.anticipate(&call.ty, expected, call.span)?;
            self.check_arguments(&mut unchecked)?;
        }
        Ok(call)
    }

    fn check_arguments(&mut self, unchecked: &mut Vec<Unchecked<'a>>) -> Result<()> {
        if let [only] = &unchecked[..] {
            only.checked.set(Some(self.check(only.term, &only.ty)?));
            unchecked.clear();
            return Ok(());
        }
        let checked = self.check_all(unchecked.iter().map(|it| (it.term, &it.ty)).collect())?;
        unchecked.drain(..).zip(checked).for_each(|(argument, term)| argument.checked.set(Some(term)));
        Ok(())
    }

    /// Checks terms whose types may share holes.
    pub fn check_all(&mut self, terms: Vec<(&'a ast::Term<'a>, &Type)>) -> Result<Vec<Deferred<'a, Term>>> {
        if self.manner.is_hasty || terms.len() < 2 || self.holes.open == 0 && !self.holes.has_rows() {
            return terms.into_iter().map(|(term, ty)| self.check(term, ty)).collect();
        }
        // A type that is only a hole would take the first that it meets as it stands.
        let turn =
            |(at, &(term, ty)): (usize, &(_, &Type))| (self.openness(term), self.holes.unsolved(ty).is_some(), at);
        let mut turns: Vec<_> = terms.iter().enumerate().map(turn).collect();
        turns.sort_unstable();
        let mut checked: Vec<_> = terms.iter().map(|_| None).collect();
        for (.., at) in turns {
            checked[at] = Some(self.check(terms[at].0, terms[at].1)?);
        }
        Ok(checked.into_iter().flatten().collect())
    }

    fn openness(&mut self, term: &'a ast::Term<'a>) -> Openness {
        match term.kind {
            ast::TermKind::Piped(inner) => self.openness(inner),
            ast::TermKind::Function(_) => Openness::Function,
            ast::TermKind::Name(name) => match self.type_of_name(name.text) {
                Some(ty) if !self.is_polymorphic(&ty) && self.holes.unsolved(&ty).is_none() => Openness::Fixed,
                _ => Openness::Flexible,
            },
            ast::TermKind::Tuple(_) | ast::TermKind::List(_) | ast::TermKind::Record(_) => Openness::Flexible,
            ast::TermKind::Binary(Operator::Cons, _) => Openness::Flexible,
            ast::TermKind::Apply(head, _) if matches!(head.kind, ast::TermKind::Name(it) if self.names.constructor(it.text).is_some()) => {
                Openness::Flexible
            }
            _ => Openness::Fixed,
        }
    }

    /// What it guards. `None` for a built-in.
    pub fn type_of_name(&mut self, name: &str) -> Option<Type> {
        let ty = match self.variables.get(name) {
            Some(local) => &local.ty,
            None => {
                let id = self.names.global(name)?;
                &self.names.program.definitions[id].ty
            }
        };
        Some(self.holes.guarded(ty))
    }

    fn not_applicable(&mut self, call: &Typed<'a>, callee: Option<&str>, item: &Item) -> Diagnostic {
        let (what, ty) = (describe(call.name), self.show(call.apparent_type()));
        let message = match (item, call.name, callee) {
            (Item::Type(_), ..) => format!("{what} has type `{ty}`, which takes no type argument"),
            (_, None, Some(callee)) => format!("`{callee}` is given too many arguments: by here its result is `{ty}`"),
            _ => format!("{what} has type `{ty}`, so it is not a function"),
        };
        let error = Diagnostic::error(call.span, message).with_label(item.span(), NO_PLACE);
        if ty == "1" { error.with_hint("is a `;` missing before it?") } else { error }
    }

    /// A constructor or a primitive, with its type arguments and at most all of its operands.
    pub fn operation(
        &mut self,
        built_in: BuiltIn,
        items: &[Item<'a>],
        expected: Option<&Type>,
        span: Span,
    ) -> Result<Typed<'a>> {
        let (written, given) = items.split_at(items.iter().take_while(|item| item.term().is_none()).count());
        let is_saturated = given.len() == self.names.arity(built_in);
        let arguments = self.type_arguments(built_in, written, expected.filter(|_| is_saturated), span)?;
        let (mut operands, result) = self.operand_types(built_in, &arguments);
        let missing = operands.split_off(given.len());
        let ty = missing.iter().rfold(result, |result, operand| TypeKind::function(operand.clone(), result));
        self.anticipate(&ty, expected, span)?;
        let given = given.iter().filter_map(Item::term).zip(&operands);
        // Operands that are numbers, or that share nothing, have nothing to tell each other.
        let is_in_order = matches!(built_in, BuiltIn::Tuple(_))
            || built_in.primitive().is_some_and(|it| !matches!(it.type_parameter(), Some(TypeParameter::Element)));
        let given: Vec<_> = match is_in_order {
            true => given.map(|(term, ty)| self.check(term, ty)).collect::<Result<_>>()?,
            false => self.check_all(given.collect())?,
        };

        let term = defer(move |builder| {
            let (mut operands, mut bindings) = (builder.all(given), Vec::new());
            // What is unsaturated becomes a function of the rest, after its operands have been evaluated.
            for operand in operands.iter_mut().filter(|_| !is_saturated) {
                let var = builder.names.fresh_var("given");
                bindings.push(Binding::Value(Some(var), std::mem::replace(operand, Term::var(var, span))));
            }
            let parameters: Vec<_> = missing.iter().map(|ty| (builder.names.fresh_var("x"), ty)).collect();
            operands.extend(parameters.iter().map(|&(var, _)| Term::var(var, span)));
            let place = builder.names.caller.unwrap_or(span);
            let saturated = built_in.saturated(builder.holes.resolve(&arguments), operands, place);
            let function = parameters.into_iter().rfold(saturated, |body, (parameter, ty)| {
                Term::new(TermKind::Lambda { parameter, ty: builder.holes.resolve(ty), body }, span)
            });
            let_in(bindings, function)
        });
        Ok(Typed::new(term, ty, span))
    }

    /// Those that are written, then those of an expected type of the same form, and otherwise fresh ones.
    pub fn type_arguments(
        &mut self,
        of: BuiltIn,
        written: &[Item<'a>],
        expected: Option<&Type>,
        span: Span,
    ) -> Result<Vec<Argument>> {
        let kinds: Vec<_> = match of {
            BuiltIn::Constructor(it) => self.names.program.data[it.data].parameters.iter().map(|it| it.kind).collect(),
            BuiltIn::Tuple(size) => vec![Kind::Any; size],
            _ => match of.primitive().and_then(Primitive::type_parameter) {
                Some(TypeParameter::Element) => vec![Kind::Abs],
                Some(_) => vec![Kind::Any],
                None => Vec::new(),
            },
        };
        if let Some(extra) = written.get(kinds.len()) {
            return Err(Diagnostic::error(extra.span(), "this type argument is one too many"));
        }
        let known = match (of, expected.map(|expected| self.holes.guarded(expected)).as_deref()) {
            (BuiltIn::Constructor(it), Some(TypeKind::Data(data, arguments))) if it.data == *data => arguments.clone(),
            (BuiltIn::Tuple(size), Some(TypeKind::Tuple(components))) if components.len() == size => {
                components.iter().cloned().map(Argument::Type).collect()
            }
            (BuiltIn::Primitive(it), expected) if it.type_parameter() == Some(TypeParameter::Numeric) => {
                vec![Argument::Type(if expected == Some(&TypeKind::Int) { TypeKind::int() } else { self.number() })]
            }
            _ => Vec::new(),
        };
        let arguments = kinds.into_iter().enumerate().map(|(at, kind)| match (written.get(at), known.get(at)) {
            (Some(Item::Type(written)), _) => self.written_argument(written, kind),
            (_, Some(known)) => Ok(known.clone()),
            _ => Ok(self.omitted_argument(kind, span)),
        });
        arguments.collect()
    }

    /// The types of the operands, and of the result.
    pub fn operand_types(&mut self, built_in: BuiltIn, arguments: &[Argument]) -> (Vec<Type>, Type) {
        let mut types = arguments.iter().filter_map(|argument| match argument {
            Argument::Type(ty) => Some(ty.clone()),
            Argument::Row(_) => None,
        });
        match built_in {
            BuiltIn::Constructor(it) => {
                (self.names.program.field_types(it, arguments), TypeKind::data(it.data, arguments.to_vec()))
            }
            BuiltIn::Tuple(_) => (types.clone().collect(), TypeKind::tuple(types.collect())),
            BuiltIn::Ordering(order) => (
                self.operand_types(BuiltIn::Primitive(Primitive::Compare), arguments).0,
                TypeKind::data(order, Vec::new()),
            ),
            BuiltIn::Primitive(primitive) => {
                let carried = types.next().unwrap_or_else(TypeKind::unit);
                if let Some(TypeParameter::Ordered | TypeParameter::Comparable) = primitive.type_parameter() {
                    self.compared.push(carried.clone());
                }
                primitive.signature(&carried)
            }
        }
    }

    /// In METL, `fst` and `snd` are matches. So on a name for a boxed pair they give a boxed component.
    fn projection(&mut self, function: GlobalId, items: &mut &[Item<'a>]) -> Result<Option<Typed<'a>>> {
        let Some(index) = ["fst", "snd"].iter().position(|name| self.names.is_from_prelude(function, name)) else {
            return Ok(None);
        };
        let Some((Item::Term(pair @ ast::Term { kind: ast::TermKind::Name(_), .. }), rest)) = items.split_first()
        else {
            return Ok(None);
        };
        let pair = self.infer(pair)?;
        let component = match &*self.holes.guarded(&pair.ty) {
            TypeKind::Tuple(components) if components.len() == 2 && self.holes.boxes(&pair.ty).next().is_some() => {
                components[index].clone()
            }
            _ => return Ok(None),
        };
        *items = rest;
        Ok(Some(self.part_of(pair, Form::Tuple, [index, 2], component)))
    }
}

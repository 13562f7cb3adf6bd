//! From the syntax trees of a program's modules to one core program.

use bumpalo::Bump;
use metc_core::{DataId, DataKinds, GlobalId, Primitive, Program, Span, Structure, Term, TermKind, Var};
use metc_syntax::Dialect;
use metc_syntax::diagnostic::{Diagnostic, Result};
use rustc_hash::FxHashMap;

use crate::load::{Module, Role, Unit};
use crate::resolve::{Names, Written};
use crate::survey::Survey;
use crate::{desugar, infer, written_core};

/// A translation that the kernel has yet to check.
#[derive(Default)]
pub struct Elaborated {
    /// Absent if the declarations are at fault. A definition with an error has a stand-in for its body.
    pub program: Option<Program>,
    pub diagnostics: Vec<Diagnostic>,
    pub additions: Additions,
    /// Present if it was asked for, unless two declarations have one name.
    pub survey: Option<Survey>,
    /// Where each variable of the written core is bound.
    pub(crate) binders: FxHashMap<Var, Span>,
}

/// What the last unit has added to a program.
#[derive(Clone, Debug, Default)]
pub struct Additions {
    /// Its definitions, and those of the modules that it imports, directly or not.
    pub definitions: Vec<GlobalId>,
    /// The definitions of the whole session that a later entry can still name.
    pub visible: Vec<GlobalId>,
    /// Where it is a term: the definition that holds it, and its most general type.
    pub term: Option<(GlobalId, String)>,
    /// The data types whose values print as lists within the term, each with the function that gives the list.
    pub listers: Vec<(DataId, GlobalId)>,
    /// Whether a later entry would know the term as `it`.
    pub is_named: bool,
}

impl From<Vec<Diagnostic>> for Elaborated {
    fn from(diagnostics: Vec<Diagnostic>) -> Elaborated {
        Elaborated { diagnostics, ..Elaborated::default() }
    }
}

/// Each unit comes after those that it imports. Neither the `errors` of loading them nor an error in one definition
/// stops the others. A survey is of the last unit, and leaves out the bodies of the user's other definitions.
pub(crate) fn elaborate(
    units: &[Unit],
    modules: &[Module],
    structure: Structure,
    errors: Vec<Diagnostic>,
    is_surveyed: bool,
) -> Elaborated {
    let (spellings, mut desugared, mut result) = (Bump::new(), Bump::new(), Elaborated::from(errors));
    let Some(mut names) = Names::declare(units, modules, structure, &spellings, is_surveyed, &mut result.diagnostics)
    else {
        return result;
    };
    result.diagnostics.extend(modules.iter().flat_map(|module| module.warnings.clone()));
    let (kinds, last) = (DataKinds::new(&names.program.data), units.len() - 1);
    // In the written core, kinds are left to the kernel.
    if units[last].dialect == Dialect::Surface
        && let Err(errors) = infer::declarations(&mut names, &kinds)
    {
        result.diagnostics.extend(errors);
        return Elaborated { survey: names.finish_survey(), ..result };
    }
    let mut is_needed = vec![false; units.len()];
    is_needed[last] = true;
    for (index, unit) in units.iter().enumerate().rev() {
        let is_importer_needed = is_needed[index];
        unit.imports.iter().flatten().for_each(|&import| is_needed[import] |= is_importer_needed);
    }
    let mut latest = FxHashMap::default();
    // Those with handlers, in case a `finally` turns up. A program without one is left as it is written.
    let (mut without_abandoning, mut is_second_time) = (Vec::new(), false);
    while let Some((id, written)) = names.next_definition().or_else(|| {
        (names.holds_clean_ups && !result.diagnostics.iter().any(Diagnostic::is_error)).then_some(())?;
        (names.abandons, is_second_time) = (true, true);
        names.translate_again(without_abandoning.drain(..));
        names.next_definition()
    }) {
        let unit = &units[written.unit];
        // An entry's type may be known only from its body.
        if is_surveyed && written.unit != last && !unit.is_lazy() && written.signature.is_some() {
            names.program.definitions[id].body = stand_in(&names.program, id);
            continue;
        }
        // A later entry hides an earlier one's name. A module's may have an alias, however often its file is read again.
        if unit.is_in_session {
            let known = latest.entry(written.name.text).or_insert((written.unit, id));
            *known = (*known).max((written.unit, id));
        } else if !matches!(unit.role, Role::Entry | Role::Loaded) {
            result.additions.visible.push(id);
        }
        result.additions.definitions.extend(is_needed[written.unit].then_some(id));
        let earlier = result.diagnostics.len();
        let body = body(&mut names, &kinds, id, &written, units[written.unit].dialect, &desugared, &mut result);
        desugared.reset();
        // What seems missing or unreachable in a match may only be so for want of a clause or a constructor.
        if is_second_time || written.has_broken_clause || names.lacks_open_import() {
            result.diagnostics.extract_if(earlier.., |it| !it.is_error()).for_each(drop);
        }
        names.program.definitions[id].body = body.unwrap_or_else(|error| {
            result.diagnostics.push(error);
            stand_in(&names.program, id)
        });
        if written.is_term {
            let has_value = !names.program.definitions[id].ty.bare().is_unit();
            result.additions.is_named = has_value && names.name_term(id) && written.unit == last;
        }
        without_abandoning.extend((names.has_handler && !names.abandons).then_some((id, written)));
    }
    result.additions.visible.extend(latest.into_values().map(|(_, id)| id));
    Elaborated { survey: names.finish_survey(), program: Some(names.program), ..result }
}

fn body(
    names: &mut Names,
    kinds: &DataKinds,
    id: GlobalId,
    written: &Written,
    dialect: Dialect,
    arena: &Bump,
    result: &mut Elaborated,
) -> Result<Term> {
    if let Some(foreign) = written.foreign {
        return names.foreign_body(id, foreign);
    }
    if written.clauses.is_empty() {
        return Err(Diagnostic::consequence());
    }
    let definition = desugar::definition(written, names, arena);
    if dialect == Dialect::Core {
        return written_core::definition(names, &definition, &mut result.binders);
    }
    if written.signature.is_none() {
        let general = infer::signature(names, kinds, id, &definition, &mut result.diagnostics)?;
        if written.is_term && names.is_in_last_unit() {
            result.additions.term = Some((id, names.display(&general)));
            result.additions.listers = names.listers();
        }
    }
    infer::definition(names, kinds, id, &definition, &mut result.diagnostics)
}

/// A body of the right type, so that the kernel can report on the other definitions.
fn stand_in(program: &Program, id: GlobalId) -> Term {
    let definition = &program.definitions[id];
    let message = Term::new(TermKind::Literal(metc_core::Literal::String("".into())), definition.span);
    let (primitive, ty) = (Primitive::Panic, Some(definition.ty.clone()));
    Term::new(TermKind::Primitive { primitive, ty, operands: vec![message] }, definition.span)
}

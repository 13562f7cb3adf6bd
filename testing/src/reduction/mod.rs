//! The paper's reduction rules as it writes them, by substitution, so that the kernel can check every step.
//!
//! A fresh label becomes a new global effect, and a cell, an array or a float that is not finite a new definition. Output is not modelled.

mod packed;
mod primitives;
mod rules;
mod substitution;

use cranelift_entity::SecondaryMap;
use metc_core::Span;
use metc_core::kernel::{self, Checked};
use metc_core::{DataKinds, GlobalId, Literal, Program, Term, TermKind, TypeKind, Var};

use self::rules::Progress;
use self::substitution::Names;
use crate::{ARGUMENT, Fault};

pub(crate) enum End {
    Value(i64),
    /// A run-time error.
    Error,
    Unfinished,
}

struct Reducer {
    program: Program,
    names: Names,
    /// The `y` of every `λy. E[y]`.
    hole: Var,
    /// The parameter of a thunk that `holding` is running.
    begun: Var,
    store: SecondaryMap<GlobalId, Option<Vec<Term>>>,
}

fn term(kind: TermKind) -> Term {
    Term::new(kind, Span::default())
}

fn int(value: i64) -> Term {
    term(TermKind::Literal(Literal::Int(value << 1 >> 1)))
}

/// Reduces the constants and then `main` applied to the argument, and checks each term's type before each step.
pub(crate) fn reduce(checked: &Checked, steps: usize) -> Result<End, Fault> {
    let mut program = checked.program().clone();
    let (kinds, main) = (DataKinds::new(&program.data), program.main.expect("it has been run"));
    let (names, hole) = (Names::new(&mut program), program.var_names.push("y".to_owned()));
    let begun = program.var_names.push("_".to_owned());
    let mut reducer = Reducer { program, names, hole, begun, store: SecondaryMap::new() };
    let call = term(TermKind::Apply(term(TermKind::Global(main)), int(ARGUMENT.parse().expect("a number"))));
    let start = |constant: Option<GlobalId>| match constant.map(|id| &checked.program().definitions[id]) {
        Some(definition) => (definition.body.clone(), definition.ty.clone()),
        None => (call.clone(), TypeKind::int()),
    };
    let mut constants = checked.constants().iter().copied().peekable();
    let (mut state, mut ty) = start(constants.peek().copied());
    for step in 0..steps {
        kernel::check_term(&reducer.program, &kinds, &mut state.clone(), &ty)
            .map_err(|error| Fault::new("preservation", format!("after {step} steps: {error}")))?;
        match (reducer.step(&mut state), &*state.kind) {
            (Progress::Reduced, _) => {}
            (Progress::Value, _) if let Some(constant) = constants.next() => {
                reducer.program.definitions[constant].body = state;
                (state, ty) = start(constants.peek().copied());
            }
            (Progress::Value, &TermKind::Literal(Literal::Int(result))) => return Ok(End::Value(result)),
            (Progress::Error, _) => return Ok(End::Error),
            _ => return Err(Fault::new("progress", format!("stuck after {step} steps"))),
        }
    }
    Ok(End::Unfinished)
}

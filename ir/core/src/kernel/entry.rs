//! The types that `main` may have.

use super::{Judgement, Problem};
use crate::calculus::{Entry, EntryParameter, GlobalId, Packing, Program, Row, Type, TypeKind};

pub(super) fn of(program: &Program, main: GlobalId) -> Judgement<Entry> {
    let definition = &program.definitions[main];
    let reject = |problem: Problem| Err(problem.at(definition.span));
    let mut parameters = Vec::new();
    let mut ty = &definition.ty;
    while matches!(ty.bare(), TypeKind::Function(..)) && !parameters.first().is_some_and(|&first| stands_alone(first)) {
        let (effects, opened) = open_boxes(ty);
        let TypeKind::Function(parameter, result) = &**opened else { return reject(Problem::MainPolymorphic) };
        if !effects.is_empty() {
            return reject(Problem::MainLeavesEffects { effects: program.display(&effects) });
        }
        match classify(parameter) {
            Some(next) if parameters.is_empty() || !stands_alone(next) => parameters.push(next),
            _ => return reject(Problem::MainParameter { ty: program.display(parameter) }),
        }
        ty = result;
    }
    Ok(Entry { main, parameters, shown: (!ty.bare().is_unit()).then(|| ty.clone()) })
}

/// The effect context beneath a type's outer boxes, where there are no effects outside them, and the type there.
fn open_boxes(mut ty: &Type) -> (Row, &Type) {
    let mut effects = Row::default();
    while let TypeKind::Boxed(modality, content) = &**ty {
        effects = modality.apply(&effects).expect("a closed type has no effect variable for a mask to reach");
        ty = content;
    }
    (effects, ty)
}

fn classify(ty: &TypeKind) -> Option<EntryParameter> {
    match ty {
        TypeKind::Int => Some(EntryParameter::Int),
        TypeKind::Packed(Packing::Text) => Some(EntryParameter::Text),
        _ if ty.is_unit() => Some(EntryParameter::Unit),
        _ if ty.is_string() => Some(EntryParameter::String),
        _ if ty.list_element()?.is_string() => Some(EntryParameter::Words),
        _ if *ty.list_element()? == TypeKind::text() => Some(EntryParameter::Texts),
        _ => None,
    }
}

fn stands_alone(parameter: EntryParameter) -> bool {
    matches!(parameter, EntryParameter::Unit | EntryParameter::Words | EntryParameter::Texts)
}

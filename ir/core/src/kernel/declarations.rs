//! Well-formed data types, effects and signatures.

use super::context::Context;
use super::kinding::count;
use super::{Judgement, TypeError};
use crate::calculus::{Data, DataKinds, EffectDeclaration, Program};
use crate::structure::{EffectStructure, Restriction};

pub(super) fn check(program: &Program, kinds: &DataKinds, structure: &dyn EffectStructure) -> Vec<TypeError> {
    let empty = || Context::new(program, kinds, structure);
    let data = program.data.values().map(|data| empty().data_declaration(data));
    let effects = program.effects.values().map(|effect| empty().effect_declaration(effect));
    let signatures = program.definitions.values().map(|definition| empty().any_type(&definition.ty, definition.span));
    data.chain(effects).chain(signatures).filter_map(Result::err).collect()
}

impl Context<'_> {
    fn data_declaration(&mut self, Data { parameters, constructors, span, .. }: &Data) -> Judgement {
        let mut fields = constructors.iter().flat_map(|constructor| &constructor.fields);
        self.with_type_variables(parameters, *span, |inner| fields.try_for_each(|field| inner.any_type(field, *span)))
    }

    fn effect_declaration(&mut self, effect: &EffectDeclaration) -> Judgement {
        let EffectDeclaration { name, parameters, operations, span } = effect;
        // A local effect has no parameters, and its operations are checked where it is bound.
        let Some(operations) = operations else { return count(name, "parameter", 0, parameters.len(), *span) };
        if !parameters.is_empty() {
            self.needs_duplicates(Restriction::Parameters, *span)?;
        }
        self.with_type_variables(parameters, *span, |inner| inner.operation_types(operations, *span))
    }
}

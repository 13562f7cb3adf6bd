//! Entering declarations. Their order does not matter, so all names go in before any type is resolved.

use bumpalo::Bump;
use metc_core::{
    Constructor, ConstructorDeclaration, Data, DataId, EffectDeclaration, Kind, Label, Operation, OperationId,
    Primitive, Program, Structure,
};
use metc_syntax::diagnostic::{Diagnostic, Result};
use metc_syntax::tree::{self, Name};

use super::table::{PRELUDE, View};
use super::{BuiltIn, Demand, EffectName, Meaning, Member, Names, TypeName, TypeScope, distinct};
use crate::load::{Module, Space, Unit};

impl<'a> Names<'a> {
    /// `None` if a name is declared twice. Any other declaration that is at fault only spoils those that mention it.
    pub fn declare(
        units: &'a [Unit],
        modules: &'a [Module<'a>],
        structure: Structure,
        spellings: &'a Bump,
        is_surveyed: bool,
        errors: &mut Vec<Diagnostic>,
    ) -> Option<Names<'a>> {
        let earlier = errors.len();
        errors.extend(modules.iter().flat_map(clashes));
        if errors.len() > earlier {
            return None;
        }
        let program = Program::new(structure);
        let (demands, uninferred, types, effects, operations, values, lazy, untranslated) = Default::default();
        let (type_variables, local_effects, local_operations, operations_of_local_effects, searches) =
            Default::default();
        let mut names = Names {
            kinds: vec![Kind::Any; program.type_var_names.len()],
            view: View::new(units, modules, PRELUDE),
            program,
            demands,
            uninferred,
            caller: None,
            blanks: None,
            holds_clean_ups: false,
            // A closure that one entry of a session has made can meet the clean-ups of a later one.
            abandons: units.last().is_some_and(|unit| unit.is_in_session),
            has_handler: false,
            has_taken_text_for_list: false,
            aliases: Vec::new(),
            awaited: None,
            records: Default::default(),
            modules,
            types,
            effects,
            operations,
            values,
            lazy,
            untranslated,
            spellings,
            type_variables,
            local_effects,
            local_operations,
            operations_of_local_effects,
            searches,
            terms: Vec::new(),
            surveyor: is_surveyed.then(Box::default),
        };
        names.declare_built_ins();
        for (unit, module) in modules.iter().enumerate() {
            names.look_from(unit);
            names.declare_types(module, errors);
            names.declare_definitions(module, errors);
            names.declare_broken_values(module);
        }
        Some(names)
    }

    fn declare_types(&mut self, module: &'a Module<'a>, errors: &mut Vec<Diagnostic>) {
        let data: Vec<_> = module.data.iter().map(|data| (self.name_data(data), data)).collect();
        let effects: Vec<_> = module.effects.iter().map(|effect| (self.name_effect(effect), effect)).collect();
        let aliases: Vec<_> = module.aliases.iter().map(|alias| self.name_alias(alias)).collect();
        self.declare_broken_types(module);
        self.resolve_aliases(aliases, errors);
        let unit = self.view.viewer;
        for (data, written) in data {
            let is_sound = self.resolve_data(data, written).map_err(|error| errors.push(error)).is_ok();
            self.restore(TypeScope::default());
            self.declare_fields(data, written);
            for (index, &tree::Constructor { name, .. }) in (0..).zip(&written.constructors) {
                let sound = Meaning::BuiltIn(BuiltIn::Constructor(Constructor { data, index }));
                let meaning = if is_sound { sound } else { Meaning::BrokenConstructor };
                self.values.declare(name, unit, module.is_private(name), meaning);
            }
        }
        for (label, written) in effects {
            let operations = self.resolve_effect(label, written).map_err(|error| errors.push(error)).ok();
            self.restore(TypeScope::default());
            for (index, &tree::Operation { name, .. }) in (0..).zip(&written.operations) {
                let meaning = operations.is_some().then_some(OperationId { label, index });
                self.declare_member(Member::Operation(OperationId { label, index }), name);
                self.operations.declare(name, unit, module.is_private(name), meaning);
            }
            self.program.effects[label].operations = Some(operations.unwrap_or_default());
        }
    }

    pub(super) fn is_private(&self, name: Name) -> bool {
        self.modules[self.view.viewer].is_private(name)
    }

    fn name_data(&mut self, written: &'a tree::Data<'a>) -> DataId {
        let parameters = written.parameters.iter().map(|it| self.fresh_binder(it.name.text, it.kind)).collect();
        let (name, span) = (written.name.text.to_owned(), written.name.span);
        let data = self.program.data.push(Data { name, parameters, constructors: Vec::new(), span });
        self.types.declare(written.name, self.view.viewer, self.is_private(written.name), Some(TypeName::Data(data)));
        data
    }

    fn resolve_data(&mut self, id: DataId, written: &'a tree::Data<'a>) -> Result<()> {
        self.name_parameters(&written.parameters, &self.program.data[id].parameters.clone())?;
        let resolve = |tree::Constructor { name, fields, field_names }: &tree::Constructor<'a>| {
            distinct("field", field_names.iter().copied())?;
            let field_names = field_names.iter().map(|name| name.text.to_owned()).collect();
            let fields = fields.iter().map(|field| self.ty(field)).collect::<Result<_>>()?;
            Ok(ConstructorDeclaration {
                name: name.text.rsplit('.').next().unwrap_or_default().to_owned(),
                fields,
                field_names,
            })
        };
        self.program.data[id].constructors = written.constructors.iter().map(resolve).collect::<Result<_>>()?;
        Ok(())
    }

    fn new_label(&mut self, written: &tree::Effect) -> Label {
        let parameters = written.parameters.iter().map(|it| self.fresh_binder(it.name.text, it.kind)).collect();
        let (name, span) = (written.name.text.to_owned(), written.name.span);
        self.program.effects.push(EffectDeclaration { name, parameters, operations: None, span })
    }

    fn name_effect(&mut self, written: &'a tree::Effect<'a>) -> Label {
        let label = self.new_label(written);
        self.effects.declare(
            written.name,
            self.view.viewer,
            self.is_private(written.name),
            Some(EffectName::Label(label)),
        );
        label
    }

    fn resolve_effect(&mut self, label: Label, written: &'a tree::Effect<'a>) -> Result<Vec<Operation>> {
        if let Some(parameter) = written.parameters.first() {
            self.demands.push((Demand::Parameters, parameter.name.span));
        }
        self.name_parameters(&written.parameters, &self.program.effects[label].parameters.clone())?;
        self.resolve_operations(written)
    }

    /// Brings a local effect into scope. Its operations have been resolved, so they cannot mention it.
    pub fn declare_local_effect(&mut self, written: &tree::Effect, operations: &[Operation]) -> Result<Label> {
        distinct("operation", written.operations.iter().map(|operation| operation.name))?;
        let label = self.new_label(written);
        self.note_mention(written.name, written.name.span);
        self.local_effects.bind(self.spellings.alloc_str(written.name.text), label);
        for (index, operation) in (0..).zip(&written.operations) {
            self.declare_member(Member::Operation(OperationId { label, index }), operation.name);
            self.local_operations.bind(self.spellings.alloc_str(operation.name.text), OperationId { label, index });
        }
        self.operations_of_local_effects.insert(label, operations.to_vec());
        Ok(label)
    }

    pub fn resolve_operations(&mut self, written: &tree::Effect) -> Result<Vec<Operation>> {
        let resolve = |operation: &tree::Operation| {
            let (outer, binders) = (self.mark(), self.bind_type_variables(&operation.binders)?);
            let parameter = self.abs_type(&operation.parameter, "the argument of an operation")?;
            let result = self.abs_type(&operation.result, "the result of an operation")?;
            self.restore(outer);
            Ok(Operation { name: operation.name.text.to_owned(), binders, parameter, result })
        };
        written.operations.iter().map(resolve).collect()
    }

    fn declare_built_ins(&mut self) {
        let types = [
            ("Int", TypeName::Int),
            ("Float", TypeName::Float),
            ("Char", TypeName::Char),
            ("String", TypeName::String),
            ("Text", TypeName::Text),
            ("Bytes", TypeName::Bytes),
            ("Unit", TypeName::Unit),
            ("Pair", TypeName::Pair),
            ("Ref", TypeName::Ref),
            ("Array", TypeName::Array),
            ("Bool", TypeName::Data(DataId::BOOL)),
            ("List", TypeName::Data(DataId::LIST)),
            ("Maybe", TypeName::Data(DataId::MAYBE)),
        ];
        let constructors = [
            ("false", BuiltIn::Constructor(Constructor::FALSE)),
            ("true", BuiltIn::Constructor(Constructor::TRUE)),
            ("nil", BuiltIn::Constructor(Constructor::NIL)),
            ("cons", BuiltIn::Constructor(Constructor::CONS)),
            ("nothing", BuiltIn::Constructor(Constructor::NOTHING)),
            ("just", BuiltIn::Constructor(Constructor::JUST)),
            ("unit", BuiltIn::Tuple(0)),
            ("pair", BuiltIn::Tuple(2)),
        ];
        let primitives = Primitive::named().map(|primitive| (primitive.name(), BuiltIn::Primitive(primitive)));
        let name = |text| Name { text, span: Default::default() };
        types.into_iter().for_each(|(text, meaning)| self.types.declare(name(text), PRELUDE, false, Some(meaning)));
        for (text, built_in) in constructors.into_iter().chain(primitives) {
            let is_private = built_in.primitive().is_some_and(|primitive| !primitive.is_in_prelude());
            self.values.declare(name(text), PRELUDE, is_private, Meaning::BuiltIn(built_in));
        }
        for (text, are_run) in [("abandon", true), ("cleanUpsOf", false)] {
            self.values.declare(name(text), PRELUDE, !are_run, Meaning::CleanUps { are_run });
        }
    }
}

/// A repeated name in any of the four name spaces.
fn clashes(module: &Module) -> Vec<Diagnostic> {
    let spaces =
        [("type", Space::Types), ("effect", Space::Effects), ("operation", Space::Operations), ("name", Space::Values)];
    spaces.into_iter().filter_map(|(what, space)| distinct(what, module.names(space)).err()).collect()
}

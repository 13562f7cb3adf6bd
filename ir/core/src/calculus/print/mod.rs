//! A program as `.metx` text, which parses and checks again and then behaves the same.

mod names;
mod terms;

use pretty::{Arena, DocAllocator, DocBuilder};

use self::names::Names;
use super::display::{Spelling, atom, product};
use super::{
    Binder, Constructor, DataId, EffectDeclaration, Foreign, GlobalId, Label, Literal, Notation, Operation, Program,
};

const WIDTH: usize = 100;

/// Beyond this depth lines are indented no further, or the text of a deep term would be quadratic in its size.
const MAX_INDENTED_DEPTH: usize = 30;

type Doc<'a> = DocBuilder<'a, Arena<'a>>;

impl Program {
    /// The program in the syntax of `.metx` files. It must be well scoped.
    pub fn to_source(&self) -> String {
        let mut names = Names::new(self);
        let mut text = format!("structure {}\n", self.structure.name());
        for (library, _) in &self.libraries {
            text += &format!("link {}\n", Literal::String(library.as_str().into()));
        }
        let mut add = |declaration: &dyn for<'a> Fn(&mut Printer<'a, '_>) -> Doc<'a>| {
            let docs = Arena::new();
            let doc = declaration(&mut Printer { program: self, docs: &docs, names: &mut names, depth: 0 });
            text += &format!("\n{}\n", doc.pretty(WIDTH));
        };
        for id in self.data.keys().filter(|id| !id.is_built_in()) {
            add(&|printer| printer.data(id));
        }
        for (label, EffectDeclaration { parameters, operations, .. }) in &self.effects {
            if let Some(operations) = operations {
                add(&|printer| printer.effect(label, parameters, operations));
            }
        }
        for id in self.definitions.keys() {
            add(&|printer| printer.definition(id));
        }
        text
    }

    /// One definition of [`Program::to_source`].
    pub fn definition_to_source(&self, id: GlobalId) -> String {
        let (docs, mut names) = (Arena::new(), Names::new(self));
        Printer { program: self, docs: &docs, names: &mut names, depth: 0 }.definition(id).pretty(WIDTH).to_string()
    }
}

struct Printer<'a, 'p> {
    program: &'p Program,
    docs: &'a Arena<'a>,
    names: &'p mut Names,
    depth: usize,
}

impl<'a> Printer<'a, '_> {
    fn data(&mut self, id: DataId) -> Doc<'a> {
        let data = &self.program.data[id];
        self.scope(|printer| {
            let head = format!("data {}{}", printer.names.data(id), printer.parameters(&data.parameters));
            let constructors = (0..).zip(&data.constructors).map(|(index, constructor)| {
                let name = printer.names.constructor(Constructor { data: id, index }, printer.program);
                if constructor.field_names.is_empty() {
                    return constructor
                        .fields
                        .iter()
                        .fold(name, |text, field| text + " " + &atom(field, printer.names));
                }
                // `show` prints a field's name, so it is never changed.
                let fields = constructor.field_names.iter().zip(&constructor.fields).map(|(name, ty)| {
                    format!("{}{name} : {}", if name == "mod" { "#" } else { "" }, printer.write(ty))
                });
                format!("{name} {{ {} }}", fields.collect::<Vec<_>>().join(", "))
            });
            let constructors = constructors.collect();
            printer.alternatives(head, constructors)
        })
    }

    fn effect(&mut self, label: Label, parameters: &[Binder], operations: &[Operation]) -> Doc<'a> {
        self.scope(|printer| {
            let parameters = printer.parameters(parameters);
            let head = format!("effect {}{parameters}", printer.names.effect(label));
            let operations = (0..).zip(operations).map(|(index, Operation { binders, parameter, result, .. })| {
                let (mark, binders) = (printer.names.mark(), printer.parameters(binders));
                let (parameter, result) = (product(parameter, printer.names), product(result, printer.names));
                printer.names.release(mark);
                format!("{}{binders} : {parameter} => {result}", printer.names.operation(label, index))
            });
            let operations = operations.collect();
            printer.alternatives(head, operations)
        })
    }

    fn definition(&mut self, id: GlobalId) -> Doc<'a> {
        let (definition, name) = (&self.program.definitions[id], self.names.global(id).to_owned());
        let signature = format!("{name} : {}", self.write(&definition.ty));
        if let Some(foreign @ (Foreign::Host(text) | Foreign::C(text))) = self.program.foreigns.get(&id) {
            let keyword = if let Foreign::C(_) = foreign { "foreign c" } else { "foreign" };
            return self.text(format!("{keyword} {} {signature}", Literal::String(text.as_str().into())));
        }
        let equation = self.hanging(format!("{name} ="), &definition.body);
        self.text(signature) + self.docs.hardline() + equation
    }

    /// Binds them until the end of the enclosing scope.
    fn parameters(&mut self, binders: &[Binder]) -> String {
        binders.iter().fold(String::new(), |text, &binder| text + " " + &self.binder(binder))
    }

    fn binder(&mut self, binder: Binder) -> String {
        self.names.bind_type_var(binder.var);
        self.write(&binder)
    }

    fn alternatives(&self, head: String, alternatives: Vec<String>) -> Doc<'a> {
        let marks = std::iter::once("=").chain(std::iter::repeat("|"));
        let lines = marks.zip(alternatives).map(|(mark, text)| self.docs.line() + self.text(format!("{mark} {text}")));
        (self.text(head) + self.docs.concat(lines).nest(2)).group()
    }

    fn write(&mut self, item: &impl Notation) -> String {
        item.write(self.names)
    }

    fn text(&self, text: impl Into<String>) -> Doc<'a> {
        self.docs.text(text.into())
    }

    fn indented(&mut self, print: impl FnOnce(&mut Self) -> Doc<'a>) -> Doc<'a> {
        self.depth += 1;
        let doc = print(self);
        self.depth -= 1;
        if self.depth < MAX_INDENTED_DEPTH { doc.nest(2) } else { doc }
    }

    /// Frees the names that `print` binds.
    fn scope(&mut self, print: impl FnOnce(&mut Self) -> Doc<'a>) -> Doc<'a> {
        let mark = self.names.mark();
        let doc = print(self);
        self.names.release(mark);
        doc
    }
}

//! The text of `metc emit cps`.

use std::fmt::{self, Display, Formatter, Write};

use cranelift_entity::{EntityRef, SecondaryMap};
use metc_core::Scheme;
use rustc_hash::FxHashMap;

use super::*;

impl Display for Program {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let printer = Printer { program: self, function: &Function::default(), names: SecondaryMap::new() };
        for (id, Constant { layout, fields }) in &self.constants {
            writeln!(f, "{id} = record{layout}({})", printer.atoms(fields))?;
        }
        for id in self.functions.keys() {
            let separator = if id.index() == 0 && self.constants.is_empty() { "" } else { "\n" };
            write!(f, "{separator}{}", self.function_text(id))?;
        }
        Ok(())
    }
}

impl Display for Repr {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// The tag, and then how many fields are values and how many are raw, if any is.
impl Display for Layout {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let Layout { tag, first_float, floats, .. } = self;
        if *floats == 0 { write!(f, "#{tag}") } else { write!(f, "#{tag}/{first_float}+{floats}") }
    }
}

impl Display for Op {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(self.declaration().mnemonic)?;
        match self {
            Op::Primitive(_, IsFloat::Yes) => f.write_str(".float"),
            Op::Primitive(_, IsFloat::Maybe) => f.write_str(".any"),
            Op::Foreign(index)
            | Op::Argument(index)
            | Op::GetGlobal(index)
            | Op::SetGlobal(index)
            | Op::ForgetGlobal(index) => {
                write!(f, "[{index}]")
            }
            Op::Mutable(shape) => write!(f, "#{}", shape.tag),
            _ => Ok(()),
        }
    }
}

impl Display for Cont {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        if let Cont::Block(block) = self { block.fmt(f) } else { f.write_str("return") }
    }
}

fn list(items: impl IntoIterator<Item = impl ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

impl Program {
    /// The function's name with its number, which makes it unique.
    pub fn name(&self, function: FunctionId) -> String {
        format!("{}.{}", self.functions[function].name, function.index())
    }

    pub fn function_text(&self, id: FunctionId) -> String {
        let function = &self.functions[id];
        let printer = Printer { program: self, function, names: self.variable_names(function) };
        let mut text = String::new();
        let mut line = |line: fmt::Arguments| writeln!(text, "{line}").expect("a string takes any text");
        for (block, data) in &function.blocks {
            let parameters = list(data.parameters.iter().map(|&var| printer.binder(var, Repr::Value)));
            match block {
                Block::ENTRY if function.results == [Repr::Value] => {
                    line(format_args!("fun {}({parameters})", self.name(id)))
                }
                Block::ENTRY => {
                    line(format_args!("fun {}({parameters}) -> {}", self.name(id), list(&function.results)))
                }
                _ if parameters.is_empty() => line(format_args!("  {block}:")),
                _ => line(format_args!("  {block}({parameters}):")),
            }
            data.statements.iter().for_each(|statement| line(format_args!("    {}", printer.statement(statement))));
            line(format_args!("    {}", printer.exit(&data.exit)));
        }
        text
    }

    /// The second variable that the source called `x` is `x.2`. One that it did not name has a number.
    fn variable_names(&self, function: &Function) -> SecondaryMap<Var, String> {
        let mut counts = FxHashMap::<&str, usize>::default();
        let name = |(var, variable): (Var, &Variable)| {
            let Some(name) = variable.name.expand().map(|name| self.names[name].as_str()) else {
                return (var, var.to_string());
            };
            let looks_numbered = name.strip_prefix(['v', 'c']).is_some_and(|rest| rest.parse::<u32>().is_ok());
            let count = counts.entry(name).and_modify(|count| *count += 1).or_insert(1);
            (var, if *count > 1 || looks_numbered { format!("{name}.{count}") } else { name.to_owned() })
        };
        function.vars.iter().map(name).collect()
    }
}

struct Printer<'a> {
    program: &'a Program,
    function: &'a Function,
    names: SecondaryMap<Var, String>,
}

impl Printer<'_> {
    /// With its representation, unless that goes without saying.
    fn binder(&self, var: Var, implied: Repr) -> String {
        let repr = self.function.repr(var);
        if repr == implied { self.names[var].clone() } else { format!("{}: {repr}", self.names[var]) }
    }

    fn atom(&self, atom: Atom) -> String {
        match atom {
            Atom::Var(var) => self.names[var].clone(),
            Atom::Int(number) => number.to_string(),
            Atom::Float(bits) => format!("{:?}", f64::from_bits(bits)),
            Atom::Constant(constant) => constant.to_string(),
            Atom::Function(function) => format!("&{}", self.program.name(function)),
            Atom::Unwinding => "unwinding".into(),
        }
    }

    fn atoms(&self, atoms: &[Atom]) -> String {
        list(atoms.iter().map(|&atom| self.atom(atom)))
    }

    fn statement(&self, Statement { result, expression, .. }: &Statement) -> String {
        let (head, implied) = match expression {
            Expression::Record { layout, .. } => (format!("record{layout}"), Repr::Value),
            Expression::Field { layout, index, .. } => (format!("field{layout}[{index}]"), Repr::Value),
            Expression::Closure(closure) => (format!("closure {}", self.program.name(closure.function)), Repr::Value),
            Expression::Capture { function, index, .. } => {
                (format!("capture {}[{index}]", self.program.name(*function)), Repr::Value)
            }
            Expression::Op { op: Op::Foreign(index), .. } => {
                (format!("foreign {:?}", self.program.foreigns[*index as usize].name), Repr::Value)
            }
            Expression::Op { op: Op::CallC(call), .. } => {
                (format!("call_c {:?}", self.program.c_functions[call.index as usize].0.symbol), call.result)
            }
            Expression::Op { op, operands } if op.declaration().result == Scheme::Unit => {
                return format!("{op}({})", self.atoms(operands));
            }
            Expression::Op { op, .. } => (op.to_string(), op.result()),
        };
        format!("{} = {head}({})", self.binder(*result, implied), self.atoms(expression.atoms()))
    }

    fn effects(&self, labels: &[Label]) -> String {
        list(labels.iter().map(|&label| &self.program.effects[label].name))
    }

    fn exit(&self, exit: &Exit) -> String {
        match exit {
            Exit::Jump { to, arguments, .. } => format!("{to}({})", self.atoms(arguments)),
            Exit::Switch { subject, cases, default, .. } => {
                let cases = cases.iter().map(|(key, block)| match *key {
                    Key::Int(number) => format!("{number} -> {block}"),
                    Key::Tag(tag) => format!("#{tag} -> {block}"),
                    Key::Closure(function) => format!("&{} -> {block}", self.program.name(function)),
                    Key::Unwinding => format!("unwinding -> {block}"),
                });
                format!("switch {} {{ {} }}", self.atom(*subject), list(cases.chain([format!("_ -> {default}")])))
            }
            Exit::Call(Call { callee, arguments, then, bound, .. }) => {
                let callee = match callee {
                    Callee::Known(function) => format!("call {}", self.program.name(*function)),
                    Callee::Closure(_) => "apply".into(),
                    Callee::Perform { operation, .. } => format!("perform {}", self.program.operation_name(*operation)),
                    Callee::Handle(handler) => {
                        let word = match handler.sort {
                            Sort::Deep if handler.collects.is_empty() => "handle",
                            Sort::Deep => "collect",
                            Sort::Shallow => "shallow",
                            Sort::Holding(_) => "hold",
                        };
                        format!("{word}<{}>", self.effects(&handler.effects))
                    }
                    Callee::Mask { effect, .. } => format!("mask<{}>", self.effects(&[*effect])),
                    Callee::Catch { .. } => "catch".into(),
                    Callee::Throw { .. } => "throw".into(),
                };
                let part = |Closure { function, captures }: &Closure| {
                    let captures =
                        if captures.is_empty() { String::new() } else { format!("{{{}}}", self.atoms(captures)) };
                    self.atom(Atom::Function(*function)) + &captures
                };
                let operands = exit.operands().iter().map(|&atom| self.atom(atom)).chain(exit.parts().iter().map(part));
                let operands = list(operands.chain(arguments.iter().map(|&atom| self.atom(atom))));
                let bound =
                    bound.as_ref().map_or(String::new(), |labels| format!(" within [{}]", self.effects(labels)));
                format!("{callee}({operands}){bound} -> {then}")
            }
            Exit::Fail { template, values, .. } => {
                let template = template.iter().map(|text| format!(" {text:?}"));
                template
                    .chain(values.iter().map(|&value| format!(" {}", self.atom(value))))
                    .fold("fail".to_owned(), |all, next| all + &next)
            }
            Exit::Unreachable => "unreachable".into(),
        }
    }
}

//! Which form of a float each place demands, and the conversions that give it that.
//!
//! Code that changes how a variable is held need not mend its uses. It calls [`Program::convert_floats`], and the
//! shrinker cancels the conversions that meet.
//!
//! ```text
//!     y: float = sqrt(x)                  v1 = untag(x); y = sqrt(v1)
//!     apply(f, y) -> k1           ==>     v2 = tag(y)
//!                                         apply(f, v2) -> k1
//! ```

use super::{
    Atom, Call, Callee, Cont, Exit, Expression, Function, FunctionId, Key, Op, Program, Repr, Stage, Statement,
};

impl Program {
    pub fn parameter_is_raw(&self, function: FunctionId, position: usize) -> bool {
        // A function that a pass has yet to write has no raw parameter.
        self.stage == Stage::Untagged && {
            let function = &self.functions[function];
            function.repr(function.parameters()[position]).is_raw()
        }
    }

    /// Whether the expression demands a raw float at this position among its atoms.
    pub fn takes_raw(&self, expression: &Expression, position: usize) -> bool {
        match expression {
            Expression::Record { layout, .. } => layout.field(position).is_raw(),
            Expression::Closure(closure) => self.parameter_is_raw(closure.function, position),
            Expression::Op { op, .. } => op.operands().nth(position).is_some_and(Repr::is_raw),
            Expression::Field { .. } | Expression::Capture { .. } => false,
        }
    }

    /// The same for an exit of `function`. A raw float can go to a jump, a known call, a test for unwinding or a message.
    pub fn exit_takes_raw(&self, function: &Function, exit: &Exit, position: usize) -> bool {
        match exit {
            Exit::Jump { to: Cont::Return, .. } => function.results[position].is_raw(),
            Exit::Jump { to: Cont::Block(to), .. } => function.repr(function.blocks[*to].parameters[position]).is_raw(),
            Exit::Call(Call { callee: Callee::Known(callee), .. }) => self.parameter_is_raw(*callee, position),
            Exit::Switch { subject: Atom::Var(subject), cases, .. } => {
                matches!(cases[..], [(Key::Unwinding, _)]) && function.repr(*subject).is_raw()
            }
            Exit::Fail { template: Some(text), .. } => text.contains(metc_world::text::FLOAT_HOLE),
            _ => false,
        }
    }

    /// Puts a conversion before each use that needs one. Says whether there was any.
    pub fn convert_floats(&mut self, id: FunctionId) -> bool {
        let before = self.functions[id].vars.len();
        for block in self.functions[id].blocks.keys() {
            // For each atom of the block, in order: the statement that it belongs to, and its conversion.
            let (function, mut conversions) = (&self.functions[id], Vec::new());
            let data = &function.blocks[block];
            let mut atoms = 0..;
            let mut check = |statement: usize, atom: Atom, takes_raw: bool| {
                let number = atoms.next();
                if !function.fits(atom, takes_raw) {
                    conversions.push((number, statement, if takes_raw { Op::Untag } else { Op::Tag }));
                }
            };
            for (statement, expression) in data.expressions().enumerate() {
                for (position, &atom) in expression.atoms().iter().enumerate() {
                    check(statement, atom, self.takes_raw(expression, position));
                }
            }
            let mut position = 0;
            data.exit.each_atom(|atom| {
                check(data.statements.len(), atom, self.exit_takes_raw(function, &data.exit, position));
                position += 1;
            });
            if conversions.is_empty() {
                continue;
            }

            let Function { blocks, vars, .. } = &mut self.functions[id];
            let (mut conversions, mut atoms, mut added) = (conversions.into_iter().peekable(), 0.., Vec::new());
            blocks[block].each_atom_mut(|atom| {
                let number = atoms.next();
                if let Some((_, statement, op)) = conversions.next_if(|conversion| conversion.0 == number) {
                    let name = atom.var().and_then(|var| vars[var].name.expand()).into();
                    let result = vars.push(super::Variable { repr: op.result(), name });
                    let expression = Expression::op(op, [std::mem::replace(atom, Atom::Var(result))]);
                    added.push((statement, Statement::new(result, expression)));
                }
            });
            // The sort is stable, so a conversion comes before the statement that needs it.
            added.extend(std::mem::take(&mut blocks[block].statements).into_iter().enumerate());
            added.sort_by_key(|(position, _)| *position);
            blocks[block].statements = added.into_iter().map(|(_, statement)| statement).collect();
        }
        self.functions[id].vars.len() != before
    }
}

impl Function {
    pub fn fits(&self, atom: Atom, takes_raw: bool) -> bool {
        match atom {
            Atom::Var(var) => self.repr(var).is_raw() == takes_raw,
            Atom::Float(_) | Atom::Unwinding => true,
            Atom::Int(_) | Atom::Constant(_) | Atom::Function(_) => !takes_raw,
        }
    }
}

//! Evaluates what is known: arithmetic, fields of fresh objects, switches, calls of fresh closures,
//! and anything that a dominating block has already computed or tested.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use super::known;
use crate::analysis::Cfg;
use crate::form::*;

/// A function of one block with no more statements than this is no larger than its call.
const TINY: usize = 3;
/// Tiny functions may call each other in a circle.
const MAX_SPLICES: usize = 8;
/// How many earlier switches on a variable are consulted.
const RECENT_TESTS: usize = 4;

struct Folder<'a> {
    program: &'a mut Program,
    cfg: Cfg,
    replacements: SecondaryMap<Var, Option<Atom>>,
    definitions: SecondaryMap<Var, Option<Expression>>,
    computed: FxHashMap<Expression, (Var, Block)>,
    /// The blocks that end in a switch on each variable.
    tests: FxHashMap<Var, Vec<Block>>,
    /// The order in which definitions were met, and how many have been.
    ages: SecondaryMap<Var, usize>,
    met: usize,
    changed: bool,
}

pub(super) fn run(program: &mut Program, function: &mut Function) -> bool {
    let (replacements, definitions, computed, tests, ages) = Default::default();
    let cfg = Cfg::new(function);
    let mut folder = Folder { program, cfg, replacements, definitions, computed, tests, ages, met: 0, changed: false };
    // The edges that remain into each block, from blocks that have been folded.
    let mut entries = SecondaryMap::<Block, Vec<Block>>::new();
    let mut reached = EntitySet::new();
    for block in folder.cfg.order().to_vec() {
        let is_loop = !folder.cfg.back_edges(block).is_empty();
        match entries[block][..] {
            [] if block != Block::ENTRY && !is_loop => continue,
            [from] if !is_loop && let Exit::Jump { arguments, .. } = &function.blocks[from].exit => {
                for (&parameter, &argument) in function.blocks[block].parameters.iter().zip(arguments) {
                    folder.replacements[parameter] = Some(argument);
                }
            }
            _ => {}
        }
        reached.insert(block);
        folder.block(function, block);
        function.blocks[block].exit.successors().for_each(|next| entries[next].push(block));
    }
    for (_, data) in function.blocks.iter_mut().filter(|(block, _)| !reached.contains(*block)) {
        (data.statements, data.exit) = (Vec::new(), Exit::Unreachable);
    }
    folder.changed
}

impl Folder<'_> {
    fn block(&mut self, function: &mut Function, block: Block) {
        function.blocks[block].parameters.iter().for_each(|&parameter| self.meet(parameter));
        let mut statements = std::mem::take(&mut function.blocks[block].statements);
        let mut exit = function.blocks[block].exit.take();
        for splices in 0.. {
            let mut can_run = true;
            statements.retain_mut(|statement| {
                can_run = can_run && self.can_run(&mut statement.expression);
                can_run && self.keeps(statement, block)
            });
            exit.each_atom_mut(|atom| self.replace(atom));
            if !can_run || exit.takes_unwinding_for_value() {
                (exit, self.changed) = (Exit::Unreachable, true);
            }
            function.blocks[block].statements.append(&mut statements);
            self.exit(function, block, &mut exit);
            match self.tiny_body(function, &exit).filter(|_| splices < MAX_SPLICES) {
                Some(body) => (statements, exit, self.changed) = (body.statements, body.exit, true),
                None => break,
            }
        }
        function.blocks[block].exit = exit;
    }

    fn replace(&self, atom: &mut Atom) {
        *atom = atom.var().and_then(|var| self.replacements[var]).unwrap_or(*atom);
    }

    fn definition(&self, atom: Atom) -> Option<&Expression> {
        self.definitions[atom.var()?].as_ref()
    }

    /// The operation that defines the atom, and its operands.
    fn operation(&self, atom: Atom) -> Option<(Op, &[Atom])> {
        self.definition(atom)?.as_op()
    }

    fn record(&self, atom: Atom) -> Option<(Layout, &[Atom])> {
        match (atom, self.definition(atom)) {
            (Atom::Constant(id), _) => Some((self.program.constants[id].layout, &self.program.constants[id].fields)),
            (_, Some(Expression::Record { layout, fields })) => Some((*layout, fields)),
            _ => None,
        }
    }

    fn closure(&self, atom: Atom) -> Option<(FunctionId, &[Atom])> {
        match (atom, self.definition(atom)) {
            (Atom::Function(function), _) => Some((function, &[])),
            (_, Some(Expression::Closure(Closure { function, captures }))) => Some((*function, captures)),
            _ => None,
        }
    }

    /// Brings its atoms up to date. A test comes before any use of a result, so none that runs is given `unwinding`.
    fn can_run(&self, expression: &mut Expression) -> bool {
        expression.atoms_mut().iter_mut().for_each(|atom| self.replace(atom));
        expression.is_conversion() || !expression.atoms().contains(&Atom::Unwinding)
    }

    fn keeps(&mut self, Statement { result, expression, .. }: &mut Statement, block: Block) -> bool {
        self.meet(*result);
        let mut value = self.evaluate(expression);
        if value.is_none() && can_be_shared(expression) {
            let earlier = self.computed.entry(expression.clone()).or_insert((*result, block));
            if earlier.0 != *result && self.cfg.dominates(earlier.1, block) {
                value = Some(Atom::Var(earlier.0));
            } else {
                *earlier = (*result, block);
            }
        }
        if value.is_none() {
            self.definitions[*result] = Some(expression.clone());
        }
        self.replacements[*result] = value;
        self.changed |= value.is_some();
        value.is_none()
    }

    fn evaluate(&mut self, expression: &Expression) -> Option<Atom> {
        match *expression {
            Expression::Field { record, layout, index } => {
                self.record(record).filter(|made| made.0 == layout)?.1.get(index as usize).copied()
            }
            Expression::Capture { closure, function, index } => {
                self.closure(closure).filter(|made| made.0 == function)?.1.get(index as usize).copied()
            }
            Expression::Closure(Closure { function, ref captures }) => {
                captures.is_empty().then_some(Atom::Function(function))
            }
            Expression::Record { layout, ref fields } if let Some(whole) = self.taken_apart(layout, fields) => {
                Some(whole)
            }
            Expression::Record { layout, ref fields } => (fields.iter().all(|field| field.var().is_none()))
                .then(|| Atom::Constant(self.program.constants.push(Constant { layout, fields: fields.clone() }))),
            Expression::Op { op, ref operands } => self.evaluate_op(op, operands),
        }
    }

    /// The record that these are all the fields of, in order.
    fn taken_apart(&self, layout: Layout, fields: &[Atom]) -> Option<Atom> {
        let &Expression::Field { record, .. } = self.definition(fields[0])? else { return None };
        let is_its = |(index, &field)| self.definition(field) == Some(&Expression::Field { record, layout, index });
        (layout.count.is_some() && (0..).zip(fields).all(is_its)).then_some(record)
    }

    fn evaluate_op(&self, op: Op, operands: &[Atom]) -> Option<Atom> {
        use Primitive::{Add, ArrayLength, Divide, Multiply, NewArray, Subtract};
        let operand_of = |inner: Op, atom| self.operation(atom).filter(|made| made.0 == inner).map(|made| made.1[0]);
        let key = |atom| known::key(self.program, atom, self.definition(atom));
        match (op, operands) {
            (_, &[Atom::Int(a), Atom::Int(b)]) => arithmetic(op, a, b).map(Atom::Int),
            (Op::Primitive(Add | Subtract, _), &[a, Atom::Int(0)]) | (Op::Primitive(Add, _), &[Atom::Int(0), a]) => {
                Some(a)
            }
            (Op::Primitive(Multiply | Divide, _), &[a, Atom::Int(1)])
            | (Op::Primitive(Multiply, _), &[Atom::Int(1), a]) => Some(a),
            (Op::Same, &[a, b]) if a == b => Some(Atom::TRUE),
            (Op::Same, &[Atom::Var(a), Atom::Var(b)]) if self.is_newer_cell(a, b) || self.is_newer_cell(b, a) => {
                Some(Atom::FALSE)
            }
            (Op::Same, &[a, b]) => (key(a)? != key(b)?).then_some(Atom::FALSE),
            (Op::IsRecord, &[value]) => Some(Atom::Int((!matches!(key(value)?, Key::Int(_))).into())),
            (Op::Primitive(ArrayLength, _), &[array]) => operand_of(Op::Primitive(NewArray, IsFloat::No), array),
            (Op::Tag | Op::Untag, &[same @ (Atom::Float(_) | Atom::Unwinding)]) => Some(same),
            (Op::Prepend, &[text, Atom::NIL]) => Some(text),
            (Op::Tag, &[number]) => operand_of(Op::Untag, number),
            (Op::Untag, &[value]) => operand_of(Op::Tag, value),
            _ => None,
        }
    }

    /// Of two variables in scope, the one that was met first holds the older value.
    fn is_newer_cell(&self, cell: Var, other: Var) -> bool {
        matches!(self.definitions[cell], Some(Expression::Op { op: Op::NEW_CELL, .. }))
            && self.ages[other] < self.ages[cell]
    }

    fn meet(&mut self, var: Var) {
        self.met += 1;
        self.ages[var] = self.met;
    }

    fn exit(&mut self, function: &Function, block: Block, exit: &mut Exit) {
        match exit {
            Exit::Call(Call { callee, arguments, .. }) => {
                if let Callee::Closure(closure) = *callee
                    && let Some((known, captures)) = self.closure(closure)
                {
                    *callee = Callee::Known(known);
                    arguments.splice(..0, captures.iter().copied());
                    self.changed = true;
                }
            }
            Exit::Switch { subject, cases, default, .. } => {
                // A switch on `x == n` is a switch on `x`.
                while let [(Key::Int(0), if_false)] = cases[..]
                    && let Some((Op::Same, &[x, Atom::Int(n)] | &[Atom::Int(n), x])) = self.operation(*subject)
                {
                    (*subject, cases[0], *default) = (x, (Key::Int(n), *default), if_false);
                    self.changed = true;
                }
                if let ([(Key::Unwinding, _)], Some((Op::Tag, &[raw]))) = (&cases[..], self.operation(*subject)) {
                    (*subject, self.changed) = (raw, true);
                }
                let target = known::target(self.program, *subject, self.definition(*subject), (cases, *default))
                    .or_else(|| {
                        Some(known::chosen(self.recall(function, block, subject.var()?, cases)?, cases, *default))
                    });
                if let Some(target) = target.or(cases.is_empty().then_some(*default)) {
                    *exit = Exit::jump(Cont::Block(target), []);
                    self.changed = true;
                } else if let Atom::Var(subject) = *subject {
                    self.tests.entry(subject).or_default().push(block);
                }
            }
            _ => {}
        }
    }

    /// The key that an earlier switch on the way here found. Drops the cases that one ruled out.
    fn recall(&self, function: &Function, block: Block, subject: Var, cases: &mut Vec<(Key, Block)>) -> Option<Key> {
        let was_taken = |target| self.cfg.predecessors(target).len() == 1 && self.cfg.dominates(target, block);
        for &earlier in self.tests.get(&subject)?.iter().rev().take(RECENT_TESTS) {
            let Exit::Switch { cases: tested, default, .. } = &function.blocks[earlier].exit else { continue };
            if tested.len() > RECENT_TESTS * RECENT_TESTS {
                continue;
            }
            if let Some(case) = tested.iter().find(|case| was_taken(case.1)) {
                return Some(case.0);
            }
            if was_taken(*default) {
                cases.retain(|case| tested.iter().all(|ruled_out| ruled_out.0 != case.0));
            }
        }
        None
    }

    /// What to put in the place of a call of a tiny function, such as a stage of a curried one.
    fn tiny_body(&mut self, function: &mut Function, exit: &Exit) -> Option<BlockData> {
        let Exit::Call(Call { callee: Callee::Known(id), arguments, then, .. }) = exit else { return None };
        let callee = &self.program.functions[*id];
        if callee.blocks.len() != 1
            || callee.blocks[Block::ENTRY].exit.known_callee() == Some(*id)
            || callee.blocks[Block::ENTRY].statements.len() > 4 * TINY
            || callee.blocks[Block::ENTRY].steps() > TINY
        {
            return None;
        }
        let mut body = callee.blocks[Block::ENTRY].clone();
        body.rename(function.absorb_vars(callee));
        for (&parameter, &argument) in body.parameters.iter().zip(arguments) {
            self.replacements[parameter] = Some(argument);
            argument.var().into_iter().for_each(|heir| function.inherit(heir, parameter));
        }
        body.exit.cont_mut().into_iter().for_each(|cont| *cont = *then);
        Some(body)
    }
}

/// Sharing a new object would keep it alive for longer.
fn can_be_shared(expression: &Expression) -> bool {
    match expression {
        Expression::Record { .. } | Expression::Closure(_) => false,
        Expression::Field { .. } | Expression::Capture { .. } => true,
        Expression::Op { op, .. } => expression.behaviour() == Behaviour::Pure && op.result() != Repr::Value,
    }
}

/// On integers of 63 bits.
fn arithmetic(op: Op, a: i64, b: i64) -> Option<i64> {
    let result = match op {
        Op::Primitive(Primitive::Add, _) => a.wrapping_add(b),
        Op::Primitive(Primitive::Subtract, _) => a.wrapping_sub(b),
        Op::Primitive(Primitive::Multiply, _) => a.wrapping_mul(b),
        Op::Primitive(Primitive::Divide, _) => a.checked_div(b)?,
        Op::Primitive(Primitive::Remainder, _) => a.checked_rem(b)?,
        Op::Primitive(Primitive::Less, _) => (a < b).into(),
        Op::Primitive(Primitive::LessOrEqual, _) => (a <= b).into(),
        Op::Primitive(Primitive::BitAnd, _) => a & b,
        Op::Primitive(Primitive::BitOr, _) => a | b,
        Op::Primitive(Primitive::BitXor, _) => a ^ b,
        Op::Primitive(Primitive::ShiftLeft, _) => a << b.clamp(0, 63),
        Op::Primitive(Primitive::ShiftRight, _) => a >> b.clamp(0, 63),
        Op::Primitive(Primitive::ShiftRightLogical, _) => (a & i64::MAX) >> b.clamp(0, 63),
        Op::Below => (0..b).contains(&a).into(),
        Op::Same => (a == b).into(),
        _ => return None,
    };
    Some(result << 1 >> 1)
}

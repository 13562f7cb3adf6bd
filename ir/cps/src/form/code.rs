//! What a block is made of: statements, and an exit.

use std::slice;
use std::sync::Arc;

use cranelift_entity::entity_impl;
use metc_core::{Behaviour, Label, OperationId, Span};

use super::{Handler, Layout, Op, Origin};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FunctionId(u32);
entity_impl!(FunctionId, "f");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Block(u32);
entity_impl!(Block, "k");

impl Block {
    pub const ENTRY: Block = Block(0);
}

/// Defined once, by a statement or as a block's parameter.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(u32);
entity_impl!(Var, "v");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ConstantId(u32);
entity_impl!(ConstantId, "c");

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Var(Var),
    /// Also a character, `()`, a label, or a constructor without fields.
    Int(i64),
    /// Its bits. It is raw or tagged, as its place demands.
    Float(u64),
    Constant(ConstantId),
    /// A closure without captures.
    Function(FunctionId),
    /// No value, but what a continuation gets in the place of its results when an exception is on its way out.
    Unwinding,
}

impl Atom {
    pub const UNIT: Atom = Atom::Int(0);
    pub const NIL: Atom = Atom::Int(0);
    pub const FALSE: Atom = Atom::Int(0);
    pub const TRUE: Atom = Atom::Int(1);

    pub fn var(self) -> Option<Var> {
        if let Atom::Var(var) = self { Some(var) } else { None }
    }

    pub fn vars(vars: &[Var]) -> Vec<Atom> {
        vars.iter().copied().map(Atom::Var).collect()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Statement {
    pub result: Var,
    pub expression: Expression,
    pub origin: Origin,
}

impl Statement {
    /// One that nothing in the source accounts for.
    pub fn new(result: Var, expression: Expression) -> Statement {
        Statement { result, expression, origin: Origin::NONE }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expression {
    /// An immutable object.
    Record {
        layout: Layout,
        fields: Vec<Atom>,
    },
    Field {
        record: Atom,
        layout: Layout,
        index: u32,
    },
    Closure(Closure),
    /// Of a closure over this function.
    Capture {
        closure: Atom,
        function: FunctionId,
        index: u32,
    },
    /// The operation's declaration names the operands.
    Op {
        op: Op,
        operands: Vec<Atom>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Closure {
    pub function: FunctionId,
    pub captures: Vec<Atom>,
}

impl Expression {
    pub fn op(op: Op, operands: impl Into<Vec<Atom>>) -> Expression {
        Expression::Op { op, operands: operands.into() }
    }

    pub fn atoms(&self) -> &[Atom] {
        match self {
            Expression::Record { fields: atoms, .. }
            | Expression::Closure(Closure { captures: atoms, .. })
            | Expression::Op { operands: atoms, .. } => atoms,
            Expression::Field { record: whole, .. } | Expression::Capture { closure: whole, .. } => {
                slice::from_ref(whole)
            }
        }
    }

    pub fn atoms_mut(&mut self) -> &mut [Atom] {
        match self {
            Expression::Record { fields: atoms, .. }
            | Expression::Closure(Closure { captures: atoms, .. })
            | Expression::Op { operands: atoms, .. } => atoms,
            Expression::Field { record: whole, .. } | Expression::Capture { closure: whole, .. } => {
                slice::from_mut(whole)
            }
        }
    }

    pub fn as_op(&self) -> Option<(Op, &[Atom])> {
        if let Expression::Op { op, operands } = self { Some((*op, operands)) } else { None }
    }

    pub fn behaviour(&self) -> Behaviour {
        self.as_op().map_or(Behaviour::Pure, |(op, _)| op.declaration().behaviour)
    }

    /// Whether it only changes the form of a float.
    pub fn is_conversion(&self) -> bool {
        matches!(self, Expression::Op { op: Op::Tag | Op::Untag, .. })
    }
}

/// How a block ends.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Exit {
    Jump {
        to: Cont,
        arguments: Vec<Atom>,
        origin: Origin,
    },
    /// The keys are of one sort, and the blocks have no parameters.
    Switch {
        subject: Atom,
        cases: Vec<(Key, Block)>,
        default: Block,
        origin: Origin,
    },
    Call(Call),
    /// A run-time error.
    Fail {
        /// What [`metc_world::text::fill`] takes. Without one, the only value is the message, as a string.
        template: Option<&'static str>,
        values: Vec<Atom>,
        span: Span,
        origin: Origin,
    },
    Unreachable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cont {
    Return,
    Block(Block),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    /// The subject may be any value.
    Int(i64),
    /// The subject is a record.
    Tag(u32),
    /// The subject is a closure.
    Closure(FunctionId),
    /// The subject is the first result of a call, and no other key is tested.
    Unwinding,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    pub callee: Callee,
    pub arguments: Vec<Atom>,
    pub then: Cont,
    pub bound: Bound,
    pub origin: Origin,
}

/// The only effects that a call can perform, if the types say so.
pub type Bound = Option<Arc<[Label]>>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Callee {
    Known(FunctionId),
    Closure(Atom),
    /// It takes one argument.
    Perform {
        operation: OperationId,
        label: Atom,
    },
    /// It takes the first state, if the handler has one.
    Handle(Box<Handler>),
    Mask {
        effect: Label,
        label: Atom,
        body: Box<Closure>,
    },
    /// Applies `body` to a *mark* of the native stack. Its results are the body's and false, or what was thrown and true.
    Catch {
        body: Atom,
    },
    /// Cuts the stack back to the `Catch` of this mark, and gives that its one argument. It is always a tail call.
    Throw {
        mark: Atom,
    },
}

impl Exit {
    pub fn jump(to: Cont, arguments: impl Into<Vec<Atom>>) -> Exit {
        Exit::Jump { to, arguments: arguments.into(), origin: Origin::NONE }
    }

    pub fn call(callee: Callee, arguments: impl Into<Vec<Atom>>, then: Cont) -> Exit {
        Exit::Call(Call { callee, arguments: arguments.into(), then, bound: None, origin: Origin::NONE })
    }

    pub fn origin(&self) -> Origin {
        match self {
            Exit::Jump { origin, .. }
            | Exit::Switch { origin, .. }
            | Exit::Call(Call { origin, .. })
            | Exit::Fail { origin, .. } => *origin,
            Exit::Unreachable => Origin::NONE,
        }
    }

    /// Gives it this origin, unless it has one.
    pub fn or_from(mut self, other: Origin) -> Exit {
        if let Exit::Jump { origin, .. }
        | Exit::Switch { origin, .. }
        | Exit::Call(Call { origin, .. })
        | Exit::Fail { origin, .. } = &mut self
        {
            *origin = origin.or(other);
        }
        self
    }

    /// The new exit inherits the origin.
    pub fn replace(&mut self, new: Exit) {
        *self = new.or_from(self.origin());
    }

    /// Leaves `Unreachable` in its place.
    pub fn take(&mut self) -> Exit {
        std::mem::replace(self, Exit::Unreachable)
    }

    pub fn as_call(&self) -> Option<&Call> {
        if let Exit::Call(call) = self { Some(call) } else { None }
    }

    pub fn callee(&self) -> Option<&Callee> {
        self.as_call().map(|call| &call.callee)
    }

    pub fn known_callee(&self) -> Option<FunctionId> {
        if let Callee::Known(function) = self.callee()? { Some(*function) } else { None }
    }

    /// The closure that it applies.
    pub fn applied(&self) -> Option<Atom> {
        if let Callee::Closure(closure) = self.callee()? { Some(*closure) } else { None }
    }

    pub fn handler(&self) -> Option<&Handler> {
        if let Callee::Handle(handler) = self.callee()? { Some(handler) } else { None }
    }

    pub fn handler_mut(&mut self) -> Option<&mut Handler> {
        if let Exit::Call(Call { callee: Callee::Handle(handler), .. }) = self { Some(handler) } else { None }
    }

    /// Those of a jump or a call.
    pub fn arguments(&self) -> &[Atom] {
        match self {
            Exit::Jump { arguments, .. } | Exit::Call(Call { arguments, .. }) => arguments,
            _ => &[],
        }
    }

    /// The closures that a handler or a mask applies.
    pub fn parts(&self) -> &[Closure] {
        match self.callee() {
            Some(Callee::Handle(handler)) => &handler.parts,
            Some(Callee::Mask { body, .. }) => slice::from_ref(body),
            _ => &[],
        }
    }

    pub fn parts_mut(&mut self) -> &mut [Closure] {
        self.pieces_mut().1
    }

    /// The atoms that are neither arguments nor captures.
    pub fn operands(&self) -> &[Atom] {
        match self {
            Exit::Switch { subject, .. } => slice::from_ref(subject),
            Exit::Fail { values, .. } => values,
            Exit::Call(Call { callee, .. }) => match callee {
                Callee::Known(_) => &[],
                Callee::Handle(handler) => &handler.labels,
                Callee::Closure(atom)
                | Callee::Perform { label: atom, .. }
                | Callee::Mask { label: atom, .. }
                | Callee::Catch { body: atom }
                | Callee::Throw { mark: atom } => slice::from_ref(atom),
            },
            Exit::Jump { .. } | Exit::Unreachable => &[],
        }
    }

    /// Its operands, its parts and its arguments.
    fn pieces_mut(&mut self) -> (&mut [Atom], &mut [Closure], &mut [Atom]) {
        match self {
            Exit::Jump { arguments, .. } => (&mut [], &mut [], arguments),
            Exit::Switch { subject, .. } => (slice::from_mut(subject), &mut [], &mut []),
            Exit::Fail { values, .. } => (values, &mut [], &mut []),
            Exit::Call(Call { callee, arguments, .. }) => match callee {
                Callee::Known(_) => (&mut [], &mut [], arguments),
                Callee::Handle(handler) => (&mut handler.labels, &mut handler.parts, arguments),
                Callee::Mask { label, body, .. } => (slice::from_mut(label), slice::from_mut(body), arguments),
                Callee::Closure(atom)
                | Callee::Perform { label: atom, .. }
                | Callee::Catch { body: atom }
                | Callee::Throw { mark: atom } => (slice::from_mut(atom), &mut [], arguments),
            },
            Exit::Unreachable => (&mut [], &mut [], &mut []),
        }
    }

    /// Every atom that it uses, the arguments last.
    pub fn each_atom(&self, mut visit: impl FnMut(Atom)) {
        self.operands().iter().copied().for_each(&mut visit);
        self.parts().iter().for_each(|part| part.captures.iter().copied().for_each(&mut visit));
        self.arguments().iter().copied().for_each(visit);
    }

    pub fn each_atom_mut(&mut self, mut visit: impl FnMut(&mut Atom)) {
        let (operands, parts, arguments) = self.pieces_mut();
        operands.iter_mut().for_each(&mut visit);
        parts.iter_mut().for_each(|part| part.captures.iter_mut().for_each(&mut visit));
        arguments.iter_mut().for_each(visit);
    }

    /// The blocks that it can lead to, once for each edge.
    pub fn successors(&self) -> impl DoubleEndedIterator<Item = Block> + '_ {
        let (cases, last): (&[_], _) = match self {
            Exit::Switch { cases, default, .. } => (cases, Some(*default)),
            Exit::Jump { to: Cont::Block(block), .. } | Exit::Call(Call { then: Cont::Block(block), .. }) => {
                (&[], Some(*block))
            }
            _ => (&[], None),
        };
        cases.iter().map(|case| case.1).chain(last)
    }

    pub fn successors_mut(&mut self) -> impl Iterator<Item = &mut Block> {
        let (cases, last): (&mut [_], _) = match self {
            Exit::Switch { cases, default, .. } => (cases, Some(default)),
            Exit::Jump { to: Cont::Block(block), .. } | Exit::Call(Call { then: Cont::Block(block), .. }) => {
                (&mut [], Some(block))
            }
            _ => (&mut [], None),
        };
        cases.iter_mut().map(|case| &mut case.1).chain(last)
    }

    /// Where its results go, if it has any.
    pub fn cont(&self) -> Option<Cont> {
        match self {
            Exit::Call(Call { callee: Callee::Throw { .. }, .. }) => None,
            Exit::Jump { to: cont, .. } | Exit::Call(Call { then: cont, .. }) => Some(*cont),
            _ => None,
        }
    }

    pub fn cont_mut(&mut self) -> Option<&mut Cont> {
        match self {
            Exit::Call(Call { callee: Callee::Throw { .. }, .. }) => None,
            Exit::Jump { to: cont, .. } | Exit::Call(Call { then: cont, .. }) => Some(cont),
            _ => None,
        }
    }

    /// Whether it begins to unwind, or tests for that.
    pub fn unwinds(&self) -> bool {
        self.arguments().contains(&Atom::Unwinding)
            || matches!(self, Exit::Switch { cases, .. } if matches!(cases[..], [(Key::Unwinding, _)]))
    }

    /// Whether `unwinding` stands where only a value can. Jumps and ordinary calls pass it on, and a switch tests it.
    pub fn takes_unwinding_for_value(&self) -> bool {
        let mut found = false;
        match self.callee() {
            None | Some(Callee::Known(_) | Callee::Throw { .. }) => {}
            Some(Callee::Closure(closure)) => found = *closure == Atom::Unwinding,
            Some(_) => self.each_atom(|atom| found |= atom == Atom::Unwinding),
        }
        found
    }

    /// Makes a call into a jump, with the same arguments.
    pub fn jump_instead(&mut self, to: Block) {
        let Exit::Call(Call { arguments, origin, .. }) = self.take() else { unreachable!("it is a call") };
        *self = Exit::Jump { to: Cont::Block(to), arguments, origin };
    }
}

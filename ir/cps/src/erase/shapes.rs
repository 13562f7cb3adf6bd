//! Types, as far as `==` and `show` can tell them apart. Equal shapes have one number.

use std::ops::Index;
use std::sync::Arc;

use cranelift_entity::{EntitySet, PrimaryMap, entity_impl};
use metc_core::{Argument, Binder, Constructor, DataId, Name, Packing, Program, Type, TypeKind};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ShapeId(u32);
entity_impl!(ShapeId);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Int,
    Float,
    Char,
    Packed(Packing),
    /// Shown as this text, whatever the value, and never compared.
    Opaque(&'static str),
    Tuple(Vec<ShapeId>),
    Data(DataId, Vec<ShapeId>),
    /// Known only by the descriptor at this position.
    Described(usize),
}

const NO_VALUE: Shape = Shape::Opaque("");

#[derive(Default)]
pub(super) struct Shapes {
    /// Each with the number of descriptors that it needs.
    table: PrimaryMap<ShapeId, (Shape, usize)>,
    numbers: FxHashMap<Shape, ShapeId>,
    endless: Option<EntitySet<DataId>>,
}

/// The parameters in scope with their shapes, and the types already described there: a type can share its parts.
#[derive(Default)]
struct Scope<'a> {
    parameters: &'a [Binder],
    arguments: &'a [ShapeId],
    seen: FxHashMap<*const TypeKind, ShapeId>,
}

impl Index<ShapeId> for Shapes {
    type Output = Shape;

    fn index(&self, id: ShapeId) -> &Shape {
        &self.table[id].0
    }
}

impl Shapes {
    pub fn of(&mut self, ty: &Type) -> ShapeId {
        self.describe(ty, &mut Scope::default())
    }

    pub fn of_fields(&mut self, program: &Program, constructor: Constructor, arguments: &[ShapeId]) -> Vec<ShapeId> {
        let mut scope = Scope { parameters: &program.data[constructor.data].parameters, arguments, ..Scope::default() };
        program.constructor(constructor).fields.iter().map(|ty| self.describe(ty, &mut scope)).collect()
    }

    /// Of a polymorphic function of one parameter, at these type arguments.
    pub fn of_result(&mut self, mut function: &Type, arguments: &[ShapeId]) -> ShapeId {
        let mut parameters = Vec::new();
        while let TypeKind::Forall(binder, body) = &**function {
            parameters.push(*binder);
            function = body;
        }
        let TypeKind::Function(_, result) = function.bare() else { unreachable!("it is a function") };
        self.describe(result, &mut Scope { parameters: &parameters, arguments, ..Scope::default() })
    }

    /// A data type whose arguments are all described.
    pub fn general(&mut self, data: DataId, parameters: usize) -> ShapeId {
        let arguments = (0..parameters).map(|position| self.number(Shape::Described(position))).collect();
        self.number(Shape::Data(data, arguments))
    }

    pub fn descriptors(&self, id: ShapeId) -> usize {
        self.table[id].1
    }

    pub fn unfolds_for_ever(&mut self, program: &Program, data: DataId) -> bool {
        !program.data[data].parameters.is_empty() && self.endless.get_or_insert_with(|| endless(program)).contains(data)
    }

    fn describe(&mut self, ty: &Type, scope: &mut Scope) -> ShapeId {
        if let Some(&id) = scope.seen.get(&Arc::as_ptr(ty)) {
            return id;
        }
        let shape = match &**ty {
            TypeKind::Boxed(_, inner) | TypeKind::Forall(_, inner) => return self.describe(inner, scope),
            TypeKind::Int => Shape::Int,
            TypeKind::Float => Shape::Float,
            TypeKind::Char => Shape::Char,
            TypeKind::Packed(packing) => Shape::Packed(*packing),
            TypeKind::Function(..) => Shape::Opaque("<fun>"),
            TypeKind::Ref(_) => Shape::Opaque("<ref>"),
            TypeKind::Array(_) => Shape::Opaque("<array>"),
            TypeKind::Var(var) => match scope.parameters.iter().position(|binder| binder.var == *var) {
                Some(position) => return scope.arguments[position],
                None => NO_VALUE,
            },
            TypeKind::Tuple(components) => Shape::Tuple(components.iter().map(|ty| self.describe(ty, scope)).collect()),
            TypeKind::Data(data, arguments) => {
                let arguments = arguments.iter().map(|argument| match argument {
                    Argument::Type(ty) => self.describe(ty, scope),
                    Argument::Row(_) => self.number(NO_VALUE),
                });
                Shape::Data(*data, arguments.collect())
            }
        };
        let id = self.number(shape);
        scope.seen.insert(Arc::as_ptr(ty), id);
        id
    }

    fn number(&mut self, shape: Shape) -> ShapeId {
        let descriptors = match &shape {
            Shape::Described(position) => position + 1,
            Shape::Tuple(parts) | Shape::Data(_, parts) => {
                parts.iter().map(|&part| self.descriptors(part)).max().unwrap_or(0)
            }
            _ => 0,
        };
        *self.numbers.entry(shape).or_insert_with_key(|shape| self.table.push((shape.clone(), descriptors)))
    }
}

/// The data types with a parameter that comes back to itself inside a larger type.
fn endless(program: &Program) -> EntitySet<DataId> {
    // An edge says that one parameter is part of the argument for another, and whether that is larger than it.
    let mut graph = DiGraph::<DataId, bool>::new();
    let mut nodes = PrimaryMap::<DataId, Vec<NodeIndex>>::new();
    for (id, data) in &program.data {
        nodes.push(data.parameters.iter().map(|_| graph.add_node(id)).collect());
    }
    for (id, data) in program.data.iter().filter(|(_, data)| !data.parameters.is_empty()) {
        let mut pending: Vec<&Type> = data.constructors.iter().flat_map(|constructor| &constructor.fields).collect();
        while let Some(ty) = pending.pop() {
            match ty.bare() {
                TypeKind::Tuple(components) => pending.extend(components),
                TypeKind::Data(inner, arguments) => {
                    for (argument, &to) in arguments.iter().zip(&nodes[*inner]) {
                        let Argument::Type(argument) = argument else { continue };
                        pending.push(argument);
                        for (parameter, &from) in data.parameters.iter().zip(&nodes[id]) {
                            if argument.mentions(Name::Var(parameter.var)) {
                                graph.add_edge(from, to, !matches!(argument.bare(), TypeKind::Var(_)));
                            }
                        }
                    }
                }
                _ => {}
            }
        }
    }
    let mut component = vec![0; graph.node_count()];
    for (number, members) in kosaraju_scc(&graph).into_iter().enumerate() {
        members.into_iter().for_each(|node| component[node.index()] = number);
    }
    let grows = graph
        .raw_edges()
        .iter()
        .filter(|edge| edge.weight && component[edge.source().index()] == component[edge.target().index()]);
    let mut endless = EntitySet::new();
    endless.extend(grows.map(|edge| graph[edge.source()]));
    endless
}

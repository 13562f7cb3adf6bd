//! `show`. The text is built from its end, so no part of it is copied.

use metc_core::{Constructor, DataId, Packing, Primitive, Type};

use super::Eraser;
use super::derived::{CHARACTERS, Part, Task};
use super::shapes::{Shape, ShapeId};
use crate::form::{Atom, Callee, Cont, IsFloat, Op};

impl Eraser<'_> {
    pub fn show(&mut self, ty: &Type, value: Atom) -> Atom {
        let shape = self.derived.shapes.of(ty);
        self.show_before(shape, value, Atom::FALSE, Atom::NIL)
    }

    fn text_before(&mut self, text: &str, rest: Atom) -> Atom {
        if text.is_empty() || rest.var().is_none() {
            return self.string_before(text, rest);
        }
        let text = self.string(text);
        self.code().emit(Op::Prepend, [text, rest])
    }

    fn show_before(&mut self, shape: ShapeId, value: Atom, is_field: Atom, rest: Atom) -> Atom {
        let task = Task::Show { listed_depth: self.derived.listed_depth };
        self.show_at_once(shape, value, is_field, rest)
            .unwrap_or_else(|| self.call_derived(task, shape, &[value, is_field, rest]))
    }

    fn show_part(&mut self, record: Atom, part: &Part, is_field: Atom, rest: Atom) -> Atom {
        let value = self.read(record, part);
        self.show_before(part.shape, value, is_field, rest)
    }

    /// `None` if the shape needs a function.
    fn show_at_once(&mut self, shape: ShapeId, value: Atom, is_field: Atom, rest: Atom) -> Option<Atom> {
        Some(match &self.derived.shapes[shape] {
            Shape::Int => self.code().emit(Op::ShowInt, [value, is_field, rest]),
            Shape::Float => self.code().emit(Op::ShowFloat, [value, is_field, rest]),
            Shape::Char => self.code().emit(Op::ShowChar, [value, rest]),
            Shape::Data(DataId::LIST, item) if self.derived.shapes[item[0]] == Shape::Char => {
                self.code().emit(Op::ShowString, [value, rest])
            }
            Shape::Packed(Packing::Text) => {
                let string = self.code().emit(Op::Primitive(Primitive::UnpackText, IsFloat::No), [value]);
                self.code().emit(Op::ShowString, [string, rest])
            }
            Shape::Packed(Packing::Bytes) => self.code().emit(Op::ShowBytes, [value, rest]),
            &Shape::Opaque(text) => self.text_before(text, rest),
            _ => return None,
        })
    }

    pub fn write_show(&mut self, shape: ShapeId, value: Atom, is_field: Atom, rest: Atom) {
        let text = match (self.show_at_once(shape, value, is_field, rest), self.derived.shapes[shape].clone()) {
            (Some(text), _) => text,
            (_, Shape::Described(position)) => {
                let descriptor = self.unless_characters(position, Op::ShowChar, value, rest);
                self.code().call(Callee::Closure(descriptor), [value, is_field, rest], 1)[0]
            }
            (_, Shape::Data(DataId::LIST, item)) => {
                if let Shape::Described(position) = self.derived.shapes[item[0]] {
                    self.unless_characters(position, Op::ShowString, value, rest);
                }
                self.show_list(shape, value, rest)
            }
            (_, Shape::Data(data, arguments))
                if self.derived.listed_depth > 0
                    && let Some((lister, ty)) = self.derived.listers.get(&data).cloned() =>
            {
                let items = self.code().call(Callee::Closure(lister), [value], 1)[0];
                let list = self.derived.shapes.of_result(&ty, &arguments);
                self.derived.listed_depth -= 1;
                self.show_before(list, items, is_field, rest)
            }
            (_, Shape::Data(data, _)) => return self.show_data(data, shape, value, is_field, rest),
            _ => {
                let mut text = self.text_before(")", rest);
                for (position, part) in self.parts(shape, 0).into_iter().enumerate().rev() {
                    text = self.show_part(value, &part, Atom::FALSE, text);
                    text = self.text_before(if position > 0 { ", " } else { "" }, text);
                }
                self.text_before("(", text)
            }
        };
        self.code().jump(Cont::Return, [text]);
    }

    /// Returns what the operation gives if the descriptor is that of characters. Otherwise continues with it.
    fn unless_characters(&mut self, position: usize, op: Op, value: Atom, rest: Atom) -> Atom {
        let descriptor = self.derived.descriptors[position];
        let is_characters = self.code().emit(Op::Same, [descriptor, CHARACTERS]);
        let otherwise = self.code().fork(is_characters);
        let text = self.code().emit(op, [value, rest]);
        self.code().jump(Cont::Return, [text]);
        self.code().enter(otherwise);
        descriptor
    }

    fn show_list(&mut self, list: ShapeId, items: Atom, rest: Atom) -> Atom {
        let start = [self.code().emit(Op::Reverse, [items]), Atom::NIL, self.text_before("]", rest)];
        let (again, [items, separator, text]) = self.code().begin_loop(start);
        let at_end = self.code().fork(items);
        let [last, others] = &self.parts(list, Constructor::CONS.index)[..] else { unreachable!() };
        let separated = self.code().emit(Op::Prepend, [separator, text]);
        let next = [self.read(items, others), self.string(", "), self.show_part(items, last, Atom::FALSE, separated)];
        self.code().jump(again, next);
        self.code().enter(at_end);
        self.text_before("[", text)
    }

    fn text_if(&mut self, condition: Atom, otherwise: Atom, text: impl FnOnce(&mut Self) -> Atom) -> Atom {
        let (join, if_false) = (self.code().block(1), self.code().fork(condition));
        let text = text(self);
        self.code().jump(Cont::Block(join), [text]);
        self.code().enter(if_false);
        self.code().jump(Cont::Block(join), [otherwise]);
        self.code().enter(join)[0]
    }

    fn show_data(&mut self, data: DataId, shape: ShapeId, value: Atom, is_field: Atom, rest: Atom) {
        let ((bare, tags), source) = (self.constructors_of(shape), self.source);
        let name = |index| &source.constructor(Constructor { data, index }).name;
        let bare: Vec<_> = bare.into_iter().map(|index| (index, self.code().block(0))).collect();
        self.unless_bare(value, bare.iter().copied());
        if !tags.is_empty() {
            let (closed, open) =
                (self.text_if(is_field, rest, |eraser| eraser.text_before(")", rest)), self.code().block(1));
            for (tag, block) in self.by_tag(value, &tags) {
                self.code().enter(block);
                let names = &source.constructor(Constructor { data, index: tag }).field_names;
                let mut text = self.text_before(if names.is_empty() { "" } else { " }" }, closed);
                for (at, part) in self.parts(shape, tag).into_iter().enumerate().rev() {
                    text = self.show_part(value, &part, if names.is_empty() { Atom::TRUE } else { Atom::FALSE }, text);
                    let before = names.get(at).map(|name| format!("{} {name} = ", if at == 0 { " {" } else { "," }));
                    text = self.text_before(before.as_deref().unwrap_or(" "), text);
                }
                let text = self.text_before(name(tag), text);
                self.code().jump(Cont::Block(open), [text]);
            }
            let text = self.code().enter(open)[0];
            let text = self.text_if(is_field, text, |eraser| eraser.text_before("(", text));
            self.code().jump(Cont::Return, [text]);
        }
        let named = self.code().block(1);
        for (index, block) in bare {
            self.code().enter(block);
            let name = self.string(name(index));
            self.code().jump(Cont::Block(named), [name]);
        }
        let name = self.code().enter(named)[0];
        let text = self.code().emit(Op::Prepend, [name, rest]);
        self.code().jump(Cont::Return, [text]);
    }
}

//! Writing values as source text.

use std::fmt::Write;

use crate::metadata::Shape;
use crate::value::Value;

/// A shape, with the scope that gives its `Argument`s their meaning.
#[derive(Clone, Copy)]
struct Typed {
    shape: u32,
    scope: usize,
}

/// What is still to be written. An explicit stack, since values nest deeper than native calls can.
enum Task {
    Text(&'static str),
    Value {
        value: Value,
        ty: Typed,
        is_field: bool,
    },
    /// The items of a list after the first, and its closing bracket.
    Rest(Value, Typed),
}

/// An argument, so that a program that shows no `Float` is built without the code for it.
pub(crate) type ShowFloat = fn(f64) -> String;

struct Writer<'a> {
    shapes: &'a [Shape],
    show_float: ShowFloat,
    /// A scope is the position here of the arguments of a data type.
    arguments: Vec<Typed>,
    tasks: Vec<Task>,
    text: String,
}

/// `None` when writing it would take more than `max_bytes` of memory.
///
/// # Safety
/// The value must be alive, and of that shape.
pub(crate) unsafe fn show(
    value: Value,
    shape: u32,
    shapes: &[Shape],
    show_float: ShowFloat,
    max_bytes: usize,
) -> Option<String> {
    let tasks = vec![Task::Value { value, ty: Typed { shape, scope: 0 }, is_field: false }];
    let mut writer = Writer { shapes, show_float, arguments: Vec::new(), tasks, text: String::new() };
    while let Some(task) = writer.tasks.pop() {
        if writer.text.len() + size_of_val(&*writer.tasks) + size_of_val(&*writer.arguments) > max_bytes {
            return None;
        }
        match task {
            Task::Text(text) => writer.text.push_str(text),
            // SAFETY: a task holds a part of `value`, with that part's shape.
            Task::Value { value, ty, is_field } => unsafe { writer.value(value, ty, is_field) },
            // SAFETY: as above.
            Task::Rest(list, item) => unsafe { writer.items(list, item, ", ") },
        }
    }
    Some(writer.text)
}

impl Writer<'_> {
    fn resolve(&self, ty: Typed) -> Typed {
        match self.shapes[ty.shape as usize] {
            Shape::Argument(position) => self.arguments[ty.scope + position as usize],
            _ => ty,
        }
    }

    unsafe fn value(&mut self, value: Value, ty: Typed, is_field: bool) {
        let Typed { shape, scope } = self.resolve(ty);
        // SAFETY: the caller's promise.
        let (index, fields) = unsafe { value.object() }.unwrap_or((value.int() as usize, &[]));
        match &self.shapes[shape as usize] {
            Shape::Int if is_field && value.int() < 0 => self.write(format_args!("({})", value.int())),
            Shape::Int => self.write(format_args!("{}", value.int())),
            Shape::Float => match (self.show_float)(Value::float(fields)) {
                text if is_field && text.starts_with('-') => self.write(format_args!("({text})")),
                text => self.text.push_str(&text),
            },
            Shape::Char => self.quote('\'', [value]),
            Shape::Opaque(text) => self.text.push_str(text),
            Shape::Tuple(components) => {
                self.text.push('(');
                self.tasks.push(Task::Text(")"));
                for (position, (&value, &shape)) in fields.iter().zip(components).enumerate().rev() {
                    self.tasks.push(Task::Value { value, ty: Typed { shape, scope }, is_field: false });
                    self.tasks.extend((position > 0).then_some(Task::Text(", ")));
                }
            }
            &Shape::List(shape) => {
                let item = self.resolve(Typed { shape, scope });
                if self.shapes[item.shape as usize] == Shape::Char {
                    // SAFETY: the caller's promise.
                    self.quote('"', unsafe { value.items() });
                } else {
                    self.text.push('[');
                    // SAFETY: the caller's promise.
                    unsafe { self.items(value, item, "") };
                }
            }
            Shape::Data(declaration, arguments) => {
                let Shape::Declaration(constructors) = &self.shapes[*declaration as usize] else {
                    unreachable!("a data type refers to its declaration")
                };
                let (name, shapes) = &constructors[index];
                if is_field && !fields.is_empty() {
                    self.text.push('(');
                    self.tasks.push(Task::Text(")"));
                }
                self.text.push_str(name);
                let inner = self.arguments.len();
                for &shape in arguments {
                    self.arguments.push(self.resolve(Typed { shape, scope }));
                }
                for (&value, &shape) in fields.iter().zip(shapes).rev() {
                    self.tasks.push(Task::Value { value, ty: Typed { shape, scope: inner }, is_field: true });
                    self.tasks.push(Task::Text(" "));
                }
            }
            Shape::Declaration(_) | Shape::Argument(_) => unreachable!("no value has this shape"),
        }
    }

    unsafe fn items(&mut self, list: Value, ty: Typed, separator: &str) {
        // SAFETY: the caller's promise.
        match unsafe { list.object() } {
            None => self.text.push(']'),
            Some((_, fields)) => {
                self.text.push_str(separator);
                self.tasks.push(Task::Rest(fields[1], ty));
                self.tasks.push(Task::Value { value: fields[0], ty, is_field: false });
            }
        }
    }

    fn quote(&mut self, quote: char, characters: impl IntoIterator<Item = Value>) {
        self.text.push(quote);
        for character in characters.into_iter().map(Value::char) {
            match character {
                '\n' => self.text.push_str("\\n"),
                '\t' => self.text.push_str("\\t"),
                '\r' => self.text.push_str("\\r"),
                '\0' => self.text.push_str("\\0"),
                _ if character == '\\' || character == quote => self.text.extend(['\\', character]),
                _ if character.is_control() => self.text.extend(character.escape_unicode()),
                _ => self.text.push(character),
            }
        }
        self.text.push(quote);
    }

    fn write(&mut self, text: std::fmt::Arguments) {
        self.text.write_fmt(text).expect("a string takes any text");
    }
}

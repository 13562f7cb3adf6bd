//! Calls of foreign functions.

use std::io::Write;

use metc_world::{Datum, Form, Halt, World, system};

use super::Failure;
use super::packed::Packed;
use super::rules::Machine;
use super::shared::Shared;
use super::value::Value;
use crate::calculus::{Constructor, Foreign, GlobalId, Type, foreign_signature};
use crate::span::Span;

/// A [`World`], whatever it borrows.
pub(super) trait Host {
    fn output(&mut self) -> &mut dyn Write;
    fn call(&mut self, name: &str, arguments: Vec<Datum>) -> Result<Datum, Halt>;
}

impl Host for World<'_> {
    fn output(&mut self) -> &mut dyn Write {
        &mut self.output
    }

    fn call(&mut self, name: &str, arguments: Vec<Datum>) -> Result<Datum, Halt> {
        World::call(self, name, system::find(name).map(|entry| entry.code), arguments)
    }
}

impl Machine<'_, '_> {
    pub fn foreign(&mut self, id: GlobalId, ty: &Type, arguments: &[Value], span: Span) -> Result<Value, Failure> {
        let Foreign::Host(name) = &self.program.foreigns[&id] else {
            return Err(Failure::Fault("the reference machine cannot call C".to_owned(), span));
        };
        let signature = foreign_signature(ty).ok_or(Failure::Stuck(span))?;
        (arguments.len() == signature.parameters.len()).then_some(()).ok_or(Failure::Stuck(span))?;
        let arguments = arguments.iter().zip(&signature.parameters).map(|(value, form)| datum(value, form));
        let arguments = arguments.collect::<Option<_>>().ok_or(Failure::Stuck(span))?;
        let failed = |message| Failure::Fault(message, span);
        let result = self.host.call(name, arguments).map_err(|halt| match halt {
            Halt::Failed(message) => failed(message),
            Halt::Exit(status) => Failure::Exit(status),
            Halt::OutOfMemory => Failure::OutOfMemory,
            Halt::Output(error) => Failure::Output(error),
        })?;
        result.check(&signature.result).map_err(failed)?;
        self.value(&result)
    }

    fn value(&mut self, datum: &Datum) -> Result<Value, Failure> {
        let mut each = |parts: &[Datum]| parts.iter().map(|part| self.value(part)).collect::<Result<Vec<_>, _>>();
        Ok(match datum {
            Datum::Int(number) => Value::Int(*number),
            Datum::Float(number) => Value::Float(*number),
            Datum::Char(character) => Value::Char(*character),
            Datum::Bool(truth) => Value::bool(*truth),
            Datum::String(text) => self.string(text)?,
            Datum::Text(text) => Value::text(text),
            Datum::Bytes(bytes) => Value::Packed(Packed::new(bytes)),
            Datum::List(items) => Value::list(each(items)?.into_iter()),
            Datum::Maybe(None) => Value::data(Constructor::NOTHING, Vec::new()),
            Datum::Maybe(Some(content)) => Value::data(Constructor::JUST, each(std::slice::from_ref(content))?),
            Datum::Tuple(parts) => Value::Tuple(Shared::new(each(parts)?)),
        })
    }
}

fn datum(value: &Value, form: &Form) -> Option<Datum> {
    Some(match (value, form) {
        (Value::Int(number), Form::Int) => Datum::Int(*number),
        (Value::Float(number), Form::Float) => Datum::Float(*number),
        (Value::Char(character), Form::Char) => Datum::Char(*character),
        (Value::Data(constructor, _), Form::Bool) => Datum::Bool(*constructor == Constructor::TRUE),
        (Value::Packed(text), Form::Text) => Datum::Text(text.as_str().to_owned()),
        (Value::Packed(bytes), Form::Bytes) => Datum::Bytes(bytes.to_vec()),
        (_, Form::String) => Datum::String(value.chars().collect()),
        (_, Form::List(form)) => Datum::List(value.items().map(|item| datum(item, form)).collect::<Option<_>>()?),
        (Value::Data(Constructor::NOTHING, _), Form::Maybe(_)) => Datum::Maybe(None),
        (Value::Data(Constructor::JUST, fields), Form::Maybe(form)) => Datum::maybe(Some(datum(&fields[0], form)?)),
        (Value::Tuple(parts), Form::Tuple(forms)) if parts.len() == forms.len() => {
            Datum::Tuple(parts.iter().zip(forms).map(|(part, form)| datum(part, form)).collect::<Option<_>>()?)
        }
        _ => return None,
    })
}

//! The primitives on `Text` and `Bytes`. A `Text` is a literal, and a `Bytes` is kept in the store.

use metc_core::{Literal, Primitive, Term, TermKind, Type, TypeKind};

use super::rules::{Progress, items};
use super::{Reducer, int, term};

fn text(text: &str) -> Term {
    term(TermKind::Literal(Literal::Text(text.into())))
}

pub fn number(value: &Term) -> Option<i64> {
    match *value.kind {
        TermKind::Literal(Literal::Int(number)) => Some(number),
        TermKind::Literal(Literal::Char(character)) => Some(u32::from(character).into()),
        _ => None,
    }
}

impl Reducer {
    pub fn bytes(&self, value: &Term) -> Option<Vec<u8>> {
        match &*value.kind {
            TermKind::Literal(Literal::Text(text)) => Some(text.as_bytes().to_vec()),
            TermKind::Global(id) => self.store[*id].as_ref()?.iter().map(|byte| Some(number(byte)? as u8)).collect(),
            _ => None,
        }
    }

    fn packed(&mut self, ty: &Type, bytes: &[u8]) -> Result<Term, Progress> {
        if *ty == TypeKind::text() {
            return std::str::from_utf8(bytes).map(text).or(Err(Progress::Error));
        }
        Ok(self.allocate(ty.clone(), bytes.iter().map(|&byte| int(byte.into())).collect()))
    }

    pub fn on_packed(&mut self, primitive: Primitive, ty: &Option<Type>, operands: &[Term]) -> Result<Term, Progress> {
        use Primitive::*;
        let bytes = |position: usize| self.bytes(&operands[position]).ok_or(Progress::Stuck);
        let index = |position: usize| number(&operands[position]).map(|it| it as usize).ok_or(Progress::Stuck);
        let result = match primitive {
            ByteCount => return Ok(int(bytes(0)?.len() as i64)),
            ByteAt => return Ok(int((*bytes(0)?.get(index(1)?).ok_or(Progress::Error)?).into())),
            FindBytes => {
                let (part, whole) = (bytes(0)?, bytes(1)?);
                return Ok(int((0..=whole.len())
                    .find(|&at| whole[at..].starts_with(&part))
                    .map_or(-1, |at| at as i64)));
            }
            CountBytes | SkipBytes => {
                let range = index(0)?..=index(1)?;
                let within = Vec::from_iter(bytes(2)?.iter().map(|&byte| range.contains(&byte.into())));
                return Ok(int(match primitive {
                    CountBytes => within.iter().filter(|&&it| it).count(),
                    _ => (index(3)?..within.len()).find(|&at| !within[at]).unwrap_or(within.len()),
                } as i64));
            }
            UnpackText => {
                return Ok(term(TermKind::Literal(Literal::String(String::from_utf8_lossy(&bytes(0)?).into()))));
            }
            Slice => bytes(0)?.get(index(1)?..index(2)?).ok_or(Progress::Error)?.to_vec(),
            Concat => items(&operands[0]).iter().filter_map(|piece| self.bytes(piece)).flatten().collect(),
            PackText => items(&operands[0])
                .iter()
                .filter_map(|it| char::from_u32(number(it)? as u32))
                .collect::<String>()
                .into(),
            Decimal => (index(0)? as i64).to_string().into(),
            EncodeText => bytes(0)?,
            ValidText => bytes(0)?.utf8_chunks().next().map_or("", |chunk| chunk.valid()).into(),
            // The generator makes none of the others.
            _ => return Err(Progress::Stuck),
        };
        self.packed(&primitive.signature(&ty.clone().unwrap_or_else(TypeKind::unit)).1, &result)
    }
}

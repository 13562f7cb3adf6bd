//! The declarations of a file.

use std::mem::discriminant;
use std::ops::Range;

use metc_syntax::lexer::TokenKind as T;
use metc_syntax::tree::{Aliased, Constructor, Declaration, DeclarationKind as Kind, Effect, Parameter};

use super::Marker;
use crate::align::{Row, Table};
use crate::pieces::{Pieces, Wrap};

impl Marker<'_, '_> {
    pub(super) fn declaration(&mut self, declaration: &Declaration) {
        let (first, last) = (self.range.start, self.range.end - 1);
        match &declaration.kind {
            Kind::Data(data) => {
                let names: Vec<_> = data.constructors.iter().map(|it| self.first(it.name.span)).collect();
                self.alternatives(first, last, &names);
                data.constructors.iter().for_each(|constructor| self.constructor(constructor));
            }
            Kind::Effect(effect) => self.effect(first, last, effect),
            Kind::Alias(alias) => match &alias.meaning {
                Aliased::Type(ty) => self.ty(ty),
                Aliased::Row(row) => self.row(row),
            },
            Kind::Signature(_, ty) => self.ty(ty),
            Kind::Foreign(_, name, ty) => {
                let name = self.first(name.span);
                if self.pieces[name - 1].kind == T::String {
                    self.fill(name, last);
                }
                self.ty(ty);
            }
            Kind::Equation(_, clause) => self.clause(first, clause),
            Kind::Structure(_) | Kind::Import(_) | Kind::Link(_) | Kind::Term(_) | Kind::Broken(_) => {}
        }
    }

    /// `= a | b`, given the first piece of each.
    fn alternatives(&mut self, first: usize, last: usize, names: &[usize]) {
        self.pieces.group(first, last);
        if names.len() > 1 {
            names.iter().for_each(|name| self.allow(name - 1, Wrap::WithGroup));
        }
    }

    fn constructor(&mut self, constructor: &Constructor) {
        let Some(last_field) = constructor.fields.last() else { return };
        if constructor.field_names.is_empty() {
            self.pieces.group(self.first(constructor.name.span), self.last(last_field.span));
            return self.type_arguments(&constructor.fields);
        }
        let names: Vec<_> = constructor.field_names.iter().map(|name| self.first(name.span)).collect();
        let after = self.last(last_field.span) + 1;
        self.one_or_each_a_line(names[0] - 1, after + usize::from(self.pieces[after].kind == T::Comma), &names);
        self.table(names.iter().map(|&name| (name, name + 1)));
        constructor.fields.iter().for_each(|field| self.ty(field));
    }

    pub(super) fn effect(&mut self, first: usize, last: usize, effect: &Effect) {
        let names: Vec<_> = effect.operations.iter().map(|operation| self.first(operation.name.span)).collect();
        self.alternatives(first, last, &names);
        let mut rows = Vec::new();
        for (operation, name) in effect.operations.iter().zip(names) {
            let (result, last) = self.ends(operation.result.span);
            self.pieces.group(name, last);
            self.fill(result - 1, last);
            self.ty(&operation.parameter);
            self.ty(&operation.result);
            rows.push((name - 1, self.first(operation.parameter.span) - 1));
        }
        self.table(rows);
    }
}

/// The equations of one definition, or types or effects, that follow each other line by line.
pub fn tables_of_declarations(pieces: &Pieces, declarations: &[Declaration], ranges: &[Range<usize>]) -> Vec<Table> {
    let mut tables: Vec<Table> = Vec::new();
    let mut above: Option<&Declaration> = None;
    for (declaration, range) in declarations.iter().zip(ranges) {
        let is_on_first_line = |at: usize| pieces[at].line == pieces[range.start].line;
        let Some(row) = row(pieces, declaration, range).filter(|row| is_on_first_line(row.separator)) else {
            above = None;
            continue;
        };
        let goes_on = above.is_some_and(|above| are_alike(above, declaration)) && !pieces.follows_blank_line(row.first);
        match tables.last_mut() {
            Some(table) if goes_on => table.push(row),
            _ => tables.push(vec![row]),
        }
        above = is_on_first_line(range.end - 1).then_some(declaration);
    }
    tables
}

fn are_alike(above: &Declaration, below: &Declaration) -> bool {
    match (&above.kind, &below.kind) {
        (Kind::Equation(above, _), Kind::Equation(below, _)) => above.text == below.text,
        (above, below) => discriminant(above) == discriminant(below),
    }
}

fn row(pieces: &Pieces, declaration: &Declaration, range: &Range<usize>) -> Option<Row> {
    let (cells, separator) = match &declaration.kind {
        Kind::Equation(_, clause) => {
            let cell = |parameter: &Parameter| match parameter {
                Parameter::Pattern(pattern) => Some(pieces.find(range, pattern.span.start)),
                Parameter::Type(_) | Parameter::Bang(_) => None,
            };
            (clause.parameters.iter().filter_map(cell).collect(), pieces.find(range, clause.body.span.start) - 1)
        }
        Kind::Data(_) | Kind::Effect(_) | Kind::Alias(_) => {
            (Vec::new(), range.clone().find(|&at| pieces[at].kind == T::Equals)?)
        }
        _ => return None,
    };
    Some(Row { first: range.start, cells, separator })
}

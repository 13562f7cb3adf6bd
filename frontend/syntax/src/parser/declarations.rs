//! The declarations of a file.

use metc_core::{Literal, Structure};

use super::{Dialect, Parser};
use crate::diagnostic::{Diagnostic, Result};
use crate::lexer::TokenKind as T;
use crate::no_slack::PushWithoutSlack;
use crate::tree::{
    Alias, Aliased, Clause, Constructor, Data, Declaration, DeclarationKind, Effect, Import, Operation, Origin,
    Parameter, Quoted, Visibility,
};

impl<'a> Parser<'a> {
    /// `import`, `private`, `abstract`, `type`, `foreign` and `link` are not reserved: each is a keyword only where no name could be.
    pub(super) fn declaration(&mut self) -> Result<Declaration<'a>> {
        let (start, visibility) = (self.tokens.span(), self.visibility());
        let kind = match self.tokens.peek() {
            T::Data => DeclarationKind::Data(self.data()?),
            T::Effect if !self.is_alias_of_a_row() => DeclarationKind::Effect(self.effect()?),
            _ if self.tokens.peek() == T::Effect || self.at_type_alias(0) => {
                if visibility == Visibility::Abstract {
                    return Err(Diagnostic::error(start, "an alias cannot be `abstract`")
                        .with_hint("`abstract data` declares a type whose constructors are private"));
                }
                DeclarationKind::Alias(self.alias()?)
            }
            _ if self.at_word("import") && self.tokens.peek_second() == T::Upper => {
                DeclarationKind::Import(self.import()?)
            }
            _ if self.at_foreign() => self.foreign()?,
            _ if self.at_word("link")
                && (self.tokens.peek_second(), self.tokens.peek_past(2)) == (T::String, T::End) =>
            {
                self.link()?
            }
            _ => self.named_declaration()?,
        };
        Ok(Declaration { visibility, kind, span: self.tokens.since(start) })
    }

    pub(super) fn visibility(&mut self) -> Visibility {
        let type_follows = matches!(self.tokens.peek_second(), T::Data | T::Effect) || self.at_type_alias(1);
        let visibility = match self.tokens.text() {
            "private" if type_follows || self.signature_follows() => Visibility::Private,
            "abstract" if type_follows => Visibility::Abstract,
            _ => return Visibility::Public,
        };
        self.tokens.advance();
        visibility
    }

    /// Whether one begins so many tokens ahead.
    pub(super) fn at_type_alias(&self, count: usize) -> bool {
        self.tokens.peek_past(count + 1) == T::Upper
            && self.tokens.rest_of_declaration().nth(count).is_some_and(|word| self.tokens.text_at(word.span) == "type")
    }

    /// At `effect`: whether what follows the `=` is a row.
    pub(super) fn is_alias_of_a_row(&self) -> bool {
        let mut kinds = self.tokens.rest_of_declaration().map(|token| token.kind).skip_while(|&kind| kind != T::Equals);
        matches!((kinds.nth(1), kinds.next()), (Some(T::Upper), _) | (Some(T::Lower), None | Some(T::Comma)))
            && self.tokens.rest_of_declaration().all(|token| token.kind != T::FatArrow)
    }

    fn alias(&mut self) -> Result<Alias<'a>> {
        let is_row = self.tokens.peek() == T::Effect;
        self.tokens.advance();
        let (name, parameters) = (self.new_name(T::Upper, "a name, in upper case")?, self.binders()?);
        self.tokens.expect(T::Equals, "`=`")?;
        if !is_row {
            return Ok(Alias { name, parameters, meaning: Aliased::Type(self.ty()?) });
        }
        let mut items = vec![self.applied_type()?];
        while self.tokens.eat(T::Comma) && !self.tokens.is_at_end() {
            items.push_without_slack(self.applied_type()?);
        }
        Ok(Alias { name, parameters, meaning: Aliased::Row(items) })
    }

    pub(super) fn at_foreign(&self) -> bool {
        self.at_word("foreign") && self.signature_follows()
    }

    /// Whether more words, and then a `:`, follow the next token. No equation begins so.
    fn signature_follows(&self) -> bool {
        let words = (1..5).take_while(|&count| matches!(self.tokens.peek_past(count), T::Lower | T::String)).count();
        words > 0 && self.tokens.peek_past(words + 1) == T::Colon
    }

    fn import(&mut self) -> Result<Import<'a>> {
        let keyword = self.tokens.advance();
        if self.dialect == Dialect::Core {
            return Err(Diagnostic::error(keyword, "the core has no modules: a `.metx` file is a whole program"));
        }
        let module = self.new_name(T::Upper, "the name of a module")?;
        if self.tokens.peek() == T::End {
            return Ok(Import { module, alias: None });
        }
        if !self.at_word("as") {
            return Err(self.tokens.unexpected("`as` or the end of the import").with_hint(format!(
                "`import {0}` brings all its public names into scope, and `import {0} as M` only as `M.name`",
                module.text
            )));
        }
        self.tokens.advance();
        Ok(Import { module, alias: Some(self.new_name(T::Upper, "a name for the module, in upper case")?) })
    }

    fn foreign(&mut self) -> Result<DeclarationKind<'a>> {
        self.tokens.advance();
        let is_c = self.at_word("c") && self.tokens.peek_second() == T::String;
        if is_c {
            self.tokens.advance();
        }
        let origin = match self.quoted()? {
            Some(prototype) if is_c => Origin::C(prototype),
            host_name => Origin::Host(host_name),
        };
        let name = self.new_name(T::Lower, "a name")?;
        self.tokens.expect(T::Colon, "`:`").map_err(|error| match name.text {
            "c" => {
                error.with_hint("a C function needs its prototype, as in `foreign c \"int abs(int)\" abs : Int -> Int`")
            }
            _ => error,
        })?;
        Ok(DeclarationKind::Foreign(origin, name, self.ty()?))
    }

    fn link(&mut self) -> Result<DeclarationKind<'a>> {
        let keyword = self.tokens.advance();
        let is_name = |(name, _): &Quoted| !name.is_empty() && !name.contains(char::is_control);
        let error =
            || Diagnostic::error(keyword, "expected the name of a library, as in `link \"z\"`, or a path to one");
        Ok(DeclarationKind::Link(self.quoted()?.filter(is_name).ok_or_else(error)?))
    }

    /// If one comes next.
    fn quoted(&mut self) -> Result<Option<Quoted>> {
        let place = self.tokens.span();
        let written = if self.tokens.peek() == T::String { Some(self.literal()?) } else { None };
        Ok(if let Some(Literal::String(text)) = written { Some((text, place)) } else { None })
    }

    fn named_declaration(&mut self) -> Result<DeclarationKind<'a>> {
        if self.tokens.peek() == T::Lower && self.tokens.text() == "_" {
            return Err(self.tokens.unexpected("a declaration"));
        }
        let name = self.new_name(T::Lower, "a declaration").map_err(|error| {
            error.with_hint("a word in column 1 begins a declaration; indent a line to continue the one before")
        })?;
        if name.text == "structure" && self.tokens.peek() == T::Lower && self.tokens.peek_second() == T::End {
            let structure = Structure::from_name(self.tokens.text())
                .ok_or_else(|| self.tokens.unexpected("`scoped`, `sets` or `simple`"))?;
            self.tokens.advance();
            if std::mem::replace(&mut self.has_structure, true) {
                return Err(Diagnostic::error(name.span, "this file has already chosen its structure"));
            }
            Ok(DeclarationKind::Structure(structure))
        } else if self.tokens.eat(T::Colon) {
            Ok(DeclarationKind::Signature(name, self.ty()?))
        } else {
            let clause = self.clause(T::Equals, "a parameter or `=`").map_err(|error| match name.text {
                "import" => error.with_hint("the name of a module begins in upper case"),
                _ => error,
            });
            Ok(DeclarationKind::Equation(name, clause?))
        }
    }

    /// Parameters, the token that ends them, and a body.
    pub(super) fn clause(&mut self, separator: T, wanted: &str) -> Result<Clause<'a>> {
        let start = self.tokens.span();
        let mut parameters = Vec::new();
        let may_have_guard = |parameters: &Vec<_>| separator == T::Equals && !parameters.is_empty();
        while self.tokens.peek() != separator && !(self.tokens.peek() == T::If && may_have_guard(&parameters)) {
            let span = self.tokens.span();
            parameters.push_without_slack(if self.tokens.eat(T::At) {
                Parameter::Type(self.binder()?)
            } else if separator == T::Equals && self.tokens.eat(T::Bang) {
                Parameter::Bang(span)
            } else if self.at_pattern_atom() {
                Parameter::Pattern(self.pattern_atom()?)
            } else {
                return Err(self.tokens.unexpected(wanted));
            });
            self.tokens.descend()?;
        }
        let (head, guard) = (self.tokens.since(start), self.guard()?);
        self.tokens.expect(separator, "`=`")?;
        let body = self.term()?;
        self.tokens.ascend(parameters.len());
        Ok(Clause { parameters, guard, body, head })
    }

    fn data(&mut self) -> Result<Data<'a>> {
        self.tokens.advance();
        let name = self.new_name(T::Upper, "the name of a type, in upper case")?;
        let parameters = self.binders()?;
        let constructors = self.alternatives(|parser| {
            // Two modules' constructors of one name must both keep it in the core, so there one is qualified.
            let is_qualified = parser.dialect == Dialect::Core && parser.tokens.text().contains('.');
            let name = if is_qualified { Self::name } else { Self::new_name };
            let name = name(parser, T::Lower, "the name of a constructor, in lower case")?;
            match parser.at_fields(T::Colon) {
                true => parser.record_declaration(name),
                false => Ok(Constructor { name, fields: parser.type_atoms()?, field_names: Vec::new() }),
            }
        })?;
        Ok(Data { name, parameters, constructors })
    }

    pub(super) fn effect(&mut self) -> Result<Effect<'a>> {
        self.tokens.advance();
        let name = self.new_name(T::Upper, "the name of an effect, in upper case")?;
        let parameters = self.binders()?;
        let operations = self.alternatives(|parser| {
            let name = parser.new_name(T::Lower, "the name of an operation, in lower case")?;
            let binders = parser.binders()?;
            parser.tokens.expect(T::Colon, "`:`")?;
            let parameter = parser.ty()?;
            parser.tokens.expect(T::FatArrow, "`=>`")?;
            Ok(Operation { name, binders, parameter, result: parser.ty()? })
        })?;
        Ok(Effect { name, parameters, operations })
    }

    /// `= a | b | …`, where a `|` may also come first.
    fn alternatives<A>(&mut self, alternative: impl Fn(&mut Self) -> Result<A>) -> Result<Vec<A>> {
        self.tokens.expect(T::Equals, "`=`")?;
        self.tokens.eat(T::Bar);
        let mut alternatives = vec![alternative(self)?];
        while self.tokens.eat(T::Bar) {
            alternatives.push(alternative(self)?);
        }
        Ok(alternatives)
    }
}

//! What can be read of a declaration that has a syntax error.

use super::Parser;
use crate::lexer::TokenKind as T;
use crate::tree::{Broken, Declaration, DeclarationKind, Name, Sort};

impl<'a> Parser<'a> {
    /// Reads again the declaration that the cursor is in.
    pub(super) fn broken_declaration(&mut self) -> Declaration<'a> {
        self.tokens.rewind_declaration();
        let (start, visibility) = (self.tokens.span(), self.visibility());
        let sort = self.apparent_sort();
        let (mut name, mut parameters, mut members) = (None, None, Vec::new());
        match sort {
            Sort::Structure | Sort::Unknown => {}
            Sort::Signature | Sort::Equation => {
                if self.at_foreign() {
                    self.tokens.advance();
                    if self.at_word("c") && self.tokens.peek_second() != T::Colon {
                        self.tokens.advance();
                    }
                    self.tokens.eat(T::String);
                }
                name = self.next_name(T::Lower);
            }
            Sort::Import | Sort::Data | Sort::Effect | Sort::Alias => {
                // Without a sign of an operation, an effect may be an alias.
                let has_operations =
                    self.tokens.rest_of_declaration().any(|it| matches!(it.kind, T::Colon | T::FatArrow));
                let has_members = sort == Sort::Data || sort == Sort::Effect && has_operations;
                self.tokens.advance();
                name = self.next_name(T::Upper);
                if has_members {
                    parameters = self.binders().ok().filter(|_| name.is_some() && self.tokens.peek() == T::Equals);
                    members = self.members();
                }
            }
        }
        self.tokens.skip_declaration();
        let span = self.tokens.since(start);
        let broken = Broken { sort, name, parameters, members, text: self.tokens.text_at(span) };
        Declaration { visibility, kind: DeclarationKind::Broken(broken), span }
    }

    pub(super) fn apparent_sort(&self) -> Sort {
        let defines = self.tokens.rest_of_declaration().any(|token| matches!(token.kind, T::Equals | T::Colon));
        match (self.tokens.peek(), self.tokens.peek_second()) {
            (T::Data, _) => Sort::Data,
            (T::Effect, _) => Sort::Effect,
            _ if self.at_type_alias(0) => Sort::Alias,
            (T::Lower, T::Colon | T::Cons) => Sort::Signature,
            _ if self.at_foreign() => Sort::Signature,
            _ if self.at_word("import") && !defines => Sort::Import,
            _ if self.at_word("structure") && !defines => Sort::Structure,
            (T::Lower, _) => Sort::Equation,
            _ => Sort::Unknown,
        }
    }

    /// The name that comes next, past any stray characters.
    fn next_name(&mut self, case: T) -> Option<Name<'a>> {
        while self.tokens.eat(T::Invalid) {}
        self.new_name(case, "a name").ok()
    }

    /// Each word in lower case that follows `=` or `|`, but for the `|` of a modality.
    fn members(&mut self) -> Vec<Name<'a>> {
        let mut members = Vec::new();
        while !self.tokens.is_at_end() {
            let separates = matches!(self.tokens.peek(), T::Equals | T::Bar) && self.tokens.peek_past(2) != T::Greater;
            self.tokens.advance();
            if separates {
                members.extend(self.next_name(T::Lower));
            }
        }
        members
    }
}

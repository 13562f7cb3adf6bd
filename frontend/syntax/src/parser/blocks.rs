//! The terms that begin with a keyword, and runs of `let` and `;`.

use metc_core::Span;

use super::{Dialect, Parser};
use crate::descent::Descent;
use crate::diagnostic::{Diagnostic, Result};
use crate::lexer::TokenKind as T;
use crate::no_slack::PushWithoutSlack;
use crate::tree::{Argument, Arm, Case, Handle, Handled, Pattern, Statement, StatementKind, Term, TermKind};

impl<'a> Parser<'a> {
    pub(super) fn term(&mut self) -> Result<Term<'a>> {
        let start = self.tokens.span();
        let mut statements = Vec::new();
        loop {
            let here = self.tokens.span();
            if let T::Let | T::Letrec = self.tokens.peek() {
                statements.push_without_slack(self.nested(Self::binding)?);
                continue;
            }
            let term = self.annotated()?;
            if self.tokens.eat(T::Semicolon) {
                let span = self.tokens.since(here);
                statements.push_without_slack(Statement { kind: StatementKind::Sequence, value: term, span });
            } else if statements.is_empty() {
                return Ok(term);
            } else {
                return Ok(self.finish(TermKind::Block(statements, Box::new(term)), start));
            }
        }
    }

    fn binding(&mut self) -> Result<Statement<'a>> {
        let (start, kind) = (self.tokens.span(), self.what_is_bound()?);
        self.tokens.expect(T::Equals, "`=`")?;
        // As the parameters of a `fun` do, those of a local function nest.
        let parameters = match &kind {
            StatementKind::Let(pattern) => pattern.as_call().map_or(0, |(_, parameters, _)| parameters.len()),
            StatementKind::Recursive(_, parameters, _) => parameters.len(),
            _ => 0,
        };
        (0..parameters).try_for_each(|_| self.tokens.descend())?;
        let value = self.term()?;
        self.tokens.ascend(parameters);
        self.tokens.expect(T::In, "`in`")?;
        Ok(Statement { kind, value, span: self.tokens.since(start) })
    }

    fn what_is_bound(&mut self) -> Result<StatementKind<'a>> {
        if self.tokens.eat(T::Letrec) {
            let name = self.new_name(T::Lower, "a name")?;
            let mut parameters = Vec::new();
            while self.at_pattern_atom() {
                parameters.push_without_slack(self.pattern_atom()?);
            }
            let ty = self.tokens.eat(T::Colon).then(|| self.ty().map(Box::new)).transpose()?;
            return Ok(StatementKind::Recursive(Box::new(name), parameters, ty));
        }
        self.tokens.advance();
        let has_outer = self.dialect == Dialect::Core && matches!(self.tokens.peek(), T::Less | T::OpenBracket);
        if !has_outer && !self.at_mod() {
            return Ok(StatementKind::Let(self.pattern()?));
        }
        let outer = if has_outer { Some(Box::new(self.modality()?)) } else { None };
        if !self.at_mod() {
            return Err(self.tokens.unexpected("`mod`"));
        }
        self.tokens.advance();
        let (inner, name) = (Box::new(self.modality()?), self.new_name(T::Lower, "a variable")?);
        Ok(StatementKind::Open { outer, inner, name })
    }

    pub(super) fn function(&mut self) -> Result<TermKind<'a>> {
        self.tokens.advance();
        if self.tokens.peek() == T::Arrow {
            return Err(self.tokens.unexpected("a parameter"));
        }
        Ok(TermKind::Function(Box::new(self.clause(T::Arrow, "a parameter or `->`")?)))
    }

    pub(super) fn conditional(&mut self) -> Result<TermKind<'a>> {
        let keyword = self.tokens.advance();
        let condition = self.term()?;
        self.tokens.expect(T::Then, "`then`")?;
        let on_true = self.term()?;
        let otherwise = self.tokens.expect(T::Else, "`else`")?;
        let on_false = self.term()?;
        if self.dialect == Dialect::Surface {
            self.file.warnings.extend(self.misleading_layout(keyword, otherwise, &on_false));
        }
        Ok(TermKind::If(Box::new([condition, on_true, on_false])))
    }

    /// An arm that goes on after a `;` with what seems to follow the whole `if`: by its layout, or by coming after `else ()`.
    fn misleading_layout(&self, keyword: Span, otherwise: Span, arm: &Term<'a>) -> Option<Diagnostic> {
        const REACH: &str = "an arm reaches as far as it can, over `;` too";
        let TermKind::Block(statements, _) = &arm.kind else { return None };
        let Statement { kind: StatementKind::Sequence, value: first, .. } = &statements[0] else { return None };
        let breaks_line = |start, end| self.tokens.text_at(Span { start, end }).contains('\n');
        let next = self.tokens.after_semicolon(first.span)?;
        if matches!(&first.kind, TermKind::Tuple(components) if components.is_empty()) {
            let warning = Diagnostic::warning(next, "this seems to follow the `if`, but it is part of its `else`");
            return Some(
                warning.with_label(otherwise, REACH).with_hint("put the whole `if` in parentheses, or use `when`"),
            );
        }
        let misleads = breaks_line(first.span.end, next.start)
            && !breaks_line(otherwise.end, arm.span.start)
            && self.tokens.indentation(next) <= self.tokens.indentation(keyword);
        misleads.then(|| {
            Diagnostic::warning(next, "this line is laid out as if it followed the `if`, but it is part of its `else`")
                .with_label(otherwise, REACH)
                .with_hint("put the whole `if` in parentheses, or indent the line")
        })
    }

    pub(super) fn local_effect(&mut self) -> Result<TermKind<'a>> {
        self.tokens.advance();
        let effect = self.effect()?;
        if let Some(parameter) = effect.parameters.first() {
            return Err(Diagnostic::error(parameter.name.span, "a local effect may not have parameters")
                .with_hint("its operations can mention the type variables that are in scope"));
        }
        self.tokens.expect(T::In, "`|` or `in`")?;
        Ok(TermKind::LocalEffect(Box::new(effect), Box::new(self.term()?)))
    }

    pub(super) fn case(&mut self) -> Result<TermKind<'a>> {
        self.tokens.advance();
        let begins_with_atom = self.at_atom();
        let subject = self.nested(Self::term)?;
        let is_term = |argument: &Argument| matches!(argument, Argument::Term(_));
        let is_row_of_atoms =
            begins_with_atom && matches!(&subject.kind, TermKind::Apply(_, arguments) if arguments.iter().all(is_term));
        self.tokens.expect(T::Of, "`of`")?;
        self.tokens.expect(T::OpenBrace, "`{`")?;
        if self.tokens.peek() == T::CloseBrace {
            return Err(self.tokens.unexpected("a pattern"));
        }
        let arms = self.items_until(T::CloseBrace, |parser| {
            let (patterns, guard) = (parser.pattern_row()?, parser.guard()?);
            parser.tokens.expect(T::Arrow, "`->`")?;
            Ok(Arm { patterns, guard, body: parser.term()? })
        })?;
        Ok(TermKind::Case(Box::new(Case { subject, is_row_of_atoms, arms })))
    }

    pub(super) fn handle(&mut self) -> Result<TermKind<'a>> {
        let keyword = self.tokens.advance();
        let (mut modality, mut is_shallow) = (None, false);
        while self.tokens.eat(T::Caret) {
            if is_shallow || modality.is_some() {
                return Err(Diagnostic::error(
                    self.tokens.span(),
                    "a handler has one `^`: a shallow one takes no modality",
                ));
            }
            is_shallow = self.at_word("shallow") && self.tokens.eat(T::Lower);
            modality = (!is_shallow).then(|| self.modality()).transpose()?;
        }
        let effects = if self.tokens.peek() == T::Less { Some(self.effects_in_angles()?) } else { None };
        let body = self.nested(Self::term)?;
        self.tokens.expect(T::With, "`with`")?;
        let parameter = self.tokens.eat(T::OpenParen).then(|| self.nested(Self::handler_parameter)).transpose()?;
        if let Some((pattern, _)) = parameter.as_ref().filter(|_| is_shallow) {
            return Err(Diagnostic::error(pattern.span, "a shallow handler takes no parameter")
                .with_hint("it runs once, so the parameters of the function around it can serve"));
        }
        self.tokens.expect(T::OpenBrace, "`{`")?;
        let clauses = self.items_until(T::CloseBrace, Self::handler_clause)?;
        Ok(TermKind::Handle(Box::new(Handle { modality, is_shallow, effects, body, parameter, clauses, keyword })))
    }

    fn handler_parameter(&mut self) -> Result<(Pattern<'a>, Term<'a>)> {
        let pattern = self.pattern()?;
        self.tokens.expect(T::Equals, "`=` and the first value of the handler's parameter")?;
        let value = self.term()?;
        self.tokens.expect(T::CloseParen, "`)`").map(|_| (pattern, value))
    }

    fn handler_clause(&mut self) -> Result<(Handled<'a>, Arm<'a>)> {
        let (handled, patterns) = if self.tokens.peek() == T::Return {
            (Handled::Return(self.tokens.advance()), vec![self.plain_pattern()?])
        } else {
            let (operation, mut binders) = (self.name(T::Lower, "`return` or the name of an operation")?, Vec::new());
            while self.tokens.eat(T::At) {
                binders.push_without_slack(self.binder()?);
            }
            let hint = "a clause is `operation argument resumption => …`";
            let mut atom = || self.pattern_atom().map_err(|error| error.with_hint(hint));
            let mut patterns = vec![atom()?, atom()?];
            if self.dialect == Dialect::Core && self.at_pattern_atom() {
                patterns.push_without_slack(self.pattern_atom()?);
            }
            (Handled::Operation(operation, binders), patterns)
        };
        let guard = self.guard()?;
        self.tokens.expect(T::FatArrow, "`=>`")?;
        Ok((handled, Arm { patterns, guard, body: self.term()? }))
    }
}

//! Explaining that two types differ.

use metc_core::{Kind, Name, Notation, Span, Type, TypeKind};
use metc_syntax::diagnostic::{Diagnostic, Fix};

use super::Checker;
use super::holes::Resolve;
use super::unify::Clash;

pub const HOW_TO_BE_ABS: &str = "a function has kind Abs inside an absolute modality, as in `[](A -> B)`, \
                                 and a type variable when it is introduced as `[a]`";

pub const BRACES: &str = "a suspended computation is written in braces: `{…}`";

const BANG: &str = "this is a suspended computation; `!` after it runs it";

pub const MISSING_ARGUMENT: &str = "is an argument missing? They follow with spaces between: `f a (-1)`";

const EXPECTED: &str = "expected type";

pub fn is_mismatch(error: &Diagnostic) -> bool {
    error.message.starts_with(EXPECTED)
}

/// For two types or two effects that a message prints alike.
pub fn with_namesakes(mut error: Diagnostic, what: &str, declarations: [Span; 2]) -> Diagnostic {
    // What is built in has no declaration to show.
    let written = declarations.into_iter().filter(|&span| span != Span::default());
    error.labels.extend(written.map(|span| (span, "one is declared here".to_owned())));
    error.with_hint(format!(
        "these {what} share only a name: one declaration hides the other, or two modules have one each"
    ))
}

impl Checker<'_, '_> {
    /// A type, row or modality for a message, with `_` for what is not known yet.
    pub fn show<T: Resolve + Notation>(&mut self, item: &T) -> String {
        self.spell(item).0
    }

    /// The same for a hint, if a program could write it here.
    pub fn as_written<T: Resolve + Notation>(&mut self, item: &T) -> Option<String> {
        let (text, can_be_written) = self.spell(item);
        can_be_written.then_some(text)
    }

    fn spell<T: Resolve + Notation>(&mut self, item: &T) -> (String, bool) {
        self.holes.placeholder = Some(self.names.fresh_binder("_", Kind::Any).var);
        let resolved = self.holes.resolve(item);
        self.holes.placeholder = None;
        let (text, can_be_written) = self.names.spell(&resolved);
        match text.char_indices().nth(300) {
            Some((cut, _)) => (format!("{}…", &text[..cut]), false),
            None => (text, can_be_written),
        }
    }

    /// `what` is the term or pattern at `span`.
    pub fn mismatch(&mut self, clash: Clash, what: &str, found: &Type, expected: &Type, span: Span) -> Diagnostic {
        let (is_unknown, hint) = (self.holes.unsolved(expected).is_some(), self.mismatch_hint(found, expected));
        let (found, expected) = (self.show(found), self.show(expected));
        let plain = format!("{EXPECTED} `{expected}`, but {what} has type `{found}`");
        match clash {
            Clash::Different if found == expected => {
                with_namesakes(Diagnostic::error(span, plain), "types", Default::default())
            }
            Clash::Namesakes(declarations) => with_namesakes(Diagnostic::error(span, plain), "types", declarations),
            Clash::Different => {
                let error = hint.into_iter().fold(Diagnostic::error(span, plain), Diagnostic::with_hint);
                match hint {
                    Some(BRACES) => error.with_fix(Fix::Enclose(span, "{", "}")),
                    Some(BANG) => error.with_fix(Fix::Enclose(span, "", "!")),
                    _ => error,
                }
            }
            Clash::Infinite => Diagnostic::error(span, format!("{plain}, and a type cannot contain itself")),
            Clash::NotAbs(part) => {
                let reason = format!("`{}` may depend on the ambient effects", self.show(&part));
                let message = match is_unknown {
                    true => format!("{what} must have a type of kind Abs, but {reason}"),
                    false => format!("{plain}: a type of kind Abs is needed, and {reason}"),
                };
                Diagnostic::error(span, message).with_hint(HOW_TO_BE_ABS)
            }
            Clash::Escapes(name) => {
                let program = &self.names.program;
                let escaping = match name {
                    Name::Var(var) => format!("the type variable `{}`", program.type_var_names[var]),
                    Name::Label(label) => format!("the local effect `{}`", program.effects[label].name),
                };
                let plain = if is_unknown { format!("{what} has type `{found}`") } else { plain };
                Diagnostic::error(span, format!("{escaping} would escape its scope: {plain}"))
            }
        }
    }

    pub fn is_suspended(&self, ty: &Type) -> bool {
        matches!(&*self.holes.guarded(ty), TypeKind::Function(parameter, _) if self.holes.head(parameter) == TypeKind::unit())
    }

    /// For the mistakes that newcomers make most.
    fn mismatch_hint(&mut self, found: &Type, expected: &Type) -> Option<&'static str> {
        let is_function = |ty| matches!(*self.holes.guarded(ty), TypeKind::Function(..));
        match (is_function(found), is_function(expected)) {
            (true, false) if self.is_suspended(found) => {
                return Some(BANG);
            }
            (true, false) => return Some(MISSING_ARGUMENT),
            (false, true) if self.is_suspended(expected) => return Some(BRACES),
            _ => {}
        }
        Some(match (self.show(found).as_str(), self.show(expected).as_str()) {
            ("Int", "Float") => {
                "a `Float` literal has a point, as in `2.0`, and `toFloat` converts an `Int`; `%` and the prelude's \
                 arithmetic take only `Int`"
            }
            ("Float", "Int") => "arithmetic takes two numbers of one type; `toFloat` and `truncate` convert",
            ("Int" | "Float" | "Bool", "String") => {
                "`show` writes a value as a string, and `\"\\(…)\"` puts one into a string"
            }
            ("String", "Text") | ("Text", "String") => {
                "`Text.pack` makes a `Text` of a `String`, `Text.unpack` does the reverse, and `\"\\(…)\"` gives either"
            }
            ("Text", "Bytes") | ("Bytes", "Text") => {
                "`Text.encode` gives the bytes of a text, and `Text.decode` the text of bytes"
            }
            ("String", "Char") | ("Char", "String") => "a `Char` is written in single quotes, and a `String` in double",
            _ => return None,
        })
    }
}

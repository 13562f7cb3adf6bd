//! Handing a program to the kernel, and explaining what the kernel finds.

use metc_core::kernel::{self, Checked, Problem, TypeError};
use metc_core::{EffectStructure, Span, Var};
use metc_syntax::diagnostic::Diagnostic;
use rustc_hash::FxHashMap;

use crate::infer::HOW_TO_BE_ABS;
use crate::pipeline::{Additions, Elaborated};

pub struct Verdict {
    /// Absent if there is an error.
    pub checked: Option<Checked>,
    /// In the order of their places.
    pub diagnostics: Vec<Diagnostic>,
    pub additions: Additions,
}

impl Elaborated {
    pub fn kernel_check(self) -> Verdict {
        let own = self.program.as_ref().map(|program| program.structure).unwrap_or_default();
        self.kernel_check_under(own.rules())
    }

    pub fn kernel_check_under(self, structure: &dyn EffectStructure) -> Verdict {
        let Elaborated { program, mut diagnostics, additions, binders, .. } = self;
        let checked = program.and_then(|program| {
            let explained = |errors: Vec<TypeError>| diagnostics.extend(errors.iter().map(|it| explain(it, &binders)));
            kernel::check_under(program, structure).map_err(explained).ok()
        });
        let checked = checked.filter(|_| !diagnostics.iter().any(Diagnostic::is_error));
        diagnostics.retain(|diagnostic| !diagnostic.is_consequence());
        diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
        diagnostics.dedup();
        Verdict { checked, diagnostics, additions }
    }
}

fn explain(error: &TypeError, binders: &FxHashMap<Var, Span>) -> Diagnostic {
    let mut diagnostic = Diagnostic::error(error.span, error.to_string());
    match &*error.problem {
        Problem::Barred { var, name, lock, locked_at, ambient, inside, .. } => {
            let bound = binders
                .get(var)
                .map(|&at| (at, format!("`{name}` is bound here, where the effects are `[{ambient}]`")));
            let locked = locked_at.map(|at| (at, format!("this locks it: inside, the effects are `[{inside}]`")));
            diagnostic.labels.extend(bound.into_iter().chain(locked));
            diagnostic.with_hint(format!(
                "bind it under the lock's own modality, with `let mod{lock} {name} = …`, or give it a type of kind Abs"
            ))
        }
        Problem::NotAbs { .. } => diagnostic.with_hint(HOW_TO_BE_ABS),
        Problem::NotOrdered { ty, .. } if ty == "String" => {
            diagnostic.with_hint("`compareStrings`, in the library's module `Order`, orders strings")
        }
        Problem::NotOrdered { ty, .. } if ty == "Text" || ty == "Bytes" => {
            diagnostic.with_hint("`compare`, in the library's module `Order`, orders these")
        }
        Problem::UnknownType { primitive, var, .. } => {
            let ty = if *primitive == "show" { format!("{var} -> String") } else { format!("{var} -> {var} -> Bool") };
            diagnostic.with_hint(format!("types are erased, so take a function of type `{ty}` as a parameter"))
        }
        Problem::MainLeavesEffects { .. } => {
            diagnostic.with_hint("put a `handle` around the body, and take the modality out of the signature")
        }
        _ => diagnostic,
    }
}

//! The typing rule for `try`.

use std::rc::Rc;

use metc_core::{Operation, Span};
use metc_syntax::calculi::capabilities::Try;
use metc_syntax::calculi::tree::Base;
use metc_syntax::diagnostic::{Diagnostic, Result};

use super::declarations::{Context, Parameters};
use super::types::{BlockType, Type};
use super::{System, system_c};
use crate::calculi::build::OperationClause;
use crate::calculi::plain::{Checker, Typed};

impl<'a> Context<'a> {
    /// ```text
    /// Γ, f :* (A') ⇒ B' ⊢ M : A | C ∪ {f}    Γ, p : A', r :^C (B') ⇒ A ⊢ N : A | C
    /// ──────────────────────────────────────────────────────────────────────────── T-Handle
    /// Γ ⊢ try { f ⇒ M } with { p r ↦ N } : A | C
    /// ```
    pub fn handle(&mut self, written: &Try<'a>, span: Span, expected: Option<&Type>) -> Result<Typed<Type>> {
        let (capability, join) = (written.capability, self.joins.get(&span).cloned());
        let ty = self.block_type(&written.ty)?;
        let argument = match (&ty.values[..], &ty.blocks[..]) {
            ([], []) => Base::Unit.into(),
            ([argument], []) => argument.clone(),
            _ => {
                return Err(Diagnostic::error(
                    written.ty.span,
                    "the capability of a `try` takes one value, and no block",
                ));
            }
        };
        let body = self.scope(|inner| {
            let parameters =
                Parameters { values: Vec::new(), blocks: vec![inner.bind_capability(capability, ty.clone())] };
            inner.body(&parameters, &written.body, expected.or(join.as_ref()), span)
        })?;
        let answer = &body.ty.result;
        if answer.mentions(body.ty.blocks[0].0) {
            let message = format!(
                "the capability `{}` would escape its `try`, in a value of type `{}`",
                capability.text,
                self.show(answer)
            );
            return Err(Diagnostic::error(written.body.span, message));
        }

        // `r` has the set of the whole `try`, to which the clause adds. So the clause is checked until that set is known.
        let resumption =
            Rc::new(BlockType { values: vec![ty.result.clone()], blocks: Vec::new(), result: answer.clone() });
        let (clause, alias, whole) = loop {
            let whole = &body.capabilities | self.used_by_clauses.entry(span).or_default();
            let clause = |context: &mut Self, answer: Option<&Type>| {
                context.scope(|inner| {
                    let [p, r] = written.parameters;
                    let (parameter, [resumption, alias]) =
                        (inner.bind(p, argument.clone()), inner.bind_block(r, resumption.clone(), whole.clone()));
                    let ((body, ty), used) = inner.tracking(|inner| inner.check_or_infer(&written.clause, answer))?;
                    Ok((OperationClause { parameter, resumption, body }, alias, ty, used))
                })
            };
            let used = match clause(self, Some(answer)) {
                // System Ξ has no use for the sets.
                Ok((clause, alias, _, used)) if used.is_subset(&whole) || self.system == System::Xi => {
                    break (clause, alias, whole);
                }
                Ok((.., used)) => used,
                Err(error) if self.is_provisional => return Err(error),
                // The fault may only be that a set is still too small.
                Err(error) => {
                    self.is_provisional = true;
                    let provisional = clause(self, None);
                    self.is_provisional = false;
                    let Ok((_, _, ty, used)) = provisional else { return Err(error) };
                    match answer.join(&ty).filter(|_| expected.is_none() && join.is_none()) {
                        _ if !used.is_subset(&whole) => used,
                        Some(join) => {
                            self.joins.insert(span, join);
                            return self.handle(written, span, None);
                        }
                        None => return Err(error),
                    }
                }
            };
            self.used_by_clauses.entry(span).or_default().extend(used);
            // They may hold the set that `r` had.
            self.joins.retain(|within, _| written.clause.span.to(*within) != written.clause.span);
        };
        self.used.extend(&whole);
        let [parameter, result] = [&argument, &ty.result].map(system_c::value_type);
        let (encoding, operation) =
            (self.encoding, Operation { name: capability.text.to_owned(), binders: Vec::new(), parameter, result });
        Ok((encoding.handle(&mut self.build(span), operation, body.term, clause, alias, &whole), answer.clone()))
    }
}

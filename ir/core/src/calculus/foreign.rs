//! The types that a `foreign` declaration may have.

use metc_world::{Form, Signature};

use super::{Argument, DataId, Packing, TypeKind};

/// The runtime recurses on a form, with only a small stack to count on.
const MAX_DEPTH: usize = 32;

/// The signature of a function that takes its arguments as a tuple, if all its types can pass to or from the host.
pub fn foreign_signature(ty: &TypeKind) -> Option<Signature> {
    let TypeKind::Function(arguments, result) = ty else { return None };
    let Form::Tuple(parameters) = form(arguments, 0)? else { return None };
    let never_returns = matches!(result.bare(), TypeKind::Var(var) if binds(result, *var));
    Some(Signature { parameters, result: if never_returns { Form::Never } else { form(result, 0)? } })
}

fn binds(ty: &TypeKind, var: super::TypeVar) -> bool {
    match ty {
        TypeKind::Forall(binder, body) => binder.var == var || binds(body, var),
        TypeKind::Boxed(_, content) => binds(content, var),
        _ => false,
    }
}

fn form(ty: &TypeKind, depth: usize) -> Option<Form> {
    let part = |ty: &TypeKind| if depth < MAX_DEPTH { form(ty, depth + 1) } else { None };
    Some(match ty {
        TypeKind::Int => Form::Int,
        TypeKind::Float => Form::Float,
        TypeKind::Char => Form::Char,
        TypeKind::Packed(Packing::Text) => Form::Text,
        TypeKind::Packed(Packing::Bytes) => Form::Bytes,
        TypeKind::Tuple(components) => Form::Tuple(components.iter().map(|it| part(it)).collect::<Option<_>>()?),
        _ if ty.is_string() => Form::String,
        TypeKind::Data(data, arguments) => match (*data, arguments.as_slice()) {
            (DataId::BOOL, _) => Form::Bool,
            (DataId::LIST, [Argument::Type(item)]) => Form::List(Box::new(part(item)?)),
            (DataId::MAYBE, [Argument::Type(content)]) => Form::Maybe(Box::new(part(content)?)),
            _ => return None,
        },
        _ => return None,
    })
}

//! Compiling to an object file, and listing what would go into one.

use cranelift_codegen::Context;
use cranelift_module::{FuncId, Module, default_libcall_names};
use cranelift_object::{ObjectBuilder, ObjectModule};
use object::write::Symbol;

use crate::image::TRACED_IMAGE;
use crate::interface::{Input, Result};
use crate::module::{self, Role};
use crate::target::{Architecture, Target};
use crate::{dwarf, returns};

/// The object files of a program.
pub struct Object {
    /// It defines `metc_image`.
    pub bytes: Vec<u8>,
    /// It defines the image to run under `METC_TRACE`, unless that is the same.
    pub(crate) traced: Option<Vec<u8>>,
    /// Whether it needs the C library's mathematics, which takes time to load.
    pub(crate) uses_math: bool,
    pub(crate) architecture: Architecture,
}

/// The `traced` program, if there is one, is a version of the input's that keeps a record of its calls.
pub fn object(input: Input, traced: Option<&metc_cps::Program>, target: Target) -> Result<Object> {
    let mut module = new_module(input, target)?;
    let lowered = module::lower(&mut module, input, Role::Located, None)?;
    let mut product = module.finish();
    let text = product.object.symbol(product.function_symbol(lowered.entry)).section.id().expect("it is defined");
    dwarf::add(&mut product, text, &lowered.origins, input)?;
    returns::add(&mut product, lowered.entry, &lowered.origins, input);
    if traced.is_none() {
        let image = product.object.symbol(product.data_symbol(lowered.image));
        product.object.add_symbol(Symbol { name: TRACED_IMAGE.into(), ..*image });
    }
    let traced = traced.map(|program| traced_object(Input { program, ..input }, target)).transpose()?;
    Ok(Object { bytes: product.emit()?, traced, uses_math: lowered.uses_math, architecture: target.architecture() })
}

fn traced_object(input: Input, target: Target) -> Result<Vec<u8>> {
    let mut module = new_module(input, target)?;
    module::lower(&mut module, input, Role::Alone, None)?;
    Ok(module.finish().emit()?)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Listing {
    /// Cranelift's IR, after its own optimisation.
    Clif,
    Assembly,
}

pub fn listing(input: Input, target: Target, listing: Listing) -> Result<String> {
    let mut text = String::new();
    let mut inspect = |module: &dyn Module, id: FuncId, context: &Context| {
        let name = |id| module.declarations().get_function_decl(id).linkage_name(id);
        let callees = context.func.params.user_named_funcs().iter().filter(|(_, callee)| callee.namespace == 0);
        let callees = callees.map(|(reference, callee)| (reference, name(FuncId::from_u32(callee.index))));
        match listing {
            Listing::Clif => {
                text += &format!("; {}\n", name(id));
                for (reference, callee) in callees {
                    text += &format!(";   {} is {callee}\n", context.func.params.user_named_funcs()[reference]);
                }
                text += &format!("{}\n", context.func.display());
            }
            Listing::Assembly => {
                let names: Vec<_> = callees.collect();
                let code = context.compiled_code().and_then(|code| code.vcode.as_deref()).unwrap_or_default();
                text += &format!("{}:\n", name(id));
                code.lines().for_each(|line| text += &format!("{}\n", name_symbol(line, &names)));
                text += "\n";
            }
        }
    };
    module::lower(&mut new_module(input, target)?, input, Role::Alone, Some(&mut inspect))?;
    Ok(text)
}

/// Cranelift writes a symbol as `userextname3`, within `User(…)` when it is called.
fn name_symbol(line: &str, names: &[(impl ToString, impl AsRef<str>)]) -> String {
    let Some(start) = line.find("userextname") else { return line.into() };
    let end = line[start..].find(|c: char| !c.is_ascii_alphanumeric()).map_or(line.len(), |length| start + length);
    let found = names.iter().find(|name| name.0.to_string() == line[start..end]);
    let name = found.map_or("met.statics", |name| name.1.as_ref());
    match line[..start].strip_suffix("User(") {
        Some(before) => format!("{before}{name}{}", &line[end + 1..]),
        None => format!("{}{name}{}", &line[..start], &line[end..]),
    }
}

fn new_module(input: Input, target: Target) -> Result<ObjectModule> {
    Ok(ObjectModule::new(ObjectBuilder::new(target.isa(input.level, true)?, "met", default_libcall_names())?))
}

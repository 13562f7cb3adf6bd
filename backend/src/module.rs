//! Lowering a whole program into any Cranelift module.

use cranelift_codegen::Context;
use cranelift_codegen::ir::UserFuncName;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::{DataId, FuncId, Linkage, Module};
use metc_cps::analysis::{CallGraph, Closures};
use metc_cps::passes::Level;

use crate::function::{self, Facts};
use crate::image::Tables;
use crate::interface::{Input, Result};
use crate::origins::Origins;
use crate::runtime_calls::{Glue, RuntimeCalls};
use crate::statics::Statics;
use crate::stubs;
use crate::symbols::{Entries, Symbols};
use crate::target::{features, signature};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Alone,
    /// Alone, and with a note of where its instructions have come from.
    Located,
    /// The image with this number in a store. Its code can be interrupted.
    Increment(u32),
}

pub(crate) struct Lowered {
    /// The program's `metc_image`.
    pub image: DataId,
    /// The function that the image starts at.
    pub entry: FuncId,
    /// Of each function, for [`Role::Located`].
    pub origins: Vec<Origins>,
    pub code_sizes: Vec<(FuncId, u64)>,
    pub uses_math: bool,
}

/// Sees each function once it has been compiled.
pub(crate) type Inspector<'a> = &'a mut dyn FnMut(&dyn Module, FuncId, &Context);

struct Definer<'a> {
    module: &'a mut dyn Module,
    context: Context,
    builder_context: FunctionBuilderContext,
    tables: Tables<'a>,
    inspect: Option<Inspector<'a>>,
    code_sizes: Vec<(FuncId, u64)>,
    origins: Option<Vec<Origins>>,
}

impl Definer<'_> {
    fn define(
        &mut self,
        id: FuncId,
        body: impl FnOnce(&mut FunctionBuilder, &mut dyn Module, &mut Tables),
    ) -> Result<()> {
        self.module.clear_context(&mut self.context);
        self.context.set_disasm(self.inspect.is_some());
        self.context.func.name = UserFuncName::user(0, id.as_u32());
        self.context.func.signature = self.module.declarations().get_function_decl(id).signature.clone();
        let mut code = FunctionBuilder::new(&mut self.context.func, &mut self.builder_context);
        body(&mut code, self.module, &mut self.tables);
        code.seal_all_blocks();
        code.finalize(self.module.target_config());
        self.module.define_function(id, &mut self.context)?;
        let compiled = self.context.compiled_code().expect("it has just been compiled");
        self.tables.record(id, compiled);
        self.code_sizes.push((id, compiled.code_buffer().len() as u64));
        self.origins.iter_mut().for_each(|all| all.push(Origins::of(id, compiled)));
        self.inspect.iter_mut().for_each(|inspect| inspect(self.module, id, &self.context));
        Ok(())
    }
}

pub(crate) fn lower<'a>(
    module: &'a mut dyn Module,
    input: Input<'a>,
    role: Role,
    inspect: Option<Inspector<'a>>,
) -> Result<Lowered> {
    let program = input.program;
    let closures = Closures::new(program);
    let symbols = Symbols::declare(module, program, &closures)?;
    let statics = Statics::declare(module, program, &closures)?;
    statics.define(module, program, &symbols)?;

    let number = if let Role::Increment(number) = role { number } else { 0 };
    let (context, tables, (builder_context, code_sizes)) =
        (module.make_context(), Tables::new(input, number, features(module.isa())), Default::default());
    let origins = (role == Role::Located).then(Vec::new);
    let mut definer = Definer { module, context, builder_context, tables, inspect, code_sizes, origins };
    let calls = CallGraph::complete(program, &closures);
    let mut runtime = RuntimeCalls::default();
    let allocating =
        calls.reaches(|id| program.functions[id].statements().any(|it| function::allocates(&it.expression)));
    let deepening =
        calls.reaches(|id| program.functions[id].blocks.values().any(|it| function::deepens(&calls, id, &it.exit)));
    // At this level, a call can lead to the code of another program.
    let allocates = &|callee| input.level == Level::Open || allocating(callee);
    let may_collect = &|callee| allocates(callee) || deepening(callee);
    let facts = Facts {
        program,
        symbols: &symbols,
        statics: &statics,
        calls: &calls,
        allocates,
        may_collect,
        is_interruptible: matches!(role, Role::Increment(_)),
        is_located: role == Role::Located,
    };
    for (id, &Entries { direct, closure }) in &symbols.functions {
        let body = direct.or(closure).expect("unreachable functions have been pruned");
        definer.define(body, |code, module, tables| function::lower(code, module, tables, &mut runtime, &facts, id))?;
        if let (Some(direct), Some(closure)) = (direct, closure) {
            definer
                .define(closure, |code, module, _| stubs::closure_entry(code, module, direct, symbols.closure(id)))?;
        }
    }

    for (id, glue) in runtime.glue {
        definer.define(id, |code, module, _| match glue {
            Glue::Stub => stubs::runtime_stub(code, module, None),
            Glue::ColdStub(import) => stubs::runtime_stub(code, module, Some(import)),
            Glue::ApplyFromC => stubs::apply_from_c(code),
        })?;
    }
    let c_signature = signature(definer.module.isa().default_call_conv(), &[], &[]);
    let start = definer.module.declare_function("met.start", Linkage::Local, &c_signature)?;
    definer.define(start, |code, module, _| stubs::start_from_c(code, module, symbols.direct(program.entry)))?;
    let image = definer.tables.define_image(definer.module, start, &statics)?;
    Ok(Lowered {
        image,
        entry: start,
        origins: definer.origins.unwrap_or_default(),
        code_sizes: definer.code_sizes,
        uses_math: runtime.uses_math || !program.c_functions.is_empty(),
    })
}

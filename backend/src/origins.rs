//! Which instructions of a compiled function have come from where in the source.

use cranelift_codegen::CompiledCode;
use cranelift_codegen::ir::SourceLoc;
use cranelift_module::FuncId;
use metc_cps::Origin;

/// Each pair is an offset in the function, and an index of the program's origins.
pub(crate) struct Origins {
    pub function: FuncId,
    /// Where each run of instructions from one origin begins.
    pub starts: Vec<(u32, u32)>,
    /// Where each call returns to.
    pub returns: Vec<(u32, u32)>,
}

/// Cranelift carries it through to the machine code, as a difference from the function's first. It takes -1 for none, so all are even.
pub(crate) fn label(origin: Origin) -> SourceLoc {
    origin.index().map_or_else(SourceLoc::default, |index| SourceLoc::new(2 * index))
}

fn index(label: SourceLoc) -> u32 {
    label.bits() / 2
}

impl Origins {
    pub fn of(function: FuncId, code: &CompiledCode) -> Origins {
        let runs: Vec<_> = code.buffer.get_srclocs_sorted().iter().filter(|run| !run.loc.is_default()).collect();
        let of_call = |offset: u32| {
            let run = runs.get(runs.partition_point(|run| run.end < offset)).filter(|run| run.start < offset)?;
            Some((offset, index(run.loc)))
        };
        let returns = code.buffer.call_sites().filter_map(|call| of_call(call.ret_addr)).collect();
        Origins { function, starts: runs.iter().map(|run| (run.start, index(run.loc))).collect(), returns }
    }
}

//! The machine that code is made for. This file and the runtime's `arch` are all that know one from another.

use cranelift_codegen::ir::{AbiParam, Signature, Type, types};
use cranelift_codegen::isa::{self, CallConv, OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_object::object::elf;
use metc_cps::Repr;
use metc_cps::passes::Level;
use target_lexicon::{Aarch64Architecture, Triple};

use crate::interface::Result;

/// The type of every value.
pub(crate) const WORD: Type = types::I64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Architecture {
    X86_64,
    Aarch64,
}

impl Architecture {
    /// The runtime compiles for no other.
    pub const HOST: Architecture =
        if cfg!(target_arch = "aarch64") { Architecture::Aarch64 } else { Architecture::X86_64 };

    pub const ALL: [Architecture; 2] = [Architecture::X86_64, Architecture::Aarch64];

    /// Rust's name for Linux on it.
    pub fn target(self) -> &'static str {
        match self {
            Architecture::X86_64 => "x86_64-unknown-linux-gnu",
            Architecture::Aarch64 => "aarch64-unknown-linux-gnu",
        }
    }

    pub fn elf_machine(self) -> u16 {
        match self {
            Architecture::X86_64 => elf::EM_X86_64,
            Architecture::Aarch64 => elf::EM_AARCH64,
        }
    }

    fn triple(self) -> Triple {
        let architecture = match self {
            Architecture::X86_64 => target_lexicon::Architecture::X86_64,
            Architecture::Aarch64 => target_lexicon::Architecture::Aarch64(Aarch64Architecture::Aarch64),
        };
        Triple { architecture, ..Triple::host() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// This machine, with the features of its processor.
    Native,
    /// Any processor of an architecture.
    Baseline(Architecture),
}

impl Target {
    pub fn architecture(self) -> Architecture {
        if let Target::Baseline(architecture) = self { architecture } else { Architecture::HOST }
    }

    pub(crate) fn isa(self, level: Level, is_position_independent: bool) -> Result<OwnedTargetIsa> {
        let features = if self == Target::Native { metc_runtime::features() } else { Vec::new() };
        let mut builder = isa::lookup(self.architecture().triple())?;
        features.into_iter().try_for_each(|feature| builder.enable(&format!("has_{feature}")))?;
        Ok(builder.finish(flags(level, is_position_independent)?)?)
    }
}

/// Those beyond the baseline.
pub(crate) fn features(isa: &dyn TargetIsa) -> Vec<String> {
    let enabled = isa.isa_flags().into_iter().filter(|flag| flag.as_bool() == Some(true));
    enabled.filter_map(|flag| flag.name.strip_prefix("has_").map(String::from)).collect()
}

fn flags(level: Level, is_position_independent: bool) -> Result<settings::Flags> {
    let mut flags = settings::builder();
    let switch = |is_on| if is_on { "true" } else { "false" };
    for (name, value) in [
        ("opt_level", if level == Level::Full { "speed" } else { "none" }),
        ("is_pic", switch(is_position_independent)),
        // For tail calls, and for the collector's walk of the stack.
        ("preserve_frame_pointers", "true"),
        // It holds the allocation pointer.
        ("enable_pinned_reg", "true"),
        // A code address must be even, to pass for an integer.
        ("log2_min_function_alignment", "4"),
        // Each removed handler with a state adds a result, and the registers run out.
        ("enable_multi_ret_implicit_sret", "true"),
        ("enable_verifier", switch(cfg!(debug_assertions))),
        ("unwind_info", "false"),
    ] {
        flags.set(name, value)?;
    }
    Ok(settings::Flags::new(flags))
}

/// How many arguments of a C function find no register.
pub(crate) fn words_on_stack(isa: &dyn TargetIsa, parameters: &[Type]) -> usize {
    const FLOAT_REGISTERS: usize = 8;
    let integer_registers = if isa.triple().architecture == target_lexicon::Architecture::X86_64 { 6 } else { 8 };
    let floats = parameters.iter().filter(|ty| ty.is_float()).count();
    floats.saturating_sub(FLOAT_REGISTERS) + (parameters.len() - floats).saturating_sub(integer_registers)
}

pub(crate) fn register(repr: Repr) -> Type {
    if repr.is_raw() { types::F64 } else { WORD }
}

pub(crate) fn signature(call_conv: CallConv, parameters: &[Type], results: &[Type]) -> Signature {
    let [params, returns] = [parameters, results].map(|types| types.iter().copied().map(AbiParam::new).collect());
    Signature { params, returns, call_conv }
}

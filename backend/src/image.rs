//! The tables that tell the runtime about a program, gathered while its functions are compiled.

use std::mem::offset_of;

use cranelift_codegen::CompiledCode;

use cranelift_module::{DataDescription, DataId, FuncId, Linkage, Module};
use metc_core::{Locate, Span};
use metc_cps::{self as cps, EntryParameter};
use metc_runtime::Image;
use metc_runtime::layout::{WORD, metadata_key};
use metc_runtime::metadata::{CallSite, Foreign, Metadata, Parameter, Tracing};
use rustc_hash::FxHashMap;

use crate::interface::{Input, Result};
use crate::statics::{Statics, define_words};

/// What a built program runs under `METC_TRACE`.
pub(crate) const TRACED_IMAGE: &str = "metc_traced_image";

pub(crate) struct Tables<'a> {
    sources: &'a dyn Locate,
    image: u32,
    metadata: Metadata,
    messages: FxHashMap<(String, Span), usize>,
    /// Those that have call sites.
    functions: Vec<FuncId>,
}

impl<'a> Tables<'a> {
    pub fn new(input @ Input { program, sources, .. }: Input<'a>, image: u32, features: Vec<String>) -> Tables<'a> {
        let parameter = |parameter: &EntryParameter| match parameter {
            EntryParameter::Unit => None,
            EntryParameter::Int => Some(Parameter::Int),
            EntryParameter::String => Some(Parameter::String),
            EntryParameter::Text => Some(Parameter::Text),
            EntryParameter::Texts => Some(Parameter::Texts),
            EntryParameter::Words => Some(Parameter::Words),
        };
        let foreign = |cps::Foreign { name, signature, span }: &cps::Foreign| Foreign {
            name: name.clone(),
            place: sources.locate(*span).to_string(),
            signature: signature.clone(),
        };
        let tracing = |cps::Tracing { first_global, steps }: &cps::Tracing| Tracing {
            first_global: *first_global,
            steps: steps.iter().map(|&origin| input.step(origin)).collect(),
        };
        let metadata = Metadata {
            tracing: program.tracing.as_ref().map(tracing),
            parameters: program.parameters.iter().filter_map(parameter).collect(),
            features,
            globals: program.globals,
            foreigns: program.foreigns.iter().map(foreign).collect(),
            ..Metadata::default()
        };
        Tables { sources, image, metadata, messages: FxHashMap::default(), functions: Vec::new() }
    }

    /// How compiled code names the entry at this index of a table.
    pub fn key(&self, index: usize) -> i64 {
        metadata_key(self.image, index) as i64
    }

    /// The key by which compiled code reports this error.
    pub fn message(&mut self, text: &str, span: Span) -> i64 {
        let index = *self.messages.entry((text.to_owned(), span)).or_insert_with(|| {
            self.metadata.messages.push((self.sources.locate(span).to_string(), text.into()));
            self.metadata.messages.len() - 1
        });
        self.key(index)
    }

    pub fn record(&mut self, function: FuncId, code: &CompiledCode) {
        // Outside a recursion no function is on the stack twice, so the sum of the frames is a bound.
        const LINKAGE_AND_ARGUMENTS: u32 = 256;
        let frame = code.buffer.frame_layout().map_or(0, |layout| layout.frame_to_fp_offset);
        self.metadata.unchecked_stack = self.metadata.unchecked_stack.saturating_add(2 * frame + LINKAGE_AND_ARGUMENTS);

        for (return_offset, frame_size, map) in code.buffer.user_stack_maps() {
            // Entries come in rising order of address, and the marker lies lowest.
            let mut depths = map.entries().map(|(_, above_stack_pointer)| frame_size - above_stack_pointer);
            let marker = depths.next().expect("every map has the marker");
            let function = self.functions.len() as u32;
            self.metadata.call_sites.push(CallSite {
                function,
                return_offset: *return_offset,
                marker,
                roots: depths.collect(),
            });
        }
        if !code.buffer.user_stack_maps().is_empty() {
            self.functions.push(function);
        }
    }

    /// One data object: the [`Image`], then the functions' addresses, then the metadata.
    pub fn define_image(self, module: &mut dyn Module, start: FuncId, statics: &Statics) -> Result<DataId> {
        let name = if self.metadata.tracing.is_some() { TRACED_IMAGE } else { "metc_image" };
        let image = module.declare_data(name, Linkage::Export, true, false)?;
        let metadata = self.metadata.encode();
        let functions_at = size_of::<Image>();
        let metadata_at = functions_at + self.functions.len() * WORD;

        let mut description = DataDescription::new();
        let addresses = (functions_at..).step_by(WORD).zip(self.functions.iter().copied());
        for (offset, function) in addresses.chain([(offset_of!(Image, entry), start)]) {
            let function = module.declare_func_in_data(function, &mut description);
            description.write_function_addr(offset as u32, function);
        }
        for (field, data, offset) in [
            (offset_of!(Image, functions), image, functions_at),
            (offset_of!(Image, metadata), image, metadata_at),
            (offset_of!(Image, statics), statics.data, 0),
        ] {
            let data = module.declare_data_in_data(data, &mut description);
            description.write_data_addr(field as u32, data, offset as i64);
        }

        let mut words = vec![0; metadata_at / WORD];
        words[offset_of!(Image, function_count) / WORD] = self.functions.len();
        words[offset_of!(Image, metadata_size) / WORD] = metadata.len();
        words[offset_of!(Image, statics_size) / WORD] = statics.size;
        words.extend(
            metadata.chunks(WORD).map(|bytes| bytes.iter().rev().fold(0, |word, &byte| word << 8 | usize::from(byte))),
        );
        define_words(module, image, description, &words)?;
        Ok(image)
    }
}

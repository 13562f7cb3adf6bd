//! One run of a compiled program, from its arguments to its outcome.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::arch;
use crate::arguments;
use crate::heap::Heap;
use crate::layout::split_key;
use crate::metadata::{Metadata, Returns};
use crate::outcome::{Outcome, Statistics, Stop};
use crate::readiness;
use crate::settings::Settings;
use crate::trace;
use crate::value::Value;
use metc_world::{Datum, World};

/// A compiled program, as the back end lays it out.
#[repr(C)]
pub struct Image {
    /// The address of a C function without parameters that runs the program.
    pub entry: usize,
    pub functions: *const usize,
    pub function_count: usize,
    /// An encoded [`Metadata`].
    pub metadata: *const u8,
    pub metadata_size: usize,
    /// The objects that the compiler built.
    pub statics: usize,
    pub statics_size: usize,
}

pub(crate) struct Instance<'a, 'w> {
    pub heap: &'a mut Heap,
    /// Of each image that has run on this heap.
    pub images: &'a [Metadata],
    pub arguments: Vec<Datum>,
    pub world: &'a mut World<'w>,
    pub result: Result<(), Stop>,
    /// Kept between calls, so that printing does not allocate.
    pub text: String,
}

/// The metadata and the index that a key names.
pub(crate) fn locate(images: &[Metadata], key: usize) -> (&Metadata, usize) {
    let (image, index) = split_key(key);
    (&images[image], index)
}

/// Runs a program on a stack and a heap of its own, and flushes its output. If it fails and keeps no record of its calls,
/// its stack is traced by `returns`, unless that is empty.
///
/// # Safety
/// The image must come from the back end of this version of metc, with the number 0. So must the encoded [`Returns`].
pub unsafe fn run(image: &Image, returns: &[u8], words: &[String], world: &mut World, settings: &Settings) -> Outcome {
    let refuse = |stop| Outcome { result: Err(stop), statistics: Statistics::default(), trace: String::new() };
    // SAFETY: the caller's promise.
    let metadata = unsafe { image.metadata() };
    if let Some(absent) = metadata.features.iter().find(|wanted| !arch::features().contains(&wanted.as_str())) {
        return refuse(Stop::Usage(format!(
            "this program was built for a processor with {absent}, which this one lacks; build it with `metc build --portable`"
        )));
    }
    let arguments = match arguments::parse(&metadata.parameters, words) {
        Ok(arguments) => arguments,
        Err(message) => return refuse(Stop::Usage(message)),
    };
    let Some(mut store) = Store::with_stack(metadata.unchecked_stack as usize, settings, None) else {
        return refuse(Stop::OutOfMemory);
    };
    // SAFETY: the caller's promise; the store has seen no other image.
    let result = unsafe { store.enter(image, metadata, arguments, world) };
    if has_trace(&result) && !returns.is_empty() && store.images[0].tracing.is_none() {
        // SAFETY: the run has left its stack as it was when it failed.
        store.trace = unsafe { trace::from_stack(store.heap.last_frame, image.entry, &Returns::decode(returns)) };
    }
    Outcome { statistics: store.heap.statistics(), result, trace: store.trace }
}

fn has_trace(result: &Result<(), Stop>) -> bool {
    matches!(result, Err(Stop::Error { .. } | Stop::OutOfMemory))
}

impl Image {
    /// It must come from the back end.
    unsafe fn metadata(&self) -> Metadata {
        // SAFETY: the back end wrote this address with this size.
        Metadata::decode(unsafe { std::slice::from_raw_parts(self.metadata, self.metadata_size) })
    }
}

/// A heap on which one image after another can run. The globals, and what they reach, last from run to run.
pub struct Store {
    heap: Heap,
    images: Vec<Metadata>,
    ran_out_of_memory: bool,
    trace: String,
    /// The context points to it.
    _interrupt: Option<Arc<AtomicBool>>,
}

impl Store {
    /// Interruptible code stops soon after `interrupt` is set. `None` if there is no memory.
    pub fn new(settings: &Settings, interrupt: Arc<AtomicBool>) -> Option<Store> {
        // Counting objects walks the nursery, whose extent is not known after a run.
        let settings = Settings { statistics: false, ..settings.clone() };
        Store::with_stack(0, &settings, Some(interrupt))
    }

    fn with_stack(unchecked_stack: usize, settings: &Settings, interrupt: Option<Arc<AtomicBool>>) -> Option<Store> {
        let mut heap = Heap::new(unchecked_stack, settings)?;
        heap.context().interrupt = interrupt.as_ref().map_or(std::ptr::null(), Arc::as_ptr);
        Some(Store { heap, images: Vec::new(), ran_out_of_memory: false, trace: String::new(), _interrupt: interrupt })
    }

    pub fn forget(&mut self, global: u32) {
        self.heap.globals().get_mut(global as usize).into_iter().for_each(|content| *content = Value::NIL);
    }

    /// As [`Outcome::trace`], for the last run.
    pub fn trace(&self) -> &str {
        &self.trace
    }

    /// The number that the next image must be compiled with.
    pub fn next_image(&self) -> u32 {
        self.images.len() as u32
    }

    /// # Safety
    /// The image must come from the back end with the number [`Store::next_image`], and take no arguments. It must
    /// agree with the earlier ones about the globals, and all of them must still be in memory.
    pub unsafe fn run(&mut self, image: &Image, world: &mut World) -> Result<(), Stop> {
        // SAFETY: the caller's promise.
        let metadata = unsafe { image.metadata() };
        self.trace.clear();
        if !self.heap.recover(self.ran_out_of_memory, metadata.unchecked_stack as usize) {
            return Err(Stop::OutOfMemory);
        }
        // SAFETY: the caller's promise.
        let result = unsafe { self.enter(image, metadata, Vec::new(), world) };
        self.ran_out_of_memory = matches!(result, Err(Stop::OutOfMemory));
        result
    }

    /// As for [`Store::run`].
    unsafe fn enter(
        &mut self,
        image: &Image,
        mut metadata: Metadata,
        arguments: Vec<Datum>,
        world: &mut World,
    ) -> Result<(), Stop> {
        // SAFETY: the back end wrote this address with this size.
        let functions = unsafe { std::slice::from_raw_parts(image.functions, image.function_count) };
        self.heap.add_image(&mut metadata, functions, image.statics..image.statics + image.statics_size);
        let record = metadata.tracing.as_ref().map(|tracing| tracing.first_global as usize);
        self.images.push(metadata);
        world.set_max_memory(self.heap.max_memory());
        world.socket_calls = Some(readiness::CALLS);

        let (stack, context) = (self.heap.stack_top(), &raw mut *self.heap.context());
        let (heap, images) = (&mut self.heap, &self.images);
        let mut instance = Instance { heap, images, arguments, world, result: Ok(()), text: String::new() };
        // SAFETY: the context and the instance outlive the call, and only the program uses them during it.
        unsafe {
            (*context).instance = (&raw mut instance).cast();
            arch::enter(&raw mut (*context).host_stack, stack, (*context).allocation, image.entry);
        }
        if let Some(first) = record.filter(|_| has_trace(&instance.result)) {
            let globals = instance.heap.globals();
            // SAFETY: a collection that fails still leaves the globals alive.
            self.trace = unsafe { trace::from_record(globals[first], globals[first + 1], images) };
        }
        match instance.result {
            // An exit must not hide the loss of output.
            Err(Stop::Exit(status)) => {
                Err(instance.world.flush_if_read().map_or_else(Stop::Output, |()| Stop::Exit(status)))
            }
            result => result.and(instance.world.flush().map_err(Stop::Output)),
        }
    }
}

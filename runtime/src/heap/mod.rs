//! The program's memory: a nursery, and an arena that the old generation and the stack share.
//!
//! ```text
//! | old generation →      | kept for the next collection |      free      |      ← stack |
//! ```
//!
//! A minor collection moves the nursery's survivors to the old generation. A major one compacts that where it lies, when
//! it has outgrown what last survived, or when it comes near the stack. The arena's size is the limit, so that always holds.

mod compact;
mod nursery;
mod promote;
mod remembered;
mod verify;

use std::ops::Range;

use self::compact::{Compactor, workspace};
use self::nursery::Nursery;
use self::promote::Promoter;
use self::remembered::Remembered;
use crate::frames::{Depth, FrameTable};
use crate::layout::{Context, NURSERY_BIT, REGION_SIZE, WORD};
use crate::memory::{GRANULE, Mapping};
use crate::metadata::Metadata;
use crate::outcome::{Statistics, Stop};
use crate::settings::{Settings, free_address_space};
use crate::value::Value;

/// The old generation may grow by this much at least, or else by one and a half times what last survived.
const LEAST_GROWTH: usize = 6 << 20;
/// With less free than this part of what is in use, a program would do little but collect.
const LEAST_FREE: usize = 16;
/// Room on the program's stack for the runtime's own calls.
const RUNTIME_STACK: usize = 256 << 10;

/// What a collection is to make room for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Need {
    Young(usize),
    Old(usize),
    Stack,
}

pub(crate) struct Heap {
    region: Mapping,
    /// Allocation runs down from here.
    nursery_top: usize,
    nursery: Nursery,
    arena: Mapping,
    /// How much of the arena counts as free without being so: the stack's slack, and what a mapping is rounded up by.
    set_aside: usize,
    old_top: usize,
    /// The size of the old generation that calls for a major collection.
    threshold: usize,
    /// The size of the old generation when idle pages were last given back.
    size_at_trim: usize,
    remembered: Remembered,
    globals: usize,
    statics: Vec<Range<usize>>,
    frames: FrameTable,
    /// The newest frame when the program last did something that can fail.
    pub last_frame: usize,
    settings: Settings,
    statistics: Statistics,
}

impl Heap {
    /// `unchecked_stack` is what the program may use of the stack without a look at the limit.
    pub fn new(unchecked_stack: usize, settings: &Settings) -> Option<Heap> {
        let region = Mapping::aligned(REGION_SIZE, REGION_SIZE)?;
        let mut settings = settings.clone();
        // The host needs some address space too.
        settings.max_memory = settings.max_memory.min(free_address_space().map_or(usize::MAX, |free| free / 2));
        // The nursery and the remembered set have their own parts of the limit.
        let shared = |settings: &Settings| settings.max_memory - Nursery::largest(settings.max_memory) / 2 * 3;
        let arena = loop {
            match Mapping::new(shared(&settings).saturating_add(RUNTIME_STACK + unchecked_stack)) {
                Some(arena) => break arena,
                None if settings.max_memory > GRANULE => settings.max_memory /= 2,
                None => return None,
            }
        };
        // A short run should not pay for clearing a huge page, so the first granules stay small.
        arena.prefer_huge_pages(arena.start + GRANULE, arena.end - GRANULE);
        region.prefer_huge_pages(region.start + NURSERY_BIT + GRANULE, region.end);
        // SAFETY: as for `context`.
        let context = unsafe { &mut *(region.start as *mut Context) };
        let mut remembered =
            Remembered::new(if settings.stress { 0 } else { Nursery::largest(settings.max_memory) / 2 })?;
        remembered.keep(context, 0);
        let mut heap = Heap {
            nursery_top: region.start + NURSERY_BIT,
            nursery: Nursery::new(settings.max_memory),
            set_aside: arena.size() - shared(&settings),
            old_top: arena.start,
            threshold: LEAST_GROWTH,
            size_at_trim: 0,
            remembered,
            globals: 0,
            statistics: Statistics::default(),
            region,
            arena,
            statics: Vec::new(),
            frames: FrameTable::default(),
            last_frame: 0,
            settings,
        };
        heap.restart(heap.arena.end, 0);
        Some(heap)
    }

    /// Lets the collector know of an image's frames, globals and static objects.
    pub fn add_image(&mut self, metadata: &mut Metadata, functions: &[usize], statics: Range<usize>) {
        self.frames.add(std::mem::take(&mut metadata.call_sites), functions);
        self.globals = self.globals.max(metadata.globals as usize);
        self.statics.push(statics);
    }

    /// Makes the heap fit for another run, whose code adds to the `unchecked_stack`, unless there is no room for that. Only
    /// what the globals reach survives the last run.
    pub fn recover(&mut self, ran_out_of_memory: bool, unchecked_stack: usize) -> bool {
        // The allocation pointer was left in its register, so all of the nursery counts as used.
        self.context().allocation = self.nursery_floor();
        if ran_out_of_memory {
            self.threshold = 0;
        }
        let frame = self.arena.end - 2 * WORD;
        // SAFETY: nothing runs on the stack, and a frame without a caller ends the collector's walk. If the
        // globals alone fill the memory, the next allocation says so.
        unsafe {
            (frame as *mut [usize; 2]).write([0; 2]);
            let _ = self.collect(frame, Need::Young(0), &mut []);
        }
        let has_room = self.stack_limit(self.old_size(), 0) + unchecked_stack <= frame + RUNTIME_STACK / 2;
        if has_room {
            self.set_aside += unchecked_stack;
            self.restart(frame, 0);
        }
        has_room
    }

    pub fn context(&mut self) -> &mut Context {
        // SAFETY: the region is zeroed, aligned and ours, and any bits make a `Context`.
        unsafe { &mut *(self.region.start as *mut Context) }
    }

    pub fn stack_top(&self) -> usize {
        self.arena.end
    }

    pub fn max_memory(&self) -> usize {
        self.settings.max_memory
    }

    pub fn statistics(&mut self) -> Statistics {
        self.count_allocations();
        let Context { captures, resumptions, .. } = *self.context();
        Statistics { captures, resumptions, ..self.statistics }
    }

    /// Room for `objects` that the caller will write at once: `bytes` in all. They may refer to each
    /// other and to `roots`, which are updated if a collection moves them.
    ///
    /// # Safety
    /// As for [`Heap::collect`].
    pub unsafe fn allocate(
        &mut self,
        frame: usize,
        objects: usize,
        bytes: usize,
        roots: &mut [Value],
    ) -> Result<usize, Stop> {
        if bytes > self.nursery.size.min(nursery::SMALLEST) / 4 {
            // Emptying the nursery makes the roots old, so the new objects need not be remembered.
            // SAFETY: the caller's promise.
            unsafe { self.collect(frame, Need::Old(bytes), roots)? };
            self.statistics.allocations += objects;
            self.statistics.allocated_bytes += bytes;
            self.old_top += bytes;
            self.restart(frame, 0);
            return Ok(self.old_top - bytes);
        }
        if self.context().allocation - bytes < self.nursery_floor() {
            // SAFETY: the caller's promise.
            unsafe { self.collect(frame, Need::Young(bytes), roots)? };
        }
        self.context().allocation -= bytes;
        Ok(self.context().allocation)
    }

    /// Empties the nursery, and makes room.
    ///
    /// # Safety
    /// `frame` must be the newest frame of the running program, and the context up to date.
    pub unsafe fn collect(&mut self, frame: usize, need: Need, roots: &mut [Value]) -> Result<(), Stop> {
        self.last_frame = frame;
        self.count_allocations();
        self.statistics.collections += 1;
        let (young, stack_size) = (self.context().allocation..self.nursery_top, self.arena.end - frame);
        let (young_bytes, old_bytes) = match need {
            Need::Young(bytes) => (bytes, 0),
            Need::Old(bytes) => (0, bytes),
            Need::Stack => (0, 0),
        };
        // Whether the program could go on, were the old generation of this size.
        let fits = |heap: &Heap, size: usize| {
            let margin = (size + stack_size) / LEAST_FREE;
            heap.stack_limit(size + old_bytes, young_bytes) + margin <= frame
        };
        if young_bytes >= NURSERY_BIT / 2 || old_bytes > self.arena.size() || need == Need::Stack && !fits(self, 0) {
            return Err(Stop::OutOfMemory);
        }

        let before = self.old_top;
        // SAFETY: the caller's promise; the stack's limit has kept room for all of the nursery.
        unsafe { self.promote(frame, roots) };
        self.nursery.resize(self.old_top - before);
        let size = self.old_size();
        let is_cramped = need == Need::Stack || self.stack_limit(size + old_bytes, young_bytes) > frame;
        let is_stressed = self.settings.stress && self.statistics.collections.is_multiple_of(8);
        let mut has_room = true;
        if size + old_bytes > self.threshold || is_cramped || is_stressed {
            // SAFETY: the caller's promise; the stack's limit has kept the workspace free.
            unsafe { self.compact(frame, roots, is_cramped || self.settings.stress) };
            // Each major collection scans the whole stack, so a deep one makes them rarer too.
            let live = self.old_size() + old_bytes;
            self.threshold = live + (live / 2 * 3 + stack_size / 2).max(LEAST_GROWTH);
            has_room = !is_cramped || fits(self, self.old_size());
        }
        self.trim(frame, self.old_size() + old_bytes);
        if self.settings.stress {
            // SAFETY: the caller's promise.
            unsafe { self.verify(frame, [young, self.old_top..self.arena.start + size], roots)? };
        }
        self.restart(frame, if has_room { young_bytes } else { 0 });
        if has_room { Ok(()) } else { Err(Stop::OutOfMemory) }
    }

    /// Visits every slot outside the heap that can refer into it.
    unsafe fn each_root(&mut self, frame: usize, depth: Depth, roots: &mut [Value], mut visit: impl FnMut(*mut Value)) {
        self.globals().iter_mut().chain(roots).for_each(|slot| visit(slot));
        // SAFETY: the caller's promise that this is the newest frame.
        unsafe { self.frames.scan(frame, depth, visit) };
    }

    #[inline(never)]
    unsafe fn promote(&mut self, frame: usize, roots: &mut [Value]) {
        let mut promoter = Promoter::new(self.region.start, self.old_top);
        // SAFETY: the caller's promise; these are all the slots outside the nursery that can refer into it.
        unsafe {
            self.remembered.drain(&mut *(self.region.start as *mut Context), &mut promoter);
            self.each_root(frame, Depth::SinceLastScan, roots, |slot| promoter.forward(slot));
            self.old_top = promoter.finish();
        }
    }

    /// The nursery must be empty. A little garbage is left where it is, unless all the room is needed.
    #[inline(never)]
    unsafe fn compact(&mut self, frame: usize, roots: &mut [Value], needs_all: bool) {
        // SAFETY: the caller's promise; each root holds a live value.
        unsafe {
            let mut compactor = Compactor::new(self.arena.start..self.old_top);
            self.each_root(frame, Depth::All, roots, |slot| compactor.mark(*slot));
            if compactor.plan() > self.old_size() / 8 * 7 && !needs_all {
                return;
            }
            self.each_root(frame, Depth::All, roots, |slot| *slot = compactor.relocated(*slot));
            self.old_top = self.arena.start + compactor.slide();
        }
    }

    /// Gives back the pages that the stack has left, once the heap has grown; and the heap's, once it has shrunk.
    fn trim(&mut self, frame: usize, old_size: usize) {
        if old_size > self.size_at_trim / 4 * 5 + LEAST_GROWTH || self.threshold < self.size_at_trim / 4 {
            self.size_at_trim = old_size;
            let in_use = self.threshold.max(self.old_size()).min(self.arena.size());
            self.arena.discard(self.arena.start + in_use, frame - RUNTIME_STACK);
        }
    }

    unsafe fn verify(&mut self, frame: usize, freed: [Range<usize>; 2], roots: &mut [Value]) -> Result<(), Stop> {
        let mut values = Vec::new();
        // SAFETY: nothing refers to what was freed; the stack and the old generation are as the collection left them.
        unsafe {
            for space in freed {
                std::slice::from_raw_parts_mut(space.start as *mut usize, space.len() / WORD).fill(verify::POISON);
            }
            self.each_root(frame, Depth::All, roots, |slot| values.push(*slot));
            verify::verify(self.arena.start..self.old_top, &self.statics, &values).map_err(Stop::Bug)
        }
    }

    pub fn make_room_to_remember(&mut self) {
        // SAFETY: as for `context`.
        self.remembered.make_room(unsafe { &mut *(self.region.start as *mut Context) });
    }

    /// How far down the stack may come, and still leave the next collection all that it could need.
    fn stack_limit(&self, old_size: usize, young_bytes: usize) -> usize {
        let most = old_size + self.nursery.size.max(young_bytes);
        self.arena.start + most + workspace(most) + self.set_aside
    }

    /// Hands the program an empty nursery, and the stack all that is free.
    fn restart(&mut self, frame: usize, young_bytes: usize) {
        let (mut size, mut limit) =
            (self.nursery.size.max(young_bytes), self.stack_limit(self.old_size(), young_bytes));
        if self.settings.stress {
            (size, limit) = (young_bytes, limit.max(frame.saturating_sub((self.arena.end - frame) / 2)));
        }
        self.nursery_top = self.nursery_floor() + size;
        self.context().allocation = self.nursery_top;
        self.context().stack_limit = limit;
    }

    fn count_allocations(&mut self) {
        let young = self.context().allocation..self.nursery_top;
        self.statistics.allocated_bytes += young.len();
        if self.settings.statistics {
            // SAFETY: objects are written as soon as their room is taken.
            self.statistics.allocations += unsafe { verify::objects(young) }.count();
        }
    }

    fn nursery_floor(&self) -> usize {
        self.region.start + NURSERY_BIT
    }

    fn old_size(&self) -> usize {
        self.old_top - self.arena.start
    }

    pub fn globals(&mut self) -> &mut [Value] {
        // SAFETY: they follow the context, in the part of the region that is not the nursery.
        unsafe {
            std::slice::from_raw_parts_mut((self.region.start + size_of::<Context>()) as *mut Value, self.globals)
        }
    }
}

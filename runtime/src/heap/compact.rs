//! A major collection: mark what the roots reach in the old generation, and slide it down over the rest.
//!
//! Every live word gets a bit, so an object's new place is the count of the bits before it. One pass can then both move
//! the objects and correct their fields. Nothing below the first dead object moves, and order is kept.
//!
//! A slice does not mark its buffer. If nothing else has by the end, the buffer is cut, where it lies, into the parts that
//! its slices need. So a small slice does not keep a large buffer alive.

use std::ops::Range;
use std::slice;

use crate::layout::{BUFFER_BYTES, HEADER_MASK, OBJECT_BIT, RAW, SIZE_SHIFT, SLICE_TAG, WORD, header};
use crate::value::Value;

const BITS: usize = u64::BITS as usize;

/// What is known of [`BITS`] words.
#[derive(Clone, Copy)]
struct Block {
    live: u64,
    live_before: usize,
}

/// Words still to be looked at, by their positions in the space.
type Stretch = (usize, usize);

pub(super) struct Compactor<'a> {
    space: &'a mut [usize],
    blocks: &'a mut [Block],
    /// A stack of fixed size.
    waiting: &'a mut [Stretch],
    /// It covers what `waiting` has had no room for.
    dropped: Stretch,
    /// The position of the first dead word, once marking is over.
    first_gap: usize,
    /// The positions of the slices whose buffers have yet to be marked.
    slices: Vec<usize>,
}

/// The words of the smallest buffer that is worth cutting.
const LARGE_BUFFER: usize = 32;

const SLICE_HEADER: usize = header(SLICE_TAG, 3);

const NOTHING: Stretch = (usize::MAX, 0);

/// How many blocks, and how many waiting stretches, a space of this many bytes gets.
fn table_lengths(bytes: usize) -> (usize, usize) {
    let blocks = bytes / WORD / BITS + 2;
    (blocks, blocks / 2)
}

/// The bytes that a collection borrows just above a space of this size: about 5% of it.
pub(super) fn workspace(bytes: usize) -> usize {
    let (blocks, waiting) = table_lengths(bytes);
    blocks * size_of::<Block>() + waiting * size_of::<Stretch>()
}

impl Compactor<'_> {
    /// # Safety
    /// The space must be a run of whole objects, with its [`workspace`] free above it. Nothing else may use either meanwhile.
    pub unsafe fn new(space: Range<usize>) -> Self {
        let (blocks, waiting) = table_lengths(space.len());
        let table = space.end as *mut Block;
        // SAFETY: the caller's promise; any bits make a block or a stretch.
        unsafe {
            table.write_bytes(0, blocks);
            Compactor {
                space: slice::from_raw_parts_mut(space.start as *mut usize, space.len() / WORD),
                blocks: slice::from_raw_parts_mut(table, blocks),
                waiting: slice::from_raw_parts_mut(table.add(blocks).cast(), waiting),
                dropped: NOTHING,
                first_gap: 0,
                slices: Vec::new(),
            }
        }
    }

    /// Marks all that a root reaches.
    #[inline]
    pub fn mark(&mut self, root: Value) {
        let position = position(self.space, root.0);
        if let Some(fields) = discover(self.space, self.blocks, &mut self.slices, position) {
            self.trace(fields);
        }
    }

    /// Depth first, so that a list or a large array waits as one stretch.
    fn trace(&mut self, (mut next, mut end): Stretch) {
        let (space, blocks, mut depth) = (&*self.space, &mut *self.blocks, 0);
        loop {
            while next < end {
                // SAFETY: a stretch lies within the space.
                let word = unsafe { *space.get_unchecked(next) };
                next += 1;
                if let Some(fields) = discover(space, blocks, &mut self.slices, position(space, word)) {
                    if next < end {
                        match self.waiting.get_mut(depth) {
                            Some(place) => (*place, depth) = ((next, end), depth + 1),
                            None => widen(&mut self.dropped, (next, end)),
                        }
                    }
                    (next, end) = fields;
                } else if word & HEADER_MASK == RAW {
                    next += word >> SIZE_SHIFT;
                }
            }
            let Some(below) = depth.checked_sub(1) else { return };
            (depth, (next, end)) = (below, self.waiting[below]);
        }
    }

    /// The first position from this one on whose word is live, or else is not. It may be past the end.
    fn find(&self, from: usize, is_live: bool) -> usize {
        let wanted = |index: usize| if is_live { self.blocks[index].live } else { !self.blocks[index].live };
        let (mut index, mut bits) = (from / BITS, wanted(from / BITS) & u64::MAX << (from % BITS));
        while bits == 0 && index + 1 < self.blocks.len() {
            index += 1;
            bits = wanted(index);
        }
        index * BITS + bits.trailing_zeros() as usize
    }

    /// The next run of live words.
    fn run(&self, from: usize) -> Option<Stretch> {
        let start = Some(self.find(from, true)).filter(|&start| start < self.space.len())?;
        Some((start, self.find(start, false)))
    }

    /// Ends the marking, and settles where each object will go. Returns how many bytes are live.
    pub fn plan(&mut self) -> usize {
        while let (mut from, end @ 1..) = std::mem::replace(&mut self.dropped, NOTHING) {
            while let Some(run) = self.run(from).filter(|run| run.0 < end) {
                self.trace((run.0, run.1.min(end)));
                from = run.1;
            }
        }
        self.cut_buffers();
        let mut live_before = 0;
        for block in &mut *self.blocks {
            block.live_before = live_before;
            live_before += block.live.count_ones() as usize;
        }
        self.first_gap = self.find(0, false);
        live_before * WORD
    }

    fn cut_buffers(&mut self) {
        let mut slices = std::mem::take(&mut self.slices);
        // Sorting puts together those that can share a part, since they are by buffer and then by start.
        slices.sort_unstable_by_key(|&slice| (self.space[slice + 1], self.space[slice + 2]));
        let mut rest = &slices[..];
        while let Some(&first) = rest.first() {
            let count = rest.iter().take_while(|&&slice| self.space[slice + 1] == self.space[first + 1]).count();
            let buffer = position(self.space, self.space[first + 1]);
            if self.blocks[buffer / BITS].live & 1 << (buffer % BITS) == 0 {
                self.cut(buffer, &rest[..count]);
            }
            rest = &rest[count..];
        }
    }

    /// Each part takes its header from the dead words before it, so no byte moves.
    fn cut(&mut self, buffer: usize, mut slices: &[usize]) {
        const HEAD: usize = BUFFER_BYTES / WORD;
        let base = self.space[buffer + 1];
        // The words that a slice needs, counting from the buffer's first byte.
        let needed = |space: &[usize], slice: usize| {
            let [start, size] = [2, 3].map(|field| Value(space[slice + field]).int() as usize);
            ((start - base) / WORD, (start - base + size).div_ceil(WORD))
        };
        while let Some(&first) = slices.first() {
            let (start, mut end) = needed(self.space, first);
            let joins = |&&slice: &&usize| {
                let (own_start, own_end) = needed(self.space, slice);
                (own_start < end + HEAD).then(|| end = end.max(own_end)).is_some()
            };
            let sharing;
            (sharing, slices) = slices.split_at(slices.iter().take_while(joins).count());
            let part = buffer + start;
            self.space[part..part + HEAD].copy_from_slice(&[header(0, end - start + 1) | RAW, base + start * WORD]);
            discover(self.space, self.blocks, &mut self.slices, part);
            let value = Value::from_address(self.space.as_ptr() as usize + part * WORD);
            sharing.iter().for_each(|&slice| self.space[slice + 1] = value.0);
        }
    }

    /// What a live value will be once the objects have moved.
    #[inline(always)]
    pub fn relocated(&self, value: Value) -> Value {
        let position = position(self.space, value.0);
        if position.wrapping_sub(self.first_gap) >= self.space.len() - self.first_gap {
            return value;
        }
        let Block { live, live_before } = self.blocks[position / BITS];
        let moved_to = live_before + (live & !(u64::MAX << (position % BITS))).count_ones() as usize;
        Value(value.0 - (position - moved_to) * WORD)
    }

    /// Moves the objects, and returns how many bytes they fill.
    pub fn slide(self) -> usize {
        let (mut from, mut to) = (0, 0);
        while let Some((start, end)) = self.run(from) {
            from = start;
            while from < end {
                let word = self.space[from];
                let words = if word & HEADER_MASK == RAW {
                    let words = 1 + (word >> SIZE_SHIFT);
                    if from != to {
                        self.space.copy_within(from..from + words, to);
                    }
                    words
                } else {
                    self.space[to] = self.relocated(Value(word)).0;
                    1
                };
                (from, to) = (from + words, to + words);
            }
        }
        to * WORD
    }
}

/// Of the object that the word refers to. It is past the end unless that is one of the space's.
#[inline(always)]
fn position(space: &[usize], word: usize) -> usize {
    word.wrapping_sub(space.as_ptr() as usize + OBJECT_BIT).rotate_right(WORD.ilog2())
}

/// If there is an object at the position that is not yet marked, marks it, and returns the fields to look at.
#[inline(always)]
fn discover(space: &[usize], blocks: &mut [Block], slices: &mut Vec<usize>, first: usize) -> Option<Stretch> {
    let header = space.get(first)?;
    // SAFETY: the blocks cover the space.
    let live = unsafe { &mut blocks.get_unchecked_mut(first / BITS).live };
    let first_bit = 1 << (first % BITS);
    if *live & first_bit != 0 {
        return None;
    }
    let (header, end) = (*header, first + 1 + (header >> SIZE_SHIFT));
    if first / BITS == end / BITS {
        *live |= (1 << (end % BITS)) - first_bit;
    } else {
        *live |= first_bit.wrapping_neg();
        mark_start(&mut blocks[first / BITS + 1..=end / BITS], end % BITS);
    }
    if header == SLICE_HEADER && is_put_off(space, slices, first) {
        return None;
    }
    (header & HEADER_MASK != RAW).then_some((first + 1, end))
}

/// If there is no memory to note the slice, its buffer just stays whole.
#[inline(never)]
fn is_put_off(space: &[usize], slices: &mut Vec<usize>, slice: usize) -> bool {
    let is_large =
        space.get(position(space, space[slice + 1])).is_some_and(|header| header >> SIZE_SHIFT >= LARGE_BUFFER);
    (is_large && slices.try_reserve(1).is_ok()).then(|| slices.push(slice)).is_some()
}

/// All of these blocks but the last, and so many words of that.
#[inline(always)]
fn mark_start(blocks: &mut [Block], words: usize) {
    if let [whole @ .., last] = blocks {
        whole.iter_mut().for_each(|block| block.live = u64::MAX);
        last.live |= (1 << words) - 1;
    }
}

#[cold]
#[inline(never)]
fn widen(stretch: &mut Stretch, (start, end): Stretch) {
    *stretch = (stretch.0.min(start), stretch.1.max(end));
}

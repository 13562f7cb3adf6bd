//! Finding the values on the program's stack.
//!
//! Each frame that holds values, or is part of a recursion, has a *scan marker*. Compiled code clears
//! it when it first makes a call and whenever it saves a value; the collector sets it. A set marker
//! thus means that this frame and all older ones hold no young object, and a minor collection stops
//! there. Without it, deep recursion that allocates would take quadratic time.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use crate::layout::WORD;
use crate::metadata::CallSite;
use crate::value::Value;

#[derive(Default)]
struct AddressHasher(u64);

impl Hasher for AddressHasher {
    fn write(&mut self, _: &[u8]) {
        unreachable!("only addresses are hashed");
    }

    fn write_usize(&mut self, address: usize) {
        self.0 = (address as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(26);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

/// The call sites of a program, by return address.
#[derive(Default)]
pub(crate) struct FrameTable(HashMap<usize, CallSite, BuildHasherDefault<AddressHasher>>);

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Depth {
    SinceLastScan,
    All,
}

impl FrameTable {
    pub fn add(&mut self, call_sites: Vec<CallSite>, functions: &[usize]) {
        let address = |site: &CallSite| functions[site.function as usize] + site.return_offset as usize;
        self.0.extend(call_sites.into_iter().map(|site| (address(&site), site)));
    }

    /// Visits the values in the callers of `frame`, and marks these frames as scanned.
    ///
    /// # Safety
    /// `frame` must be the frame pointer of a running function of this table's program.
    pub unsafe fn scan(&self, mut frame: usize, depth: Depth, mut visit: impl FnMut(*mut Value)) {
        // Recursion repeats one return address.
        let mut last = (0, None);
        loop {
            // SAFETY: a frame pointer points at the caller's frame pointer and the return address.
            let (caller, return_address) = unsafe { (*(frame as *const usize), *((frame + WORD) as *const usize)) };
            if caller == 0 {
                return;
            }
            frame = caller;
            if return_address != last.0 {
                last = (return_address, self.0.get(&return_address));
            }
            let Some(site) = last.1 else { continue };
            // SAFETY: the back end put this call site's marker there.
            let scanned = unsafe { ((frame - site.marker as usize) as *mut usize).replace(1) } != 0;
            if scanned && depth == Depth::SinceLastScan {
                return;
            }
            for &root in &site.roots {
                visit((frame - root as usize) as *mut Value);
            }
        }
    }
}

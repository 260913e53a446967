//! The way of a product below the NTT, which leaves nothing behind wherever it is abandoned.

use fermat_mul::internals::{self, small};
use fermat_mul::{Multiplier, Options};
use fermat_mul_kernels::cpu::Cpu;
use memmap2::MmapMut;
use std::cell::Cell;
use std::sync::atomic::{Ordering::SeqCst, compiler_fence};

/// Enough for any balanced product below the NTT on a vector back end. Only pages that are used take memory.
const AREA_WORDS: usize = 1 << 14;
const SCRATCH_BYTES: usize = 2 * 8 * AREA_WORDS;
/// From this many products of two limbs, threads and progress reports have a part.
const MAX_WORK: usize = 1 << 22;

/// One of the two areas of a thread's scratch.
#[derive(Default)]
struct Area {
    /// Counts the products that have used it.
    uses: Cell<usize>,
    used_words: Cell<usize>,
}

/// A thread's scratch for short products. It never moves.
///
/// While a product works in one area, `next` names the other, for a signal handler that multiplies. If the product is
/// jumped out of, the two have only changed roles.
pub struct Short {
    /// Unless the options ask for more than a plain product.
    cpu: Option<Cpu>,
    /// Unless a memory cap is so low that the scratch would matter.
    wants_scratch: bool,
    map: Cell<Option<MmapMut>>,
    scratch: Cell<*mut u64>,
    areas: [Area; 2],
    next: Cell<bool>,
}

impl Short {
    pub(crate) fn new(multiplier: &Multiplier, options: Options) -> Self {
        let (cpu, (map, areas, next)) = (internals::plain_cpu(multiplier), Default::default());
        let wants_scratch = cpu.is_some() && internals::max_memory(options) >= 4 * SCRATCH_BYTES;
        Self { cpu, wants_scratch, map, scratch: Cell::new(std::ptr::null_mut()), areas, next }
    }

    /// Maps the scratch, if that can be done. Signals are held.
    pub(crate) fn prepare(&self) {
        if self.wants_scratch
            && self.scratch.get().is_null()
            && let Ok(mut map) = MmapMut::map_anon(SCRATCH_BYTES)
        {
            self.scratch.set(map.as_mut_ptr().cast());
            self.map.set(Some(map));
        }
    }

    /// The back end, if the options ask for nothing but plain products.
    pub(crate) fn cpu(&self) -> Option<Cpu> {
        self.cpu
    }

    /// The bytes of scratch that have been used.
    pub fn kept_bytes(&self) -> usize {
        self.areas.iter().map(|area| 8 * area.used_words.get()).sum()
    }

    /// Gives their pages back.
    pub fn release(&self) {
        if self.kept_bytes() > 0 {
            for area in &self.areas {
                area.used_words.set(0);
                area.uses.set(area.uses.get().wrapping_add(1));
            }
            // SAFETY: it is a private mapping of this length, and any product that is using it will start again.
            #[cfg(unix)]
            unsafe {
                libc::madvise(self.scratch.get().cast(), SCRATCH_BYTES, libc::MADV_DONTNEED)
            };
        }
    }

    /// `r = a * b`, for operands that are not empty, unless they are too long. Handles only plain data.
    #[inline(always)]
    pub fn mul(&self, r: &mut [u64], a: &[u64], b: &[u64]) -> bool {
        let (a, b) = if a.len() >= b.len() { (a, b) } else { (b, a) };
        let Some(cpu) = self.cpu.filter(|_| a.len() < MAX_WORK && a.len() * b.len() < MAX_WORK) else {
            return false;
        };
        if small::prefers_ntt(cpu, a.len(), b.len(), std::ptr::eq(a, b)) {
            return false;
        }
        let words = small::scratch_words(cpu, a.len(), b.len());
        if words == 0 {
            small::mul(cpu, r, a, b, &mut []);
            return true;
        }
        if words > AREA_WORDS || self.scratch.get().is_null() {
            return false;
        }
        let which = self.next.get();
        let area = &self.areas[usize::from(which)];
        let start = self.scratch.get().wrapping_add(usize::from(which) * AREA_WORDS);
        area.used_words.set(area.used_words.get().max(words));
        loop {
            let turn = area.uses.get().wrapping_add(1);
            area.uses.set(turn);
            self.next.set(!which);
            compiler_fence(SeqCst);
            // SAFETY: the area has that many words. A handler within a handler may overwrite them, which spoils no
            // more than the limbs of `r`, as `small::mul` promises. It also changes the count.
            small::mul(cpu, r, a, b, unsafe { std::slice::from_raw_parts_mut(start, words) });
            compiler_fence(SeqCst);
            if area.uses.get() == turn {
                self.next.set(which);
                return true;
            }
        }
    }
}

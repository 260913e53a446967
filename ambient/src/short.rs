//! The way of a product below the NTT, which leaves nothing behind wherever it is abandoned.

use fermat_mul::internals::{self, small};
use fermat_mul::{Multiplier, Options};
use fermat_mul_kernels::cpu::Cpu;
use memmap2::MmapMut;
use std::cell::Cell;
use std::sync::atomic::{Ordering::SeqCst, compiler_fence};

/// Enough for any balanced product below the NTT on a vector back end. Only pages that are used take memory.
const SCRATCH_WORDS: usize = 1 << 14;
/// From this many products of two limbs, threads and progress reports have a part.
const MAX_AREA: usize = 1 << 22;

/// A thread's scratch for short products. It never moves.
pub struct Short {
    /// Unless the options ask for more than a plain product.
    cpu: Option<Cpu>,
    /// Unless a memory cap is so low that the scratch would matter.
    wants_scratch: bool,
    map: Cell<Option<MmapMut>>,
    scratch: Cell<*mut u64>,
    /// Counts the products that have used it.
    uses: Cell<usize>,
    used_words: Cell<usize>,
}

impl Short {
    pub(crate) fn new(multiplier: &Multiplier, options: Options) -> Self {
        let (cpu, (map, uses, used_words)) = (internals::plain_cpu(multiplier), Default::default());
        let wants_scratch = cpu.is_some() && internals::max_memory(options) >= 64 * SCRATCH_WORDS;
        Self { cpu, wants_scratch, map, scratch: Cell::new(std::ptr::null_mut()), uses, used_words }
    }

    /// Maps the scratch, if that can be done. Signals are held.
    pub(crate) fn prepare(&self) {
        if self.wants_scratch
            && self.scratch.get().is_null()
            && let Ok(mut map) = MmapMut::map_anon(8 * SCRATCH_WORDS)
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
        8 * self.used_words.get()
    }

    /// Gives their pages back.
    pub fn release(&self) {
        if self.used_words.take() > 0 {
            self.uses.set(self.uses.get().wrapping_add(1));
            // SAFETY: it is a private mapping of this length, and any product that is using it will start again.
            #[cfg(unix)]
            unsafe {
                libc::madvise(self.scratch.get().cast(), 8 * SCRATCH_WORDS, libc::MADV_DONTNEED)
            };
        }
    }

    /// `r = a * b`, for operands that are not empty, unless they are too long. Handles only plain data.
    #[inline(always)]
    pub fn mul(&self, r: &mut [u64], a: &[u64], b: &[u64]) -> bool {
        let (a, b) = if a.len() >= b.len() { (a, b) } else { (b, a) };
        let Some(cpu) = self.cpu.filter(|_| a.len() < MAX_AREA && a.len() * b.len() < MAX_AREA) else {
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
        if words > SCRATCH_WORDS || self.scratch.get().is_null() {
            return false;
        }
        self.used_words.set(self.used_words.get().max(words));
        loop {
            let turn = self.uses.get().wrapping_add(1);
            self.uses.set(turn);
            compiler_fence(SeqCst);
            // SAFETY: the map has that many words. A signal handler that multiplies overwrites them, which spoils no
            // more than the limbs of `r`: no length or address depends on them. It also changes the count.
            small::mul(cpu, r, a, b, unsafe { std::slice::from_raw_parts_mut(self.scratch.get(), words) });
            compiler_fence(SeqCst);
            if self.uses.get() == turn {
                return true;
            }
        }
    }
}

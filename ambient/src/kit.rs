//! A session's multiplier, and how much of its memory stays between calls.

use fermat_mul::internals::{self, Spills, Wrap};
use fermat_mul::{Error, Multiplier, Options};
use fermat_mul_kernels::memory::Buffer;
use fermat_mul_kernels::os::{HeldSignals, has_address_limit};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// What each thread may keep for itself, and what all may keep between them beyond that. The pages of any more
/// are lent to the system.
const ALLOWANCE: [usize; 2] = [4 << 20, 32 << 20];
/// The same under a limit on addresses. Lending saves none, so any more is freed.
const THRIFTY_ALLOWANCE: [usize; 2] = [1 << 20, 4 << 20];
/// Each worker's stack takes addresses too.
const THRIFTY_THREADS: usize = 8;
/// A product of fewer limbs keeps too little to be worth asking the system for its limits.
const THRIFTY_LIMBS: usize = 1 << 13;

/// The bytes that count against the common allowance.
static KEPT: AtomicUsize = AtomicUsize::new(0);

/// Who a session is for, which decides what memory it keeps.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    /// A context that the host has made, and frees when it likes. It keeps everything.
    Host,
    /// A thread that calls `libfermat`. It keeps its allowance, and lends the rest.
    Thread,
    /// A thread that does not know of us. Under a limit on addresses, it also takes no more than GMP would.
    Stranger,
}

/// All that a call works with. It owns every block that a product uses, so a jump out of one loses none.
pub struct Kit {
    /// Its modular products go through [`mulmod`](Self::mulmod).
    pub multiplier: Multiplier,
    spills: Spills,
    aside: Buffer,
    options: Options,
    owner: Owner,
    /// What the options come to.
    threads: usize,
    thrifty: bool,
    /// Its part of `KEPT`.
    counted: usize,
}

impl Kit {
    pub(crate) fn new(options: Options, owner: Owner) -> Result<Self, Error> {
        let (multiplier, (spills, aside)) = (Multiplier::new(options)?, Default::default());
        let threads = internals::thread_limit(&multiplier);
        Ok(Self { multiplier, spills, aside, options, owner, threads, thrifty: false, counted: 0 })
    }

    pub(crate) fn threads(&self) -> usize {
        self.threads
    }

    /// A modular product.
    pub fn mulmod(&mut self, wrap: Wrap, r: &mut [u64], a: &[u64], b: &[u64]) -> Result<(), Error> {
        internals::mulmod(&mut self.multiplier, &mut self.spills, wrap, r, a, b)
    }

    /// The same, for a residue of `limbs` limbs that is left in the kit.
    pub fn mulmod_aside(&mut self, wrap: Wrap, limbs: usize, a: &[u64], b: &[u64]) -> Result<&[u64], Error> {
        let r = self.aside.reserve(limbs)?;
        internals::mulmod(&mut self.multiplier, &mut self.spills, wrap, r, a, b)?;
        Ok(r)
    }

    fn buffers(&mut self) -> impl Iterator<Item = &mut Buffer> {
        self.spills.iter_mut().chain([&mut self.aside])
    }

    /// The bytes that it holds.
    pub fn kept_bytes(&mut self) -> usize {
        self.multiplier.kept_bytes() + self.buffers().map(|buffer| buffer.bytes()).sum::<usize>()
    }

    /// Frees them.
    pub fn release(&mut self) {
        self.multiplier.release();
        self.buffers().for_each(Buffer::free);
    }

    /// Runs `work`, a product of `limbs` limbs, and then gives back what the kit should not keep.
    #[inline]
    pub(crate) fn run(&mut self, limbs: usize, work: &mut Work) -> Result<(), Error> {
        if self.owner == Owner::Stranger && limbs >= THRIFTY_LIMBS {
            self.mind_limits(limbs);
        }
        let result = work(self);
        if result.is_err() && self.owner == Owner::Stranger {
            // GMP is about to do the product, and needs the room.
            self.release();
        }
        if self.owner != Owner::Host {
            self.tidy();
        }
        result
    }

    fn mind_limits(&mut self, limbs: usize) {
        let (was_thrifty, cap) = (self.thrifty, internals::max_memory(self.options));
        self.thrifty = has_address_limit();
        if self.thrifty {
            // Alone, we can take all there is, since we give it back. Other threads may allocate meanwhile.
            let modest = if is_only_thread() { usize::MAX } else { limbs.saturating_mul(16) + (4 << 20) };
            internals::restrain(&mut self.multiplier, self.threads.min(THRIFTY_THREADS), cap.min(modest));
        } else if was_thrifty {
            internals::restrain(&mut self.multiplier, self.threads, cap);
        }
    }

    #[inline]
    fn tidy(&mut self) {
        let ([own, common], bytes) = if self.thrifty {
            (THRIFTY_ALLOWANCE, self.kept_bytes())
        } else {
            let others: usize = self.buffers().map(|buffer| buffer.used_bytes()).sum();
            (ALLOWANCE, internals::used_bytes(&self.multiplier) + others)
        };
        let bytes = if bytes > own { bytes } else { 0 };
        if bytes == self.counted && (bytes == 0 || KEPT.load(Relaxed) <= common) {
            return;
        }
        let _held = HeldSignals::new();
        KEPT.fetch_sub(std::mem::take(&mut self.counted), Relaxed);
        if bytes == 0
            || KEPT
                .fetch_update(Relaxed, Relaxed, |kept| Some(kept + bytes).filter(|&sum| sum <= common))
                .is_ok()
        {
            self.counted = bytes;
        } else if self.thrifty {
            self.release();
        } else {
            internals::lend(&mut self.multiplier);
            self.buffers().for_each(Buffer::lend);
        }
    }
}

impl Drop for Kit {
    fn drop(&mut self) {
        KEPT.fetch_sub(self.counted, Relaxed);
    }
}

/// What a call does with the kit. It may be abandoned and run again.
pub(crate) type Work<'a> = dyn FnMut(&mut Kit) -> Result<(), Error> + 'a;

/// Whether the process has no thread but this one. It may say no when unsure.
fn is_only_thread() -> bool {
    // On Linux the folder has two links, and one more for each thread.
    #[cfg(unix)]
    return std::fs::metadata("/proc/self/task")
        .is_ok_and(|folder| std::os::unix::fs::MetadataExt::nlink(&folder) == 3);
    #[cfg(not(unix))]
    false
}

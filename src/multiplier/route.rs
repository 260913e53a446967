//! The one place where a plain product is handed to a method.

use super::Multiplier;
use crate::ntt::{Engine, Planner, Schedule};
use crate::small;
use crate::support::crew::Crew;
use crate::support::slices::Slicing;
use crate::support::{Algorithm, Error, Plan, Transform};
use fermat_mul_kernels::limbs::sub_word;
use fermat_mul_kernels::memory::Buffer;

/// The most limbs in a product: its size in bits, and its workspace in bytes, then fit in a `usize`.
const MAX_LIMBS: usize = usize::MAX >> 8;
/// Where a memory cap leaves no room for the NTT's tables, Toom's method stands in up to this many limbs.
const MAX_TOOM_LIMBS: usize = 1 << 17;
/// Below the NTT, threads and progress reports go by slices of about this many products of two limbs.
const SLICE_AREA: usize = 1 << 20;
/// Products of two limbs in one unit of progress.
const AREA_PER_WORK: usize = 8;

/// The lengths of two operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Lengths {
    pub long: usize,
    pub short: usize,
    pub square: bool,
}

impl Lengths {
    pub fn new(an: usize, bn: usize, square: bool) -> Self {
        Self { long: an.max(bn), short: an.min(bn), square }
    }

    pub fn of(a: &[u64], b: &[u64]) -> Self {
        Self::new(a.len(), b.len(), std::ptr::eq(a, b))
    }
}

/// The door to all that is kept for study. The planner never chooses it: only options that force it do, and it
/// then takes the place of the main NTT.
pub(crate) trait Study: Sync {
    fn plan(&self, planner: &Planner, lengths: Lengths) -> Result<Plan, Error>;
    /// `r = a * b`, for `a.len() >= b.len() >= 1`.
    fn multiply(
        &self,
        planner: &Planner,
        engine: &mut Engine,
        r: &mut [u64],
        a: &[u64],
        b: &[u64],
    ) -> Result<(), Error>;
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Route {
    /// Schoolbook, Karatsuba or Toom, with this much scratch.
    Small {
        words: usize,
    },
    /// The same on slices of a long operand, on `threads` threads.
    SmallSlices {
        slicing: Slicing,
        threads: usize,
    },
    Ntt(Schedule),
    /// A residue straight from one transform. By any other route, the whole product is folded.
    Unpadded(Schedule),
    /// Through the door to the paper's algorithms.
    Study(Plan),
}

fn small_slices_words(slicing: Slicing, threads: usize) -> usize {
    if threads > 1 { slicing.words_apart(threads) } else { slicing.words(false) }
}

impl Route {
    pub fn bytes(&self) -> usize {
        match *self {
            Self::Small { words } => Buffer::footprint(words),
            Self::SmallSlices { slicing, threads } => Buffer::footprint(small_slices_words(slicing, threads)),
            Self::Ntt(schedule) | Self::Unpadded(schedule) => schedule.bytes(),
            Self::Study(plan) => plan.memory_bytes,
        }
    }

    fn within(self, planner: &Planner) -> Result<Self, Error> {
        let (needed, cap) = (self.bytes(), planner.max_memory);
        if needed <= cap { Ok(self) } else { Err(Error::MemoryCap { needed, cap }) }
    }

    pub fn threads(&self) -> usize {
        match *self {
            Self::SmallSlices { threads, .. } => threads,
            Self::Ntt(schedule) | Self::Unpadded(schedule) => schedule.threads,
            Self::Study(plan) => plan.threads,
            _ => 1,
        }
    }

    pub fn transform(&self) -> Option<Transform> {
        match self {
            Self::Ntt(schedule) | Self::Unpadded(schedule) => Some(schedule.describe()),
            Self::Study(plan) => plan.transform,
            _ => None,
        }
    }
}

impl Multiplier {
    /// Whether a product of these lengths goes to a transform, memory allowing.
    pub(super) fn wants_ntt(&self, Lengths { long, short, square }: Lengths) -> bool {
        match self.options.algorithm {
            Algorithm::Auto => small::prefers_ntt(self.planner.cpu, long, short, square),
            _ => short > 0,
        }
    }

    /// Whether it goes to the main NTT, which alone makes modular products and prepared operands cheaper.
    pub(super) fn shares_transforms(&self, lengths: Lengths) -> bool {
        self.study.is_none() && self.wants_ntt(lengths)
    }

    pub(super) fn route(&self, planner: &Planner, lengths: Lengths) -> Result<Route, Error> {
        let Lengths { long, short, square } = lengths;
        if long.saturating_add(short) > MAX_LIMBS {
            return Err(Error::SizeOverflow);
        }
        if !self.wants_ntt(lengths) {
            return self.small_route(planner, lengths);
        }
        let transform = match self.study {
            Some(study) => Route::Study(study.plan(planner, lengths)?).within(planner),
            None => planner.product(long, short, square).map(Route::Ntt),
        };
        match transform {
            Err(Error::MemoryCap { needed, cap })
                if self.options.algorithm == Algorithm::Auto && short <= MAX_TOOM_LIMBS =>
            {
                self.small_route(planner, lengths).map_err(|error| match error {
                    Error::MemoryCap { needed: small, .. } => {
                        Error::MemoryCap { needed: needed.min(small), cap }
                    }
                    error => error,
                })
            }
            result => result,
        }
    }

    fn small_route(&self, planner: &Planner, Lengths { long, short, .. }: Lengths) -> Result<Route, Error> {
        if short == 0 {
            return Ok(Route::Small { words: 0 });
        }
        if long.saturating_mul(short) >= 4 * SLICE_AREA
            && (planner.threads > 1 || self.engine.watcher.watches())
        {
            let slice = (SLICE_AREA / short).max(8 * short);
            let product_words = small::scratch_bound(planner.cpu, slice, short).next_multiple_of(8);
            let slicing = Slicing { long, short, slice, product_words };
            let threads = (1..=planner.threads).rfind(|&threads| slicing.suits(threads));
            if let Some(Ok(route)) =
                threads.map(|threads| Route::SmallSlices { slicing, threads }.within(planner))
            {
                return Ok(route);
            }
        }
        Route::Small { words: small::scratch_words(planner.cpu, long, short) }.within(planner)
    }

    /// `r = a * b`, for `a.len() >= b.len()` and an output of the right length.
    pub(super) fn product(&mut self, r: &mut [u64], a: &[u64], b: &[u64]) -> Result<(), Error> {
        if b.is_empty() {
            r.fill(0);
            return Ok(());
        }
        let (lengths, cap) = (Lengths::of(a, b), self.planner.max_memory);
        let route = match self.latest {
            Some((latest, latest_cap, route)) if (latest, latest_cap) == (lengths, cap) => route,
            _ => self.latest.insert((lengths, cap, self.route(&self.planner, lengths)?)).2,
        };
        self.follow(route, r, a, b)
    }

    /// [`product`](Self::product) by `route`.
    #[inline]
    fn follow(&mut self, route: Route, r: &mut [u64], a: &[u64], b: &[u64]) -> Result<(), Error> {
        let Planner { cpu, max_memory: cap, .. } = self.planner;
        match route {
            Route::Small { words } => {
                small::mul(cpu, r, a, b, self.engine.scratch(words, cap)?.0);
                Ok(())
            }
            Route::SmallSlices { slicing, threads } => self.small_slices(r, a, b, slicing, threads),
            Route::Ntt(schedule @ Schedule { wrap: Some(_), .. }) => self.wrapped(&schedule, r, a, b),
            Route::Ntt(schedule) | Route::Unpadded(schedule) => {
                self.engine.multiply(&self.planner, &schedule, r, a, b)
            }
            Route::Study(_) => self.study.expect("the study made the plan").multiply(
                &self.planner,
                &mut self.engine,
                r,
                a,
                b,
            ),
        }
    }

    fn small_slices(
        &mut self,
        r: &mut [u64],
        a: &[u64],
        b: &[u64],
        slicing: Slicing,
        threads: usize,
    ) -> Result<(), Error> {
        let Planner { cpu, max_memory, .. } = self.planner;
        let (scratch, watcher) = self.engine.scratch(small_slices_words(slicing, threads), max_memory)?;
        let product = |crew: &mut Crew, r: &mut [u64], range, scratch: &mut [u64]| {
            let slice: &[u64] = &a[range];
            let (long, short) = if slice.len() >= b.len() { (slice, b) } else { (b, slice) };
            small::mul(cpu, r, long, short, scratch);
            crew.tick(slice.len() * b.len() / AREA_PER_WORK)
        };
        let work = (a.len() as u64).saturating_mul(b.len() as u64) / AREA_PER_WORK as u64;
        Crew::lead(threads, &mut [], work, Some(watcher), |crew| match threads {
            1 => slicing.add(crew, r, 0, scratch, &product),
            _ => slicing.apart(crew, r, scratch, &product),
        })
    }

    /// A product that is `extra` limbs longer than its cyclic transform of n limbs. With `B = 2^64` it is
    /// `residue + top (B^n - 1)`, and `top`, which is below `B^extra`, follows from the product's low limbs.
    fn wrapped(&mut self, schedule: &Schedule, r: &mut [u64], a: &[u64], b: &[u64]) -> Result<(), Error> {
        let n = schedule.shape.limbs();
        let extra = r.len() - n;
        let (low_a, low_b, shares) = (&a[..extra], &b[..extra], n + 2 * extra);
        let planner = Planner { prime: Some(schedule.shape.prime), ..self.planner };
        let low = self.route(&planner, Lengths::new(extra, extra, std::ptr::eq(a, b)))?;
        self.part(0..2 * extra, shares, |this| this.follow(low, &mut r[..2 * extra], low_a, low_b))?;
        let (residue, top) = r.split_at_mut(n);
        self.linear(extra, |crew| crew.copy(top, &residue[..extra]))?;
        self.part(2 * extra..shares, shares, |this| {
            this.engine.multiply(&this.planner, schedule, residue, a, b)
        })?;

        // The low limbs are `residue - top`, so they change places, and only a borrow is left to pass up.
        let borrow = self.linear(extra, |crew| {
            crew.swap(top, &mut residue[..extra])?;
            crew.add(top, &residue[..extra], true)
        })?;
        sub_word(&mut r[extra..], borrow.into());
        Ok(())
    }
}

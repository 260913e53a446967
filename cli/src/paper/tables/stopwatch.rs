//! Timings of products on this machine, by the engine and by GMP if it is installed.

use crate::machine::available_memory;
use crate::peers::{Gmp, SCRATCH_FACTOR};
use anyhow::Result;
use fermat_mul::{Error, Multiplier, Operation};
use std::fmt;
use std::hint::black_box;
use std::time::{Duration, Instant};

/// The lg of the bits of the product whose time foretells that of a longer one.
const PROBE_SIZE: u32 = 22;

/// Whose products are timed.
pub enum Subject<'a> {
    Gmp(&'a Gmp),
    Engine(Box<Multiplier>),
}

/// The time of a long product, or why there is none.
pub enum Timing {
    Seconds(f64),
    Skipped(&'static str),
}

impl fmt::Display for Timing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&match self {
            Self::Seconds(seconds) => format!("{seconds:.2e} s"),
            Self::Skipped(reason) => format!("({reason})"),
        })
    }
}

impl Subject<'_> {
    /// The least mean time, in seconds, of `runs` batches of `batch` products of `limbs` by `limbs`. It
    /// stops after a run once `patience` has passed.
    fn time(&mut self, limbs: usize, runs: u32, batch: u32, patience: Duration) -> Result<f64, Error> {
        let mut buffer = Vec::new();
        buffer.try_reserve_exact(4 * limbs).map_err(|_| Error::OutOfMemory { needed: 32 * limbs })?;
        buffer.extend((1..=4 * limbs as u64).map(|i| i.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(23)));
        let (r, operands) = buffer.split_at_mut(2 * limbs);
        let (a, b) = operands.split_at(limbs);

        let (began, mut best) = (Instant::now(), Duration::MAX);
        for _ in 0..runs {
            let start = Instant::now();
            for _ in 0..batch {
                match self {
                    Self::Engine(multiplier) => multiplier.mul(black_box(r), a, b)?,
                    Self::Gmp(gmp) => gmp.products.mul(r, a, b),
                }
            }
            best = best.min(start.elapsed());
            if began.elapsed() > patience {
                break;
            }
        }
        Ok(best.as_secs_f64() / f64::from(batch))
    }

    /// The seconds for a product of two integers of `bits` bits, in cache.
    pub fn short_product(&mut self, bits: u64) -> Result<f64> {
        Ok(self.time(bits.div_ceil(64) as usize, 50, 500, Duration::from_millis(50))?)
    }

    /// The time for a product of two integers of 2^`size` bits, unless it would not fit in memory or take
    /// much over `limit` seconds. A product of under half a second is repeated.
    pub fn long_product(&mut self, size: u32, limit: f64) -> Result<Timing> {
        match self.try_long_product(size, limit) {
            Err(Error::OutOfMemory { .. } | Error::MemoryCap { .. } | Error::SizeOverflow) => {
                Ok(Timing::Skipped("memory"))
            }
            Err(Error::PrimeTooSmall(_)) => Ok(Timing::Skipped("no plan")),
            outcome => Ok(outcome?),
        }
    }

    fn try_long_product(&mut self, size: u32, limit: f64) -> Result<Timing, Error> {
        let limbs = 1usize.checked_shl(size - 6).ok_or(Error::SizeOverflow)?;
        if limit <= 0.0 {
            return Ok(Timing::Skipped("time"));
        }
        if 32 * limbs > available_memory() {
            return Ok(Timing::Skipped("memory"));
        }
        let scratch = match self {
            Self::Gmp(_) => SCRATCH_FACTOR * 8 * limbs,
            Self::Engine(multiplier) => multiplier.plan(Operation::Mul(limbs, limbs))?.memory_bytes,
        };
        if scratch.saturating_add(32 * limbs) > available_memory() {
            return Ok(Timing::Skipped("memory"));
        }
        // GMP aborts where an allocation fails, as under `ulimit -v`.
        let needed = scratch + 32 * limbs;
        Vec::<u8>::new().try_reserve_exact(needed).map_err(|_| Error::OutOfMemory { needed })?;

        let patience = Duration::from_millis(500);
        if size > PROBE_SIZE {
            let probe = self.time(1 << (PROBE_SIZE - 6), 2, 1, patience)?;
            // n log n, and as much again for leaving the cache.
            let growth =
                f64::from(size - PROBE_SIZE).exp2() * (f64::from(size) / f64::from(PROBE_SIZE)).powi(2);
            if probe * growth > limit {
                return Ok(Timing::Skipped("time"));
            }
        }
        Ok(Timing::Seconds(self.time(limbs, 3, 1, patience)?))
    }
}

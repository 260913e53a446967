//! Timings of products on this machine, by the engine or by GMP.

use crate::bench::case::{Case, Kind, Runner};
use anyhow::Result;
use fermat_mul::{Error, Multiplier, Options};
use fermat_mul_timing::peers::Gmp;
use fermat_mul_timing::{Clock, Effort};
use std::time::Duration;

/// The lg of the bits of the product whose time foretells that of a longer one.
const PROBE_SIZE: u32 = 22;
const EFFORT: Effort = Effort { duration: Duration::from_millis(50), ..Effort::rounds(1) };

/// The least seconds of a warm product of two integers of `bits` bits: by `gmp`, or else by the engine.
pub fn seconds(clock: &mut Clock, gmp: Option<&Gmp>, options: Options, bits: u64) -> Result<f64> {
    let mut case = Case::new(Kind::Mul, bits.div_ceil(64) as usize, options, gmp.iter().len())?;
    let mut multiplier = Multiplier::new(options)?;
    let mut runner = gmp.map_or(Runner::Engine(&mut multiplier), Runner::Gmp);
    Ok(clock.race(EFFORT, 1, |_, turn| Ok(case.take_turn(&mut runner, turn)?.0))?[0].seconds().min)
}

/// The same as text for 2^`size` bits, unless they would not fit in memory or take much over `limit` seconds.
pub fn long_product(
    clock: &mut Clock,
    gmp: Option<&Gmp>,
    options: Options,
    size: u32,
    limit: f64,
) -> Result<String> {
    // n log n, and as much again for leaving the cache.
    let growth =
        (f64::from(size) - f64::from(PROBE_SIZE)).exp2() * (f64::from(size) / f64::from(PROBE_SIZE)).powi(2);
    Ok(match Case::plan(Kind::Mul, 1 << (size - 6), options, gmp.iter().len()) {
        _ if limit <= 0.0 => "(time)".into(),
        Err(error) if matches!(error.downcast_ref(), Some(Error::PrimeTooSmall(_))) => "(no plan)".into(),
        Err(_) => "(memory)".into(),
        _ if size > PROBE_SIZE && seconds(clock, gmp, options, 1 << PROBE_SIZE)? * growth > limit => {
            "(time)".into()
        }
        _ => format!("{:.2e} s", seconds(clock, gmp, options, 1 << size)?),
    })
}

//! Times in core cycles and in seconds.

use crate::counter::Counter;
use crate::summary::Summary;
use anyhow::{Context, Result};
use fermat_mul_kernels::cpu::{Backend, Cpu};
use fermat_mul_kernels::probe::clock::{SOURCE, spin, ticks};
use fermat_mul_kernels::probe::{Mix, issue};
use std::time::Instant;

/// One timing.
#[derive(Clone, Copy)]
pub struct Lap {
    pub cycles: f64,
    pub seconds: f64,
}

pub struct Clock {
    counter: Option<Counter>,
    pub ticks_per_second: f64,
    cycles_per_tick: Summary,
}

impl Clock {
    /// A hardware counter follows only its own thread, so it is used only for work on `one_thread`.
    pub fn new(backend: Backend, one_thread: bool) -> Self {
        let cpu = Cpu::new(backend).expect("the CPU runs this back end");
        const SPIN: u64 = 1 << 16;
        let (start, first_tick) = (Instant::now(), ticks());
        let sample = || {
            // Wide vectors lower the clock of some cores, and it stays down for longer than the spin takes.
            issue(cpu, Mix::Products, 1 << 14);
            let before = ticks();
            spin(SPIN);
            SPIN as f64 / ticks().wrapping_sub(before) as f64
        };
        // A neighbour on the same core can only slow the spin, so each sample is the best of several.
        let cycles_per_tick = Summary::of((0..41).map(|_| (0..24).map(|_| sample()).fold(0.0, f64::max)));
        let ticks_per_second = ticks().wrapping_sub(first_tick) as f64 / start.elapsed().as_secs_f64();
        Self { counter: one_thread.then(Counter::cycles).flatten(), ticks_per_second, cycles_per_tick }
    }

    pub(crate) fn has_counter(&self) -> bool {
        self.counter.is_some()
    }

    /// Where the cycles come from.
    pub fn source(&self) -> String {
        match &self.counter {
            Some(Counter { counts_kernel: true, .. }) => "hardware counter".into(),
            Some(_) => "hardware counter, in user mode only: page faults are left out".into(),
            None => {
                format!("{SOURCE} at {:.3} GHz, converted by the core clock", self.ticks_per_second / 1e9)
            }
        }
    }

    /// The core's clock, in GHz.
    pub fn core_clock(&self) -> Summary {
        self.cycles_per_tick.times(self.ticks_per_second / 1e9)
    }

    pub fn time(&mut self, work: impl FnOnce() -> Result<()>) -> Result<Lap> {
        let mut count =
            || self.counter.as_mut().map(Counter::read).transpose().context("lost the cycle counter");
        let (first_count, first_tick) = (count()?, ticks());
        work()?;
        let ticks = ticks().wrapping_sub(first_tick).max(1) as f64;
        let counted = count()?.zip(first_count).map(|(last, first)| (last - first) as f64);
        let cycles = counted.unwrap_or(ticks * self.cycles_per_tick.median);
        Ok(Lap { cycles, seconds: ticks / self.ticks_per_second })
    }
}

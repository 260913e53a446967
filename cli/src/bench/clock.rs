//! Times in core cycles, and their statistics.

use anyhow::{Context, Result, ensure};
use counter::Counter;
use fermat_mul::internals::kernels::clock::{SOURCE, SPIN_IS_EXACT, spin, ticks};
use fermat_mul::internals::kernels::cpu::Cpu;
use fermat_mul::internals::kernels::ntt::probe::{Mix, issue};
use std::time::{Duration, Instant};

#[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
#[path = "counter.rs"]
mod counter;

#[cfg(not(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64"))))]
mod counter {
    pub struct Counter {
        pub counts_kernel: bool,
    }

    impl Counter {
        pub fn cycles() -> Option<Self> {
            None
        }

        pub fn read(&mut self) -> std::io::Result<u64> {
            Err(std::io::ErrorKind::Unsupported.into())
        }
    }
}

/// The cycles of a batch of short calls: against these it is cheap to read a hardware counter, and to wake
/// the vector units after another library's turn.
pub const LONG_BATCH: f64 = 1e6;
/// The same for a loop that runs alone and is timed in ticks. Short batches find a shared core's quiet moments.
const SHORT_BATCH: f64 = 3e4;
/// The fewest and the most rounds of a measurement.
const ROUNDS: [usize; 2] = [3, 100_000];

/// The minimum and the median of some samples, and the width of their middle half in percent of the median.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Summary {
    pub min: f64,
    pub median: f64,
    pub spread: f64,
}

impl Summary {
    pub fn of(samples: impl IntoIterator<Item = f64>) -> Self {
        let mut sorted: Vec<f64> = samples.into_iter().collect();
        sorted.sort_by(f64::total_cmp);
        let quartile = |quarter: usize| {
            let place = (quarter * (sorted.len() - 1)) as f64 / 4.0;
            let (below, above) = (sorted[place.floor() as usize], sorted[place.ceil() as usize]);
            below + (above - below) * place.fract()
        };
        let median = quartile(2);
        Self { min: sorted[0], median, spread: 100.0 * (quartile(3) - quartile(1)) / median.abs() }
    }

    /// With `amount` taken off each sample, down to no less than zero.
    pub fn less(self, amount: f64) -> Self {
        let [min, median] = [self.min, self.median].map(|value| (value - amount).max(0.0));
        Self { min, median, spread: self.spread * self.median.abs() / median }
    }

    pub fn times(self, factor: f64) -> Self {
        Self { min: self.min * factor, median: self.median * factor, ..self }
    }
}

/// One timing.
#[derive(Clone, Copy)]
pub struct Lap {
    pub cycles: f64,
    pub ticks: f64,
}

pub struct Clock {
    counter: Option<Counter>,
    pub ticks_per_second: f64,
    cycles_per_tick: Summary,
}

impl Clock {
    /// A hardware counter follows only its own thread, so it is used only for work on `one_thread`.
    pub fn new(cpu: Cpu, one_thread: bool) -> Result<Self> {
        ensure!(SPIN_IS_EXACT, "the core's clock cannot be measured on this architecture");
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
        Ok(Self { counter: one_thread.then(Counter::cycles).flatten(), ticks_per_second, cycles_per_tick })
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
        Ok(Lap { cycles: counted.unwrap_or(ticks * self.cycles_per_tick.median), ticks })
    }

    /// The mean of `calls` calls.
    pub fn time_batch(&mut self, calls: usize, mut work: impl FnMut() -> Result<()>) -> Result<Lap> {
        let lap = self.time(|| (0..calls).try_for_each(|_| work()))?;
        Ok(Lap { cycles: lap.cycles / calls as f64, ticks: lap.ticks / calls as f64 })
    }

    /// How many calls of `work` make a batch of `cycles`.
    pub fn batch(&mut self, cycles: f64, mut work: impl FnMut() -> Result<()>) -> Result<usize> {
        let mut calls = 1;
        while self.time_batch(calls, &mut work)?.cycles * (calls as f64) < cycles {
            calls *= 2;
        }
        Ok(calls)
    }

    /// The cycles of `work`, called for about `duration`.
    pub fn measure(&mut self, duration: Duration, mut work: impl FnMut()) -> Result<Summary> {
        let mut work = || {
            work();
            Ok(())
        };
        work()?;
        let calls = self.batch(if self.counter.is_some() { LONG_BATCH } else { SHORT_BATCH }, &mut work)?;
        let laps: Result<Vec<_>> = rounds(duration).map(|_| self.time_batch(calls, &mut work)).collect();
        Ok(Summary::of(laps?.iter().map(|lap| lap.cycles)))
    }
}

/// Counts rounds until `duration` has passed.
pub fn rounds(duration: Duration) -> impl Iterator<Item = usize> {
    let start = Instant::now();
    (0..ROUNDS[1]).take_while(move |&round| round < ROUNDS[0] || start.elapsed() < duration)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn summaries_interpolate_quartiles() {
        assert_eq!(Summary::of([5.0]), Summary { min: 5.0, median: 5.0, spread: 0.0 });
        assert_eq!(Summary::of([9.0, 1.0, 4.0, 3.0, 5.0]), Summary { min: 1.0, median: 4.0, spread: 50.0 });
        assert_eq!(Summary::of([6.0, 2.0]), Summary { min: 2.0, median: 4.0, spread: 50.0 });
    }
}

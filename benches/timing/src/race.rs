//! The timing loop.

use crate::clock::{Clock, Lap};
use crate::summary::Summary;
use anyhow::Result;
use std::hint::black_box;
use std::time::{Duration, Instant};

/// The cycles of a batch of short calls: against these it is cheap to read a hardware counter, and to wake
/// the vector units after another runner's turn.
const LONG_BATCH: f64 = 1e6;
/// The same for a loop that runs alone and is timed in ticks. Short batches find a shared core's quiet moments.
const SHORT_BATCH: f64 = 3e4;
/// A call of this many cycles is a batch alone, and gains little from what the one before left in the caches.
const LONG_CALL: f64 = 1e8;
const MOST_ROUNDS: usize = 100_000;

/// A race goes on for at least so many rounds, and at least so long.
#[derive(Clone, Copy)]
pub struct Effort {
    pub rounds: usize,
    pub duration: Duration,
    /// The cycles that a batch of short calls should fill.
    pub batch: f64,
}

impl Effort {
    pub const fn rounds(rounds: usize) -> Self {
        Self { rounds, duration: Duration::ZERO, batch: LONG_BATCH }
    }

    pub const fn lasting(duration: Duration) -> Self {
        Self { duration, ..Self::rounds(3) }
    }

    /// Counts the rounds, from now.
    pub fn count(self) -> impl Iterator<Item = usize> {
        let start = Instant::now();
        (0..MOST_ROUNDS).take_while(move |&round| round < self.rounds || start.elapsed() < self.duration)
    }
}

/// A runner's turn. What it does before and after [`time`](Self::time) is not timed.
pub struct Turn<'a> {
    clock: &'a mut Clock,
    calls: usize,
}

impl Turn<'_> {
    /// The mean of a batch of calls.
    pub fn time<T>(self, mut work: impl FnMut() -> T) -> Result<Lap> {
        self.try_time(|| anyhow::Ok(black_box(work())))
    }

    /// The same for work that can fail.
    pub fn try_time<T, E: Into<anyhow::Error>>(self, mut work: impl FnMut() -> Result<T, E>) -> Result<Lap> {
        let lap =
            self.clock.time(|| (0..self.calls).try_for_each(|_| work().map(drop)).map_err(Into::into))?;
        Ok(Lap { cycles: lap.cycles / self.calls as f64, seconds: lap.seconds / self.calls as f64 })
    }
}

/// One runner's times for a call: in its first, and in each round.
pub struct Record {
    pub first: Lap,
    pub warm: Vec<Lap>,
    calls: usize,
}

impl Record {
    pub fn cycles(&self) -> Summary {
        Summary::of(self.warm.iter().map(|lap| lap.cycles))
    }

    pub fn seconds(&self) -> Summary {
        Summary::of(self.warm.iter().map(|lap| lap.seconds))
    }

    /// The median over the rounds of this time by the `other`, which a drifting machine leaves alone.
    pub fn ratio_to(&self, other: &Self) -> f64 {
        Summary::of(self.warm.iter().zip(&other.warm).map(|(x, y)| x.seconds / y.seconds)).median
    }
}

impl Clock {
    /// A turn of one call.
    pub fn once(&mut self) -> Turn<'_> {
        Turn { clock: self, calls: 1 }
    }

    /// Lets `runners` runners take turns. `run` gets a runner's index, and times its work with the turn.
    pub fn race(
        &mut self,
        effort: Effort,
        runners: usize,
        mut run: impl FnMut(usize, Turn) -> Result<Lap>,
    ) -> Result<Vec<Record>> {
        let mut run = |runner, calls| run(runner, Turn { clock: self, calls });
        let mut records = Vec::new();
        for runner in 0..runners {
            let (first, mut calls) = (run(runner, 1)?, 1);
            while first.cycles < LONG_CALL && run(runner, calls)?.cycles * (calls as f64) < effort.batch {
                calls *= 2;
            }
            records.push(Record { first, warm: Vec::new(), calls });
        }
        for _ in effort.count() {
            for (runner, record) in records.iter_mut().enumerate() {
                // The others' turns have left it cold.
                if runners > 1 && record.first.cycles < LONG_CALL {
                    run(runner, 1)?;
                }
                record.warm.push(run(runner, record.calls)?);
            }
        }
        Ok(records)
    }

    /// The cycles of `work` alone, called for about `duration`.
    pub fn measure(&mut self, duration: Duration, mut work: impl FnMut()) -> Result<Summary> {
        let batch = if self.has_counter() { LONG_BATCH } else { SHORT_BATCH };
        Ok(self.race(Effort { batch, ..Effort::lasting(duration) }, 1, |_, turn| turn.time(&mut work))?[0]
            .cycles())
    }
}

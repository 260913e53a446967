//! A model of a product on more threads than the machine has cores.
//!
//! One thread rehearses the plan for that many, task by task. The model then hands each phase's tasks to its
//! threads in the engine's own order, and adds all that the calling thread did between phases.

use super::case::Kind;
use anyhow::Result;
use fermat_mul::Multiplier;
use fermat_mul::internals::{Moment, Phase, seat_order, set_probe, set_rehearsal};
use fermat_mul_kernels::os::with_helpers;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

/// A block of at most this many words stays in its core's own cache from its first pass to its last.
const PRIVATE_WORDS: usize = 64 << 10;
/// The time to hand a job to a worker and hear back, where there is no second core to measure it with.
const TYPICAL_HAND_OVER: f64 = 0.5e-6;

/// What the model assumes.
#[derive(Clone, Copy)]
pub struct Machine {
    /// The seconds from offering a worker a job to knowing that it has finished.
    pub hand_over: f64,
    pub bytes_per_second: f64,
}

/// [`Machine::hand_over`], as the median of some empty jobs.
pub fn hand_over_seconds(cores: usize) -> f64 {
    if cores < 2 {
        return TYPICAL_HAND_OVER;
    }
    let mut times = [0.0; 501].map(|_| {
        let (start, ran) = (Instant::now(), AtomicBool::new(false));
        with_helpers(1, &|_| ran.store(true, Relaxed), |_| {
            while !ran.load(Relaxed) && start.elapsed().as_millis() < 2 {
                std::hint::spin_loop()
            }
        });
        start.elapsed().as_secs_f64()
    });
    *times.select_nth_unstable_by(250, f64::total_cmp).1
}

#[derive(Default)]
struct Shared {
    seats: usize,
    /// The seconds of each task.
    tasks: Vec<f64>,
    bytes: usize,
}

impl Shared {
    /// The caller offers the phase to each worker in turn, and asks each in turn at its end.
    fn seconds(&self, machine: Machine) -> f64 {
        let count = self.tasks.len();
        let mut orders: Vec<_> = (0..self.seats).map(|seat| seat_order(seat, self.seats, count)).collect();
        let (mut clocks, mut taken) = (vec![0.0f64; self.seats], vec![false; count]);
        for _ in 0..count {
            let seat = (0..self.seats).min_by(|&x, &y| clocks[x].total_cmp(&clocks[y])).unwrap_or(0);
            let task = orders[seat].find(|&task| !taken[task]).expect("each seat's order has every task");
            (taken[task], clocks[seat]) = (true, clocks[seat] + self.tasks[task]);
        }
        let barrier = machine.hand_over * (self.seats + 1) as f64 / 2.0;
        barrier + clocks.into_iter().fold(self.bytes as f64 / machine.bytes_per_second, f64::max)
    }
}

/// The times of one rehearsed product.
#[derive(Default)]
pub struct Trace {
    /// The seconds outside the phases.
    alone: f64,
    phases: Vec<Shared>,
}

impl Trace {
    fn total(&self) -> f64 {
        self.alone + self.phases.iter().flat_map(|phase| &phase.tasks).sum::<f64>()
    }

    /// Whichever of the two met less noise.
    pub fn or_faster(self, other: Option<Self>) -> Self {
        other.filter(|other| other.total() < self.total()).unwrap_or(self)
    }

    /// The seconds that the product would take.
    pub fn replay(&self, machine: Machine) -> f64 {
        self.alone + self.phases.iter().map(|phase| phase.seconds(machine)).sum::<f64>()
    }
}

/// The trace so far, and when its latest event was.
#[derive(Clone)]
pub struct Rehearsal(Arc<Mutex<(Trace, Instant)>>);

impl Rehearsal {
    /// Has `multiplier` only rehearse from now on.
    pub fn of(multiplier: &mut Multiplier, kind: Kind) -> Self {
        let this = Self(Arc::new(Mutex::new((Trace::default(), Instant::now()))));
        let [timer, counter] = [this.clone(), this.clone()];
        set_rehearsal(multiplier, Some(Box::new(move |moment| timer.note(Some(moment)))));
        // An element is 32 bytes, and its chunk about 10. A run reads its operands, and writes one back.
        let bytes = move |phase| match phase {
            Phase::Pass(_, block) => 64 * usize::from(block.stride() > PRIVATE_WORDS),
            Phase::Run(_) => 64 + 32 * usize::from(kind != Kind::Sqr),
            _ => 42,
        };
        let count = move |phase, elements| {
            if let Some(shared) = counter.lock().0.phases.last_mut() {
                shared.bytes += elements * bytes(phase);
            }
        };
        set_probe(multiplier, Some(Box::new(count)));
        this
    }

    fn lock(&self) -> MutexGuard<'_, (Trace, Instant)> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn note(&self, moment: Option<Moment>) {
        let (trace, latest) = &mut *self.lock();
        let seconds = latest.elapsed().as_secs_f64();
        match (moment, trace.phases.last_mut()) {
            (Some(Moment::Task), Some(phase)) => phase.tasks.push(seconds),
            _ => trace.alone += seconds,
        }
        if let Some(Moment::Start(seats)) = moment {
            trace.phases.push(Shared { seats, ..Shared::default() });
        }
        *latest = Instant::now();
    }

    /// The trace of the product that `run` makes.
    pub fn record(&self, run: impl FnOnce() -> Result<()>) -> Result<Trace> {
        *self.lock() = (Trace::default(), Instant::now());
        run()?;
        self.note(None);
        Ok(std::mem::take(&mut self.lock().0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_phase_lasts_as_long_as_its_busiest_thread_or_its_traffic() {
        // The second seat is through with its three tasks at 3, and then takes two of the first seat's.
        let phases = vec![Shared { seats: 2, tasks: vec![6.0, 1.0, 1.0, 1.0, 1.0, 1.0], bytes: 100 }];
        let (trace, machine) =
            (Trace { alone: 0.25, phases }, Machine { hand_over: 2.0, bytes_per_second: 100.0 });
        assert_eq!(trace.replay(machine), 0.25 + 3.0 + 6.0);
        assert_eq!(trace.replay(Machine { bytes_per_second: 10.0, ..machine }), 0.25 + 3.0 + 10.0);
    }
}

//! The threads of one product, and its progress reports.
//!
//! Threads are scoped to one phase of one product. None outlives a call, so a forked child can multiply.

use crate::Error;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::thread;

/// Who is told how far a product has come.
pub(crate) struct Progress {
    /// Called with the fraction done; `Break` cancels.
    pub callback: Box<dyn FnMut(f64) -> ControlFlow<()> + Send>,
    /// The fractions of the caller's product at which the current part of it starts and ends.
    pub span: [f64; 2],
}

impl Progress {
    /// The fraction of the whole at which `share` of the current part is done.
    pub fn at(&self, share: f64) -> f64 {
        if share < 1.0 { self.span[0] + (self.span[1] - self.span[0]) * share } else { self.span[1] }
    }

    fn report(&mut self, share: f64) -> ControlFlow<()> {
        let fraction = self.at(share);
        (self.callback)(fraction)
    }
}

/// The least work, in the units of [`Meter`], that is worth reporting on: about a millisecond.
const LONG_WORK: u64 = 1 << 20;
/// The most reports in one product.
const REPORTS: u64 = 1000;

/// The work done so far by all threads. A unit is about a nanosecond on the fastest back end.
#[derive(Debug)]
struct Meter {
    total: u64,
    done: AtomicU64,
    cancelled: AtomicBool,
}

impl Meter {
    fn new(total: u64) -> Self {
        Self { total, done: AtomicU64::new(0), cancelled: AtomicBool::new(false) }
    }
}

/// Some threads, of which the holder is the first, and their scratch.
pub(crate) struct Crew<'a> {
    threads: usize,
    /// An equal share for each thread.
    scratch: &'a mut [u64],
    /// Only if somebody is watching.
    meter: Option<&'a Meter>,
    /// Only on the caller's own thread, with the work at which it is next due.
    reporter: Option<(&'a mut Progress, &'a mut u64)>,
}

impl Crew<'_> {
    /// Runs `job`, which ticks about `work` units in all, with a crew of `threads` threads.
    pub fn lead(
        threads: usize,
        scratch: &mut [u64],
        work: u64,
        progress: Option<&mut Progress>,
        job: impl FnOnce(&mut Crew) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let Some(progress) = progress.filter(|_| work >= LONG_WORK) else {
            return job(&mut Crew { threads, scratch, meter: None, reporter: None });
        };
        let (meter, mut due) = (Meter::new(work), 0);
        job(&mut Crew { threads, scratch, meter: Some(&meter), reporter: Some((progress, &mut due)) })?;
        // Once the whole product is done, there is nothing left to cancel.
        if progress.report(1.0).is_break() && progress.span[1] < 1.0 { Err(Error::Cancelled) } else { Ok(()) }
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    /// The scratch of all its threads.
    pub fn scratch(&mut self) -> &mut [u64] {
        self.scratch
    }

    /// Records `work`, reports it if that is due, and fails once the product is cancelled.
    #[inline]
    pub fn tick(&mut self, work: usize) -> Result<(), Error> {
        let Some(meter) = self.meter else { return Ok(()) };
        let done = meter.done.fetch_add(work as u64, Relaxed) + work as u64;
        if let Some((progress, due)) = &mut self.reporter
            && (**due..meter.total).contains(&done)
            && !meter.cancelled.load(Relaxed)
        {
            **due = done + meter.total / REPORTS;
            meter.cancelled.store(progress.report(done as f64 / meter.total as f64).is_break(), Relaxed);
        }
        if meter.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Runs `job` on every task. With fewer tasks than threads, each task gets a crew of several.
    pub fn share<T: Send>(
        &mut self,
        mut tasks: impl ExactSizeIterator<Item = T> + Send,
        job: impl Fn(&mut Crew, T) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        let crews = self.threads.min(tasks.len());
        if crews <= 1 {
            return tasks.try_for_each(|task| job(self, task));
        }
        let tasks = Mutex::new(tasks);
        self.fan_out(crews, &|crew| {
            loop {
                let task = tasks.lock().unwrap_or_else(PoisonError::into_inner).next();
                let Some(task) = task else { return Ok(()) };
                job(crew, task)?;
            }
        })
    }

    /// Runs `drain` on `crews` parts of this crew at once.
    fn fan_out(
        &mut self,
        crews: usize,
        drain: &(dyn Fn(&mut Crew) -> Result<(), Error> + Sync),
    ) -> Result<(), Error> {
        let (threads, meter) = (self.threads / crews, self.meter);
        let words = self.scratch.len() / self.threads * threads;
        let (own, mut rest) = self.scratch.split_at_mut(words);
        let reporter = self.reporter.as_mut().map(|(progress, due)| (&mut **progress, &mut **due));
        thread::scope(|scope| {
            for _ in 1..crews {
                let scratch = rest.split_off_mut(..words).unwrap_or_default();
                // If the OS refuses a thread, the others take its tasks. A task fails only by cancellation,
                // which the last tick below sees.
                let _ = thread::Builder::new().spawn_scoped(scope, move || {
                    drain(&mut Crew { threads, scratch, meter, reporter: None })
                });
            }
            drain(&mut Crew { threads, scratch: own, meter, reporter })
        })?;
        self.tick(0)
    }
}

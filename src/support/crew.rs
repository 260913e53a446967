//! The threads of one product, and its progress reports.
//!
//! Threads are scoped to one phase of one product. None outlives a call, so a forked child can multiply.

use super::Error;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::thread;

/// The least work, in the units of [`Meter`], that is worth reporting on: about a millisecond.
const LONG_WORK: u64 = 1 << 20;
/// A whole product, in the units of [`Progress`]. Being integers, they raise no floating-point exception.
const WHOLE: u64 = 1 << 30;
/// The least advance between two reports.
const REPORT_STEP: u64 = WHOLE / 1000;

/// Who is told how far a product has come.
pub(crate) struct Progress {
    /// Called with the fraction done; `Break` cancels.
    callback: Box<dyn FnMut(f64) -> ControlFlow<()> + Send>,
    /// Where the current part of the caller's product starts and ends.
    pub span: [u64; 2],
    /// The latest report, while its product is under way.
    latest: Option<u64>,
}

impl Progress {
    pub fn new(callback: impl FnMut(f64) -> ControlFlow<()> + Send + 'static) -> Self {
        Self { callback: Box::new(callback), span: [0, WHOLE], latest: None }
    }

    /// How far the product has come when `done` of the `total` of its current part is.
    pub fn at(&self, done: u64, total: u64) -> u64 {
        let [start, end] = self.span;
        start + (u128::from(end - start) * u128::from(done) / u128::from(total)) as u64
    }

    /// Reports that much, if it is the first report, the last, or a step ahead of the latest.
    pub fn report(&mut self, done: u64, total: u64) -> Result<(), Error> {
        let now = self.at(done, total);
        if now < WHOLE && self.latest.is_some_and(|latest| (latest..latest + REPORT_STEP).contains(&now)) {
            return Ok(());
        }
        self.latest = None;
        match (self.callback)(now as f64 / WHOLE as f64) {
            // Once the whole product is done, there is nothing left to cancel.
            _ if now == WHOLE => {}
            ControlFlow::Break(()) => return Err(Error::Cancelled),
            ControlFlow::Continue(()) => self.latest = Some(now),
        }
        Ok(())
    }

    /// Passes on the `result` of the current part. Its end is reported, however short the part was, if the
    /// product has been reported on before.
    pub fn end_part(&mut self, result: Result<(), Error>) -> Result<(), Error> {
        if result.is_err() {
            self.latest = None;
        }
        if self.latest.is_some() { self.report(1, 1) } else { result }
    }
}

/// The work done so far by all threads. A unit is about a nanosecond on the fastest back end.
#[derive(Debug)]
struct Meter {
    total: u64,
    done: AtomicU64,
    cancelled: AtomicBool,
}

/// Some threads, of which the holder is the first, and their scratch.
pub(crate) struct Crew<'a> {
    threads: usize,
    /// An equal share for each thread.
    scratch: &'a mut [u64],
    /// Only if somebody is watching.
    meter: Option<&'a Meter>,
    /// Only on the caller's own thread.
    reporter: Option<&'a mut Progress>,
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
        let meter = Meter { total: work, done: AtomicU64::new(0), cancelled: AtomicBool::new(false) };
        job(&mut Crew { threads, scratch, meter: Some(&meter), reporter: Some(progress) })?;
        progress.report(1, 1)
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
        if let Some(progress) = &mut self.reporter
            && done < meter.total
            && !meter.cancelled.load(Relaxed)
            && progress.report(done, meter.total).is_err()
        {
            meter.cancelled.store(true, Relaxed);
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
        let reporter = self.reporter.as_deref_mut();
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

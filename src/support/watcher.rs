//! Who follows a product from the calling thread: a progress callback, a host that needs its thread back now
//! and then, or a benchmark.

use super::Error;
use std::ops::ControlFlow;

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

/// How a host gets the calling thread back during a long product.
#[derive(Clone, Copy, Debug)]
pub struct Pause {
    /// What the two functions are given.
    pub context: usize,
    /// Whether it wants the thread. It is asked about every half millisecond, on the fastest back end.
    pub due: fn(usize) -> bool,
    /// Called while no other thread touches the operands or the output. If it unwinds, none does again.
    pub take: fn(usize),
}

/// What a rehearsal is told. In one, the calling thread does in turn the tasks that others would share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Moment {
    /// A phase starts, for this many threads.
    Start(usize),
    /// Its next task is done. After the last, the calling thread goes on alone.
    Task,
}

#[derive(Default)]
pub(crate) struct Watcher {
    pub progress: Option<Progress>,
    pub pause: Option<Pause>,
    pub rehearsal: Option<Box<dyn FnMut(Moment) + Send>>,
    /// The calling thread's work since `pause` was last asked.
    pub unasked: usize,
}

impl Watcher {
    /// Whether long products must come in parts that it can follow.
    #[inline]
    pub fn watches(&self) -> bool {
        self.progress.is_some() || self.pause.is_some() || self.rehearsal.is_some()
    }
}

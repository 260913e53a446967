//! The threads of one product: how they share the tasks of a phase, and how they are paused and stopped.
//!
//! Work is counted in units of about a nanosecond on the fastest back end.

use super::Error;
use super::limbs::take_up_to;
use super::watcher::{Moment, Watcher};
use fermat_mul_kernels::os::{self, Flag};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

/// The least work that is worth reporting on.
const LONG_WORK: u64 = 1 << 20;
/// The work between two questions to a host that may want its thread.
const PAUSE_WORK: usize = 1 << 19;
/// The work that a worker does before it adds it to the common count.
const SENT_WORK: usize = 1 << 15;

/// What all threads of a product see.
#[derive(Default)]
struct Common {
    /// 0 unless progress is reported.
    total: u64,
    done: AtomicU64,
    stopped: AtomicBool,
    /// Whether a phase with workers is under way.
    staffed: AtomicBool,
    /// While it is not 0, workers wait at their next tick.
    paused: Flag,
    /// The workers that may be touching memory.
    working: AtomicUsize,
}

impl Common {
    fn clock_in(&self) {
        self.working.fetch_add(1, SeqCst);
        while self.paused.get() != 0 {
            self.clock_out();
            while self.paused.wait_while(1, Duration::from_secs(3600)) != 0 {}
            self.working.fetch_add(1, SeqCst);
        }
    }

    fn clock_out(&self) {
        self.working.fetch_sub(1, SeqCst);
    }

    fn check(&self) -> Result<(), Error> {
        if self.stopped.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }
}

/// Unless it is forgotten, stops the workers, even paused ones.
struct Stop<'a>(&'a Common);

impl Drop for Stop<'_> {
    fn drop(&mut self) {
        self.0.stopped.store(true, SeqCst);
        self.0.paused.set(0);
    }
}

enum Role<'a> {
    /// The only thread, which nobody watches.
    Alone,
    Caller(Option<&'a mut Watcher>),
    Worker {
        seat: usize,
        /// The work that it has not yet added to the common count.
        unsent: usize,
    },
}

/// Some threads, of which the holder is the first, and their scratch.
pub(crate) struct Crew<'a> {
    threads: usize,
    /// An equal share for each thread.
    scratch: &'a mut [u64],
    common: &'a Common,
    role: Role<'a>,
}

/// Something that the first thread to come for it gets.
struct Offer<T>(Mutex<Option<T>>);

impl<T> Offer<T> {
    fn new(item: T) -> Self {
        Self(Mutex::new(Some(item)))
    }

    fn take(&self) -> Option<T> {
        self.0.try_lock().ok()?.take()
    }
}

/// The tasks of a phase in the order that `seat` tries them: its own stretch forwards, and then backwards from
/// there. So a thread meets the same data in each phase, unless it has time to help its neighbours.
pub fn seat_order(seat: usize, seats: usize, tasks: usize) -> impl Iterator<Item = usize> {
    let [start, end] = [seat, seat + 1].map(|seat| (seat * tasks).div_ceil(seats));
    (start..end).chain((0..start).rev()).chain((end..tasks).rev())
}

impl Crew<'_> {
    /// Runs `job`, which ticks about `work` units in all, with a crew of `threads` threads. A job whose `work` is
    /// given as 0 can be paused, but is not reported on.
    #[inline]
    pub fn lead<R>(
        threads: usize,
        scratch: &mut [u64],
        work: u64,
        watcher: Option<&mut Watcher>,
        job: impl FnOnce(&mut Crew) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let mut watcher = watcher.filter(|watcher| watcher.watches());
        let reported =
            work >= LONG_WORK && watcher.as_ref().is_some_and(|watcher| watcher.progress.is_some());
        let common = Common { total: if reported { work } else { 0 }, ..Common::default() };
        let role = if threads == 1 && watcher.is_none() {
            Role::Alone
        } else {
            Role::Caller(watcher.as_deref_mut())
        };
        let result = job(&mut Crew { threads, scratch, common: &common, role })?;
        if let Some(progress) = watcher.and_then(|watcher| watcher.progress.as_mut()).filter(|_| reported) {
            progress.report(1, 1)?;
        }
        Ok(result)
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    /// Which of the product's threads the holder is. The calling thread is 0.
    pub fn seat(&self) -> usize {
        if let Role::Worker { seat, .. } = self.role { seat } else { 0 }
    }

    /// The scratch of all its threads.
    pub fn scratch(&mut self) -> &mut [u64] {
        self.scratch
    }

    /// Records `work`, reports or pauses if that is due, and fails once the product is stopped.
    #[inline]
    pub fn tick(&mut self, work: usize) -> Result<(), Error> {
        if matches!(self.role, Role::Alone) { Ok(()) } else { self.attend(work, work) }
    }

    /// [`tick`](Self::tick) for work that is not counted as progress.
    #[inline]
    pub fn pulse(&mut self, work: usize) -> Result<(), Error> {
        if matches!(self.role, Role::Alone) { Ok(()) } else { self.attend(0, work) }
    }

    /// [`tick`](Self::tick), after a time in which `time` units could have been done.
    fn attend(&mut self, work: usize, time: usize) -> Result<(), Error> {
        let common = self.common;
        match &mut self.role {
            Role::Worker { unsent, .. } => {
                *unsent += work;
                if common.total > 0 && *unsent >= SENT_WORK {
                    common.done.fetch_add(std::mem::take(unsent) as u64, Relaxed);
                }
                if common.paused.get() != 0 {
                    common.clock_out();
                    common.clock_in();
                }
            }
            Role::Caller(Some(watcher)) => {
                common.check()?;
                let forks = os::forks();
                if let Some(progress) = watcher.progress.as_mut().filter(|_| common.total > 0) {
                    let done = common.done.fetch_add(work as u64, Relaxed) + work as u64;
                    if (1..common.total).contains(&done) {
                        progress.report(done, common.total)?;
                    }
                }
                watcher.unasked += time;
                if let Some(pause) = watcher.pause.filter(|_| watcher.unasked >= PAUSE_WORK) {
                    watcher.unasked = 0;
                    if (pause.due)(pause.context) {
                        common.paused.set(1);
                        while common.working.load(SeqCst) > 0 {
                            std::thread::yield_now();
                        }
                        (pause.take)(pause.context);
                        common.paused.set(0);
                    }
                }
                // A child that was forked meanwhile has lost the workers, with the tasks that they had begun.
                if forks != os::forks() && common.staffed.load(Relaxed) {
                    return Err(Error::Cancelled);
                }
            }
            _ => {}
        }
        common.check()
    }

    /// Runs `job` on every task. A single task gets the whole crew, and otherwise each gets one thread.
    #[inline]
    pub fn share<T: Send>(
        &mut self,
        tasks: impl Iterator<Item = T>,
        job: impl Fn(&mut Crew, T) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        self.share_with(tasks, &mut [], |crew, task, _| job(crew, task))
    }

    /// [`share`](Self::share), with an equal part of `stock` for each thread.
    #[inline]
    pub fn share_with<T: Send>(
        &mut self,
        mut tasks: impl Iterator<Item = T>,
        stock: &mut [u64],
        job: impl Fn(&mut Crew, T, &mut [u64]) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        if self.threads == 1 || tasks.size_hint().1.is_some_and(|count| count <= 1) {
            return tasks.try_for_each(|task| job(self, task, stock));
        }
        let mut offers = Vec::new();
        let _ = offers.try_reserve(tasks.size_hint().0);
        for task in tasks {
            match offers.try_reserve(1) {
                Ok(()) => offers.push(Offer::new(task)),
                Err(_) => job(self, task, stock)?,
            }
        }
        self.fan_out(offers.len(), stock, &|crew, index, stock, on_take| {
            offers[index].take().map_or(Ok(()), |task| {
                on_take();
                job(crew, task, stock)
            })
        })
    }

    /// Has the threads call `attempt` on the indices of `tasks` tasks, until each has been taken.
    fn fan_out(&mut self, tasks: usize, stock: &mut [u64], attempt: &Attempt) -> Result<(), Error> {
        let (common, mut seats) = (self.common, self.threads.min(tasks).max(1));
        let [words, stock_words] = [self.scratch.len(), stock.len()].map(|words| words / self.threads);
        let ((scratch, mut more_scratch), (stock, mut more_stock)) =
            (self.scratch.split_at_mut(words), stock.split_at_mut(stock_words));
        let mut kits = Vec::new();
        if kits.try_reserve_exact(seats - 1).is_err() {
            seats = 1;
        }
        kits.extend((1..seats).map(|_| {
            Offer::new((take_up_to(&mut more_scratch, words), take_up_to(&mut more_stock, stock_words)))
        }));
        let watcher = if let Role::Caller(watcher) = &mut self.role { watcher.as_deref_mut() } else { None };
        let mut own = Crew { threads: 1, scratch, common, role: Role::Caller(watcher) };
        if own.rehearse(Moment::Start(seats)) {
            return (0..tasks).try_for_each(|index| {
                attempt(&mut own, index, stock, &|| ())?;
                own.rehearse(Moment::Task);
                Ok(())
            });
        }

        let left = AtomicUsize::new(tasks);
        let drain = |crew: &mut Crew, seat, stock: &mut [u64]| {
            seat_order(seat, seats, tasks).take_while(|_| left.load(Relaxed) > 0).try_for_each(|index| {
                common.check()?;
                attempt(crew, index, stock, &|| _ = left.fetch_sub(1, Relaxed))
            })
        };
        // The first error or panic of a worker, other than being stopped.
        let failure = Mutex::new(None);
        let help = |seat: usize| {
            let Some((scratch, stock)) = kits[seat - 1].take() else { return };
            let mut crew = Crew { threads: 1, scratch, common, role: Role::Worker { seat, unsent: 0 } };
            common.clock_in();
            let outcome = catch_unwind(AssertUnwindSafe(|| drain(&mut crew, seat, stock)));
            if !matches!(outcome, Ok(Ok(()))) && !common.stopped.swap(true, SeqCst) {
                *failure.lock().unwrap_or_else(PoisonError::into_inner) = Some(outcome);
            }
            common.clock_out();
        };
        common.staffed.store(true, Relaxed);
        let outcome = os::with_helpers(seats - 1, &help, |finished| {
            let stop = Stop(common);
            drain(&mut own, 0, stock)?;
            while !finished() {
                own.attend(0, PAUSE_WORK)?;
            }
            std::mem::forget(stop);
            Ok(())
        });
        common.staffed.store(false, Relaxed);
        match failure.into_inner().unwrap_or_else(PoisonError::into_inner) {
            Some(failure) => failure.unwrap_or_else(|panic| resume_unwind(panic)),
            None => outcome,
        }
    }

    /// Returns whether there is a rehearsal to tell of `moment`.
    fn rehearse(&mut self, moment: Moment) -> bool {
        let Role::Caller(Some(watcher)) = &mut self.role else { return false };
        watcher.rehearsal.as_mut().map(|tell| tell(moment)).is_some()
    }
}

/// Does the task of this index, after a call of the last argument, unless another thread has taken it.
type Attempt<'a> = dyn Fn(&mut Crew, usize, &mut [u64], &dyn Fn()) -> Result<(), Error> + Sync + 'a;

#[cfg(test)]
mod tests;

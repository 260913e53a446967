//! The threads that wait for disks and for other ranks. They take no signals, and none outlives its caller.

use crate::support::Error;
use fermat_mul_kernels::os::HeldSignals;
use std::ops::Range;
use std::panic::resume_unwind;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope, ScopedJoinHandle};

/// The requests that one disk is given at a time, in each direction.
pub(super) const QUEUE_DEPTH: usize = 4;

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A thread that runs `job`, unless the OS refuses one.
fn start<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    job: impl FnOnce() -> T + Send + 'scope,
) -> Option<ScopedJoinHandle<'scope, T>> {
    let _inherited = HeldSignals::all();
    thread::Builder::new().name("fermat-io".into()).spawn_scoped(scope, job).ok()
}

fn finish<T>(thread: ScopedJoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| resume_unwind(panic))
}

/// Runs `aside` on a thread of its own while `here` runs; without a thread, afterwards.
fn both<A: Send, B>(aside: impl FnOnce() -> A + Send, here: impl FnOnce() -> B) -> (A, B) {
    let aside = Mutex::new(Some(aside));
    let run = || lock(&aside).take().expect("only one thread runs it")();
    thread::scope(|scope| {
        let thread = start(scope, run);
        let here = here();
        (thread.map_or_else(run, finish), here)
    })
}

/// Runs `job` on every task, with a thread for each of `states`, and hands the results to `collect` in any order.
pub(super) fn fan_out<S: Send, T: Send, R>(
    states: impl IntoIterator<Item = S>,
    tasks: impl Iterator<Item = T> + Send,
    job: impl Fn(&mut S, T) -> Result<R, Error> + Sync,
    collect: impl FnMut(R) + Send,
) -> Result<(), Error> {
    let mut states = states.into_iter().take(tasks.size_hint().1.unwrap_or(usize::MAX));
    let (tasks, collect) = (Mutex::new(Some(tasks)), Mutex::new(collect));
    let drain = |mut state: S| loop {
        let Some(task) = lock(&tasks).as_mut().and_then(Iterator::next) else { return Ok(()) };
        let result = job(&mut state, task).inspect_err(|_| *lock(&tasks) = None)?;
        lock(&collect)(result);
    };
    thread::scope(|scope| {
        let (own, drain) = (states.next(), &drain);
        let threads: Vec<_> = states.filter_map(|state| start(scope, move || drain(state))).collect();
        let mut outcome = own.map_or(Ok(()), drain);
        for thread in threads {
            outcome = outcome.and(finish(thread));
        }
        outcome
    })
}

/// Takes each of `units` through three stages, in step: while this thread computes one unit, the next is loaded
/// and the one before is stored. Each stage hands a buffer and a note to the next.
pub(super) fn pipeline<A: Send, B: Send>(
    units: Range<usize>,
    mut inputs: [&mut [u64]; 2],
    mut outputs: [&mut [u64]; 2],
    mut load: impl FnMut(usize, &mut [u64]) -> Result<A, Error> + Send,
    mut compute: impl FnMut(usize, A, &[u64], &mut [u64]) -> Result<B, Error>,
    mut store: impl FnMut(usize, B, &mut [u64]) -> Result<(), Error> + Send,
) -> Result<(), Error> {
    let (mut loaded, mut computed) = (None, None);
    for tick in units.start..units.end + 2 {
        let ([next, input], [output, previous]) = (&mut inputs, &mut outputs);
        let (to_load, to_compute, to_store) = (units.contains(&tick), loaded.take(), computed.take());
        let (loading, (storing, computing)) = both(
            || to_load.then(|| load(tick, next)).transpose(),
            || {
                both(
                    || to_store.map_or(Ok(()), |note| store(tick - 2, note, previous)),
                    || to_compute.map(|note| compute(tick - 1, note, input, output)).transpose(),
                )
            },
        );
        storing?;
        (computed, loaded) = (computing?, loading?);
        inputs.swap(0, 1);
        outputs.swap(0, 1);
    }
    Ok(())
}

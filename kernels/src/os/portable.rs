//! The fallback: threads that last for one phase, naps instead of wake-ups, and no advice on pages.

use super::Room;
use super::signals::HeldSignals;
use memmap2::MmapMut;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

const NAP: Duration = Duration::from_micros(50);

/// Has `job(seat)` run on a thread of its own for as many seats in `1..=helpers` as the system allows, and runs
/// `lead` here. `lead` is given a function that waits a moment, and says whether they have all finished.
pub fn with_helpers<R>(
    helpers: usize,
    job: &(dyn Fn(usize) + Sync),
    lead: impl FnOnce(&dyn Fn() -> bool) -> R,
) -> R {
    let finished = &AtomicUsize::new(0);
    thread::scope(|scope| {
        let held = HeldSignals::all();
        let start = |&seat: &usize| {
            let run = move || {
                job(seat);
                finished.fetch_add(1, SeqCst);
            };
            thread::Builder::new().spawn_scoped(scope, run).is_ok()
        };
        let started = (1..=helpers).take_while(start).count();
        drop(held);
        lead(&|| {
            let all = finished.load(SeqCst) == started;
            if !all {
                thread::sleep(NAP);
            }
            all
        })
    })
}

/// A number that changes when the process is the child of a fork.
pub fn forks() -> u32 {
    std::process::id()
}

/// No limit is known, so memory runs out only when an allocation fails.
pub fn room() -> Room {
    Room { addresses: usize::MAX, resident: usize::MAX }
}

/// None is known.
pub fn has_address_limit() -> bool {
    false
}

pub(super) fn sleep_on(_: &AtomicU32, _: u32, limit: Duration) {
    thread::sleep(limit.min(10 * NAP));
}

pub(super) fn wake_all(_: &AtomicU32) {}

pub(crate) fn prefer_huge_pages(_: &MmapMut) {}

pub(crate) fn lend_pages(_: &MmapMut, _: usize, bytes: usize) -> bool {
    bytes == 0
}

pub(crate) fn extend(_: &mut MmapMut, _: usize) -> bool {
    false
}

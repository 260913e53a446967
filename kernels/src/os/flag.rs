//! A word that threads wait on: they spin for a moment, and then sleep.

use super::system::{sleep_on, wake_all};
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::time::{Duration, Instant};

/// How long a waiting thread stays awake: a few times what it costs to wake one.
const AWAKE: Duration = Duration::from_micros(250);
/// After this long it lets other threads have its core, since the one that it waits for may be among them.
const SELFISH: Duration = Duration::from_micros(20);

/// A word whose changes can be waited for. It holds no lock, and all its accesses are sequentially consistent.
#[derive(Debug, Default)]
pub struct Flag {
    word: AtomicU32,
    sleepers: AtomicU32,
}

impl Flag {
    /// A flag that holds 0.
    pub const fn new() -> Self {
        Self { word: AtomicU32::new(0), sleepers: AtomicU32::new(0) }
    }

    /// The present value.
    #[inline]
    pub fn get(&self) -> u32 {
        self.word.load(SeqCst)
    }

    /// Stores `value`, and wakes whoever waits.
    pub fn set(&self, value: u32) {
        self.word.store(value, SeqCst);
        self.wake();
    }

    /// Stores `to` if the value is `from`, and says whether it was. Wakes nobody.
    pub fn change(&self, from: u32, to: u32) -> bool {
        self.word.compare_exchange(from, to, SeqCst, SeqCst).is_ok()
    }

    /// Wakes whoever waits.
    pub fn wake(&self) {
        if self.sleepers.load(SeqCst) > 0 {
            wake_all(&self.word);
        }
    }

    /// Waits until the value is not `value`, a wake comes, or `limit` has passed. Returns the value then.
    pub fn wait_while(&self, value: u32, limit: Duration) -> u32 {
        let mut start = None;
        loop {
            for _ in 0..32 {
                match self.get() {
                    now if now == value => std::hint::spin_loop(),
                    now => return now,
                }
            }
            match start.get_or_insert_with(Instant::now).elapsed() {
                waited if waited < SELFISH => {}
                waited if waited < AWAKE => std::thread::yield_now(),
                _ => break,
            }
        }
        self.sleepers.fetch_add(1, SeqCst);
        sleep_on(&self.word, value, limit);
        self.sleepers.fetch_sub(1, SeqCst);
        self.get()
    }
}

//! The hardware's count of this thread's core cycles, through `perf_event_open`.

use fermat_mul_kernels::probe::clock::spin;
use perf_event::events::{Event, Hardware};
use std::io;

pub struct Counter {
    counter: perf_event::Counter,
    /// Whether the system lets it count in the kernel, where page faults are served.
    pub counts_kernel: bool,
}

impl Counter {
    /// Nothing if the machine has no such counter, or does not let us use it.
    pub fn cycles() -> Option<Self> {
        Self::open(Hardware::CPU_CYCLES.into())
    }

    fn open(event: Event) -> Option<Self> {
        [true, false].into_iter().find_map(|counts_kernel| {
            let mut builder = perf_event::Builder::new().kind(event.clone());
            // A pinned counter is never shared in time with others: it counts everything, or fails to be read.
            builder.exclude_kernel(!counts_kernel).pinned(true).enabled(true);
            let mut counter = Self { counter: builder.build().ok()?, counts_kernel };
            // Some hypervisors offer a counter that never moves.
            let before = counter.read().ok()?;
            spin(1 << 20);
            (counter.read().ok()? > before).then_some(counter)
        })
    }

    pub fn read(&mut self) -> io::Result<u64> {
        self.counter.read()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use perf_event::events::Software;

    /// Most virtual machines have no hardware counter, but the kernel's own events are opened and read alike.
    #[test]
    fn counts_only_what_moves() {
        assert!(Counter::open(Software::DUMMY.into()).is_none());
        let allowed = perf_event::Builder::new().kind(Software::TASK_CLOCK).build().is_ok();
        assert_eq!(Counter::open(Software::TASK_CLOCK.into()).is_some(), allowed);
    }
}

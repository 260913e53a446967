//! The state of one exported entry, and the choice between GMP and the engine.

use crate::locate::{self, Found};
use crate::say::say;
use crate::{settings, shortcut, steering};
use fermat_mul_ambient::sheltered;
use std::ffi::CStr;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicU64, AtomicUsize};

/// Up to this length GMP keeps its own choice of modulus. Its choice for a power of two is that power,
/// so its sizes and ours together never decrease, which its formulas for scratch rely on.
const LAST_UNSTEERED: usize = 2048;

/// Which crossover an entry has. The last two kinds are internal to GMP.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Product,
    Square,
    Modular,
    NextSize,
}

pub(crate) struct Entry {
    symbol: &'static CStr,
    pub(crate) kind: Kind,
    /// GMP's own function, stored before `crossover` is.
    real: AtomicPtr<()>,
    /// Shorter calls go to GMP. It is 0 until the entry is resolved, and at least 1 afterwards.
    crossover: AtomicUsize,
    /// Counted only under `FERMAT_STATS`, since threads would contend for it.
    pub(crate) taken: AtomicU64,
}

impl Entry {
    pub(crate) const fn new(symbol: &'static CStr, kind: Kind) -> Self {
        let real = AtomicPtr::new(std::ptr::null_mut());
        Self { symbol, kind, real, crossover: AtomicUsize::new(0), taken: AtomicU64::new(0) }
    }

    /// The name that GMP's sources use.
    pub(crate) fn name(&self) -> &str {
        self.symbol.to_str().unwrap_or_default().trim_start_matches("__g")
    }

    #[inline(always)]
    pub(crate) fn real(&self) -> *mut () {
        self.real.load(Relaxed)
    }

    /// Whether the entry is resolved, and leaves a call of this length to GMP.
    #[inline(always)]
    pub(crate) fn leaves(&self, length: usize) -> bool {
        length < self.crossover.load(Acquire)
    }

    /// Resolves the entry, and runs `engine` if the call is long enough. `None` leaves the call to GMP.
    #[inline(always)]
    pub(crate) fn offer<T: Copy>(
        &self,
        length: usize,
        engine: impl FnOnce() -> Option<T> + Copy,
    ) -> Option<T> {
        if self.crossover.load(Acquire) == 0 {
            sheltered(&mut || self.resolve());
        }
        if self.leaves(length) {
            return None;
        }
        let result = engine()?;
        if settings::if_read()?.stats {
            self.taken.fetch_add(1, Relaxed);
        }
        Some(result)
    }

    /// Threads may race here, and each stores values that are right. A lock could deadlock against the
    /// dynamic loader's, under which constructors multiply.
    #[cold]
    fn resolve(&self) {
        let Some(Found { function, checked }) = locate::find(self.symbol) else {
            // The dynamic loader would have ended the program too.
            say(format_args!("cannot find a GMP library that defines {}", self.name()));
            std::process::abort()
        };
        let crossover = match (&settings::get().engine, self.kind) {
            (Some(engine), Kind::Product) => engine.crossovers.product,
            (Some(engine), Kind::Square) => engine.crossovers.square,
            (Some(engine), Kind::Modular) if checked => engine.crossovers.modular,
            (Some(engine), Kind::NextSize) if checked => {
                steering::steer_callers_in(locate::extent(function));
                let last = engine.crossovers.modular.max(LAST_UNSTEERED).checked_next_power_of_two();
                last.map_or(usize::MAX, |last| last + 1)
            }
            _ => usize::MAX,
        };
        if let (Some(engine), Kind::Product | Kind::Square) = (&settings::get().engine, self.kind) {
            shortcut::open(engine.crossovers.product.min(engine.crossovers.square));
        }
        self.real.store(function, Relaxed);
        self.crossover.store(crossover, Release);
    }
}

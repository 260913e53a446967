//! What the project's own front ends and benchmarks need. None of it is covered by any promise of stability.

pub use crate::multiplier::Spills;
pub use crate::ntt::Phase;
pub use crate::support::crew::seat_order;
pub use crate::support::limbs::{bit_length, copied, deposit, low_zeros, trim, zeros};
pub use crate::support::residues::Wrap;
pub use crate::support::watcher::{Moment, Pause};

/// The products below the NTT, with thresholds of the caller's choice.
pub mod small {
    pub use crate::small::*;
}

use crate::multiplier::Multiplier;
use crate::support::{Error, Options, Prime};
use fermat_mul_kernels::cpu::Cpu;
use fermat_mul_kernels::ntt::Field;

/// The constants of the main kernels for `prime`, if they serve it.
pub fn field(prime: Prime) -> Option<&'static Field> {
    prime.field()
}

/// The threads that `options` ask for; 0 is one on each core.
pub fn threads(options: Options) -> usize {
    options.threads
}

/// Has `probe` called after every kernel of a transform, with its phase and the elements that it went over.
pub fn set_probe(multiplier: &mut Multiplier, probe: Option<Box<crate::ntt::Probe>>) {
    multiplier.engine.probe = probe;
}

/// Lets a host take the calling thread back during long products.
#[inline]
pub fn set_pause(multiplier: &mut Multiplier, pause: Option<Pause>) {
    if std::mem::replace(&mut multiplier.engine.watcher.pause, pause).is_some() != pause.is_some() {
        multiplier.forget_routes();
    }
}

/// Has the calling thread do every thread's tasks, and tell `rehearsal` of them.
pub fn set_rehearsal(multiplier: &mut Multiplier, rehearsal: Option<Box<dyn FnMut(Moment) + Send>>) {
    multiplier.engine.watcher.rehearsal = rehearsal;
    multiplier.forget_routes();
}

/// A modular product that leaves nothing on the stack which would have to be freed after a jump out of it.
pub fn mulmod(
    multiplier: &mut Multiplier,
    spills: &mut Spills,
    wrap: Wrap,
    r: &mut [u64],
    a: &[u64],
    b: &[u64],
) -> Result<(), Error> {
    multiplier.mulmod(spills, r, a, b, wrap)
}

/// Lets the system have the pages of the workspace when it wants them.
pub fn lend(multiplier: &mut Multiplier) {
    multiplier.engine.lend();
}

/// The bytes of workspace that have been used since they were last lent.
#[inline]
pub fn used_bytes(multiplier: &Multiplier) -> usize {
    multiplier.engine.used_bytes()
}

/// The memory cap of `options`; `usize::MAX` if there is none.
pub fn max_memory(options: Options) -> usize {
    options.max_memory
}

/// The most threads that it gives a product.
pub fn thread_limit(multiplier: &Multiplier) -> usize {
    multiplier.threads()
}

/// Replaces that limit, and the memory cap.
pub fn restrain(multiplier: &mut Multiplier, threads: usize, max_memory: usize) {
    if std::mem::replace(&mut multiplier.planner.threads, threads) != threads {
        multiplier.forget_routes();
    }
    multiplier.planner.max_memory = max_memory;
}

/// Its back end, if its short products are those of [`small`] and nothing more.
pub fn plain_cpu(multiplier: &Multiplier) -> Option<Cpu> {
    (multiplier.tiny_below > 0).then_some(multiplier.planner.cpu)
}

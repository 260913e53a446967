//! What the project's own benchmarks need. None of it is covered by any promise of stability.

pub use crate::ntt::Phase;
pub use crate::support::limbs::{bit_length, copied, deposit, low_zeros, trim, zeros};
pub use fermat_mul_kernels as kernels;

/// The products below the NTT, with thresholds of the caller's choice.
pub mod small {
    pub use crate::small::*;
}

use crate::multiplier::Multiplier;
use crate::support::{Options, Prime};

/// The constants of the main kernels for `prime`, if they serve it.
pub fn field(prime: Prime) -> Option<&'static kernels::ntt::Field> {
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

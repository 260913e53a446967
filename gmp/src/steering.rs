//! The lengths of modulus that GMP's own division, roots and GCD are steered to.
//!
//! Nobody else sees them. GMP-ECM, for one, searches GMP's lengths for a multiple of its own.

use crate::settings;
use fermat_mul::Multiplier;
use fermat_mul_ambient::sheltered;
use std::ops::Range;
use std::sync::atomic::{AtomicU8, AtomicUsize, Ordering::Relaxed};

/// The significant bits of a length. Those of the engine's transforms have no more.
const BITS: u32 = 7;

/// The addresses of GMP's code. They are stored before the entries that use them are resolved.
static GMP: [AtomicUsize; 2] = [const { AtomicUsize::new(0) }; 2];

/// For each length, by its exponent and its leading bits: 0 if the engine has not been asked, or else 1 more than
/// the steps to the length that it prefers.
static STEPS: [[AtomicU8; 1 << (BITS - 1)]; 64] =
    [const { [const { AtomicU8::new(0) }; 1 << (BITS - 1)] }; 64];

pub(crate) fn steer_callers_in(code: Range<usize>) {
    GMP[0].store(code.start, Relaxed);
    GMP[1].store(code.end, Relaxed);
}

/// `mpn_mulmod_bnm1_next_size` for `n >= 2^BITS`, if the return address `caller` is in GMP. Handles only plain data.
///
/// GMP sizes scratch by one call and uses it after another, so the result must depend on `n` alone and never
/// decrease with it; and its Newton steps need one well below 3n/2. The engine's answer depends on costs, and
/// promises neither. So the result is one of two neighbouring lengths, the first of them at least `n`: for all
/// `n`, those pairs are in order. GMP's own transforms can use such a length too, if it gets the call.
pub(crate) fn next_size(n: usize, caller: usize) -> Option<usize> {
    if caller < GMP[0].load(Relaxed) || caller >= GMP[1].load(Relaxed) || n > isize::MAX as usize / 8 {
        return None;
    }
    let step = |n: usize| 1 << (n.ilog2() + 1 - BITS);
    let least = n.next_multiple_of(step(n));
    let known = &STEPS[least.ilog2() as usize][least / step(least) - (1 << (BITS - 1))];
    if known.load(Relaxed) == 0 {
        sheltered(&mut || {
            // A multiplier of its own allocates nothing, so every thread that races here gets the same answer.
            let engine = settings::get().engine.as_ref();
            let multiplier = engine.and_then(|engine| Multiplier::new(engine.options.threads(1)).ok());
            let is_longer = multiplier.is_some_and(|multiplier| multiplier.next_size_bnm1(least) > least);
            known.store(1 + u8::from(is_longer), Relaxed);
        });
    }
    Some(least + usize::from(known.load(Relaxed) > 1) * step(least))
}

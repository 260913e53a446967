//! What GMP 6.2 and 6.3 promise for each entry, computed by the engine. B is 2^64.
//!
//! A function gives `None` with the operands untouched, so that GMP can still take the call. None of them
//! touches the scratch that GMP passes, which may therefore hold the output or an operand.

use crate::{ambient, settings, stats};
use fermat_mul::{Error, Multiplier};
use std::slice;
use std::sync::atomic::Ordering::Relaxed;

/// The address and the length of an operand.
type Operand = (*const u64, usize);

/// Runs `work` on this thread's multiplier.
#[inline(always)]
fn with_engine<T>(work: impl FnOnce(&mut Multiplier) -> Result<T, Error>) -> Option<T> {
    let options = &settings::get().engine.as_ref()?.options;
    ambient::with_multiplier(|| Ok(*options), |multiplier| work(multiplier).map_err(Noted::from)).ok()
}

/// An error of the engine that has been counted.
struct Noted;

impl From<Error> for Noted {
    #[cold]
    fn from(error: Error) -> Self {
        stats::FAILED.fetch_add(1, Relaxed);
        // GMP makes up for every error, but a user who asked for the check must hear of a fault.
        if error == Error::VerificationFailed {
            stats::say(format_args!("{error}; GMP computes it again"));
        }
        Self
    }
}

/// The output and the operands as slices, unless an operand is empty or overlaps the output.
///
/// # Safety
/// Each pointer leads to that many limbs, which no other thread writes during `'a`.
#[inline(always)]
unsafe fn disjoint<'a>(
    (r, rn): (*mut u64, usize),
    operands: [Operand; 2],
) -> Option<(&'a mut [u64], [&'a [u64]; 2])> {
    let apart =
        |&(a, an): &Operand| an > 0 && (a.wrapping_add(an) <= r || r.wrapping_add(rn).cast_const() <= a);
    // SAFETY: the caller vouches for the arrays, and the output shares no limb with an operand.
    operands.iter().all(apart).then(|| unsafe {
        (slice::from_raw_parts_mut(r, rn), operands.map(|(a, an)| slice::from_raw_parts(a, an)))
    })
}

/// `mpn_mul`: writes all `an + bn` limbs of the product, and gives the top one.
///
/// # Safety
/// As for [`disjoint`].
#[inline(always)]
pub(crate) unsafe fn mul(r: *mut u64, a: Operand, b: Operand) -> Option<u64> {
    // SAFETY: the caller's promise is the same.
    let (r, [a, b]) = unsafe { disjoint((r, a.1 + b.1), [a, b]) }?;
    with_engine(|multiplier| multiplier.mul(r, a, b))?;
    r.last().copied()
}

/// `mpn_mul_fft`: writes the low `n` limbs of the product modulo B^n + 1, and gives the top limb, which
/// is 1 only for the residue -1. The operands may be longer than `n`, and the output may be one of them.
///
/// # Safety
/// As for [`disjoint`].
pub(crate) unsafe fn mul_fft(r: *mut u64, n: usize, a: Operand, b: Operand) -> Option<u64> {
    let mut residue = Vec::new();
    residue.try_reserve_exact(n + 1).map_err(|_| Noted::from(Error::OutOfMemory { needed: 8 * n })).ok()?;
    residue.resize(n + 1, 0);
    // SAFETY: the caller vouches for the arrays, and the operands are done with before `r` is written.
    unsafe {
        let (residue, [a, b]) = disjoint((residue.as_mut_ptr(), n + 1), [a, b])?;
        with_engine(|multiplier| multiplier.mulmod_bnp1(residue, a, b))?;
        r.copy_from_nonoverlapping(residue.as_ptr(), n);
        Some(residue[n])
    }
}

/// `mpn_mulmod_bnm1`: writes only `min(n, an + bn)` limbs of the product modulo B^n - 1. The residue zero
/// is spelled 0 if an operand is 0, and B^n - 1 otherwise.
///
/// # Safety
/// As for [`disjoint`].
pub(crate) unsafe fn mulmod_bnm1(r: *mut u64, n: usize, a: Operand, b: Operand) -> Option<()> {
    if a.1 + b.1 <= n {
        // SAFETY: the caller's promise is the same. The product is below B^n - 1, so it is its own residue.
        return unsafe { mul(r, a, b) }.map(drop);
    }
    // SAFETY: the caller's promise is the same.
    let (r, [a, b]) = unsafe { disjoint((r, n), [a, b]) }?;
    with_engine(|multiplier| multiplier.mulmod_bnm1(r, a, b))?;
    let is_zero = |limbs: &[u64]| limbs.iter().all(|&limb| limb == 0);
    if is_zero(r) && !is_zero(a) && !is_zero(b) {
        r.fill(u64::MAX);
    }
    Some(())
}

/// `mpn_mulmod_bnm1_next_size`. GMP sizes scratch by one call and uses it after another, so the result
/// must depend on `n` alone and never decrease with it; and its Newton steps need one well below 3n/2.
///
/// The engine's answer depends on costs, and promises neither. So it is held between two neighbouring
/// lengths of seven significant bits, the first of them at least `n`: for all `n`, those ranges are in order.
/// The lengths of the engine's transforms are among these, and GMP's own can use them if it gets the call.
pub(crate) fn next_size(n: usize) -> Option<usize> {
    // A multiplier of its own allocates nothing, so this call cannot fail where an earlier one worked.
    let multiplier = Multiplier::new(settings::get().engine.as_ref()?.options).ok()?;
    let round_up = |n: usize| n.next_multiple_of(1 << n.ilog2().saturating_sub(6));
    let least = round_up(n);
    Some(multiplier.next_size_bnm1(least).clamp(least, round_up(least + 1)))
}

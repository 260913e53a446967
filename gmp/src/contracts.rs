//! What GMP 6.2 and 6.3 promise for each entry, computed by the engine. B is 2^64.
//!
//! A function gives `None` with the operands untouched, so that GMP can still take the call. None of them
//! touches the scratch that GMP passes, which may therefore hold the output or an operand.
//!
//! A thread may be cancelled anywhere outside `with_engine`, so the rest handles only plain data: see
//! `fermat_mul_ambient`.

use crate::say::say;
use crate::settings;
use fermat_mul::internals::Wrap;
use fermat_mul::{Error, Options};
use fermat_mul_ambient::{Call, Fault, Kit, Owner, run_on_thread, sheltered, thread_session};
use std::ffi::c_int;
use std::slice;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The calls that went to GMP because the engine gave an error.
pub(crate) static FAILED: AtomicU64 = AtomicU64::new(0);

/// The address and the length of an operand.
type Operand = (*const u64, usize);

/// Runs `work`, for which GMP would take scratch in proportion to `limbs`, on this thread's kit.
#[inline(never)]
fn with_engine(limbs: usize, work: &mut dyn FnMut(&mut Kit) -> Result<(), Error>) -> Option<()> {
    fn origin() -> Result<(Options, Owner), Error> {
        let engine = settings::get().engine.as_ref().ok_or(Error::InvalidArgument("a setting is wrong"))?;
        Ok((engine.options, Owner::Stranger))
    }
    let call = &mut Call { work, limbs, allocates: false, particular: false, fail };
    if run_on_thread(origin, call) == 0 { Some(()) } else { None }
}

fn fail(fault: Fault) -> c_int {
    FAILED.fetch_add(1, Relaxed);
    // GMP makes up for every error, but a user who asked for the check must hear of a fault.
    if let Fault::Engine(error @ Error::VerificationFailed) = fault {
        sheltered(&mut || say(format_args!("{error}; GMP computes it again")));
    }
    1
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
    let [a, b] = operands;
    if !apart(&a) || !apart(&b) {
        return None;
    }
    // SAFETY: the caller vouches for the arrays, and the output shares no limb with an operand.
    Some(unsafe {
        (slice::from_raw_parts_mut(r, rn), [slice::from_raw_parts(a.0, a.1), slice::from_raw_parts(b.0, b.1)])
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
    if !matches!(thread_session(), Some(session) if session.short.mul(r, a, b)) {
        // GMP cuts an operand that is far longer than the other into slices.
        with_engine(r.len().min(8 * a.len().min(b.len())), &mut |kit| kit.multiplier.mul(r, a, b))?;
    }
    r.last().copied()
}

/// `mpn_mul_fft`: writes the low `n` limbs of the product modulo B^n + 1, and gives the top limb, which
/// is 1 only for the residue -1. The operands may be longer than `n`, and the output may be one of them.
///
/// # Safety
/// As for [`disjoint`].
pub(crate) unsafe fn mul_fft(r: *mut u64, n: usize, a: Operand, b: Operand) -> Option<u64> {
    if n == 0 || a.1 == 0 || b.1 == 0 {
        return None;
    }
    let mut top = 0;
    // SAFETY: the caller vouches for the arrays. `r` is written when the operands are done with, and after the last
    // point from which the work could start again.
    with_engine(2 * n, &mut |kit| unsafe {
        let [a, b] = [a, b].map(|(limbs, length)| slice::from_raw_parts(limbs, length));
        let residue = kit.mulmod_aside(Wrap::Negacyclic, n + 1, a, b)?;
        r.copy_from_nonoverlapping(residue.as_ptr(), n);
        top = residue[n];
        Ok(())
    })?;
    Some(top)
}

/// `mpn_mulmod_bnm1`: writes only `min(n, an + bn)` limbs of the product modulo B^n - 1. The residue zero
/// is spelled 0 if an operand is 0, and B^n - 1 otherwise.
///
/// # Safety
/// As for [`disjoint`].
pub(crate) unsafe fn mulmod_bnm1(r: *mut u64, n: usize, a: Operand, b: Operand) -> Option<()> {
    if a.1 > n || b.1 > a.1 {
        // GMP promises nothing here, so only GMP can give what the caller is used to.
        return None;
    }
    if a.1 + b.1 <= n {
        // SAFETY: the caller's promise is the same. The product is below B^n - 1, so it is its own residue.
        return unsafe { mul(r, a, b) }.map(drop);
    }
    // SAFETY: the caller's promise is the same.
    let (r, [a, b]) = unsafe { disjoint((r, n), [a, b]) }?;
    with_engine(2 * n, &mut |kit| {
        kit.mulmod(Wrap::Cyclic, r, a, b)?;
        let is_zero = |limbs: &[u64]| limbs.iter().all(|&limb| limb == 0);
        if is_zero(r) && !is_zero(a) && !is_zero(b) {
            r.fill(u64::MAX);
        }
        Ok(())
    })
}

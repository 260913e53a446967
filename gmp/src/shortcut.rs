//! Products of a few limbs go straight to GMP's base case, as its own entries would send them. Skipping
//! those entries pays for the jump through ours, which would otherwise show in a product of nanoseconds.

use crate::locate;
use std::mem::transmute;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicUsize};

/// GMP's base cases take at least this many limbs on every 64-bit CPU, and its Toom products start no lower.
const MAX_LIMBS: usize = 7;

/// Operands that are shorter take the shortcut. It is 0 until both functions are stored.
static LIMIT: AtomicUsize = AtomicUsize::new(0);
static MUL: AtomicPtr<()> = AtomicPtr::new(std::ptr::null_mut());
static SQR: AtomicPtr<()> = AtomicPtr::new(std::ptr::null_mut());

type Mul = unsafe extern "C" fn(*mut u64, *const u64, usize, *const u64, usize);
type Sqr = unsafe extern "C" fn(*mut u64, *const u64, usize);

/// Opens the shortcut for lengths below `crossover`. The base cases are internal to GMP.
pub(crate) fn open(crossover: usize) {
    let checked = |symbol| locate::find(symbol).filter(|found| found.checked);
    if let (Some(mul), Some(sqr)) = (checked(c"__gmpn_mul_basecase"), checked(c"__gmpn_sqr_basecase")) {
        MUL.store(mul.function, Relaxed);
        SQR.store(sqr.function, Relaxed);
        LIMIT.store(crossover.min(MAX_LIMBS + 1), Release);
    }
}

/// `mpn_mul`, if the operands are short enough.
///
/// # Safety
/// The arguments are those of `mpn_mul`.
#[inline(always)]
pub(crate) unsafe fn mul(r: *mut u64, a: *const u64, an: usize, b: *const u64, bn: usize) -> Option<u64> {
    // SAFETY: a limit above 0 means that the function is stored. It writes `an + bn` limbs.
    (an < LIMIT.load(Acquire)).then(|| unsafe {
        let top = r.add(an + bn - 1);
        transmute::<*mut (), Mul>(MUL.load(Relaxed))(r, a, an, b, bn);
        *top
    })
}

/// `mpn_sqr`, if the operand is short enough.
///
/// # Safety
/// The arguments are those of `mpn_sqr`.
#[inline(always)]
pub(crate) unsafe fn sqr(r: *mut u64, a: *const u64, n: usize) -> Option<()> {
    // SAFETY: a limit above 0 means that the function is stored.
    (n < LIMIT.load(Acquire)).then(|| unsafe { transmute::<*mut (), Sqr>(SQR.load(Relaxed))(r, a, n) })
}

//! Whole and modular products, on the thread's own context or on a given one.

use crate::arguments::{input, output};
use crate::context::{Context, with_context};
use crate::status::status;
use fermat_mul::{Error, Multiplier};
use std::ffi::c_int;
use std::ptr::null;

/// Checks the arguments of a product and runs `method` on them. A length that overflowed is `usize::MAX`.
///
/// # Safety
/// `context` is as [`with_context`] needs, `r` as [`output`] needs, and the operands as [`input`] needs.
#[inline(always)]
unsafe fn product(
    context: *const Context,
    (r, rn): (*mut u64, usize),
    (a, an): (*const u64, usize),
    (b, bn): (*const u64, usize),
    method: impl FnOnce(&mut Multiplier, &mut [u64], &[u64], &[u64]) -> Result<(), Error>,
) -> c_int {
    status(
        #[inline(always)]
        // SAFETY: the caller's promises are passed on.
        move || unsafe {
            let (a, b) = (input(a, an)?, input(b, bn)?);
            let r = output(r, rn, [a, b])?;
            with_context(context, move |multiplier| method(multiplier, r, a, b))
        },
    )
}

/// Exports a product twice: without a context, and with one as its first argument. Both are whole
/// copies, so that the first pays for no second call.
macro_rules! export {
    ($plain:ident, $in_context:ident, ($($name:ident: $type:ty),*) => $($argument:expr),*) => {
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $plain($($name: $type),*) -> c_int {
            // SAFETY: the header asks for arrays of these lengths.
            unsafe { product(null(), $($argument),*) }
        }

        #[unsafe(no_mangle)]
        unsafe extern "C" fn $in_context(context: *const Context, $($name: $type),*) -> c_int {
            // SAFETY: the header asks for a context, and arrays of these lengths.
            unsafe { product(context, $($argument),*) }
        }
    };
}

export!(fermat_mul, fermat_context_mul,
    (r: *mut u64, a: *const u64, an: usize, b: *const u64, bn: usize)
    => (r, an.saturating_add(bn)), (a, an), (b, bn), Multiplier::mul);

export!(fermat_sqr, fermat_context_sqr,
    (r: *mut u64, a: *const u64, an: usize)
    => (r, an.saturating_mul(2)), (a, an), (a, an), |multiplier, r, a, _| multiplier.sqr(r, a));

export!(fermat_mulmod_bnp1, fermat_context_mulmod_bnp1,
    (r: *mut u64, n: usize, a: *const u64, an: usize, b: *const u64, bn: usize)
    => (r, n.saturating_add(1)), (a, an), (b, bn), Multiplier::mulmod_bnp1);

export!(fermat_mulmod_bnm1, fermat_context_mulmod_bnm1,
    (r: *mut u64, n: usize, a: *const u64, an: usize, b: *const u64, bn: usize)
    => (r, n), (a, an), (b, bn), Multiplier::mulmod_bnm1);

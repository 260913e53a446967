//! Whole and modular products, on the thread's own context or on a given one.

use crate::arguments::{input, output};
use crate::context::{Context, with_context};
use crate::status::status;
use fermat_mul::{Error, Multiplier};
use std::ffi::c_int;
use std::ptr::null;
use std::slice::{from_raw_parts, from_raw_parts_mut};

/// The address and the length of an array. A length that overflowed is `usize::MAX`.
type Output = (*mut u64, usize);
type Input = (*const u64, usize);

trait Method: FnOnce(&mut Multiplier, &mut [u64], &[u64], &[u64]) -> Result<(), Error> {}
impl<F: FnOnce(&mut Multiplier, &mut [u64], &[u64], &[u64]) -> Result<(), Error>> Method for F {}

/// A quick test that no array is empty and all would pass [`input`] and [`output`]. It may refuse others.
#[inline(always)]
fn are_ordinary((r, rn): Output, (a, an): Input, (b, bn): Input) -> bool {
    let (r, a, b) = (r.addr(), a.addr(), b.addr());
    // Less one, a null pointer or a length of zero has its top bits set.
    let below = |x: usize, y: usize, z: usize| x.wrapping_sub(1) | y.wrapping_sub(1) | z.wrapping_sub(1);
    let apart = |x: usize, xn: usize| x.wrapping_sub(r) >= 8 * rn && r.wrapping_sub(x) >= 8 * xn;
    (below(rn, an, bn) >> (usize::BITS - 5)) | (below(r, a, b) >> (usize::BITS - 1)) | ((r | a | b) % 8) == 0
        && apart(a, an)
        && apart(b, bn)
}

/// Checks the arguments of a product and runs `method` on them.
///
/// # Safety
/// `context` is as [`with_context`] needs, `r` as [`output`] needs, and the operands as [`input`] needs.
#[inline(always)]
unsafe fn product(context: *const Context, r: Output, a: Input, b: Input, method: impl Method) -> c_int {
    // SAFETY: the caller's promises are passed on, and ordinary arrays make valid slices.
    unsafe {
        if !are_ordinary(r, a, b) {
            return unusual_product(context, r, a, b, method);
        }
        let (r, a, b) = (from_raw_parts_mut(r.0, r.1), from_raw_parts(a.0, a.1), from_raw_parts(b.0, b.1));
        status(move || with_context(context, move |multiplier| method(multiplier, r, a, b)))
    }
}

/// The same, with each check made in turn.
///
/// # Safety
/// As for [`product`].
#[cold]
#[inline(never)]
unsafe fn unusual_product(
    context: *const Context,
    r: Output,
    a: Input,
    b: Input,
    method: impl Method,
) -> c_int {
    // SAFETY: the caller's promises are passed on.
    status(|| unsafe {
        let (a, b) = (input(a.0, a.1)?, input(b.0, b.1)?);
        let r = output(r.0, r.1, [a, b])?;
        with_context(context, |multiplier| method(multiplier, r, a, b))
    })
}

/// Exports a product twice: without a context, and with one as its first argument. Each gets a closure
/// of its own, so that all of `product` is inlined into it.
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
    => (r, an.saturating_add(bn)), (a, an), (b, bn), |multiplier, r, a, b| multiplier.mul(r, a, b));

export!(fermat_sqr, fermat_context_sqr,
    (r: *mut u64, a: *const u64, an: usize)
    => (r, an.saturating_mul(2)), (a, an), (a, an), |multiplier, r, a, _| multiplier.sqr(r, a));

export!(fermat_mulmod_bnp1, fermat_context_mulmod_bnp1,
    (r: *mut u64, n: usize, a: *const u64, an: usize, b: *const u64, bn: usize)
    => (r, n.saturating_add(1)), (a, an), (b, bn), |multiplier, r, a, b| multiplier.mulmod_bnp1(r, a, b));

export!(fermat_mulmod_bnm1, fermat_context_mulmod_bnm1,
    (r: *mut u64, n: usize, a: *const u64, an: usize, b: *const u64, bn: usize)
    => (r, n), (a, an), (b, bn), |multiplier, r, a, b| multiplier.mulmod_bnm1(r, a, b));

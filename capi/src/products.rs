//! Whole and modular products, on the thread's own context or on a given one.
//!
//! A thread may be cancelled anywhere in this file, so it handles only plain data: see `fermat_mul_ambient`.

use crate::arguments::{input, output};
use crate::context::{Context, Kind, with_context};
use crate::status::plain_status;
use fermat_mul::internals::{Wrap, small};
use fermat_mul_ambient::{thread_session, tiny_cpu};
use std::ffi::c_int;
use std::ptr::null;
use std::slice::{from_raw_parts, from_raw_parts_mut};

/// The address and the length of an array. A length that overflowed is `usize::MAX`.
type Output = (*mut u64, usize);
type Input = (*const u64, usize);

/// Longer arrays go the long way, with each check made in turn.
const SHORT_LIMBS: usize = 1 << 32;

/// A quick test that the arrays of a whole product would pass [`input`] and [`output`]. The operands' lengths are in
/// `1..=SHORT_LIMBS`. It may refuse others.
#[inline(always)]
fn are_ordinary(r: *mut u64, (a, an): Input, (b, bn): Input) -> bool {
    let (r, a, b, rn) = (r.addr(), a.addr(), b.addr(), an + bn);
    // An operand that overlaps the output ends within a window as long as both.
    let apart = |x: usize, xn: usize| x.wrapping_add(8 * xn - 1).wrapping_sub(r) >= 8 * (xn + rn) - 1;
    r != 0 && a != 0 && b != 0 && (r | a | b) % 8 == 0 && apart(a, an) && apart(b, bn)
}

/// `r = a * b`, by the shortest way that suits.
///
/// # Safety
/// As for [`product`].
#[inline(always)]
unsafe fn whole(context: *const Context, r: *mut u64, a: Input, b: Input) -> c_int {
    // SAFETY: ordinary arrays make valid slices.
    unsafe {
        if context.is_null()
            && a.1 <= small::TINY
            && b.1.wrapping_sub(1) < a.1
            && let Some(cpu) = tiny_cpu()
            && are_ordinary(r, a, b)
        {
            small::mul_tiny(
                cpu,
                from_raw_parts_mut(r, a.1 + b.1),
                from_raw_parts(a.0, a.1),
                from_raw_parts(b.0, b.1),
            );
            return 0;
        }
        not_tiny(r, a.0, a.1, b.0, b.1, context)
    }
}

/// Takes its arguments in the registers in which `fermat_mul` got them.
///
/// # Safety
/// As for [`product`].
#[inline(never)]
unsafe extern "C-unwind" fn not_tiny(
    r: *mut u64,
    a: *const u64,
    an: usize,
    b: *const u64,
    bn: usize,
    context: *const Context,
) -> c_int {
    let r = (r, an.saturating_add(bn));
    // SAFETY: the caller's promises are passed on, and ordinary arrays make valid slices.
    unsafe {
        let session = if context.is_null() { thread_session() } else { context.as_ref() };
        if let Some(session) = session
            && !session.is_reporting()
            && (an.wrapping_sub(1) | bn.wrapping_sub(1)) < SHORT_LIMBS
            && are_ordinary(r.0, (a, an), (b, bn))
            && session.short.mul(from_raw_parts_mut(r.0, r.1), from_raw_parts(a, an), from_raw_parts(b, bn))
        {
            return 0;
        }
        product(context, None, r, (a, an), (b, bn))
    }
}

/// Checks the arguments of a product, which is modular if it has a `wrap`, and computes it.
///
/// # Safety
/// `context` is as [`with_context`] needs, `r` as [`output`] needs, and the operands as [`input`] needs.
#[inline(never)]
unsafe fn product(context: *const Context, wrap: Option<Wrap>, r: Output, a: Input, b: Input) -> c_int {
    // SAFETY: the caller's promises are passed on.
    plain_status(|| unsafe {
        let (a, b) = (input(a.0, a.1)?, input(b.0, b.1)?);
        let (r, rn) = (output(r.0, r.1, [a, b])?.as_mut_ptr(), r.1);
        with_context(context, Kind::Plain, |_, kit| match wrap {
            Some(wrap) => kit.mulmod(wrap, from_raw_parts_mut(r, rn), a, b),
            None => kit.multiplier.mul(from_raw_parts_mut(r, rn), a, b),
        })
    })
}

/// Exports a product twice: without a context, and with one as its first argument.
macro_rules! export {
    ($plain:ident, $in_context:ident, ($($name:ident: $type:ty),*) => $function:ident($($argument:expr),*)) => {
        #[unsafe(no_mangle)]
        unsafe extern "C-unwind" fn $plain($($name: $type),*) -> c_int {
            // SAFETY: the header asks for arrays of these lengths.
            unsafe { $function(null(), $($argument),*) }
        }

        #[unsafe(no_mangle)]
        unsafe extern "C-unwind" fn $in_context(context: *const Context, $($name: $type),*) -> c_int {
            // SAFETY: the header asks for a context, and arrays of these lengths.
            unsafe { $function(context, $($argument),*) }
        }
    };
}

export!(fermat_mul, fermat_context_mul,
    (r: *mut u64, a: *const u64, an: usize, b: *const u64, bn: usize) => whole(r, (a, an), (b, bn)));

export!(fermat_sqr, fermat_context_sqr, (r: *mut u64, a: *const u64, an: usize) => whole(r, (a, an), (a, an)));

export!(fermat_mulmod_bnp1, fermat_context_mulmod_bnp1,
    (r: *mut u64, n: usize, a: *const u64, an: usize, b: *const u64, bn: usize)
    => product(Some(Wrap::Negacyclic), (r, n.saturating_add(1)), (a, an), (b, bn)));

export!(fermat_mulmod_bnm1, fermat_context_mulmod_bnm1,
    (r: *mut u64, n: usize, a: *const u64, an: usize, b: *const u64, bn: usize)
    => product(Some(Wrap::Cyclic), (r, n), (a, an), (b, bn)));

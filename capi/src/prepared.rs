//! `fermat_prepared`, and sums of products.

use crate::arguments::{create, destroy, input, object, output};
use crate::context::{Context, with_context};
use crate::status::status;
use fermat_mul::{Error, Prepared};
use std::ffi::c_int;

// The header lets threads share a prepared operand, and free it anywhere.
const _: fn(&Prepared) -> &(dyn Send + Sync) = |prepared| prepared;

/// `fermat_term`.
#[repr(C)]
struct Term {
    a: *const u64,
    an: usize,
    b: *const Prepared,
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fermat_prepare(
    context: *const Context,
    prepared: *mut *mut Prepared,
    b: *const u64,
    bn: usize,
    max_limbs: usize,
    max_terms: usize,
) -> c_int {
    // SAFETY: the header asks for a context, a place to write the handle, and `bn` limbs.
    status(|| unsafe {
        create(prepared, || {
            let b = input(b, bn)?;
            with_context(context, |multiplier| multiplier.prepare(b, max_limbs, max_terms))
        })
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fermat_prepared_free(prepared: *mut Prepared) {
    // SAFETY: the header asks for null or a live handle that is not in use.
    unsafe { destroy(prepared) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fermat_prepared_limbs(prepared: *const Prepared) -> usize {
    // SAFETY: the header asks for null or a live handle.
    unsafe { prepared.as_ref() }.map_or(0, Prepared::limbs)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fermat_mul_prepared(
    context: *const Context,
    r: *mut u64,
    a: *const u64,
    an: usize,
    b: *const Prepared,
) -> c_int {
    // SAFETY: the header asks for a context, a live handle, and arrays of these lengths.
    status(|| unsafe {
        let (a, b) = (input(a, an)?, object(b)?);
        let r = output(r, an + b.limbs(), [a])?;
        with_context(context, |multiplier| multiplier.mul_prepared(r, a, b))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fermat_sum_of_products(
    context: *const Context,
    r: *mut u64,
    rn: usize,
    terms: *const Term,
    count: usize,
) -> c_int {
    // SAFETY: the header asks for a context, live handles, and arrays of these lengths.
    status(|| unsafe {
        let terms = input(terms, count)?;
        let mut pairs = Vec::new();
        pairs.try_reserve_exact(count).map_err(|_| Error::OutOfMemory { needed: size_of_val(terms) })?;
        for term in terms {
            pairs.push((input(term.a, term.an)?, object(term.b)?));
        }
        let r = output(r, rn, pairs.iter().map(|&(a, _)| a))?;
        with_context(context, |multiplier| multiplier.sum_of_products(r, &pairs))
    })
}

//! `fermat_prepared`, and sums of products.

use crate::arguments::{destroy, input, object, output, store};
use crate::context::{Context, Kind, with_context};
use crate::status::plain_status;
use fermat_mul::{Error, Prepared};
use fermat_mul_ambient::try_box;
use std::ffi::c_int;
use std::slice::from_raw_parts_mut;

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
unsafe extern "C-unwind" fn fermat_prepare(
    context: *const Context,
    prepared: *mut *mut Prepared,
    b: *const u64,
    bn: usize,
    max_limbs: usize,
    max_terms: usize,
) -> c_int {
    // SAFETY: the header asks for a context, a place to write the handle, and `bn` limbs.
    plain_status(|| unsafe {
        store(prepared, std::ptr::null_mut())?;
        let b = input(b, bn)?;
        let handle = with_context(context, Kind::Allocating, |_, kit| {
            Ok(Box::into_raw(try_box(kit.multiplier.prepare(b, max_limbs, max_terms)?)?))
        });
        store(prepared, handle?)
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
unsafe extern "C-unwind" fn fermat_mul_prepared(
    context: *const Context,
    r: *mut u64,
    a: *const u64,
    an: usize,
    b: *const Prepared,
) -> c_int {
    // SAFETY: the header asks for a context, a live handle, and arrays of these lengths.
    plain_status(|| unsafe {
        let (a, b) = (input(a, an)?, object(b)?);
        let (r, rn) = (output(r, an + b.limbs(), [a])?.as_mut_ptr(), an + b.limbs());
        with_context(context, Kind::Plain, |_, kit| {
            kit.multiplier.mul_prepared(from_raw_parts_mut(r, rn), a, b)
        })
    })
}

#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn fermat_sum_of_products(
    context: *const Context,
    r: *mut u64,
    rn: usize,
    terms: *const Term,
    count: usize,
) -> c_int {
    // SAFETY: the header asks for a context, live handles, and arrays of these lengths.
    plain_status(|| unsafe {
        let terms = input(terms, count)?;
        for term in terms {
            let _ = (input(term.a, term.an)?, object(term.b)?);
        }
        let operand = |term: &Term| input(term.a, term.an).unwrap_or_default();
        let r = output(r, rn, terms.iter().map(operand))?.as_mut_ptr();
        with_context(context, Kind::Allocating, |_, kit| {
            let mut pairs = Vec::new();
            pairs.try_reserve_exact(count).map_err(|_| Error::OutOfMemory { needed: size_of_val(terms) })?;
            pairs.extend(terms.iter().map(|term| (operand(term), &*term.b)));
            kit.multiplier.sum_of_products(from_raw_parts_mut(r, rn), &pairs)
        })
    })
}

//! What can be asked without multiplying: plans, and the lengths that suit modular products.

use crate::arguments::store;
use crate::context::{Context, Kind, with_context};
use crate::status::{Code, Outcome, plain_status};
use fermat_mul::{Operation, Plan};
use std::ffi::c_int;

/// `fermat_plan`. It has no padding, and grows only at its end.
#[repr(C)]
#[derive(Default)]
struct CPlan {
    memory_bytes: usize,
    threads: usize,
    length: usize,
    pieces: usize,
    chunk_bits: usize,
    prime_radix: usize,
    prime_exponent: usize,
    backend: [u8; 32],
}

impl From<Plan> for CPlan {
    fn from(plan: Plan) -> Self {
        let mut out = Self { memory_bytes: plan.memory_bytes, threads: plan.threads, ..Self::default() };
        let name = plan.backend.name().as_bytes();
        out.backend[..name.len()].copy_from_slice(name);
        if let Some(transform) = plan.transform {
            out.length = transform.length;
            out.pieces = transform.pieces;
            out.chunk_bits = transform.chunk_bits as usize;
            out.prime_radix = transform.prime.radix() as usize;
            out.prime_exponent = 1 << transform.prime.lambda();
        }
        out
    }
}

/// The operation that a `FERMAT_OP_*` constant names.
fn operation(kind: c_int, an: usize, bn: usize) -> Outcome<Operation> {
    match kind {
        0 => Ok(Operation::Mul(an, bn)),
        1 => Ok(Operation::Sqr(an)),
        2 => Ok(Operation::MulModBnp1(an)),
        3 => Ok(Operation::MulModBnm1(an)),
        _ => Err(Code::InvalidArgument.because(format_args!("{kind} is not a FERMAT_OP_* constant"))),
    }
}

#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn fermat_get_plan(
    context: *const Context,
    plan: *mut u8,
    plan_size: usize,
    kind: c_int,
    an: usize,
    bn: usize,
) -> c_int {
    plain_status(|| {
        if plan.is_null() {
            return Err(Code::NullPointer.because("the plan is null"));
        }
        let operation = operation(kind, an, bn)?;
        // SAFETY: the header asks for a context and `plan_size` writable bytes; no more are written.
        unsafe {
            let known =
                CPlan::from(with_context(context, Kind::Plain, |_, kit| kit.multiplier.plan(operation))?);
            plan.write_bytes(0, plan_size);
            plan.copy_from_nonoverlapping((&raw const known).cast(), plan_size.min(size_of::<CPlan>()));
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn fermat_next_size_bnp1(
    context: *const Context,
    next: *mut usize,
    n: usize,
) -> c_int {
    // SAFETY: the header asks for a context and a place to write the result.
    plain_status(|| unsafe {
        store(next, with_context(context, Kind::Plain, |_, kit| Ok(kit.multiplier.next_size_bnp1(n)))?)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn fermat_next_size_bnm1(
    context: *const Context,
    next: *mut usize,
    n: usize,
) -> c_int {
    // SAFETY: the header asks for a context and a place to write the result.
    plain_status(|| unsafe {
        store(next, with_context(context, Kind::Plain, |_, kit| Ok(kit.multiplier.next_size_bnm1(n)))?)
    })
}

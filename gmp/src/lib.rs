//! `libfermat_gmp.so`: loaded ahead of libgmp, it takes over the large products of an unchanged program.
//!
//! This file lists the entries that it exports. `entry` decides who gets a call, `contracts` computes what
//! GMP promises, and `locate` finds the real GMP. The crate has no Rust interface, and a Rust program must
//! not link it.

#![cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]

mod ambient;
mod contracts;
mod entry;
mod locate;
mod settings;
mod shortcut;
mod stats;

use entry::{Entry, Kind};
use std::ffi::c_int;

/// Exports entries of GMP. Each has the length that is compared with its crossover, and the engine's way
/// to compute it, which gives `None` to leave the call to GMP; and it may have a shortcut to try first.
///
/// The ABI is `C-unwind`, since some C++ hosts throw from the allocation functions that they give to GMP.
macro_rules! export {
    ($(
        $entry:ident: $kind:ident, fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty,
        by $length:ident => $engine:expr $(, unless $shortcut:expr)?;
    )*) => {
        static ENTRIES: &[&Entry] = &[$(&$entry),*];
        $(
            static $entry: Entry = Entry::new(concat!(stringify!($name), "\0"), Kind::$kind);

            #[unsafe(no_mangle)]
            unsafe extern "C-unwind" fn $name($($argument: $type),*) -> $result {
                #[inline(always)]
                unsafe fn gmp($($argument: $type),*) -> $result {
                    type Function = unsafe extern "C-unwind" fn($($type),*) -> $result;
                    // SAFETY: the entry is resolved, to GMP's function of this name and signature.
                    unsafe { std::mem::transmute::<*mut (), Function>($entry.real())($($argument),*) }
                }

                #[cold]
                #[inline(never)]
                unsafe extern "C-unwind" fn long_or_first($($argument: $type),*) -> $result {
                    #[allow(unused_unsafe)]
                    // SAFETY: the caller keeps GMP's contract, which is all that either side needs.
                    unsafe {
                        $entry.offer($length, || $engine).unwrap_or_else(|| gmp($($argument),*))
                    }
                }

                // SAFETY: as above; and an entry leaves calls to GMP only once it is resolved.
                unsafe {
                    $(if let Some(result) = $shortcut {
                        return result;
                    })?
                    if $entry.leaves($length) { gmp($($argument),*) } else { long_or_first($($argument),*) }
                }
            }
        )*
    };
}

// Lengths are `mp_size_t`, a `long` that is never negative.
export! {
    MUL: Product, fn __gmpn_mul(r: *mut u64, a: *const u64, an: usize, b: *const u64, bn: usize) -> u64,
    by bn => contracts::mul(r, (a, an), (b, bn)), unless shortcut::mul(r, a, an, b, bn);

    MUL_N: Product, fn __gmpn_mul_n(r: *mut u64, a: *const u64, b: *const u64, n: usize) -> (),
    by n => contracts::mul(r, (a, n), (b, n)).map(drop), unless shortcut::mul(r, a, n, b, n).map(drop);

    SQR: Square, fn __gmpn_sqr(r: *mut u64, a: *const u64, n: usize) -> (),
    by n => contracts::mul(r, (a, n), (a, n)).map(drop), unless shortcut::sqr(r, a, n);

    MUL_FFT: Modular,
    fn __gmpn_mul_fft(r: *mut u64, n: usize, a: *const u64, an: usize, b: *const u64, bn: usize, k: c_int) -> u64,
    by n => contracts::mul_fft(r, n, (a, an), (b, bn));

    MULMOD: Modular,
    fn __gmpn_mulmod_bnm1(
        r: *mut u64, n: usize, a: *const u64, an: usize, b: *const u64, bn: usize, scratch: *mut u64
    ) -> (),
    by n => contracts::mulmod_bnm1(r, n, (a, an), (b, bn));

    SQRMOD: Modular,
    fn __gmpn_sqrmod_bnm1(r: *mut u64, n: usize, a: *const u64, an: usize, scratch: *mut u64) -> (),
    by n => contracts::mulmod_bnm1(r, n, (a, an), (a, an));

    MULMOD_NEXT: NextSize, fn __gmpn_mulmod_bnm1_next_size(n: usize) -> usize,
    by n => contracts::next_size(n);

    SQRMOD_NEXT: NextSize, fn __gmpn_sqrmod_bnm1_next_size(n: usize) -> usize,
    by n => contracts::next_size(n);
}

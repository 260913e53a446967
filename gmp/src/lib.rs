//! `libfermat_gmp.so`: loaded ahead of libgmp, it takes over the large products of an unchanged program.
//!
//! This file lists the entries that it exports. `entry` decides who gets a call, `contracts` computes what
//! GMP promises, and `locate` finds the real GMP. The crate has no Rust interface, and a Rust program must
//! not link it.

#![cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]

#[macro_use]
mod stubs;

mod contracts;
mod deep_binding;
mod entry;
mod locate;
mod say;
mod settings;
mod shortcut;
mod stats;
mod steering;

use entry::{Entry, Kind};
use std::ffi::c_int;

/// Exports entries of GMP. Each has the length that is compared with its crossover, and the engine's way
/// to compute it, which gives `None` to leave the call to GMP; and it may have a shortcut to try first.
///
/// The ABI is `C-unwind`, since threads are cancelled in products, and some C++ hosts throw from the allocation
/// functions that they give to GMP. For the first reason they handle only plain data: see `fermat_mul_ambient`.
macro_rules! export {
    ($(
        $entry:ident: $kind:ident = $symbol:literal, $(#[$export:meta])? fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty,
        by $length:ident => $engine:expr $(, unless $shortcut:expr)?;
    )*) => {
        static ENTRIES: &[&Entry] = &[$(&$entry),*];
        $(
            static $entry: Entry = Entry::new($symbol, Kind::$kind);

            $(#[$export])?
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
    MUL: Product = c"__gmpn_mul",
    #[unsafe(no_mangle)]
    fn __gmpn_mul(r: *mut u64, a: *const u64, an: usize, b: *const u64, bn: usize) -> u64,
    by bn => contracts::mul(r, (a, an), (b, bn)), unless shortcut::mul(r, a, an, b, bn);

    MUL_N: Product = c"__gmpn_mul_n",
    #[unsafe(no_mangle)]
    fn __gmpn_mul_n(r: *mut u64, a: *const u64, b: *const u64, n: usize) -> (),
    by n => contracts::mul(r, (a, n), (b, n)).map(drop), unless shortcut::mul(r, a, n, b, n).map(drop);

    SQR: Square = c"__gmpn_sqr",
    #[unsafe(no_mangle)]
    fn __gmpn_sqr(r: *mut u64, a: *const u64, n: usize) -> (),
    by n => contracts::mul(r, (a, n), (a, n)).map(drop), unless shortcut::sqr(r, a, n);

    MUL_FFT: Modular = c"__gmpn_mul_fft",
    #[unsafe(no_mangle)]
    fn __gmpn_mul_fft(r: *mut u64, n: usize, a: *const u64, an: usize, b: *const u64, bn: usize, k: c_int) -> u64,
    by n => contracts::mul_fft(r, n, (a, an), (b, bn));

    MULMOD: Modular = c"__gmpn_mulmod_bnm1",
    #[unsafe(no_mangle)]
    fn __gmpn_mulmod_bnm1(
        r: *mut u64, n: usize, a: *const u64, an: usize, b: *const u64, bn: usize, scratch: *mut u64
    ) -> (),
    by n => contracts::mulmod_bnm1(r, n, (a, an), (b, bn));

    SQRMOD: Modular = c"__gmpn_sqrmod_bnm1",
    #[unsafe(no_mangle)]
    fn __gmpn_sqrmod_bnm1(r: *mut u64, n: usize, a: *const u64, an: usize, scratch: *mut u64) -> (),
    by n => contracts::mulmod_bnm1(r, n, (a, an), (a, an));

    // GMP's functions take no notice of a further argument.
    MULMOD_NEXT: NextSize = c"__gmpn_mulmod_bnm1_next_size",
    fn next_product_size(n: usize, caller: usize) -> usize,
    by n => steering::next_size(n, caller);

    SQRMOD_NEXT: NextSize = c"__gmpn_sqrmod_bnm1_next_size",
    fn next_square_size(n: usize, caller: usize) -> usize,
    by n => steering::next_size(n, caller);
}

with_caller!(__gmpn_mulmod_bnm1_next_size => next_product_size);
with_caller!(__gmpn_sqrmod_bnm1_next_size => next_square_size);
with_prelude!(dlopen => deep_binding::before_dlopen);

#[used]
// SAFETY: the section holds functions that run when the library is loaded, and may ignore their arguments.
#[unsafe(link_section = ".init_array")]
static AT_START: extern "C" fn() = {
    extern "C" fn start() {
        if settings::wants_stats() {
            say::keep_standard_error();
        }
    }
    start
};

#[used]
// SAFETY: the section holds functions without arguments, which run when the process exits.
#[unsafe(link_section = ".fini_array")]
static AT_EXIT: extern "C" fn() = {
    extern "C" fn end() {
        stats::report(ENTRIES);
    }
    end
};

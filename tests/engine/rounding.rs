//! The caller's floating-point control word changes no product, and no product changes it.

use crate::methods::wrapped_length;
use crate::operands::Operands;
use crate::oracle::{Modulus, big, is_product};
use crate::{backends, multiplier, ntt, primes};
use fermat_mul::Backend;
use std::ops::ControlFlow::Continue;
use word::*;

/// MXCSR.
#[cfg(target_arch = "x86_64")]
mod word {
    use std::arch::asm;

    /// Round to nearest, with every exception masked.
    pub const DEFAULT: u32 = 0x1f80;
    pub const DOWN: u32 = DEFAULT | 0x2000;
    pub const UP: u32 = DEFAULT | 0x4000;
    pub const TO_ZERO: u32 = DEFAULT | 0x6000;
    pub const WITHOUT_DENORMALS: u32 = DEFAULT | 0x8040;
    pub const TRAP_ALL_BUT_INEXACT: u32 = 0x1000;
    pub const TRAP_ALL: u32 = 0;

    /// Without the sticky flags.
    pub fn control_word() -> u32 {
        let mut word = 0u32;
        // SAFETY: stores four bytes into `word`.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut word, options(nostack)) };
        word & !0x3f
    }

    pub fn load(word: u32) {
        // SAFETY: the word has no reserved bit, and the tests compute nothing on floats while it is set.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const word, options(nostack)) };
    }
}

/// FPCR. Most cores have no traps, and read those bits back as zeros.
#[cfg(target_arch = "aarch64")]
mod word {
    use std::arch::asm;

    pub const DEFAULT: u32 = 0;
    pub const UP: u32 = 1 << 22;
    pub const DOWN: u32 = 2 << 22;
    pub const TO_ZERO: u32 = 3 << 22;
    pub const WITHOUT_DENORMALS: u32 = 1 << 24;
    pub const TRAP_ALL_BUT_INEXACT: u32 = 0x8f00;
    pub const TRAP_ALL: u32 = 0x9f00;

    pub fn control_word() -> u32 {
        let word: u64;
        // SAFETY: writes only its output.
        unsafe { asm!("mrs {}, fpcr", out(reg) word, options(nostack)) };
        word as u32
    }

    pub fn load(word: u32) {
        // SAFETY: the word has no reserved bit, and the tests compute nothing on floats while it is set.
        unsafe { asm!("msr fpcr, {}", in(reg) u64::from(word), options(nostack)) };
    }
}

/// Runs `job` as a foreign caller with this control word would.
fn under<T>(word: u32, job: impl FnOnce() -> T) -> T {
    load(word);
    let (before, result, after) = (control_word(), job(), control_word());
    load(DEFAULT);
    assert_eq!(after, before, "the control word was changed");
    result
}

#[test]
fn products_and_their_tables_are_exact_under_every_control_word() {
    let mut operands = Operands::new(1);
    for (backend, prime) in backends().flat_map(|backend| primes().map(|prime| (backend, prime))) {
        let options = ntt().backend(backend).prime(prime);
        let (n, modulus) = (wrapped_length(options, 1000), Modulus::Plus(1024));
        for word in [DOWN, UP, TO_ZERO, WITHOUT_DENORMALS, TRAP_ALL_BUT_INEXACT, TRAP_ALL] {
            let (a, b, mut r) = (operands.random(n), operands.random(n), vec![0; 2 * n]);
            let (mut multiplier, mut reused) = (multiplier(options), r.clone());
            let residue = under(word, || {
                multiplier.mul(&mut r, &a, &b)?;
                let prepared = multiplier.prepare(&b, n, 1)?;
                multiplier.mul_prepared(&mut reused, &a, &prepared)?;
                modulus.multiply(&mut multiplier, &a, &b)
            });
            assert!(big(&residue.unwrap()) == modulus.expected(&a, &b), "{multiplier:?} under {word:#x}");
            assert!(is_product(&r, &a, &b) && reused == r, "{multiplier:?} under {word:#x}");
        }
    }
}

/// Threads inherit the control word.
#[test]
fn threads_are_exact_and_the_callback_has_the_callers_word() {
    let a = Operands::new(2).random(50_000);
    for backend in
        backends().filter(|backend| matches!(backend, Backend::Avx512 | Backend::Avx2 | Backend::Neon))
    {
        for word in [DOWN, UP & !DEFAULT] {
            let (mut multiplier, mut r) = (multiplier(ntt().backend(backend).threads(2)), vec![0; 100_000]);
            multiplier.set_progress(move |_| {
                assert_eq!(control_word(), word);
                Continue(())
            });
            under(word, || multiplier.sqr(&mut r, &a)).unwrap();
            assert!(is_product(&r, &a, &a), "{backend} under {word:#x}");
        }
    }
}

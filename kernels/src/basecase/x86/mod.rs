//! The base cases of x86-64.

mod adx;
mod ifma;

use super::{BaseCase, Splits, fixed, portable, strips};
use crate::ntt::lanes::Scalar;
use crate::ntt::lanes::x86::{Avx2, Avx512, Ifma};
use adx::Adx;

/// The products on limbs.
macro_rules! on_limbs {
    () => {
        fn detect(self) {
            Adx::detect();
        }

        #[inline(always)]
        fn mul_balanced(self, r: &mut [u64], a: &[u64], b: &[u64]) {
            if let Some(adx) = Adx::try_new() {
                fixed::mul_strip(adx, r, a, b)
            } else {
                Scalar.mul_balanced(r, a, b)
            }
        }

        #[inline]
        fn has_assembly(self) -> bool {
            Adx::try_new().is_some()
        }

        #[inline]
        fn mul(self, r: &mut [u64], a: &[u64], b: &[u64]) {
            if let Some(adx) = Adx::try_new() { strips::mul(adx, r, a, b) } else { portable::mul(r, a, b) }
        }

        #[inline]
        fn sqr(self, r: &mut [u64], a: &[u64]) {
            if let Some(adx) = Adx::try_new() { strips::sqr(adx, r, a) } else { portable::sqr(r, a) }
        }
    };
}

impl BaseCase for Avx2 {
    on_limbs!();
}

impl BaseCase for Avx512 {
    on_limbs!();
}

impl BaseCase for Ifma {
    on_limbs!();

    #[inline]
    fn radix52_scratch_words(self, an: usize, bn: usize) -> usize {
        ifma::scratch_words(an, bn)
    }

    #[inline]
    fn mul_radix52(self, r: &mut [u64], a: &[u64], b: &[u64], splits: Splits, scratch: &mut [u64]) {
        // SAFETY: the lanes prove the features that these functions enable.
        unsafe {
            if ifma::registers::suits(a, b) {
                ifma::registers::mul(r, a, b)
            } else {
                ifma::mul(r, a, b, splits, scratch)
            }
        }
    }
}

//! The base cases of x86-64.

/// Calls `$function::<N>` for the `N` among `$lengths` that equals `$length`.
macro_rules! for_length {
    ($length:expr, $($lengths:literal)*, $function:ident $arguments:tt) => {
        match $length {
            $($lengths => $function::<$lengths> $arguments,)*
            _ => unreachable!("no kernel of this length"),
        }
    };
}

mod adx;
mod ifma;

use super::{BaseCase, portable};
use crate::ntt::lanes::x86::{Avx2, Avx512, Ifma};
use std::arch::is_x86_feature_detected;

/// The products on limbs. Haswell has AVX2 without ADX.
macro_rules! on_limbs {
    () => {
        #[inline]
        fn mul(self, r: &mut [u64], a: &[u64], b: &[u64]) {
            if is_x86_feature_detected!("adx") {
                // SAFETY: ADX is detected, and the lanes prove BMI2.
                unsafe { adx::mul(r, a, b) }
            } else {
                portable::mul(r, a, b)
            }
        }

        #[inline]
        fn sqr(self, r: &mut [u64], a: &[u64]) {
            // SAFETY: as above.
            if is_x86_feature_detected!("adx") { unsafe { adx::sqr(r, a) } } else { portable::sqr(r, a) }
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
    fn mul_radix52(self, r: &mut [u64], a: &[u64], b: &[u64], karatsuba: usize, scratch: &mut [u64]) {
        // SAFETY: the lanes prove the features that these functions enable.
        unsafe {
            if ifma::registers::suits(a, b) {
                ifma::registers::mul(r, a, b)
            } else {
                ifma::mul(r, a, b, karatsuba, scratch)
            }
        }
    }
}

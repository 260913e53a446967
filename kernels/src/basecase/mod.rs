//! The products at the bottom of every recursion.
//!
//! [`mul`] and [`sqr`] are schoolbook products on 64-bit limbs. [`mul_radix52`] converts to 52-bit digits
//! for IFMA. Each overwrites all of `r`, and panics if a length is wrong.

#[cfg(target_arch = "x86_64")]
mod adx;
#[cfg(target_arch = "x86_64")]
mod ifma;
mod portable;

use crate::cpu::Cpu;
#[cfg(target_arch = "x86_64")]
use crate::cpu::Isa;

/// Whether [`mul`] and [`sqr`] run on `mulx`, `adcx` and `adox`. Haswell has AVX2 without the last two.
#[inline]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
fn uses_adx(cpu: Cpu) -> bool {
    #[cfg(target_arch = "x86_64")]
    return !matches!(cpu.0, Isa::Portable) && std::arch::is_x86_feature_detected!("adx");
    #[cfg(not(target_arch = "x86_64"))]
    false
}

/// `r = a * b`, for `a.len() >= b.len() >= 1`.
#[inline]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
pub fn mul(cpu: Cpu, r: &mut [u64], a: &[u64], b: &[u64]) {
    #[cfg(target_arch = "x86_64")]
    if uses_adx(cpu) {
        // SAFETY: ADX was just detected, and every back end but the portable one has BMI2.
        return unsafe { adx::mul(r, a, b) };
    }
    portable::mul(r, a, b);
}

/// `r = a * a`, for `a` not empty.
#[inline]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
pub fn sqr(cpu: Cpu, r: &mut [u64], a: &[u64]) {
    #[cfg(target_arch = "x86_64")]
    if uses_adx(cpu) {
        // SAFETY: ADX was just detected, and every back end but the portable one has BMI2.
        return unsafe { adx::sqr(r, a) };
    }
    portable::sqr(r, a);
}

/// The scratch words of [`mul_radix52`]: none if its stack buffer is enough.
/// Never falls as a length grows, and is bounded in terms of `bn` alone.
#[inline]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
pub fn radix52_scratch_words(cpu: Cpu, an: usize, bn: usize) -> usize {
    match cpu.0 {
        #[cfg(target_arch = "x86_64")]
        Isa::Ifma(_) => ifma::scratch_words(an, bn),
        _ => 0,
    }
}

/// `r = a * b`, for `a.len() >= b.len() >= 1`, on 52-bit digits; a square if `a` and `b` are one slice.
/// A back end without IFMA falls back on [`mul`].
///
/// Karatsuba's method splits operands of at least `karatsuba` vectors of eight digits, where `karatsuba`
/// is from 2 to 64. `scratch` may hold anything.
#[inline]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
pub fn mul_radix52(cpu: Cpu, r: &mut [u64], a: &[u64], b: &[u64], karatsuba: usize, scratch: &mut [u64]) {
    match cpu.0 {
        // SAFETY: the token proves the features that the function enables.
        #[cfg(target_arch = "x86_64")]
        Isa::Ifma(_) => unsafe { ifma::mul(r, a, b, karatsuba, scratch) },
        _ => mul(cpu, r, a, b),
    }
}

//! The products at the bottom of every recursion.
//!
//! [`mul`] and [`sqr`] are schoolbook products on 64-bit limbs. [`mul_radix52`] converts to 52-bit digits
//! for IFMA. Each overwrites all of `r`, and panics if a length is wrong.

// Other architectures have one way to multiply, and ignore the arguments that choose among them.
#![cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]

/// Calls `$function::<N>` for the `N` among `$lengths` that equals `$length`.
#[cfg(target_arch = "x86_64")]
macro_rules! for_length {
    ($length:expr, $($lengths:literal)*, $function:ident $arguments:tt) => {
        match $length {
            $($lengths => $function::<$lengths> $arguments,)*
            _ => unreachable!("no kernel of this length"),
        }
    };
}

#[cfg(target_arch = "x86_64")]
mod adx;
#[cfg(target_arch = "x86_64")]
mod ifma;
mod portable;

use crate::cpu::Cpu;
#[cfg(target_arch = "x86_64")]
use crate::cpu::Isa;

/// Whether [`mul`] and [`sqr`] run on `mulx`, `adcx` and `adox`. Haswell has AVX2 without the last two.
#[cfg(target_arch = "x86_64")]
#[inline]
fn uses_adx(cpu: Cpu) -> bool {
    !matches!(cpu.0, Isa::Portable) && std::arch::is_x86_feature_detected!("adx")
}

/// `r = a * b`, for `a.len() >= b.len() >= 1`.
#[inline]
pub fn mul(cpu: Cpu, r: &mut [u64], a: &[u64], b: &[u64]) {
    // The shortest products cost less than the choice of a kernel.
    if a.len() <= 2 {
        return portable::mul_two_limbs(r, a, b);
    }
    #[cfg(target_arch = "x86_64")]
    if uses_adx(cpu) {
        // SAFETY: ADX was just detected, and every back end but the portable one has BMI2.
        return unsafe { adx::mul(r, a, b) };
    }
    portable::mul(r, a, b);
}

/// `r = a * a`, for `a` not empty.
#[inline]
pub fn sqr(cpu: Cpu, r: &mut [u64], a: &[u64]) {
    if a.len() <= 2 {
        return portable::mul_two_limbs(r, a, a);
    }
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
/// is clamped to the range from 2 to 9. `scratch` may hold anything.
#[inline]
pub fn mul_radix52(cpu: Cpu, r: &mut [u64], a: &[u64], b: &[u64], karatsuba: usize, scratch: &mut [u64]) {
    match cpu.0 {
        // SAFETY: the token proves the features that the function enables.
        #[cfg(target_arch = "x86_64")]
        Isa::Ifma(_) if ifma::registers::suits(a, b) => unsafe { ifma::registers::mul(r, a, b) },
        // SAFETY: as above.
        #[cfg(target_arch = "x86_64")]
        Isa::Ifma(_) => unsafe { ifma::mul(r, a, b, karatsuba, scratch) },
        _ => mul(cpu, r, a, b),
    }
}

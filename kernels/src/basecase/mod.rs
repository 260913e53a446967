//! The products at the bottom of every recursion.
//!
//! [`mul`] and [`sqr`] are schoolbook products on 64-bit limbs. [`mul_radix52`] converts to 52-bit digits
//! for IFMA. Each overwrites all of `r`, and panics if a length is wrong.

/// Calls `$function::<N>` for the `N` among `$lengths` that equals `$length`.
macro_rules! for_length {
    ($length:expr, $($lengths:literal)*, $function:ident $arguments:tt) => {
        match $length {
            $($lengths => $function::<$lengths> $arguments,)*
            _ => unreachable!("no kernel of this length"),
        }
    };
}

/// Calls `$steps!` with `i`, `i + 1` and a name, for each `i < $width`.
#[allow(unused_macros)] // where there is no assembly
macro_rules! for_width {
    ($width:expr, $steps:ident) => {
        match $width {
            1 => $steps!(0 1 s0),
            2 => $steps!(0 1 s0, 1 2 s1),
            3 => $steps!(0 1 s0, 1 2 s1, 2 3 s2),
            4 => $steps!(0 1 s0, 1 2 s1, 2 3 s2, 3 4 s3),
            5 => $steps!(0 1 s0, 1 2 s1, 2 3 s2, 3 4 s3, 4 5 s4),
            6 => $steps!(0 1 s0, 1 2 s1, 2 3 s2, 3 4 s3, 4 5 s4, 5 6 s5),
            7 => $steps!(0 1 s0, 1 2 s1, 2 3 s2, 3 4 s3, 4 5 s4, 5 6 s5, 6 7 s6),
            8 => $steps!(0 1 s0, 1 2 s1, 2 3 s2, 3 4 s3, 4 5 s4, 5 6 s5, 6 7 s6, 7 8 s7),
            _ => unreachable!(),
        }
    };
}

#[cfg(target_arch = "aarch64")]
mod aarch64;
mod fixed;
mod portable;
mod row;
mod strips;
#[cfg(test)]
mod tests;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use portable::mul_two_limbs;

use crate::cpu::Cpu;
use crate::ntt::lanes::Scalar;

/// The functions of this module for one instruction set. What it does not define is plain Rust.
trait BaseCase: Copy {
    /// Looks for instructions that the lanes do not prove.
    fn detect(self) {}

    #[inline(never)]
    fn mul_balanced(self, r: &mut [u64], a: &[u64], b: &[u64]) {
        if a.len() <= 2 { mul_two_limbs(r, a, b) } else { self.mul(r, a, b) }
    }

    #[inline]
    fn has_assembly(self) -> bool {
        false
    }

    #[inline]
    fn mul(self, r: &mut [u64], a: &[u64], b: &[u64]) {
        portable::mul(r, a, b);
    }

    #[inline]
    fn sqr(self, r: &mut [u64], a: &[u64]) {
        portable::sqr(r, a);
    }

    #[inline]
    fn radix52_scratch_words(self, _an: usize, _bn: usize) -> usize {
        0
    }

    #[inline]
    fn mul_radix52(self, r: &mut [u64], a: &[u64], b: &[u64], _: Splits, _scratch: &mut [u64]) {
        self.mul(r, a, b);
    }
}

impl BaseCase for Scalar {}

/// Called whenever a `Cpu` is made.
pub(crate) fn detect(cpu: Cpu) {
    on_cpu!(cpu, v => v.detect());
}

/// [`mul`] for equal lengths of 1 to 8 limbs, with one jump between the caller and the arithmetic.
#[inline(always)]
pub fn mul_balanced(cpu: Cpu, r: &mut [u64], a: &[u64], b: &[u64]) {
    on_cpu!(cpu, v => v.mul_balanced(r, a, b))
}

/// Whether [`mul`] and [`sqr`] have assembly for this CPU.
#[inline]
pub fn has_assembly(cpu: Cpu) -> bool {
    on_cpu!(cpu, v => v.has_assembly())
}

/// `r = a * b`, for `a.len() >= b.len() >= 1`.
#[inline]
pub fn mul(cpu: Cpu, r: &mut [u64], a: &[u64], b: &[u64]) {
    // The shortest products cost less than the choice of a kernel.
    if a.len() <= 2 {
        return mul_two_limbs(r, a, b);
    }
    on_cpu!(cpu, v => v.mul(r, a, b))
}

/// `r = a * a`, for `a` not empty.
#[inline]
pub fn sqr(cpu: Cpu, r: &mut [u64], a: &[u64]) {
    if a.len() <= 2 {
        return mul_two_limbs(r, a, a);
    }
    on_cpu!(cpu, v => v.sqr(r, a))
}

/// The least sizes at which [`mul_radix52`] splits its operands.
#[derive(Clone, Copy, Debug)]
pub struct Splits {
    /// For Karatsuba's method, in vectors of eight digits. It is clamped to the range from 2 to 9.
    pub karatsuba: usize,
    /// For Toom-4, in limbs. It takes only nearly equal lengths, of 150 to 1,430 limbs.
    pub toom4: usize,
}

/// The scratch words of [`mul_radix52`]: none if `bn <= 32`.
/// Never falls as a length grows, and is bounded in terms of `bn` alone.
#[inline]
pub fn radix52_scratch_words(cpu: Cpu, an: usize, bn: usize) -> usize {
    on_cpu!(cpu, v => v.radix52_scratch_words(an, bn))
}

/// `r = a * b`, for `a.len() >= b.len() >= 1`, on 52-bit digits; a square if `a` and `b` are one slice.
/// A back end without IFMA falls back on [`mul`].
/// `scratch` may hold anything.
#[inline]
pub fn mul_radix52(cpu: Cpu, r: &mut [u64], a: &[u64], b: &[u64], splits: Splits, scratch: &mut [u64]) {
    on_cpu!(cpu, v => v.mul_radix52(r, a, b, splits, scratch))
}

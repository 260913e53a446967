//! Products below the range of the NTT: a base case, Karatsuba's method and Toom-3.
//!
//! A product of a slice by that same slice is a square, at every level of the recursion.

mod karatsuba;
pub mod thresholds;
mod toom3;

use fermat_mul_kernels::basecase;
use fermat_mul_kernels::cpu::Cpu;
use fermat_mul_kernels::limbs::add_assign;
use thresholds::{Tuning, WITHOUT_SCRATCH};

/// Whether the NTT is the faster way to a product of `an >= bn` limbs.
#[inline]
pub fn prefers_ntt(cpu: Cpu, an: usize, bn: usize, square: bool) -> bool {
    bn > WITHOUT_SCRATCH && Tuning::of(cpu).prefers_ntt(an, bn, square)
}

/// The scratch words that [`mul`] needs for `an >= bn >= 1`.
#[inline]
pub fn scratch_words(cpu: Cpu, an: usize, bn: usize) -> usize {
    if bn <= WITHOUT_SCRATCH { 0 } else { Recursion::new(cpu).scratch_words(an, bn) }
}

/// Scratch words that serve for `short` limbs times any length up to `long >= short`.
pub fn scratch_bound(cpu: Cpu, long: usize, short: usize) -> usize {
    split_words(2 * short) + basecase::radix52_scratch_words(cpu, long, short)
}

/// `r = a * b`, for `a.len() >= b.len() >= 1`. `scratch` may hold anything.
///
/// No length or address may depend on what `scratch` holds: in a host, a signal handler can overwrite it meanwhile.
#[inline]
pub fn mul(cpu: Cpu, r: &mut [u64], a: &[u64], b: &[u64], scratch: &mut [u64]) {
    Recursion::new(cpu).mul(r, a, b, scratch);
}

/// The most limbs that [`mul_tiny`] takes.
pub const TINY: usize = 8;

/// `r = a * b`, for `TINY >= a.len() >= b.len() >= 1`, in the fewest instructions: it reads no threshold, and
/// needs no scratch.
#[inline(always)]
pub fn mul_tiny(cpu: Cpu, r: &mut [u64], a: &[u64], b: &[u64]) {
    if a.len() <= 2 {
        basecase::mul_two_limbs(r, a, b);
    } else if a.len() != b.len() {
        basecase::mul(cpu, r, a, b);
    } else if a.as_ptr() == b.as_ptr() && a.len() > 4 {
        // A shorter square saves less than its loops cost.
        basecase::sqr(cpu, r, a);
    } else {
        basecase::mul_balanced(cpu, r, a, b);
    }
}

/// A back end with the thresholds to run it by.
#[derive(Clone, Copy)]
pub struct Recursion<'a> {
    /// The back end.
    pub cpu: Cpu,
    /// Its thresholds.
    pub tuning: &'a Tuning,
}

/// The scratch words that the splits of any product need, when no operand has more than `n >= 1` limbs.
///
/// By induction on `n`, with `h = ceil(n / 2)` and `k = ceil(n / 3)`. Slicing and Karatsuba keep at most
/// `2 h` words and recurse on `h` limbs: `5 h <= 3 n + 3`. Toom-3 keeps `6 k + 6` and recurses on
/// `k + 1 <= h`: `9 k + 9 <= 3 n + 15`. Each level lowers `ceil(log2 n)`, which pays for the constant.
#[inline]
fn split_words(n: usize) -> usize {
    3 * n + 15 * n.next_power_of_two().ilog2() as usize
}

impl Recursion<'_> {
    /// With the thresholds in use.
    #[inline]
    pub fn new(cpu: Cpu) -> Self {
        Self { cpu, tuning: Tuning::of(cpu) }
    }

    /// The scratch words of [`Self::mul`], for a product or a square: what the first split keeps, the bound
    /// on the splits below it, and the need of the largest base case that can be reached.
    #[inline(never)]
    pub fn scratch_words(self, an: usize, bn: usize) -> usize {
        let (mul, sqr) = (self.tuning.mul.karatsuba, self.tuning.sqr.karatsuba);
        if bn < mul.min(sqr) {
            return basecase::radix52_scratch_words(self.cpu, an, bn);
        }
        let half = an.div_ceil(2);
        let splits = if bn <= half {
            bn + split_words(bn)
        } else if toom3::suits(an, bn) {
            split_words(an)
        } else {
            2 * half + split_words(half)
        };
        splits + basecase::radix52_scratch_words(self.cpu, an, bn.min(mul.max(sqr)))
    }

    /// `r = a * b`, for `a.len() >= b.len() >= 1`.
    #[inline(always)]
    pub fn mul(self, r: &mut [u64], a: &[u64], b: &[u64], scratch: &mut [u64]) {
        let square = std::ptr::eq(a, b);
        let from = if square { &self.tuning.sqr } else { &self.tuning.mul };
        if b.len() >= from.karatsuba {
            self.split(r, a, b, scratch);
        } else if b.len() >= self.tuning.radix52_width && a.len() * b.len() >= from.radix52_area {
            basecase::mul_radix52(self.cpu, r, a, b, from.radix52, scratch);
        } else if square {
            basecase::sqr(self.cpu, r, a);
        } else {
            basecase::mul(self.cpu, r, a, b);
        }
    }

    #[inline(never)]
    fn split(self, r: &mut [u64], a: &[u64], b: &[u64], scratch: &mut [u64]) {
        let from = if std::ptr::eq(a, b) { &self.tuning.sqr } else { &self.tuning.mul };
        if b.len() <= a.len().div_ceil(2) {
            self.mul_in_slices(r, a, b, scratch);
        } else if b.len() >= from.toom3 && toom3::suits(a.len(), b.len()) {
            toom3::mul(self, r, a, b, scratch);
        } else {
            karatsuba::mul(self, r, a, b, scratch);
        }
    }

    /// Multiplies `b` by slices of `a` of its own length. Keeps `b.len()` scratch words.
    fn mul_in_slices(self, r: &mut [u64], a: &[u64], b: &[u64], scratch: &mut [u64]) {
        let n = b.len();
        let (overlap, scratch) = scratch.split_at_mut(n);
        self.mul(&mut r[..2 * n], &a[..n], b, scratch);
        for (i, slice) in a.chunks(n).enumerate().skip(1) {
            let r = &mut r[i * n..][..n + slice.len()];
            overlap.copy_from_slice(&r[..n]);
            self.mul(r, b, slice, scratch);
            add_assign(r, overlap);
        }
    }
}

//! Short products whose columns all stay in registers.
//!
//! Here the operand is shifted, one lane at a time, and not the sums. That wastes lanes at both of its ends,
//! but takes `b` by the digit and not by the vector, and leaves next to no work for each output vector.

use super::digits::{Packer, broadcast, digits_for, unpack, vectors_for};
use std::arch::x86_64::*;

/// Two accumulators for each output vector and the shifted operand take 26 of the 32 registers.
const MAX_VECTORS: usize = 5;

/// Whether [`mul`] takes `a.len() >= b.len()`. It pads `b` to the length of `a` and does not use the symmetry
/// of a square, so each of those is allowed only while it wastes less than the other kernels do.
#[inline]
pub(crate) fn suits(a: &[u64], b: &[u64]) -> bool {
    let longest = if std::ptr::eq(a, b) { 17 } else { 32 };
    (5..=longest).contains(&a.len()) && a.len() - b.len() <= 5
}

with_ifma!(
    /// `r = a * b`, for operands that [`suits`] accepts.
    pub(crate) fn mul(r: &mut [u64], a: &[u64], b: &[u64]) {
        for_length!(
            a.len(),
            5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32,
            mul_fixed(r, a, b)
        );
    }

    /// `r = a * b`, where `a` has `LIMBS` limbs and `b` no more.
    #[inline(never)]
    #[allow(unconditional_panic)] // in the turns that `unrolled!` leaves out
    fn mul_fixed<const LIMBS: usize>(r: &mut [u64], a: &[u64], b: &[u64]) {
        assert!(a.len() == LIMBS && b.len() <= LIMBS && r.len() == LIMBS + b.len());
        let digits = const { digits_for(LIMBS) };
        let vectors = const { vectors_for(LIMBS) };
        let zero = _mm512_setzero_si512();
        let (mut factors, mut shifted) = ([zero; MAX_VECTORS], [zero; MAX_VECTORS + 1]);
        // `b` may end before the last vector does.
        unrolled!(i in ..vectors_for(LIMBS) => {
            shifted[i] = unpack(a, i);
            factors[i] = if i + 1 < vectors || i < vectors_for(b.len()) { unpack(b, i) } else { zero };
        });

        // Each sum takes at most 40 halves of products, so stays below 2^58.
        let (mut low, mut high) = ([zero; 2 * MAX_VECTORS], [zero; 2 * MAX_VECTORS]);
        unrolled!(lane in ..8 => {
            let occupied = (digits + lane).div_ceil(8);
            if lane > 0 {
                for i in (0..occupied).rev() {
                    let below = if i == 0 { zero } else { shifted[i - 1] };
                    shifted[i] = _mm512_alignr_epi64::<7>(shifted[i], below);
                }
            }
            for j in 0..(digits - lane).div_ceil(8) {
                let factor = broadcast(&factors[j], lane);
                for i in 0..occupied {
                    low[i + j] = _mm512_madd52lo_epu64(low[i + j], shifted[i], factor);
                    high[i + j] = _mm512_madd52hi_epu64(high[i + j], shifted[i], factor);
                }
            }
        });

        // A high half belongs one lane up.
        let mut packer = Packer::new(r);
        unrolled!(k in ..vectors_for(2 * LIMBS) => {
            let below = k.checked_sub(1).map_or(zero, |previous| high[previous]);
            packer.push(_mm512_add_epi64(low[k], _mm512_alignr_epi64::<7>(high[k], below)));
        });
    }
);

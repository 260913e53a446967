//! Schoolbook products of digit vectors, by output vector, so that sums never leave the registers.
//!
//! A *tile* multiplies one vector of `a` by the eight digits of one vector of `b`, in 16 IFMA. The product
//! by digit s belongs s lanes up, and its high half s + 1 lanes up. Instead of shifting operands, each
//! shift has its own accumulator: all the tiles of an output vector are summed first, and shifted once.
//! So every load is aligned, and no lane multiplies padding except in an operand's top vector.

use super::digits::Vector;
use std::arch::x86_64::*;

/// Entry s holds columns that belong s lanes above their place.
type Shifted = [__m512i; 9];

/// The weight of a product whose shorter operand has `vectors` vectors:
/// a column sums a low and a high half for each digit.
pub(super) const fn weight(vectors: usize) -> usize {
    16 * vectors
}

with_ifma! {
    #[inline]
    fn add_tile(sums: &mut Shifted, x: &Vector, y: &Vector) {
        for (s, &digit) in y.lanes().iter().enumerate() {
            let digit = _mm512_set1_epi64(digit);
            sums[s] = _mm512_madd52lo_epu64(sums[s], x.get(), digit);
            sums[s + 1] = _mm512_madd52hi_epu64(sums[s + 1], x.get(), digit);
        }
    }

    /// The columns of one output vector, from its own sums and those of the vector below.
    #[inline]
    fn columns(sums: &Shifted, below: &Shifted) -> __m512i {
        let add = |x, y| _mm512_add_epi64(x, y);
        let first = add(sums[0], below[8]);
        let second = add(_mm512_alignr_epi64::<7>(sums[1], below[1]), _mm512_alignr_epi64::<6>(sums[2], below[2]));
        let third = add(_mm512_alignr_epi64::<5>(sums[3], below[3]), _mm512_alignr_epi64::<4>(sums[4], below[4]));
        let fourth = add(_mm512_alignr_epi64::<3>(sums[5], below[5]), _mm512_alignr_epi64::<2>(sums[6], below[6]));
        add(add(add(first, _mm512_alignr_epi64::<1>(sums[7], below[7])), second), add(third, fourth))
    }

    /// Hands `emit` the `a.len() + b.len()` column vectors of `a * b` with their indices, the lowest first.
    #[inline]
    pub(super) fn mul(a: &[Vector], b: &[Vector], mut emit: impl FnMut(usize, __m512i)) {
        let zeros = [_mm512_setzero_si512(); 9];
        let mut below = zeros;
        for k in 0..a.len() + b.len() {
            let mut sums = zeros;
            for j in (k + 1).saturating_sub(a.len())..b.len().min(k + 1) {
                // SAFETY: the range is that of all `j < b.len()` with `0 <= k - j < a.len()`.
                unsafe { add_tile(&mut sums, a.get_unchecked(k - j), b.get_unchecked(j)) };
            }
            emit(k, columns(&sums, &below));
            below = sums;
        }
    }

    /// As [`mul`] for `a * a`. Mirrored tiles give the same columns, so one of each pair is doubled.
    #[inline]
    pub(super) fn sqr(a: &[Vector], mut emit: impl FnMut(usize, __m512i)) {
        let zeros = [_mm512_setzero_si512(); 9];
        let mut below = zeros;
        for k in 0..2 * a.len() {
            let mut sums = zeros;
            for j in (k + 1).saturating_sub(a.len())..k.div_ceil(2) {
                // SAFETY: the range is that of all `j` with `j < k - j < a.len()`.
                unsafe { add_tile(&mut sums, a.get_unchecked(k - j), a.get_unchecked(j)) };
            }
            for sum in &mut sums {
                *sum = _mm512_add_epi64(*sum, *sum);
            }
            if k % 2 == 0 {
                add_tile(&mut sums, &a[k / 2], &a[k / 2]);
            }
            emit(k, columns(&sums, &below));
            below = sums;
        }
    }
}

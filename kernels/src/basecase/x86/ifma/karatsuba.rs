//! Karatsuba's method on digit vectors. Products stay uncarried, so recombining them is one pass of vector
//! additions, and a split pays from a few vectors on.

use super::digits::{FRINGE_WEIGHT, MAX_WEIGHT, Vector, abs_diff, add_assign, has_weight, lighten};
use super::{horner, schoolbook};
use std::arch::x86_64::*;

/// The greatest weight that [`light_product`] leaves. Four such columns can be added, and the fringes.
const LIGHT: usize = (MAX_WEIGHT - FRINGE_WEIGHT) / 4;

/// The scratch vectors of [`product`] for operands of up to `n >= 1` vectors.
///
/// A split keeps at most `2 h` vectors and recurses on at most `h = ceil(n / 2)`.
/// As `2 h <= n + 1`, by induction it needs `2 h + (2 h + 2 ceil(log2 h)) <= 2 n + 2 ceil(log2 n)`.
/// The last split keeps two differences more, of at most a leaf each.
#[inline]
pub(super) const fn scratch_vectors(n: usize) -> usize {
    2 * n + 2 * n.next_power_of_two().ilog2() as usize + 2 * schoolbook::MAX_VECTORS
}

with_ifma!(
    /// Sets the `a.len() + b.len()` column vectors of `r` to `a * b`, and returns their weight.
    /// It is a square if `a` and `b` are one slice. Operands of `threshold` vectors or more are split,
    /// where `2 <= threshold <= schoolbook::MAX_VECTORS + 1`.
    #[inline]
    pub(super) fn product(
        r: &mut [Vector],
        a: &[Vector],
        b: &[Vector],
        threshold: usize,
        scratch: &mut [Vector],
    ) -> usize {
        let (a, b) = if a.len() >= b.len() { (a, b) } else { (b, a) };
        let (square, balanced) = (std::ptr::eq(a, b), a.len() == b.len());
        let weight = if b.len() < threshold {
            if square {
                for_length!(b.len(), 1 2 3 4 5 6 7 8, sqr_leaf(r, a));
            } else if balanced && a.len() >= horner::MIN_VECTORS {
                balanced_leaf(r, a, b);
            } else {
                for_length!(b.len(), 1 2 3 4 5 6 7 8, mul_leaf(r, a, b));
            }
            schoolbook::weight(b.len())
        } else if balanced && !square && (2 * horner::MIN_VECTORS..2 * threshold - 1).contains(&a.len()) {
            for_length!(a.len(), 8 9 10 11 12 13 14 15 16, last_split(r, a, b, scratch))
        } else if b.len() <= a.len().div_ceil(2) {
            split_longer(r, a, b, threshold, scratch)
        } else {
            split_both(r, a, b, threshold, scratch)
        };
        debug_assert!(has_weight(r, weight));
        weight
    }

    /// As [`product`], with a weight of at most [`LIGHT`].
    #[inline]
    pub(super) fn light_product(
        r: &mut [Vector],
        a: &[Vector],
        b: &[Vector],
        threshold: usize,
        scratch: &mut [Vector],
    ) -> usize {
        let weight = product(r, a, b, threshold, scratch);
        if weight <= LIGHT {
            return weight;
        }
        lighten(r);
        debug_assert!(has_weight(r, 2));
        2
    }

    #[inline]
    fn balanced_leaf(r: &mut [Vector], a: &[Vector], b: &[Vector]) {
        use horner::mul;
        for_length!(a.len(), 4 5 6 7 8, mul(r, a, b));
    }

    #[inline(never)]
    fn mul_leaf<const N: usize>(r: &mut [Vector], a: &[Vector], b: &[Vector]) {
        assert!(r.len() == a.len() + N && a.len() >= N);
        schoolbook::mul::<N>(|k| a[k], a.len(), b.try_into().unwrap(), |k, columns| r[k] = columns);
    }

    #[inline(never)]
    fn sqr_leaf<const N: usize>(r: &mut [Vector], a: &[Vector]) {
        assert!(r.len() == 2 * N);
        schoolbook::sqr::<N>(a.try_into().unwrap(), |k, columns| r[k] = columns);
    }

    /// `a0 b + a1 b X`, for `b` no longer than `a0`.
    #[inline(never)]
    fn split_longer(
        r: &mut [Vector],
        a: &[Vector],
        b: &[Vector],
        threshold: usize,
        scratch: &mut [Vector],
    ) -> usize {
        let half = a.len().div_ceil(2);
        let (overlap, scratch) = scratch.split_at_mut(b.len());
        let low = light_product(&mut r[..half + b.len()], &a[..half], b, threshold, scratch);
        overlap.copy_from_slice(&r[half..half + b.len()]);
        let high = light_product(&mut r[half..], &a[half..], b, threshold, scratch);
        add_assign(&mut r[half..], overlap);
        low + high
    }

    /// `a0 b0 + (a0 b0 + a1 b1 - (a0 - a1) (b0 - b1)) X + a1 b1 X^2`, for `b` longer than `a0`.
    #[inline(never)]
    fn split_both(
        r: &mut [Vector],
        a: &[Vector],
        b: &[Vector],
        threshold: usize,
        scratch: &mut [Vector],
    ) -> usize {
        let half = a.len().div_ceil(2);
        let ((a0, a1), (b0, b1)) = (a.split_at(half), b.split_at(half));
        let (cross, scratch) = scratch.split_at_mut(2 * half);
        let (low, high) = r.split_at_mut(2 * half);

        let (a_difference, b_difference) = low.split_at_mut(half);
        let a_negative = abs_diff::<0>(a_difference, a0, a1);
        let (b_negative, b_difference) = if std::ptr::eq(a, b) {
            (a_negative, &*a_difference)
        } else {
            (abs_diff::<0>(b_difference, b0, b1), &*b_difference)
        };
        let cross_weight = light_product(cross, a_difference, b_difference, threshold, scratch);
        let low_weight = light_product(low, a0, b0, threshold, scratch);
        let high_weight = light_product(high, a1, b1, threshold, scratch);

        recombine(low, high, cross, a_negative == b_negative);
        low_weight + high_weight + low_weight.max(high_weight) + cross_weight
    }

    /// [`split_both`] for `N` vectors each, into three leaves. Each difference is formed a leaf before its use.
    #[inline(never)]
    fn last_split<const N: usize>(
        r: &mut [Vector],
        a: &[Vector],
        b: &[Vector],
        scratch: &mut [Vector],
    ) -> usize {
        assert!(r.len() == 2 * N && a.len() == N && b.len() == N);
        let half = N.div_ceil(2);
        let ((a0, a1), (b0, b1)) = (a.split_at(half), b.split_at(half));
        let (cross, differences) = scratch[..4 * half].split_at_mut(2 * half);
        let ((a_difference, b_difference), (low, high)) =
            (differences.split_at_mut(half), r.split_at_mut(2 * half));
        let a_negative = abs_diff::<N>(a_difference, a0, a1);
        balanced_leaf(low, a0, b0);
        let b_negative = abs_diff::<N>(b_difference, b0, b1);
        balanced_leaf(high, a1, b1);
        balanced_leaf(cross, a_difference, b_difference);
        recombine(low, high, cross, a_negative == b_negative);
        4 * schoolbook::weight(half)
    }

    /// Adds `low + high`, and `cross` or its negative, to the middle of the product that `low` and `high` make up.
    #[inline]
    fn recombine(low: &mut [Vector], high: &mut [Vector], cross: &[Vector], subtract: bool) {
        // In pieces of `half` vectors, the product is low0, low1, high0 and a top piece that may be short or empty.
        let half = low.len() / 2;
        let ((low0, low1), (high0, high1)) = (low.split_at_mut(half), high.split_at_mut(half));
        let (cross0, cross1) = cross.split_at(half);
        let subtracting = if subtract { 0xff } else { 0 };
        let with_cross =
            |x, cross: &Vector| _mm512_mask_sub_epi64(_mm512_add_epi64(x, *cross), subtracting, x, *cross);
        for i in 0..half {
            let shared = _mm512_add_epi64(low1[i], high0[i]);
            let top = high1.get(i).map_or(shared, |top| _mm512_add_epi64(shared, *top));
            low1[i] = with_cross(_mm512_add_epi64(shared, low0[i]), &cross0[i]);
            high0[i] = with_cross(top, &cross1[i]);
        }
    }
);

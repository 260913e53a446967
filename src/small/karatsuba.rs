//! Karatsuba's method on limbs: three products of half the size.

use super::Recursion;
use fermat_mul_kernels::limbs::{abs_diff, add, add_assign, add_word, sub_assign, sub_word};

/// `r = a0 b0 + (a0 b0 + a1 b1 - (a0 - a1) (b0 - b1)) X + a1 b1 X^2`, where `X = 2^(64 half)` and
/// `a.len() >= b.len() > half = ceil(a.len() / 2)`. Keeps `2 half` scratch words.
pub(super) fn mul(recursion: Recursion, r: &mut [u64], a: &[u64], b: &[u64], scratch: &mut [u64]) {
    let half = a.len().div_ceil(2);
    let ((a0, a1), (b0, b1)) = (a.split_at(half), b.split_at(half));
    let (cross, scratch) = scratch.split_at_mut(2 * half);
    let (low, high) = r.split_at_mut(2 * half);

    let (a_difference, b_difference) = low.split_at_mut(half);
    let a_negative = abs_diff(a_difference, a0, a1);
    let (b_negative, b_difference) = if std::ptr::eq(a, b) {
        (a_negative, &*a_difference)
    } else {
        (abs_diff(b_difference, b0, b1), &*b_difference)
    };
    recursion.mul(cross, a_difference, b_difference, scratch);
    recursion.mul(low, a0, b0, scratch);
    recursion.mul(high, a1, b1, scratch);

    // In pieces of `half` limbs, `r` is low0, low1, high0 and a top piece that may be short or empty.
    // Both middle pieces need low1 + high0. All is modulo the size of `r`, which the product fits.
    let ((low0, low1), (high0, high1)) = (low.split_at_mut(half), high.split_at_mut(half));
    let shared_carry = u64::from(add_assign(high0, low1));
    let carry_into_high0 = shared_carry + u64::from(add(low1, high0, low0));
    let carry_into_high1 = shared_carry + u64::from(add_assign(high0, high1));
    add_word(high1, carry_into_high1);
    add_word(high, carry_into_high0);
    let (middle, top) = r[half..].split_at_mut(2 * half);
    if a_negative == b_negative {
        sub_word(top, sub_assign(middle, cross).into());
    } else {
        add_word(top, add_assign(middle, cross).into());
    }
}

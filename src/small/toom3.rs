//! Toom-3 on limbs: five products of a third of the size, at the points 0, 1, -1, 2 and infinity.

use super::Recursion;
use fermat_mul_kernels::limbs::{
    abs_diff, add, add_assign, divide_by_three, double, halve, sub_assign, sub_from,
};

/// Whether `b` reaches into the top third of `a`, and the product has room for four values of the operands.
#[inline]
pub(super) fn suits(an: usize, bn: usize) -> bool {
    let third = an.div_ceil(3);
    bn > 2 * third && third >= 5
}

/// An operand as the coefficients of a quadratic in `X = 2^(64 third)`. Only the last may be short.
/// Its values at 1, -1 and 2 are below `7 X`, and take `third + 1` limbs.
struct Quadratic<'a>([&'a [u64]; 3]);

impl<'a> Quadratic<'a> {
    fn new(x: &'a [u64], third: usize) -> Self {
        Self([&x[..third], &x[third..2 * third], &x[2 * third..]])
    }

    /// Writes the value at 1 and the magnitude of that at -1. Returns whether the latter is negative.
    fn at_units(&self, at_one: &mut [u64], at_minus_one: &mut [u64]) -> bool {
        let [x0, x1, x2] = self.0;
        at_one[x0.len()] = add(&mut at_one[..x0.len()], x0, x2).into();
        let negative = abs_diff(at_minus_one, at_one, x1);
        add_assign(at_one, x1);
        negative
    }

    /// Turns the value at 1 into that at 2.
    fn advance_to_two(&self, value: &mut [u64]) {
        add_assign(value, self.0[2]);
        double(value);
        sub_assign(value, self.0[0]);
    }
}

/// `r = a * b`, for `a.len() >= b.len()` that [`suits`] accepts.
/// Keeps `6 third + 6` scratch words, where `third = ceil(a.len() / 3)`.
pub(super) fn mul(recursion: Recursion, r: &mut [u64], a: &[u64], b: &[u64], scratch: &mut [u64]) {
    let (third, square) = (a.len().div_ceil(3), std::ptr::eq(a, b));
    let (a, b) = (Quadratic::new(a, third), Quadratic::new(b, third));
    let width = third + 1;
    let (at_one, scratch) = scratch.split_at_mut(2 * width);
    let (at_minus_one, scratch) = scratch.split_at_mut(2 * width);
    let (at_two, scratch) = scratch.split_at_mut(2 * width);

    // The operands' values borrow `r`, which has at least `5 third - 1 >= 4 width` limbs.
    let (a_values, b_values) = r[..4 * width].split_at_mut(2 * width);
    let ((a_plus, a_minus), (b_plus, b_minus)) = (a_values.split_at_mut(width), b_values.split_at_mut(width));
    let a_negative = a.at_units(a_plus, a_minus);
    let negative = !square && a_negative != b.at_units(b_plus, b_minus);
    let mut pointwise =
        |r: &mut [u64], x: &[u64], y: &[u64]| recursion.mul(r, x, if square { x } else { y }, scratch);
    pointwise(at_minus_one, a_minus, b_minus);
    pointwise(at_one, a_plus, b_plus);
    a.advance_to_two(a_plus);
    if !square {
        b.advance_to_two(b_plus);
    }
    pointwise(at_two, a_plus, b_plus);
    pointwise(&mut r[..2 * third], a.0[0], b.0[0]);
    pointwise(&mut r[4 * third..], a.0[2], b.0[2]);
    interpolate(r, third, [at_one, at_minus_one, at_two], negative);
}

/// Completes the product c0 + c1 X + ... + c4 X^4, of which `r` holds c0 and c4 in their places.
/// The value at -1 comes as its magnitude. No step leaves a negative number.
fn interpolate(r: &mut [u64], third: usize, [at_one, at_minus_one, at_two]: [&mut [u64]; 3], negative: bool) {
    let (c0, c4) = (&r[..2 * third], &r[4 * third..]);
    let (c1, c2, c3) = (at_minus_one, at_one, at_two);
    if negative {
        add_assign(c3, c1);
        add_assign(c1, c2);
    } else {
        sub_assign(c3, c1);
        sub_from(c1, c2);
    }
    divide_by_three(c3); // c1 + c2 + 3 c3 + 5 c4
    halve(c1); // c1 + c3
    sub_assign(c2, c0); // c1 + c2 + c3 + c4
    sub_assign(c3, c2);
    halve(c3); // c3 + 2 c4
    sub_assign(c2, c1);
    sub_assign(c2, c4);
    sub_assign(c3, c4);
    sub_assign(c3, c4);
    sub_assign(c1, c3);

    let (c2_low, c2_high) = c2.split_at(2 * third);
    r[2 * third..4 * third].copy_from_slice(c2_low);
    for (place, term) in [(4, c2_high), (1, c1), (3, c3)] {
        // Each term is at most the product, so any limbs that reach past `r` are zero.
        let r = &mut r[place * third..];
        let (inside, beyond) = term.split_at(term.len().min(r.len()));
        debug_assert!(beyond.iter().all(|&limb| limb == 0));
        add_assign(r, inside);
    }
}

//! Operands that end a few digits into a vector.
//!
//! One more vector costs a short product up to a third more. So the whole vectors are multiplied alone, and
//! the *fringe* of digits above them is taken by the digit.

use super::digits::{FRINGE_DIGITS, FRINGE_WEIGHT, Vector, broadcast, has_weight};
use super::karatsuba;
use std::arch::x86_64::*;

with_ifma!(
    /// [`karatsuba::product`] where `a` is the longer, and `digits` reach into its top vector and hold either.
    #[inline]
    pub(super) fn product(
        r: &mut [Vector],
        a: &[Vector],
        b: &[Vector],
        digits: usize,
        threshold: usize,
        scratch: &mut [Vector],
    ) {
        let (whole, digits) = (a.len() - 1, digits - 8 * (a.len() - 1));
        if digits > FRINGE_DIGITS || b.len() < whole {
            karatsuba::product(r, a, b, threshold, scratch);
            return;
        }
        let (below, above) = r.split_at_mut(2 * whole);
        let weight = karatsuba::product(below, &a[..whole], &b[..whole], threshold, scratch);
        // It has one or two vectors, which do not repay a call of `memset`.
        (above[0], above[above.len() - 1]) = (_mm512_setzero_si512(), _mm512_setzero_si512());
        if std::ptr::eq(a, b) {
            for_length!(digits, 1 2 3 4, add_rows(&mut r[whole..], &a[..whole], &a[whole], true));
            for_length!(digits, 1 2 3 4, add_rows(&mut r[2 * whole..], &a[whole..], &a[whole], false));
        } else {
            for_length!(digits, 1 2 3 4, add_rows(&mut r[whole..], &b[..whole], &a[whole], false));
            if let Some(top) = b.get(whole) {
                for_length!(digits, 1 2 3 4, add_rows(&mut r[whole..], a, top, false));
            }
        }
        debug_assert!(has_weight(r, weight + FRINGE_WEIGHT));
    }

    /// Adds `x` times the lowest `DIGITS` digits of `top` to the columns `r[..=x.len()]`, once or `twice`.
    #[inline(never)]
    fn add_rows<const DIGITS: usize>(r: &mut [Vector], x: &[Vector], top: &Vector, twice: bool) {
        let zero = _mm512_setzero_si512();
        let mut factors = [zero; 10];
        unrolled!(s in ..DIGITS => { factors[s] = broadcast(top, s) });
        // Entry s is the previous vector of `x`, moved up s lanes.
        let mut below = [zero; 10];
        let mut step = |columns: &mut Vector, mut shifted: Vector| {
            let (mut low, mut high) = (zero, zero);
            unrolled!(s in ..DIGITS => {
                low = _mm512_madd52lo_epu64(low, shifted, factors[s]);
                shifted = _mm512_alignr_epi64::<7>(shifted, std::mem::replace(&mut below[s], shifted));
                high = _mm512_madd52hi_epu64(high, shifted, factors[s]);
            });
            let sum = _mm512_add_epi64(low, high);
            *columns = _mm512_add_epi64(*columns, _mm512_sllv_epi64(sum, _mm512_set1_epi64(twice.into())));
        };
        let (last, r) = r[..=x.len()].split_last_mut().expect("the range is not empty");
        for (columns, &vector) in r.iter_mut().zip(x) {
            step(columns, vector);
        }
        step(last, zero);
    }
);

//! One step of Toom-4 on digits: seven products of a quarter of the size.
//!
//! The points are 0, 1, -1, t, -t, 1/t and infinity, where `t = 2^52`. A product by t moves the columns up one
//! lane, and the only divisors are 2, `1 - t^2` and `1 - t^4`. To divide by `1 - t^j` is to sum every j-th column,
//! so nothing is ever carried in full. The price is values that are four digits longer than the pieces.

use super::digits::{Carrier, MAX_WEIGHT, Vector, carry, has_weight, lighten, load};
use super::{fringe, karatsuba};
use std::arch::x86_64::*;

/// The vectors that the longer operand may have. Then `L <= 112` in [`interpolate`].
const VECTORS: std::ops::RangeInclusive<usize> = 24..=220;

/// Whether [`product`] takes operands of `a >= b` vectors, and gains by it if it does for equal lengths.
#[inline]
pub(super) fn suits(a: usize, b: usize) -> bool {
    VECTORS.contains(&a) && 8 * b >= 7 * a
}

/// The scratch vectors of [`product`], for any operands of up to `n` vectors that [`suits`] accepts.
#[inline]
pub(super) const fn scratch_vectors(n: usize) -> usize {
    let value = (if n < *VECTORS.end() { n } else { *VECTORS.end() }) / 4 + 2;
    if n < *VECTORS.start() { 0 } else { 16 * value + karatsuba::scratch_vectors(value) }
}

/// `x t^j`, given the vector of `x` below.
macro_rules! up {
    ($j:literal, $x:expr, $below:expr) => {
        _mm512_alignr_epi64::<{ 8 - $j }>($x, $below)
    };
}

/// The first term, plus or minus each of the others.
macro_rules! sum {
    ($x:expr) => { $x };
    ($x:expr, + $y:expr $(, $($rest:tt)*)?) => { sum!(_mm512_add_epi64($x, $y) $(, $($rest)*)?) };
    ($x:expr, - $y:expr $(, $($rest:tt)*)?) => { sum!(_mm512_sub_epi64($x, $y) $(, $($rest)*)?) };
}

with_ifma!(
    /// Sets the columns `r` to `a * b`, modulo what they can hold. Neither has more than `digits` digits.
    #[inline(never)]
    pub(super) fn product(
        r: &mut [Vector],
        a: &[Vector],
        b: &[Vector],
        digits: usize,
        threshold: usize,
        scratch: &mut [Vector],
    ) {
        let (piece, square) = (digits.div_ceil(4), std::ptr::eq(a, b));
        let width = (piece + 4).div_ceil(8);
        // Slot i + 1 takes both values at point i, and slot i their product.
        let (slots, scratch) = scratch.split_at_mut(16 * width);
        let a_negative = evaluate(&mut slots[2 * width..], width, a, piece);
        let b_negative = if square { a_negative } else { evaluate(&mut slots[3 * width..], width, b, piece) };
        for (point, more) in [0, 1, 1, 4, 4, 4, 0].into_iter().enumerate() {
            let (product, values) = slots[2 * width * point..].split_at_mut(2 * width);
            let (x, y) = (&values[..width], &values[if square { 0 } else { width }..][..width]);
            // The fourth digit more is a carry that seldom comes.
            let is_short = |x| bytemuck::cast_slice::<_, u64>(x)[piece + 3] == 0;
            let digits = piece + more - usize::from(more == 4 && is_short(x) && is_short(y));
            let vectors = digits.div_ceil(8);
            let (product, padding) = product.split_at_mut(2 * vectors);
            fringe::product(product, &x[..vectors], &y[..vectors], digits, threshold, scratch);
            lighten(product);
            padding.fill(_mm512_setzero_si512());
        }

        let mut slots =
            slots.chunks_exact_mut(2 * width).map(|slot| &mut slot[..(2 * piece + 5).div_ceil(8)]);
        let mut values = [(); 7].map(|()| slots.next().expect("there are eight slots"));
        let [_, one, minus_one, t, minus_t, ..] = &mut values;
        separate(one, minus_one, a_negative[0] != b_negative[0]);
        separate(t, minus_t, a_negative[1] != b_negative[1]);
        interpolate(&mut values);
        r.fill(_mm512_setzero_si512());
        for (i, (coefficient, scale)) in values.iter().zip([0, 1, 2, 1, 2, 1, 0]).enumerate() {
            add_at(r, i * piece - scale, coefficient);
        }
        debug_assert!(has_weight(r, MAX_WEIGHT));
    }

    /// Cuts `x` into four pieces, and writes its magnitude at each point to `width` vectors, `2 width` apart.
    /// That at 1/t is times t^3. Returns whether those at -1 and at -t are negative.
    #[inline(never)]
    fn evaluate(values: &mut [Vector], width: usize, x: &[Vector], piece: usize) -> [bool; 2] {
        let (zero, digits): (_, &[u64]) = (_mm512_setzero_si512(), bytemuck::cast_slice(x));
        let pieces = each!(j in [0, 1, 2, 3] => &digits[j * piece..digits.len().min((j + 1) * piece)]);
        let (mut below, mut carriers) = ([zero; 4], each!(_j in [1, 2, 3, 4, 5] => Carrier::new()));
        let values = &mut values[..13 * width];
        for i in 0..width {
            let x = each!(j in [0, 1, 2, 3] => load(pieces[j].get(8 * i..).unwrap_or_default()));
            let (even, odd) = (sum!(x[0], + x[2]), sum!(x[1], + x[3]));
            let even_t = sum!(x[0], + up!(2, x[2], below[2]));
            let odd_t = sum!(up!(1, x[1], below[1]), + up!(3, x[3], below[3]));
            let reversed =
                sum!(x[3], + up!(1, x[2], below[2]), + up!(2, x[1], below[1]), + up!(3, x[0], below[0]));
            let inner =
                [sum!(even, + odd), sum!(even, -odd), sum!(even_t, + odd_t), sum!(even_t, -odd_t), reversed];
            each!(j in [0, 1, 2, 3, 4] => values[2 * width * (j + 1) + i] = carriers[j].digits(inner[j]));
            (values[i], values[12 * width + i], below) = (x[0], x[3], x);
        }
        each!(point in [2, 4] => {
            let (negative, value) = (carriers[point - 1].borrows(), &mut values[2 * width * point..][..width]);
            if negative {
                carry::<true>(value);
            }
            negative
        })
    }

    /// From the values at a point and, as a magnitude, at its negative, to the odd terms and the even ones.
    /// In: weight 2. Out: weight 5, and a top column that is wrong.
    #[inline]
    fn separate(plus: &mut [Vector], minus: &mut [Vector], negative: bool) {
        let (mut above, adding) = (_mm512_setzero_si512(), if negative { 0xff } else { 0 });
        for (plus, minus) in plus.iter_mut().zip(minus).rev() {
            let twice = _mm512_mask_add_epi64(sum!(*plus, -*minus), adding, *plus, *minus);
            // The lowest bit of each column is worth half a digit in the column below.
            let next = _mm512_alignr_epi64::<1>(std::mem::replace(&mut above, twice), twice);
            let bit = _mm512_slli_epi64::<51>(_mm512_and_si512(next, _mm512_set1_epi64(1)));
            let odd = sum!(_mm512_srai_epi64::<1>(twice), + bit);
            (*plus, *minus) = (odd, sum!(*plus, -odd));
        }
    }

    /// Turns what [`separate`] leaves into c0, t c1, t^2 c2, t c3, t^2 c4, t c5 and c6, each in `L` vectors.
    ///
    /// Every step reads only lower columns, so all is right modulo `t^(8 L - 1)`. A quotient has weight
    /// `S = 4 L + 1`, or half of that for `1 - t^4`. So c1 to c5 have weights of S / 2, S, 2 S, S and 3 S / 2, and
    /// at most 9 more. Three of them meet in a column of the product: `9 S / 2 + 27 <= MAX_WEIGHT`.
    #[inline(never)]
    fn interpolate([c0, odd_one, even_one, odd_t, even_t, reversed, c6]: &mut [&mut [Vector]; 7]) {
        let (zero, length) = (_mm512_setzero_si512(), c0.len());
        let (mut below, mut dividers) =
            ([zero; 7], each!(_j in [0, 1, 2, 3] => Divider(Carrier::new(), zero)));
        for i in 0..length {
            let (c0, c6, odd) = (c0[i], c6[i], odd_one[i]);
            let mut last = |j: usize, x| std::mem::replace(&mut below[j], x);
            // t^2 (c2 + c4), less t^2 (c2 + t^2 c4).
            let even = sum!(even_one[i], -c0, -c6);
            let even = up!(2, even, last(0, even));
            let c4 = dividers[0].by::<2>(sum!(even, - even_t[i], + c0, + up!(6, c6, last(1, c6))));
            let c2 = sum!(even, -c4);
            // t (c1 + t^2 c3 + t^4 c5) and its mirror image, each less t^3 (c1 + c3 + c5).
            let mirror = sum!(reversed[i], -up!(6, c0, last(2, c0)), -up!(2, c2, last(3, c2)), -c4, -c6);
            let odd_below = last(4, odd);
            let x = dividers[1].by::<2>(sum!(odd_t[i], -up!(3, odd, odd_below))); // t (c1 - t^2 c5)
            let y = dividers[2].by::<2>(sum!(mirror, -up!(3, odd, odd_below))); // t (c5 - t^2 c1)
            let c1 = dividers[3].by::<4>(sum!(x, + up!(2, y, last(5, y))));
            let c5 = sum!(y, + up!(2, c1, last(6, c1)));
            let c3 = sum!(up!(1, odd, odd_below), -c1, -c5);
            (odd_one[i], even_one[i], odd_t[i], even_t[i], reversed[i]) = (c1, c2, c3, c4, c5);
        }
        // Each is below t^(8 L - 2). So the true column there is no larger than a weight, and its 52 bits tell it.
        let spare = _mm512_setr_epi64(0, 0, 0, 0, 0, 0, 12, 64);
        for coefficient in [c0, odd_one, even_one, odd_t, even_t, reversed, c6] {
            coefficient[length - 1] =
                _mm512_srav_epi64(_mm512_sllv_epi64(coefficient[length - 1], spare), spare);
        }
    }

    /// Adds `x t^place` to `r`, modulo what that can hold.
    #[inline]
    fn add_at(r: &mut [Vector], place: usize, x: &[Vector]) {
        let lanes =
            sum!(_mm512_setr_epi64(8, 9, 10, 11, 12, 13, 14, 15), -_mm512_set1_epi64(place as i64 % 8));
        let (r, mut below) = (&mut r[place / 8..], _mm512_setzero_si512());
        for (r, &x) in r.iter_mut().zip(x) {
            *r = sum!(*r, + _mm512_permutex2var_epi64(std::mem::replace(&mut below, x), lanes, x));
        }
        if let Some(r) = r.get_mut(x.len()) {
            *r = sum!(*r, + _mm512_permutex2var_epi64(below, lanes, _mm512_setzero_si512()));
        }
    }
);

/// Divides a stream of columns, the lowest first. It keeps the previous vector of the quotient.
struct Divider(Carrier, Vector);

impl Divider {
    with_ifma!(
        /// The next vector of the quotient by `1 - t^J`, where `J` is 2 or 4.
        #[inline]
        fn by<const J: i64>(&mut self, columns: Vector) -> Vector {
            let (zero, mut sums) = (_mm512_setzero_si512(), self.0.step(columns));
            if J == 2 {
                sums = sum!(sums, + up!(2, sums, zero));
            }
            let top_lanes =
                _mm512_or_si512(_mm512_setr_epi64(0, 1, 2, 3, 4, 5, 6, 7), _mm512_set1_epi64(8 - J));
            self.1 = sum!(sums, + up!(4, sums, zero), + _mm512_permutexvar_epi64(top_lanes, self.1));
            self.1
        }
    );
}

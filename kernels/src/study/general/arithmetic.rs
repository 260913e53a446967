//! Carries, products and DFTs on bundles, written once for every back end.
//!
//! A slice called `pairs` is a bundle. One called `digits` or `sums` has a whole lane for each digit.

use super::field::{Carries, Field, digit_bound};
use super::pairs::Pairs;
use super::{MAX_DIGITS, Words, splat};
use crate::ntt::Direction;

/// The sums that are formed at once: enough to share each load, and few enough for the registers of AVX2.
pub(super) const BLOCK: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Digits<'a, L>(pub L, pub &'a Field);

impl<L: Pairs> Digits<'_, L> {
    /// The low 16 bits of each, in one lane.
    #[inline(always)]
    pub fn pair(self, low: Words, high: Words) -> Words {
        let v = self.0;
        v.or32(v.and32(low, splat(0xffff)), v.shl32(high, splat(16)))
    }

    #[inline(always)]
    fn halves(self, pair: Words) -> [Words; 2] {
        let (v, half) = (self.0, splat(16));
        [v.sar32(v.shl32(pair, half), half), v.sar32(pair, half)]
    }

    /// About `sum / r`, from the bits of `sum` above `shift`.
    #[inline(always)]
    fn quotient(self, sum: Words, shift: i32) -> Words {
        let (v, scale) = (self.0, self.1.scale - shift);
        let scaled = v.mul32(v.sar32(sum, splat(shift)), splat(self.1.reciprocal));
        v.sar32(v.add32(scaled, splat(1 << (scale - 1))), splat(scale))
    }

    /// Carries the first n of `sums`, which are within `carries.bound`, into a bundle.
    #[inline(always)]
    pub fn reduce(self, sums: &mut [Words], carries: &Carries, pairs: &mut [Words]) {
        let (v, n) = (self.0, self.1.digits());
        let (sums, radix) = (&mut sums[..n], splat(self.1.radix));
        debug_assert!(within(sums.as_flattened(), carries.bound), "a sum is beyond {}", carries.bound);
        for &shift in carries.shifts() {
            let mut carry = v.sub32(splat(0), self.quotient(sums[n - 1], shift));
            for sum in sums.iter_mut() {
                let quotient = self.quotient(*sum, shift);
                *sum = v.add32(v.sub32(*sum, v.mul32(quotient, radix)), carry);
                carry = quotient;
            }
        }
        debug_assert!(within(sums.as_flattened(), digit_bound(self.1.radix)), "a digit is beyond 5 r / 8");
        for (pair, &[low, high]) in pairs[..n / 2].iter_mut().zip(sums.as_chunks().0) {
            *pair = self.pair(low, high);
        }
    }

    /// Spreads out the factor `w`, or its one `lane`, for [`mul`](Self::mul): entry `n + m` of `factor` becomes
    /// the pair `(w[m], w[m - 1])`, where `w[m - n] = -w[m]`.
    #[inline(always)]
    pub fn spread(self, w: &[Words], lane: Option<usize>, factor: &mut [Words]) {
        let (v, n) = (self.0, self.1.digits());
        let (negative, positive) = factor[..2 * n].split_at_mut(n);
        let mut below = v.sub32(splat(0), self.halves(self.choose(&w[n / 2 - 1], lane))[1]);
        for ((pair, plus), minus) in w.iter().zip(positive.as_chunks_mut().0).zip(negative.as_chunks_mut().0)
        {
            let pair = self.choose(pair, lane);
            let high = self.halves(pair)[1];
            *plus = [self.pair(pair, below), self.pair(high, pair)];
            *minus = [v.sub_halves(splat(0), plus[0]), v.sub_halves(splat(0), plus[1])];
            below = high;
        }
    }

    #[inline(always)]
    fn choose(self, vector: &Words, lane: Option<usize>) -> Words {
        match lane {
            Some(lane) => splat(vector[lane]),
            None => *vector,
        }
    }

    /// `x *= w`, where `scratch` starts with what [`spread`](Self::spread) made of `w`. Digit k is the sum of
    /// `x[i] w[k - i]`, two terms to an instruction.
    #[inline(always)]
    pub fn mul(self, x: &mut [Words], scratch: &mut [Words]) {
        let (v, n) = (self.0, self.1.digits());
        let (factor, sums) = scratch.split_at_mut(2 * n);
        let (factor, x) = (factor.as_chunks::<2>().0, &mut x[..n / 2]);
        for (index, block) in sums[..n].as_chunks_mut::<BLOCK>().0.iter_mut().enumerate() {
            let window = &factor[index * BLOCK / 2 + 1..][..n / 2 + 1];
            let (mut sums, mut lower) = ([splat(0); BLOCK], window[0]);
            for (&pair, &upper) in x.iter().rev().zip(&window[1..]) {
                sums = [
                    v.add32(sums[0], v.dot(pair, lower[0])),
                    v.add32(sums[1], v.dot(pair, lower[1])),
                    v.add32(sums[2], v.dot(pair, upper[0])),
                    v.add32(sums[3], v.dot(pair, upper[1])),
                ];
                lower = upper;
            }
            *block = sums;
        }
        self.reduce(sums, &self.1.after_product, x);
    }

    /// `x` becomes `x + y`, and `rotated` becomes `(x - y) r^shift`, for `shift < n`.
    #[inline(always)]
    fn butterfly(self, x: &mut [Words], y: &[Words], shift: usize, rotated: &mut [Words]) {
        let (v, kept) = (self.0, x.len() - shift);
        for ((x, &y), digit) in x[..kept].iter_mut().zip(y).zip(&mut rotated[shift..]) {
            (*x, *digit) = (v.add32(*x, y), v.sub32(*x, y));
        }
        for ((x, &y), digit) in x[kept..].iter_mut().zip(&y[kept..]).zip(rotated) {
            (*x, *digit) = (v.add32(*x, y), v.sub32(y, *x));
        }
    }

    /// By decimation in frequency, with no carry until the end: digits grow at most `2 n` times.
    #[inline(always)]
    pub fn dft(self, column: &mut [Words], direction: Direction, scratch: &mut [Words]) {
        let n = self.1.digits();
        let length = 2 * column.len() / n;
        assert!(length.is_power_of_two() && (2..=2 * n).contains(&length));
        for (digits, &pair) in scratch.as_chunks_mut().0.iter_mut().zip(&*column) {
            *digits = self.halves(pair);
        }
        // A difference goes to the spare row, which then changes places with its own.
        let (mut places, mut spare): ([u16; 2 * MAX_DIGITS], _) =
            (std::array::from_fn(|row| row as u16), length as u16);
        let row = |place: u16| usize::from(place) * n..usize::from(place + 1) * n;
        for level in (0..length.ilog2()).rev() {
            for block in places[..length].chunks_exact_mut(2 << level) {
                let (firsts, seconds) = block.split_at_mut(1 << level);
                for (j, (&first, second)) in firsts.iter().zip(seconds).enumerate() {
                    let rows = scratch.get_disjoint_mut([row(first), row(*second), row(spare)]);
                    let [x, y, rotated] = rows.expect("each row has a place of its own");
                    self.butterfly(x, y, j * (n >> level), rotated);
                    std::mem::swap(second, &mut spare);
                }
            }
        }
        for (index, pairs) in column.chunks_exact_mut(n / 2).enumerate() {
            let frequency = if direction == Direction::Forward { index } else { index.wrapping_neg() };
            let place = places[frequency.reverse_bits() >> (usize::BITS - length.ilog2())];
            self.reduce(&mut scratch[row(place)], &self.1.after_dft, pairs);
        }
    }
}

#[inline(never)]
fn within(lanes: &[i32], bound: i32) -> bool {
    lanes.iter().all(|lane| lane.unsigned_abs() <= bound as u32)
}

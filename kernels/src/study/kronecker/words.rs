//! Long integers as words of at most 52 bits: on IFMA and its portable twin, and on doubles.

use crate::ntt::arithmetic::{Digits, Element, Float, Integer};
use crate::ntt::field::{ESTIMATE_BITS, MAGIC};
use crate::ntt::lanes::{Doubles, Products52};

/// What Kronecker substitution needs beyond [`Digits`]. As there, integers count only modulo 2^52, unless they
/// are said to be *whole*.
pub(crate) trait Words: Digits {
    /// In: lifted. Out: digits within `Ranges::shifted` if signed; otherwise from `R / 2048` to `R + R / 512`.
    fn normalize(self, x: Element<Self>) -> Element<Self>;
    /// `digit / r^exponent`: the nearest integer if signed; otherwise short by less than `1 + 1 / 256`.
    fn quotient(self, digit: Self::V, exponent: usize) -> Self::V;
    /// `coefficient / r^2` to within 1.1, for a coefficient within 9 R.
    fn signed_quotient(self, coefficient: Self::V) -> Self::V;
    /// `sum + a * factor`.
    fn mul_add(self, sum: Self::V, a: Self::V, factor: i64) -> Self::V;
    /// `sum + a * 2^bits`. In and out: whole.
    fn shift_add(self, sum: Self::V, a: Self::V, bits: u32) -> Self::V;
    /// The integer nearest to `(a - centre) / 2^bits`, where `centre` is 0 if signed. In and out: whole.
    fn above(self, a: Self::V, bits: u32, centre: i64) -> Self::V;
    /// `a * b` modulo `2^(N bits) + 1`, for 4 or 8 words of `bits` bits. Out: whole, with no carry passed on:
    /// word k sums the low halves of the products of its column, and the high halves of the one below.
    fn multiply<const N: usize>(self, a: &[Self::V; N], b: &[Self::V; N], bits: u32) -> [Self::V; N];
    /// The same for words so short that their products have no high halves.
    fn multiply_short(self, a: &[Self::V; 8], b: &[Self::V; 8]) -> [Self::V; 8];
}

/// Runs `body` for each column `k` and row `i` of a product of `count` words. Its term is `a[i] b[j]`, which
/// is subtracted if it `wraps` past the modulus.
macro_rules! each_term {
    ($count:expr, |$k:ident, $i:ident, $j:ident, $wraps:ident| $body:expr) => {
        each!($k in [0, 1, 2, 3, 4, 5, 6, 7] => each!($i in [0, 1, 2, 3, 4, 5, 6, 7] => {
            if $k < $count && $i < $count {
                let ($j, $wraps) = (($k + 8 - $i) % $count, $i > $k);
                $body
            }
        }))
    };
}

/// Adds each of `high` to the next of `low`. The last goes around, negated.
#[inline(always)]
fn join<D: Digits, const N: usize>(d: D, mut low: [D::V; N], high: [D::V; N]) -> [D::V; N] {
    low[0] = d.sub_digits(low[0], high[N - 1]);
    for k in 1..N {
        low[k] = d.add_digits(low[k], high[k - 1]);
    }
    low
}

impl<L: Products52> Words for Integer<L> {
    /// The quotients are lowered by 1/1024, so that no carry can make a digit negative.
    #[inline(always)]
    fn normalize(self, x: Element<Self>) -> Element<Self> {
        let (v, field) = (self.0, self.1);
        let (margin, reciprocal) =
            (-1i64 << (ESTIMATE_BITS - 10), v.splat(field.integer.estimate_reciprocal));
        let quotients = each!(k in [0, 1, 2, 3] => {
            v.sar(v.high(v.splat(margin as u64), x[k], reciprocal), v.splat(ESTIMATE_BITS.into()))
        });
        let carries = self.rotate(quotients, 1);
        let y = each!(k in [0, 1, 2, 3] => self.mul_add(v.add(x[k], carries[k]), quotients[k], -(field.radix as i64)));
        self.check(y, 0, 1.0 + 1.0 / 512.0);
        self.check(y, 1, 1.0 - 1.0 / 2048.0);
        y
    }

    #[inline(always)]
    fn quotient(self, digit: L::V, exponent: usize) -> L::V {
        self.0.high(self.0.zero(), digit, self.0.splat(self.1.integer.shifts.eighths[8 - 2 * exponent][2]))
    }

    #[inline(always)]
    fn signed_quotient(self, coefficient: L::V) -> L::V {
        let (v, powers) = (self.0, &self.1.powers);
        v.sub(self.quotient(v.add(coefficient, v.splat(9 * powers[4])), 2), v.splat(9 * powers[2]))
    }

    #[inline(always)]
    fn mul_add(self, sum: L::V, a: L::V, factor: i64) -> L::V {
        self.0.low(sum, a, self.0.splat(factor as u64))
    }

    #[inline(always)]
    fn shift_add(self, sum: L::V, a: L::V, bits: u32) -> L::V {
        self.0.add(sum, self.0.shl(a, self.0.splat(bits.into())))
    }

    #[inline(always)]
    fn above(self, a: L::V, bits: u32, centre: i64) -> L::V {
        let v = self.0;
        v.sar(v.add(a, v.splat(((1 << (bits - 1)) - centre) as u64)), v.splat(bits.into()))
    }

    /// `b` is scaled up to 52 bits, so that the two halves of a product part at the end of a word.
    #[inline(always)]
    fn multiply<const N: usize>(self, a: &[L::V; N], b: &[L::V; N], bits: u32) -> [L::V; N] {
        let (v, spare) = (self.0, self.0.splat((52 - bits).into()));
        let ([mut low, mut high], mut b) = ([[[v.zero(); N]; 2]; 2], *b);
        for word in &mut b {
            *word = v.shl(*word, spare);
        }
        each_term!(N, |k, i, j, wraps| {
            let side = usize::from(wraps);
            low[side][k] = v.exact_low(low[side][k], a[i], b[j]);
            high[side][k] = v.high(high[side][k], a[i], b[j]);
        });
        for k in 0..N {
            low[0][k] = v.sar(v.sub(low[0][k], low[1][k]), spare);
            high[0][k] = v.sub(high[0][k], high[1][k]);
        }
        join(self, low[0], high[0])
    }

    #[inline(always)]
    fn multiply_short(self, a: &[L::V; 8], b: &[L::V; 8]) -> [L::V; 8] {
        let (v, mut sums) = (self.0, [[self.0.zero(); 2]; 8]);
        each_term!(8, |k, i, j, wraps| {
            let sum = &mut sums[k][usize::from(wraps)];
            *sum = v.low(*sum, a[i], b[j]);
        });
        each!(k in [0, 1, 2, 3, 4, 5, 6, 7] => v.sub(sums[k][0], sums[k][1]))
    }
}

#[inline(always)]
fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

/// The integer nearest to `a * scale`.
#[inline(always)]
fn nearest<L: Doubles>(v: L, a: L::V, scale: L::V) -> L::V {
    v.fsub(v.fma(a, scale, v.constant(MAGIC)), v.constant(MAGIC))
}

/// Every result is an integer below 2^53, and so is exact.
impl<L: Doubles> Words for Float<L> {
    #[inline(always)]
    fn normalize(self, x: Element<Self>) -> Element<Self> {
        let y = self.shift(x, 0);
        self.check(y, 0, 0.54);
        y
    }

    #[inline(always)]
    fn quotient(self, digit: L::V, exponent: usize) -> L::V {
        nearest(self.0, digit, self.0.splat(self.1.float.shifts.eighths[8 - 2 * exponent][2]))
    }

    #[inline(always)]
    fn signed_quotient(self, coefficient: L::V) -> L::V {
        self.quotient(coefficient, 2)
    }

    #[inline(always)]
    fn mul_add(self, sum: L::V, a: L::V, factor: i64) -> L::V {
        self.0.fma(a, self.0.constant(factor as f64), sum)
    }

    #[inline(always)]
    fn shift_add(self, sum: L::V, a: L::V, bits: u32) -> L::V {
        self.0.fma(a, self.0.constant(power_of_two(bits as i32)), sum)
    }

    #[inline(always)]
    fn above(self, a: L::V, bits: u32, _centre: i64) -> L::V {
        nearest(self.0, a, self.0.constant(power_of_two(-(bits as i32))))
    }

    /// The last place of `high` is `2^bits`, so it rounds each product to its high half, and a second fused
    /// operation gives the low half.
    #[inline(always)]
    fn multiply<const N: usize>(self, a: &[L::V; N], b: &[L::V; N], bits: u32) -> [L::V; N] {
        let v = self.0;
        let (mut low, mut high) =
            ([self.zero_digit(); N], [v.constant(MAGIC * power_of_two(bits as i32)); N]);
        each_term!(N, |k, i, j, wraps| {
            let word = if wraps { v.fneg(a[i]) } else { a[i] };
            let next = v.fma(word, b[j], high[k]);
            low[k] = v.fadd(low[k], v.fma(word, b[j], v.fsub(high[k], next)));
            high[k] = next;
        });
        for sum in &mut high {
            *sum = v.fma(*sum, v.constant(power_of_two(-(bits as i32))), v.constant(-MAGIC));
        }
        join(self, low, high)
    }

    #[inline(always)]
    fn multiply_short(self, a: &[L::V; 8], b: &[L::V; 8]) -> [L::V; 8] {
        let (v, mut sums) = (self.0, [self.zero_digit(); 8]);
        each_term!(8, |k, i, j, wraps| sums[k] =
            v.fma(if wraps { v.fneg(a[i]) } else { a[i] }, b[j], sums[k]));
        sums
    }
}

//! Digits as signed doubles that hold integers, for AVX2 and for AVX-512 without IFMA.
//!
//! Every rounding error is recovered by a fused operation and added back, so the results are exact.
//! That needs round-to-nearest, which [`FloatGuard`](crate::cpu::FloatGuard) provides.

use super::{Chunking, Digits, Element, FACTOR_WORDS, Factor, Field, Lift, Product, Ranges, Shifts};
use crate::ntt::field::{FACTOR_DIGIT, LOW_BITS, MAGIC};
use crate::ntt::lanes::{Doubles, Series};

#[derive(Clone, Copy)]
pub(crate) struct Float<L>(pub L, pub &'static Field);

/// An exact sum of products: `rounded + error`, where `rounded` includes the chain's large start.
#[derive(Clone, Copy)]
struct Chain<V> {
    rounded: V,
    error: V,
}

impl<L: Doubles> Float<L> {
    #[inline(always)]
    fn start(self, rounded: L::V) -> Chain<L::V> {
        Chain { rounded, error: self.zero_digit() }
    }

    /// Adds `a b`. The start dwarfs the products, so the step `rounded - next` is exact, and then so is
    /// the fused operation that gives what the rounding dropped.
    #[inline(always)]
    fn push(self, chain: Chain<L::V>, a: L::V, b: L::V) -> Chain<L::V> {
        let v = self.0;
        let rounded = v.fma(a, b, chain.rounded);
        Chain { rounded, error: v.fadd(chain.error, v.fma(a, b, v.fsub(chain.rounded, rounded))) }
    }

    /// `sum + x w` on pairs over `R^2 = sqrt(-1)`.
    #[inline(always)]
    fn complex(self, sum: [Chain<L::V>; 2], x: [L::V; 2], w: [L::V; 2]) -> [Chain<L::V>; 2] {
        let real = self.push(self.push(sum[0], x[0], w[0]), self.0.fneg(x[1]), w[1]);
        let imaginary = self.push(self.push(sum[1], x[0], w[1]), x[1], w[0]);
        // Left to itself, the compiler sums the errors late, and 16 registers cannot hold them.
        each!(part in [0, 1] => {
            let Chain { rounded, error } = [real, imaginary][part];
            Chain { rounded, error: if L::COUNT == 4 { self.0.fence(error) } else { error } }
        })
    }

    /// The integer nearest to `a b`, which is below 2^51 in size.
    #[inline(always)]
    fn round_product(self, a: L::V, b: L::V) -> L::V {
        let (v, magic) = (self.0, self.0.constant(MAGIC));
        v.fsub(v.fma(a, b, magic), magic)
    }

    /// `x - q R`, exact whenever it is below 2^53 in size.
    #[inline(always)]
    fn remainder(self, x: L::V, q: L::V) -> L::V {
        self.0.fma(self.0.fneg(q), self.0.splat(self.1.float.radix), x)
    }

    /// The words of a factor. In: within `FACTOR_DIGIT`.
    #[inline(always)]
    fn with_pairs(self, w: Element<Self>) -> [L::V; 8] {
        self.check(w, 0, FACTOR_DIGIT);
        let v = self.0;
        let [real, imaginary] = [v.fsub(v.fneg(w[3]), w[0]), v.fsub(w[1], w[2])];
        [w[0], w[1], w[2], w[3], real, imaginary, v.fsub(w[1], w[0]), v.fsub(w[3], w[2])]
    }
}

impl<L: Doubles> Digits for Float<L> {
    type V = L::V;
    type Lanes = L;
    const SIGNED: bool = true;

    #[inline(always)]
    fn lanes(self) -> L {
        self.0
    }

    #[inline(always)]
    fn field(self) -> &'static Field {
        self.1
    }

    #[inline(always)]
    fn ranges(self) -> Ranges {
        self.1.float.ranges
    }

    #[inline(always)]
    fn shifts(self) -> &'static Shifts {
        &self.1.float.shifts
    }

    #[inline(always)]
    fn add_digits(self, a: L::V, b: L::V) -> L::V {
        self.0.fadd(a, b)
    }

    #[inline(always)]
    fn sub_digits(self, a: L::V, b: L::V) -> L::V {
        self.0.fsub(a, b)
    }

    #[inline(always)]
    fn neg_digit(self, a: L::V) -> L::V {
        self.0.fneg(a)
    }

    #[inline(always)]
    fn zero_digit(self) -> L::V {
        self.0.constant(-0.0)
    }

    /// Signed digits need no lift.
    #[inline(always)]
    fn lift_by(self, x: Element<Self>, _: Lift) -> Element<Self> {
        x
    }

    #[inline(always)]
    fn scale<const ONE: bool>(self, x: Element<Self>, constants: [L::V; 3]) -> Element<Self> {
        product!(self.0, {
            self.check(x, 0, self.ranges().limit);
            let (v, [power, divisor, reciprocal]) = (self.0, constants);
            let q = each!(k in [0, 1, 2, 3] => self.round_product(x[k], reciprocal));
            let carries = self.rotate(q, 1);
            let y = each!(k in [0, 1, 2, 3] => {
                let remainder = v.fma(v.fneg(q[k]), divisor, x[k]);
                if ONE { v.fadd(remainder, carries[k]) } else { v.fma(remainder, power, carries[k]) }
            });
            self.check(y, 0, self.ranges().shifted + self.ranges().odd_carry);
            y
        })
    }

    /// Every carry rounds to nearest.
    #[inline(always)]
    fn balance(self, x: Element<Self>) -> Element<Self> {
        self.shift(x, 0)
    }

    #[inline(always)]
    fn encode(self, integer: L::V) -> L::V {
        let (v, magic) = (self.0, self.0.constant(MAGIC));
        v.fsub(v.add(integer, magic), magic)
    }

    #[inline(always)]
    fn decode(self, digit: L::V) -> L::V {
        let (v, magic) = (self.0, self.0.constant(MAGIC));
        v.sub(v.fadd(digit, magic), magic)
    }

    #[inline(always)]
    fn split_chunk(self, low: L::V, high: L::V) -> [L::V; 2] {
        let (v, constants) = (self.0, &self.1.float);
        // The last place of this double is 2^LOW_BITS, so `high` drops into its mantissa already scaled.
        let frame = v.constant((1u128 << (52 + LOW_BITS)) as f64);
        let high = v.fsub(v.or(high, frame), frame);
        let quotient = self.round_product(high, v.splat(constants.reciprocal));
        [v.fadd(self.remainder(high, quotient), self.encode(low)), quotient]
    }

    #[inline(always)]
    fn evaluate(self, x: Element<Self>, chunking: &Chunking) -> [L::V; 5] {
        self.check(x, 0, self.ranges().coefficient);
        let (v, constants, weights) = (self.0, &self.1.float, &chunking.float);
        let magic = v.constant(MAGIC);
        let estimate = v.fma(x[3], v.splat(constants.reciprocal), v.splat(weights.threshold));
        let multiple = v.fsub(v.fadd(estimate, magic), magic);
        let top = self.remainder(x[3], multiple);
        let digits = [x[1], x[2], top];

        let mut limbs = [v.zero(); 5];
        limbs[0] = self.decode(v.fsub(x[0], multiple));
        // The weights are fractions of their limb, so a chain's whole part belongs to the next limb.
        each!(i in [0, 1, 2, 3] => {
            let mut chain = self.start(magic);
            each!(k in [0, 1, 2] => if chunking.has_weight(k, i) {
                chain = self.push(chain, digits[k], v.splat(weights.limbs[k][i]));
            });
            limbs[i + 1] = v.add(limbs[i + 1], v.sub(chain.rounded, magic));
            limbs[i] = v.add(limbs[i], v.sub(v.fma(chain.error, v.splat(weights.unit[i % 2]), magic), magic));
        });
        if chunking.dense[1] {
            limbs[4] = v.add(limbs[4], v.mul(self.decode(top), v.splat(chunking.top_weight)));
        }
        limbs
    }
}

impl<L: Doubles> Product for Float<L> {
    type Digits = Self;
    /// Four digits within `FACTOR_DIGIT`. With `w = even + R odd` over `i = R^2`, the pairs `i odd - even`
    /// and `odd - even` follow.
    type Compact = [L::V; 8];
    const WORDS: usize = 8;
    const WIDE_POINTWISE: bool = false;
    const IN_SERIES: bool = L::SERIES.is_some();

    #[inline(always)]
    fn digits(self) -> Self {
        self
    }

    #[inline(always)]
    fn compact(self, w: Element<Self>) -> [L::V; 8] {
        self.with_pairs(self.shift(w, 0))
    }

    #[inline(always)]
    fn expand(self, w: [L::V; 8]) -> Factor<Self> {
        let mut words = [self.0.zero(); FACTOR_WORDS];
        words[..8].copy_from_slice(&w);
        words
    }

    #[inline(always)]
    fn mul(self, x: Element<Self>, w: &Factor<Self>) -> Element<Self> {
        self.mul_compact(x, w.first_chunk().expect("a factor has at least 8 words"))
    }

    /// Twelve exact products, by one Karatsuba step on the even and the odd digits, then one carry.
    ///
    /// Each chain starts at `MAGIC * (R - 1)`, and each quotient carries `MAGIC` along: a digit loses
    /// `MAGIC * R` with its own quotient and regains `MAGIC` with its neighbour's, so the start cancels.
    #[inline(always)]
    fn mul_compact(self, x: Element<Self>, w: &[L::V; 8]) -> Element<Self> {
        product!(self.0, {
            self.check(x, 0, self.ranges().limit);
            let (v, constants) = (self.0, &self.1.float);
            let start = self.start(v.splat(constants.chain_start));
            let shared = self.complex([start; 2], [v.fadd(x[0], x[1]), v.fadd(x[2], x[3])], [w[0], w[2]]);
            let even = self.complex(shared, [x[1], x[3]], [w[4], w[5]]);
            let odd = self.complex(shared, [x[0], x[2]], [w[6], w[7]]);

            // Each digit estimates the carry that it will get, so that no quotient waits for another.
            let chains = [even[0], odd[0], even[1], odd[1]];
            let (reciprocal, squared) =
                (v.splat(constants.reciprocal), v.splat(constants.reciprocal_squared));
            let below = self.rotate(each!(k in [0, 1, 2, 3] => chains[k].rounded), 1);
            let q = each!(k in [0, 1, 2, 3] => {
                let carry = v.fma(below[k], squared, v.splat(constants.drifts[k.min(1)]));
                v.fma(chains[k].rounded, reciprocal, v.fma(chains[k].error, reciprocal, carry))
            });
            let carries = [v.fsub(v.constant(2.0 * MAGIC), q[3]), q[0], q[1], q[2]];
            let y = each!(k in [0, 1, 2, 3] => {
                v.fadd(self.remainder(chains[k].rounded, q[k]), v.fadd(chains[k].error, carries[k]))
            });
            self.check(y, 0, self.ranges().reduced);
            self.fence(y)
        })
    }

    #[inline(always)]
    fn mul_series(self, mut series: Series<L::V>) {
        series.elements()[0].iter().for_each(|&x| self.check(x, 0, self.ranges().limit));
        L::SERIES.expect("the caller has asked `IN_SERIES`")(self.0, &mut series, &self.1.float);
        series.elements()[1].iter().for_each(|&y| self.check(y, 0, self.ranges().reduced));
    }

    #[inline(always)]
    fn pointwise(self, x: Element<Self>, y: Element<Self>) -> Element<Self> {
        self.mul_compact(x, &self.compact(y))
    }

    #[inline(always)]
    fn complete(self, digits: Element<Self>) -> [L::V; 8] {
        self.with_pairs(digits)
    }

    #[inline(always)]
    fn to_entry(self, t: Element<Self>) -> Element<Self> {
        self.shift(t, 0)
    }

    /// An entry is so small that the product needs no further carry.
    #[inline(always)]
    fn derive(self, entry: Element<Self>, scale: &Factor<Self>) -> [L::V; 8] {
        self.with_pairs(self.mul(entry, scale))
    }
}

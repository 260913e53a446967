//! Digits modulo 2^52, for IFMA and for the portable back end.
//!
//! The top 12 bits of a lane are never read, so nothing is masked. A digit must truly lie in [0, 2^52)
//! only where it enters a high product, which is what a lift is for.

use super::{Chunking, Digits, Element, FACTOR_WORDS, Factor, Field, Lift, Product, Ranges, Shifts};
use crate::ntt::field::{ESTIMATE_BITS, FACTOR_LIFT, GUARD_BITS, LOW_BITS};
use crate::ntt::lanes::Products52;

#[derive(Clone, Copy)]
pub(crate) struct Integer<L>(pub L, pub &'static Field);

#[inline(always)]
fn joined<V>([a, b, c, d]: [V; 4], [e, f, g, h]: [V; 4]) -> [V; 8] {
    [a, b, c, d, e, f, g, h]
}

impl<L: Products52> Integer<L> {
    /// In debug builds, panics unless the digits are positive, and at most twice `lift`.
    #[inline(always)]
    fn check_lifted(self, x: Element<Self>, lift: Lift) {
        let centre = self.ranges().lifts[lift as usize];
        self.check(x, centre, centre as f64);
    }

    #[inline(always)]
    fn masked(self, digit: L::V) -> L::V {
        self.0.and(digit, self.0.splat((1 << 52) - 1))
    }

    /// Digit k is `q[k-1] - q[k] R`. That is zero modulo p, so adding it carries `q` out of each digit.
    #[inline(always)]
    fn carries(self, q: Element<Self>) -> Element<Self> {
        self.carry([self.0.zero(); 4], q)
    }

    /// `x`, with `q` carried out of each digit.
    #[inline(always)]
    fn carry(self, x: Element<Self>, q: Element<Self>) -> Element<Self> {
        let (v, sums) = (self.0, self.add(x, self.rotate(q, 1)));
        each!(k in [0, 1, 2, 3] => v.low(sums[k], q[k], v.splat(self.1.integer.minus_radix)))
    }

    /// `w + multiple * p`, which raises each digit by about `multiple * R`, and each fraction by `multiple`.
    #[inline(always)]
    fn raise(self, w: Element<Self>, multiple: u64) -> Element<Self> {
        let (v, radix) = (self.0, self.1.radix);
        self.add(
            w,
            each!(k in [0, 1, 2, 3] => v.splat(multiple * if k == 0 { radix + 1 } else { radix - 1 })),
        )
    }

    /// The whole parts and the next 52 bits of `f[k] = (w[k] + f[k-1]) / R`, with `f[-1] = -f[3]`. They come
    /// from positive digits, and are rounded from `guard` extra bits.
    #[inline(always)]
    fn fractions(self, w: Element<Self>, guard: u32) -> [Element<Self>; 2] {
        let (v, constants) = (self.0, &self.1.integer);
        let squared = v.splat(constants.reciprocal_squared[usize::from(guard > 0)]);
        let (tail, half) = (v.splat(constants.reciprocal_tail), (1 << guard) / 2);
        let guard = v.splat(guard.into());
        let whole = v.splat(constants.shifts.eighths[0][2]);
        let fractions = each!(k in [0, 1, 2, 3] => {
            // Two floors lose 1 on average when they add up, and nothing when one is subtracted.
            let own = v.high(v.splat(half + u64::from(k > 0)), v.shl(w[k], guard), tail);
            let fine = match k {
                0 => v.sub(own, v.high(v.zero(), w[3], squared)),
                _ => v.high(own, w[(k + 3) % 4], squared),
            };
            v.exact_low(v.sar(fine, guard), w[k], whole)
        });
        [each!(k in [0, 1, 2, 3] => v.high(v.sar(fractions[k], v.splat(52)), w[k], whole)), fractions]
    }

    /// The digits and fractions of a factor. The whole parts are carried out of the digits, so that they and
    /// the fractions describe the same factor.
    #[inline(always)]
    fn with_fractions(self, w: Element<Self>, guard: u32) -> [L::V; 8] {
        let [wholes, fractions] = self.fractions(w, guard);
        joined(self.carry(w, wholes), fractions)
    }

    /// The digits, from -2 to R + 2, and the fractions of a twiddle. In: within `FACTOR_LIFT`.
    #[inline(always)]
    fn twiddle(self, w: Element<Self>) -> [L::V; 8] {
        let mut w = self.raise(w, FACTOR_LIFT);
        if self.1.radix_64 {
            // Only digits below 3 R leave room for the guard bits.
            w = self.raise(self.shift(w, 0), 2);
        }
        self.with_fractions(w, GUARD_BITS)
    }

    /// The digits `R f[k] - f[k-1]` that go with these fractions, rounded from two extra bits.
    #[inline(always)]
    fn digits_of(self, fractions: Element<Self>) -> Element<Self> {
        let v = self.0;
        each!(k in [0, 1, 2, 3] => {
            let own = v.high(v.splat(2 + u64::from(k == 0)), fractions[k], v.splat(4 * self.1.radix));
            let below = v.and(v.shr(fractions[(k + 3) % 4], v.splat(50)), v.splat(3));
            v.sar(if k == 0 { v.add(own, below) } else { v.sub(own, below) }, v.splat(2))
        })
    }

    /// The carries of `x * w`, to within a few units. The product's digits are within R times that error.
    ///
    /// Quotient k is its start plus the negacyclic sum of `x[i] f[k-i]`, whose negative terms come first.
    #[inline(always)]
    fn quotients(self, x: Element<Self>, fractions: &[L::V], starts: &[u64; 4]) -> Element<Self> {
        let v = self.0;
        let mut sums = each!(k in [0, 1, 2, 3] => v.splat(starts[k]));
        // The four chains advance together, so that no product waits for the one before.
        each!(i in [3, 2, 1, 0] => each!(k in [0, 1, 2, 3] => {
            if i == k && k < 3 {
                sums[k] = v.sub(v.zero(), sums[k]);
            }
            sums[k] = v.high(sums[k], x[i], fractions[(k + 4 - i) % 4]);
        }));
        sums
    }

    /// 16 high and 20 low products.
    #[inline(always)]
    fn schoolbook(self, x: Element<Self>, w: &[L::V; 8]) -> Element<Self> {
        self.check_lifted(x, Lift::Medium);
        let (v, q) = (self.0, self.quotients(x, &w[4..], &self.1.integer.starts[0]));
        let mut sums = [v.zero(); 4];
        // As in a quotient, the terms that wrap around come first.
        each!(i in [3, 2, 1, 0] => each!(k in [0, 1, 2, 3] => {
            if i == k {
                sums[k] = v.sub(v.zero(), sums[k]);
            }
            sums[k] = v.low(sums[k], x[i], w[(k + 4 - i) % 4]);
        }));
        self.carry(sums, q)
    }

    /// 16 high and 16 low products.
    #[inline(always)]
    fn by_factor(self, x: Element<Self>, w: &Factor<Self>) -> Element<Self> {
        self.check_lifted(x, Lift::Medium);
        let q = self.quotients(x, &w[4..8], &self.1.integer.starts[0]);
        self.carry(self.karatsuba(x, w), q)
    }

    /// `x w` in 12 low products, by one Karatsuba step on the even and the odd digits; see `expand`.
    #[inline(always)]
    fn karatsuba(self, x: Element<Self>, w: &Factor<Self>) -> Element<Self> {
        let v = self.0;
        let sums = [v.add(x[0], x[1]), v.add(x[2], x[3])];
        let shared = self.complex([v.zero(); 2], sums, [w[0], w[2], w[8]]);
        let even = self.complex(shared, [x[1], x[3]], [w[9], w[10], w[11]]);
        let odd = self.complex(shared, [x[0], x[2]], [w[12], w[13], w[14]]);
        [even[0], odd[0], even[1], odd[1]]
    }

    /// `sum + x w` on pairs over `R^2 = sqrt(-1)`, where `w` is (real, imaginary, minus imaginary).
    #[inline(always)]
    fn complex(self, sum: [L::V; 2], x: [L::V; 2], w: [L::V; 3]) -> [L::V; 2] {
        let v = self.0;
        [v.low(v.low(sum[0], x[0], w[0]), x[1], w[2]), v.low(v.low(sum[1], x[0], w[1]), x[1], w[0])]
    }
}

impl<L: Products52> Digits for Integer<L> {
    type V = L::V;
    type Lanes = L;
    const SIGNED: bool = false;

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
        self.1.integer.ranges
    }

    #[inline(always)]
    fn shifts(self) -> &'static Shifts {
        &self.1.integer.shifts
    }

    #[inline(always)]
    fn add_digits(self, a: L::V, b: L::V) -> L::V {
        self.0.add(a, b)
    }

    #[inline(always)]
    fn sub_digits(self, a: L::V, b: L::V) -> L::V {
        self.0.sub(a, b)
    }

    #[inline(always)]
    fn neg_digit(self, a: L::V) -> L::V {
        self.0.sub(self.0.zero(), a)
    }

    #[inline(always)]
    fn zero_digit(self) -> L::V {
        self.0.zero()
    }

    #[inline(always)]
    fn lift_by(self, x: Element<Self>, lift: Lift) -> Element<Self> {
        product!(self.0, {
            self.check(x, 0, self.ranges().reaches[lift as usize]);
            self.add(x, each!(k in [0, 1, 1, 1] => self.0.splat(self.1.integer.lifts[lift as usize][k])))
        })
    }

    /// With `q = x power / R`, off by at most 1, digit k is `x power - q R` plus the last digit's `q`.
    #[inline(always)]
    fn scale<const ONE: bool>(self, x: Element<Self>, [power, _, reciprocal]: [L::V; 3]) -> Element<Self> {
        product!(self.0, {
            self.check_lifted(x, Lift::Large);
            let v = self.0;
            let q =
                each!(k in [0, 1, 2, 3] => v.high(v.splat(self.1.integer.starts[0][0]), x[k], reciprocal));
            let y = if ONE {
                self.carry(x, q)
            } else {
                let carries = self.carries(q);
                each!(k in [0, 1, 2, 3] => v.low(carries[k], x[k], power))
            };
            self.check(y, 0, self.ranges().shifted + self.ranges().odd_carry);
            y
        })
    }

    /// The quotients are rounded from `ESTIMATE_BITS` fractional bits, of which two floors spoil the last.
    #[inline(always)]
    fn balance(self, x: Element<Self>) -> Element<Self> {
        self.check_lifted(x, Lift::Large);
        let v = self.0;
        let (half, reciprocal) =
            (v.splat(1 << (ESTIMATE_BITS - 1)), v.splat(self.1.integer.estimate_reciprocal));
        self.carry(
            x,
            each!(k in [0, 1, 2, 3] => v.shr(v.high(half, x[k], reciprocal), v.splat(ESTIMATE_BITS.into()))),
        )
    }

    #[inline(always)]
    fn encode(self, integer: L::V) -> L::V {
        integer
    }

    #[inline(always)]
    fn decode(self, digit: L::V) -> L::V {
        let (v, spare) = (self.0, self.0.splat(12));
        v.sar(v.shl(digit, spare), spare)
    }

    #[inline(always)]
    fn split_chunk(self, low: L::V, high: L::V) -> [L::V; 2] {
        let (v, constants) = (self.0, &self.1.integer);
        let quotient =
            v.high(v.zero(), v.add(high, v.splat(constants.chunk_bias)), v.splat(constants.chunk_reciprocal));
        let chunk = v.or(low, v.shl(high, v.splat(LOW_BITS.into())));
        [v.low(chunk, quotient, v.splat(constants.minus_radix)), quotient]
    }

    #[inline(always)]
    fn evaluate(self, x: Element<Self>, chunking: &Chunking) -> [L::V; 5] {
        let (v, constants, weights) = (self.0, &self.1.integer, &chunking.integer);
        self.check(x, self.ranges().lifts[Lift::Large as usize], self.ranges().coefficient + 0.001);
        // Removing one p too few keeps the top digit positive; the limbs start at -p to make up for it.
        let estimate = v.high(v.splat(weights.threshold), x[3], v.splat(constants.estimate_reciprocal));
        let multiple = v.shr(estimate, v.splat(ESTIMATE_BITS.into()));
        let top = v.low(x[3], multiple, v.splat(constants.minus_radix));
        let digits = [x[1], x[2], top];

        let mut limbs = each!(i in [0, 1, 2, 3, 4] => v.splat(weights.minus_prime[i]));
        limbs[0] = v.add(limbs[0], v.sub(self.masked(x[0]), multiple));
        let mut lows = [v.zero(); 4];
        // The weights are shifted so that the two halves of a product part at the end of their limb.
        each!(i in [3, 2, 1, 0] => {
            let mut low = v.zero();
            each!(k in [0, 1, 2] => if chunking.has_weight(k, i) {
                low = v.exact_low(low, digits[k], v.splat(weights.limbs[k][i]));
                limbs[i + 1] = v.high(limbs[i + 1], digits[k], v.splat(weights.limbs[k][i]));
            });
            lows[i] = v.shr(low, v.splat(weights.alignment[i % 2] % 64));
        });
        each!(i in [0, 1, 2, 3] => limbs[i] = v.add(limbs[i], lows[i]));
        if chunking.dense[1] {
            limbs[4] = v.add(limbs[4], v.mul(self.masked(top), v.splat(chunking.top_weight)));
        }
        limbs
    }
}

impl<L: Products52> Product for Integer<L> {
    type Digits = Self;
    /// Four digits and four fractions.
    type Compact = [L::V; 8];
    const WORDS: usize = 15;
    const WIDE_POINTWISE: bool = true;

    #[inline(always)]
    fn digits(self) -> Self {
        self
    }

    #[inline(always)]
    fn compact(self, w: Element<Self>) -> [L::V; 8] {
        self.check(w, 0, self.ranges().reduced);
        self.twiddle(w)
    }

    /// With `w = even + R odd` over `i = R^2`, the pairs are `even`, `i odd - even` and `odd - even`.
    #[inline(always)]
    fn expand(self, w: [L::V; 8]) -> Factor<Self> {
        piece!(self.0, {
            let v = self.0;
            let mut words = [v.zero(); FACTOR_WORDS];
            words[..8].copy_from_slice(&w);
            words[8] = self.neg_digit(w[2]);
            words[9..12].copy_from_slice(&[
                v.sub(self.neg_digit(w[3]), w[0]),
                v.sub(w[1], w[2]),
                v.sub(w[2], w[1]),
            ]);
            words[12..15].copy_from_slice(&[v.sub(w[1], w[0]), v.sub(w[3], w[2]), v.sub(w[2], w[3])]);
            words
        })
    }

    #[inline(always)]
    fn mul(self, x: Element<Self>, w: &Factor<Self>) -> Element<Self> {
        product!(self.0, {
            let y = self.by_factor(x, w);
            self.check(y, 0, self.ranges().reduced);
            self.fence(y)
        })
    }

    #[inline(always)]
    fn mul_compact(self, x: Element<Self>, w: &[L::V; 8]) -> Element<Self> {
        product!(self.0, {
            let y = self.schoolbook(x, w);
            self.check(y, 0, self.ranges().reduced);
            self.fence(y)
        })
    }

    #[inline(always)]
    fn pointwise(self, x: Element<Self>, y: Element<Self>) -> Element<Self> {
        self.check_lifted(y, Lift::Small);
        let z = self.by_factor(x, &self.expand(self.with_fractions(y, 0)));
        self.check(z, 0, self.ranges().pointwise);
        z
    }

    /// Its fractions.
    #[inline(always)]
    fn abridge(self, w: &[L::V; 8]) -> Element<Self> {
        [w[4], w[5], w[6], w[7]]
    }

    #[inline(always)]
    fn complete(self, fractions: Element<Self>) -> [L::V; 8] {
        joined(self.digits_of(fractions), fractions)
    }

    /// Digits from R / 2 to 3 R / 2, give or take 2.
    #[inline(always)]
    fn to_entry(self, t: Element<Self>) -> Element<Self> {
        let halves = [self.0.splat(self.1.radix / 2); 4];
        let t = self.twiddle(self.sub(t, halves));
        self.add([t[0], t[1], t[2], t[3]], halves)
    }

    /// A factor whose digits are replaced by the first 52 bits of its fractions, and those by the next 52.
    #[inline(always)]
    fn to_scale(self, w: [L::V; 8]) -> Factor<Self> {
        let (v, first) = (self.0, [w[4], w[5], w[6], w[7]]);
        // These are the digits of 2^52 w, and their fractions are what rounding took off the first bits.
        let [wholes, next] = self.fractions(self.raise(self.carries(first), 1), GUARD_BITS);
        self.expand(joined(self.add(first, self.sub(wholes, [v.splat(1); 4])), next))
    }

    /// The fractions of a product are the entry's digits times the scale's fractions, modulo 1. With the digits
    /// that follow from them, that is 32 products, where a product and its fractions would take 52.
    #[inline(always)]
    fn derive(self, entry: Element<Self>, scale: &Factor<Self>) -> [L::V; 8] {
        let (v, guard) = (self.0, self.1.integer.derive_guard % 64);
        let scaled = each!(k in [0, 1, 2, 3] => v.shl(entry[k], v.splat(guard)));
        self.check_lifted(scaled, Lift::Large);
        let fine = self.quotients(scaled, &scale[4..8], &self.1.integer.starts[1]);
        let rounded = each!(k in [0, 1, 2, 3] => v.sar(fine[k], v.splat(guard)));
        self.complete(self.add(self.karatsuba(entry, scale), rounded))
    }
}

//! The paper's element product, by Kronecker substitution, and the two variants that it suggests.
//!
//! Each takes an element to eight digits in radix `r^2`, packs them into long integers, multiplies those modulo
//! `2^k + 1`, reads off the eight signed coefficients, and carries. As everywhere, a lane holds one element.
//! `docs/element-products.md` derives the bounds.

mod sample;
mod words;

pub use sample::Operand;
pub(crate) use sample::multiply;

use crate::ntt::arithmetic::{Digits, Element, FACTOR_WORDS, Factor, Product};
use crate::ntt::field::Field;
use crate::ntt::lanes::Lanes;
use words::Words;

/// The bits of a slot for a coefficient in radix `r^2`.
const WIDE_SLOT: u32 = 48;

/// How an element becomes long integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    /// 16 digits in radix r, two to a word: 384 bits for 984, and 416 for 1984.
    Plain,
    /// 8 digits in radix `r^2`, one to a word: 384 bits.
    Squared,
    /// The same digits at `2^24` and at `-2^24`: two integers of 192 bits, in four words each.
    TwoPoint,
}

/// The paper's `2 ceil(log2 r) + lambda`: the bits of a slot for a coefficient in radix r.
#[inline(always)]
fn slot_bits(field: &Field) -> u32 {
    2 * (u64::BITS - (field.powers[1] - 1).leading_zeros()) + 4
}

/// Whether the coefficients fit their slots, and two slots a word. No digit in radix r exceeds `r + r / 128`.
pub(crate) fn serves(field: &Field) -> bool {
    let (r, slot) = (field.powers[1], slot_bits(field));
    let off_centre = 15 * (r + r / 128).pow(2) - 7 * r * r;
    !field.radix_64
        && 2 * slot <= 52
        && off_centre < 1 << (slot - 1)
        && 9 * field.radix < 1 << (WIDE_SLOT - 1)
}

/// One type for all packings, with its work out of line, so that the passes are compiled only once more.
#[derive(Clone, Copy)]
pub(crate) struct Kronecker<D>(pub D, pub Packing);

/// The words of a packed element, or its digits or coefficients in radix `r^2`.
type Eight<D> = [<D as Digits>::V; 8];

impl<D: Words> Kronecker<D> {
    #[inline(always)]
    fn power(self, exponent: usize) -> i64 {
        self.0.field().powers[exponent] as i64
    }

    /// In: lifted.
    #[inline(always)]
    fn pack(self, x: Element<D>) -> Eight<D> {
        let (d, x) = (self.0, self.0.normalize(x));
        let high = each!(k in [0, 1, 2, 3] => d.quotient(x[k], 2));
        let low = each!(k in [0, 1, 2, 3] => d.mul_add(x[k], high[k], -self.power(2)));
        let digits = each!(i in [0, 1, 2, 3, 4, 5, 6, 7] => [low, high][i % 2][i / 2]);
        match self.1 {
            Packing::Plain => {
                // Moves the upper digit in radix r from the weight r to its own slot.
                let gap = (1 << slot_bits(d.field())) - self.power(1);
                each!(i in [0, 1, 2, 3, 4, 5, 6, 7] => d.mul_add(digits[i], d.quotient(digits[i], 1), gap))
            }
            Packing::Squared => digits,
            // Both factors' values at -2^24 are negated, which keeps their words positive.
            Packing::TwoPoint => each!(i in [0, 1, 2, 3, 4, 5, 6, 7] => {
                let even = if i < 4 { low[i % 4] } else { d.neg_digit(low[i % 4]) };
                d.mul_add(even, high[i % 4], 1 << (WIDE_SLOT / 2))
            }),
        }
    }

    /// Word k of the product is `c[2 k] + c[2 k + 1] 2^slot`, as a signed number. Where digits are not negative,
    /// `c[m]` adds `m + 1` of their products and subtracts the other `15 - m`, so it lies around `(m - 7) r^2`.
    #[inline(always)]
    fn plain(self, a: &Eight<D>, b: &Eight<D>) -> Eight<D> {
        let (d, slot) = (self.0, slot_bits(self.0.field()));
        let words = d.multiply(a, b, 2 * slot);
        each!(k in [0, 1, 2, 3, 4, 5, 6, 7] => {
            let centre = if D::SIGNED { 0 } else { (2 * k as i64 - 7) * self.power(2) };
            d.mul_add(words[k], d.above(words[k], slot, centre), self.power(1) - (1 << slot))
        })
    }

    /// The sum of the two products is twice the even coefficients, and their difference `2^25` times the odd.
    #[inline(always)]
    fn two_point(self, a: &Eight<D>, b: &Eight<D>) -> Eight<D> {
        let (d, (a, _), (b, _)) = (self.0, a.as_chunks::<4>(), b.as_chunks::<4>());
        let [plus, minus] = each!(point in [0, 1] => d.multiply(&a[point], &b[point], WIDE_SLOT));
        let even = self.slots(d.add(plus, minus), 1);
        let odd = self.slots(d.sub(plus, minus), WIDE_SLOT / 2 + 1);
        each!(i in [0, 1, 2, 3, 4, 5, 6, 7] => [even, odd][i % 2][i / 2])
    }

    /// The four signed slots of `words / 2^bits` modulo `2^192 + 1`.
    #[inline(always)]
    fn slots(self, words: [D::V; 4], bits: u32) -> [D::V; 4] {
        let d = self.0;
        let [dropped, kept] = self.cut(words, bits);
        let from_above = d.rotate(dropped, 7);
        let quotient = each!(k in [0, 1, 2, 3] => d.shift_add(kept[k], from_above[k], WIDE_SLOT - bits));
        let [slots, carries] = self.cut(quotient, WIDE_SLOT);
        d.add(slots, d.rotate(carries, 1))
    }

    /// The signed low `bits` bits of each word, and the rest.
    #[inline(always)]
    fn cut(self, words: [D::V; 4], bits: u32) -> [[D::V; 4]; 2] {
        let d = self.0;
        let high = each!(k in [0, 1, 2, 3] => d.above(words[k], bits, 0));
        [each!(k in [0, 1, 2, 3] => d.shift_add(words[k], d.neg_digit(high[k]), bits)), high]
    }

    /// From coefficients in radix `r^2` that are within 9 R, to an element within `Ranges::shifted`.
    #[inline(always)]
    fn carry(self, c: Eight<D>) -> Element<D> {
        let d = self.0;
        let carries = each!(k in [0, 1, 2, 3] => d.signed_quotient(c[2 * k + 1]));
        let digits = each!(k in [0, 1, 2, 3] => {
            d.mul_add(c[2 * k], d.mul_add(c[2 * k + 1], carries[k], -self.power(2)), self.power(2))
        });
        d.check(digits, 0, 10.1);
        d.twist_reduced(d.add(digits, d.rotate(carries, 1)), 0)
    }

    /// `x` times the element that was packed into `b`.
    #[inline(always)]
    fn times(self, x: Element<D>, b: &[D::V]) -> Element<D> {
        let b = b.first_chunk().expect("a packed element has eight words");
        kernel!(self.0.lanes(), {
            let a = self.pack(x);
            self.carry(match self.1 {
                Packing::Plain => self.plain(&a, b),
                Packing::Squared => self.0.multiply_short(&a, b),
                Packing::TwoPoint => self.two_point(&a, b),
            })
        })
    }

    #[inline(always)]
    fn packed(self, x: Element<D>) -> Eight<D> {
        kernel!(self.0.lanes(), self.pack(x))
    }
}

impl<D: Words> Product for Kronecker<D> {
    type Digits = D;
    /// Four digits, and the eight words that they are packed into.
    type Compact = [D::V; 12];
    const WORDS: usize = 12;
    const WIDE_POINTWISE: bool = false;

    #[inline(always)]
    fn digits(self) -> D {
        self.0
    }

    #[inline(always)]
    fn compact(self, w: Element<D>) -> [D::V; 12] {
        let mut words = [w[0]; 12];
        words[..4].copy_from_slice(&w);
        words[4..].copy_from_slice(&self.packed(self.0.lift(w)));
        words
    }

    #[inline(always)]
    fn expand(self, w: [D::V; 12]) -> Factor<D> {
        let mut words = [self.0.lanes().zero(); FACTOR_WORDS];
        words[..12].copy_from_slice(&w);
        words
    }

    #[inline(always)]
    fn mul(self, x: Element<D>, w: &Factor<D>) -> Element<D> {
        self.times(x, &w[4..])
    }

    #[inline(always)]
    fn mul_compact(self, x: Element<D>, w: &[D::V; 12]) -> Element<D> {
        self.times(x, &w[4..])
    }

    #[inline(always)]
    fn pointwise(self, x: Element<D>, y: Element<D>) -> Element<D> {
        self.times(x, &self.packed(y))
    }
}

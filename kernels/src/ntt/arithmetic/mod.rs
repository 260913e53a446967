//! Arithmetic modulo `p = R^4 + 1` on four redundant digits in radix R, one element in each lane.
//!
//! An element is *reduced* when it comes out of a product, and its digits are within
//! [`Ranges::reduced`] of zero. Sums of such elements stay within [`Ranges::limit`], and are *lifted*
//! before the next product. A lift adds a multiple of p, so lifting one term lifts a whole sum.

mod float;
mod integer;

pub(crate) use float::Float;
pub(crate) use integer::Integer;

use super::chunks::Chunking;
use super::field::{Field, Lift, Ranges, Shifts};
use super::lanes::{Lanes, Series};
use bytemuck::Pod;

pub(crate) type Element<D> = [<D as Digits>::V; 4];

/// The most words that a fixed factor takes.
pub(crate) const FACTOR_WORDS: usize = 16;
/// A fixed factor in the form that [`Product::mul`] reads.
pub(crate) type Factor<D> = [<D as Digits>::V; FACTOR_WORDS];

/// Additions, cheap products and conversions: all that the top pass needs.
pub(crate) trait Digits: Copy {
    type V: Pod;
    type Lanes: Lanes<V = Self::V>;
    const LANES: usize = <Self::Lanes as Lanes>::COUNT;

    /// Whether digits have signs, and so need no lift.
    const SIGNED: bool;

    fn lanes(self) -> Self::Lanes;
    fn field(self) -> &'static Field;
    fn ranges(self) -> Ranges;
    fn shifts(self) -> &'static Shifts;

    fn add_digits(self, a: Self::V, b: Self::V) -> Self::V;
    fn sub_digits(self, a: Self::V, b: Self::V) -> Self::V;
    fn neg_digit(self, a: Self::V) -> Self::V;
    /// A digit of zero that the compiler drops from a sum.
    fn zero_digit(self) -> Self::V;

    /// In: within `Ranges::reaches` of zero.
    fn lift_by(self, x: Element<Self>, lift: Lift) -> Element<Self>;
    /// `x` times the power of r whose [`Shifts`] each lane has, or just `x` reduced if all are known to be `ONE`.
    /// In: lifted. Out: within `Ranges::shifted`, and `Ranges::odd_carry` more for `R^(7/8)`.
    fn scale<const ONE: bool>(self, x: Element<Self>, constants: [Self::V; 3]) -> Element<Self>;

    /// `x`, carried until each digit is within `(1/2 + 2^-16) R`. In: lifted.
    fn balance(self, x: Element<Self>) -> Element<Self>;

    /// From a two's complement integer below 2^51 in size.
    fn encode(self, integer: Self::V) -> Self::V;
    /// The two's complement value of a digit that is not lifted.
    fn decode(self, digit: Self::V) -> Self::V;

    /// Digits 0 and 1 of `low + high * 2^LOW_BITS`, a chunk below R^2. Out: within `Ranges::chunk`, and R.
    fn split_chunk(self, low: Self::V, high: Self::V) -> [Self::V; 2];
    /// The integer that a coefficient stands for, as five signed limbs at the positions that `Chunking`
    /// describes. In: within `Ranges::coefficient`, then lifted. Out: limbs 0 to 3 are below 2^55 in size.
    fn evaluate(self, x: Element<Self>, chunking: &Chunking) -> [Self::V; 5];

    /// In: within `Ranges::limit`.
    #[inline(always)]
    fn lift(self, x: Element<Self>) -> Element<Self> {
        self.lift_by(x, Lift::Large)
    }

    /// `x * R^(j / 8)` for `j < 8`. In: lifted. Out: as for [`scale`](Self::scale).
    #[inline(always)]
    fn shift_eighths(self, x: Element<Self>, j: usize) -> Element<Self> {
        let constants = each!(part in [0, 1, 2] => self.lanes().splat(self.shifts().eighths[j % 8][part]));
        if j == 0 { self.scale::<true>(x, constants) } else { self.scale::<false>(x, constants) }
    }

    /// `x * R^(j / 4)` for `j < 4`. In: lifted. Out: within `Ranges::shifted`.
    #[inline(always)]
    fn shift(self, x: Element<Self>, j: usize) -> Element<Self> {
        self.shift_eighths(x, 2 * j)
    }

    #[inline(always)]
    fn add(self, a: Element<Self>, b: Element<Self>) -> Element<Self> {
        piece!(self.lanes(), each!(k in [0, 1, 2, 3] => self.add_digits(a[k], b[k])))
    }

    #[inline(always)]
    fn sub(self, a: Element<Self>, b: Element<Self>) -> Element<Self> {
        piece!(self.lanes(), each!(k in [0, 1, 2, 3] => self.sub_digits(a[k], b[k])))
    }

    /// `x * R^s`: a renaming of digits, whose negations fold into the additions that follow.
    #[inline(always)]
    fn rotate(self, x: Element<Self>, s: usize) -> Element<Self> {
        each!(k in [0, 1, 2, 3] => {
            let source = (k + 8 - s % 8) % 8;
            if source < 4 { x[source] } else { self.neg_digit(x[source - 4]) }
        })
    }

    /// `x * R^(e / 4)`. In: within `Ranges::limit`. Out: within `Ranges::shifted`.
    #[inline(always)]
    fn twist_reduced(self, x: Element<Self>, e: usize) -> Element<Self> {
        self.shift(self.lift(self.rotate(x, e / 4)), e % 4)
    }

    /// `x * R^(e / 4)`, which keeps the size of `x` if 4 divides `e`, and is reduced otherwise.
    #[inline(always)]
    fn twist(self, x: Element<Self>, e: usize) -> Element<Self> {
        if e.is_multiple_of(4) { self.rotate(x, e / 4) } else { self.twist_reduced(x, e) }
    }

    /// See [`Lanes::fence`].
    #[inline(always)]
    fn fence(self, x: Element<Self>) -> Element<Self> {
        each!(k in [0, 1, 2, 3] => self.lanes().fence(x[k]))
    }

    /// In debug builds, panics unless each digit of `x` is within `bound * R` of `centre * R`.
    #[inline(always)]
    fn check(self, x: Element<Self>, centre: u64, bound: f64) {
        if cfg!(debug_assertions) {
            assert_range(self, &x, centre, bound);
        }
    }
}

/// General products: by a fixed factor, and pointwise.
pub(crate) trait Product: Copy {
    type Digits: Digits;
    /// A fixed factor as tables hold it. Its first four vectors are the factor as a reduced element.
    type Compact: Pod;
    /// The leading words of a [`Factor`] that are used.
    const WORDS: usize;
    /// Whether `Ranges::pointwise` exceeds `Ranges::reduced`.
    const WIDE_POINTWISE: bool;
    /// Whether products are faster by [`mul_series`](Self::mul_series) than among the additions of a DFT.
    const IN_SERIES: bool = false;

    fn digits(self) -> Self::Digits;
    /// In: reduced.
    fn compact(self, w: Element<Self::Digits>) -> Self::Compact;
    fn expand(self, w: Self::Compact) -> Factor<Self::Digits>;
    /// `x * w`. In: with a medium lift, or a small one. Out: within `Ranges::reduced`, or `Ranges::tight`.
    fn mul(self, x: Element<Self::Digits>, w: &Factor<Self::Digits>) -> Element<Self::Digits>;
    /// The same, for a factor that is used once.
    #[inline(always)]
    fn mul_compact(self, x: Element<Self::Digits>, w: &Self::Compact) -> Element<Self::Digits> {
        self.mul(x, &self.expand(*w))
    }
    /// [`mul`](Self::mul) on each element of `series`. Only where `IN_SERIES`.
    fn mul_series(self, _series: Series<<Self::Digits as Digits>::V>) {
        unreachable!("the caller has asked `IN_SERIES`")
    }
    /// `x * y`. In: both with a small lift. Out: within `Ranges::pointwise`.
    fn pointwise(self, x: Element<Self::Digits>, y: Element<Self::Digits>) -> Element<Self::Digits>;

    /// The four words of a twiddle from which [`complete`](Self::complete) finds the others.
    #[inline(always)]
    fn abridge(self, w: &Self::Compact) -> Element<Self::Digits> {
        *bytemuck::cast_slice(std::slice::from_ref(w)).first_chunk().expect("it starts with its digits")
    }
    /// The twiddle that was abridged.
    #[inline(always)]
    fn complete(self, abridged: Element<Self::Digits>) -> Self::Compact {
        self.compact(abridged)
    }

    /// The first operand of [`derive`](Self::derive). In: reduced.
    #[inline(always)]
    fn to_entry(self, t: Element<Self::Digits>) -> Element<Self::Digits> {
        self.digits().lift_by(t, Lift::Small)
    }
    /// Its second operand.
    #[inline(always)]
    fn to_scale(self, w: Self::Compact) -> Factor<Self::Digits> {
        self.expand(w)
    }
    /// The product of two twiddles, as a twiddle.
    #[inline(always)]
    fn derive(self, entry: Element<Self::Digits>, scale: &Factor<Self::Digits>) -> Self::Compact {
        self.compact(self.mul(entry, scale))
    }
}

#[inline(never)]
fn assert_range<D: Digits>(d: D, x: &Element<D>, centre: u64, bound: f64) {
    let (v, radix) = (d.lanes(), d.field().radix);
    let reach = (bound * radix as f64) as u64;
    let inside = kernel!(v, {
        let (centre, reach) = (d.encode(v.splat(centre * radix)), v.splat(reach));
        let mut signs = v.zero();
        for &digit in x {
            let offset = d.decode(d.sub_digits(digit, centre));
            signs = v.or(signs, v.or(v.add(reach, offset), v.sub(reach, offset)));
        }
        v.is_zero(v.shr(signs, v.splat(63)))
    });
    assert!(inside, "a digit is further than {bound} R from {centre} R");
}

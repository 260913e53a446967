//! The constants of one prime `p = R^4 + 1`, and the bounds that make its arithmetic exact.
//!
//! R is `r^4` or `r^8`, so that r is a root of unity of order 32 or 64. `docs/bounds.md` derives each bound. All of
//! them are in units of R.

use super::chunks::Chunking;
use super::layout::Layout;
use super::radix64::{INVERSE_LAG, lane_exponent};
use std::ops::RangeInclusive;

/// The lift that makes a reduced element positive.
pub(crate) const FACTOR_LIFT: u64 = 5;
/// Bits kept below the last place while a twiddle's fractions are derived.
pub(crate) const GUARD_BITS: u32 = 4;
/// Fractional bits in the estimate of a coefficient's multiple of p.
pub(crate) const ESTIMATE_BITS: u32 = 39;
/// A chunk enters as this many low bits, and at most 49 above them.
pub(crate) const LOW_BITS: u32 = 38;
/// A sum with this constant has units in its last place.
pub(crate) const MAGIC: f64 = (3u64 << 51) as f64;
/// The largest digit of a factor on doubles.
pub(crate) const FACTOR_DIGIT: f64 = 0.51;
/// The log of the most products of two chunks in one coefficient: its fifth limb counts them.
const MAX_TERMS_LOG: u32 = 58;
/// What covers the terms of a bound that are below `2^12 / R`.
const SLACK: f64 = 0.001;
const WORD: u64 = 1 << 52;

/// The multiples of p that make integer digits positive. They differ only where a word has little room: there the
/// smaller that a digit enters a product, the smaller it comes out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lift {
    /// For a sum of eight shifted elements. Any kernel takes the result.
    Small,
    /// The most that a product by a twiddle takes.
    Medium,
    /// The most that a product by a power of r takes.
    Large,
}

/// How far from zero the digits of each kind of element can lie.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ranges {
    /// After a product by a twiddle.
    pub reduced: f64,
    /// The same, if the element had a small lift.
    pub tight: f64,
    /// After a product by a power of the root of order 32.
    pub shifted: f64,
    /// What an odd power of a root of order 64 can add to that. It does so in at most one term of a DFT.
    pub odd_carry: f64,
    /// After a pointwise product.
    pub pointwise: f64,
    /// A digit of a chunk.
    pub chunk: f64,
    /// What a coefficient is evaluated from, before its lift.
    pub coefficient: f64,
    /// What a large lift takes.
    pub limit: f64,
    /// What each lift takes.
    pub reaches: [f64; 3],
    /// What each lift adds.
    pub lifts: [u64; 3],
}

impl Ranges {
    /// Follows the digits through each network of additions that lies between two products.
    const fn check(self, radix_64: bool) {
        let Self { reduced, tight, shifted, odd_carry, pointwise, chunk, coefficient, limit, .. } = self;
        let [small, medium, _] = self.reaches;
        assert!(
            shifted + odd_carry <= tight,
            "row 0 of a pass is shifted, and stands in for a reduced element"
        );
        assert!(pointwise + shifted <= limit, "a sum of products overflows");
        if !radix_64 {
            assert!(32.0 * reduced <= limit, "a 32-point DFT overflows");
            assert!(16.0 * pointwise + 2.0 * shifted <= limit, "the first inverse DFT overflows");
            assert!(24.0 * reduced + 7.0 * shifted <= coefficient, "the truncated inverse overflows");
            assert!(32.0 * chunk <= limit, "the top pass overflows");
            return;
        }
        assert!(8.0 * reduced <= limit && 8.0 * pointwise <= limit, "the first stage of a pass overflows");
        assert!(16.0 * chunk <= small && 8.0 * chunk + 4.0 * shifted <= small, "the top pass overflows");
        assert!(15.0 * shifted <= coefficient, "the truncated inverse overflows");
        assert!(4.0 * reduced <= medium && 8.0 * tight <= medium, "a pass of one stage overflows");
        if self.lifts[0] > 0 {
            assert!(8.0 * shifted + odd_carry <= small, "the second stage of a pass overflows");
            assert!(7.0 * tight + 3.0 * shifted <= medium, "a pass of radix 16 overflows");
            assert!(small + shifted + odd_carry <= medium, "a row's first halving overflows");
        } else {
            assert!(
                8.0 * reduced + 7.0 * shifted + odd_carry <= limit,
                "the second stage of a pass overflows"
            );
            assert!(16.0 * reduced <= limit, "a pass of radix 16 overflows");
        }
    }
}

/// A prime `r^16 + 1` or `r^32 + 1` in the forms that the kernels broadcast.
#[derive(Debug)]
pub struct Field {
    /// R.
    pub(crate) radix: u64,
    /// Whether r has the order 64.
    pub(crate) radix_64: bool,
    /// The powers 0 to 4 of the root of order 32, which is r or `r^2`.
    pub(crate) powers: [u64; 5],
    /// `roots[k]` has order `2^(k + 1)`, and is the square of the next.
    pub(crate) roots: &'static [[u64; 4]],
    /// A cube root of 1/2: each twiddle table is met three times, so it can divide by N for free.
    pub(crate) cube_root_of_half: [u64; 4],
    pub(crate) integer: IntegerConstants,
    pub(crate) float: FloatConstants,
}

/// The constants for products by `R^(j / 8)`: that power, `R^(1 - j / 8)`, and the reciprocal of the latter.
#[derive(Debug)]
#[repr(C, align(64))]
pub(crate) struct Shifts {
    /// By direction, then by frequency: those of the eight columns of a leaf of 64 elements.
    pub leaves: [[[[u64; 8]; 3]; 8]; 2],
    /// By j. Only the even ones exist if `R = r^4`.
    pub eighths: [[u64; 3]; 8],
}

/// For arithmetic modulo 2^52.
#[derive(Debug)]
pub(crate) struct IntegerConstants {
    pub ranges: Ranges,
    /// The reciprocals are `floor(2^52 / d)`.
    pub shifts: Shifts,
    pub minus_radix: u64,
    /// Digit 0, and each other digit, of each lift.
    pub lifts: [[u64; 2]; 3],
    /// Bits kept below the last place while a twiddle's fractions are derived from those of another.
    pub derive_guard: u64,
    /// `k - 1`, which centres the four floors in quotient k; and the same with half a unit of those guard bits.
    /// The first three are negated, as their sums will be. Unlike a literal, a constant in memory is broadcast by a mere load.
    pub starts: [[u64; 4]; 2],
    /// The 52 bits of `2^52 / R` that follow the point, rounded.
    pub reciprocal_tail: u64,
    /// `2^104 / R^2` rounded, and the same with guard bits.
    pub reciprocal_squared: [u64; 2],
    /// `2^(52 + LOW_BITS) / R`.
    pub chunk_reciprocal: u64,
    /// What centres the remainder of a chunk, in units of `2^LOW_BITS`.
    pub chunk_bias: u64,
    /// `2^(52 + ESTIMATE_BITS) / R`.
    pub estimate_reciprocal: u64,
}

/// For arithmetic on doubles, as their bits.
#[derive(Debug)]
pub(crate) struct FloatConstants {
    pub ranges: Ranges,
    pub shifts: Shifts,
    pub radix: u64,
    /// `1 / R` and `1 / R^2`.
    pub reciprocal: u64,
    pub reciprocal_squared: u64,
    /// `MAGIC * (R - 1)`, where every chain of products starts.
    pub chain_start: u64,
    /// `MAGIC * (1 - R * reciprocal)`, which cancels the reciprocal's error on the start of a chain.
    /// Digit 0 also gets `2 MAGIC / R`, as its carry is negated.
    pub drifts: [u64; 2],
    /// `2 MAGIC`, less which a quotient is negated and keeps its `MAGIC`.
    pub two_magic: u64,
}

impl Field {
    /// Derives the constants of `r^(2^lambda) + 1`, where `lambda` is 4 or 5. Panics, and so fails a `const` or a
    /// `static`, if a bound would not hold.
    pub const fn new(r: u64, lambda: u32, roots: &'static [[u64; 4]], cube_root_of_half: [u64; 4]) -> Self {
        assert!(lambda == 4 || lambda == 5);
        let (radix_64, root) = (lambda == 5, r.pow(lambda - 3));
        let powers = [1, root, root.pow(2), root.pow(3), root.pow(4)];
        let radix = powers[4];
        assert!(radix > 1 << ESTIMATE_BITS, "a reciprocal of R does not fit in 52 bits");
        assert!(radix.is_multiple_of(2), "p is even");
        let base = Base { r, radix_64, powers };
        let (integer, float) = (IntegerConstants::new(base), FloatConstants::new(base));
        Self { radix, radix_64, powers, roots, cube_root_of_half, integer, float }
    }

    /// Whether the passes go up to radix 64, rather than 32.
    pub const fn has_radix_64(&self) -> bool {
        self.radix_64
    }

    /// A row of `2^log` elements, cut into the passes that this prime has.
    #[inline]
    pub fn layout(&self, log: u32) -> Layout {
        Layout::with_radix_64(log, self.radix_64)
    }

    /// The longest transform has `2^max_log_length` elements.
    pub const fn max_log_length(&self) -> u32 {
        self.roots.len() as u32
    }

    /// The widths that chunks can have: R fits in one chunk, and a chunk in two digits.
    pub const fn chunk_bits(&self) -> RangeInclusive<u32> {
        let (least, most) = (self.radix.ilog2() + 1, (self.radix as u128).pow(2).ilog2());
        (if least > Chunking::MIN_BITS { least } else { Chunking::MIN_BITS })..=if most < Chunking::MAX_BITS {
            most
        } else {
            Chunking::MAX_BITS
        }
    }

    /// A lower bound on how many products of two chunks of `chunk_bits >= 44` bits one coefficient can hold. It
    /// stays below `p (1 - 2^-16)`, which keeps the lift from F_p unambiguous; its fifth limb, which counts the
    /// products, below 2^58; and what it carries past its own chunk below 2^125.
    pub const fn capacity(&self, chunk_bits: u32) -> u128 {
        let root = (self.radix as u128 * self.radix as u128) >> 44;
        let scaled = root * root;
        let terms = (scaled - (scaled >> 16) - 1) >> (2 * chunk_bits - 88);
        let most = 1 << if chunk_bits + MAX_TERMS_LOG < 125 { MAX_TERMS_LOG } else { 125 - chunk_bits };
        if terms < most { terms } else { most }
    }
}

/// What both kinds of constants are derived from.
#[derive(Clone, Copy)]
struct Base {
    r: u64,
    radix_64: bool,
    powers: [u64; 5],
}

impl Base {
    /// The carry that a digit of `size` sends up in a product by the worst even and the worst odd eighth of R.
    const fn carries(self, size: f64) -> [f64; 2] {
        [size / self.powers[1] as f64, if self.radix_64 { size / self.r as f64 } else { 0.0 }]
    }

    /// The low bits of a chunk, which the estimate of its quotient leaves out.
    const fn low_share(self) -> f64 {
        (1u64 << LOW_BITS) as f64 / self.powers[4] as f64
    }

    const fn shifts(self, doubles: bool) -> Shifts {
        let (mut shifts, mut j) = (Shifts { leaves: [[[[0; 8]; 3]; 8]; 2], eighths: [[0; 3]; 8] }, 0);
        while j < 8 {
            let power = self.powers[j / 2] * if j % 2 == 1 && self.radix_64 { self.r } else { 1 };
            let divisor = self.powers[4] / power;
            shifts.eighths[j] = match doubles {
                true => {
                    [(power as f64).to_bits(), (divisor as f64).to_bits(), (1.0 / divisor as f64).to_bits()]
                }
                false => [power, divisor, WORD / divisor],
            };
            j += 1;
        }
        let mut index = 0;
        while index < 2 * 8 * 3 * 8 {
            let (direction, k, part, column) = (index / 192, index / 24 % 8, index / 8 % 3, index % 8);
            let exponent = lane_exponent(k, column + direction * INVERSE_LAG);
            shifts.leaves[direction][k][part][column] = shifts.eighths[exponent.rem_euclid(8) as usize][part];
            index += 1;
        }
        shifts
    }
}

/// `2^exponent / divisor` rounded to nearest, and the size of the rounding error.
const fn rounded(exponent: u32, divisor: u128) -> (u128, f64) {
    let quotient = ((1 << exponent) + divisor / 2) / divisor;
    (quotient, (quotient * divisor).abs_diff(1 << exponent) as f64 / divisor as f64)
}

impl IntegerConstants {
    const fn new(base: Base) -> Self {
        let radix = base.powers[4];
        let (wide, room) = (radix as u128, WORD as f64 / radix as f64);
        let (lifts, reaches, derive_guard, factor_digit) = match base.radix_64 {
            true => ([10, 23, 31], [9.4, 22.99, 30.99], 5, 3),
            false => ([145; 3], [144.0; 3], 7, 2 * FACTOR_LIFT),
        };
        assert!(2 * lifts[2] * radix < WORD, "a lifted digit does not fit in 52 bits");
        assert!((factor_digit * radix) << GUARD_BITS < WORD, "the guard bits do not fit");

        let (reciprocal, tail_error) = rounded(104, wide);
        let (squared, squared_error) = rounded(104, wide * wide);
        // The largest lifted digit, as a share of 2^52: it scales the error of whatever it multiplies.
        let small_fill = (lifts[0] as f64 + reaches[0] + SLACK) / room;
        let medium_fill = (2 * lifts[1]) as f64 / room;
        // Errors of a fraction, in its last place: two floors, centred, and two rounded constants.
        let rough_fraction = 1.0 + small_fill * (tail_error + squared_error);
        let fine_fraction = 0.5 + 1.5 / (1 << GUARD_BITS) as f64;
        // An entry's digits are below 3 R / 2 + 3, and a derived fraction is one more product.
        let entry_fill = (1.5 + SLACK) * (1 << derive_guard) as f64 / room;
        assert!(entry_fill * room <= (2 * lifts[2]) as f64, "a scaled entry does not fit in 52 bits");
        let derived_fraction =
            0.5 + (2.0 + SLACK + 4.0 * entry_fill * fine_fraction) / (1 << derive_guard) as f64;
        let fraction = fine_fraction.max(derived_fraction);
        assert!(4.0 * fraction / room < 0.5, "a derived twiddle's digits cannot be rounded");
        // A quotient sums four floors, centred, and four products by fractions.
        let [even_carry, odd_carry] = base.carries((2 * lifts[2]) as f64);
        let ranges = Ranges {
            reduced: 2.0 + SLACK + 4.0 * medium_fill * fraction,
            tight: 2.0 + SLACK + 4.0 * small_fill * fraction,
            shifted: 1.0 + SLACK + even_carry,
            odd_carry: (odd_carry - even_carry).max(0.0),
            pointwise: 2.0 + SLACK + 4.0 * small_fill * rough_fraction,
            chunk: 9.0 / 16.0 + SLACK + base.low_share(),
            // Its top digit stays above R when it is lifted.
            coefficient: (lifts[2] - 1) as f64,
            limit: reaches[2],
            reaches,
            lifts,
        };
        ranges.check(base.radix_64);
        assert!(ranges.reduced + 0.5 + SLACK < FACTOR_LIFT as f64, "a factor's lift leaves a digit negative");
        let half = 1i64 << (derive_guard - 1);
        let (mut lift_digits, mut size) = ([[0; 2]; 3], 0);
        while size < 3 {
            assert!(reaches[size] + SLACK < lifts[size] as f64, "a lift leaves a digit negative");
            lift_digits[size] = [lifts[size] * (radix + 1), lifts[size] * (radix - 1)];
            size += 1;
        }
        Self {
            ranges,
            shifts: base.shifts(false),
            minus_radix: radix.wrapping_neg(),
            lifts: lift_digits,
            derive_guard,
            starts: [
                [1, 0, u64::MAX, 2],
                [(1 - half) as u64, -half as u64, (-1 - half) as u64, (half + 2) as u64],
            ],
            reciprocal_tail: reciprocal as u64 % WORD,
            reciprocal_squared: [squared as u64, rounded(104 + GUARD_BITS, wide * wide).0 as u64],
            chunk_reciprocal: ((1 << (52 + LOW_BITS)) / wide) as u64,
            chunk_bias: ((9 * radix / 16) >> LOW_BITS) + 1,
            estimate_reciprocal: ((1 << (52 + ESTIMATE_BITS)) / wide) as u64,
        }
    }
}

impl FloatConstants {
    const fn new(base: Base) -> Self {
        const EXACT: f64 = (1u64 << 53) as f64;
        let (limit, coefficient) = if base.radix_64 { (12.5, 10.0) } else { (36.0, 36.0) };
        let radix = base.powers[4] as f64;
        assert!(3.0 * radix < EXACT, "the start of a chain is not a double");
        // A quotient sums four products by a factor's digit, and must leave MAGIC in its binade.
        let quotient = (4.0 * FACTOR_DIGIT + SLACK) * limit * radix;
        let derived = 0.5 + SLACK + 4.0 * FACTOR_DIGIT * FACTOR_DIGIT * radix / EXACT;
        assert!(derived <= FACTOR_DIGIT, "a derived twiddle needs another carry");
        assert!(quotient < EXACT / 4.0, "a quotient leaves the binade of MAGIC");
        // Each of the four steps of a chain loses at most half of the last place of its largest value.
        let errors = 4.0 * (1u64 << ((((MAGIC + 2.0 * quotient) * radix) as u128).ilog2() - 53)) as f64;
        assert!(MAGIC + quotient + errors + radix < EXACT, "the rest of a chain, or a remainder, is rounded");
        // Rounding to nearest, and the reciprocal's relative error of 2^-53 on the quotient.
        let [even_carry, odd_carry] = base.carries(limit);
        let shifted = 0.5 + SLACK + even_carry + limit * radix / EXACT / base.powers[1] as f64;
        let odd_carry = (odd_carry * (1.0 + radix / EXACT) - even_carry).max(0.0);
        let reduced = (0.5 + SLACK + quotient / EXACT).max(shifted + odd_carry);
        let ranges = Ranges {
            reduced,
            tight: reduced,
            shifted,
            odd_carry,
            pointwise: reduced,
            chunk: 0.5 + SLACK + base.low_share(),
            coefficient,
            limit,
            reaches: [limit; 3],
            lifts: [0; 3],
        };
        ranges.check(base.radix_64);
        assert!(3.0 * coefficient * radix < EXACT / 4.0, "a coefficient's limb leaves the binade of MAGIC");

        let reciprocal = (1.0 / radix).to_bits();
        let (mantissa, scale) = (reciprocal % (1 << 52) + (1 << 52), 1075 - (reciprocal >> 52));
        let error =
            ((1i128 << scale) - mantissa as i128 * base.powers[4] as i128) as f64 / (1u128 << scale) as f64;
        Self {
            ranges,
            shifts: base.shifts(true),
            radix: radix.to_bits(),
            reciprocal,
            chain_start: (MAGIC * (radix - 1.0)).to_bits(),
            reciprocal_squared: (1.0 / (radix * radix)).to_bits(),
            drifts: [(MAGIC * (error + 2.0 / radix)).to_bits(), (MAGIC * error).to_bits()],
            two_magic: (2.0 * MAGIC).to_bits(),
        }
    }
}

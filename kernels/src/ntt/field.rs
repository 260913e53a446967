//! The constants of one prime `p = R^4 + 1`, `R = r^4`, and the bounds that make its arithmetic exact.
//!
//! `docs/bounds.md` derives each bound. All of them are in units of R.

/// Adding `LIFT * p` raises each digit by about this much, so that it is positive.
pub(crate) const LIFT: u64 = 145;
/// The largest digit that a lift makes positive, with R to spare.
pub(crate) const LIFTABLE: f64 = LIFT as f64 - 1.0;
/// The lift that makes a reduced element positive.
pub(crate) const SMALL_LIFT: u64 = 5;
/// Bits kept below the last place while a twiddle's fractions are derived.
pub(crate) const GUARD_BITS: u32 = 4;
/// The same while they are derived from those of another twiddle.
pub(crate) const DERIVE_GUARD_BITS: u32 = 7;
/// Fractional bits in the estimate of a coefficient's multiple of p.
pub(crate) const ESTIMATE_BITS: u32 = 39;
/// A chunk enters as this many low bits, and at most 48 above them.
pub(crate) const LOW_BITS: u32 = 36;
/// A sum with this constant has units in its last place.
pub(crate) const MAGIC: f64 = (3u64 << 51) as f64;

/// How far from zero the digits of each kind of element can lie.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ranges {
    /// After a product by a twiddle.
    pub reduced: f64,
    /// After a product by a power of r.
    pub shifted: f64,
    /// After a pointwise product.
    pub pointwise: f64,
    /// Where an element enters any product.
    pub limit: f64,
}

impl Ranges {
    /// Follows the digits through each network of additions that lies between two products.
    const fn check(self) {
        let Self { reduced, shifted, pointwise, limit } = self;
        assert!(shifted <= reduced, "row 0 of a pass is shifted, and stands in for a reduced element");
        assert!(32.0 * reduced <= limit, "a 32-point DFT overflows");
        assert!(16.0 * pointwise + 2.0 * shifted <= limit, "the first inverse DFT overflows");
        assert!(24.0 * reduced + 7.0 * shifted <= limit, "the truncated inverse overflows");
        assert!(pointwise + shifted <= limit, "a sum of products overflows");
    }
}

/// A prime `r^16 + 1` in the forms that the kernels broadcast.
#[derive(Debug)]
pub struct Field {
    /// R.
    pub(crate) radix: u64,
    /// `r^j` for `j <= 4`.
    pub(crate) powers: [u64; 5],
    /// `roots[k]` has order `2^(k + 1)`, and is the square of the next.
    pub(crate) roots: &'static [[u64; 4]],
    /// A cube root of 1/2: each twiddle table is met three times, so it can divide by N for free.
    pub(crate) cube_root_of_half: [u64; 4],
    pub(crate) integer: IntegerConstants,
    pub(crate) float: FloatConstants,
}

/// For arithmetic modulo 2^52.
#[derive(Debug)]
pub(crate) struct IntegerConstants {
    pub ranges: Ranges,
    pub minus_radix: u64,
    /// `floor(2^52 / r^(4 - j))` for `j < 4`.
    pub reciprocals: [u64; 4],
    /// Digit 0, and each other digit, of `LIFT * p`.
    pub lift: [u64; 2],
    /// The 52 bits of `2^52 / R` that follow the point, rounded.
    pub reciprocal_tail: u64,
    /// `2^104 / R^2` rounded, and the same with guard bits.
    pub reciprocal_squared: [u64; 2],
    /// `2^(52 + LOW_BITS) / R`.
    pub chunk_reciprocal: u64,
    /// `2^(52 + ESTIMATE_BITS) / R`.
    pub estimate_reciprocal: u64,
}

/// For arithmetic on doubles, as their bits.
#[derive(Debug)]
pub(crate) struct FloatConstants {
    pub ranges: Ranges,
    /// `r^j` for `j <= 4`.
    pub powers: [u64; 5],
    /// `1 / r^(4 - j)` for `j < 4`.
    pub reciprocals: [u64; 4],
    /// `MAGIC * (R - 1)`, where every chain of products starts.
    pub chain_start: u64,
    /// `MAGIC * (1 - R * reciprocal)`, which cancels the reciprocal's error on the start of a chain.
    pub drift: u64,
}

impl Field {
    /// Derives the constants. Panics, and so fails a `const` or a `static`, if a bound would not hold.
    pub const fn new(r: u64, roots: &'static [[u64; 4]], cube_root_of_half: [u64; 4]) -> Self {
        let powers = [1, r, r * r, r * r * r, r * r * r * r];
        let radix = powers[4];
        assert!(radix > 1 << ESTIMATE_BITS, "a reciprocal of R does not fit in 52 bits");
        let (integer, float) = (IntegerConstants::new(powers), FloatConstants::new(powers));
        Self { radix, powers, roots, cube_root_of_half, integer, float }
    }

    /// The longest transform has `2^max_log_length` elements.
    pub const fn max_log_length(&self) -> u32 {
        self.roots.len() as u32
    }

    /// A lower bound on how many products of two chunks of `chunk_bits >= 44` bits one coefficient can
    /// hold: `p / 2^(2 chunk_bits)`, less one part in 2^16 that keeps the lift from F_p unambiguous.
    pub const fn capacity(&self, chunk_bits: u32) -> u128 {
        let root = (self.radix as u128 * self.radix as u128) >> 44;
        let scaled = root * root;
        (scaled - (scaled >> 16) - 1) >> (2 * chunk_bits - 88)
    }
}

/// `2^exponent / divisor` rounded to nearest, and the size of the rounding error.
const fn rounded(exponent: u32, divisor: u128) -> (u128, f64) {
    let quotient = ((1 << exponent) + divisor / 2) / divisor;
    (quotient, (quotient * divisor).abs_diff(1 << exponent) as f64 / divisor as f64)
}

impl IntegerConstants {
    const fn new(powers: [u64; 5]) -> Self {
        const WORD: u64 = 1 << 52;
        let radix = powers[4];
        let wide = radix as u128;
        assert!(2 * LIFT * radix < WORD, "a lifted digit does not fit in 52 bits");
        assert!((2 * SMALL_LIFT * radix) << GUARD_BITS < WORD, "the guard bits do not fit");

        let (reciprocal, tail_error) = rounded(104, wide);
        let (squared, squared_error) = rounded(104, wide * wide);
        // The largest lifted digit, as a share of 2^52: it scales the error of whatever it multiplies.
        let fill = (2 * LIFT * radix) as f64 / WORD as f64;
        // Errors of a fraction, in its last place: two floors, centred, and two rounded constants.
        let rough_fraction = 1.0 + fill * (tail_error + squared_error);
        let fine_fraction = 0.5 + 1.5 / (1 << GUARD_BITS) as f64;
        assert!(
            (2 * radix + 3) << DERIVE_GUARD_BITS < (2 * LIFT - 1) * radix,
            "a scaled entry is not lifted"
        );
        let derived_fraction = 0.5 + (2.0 + 4.0 * fill * fine_fraction) / (1 << DERIVE_GUARD_BITS) as f64;
        assert!(derived_fraction <= fine_fraction, "a derived twiddle is rougher than any other");
        // A quotient sums four floors, centred, and four products by fractions.
        let ranges = Ranges {
            reduced: 2.001 + 4.0 * fill * fine_fraction,
            shifted: 1.0 + fill + (2 * LIFT) as f64 / powers[1] as f64,
            pointwise: 2.001 + 4.0 * fill * rough_fraction,
            limit: LIFTABLE,
        };
        ranges.check();
        assert!(ranges.reduced + 0.5 < SMALL_LIFT as f64, "the small lift leaves a digit negative");
        Self {
            ranges,
            minus_radix: radix.wrapping_neg(),
            reciprocals: [WORD / powers[4], WORD / powers[3], WORD / powers[2], WORD / powers[1]],
            lift: [LIFT * radix + LIFT, LIFT * radix - LIFT],
            reciprocal_tail: reciprocal as u64 % WORD,
            reciprocal_squared: [squared as u64, rounded(104 + GUARD_BITS, wide * wide).0 as u64],
            chunk_reciprocal: ((1 << (52 + LOW_BITS)) / wide) as u64,
            estimate_reciprocal: ((1 << (52 + ESTIMATE_BITS)) / wide) as u64,
        }
    }
}

impl FloatConstants {
    const fn new(powers: [u64; 5]) -> Self {
        const LIMIT: f64 = 36.0;
        let radix = powers[4] as f64;
        // A quotient is at most twice a digit, and must leave MAGIC in its binade.
        let quotient = 2.001 * LIMIT * radix;
        assert!(quotient < (1u64 << 51) as f64, "a quotient leaves the binade of MAGIC");
        // Rounding to nearest, and the reciprocal's relative error of 2^-53 on the quotient.
        let reduced = 0.501 + quotient / (1u64 << 53) as f64;
        let shifted = 0.501 + LIMIT / powers[1] as f64;
        let reduced = if reduced > shifted { reduced } else { shifted };
        let ranges = Ranges { reduced, shifted, pointwise: reduced, limit: LIMIT };
        ranges.check();
        assert!(32.0 <= ranges.limit, "the top pass overflows on chunks, whose digits reach R");
        assert!(3.0 * LIMIT * radix < (1u64 << 51) as f64, "a coefficient's limb leaves the binade of MAGIC");

        let reciprocal = (1.0 / radix).to_bits();
        let (mantissa, scale) = (reciprocal % (1 << 52) + (1 << 52), 1075 - (reciprocal >> 52));
        let error =
            ((1i128 << scale) - mantissa as i128 * powers[4] as i128) as f64 / (1u128 << scale) as f64;
        let (mut doubles, mut reciprocals, mut j) = ([radix.to_bits(); 5], [0; 4], 0);
        while j < 4 {
            doubles[j] = (powers[j] as f64).to_bits();
            reciprocals[j] = (1.0 / powers[4 - j] as f64).to_bits();
            j += 1;
        }
        Self {
            ranges,
            powers: doubles,
            reciprocals,
            chain_start: (MAGIC * (radix - 1.0)).to_bits(),
            drift: (MAGIC * error).to_bits(),
        }
    }
}

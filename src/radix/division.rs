//! Barrett division by a Newton reciprocal. B stands for 2^64.
//!
//! Nothing is normalized by shifting: a divisor of n limbs is only known to be at least `B^(n - 1)`, and
//! a guard limb makes up for that.

use super::nodes::Scratch;
use super::products::{Factor, sub_product};
use crate::multiplier::Multiplier;
use crate::support::Error;
use crate::support::limbs::{blank, grown, is_below, trim, zeros};
use fermat_mul_kernels::limbs::{add_word, double, sub_assign, sub_word, trimmed};

/// A block of the quotient is not cut shorter than this for the sake of a short divisor.
const MIN_BLOCK: usize = 32;

/// A divisor with its reciprocal, for many divisions.
pub(super) struct Divisor {
    /// The divisor is `limbs * B^shift`.
    limbs: Vec<u64>,
    shift: usize,
    /// The limbs of quotient that one step finds.
    block: usize,
    reciprocal: Factor,
}

impl Divisor {
    /// For `limbs * B^shift`; fails if that is zero. Any dividend will work; the fastest are about `uses` of them with
    /// `quotient_limbs - 1` limbs more than the divisor.
    pub(super) fn new(
        multiplier: &mut Multiplier,
        (limbs, shift): (Vec<u64>, usize),
        quotient_limbs: usize,
        uses: usize,
    ) -> Result<Self, Error> {
        let limbs = trim(limbs);
        if limbs.is_empty() {
            return Err(Error::InvalidArgument("the divisor is zero"));
        }
        // For a single division, a reciprocal of half the length saves more than the second step costs.
        let steps = (quotient_limbs / (limbs.len() + shift).max(MIN_BLOCK)).max(if uses > 1 { 1 } else { 2 });
        let block = quotient_limbs.div_ceil(steps).max(1);
        let reciprocal = reciprocal(multiplier, &limbs, block)?;
        let reciprocal = Factor::new(multiplier, reciprocal, block + 1, uses.saturating_mul(steps))?;
        Ok(Self { limbs, shift, block, reciprocal })
    }

    /// Replaces `x` by its remainder, and returns the quotient without zero top limbs.
    pub(super) fn divide<'s>(
        &self,
        multiplier: &mut Multiplier,
        scratch: &'s mut Scratch,
        x: &mut [u64],
    ) -> Result<&'s [u64], Error> {
        let (d, n) = (&self.limbs[..], self.limbs.len());
        let length = trimmed(x).len();
        if length < self.shift + n {
            return Ok(&[]);
        }
        let x = &mut x[self.shift..length];
        let quotient = grown(&mut scratch.quotient, x.len() - n + 1)?;
        for (index, q) in quotient.chunks_mut(self.block).enumerate().rev() {
            // The window is below d B^block. Dropping its low limbs loses less than 1 of the quotient,
            // the reciprocal's error less than 4, and rounding down less than 1.
            let (start, end) = (index * self.block, index * self.block + q.len() + n);
            let end = end.min(x.len());
            let window = &mut x[start..end];
            let product = self.reciprocal.times(multiplier, &window[n - 1..], &mut scratch.product)?;
            let estimate = trimmed(&product[self.block + 1..]);
            multiplier.linear(q.len(), |crew| crew.copy(q, estimate))?;
            sub_product(multiplier, window, trimmed(q), d, &mut scratch.product)?;

            let length = window.len().min(n + 1);
            let remainder = &mut window[..length];
            for _ in 0..5 {
                if is_below(remainder, d) {
                    break;
                }
                multiplier.linear(n, |crew| crew.add(remainder, d, true))?;
                add_word(q, 1);
            }
            // Only a faulty product gets past the bound above.
            if !is_below(remainder, d) {
                return Err(Error::VerificationFailed);
            }
        }
        Ok(trimmed(quotient))
    }
}

/// A `v` with `0 <= B^(n + precision) / d - v < 4`, where `d` has n limbs and its top one is not zero.
pub(super) fn reciprocal(
    multiplier: &mut Multiplier,
    d: &[u64],
    precision: usize,
) -> Result<Vec<u64>, Error> {
    // Cutting d to its top precision + 2 limbs raises the quotient by less than 1.
    let top = &d[d.len().saturating_sub(precision + 2)..];
    let mut v = if precision <= 2 {
        reciprocal_by_bits(top, precision)?
    } else {
        newton_step(multiplier, top, precision)?
    };
    sub_word(&mut v, (top.len() < d.len()).into());
    Ok(trim(v))
}

/// [`reciprocal`] with an error below 3, from one of about half the precision.
///
/// With `e = B^(n + half) - d w`, exactly `B^(n + half) / d = w + e / d`. Taking `w / B^(n + half)` for
/// the last `1 / d` loses less than `16 / B`, dropping the low limbs of e less than 1, and so does rounding.
fn newton_step(multiplier: &mut Multiplier, d: &[u64], precision: usize) -> Result<Vec<u64>, Error> {
    let (n, half) = (d.len(), precision / 2 + 1);
    let w = reciprocal(multiplier, d, half)?;
    let mut scratch = Vec::new();
    let mut e = blank(n + half + 1)?;
    e[n + half] = 1;
    sub_product(multiplier, &mut e, &w, d, &mut scratch)?;

    let dropped = (n + half).saturating_sub(precision + 1);
    let e_top = &e[dropped..=n];
    let product = grown(&mut scratch, e_top.len() + w.len())?;
    multiplier.mul(product, e_top, &w)?;
    let mut v = blank(precision + 2)?;
    multiplier.linear(precision, |crew| {
        crew.copy(&mut v[precision - half..], &w)?;
        crew.add(&mut v, trimmed(&product[n + 2 * half - precision - dropped..]), false)
    })?;
    Ok(v)
}

/// `floor(B^(n + precision) / d)` by binary long division, for a few limbs.
fn reciprocal_by_bits(d: &[u64], precision: usize) -> Result<Vec<u64>, Error> {
    let mut v = zeros(precision + 2)?;
    let mut remainder = zeros(d.len() + 1)?;
    remainder[d.len() - 1] = 1;
    for bit in (0..=64 * (precision + 1)).rev() {
        if !is_below(&remainder, d) {
            sub_assign(&mut remainder, d);
            v[bit / 64] |= 1 << (bit % 64);
        }
        double(&mut remainder);
    }
    Ok(v)
}

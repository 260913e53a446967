//! Exact sums, products, powers and factorials.

use super::{Number, zeros};
use fermat_mul::internals::{deposit, low_zeros};
use fermat_mul::{Error, Multiplier};
use fermat_mul_kernels::limbs::{abs_diff, add};
use std::ops::Range;

/// So many factors of a factorial are multiplied word by word.
const LEAF_FACTORS: u64 = 32;

impl Number {
    fn word(word: u64) -> Self {
        Self::new(false, vec![word])
    }

    pub fn negated(self) -> Self {
        Self::new(!self.negative, self.limbs).with_places(self.places)
    }

    pub fn times(&self, other: &Self, multiplier: &mut Multiplier) -> Result<Self, Error> {
        let (a, b) = (self.limbs(), other.limbs());
        let mut limbs = zeros(a.len() + b.len())?;
        if a == b { multiplier.sqr(&mut limbs, a) } else { multiplier.mul(&mut limbs, a, b) }?;
        Ok(Self::new(self.negative != other.negative, limbs).with_places(self.places + other.places))
    }

    pub fn plus(self, other: Self, multiplier: &mut Multiplier) -> Result<Self, Error> {
        let places = self.places.max(other.places);
        let (mut long, mut short) = (self.padded(places, multiplier)?, other.padded(places, multiplier)?);
        if long.limbs.len() < short.limbs.len() {
            std::mem::swap(&mut long, &mut short);
        }
        let (mut limbs, mut negative) = (zeros(long.limbs.len() + 1)?, long.negative);
        let (top, low) = limbs.split_last_mut().expect("there is a limb for the carry");
        if long.negative == short.negative {
            *top = add(low, &long.limbs, &short.limbs).into();
        } else {
            negative ^= abs_diff(low, &long.limbs, &short.limbs);
        }
        Ok(Self::new(negative, limbs).with_places(places))
    }

    /// The same value, with zeros appended up to `places`.
    fn padded(self, places: u64, multiplier: &mut Multiplier) -> Result<Self, Error> {
        match places - self.places {
            0 => Ok(self),
            more => self.times(&Self::word(10).with_places(1).power(more, multiplier)?, multiplier),
        }
    }

    /// Only the odd part is multiplied; the power of two is a shift.
    pub fn power(self, exponent: u64, multiplier: &mut Multiplier) -> Result<Self, Error> {
        let (places, empty) = (self.places * exponent, low_zeros(&self.limbs));
        let bits = self.limbs.get(empty).map_or(0, |limb| limb.trailing_zeros());
        let odd = self.with_places(0).shifted(u64::from(64 - bits))?.without_low_limbs(empty + 1);
        let mut power = Self::word(1);
        for bit in (0..u64::BITS - exponent.leading_zeros()).rev() {
            power = power.times(&power, multiplier)?;
            if exponent >> bit & 1 == 1 {
                power = power.times(&odd, multiplier)?;
            }
        }
        Ok(power.shifted((64 * empty as u64 + u64::from(bits)) * exponent)?.with_places(places))
    }

    /// n! holds the factor 2 as often as n exceeds the sum of its bits.
    pub fn factorial(n: u64, multiplier: &mut Multiplier) -> Result<Self, Error> {
        odd_parts(1..n + 1, multiplier)?.shifted(n - u64::from(n.count_ones()))
    }

    /// An integer times 2^`bits`.
    fn shifted(self, bits: u64) -> Result<Self, Error> {
        let bits = usize::try_from(bits).map_err(|_| Error::SizeOverflow)?;
        let mut limbs = zeros(bits / 64 + self.limbs.len() + 1)?;
        (bits..)
            .step_by(64)
            .zip(self.limbs)
            .for_each(|(place, limb)| deposit(&mut limbs, place, limb.into()));
        Ok(Self::new(self.negative, limbs))
    }

    fn without_low_limbs(mut self, count: usize) -> Self {
        self.limbs.drain(..count.min(self.limbs.len()));
        self
    }
}

/// The product of the odd parts of a range of numbers, by a balanced tree.
fn odd_parts(Range { start, end }: Range<u64>, multiplier: &mut Multiplier) -> Result<Number, Error> {
    if end - start > LEAF_FACTORS {
        let middle = start.midpoint(end);
        return odd_parts(start..middle, multiplier)?.times(&odd_parts(middle..end, multiplier)?, multiplier);
    }
    let mut product = Number::word(1);
    (start..end).try_for_each(|factor| product.scale_and_add(factor >> factor.trailing_zeros(), 0))?;
    Ok(product)
}

//! Signed integers and decimal fractions, as the command reads and writes them.

mod arithmetic;

use fermat_mul::Error;
pub use fermat_mul::internals::zeros;
use fermat_mul::internals::{bit_length, trim};

/// A sign and little-endian limbs. The top limb is not zero, and zero is not negative.
#[derive(Debug, PartialEq, Eq)]
pub struct Number {
    negative: bool,
    limbs: Vec<u64>,
    /// The limbs are to be divided by ten to this power.
    places: u64,
}

impl Number {
    pub fn new(negative: bool, limbs: Vec<u64>) -> Self {
        let limbs = trim(limbs);
        Self { negative: negative && !limbs.is_empty(), limbs, places: 0 }
    }

    /// The same digits, of which the last `places` come after the point.
    pub fn with_places(self, places: u64) -> Self {
        Self { places, ..self }
    }

    pub fn places(&self) -> u64 {
        self.places
    }

    /// Multiplies the magnitude by a `scale` that is not zero, and adds `carry`.
    pub fn scale_and_add(&mut self, scale: u64, mut carry: u64) -> Result<(), Error> {
        for limb in &mut self.limbs {
            let sum = u128::from(*limb) * u128::from(scale) + u128::from(carry);
            (*limb, carry) = (sum as u64, (sum >> 64) as u64);
        }
        if carry != 0 {
            reserve(&mut self.limbs, 1)?;
            self.limbs.push(carry);
        }
        Ok(())
    }

    /// The lg of the limbs, from the top two; 0 for zero.
    pub fn lg(&self) -> f64 {
        let (low, top) = self.limbs.split_at(self.limbs.len().saturating_sub(2));
        let top = top.iter().rfold(0.0, |high, &limb| high * 64f64.exp2() + limb as f64);
        64.0 * low.len() as f64 + top.max(1.0).log2()
    }

    pub fn is_negative(&self) -> bool {
        self.negative
    }

    pub fn limbs(&self) -> &[u64] {
        &self.limbs
    }

    /// The length of the magnitude; 0 for zero.
    pub fn bits(&self) -> u64 {
        bit_length(&self.limbs) as u64
    }
}

/// Makes room for `more` words without aborting. A vector that grows step by step is doubled.
#[inline]
pub fn reserve(words: &mut Vec<u64>, more: usize) -> Result<(), Error> {
    words
        .try_reserve(more)
        .or_else(|_| words.try_reserve_exact(more))
        .map_err(|_| Error::OutOfMemory { needed: words.len().saturating_add(more).saturating_mul(8) })
}

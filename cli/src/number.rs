//! Signed integers, as the command reads and writes them.

use fermat_mul::Error;

/// A sign and little-endian limbs. The top limb is not zero, and zero is not negative.
#[derive(Debug, PartialEq, Eq)]
pub struct Number {
    negative: bool,
    limbs: Vec<u64>,
}

impl Number {
    pub fn new(negative: bool, mut limbs: Vec<u64>) -> Self {
        while limbs.pop_if(|top| *top == 0).is_some() {}
        Self { negative: negative && !limbs.is_empty(), limbs }
    }

    pub fn is_negative(&self) -> bool {
        self.negative
    }

    pub fn limbs(&self) -> &[u64] {
        &self.limbs
    }

    /// The length of the magnitude; 0 for zero.
    pub fn bits(&self) -> u64 {
        self.limbs.last().map_or(0, |top| 64 * self.limbs.len() as u64 - u64::from(top.leading_zeros()))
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

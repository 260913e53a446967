//! Digits packed into words as they arrive, the most significant first.

use crate::number::{Number, reserve};
use crate::progress::Stage;
use fermat_mul::{Error, Multiplier, radix};

/// The largest power of ten in a word.
pub const DECIMAL_WORD: u64 = 10u64.pow(Radix::Decimal.digits_per_word() as u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Radix {
    Decimal = 10,
    Hexadecimal = 16,
}

impl Radix {
    pub const fn digits_per_word(self) -> usize {
        match self {
            Self::Decimal => 19,
            Self::Hexadecimal => 16,
        }
    }
}

/// The value of each byte as a digit, or 255.
const VALUES: [u8; 256] = {
    let mut values = [u8::MAX; 256];
    let mut byte = 0;
    while byte < 128 {
        if let Some(value) = (byte as u8 as char).to_digit(16) {
            values[byte] = value as u8;
        }
        byte += 1;
    }
    values
};

/// A signed string of digits. Its length is not known in advance, so the short word is the last.
pub struct Digits {
    pub negative: bool,
    /// May change only while every digit so far is zero.
    pub radix: Radix,
    words: Vec<u64>,
    tail: u64,
    tail_digits: usize,
}

impl Digits {
    pub fn new(radix: Radix) -> Self {
        Self { negative: false, radix, words: Vec::new(), tail: 0, tail_digits: 0 }
    }

    /// Appends the ASCII digits that `bytes` starts with, and returns their count.
    pub fn extend(&mut self, bytes: &[u8]) -> Result<usize, Error> {
        // Each arm is compiled with its radix as a constant.
        match self.radix {
            Radix::Decimal => self.extend_in(Radix::Decimal, bytes),
            Radix::Hexadecimal => self.extend_in(Radix::Hexadecimal, bytes),
        }
    }

    #[inline(always)]
    fn extend_in(&mut self, radix: Radix, bytes: &[u8]) -> Result<usize, Error> {
        let mut count = 0;
        loop {
            let wanted = radix.digits_per_word() - self.tail_digits;
            let (mut tail, mut found) = (self.tail, 0);
            for &byte in bytes[count..].iter().take(wanted) {
                let value = u64::from(VALUES[usize::from(byte)]);
                if value >= radix as u64 {
                    break;
                }
                (tail, found) = (tail * radix as u64 + value, found + 1);
            }
            count += found;
            if found < wanted {
                (self.tail, self.tail_digits) = (tail, self.tail_digits + found);
                return Ok(count);
            }
            reserve(&mut self.words, 1)?;
            self.words.push(tail);
            (self.tail, self.tail_digits) = (0, 0);
        }
    }

    pub fn into_number(self, multiplier: &mut Multiplier) -> Result<Number, Error> {
        let mut limbs = self.words;
        limbs.reverse();
        if self.radix == Radix::Decimal {
            let stage = Stage::fraction("converting from decimal");
            limbs = radix::from_digits_with_progress(multiplier, &limbs, DECIMAL_WORD, stage.callback())?;
        }
        let scale = (self.radix as u128).pow(self.tail_digits as u32) as u64;
        let mut carry = self.tail;
        for limb in &mut limbs {
            let sum = u128::from(*limb) * u128::from(scale) + u128::from(carry);
            (*limb, carry) = (sum as u64, (sum >> 64) as u64);
        }
        reserve(&mut limbs, 1)?;
        limbs.push(carry);
        Ok(Number::new(self.negative, limbs))
    }
}

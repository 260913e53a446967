//! Digits packed into words as they arrive, the most significant first.

use crate::number::{Number, reserve};
use crate::progress::Stage;
use fermat_mul::{Error, Multiplier, internals::low_zeros, radix};

/// The largest power of ten in a word.
pub const DECIMAL_WORD: u64 = 10u64.pow(Radix::Decimal.digits_per_word() as u32);

/// The conversion of up to this many words is too short for a progress bar.
const SILENT_WORDS: usize = 1 << 12;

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

/// A string of digits. Its length is not known in advance, so the short word is the last.
pub struct Digits {
    pub radix: Radix,
    words: Vec<u64>,
    tail: u64,
    tail_digits: usize,
}

impl Digits {
    pub fn new(radix: Radix) -> Self {
        Self { radix, words: Vec::new(), tail: 0, tail_digits: 0 }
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

    /// An upper bound on the bits of the value.
    pub fn most_bits(&self) -> u64 {
        64 * ((self.words.len() - low_zeros(&self.words)) as u64 + 1)
    }

    pub fn into_number(self, multiplier: &mut Multiplier) -> Result<Number, Error> {
        let mut limbs = self.words;
        limbs.reverse();
        if self.radix == Radix::Decimal && limbs.len() > SILENT_WORDS {
            let stage = Stage::fraction("converting from decimal");
            limbs = radix::from_digits_with_progress(multiplier, &limbs, DECIMAL_WORD, stage.callback())?;
        } else if self.radix == Radix::Decimal {
            limbs = radix::from_digits(multiplier, &limbs, DECIMAL_WORD)?;
        }
        let mut number = Number::new(false, limbs);
        number.scale_and_add((self.radix as u128).pow(self.tail_digits as u32) as u64, self.tail)?;
        Ok(number)
    }
}

//! Writing text: one line, with no separators.

use super::write_words;
use std::array;
use std::io::{self, Write};

/// Prints little-endian `words` in radix 10^19, whose top one is not zero.
pub fn decimal(out: &mut dyn Write, negative: bool, words: &[u64]) -> io::Result<()> {
    let (top, rest) = words.split_last().unwrap_or((&0, &[]));
    write!(out, "{}{top}", sign(negative))?;
    write_words(out, rest.iter().rev(), |mut word| {
        let mut digits = [0; 19];
        for digit in digits.iter_mut().rev() {
            (word, *digit) = (word / 10, b'0' + (word % 10) as u8);
        }
        digits
    })?;
    writeln!(out)
}

/// Prints little-endian `limbs`, whose top one is not zero.
pub fn hexadecimal(out: &mut dyn Write, negative: bool, limbs: &[u64]) -> io::Result<()> {
    let (top, rest) = limbs.split_last().unwrap_or((&0, &[]));
    write!(out, "{}{top:#x}", sign(negative))?;
    write_words::<16>(out, rest.iter().rev(), |limb| {
        array::from_fn(|index| b"0123456789abcdef"[(limb >> (60 - 4 * index)) as usize % 16])
    })?;
    writeln!(out)
}

fn sign(negative: bool) -> &'static str {
    if negative { "-" } else { "" }
}

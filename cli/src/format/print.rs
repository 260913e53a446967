//! Writing text: one line, with no separators.

use super::write_words;
use std::array;
use std::io::{self, Read, Write};

/// Passes digits on, and puts a point after the first `whole` of them.
struct Pointed<'a> {
    out: &'a mut dyn Write,
    whole: Option<u64>,
}

impl Write for Pointed<'_> {
    fn write(&mut self, digits: &[u8]) -> io::Result<usize> {
        if self.whole.take_if(|whole| *whole == 0).is_some() {
            self.out.write_all(b".")?;
        }
        let written =
            self.out.write(&digits[..self.whole.unwrap_or(u64::MAX).min(digits.len() as u64) as usize])?;
        self.whole = self.whole.map(|whole| whole - written as u64);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// Prints little-endian `words` in radix 10^19, whose top one is not zero, with `places` digits after a point.
pub fn decimal(out: &mut dyn Write, negative: bool, words: &[u64], places: u64) -> io::Result<()> {
    let (top, rest) = words.split_last().unwrap_or((&0, &[]));
    let top = top.to_string();
    let length = top.len() as u64 + 19 * rest.len() as u64;
    let zeros = (places + 1).saturating_sub(length);
    write!(out, "{}", sign(negative))?;
    let digits = &mut Pointed { out, whole: Some(zeros + length - places) };
    io::copy(&mut io::repeat(b'0').take(zeros), digits)?;
    digits.write_all(top.as_bytes())?;
    write_words(digits, rest.iter().rev(), |mut word| {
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

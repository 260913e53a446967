//! Between decimal text and little-endian words of 19 digits.

use crate::memory::room;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pub const WORD_DIGITS: usize = 19;
pub const WORD: u64 = 10u64.pow(WORD_DIGITS as u32);

/// The text of a number whose top word is not zero.
pub fn print(negative: bool, words: &[u64]) -> PyResult<Vec<u8>> {
    let (top, rest) = words.split_last().unwrap_or((&0, &[]));
    let mut text = room(1 + WORD_DIGITS * (1 + rest.len()))?;
    text.extend(negative.then_some(b'-'));
    text.extend(top.to_string().bytes());
    for &(mut word) in rest.iter().rev() {
        let mut digits = [0; WORD_DIGITS];
        for digit in digits.iter_mut().rev() {
            (word, *digit) = (word / 10, b'0' + (word % 10) as u8);
        }
        text.extend(digits);
    }
    Ok(text)
}

/// The sign and the words of what `int` reads: white space, a sign, digits with single underscores between
/// them, and white space.
pub fn parse(text: &[u8]) -> PyResult<(bool, Vec<u64>)> {
    let is_blank = |byte: &&u8| matches!(byte, b' ' | b'\t'..=b'\r');
    let mut start = text.iter().take_while(is_blank).count();
    let negative = text.get(start) == Some(&b'-');
    start += usize::from(negative || text.get(start) == Some(&b'+'));
    let digits = &text[start..];
    let digits = &digits[..digits.len() - digits.iter().rev().take_while(is_blank).count()];

    let invalid = |cause| PyValueError::new_err(format!("invalid literal for from_decimal(): {cause}"));
    let mut underscores = 0;
    for (index, &byte) in digits.iter().enumerate().filter(|(_, byte)| !byte.is_ascii_digit()) {
        if byte != b'_' || index == 0 || !digits.get(index + 1).is_some_and(u8::is_ascii_digit) {
            let rest = String::from_utf8_lossy(&digits[index..digits.len().min(index + 4)]);
            let character = rest.chars().next().unwrap_or_default();
            return Err(invalid(format!("unexpected {character:?} at index {}", start + index)));
        }
        underscores += 1;
    }
    if digits.is_empty() {
        return Err(invalid("there are no digits".into()));
    }

    let count = digits.len() - underscores;
    let mut words = room(count.div_ceil(WORD_DIGITS))?;
    let mut values = digits.iter().filter(|&&byte| byte != b'_').map(|&byte| u64::from(byte - b'0'));
    for below in (0..count).step_by(WORD_DIGITS).rev() {
        let length = WORD_DIGITS.min(count - below);
        words.push(values.by_ref().take(length).fold(0, |high, value| 10 * high + value));
    }
    words.reverse();
    Ok((negative, words))
}

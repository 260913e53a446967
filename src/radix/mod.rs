//! Conversion between limbs and digits in any word-sized radix, in the time of O(log n) products.
//!
//! Digits are little-endian like limbs, one in each `u64`. For text, a radix such as 10^19 takes the
//! least memory.
//!
//! ```
//! use fermat_mul::{Multiplier, Options, radix};
//! let mut multiplier = Multiplier::new(Options::default())?;
//! let digits = radix::to_digits(&mut multiplier, &[0, 1], 1_000_000_000)?;
//! assert_eq!(digits, [709_551_616, 446_744_073, 18]);
//! assert_eq!(radix::from_digits(&mut multiplier, &digits, 1_000_000_000)?, [0, 1]);
//! # Ok::<(), fermat_mul::Error>(())
//! ```

mod division;
mod nodes;
mod products;
#[cfg(test)]
mod tests;
mod tree;
mod word;

use crate::multiplier::Multiplier;
use crate::support::Error;
use crate::support::limbs::{blank, trim};
use crate::support::linear::STEP;
use fermat_mul_kernels::limbs::trimmed;
use std::ops::ControlFlow;
use word::WordDivisor;

/// The digits of `limbs` in `radix`, without zero top digits: zero has none.
///
/// Fails if `radix < 2`, if memory runs out, or if one of the multiplier's products fails.
pub fn to_digits(multiplier: &mut Multiplier, limbs: &[u64], radix: u64) -> Result<Vec<u64>, Error> {
    to_digits_with_progress(multiplier, limbs, radix, |_| ControlFlow::Continue(()))
}

/// The limbs of the number with these `digits` in `radix`, without zero top limbs: zero has none.
///
/// Fails if a digit is not below `radix`, and where [`to_digits`] does.
pub fn from_digits(multiplier: &mut Multiplier, digits: &[u64], radix: u64) -> Result<Vec<u64>, Error> {
    from_digits_with_progress(multiplier, digits, radix, |_| ControlFlow::Continue(()))
}

/// [`to_digits`], calling `progress` now and then with the fraction done. `Break` cancels.
pub fn to_digits_with_progress(
    multiplier: &mut Multiplier,
    limbs: &[u64],
    radix: u64,
    mut progress: impl FnMut(f64) -> ControlFlow<()>,
) -> Result<Vec<u64>, Error> {
    let (base, group) = widest_power(radix)?;
    let words = tree::split(multiplier, trimmed(limbs), base, &mut progress)?;
    if group == 1 {
        return Ok(words);
    }
    let radix = WordDivisor::new(radix);
    let mut digits = blank(words.len().checked_mul(group).ok_or(Error::SizeOverflow)?)?;
    multiplier.linear(digits.len(), |crew| {
        crew.share(
            digits.chunks_mut(STEP / group * group).zip(words.chunks(STEP / group)),
            |crew, (digits, words)| {
                for (digits, &(mut word)) in digits.chunks_mut(group).zip(words) {
                    for digit in digits {
                        (word, *digit) = radix.div_rem(0, word);
                    }
                }
                crew.pulse(digits.len())
            },
        )
    })?;
    Ok(trim(digits))
}

/// [`from_digits`], calling `progress` now and then with the fraction done. `Break` cancels.
pub fn from_digits_with_progress(
    multiplier: &mut Multiplier,
    digits: &[u64],
    radix: u64,
    mut progress: impl FnMut(f64) -> ControlFlow<()>,
) -> Result<Vec<u64>, Error> {
    let (base, group) = widest_power(radix)?;
    let digits = trimmed(digits);
    let mut words = blank(digits.len().div_ceil(group))?;
    multiplier.linear(digits.len(), |crew| {
        crew.share(
            digits.chunks(STEP / group * group).zip(words.chunks_mut(STEP / group)),
            |crew, (digits, words)| {
                if digits.iter().any(|&digit| digit >= radix) {
                    return Err(Error::InvalidArgument("a digit is not below the radix"));
                }
                for (word, digits) in words.iter_mut().zip(digits.chunks(group)) {
                    *word = digits.iter().rfold(0, |high, digit| high * radix + digit);
                }
                crew.pulse(digits.len())
            },
        )
    })?;
    tree::join(multiplier, words, base, &mut progress)
}

/// The largest power of `radix` that fits in a word, and its exponent.
fn widest_power(radix: u64) -> Result<(u64, usize), Error> {
    let exponent = u64::MAX.checked_ilog(radix).ok_or(Error::InvalidArgument("the radix is below 2"))?;
    Ok((radix.pow(exponent), exponent as usize))
}

//! Divide-and-conquer conversion, in place and one level at a time.
//!
//! A number below `base^k` fits in k words as limbs or as digits, so one buffer serves throughout:
//!
//! ```text
//! |                   x                   |     limbs
//! |   x mod base^2h   |   x div base^2h   |
//! | mod b^h | div b^h | mod b^h | div b^h |     leaves of h words, converted word by word
//! ```
//!
//! All nodes of a level share one power of the base, which is inverted and prepared once. The last node
//! of a level may be short.

use super::division::Divisor;
use super::nodes::for_each_node;
use super::products::Factor;
use super::word::{MAX_LEAF, WordDivisor, join_leaf, split_leaf};
use crate::multiplier::Multiplier;
use crate::support::Error;
use crate::support::limbs::{low_zeros, padded, trim, zeros};
use fermat_mul_kernels::limbs::{add_assign, trimmed};
use std::ops::ControlFlow;

type Callback<'a> = &'a mut dyn FnMut(f64) -> ControlFlow<()>;

/// The digits of `limbs`, which has no zero top limb, in `base >= 2`.
pub(super) fn split(
    multiplier: &mut Multiplier,
    limbs: &[u64],
    base: u64,
    callback: Callback,
) -> Result<Vec<u64>, Error> {
    let bits = limbs.last().map_or(0, |top| 64 * limbs.len() as u64 - u64::from(top.leading_zeros()));
    let length = usize::try_from(bits.div_ceil(base.ilog2().into())).map_err(|_| Error::SizeOverflow)?;
    let mut words = padded(limbs, length)?;
    let (leaf, levels) = shape(length);
    let mut progress = Progress::new(callback, length, levels);
    for (level, power) in powers(multiplier, base, leaf, levels)?.into_iter().enumerate().rev() {
        let half = leaf << level;
        let divisor = Divisor::new(multiplier, &power, power.len() + 1, length.div_ceil(2 * half))?;
        drop(power);
        for_each_node(
            multiplier,
            &mut words,
            2 * half,
            |done| progress.advance(done),
            |multiplier, scratch, node| {
                if node.len() > half {
                    let quotient = divisor.divide(multiplier, scratch, node)?;
                    node[half..][..quotient.len()].copy_from_slice(quotient);
                }
                Ok(())
            },
        )?;
    }
    let base = WordDivisor::new(base);
    for_each_leaf(multiplier, &mut words, leaf, |leaf| split_leaf(leaf, base))?;
    Ok(trim(words))
}

/// The limbs of the number whose digits in `base` are `words`.
pub(super) fn join(
    multiplier: &mut Multiplier,
    mut words: Vec<u64>,
    base: u64,
    callback: Callback,
) -> Result<Vec<u64>, Error> {
    let length = words.len();
    let (leaf, levels) = shape(length);
    let mut progress = Progress::new(callback, length, levels);
    for_each_leaf(multiplier, &mut words, leaf, |leaf| join_leaf(leaf, base))?;
    for (level, mut power) in powers(multiplier, base, leaf, levels)?.into_iter().enumerate() {
        let (half, power_limbs, shift) = (leaf << level, power.len(), low_zeros(&power));
        power.drain(..shift);
        let power = Factor::new(multiplier, power, power_limbs, length.div_ceil(2 * half))?;
        for_each_node(
            multiplier,
            &mut words,
            2 * half,
            |done| progress.advance(done),
            |multiplier, scratch, node| {
                if node.len() > half {
                    let product = power.times(multiplier, trimmed(&node[half..]), &mut scratch.product)?;
                    node[half..].fill(0);
                    add_assign(&mut node[shift..], trimmed(product));
                }
                Ok(())
            },
        )?;
    }
    Ok(trim(words))
}

fn for_each_leaf(
    multiplier: &mut Multiplier,
    words: &mut [u64],
    leaf: usize,
    convert: impl Fn(&mut [u64]) + Sync,
) -> Result<(), Error> {
    for_each_node(
        multiplier,
        words,
        leaf,
        |_| Ok(()),
        |_, _, leaf| {
            convert(leaf);
            Ok(())
        },
    )
}

/// The words in a leaf and the levels above the leaves, chosen so that the root splits near its middle.
fn shape(length: usize) -> (usize, usize) {
    let leaves = length.div_ceil(MAX_LEAF).next_power_of_two();
    (length.div_ceil(leaves).max(1), leaves.ilog2() as usize)
}

/// `base^(leaf * 2^level)` for each level, without zero top limbs.
fn powers(
    multiplier: &mut Multiplier,
    base: u64,
    leaf: usize,
    levels: usize,
) -> Result<Vec<Vec<u64>>, Error> {
    let mut powers: Vec<Vec<u64>> = Vec::new();
    for _ in 0..levels {
        let mut power;
        if let Some(root) = powers.last() {
            let shift = low_zeros(root);
            power = zeros(2 * root.len())?;
            multiplier.sqr(&mut power[2 * shift..], &root[shift..])?;
        } else {
            power = zeros(leaf + 1)?;
            power[leaf] = 1;
            join_leaf(&mut power, base);
        }
        powers.push(trim(power));
    }
    Ok(powers)
}

/// Counts every level as the same work, and reports after each `STEP` words.
struct Progress<'a> {
    callback: Callback<'a>,
    total: f64,
    done: u64,
    reported: u64,
}

impl<'a> Progress<'a> {
    const STEP: u64 = 1 << 12;

    fn new(callback: Callback<'a>, length: usize, levels: usize) -> Self {
        Self { callback, total: length as f64 * levels as f64, done: 0, reported: 0 }
    }

    fn advance(&mut self, words: usize) -> Result<(), Error> {
        self.done += words as u64;
        if self.done - self.reported >= Self::STEP {
            self.reported = self.done;
            if (self.callback)(self.done as f64 / self.total).is_break() {
                return Err(Error::Cancelled);
            }
        }
        Ok(())
    }
}

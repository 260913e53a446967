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
use super::nodes::{Scratch, for_each_node};
use super::products::Factor;
use super::word::{MAX_LEAF, WordDivisor, join_leaf, split_leaf};
use crate::multiplier::Multiplier;
use crate::support::Error;
use crate::support::limbs::{bit_length, blank, low_zeros, trim};
use fermat_mul_kernels::limbs::trimmed;
use std::ops::ControlFlow;

type Callback<'a> = &'a mut dyn FnMut(f64) -> ControlFlow<()>;

/// Progress is reported after this many words.
const REPORT_WORDS: usize = 1 << 12;

/// The digits of `limbs`, which has no zero top limb, in `base >= 2`.
pub(super) fn split(
    multiplier: &mut Multiplier,
    limbs: &[u64],
    base: u64,
    callback: Callback,
) -> Result<Vec<u64>, Error> {
    let words = padded(multiplier, limbs, bit_length(limbs).div_ceil(base.ilog2() as usize))?;
    let mut tree = Tree::new(multiplier, words, callback);
    for (level, (power, shift)) in tree.powers(base)?.into_iter().enumerate().rev() {
        let ((half, nodes), power_limbs) = (tree.level(level), power.len() + shift);
        let divisor = Divisor::new(tree.multiplier, (power, shift), power_limbs + 1, nodes)?;
        tree.for_each_fork(half, |multiplier, scratch, node| {
            let quotient = divisor.divide(multiplier, scratch, node)?;
            multiplier.linear(half, |crew| crew.copy(&mut node[half..][..quotient.len()], quotient))
        })?;
    }
    let base = WordDivisor::new(base);
    tree.for_each_leaf(|leaf| split_leaf(leaf, base))?;
    Ok(trim(tree.words))
}

/// The limbs of the number whose digits in `base` are `words`.
pub(super) fn join(
    multiplier: &mut Multiplier,
    words: Vec<u64>,
    base: u64,
    callback: Callback,
) -> Result<Vec<u64>, Error> {
    let mut tree = Tree::new(multiplier, words, callback);
    tree.for_each_leaf(|leaf| join_leaf(leaf, base))?;
    for (level, (power, shift)) in tree.powers(base)?.into_iter().enumerate() {
        let ((half, nodes), power_limbs) = (tree.level(level), power.len() + shift);
        let power = Factor::new(tree.multiplier, power, power_limbs, nodes)?;
        tree.for_each_fork(half, |multiplier, scratch, node| {
            let product = power.times(multiplier, trimmed(&node[half..]), &mut scratch.product)?;
            multiplier.linear(node.len(), |crew| {
                crew.copy(&mut node[half..], &[])?;
                crew.add(&mut node[shift..], trimmed(product), false).map(drop)
            })
        })?;
    }
    Ok(trim(tree.words))
}

/// A copy of `limbs`, with zeros on top up to `length`.
fn padded(multiplier: &mut Multiplier, limbs: &[u64], length: usize) -> Result<Vec<u64>, Error> {
    let mut copy = blank(length)?;
    multiplier.linear(limbs.len(), |crew| crew.copy(&mut copy[..limbs.len()], limbs))?;
    Ok(copy)
}

struct Tree<'a> {
    multiplier: &'a mut Multiplier,
    words: Vec<u64>,
    /// The words in a leaf.
    leaf: usize,
    /// The levels above the leaves. Progress counts each as the same work.
    levels: usize,
    callback: Callback<'a>,
    /// The words that are done, over all levels, and how many were at the latest report.
    done: usize,
    reported: usize,
}

impl<'a> Tree<'a> {
    /// The leaves are chosen so that the root splits near its middle.
    fn new(multiplier: &'a mut Multiplier, words: Vec<u64>, callback: Callback<'a>) -> Self {
        let leaves = words.len().div_ceil(MAX_LEAF).next_power_of_two();
        let (leaf, levels) = (words.len().div_ceil(leaves).max(1), leaves.ilog2() as usize);
        Self { multiplier, words, leaf, levels, callback, done: 0, reported: 0 }
    }

    /// The words in the lower half of a node of `level`, and the count of its nodes.
    fn level(&self, level: usize) -> (usize, usize) {
        let half = self.leaf << level;
        (half, self.words.len().div_ceil(2 * half))
    }

    /// `base^(leaf * 2^level)` for each level: its limbs without zeros at either end, and the count of the low zeros.
    fn powers(&mut self, base: u64) -> Result<Vec<(Vec<u64>, usize)>, Error> {
        let mut powers: Vec<(Vec<u64>, usize)> = Vec::new();
        for _ in 0..self.levels {
            let (power, shift) = if let Some((root, shift)) = powers.last() {
                let mut square = blank(2 * root.len())?;
                self.multiplier.sqr(&mut square, root)?;
                (square, 2 * shift)
            } else {
                let mut first = blank(self.leaf + 1)?;
                first[self.leaf] = 1;
                join_leaf(&mut first, base);
                (first, 0)
            };
            let (zeros, power) = (low_zeros(&power), trimmed(&power));
            powers.push((padded(self.multiplier, &power[zeros..], power.len() - zeros)?, shift + zeros));
        }
        Ok(powers)
    }

    fn for_each_leaf(&mut self, convert: impl Fn(&mut [u64]) + Sync) -> Result<(), Error> {
        let job = |_: &mut _, _: &mut _, leaf: &mut _| {
            convert(leaf);
            Ok(())
        };
        for_each_node(self.multiplier, &mut self.words, self.leaf, |_| Ok(()), job)
    }

    /// Runs `job` on each node of `2 * half` words that has an upper half.
    fn for_each_fork(
        &mut self,
        half: usize,
        job: impl Fn(&mut Multiplier, &mut Scratch, &mut [u64]) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        let total = self.words.len() as f64 * self.levels as f64;
        let advance = |words| {
            self.done += words;
            if self.done - self.reported >= REPORT_WORDS {
                self.reported = self.done;
                if (self.callback)(self.done as f64 / total).is_break() {
                    return Err(Error::Cancelled);
                }
            }
            Ok(())
        };
        for_each_node(self.multiplier, &mut self.words, 2 * half, advance, |multiplier, scratch, node| {
            if node.len() > half { job(multiplier, scratch, node) } else { Ok(()) }
        })
    }
}

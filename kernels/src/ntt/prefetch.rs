//! Fetching from memory during a pass, so that the wait overlaps its arithmetic.

use super::arithmetic::{Digits, Element};
use super::lanes::Lanes;
use super::rows::Column;

/// What a pass asks the L2 cache for as it goes. The addresses are only hints, and need not be valid.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Prefetch {
    Nothing,
    /// Its own rows, this many words ahead.
    Ahead(usize),
    /// The words from this address on, at half the pace of the pass: two passes fetch one block.
    Stream(*const u64),
}

impl Prefetch {
    /// The block that starts `distance` words after `block` does; nothing if either is empty.
    #[inline(always)]
    pub fn after(block: &[u64], distance: usize) -> Self {
        if distance == 0 || block.is_empty() {
            Self::Nothing
        } else {
            Self::Stream(block.as_ptr().wrapping_add(distance))
        }
    }

    /// The share of one group of rows.
    #[inline(always)]
    pub fn step<D: Digits>(&mut self, d: D, group: Column<Element<D>>) {
        let lines = D::LANES / 2;
        match self {
            Self::Nothing => {}
            Self::Ahead(words) => {
                for row in 0..group.count() {
                    for line in 0..lines {
                        d.lanes().prefetch(group.address(row).wrapping_add(*words + 8 * line));
                    }
                }
            }
            Self::Stream(address) => {
                for _ in 0..group.count() * lines / 2 {
                    d.lanes().prefetch(*address);
                    *address = address.wrapping_add(8);
                }
            }
        }
    }
}

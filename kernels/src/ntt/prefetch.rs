//! Fetching from memory during a pass, so that the wait overlaps its arithmetic.

use super::arithmetic::{Digits, Element};
use super::lanes::Lanes;
use super::rows::Column;

/// What a pass asks the L2 cache for as it goes. The addresses are only hints, and need not be valid.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Prefetch {
    /// Its own rows, this many words ahead.
    Ahead(usize),
    /// The words from `address` on: as many as this many halves of the pass's own.
    Stream { address: *const u64, halves: usize },
}

impl Prefetch {
    pub const NOTHING: Self = Self::Stream { address: std::ptr::null(), halves: 0 };

    /// A stream from `distance` words after the start of `block`; nothing if that is empty.
    #[inline(always)]
    pub fn stream(block: &[u64], distance: usize, halves: usize) -> Self {
        let halves = if block.is_empty() { 0 } else { halves };
        Self::Stream { address: block.as_ptr().wrapping_add(distance), halves }
    }

    /// The share of one group of rows.
    #[inline(always)]
    pub fn step<D: Digits>(&mut self, d: D, group: Column<Element<D>>) {
        let lines = D::LANES / 2;
        match self {
            Self::Ahead(words) => {
                for row in 0..group.count() {
                    for line in 0..lines {
                        d.lanes().prefetch(group.address(row).wrapping_add(*words + 8 * line));
                    }
                }
            }
            Self::Stream { address, halves } => {
                for _ in 0..*halves {
                    for _ in 0..group.count() * lines / 2 {
                        d.lanes().prefetch(*address);
                        *address = address.wrapping_add(8);
                    }
                }
            }
        }
    }
}

/// Elements that a kernel asks the L2 cache for, one vector of them for each of its own. They need not exist.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stream(*const u64);

impl Stream {
    pub const NOTHING: Self = Self(std::ptr::null());

    /// Those from `distance` words after the start of `block`; nothing if that is 0 or the block is empty.
    #[inline(always)]
    pub fn after(block: &[u64], distance: usize) -> Self {
        if block.is_empty() || distance == 0 {
            Self::NOTHING
        } else {
            Self(block.as_ptr().wrapping_add(distance))
        }
    }

    /// Where they start, or null.
    #[inline(always)]
    pub fn address(self) -> *const u64 {
        self.0
    }

    #[inline(always)]
    pub fn fetch<D: Digits>(self, d: D, vector: usize) {
        if !self.0.is_null() {
            for line in 0..D::LANES / 2 {
                d.lanes().prefetch(self.0.wrapping_add(4 * D::LANES * vector + 8 * line));
            }
        }
    }
}

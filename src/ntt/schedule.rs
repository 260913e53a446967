//! What the planner decides, as plain data.

use crate::support::residues::Wrap;
use crate::support::{Prime, Transform};
use fermat_mul_kernels::memory::Buffer;
use fermat_mul_kernels::ntt::Layout;

/// Rows come out of the top pass in groups of this many.
pub(super) const GROUP: usize = 8;

/// One transform: `rows` rows of `row.elements()` elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    pub prime: Prime,
    pub row: Layout,
    pub rows: usize,
    pub chunk_bits: u32,
}

/// Each piece of `short` limbs is transformed once, and multiplied by slices of `long` limbs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slices {
    pub long: usize,
    pub short: usize,
    /// Whether each thread takes slices of its own, rather than a share of every transform.
    pub apart: bool,
}

/// Where the rows of one transform of each operand wait. See `store`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Store {
    /// The first rows, which are finished before the others are made, and then packed.
    pub packed: usize,
    /// Those of them that wait in the output.
    pub in_output: usize,
    /// The rows of the second operand that exist at a time beside the others; none for a square.
    pub batch: usize,
    /// How often all rows are made. Each time, only a part of their columns is kept and merged.
    pub sweeps: usize,
}

/// A product's transforms, with what they take.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Schedule {
    pub shape: Shape,
    /// Set if the result is the product modulo `2^(64 shape.limbs()) -+ 1`.
    pub wrap: Option<Wrap>,
    /// Unless there is one transform of each operand.
    pub slices: Option<Slices>,
    pub store: Store,
    pub pieces: usize,
    pub threads: usize,
    pub workspace_words: usize,
    pub table_bytes: usize,
    /// In the units of `Planner::cost`.
    pub cost: u128,
}

impl Shape {
    pub fn length(self) -> usize {
        self.rows * self.row.elements()
    }

    /// The limbs that `length()` chunks take.
    pub fn limbs(self) -> usize {
        self.limbs_of(self.length())
    }

    /// The limbs that this many columns of one row take; `columns` is a multiple of 64.
    pub fn limbs_of(self, columns: usize) -> usize {
        columns / 64 * self.chunk_bits as usize
    }

    /// The words of all rows.
    pub fn words(self) -> usize {
        self.rows * self.row.stride()
    }
}

impl Schedule {
    pub fn bytes(&self) -> usize {
        Buffer::footprint(self.workspace_words).saturating_add(self.table_bytes)
    }

    /// The cost, shared among its threads.
    pub fn time(&self) -> u128 {
        self.cost / self.threads as u128
    }

    pub fn describe(&self) -> Transform {
        let Shape { prime, chunk_bits, .. } = self.shape;
        Transform { prime, chunk_bits, length: self.shape.length(), pieces: self.pieces }
    }
}

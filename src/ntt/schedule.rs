//! What the planner decides, as plain data.

use crate::support::residues::Wrap;
use crate::support::{Prime, Transform};
use fermat_mul_kernels::memory::Buffer;
use fermat_mul_kernels::ntt::Layout;

/// One transform: `rows` rows of `row.elements()` elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    pub prime: Prime,
    pub row: Layout,
    pub rows: usize,
    pub chunk_bits: u32,
}

/// How transforms of one shape make up a product.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    /// One transform of each operand, that of the second `batch` rows at a time (none for a square).
    /// With `wrap`, the result is the product modulo `2^(64 shape.limbs()) -+ 1`.
    Whole { batch: usize, wrap: Option<Wrap> },
    /// Each piece of `short` limbs is transformed once, and multiplied by slices of `long` limbs,
    /// `parts` slices at a time.
    Sliced { long: usize, short: usize, parts: usize },
}

/// A product's transforms, with what they take.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Schedule {
    pub shape: Shape,
    pub method: Method,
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
        self.length() / 64 * self.chunk_bits as usize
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

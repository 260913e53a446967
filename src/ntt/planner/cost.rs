//! What the planner expects a transform to cost.

use super::Planner;
use crate::ntt::schedule::{GROUP, Shape};
use crate::support::Backend;
use fermat_mul_kernels::ntt::{Layout, LeafTwiddles};

/// What each element of the second operand's rows costs just by taking up cache and pages: on IFMA while the
/// workspace could stay in a cache, which is below `CACHED_ROW_LOG`, and otherwise.
const FOOTPRINT_COST: [u128; 2] = [120, 50];
const CACHED_ROW_LOG: u32 = 14;

/// What the kernels take on data in cache, where a pointwise product of radix 32 takes 100. On IFMA that unit is
/// about an instruction for eight elements.
struct Weights {
    /// For each element of a transform: a pass of radix 2 to 64, and one of radix 2 over a whole row.
    passes: [u16; 6],
    halving: u16,
    /// The same for the leaves of the shortest rows, and for those of others.
    leaves: [u16; 2],
    /// For each element of a product; the second unless its twiddles are in a table.
    pointwise: u16,
    derive: u16,
    /// For each column of a top pass, and for each of its rows.
    split: [u16; 2],
    merge: [u16; 2],
}

/// For integers, from `avx512ifma`; for doubles with fused passes; and for `avx2`. Each has radix 32, then 64.
/// `cargo bench --bench weights` prints these lines.
#[rustfmt::skip]
const WEIGHTS: [[Weights; 2]; 3] = [
    [
        Weights { passes: [39, 52, 64, 76, 83, 0], halving: 39, leaves: [88, 104], pointwise: 100, derive: 95, split: [213, 36], merge: [81, 179] },
        Weights { passes: [38, 50, 58, 75, 88, 100], halving: 20, leaves: [104, 104], pointwise: 102, derive: 94, split: [251, 34], merge: [0, 189] },
    ],
    [
        Weights { passes: [49, 72, 91, 98, 112, 0], halving: 49, leaves: [109, 121], pointwise: 100, derive: 87, split: [409, 34], merge: [81, 215] },
        Weights { passes: [50, 72, 90, 107, 124, 126], halving: 16, leaves: [131, 131], pointwise: 100, derive: 86, split: [408, 36], merge: [425, 206] },
    ],
    [
        Weights { passes: [49, 70, 85, 93, 111, 0], halving: 49, leaves: [102, 120], pointwise: 100, derive: 79, split: [402, 32], merge: [0, 204] },
        Weights { passes: [48, 59, 68, 85, 98, 107], halving: 21, leaves: [126, 126], pointwise: 88, derive: 81, split: [391, 32], merge: [0, 212] },
    ],
];

impl Weights {
    /// The passes and the leaves of `row`, for each element.
    fn of_row(&self, row: Layout) -> u128 {
        let blocks = std::iter::successors(Some(row), |block| (!block.is_run()).then(|| block.child()));
        let passes = blocks.map(|block| match block.radix_log() {
            0 => 0,
            1 if block == row => self.halving,
            log => self.passes[log as usize - 1],
        });
        passes.chain([self.leaves[usize::from(row.leaf_log() > 3)]]).map(u128::from).sum()
    }
}

impl Planner {
    /// The time of `forward` transforms and `inverse` ones with their pointwise products, when operands are
    /// read `reads` times. `cargo bench --bench staircase` shows how well the weights fit.
    pub(super) fn cost(&self, shape: Shape, forward: usize, inverse: usize, reads: usize) -> u128 {
        let table =
            if self.cpu.backend() == Backend::Avx2 { 2 } else { usize::from(self.cpu.uses_doubles()) };
        let weights = &WEIGHTS[table][usize::from(shape.row.has_radix_64())];
        let ([read, evaluate], [interpolate, carry]) =
            (weights.split.map(u128::from), weights.merge.map(u128::from));
        let (forward, inverse, reads) = (forward as u128, inverse as u128, reads as u128);
        let derive = match self.kernels(shape.prime).leaf_twiddles(shape.row) {
            LeafTwiddles::Whole => 0,
            LeafTwiddles::Abridged => u128::from(weights.derive) / 3,
            LeafTwiddles::Derived => weights.derive.into(),
        };
        let element = (forward + inverse) * weights.of_row(shape.row)
            + inverse * (u128::from(weights.pointwise) + derive + carry);
        let column = reads * read
            + forward * shape.rows.next_multiple_of(GROUP) as u128 * evaluate
            + inverse * interpolate;
        (element * shape.rows as u128 + column) << shape.row.log()
    }

    /// What `batch` rows of the second operand cost by taking up cache and pages.
    pub(super) fn footprint_cost(&self, shape: Shape, batch: usize) -> u128 {
        let element_cost = match shape.row.log() {
            ..8 => 0,
            ..CACHED_ROW_LOG if self.cpu.backend() == Backend::Avx512Ifma => FOOTPRINT_COST[0],
            _ => FOOTPRINT_COST[1],
        };
        (element_cost * batch as u128) << shape.row.log()
    }
}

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
        Weights { passes: [41, 54, 67, 79, 87, 0], halving: 41, leaves: [91, 108], pointwise: 100, derive: 102, split: [265, 34], merge: [169, 144] },
        Weights { passes: [39, 52, 61, 75, 92, 106], halving: 21, leaves: [122, 122], pointwise: 100, derive: 108, split: [284, 32], merge: [92, 148] },
    ],
    [
        Weights { passes: [51, 73, 89, 101, 113, 0], halving: 51, leaves: [111, 124], pointwise: 100, derive: 97, split: [253, 27], merge: [0, 170] },
        Weights { passes: [51, 73, 87, 99, 114, 127], halving: 26, leaves: [143, 143], pointwise: 106, derive: 98, split: [256, 28], merge: [122, 167] },
    ],
    [
        Weights { passes: [46, 67, 82, 89, 102, 0], halving: 46, leaves: [103, 112], pointwise: 100, derive: 84, split: [310, 29], merge: [0, 162] },
        Weights { passes: [49, 62, 70, 86, 98, 106], halving: 18, leaves: [115, 115], pointwise: 87, derive: 80, split: [295, 29], merge: [237, 155] },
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
            // Nothing fetches a table ahead with radix 32, and waiting for a large one takes as long as deriving it.
            LeafTwiddles::Whole if shape.row.log() > 8 && !shape.row.has_radix_64() => weights.derive.into(),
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

//! What the planner expects a transform to cost.

use super::planner::Planner;
use super::schedule::Shape;
use crate::support::Backend;

/// Rows come out of the top pass in groups of this many.
pub(super) const GROUP: usize = 8;
/// What each element of the second operand's rows costs just by taking up cache and pages: on IFMA while the
/// workspace could stay in a cache, which is below `CACHED_ROW_LOG`, and otherwise.
const FOOTPRINT_COST: [u128; 2] = [120, 50];
const CACHED_ROW_LOG: u32 = 14;

impl Planner {
    /// The time of `forward` transforms and `inverse` ones with their pointwise products, when operands are
    /// read `reads` times. The unit is an instruction on IFMA for eight elements; the other back ends are close
    /// to proportional. `cargo bench --bench staircase` shows how well the weights fit.
    pub(super) fn cost(&self, shape: Shape, forward: usize, inverse: usize, reads: usize) -> u128 {
        // For each element.
        const PASS: u128 = 35;
        const LEVEL: u128 = 14;
        const TRANSPOSE: u128 = 25;
        const POINTWISE: u128 = 100;
        const DERIVE: u128 = 130;
        const CARRY: u128 = 150;
        // For each column of the top pass.
        const READ: u128 = 350;
        const EVALUATE_GROUP: u128 = 300;
        const INTERPOLATE: u128 = 1500;

        let (log, rows) = (u128::from(shape.row.log()), shape.rows as u128);
        let (forward, inverse, reads) = (forward as u128, inverse as u128, reads as u128);
        let transform = PASS * log.div_ceil(5) + LEVEL * log + TRANSPOSE;
        let derive = if self.kernels(shape.prime).derives_twiddles(shape.row) { DERIVE } else { 0 };
        let element = (forward + inverse) * transform + inverse * (POINTWISE + derive + CARRY);
        let column =
            reads * READ + forward * rows.div_ceil(GROUP as u128) * EVALUATE_GROUP + inverse * INTERPOLATE;
        (element * rows + column) << log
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

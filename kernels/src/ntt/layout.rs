//! How one row of the top pass is laid out in memory and cut into passes.
//!
//! ```text
//! row of 2^m elements:   [radix 32] ... [radix 32] [radix 2 to 32]   [middle pass] [leaf pass]
//!                        '------------ only if m > 10 -----------'   '------ one run --------'
//! ```
//!
//! A prime whose r has the order 64 has passes up to radix 64 instead, and leaves of 64 elements.
//!
//! A *run* of up to 1024 or 4096 elements is contiguous. Within it, `lanes` neighbouring elements form four
//! vectors, one for each digit. A pad follows every run and every larger block, so that the rows of a pass
//! fall into different cache sets.

use super::radix64::first_stage;

/// The log of the most elements in a run, with passes up to radix 32.
pub const RUN_LOG: u32 = 10;
/// The rows of the top pass, before truncation.
pub const TOP_RADIX: usize = 32;
/// The elements of each row that the top pass handles at a time.
pub(crate) const STRIP: usize = 32;
/// Words between blocks: four cache lines.
const PAD: usize = 32;

/// A fraction of a full turn, in units of 2^-64, that stands for a root of unity.
pub type Angle = u64;

/// A block of `2^log` elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    log: u32,
    /// The log of the largest radix: 5 or 6.
    step: u32,
}

impl Layout {
    /// The shortest row: eight lanes of leaves with eight elements each.
    pub const MIN_LOG: u32 = 6;

    /// A block of `2^log` elements, with passes up to radix 32. See [`Field::layout`](super::Field::layout).
    #[inline]
    pub fn new(log: u32) -> Self {
        Self::with_radix_64(log, false)
    }

    #[inline]
    pub(crate) fn with_radix_64(log: u32, radix_64: bool) -> Self {
        assert!((Self::MIN_LOG..usize::BITS - 3).contains(&log));
        Self { log, step: 5 + u32::from(radix_64) }
    }

    /// Whether its passes go up to radix 64.
    #[inline]
    pub fn has_radix_64(self) -> bool {
        self.step == 6
    }

    /// The log of the number of elements.
    #[inline]
    pub fn log(self) -> u32 {
        self.log
    }

    /// The number of elements.
    #[inline]
    pub fn elements(self) -> usize {
        1 << self.log
    }

    /// Whether the block is a single run.
    #[inline]
    pub fn is_run(self) -> bool {
        self.log <= 2 * self.step
    }

    /// The runs that make up this block.
    #[inline]
    pub fn run(self) -> Self {
        Self { log: self.log.min(2 * self.step), ..self }
    }

    /// The log of the radix of the block's first pass.
    #[inline]
    pub fn radix_log(self) -> u32 {
        if self.is_run() { self.log - self.leaf_log() } else { (self.log - 2 * self.step).min(self.step) }
    }

    /// The log of the radix of the last pass.
    #[inline]
    pub fn leaf_log(self) -> u32 {
        if self.log < 8 && !self.has_radix_64() { 3 } else { self.step }
    }

    /// What the first pass of a block larger than a run cuts it into.
    #[inline]
    pub fn child(self) -> Self {
        Self { log: self.log - self.radix_log(), ..self }
    }

    /// The words that the block takes, with its pad.
    #[inline]
    pub fn stride(self) -> usize {
        PAD + if self.is_run() { 4 << self.log } else { self.child().stride() << self.radix_log() }
    }

    /// The word at which element `index`, a multiple of 8, starts.
    #[inline]
    pub fn offset(self, index: usize) -> usize {
        if self.is_run() {
            return 4 * index;
        }
        let child = self.child();
        (index >> child.log) * child.stride() + child.offset(index % child.elements())
    }

    /// The angle of the twiddle whose powers the first pass applies to a block modulo `x^elements - angle`.
    #[inline]
    pub fn twiddle_angle(self, angle: Angle) -> Angle {
        angle >> self.radix_log()
    }

    /// The angle of the block that the first pass leaves in row `row`.
    #[inline]
    pub fn child_angle(self, angle: Angle, row: usize) -> Angle {
        // A pass of radix f g, whose first stage has the length f, leaves frequency j + f u in row g j + u.
        let (radix_log, row) = (self.radix_log(), row as u64);
        let first = if self.has_radix_64() { first_stage(1 << radix_log) as u64 } else { 4 };
        let groups = (1u64 << radix_log).div_ceil(first);
        self.twiddle_angle(angle) + ((row / groups + first * (row % groups)) << 1 << (63 - radix_log))
    }
}

/// Rows `8 g..8 g + 8` of the top pass hold the points `r^GROUP_TWIST[g] R^k`. In this order the first 16
/// rows work modulo `y^16 + 1`, and all 32 modulo `y^32 - 1`.
pub(crate) const GROUP_TWIST: [usize; 4] = [1, 3, 2, 0];
/// The `k` of each row in a group.
pub(crate) const BIT_REVERSED: [usize; 8] = [0, 4, 2, 6, 1, 5, 3, 7];

/// The angle of row `row` of the top pass. It is negated because operands enter each row reversed.
#[inline]
pub fn row_angle(row: usize) -> Angle {
    (((GROUP_TWIST[row / 8] + 4 * BIT_REVERSED[row % 8]) as u64) << 59).wrapping_neg()
}

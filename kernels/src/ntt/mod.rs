//! The kernels of the NTT over `p = r^16 + 1` or `r^32 + 1`, written once and compiled for every back end.
//!
//! ```text
//! limbs --split--> rows --pass ... pass--> runs --run--> runs --pass ... pass--> rows --merge--> limbs
//! ```
//!
//! All slices of elements and of twiddles start on a cache line.

pub(crate) mod arithmetic;
mod carry;
pub(crate) mod chunks;
mod dft;
pub(crate) mod field;
pub(crate) mod lanes;
mod layout;
mod merge;
pub(crate) mod pass;
pub(crate) mod prefetch;
pub(crate) mod radix64;
mod rows;
pub(crate) mod run;
mod split;
mod stages;
pub(crate) mod tables;
mod truncated;
pub(crate) mod twiddles;

pub use crate::study::kronecker::{Operand, Packing};
pub use chunks::Chunking;
pub use field::Field;
pub use layout::{Angle, Layout, RUN_LOG, TOP_RADIX, row_angle};
pub use merge::Values;
pub use rows::Rows;
pub use run::Step;
pub use split::{Place, Source, Target};
pub use tables::{LeafTwiddles, PassTwiddles, Tables};

use crate::cpu::{Backend, Cpu};
use crate::memory::{AllocError, Buffer};
use crate::study::kronecker;
use arithmetic::{Digits, Product};
use prefetch::Prefetch;
use std::ops::Range;
use tables::Parts;

/// The words of scratch that any kernel needs.
pub const SCRATCH_WORDS: usize = {
    let top =
        if merge::MERGE_SCRATCH > split::SPLIT_SCRATCH { merge::MERGE_SCRATCH } else { split::SPLIT_SCRATCH };
    let bottom = run::RUN_SCRATCH + tables::RUN_TWIDDLES_SCRATCH;
    assert!(radix64::RUN_SCRATCH <= bottom);
    if top > bottom { top } else { bottom }
};

/// How far ahead a pass fetches rows that lie beyond the L2 cache: about the latency of memory.
const AHEAD_WORDS: usize = 64;

/// Evaluates `body` with `p` bound to the element product of the kernels.
macro_rules! dispatch {
    ($kernels:expr, $p:ident => $body:expr) => {
        on_back_end!($kernels, $p => match $kernels.packing {
            None => $body,
            Some(packing) => {
                let $p = kronecker::Kronecker($p, packing);
                $body
            }
        })
    };
}

/// Evaluates `body` with `p` bound to the arithmetic of the back end.
macro_rules! on_back_end {
    ($kernels:expr, $p:ident => $body:expr) => {
        on_cpu!($kernels.cpu, lanes, Arithmetic => {
            // The range checks of debug builds round on every back end.
            let _guard = ($kernels.cpu.uses_doubles() || cfg!(debug_assertions)).then(crate::cpu::FloatGuard::enter);
            let $p = Arithmetic(lanes, $kernels.field);
            $body
        })
    };
}

mod rest;
pub use rest::{TILE_GROUP, TILE_GROUP_WORDS};

#[cfg(test)]
mod tests;

/// Which way a pass goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// Lifted elements in, lifted elements out.
    Forward,
    /// Reduced elements in, reduced elements out.
    Inverse,
}

/// The kernels of one back end for one prime.
#[derive(Clone, Copy, Debug)]
pub struct Kernels {
    pub(crate) cpu: Cpu,
    pub(crate) field: &'static Field,
    packing: Option<Packing>,
    factor_words: usize,
}

impl Kernels {
    /// The kernels of `cpu` for `field`. With a `packing`, they multiply elements by Kronecker substitution.
    pub fn new(cpu: Cpu, field: &'static Field, packing: Option<Packing>) -> Self {
        assert!(packing.is_none() || kronecker::serves(field), "a coefficient would overflow its slot");
        fn factor_words<P: Product>(_: P) -> usize {
            size_of::<P::Compact>() / size_of::<<P::Digits as Digits>::V>()
        }
        let kernels = Self { cpu, field, packing, factor_words: 0 };
        Self { factor_words: dispatch!(kernels, p => factor_words(p)), ..kernels }
    }

    /// Whether elements of `field` can be multiplied by Kronecker substitution.
    pub fn can_pack(field: &Field) -> bool {
        kronecker::serves(field)
    }

    /// The prime's constants.
    pub fn field(self) -> &'static Field {
        self.field
    }

    /// Where the twiddles of the last pass come from.
    ///
    /// A whole table takes 2 KiB for each element of a row, and an abridged one half of that. Above 1 or 2 MiB, either
    /// loses more to cache misses than it saves. With radix 32 no table is fetched ahead, which halves that on IFMA.
    #[inline]
    pub fn leaf_twiddles(self, row: Layout) -> LeafTwiddles {
        let [whole, abridged] = match (row.has_radix_64(), self.cpu.backend()) {
            (true, _) => [9, 11],
            (false, Backend::Avx512Ifma) => [8; 2],
            (false, _) => [RUN_LOG; 2],
        };
        match row.log() {
            log if log <= whole => LeafTwiddles::Whole,
            log if log <= abridged => LeafTwiddles::Abridged,
            _ => LeafTwiddles::Derived,
        }
    }

    fn table_parts(self, row: Layout) -> Parts {
        Parts::new(row, self.factor_words, self.leaf_twiddles(row))
    }

    /// The largest digit, in size, that a product takes.
    pub fn digit_limit(self) -> i64 {
        (on_back_end!(self, p => p.ranges().reaches[field::Lift::Small as usize]) * self.field.radix as f64)
            as i64
    }

    /// Multiplies each of `elements`, four signed digits in radix R, by `operand`, `rounds` times.
    pub fn multiply_elements(self, elements: &mut [[i64; 4]], operand: Operand, rounds: usize) {
        dispatch!(self, p => kronecker::multiply(p, elements, operand, rounds))
    }

    /// The bytes of the tables for rows like `row`.
    pub fn table_bytes(self, row: Layout) -> usize {
        Buffer::footprint(self.table_parts(row).words())
    }

    /// Builds the tables for rows like `row`. The other functions take only these kernels' own tables.
    pub fn tables(self, row: Layout) -> Result<Tables, AllocError> {
        assert_eq!(row, self.field.layout(row.log()), "the row is laid out for another prime");
        let parts = self.table_parts(row);
        if self.field.radix_64 {
            return on_back_end!(self, p => Tables::new(p, row, parts, radix64::build_rows, radix64::build_leaves));
        }
        dispatch!(self, p => Tables::new(p, row, parts, twiddles::build_rows, twiddles::build_leaves))
    }

    /// The twiddles for the first pass of `block`, which is larger than a run and modulo `x^elements - angle`.
    pub fn pass_twiddles(self, tables: &Tables, block: Layout, angle: Angle, twiddles: &mut PassTwiddles) {
        twiddles.angle = block.twiddle_angle(angle);
        if self.field.radix_64 {
            return on_back_end!(self, p => radix64::pass_twiddles(p, tables, block, angle, twiddles));
        }
        dispatch!(self, p => tables.pass_twiddles(p, block, angle, &mut twiddles.table))
    }

    /// The forward top pass.
    pub fn split(self, source: Source, target: Target, scratch: &mut [u64]) {
        on_back_end!(self, p => split::split(p.digits(), source, target, scratch))
    }

    /// One pass over `rows`, which are as many as its radix, and lie beyond the L2 cache if `distant`.
    pub fn pass(self, direction: Direction, rows: Rows, twiddles: &PassTwiddles, distant: bool) {
        if self.field.radix_64 {
            return on_back_end!(self, p => radix64::upper_pass(p, direction, rows, twiddles, distant));
        }
        let prefetch = if distant { Prefetch::Ahead(AHEAD_WORDS) } else { Prefetch::NOTHING };
        dispatch!(self, p => match direction {
            Direction::Forward => pass::forward::<_, false>(p, rows, &twiddles.table, prefetch),
            Direction::Inverse => pass::inverse::<_, false>(p, rows, &twiddles.table, prefetch),
        });
    }

    /// Takes the run `a`, which is modulo `x^elements - angle`, through the two bottom passes and `step`.
    /// Unless `next` is 0, the runs that lie that many words further on are fetched meanwhile.
    pub fn run(
        self,
        tables: &Tables,
        angle: Angle,
        a: &mut [u64],
        step: Step,
        next: usize,
        scratch: &mut [u64],
    ) {
        if self.field.radix_64 {
            return on_back_end!(self, p => radix64::run(p, tables, angle, a, step, next, scratch));
        }
        let (derived, scratch) = scratch.split_at_mut(tables::RUN_TWIDDLES_SCRATCH);
        dispatch!(self, p => run::run(p, tables.row().run(), a, step, tables.run_twiddles(p, angle, derived), next, scratch))
    }

    /// The inverse top pass, with carrying. Writes the coefficients `elements` of each row, a multiple of 64,
    /// to that row's slice of `outputs`, dropping what a short slice has no room for. Returns what overflows
    /// each row's last chunk.
    pub fn merge(
        self,
        values: Values,
        elements: Range<usize>,
        outputs: &mut [&mut [u64]],
        scratch: &mut [u64],
    ) -> [i128; TOP_RADIX] {
        self.merge_after((&[], 0), values, elements, outputs, scratch)
    }

    /// [`merge`](Self::merge), where some first rows are not in `values`. `front` gives their `elements` alone, in
    /// equal parts of its words, and their number.
    pub fn merge_after(
        self,
        front: (&[u64], usize),
        values: Values,
        elements: Range<usize>,
        outputs: &mut [&mut [u64]],
        scratch: &mut [u64],
    ) -> [i128; TOP_RADIX] {
        on_back_end!(self, p => merge::merge(p.digits(), front, values, elements, outputs, scratch))
    }
}

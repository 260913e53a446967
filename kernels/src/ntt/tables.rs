//! What is kept between products for one prime and one row length.

use super::arithmetic::Product;
use super::layout::{Angle, Layout, TOP_RADIX};
use super::run::RunTwiddles;
use super::twiddles::{self, BroadcastTable, Wheel};
use crate::memory::{AllocError, Buffer};
use bytemuck::{Zeroable, cast_slice, cast_slice_mut};

const BROADCAST_WORDS: usize = size_of::<BroadcastTable>() / 8;
/// The scratch in which a run's twiddles are derived.
pub(crate) const RUN_TWIDDLES_SCRATCH: usize = 2 * BROADCAST_WORDS;

/// The twiddles of a pass above the runs.
#[derive(Debug)]
pub struct PassTwiddles(pub(crate) BroadcastTable);

impl Default for PassTwiddles {
    fn default() -> Self {
        Self(Zeroable::zeroed())
    }
}

/// For short rows, all the twiddles of each of the 32. For others, the leaf table and the two wheels.
#[derive(Debug)]
pub struct Tables {
    row: Layout,
    parts: Parts,
    buffer: Buffer,
}

/// How the tables for one row length are made up, in words.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Parts {
    Tabled { each_row: usize },
    Derived { leaves: usize, passes: usize, runs: usize },
}

impl Parts {
    pub fn new(row: Layout, factor_words: usize, derived: bool) -> Self {
        if !derived {
            return Self::Tabled { each_row: BROADCAST_WORDS + row.elements() * factor_words };
        }
        let [passes, runs] =
            [Wheel::of_passes(row), Wheel::of_runs(row)].map(|wheel| wheel.factors() * factor_words);
        Self::Derived { leaves: 4 * row.run().elements(), passes, runs }
    }

    pub fn words(self) -> usize {
        match self {
            Self::Tabled { each_row } => TOP_RADIX * each_row,
            Self::Derived { leaves, passes, runs } => leaves + passes + runs,
        }
    }
}

impl Tables {
    pub(crate) fn new<P: Product>(p: P, row: Layout, parts: Parts) -> Result<Self, AllocError> {
        let mut buffer = Buffer::default();
        let words = buffer.reserve(parts.words())?;
        match parts {
            Parts::Tabled { each_row } => {
                for (index, words) in words.chunks_mut(each_row).enumerate() {
                    let (middle, leaves) = words.split_at_mut(BROADCAST_WORDS);
                    twiddles::build_row(
                        p,
                        row,
                        (index as Angle) << 59,
                        &mut cast_slice_mut(middle)[0],
                        leaves,
                    );
                }
            }
            Parts::Derived { leaves, passes, .. } => {
                twiddles::build_leaves(p, row, &mut words[..leaves]);
                Wheel::of_passes(row).build(p, &mut words[leaves..][..passes]);
                Wheel::of_runs(row).build(p, &mut words[leaves + passes..]);
            }
        }
        Ok(Self { row, parts, buffer })
    }

    /// The rows that they are for.
    pub fn row(&self) -> Layout {
        self.row
    }

    /// The memory that they hold.
    pub fn bytes(&self) -> usize {
        self.buffer.bytes()
    }

    pub(crate) fn pass_twiddles<P: Product>(
        &self,
        p: P,
        block: Layout,
        angle: Angle,
        table: &mut BroadcastTable,
    ) {
        let Parts::Derived { leaves, passes, .. } = self.parts else {
            unreachable!("tabled rows have no upper pass")
        };
        let wheel = &self.buffer.words()[leaves..][..passes];
        Wheel::of_passes(self.row).powers(
            p,
            wheel,
            block.twiddle_angle(angle),
            1 << block.radix_log(),
            table,
        );
    }

    pub(crate) fn run_twiddles<'a, P: Product>(
        &'a self,
        p: P,
        angle: Angle,
        scratch: &'a mut [u64],
    ) -> RunTwiddles<'a> {
        let (words, run) = (self.buffer.words(), self.row.run());
        match self.parts {
            Parts::Tabled { each_row } => {
                let (middle, leaves) =
                    words[(angle >> 59) as usize * each_row..][..each_row].split_at(BROADCAST_WORDS);
                RunTwiddles { middle: &cast_slice(middle)[0], factors: None, leaves }
            }
            Parts::Derived { leaves, passes, runs } => {
                let [middle, factors] = cast_slice_mut(scratch) else {
                    unreachable!("the scratch holds two tables")
                };
                self.pass_twiddles(p, run, angle, middle);
                let wheel = &words[leaves + passes..][..runs];
                Wheel::of_runs(self.row).powers(p, wheel, angle >> run.log(), 1 << run.leaf_log(), factors);
                RunTwiddles { middle, factors: Some(factors), leaves: &words[..leaves] }
            }
        }
    }
}

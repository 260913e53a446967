//! What is kept between products for one prime and one row length.

use super::arithmetic::{Element, Product};
use super::layout::{Angle, Layout, TOP_RADIX};
use super::radix64;
use super::run::RunTwiddles;
use super::twiddles::{self, BroadcastTable, Spokes, Wheel};
use crate::memory::{AllocError, Buffer};
use bytemuck::{Zeroable, cast_slice, cast_slice_mut};

const BROADCAST_WORDS: usize = size_of::<BroadcastTable>() / 8;
/// The scratch in which a run's twiddles are derived.
pub(crate) const RUN_TWIDDLES_SCRATCH: usize = 2 * BROADCAST_WORDS;

/// The twiddles of a pass above the runs.
#[derive(Debug)]
#[repr(C, align(64))]
pub struct PassTwiddles {
    /// With radix 64, the same words hold the factors in their compact form.
    pub(crate) table: BroadcastTable,
    /// That of the root whose powers they are.
    pub(crate) angle: Angle,
}

impl Default for PassTwiddles {
    fn default() -> Self {
        Self { table: Zeroable::zeroed(), angle: 0 }
    }
}

/// For short rows, all the twiddles of each of the 32. For others, the leaf table and the two wheels.
#[derive(Debug)]
pub struct Tables {
    row: Layout,
    parts: Parts,
    buffer: Buffer,
}

/// Where the twiddles of the last pass come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LeafTwiddles {
    /// A table of them all.
    Whole,
    /// A table with four words of each, from which a few operations give the others. Only with radix 64.
    Abridged,
    /// The products of the leaf table and the factors of each run.
    Derived,
}

/// How the tables for one row length are made up, in words.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Parts {
    Tabled { each_row: usize },
    Derived { leaves: usize, passes: usize, runs: usize },
}

/// The words that the twiddles of a tabled row's middle pass take.
fn middle_words(row: Layout) -> usize {
    if row.has_radix_64() { radix64::middle_words(row) } else { BROADCAST_WORDS }
}

impl Parts {
    pub fn new(row: Layout, factor_words: usize, twiddles: LeafTwiddles) -> Self {
        if twiddles != LeafTwiddles::Derived {
            let words = if twiddles == LeafTwiddles::Whole { factor_words } else { 4 };
            return Self::Tabled { each_row: middle_words(row) + row.elements() * words };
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
    /// `build_rows` fills in the 32 tabled rows, and `build_leaves` the leaf table.
    pub(crate) fn new<P: Product>(
        p: P,
        row: Layout,
        parts: Parts,
        build_rows: fn(P, Layout, &mut [u64]),
        build_leaves: fn(P, Layout, &mut [u64]),
    ) -> Result<Self, AllocError> {
        let mut buffer = Buffer::default();
        let words = buffer.reserve(parts.words())?;
        match parts {
            Parts::Tabled { .. } => build_rows(p, row, words),
            Parts::Derived { leaves, passes, .. } => {
                build_leaves(p, row, &mut words[..leaves]);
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

    /// The twiddles of the middle pass and of the leaves of the row with this `angle`, if rows are tabled.
    pub(crate) fn of_row(&self, angle: Angle) -> Option<(&[u64], &[u64])> {
        let Parts::Tabled { each_row } = self.parts else { return None };
        Some(
            self.buffer.words()[(angle >> 59) as usize * each_row..][..each_row]
                .split_at(middle_words(self.row)),
        )
    }

    /// The leaf table, the wheel of passes and the wheel of runs.
    pub(crate) fn derived(&self) -> [&[u64]; 3] {
        let Parts::Derived { leaves, passes, runs } = self.parts else {
            unreachable!("tabled rows are single runs, with all their twiddles")
        };
        let words = self.buffer.words();
        [&words[..leaves], &words[leaves..][..passes], &words[leaves + passes..][..runs]]
    }

    /// The twiddles of the first pass of `block`, in successive lanes.
    pub(crate) fn pass_powers<'a, P: Product>(
        &self,
        p: P,
        block: Layout,
        angle: Angle,
        spokes: &'a mut Spokes,
    ) -> &'a [Element<P::Digits>] {
        let powers = spokes.elements::<P::Digits>(1 << block.radix_log());
        Wheel::of_passes(self.row).powers(p, self.derived()[1], block.twiddle_angle(angle), powers);
        powers
    }

    /// The factors by which the leaf table becomes the twiddles of a run, in successive lanes.
    fn run_powers<'a, P: Product>(
        &self,
        p: P,
        angle: Angle,
        spokes: &'a mut Spokes,
    ) -> &'a [Element<P::Digits>] {
        let run = self.row.run();
        let powers = spokes.elements::<P::Digits>(1 << run.leaf_log());
        Wheel::of_runs(self.row).powers(p, self.derived()[2], angle >> run.log(), powers);
        powers
    }

    pub(crate) fn pass_twiddles<P: Product>(
        &self,
        p: P,
        block: Layout,
        angle: Angle,
        table: &mut BroadcastTable,
    ) {
        twiddles::spread(p, self.pass_powers(p, block, angle, &mut Spokes::new()), false, table);
    }

    pub(crate) fn run_twiddles<'a, P: Product>(
        &'a self,
        p: P,
        angle: Angle,
        scratch: &'a mut [u64],
    ) -> RunTwiddles<'a> {
        if let Some((middle, leaves)) = self.of_row(angle) {
            return RunTwiddles { middle: &cast_slice(middle)[0], factors: None, leaves };
        }
        let [middle, factors] = cast_slice_mut(scratch) else { unreachable!("the scratch holds two tables") };
        let spokes = &mut Spokes::new();
        twiddles::spread(p, self.pass_powers(p, self.row.run(), angle, spokes), false, middle);
        twiddles::spread(p, self.run_powers(p, angle, spokes), true, factors);
        RunTwiddles { middle, factors: Some(factors), leaves: self.derived()[0] }
    }
}

//! For benchmarks: each kernel alone on data in cache, its count of operations, and the core's peak rates.

pub mod clock;
mod peaks;
mod tally;

pub use peaks::{Mix, issue, update};
pub use tally::Operations;

use crate::cpu::Cpu;
use crate::memory::{AllocError, Buffer};
use crate::ntt::arithmetic::{Digits, Product};
use crate::ntt::prefetch::Prefetch;
use crate::ntt::{
    Angle, Chunking, Direction, Field, Kernels, Layout, PassTwiddles, RUN_LOG, Rows, SCRATCH_WORDS, Source,
    Step, TOP_RADIX, Tables, Target, Values, pass, row_angle, run, tables, twiddles,
};
use bytemuck::{cast_slice, cast_slice_mut};
use std::fmt;

/// The words of each operand: more than any kernel here takes.
const WORDS: usize = 12 << RUN_LOG;
/// The elements of a pass: 16 KiB.
const PASS_ELEMENTS: usize = 512;
const CHUNK_BITS: u32 = 75;
/// The limbs that a shortest row's chunks take.
const ROW_LIMBS: usize = (CHUNK_BITS as usize) << Layout::MIN_LOG >> 6;

/// A loop that can be timed alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kernel {
    /// Packing and the forward top pass, on an operand that fills half of the rows.
    Split,
    /// A pass of this radix.
    Pass(Direction, usize),
    /// The two tables of twiddles that a run derives. Its elements are those of the run.
    RunTwiddles,
    /// The twiddles of the leaf pass, one for each element.
    LeafTwiddles,
    /// The transposition before the forward leaf pass, or after the inverse one.
    Transpose(Direction),
    /// The last pass, of this radix.
    Leaves(Direction, usize),
    /// The products of two transforms.
    Pointwise,
    /// The inverse top pass on all 32 rows, and carrying.
    Merge,
}

impl fmt::Display for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let way = |direction| if direction == Direction::Forward { "forward" } else { "inverse" };
        match *self {
            Self::Split => write!(f, "packing and top pass"),
            Self::Pass(direction, radix) => write!(f, "{} pass, radix {radix}", way(direction)),
            Self::RunTwiddles => write!(f, "run twiddles"),
            Self::LeafTwiddles => write!(f, "leaf twiddles"),
            Self::Transpose(direction) => write!(f, "{} transpose", way(direction)),
            Self::Leaves(direction, radix) => write!(f, "{} leaves, radix {radix}", way(direction)),
            Self::Pointwise => write!(f, "pointwise"),
            Self::Merge => write!(f, "top pass and carrying"),
        }
    }
}

/// The tables for one length of row, and elements in each range that a kernel takes.
#[derive(Debug)]
pub struct Workbench {
    kernels: Kernels,
    tables: Tables,
    /// That of the last run of a row.
    angle: Angle,
    chunking: Chunking,
    limbs: Vec<u64>,
    /// Lifted elements, reduced elements, those that a kernel overwrites, then scratch twice.
    buffer: Buffer,
}

impl Workbench {
    /// A row long enough to need every kernel.
    pub const TYPICAL_ROW_LOG: u32 = RUN_LOG + 5;
    const BUFFER_WORDS: usize = 3 * WORDS + 2 * SCRATCH_WORDS;

    /// For the kernels of `cpu`, with its own element product, as they run on rows like `row`.
    pub fn new(cpu: Cpu, field: &'static Field, row: Layout) -> Result<Self, AllocError> {
        let kernels = Kernels::new(cpu, field, None);
        let (tables, chunking) = (kernels.tables(row)?, Chunking::new(field, CHUNK_BITS, false));
        let (mut block, mut angle) = (row, row_angle(0));
        while !block.is_run() {
            (block, angle) = (block.child(), block.child_angle(angle, (1 << block.radix_log()) - 1));
        }
        let limbs = (1..=TOP_RADIX * ROW_LIMBS).map(|i| (i as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let (limbs, mut buffer): (Vec<_>, _) = (limbs.collect(), Buffer::default());

        let (lifted, rest) = buffer.reserve(Self::BUFFER_WORDS)?.split_at_mut(WORDS);
        let (reduced, scratch) = rest.split_at_mut(WORDS);
        let short = Layout::new(Layout::MIN_LOG);
        for (first_row, words) in (0..TOP_RADIX).cycle().zip(lifted.chunks_exact_mut(4 * short.elements())) {
            let source = Source { limbs: &limbs, chunking: &chunking, row: short };
            let rows = Rows::new(words, 1, 4 * short.elements());
            kernels.split(source, Target { rows, first_row, first_element: 0, streaming: false }, scratch);
        }
        reduced.copy_from_slice(lifted);
        for run in reduced.chunks_exact_mut(4 * block.elements()) {
            kernels.run(&tables, angle, run, Step::Square, 0, scratch);
        }
        Ok(Self { kernels, tables, angle, chunking, limbs, buffer })
    }

    /// The operations that `kernel` needs for each element.
    pub fn operations(&self, kernel: Kernel) -> Operations {
        fn lanes<P: Product>(_: P) -> usize {
            P::Digits::LANES
        }
        kernel.operations(self.kernels, on_back_end!(self.kernels, p => lanes(p)))
    }

    /// The kernels that make up a run, each with the times that an element of a product or a square meets it.
    pub fn parts_of_run(&self, square: bool) -> Vec<(Kernel, usize)> {
        use Direction::{Forward, Inverse};
        let run = self.tables.row().run();
        let (radix, leaf, operands) = (1 << run.radix_log(), 1 << run.leaf_log(), if square { 1 } else { 2 });
        let derived = usize::from(self.kernels.derives_twiddles(self.tables.row()));
        let parts = [
            (Kernel::RunTwiddles, derived),
            (Kernel::Pass(Forward, radix), operands),
            (Kernel::LeafTwiddles, derived),
            (Kernel::Transpose(Forward), operands),
            (Kernel::Leaves(Forward, leaf), operands),
            (Kernel::Pointwise, 1),
            (Kernel::Leaves(Inverse, leaf), 1),
            (Kernel::Transpose(Inverse), 1),
            (Kernel::Pass(Inverse, radix), 1),
        ];
        parts.into_iter().filter(|&(_, times)| times > 0).collect()
    }

    /// The kernels of a run, between the top passes and those of every other radix.
    pub fn all_kernels(&self) -> Vec<Kernel> {
        let mut all = vec![Kernel::Split];
        all.extend(self.parts_of_run(false).into_iter().map(|(kernel, _)| kernel));
        all.push(Kernel::Merge);
        for direction in [Direction::Forward, Direction::Inverse] {
            all.extend([2, 4, 8, 16].map(|radix| Kernel::Pass(direction, radix)));
        }
        all
    }

    /// Sets up `kernel`, one of those listed above, and gives `measure` its elements and a function that runs it.
    pub fn with(&mut self, kernel: Kernel, measure: &mut dyn FnMut(usize, &mut dyn FnMut())) {
        on_back_end!(self.kernels, p => match self.tables.row().run().leaf_log() {
            3 => self.set_up::<_, 8>(p, kernel, measure),
            _ => self.set_up::<_, 32>(p, kernel, measure),
        });
    }

    /// For leaves of `LEAF` elements.
    fn set_up<P: Product, const LEAF: usize>(
        &mut self,
        p: P,
        kernel: Kernel,
        measure: &mut dyn FnMut(usize, &mut dyn FnMut()),
    ) {
        let Self { kernels, ref tables, angle, ref chunking, .. } = *self;
        let words = self.buffer.reserve(Self::BUFFER_WORDS).expect("the buffer is there already");
        let (lifted, words) = words.split_at_mut(WORDS);
        let (reduced, words) = words.split_at_mut(WORDS);
        let (data, words) = words.split_at_mut(WORDS);
        let (scratch, derived) = words.split_at_mut(SCRATCH_WORDS);
        let derived = &mut derived[..tables::RUN_TWIDDLES_SCRATCH];
        let is_inverse =
            matches!(kernel, Kernel::Pass(Direction::Inverse, _) | Kernel::Leaves(Direction::Inverse, _));
        data.copy_from_slice(if is_inverse { reduced } else { lifted });

        let (d, lanes, run) = (p.digits(), P::Digits::LANES, tables.row().run());
        let short = Layout::new(Layout::MIN_LOG);
        let (group, top) = (lanes * LEAF, TOP_RADIX * short.elements());
        let of_run = tables.run_twiddles(p, angle, derived);
        let leaf_twiddles = |scratch: &mut [u64]| {
            let scratch = &mut scratch[..LEAF * size_of::<P::Compact>() / 8];
            match of_run.factors {
                Some(factors) => {
                    twiddles::derive_leaves(p, cast_slice(of_run.leaves), factors, cast_slice_mut(scratch));
                }
                None => scratch.copy_from_slice(&of_run.leaves[..scratch.len()]),
            }
        };
        match kernel {
            Kernel::Split => measure(top, &mut || {
                let source = Source { limbs: &self.limbs[..TOP_RADIX / 2 * ROW_LIMBS], chunking, row: short };
                let mut rows = Rows::new(data, TOP_RADIX, short.stride());
                let rows = rows.window(0..4 * short.elements());
                kernels.split(
                    source,
                    Target { rows, first_row: 0, first_element: 0, streaming: false },
                    scratch,
                );
            }),
            Kernel::Pass(direction, radix) => {
                let (twiddles, width) = (PassTwiddles(*of_run.middle), 4 * PASS_ELEMENTS / radix);
                measure(PASS_ELEMENTS, &mut || {
                    // The pad keeps the rows out of each other's cache sets.
                    let mut rows = Rows::new(data, radix, width + 32);
                    kernels.pass(direction, rows.window(0..width), &twiddles, false);
                });
            }
            Kernel::RunTwiddles => measure(run.elements(), &mut || {
                tables.run_twiddles(p, angle, &mut scratch[..tables::RUN_TWIDDLES_SCRATCH]);
            }),
            Kernel::LeafTwiddles => measure(group, &mut || leaf_twiddles(scratch)),
            Kernel::Transpose(_) => {
                measure(group, &mut || run::transpose::<_, LEAF>(d, cast_slice_mut(&mut data[..4 * group])));
            }
            Kernel::Leaves(direction, _) => {
                leaf_twiddles(scratch);
                let table = cast_slice(&scratch[..LEAF * size_of::<P::Compact>() / 8]);
                let (data, spare) = cast_slice_mut(data).split_at_mut(LEAF);
                measure(group, &mut || {
                    match direction {
                        Direction::Forward => {
                            pass::forward_leaf::<P, LEAF>(p, data, spare, table, Prefetch::NOTHING)
                        }
                        Direction::Inverse => {
                            // The values are overwritten with sums, which would fail the check of their range.
                            if cfg!(debug_assertions) {
                                data.copy_from_slice(cast_slice(&reduced[..4 * group]));
                            }
                            pass::inverse_leaf::<P, LEAF>(p, spare, data, table, Prefetch::NOTHING)
                        }
                    };
                });
            }
            Kernel::Pointwise => measure(group, &mut || {
                let (data, lifted) = (&mut data[..4 * group], &lifted[..4 * group]);
                // A product is not lifted, which changes no time, but would fail the check of its range.
                if cfg!(debug_assertions) {
                    data.copy_from_slice(lifted);
                }
                run::pointwise(p, cast_slice_mut(data), Some(cast_slice(lifted)));
            }),
            Kernel::Merge => {
                let mut outputs: Vec<_> = data.chunks_mut(ROW_LIMBS).take(TOP_RADIX).collect();
                let values = Values { words: reduced, row: short, chunking, distant: false };
                measure(top, &mut || {
                    kernels.merge(values, 0..short.elements(), &mut outputs, scratch);
                });
            }
        }
    }
}

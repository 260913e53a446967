//! For benchmarks: each kernel alone on data in cache, its count of operations, and the core's peak rates.

mod bottom;
pub mod clock;
mod peaks;
mod tally;

pub use peaks::{Mix, issue, update};
pub use tally::Operations;

use crate::cpu::Cpu;
use crate::memory::{AllocError, Buffer};
use crate::ntt::arithmetic::{Digits, Product};
use crate::ntt::{
    Angle, Chunking, Direction, Field, Kernels, Layout, LeafTwiddles, PassTwiddles, Place, RUN_LOG, Rows,
    SCRATCH_WORDS, Source, Step, TOP_RADIX, Tables, Target, Values, row_angle, twiddles,
};
use bytemuck::cast_slice;
use std::fmt;

/// The words of each operand: more than any kernel here takes.
const WORDS: usize = 16 << RUN_LOG;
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
    /// The first pass of a row, where it has radix 2 and its twiddle is a power of r.
    Halving(Direction),
    /// The two tables of twiddles that a run derives. Its elements are those of the run.
    RunTwiddles,
    /// The twiddles of the leaf pass, one for each element.
    LeafTwiddles,
    /// The transposition before the forward leaf pass, or after the inverse one.
    Transpose(Direction),
    /// The last pass, of this radix. With radix 64 it includes the transposition.
    Leaves(Direction, usize),
    /// The products of two transforms.
    Pointwise,
    /// The inverse top pass, and carrying.
    Merge,
}

impl fmt::Display for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let way = |direction| if direction == Direction::Forward { "forward" } else { "inverse" };
        match *self {
            Self::Split => write!(f, "packing and top pass"),
            Self::Pass(direction, radix) => write!(f, "{} pass, radix {radix}", way(direction)),
            Self::Halving(direction) => write!(f, "{} halving", way(direction)),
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
    /// The rows of the two top passes: 32 at first. `Kernel::Merge` needs at least 16.
    pub top_rows: usize,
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
            kernels.split(source, Target { rows, first_row, first_element: 0, place: Place::Near }, scratch);
        }
        reduced.copy_from_slice(lifted);
        for run in reduced.chunks_exact_mut(4 * block.elements()) {
            kernels.run(&tables, angle, run, Step::Square, 0, scratch);
        }
        Ok(Self { kernels, tables, angle, top_rows: TOP_RADIX, chunking, limbs, buffer })
    }

    /// The operations that `kernel` needs for each element.
    pub fn operations(&self, kernel: Kernel) -> Operations {
        fn lanes<P: Product>(_: P) -> usize {
            P::Digits::LANES
        }
        kernel.operations(self.kernels, self.tables.row(), on_back_end!(self.kernels, p => lanes(p)))
    }

    /// The kernels that make up a run, each with the times that an element of a product or a square meets it.
    pub fn parts_of_run(&self, square: bool) -> Vec<(Kernel, usize)> {
        use Direction::{Forward, Inverse};
        let run = self.tables.row().run();
        let (radix, leaf, operands) = (1 << run.radix_log(), 1 << run.leaf_log(), if square { 1 } else { 2 });
        let source = self.kernels.leaf_twiddles(self.tables.row());
        let transposes = usize::from(!run.has_radix_64());
        let middle = |direction| {
            if run.has_radix_64() && radix == 2 {
                Kernel::Halving(direction)
            } else {
                Kernel::Pass(direction, radix)
            }
        };
        let parts = [
            (Kernel::RunTwiddles, usize::from(source == LeafTwiddles::Derived)),
            (middle(Forward), operands * usize::from(radix > 1)),
            (Kernel::LeafTwiddles, usize::from(source != LeafTwiddles::Whole)),
            (Kernel::Transpose(Forward), operands * transposes),
            (Kernel::Leaves(Forward, leaf), operands),
            (Kernel::Pointwise, 1),
            (Kernel::Leaves(Inverse, leaf), 1),
            (Kernel::Transpose(Inverse), transposes),
            (middle(Inverse), usize::from(radix > 1)),
        ];
        parts.into_iter().filter(|&(_, times)| times > 0).collect()
    }

    /// The kernels of a run, between the top passes and those of every other radix.
    pub fn all_kernels(&self) -> Vec<Kernel> {
        let mut all = vec![Kernel::Split];
        all.extend(self.parts_of_run(false).into_iter().map(|(kernel, _)| kernel));
        all.push(Kernel::Merge);
        for direction in [Direction::Forward, Direction::Inverse] {
            all.extend(self.tables.row().has_radix_64().then_some(Kernel::Halving(direction)));
            all.extend((1..self.tables.row().leaf_log()).map(|log| Kernel::Pass(direction, 1 << log)));
        }
        all
    }

    /// Sets up `kernel`, one of those listed above, and gives `measure` its elements and a function that runs it.
    pub fn with(&mut self, kernel: Kernel, measure: &mut dyn FnMut(usize, &mut dyn FnMut())) {
        let Self { kernels, ref tables, angle, top_rows, ref chunking, .. } = *self;
        let words = self.buffer.reserve(Self::BUFFER_WORDS).expect("the buffer is there already");
        let (lifted, words) = words.split_at_mut(WORDS);
        let (reduced, words) = words.split_at_mut(WORDS);
        let (data, scratch) = words.split_at_mut(WORDS);
        let is_inverse = matches!(
            kernel,
            Kernel::Pass(Direction::Inverse, _)
                | Kernel::Halving(Direction::Inverse)
                | Kernel::Leaves(Direction::Inverse, _)
        );
        let input = if is_inverse { &*reduced } else { &*lifted };
        data.copy_from_slice(input);

        let (short, run) = (Layout::new(Layout::MIN_LOG), tables.row().run());
        match kernel {
            Kernel::Pass(direction, radix) if !run.has_radix_64() => {
                let mut twiddles = PassTwiddles::default();
                on_back_end!(kernels, p => twiddles::spread(p, cast_slice(reduced), false, &mut twiddles.table));
                let width = 4 * PASS_ELEMENTS / radix;
                measure(PASS_ELEMENTS, &mut || {
                    restore(data, input, radix * (width + 32));
                    // The pad keeps the rows out of each other's cache sets.
                    kernels.pass(
                        direction,
                        Rows::new(data, radix, width + 32).window(0..width),
                        &twiddles,
                        false,
                    );
                });
            }
            Kernel::Split => measure(top_rows * short.elements(), &mut || {
                let source = Source { limbs: &self.limbs[..TOP_RADIX / 2 * ROW_LIMBS], chunking, row: short };
                let mut rows = Rows::new(data, top_rows, short.stride());
                let rows = rows.window(0..4 * short.elements());
                kernels.split(
                    source,
                    Target { rows, first_row: 0, first_element: 0, place: Place::Near },
                    scratch,
                );
            }),
            Kernel::Merge => {
                let mut outputs: Vec<_> = data.chunks_mut(ROW_LIMBS).take(top_rows).collect();
                let values = Values { words: reduced, row: short, chunking, distant: false };
                measure(top_rows * short.elements(), &mut || {
                    kernels.merge(values, 0..short.elements(), &mut outputs, scratch);
                });
            }
            _ => {
                let parts = bottom::Parts { tables, angle, input, data, scratch };
                on_back_end!(kernels, p => match run.leaf_log() {
                    3 => parts.with_leaves::<_, 8>(p, kernel, measure),
                    5 => parts.with_leaves::<_, 32>(p, kernel, measure),
                    _ => parts.with_leaves_of_64(p, kernel, measure),
                });
            }
        }
    }
}

/// What a kernel leaves takes the same time again, but in a debug build would fail the check of its range.
fn restore(data: &mut [u64], input: &[u64], words: usize) {
    if cfg!(debug_assertions) {
        data[..words].copy_from_slice(&input[..words]);
    }
}

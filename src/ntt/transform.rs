//! The three phases of a transform product, and how threads share each.
//!
//! ```text
//!            split                   convolve: each row alone,                 merge
//!         (by columns)               depth first, a and b together          (by columns)
//! limbs ---------------> row 0   [pass [pass [run] pass] pass]   row 0   ---------------> limbs
//!                        ...                                     ...
//!                        row K-1 [pass [pass [run] pass] pass]   row K-1
//! ```
//!
//! Row k is the operand modulo `x^M - r^e` for its own e. Rows share nothing but read-only tables.

use super::schedule::Shape;
use crate::support::Error;
use crate::support::crew::Crew;
use crate::support::limbs::{add_signed, take_up_to};
use fermat_mul_kernels::ntt::{
    Angle, Chunking, Direction, Kernels, Layout, PassTwiddles, Rows, Source, Step, TOP_RADIX, Tables, Target,
    Values, row_angle,
};
use std::ops::Range;

/// The progress units for one element: in `split`, in one direction through its row, and in `merge`.
const SPLIT_WORK: usize = 1;
const ROW_WORK: usize = 4;
const MERGE_WORK: usize = 2;

/// The most column stripes that a phase is cut into: enough to balance threads and to cancel promptly.
const STRIPES: usize = 32;
/// The fewest elements of each row in a stripe.
const MIN_STRIPE: usize = 256;

/// The words that are counted on to stay in the L2 cache: 768 KiB.
const CACHED_WORDS: usize = 96 << 10;
/// Rows of more words than this, 4 MiB, are written past the caches.
const STREAMED_WORDS: usize = 512 << 10;

/// A part of a transform product, as benchmarks see it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Packing and the forward top pass.
    Split,
    /// A pass above the runs, in this direction, on blocks of this layout.
    Pass(Direction, Layout),
    /// The two bottom passes of all the transforms, and the pointwise products, in runs of this layout.
    Run(Layout),
    /// The inverse top pass and carrying.
    Merge,
}

/// Told of each phase's elements as they are done.
pub type Probe = dyn Fn(Phase, usize) + Send + Sync;

/// Which data the runs of a block fetch into the cache while they compute.
#[derive(Clone, Copy)]
enum Next {
    /// One of the block's descendants decides.
    Unset,
    /// What lies this many words further on; nothing if that is 0.
    At(usize),
}

/// Everything that the phases of one transform read.
pub(crate) struct Driver<'a> {
    pub kernels: Kernels,
    pub shape: Shape,
    pub chunking: &'a Chunking,
    pub tables: &'a Tables,
    pub probe: Option<&'a Probe>,
}

/// The progress units of `forward` transforms and `inverse` ones.
pub(super) fn work(shape: Shape, forward: u64, inverse: u64) -> u64 {
    let units = forward.saturating_mul((SPLIT_WORK + ROW_WORK) as u64);
    units
        .saturating_add(inverse.saturating_mul((ROW_WORK + MERGE_WORK) as u64))
        .saturating_mul(shape.length() as u64)
}

/// The elements of `block` in each stripe, of which there are few when no other thread could use them.
fn stripe_length(block: Layout, crew: &Crew) -> usize {
    let least = if crew.threads() > 1 { MIN_STRIPE } else { 1 << 14 };
    (block.elements() / STRIPES).max(least).min(block.elements())
}

/// Runs `job` on every run-wide or narrower window of `rows`, which are laid out as `block`, with the index
/// of the window's first element.
fn for_each_window(
    crew: &mut Crew,
    mut rows: Rows,
    block: Layout,
    downwards: bool,
    job: impl Fn(&mut Crew, Rows, usize) -> Result<(), Error> + Sync,
) -> Result<(), Error> {
    let stripe = stripe_length(block, crew);
    let window = stripe.min(block.run().elements());
    let stripes = (0..block.elements()).step_by(stripe).map(move |first| {
        let end = first + stripe;
        let words =
            if end < block.elements() { block.offset(end) - block.offset(first) } else { rows.width() };
        (first, rows.take_front(words))
    });
    crew.share(stripes, |crew, (first, mut rows)| {
        (0..stripe).step_by(window).try_for_each(|done| {
            let element = first + if downwards { stripe - window - done } else { done };
            let start = block.offset(element) - block.offset(first);
            job(crew, rows.window(start..start + 4 * window), element)
        })
    })
}

impl Driver<'_> {
    /// Records that `phase` went over `elements` elements, at `work` units of progress each.
    fn done(&self, crew: &mut Crew, phase: Phase, elements: usize, work: usize) -> Result<(), Error> {
        if let Some(probe) = self.probe {
            probe(phase, elements);
        }
        crew.tick(elements * work)
    }

    /// Fills `target` with the rows `rows` of the integer `limbs`.
    pub fn split(
        &self,
        crew: &mut Crew,
        limbs: &[u64],
        target: &mut [u64],
        rows: Range<usize>,
    ) -> Result<(), Error> {
        let row = self.shape.row;
        let source = Source { limbs, chunking: self.chunking, row };
        let streaming = rows.len() * row.stride() > STREAMED_WORDS;
        for_each_window(
            crew,
            Rows::new(target, rows.len(), row.stride()),
            row,
            true,
            |crew, window, element| {
                let elements = window.count() * window.width() / 4;
                let target =
                    Target { rows: window, first_row: rows.start, first_element: element, streaming };
                self.kernels.split(source, target, crew.scratch());
                self.done(crew, Phase::Split, elements, SPLIT_WORK)
            },
        )
    }

    /// Takes the rows `rows`, which `a` holds, through `step`.
    pub fn convolve(
        &self,
        crew: &mut Crew,
        a: &mut [u64],
        mut step: Step,
        rows: Range<usize>,
    ) -> Result<(), Error> {
        let row = self.shape.row;
        let stride = row.stride();
        let tasks =
            rows.zip(a.chunks_exact_mut(stride)).map(|(index, a)| (index, a, step.take_front(stride)));
        let next = if 2 * self.shape.words() > CACHED_WORDS { Next::Unset } else { Next::At(0) };
        crew.share(tasks, |crew, (index, a, step)| self.block(crew, row, row_angle(index), a, step, next))
    }

    /// Takes one block of a row, which is modulo `x^elements - angle` and is not in the cache, through `step`.
    pub fn convolve_block(
        &self,
        crew: &mut Crew,
        block: Layout,
        angle: Angle,
        a: &mut [u64],
        step: Step,
    ) -> Result<(), Error> {
        self.block(crew, block, angle, a, step, Next::Unset)
    }

    /// One block modulo `x^elements - angle`.
    fn block(
        &self,
        crew: &mut Crew,
        block: Layout,
        angle: Angle,
        a: &mut [u64],
        mut step: Step,
        next: Next,
    ) -> Result<(), Error> {
        // The parent of some runs has them fetch its successor, which then waits in L2, or at worst in L3.
        let next = match next {
            Next::Unset if block.is_run() || block.child().is_run() => Next::At(block.stride()),
            next => next,
        };
        if let (Next::At(distance), true) = (next, block.is_run()) {
            let work = row_work(&step);
            self.kernels.run(self.tables, angle, a, step, distance, crew.scratch());
            return self.done(crew, Phase::Run(block), block.elements(), work);
        }
        let mut twiddles = PassTwiddles::default();
        self.kernels.pass_twiddles(self.tables, block, angle, &mut twiddles);
        let (child, radix) = (block.child(), 1 << block.radix_log());
        let pass = |crew: &mut Crew, direction, words: &mut [u64]| {
            for_each_window(crew, Rows::new(words, radix, child.stride()), child, false, |crew, window, _| {
                let elements = window.count() * window.width() / 4;
                self.kernels.pass(direction, window, &twiddles, 4 * block.stride() > CACHED_WORDS);
                self.done(crew, Phase::Pass(direction, block), elements, 0)
            })
        };

        if let Step::Multiply(b) = &mut step {
            pass(crew, Direction::Forward, b)?;
        }
        if step.goes_forward() {
            pass(crew, Direction::Forward, a)?;
        }
        let stride = child.stride();
        let tasks =
            (0..radix).zip(a.chunks_exact_mut(stride)).map(|(row, a)| (row, a, step.take_front(stride)));
        crew.share(tasks, |crew, (row, a, step)| {
            self.block(crew, child, block.child_angle(angle, row), a, step, next)
        })?;
        if step.goes_back() {
            pass(crew, Direction::Inverse, a)?;
        }
        Ok(())
    }

    /// Writes the integer that the rows `words` stand for to `r`, modulo `2^(64 r.len())`. If `r` is exactly as
    /// long as the transform, returns what overflows it.
    pub fn merge(&self, crew: &mut Crew, words: &[u64], r: &mut [u64]) -> Result<i128, Error> {
        let Shape { row, rows, chunk_bits, .. } = self.shape;
        let values =
            Values { words, row, chunking: self.chunking, distant: self.shape.words() > CACHED_WORDS };
        let (stripe, row_limbs) = (stripe_length(row, crew), row.elements() / 64 * chunk_bits as usize);
        let (stripes, stripe_limbs) = (row.elements() / stripe, stripe / 64 * chunk_bits as usize);
        let mut run = |overflows: &mut [[i128; TOP_RADIX]]| {
            let mut rest = &mut *r;
            let mut unwritten: [_; TOP_RADIX] = std::array::from_fn(|_| take_up_to(&mut rest, row_limbs));
            let tasks = overflows.iter_mut().enumerate().map(|(index, overflows)| {
                (index * stripe, unwritten.each_mut().map(|limbs| take_up_to(limbs, stripe_limbs)), overflows)
            });
            crew.share(tasks, |crew, (first, mut outputs, overflows)| {
                *overflows =
                    self.kernels.merge(values, first..first + stripe, &mut outputs[..rows], crew.scratch());
                self.done(crew, Phase::Merge, rows * stripe, MERGE_WORK)
            })?;

            // Each stretch takes the overflow of the one below, so no carry runs twice over the same limb.
            let (mut rest, mut carry) = (&mut *r, 0);
            for index in 0..rows {
                for overflows in &*overflows {
                    carry = add_signed(take_up_to(&mut rest, stripe_limbs), carry) + overflows[index];
                }
            }
            rest.fill(0);
            Ok(add_signed(rest, carry))
        };
        if stripes == 1 { run(&mut [[0; TOP_RADIX]]) } else { run(&mut [[0; TOP_RADIX]; STRIPES][..stripes]) }
    }
}

fn row_work(step: &Step) -> usize {
    let forward = usize::from(step.goes_forward()) + usize::from(matches!(step, Step::Multiply(_)));
    ROW_WORK * (forward + usize::from(step.goes_back()))
}

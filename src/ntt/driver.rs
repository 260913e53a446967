//! The three phases of a transform product; the first of them; and how columns are shared among threads.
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

use super::schedule::{GROUP, Shape};
use crate::support::Error;
use crate::support::crew::Crew;
use crate::support::limbs::take_up_to;
use fermat_mul_kernels::cpu::l2_bytes;
use fermat_mul_kernels::ntt::{Chunking, Direction, Kernels, Layout, Place, Rows, Source, Tables, Target};
use std::ops::Range;

/// The progress units for one element: in `split`, in one direction through its row, and in `merge`.
const SPLIT_WORK: usize = 1;
pub(super) const ROW_WORK: usize = 4;
pub(super) const MERGE_WORK: usize = 2;

/// A phase has up to this many stripes of columns for each thread, so that a fast one can help a slow one.
const STRIPES_PER_THREAD: usize = 8;
/// It has no more than one for each thread unless they have this many elements.
const STRIPE_ELEMENTS: usize = 1 << 12;
/// The fewest columns in a stripe: their chunks make whole limbs.
pub(super) const MIN_STRIPE: usize = 64;
/// The most columns between two ticks.
pub(super) const MAX_WINDOW: usize = 1024;

/// Rows of more words than this, 4 MiB, are written past the caches.
const STREAMED_WORDS: usize = 512 << 10;
/// The words in the smallest page of any system.
const PAGE_WORDS: usize = 512;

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

/// Everything that the phases of one transform read.
pub(crate) struct Driver<'a> {
    pub kernels: Kernels,
    pub shape: Shape,
    pub chunking: &'a Chunking,
    pub tables: &'a Tables,
    pub probe: Option<&'a Probe>,
}

/// Whether this many words are too many to stay in the L2 cache, of which three quarters are counted on.
pub(super) fn is_distant(words: usize) -> bool {
    words > l2_bytes() / 8 * 3 / 4
}

/// The progress units of `forward` transforms and `inverse` ones.
pub(super) fn work(shape: Shape, forward: u64, inverse: u64) -> u64 {
    let units = forward.saturating_mul((SPLIT_WORK + ROW_WORK) as u64);
    units
        .saturating_add(inverse.saturating_mul((ROW_WORK + MERGE_WORK) as u64))
        .saturating_mul(shape.length() as u64)
}

/// Whether threads share the split of whole operands by rows, rather than by columns. Each then reads all the limbs,
/// but writes whole groups of rows, most of which it will convolve. Between cores that share no cache, that is much the cheaper.
pub(super) fn splits_by_rows(shape: Shape, threads: usize) -> bool {
    (2..=shape.rows.div_ceil(GROUP)).contains(&threads)
}

/// The columns in each stripe of a phase that goes over `tables` tables of `rows` rows like `block`.
pub(super) fn stripe_width(crew: &Crew, block: Layout, rows: usize, tables: usize) -> usize {
    let threads = crew.threads();
    if threads == 1 {
        return block.elements();
    }
    let each = (tables * rows * block.elements() / (threads * STRIPE_ELEMENTS)).clamp(1, STRIPES_PER_THREAD);
    let stripes = (threads * each).div_ceil(tables).next_power_of_two();
    (block.elements() >> stripes.ilog2()).max(MIN_STRIPE)
}

/// Some neighbouring columns of rows that are laid out as `block`.
pub(super) struct Stripe<'a> {
    rows: Rows<'a>,
    block: Layout,
    columns: Range<usize>,
}

impl<'a> Stripe<'a> {
    /// Cuts `count` rows into stripes of `width` columns.
    pub fn all(
        words: &'a mut [u64],
        count: usize,
        block: Layout,
        width: usize,
    ) -> impl Iterator<Item = Self> {
        let mut rows = Rows::new(words, count, block.stride());
        (0..block.elements()).step_by(width).map(move |first| {
            let end = first + width;
            let words =
                if end < block.elements() { block.offset(end) - block.offset(first) } else { rows.width() };
            Self { rows: rows.take_front(words), block, columns: first..end }
        })
    }

    /// Runs `job` on windows that each lie within a run, with the first column of each.
    pub fn for_each_window(
        &mut self,
        downwards: bool,
        mut job: impl FnMut(Rows, usize) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let Range { start, end } = self.columns;
        let window = (end - start).min(self.block.run().elements()).min(MAX_WINDOW);
        (0..end - start).step_by(window).try_for_each(|done| {
            let column = if downwards { end - window - done } else { start + done };
            let word = self.block.offset(column) - self.block.offset(start);
            job(self.rows.window(word..word + 4 * window), column)
        })
    }
}

/// An integer, where some of its rows go, and which they are.
pub(super) type Operand<'a> = (&'a [u64], &'a mut [u64], Range<usize>);

impl Driver<'_> {
    /// Records that `phase` went over `elements` elements, at `work` units of progress each.
    pub(super) fn done(
        &self,
        crew: &mut Crew,
        phase: Phase,
        elements: usize,
        work: usize,
    ) -> Result<(), Error> {
        if let Some(probe) = self.probe {
            probe(phase, elements);
        }
        if work > 0 { crew.tick(elements * work) } else { crew.pulse(elements) }
    }

    /// Has each page of these new rows first touched by the thread that will convolve it, `batch` rows at a time.
    /// On a machine with several sockets, that is where the page then lives. A word is a unit of progress.
    pub(super) fn touch(&self, crew: &mut Crew, words: &mut [u64], batch: usize) -> Result<(), Error> {
        let (threads, stride) = (crew.threads(), self.shape.row.stride());
        for rows in words.chunks_mut(batch * stride) {
            let (whole, rest) = rows.split_at_mut(rows.len() / (threads * stride) * threads * stride);
            for part in [whole, rest] {
                crew.share(part.chunks_mut(part.len().div_ceil(threads).max(1)), |crew, part| {
                    part.chunks_mut(PAGE_WORDS).try_for_each(|page| {
                        page[0] = 0;
                        crew.tick(PAGE_WORDS)
                    })
                })?;
            }
        }
        Ok(())
    }

    /// Makes the rows of these operands, in one phase. An operand may have no rows.
    pub(super) fn split<const N: usize>(
        &self,
        crew: &mut Crew,
        mut operands: [Operand; N],
    ) -> Result<(), Error> {
        let (Shape { row, rows: count, .. }, threads) = (self.shape, crew.threads());
        let split = |crew: &mut Crew, stripes: [(&[u64], Range<usize>, Option<Stripe>); N]| {
            stripes.into_iter().filter(|(_, rows, _)| !rows.is_empty()).try_for_each(
                |(limbs, rows, stripe)| {
                    stripe.map_or(Ok(()), |stripe| self.split_stripe(crew, limbs, rows, stripe))
                },
            )
        };
        if splits_by_rows(self.shape, threads)
            && operands.iter().all(|(.., rows)| rows.is_empty() || rows.len() == count)
        {
            let tasks = (0..threads).map(|seat| {
                let [start, end] = [seat, seat + 1]
                    .map(|seat| count.min((seat * count.div_ceil(GROUP)).div_ceil(threads) * GROUP));
                operands.each_mut().map(|(limbs, words, rows)| {
                    let rows = if Range::is_empty(rows) { 0..0 } else { start..end };
                    let words = take_up_to(words, rows.len() * row.stride());
                    (*limbs, rows.clone(), Stripe::all(words, rows.len(), row, row.elements()).next())
                })
            });
            return crew.share(tasks, split);
        }
        // The operands' rows differ in number, so each thread gets the same columns of all.
        let width = stripe_width(crew, row, operands.iter().map(|(.., rows)| rows.len()).sum(), 1);
        let mut operands = operands
            .map(|(limbs, words, rows)| (limbs, rows.clone(), Stripe::all(words, rows.len(), row, width)));
        let tasks = (0..row.elements() / width).map(|_| {
            operands.each_mut().map(|(limbs, rows, stripes)| (*limbs, rows.clone(), stripes.next()))
        });
        crew.share(tasks, split)
    }

    #[inline(never)]
    fn split_stripe(
        &self,
        crew: &mut Crew,
        limbs: &[u64],
        rows: Range<usize>,
        mut stripe: Stripe,
    ) -> Result<(), Error> {
        let source = Source { limbs, chunking: self.chunking, row: self.shape.row };
        let place = if rows.len() * source.row.stride() > STREAMED_WORDS {
            Place::Memory
        } else if is_distant(self.shape.words()) {
            Place::Distant
        } else {
            Place::Near
        };
        stripe.for_each_window(true, |window, column| {
            let elements = window.count() * window.width() / 4;
            let target = Target { rows: window, first_row: rows.start, first_element: column, place };
            self.kernels.split(source, target, crew.scratch());
            self.done(crew, Phase::Split, elements, SPLIT_WORK)
        })
    }
}

//! The bottom of the transform: the middle pass of a run, and its leaves one by one with their pointwise products.

use super::pass::pass;
use super::twiddles::{RUN_TWIDDLES_SCRATCH, RunTwiddles};
use super::{LEAF, leaf};
use crate::ntt::arithmetic::{Element, Product};
use crate::ntt::prefetch::Stream;
use crate::ntt::run::accumulate;
use crate::ntt::{Angle, Direction, Rows, Step, Tables};
use bytemuck::{cast_slice, cast_slice_mut};

const LEAF_WORDS: usize = 4 * LEAF;
/// The words of scratch that a run needs: its own twiddles, four leaves, and the twiddles of a leaf.
pub(crate) const RUN_SCRATCH: usize = RUN_TWIDDLES_SCRATCH + 6 * LEAF_WORDS;

/// The runs of a block of more words than this, 4 MiB, may have left the caches by their turn. For those of a smaller
/// one, the CPU's own fetching is faster.
const DISTANT_WORDS: usize = 512 << 10;

/// Takes the run `a` through `step`. Its parent, if that is out of the L2 cache, takes `next` words.
pub(crate) fn run<P: Product>(
    p: P,
    tables: &Tables,
    angle: Angle,
    a: &mut [u64],
    mut step: Step,
    next: usize,
    scratch: &mut [u64],
) {
    let layout = tables.row().run();
    let (a, radix) = (&mut a[..4 * layout.elements()], 1 << layout.radix_log());
    let (derived, scratch) = scratch.split_at_mut(RUN_TWIDDLES_SCRATCH);
    let twiddles = RunTwiddles::new(p, tables, angle, derived);
    let middle = |direction, run: &mut [u64]| {
        if radix > 1 {
            pass(
                p,
                direction,
                Rows::new(run, radix, LEAF_WORDS),
                twiddles.middle,
                layout.twiddle_angle(angle),
                false,
            );
        }
    };
    if let Step::Multiply(b) = &mut step {
        middle(Direction::Forward, b);
    }
    if step.goes_forward() {
        middle(Direction::Forward, a);
    }

    let (x, scratch) = scratch.split_at_mut(LEAF_WORDS);
    let (y, scratch) = scratch.split_at_mut(LEAF_WORDS);
    let (spare, scratch) = scratch.split_at_mut(2 * LEAF_WORDS);
    let [x, y, spare]: [&mut [Element<P::Digits>]; 3] = [x, y, spare].map(cast_slice_mut);
    let other = x.len();
    let derived = cast_slice_mut(&mut scratch[..2 * LEAF_WORDS]);
    let near = if next > DISTANT_WORDS { layout.stride() } else { 0 };
    for (index, words) in a.chunks_exact_mut(LEAF_WORDS).enumerate() {
        let table = twiddles.of_leaf(p, index, derived);
        let [next_a, next_b] = [&*words, step.other()].map(|block| Stream::after(block, near));
        let entries = twiddles.entries(index);
        // The next leaf's entries are as long as one leaf, or as two where they are the twiddles themselves.
        let [entries, more] = [0, LEAF_WORDS].map(|first| Stream::after(&entries[first..], entries.len()));
        let next_b = if twiddles.factors.is_none() { more } else { next_b };
        let leaf = cast_slice_mut(words);
        if step.goes_forward() {
            leaf::forward(p, leaf, table, spare, entries);
        }
        // Both first stages come before both second ones, which then never wait for a store.
        let step = step.take_front(LEAF_WORDS);
        if let Step::Multiply(b) = &step {
            leaf::forward(p, cast_slice(b), table, &mut spare[other..], next_a);
        }
        let goes_back = step.goes_back();
        if step.goes_forward() {
            leaf::forward_across(p, spare, x);
        }
        match step {
            Step::Multiply(_) => {
                leaf::forward_across(p, &mut spare[other..], y);
                leaf::pointwise(p, x, Some(y), spare);
            }
            Step::Square => leaf::pointwise(p, x, None, spare),
            Step::Transform => leaf.copy_from_slice(x),
            Step::MultiplyBy(b) => leaf::pointwise(p, x, Some(cast_slice(b)), spare),
            Step::Accumulate { factor, sum } => {
                leaf::pointwise(p, x, Some(cast_slice(factor)), spare);
                accumulate(p.digits(), cast_slice_mut(sum), x);
            }
            Step::Invert => x.copy_from_slice(leaf),
        }
        if goes_back {
            leaf::inverse_across(p, x, spare);
            leaf::inverse(p, leaf, table, spare, next_b);
        }
    }
    if step.goes_back() {
        middle(Direction::Inverse, a);
    }
}

//! The bottom of the transform: the middle pass of a run, and its leaves one by one with their pointwise products.

use super::pass::pass;
use super::twiddles::{RUN_TWIDDLES_SCRATCH, RunTwiddles};
use super::{LEAF, leaf};
use crate::cpu::l2_bytes;
use crate::ntt::arithmetic::{Digits, Element, Product};
use crate::ntt::lanes::Lanes;
use crate::ntt::prefetch::Stream;
use crate::ntt::run::accumulate;
use crate::ntt::{Angle, Direction, Rows, Step, Tables};
use bytemuck::{cast_slice, cast_slice_mut};

const LEAF_WORDS: usize = 4 * LEAF;
/// The words of scratch that a run needs: its own twiddles, five leaves, and the twiddles of a leaf.
pub(crate) const RUN_SCRATCH: usize = RUN_TWIDDLES_SCRATCH + 7 * LEAF_WORDS;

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

    let ahead = if (1..tables.row().stride().min(l2_bytes() / 12)).contains(&next) {
        Ahead::Runs(next)
    } else if 16 * next > l2_bytes() {
        Ahead::Runs(layout.stride())
    } else if tables.bytes() > l2_bytes() / 2 {
        Ahead::Twiddles
    } else {
        Ahead::Nothing
    };
    leaves(p, &twiddles, a, &mut step, ahead, scratch);
    if step.goes_back() {
        middle(Direction::Inverse, a);
    }
}

/// What a leaf asks the L2 cache for.
#[derive(Clone, Copy)]
enum Ahead {
    Nothing,
    /// The twiddles of the next leaf, from a table that the cache cannot hold.
    Twiddles,
    /// The leaves of both operands that lie this many words on. They belong to the next run if the cache cannot hold
    /// both parents. A small parent within a larger block would only wait for memory, so its successor is fetched.
    Runs(usize),
}

/// Takes the leaves of `a` through `step`.
#[inline(always)]
fn leaves<P: Product>(
    p: P,
    twiddles: &RunTwiddles<P>,
    a: &mut [u64],
    step: &mut Step,
    ahead: Ahead,
    scratch: &mut [u64],
) {
    let d = p.digits();
    kernel!(d.lanes(), {
        let (length, vectors) = (leaf::length::<P::Digits>(), LEAF / P::Digits::LANES);
        let (elements, derived) = scratch.split_at_mut(5 * LEAF_WORDS);
        let derived = &mut cast_slice_mut(&mut derived[..2 * LEAF_WORDS])[..length];
        let elements: &mut [Element<P::Digits>] = cast_slice_mut(elements);
        let (products, elements) = elements.split_at_mut(vectors);
        let (values, spare) = elements.split_at_mut(2 * vectors);
        for (index, words) in a.chunks_exact_mut(LEAF_WORDS).enumerate() {
            let table = twiddles.of_leaf(p, index, derived);
            let [next_a, next_b] = match ahead {
                Ahead::Nothing => [Stream::NOTHING; 2],
                Ahead::Twiddles => twiddles.following(index),
                Ahead::Runs(stride) => [&*words, step.other()].map(|block| Stream::after(block, stride)),
            };
            let (leaf, step) = (cast_slice_mut(words), step.take_front(LEAF_WORDS));
            let operands = match &step {
                Step::Invert => 0,
                Step::Multiply(b) => {
                    leaf::twiddle(p, [leaf, cast_slice(b)], table, spare, next_a);
                    2
                }
                _ => {
                    leaf::twiddle(p, [leaf], table, spare, next_a);
                    1
                }
            };
            leaf::forward(p, &mut spare[..operands * vectors], values);
            let (x, y) = (&values[..length], &values[vectors..]);
            match &step {
                Step::Transform => leaf.copy_from_slice(x),
                Step::Invert => products.copy_from_slice(leaf),
                _ => {
                    let y = match &step {
                        Step::MultiplyBy(factor) | Step::Accumulate { factor, .. } => cast_slice(factor),
                        Step::Square => x,
                        _ => y,
                    };
                    leaf::pointwise(p, x, y, products, spare);
                }
            }
            if step.goes_back() {
                leaf::inverse(p, products, table, leaf, spare, next_b);
            } else if let Step::Accumulate { sum, .. } = step {
                accumulate(d, cast_slice_mut(sum), products);
            }
        }
    })
}

//! The bottom of the transform: the last two passes of a run, and its pointwise products, in L1 and L2.
//!
//! The middle pass cuts a run into leaves. Each group of `lanes` leaves is transposed, so that a lane
//! holds one leaf, and the last pass again never mixes lanes. Transformed data stays transposed.

use super::arithmetic::{Digits, Element, FACTOR_WORDS, Product};
use super::lanes::Lanes;
use super::layout::Layout;
use super::pass;
use super::prefetch::Prefetch;
use super::rows::{Column, Rows};
use super::twiddles::{BroadcastTable, derive_leaves};
use bytemuck::{cast_slice, cast_slice_mut};

/// The words of scratch that a run needs: two groups of leaves, and their twiddles.
pub(crate) const RUN_SCRATCH: usize = (2 * 4 + FACTOR_WORDS) * 8 * 32;

/// What to do to a block `a`. Any other block that it names has the same layout.
#[derive(Debug)]
pub enum Step<'a> {
    /// `a` becomes its product with this block, which is overwritten.
    Multiply(&'a mut [u64]),
    /// `a` becomes its square.
    Square,
    /// `a` becomes its transform.
    Transform,
    /// `a` becomes its product with the block that this is the transform of.
    MultiplyBy(&'a [u64]),
    /// Adds the pointwise product of the transform of `a` and `factor` to `sum`, and overwrites `a`.
    Accumulate {
        /// A transform.
        factor: &'a [u64],
        /// Zeros, or what earlier such steps left.
        sum: &'a mut [u64],
    },
    /// `a`, a sum that `Accumulate` left, is transformed back.
    Invert,
}

impl<'a> Step<'a> {
    /// Whether `a` goes through the forward passes.
    #[inline]
    pub fn goes_forward(&self) -> bool {
        !matches!(self, Self::Invert)
    }

    /// Whether `a` goes through the inverse passes.
    #[inline]
    pub fn goes_back(&self) -> bool {
        !matches!(self, Self::Transform | Self::Accumulate { .. })
    }

    /// Splits off the step for the first `words` words.
    #[inline(always)]
    pub fn take_front(&mut self, words: usize) -> Step<'a> {
        const SHORT: &str = "a step's blocks are as long as the one that it works on";
        match self {
            Self::Multiply(b) => Self::Multiply(b.split_off_mut(..words).expect(SHORT)),
            Self::Square => Self::Square,
            Self::Transform => Self::Transform,
            Self::MultiplyBy(b) => Self::MultiplyBy(b.split_off(..words).expect(SHORT)),
            Self::Accumulate { factor, sum } => Self::Accumulate {
                factor: factor.split_off(..words).expect(SHORT),
                sum: sum.split_off_mut(..words).expect(SHORT),
            },
            Self::Invert => Self::Invert,
        }
    }

    /// The other block that it reads, if any.
    #[inline]
    pub(super) fn other(&self) -> &[u64] {
        match self {
            Self::Multiply(b) => b,
            Self::MultiplyBy(factor) | Self::Accumulate { factor, .. } => factor,
            _ => &[],
        }
    }
}

/// The twiddles of one run.
#[derive(Clone, Copy)]
pub(crate) struct RunTwiddles<'a> {
    pub middle: &'a BroadcastTable,
    /// The run's factors, if `leaves` is the leaf table. Without them it holds the twiddles themselves.
    pub factors: Option<&'a BroadcastTable>,
    pub leaves: &'a [u64],
}

/// Takes the run `a` through `step`, and meanwhile fetches the runs that lie `next` words after its blocks.
pub(crate) fn run<P: Product>(
    p: P,
    layout: Layout,
    a: &mut [u64],
    step: Step,
    twiddles: RunTwiddles,
    next: usize,
    scratch: &mut [u64],
) {
    let a = &mut a[..4 * layout.elements()];
    match layout.leaf_log() {
        3 => with_leaves::<P, 8>(p, layout, a, step, twiddles, next, scratch),
        _ => with_leaves::<P, 32>(p, layout, a, step, twiddles, next, scratch),
    }
}

/// [`run`], for leaves of `LEAF` elements.
fn with_leaves<P: Product, const LEAF: usize>(
    p: P,
    layout: Layout,
    a: &mut [u64],
    mut step: Step,
    twiddles: RunTwiddles,
    next: usize,
    scratch: &mut [u64],
) {
    let (d, radix) = (p.digits(), 1 << layout.radix_log());
    // Two passes share the fetching of each later run, a pace that memory can keep up with.
    let [mut next_a, mut next_b] =
        [&*a, step.other()].map(|block| Prefetch::stream(block, next, usize::from(next > 0)));
    // A distant run may be pushed out to L3 before its turn, so the passes over b fetch what comes soon.
    let halves = if next > layout.stride() { 2 } else { 0 };
    let mut neighbour = Prefetch::stream(step.other(), layout.stride(), halves);
    // With 32 registers, the middle pass transposes its own outputs.
    let forward = |run: &mut [u64], prefetch| {
        if const { P::Digits::LANES == 8 } {
            return pass::forward::<P, true>(p, Rows::new(run, radix, 4 * LEAF), twiddles.middle, prefetch);
        }
        let prefetch =
            pass::forward::<P, false>(p, Rows::new(run, radix, 4 * LEAF), twiddles.middle, prefetch);
        transpose::<_, LEAF>(d, cast_slice_mut(&mut run[..4 * radix * LEAF]));
        prefetch
    };
    if let Step::Multiply(b) = &mut step {
        forward(b, Prefetch::stream(a, 0, halves));
    }
    if step.goes_forward() {
        next_a = forward(a, next_a);
    }

    let words = 4 * P::Digits::LANES * LEAF;
    let (leaves, derived) = scratch.split_at_mut(2 * words);
    let (x, y) = cast_slice_mut(leaves).split_at_mut(LEAF);
    let derived = cast_slice_mut(&mut derived[..LEAF * size_of::<P::Compact>() / 8]);
    for (index, group) in cast_slice_mut(a).chunks_exact_mut(LEAF).enumerate() {
        let table = match twiddles.factors {
            Some(factors) => {
                derive_leaves(p, &cast_slice(twiddles.leaves)[index * LEAF..], factors, derived);
                &*derived
            }
            None => &cast_slice(twiddles.leaves)[index * LEAF..],
        };
        if step.goes_forward() {
            next_a = pass::forward_leaf::<P, LEAF>(p, group, x, table, next_a);
        }
        match step.take_front(words) {
            Step::Multiply(b) => {
                neighbour = pass::forward_leaf::<P, LEAF>(p, cast_slice(b), y, table, neighbour);
                pointwise(p, x, Some(y));
            }
            Step::Square => pointwise(p, x, None),
            Step::Transform => group.copy_from_slice(x),
            Step::MultiplyBy(b) => pointwise(p, x, Some(cast_slice(b))),
            Step::Accumulate { factor, sum } => {
                pointwise(p, x, Some(cast_slice(factor)));
                accumulate(d, cast_slice_mut(sum), x);
            }
            Step::Invert => x.copy_from_slice(group),
        }
        if step.goes_back() {
            next_b = pass::inverse_leaf::<P, LEAF>(p, group, x, table, next_b);
        }
    }

    if const { P::Digits::LANES == 8 } && step.goes_back() {
        pass::inverse::<P, true>(p, Rows::new(a, radix, 4 * LEAF), twiddles.middle, next_b);
    } else if step.goes_back() {
        transpose::<_, LEAF>(d, cast_slice_mut(a));
        pass::inverse::<P, false>(p, Rows::new(a, radix, 4 * LEAF), twiddles.middle, next_b);
    }
}

/// Transposes each group of `lanes` leaves in place, square by square, so that a lane holds one leaf.
pub(crate) fn transpose<D: Digits, const LEAF: usize>(d: D, leaves: &mut [Element<D>]) {
    if D::LANES == 1 {
        return;
    }
    kernel!(d.lanes(), {
        for group in leaves.chunks_exact_mut(LEAF) {
            let (column, vectors) = (Column::of(group), LEAF / D::LANES);
            for vector in 0..vectors {
                each!(k in [0, 1, 2, 3] => d.lanes().transpose(
                    inlined!(|i: usize| column.part(k).get(i * vectors + vector)),
                    inlined!(|i: usize, digits| column.part(k).set(i * vectors + vector, digits)),
                ));
            }
        }
    })
}

/// `xs *= ys`, or their squares. In: lifted. Out: within `Ranges::pointwise`.
pub(crate) fn pointwise<P: Product>(p: P, xs: &mut [Element<P::Digits>], ys: Option<&[Element<P::Digits>]>) {
    kernel!(
        p.digits().lanes(),
        match ys {
            Some(ys) => {
                for (x, &y) in xs.iter_mut().zip(ys) {
                    *x = p.pointwise(*x, y);
                }
            }
            None => {
                for x in xs {
                    *x = p.pointwise(*x, *x);
                }
            }
        }
    )
}

/// `sums += terms`. In: within `Ranges::shifted` and `Ranges::pointwise`. Out: within `Ranges::shifted`.
pub(super) fn accumulate<D: Digits>(d: D, sums: &mut [Element<D>], terms: &[Element<D>]) {
    kernel!(d.lanes(), {
        for (sum, &term) in sums.iter_mut().zip(terms) {
            *sum = d.twist_reduced(d.add(*sum, term), 0);
        }
    })
}

//! The bottom of the transform: the last two passes of a run, and its pointwise products, in L1 and L2.
//!
//! The middle pass cuts a run into leaves. Each group of `lanes` leaves is transposed, so that a lane
//! holds one leaf, and the last pass again never mixes lanes. Transformed data stays transposed.

use super::arithmetic::{Digits, Element, FACTOR_WORDS, Product};
use super::lanes::Lanes;
use super::layout::Layout;
use super::pass::{self, PerLane};
use super::prefetch::Prefetch;
use super::rows::Rows;
use super::twiddles::{BroadcastTable, derive_leaves};
use bytemuck::{cast_slice, cast_slice_mut};

/// The words of scratch that a run needs: two groups of leaves, and their twiddles.
pub(crate) const RUN_SCRATCH: usize = (2 * 4 + FACTOR_WORDS) * 8 * 32;

/// The factors `r^(k s)` that the three transforms leave out amount to this rotation of a leaf's inverse.
const INVERSE_LAG: usize = 2;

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
    #[inline]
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
    fn other(&self) -> &[u64] {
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
    mut step: Step,
    twiddles: RunTwiddles,
    next: usize,
    scratch: &mut [u64],
) {
    let (d, lanes) = (p.digits(), P::Digits::LANES);
    let (radix, leaf) = (1 << layout.radix_log(), 1 << layout.leaf_log());
    let (mut next_a, mut next_b) = (
        Prefetch::after(a, next),
        Prefetch::after(step.other(), if step.other().is_empty() { 0 } else { next }),
    );
    if let Step::Multiply(b) = &mut step {
        pass::forward(p, Rows::new(b, radix, 4 * leaf), twiddles.middle, Prefetch::Nothing);
    }
    if step.goes_forward() {
        next_a = pass::forward(p, Rows::new(a, radix, 4 * leaf), twiddles.middle, next_a);
    }

    let words = 4 * lanes * leaf;
    let (x, scratch) = scratch.split_at_mut(words);
    let (y, scratch) = scratch.split_at_mut(words);
    let derived = cast_slice_mut(&mut scratch[..leaf * size_of::<P::Compact>() / 8]);
    for (index, group) in a[..4 * layout.elements()].chunks_exact_mut(words).enumerate() {
        let table = match twiddles.factors {
            Some(factors) => {
                derive_leaves(p, &cast_slice(twiddles.leaves)[index * leaf..], factors, derived);
                &*derived
            }
            None => &cast_slice(twiddles.leaves)[index * leaf..][..leaf],
        };
        let transform = |source: &[u64], target: &mut [u64], prefetch| {
            to_lanes(d, cast_slice(source), cast_slice_mut(target));
            pass::forward(p, Rows::new(target, leaf, 4 * lanes), PerLane::new(table, 0), prefetch)
        };
        if step.goes_forward() {
            next_a = transform(group, x, next_a);
        }
        match step.take_front(words) {
            Step::Multiply(b) => {
                transform(b, y, Prefetch::Nothing);
                pointwise(p, cast_slice_mut(x), Some(cast_slice(y)));
            }
            Step::Square => pointwise(p, cast_slice_mut(x), None),
            Step::Transform => group.copy_from_slice(x),
            Step::MultiplyBy(b) => pointwise(p, cast_slice_mut(x), Some(cast_slice(b))),
            Step::Accumulate { factor, sum } => {
                pointwise(p, cast_slice_mut(x), Some(cast_slice(factor)));
                accumulate(d, cast_slice_mut(sum), cast_slice(x));
            }
            Step::Invert => x.copy_from_slice(group),
        }
        if step.goes_back() {
            next_b =
                pass::inverse(p, Rows::new(x, leaf, 4 * lanes), PerLane::new(table, INVERSE_LAG), next_b);
            from_lanes(d, cast_slice(x), cast_slice_mut(group));
        }
    }

    if step.goes_back() {
        pass::inverse(p, Rows::new(a, radix, 4 * leaf), twiddles.middle, next_b);
    }
}

/// Element `j` of leaf `l` moves to lane `l` of `target[j]`.
fn to_lanes<D: Digits>(d: D, leaves: &[Element<D>], target: &mut [Element<D>]) {
    let v = d.lanes();
    kernel!(v, {
        let vectors = leaves.len() / D::LANES;
        for (vector, square) in target.chunks_exact_mut(D::LANES).enumerate() {
            let sources = &leaves[vector..][..(D::LANES - 1) * vectors + 1];
            each!(k in [0, 1, 2, 3] => v.transpose(
                #[inline(always)] |leaf| sources[leaf * vectors][k],
                #[inline(always)] |j, digits| square[j][k] = digits,
            ));
        }
    })
}

/// Undoes [`to_lanes`] on the rotated output of a leaf's inverse.
fn from_lanes<D: Digits>(d: D, source: &[Element<D>], leaves: &mut [Element<D>]) {
    let v = d.lanes();
    kernel!(v, {
        let vectors = leaves.len() / D::LANES;
        for vector in 0..vectors {
            each!(k in [0, 1, 2, 3] => v.transpose(
                #[inline(always)] |j| source[(vector * D::LANES + j + INVERSE_LAG) & (source.len() - 1)][k],
                #[inline(always)] |leaf, digits| leaves[leaf * vectors + vector][k] = digits,
            ));
        }
    })
}

/// `xs *= ys`, or their squares. In: lifted. Out: within `Ranges::pointwise`.
pub(crate) fn pointwise<P: Product>(p: P, xs: &mut [Element<P::Digits>], ys: Option<&[Element<P::Digits>]>) {
    kernel!(p.digits().lanes(), {
        for (index, x) in xs.iter_mut().enumerate() {
            let y = match ys {
                Some(ys) => &ys[index],
                None => &*x,
            };
            *x = p.pointwise(*x, *y);
        }
    })
}

/// `sums += terms`. In: within `Ranges::shifted` and `Ranges::pointwise`. Out: within `Ranges::shifted`.
fn accumulate<D: Digits>(d: D, sums: &mut [Element<D>], terms: &[Element<D>]) {
    kernel!(d.lanes(), {
        for (sum, &term) in sums.iter_mut().zip(terms) {
            *sum = d.twist_reduced(d.add(*sum, term), 0);
        }
    })
}

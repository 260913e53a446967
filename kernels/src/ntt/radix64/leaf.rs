//! The last pass, on leaves of 64 neighbouring elements: eight rows of eight columns, with the columns in lanes.
//!
//! Each element has its own twiddle. One stage runs down the columns, and each lane is multiplied by its own power
//! of r. The square is transposed, and the other stage runs down the columns again. Transformed data stays transposed.
//!
//! These are all parts of one kernel, which has to fit in the CPU's cache of decoded instructions: at about 3,500 of
//! them it runs a sixth slower. So the products are in short loops of their own, over slices whose lengths come from
//! [`length`].

use super::roots::{for_each_vector, twist};
use super::stages::before_products;
use super::{INVERSE_LAG, LEAF, apart};
use crate::ntt::Direction;
use crate::ntt::arithmetic::{Digits, Element, Product};
use crate::ntt::dft::{self, butterfly};
use crate::ntt::field::Lift;
use crate::ntt::lanes::Lanes;
use crate::ntt::prefetch::Stream;
use crate::ntt::rows::Column;

type Item<P> = Element<<P as Product>::Digits>;

/// The vectors of a leaf, hidden from the compiler so that it unrolls no loop over them.
pub(crate) fn length<D: Digits>() -> usize {
    std::hint::black_box(LEAF / D::LANES)
}

/// Multiplies `N` leaves by the same twiddles. In: with a medium lift, or a small one.
#[cfg_attr(not(unoptimized), inline(always))]
pub(crate) fn twiddle<P: Product, const N: usize>(
    p: P,
    leaves: [&[Item<P>]; N],
    twiddles: &[P::Compact],
    products: &mut [Item<P>],
    stream: Stream,
) {
    if const { P::IN_SERIES } {
        return apart::twiddle_leaves(p, &leaves, twiddles, products, stream);
    }
    let length = LEAF / P::Digits::LANES;
    let (leaves, products) = (leaves.map(|leaf| &leaf[..length]), &mut products[..N * length]);
    for (index, &twiddle) in twiddles.iter().enumerate() {
        let (index, factor) = (index % length, p.expand(twiddle));
        stream.fetch(p.digits(), index);
        each!(n in [0, 1] => if n < N {
            products[n * length + index] = p.mul(leaves[n][index], &factor);
        });
    }
}

/// Takes each leaf of `products`, which it overwrites, through both stages to `values`. Out: with a small lift.
#[cfg_attr(not(unoptimized), inline(always))]
pub(crate) fn forward<P: Product>(p: P, products: &mut [Item<P>], values: &mut [Item<P>]) {
    let (d, length) = (p.digits(), LEAF / P::Digits::LANES);
    // All first stages come before all second ones, which then seldom wait for a store.
    for leaf in products.chunks_exact_mut(length) {
        if const { P::IN_SERIES } {
            apart::leaf_stage::<_, true>(d, leaf);
            continue;
        }
        let leaf = Column::of(leaf);
        for_each_vector::<P::Digits>(inlined!(|h| {
            let product = inlined!(|k, y| twist(d, y, Direction::Forward, k, h));
            before_products::<_, 8>(d, leaf.group::<8>(h), inlined!(|x| d.lift(x)), product);
        }));
    }
    for (leaf, values) in products.chunks_exact_mut(length).zip(values.chunks_exact_mut(length)) {
        forward_across(d, Column::of(leaf), Column::of(values));
    }
}

/// The transposition and the second stage.
#[cfg_attr(not(unoptimized), inline(always))]
fn forward_across<D: Digits>(d: D, leaf: Column<Element<D>>, values: Column<Element<D>>) {
    let width = 8 / D::LANES;
    // The even outputs of a DFT of length 8 keep even and odd digits apart, and so make room early.
    for h in 0..width {
        let (column, mut differences) = (values.group::<8>(h), [[d.zero_digit(); 4]; 4]);
        each!(parity in [0, 1] => {
            let mut square = [[d.zero_digit(); 4]; 8];
            each!(half in [0, 2] => each!(block in [0, 1, 2, 3, 4, 5, 6, 7] => if block < width {
                d.lanes().transpose(
                    inlined!(|i: usize| leaf.part(parity + half).get((h * D::LANES + i) * width + block)),
                    inlined!(|i: usize, digits| square[block * D::LANES + i][parity + half] = digits),
                );
            }));
            square[0] = d.lift_by(square[0], Lift::Small);
            let pairs = each!(c in [0, 1, 2, 3] => butterfly(d, square[c], square[c + 4], 0));
            each!(c in [0, 1, 2, 3] => each!(half in [0, 2] => {
                differences[c][parity + half] = d.lanes().fence(pairs[c][1][parity + half]);
            }));
            let store = inlined!(|u: usize, y: Element<D>| {
                each!(half in [0, 2] => column.part(parity + half).set(2 * u, y[parity + half]));
            });
            dft::forward::<_, 4>(d, inlined!(|c: usize| pairs[c][0]), store);
        });
        dft::forward::<_, 4>(
            d,
            inlined!(|c: usize| d.rotate(differences[c], c)),
            inlined!(|u: usize, y| column.set(2 * u + 1, y)),
        );
    }
}

/// The products of the values of a leaf and `ys`. It may overwrite two leaves of `spare`.
#[cfg_attr(not(unoptimized), inline(always))]
pub(crate) fn pointwise<P: Product>(
    p: P,
    xs: &[Item<P>],
    ys: &[Item<P>],
    products: &mut [Item<P>],
    spare: &mut [Item<P>],
) {
    if const { P::IN_SERIES } {
        return apart::pointwise(p, xs, ys, products, spare);
    }
    for ((product, &x), &y) in products.iter_mut().zip(xs).zip(ys) {
        *product = p.pointwise(x, y);
    }
}

/// The inverse of [`forward`] and [`twiddle`]. It overwrites `values` and a leaf of `spare`.
/// In: within `Ranges::pointwise`. Out: within `Ranges::tight`.
#[cfg_attr(not(unoptimized), inline(always))]
pub(crate) fn inverse<P: Product>(
    p: P,
    values: &mut [Item<P>],
    twiddles: &[P::Compact],
    leaf: &mut [Item<P>],
    spare: &mut [Item<P>],
    stream: Stream,
) {
    let (d, half) = (p.digits(), LEAF / P::Digits::LANES / 2);
    let (values, leaf, spare) = (&mut values[..2 * half], &mut leaf[..2 * half], &mut spare[..2 * half]);
    inverse_across(d, values, Column::of(spare));
    if const { P::IN_SERIES } {
        apart::leaf_stage::<_, false>(d, spare);
        return apart::twiddle_leaves(p, &[spare], twiddles, leaf, stream);
    }
    inverse_down(d, spare, values);
    let count = twiddles.len() / 2;
    let twiddles = &twiddles[..2 * half];
    for index in (0..count).map(|index| index % half) {
        let pair = butterfly(d, values[index], values[half + index], 0);
        each!(i in [0, 1] => {
            stream.fetch(d, 2 * index + i);
            leaf[i * half + index] = p.mul(pair[i], &p.expand(twiddles[i * half + index]));
        });
    }
}

/// The inverse of [`forward_across`].
#[cfg_attr(not(unoptimized), inline(always))]
fn inverse_across<D: Digits>(d: D, values: &[Element<D>], leaf: Column<Element<D>>) {
    let width = 8 / D::LANES;
    for h in 0..width {
        // No sum is needed for both the even and the odd digits of the outputs, so each call keeps half.
        each!(parity in [0, 1] => {
            let mut square = [[d.zero_digit(); 4]; 8];
            let load = inlined!(|u: usize| if u == 0 { d.lift(values[h]) } else { values[u * width + h] });
            dft::forward::<_, 8>(d, load, inlined!(|i: usize, y| square[(i + 8 - INVERSE_LAG) % 8] = y));
            each!(half in [0, 2] => each!(block in [0, 1, 2, 3, 4, 5, 6, 7] => if block < width {
                let digits = leaf.part(parity + half);
                d.lanes().transpose(
                    inlined!(|i: usize| d.lanes().fence(square[block * D::LANES + i][parity + half])),
                    inlined!(|i: usize, vector| digits.set((h * D::LANES + i) * width + block, vector)),
                );
            }));
        });
    }
}

/// The powers of r, and the DFTs down the columns but for their last level, which adds and subtracts the two `halves`.
#[cfg_attr(not(unoptimized), inline(always))]
fn inverse_down<D: Digits>(d: D, leaf: &[Element<D>], halves: &mut [Element<D>]) {
    let width = 8 / D::LANES;
    for_each_vector::<D>(inlined!(|h| {
        each!(parity in [0, 1] => {
            let load = inlined!(|j: usize| {
                let k = 2 * j + parity;
                let x = twist(d, leaf[k * width + h], Direction::Inverse, k, h);
                if k == 0 { d.lift_by(x, Lift::Small) } else { x }
            });
            let store = inlined!(|t: usize, y| halves[(4 * parity + t) * width + h] = d.rotate(y, parity * t));
            dft::forward::<_, 4>(d, load, store);
        });
    }));
}

//! The last pass, on one leaf of 64 neighbouring elements: eight rows of eight columns, with the columns in lanes.
//!
//! Each element has its own twiddle. One stage runs down the columns, and each lane is multiplied by its own power
//! of r. The square is transposed, and the other stage runs down the columns again. Transformed data stays transposed.

use super::roots::{for_each_vector, twist};
use super::stages::halves;
use super::{INVERSE_LAG, LEAF, apart};
use crate::ntt::Direction;
use crate::ntt::arithmetic::{Digits, Element, Product};
use crate::ntt::dft::{self, butterfly};
use crate::ntt::field::Lift;
use crate::ntt::lanes::Lanes;
use crate::ntt::prefetch::Stream;
use crate::ntt::rows::Column;
use crate::ntt::run;

type Item<P> = Element<<P as Product>::Digits>;

/// The first stage, from `leaf` to `spare`. In: with a medium lift, or a small one.
pub(crate) fn forward<P: Product>(
    p: P,
    leaf: &[Item<P>],
    twiddles: &[P::Compact],
    spare: &mut [Item<P>],
    stream: Stream,
) {
    if const { P::IN_SERIES } {
        return apart::forward_leaf(p, leaf, twiddles, spare, stream);
    }
    let d = p.digits();
    kernel!(d.lanes(), {
        let (width, length) = (8 / P::Digits::LANES, LEAF / P::Digits::LANES);
        let (leaf, twiddles, spare) = (&leaf[..length], &twiddles[..length], &mut spare[..length]);
        let spare = Column::of(spare);
        for_each_vector::<P::Digits>(inlined!(|h| {
            let load = inlined!(|t: usize| {
                stream.fetch(d, t * width + h);
                let x = p.mul(leaf[t * width + h], &p.expand(twiddles[t * width + h]));
                if t == 0 { d.lift(x) } else { x }
            });
            let column = spare.group::<8>(h);
            let mut odd = halves(d, column, load, |_| {});
            each!(step in [0, 1, 2] => odd.step(d, step, inlined!(|k: usize, y| {
                let pair = butterfly(d, column.get(k), y, k);
                let pair = each!(i in [0, 1] => twist(d, pair[i], Direction::Forward, k + 4 * i, h));
                each!(i in [0, 1] => column.set(k + 4 * i, pair[i]));
            })));
        }));
    })
}

/// The second stage, from `spare` to `values`. It has no product. Out: with a small lift.
pub(crate) fn forward_across<P: Product>(p: P, spare: &mut [Item<P>], values: &mut [Item<P>]) {
    let d = p.digits();
    kernel!(d.lanes(), {
        let (width, length) = (8 / P::Digits::LANES, LEAF / P::Digits::LANES);
        let (spare, values) = (Column::of(&mut spare[..length]), &mut values[..length]);
        // The even outputs of a DFT of length 8 keep even and odd digits apart, and so make room early.
        let values = Column::of(values);
        for h in 0..width {
            let (column, mut differences) = (values.group::<8>(h), [[d.zero_digit(); 4]; 4]);
            each!(parity in [0, 1] => {
                let mut square = [[d.zero_digit(); 4]; 8];
                each!(half in [0, 2] => each!(block in [0, 1, 2, 3, 4, 5, 6, 7] => if block < width {
                    d.lanes().transpose(
                        inlined!(|i: usize| spare.part(parity + half).get((h * P::Digits::LANES + i) * width + block)),
                        inlined!(|i: usize, digits| square[block * P::Digits::LANES + i][parity + half] = digits),
                    );
                }));
                square[0] = d.lift_by(square[0], Lift::Small);
                let pairs = each!(c in [0, 1, 2, 3] => butterfly(d, square[c], square[c + 4], 0));
                each!(c in [0, 1, 2, 3] => each!(half in [0, 2] => {
                    differences[c][parity + half] = d.lanes().fence(pairs[c][1][parity + half]);
                }));
                let store = inlined!(|u: usize, y: Item<P>| {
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
    })
}

/// [`run::pointwise`] on the values of a leaf. It may overwrite two leaves of `spare`.
pub(crate) fn pointwise<P: Product>(p: P, xs: &mut [Item<P>], ys: Option<&[Item<P>]>, spare: &mut [Item<P>]) {
    if const { P::IN_SERIES } { apart::pointwise(p, xs, ys, spare) } else { run::pointwise(p, xs, ys) }
}

/// The inverse of [`forward_across`]. In: within `Ranges::pointwise`.
pub(crate) fn inverse_across<P: Product>(p: P, values: &[Item<P>], spare: &mut [Item<P>]) {
    let d = p.digits();
    kernel!(d.lanes(), {
        let (width, length) = (8 / P::Digits::LANES, LEAF / P::Digits::LANES);
        let (values, spare) = (&values[..length], &mut spare[..length]);
        let spare = Column::of(spare);
        for h in 0..width {
            // No sum is needed for both the even and the odd digits of the outputs, so each call keeps half.
            each!(parity in [0, 1] => {
                let mut square = [[d.zero_digit(); 4]; 8];
                let load = inlined!(|u: usize| if u == 0 { d.lift(values[h]) } else { values[u * width + h] });
                dft::forward::<_, 8>(d, load, inlined!(|i: usize, y| square[(i + 8 - INVERSE_LAG) % 8] = y));
                each!(half in [0, 2] => each!(block in [0, 1, 2, 3, 4, 5, 6, 7] => if block < width {
                    let digits = spare.part(parity + half);
                    d.lanes().transpose(
                        inlined!(|i: usize| d.lanes().fence(square[block * P::Digits::LANES + i][parity + half])),
                        inlined!(|i: usize, vector| digits.set((h * P::Digits::LANES + i) * width + block, vector)),
                    );
                }));
            });
        }
    })
}

/// The inverse of [`forward`], which overwrites `spare`. Out: within `Ranges::tight`.
pub(crate) fn inverse<P: Product>(
    p: P,
    leaf: &mut [Item<P>],
    twiddles: &[P::Compact],
    spare: &mut [Item<P>],
    stream: Stream,
) {
    if const { P::IN_SERIES } {
        return apart::inverse_leaf(p, leaf, twiddles, spare, stream);
    }
    let d = p.digits();
    kernel!(d.lanes(), {
        let (width, length) = (8 / P::Digits::LANES, LEAF / P::Digits::LANES);
        let (leaf, twiddles, spare) =
            (&mut leaf[..length], &twiddles[..length], Column::of(&mut spare[..length]));
        for_each_vector::<P::Digits>(inlined!(|h| {
            let column = spare.group::<8>(h);
            // The sums for the even outputs stay in registers, and the differences for the odd ones wait in `spare`.
            let sum = inlined!(|k: usize| {
                let [x, y] = each!(i in [0, 4] => twist(d, column.get(k + i), Direction::Inverse, k + i, h));
                let [sum, difference] =
                    butterfly(d, if k == 0 { d.lift_by(x, Lift::Small) } else { x }, y, 0);
                column.set(k, difference);
                d.fence(sum)
            });
            let mut store = inlined!(|t: usize, y| {
                stream.fetch(d, t * width + h);
                leaf[t * width + h] = p.mul(y, &p.expand(twiddles[t * width + h]));
            });
            dft::forward::<_, 4>(d, sum, inlined!(|t: usize, y| store(2 * t, y)));
            let difference = inlined!(|k: usize| d.rotate(column.get(k), k));
            dft::forward::<_, 4>(d, difference, inlined!(|t: usize, y| store(2 * t + 1, y)));
        }));
    })
}

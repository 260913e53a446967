//! The passes and leaves where products go in series, apart from the DFTs, and each short loop fits in 16 registers.
//!
//! The values and their ranges are those of `pass` and `leaf`. Digits have signs here, so nothing is lifted.

use super::LEAF;
use super::roots::{between, for_each_vector, twist};
use super::twiddles::Twiddle;
use crate::ntt::Direction::{Forward, Inverse};
use crate::ntt::arithmetic::{Digits, Element, Product};
use crate::ntt::dft;
use crate::ntt::lanes::{Factors, Lanes, Series};
use crate::ntt::prefetch::Stream;
use crate::ntt::rows::{Column, Rows};
use bytemuck::cast_slice_mut;

type Item<P> = Element<<P as Product>::Digits>;

/// The columns that go through every loop before the next do. Eight rows of them take 16 KiB.
const STRIP: usize = 64;

/// A pass of radix `F G`.
pub(super) fn pass<P: Product, const F: usize, const G: usize, const FORWARD: bool>(
    p: P,
    mut rows: Rows,
    table: &[Twiddle],
    distant: bool,
) {
    let d = p.digits();
    while rows.width() > 0 {
        let strip = &mut rows.take_front(rows.width().min(4 * STRIP));
        if const { !FORWARD && G > 1 } {
            with_roots::<_, F, G, false>(d, strip);
        }
        for g in 0..G {
            if FORWARD {
                twiddle(p, strip, table, [g, G], distant);
                transform::<_, F>(d, strip, g);
            } else {
                transform::<_, F>(d, strip, g);
                twiddle(p, strip, table, [g, G], distant);
            }
        }
        if const { FORWARD && G > 1 } {
            with_roots::<_, F, G, true>(d, strip);
        }
    }
}

/// Multiplies the rows that are `g` modulo `groups` by their twiddles, and fetches their next strip if `distant`.
fn twiddle<P: Product>(p: P, strip: &mut Rows, table: &[Twiddle], [g, groups]: [usize; 2], distant: bool) {
    let d = p.digits();
    kernel!(d.lanes(), {
        for row in (g..strip.count()).step_by(groups) {
            let elements: &mut [Item<P>] = cast_slice_mut(strip.row(row));
            if row == 0 {
                for x in elements {
                    *x = d.shift(*x, 0);
                }
            } else {
                let next = if distant { elements.as_ptr_range().end.cast() } else { std::ptr::null() };
                p.mul_series(Series::in_place(elements, table[row].factors()).fetching(next));
            }
        }
    })
}

/// The stage that has the powers of r: `F` DFTs of length `G`.
fn with_roots<D: Digits, const F: usize, const G: usize, const FORWARD: bool>(d: D, strip: &mut Rows) {
    kernel!(d.lanes(), {
        each!(k in [0, 1, 2, 3, 4, 5, 6, 7] => if k < F {
            let span = &mut strip.rows(G * k..G * (k + 1));
            if !FORWARD {
                transform::<_, G>(d, span, 0);
            }
            each!(g in [0, 1, 2, 3, 4, 5, 6, 7] => if g < G {
                let (direction, place) = if FORWARD { (Forward, [g, k]) } else { (Inverse, [k, g]) };
                for x in cast_slice_mut(span.row(g)) {
                    *x = between(d, F * G, direction, place, *x);
                }
            });
            if FORWARD {
                transform::<_, G>(d, span, 0);
            }
        });
    })
}

/// The DFTs down `N` evenly spaced rows from `first`.
#[inline(never)]
fn transform<D: Digits, const N: usize>(d: D, rows: &mut Rows, first: usize) {
    kernel!(d.lanes(), {
        for column in rows.columns::<Element<D>>(rows.count()) {
            by_parities::<D, N>(d, column.group::<N>(first));
        }
    })
}

/// The DFT of length `N` in place. One of length 4 keeps even and odd digits apart, and so needs only eight
/// registers at a time.
#[inline(always)]
fn by_parities<D: Digits, const N: usize>(d: D, column: Column<Element<D>>) {
    debug_assert!(D::SIGNED);
    let load = inlined!(|row: usize, parity: usize| each!(k in [0, 1, 2, 3] => {
        if k % 2 == parity { column.part(k).get(row) } else { d.zero_digit() }
    }));
    let store = inlined!(|row: usize, parity: usize, y: Element<D>| {
        each!(half in [0, 2] => column.part(parity + half).set(row, y[parity + half]));
    });
    if const { N < 8 } {
        each!(parity in [0, 1] => {
            dft::forward::<D, N>(d, inlined!(|t| load(t, parity)), inlined!(|k, y| store(k, parity, y)));
        });
        return;
    }
    let mut differences = [[d.zero_digit(); 4]; 4];
    each!(parity in [0, 1] => {
        let mut sums = [[d.zero_digit(); 4]; 4];
        each!(t in [0, 2, 1, 3] => {
            let [sum, difference] = dft::butterfly(d, load(t, parity), load(t + 4, parity), 0);
            each!(half in [0, 2] => {
                differences[t][parity + half] = d.lanes().fence(difference[parity + half]);
                sums[t][parity + half] = d.lanes().fence(sum[parity + half]);
            });
        });
        dft::forward::<D, 4>(d, inlined!(|t: usize| sums[t]), inlined!(|k: usize, y| store(2 * k, parity, y)));
    });
    each!(parity in [0, 1] => {
        let term = inlined!(|t: usize| d.rotate(differences[t], t));
        dft::forward::<D, 4>(d, term, inlined!(|k: usize, y| store(2 * k + 1, parity, y)));
    });
}

/// The DFTs down the columns of a leaf and then the powers of r, or the other way round.
pub(super) fn leaf_stage<D: Digits, const FORWARD: bool>(d: D, leaf: &mut [Element<D>]) {
    kernel!(d.lanes(), {
        let (leaf, width) = (Column::of(&mut leaf[..LEAF / D::LANES]), 8 / D::LANES);
        let transform = inlined!(|| for h in 0..width {
            by_parities::<D, 8>(d, leaf.group::<8>(h));
        });
        if FORWARD {
            transform();
        }
        for_each_vector::<D>(inlined!(|h| {
            let (column, direction) = (leaf.group::<8>(h), if FORWARD { Forward } else { Inverse });
            each!(k in [0, 1, 2, 3, 4, 5, 6, 7] => column.set(k, twist(d, column.get(k), direction, k, h)));
        }));
        if !FORWARD {
            transform();
        }
    })
}

/// As `leaf::twiddle`.
pub(super) fn twiddle_leaves<P: Product>(
    p: P,
    leaves: &[&[Item<P>]],
    twiddles: &[P::Compact],
    products: &mut [Item<P>],
    mut stream: Stream,
) {
    for (leaf, products) in leaves.iter().zip(products.chunks_exact_mut(LEAF / P::Digits::LANES)) {
        let next = std::mem::replace(&mut stream, Stream::NOTHING).address();
        p.mul_series(Series::new(leaf, Factors::each(twiddles), products).fetching(next));
    }
}

/// As `leaf::pointwise`.
pub(super) fn pointwise<P: Product>(
    p: P,
    xs: &[Item<P>],
    ys: &[Item<P>],
    products: &mut [Item<P>],
    spare: &mut [Item<P>],
) {
    let factors: &mut [P::Compact] = &mut cast_slice_mut(spare)[..xs.len()];
    let (slots, ys) = (&mut *factors, &ys[..xs.len()]);
    kernel!(p.digits().lanes(), {
        for (slot, &y) in slots.iter_mut().zip(ys) {
            *slot = p.compact(y);
        }
    });
    p.mul_series(Series::new(xs, Factors::each(factors), &mut products[..xs.len()]));
}

//! One pass of radix 2 to 32, in place: a twiddle on each row, and a DFT down each column.
//!
//! A radix of `4 g` goes in two stages, each of which fits in 32 registers. One holds the twiddles and `g`
//! DFTs of length 4; the other holds the cheap products by powers of r and four DFTs of length `g`. The
//! inverse pass is the transpose of the forward one: the same stages in the other order, with the same
//! twiddles.
//!
//! Forward: lifted in, lifted out. Inverse: reduced in, reduced out.

use super::arithmetic::{Digits, Element, Product};
use super::dft;
use super::lanes::Lanes;
use super::prefetch::Prefetch;
use super::rows::{Column, Rows};
use super::twiddles::{BroadcastTable, broadcast};

type Item<P> = Element<<P as Product>::Digits>;

/// The factors `r^(k s)` that the three transforms leave out amount to this rotation of a leaf's inverse:
/// its row `i` holds coefficient `i - INVERSE_LAG`, cyclically.
const INVERSE_LAG: usize = 2;

/// Any pass but the last.
pub(crate) fn forward<P: Product>(
    p: P,
    mut rows: Rows,
    table: &BroadcastTable,
    mut prefetch: Prefetch,
) -> Prefetch {
    let d = p.digits();
    kernel!(d.lanes(), {
        for index in 0..rows.width() / (4 * P::Digits::LANES) {
            let column = rows.column::<Item<P>>(index);
            if column.count() == 2 {
                forward_twiddles::<P, 2>(p, column, table, &mut prefetch);
                continue;
            }
            forward_twiddles::<P, 4>(p, column, table, &mut prefetch);
            match column.count() {
                8 => forward_across::<_, 2, false>(d, column),
                16 => forward_across::<_, 4, false>(d, column),
                32 => forward_across::<_, 8, false>(d, column),
                radix => assert_eq!(radix, 4),
            }
        }
        prefetch
    })
}

/// The inverse of any pass but the last.
pub(crate) fn inverse<P: Product>(
    p: P,
    mut rows: Rows,
    table: &BroadcastTable,
    mut prefetch: Prefetch,
) -> Prefetch {
    let d = p.digits();
    kernel!(d.lanes(), {
        for index in 0..rows.width() / (4 * P::Digits::LANES) {
            let column = rows.column::<Item<P>>(index);
            match column.count() {
                2 => {
                    inverse_twiddles::<P, 2>(p, column, table, &mut prefetch);
                    continue;
                }
                8 => inverse_across::<_, 2, false>(d, column, false),
                16 => inverse_across::<_, 4, false>(d, column, false),
                32 => inverse_across::<_, 8, false>(d, column, false),
                radix => assert_eq!(radix, 4),
            }
            inverse_twiddles::<P, 4>(p, column, table, &mut prefetch);
        }
        prefetch
    })
}

/// The middle pass of a full run, 32 leaves of 32 elements in eight lanes, which also transposes each group of leaves.
pub(crate) fn forward_middle<P: Product>(
    p: P,
    run: &mut [u64],
    table: &BroadcastTable,
    mut prefetch: Prefetch,
) -> Prefetch {
    kernel!(p.digits().lanes(), {
        let mut rows = Rows::new(run, 32, 4 * 32);
        for index in 0..32 / P::Digits::LANES {
            forward_twiddles::<P, 4>(p, rows.column(index), table, &mut prefetch);
            forward_across::<_, 8, true>(p.digits(), rows.column(index));
        }
        prefetch
    })
}

/// The inverse of [`forward_middle`].
pub(crate) fn inverse_middle<P: Product>(
    p: P,
    run: &mut [u64],
    table: &BroadcastTable,
    mut prefetch: Prefetch,
) -> Prefetch {
    kernel!(p.digits().lanes(), {
        let mut rows = Rows::new(run, 32, 4 * 32);
        for index in 0..32 / P::Digits::LANES {
            inverse_across::<_, 8, true>(p.digits(), rows.column(index), false);
            inverse_twiddles::<P, 4>(p, rows.column(index), table, &mut prefetch);
        }
        prefetch
    })
}

/// Where element `j` of each leaf lies in a group of leaves that was transposed in place.
#[inline(always)]
fn slot<D: Digits, const GROUPS: usize>(j: usize) -> usize {
    j % D::LANES * (4 * GROUPS / D::LANES) + j / D::LANES
}

/// The last pass, of radix `4 * GROUPS`, from a transposed `group` of leaves, with a twiddle for each lane and row.
pub(crate) fn forward_leaf<P: Product, const GROUPS: usize>(
    p: P,
    group: &[Item<P>],
    values: &mut [Item<P>],
    table: &[P::Compact],
    mut prefetch: Prefetch,
) -> Prefetch {
    let d = p.digits();
    kernel!(d.lanes(), {
        let (column, group, table) =
            (Column::of(&mut values[..4 * GROUPS]), &group[..4 * GROUPS], &table[..4 * GROUPS]);
        for g in 0..GROUPS {
            let rows = column.group::<4>(g);
            prefetch.step(d, rows);
            let twiddled = inlined!(|t: usize| {
                let j = g + GROUPS * t;
                let x = p.mul_compact(group[slot::<P::Digits, GROUPS>(j)], &table[j]);
                if t == 0 && g == 0 { d.lift(x) } else { x }
            });
            dft::forward::<_, 4>(d, twiddled, inlined!(|j, y| rows.set(j, y)));
        }
        forward_across::<_, GROUPS, false>(d, column);
        prefetch
    })
}

/// The inverse of [`forward_leaf`], which overwrites `values`. In: within `Ranges::pointwise`.
pub(crate) fn inverse_leaf<P: Product, const GROUPS: usize>(
    p: P,
    group: &mut [Item<P>],
    values: &mut [Item<P>],
    table: &[P::Compact],
    mut prefetch: Prefetch,
) -> Prefetch {
    let d = p.digits();
    kernel!(d.lanes(), {
        let (column, group, table) =
            (Column::of(&mut values[..4 * GROUPS]), &mut group[..4 * GROUPS], &table[..4 * GROUPS]);
        inverse_across::<_, GROUPS, false>(d, column, GROUPS == 8 && P::WIDE_POINTWISE);
        for g in 0..GROUPS {
            let rows = column.group::<4>(g);
            prefetch.step(d, rows);
            let store = inlined!(|t: usize, y| {
                let j = (g + GROUPS * t).wrapping_sub(INVERSE_LAG) % (4 * GROUPS);
                group[slot::<P::Digits, GROUPS>(j)] = p.mul_compact(y, &table[j]);
            });
            dft::forward::<_, 4>(d, inlined!(|j| lifted_first(d, rows, j)), store);
        }
        prefetch
    })
}

/// Row `j`; the first is lifted, and with it every output of a DFT.
#[inline(always)]
fn lifted_first<D: Digits>(d: D, rows: Column<Element<D>>, j: usize) -> Element<D> {
    if j == 0 { d.lift(rows.get(j)) } else { rows.get(j) }
}

/// The twiddles, which are the same in every lane and column, then a DFT of length `N` on each group of rows.
#[inline(always)]
fn forward_twiddles<P: Product, const N: usize>(
    p: P,
    column: Column<Item<P>>,
    table: &BroadcastTable,
    prefetch: &mut Prefetch,
) {
    let (d, groups) = (p.digits(), column.count() / N);
    for g in 0..groups {
        let rows = column.group::<N>(g);
        prefetch.step(d, rows);
        let twiddled = inlined!(|t: usize| match (t, g) {
            // Row 0 has the twiddle 1. It is a term of every output, and meets no cheap product on the way.
            (0, 0) => d.lift(d.shift(rows.get(t), 0)),
            _ => p.mul(rows.get(t), &broadcast(p, table, g + groups * t)),
        });
        dft::forward::<_, N>(d, twiddled, inlined!(|j, y| rows.set(j, y)));
    }
}

#[inline(always)]
fn inverse_twiddles<P: Product, const N: usize>(
    p: P,
    column: Column<Item<P>>,
    table: &BroadcastTable,
    prefetch: &mut Prefetch,
) {
    let (d, groups) = (p.digits(), column.count() / N);
    for g in 0..groups {
        let rows = column.group::<N>(g);
        prefetch.step(d, rows);
        let store = inlined!(|t: usize, y| match (t, g) {
            (0, 0) => rows.set(t, d.shift(y, 0)),
            _ => rows.set(t, p.mul(y, &broadcast(p, table, g + groups * t))),
        });
        dft::forward::<_, N>(d, inlined!(|j| lifted_first(d, rows, j)), store);
    }
}

/// The cheap twiddles, then a DFT across the groups, whose outputs may be transposed if they are as many as the lanes.
#[inline(always)]
fn forward_across<D: Digits, const GROUPS: usize, const TRANSPOSE: bool>(d: D, column: Column<Element<D>>) {
    each!(j in [0, 1, 2, 3] => {
        let rows = column.span(GROUPS * j, GROUPS);
        let twisted = inlined!(|g: usize| d.twist(rows.get(g), 8 / GROUPS * g * j));
        if const { TRANSPOSE } {
            let mut ys = [[d.zero_digit(); 4]; 8];
            dft::forward::<D, GROUPS>(d, twisted, inlined!(|u: usize, y| ys[u] = y));
            each!(k in [0, 1, 2, 3] => d.lanes().transpose(inlined!(|u: usize| ys[u][k]), inlined!(|u, digits| rows.part(k).set(u, digits))));
        } else {
            dft::forward::<D, GROUPS>(d, twisted, inlined!(|u, y| rows.set(u, y)));
        }
    });
}

/// If the input is `wide`, groups 0 and 4 have half of their elements reduced, as groups 2 and 6 have anyway.
#[inline(always)]
fn inverse_across<D: Digits, const GROUPS: usize, const TRANSPOSE: bool>(
    d: D,
    column: Column<Element<D>>,
    wide: bool,
) {
    each!(j in [0, 1, 2, 3] => {
        let rows = column.span(GROUPS * j, GROUPS);
        let store = inlined!(|g: usize, y| {
            let e = 8 / GROUPS * g * j;
            rows.set(g, if wide && j % 2 == 1 { d.twist_reduced(y, e) } else { d.twist(y, e) });
        });
        if const { TRANSPOSE } {
            let mut ys = [[d.zero_digit(); 4]; 8];
            each!(k in [0, 2, 1, 3] => d.lanes().transpose(inlined!(|u| rows.part(k).get(u)), inlined!(|u: usize, digits| ys[u][k] = digits)));
            dft::forward::<D, GROUPS>(d, inlined!(|u: usize| ys[u]), store);
        } else {
            dft::forward::<D, GROUPS>(d, inlined!(|u| rows.get(u)), store);
        }
    });
}

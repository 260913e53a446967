//! One pass of radix 2 to 32, in place: a twiddle on each row, and a DFT down each column.
//!
//! The inverse pass is the transpose of the forward one, with the same twiddles.
//!
//! Forward: lifted in, lifted out. Inverse: reduced in, reduced out.

use super::arithmetic::{Digits, Element, Product};
use super::lanes::Lanes;
use super::prefetch::Prefetch;
use super::rows::{Column, Rows};
use super::stages;
use super::twiddles::{BroadcastTable, broadcast};

type Item<P> = Element<<P as Product>::Digits>;

/// The factors `r^(k s)` that the three transforms leave out amount to this rotation of a leaf's inverse:
/// its row `i` holds coefficient `i - INVERSE_LAG`, cyclically.
const INVERSE_LAG: usize = 2;

/// Evaluates `body` with the constant `RADIX` set to `radix`, which is one of `choices`.
macro_rules! with_radix {
    ($radix:expr, [$($choice:literal),*], $body:expr) => {
        match $radix {
            $($choice => {
                const RADIX: usize = $choice;
                $body
            })*
            radix => unreachable!("no such pass has radix {radix}"),
        }
    };
}

/// Any pass but the last. With `TRANSPOSE`, it also transposes each square of eight rows and eight lanes.
pub(crate) fn forward<P: Product, const TRANSPOSE: bool>(
    p: P,
    rows: Rows,
    table: &BroadcastTable,
    prefetch: Prefetch,
) -> Prefetch {
    if const { TRANSPOSE } {
        with_radix!(rows.count(), [8, 16, 32], forward_columns::<P, RADIX, true>(p, rows, table, prefetch))
    } else {
        with_radix!(
            rows.count(),
            [2, 4, 8, 16, 32],
            forward_columns::<P, RADIX, false>(p, rows, table, prefetch)
        )
    }
}

/// The inverse of [`forward`].
pub(crate) fn inverse<P: Product, const TRANSPOSE: bool>(
    p: P,
    rows: Rows,
    table: &BroadcastTable,
    prefetch: Prefetch,
) -> Prefetch {
    if const { TRANSPOSE } {
        with_radix!(rows.count(), [8, 16, 32], inverse_columns::<P, RADIX, true>(p, rows, table, prefetch))
    } else {
        with_radix!(
            rows.count(),
            [2, 4, 8, 16, 32],
            inverse_columns::<P, RADIX, false>(p, rows, table, prefetch)
        )
    }
}

fn forward_columns<P: Product, const RADIX: usize, const TRANSPOSE: bool>(
    p: P,
    mut rows: Rows,
    table: &BroadcastTable,
    mut prefetch: Prefetch,
) -> Prefetch {
    let d = p.digits();
    kernel!(d.lanes(), {
        fix_shape::<RADIX, TRANSPOSE>(&rows);
        for index in 0..rows.width() / (4 * P::Digits::LANES) {
            let column = rows.column::<Item<P>>(index).span(0, RADIX);
            // Row 0 has the twiddle 1. It is a term of every output, and meets no cheap product on the way.
            let load = inlined!(|row: usize| match row {
                0 => d.lift(d.shift(column.get(0), 0)),
                _ => p.mul(column.get(row), &broadcast(p, table, row)),
            });
            stages::forward::<_, RADIX, TRANSPOSE>(d, column, &mut prefetch, load);
        }
        prefetch
    })
}

fn inverse_columns<P: Product, const RADIX: usize, const TRANSPOSE: bool>(
    p: P,
    mut rows: Rows,
    table: &BroadcastTable,
    mut prefetch: Prefetch,
) -> Prefetch {
    let d = p.digits();
    kernel!(d.lanes(), {
        fix_shape::<RADIX, TRANSPOSE>(&rows);
        for index in 0..rows.width() / (4 * P::Digits::LANES) {
            let column = rows.column::<Item<P>>(index).span(0, RADIX);
            let store = inlined!(|row: usize, y| match row {
                0 => column.set(0, d.shift(y, 0)),
                _ => column.set(row, p.mul(y, &broadcast(p, table, row))),
            });
            stages::inverse::<_, RADIX, TRANSPOSE>(d, column, &mut prefetch, false, store);
        }
        prefetch
    })
}

/// The only pass of radix 32 that transposes is that of a full run, whose addresses this makes constants.
#[inline(always)]
fn fix_shape<const RADIX: usize, const TRANSPOSE: bool>(rows: &Rows) {
    assert!(!(TRANSPOSE && RADIX == 32) || (rows.width() == 4 * 32 && rows.stride() == 4 * 32));
}

/// Where element `j` of each leaf lies in a group of leaves that was transposed in place.
#[inline(always)]
fn slot<D: Digits, const LEAF: usize>(j: usize) -> usize {
    j % D::LANES * (LEAF / D::LANES) + j / D::LANES
}

/// The last pass, from a transposed `group` of leaves, with a twiddle for each lane and row.
pub(crate) fn forward_leaf<P: Product, const LEAF: usize>(
    p: P,
    group: &[Item<P>],
    values: &mut [Item<P>],
    table: &[P::Compact],
    mut prefetch: Prefetch,
) -> Prefetch {
    let d = p.digits();
    kernel!(d.lanes(), {
        let (column, group, table) = (Column::of(&mut values[..LEAF]), &group[..LEAF], &table[..LEAF]);
        let load = inlined!(|j: usize| {
            let x = p.mul_compact(group[slot::<P::Digits, LEAF>(j)], &table[j]);
            if j == 0 { d.lift(x) } else { x }
        });
        stages::forward::<_, LEAF, false>(d, column, &mut prefetch, load);
        prefetch
    })
}

/// The inverse of [`forward_leaf`], which overwrites `values`. In: within `Ranges::pointwise`.
pub(crate) fn inverse_leaf<P: Product, const LEAF: usize>(
    p: P,
    group: &mut [Item<P>],
    values: &mut [Item<P>],
    table: &[P::Compact],
    mut prefetch: Prefetch,
) -> Prefetch {
    let d = p.digits();
    kernel!(d.lanes(), {
        let (column, group, table) = (Column::of(&mut values[..LEAF]), &mut group[..LEAF], &table[..LEAF]);
        let store = inlined!(|row: usize, y| {
            let j = row.wrapping_sub(INVERSE_LAG) % LEAF;
            group[slot::<P::Digits, LEAF>(j)] = p.mul_compact(y, &table[j]);
        });
        stages::inverse::<_, LEAF, false>(d, column, &mut prefetch, P::WIDE_POINTWISE, store);
        prefetch
    })
}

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
pub(crate) const INVERSE_LAG: usize = 2;

/// `x` times the twiddle of `row`, which is the same in every lane and column. Row 0 is only reduced.
#[inline(always)]
fn twiddle<P: Product>(p: P, table: &BroadcastTable, x: Item<P>, row: usize, t: usize) -> Item<P> {
    if t == 0 && row == 0 { p.digits().shift(x, 0) } else { p.mul(x, &broadcast(p, table, row)) }
}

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
                forward_stage::<_, 2>(
                    d,
                    column,
                    &mut prefetch,
                    inlined!(|x, row, t| twiddle(p, table, x, row, t)),
                );
                continue;
            }
            forward_stage::<_, 4>(
                d,
                column,
                &mut prefetch,
                inlined!(|x, row, t| twiddle(p, table, x, row, t)),
            );
            match column.count() {
                8 => forward_across::<_, 2>(d, column),
                16 => forward_across::<_, 4>(d, column),
                32 => forward_across::<_, 8>(d, column),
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
                    inverse_stage::<_, 2>(
                        d,
                        column,
                        &mut prefetch,
                        inlined!(|x, row, t| twiddle(p, table, x, row, t)),
                    );
                    continue;
                }
                8 => inverse_across::<_, 2>(d, column, false),
                16 => inverse_across::<_, 4>(d, column, false),
                32 => inverse_across::<_, 8>(d, column, false),
                radix => assert_eq!(radix, 4),
            }
            inverse_stage::<_, 4>(
                d,
                column,
                &mut prefetch,
                inlined!(|x, row, t| twiddle(p, table, x, row, t)),
            );
        }
        prefetch
    })
}

/// The last pass, of radix `4 * GROUPS`, on one leaf in each lane, with a twiddle for each lane and row.
pub(crate) fn forward_leaf<P: Product, const GROUPS: usize>(
    p: P,
    leaf: &mut [Item<P>],
    table: &[P::Compact],
    mut prefetch: Prefetch,
) -> Prefetch {
    let d = p.digits();
    kernel!(d.lanes(), {
        let (column, table) = (Column::of(&mut leaf[..4 * GROUPS]), &table[..4 * GROUPS]);
        forward_stage::<_, 4>(d, column, &mut prefetch, inlined!(|x, row, _| p.mul_compact(x, &table[row])));
        forward_across::<_, GROUPS>(d, column);
        prefetch
    })
}

/// The inverse of the last pass. In: within `Ranges::pointwise`. Out: rotated by [`INVERSE_LAG`].
pub(crate) fn inverse_leaf<P: Product, const GROUPS: usize>(
    p: P,
    leaf: &mut [Item<P>],
    table: &[P::Compact],
    mut prefetch: Prefetch,
) -> Prefetch {
    let d = p.digits();
    kernel!(d.lanes(), {
        let (column, table) = (Column::of(&mut leaf[..4 * GROUPS]), &table[..4 * GROUPS]);
        inverse_across::<_, GROUPS>(d, column, GROUPS == 8 && P::WIDE_POINTWISE);
        inverse_stage::<_, 4>(
            d,
            column,
            &mut prefetch,
            inlined!(|x, row: usize, t| {
                let lagging = row.wrapping_sub(INVERSE_LAG);
                p.mul_compact(x, &table[if t == 0 { lagging % (4 * GROUPS) } else { lagging }])
            }),
        );
        prefetch
    })
}

/// The twiddles, then a DFT of length `N` on each group of rows `g + groups * t`.
/// `twiddle` takes an element, its row and its `t`.
#[inline(always)]
fn forward_stage<D: Digits, const N: usize>(
    d: D,
    column: Column<Element<D>>,
    prefetch: &mut Prefetch,
    twiddle: impl Fn(Element<D>, usize, usize) -> Element<D>,
) {
    let groups = column.count() / N;
    for g in 0..groups {
        let group = column.group::<N>(g);
        prefetch.step(d, group);
        dft::forward::<_, N>(
            d,
            #[inline(always)]
            |t| {
                let x = twiddle(group.get(t), g + groups * t, t);
                // Row 0 is a term of every output, and meets no cheap product on the way.
                if t == 0 && g == 0 { d.lift(x) } else { x }
            },
            #[inline(always)]
            |j, y| group.set(j, y),
        );
    }
}

#[inline(always)]
fn inverse_stage<D: Digits, const N: usize>(
    d: D,
    column: Column<Element<D>>,
    prefetch: &mut Prefetch,
    twiddle: impl Fn(Element<D>, usize, usize) -> Element<D>,
) {
    let groups = column.count() / N;
    for g in 0..groups {
        let group = column.group::<N>(g);
        prefetch.step(d, group);
        dft::forward::<_, N>(
            d,
            #[inline(always)]
            |j| if j == 0 { d.lift(group.get(j)) } else { group.get(j) },
            #[inline(always)]
            |t, y| group.set(t, twiddle(y, g + groups * t, t)),
        );
    }
}

/// The cheap twiddles, then a DFT across the groups.
#[inline(always)]
fn forward_across<D: Digits, const GROUPS: usize>(d: D, column: Column<Element<D>>) {
    each!(j in [0, 1, 2, 3] => {
        let rows = column.span(GROUPS * j, GROUPS);
        dft::forward::<D, GROUPS>(
            d,
            #[inline(always)]
            |g| d.twist(rows.get(g), 8 / GROUPS * g * j),
            #[inline(always)]
            |u, y| rows.set(u, y),
        );
    });
}

/// If the input is `wide`, groups 0 and 4 have half of their elements reduced, as groups 2 and 6 have anyway.
#[inline(always)]
fn inverse_across<D: Digits, const GROUPS: usize>(d: D, column: Column<Element<D>>, wide: bool) {
    each!(j in [0, 1, 2, 3] => {
        let rows = column.span(GROUPS * j, GROUPS);
        dft::forward::<D, GROUPS>(
            d,
            #[inline(always)]
            |u| rows.get(u),
            #[inline(always)]
            |g, y| {
                let e = 8 / GROUPS * g * j;
                rows.set(g, if wide && j % 2 == 1 { d.twist_reduced(y, e) } else { d.twist(y, e) });
            },
        );
    });
}

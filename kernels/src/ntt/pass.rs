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

/// The twiddles of a pass.
pub(crate) trait Twiddles<P: Product>: Copy {
    /// Whether this is the last pass, whose inverse takes pointwise products. Its radix is at least 8.
    const LAST: bool;
    /// `x` times the twiddle of `row`; `may_be_first` is false where that is known not to be row 0.
    fn apply(self, p: P, x: Item<P>, row: usize, may_be_first: bool) -> Item<P>;
}

/// The same in every lane and column. Row 0 has the twiddle 1, and is only reduced.
impl<P: Product> Twiddles<P> for &BroadcastTable {
    const LAST: bool = false;

    #[inline(always)]
    fn apply(self, p: P, x: Item<P>, row: usize, may_be_first: bool) -> Item<P> {
        if may_be_first && row == 0 { p.digits().shift(x, 0) } else { p.mul(x, &broadcast(p, self, row)) }
    }
}

/// A vector of twiddles for each row: row `i` takes entry `i - lag`, cyclically.
#[derive(Clone, Copy)]
pub(crate) struct PerLane<'a, C> {
    table: &'a [C],
    lag: usize,
}

impl<'a, C> PerLane<'a, C> {
    #[inline(always)]
    pub fn new(table: &'a [C], lag: usize) -> Self {
        assert!(table.len().is_power_of_two());
        Self { table, lag }
    }
}

impl<P: Product> Twiddles<P> for PerLane<'_, P::Compact> {
    const LAST: bool = true;

    #[inline(always)]
    fn apply(self, p: P, x: Item<P>, row: usize, _: bool) -> Item<P> {
        // SAFETY: the length is a power of two, so the mask keeps the index below it.
        p.mul_compact(x, unsafe {
            self.table.get_unchecked(row.wrapping_sub(self.lag) & (self.table.len() - 1))
        })
    }
}

pub(crate) fn forward<P: Product, T: Twiddles<P>>(
    p: P,
    mut rows: Rows,
    twiddles: T,
    mut prefetch: Prefetch,
) -> Prefetch {
    let d = p.digits();
    kernel!(d.lanes(), {
        for index in 0..rows.width() / (4 * P::Digits::LANES) {
            let column = rows.column::<Item<P>>(index);
            if !T::LAST && column.count() == 2 {
                forward_stage::<P, T, 2>(p, column, twiddles, &mut prefetch);
                continue;
            }
            forward_stage::<P, T, 4>(p, column, twiddles, &mut prefetch);
            match column.count() {
                8 => forward_across::<_, 2>(d, column),
                16 if !T::LAST => forward_across::<_, 4>(d, column),
                32 => forward_across::<_, 8>(d, column),
                radix => assert_eq!(radix, 4),
            }
        }
        prefetch
    })
}

pub(crate) fn inverse<P: Product, T: Twiddles<P>>(
    p: P,
    mut rows: Rows,
    twiddles: T,
    mut prefetch: Prefetch,
) -> Prefetch {
    let d = p.digits();
    kernel!(d.lanes(), {
        for index in 0..rows.width() / (4 * P::Digits::LANES) {
            let column = rows.column::<Item<P>>(index);
            if !T::LAST && column.count() == 2 {
                inverse_stage::<P, T, 2>(p, column, twiddles, &mut prefetch);
                continue;
            }
            match column.count() {
                8 => inverse_across::<_, 2>(d, column, false),
                16 if !T::LAST => inverse_across::<_, 4>(d, column, false),
                32 => inverse_across::<_, 8>(d, column, T::LAST && P::WIDE_POINTWISE),
                radix => assert_eq!(radix, 4),
            }
            inverse_stage::<P, T, 4>(p, column, twiddles, &mut prefetch);
        }
        prefetch
    })
}

/// The twiddles, then a DFT of length `N` on each group of rows `g + groups * t`.
#[inline(always)]
fn forward_stage<P: Product, T: Twiddles<P>, const N: usize>(
    p: P,
    column: Column<Item<P>>,
    twiddles: T,
    prefetch: &mut Prefetch,
) {
    let (d, groups) = (p.digits(), column.count() / N);
    for g in 0..groups {
        let group = column.group::<N>(g);
        prefetch.step(d, group);
        dft::forward::<_, N>(
            d,
            #[inline(always)]
            |t| {
                let x = twiddles.apply(p, group.get(t), g + groups * t, t == 0);
                // Row 0 is a term of every output, and meets no cheap product on the way.
                if t == 0 && g == 0 { d.lift(x) } else { x }
            },
            #[inline(always)]
            |j, y| group.set(j, y),
        );
    }
}

#[inline(always)]
fn inverse_stage<P: Product, T: Twiddles<P>, const N: usize>(
    p: P,
    column: Column<Item<P>>,
    twiddles: T,
    prefetch: &mut Prefetch,
) {
    let (d, groups) = (p.digits(), column.count() / N);
    for g in 0..groups {
        let group = column.group::<N>(g);
        prefetch.step(d, group);
        dft::forward::<_, N>(
            d,
            #[inline(always)]
            |j| if j == 0 { d.lift(group.get(j)) } else { group.get(j) },
            #[inline(always)]
            |t, y| group.set(t, twiddles.apply(p, y, g + groups * t, t == 0)),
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

//! The DFT of length 2 to 32 down one column, in stages that each fit in the registers.
//!
//! A radix of `4 g` goes in two stages. One holds the caller's twiddles and `g` DFTs of length 4; the other
//! holds the cheap products by powers of r and four DFTs of length `g`. Frequency `j + 4 u` lands in row
//! `g j + u`. The inverse is the transpose: the same stages in the other order.
//!
//! With `TRANSPOSE`, which needs eight lanes, each square of eight rows of frequencies is held transposed.

use super::arithmetic::{Digits, Element};
use super::dft;
use super::lanes::Lanes;
use super::prefetch::Prefetch;
use super::rows::Column;

/// Whether one stage does all. AVX-512 has the registers for radix 8.
const fn is_single<D: Digits>(radix: usize) -> bool {
    radix <= 4 || (radix == 8 && D::LANES == 8)
}

/// The row of frequency `k`.
const fn row_of(radix: usize, k: usize) -> usize {
    radix.div_ceil(4) * (k % 4) + k / 4
}

/// Fills `column` with the DFT of the rows that `load` gives, which may read that same row of `column`.
/// In: reduced, and row 0 lifted. Out: lifted.
#[inline(always)]
pub(crate) fn forward<D: Digits, const RADIX: usize, const TRANSPOSE: bool>(
    d: D,
    column: Column<Element<D>>,
    prefetch: &mut Prefetch,
    load: impl Fn(usize) -> Element<D>,
) {
    let mut output = Frequencies::<D, TRANSPOSE>::new(d, column);
    if const { is_single::<D>(RADIX) } {
        prefetch.step(d, column);
        dft::forward::<D, RADIX>(d, load, inlined!(|k, y| output.set(row_of(RADIX, k), y)));
        output.finish(RADIX);
        return;
    }
    let groups = RADIX / 4;
    for g in 0..groups {
        let rows = column.group::<4>(g);
        prefetch.step(d, rows);
        dft::forward::<D, 4>(d, inlined!(|t: usize| load(g + groups * t)), inlined!(|j, y| rows.set(j, y)));
    }
    each!(j in [0, 1, 2, 3] => {
        let twisted = inlined!(|g: usize| d.twist(column.get(groups * j + g), 8 / groups * g * j));
        across::<D, RADIX>(d, twisted, inlined!(|u: usize, y| output.set(groups * j + u, y)));
        output.finish(groups * (j + 1));
    });
}

/// Overwrites `column`, and hands each row of the result to `store`, which may write that same row of `column`.
/// In: reduced, or within `Ranges::pointwise` if `wide`. Out: lifted.
#[inline(always)]
pub(crate) fn inverse<D: Digits, const RADIX: usize, const TRANSPOSE: bool>(
    d: D,
    column: Column<Element<D>>,
    prefetch: &mut Prefetch,
    wide: bool,
    mut store: impl FnMut(usize, Element<D>),
) {
    // To lift the first term of a DFT lifts every output.
    let lift_first = inlined!(|k: usize, x| if k == 0 { d.lift(x) } else { x });
    let mut input = Frequencies::<D, TRANSPOSE>::new(d, column);
    if const { is_single::<D>(RADIX) } {
        prefetch.step(d, column);
        input.start(0);
        dft::forward::<D, RADIX>(d, inlined!(|k| lift_first(k, input.get(row_of(RADIX, k)))), store);
        return;
    }
    let groups = RADIX / 4;
    each!(j in [0, 1, 2, 3] => {
        input.start(groups * j);
        // Groups 0 and 4 of a wide input have half of their elements reduced, as groups 2 and 6 have anyway.
        let twist = inlined!(|g: usize, y| {
            let e = 8 / groups * g * j;
            let reduce = wide && RADIX == 32 && j % 2 == 1;
            column.set(groups * j + g, if reduce { d.twist_reduced(y, e) } else { d.twist(y, e) });
        });
        across::<D, RADIX>(d, inlined!(|u: usize| input.get(groups * j + u)), twist);
    });
    for g in 0..groups {
        let rows = column.group::<4>(g);
        prefetch.step(d, rows);
        let load = inlined!(|j| lift_first(j, rows.get(j)));
        dft::forward::<D, 4>(d, load, inlined!(|t: usize, y| store(g + groups * t, y)));
    }
}

/// The DFT of length `RADIX / 4`.
#[inline(always)]
fn across<D: Digits, const RADIX: usize>(
    d: D,
    load: impl Fn(usize) -> Element<D>,
    store: impl FnMut(usize, Element<D>),
) {
    if const { RADIX == 8 } {
        dft::forward::<D, 2>(d, load, store)
    } else if const { RADIX == 16 } {
        dft::forward::<D, 4>(d, load, store)
    } else {
        dft::forward::<D, 8>(d, load, store)
    }
}

/// The rows of frequencies: in the column, or with `TRANSPOSE` by way of a square in registers.
struct Frequencies<'a, D: Digits, const TRANSPOSE: bool> {
    d: D,
    column: Column<'a, Element<D>>,
    square: [Element<D>; 8],
}

impl<'a, D: Digits, const TRANSPOSE: bool> Frequencies<'a, D, TRANSPOSE> {
    #[inline(always)]
    fn new(d: D, column: Column<'a, Element<D>>) -> Self {
        Self { d, column, square: [[d.zero_digit(); 4]; 8] }
    }

    /// The rows from `first` are about to be read.
    #[inline(always)]
    fn start(&mut self, first: usize) {
        if const { TRANSPOSE } && first.is_multiple_of(8) {
            let rows = self.column.span(first, 8);
            each!(k in [0, 2, 1, 3] => self.d.lanes().transpose(
                inlined!(|u| rows.part(k).get(u)),
                inlined!(|u: usize, digits| self.square[u][k] = digits),
            ));
        }
    }

    #[inline(always)]
    fn get(&self, row: usize) -> Element<D> {
        if const { TRANSPOSE } { self.square[row % 8] } else { self.column.get(row) }
    }

    #[inline(always)]
    fn set(&mut self, row: usize, y: Element<D>) {
        if const { TRANSPOSE } { self.square[row % 8] = self.d.fence(y) } else { self.column.set(row, y) }
    }

    /// The rows below `end` have been set.
    #[inline(always)]
    fn finish(&self, end: usize) {
        if const { TRANSPOSE } && end.is_multiple_of(8) {
            let rows = self.column.span(end - 8, 8);
            each!(k in [0, 1, 2, 3] => self.d.lanes().transpose(
                inlined!(|u: usize| self.square[u][k]),
                inlined!(|u, digits| rows.part(k).set(u, digits)),
            ));
        }
    }
}

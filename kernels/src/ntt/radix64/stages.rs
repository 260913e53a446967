//! DFTs of length up to 8 beside products, ordered so that no register is spilled and the multiplier never idles.
//!
//! Eight elements fill all 32 registers, and a product needs half of them, so at most three elements may wait
//! during one. Stores and additions are free only between products, so each order here spreads them out.

use crate::ntt::arithmetic::{Digits, Element};
use crate::ntt::dft::{self, butterfly};
use crate::ntt::rows::Column;

/// A DFT of length 4 whose terms are known, but whose sums wait until they can run beside other products: right
/// behind their own they would only fill the CPU's queue.
#[derive(Clone, Copy)]
struct Quad<D: Digits>([Element<D>; 4]);

impl<D: Digits> Quad<D> {
    /// Takes the terms from `load`, and after each of the first three calls `between` with 0, 1 and 2.
    #[inline(always)]
    pub fn gather(d: D, load: impl Fn(usize) -> Element<D>, mut between: impl FnMut(usize)) -> Self {
        let [x0, x2, x1] = each!(step in [0, 1, 2] => {
            let x = load([0, 2, 1][step]);
            between(step);
            x
        });
        let [sum, difference] = butterfly(d, x0, x2, 0);
        Self([d.fence(sum), x1, d.fence(difference), load(3)])
    }

    /// Step 0 gives `store` the outputs 0 and 2, step 1 output 1, and step 2 output 3.
    #[inline(always)]
    pub fn step(&mut self, d: D, step: usize, mut store: impl FnMut(usize, Element<D>)) {
        let [sum, x1, difference, x3] = self.0;
        if step == 0 {
            let [odd_sum, odd_difference] = butterfly(d, x1, x3, 0);
            self.0[3] = d.fence(odd_difference);
            let pair = butterfly(d, sum, odd_sum, 0);
            each!(i in [0, 1] => store(2 * i, pair[i]));
        } else if step == 1 {
            let pair = butterfly(d, difference, x3, 2);
            self.0[3] = d.fence(pair[1]);
            store(1, pair[0]);
        } else {
            store(3, x3);
        }
    }
}

/// The two halves of a DFT of length 8. That of the even terms goes to the first four rows of `column`, each after
/// `load` has been asked for that row; that of the odd terms is returned.
#[inline(always)]
fn halves<D: Digits>(
    d: D,
    column: Column<Element<D>>,
    load: impl Fn(usize) -> Element<D>,
    between: impl FnMut(usize),
) -> Quad<D> {
    let mut even = Quad::gather(d, inlined!(|t: usize| load(2 * t)), between);
    let park = inlined!(|step| even.step(d, step, inlined!(|k, y| column.set(k, y))));
    Quad::gather(d, inlined!(|t: usize| load(2 * t + 1)), park)
}

/// DFTs of length `N` in place, down one column after another, of terms that each take a product. A column is
/// written between the products of the next.
pub(super) struct Pipeline<'a, D: Digits, const N: usize> {
    d: D,
    column: Option<Column<'a, Element<D>>>,
    /// That column's DFT, or for `N = 8` its odd half.
    quad: Quad<D>,
}

impl<'a, D: Digits, const N: usize> Pipeline<'a, D, N> {
    #[inline(always)]
    pub fn new(d: D) -> Self {
        Self { d, column: None, quad: Quad([[d.zero_digit(); 4]; 4]) }
    }

    /// `load` may read the row of `column` that it is asked for.
    #[inline(always)]
    pub fn push(&mut self, column: Column<'a, Element<D>>, load: impl Fn(usize) -> Element<D>) {
        let d = self.d;
        if const { N < 4 } {
            return dft::forward::<D, N>(d, load, inlined!(|k, y| column.set(k, y)));
        }
        let between = inlined!(|step| self.step(step));
        self.quad =
            if const { N == 4 } { Quad::gather(d, load, between) } else { halves(d, column, load, between) };
        self.column = Some(column);
    }

    /// Writes the last column.
    #[inline(always)]
    pub fn finish(&mut self) {
        each!(step in [0, 1, 2] => self.step(step));
        self.column = None;
    }

    #[inline(always)]
    fn step(&mut self, step: usize) {
        let Some(column) = self.column else { return };
        let (d, column) = (self.d, column.span(0, N));
        self.quad.step(
            d,
            step,
            inlined!(|k: usize, y| {
                if const { N == 4 } {
                    return column.set(k, y);
                }
                let pair = butterfly(d, column.get(k), y, k);
                each!(i in [0, 1] => column.set(k + 4 * i, pair[i]));
            }),
        );
    }
}

/// The DFT of length `N` in place, with `product` applied to each output. `first` is applied to row 0.
///
/// For `N = 8` the even outputs come first, and the rows are read again for the odd ones just before they are lost.
#[inline(always)]
pub(super) fn before_products<D: Digits, const N: usize>(
    d: D,
    column: Column<Element<D>>,
    first: impl Fn(Element<D>) -> Element<D>,
    product: impl Fn(usize, Element<D>) -> Element<D>,
) {
    let load = inlined!(|row: usize| if row == 0 { first(column.get(0)) } else { column.get(row) });
    if const { N < 8 } {
        return dft::forward::<D, N>(d, load, inlined!(|k, y| column.set(k, product(k, y))));
    }
    let difference = inlined!(|row: usize| d.fence(d.sub(load(row), load(row + 4))));
    let mut differences = [[d.zero_digit(); 4]; 2];
    let store = inlined!(|k: usize, y| {
        let y = product(2 * k, y);
        if k < 2 {
            differences[k] = difference(2 * k);
        }
        column.set(2 * k, y);
    });
    dft::forward::<D, 4>(d, inlined!(|row: usize| d.add(load(row), load(row + 4))), store);
    let load = inlined!(|row: usize| d
        .rotate(if row.is_multiple_of(2) { differences[row / 2] } else { difference(row) }, row));
    dft::forward::<D, 4>(d, load, inlined!(|k: usize, y| column.set(2 * k + 1, product(2 * k + 1, y))));
}

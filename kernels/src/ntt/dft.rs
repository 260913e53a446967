//! The DFTs whose roots are powers of R, and which therefore only add and subtract.

use super::arithmetic::{Digits, Element};

/// `x + y R^s` and `x - y R^s`.
#[inline(always)]
pub(crate) fn butterfly<D: Digits>(d: D, x: Element<D>, y: Element<D>, s: usize) -> [Element<D>; 2] {
    let y = d.rotate(y, s);
    [d.add(x, y), d.sub(x, y)]
}

/// The DFT of length `N`, which is 2, 4 or 8, with root `R^(8/N)`. Digits grow `N` times. Every input is
/// loaded before any output is stored.
#[inline(always)]
pub(crate) fn forward<D: Digits, const N: usize>(
    d: D,
    load: impl Fn(usize) -> Element<D>,
    mut store: impl FnMut(usize, Element<D>),
) {
    let [even, odd] = each!(parity in [0, 1] => {
        if const { N == 2 } {
            [load(parity); 4]
        } else if const { N == 4 } {
            let [sum, difference] = butterfly(d, load(parity), load(parity + 2), 0);
            [sum, difference, sum, difference]
        } else {
            let pairs = each!(t in [0, 2] => butterfly(d, load(parity + t), load(parity + t + 4), 0));
            let [first, second] = each!(k in [0, 1] => butterfly(d, pairs[0][k], pairs[1][k], 2 * k));
            [first[0], second[0], first[1], second[1]]
        }
    });
    macro_rules! finish {
        ($($k:literal),*) => {$(
            if const { $k < N / 2 } {
                let [sum, difference] = butterfly(d, even[$k], odd[$k], 8 / N * $k);
                store($k, sum);
                store($k + N / 2, difference);
            }
        )*};
    }
    finish!(0, 2, 1, 3);
}

/// The DFT of length 8 for a `store` that needs registers of its own, and does not change what `load` reads. The
/// even outputs come first, and every input is loaded again for the odd ones.
#[inline(always)]
pub(crate) fn in_halves<D: Digits>(
    d: D,
    load: impl Fn(usize) -> Element<D>,
    mut store: impl FnMut(usize, Element<D>),
) {
    each!(parity in [0, 1] => {
        let fold = inlined!(|j: usize| d.rotate(butterfly(d, load(j), load(j + 4), 0)[parity], parity * j));
        forward::<D, 4>(d, fold, inlined!(|k: usize, y| store(2 * k + parity, y)));
    });
}

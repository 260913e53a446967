//! The inverse top pass on one column: from the first 16 to 32 values of a polynomial in y, whose degree is
//! lower than their number, to 32 times its coefficients.
//!
//! Write the coefficients as `c[j + 8 t]`. Each full group of eight rows gives the residue modulo its own
//! `y^8 - r^(8 e)`. In the partial group, the residue's entries past the known values follow from the other
//! groups, as the coefficients above them are zero; van der Hoeven's truncated inverse gives the rest.

use super::arithmetic::{Digits, Element};
use super::dft::{self, butterfly};
use super::layout::{BIT_REVERSED, GROUP_TWIST, TOP_RADIX};

/// In: `count` reduced values. Out: `count` coefficients, lifted, and maybe some beyond.
#[inline(always)]
pub(crate) fn interpolate<D: Digits>(
    d: D,
    count: usize,
    load: impl Fn(usize) -> Element<D>,
    residues: &mut [Element<D>; TOP_RADIX],
    mut store: impl FnMut(usize, Element<D>),
) {
    // Where words have little room, even what needs no twist is shifted before it is added up further.
    let crowded = d.field().radix_64;
    let value = inlined!(|x| if crowded { d.twist_reduced(x, 0) } else { x });
    each!(group in [0, 1, 2, 3] => if group < 2 || 8 * group + 8 <= count {
        let term = inlined!(|k: usize| {
            let x = load(8 * group + BIT_REVERSED[k]);
            if k == 0 && group < 3 { d.lift(x) } else { x }
        });
        dft::in_halves(d, term, inlined!(|negated: usize, y| {
            let j = (8 - negated) % 8;
            residues[8 * group + j] = d.fence(if group < 3 { d.shift(y, twist(group, j) % 4) } else { value(y) });
        }));
    });

    let known = count % 8;
    if count < 24 {
        // This group works at twice the scale of the others, which saves halving its tail.
        if known > 0 {
            each!(j in [0, 1, 2, 3, 4, 5, 6, 7] => {
                residues[16 + j] = if j < known {
                    value(d.add(load(16 + j), load(16 + j)))
                } else {
                    let [sum, difference] = halves(d, residues, j);
                    d.twist_reduced(d.sub(sum, difference), 2 * j)
                };
            });
            solve_eight(d, &mut residues[16..24], known);
        }
        each!(j in [0, 1, 2, 3, 4, 5, 6, 7] => {
            let [sum, difference] = halves(d, residues, j);
            if j < known {
                let rest = d.lift(d.add(d.twist_reduced(residues[16 + j], twist(2, j)), difference));
                store(j, d.add(rest, sum));
                store(j + 16, d.sub(rest, sum));
            } else {
                store(j, d.lift(d.add(sum, sum)));
            }
            store(j + 8, d.lift(d.add(difference, difference)));
        });
    } else {
        if known > 0 {
            each!(j in [0, 1, 2, 3, 4, 5, 6, 7] => {
                residues[24 + j] = if j < known {
                    value(load(24 + j))
                } else {
                    d.twist_reduced(d.add(halves(d, residues, j)[1], residue(d, residues, 2, j)), 0)
                };
            });
            solve_eight(d, &mut residues[24..], known);
        }
        each!(j in [0, 1, 2, 3, 4, 5, 6, 7] => {
            let [sum, difference] = halves(d, residues, j);
            let last = if count == TOP_RADIX {
                residues[24 + j]
            } else if j < known {
                d.twist_reduced(residues[24 + j], 0)
            } else {
                d.add(difference, residue(d, residues, 2, j))
            };
            let [even, odd] = butterfly(d, d.lift(last), residue(d, residues, 2, j), 0);
            store(j, d.add(even, sum));
            store(j + 8, d.add(odd, difference));
            store(j + 16, d.sub(even, sum));
            if 24 + j < count {
                store(j + 24, d.sub(odd, difference));
            }
        });
    }
}

/// The power of the root of order 32 that undoes the twist of entry `j` of a group.
const fn twist(group: usize, j: usize) -> usize {
    (32 - GROUP_TWIST[group] * j) % 32
}

/// Entry `j` of a full group's residue. Its power of R is applied only now, where the signs fold into a sum.
#[inline(always)]
fn residue<D: Digits>(d: D, residues: &[Element<D>; TOP_RADIX], group: usize, j: usize) -> Element<D> {
    d.rotate(residues[8 * group + j], twist(group, j) / 4)
}

/// `16 (c[j] - c[j+16])` and `16 (c[j+8] - c[j+24])`, from the residues modulo `y^8 -+ sqrt(-1)`.
#[inline(always)]
fn halves<D: Digits>(d: D, residues: &[Element<D>; TOP_RADIX], j: usize) -> [Element<D>; 2] {
    let [sum, difference] = butterfly(d, residue(d, residues, 0, j), residue(d, residues, 1, j), 0);
    [sum, d.rotate(difference, 6)]
}

/// The truncated inverse DFT of length 8. In: `known` values in bit-reversed order, then 8 times the
/// remaining coefficients. Out: 8 times the first `known` coefficients, each a sum of at most 12 values
/// and 7 reduced elements.
#[inline(always)]
fn solve_eight<D: Digits>(d: D, x: &mut [Element<D>], known: usize) {
    solve::<D, 4>(
        d,
        x,
        known,
        #[inline(always)]
        |x, known| {
            solve::<D, 2>(
                d,
                x,
                known,
                #[inline(always)]
                |x, known| solve::<D, 1>(d, x, known, |_, _| {}),
            )
        },
    );
}

/// One level of [`solve_eight`], of length `2 * HALF`; `inner` is the level below.
#[inline(always)]
fn solve<D: Digits, const HALF: usize>(
    d: D,
    x: &mut [Element<D>],
    known: usize,
    inner: impl Fn(&mut [Element<D>], usize),
) {
    let (low, high) = x[..2 * HALF].split_at_mut(HALF);
    if known < HALF {
        // Only even frequencies are known. Doubling them matches the scale of the folded tail.
        each!(j in [0, 1, 2, 3] => if j < HALF { low[j] = d.add(low[j], if j < known { low[j] } else { high[j] }) });
    }
    if known > 0 {
        inner(low, known.min(HALF));
    }
    if known < HALF {
        each!(j in [0, 1, 2] => if j < known { low[j] = d.sub(low[j], high[j]) });
        return;
    }
    let known = known - HALF;
    each!(j in [0, 1, 2, 3] => if j < HALF && j >= known {
        let odd = d.sub(low[j], high[j]);
        low[j] = d.add(low[j], odd);
        if known > 0 {
            high[j] = if HALF == 4 { d.twist_reduced(odd, 4 * j) } else { d.rotate(odd, 4 / HALF * j) };
        }
    });
    if known > 0 {
        inner(high, known);
    }
    each!(j in [0, 1, 2, 3] => if j < HALF && j < known {
        [low[j], high[j]] = butterfly(d, low[j], high[j], 8 - 4 / HALF * j);
    });
}

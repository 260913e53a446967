//! The inverse top pass on a strip of columns: from the first 16 to 32 values of a polynomial in y, whose degree is
//! lower than their number, to 32 times its coefficients.
//!
//! Write the coefficients as `c[j + 8 t]`. Each full group of eight rows gives the residue modulo its own
//! `y^8 - r^(8 e)`. In the partial group, the residue's entries past the known values follow from the other
//! groups, as the coefficients above them are zero; van der Hoeven's truncated inverse gives the rest.

use super::arithmetic::{Digits, Element};
use super::dft::{self, butterfly};
use super::lanes::Lanes;
use super::layout::{BIT_REVERSED, GROUP_TWIST, STRIP, TOP_RADIX};

/// In: a strip of reduced values at the start of each of `rows`. Out: as many rows of `tile`, which has room for 32,
/// hold the coefficients, lifted.
pub(crate) fn interpolate<D: Digits>(d: D, rows: &[&[Element<D>]], tile: &mut [Element<D>]) {
    let (vectors, mut tile) = (STRIP / D::LANES, &mut tile[..TOP_RADIX * STRIP / D::LANES]);
    let mut groups = [(); 4].map(|()| tile.split_off_mut(..8 * vectors).expect("it has four groups"));
    let (full, partial) = rows.as_chunks();
    for (group, (rows, residue)) in full.iter().zip(&mut groups).enumerate() {
        [residues::<D, 0>, residues::<D, 1>, residues::<D, 2>, residues::<D, 3>][group](d, rows, residue);
    }
    if full.len() == 2 {
        if !partial.is_empty() {
            solve_partial::<D, 2>(d, partial, &mut groups);
        }
        join_three(d, partial.len() * vectors, &mut groups);
    } else {
        if !partial.is_empty() {
            solve_partial::<D, 3>(d, partial, &mut groups);
        }
        join_four(d, (rows.len() - 24) * vectors, &mut groups);
    }
}

/// The four groups of eight rows of a tile.
type Groups<'a, D> = [&'a mut [Element<D>]; 4];

/// The power of the root of order 32 that undoes the twist of entry `j` of a group.
const fn twist(group: usize, j: usize) -> usize {
    (32 - GROUP_TWIST[group] * j) % 32
}

/// Where words have little room, even what needs no twist is shifted before it is added up further.
#[inline(always)]
fn eased<D: Digits>(d: D, x: Element<D>) -> Element<D> {
    if d.field().radix_64 { d.twist_reduced(x, 0) } else { x }
}

/// The eight entries of a full group's residue.
fn residues<D: Digits, const GROUP: usize>(d: D, rows: &[&[Element<D>]; 8], entries: &mut [Element<D>]) {
    kernel!(d.lanes(), {
        let vectors = STRIP / D::LANES;
        let rows = each!(k in [0, 1, 2, 3, 4, 5, 6, 7] => &rows[BIT_REVERSED[k]][..vectors]);
        let entries = &mut entries[..8 * vectors];
        for vector in 0..vectors {
            let term = inlined!(|k: usize| if k == 0 && GROUP < 3 {
                d.lift(rows[k][vector])
            } else {
                rows[k][vector]
            });
            let store = inlined!(|negated: usize, y| {
                let (j, e) = ((8 - negated) % 8, twist(GROUP, (8 - negated) % 8));
                let y = if GROUP < 3 { d.rotate(d.shift(y, e % 4), e / 4) } else { eased(d, y) };
                entries[j * vectors + vector] = d.fence(y);
            });
            dft::in_halves(d, term, store);
        }
    })
}

/// `16 (c[j] - c[j+16])` and `16 (c[j+8] - c[j+24])`, from entry j of the residues modulo `y^8 -+ sqrt(-1)`.
#[inline(always)]
fn halves<D: Digits>(d: D, first: Element<D>, second: Element<D>) -> [Element<D>; 2] {
    let [sum, difference] = butterfly(d, first, second, 0);
    [sum, d.rotate(difference, 6)]
}

/// As many entries of the residue of group `GROUP` as it has `rows`. Group 2 works at twice the scale of the others,
/// which saves halving its tail.
fn solve_partial<D: Digits, const GROUP: usize>(d: D, rows: &[&[Element<D>]], groups: &mut Groups<D>) {
    kernel!(d.lanes(), {
        let (vectors, known, mut x) = (STRIP / D::LANES, rows.len(), [[d.zero_digit(); 4]; 8]);
        let groups = groups.each_mut().map(|group| &mut group[..8 * vectors]);
        for vector in 0..vectors {
            each!(j in [0, 1, 2, 3, 4, 5, 6, 7] => x[j] = if j < known {
                let value = rows[j][vector];
                eased(d, if GROUP == 2 { d.add(value, value) } else { value })
            } else {
                let index = j * vectors + vector;
                let [sum, difference] = halves(d, groups[0][index], groups[1][index]);
                if GROUP == 2 {
                    d.twist_reduced(d.sub(sum, difference), 2 * j)
                } else {
                    d.twist_reduced(d.add(difference, groups[2][index]), 0)
                }
            });
            solve_eight(d, &mut x, known);
            each!(j in [0, 1, 2, 3, 4, 5, 6] => if j < known {
                groups[GROUP][j * vectors + vector] = d.twist_reduced(x[j], twist(GROUP, j));
            });
        }
    })
}

/// From the residues of two groups, and the first `known` items of the third, to coefficients.
fn join_three<D: Digits>(d: D, known: usize, groups: &mut Groups<D>) {
    kernel!(d.lanes(), {
        let [a, b, c, _] = groups.each_mut().map(|group| &mut group[..8 * STRIP / D::LANES]);
        for index in 0..8 * STRIP / D::LANES {
            let [sum, difference] = halves(d, a[index], b[index]);
            if index < known {
                [a[index], c[index]] = butterfly(d, d.lift(d.add(c[index], difference)), sum, 0);
            } else {
                a[index] = d.lift(d.add(sum, sum));
            }
            b[index] = d.lift(d.add(difference, difference));
        }
    })
}

/// The same for three groups, and the first `known` items of the fourth.
fn join_four<D: Digits>(d: D, known: usize, groups: &mut Groups<D>) {
    kernel!(d.lanes(), {
        let [a, b, c, last] = groups.each_mut().map(|group| &mut group[..8 * STRIP / D::LANES]);
        for index in 0..8 * STRIP / D::LANES {
            let [sum, difference] = halves(d, a[index], b[index]);
            if index < known {
                let [even, odd] = butterfly(d, d.lift(last[index]), c[index], 0);
                [a[index], c[index]] = butterfly(d, even, sum, 0);
                [b[index], last[index]] = butterfly(d, odd, difference, 0);
            } else {
                let odd = d.lift(difference);
                [a[index], c[index]] = butterfly(d, d.add(odd, d.add(c[index], c[index])), sum, 0);
                b[index] = d.add(odd, difference);
            }
        }
    })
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

//! One pass of radix 2 to 64, in place: a twiddle on each row, and a DFT down each column.
//!
//! Up to radix 8 there is one stage. A radix of `f g` has two: the twiddles with `g` DFTs of length `f`, and the
//! powers of r with `f` DFTs of length `g`. Frequency `k + f u` lands in row `g k + u`. The inverse is the transpose.
//!
//! | radix | forward: the lift in, and out | inverse: in, and out |
//! |---|---|---|
//! | 2, 4 | medium, medium | reduced, reduced |
//! | 8, 16 | small, medium | tight, reduced |
//! | 32, 64 | medium, small | reduced, tight |
//!
//! A row has at most one pass of radix 16 or less, and its leaves are like those of the last line.

use super::roots::{between, lift_earlier};
use super::stages::{Pipeline, before_products};
use super::twiddles::{Twiddle, broadcast, expand_all};
use super::{apart, first_stage};
use crate::ntt::arithmetic::{Digits, Element, Product};
use crate::ntt::dft;
use crate::ntt::field::Lift;
use crate::ntt::lanes::Lanes;
use crate::ntt::rows::{Column, Rows};
use crate::ntt::{Angle, Direction, PassTwiddles};

type Item<P> = Element<<P as Product>::Digits>;

/// The columns that go through one stage before they go through the other. With 64 rows they take 128 KiB.
const STRIP: usize = 64;

/// Runs `body` for each `k < F`, unless the pass has one stage. Code for the others is never even generated.
macro_rules! for_each_frequency {
    ($k:ident < $first:ident, $groups:ident, $body:block) => {
        if const { $groups > 1 } {
            each!($k in [0, 1, 2, 3] => $body);
            if const { $first == 8 } {
                each!($k in [4, 5, 6, 7] => $body);
            }
        }
    };
}

/// A pass above the runs, over `rows`, which lie beyond the L2 cache if `distant`.
pub(crate) fn upper_pass<P: Product>(
    p: P,
    direction: Direction,
    rows: Rows,
    twiddles: &PassTwiddles,
    distant: bool,
) {
    let mut table = [Twiddle::ZERO; 64];
    let table = &mut table[..rows.count().max(8)];
    expand_all(p, bytemuck::cast_slice(&twiddles.table), table);
    pass(p, direction, rows, table, twiddles.angle, distant);
}

/// A pass whose twiddles are the powers of the root at `angle`.
pub(crate) fn pass<P: Product>(
    p: P,
    direction: Direction,
    rows: Rows,
    table: &[Twiddle],
    angle: Angle,
    distant: bool,
) {
    macro_rules! by_radix {
        ($($radix:literal),*) => {
            match (rows.count(), direction) {
                (2, _) if angle << 6 == 0 => halve(p.digits(), direction, rows, (angle >> 58) as usize),
                $(
                    ($radix, Direction::Forward) => forward::<P, $radix, { first_stage($radix) }, { $radix / first_stage($radix) }>(p, rows, (table, angle), distant),
                    ($radix, Direction::Inverse) => inverse::<P, $radix, { first_stage($radix) }, { $radix / first_stage($radix) }>(p, rows, (table, angle), distant),
                )*
                (radix, _) => unreachable!("no pass has radix {radix}"),
            }
        };
    }
    by_radix!(2, 4, 8, 16, 32, 64)
}

/// A pass of radix 2 whose twiddle is `r^e`, as that of a whole row is. Forward, it takes a small lift.
fn halve<D: Digits>(d: D, direction: Direction, mut rows: Rows, e: usize) {
    kernel!(d.lanes(), {
        let constants = each!(part in [0, 1, 2] => d.lanes().splat(d.shifts().eighths[e % 8][part]));
        let twist = inlined!(|x, quarter: usize| d.rotate(d.scale::<false>(x, constants), quarter));
        let [small, medium] =
            each!(i in [0, 1] => d.lift_by([d.zero_digit(); 4], [Lift::Small, Lift::Medium][i]));
        let widening = d.sub(medium, small);
        // R^4 is -1, which only swaps the two halves.
        let (plus, minus) = (e / 32 % 2, 1 - e / 32 % 2);
        each!(quarter in [0, 1, 2, 3] => if quarter == e / 8 % 4 {
            for index in 0..rows.width() / (4 * D::LANES) {
                let column = rows.column::<Element<D>>(index).span(0, 2);
                if direction == Direction::Forward {
                    let x = if D::SIGNED { d.shift(column.get(0), 0) } else { d.add(column.get(0), widening) };
                    let y = twist(column.get(1), quarter);
                    column.set(plus, d.add(x, y));
                    column.set(minus, d.sub(x, y));
                } else {
                    let (x, y) = (d.lift(column.get(plus)), column.get(minus));
                    column.set(0, d.shift(d.add(x, y), 0));
                    column.set(1, twist(d.sub(x, y), quarter));
                }
            }
        });
    })
}

/// Asks for the same item of the next strip.
#[inline(always)]
fn fetch<D: Digits>(d: D, rows: Column<Element<D>>, row: usize, distant: bool) {
    if distant {
        for line in 0..D::LANES / 2 {
            d.lanes().prefetch_urgently(rows.address(row).wrapping_add(4 * STRIP + 8 * line));
        }
    }
}

/// `x` times the twiddle of `row`. In the first pass of a row of the top pass, many are just powers of r. With radix 8
/// only the even rows are asked, as the others seldom are.
#[inline(always)]
fn twiddled<P: Product, const RADIX: usize>(
    p: P,
    (table, angle): (&[Twiddle], Angle),
    row: usize,
    x: Item<P>,
) -> Item<P> {
    let (d, angle) = (p.digits(), angle.wrapping_mul(row as u64));
    if row == 0 {
        d.shift(x, 0)
    } else if RADIX <= 8 && row.is_multiple_of(RADIX.div_ceil(4)) && angle << 6 == 0 {
        let e = (angle >> 58) as usize;
        let mut y =
            d.scale::<false>(x, each!(part in [0, 1, 2] => d.lanes().splat(d.shifts().eighths[e % 8][part])));
        each!(bit in [1, 2, 4] => if (e / 8) & bit != 0 {
            y = d.fence(d.rotate(y, bit));
        });
        y
    } else {
        p.mul(x, &broadcast(p, &table[row]))
    }
}

fn forward<P: Product, const RADIX: usize, const F: usize, const G: usize>(
    p: P,
    mut rows: Rows,
    (table, angle): (&[Twiddle], Angle),
    distant: bool,
) {
    if const { P::IN_SERIES } {
        return apart::pass::<P, F, G, true>(p, rows, table, distant);
    }
    let d = p.digits();
    kernel!(d.lanes(), {
        let (table, mut rest) = (&table[..RADIX], rows.columns::<Item<P>>(RADIX));
        while let Some(strip) = rest.take_front(STRIP / P::Digits::LANES) {
            let mut pipeline = Pipeline::<_, F>::new(d);
            for g in 0..G {
                for column in strip {
                    let group = column.group::<F>(g);
                    pipeline.push(
                        group,
                        inlined!(|t: usize| {
                            fetch(d, group, t, distant);
                            let row = g + G * t;
                            let x = twiddled::<P, RADIX>(p, (table, angle), row, group.get(t));
                            match (t, G) {
                                (0, 1) => d.lift_by(x, Lift::Medium),
                                (0, _) => lift_earlier(d, RADIX, Direction::Forward, g, x),
                                _ => x,
                            }
                        }),
                    );
                }
            }
            pipeline.finish();
            for_each_frequency!(k < F, G, {
                for column in strip {
                    let group = column.span(G * k, G);
                    let load =
                        inlined!(|g: usize| between(d, RADIX, Direction::Forward, [g, k], group.get(g)));
                    dft::forward::<_, G>(d, load, inlined!(|u, y| group.set(u, y)));
                }
            });
        }
    })
}

fn inverse<P: Product, const RADIX: usize, const F: usize, const G: usize>(
    p: P,
    mut rows: Rows,
    (table, angle): (&[Twiddle], Angle),
    distant: bool,
) {
    if const { P::IN_SERIES } {
        return apart::pass::<P, F, G, false>(p, rows, table, distant);
    }
    let d = p.digits();
    kernel!(d.lanes(), {
        let (table, mut rest) = (&table[..RADIX], rows.columns::<Item<P>>(RADIX));
        while let Some(strip) = rest.take_front(STRIP / P::Digits::LANES) {
            for_each_frequency!(k < F, G, {
                for column in strip {
                    before_products::<_, G>(
                        d,
                        column.span(G * k, G),
                        inlined!(|x| lift_earlier(d, RADIX, Direction::Inverse, k, x)),
                        inlined!(|g, y| between(d, RADIX, Direction::Inverse, [k, g], y)),
                    );
                }
            });
            for g in 0..G {
                for column in strip {
                    let group = column.group::<F>(g);
                    let first = inlined!(|x| if G == 1 { d.lift_by(x, Lift::Medium) } else { x });
                    before_products::<_, F>(
                        d,
                        group,
                        first,
                        inlined!(|t: usize, y| {
                            fetch(d, group, t, distant);
                            let row = g + G * t;
                            twiddled::<P, RADIX>(p, (table, angle), row, y)
                        }),
                    );
                }
            }
        }
    })
}

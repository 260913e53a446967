//! What lies between the two stages of a pass or a leaf: the powers of r, and the lifts that go with them.

use super::{INVERSE_LAG, lane_exponent};
use crate::ntt::Direction;
use crate::ntt::arithmetic::{Digits, Element};
use crate::ntt::field::Lift;
use crate::ntt::lanes::Lanes;

/// Whether term `index` of the later DFT of a pass may stay unreduced, where its power of r is one of R.
pub(crate) const fn is_spared<D: Digits>(radix: usize, direction: Direction, index: usize) -> bool {
    match (D::SIGNED, radix, direction) {
        (true, 16, _) => true,
        (true, 32, Direction::Forward) => index.is_multiple_of(4),
        (true, _, _) | (false, 16, Direction::Inverse) => index == 0,
        (false, 16, Direction::Forward) => index.is_multiple_of(2),
        (false, _, _) => false,
    }
}

/// The lift of the sums that a pass ends its DFT with.
const fn last_lift(radix: usize) -> Lift {
    if radix <= 16 { Lift::Medium } else { Lift::Small }
}

/// The first term of an earlier DFT, whose outputs become term `index` of the later ones. Those that will be
/// shifted need a lift; and a spared term 0 brings along the lift of the later DFT.
#[inline(always)]
pub(super) fn lift_earlier<D: Digits>(
    d: D,
    radix: usize,
    direction: Direction,
    index: usize,
    x: Element<D>,
) -> Element<D> {
    match (is_spared::<D>(radix, direction, index), index) {
        (true, 0) => d.lift_by(x, last_lift(radix)),
        (true, _) => x,
        (false, _) => d.lift(x),
    }
}

/// Output `other` of the earlier DFT `index`, as term `index` of the later DFT `other`.
#[inline(always)]
pub(super) fn between<D: Digits>(
    d: D,
    radix: usize,
    direction: Direction,
    [index, other]: [usize; 2],
    x: Element<D>,
) -> Element<D> {
    let (e, spared) = (64 / radix * index * other, is_spared::<D>(radix, direction, index));
    let y = d.rotate(if spared && e % 8 == 0 { x } else { d.fence(d.shift_eighths(x, e % 8)) }, e / 8);
    if index == 0 && !spared { d.lift_by(y, last_lift(radix)) } else { y }
}

/// Runs `body` for each vector of a row. Where lanes differ in their power of R, it has to know which at compile time.
#[inline(always)]
pub(super) fn for_each_vector<D: Digits>(mut body: impl FnMut(usize)) {
    if const { D::LANES == 1 } {
        for h in 0..8 {
            body(h);
        }
    } else {
        body(0);
        if const { D::LANES <= 4 } {
            body(1);
        }
        if const { D::LANES == 2 } {
            body(2);
            body(3);
        }
    }
}

/// Multiplies vector `h` of frequency `k` by each column's power of r. In: lifted.
#[inline(always)]
pub(super) fn twist<D: Digits>(d: D, x: Element<D>, direction: Direction, k: usize, h: usize) -> Element<D> {
    if k == 0 {
        return d.fence(d.shift(x, 0));
    }
    let (v, first, inverse) = (d.lanes(), h * D::LANES, usize::from(direction == Direction::Inverse));
    let constants = each!(part in [0, 1, 2] => v.load(&d.shifts().leaves[inverse][k][part][first..]));
    let mut y = d.scale::<false>(x, constants);

    // The powers of R lie within 3 of the least, which belongs to one of the outer lanes.
    let turns = inlined!(|lane: usize| lane_exponent(k, first + lane + inverse * INVERSE_LAG).div_euclid(8));
    let least = turns(0).min(turns(D::LANES - 1));
    each!(bit in [1, 2] => {
        let mut mask = 0;
        each!(lane in [0, 1, 2, 3, 4, 5, 6, 7] => if lane < D::LANES && (turns(lane) - least) as usize & bit != 0 {
            mask |= 1 << lane;
        });
        if mask != 0 {
            let turned = d.rotate(y, bit);
            y = each!(digit in [0, 1, 2, 3] => v.select(mask, turned[digit], y[digit]));
        }
    });
    d.rotate(d.fence(y), least.rem_euclid(8) as usize)
}

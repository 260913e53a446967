//! Elements at rest: a dense form that is the same on every back end.
//!
//! Each digit is carried until it is within `(1/2 + 2^-16) R` of zero, which is reduced on any back end, and is
//! stored as a field of `BITS` bits with `2^(BITS - 1)` added. The fields of a lane follow each other, lowest
//! first, through that lane of successive lines of eight words:
//!
//! ```text
//! BITS = 48:   8 elements in  3 lines     lane i: element i
//! BITS = 44:  32 elements in 11 lines     lane i: elements i, 8 + i, 16 + i and 24 + i
//! ```

use super::arithmetic::{Digits, Element};
use super::field::Lift;
use super::lanes::{Lanes, words};
use super::{Direction, Kernels};
use bytemuck::{cast_slice, cast_slice_mut};

/// The elements that [`Kernels::pack_tile`] takes at a time.
pub const TILE_GROUP: usize = 32;
/// The words that they come to: 22 bytes each.
pub const TILE_GROUP_WORDS: usize = 88;

/// The low bits of a digit that the estimate of its carry ignores.
const DROPPED_BITS: u64 = 20;
/// The fractional bits of that estimate.
const POINT: u64 = 52;

impl Kernels {
    /// Writes the elements `words`, a multiple of 8, to `packed`, at 3 words each. `packed` may start anywhere.
    /// In: within `Ranges::limit` and not lifted, as the inverse passes leave them.
    pub fn pack(self, words: &[u64], packed: &mut [u64]) {
        on_back_end!(self, p => pack::<_, 48, 1>(p, Direction::Inverse, words, packed))
    }

    /// The inverse of [`pack`](Self::pack), whichever back end packed. Out: reduced.
    pub fn unpack(self, packed: &[u64], words: &mut [u64]) {
        on_back_end!(self, p => unpack::<_, 48, 1>(p, Direction::Inverse, packed, words))
    }

    /// [`pack`](Self::pack), for elements that are lifted, as `split` and the forward passes leave them.
    pub fn pack_lifted(self, words: &[u64], packed: &mut [u64]) {
        on_back_end!(self, p => pack::<_, 48, 1>(p, Direction::Forward, words, packed))
    }

    /// [`unpack`](Self::unpack), for a forward pass or a run. Out: lifted.
    pub fn unpack_lifted(self, packed: &[u64], words: &mut [u64]) {
        on_back_end!(self, p => unpack::<_, 48, 1>(p, Direction::Forward, packed, words))
    }

    /// Packs what a pass in `direction` leaves at 22 bytes an element, for R up to 1984^4.
    pub fn pack_tile(self, direction: Direction, words: &[u64], packed: &mut [u64]) {
        on_back_end!(self, p => pack::<_, 44, 4>(p, direction, words, packed))
    }

    /// The inverse of [`pack_tile`](Self::pack_tile). Out: what a pass in `direction` takes.
    pub fn unpack_tile(self, direction: Direction, packed: &[u64], words: &mut [u64]) {
        on_back_end!(self, p => unpack::<_, 44, 4>(p, direction, packed, words))
    }
}

/// Panics unless the digits fit their fields, and the lengths are the same whole number of groups of `LINES` lines.
fn check_sizes<const BITS: usize, const LINES: usize>(radix: u64, words: usize, packed: usize) {
    assert!(radix + (radix >> 15) < 1 << BITS, "a balanced digit does not fit in its field");
    assert!(words.is_multiple_of(32 * LINES) && words * BITS == packed * 64);
}

/// What the elements of a pass in `direction` have had added.
#[inline(always)]
fn lift_of<D: Digits>(d: D, direction: Direction, lift: Lift) -> Element<D> {
    let zero = [d.encode(d.lanes().zero()); 4];
    if direction == Direction::Forward { d.lift_by(zero, lift) } else { zero }
}

/// The digits of `x` as integers within `(1/2 + 2^-16) R`. In: within `Ranges::limit`, not lifted.
///
/// A digit is below 2^51 and below 2^10 R, and R is above 2^39. So the estimate of `x / R` fits in a word, and
/// loses `2^20 / R < 2^-19` with the dropped bits and `2^31 / 2^52` with the floor of the reciprocal. The carry
/// from below is at most `2^10 < 2^-29 R`.
#[inline(always)]
fn balance<D: Digits>(d: D, x: Element<D>, reciprocal: u64) -> Element<D> {
    d.check(x, 0, d.ranges().limit + 0.001);
    let v = d.lanes();
    let digits = each!(k in [0, 1, 2, 3] => d.decode(x[k]));
    let quotients = each!(k in [0, 1, 2, 3] => {
        let estimate = v.mul(v.sar(digits[k], v.splat(DROPPED_BITS)), v.splat(reciprocal));
        v.sar(v.add(estimate, v.splat(1 << (POINT - 1))), v.splat(POINT))
    });
    each!(k in [0, 1, 2, 3] => {
        let rest = v.sub(digits[k], v.mul(quotients[k], v.splat(d.field().radix)));
        if k == 0 { v.sub(rest, quotients[3]) } else { v.add(rest, quotients[(k + 3) % 4]) }
    })
}

fn pack<D: Digits, const BITS: usize, const LINES: usize>(
    d: D,
    direction: Direction,
    elements: &[u64],
    packed: &mut [u64],
) {
    let (v, radix) = (d.lanes(), d.field().radix);
    check_sizes::<BITS, LINES>(radix, elements.len(), packed.len());
    let reciprocal = ((1u128 << (DROPPED_BITS + POINT)) / u128::from(radix)) as u64;
    let elements: &[Element<D>] = cast_slice(elements);
    kernel!(v, {
        let (lift, bias) = (lift_of(d, direction, Lift::Medium), v.splat(1 << (BITS - 1)));
        let groups =
            elements.chunks_exact(LINES * 8 / D::LANES).zip(packed.chunks_exact_mut(LINES * BITS / 2));
        for (group, packed) in groups {
            for vector in 0..8 / D::LANES {
                let mut pending = v.zero();
                each!(line in [0, 1, 2, 3] => if line < LINES {
                    let digits = balance(d, d.sub(group[line * (8 / D::LANES) + vector], lift), reciprocal);
                    each!(k in [0, 1, 2, 3] => {
                        let (field, start) = (v.add(digits[k], bias), (4 * line + k) * BITS);
                        pending = v.or(pending, v.shl(field, v.splat(start as u64 % 64)));
                        if start % 64 + BITS >= 64 {
                            packed[start / 64 * 8 + vector * D::LANES..][..D::LANES].copy_from_slice(words(&pending));
                            pending = v.shr(field, v.splat((64 - start as u64 % 64) % 64));
                        }
                    });
                });
            }
        }
    })
}

fn unpack<D: Digits, const BITS: usize, const LINES: usize>(
    d: D,
    direction: Direction,
    packed: &[u64],
    elements: &mut [u64],
) {
    let v = d.lanes();
    check_sizes::<BITS, LINES>(d.field().radix, elements.len(), packed.len());
    let elements: &mut [Element<D>] = cast_slice_mut(elements);
    kernel!(v, {
        let (lift, bias, mask) =
            (lift_of(d, direction, Lift::Small), v.splat(1 << (BITS - 1)), v.splat((1 << BITS) - 1));
        let groups =
            elements.chunks_exact_mut(LINES * 8 / D::LANES).zip(packed.chunks_exact(LINES * BITS / 2));
        for (group, packed) in groups {
            for vector in 0..8 / D::LANES {
                each!(line in [0, 1, 2, 3] => if line < LINES {
                    let digits = each!(k in [0, 1, 2, 3] => {
                        let start = (4 * line + k) * BITS;
                        let (word, phase) = (start / 64 * 8 + vector * D::LANES, start as u64 % 64);
                        let mut field = v.shr(v.load(&packed[word..]), v.splat(phase));
                        if start % 64 + BITS > 64 {
                            field = v.or(field, v.shl(v.load(&packed[word + 8..]), v.splat((64 - phase) % 64)));
                        }
                        d.encode(v.sub(v.and(field, mask), bias))
                    });
                    group[line * (8 / D::LANES) + vector] = d.add(digits, lift);
                });
            }
        }
    })
}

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

/// How far ahead the packed words are fetched. They often go to memory that no cache holds.
const AHEAD_WORDS: usize = 256;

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

/// The digits of `lift` if it is `wanted`, and zeros if not.
#[inline(always)]
fn lift_if<D: Digits>(d: D, wanted: bool, lift: Lift) -> Element<D> {
    let zero = [d.encode(d.lanes().zero()); 4];
    if wanted { d.lift_by(zero, lift) } else { zero }
}

fn pack<D: Digits, const BITS: usize, const LINES: usize>(
    d: D,
    direction: Direction,
    elements: &[u64],
    packed: &mut [u64],
) {
    let v = d.lanes();
    check_sizes::<BITS, LINES>(d.field().radix, elements.len(), packed.len());
    let elements: &[Element<D>] = cast_slice(elements);
    kernel!(v, {
        let (lift, bias) =
            (lift_if(d, direction == Direction::Inverse, Lift::Large), v.splat(1 << (BITS - 1)));
        let groups =
            elements.chunks_exact(LINES * 8 / D::LANES).zip(packed.chunks_exact_mut(LINES * BITS / 2));
        for (group, packed) in groups {
            for line in 0..LINES * BITS / 16 {
                v.prefetch_urgently(packed.as_ptr().wrapping_add(AHEAD_WORDS + 8 * line));
            }
            for vector in 0..8 / D::LANES {
                let mut pending = v.zero();
                each!(line in [0, 1, 2, 3] => if line < LINES {
                    let digits = d.balance(d.add(group[line * (8 / D::LANES) + vector], lift));
                    d.check(digits, 0, 0.5 + 1.0 / 65536.0);
                    each!(k in [0, 1, 2, 3] => {
                        let (field, start) = (v.add(d.decode(digits[k]), bias), (4 * line + k) * BITS);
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
        let (lift, bias, mask) = (
            lift_if(d, direction == Direction::Forward, Lift::Small),
            v.splat(1 << (BITS - 1)),
            v.splat((1 << BITS) - 1),
        );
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

//! From coefficients to limbs: each is evaluated, added to its neighbours, carried and written out, all in vectors.

use super::arithmetic::{Digits, Element};
use super::chunks::{Chunking, STRIP_BYTES, Window};
use super::lanes::{Lanes, words};
use super::layout::STRIP;
use bytemuck::cast_slice_mut;

/// What a row's coefficients so far owe to later chunks. Only the last lane of each counts.
#[derive(Clone, Copy)]
struct Owed<V> {
    /// Limb 4, due two chunks on.
    top: V,
    /// Limbs 2 and 3, due in the two halves of the next chunk.
    next: [V; 2],
    /// The carry out of the chunk itself.
    carry: V,
}

/// The value of the four vectors in which [`carry_tile`] keeps what a row owes.
pub(super) fn overflow<L: Lanes>(chunking: &Chunking, owed: &[L::V; 4]) -> i128 {
    let [top, low, high, carry] = [0, 1, 2, 3].map(|i| i128::from(words(&owed[i])[L::COUNT - 1] as i64));
    carry + low + (high << chunking.halves[0]) + (top << chunking.bits)
}

/// What is fetched while a tile is carried.
#[derive(Clone, Copy)]
pub(super) struct Upcoming {
    /// The next strip of `count` rows, which lie `stride` words apart.
    pub rows: *const u64,
    pub count: usize,
    pub stride: usize,
    /// How many bytes ahead each output is fetched; not at all if that is 0.
    pub output: usize,
}

impl Upcoming {
    /// The share of one group of eight chunks of a row, which starts at `output`. A burst would stall the arithmetic.
    #[inline(always)]
    fn fetch<L: Lanes>(&self, v: L, row: usize, group: usize, output: *const u8) {
        if self.output > 0 && group < 3 {
            each!(line in [0, 1] => v.prefetch(output.wrapping_add(self.output + 64 * (2 * group + line)).cast()));
        }
        if row < self.count {
            each!(line in [0, 1, 2, 3] => v.prefetch(self.rows.wrapping_add(row * self.stride + 8 * (4 * group + line))));
        }
    }
}

/// Writes each row of `tile` at byte `start` of its output, or to its `spare` if the output has no room for a strip.
pub(super) fn carry_tile<D: Digits>(
    d: D,
    chunking: &Chunking,
    (tile, owed): (&[Element<D>], &mut [[D::V; 4]]),
    (outputs, start): (&mut [&mut [u64]], usize),
    spare: &mut [[u8; STRIP_BYTES]],
    upcoming: Upcoming,
) {
    let v = d.lanes();
    kernel!(v, {
        // A copy, which no store can change, stays in registers.
        let (weights, chunking) = (chunking, &chunking.clone());
        let mut evaluated = [[v.zero(); 5]; STRIP / 4];
        let mut carry_rows = inlined!(|| {
            let rows =
                tile.chunks_exact(STRIP / D::LANES).zip(&mut *owed).zip(outputs.iter_mut().zip(&mut *spare));
            for (row, ((strip, saved), (output, spare))) in rows.enumerate() {
                let bytes: &mut [u8] = cast_slice_mut(output);
                let address = bytes.as_ptr().wrapping_add(start);
                let target = bytes.get_mut(start..).and_then(<[u8]>::first_chunk_mut).unwrap_or(spare);
                if const { D::Lanes::FEW_REGISTERS } {
                    evaluate_strip(d, weights, strip, &mut evaluated);
                }
                let limbs = inlined!(|vector: usize| {
                    if (vector * D::LANES).is_multiple_of(8) {
                        upcoming.fetch(v, row, vector * D::LANES / 8, address);
                    }
                    if const { D::Lanes::FEW_REGISTERS } {
                        evaluated[vector]
                    } else {
                        d.evaluate(strip[vector], chunking)
                    }
                });
                carry_strip(v, chunking, limbs, saved, target);
            }
        });
        // The two copies are the same, but in the first no weight is in doubt.
        each!(usual in [1, 0] => if (D::Lanes::FEW_REGISTERS || chunking.is_usual()) == (usual == 1) {
            carry_rows();
        });
    })
}

/// Carries and writes the `limbs` of each vector of a strip.
#[inline(always)]
fn carry_strip<L: Lanes>(
    v: L,
    chunking: &Chunking,
    limbs: impl Fn(usize) -> [L::V; 5],
    saved: &mut [L::V; 4],
    target: &mut [u8; STRIP_BYTES],
) {
    let (mut owed, mut previous) =
        (Owed { top: saved[0], next: [saved[1], saved[2]], carry: saved[3] }, v.zero());
    for first in (0..STRIP / L::COUNT).step_by(abreast::<L>()) {
        let halves = settle(v, chunking, inlined!(|index| limbs(first + index)), &mut owed);
        each!(index in [0, 1, 2, 3] => if index < abreast::<L>() {
            let chunk = (first + index) * L::COUNT;
            let window = target[chunking.group_byte(chunk / 8)..].first_chunk_mut();
            let window = window.expect("a strip's bytes hold each window");
            write_chunks(v, chunking, halves[index], previous, window, chunk % 8);
            previous = halves[index][1];
        });
    }
    *saved = [owed.top, owed.next[0], owed.next[1], owed.carry];
}

/// The vectors that are carried side by side, as far as registers allow: each alone is a long chain of dependent steps.
const fn abreast<L: Lanes>() -> usize {
    L::COUNT.div_ceil(2)
}

/// The limbs of each coefficient of `strip`.
fn evaluate_strip<D: Digits>(d: D, chunking: &Chunking, strip: &[Element<D>], limbs: &mut [[D::V; 5]]) {
    kernel!(d.lanes(), {
        // As in `carry_tile`, there are two copies.
        each!(usual in [1, 0] => if chunking.is_usual() == (usual == 1) {
            for (limbs, &x) in limbs.iter_mut().zip(strip) {
                *limbs = d.evaluate(x, chunking);
            }
        });
    })
}

/// Adds to each coefficient of [`abreast`] vectors what its two predecessors owe, and carries until the halves of every
/// chunk fit.
#[inline(always)]
fn settle<L: Lanes>(
    v: L,
    chunking: &Chunking,
    limbs: impl Fn(usize) -> [L::V; 5],
    owed: &mut Owed<L::V>,
) -> [[L::V; 2]; 4] {
    let widths = each!(i in [0, 1] => v.splat(chunking.halves[i] % 64));
    let masks = each!(i in [0, 1] => v.splat((1 << chunking.halves[i]) - 1));
    let mut halves = [[v.zero(); 2]; 4];
    each!(index in [0, 1, 2, 3] => if index < abreast::<L>() {
        let limbs = limbs(index);
        let next = [v.add(limbs[2], v.shift_in(owed.top, limbs[4])), limbs[3]];
        let [low, high] = each!(i in [0, 1] => v.add(limbs[i], v.shift_in(owed.next[i], next[i])));
        halves[index] = [v.fence(low), v.fence(v.add(high, v.sar(low, widths[0])))];
        (owed.top, owed.next) = (limbs[4], next);
    });
    let mut incoming = std::mem::replace(&mut owed.carry, v.zero());
    // A second round is rare on random data, and each round settles at least one more lane.
    loop {
        let mut highs = v.zero();
        each!(index in [0, 1, 2, 3] => if index < abreast::<L>() {
            let [low, high] = halves[index];
            let excess = v.sar(high, widths[1]);
            let low = v.add(v.and(low, masks[0]), v.shift_in(incoming, excess));
            halves[index] = [low, v.add(v.and(high, masks[1]), v.sar(low, widths[0]))];
            (incoming, highs) = (excess, v.or(highs, halves[index][1]));
        });
        owed.carry = v.add(owed.carry, std::mem::replace(&mut incoming, v.zero()));
        if v.is_zero(v.shr(highs, widths[1])) {
            break;
        }
    }
    each!(index in [0, 1, 2, 3] => [v.and(halves[index][0], masks[0]), halves[index][1]])
}

/// Writes chunks `first..first + lanes` of a window. Each starts within a byte, which it shares with the top
/// of the chunk before; `previous` holds the high halves of the vector before.
#[inline(always)]
fn write_chunks<L: Lanes>(
    v: L,
    chunking: &Chunking,
    [low, high]: [L::V; 2],
    previous: L::V,
    window: &mut Window,
    first: usize,
) {
    let phase = chunking.phases(v, first);
    let shared = v.shr(v.shift_in(previous, high), v.sub(v.splat(chunking.halves[1]), phase));
    let high_start = v.add(phase, v.splat(chunking.halves[0]));
    let low_word = v.or(v.or(shared, v.shl(low, phase)), v.shl(high, high_start));
    v.scatter([low_word, v.shr(high, v.sub(v.splat(64), high_start))], window, chunking, first);
}

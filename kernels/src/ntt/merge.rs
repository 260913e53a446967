//! The inverse top pass with carrying: from the rows of a transform straight to the limbs of an integer.
//!
//! A strip of columns is interpolated into a tile, and each row of the tile then extends its own stretch of
//! the output. What overflows the end of a stretch is handed back, for the caller to add to the next.

use super::arithmetic::{Digits, Element};
use super::chunks::{Chunking, STRIP_BYTES, Window};
use super::lanes::{Lanes, words};
use super::layout::{Layout, STRIP, TOP_RADIX};
use super::truncated::interpolate;
use bytemuck::{cast_slice, cast_slice_mut};
use std::ops::Range;

/// The words of scratch that [`merge`] needs: the tile, a column of residues and each row's carries.
pub(crate) const MERGE_SCRATCH: usize = 4 * (STRIP + 8 + 8) * TOP_RADIX;

/// The rows of a product, ready for the inverse top pass.
#[derive(Clone, Copy, Debug)]
pub struct Values<'a> {
    /// Reduced elements, row after row.
    pub words: &'a [u64],
    /// The layout of each row.
    pub row: Layout,
    /// How the operands were cut.
    pub chunking: &'a Chunking,
    /// Whether they lie beyond the L2 cache.
    pub distant: bool,
}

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

/// Writes the coefficients `elements` of each row, a multiple of 64, to that row's slice of `outputs`,
/// dropping what a short slice has no room for. Returns what overflows each row's last chunk.
pub(crate) fn merge<D: Digits>(
    d: D,
    (front, front_rows): (&[u64], usize),
    values: Values,
    elements: Range<usize>,
    outputs: &mut [&mut [u64]],
    scratch: &mut [u64],
) -> [i128; TOP_RADIX] {
    let (count, chunking) = (outputs.len(), values.chunking);
    assert!((TOP_RADIX / 2..=TOP_RADIX).contains(&count));
    let (tile, rest) = cast_slice_mut::<_, Element<D>>(&mut scratch[..MERGE_SCRATCH])
        .split_at_mut(STRIP / D::LANES * TOP_RADIX);
    let (residues, owed) = rest.split_first_chunk_mut().expect("the scratch holds the residues");
    let owed = &mut owed[..count];
    owed.fill(bytemuck::Zeroable::zeroed());

    let stride = values.row.stride() / (4 * D::LANES);
    let front: &[Element<D>] = if front_rows == 0 { &[] } else { cast_slice(front) };
    let front_stride = front.len() / front_rows.max(1);
    // Rows that are in front came out of this part of the output, and the next part is read as soon as this is done.
    let ahead = if front_rows == 0 { 2 * STRIP_BYTES } else { elements.len() / 8 * chunking.bits };
    for first in elements.clone().step_by(STRIP) {
        let columns = &cast_slice(values.words)[values.row.offset(first) / (4 * D::LANES)..];
        let near = front.get((first - elements.start) / D::LANES..).unwrap_or_default();
        fill_tile(d, [(near, front_stride), (columns, stride)], front_rows..count, residues, tile);
        let next = values
            .words
            .get(values.row.offset((first + STRIP) % values.row.elements())..)
            .filter(|_| values.distant);
        let upcoming =
            (next.map_or(std::ptr::null(), <[u64]>::as_ptr), values.row.stride(), count - front_rows);
        carry_tile(
            d,
            chunking,
            tile,
            owed,
            outputs,
            [(first - elements.start) / 8 * chunking.bits, ahead],
            upcoming,
        );
    }

    let mut overflows = [0; TOP_RADIX];
    for (overflow, owed) in overflows.iter_mut().zip(owed) {
        let [top, low, high, carry] = [0, 1, 2, 3].map(|i| i128::from(words(&owed[i])[D::LANES - 1] as i64));
        *overflow = carry + low + (high << chunking.halves[0]) + (top << chunking.bits);
    }
    overflows
}

/// The rows `rows` come from the second of `sources`, and those before them from the first. Each has its stride.
fn fill_tile<D: Digits>(
    d: D,
    sources: [(&[Element<D>], usize); 2],
    rows: Range<usize>,
    residues: &mut [Element<D>; TOP_RADIX],
    tile: &mut [Element<D>],
) {
    kernel!(d.lanes(), {
        let vectors = STRIP / D::LANES;
        let tile = &mut tile[..vectors * TOP_RADIX];
        for vector in 0..vectors {
            interpolate(
                d,
                rows.end,
                #[inline(always)]
                |row| {
                    let (source, row) = row.checked_sub(rows.start).map_or((0, row), |row| (1, row));
                    sources[source].0[row * sources[source].1 + vector]
                },
                residues,
                #[inline(always)]
                |row, coefficient| tile[row * vectors + vector] = coefficient,
            );
        }
    })
}

/// Writes each row of the tile at byte `start` of its output. Fetches the output `ahead` bytes on, and a strip of
/// rows from `upcoming`.
fn carry_tile<D: Digits>(
    d: D,
    chunking: &Chunking,
    tile: &[Element<D>],
    owed: &mut [[D::V; 4]],
    outputs: &mut [&mut [u64]],
    [start, ahead]: [usize; 2],
    (upcoming, stride, upcoming_rows): (*const u64, usize, usize),
) {
    let v = d.lanes();
    kernel!(v, {
        // A copy, which no store can change, stays in registers.
        let (weights, chunking) = (chunking, &chunking.clone());
        let mut evaluated = [[v.zero(); 5]; STRIP / 4];
        let mut spare = [0; STRIP_BYTES];
        for (row, ((output, saved), strip)) in
            outputs.iter_mut().zip(owed).zip(tile.chunks_exact(STRIP / D::LANES)).enumerate()
        {
            let bytes: &mut [u8] = cast_slice_mut(output);
            let mut owed = Owed { top: saved[0], next: [saved[1], saved[2]], carry: saved[3] };
            let rest = bytes.get_mut(start..).unwrap_or_default();
            let is_fetching = !upcoming.is_null() && row < upcoming_rows;
            let later_output = rest.as_ptr().wrapping_add(ahead);
            let target = rest.first_chunk_mut().unwrap_or(&mut spare);
            // A coefficient is carried while the next is evaluated: each alone is a long chain of dependent steps.
            // With few registers, the whole strip is evaluated first.
            let (mut limbs, vectors) = (d.evaluate(strip[0], chunking), 8 / D::LANES);
            if const { D::Lanes::FEW_REGISTERS } {
                evaluate_strip(d, weights, strip, &mut evaluated);
            }
            const { assert!(STRIP == 32) };
            each!(group in [0, 1, 2, 3] => {
                let window = target[chunking.group_byte(group)..]
                    .first_chunk_mut()
                    .expect("a strip's bytes hold each window");
                // Later elements and output are fetched a few lines at a time: a burst would stall the arithmetic.
                if !upcoming.is_null() {
                    each!(line in [0, 1] => if group < 3 {
                        v.prefetch(later_output.wrapping_add(64 * (2 * group + line)).cast());
                    });
                }
                if is_fetching {
                    each!(line in [0, 1, 2, 3] => v.prefetch(upcoming.wrapping_add(row * stride + 8 * (4 * group + line))));
                }
                let mut previous = v.zero();
                let mut write = inlined!(|vector: usize, limbs| {
                    let halves = settle(v, chunking, limbs, &mut owed);
                    write_chunks(v, chunking, halves, previous, window, vector * D::LANES);
                    previous = halves[1];
                });
                if const { D::Lanes::FEW_REGISTERS } {
                    const { assert!(!D::Lanes::FEW_REGISTERS || D::LANES == 4) };
                    each!(vector in [0, 1] => write(vector, evaluated[2 * group + vector]));
                } else {
                    for vector in 0..vectors {
                        let current = each!(i in [0, 1, 2, 3, 4] => v.fence(limbs[i]));
                        if let Some(&next) = strip.get(vectors * group + vector + 1) {
                            limbs = d.evaluate(next, chunking);
                            limbs = each!(i in [0, 1, 2, 3, 4] => v.fence(limbs[i]));
                        }
                        write(vector, current);
                    }
                }
            });
            if rest.len() < STRIP_BYTES {
                rest.copy_from_slice(&spare[..rest.len()]);
            }
            *saved = [owed.top, owed.next[0], owed.next[1], owed.carry];
        }
    })
}

/// The limbs of each coefficient of `strip`.
fn evaluate_strip<D: Digits>(d: D, chunking: &Chunking, strip: &[Element<D>], limbs: &mut [[D::V; 5]]) {
    kernel!(d.lanes(), {
        // The two loops are the same, but in the first, for the wide chunks of most products, no weight is in doubt.
        each!(usual in [1, 0] => if (chunking.dense == [true, false]) == (usual == 1) {
            for (limbs, &x) in limbs.iter_mut().zip(strip) {
                *limbs = d.evaluate(x, chunking);
            }
        });
    })
}

/// Adds to each coefficient what its two predecessors owe, and carries until the halves of every chunk fit.
#[inline(always)]
fn settle<L: Lanes>(v: L, chunking: &Chunking, limbs: [L::V; 5], owed: &mut Owed<L::V>) -> [L::V; 2] {
    let widths = each!(i in [0, 1] => v.splat(chunking.halves[i] % 64));
    let masks = each!(i in [0, 1] => v.splat((1 << chunking.halves[i]) - 1));
    let next = [v.add(limbs[2], v.shift_in(owed.top, limbs[4])), limbs[3]];
    let [mut low, mut high] = each!(i in [0, 1] => v.add(limbs[i], v.shift_in(owed.next[i], next[i])));

    high = v.add(high, v.sar(low, widths[0]));
    let mut excess = v.sar(high, widths[1]);
    let (mut incoming, mut carry) = (owed.carry, excess);
    // A second round is rare on random data, and each round settles at least one more lane.
    loop {
        low = v.add(v.and(low, masks[0]), v.shift_in(incoming, excess));
        high = v.add(v.and(high, masks[1]), v.sar(low, widths[0]));
        excess = v.sar(high, widths[1]);
        if v.is_zero(excess) {
            break;
        }
        (incoming, carry) = (v.zero(), v.add(carry, excess));
    }
    *owed = Owed { top: limbs[4], next, carry };
    [v.and(low, masks[0]), high]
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
    let phase = v.load(&chunking.byte_phase[first..]);
    let shared = v.shr(v.shift_in(previous, high), v.sub(v.splat(chunking.halves[1]), phase));
    let high_start = v.add(phase, v.splat(chunking.halves[0]));
    let low_word = v.or(v.or(shared, v.shl(low, phase)), v.shl(high, high_start));
    v.scatter([low_word, v.shr(high, v.sub(v.splat(64), high_start))], window, chunking, first);
}

//! The forward top pass: from an integer's chunks straight to the rows of its transform.
//!
//! The chunks form a polynomial in `y = x^M` whose coefficients are blocks of M chunks. Each row is its
//! value at a power of r, so the pass needs no general product. Rows are stored reversed; see `twiddles`.

use super::arithmetic::{Digits, Element};
use super::chunks::{Chunking, STRIP_BYTES};
use super::dft;
use super::field::{LOW_BITS, Lift};
use super::lanes::Lanes;
use super::layout::{BIT_REVERSED, GROUP_TWIST, Layout, STRIP, TOP_RADIX};
use super::rows::{Rows, Streaming};
use bytemuck::{cast_slice, cast_slice_mut};

/// The words of scratch that [`split`] needs.
pub(crate) const SPLIT_SCRATCH: usize = 2 * STRIP * TOP_RADIX + 4 * STRIP * 8;

/// An integer to cut into rows.
#[derive(Clone, Copy, Debug)]
pub struct Source<'a> {
    /// At most 32 rows' worth of chunks.
    pub limbs: &'a [u64],
    /// How they are cut.
    pub chunking: &'a Chunking,
    /// The layout of each row.
    pub row: Layout,
}

/// Where the rows go.
#[derive(Debug)]
pub struct Target<'a> {
    /// A multiple of 32 elements of each row, within one run.
    pub rows: Rows<'a>,
    /// The index of the first of them among all rows.
    pub first_row: usize,
    /// The index of their first element.
    pub first_element: usize,
    /// Whether to write past the caches.
    pub streaming: bool,
}

/// Out: lifted.
pub(crate) fn split<D: Digits>(d: D, source: Source, mut target: Target, scratch: &mut [u64]) {
    let bytes: &[u8] = cast_slice(source.limbs);
    let block_bytes = source.row.elements() / 8 * source.chunking.bits;
    let blocks = bytes.len().div_ceil(block_bytes);
    let live = if blocks <= TOP_RADIX / 2 { TOP_RADIX / 2 } else { TOP_RADIX };
    let (inputs, tile) = scratch[..SPLIT_SCRATCH].split_at_mut(2 * STRIP * TOP_RADIX);
    let inputs: &mut [[D::V; 2]] = cast_slice_mut(inputs);
    let vectors = STRIP / D::LANES;
    inputs[blocks * vectors..live * vectors].fill(bytemuck::Zeroable::zeroed());

    let streaming = target.streaming.then(|| Streaming(d.lanes()));
    // The input is read upwards, and so the rows are written downwards.
    for first in (0..target.rows.width() / 4).step_by(STRIP).rev() {
        let chunk = source.row.elements() - target.first_element - first - STRIP;
        let start = (chunk / 8 * source.chunking.bits).min(bytes.len());
        read_strip(d, &bytes[start..], block_bytes, source.chunking, &mut inputs[..blocks * vectors]);
        let rows = target.rows.window(4 * first..4 * (first + STRIP));
        evaluate_strip(d, &inputs[..live * vectors], tile, Target { rows, ..target }, streaming.as_ref());
    }
}

/// Fills `inputs` with the two low digits of a strip of chunks from each block, the last chunk first.
fn read_strip<D: Digits>(
    d: D,
    bytes: &[u8],
    block_bytes: usize,
    chunking: &Chunking,
    inputs: &mut [[D::V; 2]],
) {
    let v = d.lanes();
    kernel!(v, {
        // A copy, which no store can change, stays in registers.
        let chunking = &chunking.clone();
        let masks = [v.splat((1 << LOW_BITS) - 1), v.splat((1 << (chunking.bits - LOW_BITS as usize)) - 1)];
        for (block, inputs) in inputs.chunks_exact_mut(STRIP / D::LANES).enumerate() {
            let rest = bytes.get(block * block_bytes..).unwrap_or_default();
            for line in 0..STRIP_BYTES.div_ceil(64) {
                v.prefetch(rest.as_ptr().wrapping_add(2 * STRIP_BYTES + 64 * line).cast());
            }
            let mut padded;
            let strip: &[u8; STRIP_BYTES] = match rest.first_chunk() {
                Some(strip) => strip,
                None => {
                    padded = [0; STRIP_BYTES];
                    padded[..rest.len()].copy_from_slice(rest);
                    &padded
                }
            };
            for group in 0..STRIP / 8 {
                let window = strip[chunking.group_byte(group)..]
                    .first_chunk()
                    .expect("a strip's bytes hold each window");
                for vector in 0..8 / D::LANES {
                    let [low, high] = v.gather(window, chunking, vector * D::LANES);
                    let digits = d.split_chunk(v.and(low, masks[0]), v.and(high, masks[1]));
                    inputs[(STRIP - 8 * group) / D::LANES - 1 - vector] = digits;
                }
            }
        }
    })
}

/// Takes a strip through the 32-point DFT, as far as the target's rows need. Whole groups of eight rows go
/// straight to the target if they can, and others go by way of `tile`.
#[inline(always)]
fn evaluate_strip<D: Digits>(
    d: D,
    inputs: &[[D::V; 2]],
    tile: &mut [u64],
    mut target: Target,
    streaming: Option<&Streaming<D::Lanes>>,
) {
    let wanted = target.first_row..target.first_row + target.rows.count();
    for group in wanted.start / 8..wanted.end.div_ceil(8) {
        let rows = wanted.start.max(8 * group)..wanted.end.min(8 * group + 8);
        let mut target_rows = target.rows.rows(rows.start - wanted.start..rows.end - wanted.start);
        if rows.len() == 8 && (streaming.is_none() || is_half::<D>(inputs)) {
            evaluate_group(d, inputs, group, target_rows, streaming.map_or(Place::Distant, Place::Streamed));
            continue;
        }
        evaluate_group(d, inputs, group, Rows::new(tile, 8, 4 * STRIP), Place::Tile);
        let tile: &[Element<D>] = cast_slice(&tile[4 * STRIP * (rows.start % 8)..]);
        kernel!(d.lanes(), {
            for (row, elements) in tile.chunks_exact(STRIP / D::LANES).take(target_rows.count()).enumerate() {
                for (vector, &element) in elements.iter().enumerate() {
                    let column = target_rows.column(vector);
                    if let Some(streaming) = streaming {
                        column.stream(streaming, row, element);
                    } else {
                        fetch_next_strip(d, column.address(row));
                        column.set(row, element);
                    }
                }
            }
        });
    }
}

/// Asks for the element a strip below `address`. A store that misses the cache holds up all that follow it.
#[inline(always)]
fn fetch_next_strip<D: Digits>(d: D, address: *const u64) {
    for line in 0..D::LANES / 2 {
        d.lanes().prefetch(address.wrapping_sub(4 * STRIP).wrapping_add(8 * line));
    }
}

/// Where a group of rows is written.
#[derive(Clone, Copy)]
enum Place<'a, L: Lanes> {
    Tile,
    /// Beyond the L1 cache.
    Distant,
    /// Past the caches. Only an operand that fills at most half of the blocks has kernels for that.
    Streamed(&'a Streaming<L>),
}

/// All from here to the kernel is inlined. A call would copy `rows` by wide loads straight after narrow stores, and such
/// a load waits until every store of the group before has reached the cache.
#[inline(always)]
fn evaluate_group<D: Digits>(d: D, inputs: &[[D::V; 2]], group: usize, rows: Rows, place: Place<D::Lanes>) {
    #[inline(always)]
    fn of_group<D: Digits, const GROUP: usize>(
        d: D,
        inputs: &[[D::V; 2]],
        rows: Rows,
        place: Place<D::Lanes>,
    ) {
        match place {
            Place::Streamed(_) => evaluate::<D, GROUP, 2, true>(d, inputs, rows, place),
            _ if is_half::<D>(inputs) => evaluate::<D, GROUP, 2, false>(d, inputs, rows, place),
            _ => evaluate::<D, GROUP, 4, false>(d, inputs, rows, place),
        }
    }
    match group {
        0 => of_group::<D, 0>(d, inputs, rows, place),
        1 => of_group::<D, 1>(d, inputs, rows, place),
        2 => of_group::<D, 2>(d, inputs, rows, place),
        _ => of_group::<D, 3>(d, inputs, rows, place),
    }
}

/// Whether only the first 16 blocks have inputs.
fn is_half<D: Digits>(inputs: &[[D::V; 2]]) -> bool {
    inputs.len() <= TOP_RADIX / 2 * STRIP / D::LANES
}

/// Reduces each column modulo `y^8 - r^(8 e)` for the `e` of `GROUP`, twists it by `r^e` and takes its DFT.
/// Only the first `8 * LIVE` blocks have inputs.
#[inline(always)]
fn evaluate<D: Digits, const GROUP: usize, const LIVE: usize, const STREAMED: bool>(
    d: D,
    inputs: &[[D::V; 2]],
    mut rows: Rows,
    place: Place<D::Lanes>,
) {
    kernel!(d.lanes(), {
        let (vectors, e) = (STRIP / D::LANES, GROUP_TWIST[GROUP]);
        let inputs = &inputs[..8 * LIVE * vectors];
        for vector in (0..vectors).rev() {
            let column = rows.column(vector).span(0, 8);
            let residue = inlined!(|j: usize| {
                if !STREAMED && matches!(place, Place::Distant) {
                    fetch_next_strip(d, column.address(j));
                }
                let mut sum = [d.zero_digit(); 4];
                // Block j + 8 t has only two digits, and is multiplied by R^(2 e t).
                each!(t in [0, 1, 2, 3] => if t < LIVE {
                    each!(k in [0, 1] => {
                        let (turn, digit) = ((k + 2 * e * t) % 8, inputs[(j + 8 * t) * vectors + vector][k]);
                        sum[turn % 4] = d.add_digits(sum[turn % 4], if turn < 4 { digit } else { d.neg_digit(digit) });
                    });
                });
                // Where words have little room, the sums of four chunks are not added up further unreduced.
                let crowded = LIVE == 4 && e % 2 == 0 && d.field().radix_64;
                let sum = if crowded { d.twist_reduced(sum, e * j) } else { d.twist(sum, e * j) };
                if j == 0 { d.lift_by(sum, Lift::Small) } else { sum }
            });
            let store = inlined!(|k: usize, y| match place {
                Place::Streamed(streaming) if STREAMED => column.stream(streaming, BIT_REVERSED[k], y),
                _ => column.set(BIT_REVERSED[k], y),
            });
            dft::forward::<D, 8>(d, residue, store);
        }
    })
}

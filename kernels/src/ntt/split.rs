//! The forward top pass: from an integer's chunks straight to the rows of its transform.
//!
//! The chunks form a polynomial in `y = x^M` whose coefficients are blocks of M chunks. Each row is its
//! value at a power of r, so the pass needs no general product. Rows are stored reversed; see `twiddles`.

use super::arithmetic::{Digits, Element};
use super::chunks::{Chunking, STRIP_BYTES};
use super::dft;
use super::field::LOW_BITS;
use super::lanes::Lanes;
use super::layout::{BIT_REVERSED, GROUP_TWIST, Layout, STRIP, TOP_RADIX};
use super::rows::Rows;
use bytemuck::{cast_slice, cast_slice_mut};

/// The words of scratch that [`split`] needs.
pub(crate) const SPLIT_SCRATCH: usize = 2 * STRIP * TOP_RADIX + 4 * 8 * 8;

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
    let (inputs, twisted) = scratch[..SPLIT_SCRATCH].split_at_mut(2 * STRIP * TOP_RADIX);
    let (inputs, twisted): (&mut [[D::V; 2]], _) = (cast_slice_mut(inputs), cast_slice_mut(twisted));
    let vectors = STRIP / D::LANES;
    inputs[blocks * vectors..live * vectors].fill(bytemuck::Zeroable::zeroed());

    // The input is read upwards, and so the rows are written downwards.
    for first in (0..target.rows.width() / 4).step_by(STRIP).rev() {
        let chunk = source.row.elements() - target.first_element - first - STRIP;
        let start = (chunk / 8 * source.chunking.bits).min(bytes.len());
        read_strip(d, &bytes[start..], block_bytes, source.chunking, &mut inputs[..blocks * vectors]);
        let rows = target.rows.window(4 * first..4 * (first + STRIP));
        evaluate_strip(d, &inputs[..live * vectors], twisted, Target { rows, ..target });
    }
    if target.streaming {
        d.lanes().finish_streaming();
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
            for vector in 0..STRIP / D::LANES {
                let chunk = vector * D::LANES;
                let window = strip[chunking.first_byte(chunk / 8 * 8)..]
                    .first_chunk()
                    .expect("a strip's bytes hold each window");
                let [low, high] = v.gather(window, chunking, chunk % 8);
                inputs[STRIP / D::LANES - 1 - vector] =
                    d.split_chunk(v.and(low, masks[0]), v.and(high, masks[1]));
            }
        }
    })
}

/// Takes each column of a strip through the 32-point DFT, as far as the target's rows need.
fn evaluate_strip<D: Digits>(d: D, inputs: &[[D::V; 2]], twisted: &mut [Element<D>], mut target: Target) {
    kernel!(d.lanes(), {
        let (vectors, twisted) = (STRIP / D::LANES, &mut twisted[..8]);
        let (first_row, count) = (target.first_row, target.rows.count());
        for vector in (0..vectors).rev() {
            let (column, inputs) = (target.rows.column(vector), &inputs[vector..]);
            for group in first_row / 8..(first_row + count).div_ceil(8) {
                if inputs.len() > TOP_RADIX / 2 * vectors {
                    fold::<D, 4>(d, inputs, twisted, group);
                } else {
                    fold::<D, 2>(d, inputs, twisted, group);
                }
                dft::forward::<D, 8>(
                    d,
                    #[inline(always)]
                    |j| if j == 0 { d.lift(twisted[j]) } else { twisted[j] },
                    #[inline(always)]
                    |k, y| match (8 * group + BIT_REVERSED[k]).wrapping_sub(first_row) {
                        row if row >= count => {}
                        row if target.streaming => column.stream(d.lanes(), row, y),
                        row => column.set(row, y),
                    },
                );
            }
        }
    })
}

/// Reduces a column modulo `y^8 - r^(8 e)` and twists it by `r^e`, for the `e` of `group`. Only its first
/// `8 * LIVE` inputs are read.
#[inline(always)]
fn fold<D: Digits, const LIVE: usize>(d: D, inputs: &[[D::V; 2]], twisted: &mut [Element<D>], group: usize) {
    let vectors = STRIP / D::LANES;
    let inputs = &inputs[..(8 * LIVE - 1) * vectors + 1];
    each!(candidate in [0, 1, 2, 3] => if group == candidate {
        let e = GROUP_TWIST[candidate];
        each!(j in [0, 1, 2, 3, 4, 5, 6, 7] => {
            let mut sum = [d.zero_digit(); 4];
            each!(t in [0, 1, 2, 3] => if t < LIVE {
                // Input t has only two digits, and is multiplied by R^(2 e t).
                each!(k in [0, 1] => {
                    let (place, digit) = ((k + 2 * e * t) % 8, inputs[(j + 8 * t) * vectors][k]);
                    sum[place % 4] = d.add_digits(sum[place % 4], if place < 4 { digit } else { d.neg_digit(digit) });
                });
            });
            twisted[j] = d.twist(sum, e * j);
        });
    });
}

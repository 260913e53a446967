//! The inverse top pass with carrying: from the rows of a transform straight to the limbs of an integer.
//!
//! A strip of columns is interpolated into a tile, and each row of the tile then extends its own stretch of
//! the output. What overflows the end of a stretch is handed back, for the caller to add to the next.

use super::arithmetic::{Digits, Element};
use super::carry::{Upcoming, carry_tile, overflow};
use super::chunks::{Chunking, STRIP_BYTES};
use super::layout::{Layout, STRIP, TOP_RADIX};
use super::truncated::interpolate;
use bytemuck::{cast_slice, cast_slice_mut};
use std::ops::Range;

/// The words of scratch that [`merge`] needs: the tile, and for each row its carries and room for a strip's bytes.
pub(crate) const MERGE_SCRATCH: usize = (4 * (STRIP + 8) + STRIP_BYTES.div_ceil(8)) * TOP_RADIX;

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
    let (tile, rest) = scratch[..MERGE_SCRATCH].split_at_mut(4 * STRIP * TOP_RADIX);
    let tile = cast_slice_mut(tile);
    let (owed, spare) = rest.split_at_mut(4 * 8 * TOP_RADIX);
    let (owed, spare) =
        (&mut cast_slice_mut(owed)[..count], cast_slice_mut::<_, u8>(spare).as_chunks_mut().0);
    owed.fill(bytemuck::Zeroable::zeroed());

    let stride = values.row.stride() / (4 * D::LANES);
    let front: &[Element<D>] = if front_rows == 0 { &[] } else { cast_slice(front) };
    let front_stride = front.len() / front_rows.max(1);
    // Rows that are in front came out of this part of the output, and the next part is read as soon as this is done.
    let ahead = if front_rows == 0 { 2 * STRIP_BYTES } else { elements.len() / 8 * chunking.bits };
    let shortest = outputs.iter().fold(usize::MAX, |least, output| least.min(8 * output.len()));
    let mut rows: [&[Element<D>]; TOP_RADIX] = [&[]; TOP_RADIX];
    for first in elements.clone().step_by(STRIP) {
        let columns = &cast_slice(values.words)[values.row.offset(first) / (4 * D::LANES)..];
        let near = front.get((first - elements.start) / D::LANES..).unwrap_or_default();
        let (near_rows, other_rows) = rows[..count].split_at_mut(front_rows);
        near_rows.iter_mut().enumerate().for_each(|(index, row)| *row = &near[index * front_stride..]);
        other_rows.iter_mut().enumerate().for_each(|(index, row)| *row = &columns[index * stride..]);
        interpolate(d, &rows[..count], tile);
        let upcoming = Upcoming {
            rows: values
                .words
                .as_ptr()
                .wrapping_add(values.row.offset((first + STRIP) % values.row.elements())),
            count: if values.distant { count - front_rows } else { 0 },
            stride: values.row.stride(),
            output: if values.distant { ahead } else { 0 },
        };
        let start = (first - elements.start) / 8 * chunking.bits;
        carry_tile(d, chunking, (tile, owed), (outputs, start), spare, upcoming);
        if start + STRIP_BYTES > shortest {
            for (output, spare) in outputs.iter_mut().zip(&*spare) {
                let rest = cast_slice_mut::<_, u8>(output).get_mut(start..).unwrap_or_default();
                if rest.len() < STRIP_BYTES {
                    rest.copy_from_slice(&spare[..rest.len()]);
                }
            }
        }
    }

    let mut overflows = [0; TOP_RADIX];
    overflows.iter_mut().zip(owed).for_each(|(slot, owed)| *slot = overflow::<D::Lanes>(chunking, owed));
    overflows
}

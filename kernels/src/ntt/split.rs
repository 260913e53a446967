//! The forward top pass: from an integer's chunks straight to the rows of its transform.
//!
//! The chunks form a polynomial in `y = x^M` whose coefficients are blocks of M chunks. Each row is its
//! value at a power of r, so the pass needs no general product. Rows are stored reversed; see `twiddles`.

use super::arithmetic::Digits;
use super::chunks::{Chunking, STRIP_BYTES};
use super::dft;
use super::field::{LOW_BITS, Lift};
use super::lanes::Lanes;
use super::layout::{BIT_REVERSED, GROUP_TWIST, Layout, STRIP, TOP_RADIX};
use super::rows::{Rows, Streaming};
use bytemuck::{cast_slice, cast_slice_mut};

/// The words of scratch that [`split`] needs.
pub(crate) const SPLIT_SCRATCH: usize = 2 * STRIP * TOP_RADIX;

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
    /// How far away they are.
    pub place: Place,
}

/// Where the rows of a [`Target`] lie. The operand is taken to be no nearer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// Within the L2 cache.
    Near,
    /// Beyond it.
    Distant,
    /// Beyond all caches, past which they are written.
    Memory,
}

/// Strips of the operand to ask for: `count` of them, `stride` bytes apart. They need not exist.
struct Upcoming {
    address: *const u8,
    stride: usize,
    count: usize,
    /// How many go with each column of each group.
    share: usize,
}

impl Upcoming {
    /// In one burst they would stall the arithmetic, and leave memory idle while the rows are written.
    #[inline(always)]
    fn fetch_share<L: Lanes>(&mut self, v: L) {
        for _ in 0..self.share.min(self.count) {
            for line in 0..STRIP_BYTES.div_ceil(64) {
                v.prefetch(self.address.wrapping_add(64 * line).cast());
            }
            (self.address, self.count) = (self.address.wrapping_add(self.stride), self.count - 1);
        }
    }
}

/// Out: lifted.
pub(crate) fn split<D: Digits>(d: D, source: Source, mut target: Target, scratch: &mut [u64]) {
    let bytes: &[u8] = cast_slice(source.limbs);
    let block_bytes = source.row.elements() / 8 * source.chunking.bits;
    let blocks = bytes.len().div_ceil(block_bytes);
    let live = if blocks <= TOP_RADIX / 2 { TOP_RADIX / 2 } else { TOP_RADIX };
    let inputs: &mut [[D::V; 2]] = cast_slice_mut(&mut scratch[..SPLIT_SCRATCH]);
    let vectors = STRIP / D::LANES;
    inputs[blocks * vectors..live * vectors].fill(bytemuck::Zeroable::zeroed());

    let streaming = (target.place == Place::Memory).then(|| Streaming(d.lanes()));
    let wanted = target.first_row..target.first_row + target.rows.count();
    let groups = wanted.start / 8..wanted.end.div_ceil(8);
    let (count, share) = match target.place {
        Place::Near => (0, 0),
        _ => (blocks, blocks.div_ceil(vectors * groups.len().max(1))),
    };
    let kernels = [0, 1, 2, 3].map(|group| {
        let is_plain =
            streaming.is_none() && wanted.contains(&(8 * group)) && wanted.contains(&(8 * group + 7));
        match (live < TOP_RADIX, is_plain) {
            (true, true) => groups_of::<D, 2, true>()[group],
            (true, false) => groups_of::<D, 2, false>()[group],
            (false, true) => groups_of::<D, 4, true>()[group],
            (false, false) => groups_of::<D, 4, false>()[group],
        }
    });
    // The input is read upwards, and so the rows are written downwards.
    for first in (0..target.rows.width() / 4).step_by(STRIP).rev() {
        let chunk = source.row.elements() - target.first_element - first - STRIP;
        let start = (chunk / 8 * source.chunking.bits).min(bytes.len());
        read_strip(d, &bytes[start..], block_bytes, source.chunking, &mut inputs[..blocks * vectors]);
        let address = bytes.as_ptr().wrapping_add(start + 2 * STRIP_BYTES);
        let mut upcoming = Upcoming { address, stride: block_bytes, count, share };
        for kernel in &kernels[groups.clone()] {
            kernel(d, inputs, (&mut target, first), &mut upcoming, streaming.as_ref());
        }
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

/// Asks for the element a strip below `address`. A store that misses the cache holds up all that follow it.
#[inline(always)]
fn fetch_next_strip<D: Digits>(d: D, address: *const u64) {
    for line in 0..D::LANES / 2 {
        d.lanes().prefetch(address.wrapping_sub(4 * STRIP).wrapping_add(8 * line));
    }
}

type Evaluate<D> = fn(
    D,
    &[[<D as Digits>::V; 2]],
    (&mut Target, usize),
    &mut Upcoming,
    Option<&Streaming<<D as Digits>::Lanes>>,
);

fn groups_of<D: Digits, const LIVE: usize, const PLAIN: bool>() -> [Evaluate<D>; 4] {
    [
        evaluate::<D, 0, LIVE, PLAIN>,
        evaluate::<D, 1, LIVE, PLAIN>,
        evaluate::<D, 2, LIVE, PLAIN>,
        evaluate::<D, 3, LIVE, PLAIN>,
    ]
}

/// Reduces each column modulo `y^8 - r^(8 e)` for the `e` of `GROUP`, twists it by `r^e` and takes its DFT. Those rows
/// of the group that the target has get a strip from element `first`. Only the first `8 * LIVE` blocks have inputs.
///
/// `PLAIN` says that the target has all eight rows, and that they are not streamed.
fn evaluate<D: Digits, const GROUP: usize, const LIVE: usize, const PLAIN: bool>(
    d: D,
    inputs: &[[D::V; 2]],
    (target, first): (&mut Target, usize),
    upcoming: &mut Upcoming,
    streaming: Option<&Streaming<D::Lanes>>,
) {
    kernel!(d.lanes(), {
        let (vectors, e) = (STRIP / D::LANES, GROUP_TWIST[GROUP]);
        let (inputs, is_distant) = (&inputs[..8 * LIVE * vectors], target.place == Place::Distant);
        let (first_row, mut rows) = (target.first_row, target.rows.window(4 * first..4 * (first + STRIP)));
        for vector in (0..vectors).rev() {
            upcoming.fetch_share(d.lanes());
            let (column, first_row) = match PLAIN {
                true => (rows.column(vector).span(8 * GROUP - first_row, 8), 8 * GROUP),
                false => (rows.column(vector), first_row),
            };
            let residue = inlined!(|j: usize| {
                if PLAIN && is_distant {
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
            let store = inlined!(|k: usize, y| {
                let row = (8 * GROUP + BIT_REVERSED[k]).wrapping_sub(first_row);
                if PLAIN {
                    column.set(row, y);
                } else if row < column.count() {
                    if let Some(streaming) = streaming {
                        return column.stream(streaming, row, y);
                    }
                    if is_distant {
                        fetch_next_strip(d, column.address(row));
                    }
                    column.set(row, y);
                }
            });
            dft::forward::<D, 8>(d, residue, store);
        }
    })
}

//! From chunks of whole limbs to digits, and from coefficients back to limbs.
//!
//! Each way is a product by a fixed matrix, between digits and 16-bit *pieces*, followed by carries.

use super::arithmetic::{BLOCK, Digits};
use super::field::{Carries, Field};
use super::pairs::Pairs;
use super::{LANES, MAX_DIGITS, Words, splat};
use bytemuck::cast_slice_mut;

/// Subtracted from each piece of a chunk, so that it is a signed half of a lane.
const PIECE_CENTRE: i32 = 1 << 15;

/// The matrices for one prime and one width of chunk. A row holds its entries in pairs, as a bundle does.
#[derive(Debug)]
pub struct Conversion<'a> {
    chunk_limbs: usize,
    carries: Carries,
    /// Entry `i` of row `k` is digit k of `2^(16 i)`.
    to_digits: &'a [i32],
    /// What centring the pieces takes from each digit.
    offsets: &'a [i32],
    /// Entry `k` of row `i` is piece i of `r^k`, signed.
    to_pieces: &'a [i32],
}

/// The limbs of a coefficient: a sum of fewer than 2^63 products of two chunks.
fn coefficient_limbs(chunk_limbs: usize) -> usize {
    2 * chunk_limbs + 1
}

/// Sets entry `column` of `row`, which is zero so far.
fn put(row: &mut [i32], column: usize, entry: i32) {
    row[column / 2] |= (entry & 0xffff) << (16 * (column % 2));
}

impl<'a> Conversion<'a> {
    /// The words that the matrices take: a multiple of 8.
    pub fn words(field: &Field, chunk_limbs: usize) -> usize {
        field.digits() * (2 * chunk_limbs + 1 + 2 * coefficient_limbs(chunk_limbs)) / 2
    }

    /// Builds the matrices in `words`, for a width from [`Field::chunk_limbs`].
    pub fn new(field: &Field, chunk_limbs: usize, words: &'a mut [u64]) -> Self {
        let (n, radix, pieces) = (field.digits(), field.radix, 4 * chunk_limbs);
        let entries: &mut [i32] = cast_slice_mut(&mut words[..Self::words(field, chunk_limbs)]);
        entries.fill(0);
        let (to_digits, entries) = entries.split_at_mut(n * pieces / 2);
        let (offsets, to_pieces) = entries.split_at_mut(n);

        let mut power = [0; MAX_DIGITS];
        for piece in 0..pieces {
            let mut carry = i32::from(piece == 0);
            for (k, row) in to_digits.chunks_exact_mut(pieces / 2).enumerate() {
                let sum = (power[k] << 16) + carry;
                (power[k], carry) = (sum % radix, sum / radix);
                put(row, piece, power[k]);
                offsets[k] += PIECE_CENTRE * power[k];
            }
        }

        let mut power = [0; MAX_DIGITS];
        for k in 0..n {
            let mut carry = i32::from(k == 0);
            for (piece, row) in to_pieces.chunks_exact_mut(n / 2).enumerate() {
                let sum = power[piece] * radix + carry;
                (power[piece], carry) = ((sum as i16).into(), (sum + PIECE_CENTRE) >> 16);
                put(row, k, power[piece]);
            }
        }
        let carries = Carries::new(radix, pieces as u64 * 0xffff * radix as u64);
        Self { chunk_limbs, carries, to_digits, offsets, to_pieces }
    }

    /// The limbs of 16 coefficients that are added up. They fit in the words of a bundle.
    pub fn merged_limbs(&self) -> usize {
        (LANES - 1) * self.chunk_limbs + coefficient_limbs(self.chunk_limbs)
    }

    /// Lane `l` of `pieces` gets the centred pieces of chunk `l`, in pairs.
    pub(super) fn gather(&self, limbs: &[u64], pieces: &mut [Words]) {
        for (limb, [low, high]) in pieces[..2 * self.chunk_limbs].as_chunks_mut().0.iter_mut().enumerate() {
            for lane in 0..LANES {
                let centred = limbs.get(lane * self.chunk_limbs + limb).unwrap_or(&0) ^ 0x8000_8000_8000_8000;
                (low[lane], high[lane]) = (centred as i32, (centred >> 32) as i32);
            }
        }
    }

    /// The bundle of the chunks that [`gather`](Self::gather) left in `scratch`.
    #[inline(always)]
    pub(super) fn split<L: Pairs>(&self, d: Digits<L>, pairs: &mut [Words], scratch: &mut [Words]) {
        let (pieces, sums) = scratch.split_at_mut(2 * self.chunk_limbs);
        apply(d.0, self.to_digits, pieces, sums);
        for (sum, &offset) in sums.iter_mut().zip(self.offsets) {
            *sum = d.0.add32(*sum, splat(offset));
        }
        d.reduce(sums, &self.carries, pairs);
    }

    /// Leaves the coefficients of a bundle in `scratch`, 32 bits to a vector. `Field::new` bounds the sums.
    #[inline(always)]
    pub(super) fn evaluate<L: Pairs>(&self, d: Digits<L>, pairs: &[Words], scratch: &mut [Words]) {
        let (v, half) = (d.0, splat(16));
        apply(v, self.to_pieces, pairs, scratch);
        let mut carry = splat(0);
        for word in 0..2 * coefficient_limbs(self.chunk_limbs) {
            let low = v.add32(scratch[2 * word], carry);
            let high = v.add32(scratch[2 * word + 1], v.sar32(low, half));
            (scratch[word], carry) = (d.pair(low, high), v.sar32(high, half));
        }
    }

    /// Adds up the coefficients that [`evaluate`](Self::evaluate) left in `words`.
    pub(super) fn scatter(&self, words: &[Words], limbs: &mut [u64]) {
        let words = words[..2 * coefficient_limbs(self.chunk_limbs)].as_chunks().0;
        limbs[..self.merged_limbs()].fill(0);
        for lane in 0..LANES {
            let mut sum = 0;
            for (limb, [low, high]) in limbs[lane * self.chunk_limbs..].iter_mut().zip(words) {
                let term = u64::from(low[lane] as u32) | u64::from(high[lane] as u32) << 32;
                sum = (sum >> 64) + u128::from(*limb) + u128::from(term);
                *limb = sum as u64;
            }
            debug_assert!(sum >> 63 == 0, "a coefficient is negative or too large");
        }
    }
}

/// The product of `matrix`, whose rows are as long as `pairs`, by that column.
#[inline(always)]
fn apply<L: Pairs>(v: L, matrix: &[i32], pairs: &[Words], sums: &mut [Words]) {
    let width = pairs.len();
    for (block, rows) in sums.as_chunks_mut().0.iter_mut().zip(matrix.chunks_exact(BLOCK * width)) {
        let mut sums = [splat(0); BLOCK];
        for (column, &pair) in pairs.iter().enumerate() {
            for (row, sum) in sums.iter_mut().enumerate() {
                *sum = v.add32(*sum, v.dot(pair, splat(rows[row * width + column])));
            }
        }
        *block = sums;
    }
}

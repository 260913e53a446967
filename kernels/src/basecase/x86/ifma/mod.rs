//! Products on AVX-512 IFMA: limbs -> digits in radix 2^52 -> uncarried columns -> limbs.
//!
//! The shortest are formed in [`registers`], longer ones by [`schoolbook`] or [`horner`], and the rest by [`karatsuba`],
//! under one step of [`toom4`].

/// Compiles each function with the features that the IFMA token proves.
macro_rules! with_ifma {
    ($($function:item)*) => {
        $(#[target_feature(enable = "avx512f,avx512dq,avx512bw,avx512ifma,avx512vbmi,bmi2")] $function)*
    };
}

/// Runs `$body` for each `$i` below `$end <= 10`, unrolled.
macro_rules! unrolled {
    ($i:ident in ..$end:expr => $body:block) => {
        unrolled!(@each $i, $end, $body, 0 1 2 3 4 5 6 7 8 9)
    };
    (@each $i:ident, $end:expr, $body:block, $($value:literal)*) => {$(
        if const { $value < $end } {
            let $i: usize = $value;
            $body
        }
    )*};
}

mod digits;
mod fringe;
mod horner;
mod karatsuba;
pub(super) mod registers;
mod schoolbook;
mod toom4;

use crate::basecase::Splits;
use digits::{Packer, Vector, add_assign, digits_for, unpack, unpack_all, vectors_for};

/// The longest that the shorter operand can be, in vectors, for a product that needs no workspace.
const STREAMED: usize = 5;

/// A long operand is taken in blocks as long as the short one, doubled until they have this many vectors.
const MIN_BLOCK: usize = 16;

/// The vectors that [`mul_in_blocks`] needs. A block has fewer than `2 max(b_vectors, 2 MIN_BLOCK)`.
const fn workspace_vectors(a_vectors: usize, b_vectors: usize) -> usize {
    let limit = 2 * if b_vectors > 2 * MIN_BLOCK { b_vectors } else { 2 * MIN_BLOCK };
    let block = if a_vectors < limit { a_vectors } else { limit };
    let (halves, quarters) = (karatsuba::scratch_vectors(block), toom4::scratch_vectors(block));
    // The digits of b, the overlap, the digits of a block, its product, and the recursion.
    2 * b_vectors + block + (block + b_vectors) + if halves > quarters { halves } else { quarters }
}

#[inline]
pub(super) fn scratch_words(an: usize, bn: usize) -> usize {
    let b_vectors = vectors_for(bn);
    // One more vector covers the words that are skipped to reach a cache line.
    if b_vectors <= STREAMED { 0 } else { 8 * (workspace_vectors(vectors_for(an), b_vectors) + 1) }
}

with_ifma!(
    /// See [`crate::basecase::mul_radix52`].
    pub(super) fn mul(r: &mut [u64], a: &[u64], b: &[u64], splits: Splits, scratch: &mut [u64]) {
        assert!(r.len() == a.len() + b.len() && a.len() >= b.len() && !b.is_empty());
        let b_vectors = vectors_for(b.len());
        if b_vectors > STREAMED {
            let workspace = bytemuck::pod_align_to_mut(scratch).1;
            mul_in_blocks(r, a, b, splits, workspace);
        } else {
            for_length!(b_vectors, 1 2 3 4 5, mul_streamed(r, a, b));
        }
    }

    /// Unpacks `a` into the registers, and packs each column vector as it leaves them. `b` has `N` vectors.
    #[inline(never)]
    fn mul_streamed<const N: usize>(r: &mut [u64], a: &[u64], b: &[u64]) {
        assert!(vectors_for(b.len()) == N && a.len() >= b.len() && r.len() == a.len() + b.len());
        let mut digits = [bytemuck::Zeroable::zeroed(); N];
        unpack_all(&mut digits, b, 0);
        let mut packer = Packer::new(r);
        if std::ptr::eq(a, b) {
            schoolbook::sqr(&digits, |_, columns| packer.push(columns));
        } else {
            schoolbook::mul(
                |k| unpack(a, k),
                vectors_for(a.len()),
                &digits,
                |_, columns| packer.push(columns),
            );
        }
    }

    /// Converts `b` once, and streams `a` past it. The last block takes in what would be left over.
    #[inline(never)]
    fn mul_in_blocks(r: &mut [u64], a: &[u64], b: &[u64], splits: Splits, workspace: &mut [Vector]) {
        let threshold = splits.karatsuba.clamp(2, schoolbook::MAX_VECTORS + 1);
        let (a_vectors, b_vectors) = (vectors_for(a.len()), vectors_for(b.len()));
        let (b_digits, workspace) = workspace.split_at_mut(b_vectors);
        let (overlap, workspace) = workspace.split_at_mut(b_vectors);
        unpack_all(b_digits, b, 0);
        let mut block = b_vectors;
        while block < MIN_BLOCK {
            block *= 2;
        }
        let mut packer = Packer::new(r);
        let mut done = 0;
        while done < a_vectors {
            let is_last = a_vectors - done < 2 * block;
            let length = if is_last { a_vectors - done } else { block };
            let (a_digits, rest) = workspace.split_at_mut(length);
            let (columns, scratch) = rest.split_at_mut(length + b_vectors);
            let a_digits = if std::ptr::eq(a, b) {
                &*b_digits
            } else {
                unpack_all(a_digits, a, done);
                a_digits
            };
            if length == a_vectors && b.len() >= splits.toom4 && toom4::suits(a_vectors, b_vectors) {
                toom4::product(columns, a_digits, b_digits, digits_for(a.len()), threshold, scratch);
            } else if length == a_vectors {
                fringe::product(columns, a_digits, b_digits, digits_for(a.len()), threshold, scratch);
            } else {
                // No block is shorter than `b`, so at most two light products meet in a column.
                karatsuba::light_product(columns, a_digits, b_digits, threshold, scratch);
            }
            if done > 0 {
                add_assign(columns, overlap);
            }
            let (finished, unfinished) = columns.split_at(if is_last { columns.len() } else { length });
            for vector in finished {
                packer.push(*vector);
            }
            if !is_last {
                overlap.copy_from_slice(unfinished);
            }
            done += length;
        }
    }
);

//! Products on AVX-512 IFMA: limbs -> digits in radix 2^52 -> uncarried columns -> limbs.
//!
//! The shortest are formed in [`registers`], longer ones by [`schoolbook`], and the rest by [`karatsuba`].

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
mod karatsuba;
pub(super) mod registers;
mod schoolbook;

use bytemuck::cast_slice;
use digits::{Packer, VECTOR_BYTES, Vector, add_assign, unpack, vectors_for};
use std::mem::MaybeUninit;

/// The longest operands, in vectors, of a product that is packed straight from the registers.
/// Their digits stay below a page, so the stack needs no probe.
const TINY_LONGER: usize = 48;
const TINY_SHORTER: usize = 6;

/// The stack buffer of any other product that fits it: 24 KiB.
const STACK_VECTORS: usize = 384;

/// A long operand is taken in blocks as long as the short one, doubled until they have this many vectors.
const MIN_BLOCK: usize = 16;

/// The vectors that [`mul_in_blocks`] needs. A block has fewer than `2 max(b_vectors, 2 MIN_BLOCK)`.
const fn workspace_vectors(a_vectors: usize, b_vectors: usize) -> usize {
    let limit = 2 * if b_vectors > 2 * MIN_BLOCK { b_vectors } else { 2 * MIN_BLOCK };
    let block = if a_vectors < limit { a_vectors } else { limit };
    // The digits of b, the overlap, the digits of a block, its product, and the recursion.
    2 * b_vectors + block + (block + b_vectors) + karatsuba::scratch_vectors(block)
}

/// A shorter operand of up to this many limbs needs no scratch, however long the other.
const ALWAYS_ON_STACK: usize = 208;
const _: () = assert!(workspace_vectors(usize::MAX, vectors_for(ALWAYS_ON_STACK)) <= STACK_VECTORS);

#[inline]
pub(super) fn scratch_words(an: usize, bn: usize) -> usize {
    if bn <= ALWAYS_ON_STACK {
        return 0;
    }
    // One more vector covers the words that are skipped to reach a cache line.
    let vectors = workspace_vectors(vectors_for(an), vectors_for(bn));
    if vectors <= STACK_VECTORS { 0 } else { 8 * (vectors + 1) }
}

/// `buffer` with whatever it holds. Zeroing it would cost as much as a small product.
#[inline(always)]
fn dirty<const N: usize>(buffer: &mut MaybeUninit<[Vector; N]>) -> &mut [Vector; N] {
    // SAFETY: the assembly is empty, but stands for code that fills the buffer with arbitrary bits, and any
    // bits are valid vectors. No result depends on them: each vector is written before it is read.
    unsafe {
        std::arch::asm!("/* {} */", in(reg) buffer.as_mut_ptr(), options(nostack, preserves_flags));
        buffer.assume_init_mut()
    }
}

with_ifma!(
    /// See [`super::mul_radix52`].
    pub(super) fn mul(r: &mut [u64], a: &[u64], b: &[u64], threshold: usize, scratch: &mut [u64]) {
        assert!(r.len() == a.len() + b.len() && a.len() >= b.len() && !b.is_empty());
        let (a_vectors, b_vectors) = (vectors_for(a.len()), vectors_for(b.len()));
        if b_vectors >= threshold || b_vectors > TINY_SHORTER || a_vectors > TINY_LONGER {
            mul_with_workspace(r, a, b, threshold, scratch);
        } else if std::ptr::eq(a, b) {
            for_length!(b_vectors, 1 2 3 4 5 6, sqr_tiny(r, a));
        } else {
            for_length!(b_vectors, 1 2 3 4 5 6, mul_tiny(r, a, b));
        }
    }

    /// Packs each column vector as it leaves the registers. `b` has `N` vectors.
    #[inline(never)]
    fn mul_tiny<const N: usize>(r: &mut [u64], a: &[u64], b: &[u64]) {
        assert!(vectors_for(b.len()) == N && a.len() >= b.len() && r.len() == a.len() + b.len());
        let (mut a_buffer, mut b_buffer) = (MaybeUninit::uninit(), MaybeUninit::uninit());
        let a_digits = &mut dirty::<TINY_LONGER>(&mut a_buffer)[..vectors_for(a.len())];
        let b_digits = dirty::<N>(&mut b_buffer);
        unpack(b_digits, cast_slice(b));
        unpack(a_digits, cast_slice(a));
        let mut packer = Packer::new(r);
        schoolbook::mul(a_digits, b_digits, |_, columns| packer.push(columns));
    }

    #[inline(never)]
    fn sqr_tiny<const N: usize>(r: &mut [u64], a: &[u64]) {
        assert!(vectors_for(a.len()) == N && r.len() == 2 * a.len());
        let mut buffer = MaybeUninit::uninit();
        let digits = dirty::<N>(&mut buffer);
        unpack(digits, cast_slice(a));
        let mut packer = Packer::new(r);
        schoolbook::sqr(digits, |_, columns| packer.push(columns));
    }

    #[inline(never)]
    fn mul_with_workspace(r: &mut [u64], a: &[u64], b: &[u64], threshold: usize, scratch: &mut [u64]) {
        let mut buffer = MaybeUninit::<[Vector; STACK_VECTORS]>::uninit();
        let workspace = if scratch_words(a.len(), b.len()) == 0 {
            dirty(&mut buffer).as_mut_slice()
        } else {
            // SAFETY: any eight words are a valid vector, and the reverse.
            unsafe { scratch.align_to_mut().1 }
        };
        mul_in_blocks(r, a, b, threshold.clamp(2, schoolbook::MAX_VECTORS + 1), workspace);
    }

    /// Converts `b` once, and streams `a` past it. The last block takes in what would be left over.
    #[inline]
    fn mul_in_blocks(r: &mut [u64], a: &[u64], b: &[u64], threshold: usize, workspace: &mut [Vector]) {
        let (a_vectors, b_vectors) = (vectors_for(a.len()), vectors_for(b.len()));
        let (b_digits, workspace) = workspace.split_at_mut(b_vectors);
        let (overlap, workspace) = workspace.split_at_mut(b_vectors);
        unpack(b_digits, cast_slice(b));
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
                unpack(a_digits, &cast_slice(a)[VECTOR_BYTES * done..]);
                a_digits
            };
            if length == a_vectors {
                karatsuba::product(columns, a_digits, b_digits, threshold, scratch);
            } else {
                // No block is shorter than `b`, so at most two light products meet in a column.
                karatsuba::light_product(columns, a_digits, b_digits, threshold, scratch);
            }
            if done > 0 {
                add_assign(columns, overlap);
            }
            let (finished, unfinished) = columns.split_at(if is_last { columns.len() } else { length });
            for vector in finished {
                packer.push(vector.get());
            }
            if !is_last {
                overlap.copy_from_slice(unfinished);
            }
            done += length;
        }
    }
);

//! The vector operations that the transform is written in, with one thin file for each instruction set.

#[cfg(target_arch = "aarch64")]
pub(crate) mod neon;
mod scalar;
mod series;
#[cfg(target_arch = "x86_64")]
pub(crate) mod x86;

pub(crate) use scalar::Scalar;
pub(crate) use series::{Factors, Series};

use super::chunks::{Chunking, Window};
use super::field::FloatConstants;
use bytemuck::Pod;

/// Vectors of 64-bit words. Holding the value proves that the CPU has its instructions.
pub(crate) trait Lanes: Copy {
    type V: Pod;
    /// The words in a vector: a divisor of 8.
    const COUNT: usize;
    /// Whether there are just 16 registers. Several short loops are then faster than one that does all.
    const FEW_REGISTERS: bool = false;

    /// Runs `f` as a function of its own with the instructions enabled. Only what is inlined into `f` gets
    /// them: anything else runs correctly, and many times slower.
    fn kernel<R>(self, f: impl FnOnce() -> R) -> R;
    /// Runs `f`, a short piece of a kernel that has many copies. The compiler then simplifies it once, before
    /// it makes them; and a build without optimization keeps one copy, and a small stack.
    fn piece<R>(self, f: impl FnOnce() -> R) -> R;
    /// `a`, computed before anything that follows. Without such fences the compiler interleaves neighbouring
    /// products until it runs out of registers.
    fn fence(self, a: Self::V) -> Self::V;

    fn splat(self, word: u64) -> Self::V;
    fn add(self, a: Self::V, b: Self::V) -> Self::V;
    fn sub(self, a: Self::V, b: Self::V) -> Self::V;
    /// The product modulo 2^64.
    fn mul(self, a: Self::V, b: Self::V) -> Self::V;
    fn and(self, a: Self::V, b: Self::V) -> Self::V;
    fn or(self, a: Self::V, b: Self::V) -> Self::V;
    /// Counts are below 64, here and in the other shifts.
    fn shl(self, a: Self::V, counts: Self::V) -> Self::V;
    fn shr(self, a: Self::V, counts: Self::V) -> Self::V;
    /// The shift that keeps the sign.
    fn sar(self, a: Self::V, counts: Self::V) -> Self::V;
    fn is_zero(self, a: Self::V) -> bool;
    /// The last lane of `previous`, then all but the last of `current`.
    fn shift_in(self, previous: Self::V, current: Self::V) -> Self::V;
    /// Transposes a square of `COUNT` vectors. All are loaded before any is stored.
    fn transpose(self, load: impl Fn(usize) -> Self::V, store: impl FnMut(usize, Self::V));

    /// Chunks `first..first + COUNT` of the eight in `window`, the last in lane 0. The first vector holds
    /// each from its bit 0, the second from its bit `LOW_BITS`; the caller masks off what follows.
    fn gather(self, window: &Window, chunking: &Chunking, first: usize) -> [Self::V; 2];
    /// Writes each lane's 16 bytes (low word, high word) at the first byte of its chunk, in ascending
    /// order. Bytes past the last chunk are left unspecified.
    fn scatter(self, words: [Self::V; 2], window: &mut Window, chunking: &Chunking, first: usize);

    /// Asks for a cache line in L2. Any address may be given.
    fn prefetch(self, address: *const u64);
    /// The same, for a line that is needed soon and may lie in a page that has not been touched for long. Zen 5 often
    /// drops a request for L2 then, but not one for L1.
    #[inline(always)]
    fn prefetch_urgently(self, address: *const u64) {
        self.prefetch(address)
    }
    /// Stores `a` without reading its cache line first.
    ///
    /// # Safety
    /// `address` is aligned and valid for writing, and is left alone until `finish_streaming`.
    unsafe fn stream(self, address: *mut Self::V, a: Self::V);
    fn finish_streaming(self);

    /// Runs `f`, a product or a lift of elements, as a piece. A debug build, whose range checks make every copy
    /// long and slow to compile, keeps just one.
    #[inline(always)]
    fn product<R>(self, f: impl FnOnce() -> R) -> R {
        if cfg!(debug_assertions) { self.kernel(f) } else { self.piece(f) }
    }

    /// The lanes of `a` whose bits are set in `mask`, a constant, and the others of `b`.
    #[inline(always)]
    fn select(self, mask: u8, a: Self::V, b: Self::V) -> Self::V {
        let ones = each!(lane in [0, 1, 2, 3, 4, 5, 6, 7] => u64::from(mask >> lane & 1).wrapping_neg());
        let others = each!(lane in [0, 1, 2, 3, 4, 5, 6, 7] => !ones[lane]);
        self.or(self.and(a, self.load(&ones)), self.and(b, self.load(&others)))
    }

    /// The first `COUNT` of `words`.
    #[inline(always)]
    fn load(self, words: &[u64]) -> Self::V {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&words[..Self::COUNT]))
    }

    #[inline(always)]
    fn zero(self) -> Self::V {
        self.splat(0)
    }
}

/// The two halves of the 104-bit product of the low 52 bits of `a` and `b`, added to `sum`.
pub(crate) trait Products52: Lanes {
    fn exact_low(self, sum: Self::V, a: Self::V, b: Self::V) -> Self::V;
    fn high(self, sum: Self::V, a: Self::V, b: Self::V) -> Self::V;

    /// `exact_low`, where only the low 52 bits of the result will be read.
    #[inline(always)]
    fn low(self, sum: Self::V, a: Self::V, b: Self::V) -> Self::V {
        self.exact_low(sum, a, b)
    }
}

pub(crate) type SeriesLoop<L> = fn(L, &mut Series<<L as Lanes>::V>, &FloatConstants);

/// The words as doubles. Fused operations round once.
pub(crate) trait Doubles: Lanes {
    /// A loop of `Float::mul` that is scheduled by hand, for lanes that are short of registers.
    const SERIES: Option<SeriesLoop<Self>> = None;

    fn fadd(self, a: Self::V, b: Self::V) -> Self::V;
    fn fsub(self, a: Self::V, b: Self::V) -> Self::V;
    /// `a * b + c`.
    fn fma(self, a: Self::V, b: Self::V, c: Self::V) -> Self::V;

    #[inline(always)]
    fn constant(self, value: f64) -> Self::V {
        self.splat(value.to_bits())
    }

    /// Written as `-0 - a`, which the compiler folds into the next addition or fused operation.
    #[inline(always)]
    fn fneg(self, a: Self::V) -> Self::V {
        self.fsub(self.constant(-0.0), a)
    }
}

/// The words of `vector`.
pub(crate) fn words<V: Pod>(vector: &V) -> &[u64] {
    bytemuck::cast_slice(std::slice::from_ref(vector))
}

/// Copies the two words of `pair` to the first byte of chunk `index`.
#[inline(always)]
fn put<T: Pod>(pair: T, window: &mut Window, chunking: &Chunking, index: usize) {
    window[chunking.first_byte(index)..][..16].copy_from_slice(bytemuck::bytes_of(&pair));
}

//! Schoolbook products of digit vectors, by output vector, so that sums never leave the registers.
//!
//! A *tile* multiplies one vector of `a` by the eight digits of one vector of `b`, in 16 IFMA. The product
//! by digit s belongs s lanes up, and its high half s + 1 lanes up. Instead of shifting operands, each
//! shift has its own accumulator: all the tiles of an output vector are summed first, and shifted once.
//! So every load is aligned, and no lane multiplies padding except in an operand's top vector.

use super::digits::Vector;
use std::arch::x86_64::*;

/// The longest that the shorter operand can be. Each length has its own unrolled code.
pub(super) const MAX_VECTORS: usize = 8;

/// Entry s holds columns that belong s lanes above their place.
type Shifted = [__m512i; 9];

/// The weight of a product whose shorter operand has `vectors` vectors:
/// a column sums a low and a high half for each digit.
pub(super) const fn weight(vectors: usize) -> usize {
    16 * vectors
}

with_ifma!(
    #[inline]
    fn add_tile(sums: &mut Shifted, x: &Vector, y: &Vector) {
        // Given intrinsics, LLVM makes half the broadcasts in two steps, on the ports that IFMA needs.
        macro_rules! steps {
            ($($s:literal $next:literal),*) => {
                std::arch::asm!(
                    $(
                        concat!("vpbroadcastq {digit}, qword ptr [{y} + 8 * ", $s, "]"),
                        concat!("vpmadd52huq {", $next, "}, {x}, {digit}"),
                        concat!("vpmadd52luq {", $s, "}, {x}, {digit}"),
                    )*
                    inout(zmm_reg) sums[0],
                    $(inout(zmm_reg) sums[$next],)*
                    x = in(zmm_reg) *x,
                    y = in(reg) y,
                    digit = out(zmm_reg) _,
                    options(pure, readonly, nostack, preserves_flags),
                )
            };
        }
        // SAFETY: the features are enabled, and only the eight digits of `y` are read.
        unsafe { steps!(0 1, 1 2, 2 3, 3 4, 4 5, 5 6, 6 7, 7 8) };
    }

    /// The columns of one output vector, from its own sums and those of the vector below.
    #[inline]
    fn columns(sums: &Shifted, below: &Shifted) -> __m512i {
        let add = |x, y| _mm512_add_epi64(x, y);
        let first = add(sums[0], below[8]);
        let second =
            add(_mm512_alignr_epi64::<7>(sums[1], below[1]), _mm512_alignr_epi64::<6>(sums[2], below[2]));
        let third =
            add(_mm512_alignr_epi64::<5>(sums[3], below[3]), _mm512_alignr_epi64::<4>(sums[4], below[4]));
        let fourth =
            add(_mm512_alignr_epi64::<3>(sums[5], below[5]), _mm512_alignr_epi64::<2>(sums[6], below[6]));
        add(add(add(first, _mm512_alignr_epi64::<1>(sums[7], below[7])), second), add(third, fourth))
    }

    /// Hands `emit` the `length + N` column vectors of `a * b` with their indices, the lowest first.
    /// `a` gives each of its `length >= N` vectors, and is asked once for each.
    #[inline]
    pub(super) fn mul<const N: usize>(
        a: impl Fn(usize) -> Vector,
        length: usize,
        b: &[Vector; N],
        mut emit: impl FnMut(usize, Vector),
    ) {
        let zeros = [_mm512_setzero_si512(); 9];
        let (mut below, mut window) = (zeros, [zeros[0]; N]);
        // Output vector `k` pairs `window[j] = a[k - j]` with `b[j]`: at first for few `j`, then all, then fewer.
        macro_rules! output {
            ($k:expr, $next:expr, $pairs:expr) => {{
                let (mut sums, old) = (zeros, window);
                unrolled!(j in ..N => { window[j] = if j == 0 { $next } else { old[j.saturating_sub(1)] } });
                unrolled!(j in ..N => {
                    if $pairs.contains(&j) {
                        add_tile(&mut sums, &window[j], &b[j]);
                    }
                });
                emit($k, columns(&sums, &below));
                below = sums;
            }};
        }
        unrolled!(k in ..N => { output!(k, a(k), (0..=k)) });
        for k in N..length {
            output!(k, a(k), (0..N));
        }
        unrolled!(k in ..N - 1 => { output!(length + k, zeros[0], (k + 1..N)) });
        emit(length + N - 1, columns(&zeros, &below));
    }

    /// As [`mul`] for `a * a`. Mirrored tiles give the same columns, so one of each pair is doubled.
    #[inline]
    pub(super) fn sqr<const N: usize>(a: &[Vector; N], mut emit: impl FnMut(usize, __m512i)) {
        let zeros = [_mm512_setzero_si512(); 9];
        let mut below = zeros;
        macro_rules! output {
            ($k:expr) => {{
                let (k, mut sums): (usize, _) = ($k, zeros);
                let pairs = (k + 1).saturating_sub(N)..k.div_ceil(2);
                if !pairs.is_empty() {
                    for j in pairs {
                        add_tile(&mut sums, &a[k - j], &a[j]);
                    }
                    for sum in &mut sums {
                        *sum = _mm512_add_epi64(*sum, *sum);
                    }
                }
                if k % 2 == 0 {
                    add_tile(&mut sums, &a[k / 2], &a[k / 2]);
                }
                emit(k, columns(&sums, &below));
                below = sums;
            }};
        }
        unrolled!(i in ..N - 1 => { output!(2 * i); output!(2 * i + 1) });
        output!(2 * N - 2);
        emit(2 * N - 1, columns(&zeros, &below));
    }
);

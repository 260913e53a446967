//! Schoolbook products of equally many digit vectors, by Horner's rule over the lanes of `b`.
//!
//! All columns stay in registers. Each turn adds the high halves of the products by one lane of `b`, moves
//! the columns up one lane, and adds the low halves. Next to no other work takes the ports of IFMA.

use super::digits::{Vector, broadcast};
use std::arch::x86_64::*;

/// Below this many vectors, the turns wait for each other.
pub(super) const MIN_VECTORS: usize = 4;

with_ifma!(
    /// Sets the `2 N` column vectors of `r` to `a * b`, which have `N <= 8` vectors each.
    #[inline(never)]
    pub(super) fn mul<const N: usize>(r: &mut [Vector], a: &[Vector], b: &[Vector]) {
        assert!(r.len() == 2 * N && a.len() == N && b.len() == N);
        let zero = _mm512_setzero_si512();
        let mut sums = [zero; 20];
        // The middle columns take the most products. Their high halves are summed apart, or the latency of IFMA
        // would bound a turn.
        let is_long = |k: usize| 2 * k.abs_diff(N - 1) < N;
        for lane in (0..8).rev() {
            let mut apart = [zero; 20];
            unrolled!(j in ..N => {
                let factor = broadcast(&b[j], lane);
                unrolled!(i in ..N => {
                    let sum = if is_long(i + j) { &mut apart[i + j] } else { &mut sums[i + j] };
                    *sum = _mm512_madd52hi_epu64(*sum, a[i], factor);
                });
            });
            let mut below = zero;
            for k in 0..2 * N {
                let sum = _mm512_add_epi64(sums[k], apart[k]);
                (sums[k], below) = (_mm512_alignr_epi64::<7>(sum, below), sum);
            }
            unrolled!(j in ..N => {
                let factor = broadcast(&b[j], lane);
                unrolled!(i in ..N => { sums[i + j] = _mm512_madd52lo_epu64(sums[i + j], a[i], factor) });
            });
        }
        r.copy_from_slice(&sums[..2 * N]);
    }
);

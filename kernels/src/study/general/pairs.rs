//! Sixteen lanes of 32 bits, each a pair of 16-bit halves. All arithmetic wraps.

use super::{LANES, Words};
use crate::ntt::lanes::{Lanes, Scalar};
use bytemuck::must_cast as cast;

/// Defines `name(self, a, b)` for each `name(a, b) => value of one part`, where a vector has the given parts.
macro_rules! part_by_part {
    ($parts:ty: $($(#[$doc:meta])* $name:ident($a:ident, $b:ident) => $value:expr),* $(,)?) => {$(
        $(#[$doc])*
        #[inline(always)]
        fn $name(self, a: Words, b: Words) -> Words {
            let (mut a, b): ($parts, $parts) = (cast(a), cast(b));
            for part in 0..b.len() {
                let ($a, $b) = (a[part], b[part]);
                a[part] = $value;
            }
            cast(a)
        }
    )*};
}

/// What the general kernel needs beyond [`Lanes`]. The plain definitions serve any instruction set.
pub(super) trait Pairs: Lanes {
    part_by_part! { Words:
        add32(x, y) => x.wrapping_add(y),
        sub32(x, y) => x.wrapping_sub(y),
        mul32(x, y) => x.wrapping_mul(y),
        and32(x, y) => x & y,
        or32(x, y) => x | y,
        shl32(x, count) => x << count,
        /// The shift that keeps the sign.
        sar32(x, count) => x >> count,
        /// The product of the low halves plus that of the high halves, all signed.
        dot(x, y) => (i32::from(x as i16) * i32::from(y as i16)).wrapping_add((x >> 16) * (y >> 16)),
    }
    part_by_part! { [i16; 2 * LANES]: sub_halves(x, y) => x.wrapping_sub(y) }
}

impl Pairs for Scalar {}

/// NEON is always enabled, so the compiler vectorizes the plain definitions.
#[cfg(target_arch = "aarch64")]
impl Pairs for crate::ntt::lanes::neon::Neon {}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use super::{Pairs, Words, cast};
    use crate::ntt::lanes::x86::{Avx2, Avx512, Ifma};
    use std::arch::x86_64::*;

    /// Implements [`Pairs`] with the intrinsics of the nine operations, in their order.
    macro_rules! intrinsics {
        (@ $parts:ty, [$($name:ident)*] [$($intrinsic:ident)*]) => {
            // SAFETY: the lanes prove the features of their own width.
            part_by_part! { $parts: $($name(x, y) => unsafe { $intrinsic(x, y) }),* }
        };
        ($($token:ty),*: $parts:ty, $all:tt) => {$(
            impl Pairs for $token {
                intrinsics!(@ $parts, [add32 sub32 mul32 and32 or32 shl32 sar32 dot sub_halves] $all);
            }
        )*};
    }

    intrinsics!(Avx2: [__m256i; 2], [
        _mm256_add_epi32 _mm256_sub_epi32 _mm256_mullo_epi32 _mm256_and_si256 _mm256_or_si256
        _mm256_sllv_epi32 _mm256_srav_epi32 _mm256_madd_epi16 _mm256_sub_epi16
    ]);
    intrinsics!(Avx512, Ifma: [__m512i; 1], [
        _mm512_add_epi32 _mm512_sub_epi32 _mm512_mullo_epi32 _mm512_and_si512 _mm512_or_si512
        _mm512_sllv_epi32 _mm512_srav_epi32 _mm512_madd_epi16 _mm512_sub_epi16
    ]);
}

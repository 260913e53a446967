//! Sixteen lanes of 32 bits on each back end.

use super::Words;
use bytemuck::{Pod, must_cast as cast};

/// Holding the value proves that the CPU has its instructions. All arithmetic wraps.
pub(super) trait Lanes: Copy {
    type V: Pod;

    /// Runs `f` with the instructions enabled. Only what is inlined into `f` gets them.
    fn enable(self, f: impl FnOnce());
    fn add(self, a: Self::V, b: Self::V) -> Self::V;
    fn sub(self, a: Self::V, b: Self::V) -> Self::V;
    fn mul(self, a: Self::V, b: Self::V) -> Self::V;
    fn and(self, a: Self::V, b: Self::V) -> Self::V;
    fn or(self, a: Self::V, b: Self::V) -> Self::V;
    fn shl(self, a: Self::V, counts: Self::V) -> Self::V;
    /// The shift that keeps the sign.
    fn sar(self, a: Self::V, counts: Self::V) -> Self::V;
    /// The difference of each 16-bit half.
    fn sub_halves(self, a: Self::V, b: Self::V) -> Self::V;
    /// The product of the low halves plus that of the high halves, all signed.
    fn dot(self, a: Self::V, b: Self::V) -> Self::V;

    #[inline(always)]
    fn splat(self, word: i32) -> Self::V {
        bytemuck::cast::<Words, _>([word; super::LANES])
    }
}

/// Plain arrays, for any CPU.
#[derive(Clone, Copy)]
pub(super) struct Portable;

/// Defines `name(self, a, b)` for each `name(a, b) => value of one lane`.
macro_rules! lane_by_lane {
    ($($name:ident($a:ident, $b:ident) => $value:expr),* $(,)?) => {$(
        #[inline(always)]
        fn $name(self, mut a: Words, b: Words) -> Words {
            for lane in 0..super::LANES {
                let ($a, $b) = (a[lane], b[lane]);
                a[lane] = $value;
            }
            a
        }
    )*};
}

impl Lanes for Portable {
    type V = Words;

    #[inline(never)]
    fn enable(self, f: impl FnOnce()) {
        f()
    }

    lane_by_lane! {
        add(x, y) => x.wrapping_add(y),
        sub(x, y) => x.wrapping_sub(y),
        mul(x, y) => x.wrapping_mul(y),
        and(x, y) => x & y,
        or(x, y) => x | y,
        shl(x, count) => x << count,
        sar(x, count) => x >> count,
        dot(x, y) => (i32::from(x as i16) * i32::from(y as i16)).wrapping_add((x >> 16) * (y >> 16)),
    }

    #[inline(always)]
    fn sub_halves(self, a: Words, b: Words) -> Words {
        let (a, b): ([i16; 32], [i16; 32]) = (cast(a), cast(b));
        cast::<[i16; 32], _>(std::array::from_fn(|half| a[half].wrapping_sub(b[half])))
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use super::{Lanes, cast};
    use crate::cpu::{Avx2, Avx512, Ifma};
    use std::arch::x86_64::{__m256i, __m512i};

    /// Implements [`Lanes`] on arrays of registers, with one intrinsic for each operation.
    macro_rules! registers {
        ($token:ty, $vector:ty, $parts:tt, $($name:ident => $feature:ident.$intrinsic:ident),* $(,)?) => {
            impl Lanes for $token {
                type V = $vector;

                #[inline(always)]
                fn enable(self, f: impl FnOnce()) {
                    self.vectorize(f)
                }

                $(registers!(@ $parts, $name, $feature, $intrinsic);)*
            }
        };
        (@ [$($part:literal),*], $name:ident, $feature:ident, $intrinsic:ident) => {
            #[inline(always)]
            fn $name(self, a: Self::V, b: Self::V) -> Self::V {
                cast([$(self.$feature.$intrinsic(a[$part], b[$part])),*])
            }
        };
    }

    registers! {
        Avx2, [__m256i; 2], [0, 1],
        add => avx2._mm256_add_epi32,
        sub => avx2._mm256_sub_epi32,
        mul => avx2._mm256_mullo_epi32,
        and => avx2._mm256_and_si256,
        or => avx2._mm256_or_si256,
        shl => avx2._mm256_sllv_epi32,
        sar => avx2._mm256_srav_epi32,
        sub_halves => avx2._mm256_sub_epi16,
        dot => avx2._mm256_madd_epi16,
    }

    macro_rules! avx512 {
        ($($token:ty),*) => {$(
            registers! {
                $token, [__m512i; 1], [0],
                add => avx512f._mm512_add_epi32,
                sub => avx512f._mm512_sub_epi32,
                mul => avx512f._mm512_mullo_epi32,
                and => avx512f._mm512_and_si512,
                or => avx512f._mm512_or_si512,
                shl => avx512f._mm512_sllv_epi32,
                sar => avx512f._mm512_srav_epi32,
                sub_halves => avx512bw._mm512_sub_epi16,
                dot => avx512bw._mm512_madd_epi16,
            }
        )*};
    }

    avx512!(Avx512, Ifma);
}

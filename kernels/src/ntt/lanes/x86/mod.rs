//! The lanes of x86-64, and what they share.

/// Defines `name(self, a, b)` as one intrinsic of one feature, for each `name => feature.intrinsic`.
macro_rules! binary {
    ($($name:ident => $feature:ident.$intrinsic:ident),* $(,)?) => {$(
        #[inline(always)]
        fn $name(self, a: Self::V, b: Self::V) -> Self::V {
            bytemuck::must_cast(self.$feature.$intrinsic(bytemuck::must_cast(a), bytemuck::must_cast(b)))
        }
    )*};
}

/// Defines the operations that differ only in a token's `features`, vector, register class and streaming store.
macro_rules! entry_points {
    ($features:literal, $vector:ty, $register:ident, $stream:ident) => {
        #[inline(always)]
        fn prefetch(self, address: *const u64) {
            self.sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(address.cast());
        }

        #[inline(always)]
        fn prefetch_urgently(self, address: *const u64) {
            self.sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
        }

        #[inline(always)]
        unsafe fn stream(self, address: *mut $vector, a: $vector) {
            // SAFETY: the token proves the instruction, and the caller vouches for the address.
            unsafe { std::arch::x86_64::$stream(address, a) }
        }

        #[inline(always)]
        fn finish_streaming(self) {
            // SAFETY: every x86-64 CPU has SSE.
            unsafe { std::arch::x86_64::_mm_sfence() }
        }

        #[inline(always)]
        fn kernel<R>(self, f: impl FnOnce() -> R) -> R {
            #[target_feature(enable = $features)]
            #[inline(never)]
            fn enabled<R>(f: impl FnOnce() -> R) -> R {
                // Unless the frame holds an aligned object, spilled vectors straddle cache lines.
                std::hint::black_box(&std::mem::MaybeUninit::<std::cell::Cell<$vector>>::uninit());
                f()
            }
            // SAFETY: the token proves the features.
            unsafe { enabled(f) }
        }

        #[inline(always)]
        fn piece<R>(self, f: impl FnOnce() -> R) -> R {
            #[target_feature(enable = $features)]
            #[inline]
            fn enabled<R>(f: impl FnOnce() -> R) -> R {
                f()
            }
            // SAFETY: the token proves the features.
            unsafe { enabled(f) }
        }

        #[inline(always)]
        fn fence(self, a: $vector) -> $vector {
            #[target_feature(enable = $features)]
            #[inline]
            fn enabled(mut a: $vector) -> $vector {
                // SAFETY: the assembly is empty.
                unsafe { std::arch::asm!("/* {} */", inout($register) a, options(nostack, preserves_flags)) };
                a
            }
            // SAFETY: the token proves the features.
            unsafe { enabled(a) }
        }
    };
}

mod avx2;
mod avx512;
mod series;

pub(crate) use tokens::{Avx2, Avx512, Ifma};

mod tokens {
    #![allow(missing_docs, clippy::undocumented_unsafe_blocks)] // the macro's own code

    macro_rules! tokens {
        ($($name:ident { $($more:tt)* })*) => {
            pulp::simd_type! {$(
                pub struct $name {
                    pub sse: "sse", pub sse2: "sse2", pub ssse3: "ssse3", pub sse4_1: "sse4.1",
                    pub avx: "avx", pub avx2: "avx2", pub fma: "fma", pub bmi2: "bmi2", $($more)*
                }
            )*}
        };
    }

    tokens! {
        Avx2 {}
        Avx512 { pub avx512f: "avx512f", pub avx512dq: "avx512dq", pub avx512bw: "avx512bw", }
        Ifma {
            pub avx512f: "avx512f", pub avx512dq: "avx512dq", pub avx512bw: "avx512bw",
            pub avx512ifma: "avx512ifma", pub avx512vbmi: "avx512vbmi",
        }
    }
}

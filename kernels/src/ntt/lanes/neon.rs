//! Four lanes of NEON, in two registers.
//!
//! A product of elements is a few long chains of dependent operations. Those of one register would leave
//! most of four pipes waiting, so every operation is issued for two.

use super::{Chunking, Doubles, Lanes, Window, put};
use crate::ntt::field::LOW_BITS;
use bytemuck::must_cast as cast;
use std::arch::aarch64::*;
use std::arch::{asm, is_aarch64_feature_detected};

const REGISTERS: usize = 2;

type Vector = [uint64x2_t; REGISTERS];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Neon(());

impl Neon {
    pub fn try_new() -> Option<Self> {
        is_aarch64_feature_detected!("neon").then_some(Self(()))
    }
}

/// The vector whose register `i` is `value`.
macro_rules! registers {
    ($i:ident => $value:expr) => {
        // SAFETY: the token proves NEON, and none of these intrinsics touches memory.
        unsafe { each!($i in [0, 1] => cast::<_, uint64x2_t>($value)) }
    };
}

/// Defines `name(self, operands)` for each `name(operands) => value of one register`.
macro_rules! operations {
    ($($name:ident($($operand:ident),*) => $value:expr),* $(,)?) => {$(
        #[inline(always)]
        fn $name(self, $($operand: Vector),*) -> Vector {
            registers!(i => {
                $(let $operand = cast($operand[i]);)*
                $value
            })
        }
    )*};
}

impl Lanes for Neon {
    type V = Vector;
    const COUNT: usize = 2 * REGISTERS;

    operations! {
        add(a, b) => vaddq_u64(a, b),
        sub(a, b) => vsubq_u64(a, b),
        and(a, b) => vandq_u64(a, b),
        or(a, b) => vorrq_u64(a, b),
        shl(a, counts) => vshlq_u64(a, counts),
        shr(a, counts) => vshlq_u64(a, vnegq_s64(counts)),
        sar(a, counts) => vshlq_s64(a, vnegq_s64(counts)),
        mul(a, b) => {
            let cross = vpaddlq_u32(vmulq_u32(cast(a), vrev64q_u32(cast(b))));
            vmlal_u32(vshlq_n_u64::<32>(cross), vmovn_u64(a), vmovn_u64(b))
        },
    }

    #[inline(never)]
    fn kernel<R>(self, f: impl FnOnce() -> R) -> R {
        f()
    }

    #[cfg_attr(not(any(debug_assertions, unoptimized)), inline(always))]
    fn piece<R>(self, f: impl FnOnce() -> R) -> R {
        f()
    }

    #[inline(always)]
    fn fence(self, [mut low, mut high]: Vector) -> Vector {
        // SAFETY: the assembly is empty.
        unsafe {
            asm!("/* {:v} {:v} */", inout(vreg) low, inout(vreg) high, options(nomem, nostack, preserves_flags))
        };
        [low, high]
    }

    #[inline(always)]
    fn splat(self, word: u64) -> Vector {
        registers!(_i => vdupq_n_u64(word))
    }

    #[inline(always)]
    fn is_zero(self, [low, high]: Vector) -> bool {
        // SAFETY: the token proves NEON.
        unsafe { vmaxvq_u32(cast(vorrq_u64(low, high))) == 0 }
    }

    #[inline(always)]
    fn shift_in(self, previous: Vector, current: Vector) -> Vector {
        registers!(i => vextq_u64::<1>([previous[1], current[0]][i], current[i]))
    }

    #[inline(always)]
    fn transpose(self, load: impl Fn(usize) -> Vector, mut store: impl FnMut(usize, Vector)) {
        let rows = each!(i in [0, 1, 2, 3] => load(i));
        each!(half in [0, 1] => {
            let [even, odd] = self.unzip(each!(i in [0, 1, 2, 3] => rows[i][half]));
            store(2 * half, even);
            store(2 * half + 1, odd);
        });
    }

    #[inline(always)]
    fn gather(self, window: &Window, chunking: &Chunking, first: usize) -> [Vector; 2] {
        let [low, high] = self.unzip(each!(lane in [0, 1, 2, 3] => {
            bytemuck::pod_read_unaligned(&window[chunking.first_byte(first + 3 - lane)..][..16])
        }));
        let ascending = self.load(&chunking.byte_phase[first..]);
        let phase = registers!(i => vextq_u64::<1>(ascending[1 - i], ascending[1 - i]));
        let split = self.add(phase, self.splat(LOW_BITS.into()));
        [self.shr(low, phase), self.or(self.shr(low, split), self.shl(high, self.sub(self.splat(64), split)))]
    }

    #[inline(always)]
    fn scatter(self, [low, high]: [Vector; 2], window: &mut Window, chunking: &Chunking, first: usize) {
        let [even, odd] = self.unzip([low[0], high[0], low[1], high[1]]);
        each!(half in [0, 1] => {
            put(even[half], window, chunking, first + 2 * half);
            put(odd[half], window, chunking, first + 2 * half + 1);
        });
    }

    #[inline(always)]
    fn prefetch(self, address: *const u64) {
        // SAFETY: a prefetch never faults.
        unsafe { asm!("prfm pldl2keep, [{}]", in(reg) address, options(readonly, nostack, preserves_flags)) };
    }

    /// These cores notice a run of stores that fill whole lines, and stop reading them first.
    #[inline(always)]
    unsafe fn stream(self, address: *mut Vector, a: Vector) {
        // SAFETY: the caller vouches for the address.
        unsafe { address.write(a) }
    }

    #[inline(always)]
    fn finish_streaming(self) {}
}

impl Neon {
    /// The first words of four pairs, and their second words.
    #[inline(always)]
    fn unzip(self, pairs: [uint64x2_t; 4]) -> [Vector; 2] {
        [
            registers!(i => vzip1q_u64(pairs[2 * i], pairs[2 * i + 1])),
            registers!(i => vzip2q_u64(pairs[2 * i], pairs[2 * i + 1])),
        ]
    }
}

impl Doubles for Neon {
    operations! {
        fadd(a, b) => vaddq_f64(a, b),
        fsub(a, b) => vsubq_f64(a, b),
        fma(a, b, c) => vfmaq_f64(c, a, b),
    }
}

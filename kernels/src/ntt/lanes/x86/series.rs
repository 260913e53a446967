//! `Float::mul` on a [`Series`], scheduled by hand for AVX2. It makes the same operations on the same values.
//!
//! A product is 73 operations in a chain of about 50 cycles, and needs all 16 registers. Compiled code spills, and
//! leaves the core waiting for that chain. Here nothing is spilled, every rounded sum comes before the errors that
//! wait for it, and an element's last steps run among the first ones of the next.
//!
//! The names are those of `Float::mul_compact`. Registers go in pairs, of a real and an imaginary part:
//!
//! | registers | hold |
//! |---|---|
//! | 14, 15 | two words of the factor, or constants |
//! | 1, 3 and 0, 2 | two digits of the element, or their sums |
//! | 8, 9 | a chain after its first step |
//! | 10, 11 and 7, 6 | the shared chain and its errors |
//! | 4, 5 and 12, 13 | the odd chain and its errors |
//! | 0, 2 and 7, 6 | the even chain and its errors |
//! | 8 to 11 | in the end, the quotients |

use super::Avx2;
use crate::ntt::field::FloatConstants;
use crate::ntt::lanes::series::{Factors, Series};
use std::arch::x86_64::__m256i;
use std::mem::offset_of;

/// One instruction for each list of registers.
macro_rules! op {
    ($name:literal $([$first:literal $($rest:literal)*])*) => {
        concat!($($name, " ymm", $first, $(", ymm", $rest,)* "\n",)*)
    };
}

/// Digits of the element into registers.
macro_rules! digits {
    ($($k:literal => $register:literal),*) => {
        concat!($("vmovupd ymm", $register, ", [{x} + 32 * ", $k, "]\n",)*)
    };
}

/// Constants into registers.
macro_rules! constants {
    ($($name:literal => $register:literal),*) => {
        concat!($("vbroadcastsd ymm", $register, ", qword ptr [{constants} + {", $name, "}]\n",)*)
    };
}

/// Two words of the factor into registers 14 and 15.
macro_rules! words {
    ($load:literal, $size:literal, $real:literal $imaginary:literal) => {
        concat!(
            $load,
            " ymm14, [{w} + ",
            $size,
            " * ",
            $real,
            "]\n",
            $load,
            " ymm15, [{w} + ",
            $size,
            " * ",
            $imaginary,
            "]\n"
        )
    };
}

/// `Float::complex` of `x` and those words, from the rounded sums `from` to `to`. The errors of its first step go to
/// `errors`, and those of its second to registers 8 and 9.
macro_rules! complex {
    (
        x [$x0:literal $x1:literal], from [$a0:literal $a1:literal], to [$b0:literal $b1:literal],
        errors [$e0:literal $e1:literal]
    ) => {
        concat!(
            op!("vmovapd" [8 14] [9 15]),
            op!("vfmadd213pd" [8 $x0 $a0] [9 $x0 $a1]),
            op!("vmovapd" [$b0 15] [$b1 14]),
            op!("vfnmadd213pd" [$b0 $x1 8]),
            op!("vfmadd213pd" [$b1 $x1 9]),
            op!("vsubpd" [$e0 $a0 8] [$e1 $a1 9]),
            op!("vfmadd231pd" [$e0 $x0 14] [$e1 $x0 15]),
            op!("vsubpd" [8 8 $b0] [9 9 $b1]),
            op!("vfnmadd231pd" [8 $x1 15]),
            op!("vfmadd231pd" [9 $x1 14]),
        )
    };
}

/// The sums of neighbouring digits.
macro_rules! sums {
    () => {
        concat!(digits!(0 => 1, 2 => 3), "vaddpd ymm1, ymm1, [{x} + 32]\n", "vaddpd ymm3, ymm3, [{x} + 96]\n")
    };
}

/// The chain that the even and the odd digits share. It leaves registers 0, 2, 4 and 5 alone.
macro_rules! shared {
    ($load:literal, $size:literal) => {
        concat!(
            words!($load, $size, 0 2),
            constants!("start" => 6),
            complex!(x [1 3], from [6 6], to [10 11], errors [7 6]),
            op!("vaddpd" [7 7 8] [6 6 9]),
        )
    };
}

/// The other two chains, and the quotients as far as they are small.
macro_rules! chains {
    ($load:literal, $size:literal) => {
        concat!(
            words!($load, $size, 6 7),
            digits!(0 => 0, 2 => 2),
            complex!(x [0 2], from [10 11], to [4 5], errors [12 13]),
            op!("vaddpd" [12 12 7] [13 13 6] [12 12 8] [13 13 9]),
            words!($load, $size, 4 5),
            digits!(1 => 1, 3 => 3),
            complex!(x [1 3], from [10 11], to [0 2], errors [10 11]),
            op!("vaddpd" [7 7 10] [6 6 11] [7 7 8] [6 6 9]),
            constants!("squared" => 14, "reciprocal" => 15, "drift_0" => 8, "drift" => 10, "drift" => 9, "drift" => 11),
            op!("vfnmadd231pd" [8 5 14]),
            op!("vfmadd231pd" [10 4 14] [9 0 14] [11 2 14]),
            op!("vfmadd231pd" [9 12 15] [11 13 15] [8 7 15] [10 6 15]),
        )
    };
}

/// The quotients, and then the digits of the product in registers 0, 4, 2 and 5. It leaves 1 and 3 alone.
macro_rules! carries {
    () => {
        concat!(
            op!("vfmadd231pd" [9 4 15] [11 5 15] [8 0 15] [10 2 15]),
            constants!("radix" => 14, "two_magic" => 15),
            op!("vsubpd" [15 15 11]),
            op!("vfnmadd231pd" [0 8 14] [4 9 14] [2 10 14] [5 11 14]),
            op!("vaddpd" [6 6 9] [12 12 8] [13 13 10] [7 7 15]),
            op!("vaddpd" [0 0 7] [4 4 12] [2 2 6] [5 5 13]),
        )
    };
}

macro_rules! store {
    () => {
        "vmovupd [{y}], ymm0\n vmovupd [{y} + 32], ymm4\n vmovupd [{y} + 64], ymm2\n vmovupd [{y} + 96], ymm5\n"
    };
}

/// Writes the products of `series`.
#[inline(always)]
pub(super) fn multiply(_proof: Avx2, series: &mut Series<__m256i>, constants: &FloatConstants) {
    #[target_feature(enable = "avx2,fma")]
    #[inline]
    fn enabled(series: &mut Series<__m256i>, constants: &FloatConstants) {
        macro_rules! run {
            ($load:literal, $size:literal, $factors:expr, $step:expr) => {
                // SAFETY: it reads `count` inputs and the first eight words of as many factors, and writes as many
                // outputs, each after its own input is read. `Series` vouches for all those, and that `count > 0`.
                unsafe {
                    std::arch::asm!(
                        sums!(), shared!($load, $size),
                        "2:",
                        "prefetcht0 [{x} + {ahead}]",
                        "prefetcht0 [{x} + {ahead} + 64]",
                        chains!($load, $size),
                        "dec {count}",
                        "jz 3f",
                        "sub {x}, -128",
                        "add {w}, {step}",
                        sums!(), carries!(), shared!($load, $size), store!(),
                        "sub {y}, -128",
                        "jmp 2b",
                        "3:",
                        carries!(), store!(),
                        x = inout(reg) series.inputs => _,
                        y = inout(reg) series.outputs => _,
                        w = inout(reg) $factors.as_ptr() => _,
                        count = inout(reg) series.count => _,
                        step = in(reg) $step,
                        ahead = in(reg) series.upcoming.addr().wrapping_sub(series.inputs.addr()),
                        constants = in(reg) constants,
                        start = const offset_of!(FloatConstants, chain_start),
                        radix = const offset_of!(FloatConstants, radix),
                        reciprocal = const offset_of!(FloatConstants, reciprocal),
                        squared = const offset_of!(FloatConstants, reciprocal_squared),
                        two_magic = const offset_of!(FloatConstants, two_magic),
                        drift_0 = const offset_of!(FloatConstants, drifts),
                        drift = const offset_of!(FloatConstants, drifts) + 8,
                        out("ymm0") _, out("ymm1") _, out("ymm2") _, out("ymm3") _,
                        out("ymm4") _, out("ymm5") _, out("ymm6") _, out("ymm7") _,
                        out("ymm8") _, out("ymm9") _, out("ymm10") _, out("ymm11") _,
                        out("ymm12") _, out("ymm13") _, out("ymm14") _, out("ymm15") _,
                        options(nostack),
                    )
                }
            };
        }
        match series.factors {
            Factors::Same(words) => run!("vbroadcastsd", 8, words, 0usize),
            Factors::Each(vectors, step) => run!("vmovupd", 32, vectors, 32 * step),
        }
    }
    // SAFETY: the token proves the features.
    unsafe { enabled(series, constants) }
}

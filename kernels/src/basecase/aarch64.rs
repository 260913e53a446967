//! The base case of aarch64: rows on `mul` and `umulh`.
//!
//! There is one carry flag, so a row adds all its low halves and then all its high ones. The flag is renamed,
//! and the two chains overlap. The strip stays in registers beside the window.

use super::BaseCase;
use super::row::{Row, Window};
use super::strips;
use crate::ntt::lanes::neon::Neon;
use std::arch::asm;

impl BaseCase for Neon {
    #[inline(always)]
    fn mul_balanced(self, r: &mut [u64], a: &[u64], b: &[u64]) {
        super::fixed::mul_strip(self, r, a, b);
    }

    #[inline]
    fn has_assembly(self) -> bool {
        true
    }

    #[inline]
    fn mul(self, r: &mut [u64], a: &[u64], b: &[u64]) {
        strips::mul(self, r, a, b);
    }

    #[inline]
    fn sqr(self, r: &mut [u64], a: &[u64]) {
        strips::sqr(self, r, a);
    }
}

/// Operand 0 is the addend, and operand i + 1 is `window[i]`.
impl Row for Neon {
    #[inline(always)]
    fn row<const N: usize>(self, window: &mut Window, strip: &[u64], factor: u64, mut addend: u64) -> u64 {
        // The second chain writes each sum one operand down, which moves the window.
        macro_rules! steps {
            ($($i:literal $next:literal $limb:ident),*) => {
                asm!(
                    $(
                        concat!("mul {half}, {factor}, {", stringify!($limb), "}"),
                        concat!(".if ", $i, " == 0"),
                        "adds {1}, {1}, {half}",
                        ".else",
                        concat!("adcs {", $next, "}, {", $next, "}, {half}"),
                        ".endif",
                    )*
                    "adc {top}, xzr, xzr",
                    "adds {0}, {0}, {1}",
                    $(
                        concat!(".if ", $i, " > 0"),
                        concat!("adcs {", $i, "}, {", $next, "}, {half}"),
                        ".endif",
                        concat!("umulh {half}, {factor}, {", stringify!($limb), "}"),
                        concat!(".if ", $next, " == {n}"),
                        concat!("adc {", $next, "}, {top}, {half}"),
                        ".endif",
                    )*
                    inout(reg) addend,
                    $(inout(reg) window[$i],)*
                    $($limb = in(reg) strip[$i],)*
                    n = const N,
                    factor = in(reg) factor,
                    half = out(reg) _,
                    top = out(reg) _,
                    options(pure, nomem, nostack),
                )
            };
        }
        // SAFETY: it touches only its operands and the flags.
        unsafe { for_width!(N, steps) };
        addend
    }

    #[inline(always)]
    fn first_row<const N: usize>(
        self,
        window: &mut Window,
        strip: &[u64],
        factor: u64,
        mut addend: u64,
    ) -> u64 {
        macro_rules! steps {
            ($($i:literal $next:literal $limb:ident),*) => {
                asm!(
                    "cmn xzr, xzr",
                    $(
                        concat!("mul {half}, {factor}, {", stringify!($limb), "}"),
                        concat!("umulh {", $next, "}, {factor}, {", stringify!($limb), "}"),
                        concat!("adcs {", $i, "}, {", $i, "}, {half}"),
                        concat!(".if ", $next, " == {n}"),
                        concat!("adc {", $next, "}, {", $next, "}, xzr"),
                        ".endif",
                    )*
                    inout(reg) addend,
                    $(out(reg) window[$i],)*
                    $($limb = in(reg) strip[$i],)*
                    n = const N,
                    factor = in(reg) factor,
                    half = out(reg) _,
                    options(pure, nomem, nostack),
                )
            };
        }
        // SAFETY: it touches only its operands and the flags.
        unsafe { for_width!(N, steps) };
        addend
    }
}

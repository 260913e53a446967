//! Rows on `mulx` and the two carry chains of `adcx` and `adox`.

use crate::basecase::row::{Row, STRIP, Window};
use std::arch::{asm, is_x86_feature_detected};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

#[derive(Clone, Copy)]
pub(super) struct Adx(());

/// Haswell has AVX2 without ADX. The standard library's cache would cost a tiny product a fifth of its time.
static IS_PRESENT: AtomicBool = AtomicBool::new(false);

impl Adx {
    /// Until this has run, [`try_new`](Self::try_new) finds nothing.
    pub fn detect() {
        // Only the first call writes, so that the line stays in every core's cache.
        if Self::try_new().is_none() && is_x86_feature_detected!("adx") && is_x86_feature_detected!("bmi2") {
            IS_PRESENT.store(true, Relaxed);
        }
    }

    #[inline]
    pub fn try_new() -> Option<Self> {
        IS_PRESENT.load(Relaxed).then_some(Self(()))
    }
}

impl Row for Adx {
    #[inline(always)]
    fn row<const N: usize>(self, window: &mut Window, strip: &[u64], factor: u64, mut addend: u64) -> u64 {
        // Operand 0 is the addend and operand i + 1 is `window[i]`. Step i adds the old `window[i]` and a low
        // product to operand i, and starts operand i + 1 afresh from the high product.
        macro_rules! steps {
            ($($i:literal $next:literal $_:ident),*) => {
                asm!(
                    "xor {low:e}, {low:e}",
                    $(
                        concat!("adox {", $i, "}, {", $next, "}"),
                        concat!("mulx {", $next, "}, {low}, [{strip} + 8 * ", $i, "]"),
                        concat!("adcx {", $i, "}, {low}"),
                        concat!(".if ", $next, " == {n}"),
                        "mov {low:e}, 0",
                        concat!("adox {", $next, "}, {low}"),
                        concat!("adcx {", $next, "}, {low}"),
                        ".endif",
                    )*
                    inout(reg) addend,
                    $(inout(reg) window[$i],)*
                    n = const N,
                    low = out(reg) _,
                    strip = in(reg) strip[..N].as_ptr(),
                    in("rdx") factor,
                    options(pure, readonly, nostack),
                )
            };
        }
        // SAFETY: `self` proves the instructions, and the strip has the `N` limbs that are read.
        unsafe { for_width!(N, steps) };
        addend
    }

    #[inline(always)]
    fn bare_row<const N: usize>(self, window: &mut Window, strip: &[u64], factor: u64) -> u64 {
        let lowest;
        macro_rules! steps {
            ($($i:literal $next:literal $_:ident),*) => {
                asm!(
                    "xor {low:e}, {low:e}",
                    "mov {0}, {1}",
                    $(
                        concat!(".if ", $i, " > 0"),
                        concat!("adox {", $i, "}, {", $next, "}"),
                        ".endif",
                        concat!("mulx {", $next, "}, {low}, [{strip} + 8 * ", $i, "]"),
                        concat!("adcx {", $i, "}, {low}"),
                        concat!(".if ", $next, " == {n}"),
                        concat!("adox {", $next, "}, {zero}"),
                        concat!("adcx {", $next, "}, {zero}"),
                        ".endif",
                    )*
                    out(reg) lowest,
                    $(inout(reg) window[$i],)*
                    n = const N,
                    low = out(reg) _,
                    zero = in(reg) 0u64,
                    strip = in(reg) strip[..N].as_ptr(),
                    in("rdx") factor,
                    options(pure, readonly, nostack),
                )
            };
        }
        // SAFETY: `self` proves the instructions, and the strip has the `N` limbs that are read.
        unsafe { for_width!(N, steps) };
        lowest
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
            ($($i:literal $next:literal $_:ident),*) => {
                asm!(
                    "xor {low:e}, {low:e}",
                    $(
                        concat!("mulx {", $next, "}, {low}, [{strip} + 8 * ", $i, "]"),
                        concat!("adc {", $i, "}, {low}"),
                        concat!(".if ", $next, " == {n}"),
                        concat!("adc {", $next, "}, 0"),
                        ".endif",
                    )*
                    inout(reg) addend,
                    $(out(reg) window[$i],)*
                    n = const N,
                    low = out(reg) _,
                    strip = in(reg) strip[..N].as_ptr(),
                    in("rdx") factor,
                    options(pure, readonly, nostack),
                )
            };
        }
        // SAFETY: `self` proves the instructions, and the strip has the `N` limbs that are read.
        unsafe { for_width!(N, steps) };
        addend
    }

    #[inline(always)]
    fn double_and_add_squares<const N: usize>(self, r: &mut [u64], a: &[u64]) {
        assert!(r.len() == 2 * a.len() && a.len() >= N);
        macro_rules! strip_of {
            ($width:literal) => {
                concat!(
                    ".irp i, 0, 1, 2, 3, 4, 5, 6, 7\n",
                    ".if \\i < ",
                    $width,
                    "\n",
                    "mov rdx, [{a} + 8 * \\i]\n",
                    "mulx rdx, {low}, rdx\n",
                    "mov {limb}, [{r} + 16 * \\i]\n",
                    "adcx {limb}, {limb}\n",
                    "adox {limb}, {low}\n",
                    "mov [{r} + 16 * \\i], {limb}\n",
                    "mov {limb}, [{r} + 16 * \\i + 8]\n",
                    "adcx {limb}, {limb}\n",
                    "adox {limb}, rdx\n",
                    "mov [{r} + 16 * \\i + 8], {limb}\n",
                    ".endif\n",
                    ".endr\n",
                    "lea {a}, [{a} + 8 * ",
                    $width,
                    "]\n",
                    "lea {r}, [{r} + 16 * ",
                    $width,
                    "]",
                )
            };
        }
        // SAFETY: `self` proves the instructions. It takes `N` limbs of `a`, then as many full strips as are left,
        // and two limbs of `r` for each. Neither `lea` nor `jrcxz` touches the flags.
        unsafe {
            asm!(
                "xor edx, edx",
                strip_of!("{n}"),
                "jmp 3f",
                "2:",
                strip_of!("8"),
                "lea rcx, [rcx - 1]",
                "3:",
                "jrcxz 4f",
                "jmp 2b",
                "4:",
                n = const N,
                a = inout(reg) a.as_ptr() => _,
                r = inout(reg) r.as_mut_ptr() => _,
                low = out(reg) _,
                limb = out(reg) _,
                inout("rcx") (a.len() - N) / STRIP => _,
                out("rdx") _,
                options(nostack),
            );
        }
    }
}

//! Schoolbook products on `mulx` and the two carry chains of `adcx` and `adox`.
//!
//! One operand is cut into strips of up to eight limbs. A row multiplies a strip by one limb of the other
//! operand and adds it to a window of the product that stays in registers. The window then moves up by one
//! limb, so a row of eight products loads and stores one limb of the result. Rows share no flags, so the
//! CPU overlaps them.

use std::arch::asm;

const STRIP: usize = 8;

/// The limbs of the running sum that are in registers, the lowest first.
type Window = [u64; STRIP];

/// Calls `$steps!` with the pairs `i i+1` for `i < $width`.
macro_rules! for_width {
    ($width:expr, $steps:ident) => {
        match $width {
            1 => $steps!(0 1),
            2 => $steps!(0 1, 1 2),
            3 => $steps!(0 1, 1 2, 2 3),
            4 => $steps!(0 1, 1 2, 2 3, 3 4),
            5 => $steps!(0 1, 1 2, 2 3, 3 4, 4 5),
            6 => $steps!(0 1, 1 2, 2 3, 3 4, 4 5, 5 6),
            7 => $steps!(0 1, 1 2, 2 3, 3 4, 4 5, 5 6, 6 7),
            8 => $steps!(0 1, 1 2, 2 3, 3 4, 4 5, 5 6, 6 7, 7 8),
            _ => unreachable!(),
        }
    };
}

/// Forms `addend + window[..N] + factor * strip[..N]`, which is below `2^(64 (N + 1))`.
/// Returns its lowest limb, and leaves the others in `window[..N]`.
///
/// # Safety
/// The CPU has BMI2 and ADX, and `strip` is valid for `N` limbs.
#[inline(always)]
unsafe fn row<const N: usize>(window: &mut Window, strip: *const u64, factor: u64, mut addend: u64) -> u64 {
    // Operand 0 is the addend and operand i + 1 is `window[i]`. Step i adds the old `window[i]` and a low
    // product to operand i, and starts operand i + 1 afresh from the high product.
    macro_rules! steps {
        ($($i:literal $next:literal),*) => {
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
                strip = in(reg) strip,
                in("rdx") factor,
                options(pure, readonly, nostack),
            )
        };
    }
    // SAFETY: the caller vouches for the instructions, and for the `N` limbs that are read.
    unsafe { for_width!(N, steps) };
    addend
}

/// As [`row`] with a window of zeros, which takes one chain of carries.
///
/// # Safety
/// As for [`row`].
#[inline(always)]
unsafe fn first_row<const N: usize>(
    window: &mut Window,
    strip: *const u64,
    factor: u64,
    mut addend: u64,
) -> u64 {
    macro_rules! steps {
        ($($i:literal $next:literal),*) => {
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
                strip = in(reg) strip,
                in("rdx") factor,
                options(pure, readonly, nostack),
            )
        };
    }
    // SAFETY: the caller vouches for the instructions, and for the `N` limbs that are read.
    unsafe { for_width!(N, steps) };
    addend
}

/// `r = factors * strip[..N]`, plus the old `r` if `ADD`, on `factors.len()` limbs.
/// Returns the `N` limbs above them.
#[target_feature(enable = "bmi2,adx")]
#[inline]
fn rows<const N: usize, const ADD: bool>(r: &mut [u64], factors: &[u64], strip: &[u64]) -> Window {
    let (r, strip) = (&mut r[..factors.len()], strip[..N].as_ptr());
    let addend = |old| if ADD { old } else { 0 };
    let mut window = [0; STRIP];
    // SAFETY: the features are enabled, and the strip has `N` limbs.
    r[0] = unsafe { first_row::<N>(&mut window, strip, factors[0], addend(r[0])) };
    for (x, &factor) in r[1..].iter_mut().zip(&factors[1..]) {
        // SAFETY: as above.
        *x = unsafe { row::<N>(&mut window, strip, factor, addend(*x)) };
    }
    window
}

/// The width of the lowest strip of `n >= 1` limbs. The others are full.
#[inline]
fn first_width(n: usize) -> usize {
    n.wrapping_sub(1) % STRIP + 1
}

/// `r = a * b`, for operands that are not empty. It is `a` that is cut into strips.
#[target_feature(enable = "bmi2,adx")]
pub(super) fn mul(r: &mut [u64], a: &[u64], b: &[u64]) {
    for_length!(first_width(a.len()), 1 2 3 4 5 6 7 8, mul_from(r, a, b));
}

/// `r = a * b`, where the lowest strip of `a` has `N` limbs.
#[target_feature(enable = "bmi2,adx")]
#[inline(never)]
fn mul_from<const N: usize>(r: &mut [u64], a: &[u64], b: &[u64]) {
    assert!(r.len() == a.len() + b.len() && a.len() >= N);
    let window = rows::<N, false>(r, b, a);
    r[b.len()..][..N].copy_from_slice(&window[..N]);
    if a.len() > N {
        add_full_strips(&mut r[N..], &a[N..], b);
    }
}

/// `r = r[..b.len()] + a * b`, where `a` consists of full strips.
#[target_feature(enable = "bmi2,adx")]
#[inline(never)]
fn add_full_strips(mut r: &mut [u64], a: &[u64], b: &[u64]) {
    for strip in a.as_chunks::<STRIP>().0 {
        let (body, top) = r[..b.len() + STRIP].split_at_mut(b.len());
        top.copy_from_slice(&rows::<STRIP, true>(body, b, strip));
        r = &mut r[STRIP..];
    }
}

/// `r[..2 N] = window[..N] +` the products of two different limbs of `strip[..N]`, once each.
#[target_feature(enable = "bmi2,adx")]
#[inline]
fn triangle<const N: usize>(r: &mut [u64], strip: &[u64], mut window: Window) {
    let (r, strip) = (&mut r[..2 * N], &strip[..N]);
    // Row i starts at limb 2 i + 1, so between rows the window gives up one more limb, and narrows.
    macro_rules! narrowing_rows {
        ($($width:literal)*) => {$(
            if $width < N {
                let i = N - 1 - $width;
                r[2 * i] = window[0];
                window = std::array::from_fn(|j| window[(j + 1) % STRIP]);
                // SAFETY: the features are enabled, and `$width` limbs follow limb `i` in the strip.
                r[2 * i + 1] = unsafe { row::<$width>(&mut window, strip[i + 1..].as_ptr(), strip[i], 0) };
            }
        )*};
    }
    narrowing_rows!(7 6 5 4 3 2 1);
    (r[2 * N - 2], r[2 * N - 1]) = (window[0], 0);
}

/// `r = 2 r +` the squares of the limbs of `a`, each at twice its position, where the lowest strip of `a`
/// has `N` limbs. The result must fit.
#[target_feature(enable = "bmi2,adx")]
#[inline]
fn double_and_add_squares<const N: usize>(r: &mut [u64], a: &[u64]) {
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
    // SAFETY: the features are enabled. It takes `N` limbs of `a`, then as many full strips as are left,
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

/// `r = a * a`, where the lowest strip of `a` has `N` limbs.
#[target_feature(enable = "bmi2,adx")]
#[inline(never)]
fn sqr_from<const N: usize>(r: &mut [u64], a: &[u64]) {
    assert!(r.len() == 2 * a.len() && a.len() >= N);
    triangle::<N>(r, a, [0; STRIP]);
    if a.len() > N {
        add_upper_strips(r, a, N);
    }
    double_and_add_squares::<N>(r, a);
}

/// Extends the sum of the products of two different limbs from `a[..done]` to all of `a`.
#[target_feature(enable = "bmi2,adx")]
#[inline(never)]
fn add_upper_strips(r: &mut [u64], a: &[u64], mut done: usize) {
    while done < a.len() {
        let strip = &a[done..done + STRIP];
        let (body, top) = r[done..].split_at_mut(done);
        triangle::<STRIP>(top, strip, rows::<STRIP, true>(body, &a[..done], strip));
        done += STRIP;
    }
}

/// `r = a * a`, for `a` not empty.
#[target_feature(enable = "bmi2,adx")]
pub(super) fn sqr(r: &mut [u64], a: &[u64]) {
    for_length!(first_width(a.len()), 1 2 3 4 5 6 7 8, sqr_from(r, a));
}

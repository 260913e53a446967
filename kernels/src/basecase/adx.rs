//! Schoolbook products on `mulx` and the two carry chains of `adcx` and `adox`.
//!
//! One operand is cut into strips of up to eight limbs. A row multiplies a strip by one limb of the other
//! operand and adds it to a window of the product that stays in registers. The window then moves up by one
//! limb, so a row of eight products loads and stores one limb of the result. Rows share no flags, and overlap.

use std::arch::asm;

const STRIP: usize = 8;

/// The limbs of the running sum that are in registers, the lowest first.
type Window = [u64; STRIP];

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
    unsafe {
        match N {
            1 => steps!(0 1),
            2 => steps!(0 1, 1 2),
            3 => steps!(0 1, 1 2, 2 3),
            4 => steps!(0 1, 1 2, 2 3, 3 4),
            5 => steps!(0 1, 1 2, 2 3, 3 4, 4 5),
            6 => steps!(0 1, 1 2, 2 3, 3 4, 4 5, 5 6),
            7 => steps!(0 1, 1 2, 2 3, 3 4, 4 5, 5 6, 6 7),
            8 => steps!(0 1, 1 2, 2 3, 3 4, 4 5, 5 6, 6 7, 7 8),
            _ => unreachable!(),
        }
    }
    addend
}

/// `r = a * strip[..N]`, plus the old `r` if `ADD`, on `a.len()` limbs. Returns the `N` limbs above them.
///
/// # Safety
/// As for [`row`].
#[inline(always)]
unsafe fn rows<const N: usize, const ADD: bool>(r: &mut [u64], a: &[u64], strip: *const u64) -> Window {
    let mut window = [0; STRIP];
    for (x, &factor) in r.iter_mut().zip(a) {
        // SAFETY: the caller's promise.
        *x = unsafe { row::<N>(&mut window, strip, factor, if ADD { *x } else { 0 }) };
    }
    window
}

/// `r = a * strip`, plus the old `r[..a.len()]` if `ADD`, for a strip of `N` limbs.
#[target_feature(enable = "bmi2,adx")]
#[inline(never)]
fn mul_strip<const N: usize, const ADD: bool>(r: &mut [u64], a: &[u64], strip: &[u64]) {
    assert!(strip.len() >= N && r.len() >= a.len() + N);
    let (body, top) = r.split_at_mut(a.len());
    // SAFETY: the features are enabled, and the strip's length was checked.
    let window = unsafe { rows::<N, ADD>(body, a, strip.as_ptr()) };
    top[..N].copy_from_slice(&window[..N]);
}

/// `r = a * b`, for `b` not empty.
#[target_feature(enable = "bmi2,adx")]
pub(super) fn mul(r: &mut [u64], a: &[u64], b: &[u64]) {
    assert!(r.len() == a.len() + b.len());
    if b.len() <= STRIP {
        return mul_first_strip(r, a, b);
    }
    mul_strips(r, a, b);
}

/// `r = a * b`, for `b` of 1 to 8 limbs.
#[target_feature(enable = "bmi2,adx")]
#[inline]
fn mul_first_strip(r: &mut [u64], a: &[u64], b: &[u64]) {
    match b.len() {
        1 => mul_strip::<1, false>(r, a, b),
        2 => mul_strip::<2, false>(r, a, b),
        3 => mul_strip::<3, false>(r, a, b),
        4 => mul_strip::<4, false>(r, a, b),
        5 => mul_strip::<5, false>(r, a, b),
        6 => mul_strip::<6, false>(r, a, b),
        7 => mul_strip::<7, false>(r, a, b),
        _ => mul_strip::<8, false>(r, a, b),
    }
}

/// The width of the lowest strip of `n >= 1` limbs. The others are full.
#[inline]
fn first_width(n: usize) -> usize {
    (n - 1) % STRIP + 1
}

#[target_feature(enable = "bmi2,adx")]
#[inline(never)]
fn mul_strips(r: &mut [u64], a: &[u64], b: &[u64]) {
    let mut done = first_width(b.len());
    mul_first_strip(r, a, &b[..done]);
    while done < b.len() {
        mul_strip::<STRIP, true>(&mut r[done..], a, &b[done..]);
        done += STRIP;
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

/// `r = 2 r +` the squares of the limbs of `a`, each at twice its position. The result must fit.
#[target_feature(enable = "bmi2,adx")]
#[inline]
fn double_and_add_squares(r: &mut [u64], a: &[u64]) {
    assert!(!a.is_empty() && r.len() == 2 * a.len());
    // SAFETY: the features are enabled, and each of the `a.len() >= 1` turns takes one limb of `a` and
    // two of `r`. Neither `lea` nor `jrcxz` touches the flags.
    unsafe {
        asm!(
            "xor edx, edx",
            "2:",
            "mov rdx, [{a}]",
            "mulx rdx, {low}, rdx",
            "mov {limb}, [{r}]",
            "adcx {limb}, {limb}",
            "adox {limb}, {low}",
            "mov [{r}], {limb}",
            "mov {limb}, [{r} + 8]",
            "adcx {limb}, {limb}",
            "adox {limb}, rdx",
            "mov [{r} + 8], {limb}",
            "lea {a}, [{a} + 8]",
            "lea {r}, [{r} + 16]",
            "lea rcx, [rcx - 1]",
            "jrcxz 3f",
            "jmp 2b",
            "3:",
            a = inout(reg) a.as_ptr() => _,
            r = inout(reg) r.as_mut_ptr() => _,
            low = out(reg) _,
            limb = out(reg) _,
            inout("rcx") a.len() => _,
            out("rdx") _,
            options(nostack),
        );
    }
}

/// `r = a * a`, where the lowest strip of `a` has `N` limbs.
#[target_feature(enable = "bmi2,adx")]
#[inline(never)]
fn sqr_from<const N: usize>(r: &mut [u64], a: &[u64]) {
    triangle::<N>(r, a, [0; STRIP]);
    if a.len() > N {
        add_upper_strips(r, a, N);
    }
    double_and_add_squares(r, a);
}

/// Extends the sum of the products of two different limbs from `a[..done]` to all of `a`.
#[target_feature(enable = "bmi2,adx")]
#[inline(never)]
fn add_upper_strips(r: &mut [u64], a: &[u64], mut done: usize) {
    while done < a.len() {
        let strip = &a[done..done + STRIP];
        let (body, top) = r[done..].split_at_mut(done);
        // SAFETY: the features are enabled, and the strip is full.
        let window = unsafe { rows::<STRIP, true>(body, &a[..done], strip.as_ptr()) };
        triangle::<STRIP>(top, strip, window);
        done += STRIP;
    }
}

/// `r = a * a`, for `a` not empty.
#[target_feature(enable = "bmi2,adx")]
pub(super) fn sqr(r: &mut [u64], a: &[u64]) {
    match first_width(a.len()) {
        1 => sqr_from::<1>(r, a),
        2 => sqr_from::<2>(r, a),
        3 => sqr_from::<3>(r, a),
        4 => sqr_from::<4>(r, a),
        5 => sqr_from::<5>(r, a),
        6 => sqr_from::<6>(r, a),
        7 => sqr_from::<7>(r, a),
        _ => sqr_from::<8>(r, a),
    }
}

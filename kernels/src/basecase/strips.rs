//! Schoolbook products on 64-bit limbs, for any instruction set that can give them a [`Row`].
//!
//! One operand is cut into strips of up to eight limbs. A row multiplies a strip by one limb of the other
//! operand and adds it to a window of the product that stays in registers. The window then moves up by one
//! limb, so a row of eight products loads and stores one limb of the result. Rows share no flags, so the
//! CPU overlaps them.

use super::fixed;
use super::row::{Row, STRIP, Window};

/// `r = factors * strip[..N]`, plus the old `r` if `ADD`, on `factors.len()` limbs.
/// Returns the `N` limbs above them.
#[inline(always)]
fn rows<const N: usize, const ADD: bool>(
    v: impl Row,
    r: &mut [u64],
    factors: &[u64],
    strip: &[u64],
) -> Window {
    let (r, strip) = (&mut r[..factors.len()], &strip[..N]);
    let addend = |old| if ADD { old } else { 0 };
    let mut window = [0; STRIP];
    r[0] = v.first_row::<N>(&mut window, strip, factors[0], addend(r[0]));
    for (x, &factor) in r[1..].iter_mut().zip(&factors[1..]) {
        *x = v.row::<N>(&mut window, strip, factor, addend(*x));
    }
    window
}

/// The width of the lowest strip of `n >= 1` limbs. The others are full.
#[inline]
fn first_width(n: usize) -> usize {
    n.wrapping_sub(1) % STRIP + 1
}

/// `r = a * b`, for operands that are not empty. It is `a` that is cut into strips.
#[inline]
pub(super) fn mul(v: impl Row, r: &mut [u64], a: &[u64], b: &[u64]) {
    if fixed::suits(a.len(), b.len()) {
        return fixed::mul(v, r, a, b);
    }
    for_length!(first_width(a.len()), 1 2 3 4 5 6 7 8, mul_from(v, r, a, b));
}

/// `r = a * b`, where the lowest strip of `a` has `N` limbs.
#[inline(never)]
fn mul_from<const N: usize>(v: impl Row, r: &mut [u64], a: &[u64], b: &[u64]) {
    assert!(r.len() == a.len() + b.len() && a.len() >= N);
    let window = rows::<N, false>(v, r, b, a);
    r[b.len()..][..N].copy_from_slice(&window[..N]);
    if a.len() > N {
        add_full_strips(v, &mut r[N..], &a[N..], b);
    }
}

/// `r = r[..b.len()] + a * b`, where `a` consists of full strips.
#[inline(never)]
fn add_full_strips(v: impl Row, mut r: &mut [u64], a: &[u64], b: &[u64]) {
    for strip in a.as_chunks::<STRIP>().0 {
        let (body, top) = r[..b.len() + STRIP].split_at_mut(b.len());
        top.copy_from_slice(&rows::<STRIP, true>(v, body, b, strip));
        r = &mut r[STRIP..];
    }
}

/// `r[..2 N] = window[..N] +` the products of two different limbs of `strip[..N]`, once each.
#[inline(always)]
fn triangle<const N: usize>(v: impl Row, r: &mut [u64], strip: &[u64], mut window: Window) {
    let (r, strip) = (&mut r[..2 * N], &strip[..N]);
    // Row i starts at limb 2 i + 1, so between rows the window gives up one more limb, and narrows.
    macro_rules! narrowing_rows {
        ($($width:literal)*) => {$(
            if $width < N {
                let i = N - 1 - $width;
                r[2 * i] = window[0];
                window = std::array::from_fn(|j| window[(j + 1) % STRIP]);
                r[2 * i + 1] = v.bare_row::<$width>(&mut window, &strip[i + 1..], strip[i]);
            }
        )*};
    }
    narrowing_rows!(7 6 5 4 3 2 1);
    (r[2 * N - 2], r[2 * N - 1]) = (window[0], 0);
}

/// `r = a * a`, where the lowest strip of `a` has `N` limbs.
#[inline(never)]
fn sqr_from<const N: usize>(v: impl Row, r: &mut [u64], a: &[u64]) {
    assert!(r.len() == 2 * a.len() && a.len() >= N);
    triangle::<N>(v, r, a, [0; STRIP]);
    if a.len() > N {
        add_upper_strips(v, r, a, N);
    }
    v.double_and_add_squares::<N>(r, a);
}

/// Extends the sum of the products of two different limbs from `a[..done]` to all of `a`.
#[inline(never)]
fn add_upper_strips(v: impl Row, r: &mut [u64], a: &[u64], mut done: usize) {
    while done < a.len() {
        let strip = &a[done..done + STRIP];
        let (body, top) = r[done..].split_at_mut(done);
        triangle::<STRIP>(v, top, strip, rows::<STRIP, true>(v, body, &a[..done], strip));
        done += STRIP;
    }
}

/// `r = a * a`, for `a` not empty.
#[inline]
pub(super) fn sqr(v: impl Row, r: &mut [u64], a: &[u64]) {
    for_length!(first_width(a.len()), 1 2 3 4 5 6 7 8, sqr_from(v, r, a));
}

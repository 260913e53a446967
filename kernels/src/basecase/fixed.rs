//! Products of up to 16 limbs by as many, in code without a loop.

use super::row::{Row, STRIP};
use crate::limbs::{add_word, sub_word};
use std::hint::select_unpredictable;

/// Whether [`mul`] takes these lengths.
#[inline]
pub(super) fn suits(an: usize, bn: usize) -> bool {
    an == bn && matches!(an, 3..=8 | 12 | 14 | 16)
}

/// `r = a * b`, for lengths that [`suits`] accepts.
#[inline]
pub(super) fn mul(v: impl Row, r: &mut [u64], a: &[u64], b: &[u64]) {
    match a.len() {
        ..=STRIP => mul_strip(v, r, a, b),
        n => for_length!(n / 2, 6 7 8, karatsuba(v, r, a, b)),
    }
}

/// `r = a * b`, for equal lengths of up to a strip.
#[inline(always)]
pub(super) fn mul_strip<V: Row>(v: V, r: &mut [u64], a: &[u64], b: &[u64]) {
    type Kernel<V> = fn(V, &mut [u64], &[u64], &[u64]);
    macro_rules! kernels {
        ($($limbs:literal)*) => { &const { [$(schoolbook::<$limbs> as Kernel<V>),*] } };
    }
    let kernels: &[Kernel<V>; STRIP] = kernels!(1 2 3 4 5 6 7 8);
    kernels[a.len().wrapping_sub(1)](v, r, a, b);
}

#[inline(never)]
fn schoolbook<const N: usize>(v: impl Row, r: &mut [u64], a: &[u64], b: &[u64]) {
    assert!(r.len() == 2 * N && a.len() == N && b.len() == N);
    let mut window = [0; STRIP];
    r[0] = v.first_row::<N>(&mut window, a, b[0], 0);
    each!(i in [1, 2, 3, 4, 5, 6, 7] => if i < N {
        r[i] = v.bare_row::<N>(&mut window, a, b[i]);
    });
    r[N..].copy_from_slice(&window[..N]);
}

/// `x + y + carry`, or `x - y - carry`, on `N` limbs, and what it carries or borrows.
#[inline(always)]
fn chain<const N: usize, const SUBTRACT: bool>(x: &[u64], y: &[u64], mut carry: bool) -> ([u64; N], bool) {
    let step = if SUBTRACT { u64::overflowing_sub } else { u64::overflowing_add };
    let mut result = [0; N];
    for i in 0..N {
        let (partial, first) = step(x[i], y[i]);
        let (limb, second) = step(partial, carry.into());
        (result[i], carry) = (limb, first | second);
    }
    (result, carry)
}

/// Sets `r[..N]` to the distance between the halves of `x`. Returns whether the low one is less.
#[inline(always)]
fn difference<const N: usize>(r: &mut [u64], x: &[u64]) -> bool {
    let (low, high) = x.split_at(N);
    let top = (1..N).rfind(|&i| low[i] != high[i]).unwrap_or(0);
    let less = low[top] < high[top];
    let (larger, smaller) = select_unpredictable(less, (high, low), (low, high));
    r[..N].copy_from_slice(&chain::<N, true>(larger, smaller, false).0);
    less
}

/// One step of Karatsuba's method, on halves of `N` limbs.
#[inline(never)]
fn karatsuba<const N: usize>(v: impl Row, r: &mut [u64], a: &[u64], b: &[u64]) {
    assert!(r.len() == 4 * N && a.len() == 2 * N && b.len() == 2 * N);
    let ((low, high), cross) = (r.split_at_mut(2 * N), &mut [0; 2 * STRIP][..2 * N]);
    let a_negative = difference::<N>(high, a);
    schoolbook::<N>(v, low, &a[..N], &b[..N]);
    let b_negative = difference::<N>(&mut high[N..], b);
    schoolbook::<N>(v, cross, &high[..N], &high[N..]);
    schoolbook::<N>(v, high, &a[N..], &b[N..]);
    if a_negative == b_negative { recombine::<N, true>(r, cross) } else { recombine::<N, false>(r, cross) }
}

/// Adds both halves of `r` to its middle, and adds or subtracts `cross` there.
#[inline(always)]
fn recombine<const N: usize, const SUBTRACT: bool>(r: &mut [u64], cross: &[u64]) {
    let (shared, shared_carry) = chain::<N, false>(&r[N..], &r[2 * N..], false);
    let (low, sum_carry) = chain::<N, false>(&shared, r, false);
    let (low, cross_carry) = chain::<N, SUBTRACT>(&low, cross, false);
    r[N..2 * N].copy_from_slice(&low);
    let (high, sum_carry) = chain::<N, false>(&shared, &r[3 * N..], sum_carry);
    let (high, cross_carry) = chain::<N, SUBTRACT>(&high, &cross[N..], cross_carry);
    r[2 * N..3 * N].copy_from_slice(&high);
    let sign = if SUBTRACT { -1 } else { 1 };
    nudge(&mut r[2 * N..], shared_carry.into());
    nudge(&mut r[3 * N..], i64::from(shared_carry) + i64::from(sum_carry) + sign * i64::from(cross_carry));
}

/// `r += amount`, modulo the size of `r`. A small amount seldom reaches the second limb.
#[inline(always)]
fn nudge(r: &mut [u64], amount: i64) {
    #[cold]
    fn ripple(r: &mut [u64], down: bool) {
        if down {
            sub_word(r, 1)
        } else {
            add_word(r, 1)
        };
    }
    let overflows;
    (r[0], overflows) = r[0].overflowing_add_signed(amount);
    if overflows {
        ripple(&mut r[1..], amount < 0);
    }
}

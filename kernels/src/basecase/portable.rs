//! Schoolbook products in plain Rust.

/// `x * y + c + d` as its low and high limb. It is at most `2^128 - 1`.
#[inline(always)]
fn mul_add(x: u64, y: u64, c: u64, d: u64) -> (u64, u64) {
    let sum = u128::from(x) * u128::from(y) + u128::from(c) + u128::from(d);
    (sum as u64, (sum >> 64) as u64)
}

/// `r = a * factor`, plus the old `r` if `ADD`, on `a.len()` limbs. Returns the limb above them.
#[inline(always)]
fn row<const ADD: bool>(r: &mut [u64], a: &[u64], factor: u64) -> u64 {
    let mut carry = 0;
    for (x, &y) in r.iter_mut().zip(a) {
        (*x, carry) = mul_add(y, factor, if ADD { *x } else { 0 }, carry);
    }
    carry
}

/// `r = r[..a.len()] + a * factors`, where `r` has `a.len() + 2` limbs. Two chains of carries overlap.
#[inline(always)]
fn add_two_rows(r: &mut [u64], a: &[u64], factors: [u64; 2]) {
    let (body, top) = r.split_at_mut(a.len());
    let (mut low, mut high) = (0, 0);
    for (x, &y) in body.iter_mut().zip(a) {
        let carry;
        (*x, carry) = mul_add(y, factors[0], *x, low);
        (low, high) = mul_add(y, factors[1], high, carry);
    }
    top[..2].copy_from_slice(&[low, high]);
}

/// `r = a * b`, for `2 >= a.len() >= b.len() >= 1`.
#[inline(always)]
pub fn mul_two_limbs(r: &mut [u64], a: &[u64], b: &[u64]) {
    match (r, a, b) {
        ([r0, r1], &[x], &[y]) => (*r0, *r1) = mul_add(x, y, 0, 0),
        (r @ [_, _, _], [_, _], &[y]) => r[2] = row::<false>(r, a, y),
        (r @ [_, _, _, _], [_, _], &[y0, y1]) => {
            r[2] = row::<false>(r, a, y0);
            r[3] = row::<true>(&mut r[1..], a, y1);
        }
        _ => panic!("the lengths of a product do not match"),
    }
}

pub(super) fn mul(r: &mut [u64], a: &[u64], b: &[u64]) {
    assert!(r.len() == a.len() + b.len());
    r[a.len()] = row::<false>(r, a, b[0]);
    let (pairs, last) = b[1..].as_chunks();
    for (i, &pair) in pairs.iter().enumerate() {
        add_two_rows(&mut r[2 * i + 1..], a, pair);
    }
    if let &[factor] = last {
        r[r.len() - 1] = row::<true>(&mut r[b.len() - 1..], a, factor);
    }
}

pub(super) fn sqr(r: &mut [u64], a: &[u64]) {
    let n = a.len();
    assert!(r.len() == 2 * n);
    // The products of two different limbs, once each.
    r[0] = 0;
    r[n] = row::<false>(&mut r[1..], &a[1..], a[0]);
    for i in 1..n {
        r[n + i] = row::<true>(&mut r[2 * i + 1..], &a[i + 1..], a[i]);
    }
    double_and_add_squares(r, a);
}

/// `r = 2 r +` the squares of the limbs of `a`, each at twice its position. The result must fit.
#[inline(always)]
pub(super) fn double_and_add_squares(r: &mut [u64], a: &[u64]) {
    let (mut shifted_out, mut carry) = (0, false);
    for (pair, &x) in r.as_chunks_mut().0.iter_mut().zip(a) {
        let [low, high] = *pair;
        let (even, middle) = mul_add(x, x, low << 1 | shifted_out, carry.into());
        let (odd, overflow) = middle.overflowing_add(high << 1 | low >> 63);
        (*pair, shifted_out, carry) = ([even, odd], high >> 63, overflow);
    }
}

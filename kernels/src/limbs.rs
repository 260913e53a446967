//! Linear-time arithmetic on little-endian limbs.

use crate::arch;

/// `r = a + b`, or `a - b` if `SUBTRACT`, on `n` limbs. Returns the carry or borrow.
///
/// # Safety
/// Each pointer is valid for `n` limbs, and `r` overlaps an operand only by being equal to it.
#[inline(always)]
unsafe fn carry_chain<const SUBTRACT: bool>(r: *mut u64, a: *const u64, b: *const u64, n: usize) -> bool {
    // Compilers keep the carry in a register between iterations, at two or three cycles a limb.
    // Where there is assembly, they get only the limbs that do not fill a block of four.
    let plain = if arch::CARRIES_BLOCKS { n % 4 } else { n };
    let step = if SUBTRACT { u64::overflowing_sub } else { u64::overflowing_add };
    let mut carry = 0;
    for i in 0..plain {
        // SAFETY: `i < n`, and limb `i` is read before it is written.
        unsafe {
            let (partial, first) = step(*a.add(i), *b.add(i));
            let (limb, second) = step(partial, carry);
            (*r.add(i), carry) = (limb, u64::from(first | second));
        }
    }
    if plain < n {
        // SAFETY: the blocks are limbs `plain..n`.
        carry =
            unsafe { arch::carry_blocks::<SUBTRACT>(r.add(plain), a.add(plain), b.add(plain), n / 4, carry) };
    }
    carry != 0
}

/// `r = a + b`, for `a` as long as `r` and `b` no longer. Returns the carry out of `r`.
#[inline]
pub fn add(r: &mut [u64], a: &[u64], b: &[u64]) -> bool {
    let (low, high) = r.split_at_mut(b.len());
    copy(high, &a[b.len()..]);
    // SAFETY: the slicing above proves that all three have `b.len()` limbs; `r` is exclusive.
    let carry = unsafe { carry_chain::<false>(low.as_mut_ptr(), a.as_ptr(), b.as_ptr(), b.len()) };
    add_word(high, carry.into())
}

/// `r = a - b`, for `a` as long as `r` and `b` no longer. Returns the borrow out of `r`.
#[inline]
pub fn sub(r: &mut [u64], a: &[u64], b: &[u64]) -> bool {
    let (low, high) = r.split_at_mut(b.len());
    copy(high, &a[b.len()..]);
    // SAFETY: the slicing above proves that all three have `b.len()` limbs; `r` is exclusive.
    let borrow = unsafe { carry_chain::<true>(low.as_mut_ptr(), a.as_ptr(), b.as_ptr(), b.len()) };
    sub_word(high, borrow.into())
}

/// `r = a`, without a call for the lengths that splitting an operand in halves leaves over.
#[inline(always)]
fn copy(r: &mut [u64], a: &[u64]) {
    match (r, a) {
        ([], []) => {}
        ([x], [y]) => *x = *y,
        (r, a) => r.copy_from_slice(a),
    }
}

/// `r += a`, for `a` no longer than `r`. Returns the carry out of `r`.
#[inline]
pub fn add_assign(r: &mut [u64], a: &[u64]) -> bool {
    let (low, high) = r.split_at_mut(a.len());
    let low = low.as_mut_ptr();
    // SAFETY: `low` has `a.len()` limbs, and is exclusive.
    let carry = unsafe { carry_chain::<false>(low, low, a.as_ptr(), a.len()) };
    add_word(high, carry.into())
}

/// `r -= a`, for `a` no longer than `r`. Returns the borrow out of `r`.
#[inline]
pub fn sub_assign(r: &mut [u64], a: &[u64]) -> bool {
    let (low, high) = r.split_at_mut(a.len());
    let low = low.as_mut_ptr();
    // SAFETY: `low` has `a.len()` limbs, and is exclusive.
    let borrow = unsafe { carry_chain::<true>(low, low, a.as_ptr(), a.len()) };
    sub_word(high, borrow.into())
}

/// `r = a - r`, for equal lengths. Returns the borrow.
#[inline]
pub fn sub_from(r: &mut [u64], a: &[u64]) -> bool {
    assert_eq!(r.len(), a.len());
    let r = r.as_mut_ptr();
    // SAFETY: `r` has `a.len()` limbs, and is exclusive.
    unsafe { carry_chain::<true>(r, a.as_ptr(), r, a.len()) }
}

/// `r = |a - b|`, for `a` as long as `r` and `b` no longer. Returns whether `a < b`.
#[inline]
pub fn abs_diff(r: &mut [u64], a: &[u64], b: &[u64]) -> bool {
    let (low, high) = a.split_at(b.len());
    if high.iter().any(|&limb| limb != 0) {
        return sub(r, a, b);
    }
    let less = low.iter().rev().lt(b.iter().rev());
    let (larger, smaller) = std::hint::select_unpredictable(less, (b, low), (low, b));
    let (r_low, r_high) = r.split_at_mut(b.len());
    copy(r_high, high);
    sub(r_low, larger, smaller);
    less
}

/// `r *= 2`, dropping the top bit.
pub fn double(r: &mut [u64]) {
    let mut below = 0;
    for x in r {
        (*x, below) = (*x << 1 | below >> 63, *x);
    }
}

/// `r /= 2`, rounding down.
pub fn halve(r: &mut [u64]) {
    for i in 1..r.len() {
        r[i - 1] = r[i - 1] >> 1 | r[i] << 63;
    }
    if let Some(top) = r.last_mut() {
        *top >>= 1;
    }
}

/// `r /= 3`, for a multiple of 3.
pub fn divide_by_three(r: &mut [u64]) {
    // With B = 2^64 the quotient q has q = q B - r (B - 1) / 3, which gives its limbs from the lowest
    // up, and keeps the multiplications off the chain of dependencies.
    let mut pending = 0_u64;
    for x in r {
        let product = u128::from(*x) * u128::from(u64::MAX / 3);
        let (limb, borrow) = pending.overflowing_sub(product as u64);
        *x = limb;
        pending = limb.wrapping_sub((product >> 64) as u64).wrapping_sub(borrow.into());
    }
    debug_assert_eq!(pending, 0, "not a multiple of 3");
}

/// `r += word`, stopping where the carry does. Returns whether anything is left over.
#[inline]
pub fn add_word(r: &mut [u64], mut word: u64) -> bool {
    for x in r {
        if word == 0 {
            break;
        }
        let (sum, carry) = x.overflowing_add(word);
        (*x, word) = (sum, carry.into());
    }
    word != 0
}

/// `r -= word`, stopping where the borrow does. Returns whether anything is left over.
#[inline]
pub fn sub_word(r: &mut [u64], mut word: u64) -> bool {
    for x in r {
        if word == 0 {
            break;
        }
        let (difference, borrow) = x.overflowing_sub(word);
        (*x, word) = (difference, borrow.into());
    }
    word != 0
}

/// `a` without its zero top limbs.
#[inline]
pub fn trimmed(a: &[u64]) -> &[u64] {
    &a[..a.iter().rposition(|&limb| limb != 0).map_or(0, |top| top + 1)]
}

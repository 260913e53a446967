//! Linear-time arithmetic on little-endian limbs.

/// `r += a`, for `a` no longer than `r`. Returns the carry out of `r`.
pub fn add_assign(r: &mut [u64], a: &[u64]) -> bool {
    let (low, high) = r.split_at_mut(a.len());
    let mut carry = false;
    for (x, &y) in low.iter_mut().zip(a) {
        let sum = u128::from(*x) + u128::from(y) + u128::from(carry);
        (*x, carry) = (sum as u64, sum >> 64 != 0);
    }
    add_word(high, carry.into())
}

/// `r -= a`, for `a` no longer than `r`. Returns the borrow out of `r`.
pub fn sub_assign(r: &mut [u64], a: &[u64]) -> bool {
    let (low, high) = r.split_at_mut(a.len());
    let mut borrow = false;
    for (x, &y) in low.iter_mut().zip(a) {
        let difference = u128::from(*x).wrapping_sub(u128::from(y) + u128::from(borrow));
        (*x, borrow) = (difference as u64, difference >> 64 != 0);
    }
    sub_word(high, borrow.into())
}

/// `r += word`, stopping where the carry does. Returns whether anything is left over.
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

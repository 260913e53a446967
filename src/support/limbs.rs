//! Vectors that are allocated fallibly, and bit fields of limbs. Carry chains are in the kernels' `limbs`.

use super::Error;
use fermat_mul_kernels::limbs::{add_assign, trimmed};

pub(crate) fn with_capacity<T>(len: usize) -> Result<Vec<T>, Error> {
    let mut items = Vec::new();
    let needed = len.saturating_mul(size_of::<T>());
    items.try_reserve_exact(len).map_err(|_| Error::OutOfMemory { needed })?;
    Ok(items)
}

/// `len` default values.
pub fn zeros<T: Clone + Default>(len: usize) -> Result<Vec<T>, Error> {
    let mut items = with_capacity(len)?;
    items.resize(len, T::default());
    Ok(items)
}

/// A copy of `source`.
pub fn copied<T: Copy>(source: &[T]) -> Result<Vec<T>, Error> {
    let mut items = with_capacity(source.len())?;
    items.extend_from_slice(source);
    Ok(items)
}

/// `len` zero words. Many of them are fresh pages, whose faults fall to the threads that first write there.
pub(crate) fn blank(len: usize) -> Result<Vec<u64>, Error> {
    bytemuck::allocation::try_zeroed_vec(len)
        .map_err(|()| Error::OutOfMemory { needed: len.saturating_mul(8) })
}

/// The first `length` words of `scratch`, which is replaced if it is shorter. They may hold anything.
pub(crate) fn grown(scratch: &mut Vec<u64>, length: usize) -> Result<&mut [u64], Error> {
    if length > scratch.len() {
        *scratch = Vec::new();
        *scratch = blank(length)?;
    }
    Ok(&mut scratch[..length])
}

/// Without the zero words on top.
pub fn trim(mut words: Vec<u64>) -> Vec<u64> {
    words.truncate(trimmed(&words).len());
    words
}

/// The zero limbs at the low end. Powers of an even radix have many, and products skip them.
pub fn low_zeros(limbs: &[u64]) -> usize {
    limbs.iter().take_while(|&&limb| limb == 0).count()
}

/// `[item(0), item(1), ..., item(len - 1)]`.
pub(crate) fn tabulate<T>(
    len: usize,
    mut item: impl FnMut(usize) -> Result<T, Error>,
) -> Result<Vec<T>, Error> {
    let mut items = with_capacity(len)?;
    for index in 0..len {
        items.push(item(index)?);
    }
    Ok(items)
}

pub(crate) fn check_output(r: &[u64], expected: usize) -> Result<(), Error> {
    if r.len() == expected { Ok(()) } else { Err(Error::OutputLength { expected, actual: r.len() }) }
}

/// Splits off the first `count` of `limbs`, or all of them if there are fewer.
pub(crate) fn take_up_to<'a>(limbs: &mut &'a mut [u64], count: usize) -> &'a mut [u64] {
    limbs.split_off_mut(..count.min(limbs.len())).unwrap_or_default()
}

/// 0 for zero.
pub fn bit_length(a: &[u64]) -> usize {
    let a = trimmed(a);
    a.last().map_or(0, |top| 64 * a.len() - top.leading_zeros() as usize)
}

/// Whether `x < d`, where the top limb of `d` is not zero.
pub(crate) fn is_below(x: &[u64], d: &[u64]) -> bool {
    let x = trimmed(x);
    x.len().cmp(&d.len()).then_with(|| x.iter().rev().cmp(d.iter().rev())).is_lt()
}

/// The `width` bits of `a` from `position` up, for `width` in 1..=128. Bits past the end are zero.
#[inline]
pub(crate) fn field(a: &[u64], position: usize, width: usize) -> u128 {
    let rest = a.get(position / 64..).unwrap_or_default();
    let limbs =
        rest.first_chunk().copied().unwrap_or_else(|| [0, 1, 2].map(|k| rest.get(k).copied().unwrap_or(0)));
    let word = |k: usize| ((u128::from(limbs[k + 1]) << 64 | u128::from(limbs[k])) >> (position % 64)) as u64;
    let bits = u128::from(word(1)) << 64 | u128::from(word(0));
    bits & (u128::MAX >> (128 - width))
}

/// The same bits, read in two's complement.
#[inline]
pub(crate) fn signed_field(a: &[u64], position: usize, width: usize) -> i128 {
    (field(a, position, width) << (128 - width)) as i128 >> (128 - width)
}

/// The limbs of `value * 2^shift`, for `shift < 64`.
#[inline]
fn spread(value: u128, shift: usize) -> [u64; 3] {
    let low = value << shift;
    [low as u64, (low >> 64) as u64, (value >> 64 >> (64 - shift)) as u64]
}

/// Writes `value` into bits of `r` that are zero, from `position` up. It must fit.
#[inline]
pub fn deposit(r: &mut [u64], position: usize, value: u128) {
    let (parts, rest) = (spread(value, position % 64), r.get_mut(position / 64..).unwrap_or_default());
    let merge = |limbs: &mut [u64]| limbs.iter_mut().zip(parts).for_each(|(limb, part)| *limb |= part);
    // With a length that it knows, the compiler unrolls the usual case.
    match rest.first_chunk_mut::<3>() {
        Some(limbs) => merge(limbs),
        None => merge(rest),
    }
}

/// `limbs += value`. Returns what overflows.
pub(crate) fn add_signed(limbs: &mut [u64], mut value: i128) -> i128 {
    for limb in limbs {
        if value == 0 {
            break;
        }
        let sum = value + i128::from(*limb);
        (*limb, value) = (sum as u64, sum >> 64);
    }
    value
}

/// `r += value * 2^position`. The sum must fit.
pub(crate) fn add_at(r: &mut [u64], position: usize, value: u128) {
    if value != 0 {
        let carry = add_assign(&mut r[position / 64..], trimmed(&spread(value, position % 64)));
        debug_assert!(!carry);
    }
}

/// The limbs of the `width` bits of `a` from `position` up.
pub(crate) fn long_field(a: &[u64], position: usize, width: usize) -> Result<Vec<u64>, Error> {
    tabulate(width.div_ceil(64), |k| Ok(field(a, position + 64 * k, (width - 64 * k).min(64)) as u64))
}

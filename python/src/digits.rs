//! Reads and writes the 30-bit digits of CPython's integers in place. The stable ABI offers only `to_bytes` and
//! `from_bytes`, which together take about half as long as the product.
//!
//! The layout is no part of that ABI, so none is compiled in: the interpreter says where the digits start, and
//! that is tried on known values at import. No header field is touched.

use crate::memory::room;
use pyo3::prelude::*;
use pyo3::types::PyInt;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{array, slice};

const BITS: usize = 30;
/// So many digits hold the same bits as so many limbs.
const BLOCK_DIGITS: usize = 32;
const BLOCK_LIMBS: usize = 15;

/// That of the layout, or 0 if none is known.
static OFFSET: AtomicUsize = AtomicUsize::new(0);

/// The magnitude of an `int` is an array of `u32`, the least significant first, at this offset in the object.
#[derive(Clone, Copy)]
pub struct Layout(usize);

/// Finds out where the digits are. `limbs_of` must give the magnitude of an `int` in another way.
pub fn learn_layout(py: Python, limbs_of: fn(&Bound<PyAny>) -> PyResult<Vec<u64>>) -> PyResult<()> {
    let (sys, int) = (py.import("sys")?, py.get_type::<PyInt>());
    let offset: usize = int.getattr("__basicsize__")?.extract()?;
    if sys.getattr("implementation")?.getattr("name")?.ne("cpython")?
        || sys.getattr("int_info")?.getattr("bits_per_digit")?.ne(BITS)?
        || int.getattr("__itemsize__")?.ne(size_of::<u32>())?
        || !offset.is_multiple_of(align_of::<u32>())
    {
        return Ok(());
    }
    let layout = Layout(offset);
    for (base, exponent) in [(3, 50), (-3, 1001), (7, 20_000)] {
        let sample = PyInt::new(py, base).pow(exponent, py.None())?;
        let (limbs, bits) = (limbs_of(&sample)?, sample.call_method0("bit_length")?.extract()?);
        // SAFETY: it is an `int` of these bits, and is read only once its size shows that the digits lie within it.
        let read = || unsafe { layout.read(&sample, bits) };
        if sample.call_method0("__sizeof__")?.ne(offset + size_of::<u32>() * digit_count(bits))?
            || read()? != limbs
            || sample.ne(layout.create(py, base < 0, &limbs)?)?
        {
            return Ok(());
        }
    }
    OFFSET.store(offset, Ordering::Relaxed);
    Ok(())
}

pub fn forget_layout() {
    OFFSET.store(0, Ordering::Relaxed);
}

impl Layout {
    pub fn known() -> Option<Self> {
        Some(Self(OFFSET.load(Ordering::Relaxed))).filter(|layout| layout.0 != 0)
    }

    fn digits(self, object: &Bound<PyAny>) -> *mut u32 {
        object.as_ptr().wrapping_byte_add(self.0).cast()
    }

    /// # Safety
    /// `object` is an `int` whose magnitude has `bits` bits.
    pub unsafe fn read(self, object: &Bound<PyAny>, bits: u64) -> PyResult<Vec<u64>> {
        // SAFETY: an `int` of these bits has these digits. It never changes, and we hold a reference.
        let digits = unsafe { slice::from_raw_parts(self.digits(object), digit_count(bits)) };
        let (blocks, rest) = digits.as_chunks();
        let mut limbs = room(BLOCK_LIMBS * (blocks.len() + 1))?;
        for block in blocks.iter().chain([&padded(rest)]) {
            limbs.extend(to_limbs(block));
        }
        limbs.truncate(bits.div_ceil(64) as usize);
        Ok(limbs)
    }

    /// The `int` with these limbs, of which the top one is not zero. Gives none for a short value, since Python
    /// may share those.
    pub fn create<'py>(
        self,
        py: Python<'py>,
        negative: bool,
        limbs: &[u64],
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        let [_, .., top] = limbs else { return Ok(None) };
        let bits = 64 * limbs.len() as u64 - u64::from(top.leading_zeros());
        // A power of two of the same sign and length has the right header.
        let object = PyInt::new(py, if negative { -1 } else { 1 }).lshift(bits - 1)?;
        // SAFETY: the object is alive.
        if unsafe { pyo3::ffi::Py_REFCNT(object.as_ptr()) } != 1 {
            return Ok(None);
        }
        // SAFETY: an `int` of these bits has these digits, and nobody else has seen this one.
        let digits = unsafe { slice::from_raw_parts_mut(self.digits(&object), digit_count(bits)) };
        // The limbs hold at least the bits of all digits but the top one, and so those of these blocks.
        let (blocks, rest) = digits.split_at_mut((digits.len() - 1) / BLOCK_DIGITS * BLOCK_DIGITS);
        let blocks = blocks.as_chunks_mut().0;
        let (low, high) = limbs.split_at(BLOCK_LIMBS * blocks.len());
        blocks.iter_mut().zip(low.as_chunks().0).for_each(|(block, limbs)| *block = to_digits(limbs));
        rest.copy_from_slice(&to_digits(&padded(high))[..rest.len()]);
        Ok(Some(object))
    }
}

fn digit_count(bits: u64) -> usize {
    bits.div_ceil(BITS as u64) as usize
}

fn padded<T: Copy + Default, const N: usize>(items: &[T]) -> [T; N] {
    let mut block = [T::default(); N];
    block[..items.len()].copy_from_slice(items);
    block
}

#[inline]
fn to_limbs(digits: &[u32; BLOCK_DIGITS]) -> [u64; BLOCK_LIMBS] {
    array::from_fn(|limb| {
        let (first, shift) = (64 * limb / BITS, 64 * limb % BITS);
        let digit = |index| u128::from(digits.get(first + index).copied().unwrap_or(0)) << (BITS * index);
        ((digit(0) | digit(1) | digit(2) | digit(3)) >> shift) as u64
    })
}

#[inline]
fn to_digits(limbs: &[u64; BLOCK_LIMBS]) -> [u32; BLOCK_DIGITS] {
    array::from_fn(|digit| {
        let (first, shift) = (BITS * digit / 64, BITS * digit % 64);
        let pair = u128::from(limbs[first]) | u128::from(limbs.get(first + 1).copied().unwrap_or(0)) << 64;
        (pair >> shift) as u32 & ((1 << BITS) - 1)
    })
}

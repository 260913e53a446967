//! Fallible vectors, and the two shapes of product that conversion repeats. B stands for 2^64.

use crate::{Error, Multiplier, Prepared};
use fermat_mul_kernels::limbs::{add_assign, add_word, sub_assign, sub_word, trimmed};

/// With fewer uses, a stored transform saves too little for the memory that it takes.
const MIN_PREPARED_USES: usize = 4;

/// The first `length` words of `scratch`, which grows to hold them.
pub(super) fn grown(scratch: &mut Vec<u64>, length: usize) -> Result<&mut [u64], Error> {
    if let Some(more) = length.checked_sub(scratch.len()) {
        let needed = length.saturating_mul(8);
        scratch.try_reserve_exact(more).map_err(|_| Error::OutOfMemory { needed })?;
        scratch.resize(length, 0);
    }
    Ok(&mut scratch[..length])
}

pub(super) fn zeros(length: usize) -> Result<Vec<u64>, Error> {
    padded(&[], length)
}

/// A copy of `limbs` with zeros on top, `length >= limbs.len()` words in all.
pub(super) fn padded(limbs: &[u64], length: usize) -> Result<Vec<u64>, Error> {
    let mut copy = Vec::new();
    grown(&mut copy, length)?[..limbs.len()].copy_from_slice(limbs);
    Ok(copy)
}

pub(super) fn trim(mut words: Vec<u64>) -> Vec<u64> {
    words.truncate(trimmed(&words).len());
    words
}

/// The zero limbs at the low end. Powers of an even radix have many, and products skip them.
pub(super) fn low_zeros(limbs: &[u64]) -> usize {
    limbs.iter().take_while(|&&limb| limb == 0).count()
}

/// The fixed operand of a run of products.
pub(super) enum Factor {
    Plain(Vec<u64>),
    Prepared(Prepared),
}

impl Factor {
    /// For about `uses` products with operands of up to `max_limbs` limbs.
    pub(super) fn new(
        multiplier: &mut Multiplier,
        limbs: Vec<u64>,
        max_limbs: usize,
        uses: usize,
    ) -> Result<Self, Error> {
        if uses < MIN_PREPARED_USES {
            return Ok(Self::Plain(limbs));
        }
        match multiplier.prepare(&limbs, max_limbs, 1) {
            Ok(prepared) => Ok(Self::Prepared(prepared)),
            // A plain product needs less memory.
            Err(Error::OutOfMemory { .. } | Error::MemoryCap { .. }) => Ok(Self::Plain(limbs)),
            Err(error) => Err(error),
        }
    }

    /// The product with `a`, left in `scratch`.
    pub(super) fn times<'s>(
        &self,
        multiplier: &mut Multiplier,
        a: &[u64],
        scratch: &'s mut Vec<u64>,
    ) -> Result<&'s [u64], Error> {
        match self {
            Self::Plain(b) => {
                let product = grown(scratch, a.len() + b.len())?;
                multiplier.mul(product, a, b)?;
                Ok(product)
            }
            Self::Prepared(b) => {
                let product = grown(scratch, a.len() + b.limbs())?;
                multiplier.mul_prepared(product, a, b)?;
                Ok(product)
            }
        }
    }
}

/// `x -= a * b`, where the difference is known to lie in `[0, B^(b.len() + 1) - 1)`.
///
/// The top of the product cancels, so its residue modulo `B^size - 1` or `B^size` is enough.
pub(super) fn sub_product(
    multiplier: &mut Multiplier,
    x: &mut [u64],
    a: &[u64],
    b: &[u64],
    scratch: &mut Vec<u64>,
) -> Result<(), Error> {
    /// Shorter products are not transforms, and gain nothing from wrapping around.
    const MIN_WRAPPED_LIMBS: usize = 128;

    let size = x.len().min(b.len() + 1);
    let a_low = &a[..a.len().min(size)];
    let full_size = a_low.len() + b.len();
    if a_low.len() >= MIN_WRAPPED_LIMBS {
        let size = multiplier.next_size_bnm1(b.len() + 1);
        if size < full_size.min(x.len()) {
            let product = grown(scratch, size)?;
            multiplier.mulmod_bnm1(product, a, b)?;
            sub_wrapped(x, product);
            return Ok(());
        }
    }
    let product = grown(scratch, full_size)?;
    multiplier.mul(product, a_low, b)?;
    let (low, high) = x.split_at_mut(size);
    sub_assign(low, &product[..size.min(full_size)]);
    high.fill(0);
    Ok(())
}

/// `x = (x - y) mod (B^y.len() - 1)`, fully reduced.
fn sub_wrapped(x: &mut [u64], y: &[u64]) {
    let (low, high) = x.split_at_mut(y.len());
    for piece in high.chunks(y.len()) {
        let carry = add_assign(low, piece);
        add_word(low, carry.into());
    }
    high.fill(0);
    let borrow = sub_assign(low, y);
    sub_word(low, borrow.into());
    if low.iter().all(|&limb| limb == u64::MAX) {
        low.fill(0);
    }
}

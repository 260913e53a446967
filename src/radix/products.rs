//! The two shapes of product that conversion repeats. B stands for 2^64.

use crate::multiplier::{Multiplier, Prepared};
use crate::support::Error;
use crate::support::crew::Crew;
use crate::support::limbs::grown;
use crate::support::residues::{Wrap, fold_overflow};

/// With fewer uses, a stored transform saves too little for the memory that it takes.
const MIN_PREPARED_USES: usize = 4;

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
            return multiplier.linear(size, |crew| sub_wrapped(crew, x, product));
        }
    }
    let product = grown(scratch, full_size)?;
    multiplier.mul(product, a_low, b)?;
    let (low, high) = x.split_at_mut(size);
    multiplier.linear(size, |crew| {
        crew.add(low, &product[..size.min(full_size)], true)?;
        crew.copy(high, &[])
    })
}

/// `x = (x - y) mod (B^y.len() - 1)`, fully reduced.
fn sub_wrapped(crew: &mut Crew, x: &mut [u64], y: &[u64]) -> Result<(), Error> {
    let (low, high) = x.split_at_mut(y.len());
    let mut overflow = -i128::from(crew.add(low, y, true)?);
    for piece in high.chunks(y.len()) {
        overflow += i128::from(crew.add(low, piece, false)?);
    }
    fold_overflow(low, overflow, Wrap::Cyclic);
    crew.copy(high, &[])
}

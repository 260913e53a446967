//! `rug` lends GMP's limbs, so only the result is copied.

use super::sealed::SignAndMagnitude;
use crate::support::Error;
use crate::support::limbs::zeros;
use rug::{Integer, integer::Order};
use std::borrow::Cow;

impl SignAndMagnitude for Integer {
    fn is_below_zero(&self) -> bool {
        self.cmp0().is_lt()
    }

    fn to_limbs(&self) -> Result<Cow<'_, [u64]>, Error> {
        if limb_bytes(self.as_limbs()) == 8 {
            return Ok(Cow::Borrowed(bytemuck::cast_slice(self.as_limbs())));
        }
        let mut limbs = zeros(self.significant_digits::<u64>())?;
        self.write_digits(&mut limbs, Order::Lsf);
        Ok(limbs.into())
    }

    fn from_limbs(limbs: Vec<u64>, negative: bool) -> Result<Self, Error> {
        // GMP counts limbs in an `int`, and aborts beyond it.
        let count = size_of_val(&*limbs) / limb_bytes(Self::new().as_limbs());
        i32::try_from(count).map_err(|_| Error::SizeOverflow)?;
        let magnitude = Self::from_digits(&limbs, Order::Lsf);
        Ok(if negative { -magnitude } else { magnitude })
    }
}

/// The size of GMP's limb, a type that `rug` does not export.
fn limb_bytes<Limb>(_: &[Limb]) -> usize {
    size_of::<Limb>()
}

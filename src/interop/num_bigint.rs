//! `num-bigint` keeps its limbs private, so they are copied both ways.

use super::sealed::SignAndMagnitude;
use crate::support::Error;
use crate::support::limbs::zeros;
use num_bigint::{BigInt, BigUint, Sign};
use std::borrow::Cow;

impl SignAndMagnitude for BigUint {
    fn is_below_zero(&self) -> bool {
        false
    }

    fn to_limbs(&self) -> Result<Cow<'_, [u64]>, Error> {
        let mut limbs = zeros(self.iter_u64_digits().len())?;
        limbs.iter_mut().zip(self.iter_u64_digits()).for_each(|(limb, digit)| *limb = digit);
        Ok(limbs.into())
    }

    fn from_limbs(limbs: Vec<u64>, _negative: bool) -> Result<Self, Error> {
        // Its constructors take 32-bit digits, the low half of each limb first.
        Ok(Self::from_slice(bytemuck::cast_slice(&limbs)))
    }
}

impl SignAndMagnitude for BigInt {
    fn is_below_zero(&self) -> bool {
        self.sign() == Sign::Minus
    }

    fn to_limbs(&self) -> Result<Cow<'_, [u64]>, Error> {
        self.magnitude().to_limbs()
    }

    fn from_limbs(limbs: Vec<u64>, negative: bool) -> Result<Self, Error> {
        let sign = if negative { Sign::Minus } else { Sign::Plus };
        Ok(Self::from_biguint(sign, BigUint::from_limbs(limbs, false)?))
    }
}

//! Products of other crates' integers, signs included: `BigUint` and `BigInt` with the feature
//! `num-bigint`, and `rug::Integer` with the feature `rug`.
//!
//! ```
//! # #[cfg(feature = "num-bigint")] {
//! use fermat_mul::interop;
//! use num_bigint::BigInt;
//! let x = BigInt::from(-3).pow(1001);
//! assert_eq!(interop::mul(&x, &BigInt::from(-3))?, interop::sqr(&BigInt::from(3).pow(501))?);
//! # }
//! # Ok::<(), fermat_mul::Error>(())
//! ```
//!
//! The result is copied into an integer that the other crate allocates, and it aborts if that fails.

#[cfg(feature = "num-bigint")]
mod num_bigint;
#[cfg(feature = "rug")]
mod rug;

use crate::multiplier::{self, Multiplier};
use crate::support::Error;
use crate::support::limbs::zeros;

/// An integer type that this module multiplies. Other crates cannot implement it.
pub trait Integer: sealed::SignAndMagnitude {}

impl<T: sealed::SignAndMagnitude> Integer for T {}

mod sealed {
    use crate::support::Error;
    use std::borrow::Cow;

    pub trait SignAndMagnitude: Sized {
        fn is_below_zero(&self) -> bool;

        /// The absolute value, borrowed if the type stores it as 64-bit limbs and lends them.
        fn to_limbs(&self) -> Result<Cow<'_, [u64]>, Error>;

        /// `limbs` may have zeros on top, and zero is never negative.
        fn from_limbs(limbs: Vec<u64>, negative: bool) -> Result<Self, Error>;
    }
}

/// `a * b`, with the workspace that [`mul`](crate::mul) keeps for this thread.
pub fn mul<T: Integer>(a: &T, b: &T) -> Result<T, Error> {
    product(a, b, multiplier::mul)
}

/// `a * a`, likewise.
pub fn sqr<T: Integer>(a: &T) -> Result<T, Error> {
    mul(a, a)
}

/// `a * b`, with the options and the workspace of `multiplier`. Passing one reference twice squares.
pub fn mul_with<T: Integer>(multiplier: &mut Multiplier, a: &T, b: &T) -> Result<T, Error> {
    product(a, b, |r, a, b| multiplier.mul(r, a, b))
}

fn product<T: Integer>(
    a: &T,
    b: &T,
    mul: impl FnOnce(&mut [u64], &[u64], &[u64]) -> Result<(), Error>,
) -> Result<T, Error> {
    let left = a.to_limbs()?;
    // The engine squares when it gets one slice twice.
    let right = if std::ptr::eq(a, b) { None } else { Some(b.to_limbs()?) };
    let mut limbs = zeros(left.len() + right.as_ref().unwrap_or(&left).len())?;
    mul(&mut limbs, &left, right.as_ref().unwrap_or(&left))?;
    drop((left, right));
    T::from_limbs(limbs, a.is_below_zero() != b.is_below_zero())
}

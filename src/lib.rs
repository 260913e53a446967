//! Exact multiplication of huge integers, by a vectorized number-theoretic transform (NTT) over
//! generalized Fermat primes.
//!
//! Integers are slices of little-endian `u64` limbs, as in GMP's `mpn` layer.
//!
//! ```
//! let (a, b) = ([u64::MAX, u64::MAX], [2]);
//! let mut product = [0; 3];
//! fermat_mul::mul(&mut product, &a, &b)?;
//! assert_eq!(product, [u64::MAX - 1, u64::MAX, 1]);
//! # Ok::<(), fermat_mul::Error>(())
//! ```
//!
//! [`mul`] and [`sqr`] keep a workspace for each thread. A [`Multiplier`] owns its workspace, takes
//! [`Options`], and adds modular products, prepared operands, plans and progress reports.
//! The library reads no environment variables.

#![forbid(unsafe_code)]

mod crew;
mod error;
mod general;
#[doc(hidden)]
pub mod internals;
mod multiplier;
mod ntt;
mod options;
mod plan;
mod prime;
mod residues;
mod slices;
mod verify;

pub mod paper;
pub mod radix;

mod small;

#[cfg(any(feature = "num-bigint", feature = "rug"))]
pub mod interop;

pub use error::Error;
pub use fermat_mul_kernels::cpu::Backend;
pub use multiplier::{Multiplier, Prepared, mul, release, sqr};
pub use options::{Algorithm, Options};
pub use plan::{Operation, Plan, Transform};
pub use prime::Prime;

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
//! On Unix, `files` multiplies integers that are larger than memory.
//! The library reads no environment variables.

#![forbid(unsafe_code)]
// Some of the lower floors serve only `files`.
#![cfg_attr(not(unix), allow(dead_code, unused_imports))]

mod door;
#[cfg(unix)]
pub mod files;
#[doc(hidden)]
pub mod internals;
#[cfg(any(feature = "num-bigint", feature = "rug"))]
pub mod interop;
mod multiplier;
mod ntt;
pub mod paper;
pub mod radix;
mod small;
mod support;

pub use multiplier::{Multiplier, Prepared, mul, release, sqr};
pub use support::{Algorithm, Backend, Error, Operation, Options, Plan, Prime, Transform};

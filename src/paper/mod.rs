//! The algorithms of Svyatoslav Covanov and Emmanuel Thomé, "Fast integer multiplication using
//! generalized Fermat primes", each under its name. They are written to be read and counted; the fast
//! path uses none of them.
//!
//! | in the paper | here |
//! |---|---|
//! | P(r, λ), admissibility, smallerprime, batchsize, smallerring | [`GeneralizedFermat`] |
//! | the search for primes | [`primes`], [`GeneralizedFermat::is_prime`] |
//! | the ring modulo P(r, λ), in radix r | [`Ring`], [`Element`] |
//! | DFT, Half-DFT, their inverses, CooleyTukeyFFT, Radix2FFT, LargeRadixFFT | [`Dft`] |
//! | MultiplyIntegersViaMultipointEvaluation | [`multiply_integers_via_multipoint_evaluation`] |
//! | FurerComplexMul | [`furer_complex_mul`] |
//! | TransformR, W, MulR | [`MulR`], and [`mul_r`] for integers |
//! | MulZ | [`mul_z`] |
//! | E(N) | [`expensive_products`], [`Level`] |
//!
//! ```
//! use fermat_mul::paper::{GeneralizedFermat, MulR, Ring};
//!
//! let p = GeneralizedFermat::new(1000, 6)?;
//! let mut ring = Ring::new(p)?;
//! let (a, b) = (ring.from_binary(&[1, 2, 3])?, ring.minus_one()?);
//!
//! let mut mul_r = MulR::new(p)?;
//! let transform = mul_r.transform_r(&b)?;
//! assert_eq!(mul_r.mul_r(&a, &transform)?, ring.neg(&a)?);
//! assert_eq!(mul_r.levels().len(), 2); // it went through two smaller rings
//! # Ok::<(), fermat_mul::Error>(())
//! ```

mod chain;
mod convolution;
mod dft;
pub(crate) mod door;
mod element;
mod fft;
mod furer;
mod general;
mod integers;
mod mul_r;
mod number;
mod pocklington;
mod ring;
mod sieve;

pub use chain::SmallerRing;
pub use dft::Dft;
pub use element::Element;
pub use fft::{Level, expensive_products};
pub use integers::{furer_complex_mul, mul_r, mul_z, multiply_integers_via_multipoint_evaluation};
pub use mul_r::{MulR, Transformed};
pub use number::GeneralizedFermat;
pub use ring::Ring;
pub use sieve::{Primes, primes};

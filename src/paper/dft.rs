//! Transforms over the field modulo a generalized Fermat prime.

use super::fft::{Algebra, Fft};
use super::{Element, GeneralizedFermat, Level, Ring};
use crate::support::limbs::{bit_length, long_field, tabulate};
use crate::support::{Error, Options};
use fermat_mul_kernels::ntt::Direction;
use std::fmt;

/// Transforms of one length N, a power of two, modulo a generalized Fermat prime. They work in place, in
/// natural order, on N elements of the prime's [`Ring`], and fail on anything else.
///
/// The root of unity is chosen so that its power of order 2^(λ+1) is r. Transforms of that length then
/// need only additions and shifts.
///
/// ```
/// use fermat_mul::paper::{Dft, GeneralizedFermat, Ring, expensive_products};
///
/// let prime = GeneralizedFermat::new(984, 4)?;
/// let mut ring = Ring::new(prime)?;
/// let original = (0..64).map(|k| ring.from_binary(&[k])).collect::<Result<Vec<_>, _>>()?;
///
/// let (mut dft, mut a) = (Dft::new(prime, 64)?, original.clone());
/// dft.dft(&mut a)?;
/// assert_eq!(ring.to_binary(&a[0])?, [63 * 64 / 2]);
/// assert_eq!(u128::from(dft.level().twiddles), expensive_products(64, 4));
/// dft.ift(&mut a)?;
/// assert_eq!(a, original);
/// # Ok::<(), fermat_mul::Error>(())
/// ```
pub struct Dft(pub(super) Fft<Ring>);

impl Dft {
    /// Proves `prime` and tabulates its roots. Fails unless `length` is a power of two that divides p - 1.
    pub fn new(prime: GeneralizedFermat, length: usize) -> Result<Self, Error> {
        let mut ring = Ring::new(prime)?;
        let two_adicity = u64::from(prime.radix.trailing_zeros()) << prime.lambda;
        if !prime.is_prime(Options::default())? {
            return Err(Error::InvalidArgument("a transform needs a prime modulus"));
        }
        if !length.is_power_of_two() || u64::from(length.ilog2()) > two_adicity {
            return Err(Error::InvalidArgument("the length must be a power of two that divides p - 1"));
        }
        let has_half = u64::from(length.ilog2()) < two_adicity;
        let order = length.checked_mul(1 + usize::from(has_half)).ok_or(Error::SizeOverflow)?;
        let root = root_of_unity(&mut ring, order)?;
        let roots = powers_below_radix(&mut ring, &root, order)?;
        Ok(Self(Fft { algebra: ring, roots, level: Level::new(Some(prime), prime.lambda, length) }))
    }

    /// The prime, the length, and the products that have been counted so far.
    pub fn level(&self) -> Level {
        self.0.level
    }

    /// The root ω of the DFT, of order N.
    pub fn root(&mut self) -> Result<Element, Error> {
        self.root_of_order(self.0.level.length)
    }

    /// The root of the Half-DFT, of order 2N. Its square is [`root`](Self::root).
    pub fn half_root(&mut self) -> Result<Element, Error> {
        self.check_half()?;
        self.root_of_order(2 * self.0.level.length)
    }

    /// The DFT: replaces the coefficients of A by A(1), A(ω), ..., A(ω^(N-1)). It is the
    /// [`large_radix_fft`](Self::large_radix_fft) of radix 2^(λ+1).
    pub fn dft(&mut self, a: &mut [Element]) -> Result<(), Error> {
        self.large_radix_fft(self.0.cheap_radix(), a)
    }

    /// The inverse of the DFT.
    pub fn ift(&mut self, a: &mut [Element]) -> Result<(), Error> {
        self.check(a)?;
        self.0.dft(a, Direction::Inverse, 1, self.0.cheap_radix())?;
        divide_by_length(a);
        Ok(())
    }

    /// The Half-DFT: evaluates at the odd powers of [`half_root`](Self::half_root), for products modulo
    /// X^N + 1. Fails unless 2N divides p - 1.
    pub fn half_dft(&mut self, a: &mut [Element]) -> Result<(), Error> {
        self.check_half().and(self.check(a))?;
        self.0.half_dft(a, Direction::Forward)
    }

    /// The inverse of the Half-DFT.
    pub fn half_ift(&mut self, a: &mut [Element]) -> Result<(), Error> {
        self.check_half().and(self.check(a))?;
        self.0.half_dft(a, Direction::Inverse)?;
        divide_by_length(a);
        Ok(())
    }

    /// The DFT by CooleyTukeyFFT, where `n1 * n2` is N: `n2` DFTs of length `n1`, twiddles, and `n1` DFTs
    /// of length `n2`.
    pub fn cooley_tukey_fft(&mut self, n1: usize, n2: usize, a: &mut [Element]) -> Result<(), Error> {
        self.check(a)?;
        if n1.checked_mul(n2) != Some(a.len()) {
            return Err(Error::InvalidArgument("the two factors must multiply to the length"));
        }
        self.0.dft(a, Direction::Forward, n1, self.0.cheap_radix())
    }

    /// The DFT by Radix2FFT.
    pub fn radix2_fft(&mut self, a: &mut [Element]) -> Result<(), Error> {
        self.large_radix_fft(2, a)
    }

    /// The DFT by LargeRadixFFT, for a `radix` that is a power of two and at least 2.
    pub fn large_radix_fft(&mut self, radix: usize, a: &mut [Element]) -> Result<(), Error> {
        self.check(a)?;
        if radix < 2 || !radix.is_power_of_two() {
            return Err(Error::InvalidArgument("the radix of an FFT must be a power of two, at least 2"));
        }
        self.0.dft(a, Direction::Forward, 1, radix)
    }

    fn root_of_order(&mut self, order: usize) -> Result<Element, Error> {
        let (mut root, counts) = (self.0.algebra.one()?, self.0.level);
        self.0.rotate(&mut root, self.0.order() / order)?;
        self.0.level = counts;
        Ok(root)
    }

    fn check(&self, a: &[Element]) -> Result<(), Error> {
        if a.len() != self.0.level.length {
            return Err(Error::InvalidArgument("the number of elements is not the length of the transform"));
        }
        a.iter().try_for_each(|x| self.0.algebra.check(x))
    }

    fn check_half(&self) -> Result<(), Error> {
        let missing = Error::InvalidArgument("a Half-DFT needs twice its length to divide p - 1");
        if self.0.order() > self.0.level.length { Ok(()) } else { Err(missing) }
    }
}

impl fmt::Debug for Dft {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Dft").field(&self.0.level).finish()
    }
}

impl Algebra for Ring {
    type Element = Element;
    type Factor = Element;

    fn prepare(&mut self, x: &Element) -> Result<Element, Error> {
        x.try_clone()
    }

    fn multiply(&mut self, x: &mut Element, factor: &Element) -> Result<(), Error> {
        self.mul_assign(x, factor)
    }
}

pub(super) fn divide_by_length(a: &mut [Element]) {
    let length = a.len();
    a.iter_mut().for_each(|x| x.divide_by(length));
}

/// A root of `order`, a power of two that divides p - 1, modulo a prime p. Either it is a power of r, or
/// r is its power of order 2^(λ+1).
pub(super) fn root_of_unity(field: &mut Ring, order: usize) -> Result<Element, Error> {
    let prime = field.modulus();
    let cheap_order = 2 << prime.lambda;
    if order <= cheap_order {
        return field.shift(&field.one()?, (cheap_order / order) as i64);
    }
    let group_order = field.to_binary(&field.minus_one()?)?;
    let cofactor = long_field(&group_order, order.ilog2() as usize, bit_length(&group_order))?;
    let nonresidue = prime.nonresidues().next().expect("an odd prime has a non-residue");
    let nonresidue = field.from_binary(&[nonresidue])?;
    let primitive = field.pow(&nonresidue, &cofactor)?;

    // The radix generates the same subgroup as `descended`, so it is an odd power of that.
    let descended = field.pow(&primitive, &[(order / cheap_order) as u64])?;
    let (radix, square) = (field.shift(&field.one()?, 1)?, field.mul(&descended, &descended)?);
    let (mut power, mut exponent) = (descended, 1);
    while power != radix {
        field.mul_assign(&mut power, &square)?;
        exponent += 2;
    }
    field.pow(&primitive, &[exponent])
}

/// `root`, its square, and so on up to the last power before r: what an [`Fft`] keeps.
pub(super) fn powers_below_radix(
    field: &mut Ring,
    root: &Element,
    order: usize,
) -> Result<Vec<Element>, Error> {
    let mut power = field.one()?;
    tabulate((order >> (field.modulus().lambda + 1)).saturating_sub(1), |_| {
        field.mul_assign(&mut power, root)?;
        power.try_clone()
    })
}

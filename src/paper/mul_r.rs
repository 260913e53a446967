//! TransformR and MulR: products modulo a generalized Fermat number, by transforms modulo a smaller prime.

use super::dft::{divide_by_length, powers_below_radix};
use super::fft::{Algebra, Fft};
use super::{Element, GeneralizedFermat, Level, Ring, SmallerRing};
use crate::support::Error;
use crate::support::limbs::{tabulate, zeros};
use fermat_mul_kernels::ntt::Direction;
use std::fmt;

/// The paper's T_R(a): an element of R, as N' elements of the smaller ring R'.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transformed {
    modulus: GeneralizedFermat,
    elements: Vec<Element>,
}

impl Transformed {
    /// The N' values of the Half-DFT. At the end of the chain there is no transform, and this is the
    /// element alone.
    pub fn elements(&self) -> &[Element] {
        &self.elements
    }
}

/// The algorithms TransformR and MulR for one ring R, with the whole chain of smaller rings and their
/// vectors W computed in advance. Products in a smaller ring go through MulR again if it is admissible.
pub struct MulR {
    pub(super) ring: Ring,
    /// `None` at the end of the chain, where the ring multiplies by itself.
    smaller: Option<Box<Smaller>>,
}

struct Smaller {
    /// Transforms over R'. Its roots are the vector W.
    fft: Fft<MulR>,
    /// β.
    batch: usize,
    /// r^(2β) in R', which no product of two batches exceeds.
    batch_square: Element,
}

impl MulR {
    /// Prepares products modulo `modulus`, prime or not. Fails unless it is admissible.
    pub fn new(modulus: GeneralizedFermat) -> Result<Self, Error> {
        Self::with_depth(modulus, usize::MAX)
    }

    /// The same with at most `depth` smaller rings, the last of which multiplies as [`Ring::mul`] does.
    pub fn with_depth(modulus: GeneralizedFermat, depth: usize) -> Result<Self, Error> {
        modulus.batchsize()?;
        Self::chain(modulus, depth)
    }

    fn chain(modulus: GeneralizedFermat, depth: usize) -> Result<Self, Error> {
        let mut ring = Ring::new(modulus)?;
        if depth == 0 || !modulus.is_admissible() {
            return Ok(Self { ring, smaller: None });
        }
        let SmallerRing { prime, length, root } = modulus.smallerring()?;
        let mut next = Self::chain(prime, depth - 1)?;
        let powers = powers_below_radix(&mut next.ring, &root, 2 * length)?;
        let w = tabulate(powers.len(), |i| next.prepare(&powers[i]))?;
        next.clear_counts();

        let batch = modulus.digit_count() / length;
        let mut digits = zeros(2 * batch + 1)?;
        digits[2 * batch] = 1;
        let batch_square = next.ring.from_binary(&ring.limbs_of(&digits)?)?;
        let fft = Fft { algebra: next, roots: w, level: Level::new(Some(prime), prime.lambda, length) };
        Ok(Self { ring, smaller: Some(Box::new(Smaller { fft, batch, batch_square })) })
    }

    /// The vector W(R): the transforms T_R' of ω', ω'^2 and so on, up to the last power before r'. Every
    /// other power of ω' is a shift of one of these.
    pub fn w(&self) -> &[Transformed] {
        self.smaller.as_ref().map_or(&[], |smaller| &smaller.fft.roots)
    }

    /// The smaller rings, largest first, each with the products that have been counted in it so far.
    pub fn levels(&self) -> Vec<Level> {
        std::iter::successors(self.smaller.as_ref(), |smaller| smaller.fft.algebra.smaller.as_ref())
            .map(|smaller| smaller.fft.level)
            .collect()
    }

    /// TransformR: the Half-DFT over R' of the polynomial whose coefficients are batches of β digits of `a`.
    pub fn transform_r(&mut self, a: &Element) -> Result<Transformed, Error> {
        self.ring.check(a)?;
        let elements = match &mut self.smaller {
            None => vec![a.try_clone()?],
            Some(smaller) => smaller.transform(&mut self.ring, a)?,
        };
        Ok(Transformed { modulus: a.modulus, elements })
    }

    /// MulR: `a * b` in R, given the transform of b.
    pub fn mul_r(&mut self, a: &Element, b: &Transformed) -> Result<Element, Error> {
        self.ring.check(a)?;
        let length = self.smaller.as_ref().map_or(1, |smaller| smaller.fft.level.length);
        if b.modulus != a.modulus || b.elements.len() != length {
            return Err(Error::InvalidArgument("the transform belongs to another ring"));
        }
        let mut product = a.try_clone()?;
        self.multiply(&mut product, b)?;
        Ok(product)
    }

    pub(super) fn clear_counts(&mut self) {
        if let Some(smaller) = &mut self.smaller {
            smaller.fft.clear_counts();
            smaller.fft.algebra.clear_counts();
        }
    }
}

impl Smaller {
    fn transform(&mut self, ring: &mut Ring, a: &Element) -> Result<Vec<Element>, Error> {
        let mut coefficients = tabulate(self.fft.level.length, |degree| {
            let batch = &a.digits[degree * self.batch..][..self.batch];
            self.fft.algebra.ring.from_binary(&ring.limbs_of(batch)?)
        })?;
        self.fft.half_dft(&mut coefficients, Direction::Forward)?;
        Ok(coefficients)
    }

    /// The inverse of the transform, on the pointwise product of two: the element's digits before carries.
    fn interpolate(&mut self, ring: &mut Ring, mut product: Vec<Element>) -> Result<Vec<i128>, Error> {
        self.fft.half_dft(&mut product, Direction::Inverse)?;
        divide_by_length(&mut product);

        let field = &mut self.fft.algebra.ring;
        let count = ring.modulus().digit_count();
        let mut sums = zeros(count)?;
        let mut bound = field.zero()?;
        for (degree, mut coefficient) in product.into_iter().enumerate() {
            // The signed lift: this coefficient is below (degree + 1) r^(2β), and at most N' r^(2β) < p'
            // under that. So a residue that reaches the bound stands for a negative number.
            bound.add_assign(&self.batch_square);
            let negative = !coefficient.is_below(&bound);
            if negative {
                coefficient.negate();
            }
            let digits = ring.digits_of(&field.limbs_of(&coefficient.digits)?)?;
            for (place, digit) in (degree * self.batch..).zip(digits) {
                let wraps = place & count != 0;
                sums[place & (count - 1)] +=
                    if negative == wraps { digit.into() } else { -i128::from(digit) };
            }
        }
        Ok(sums)
    }
}

impl Algebra for MulR {
    type Element = Element;
    type Factor = Transformed;

    fn prepare(&mut self, x: &Element) -> Result<Transformed, Error> {
        self.transform_r(x)
    }

    fn multiply(&mut self, x: &mut Element, factor: &Transformed) -> Result<(), Error> {
        let Some(smaller) = &mut self.smaller else {
            return self.ring.mul_assign(x, &factor.elements[0]);
        };
        let mut values = smaller.transform(&mut self.ring, x)?;
        smaller.fft.pointwise(&mut values, &factor.elements)?;
        x.set_from_coefficients(&smaller.interpolate(&mut self.ring, values)?);
        Ok(())
    }
}

impl fmt::Debug for MulR {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MulR").field("modulus", &self.ring.modulus()).field("levels", &self.levels()).finish()
    }
}

//! The paper's four ways to multiply integers. Each sets `r = a * b`, where `r` has `a.len() + b.len()`
//! limbs, and returns the rings that it used.

use super::fft::Algebra;
use super::furer::{Furer, IntegerProduct, Parameters};
use super::{Dft, Element, GeneralizedFermat, Level, MulR, Ring, Transformed};
use crate::multiplier::{Lengths, Multiplier, Study};
use crate::ntt::{Engine, Planner};
use crate::support::limbs::{
    add_at, bit_length, check_output, copied, long_field, tabulate, with_capacity, zeros,
};
use crate::support::{Algorithm, Error, Options, Plan};
use fermat_mul_kernels::limbs::trimmed;

/// The smaller rings under MulZ's R0. An element of the first has about a hundred bits, and each further
/// ring would multiply the time.
const MUL_Z_DEPTH: usize = 1;

/// MultiplyIntegersViaMultipointEvaluation, as the paper adapts it to practical sizes: `r = a * b` by full
/// DFTs modulo `prime`, with η = 2^`chunk_bits`. This is the method of the fast path, written plainly.
///
/// N is the least power of two that holds the chunks of both operands. Fails unless N η^2 <= p and N
/// divides p - 1, or if `r` does not have `a.len() + b.len()` limbs.
pub fn multiply_integers_via_multipoint_evaluation(
    r: &mut [u64],
    a: &[u64],
    b: &[u64],
    chunk_bits: u32,
    prime: GeneralizedFermat,
) -> Result<Level, Error> {
    check_output(r, a.len() + b.len())?;
    if chunk_bits == 0 {
        return Err(Error::InvalidArgument("a chunk needs at least one bit"));
    }
    let chunk_bits = chunk_bits as usize;
    let length =
        ((64 * a.len()).div_ceil(chunk_bits) + (64 * b.len()).div_ceil(chunk_bits)).next_power_of_two();
    let mut ring = Ring::new(prime)?;
    if length.ilog2() as usize + 2 * chunk_bits >= bit_length(&ring.to_binary(&ring.minus_one()?)?) {
        return Err(Error::InvalidArgument("the prime is too small for chunks of this size"));
    }
    let mut dft = Dft::new(prime, length)?;
    let mut multi_evaluation = |x: &[u64]| -> Result<Vec<Element>, Error> {
        let mut chunks = tabulate(length, |i| ring.from_binary(&long_field(x, i * chunk_bits, chunk_bits)?))?;
        dft.dft(&mut chunks)?;
        Ok(chunks)
    };
    let (mut values, factors) = (multi_evaluation(a)?, multi_evaluation(b)?);
    dft.0.pointwise(&mut values, &factors)?;
    dft.ift(&mut values)?;

    r.fill(0);
    for (i, coefficient) in values.iter().enumerate() {
        for (k, limb) in ring.to_binary(coefficient)?.into_iter().enumerate() {
            add_at(r, i * chunk_bits + 64 * k, limb.into());
        }
    }
    Ok(dft.level())
}

/// `r = a * b` by [`MulR`] in the least ring modulo P(2^λ, λ) that holds the product, through the whole
/// chain of smaller rings, which it returns. `r` must have `a.len() + b.len()` limbs.
pub fn mul_r(r: &mut [u64], a: &[u64], b: &[u64]) -> Result<Vec<Level>, Error> {
    check_output(r, a.len() + b.len())?;
    run(MulR::new(power_of_two_modulus(r.len().saturating_mul(64))?)?, r, a, b)
}

/// FurerComplexMul: `r = a * b` by Half-DFTs over C\[x\]/(x^(2^λ) + 1), in fixed point with a proved
/// precision. Its products go through Kronecker substitution to a second round of itself. The integers of
/// that round shrink no further, and go to [`Multiplier::mul`]. Returns the two rings.
///
/// `r` must have `a.len() + b.len()` limbs, and each operand at most 2^24 bits.
pub fn furer_complex_mul(r: &mut [u64], a: &[u64], b: &[u64]) -> Result<Vec<Level>, Error> {
    furer_on(Multiplier::plain(Options::default())?, r, a, b)
}

/// MulZ: `r = a * b` by one round of FurerComplexMul, whose products are MulR's in the ring modulo
/// p0 = P(2^λ0, λ0). Returns Fürer's ring and smallerring(R0), where the recursion is cut off.
///
/// `r` must have `a.len() + b.len()` limbs, and each operand at most 2^24 bits.
pub fn mul_z(r: &mut [u64], a: &[u64], b: &[u64]) -> Result<Vec<Level>, Error> {
    check_output(r, a.len() + b.len())?;
    let outer = furer_parameters(a.len(), b.len())?;
    let inner = MulR::with_depth(power_of_two_modulus(2 * outer.inner_bits())?, MUL_Z_DEPTH)?;
    run(Furer::new(outer, inner)?, r, a, b)
}

fn furer_on(base: Multiplier, r: &mut [u64], a: &[u64], b: &[u64]) -> Result<Vec<Level>, Error> {
    check_output(r, a.len() + b.len())?;
    let outer = furer_parameters(a.len(), b.len())?;
    let inner = Furer::new(Parameters::new(outer.inner_bits())?, base)?;
    run(Furer::new(outer, inner)?, r, a, b)
}

fn furer_parameters(an: usize, bn: usize) -> Result<Parameters, Error> {
    Parameters::new(an.max(bn).saturating_mul(64))
}

/// The least admissible P(2^λ, λ) = 2^(λ 2^λ) + 1 above the integers of `bits` bits.
fn power_of_two_modulus(bits: usize) -> Result<GeneralizedFermat, Error> {
    let lambda = (4..usize::BITS - 16).find(|&lambda| (lambda as usize) << lambda >= bits);
    lambda.map(|lambda| GeneralizedFermat { radix: 1 << lambda, lambda }).ok_or(Error::SizeOverflow)
}

fn run(mut method: impl IntegerProduct, r: &mut [u64], a: &[u64], b: &[u64]) -> Result<Vec<Level>, Error> {
    let factor = method.prepare(b)?;
    let product = method.multiply(a, &factor)?;
    let product = trimmed(&product);
    r.fill(0);
    r[..product.len()].copy_from_slice(product);
    Ok(method.levels())
}

/// The one of MulR, FurerComplexMul and MulZ that a multiplier's options force.
pub(super) struct Recursion(pub Algorithm);

impl Study for Recursion {
    fn plan(&self, planner: &Planner, lengths: Lengths) -> Result<Plan, Error> {
        let memory_bytes = memory_bytes(self.0, lengths.long, lengths.short)?;
        Ok(Plan { backend: planner.cpu.backend(), transform: None, memory_bytes, threads: 1 })
    }

    fn multiply(
        &self,
        planner: &Planner,
        _: &mut Engine,
        r: &mut [u64],
        a: &[u64],
        b: &[u64],
    ) -> Result<(), Error> {
        // These algorithms allocate piecemeal, so their whole need is tried first.
        drop(std::hint::black_box(with_capacity::<u8>(memory_bytes(self.0, a.len(), b.len())?)?));
        match self.0 {
            Algorithm::MulR => mul_r(r, a, b),
            Algorithm::MulZ => mul_z(r, a, b),
            _ => furer_on(Multiplier::plain(Options::default().backend(planner.cpu.backend()))?, r, a, b),
        }
        .map(drop)
    }
}

/// An upper bound on the heap that a [`Recursion`] uses on operands of `an` and `bn` limbs.
fn memory_bytes(algorithm: Algorithm, an: usize, bn: usize) -> Result<usize, Error> {
    /// The search for primes, conversions of short integers, and the base case's scratch.
    const SMALL_CHANGE: usize = 1 << 16;
    if algorithm == Algorithm::MulR {
        let modulus = power_of_two_modulus(an.saturating_add(bn).saturating_mul(64))?;
        return Ok(mul_r_footprint(modulus, usize::MAX)?.1 + SMALL_CHANGE);
    }
    // Two transforms, and as much as a third for the table of sines or for the product.
    let furer_footprint = |parameters: Parameters, (factor, peak): (usize, usize)| {
        let (transform, factors) = parameters.footprint();
        (transform, 3 * transform + factors * (factor + 64) + peak)
    };
    let outer = furer_parameters(an, bn)?;
    let inner = if algorithm == Algorithm::MulZ {
        mul_r_footprint(power_of_two_modulus(2 * outer.inner_bits())?, MUL_Z_DEPTH)?
    } else {
        let inner = Parameters::new(outer.inner_bits())?;
        furer_footprint(inner, (inner.inner_bits() / 4, 0))
    };
    Ok(furer_footprint(outer, inner).1 + SMALL_CHANGE)
}

/// The bytes of one transform T_R, and the most that a product of integers by MulR holds at once.
fn mul_r_footprint(modulus: GeneralizedFermat, depth: usize) -> Result<(usize, usize), Error> {
    let element = |modulus: GeneralizedFermat| 8 * modulus.digit_count() + size_of::<Element>();
    // An operand, the sums before carries at twice its size, and the conversion of an integer.
    let own = 6 * element(modulus);
    if depth == 0 || !modulus.is_admissible() {
        return Ok((element(modulus), own));
    }
    let (prime, length) = (modulus.smallerprime()?, modulus.digit_count() / modulus.batchsize()?);
    let (factor, peak) = mul_r_footprint(prime, depth - 1)?;
    let transform = length * element(prime);
    let w = (length / prime.digit_count() + 1) * (factor + size_of::<Transformed>());
    Ok((transform, own + 2 * transform + w + peak))
}

impl IntegerProduct for Multiplier {
    type Factor = Vec<u64>;

    fn prepare(&mut self, b: &[u64]) -> Result<Vec<u64>, Error> {
        copied(b)
    }

    fn multiply(&mut self, a: &[u64], b: &Vec<u64>) -> Result<Vec<u64>, Error> {
        let mut product = zeros(a.len() + b.len())?;
        self.mul(&mut product, a, b)?;
        Ok(product)
    }

    fn levels(&self) -> Vec<Level> {
        Vec::new()
    }

    fn clear_counts(&mut self) {}
}

/// The modulus must exceed the product.
impl IntegerProduct for MulR {
    type Factor = Transformed;

    fn prepare(&mut self, b: &[u64]) -> Result<Transformed, Error> {
        let b = self.ring.from_binary(b)?;
        self.transform_r(&b)
    }

    fn multiply(&mut self, a: &[u64], b: &Transformed) -> Result<Vec<u64>, Error> {
        let mut product = self.ring.from_binary(a)?;
        Algebra::multiply(self, &mut product, b)?;
        self.ring.to_binary(&product)
    }

    fn levels(&self) -> Vec<Level> {
        MulR::levels(self)
    }

    fn clear_counts(&mut self) {
        MulR::clear_counts(self);
    }
}

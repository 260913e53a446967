//! Tells right results from wrong ones: short ones by `num-bigint`, long ones modulo three primes.

use fermat_mul::{Error, Multiplier, Operation};
use num_bigint::BigUint;

/// What outputs hold before a call.
pub const DIRT: u64 = 0x5eed_5eed_5eed_5eed;
/// `2^64` less each of these is prime.
const GAPS: [u128; 3] = [59, 83, 95];
/// `num-bigint` checks results of up to this many limbs.
const SHORT: usize = 400;

pub fn big(limbs: &[u64]) -> BigUint {
    BigUint::new(limbs.iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]).collect())
}

/// `value` as exactly `n` limbs.
pub fn limbs(value: &BigUint, n: usize) -> Vec<u64> {
    let mut limbs = value.to_u64_digits();
    assert!(limbs.len() <= n);
    limbs.resize(n, 0);
    limbs
}

/// `limbs` modulo `2^64 - gap`, by Horner's rule on a sum that stays below 2^72.
fn residue(limbs: &[u64], gap: u128) -> u128 {
    let step = |sum: u128, &limb| ((sum >> 64) * gap + u128::from(sum as u64)) * gap + u128::from(limb);
    limbs.iter().rfold(0, step) % ((1 << 64) - gap)
}

pub fn is_sum_of_products(r: &[u64], terms: &[(&[u64], &[u64])]) -> bool {
    if r.len() <= SHORT {
        return big(r) == terms.iter().map(|(a, b)| big(a) * big(b)).sum();
    }
    GAPS.into_iter().all(|gap| {
        let prime = (1 << 64) - gap;
        let products = terms.iter().map(|(a, b)| residue(a, gap) * residue(b, gap) % prime);
        residue(r, gap) == products.sum::<u128>() % prime
    })
}

pub fn is_product(r: &[u64], a: &[u64], b: &[u64]) -> bool {
    is_sum_of_products(r, &[(a, b)])
}

/// Multiplies into a dirty output, and checks the result if there is one.
#[track_caller]
pub fn try_product(multiplier: &mut Multiplier, a: &[u64], b: &[u64]) -> Result<(), Error> {
    let mut r = vec![DIRT; a.len() + b.len()];
    multiplier.mul(&mut r, a, b)?;
    let operation =
        if std::ptr::eq(a, b) { Operation::Sqr(a.len()) } else { Operation::Mul(a.len(), b.len()) };
    assert!(is_product(&r, a, b), "wrong {operation:?} by {multiplier:?}: {:?}", multiplier.plan(operation));
    Ok(())
}

#[track_caller]
pub fn check_product(multiplier: &mut Multiplier, a: &[u64], b: &[u64]) {
    assert_eq!(try_product(multiplier, a, b), Ok(()), "{} x {} limbs by {multiplier:?}", a.len(), b.len());
}

/// A modulus `2^(64 n) -+ 1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Modulus {
    Minus(usize),
    Plus(usize),
}

impl Modulus {
    pub const KINDS: [fn(usize) -> Self; 2] = [Self::Minus, Self::Plus];

    pub fn n(self) -> usize {
        let (Self::Minus(n) | Self::Plus(n)) = self;
        n
    }

    pub fn value(self) -> BigUint {
        let power = BigUint::from(1u32) << (64 * self.n());
        if let Self::Plus(_) = self { power + 1u32 } else { power - 1u32 }
    }

    pub fn operation(self) -> Operation {
        match self {
            Self::Minus(n) => Operation::MulModBnm1(n),
            Self::Plus(n) => Operation::MulModBnp1(n),
        }
    }

    pub fn next_size(self, multiplier: &Multiplier) -> Self {
        match self {
            Self::Minus(n) => Self::Minus(multiplier.next_size_bnm1(n)),
            Self::Plus(n) => Self::Plus(multiplier.next_size_bnp1(n)),
        }
    }

    pub fn multiply(self, multiplier: &mut Multiplier, a: &[u64], b: &[u64]) -> Result<Vec<u64>, Error> {
        let mut r = vec![DIRT; self.n() + usize::from(matches!(self, Self::Plus(_)))];
        match self {
            Self::Minus(_) => multiplier.mulmod_bnm1(&mut r, a, b)?,
            Self::Plus(_) => multiplier.mulmod_bnp1(&mut r, a, b)?,
        }
        Ok(r)
    }

    /// The residue of `a * b`, from a whole product that has passed its own check.
    pub fn expected(self, a: &[u64], b: &[u64]) -> BigUint {
        let mut whole = vec![0; a.len() + b.len()];
        fermat_mul::mul(&mut whole, a, b).unwrap();
        assert!(is_product(&whole, a, b));
        let (modulus, pieces) = (self.value(), whole.chunks(self.n()).map(big).enumerate());
        let negative = |index: usize| matches!(self, Self::Plus(_)) && index % 2 == 1;
        let sum: BigUint =
            pieces.map(|(index, piece)| if negative(index) { &modulus - piece } else { piece }).sum();
        sum % modulus
    }

    #[track_caller]
    pub fn check(self, multiplier: &mut Multiplier, a: &[u64], b: &[u64]) {
        let right = self.multiply(multiplier, a, b).map(|r| big(&r) == self.expected(a, b));
        assert_eq!(right, Ok(true), "{} x {} limbs, {self:?}, by {multiplier:?}", a.len(), b.len());
    }
}

#[test]
fn the_residues_agree_with_num_bigint_and_see_one_wrong_bit() {
    let mut operands = crate::operands::Operands::new(1);
    for pattern in crate::operands::Pattern::ALL {
        let (a, b) = (operands.of(pattern, SHORT), operands.random(SHORT));
        let mut r = limbs(&(big(&a) * big(&b)), 2 * SHORT);
        assert!(is_product(&r, &a, &b));
        r[operands.length(2 * SHORT) - 1] ^= 1 << (operands.length(64) - 1);
        assert!(!is_product(&r, &a, &b));
    }
}

//! Seeded operands, of the kinds on which multiplication is known to go wrong.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

#[derive(Clone, Copy, Debug)]
pub enum Pattern {
    Random,
    AllOnes,
    OneBit,
    LongRuns,
    TopLimbOnly,
    LowHalfZero,
    HighHalfZero,
    JustUnderAPowerOfTwo,
    Zero,
}

impl Pattern {
    pub const ALL: [Self; 9] = [
        Self::Random,
        Self::AllOnes,
        Self::OneBit,
        Self::LongRuns,
        Self::TopLimbOnly,
        Self::LowHalfZero,
        Self::HighHalfZero,
        Self::JustUnderAPowerOfTwo,
        Self::Zero,
    ];
}

pub struct Operands(StdRng);

pub fn ones(n: usize) -> Vec<u64> {
    vec![u64::MAX; n]
}

impl Operands {
    pub fn new(seed: u64) -> Self {
        Self(StdRng::seed_from_u64(seed))
    }

    /// A length in `1..=most`.
    pub fn length(&mut self, most: usize) -> usize {
        self.0.random_range(1..=most)
    }

    pub fn random(&mut self, n: usize) -> Vec<u64> {
        let mut limbs = vec![0; n];
        self.0.fill(&mut limbs[..]);
        limbs
    }

    /// An operand of any pattern but zero.
    pub fn any(&mut self, n: usize) -> Vec<u64> {
        let pattern = Pattern::ALL[self.0.random_range(0..Pattern::ALL.len() - 1)];
        self.of(pattern, n)
    }

    /// An operand of `n >= 1` limbs.
    pub fn of(&mut self, pattern: Pattern, n: usize) -> Vec<u64> {
        let mut x = vec![0; n];
        match pattern {
            Pattern::Random => self.0.fill(&mut x[..]),
            Pattern::AllOnes => x.fill(u64::MAX),
            Pattern::OneBit => x[self.0.random_range(0..n)] = 1 << self.0.random_range(0..64),
            Pattern::LongRuns => {
                // Each run ends by flipping all the bits above its end.
                let mut bit = 0;
                while bit < 64 * n {
                    x[bit / 64] ^= u64::MAX << (bit % 64);
                    let longest = (64 * n) >> self.0.random_range(2..7);
                    bit += self.0.random_range(1..=longest);
                }
                (1..n).for_each(|i| x[i] ^= (x[i - 1] >> 63).wrapping_neg());
            }
            Pattern::TopLimbOnly => x[n - 1] = self.0.random(),
            Pattern::LowHalfZero => self.0.fill(&mut x[n / 2..]),
            Pattern::HighHalfZero => self.0.fill(&mut x[..n / 2]),
            Pattern::JustUnderAPowerOfTwo => {
                x.fill(u64::MAX);
                x[n - 1] >>= self.0.random_range(0..64);
                x[0] &= !self.0.random_range(0..4);
            }
            Pattern::Zero => {}
        }
        x
    }
}

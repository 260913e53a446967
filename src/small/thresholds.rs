//! Where each method takes over. `cargo bench --bench thresholds` derives these numbers.

use fermat_mul_kernels::basecase::{Splits, has_assembly};
use fermat_mul_kernels::cpu::{Backend, Cpu};

/// The threshold of a method that is not used.
pub const NEVER: usize = usize::MAX;

/// The least sizes at which each method is used, for products or for squares.
/// Lengths are those of the shorter operand, in limbs.
#[derive(Clone, Copy, Debug)]
pub struct Thresholds {
    /// The base case on 52-bit digits, by the product of the two lengths.
    pub radix52_area: usize,
    /// The splits inside that base case.
    pub radix52: Splits,
    /// Any split on limbs. At least 2.
    pub karatsuba: usize,
    /// Toom-3 on limbs.
    pub toom3: usize,
    /// The NTT, for operands of equal length.
    pub ntt: usize,
}

/// All the thresholds of a back end.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// Those of products.
    pub mul: Thresholds,
    /// Those of squares.
    pub sqr: Thresholds,
    /// The base case on 52-bit digits, however long the other operand.
    pub radix52_width: usize,
    /// The NTT, when the other operand is far longer. At most `mul.ntt`.
    pub ntt_unbalanced: usize,
}

const fn on_limbs(karatsuba: usize, toom3: usize, ntt: usize) -> Thresholds {
    Thresholds { radix52_area: NEVER, radix52: Splits { karatsuba: 9, toom4: NEVER }, karatsuba, toom3, ntt }
}

const IFMA: Tuning = Tuning {
    mul: Thresholds {
        radix52_area: 56,
        radix52: Splits { karatsuba: 8, toom4: 250 },
        karatsuba: 3000,
        toom3: 3000,
        ntt: 660,
    },
    sqr: Thresholds {
        radix52_area: 64,
        radix52: Splits { karatsuba: 9, toom4: 300 },
        karatsuba: 3400,
        toom3: 3400,
        ntt: 790,
    },
    radix52_width: 3,
    ntt_unbalanced: 175,
};

const AVX512: Tuning = Tuning {
    mul: on_limbs(24, 130, 305),
    sqr: on_limbs(42, 160, 345),
    radix52_width: NEVER,
    ntt_unbalanced: 65,
};

const AVX2: Tuning = Tuning {
    mul: on_limbs(24, 130, 440),
    sqr: on_limbs(42, 160, 470),
    radix52_width: NEVER,
    ntt_unbalanced: 70,
};

/// Haswell has no ADX, so its base case takes half as long again, and the NTT overtakes it sooner.
const AVX2_WITHOUT_ADX: Tuning = Tuning {
    mul: on_limbs(19, 74, 250),
    sqr: on_limbs(31, 90, 280),
    radix52_width: NEVER,
    ntt_unbalanced: 60,
};

/// From a model of the cores, and late rather than early: see `docs/aarch64.md`.
const NEON: Tuning = Tuning {
    mul: on_limbs(24, 130, 2000),
    sqr: on_limbs(42, 160, 2200),
    radix52_width: NEVER,
    ntt_unbalanced: 400,
};

const PORTABLE: Tuning = Tuning {
    mul: on_limbs(19, 74, 3000),
    sqr: on_limbs(31, 90, 2200),
    radix52_width: NEVER,
    ntt_unbalanced: 560,
};

/// No back end splits on limbs, or takes the NTT, while the shorter operand has at most this many limbs.
pub const WITHOUT_SCRATCH: usize = 16;

const _: () = assert!(IFMA.is_valid() && AVX512.is_valid() && AVX2.is_valid() && AVX2_WITHOUT_ADX.is_valid());
const _: () = assert!(NEON.is_valid() && PORTABLE.is_valid());

impl Tuning {
    const fn is_valid(&self) -> bool {
        let splits_late = self.mul.karatsuba > WITHOUT_SCRATCH && self.sqr.karatsuba > WITHOUT_SCRATCH;
        let transforms_late = self.ntt_unbalanced > WITHOUT_SCRATCH && self.sqr.ntt > WITHOUT_SCRATCH;
        splits_late && transforms_late && self.ntt_unbalanced <= self.mul.ntt
    }

    /// The thresholds in use.
    #[inline]
    pub fn of(cpu: Cpu) -> &'static Self {
        match cpu.backend() {
            Backend::Avx512Ifma => &IFMA,
            Backend::Avx512 => &AVX512,
            Backend::Avx2 if has_assembly(cpu) => &AVX2,
            Backend::Avx2 => &AVX2_WITHOUT_ADX,
            Backend::Neon => &NEON,
            _ => &PORTABLE,
        }
    }

    /// Whether the NTT is the faster way to a product of `an >= bn` limbs.
    #[inline]
    pub fn prefers_ntt(&self, an: usize, bn: usize, square: bool) -> bool {
        if square {
            return bn >= self.sqr.ntt;
        }
        // The cost of the short operand's transform is shared by an / bn slices of the long one, so the
        // threshold is taken as ntt_unbalanced + (mul.ntt - ntt_unbalanced) bn / an.
        let (least, spread) = (self.ntt_unbalanced, self.mul.ntt - self.ntt_unbalanced);
        bn >= least && (bn >= self.mul.ntt || (bn - least).saturating_mul(an) >= spread * bn)
    }
}

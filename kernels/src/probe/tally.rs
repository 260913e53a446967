//! The operations that each kernel cannot do without.
//!
//! The arithmetic on one element is counted by running it on lanes that only count. How often a kernel
//! calls it is written out by formula. Loads, stores, broadcasts and copies are left out.

use super::{CHUNK_BITS, Kernel};
use crate::ntt::arithmetic::{Digits, FACTOR_WORDS, Float, Integer, Product};
use crate::ntt::chunks::{Chunking, Window};
use crate::ntt::lanes::{Doubles, Lanes, Products52};
use crate::ntt::radix64::{first_stage, roots::is_spared};
use crate::ntt::{Direction, Kernels, Layout, LeafTwiddles, RUN_LOG, TOP_RADIX};
use std::cell::Cell;
use std::ops::{Add, Mul};

/// To cut out a chunk's two parts: a permutation, a shift and a mask for each.
const UNPACK: Operations = Operations { products: 0.0, all: 6.0 };
/// To carry a coefficient's five limbs, 18 with one round of `settle`; and to write its chunk, 9.
const CARRY: Operations = Operations { products: 0.0, all: 27.0 };

/// Counts of operations on whole vectors.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Operations {
    /// Those that need a multiplier.
    pub products: f64,
    /// All of them, products included.
    pub all: f64,
}

impl Add for Operations {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { products: self.products + other.products, all: self.all + other.all }
    }
}

impl Mul<f64> for Operations {
    type Output = Self;

    fn mul(self, times: f64) -> Self {
        Self { products: self.products * times, all: self.all * times }
    }
}

impl Kernel {
    /// The operations for each element: those for a vector of elements, over its `lanes`. It runs on rows like `row`.
    pub(super) fn operations(self, kernels: Kernels, row: Layout, lanes: usize) -> Operations {
        let count = Cell::default();
        let tally = Tally { count: &count, scalar: lanes == 1 };
        let source = kernels.leaf_twiddles(row);
        let vector = match kernels.cpu.uses_doubles() {
            true => self.for_a_vector(Float(tally, kernels.field), source, lanes),
            false => self.for_a_vector(Integer(tally, kernels.field), source, lanes),
        };
        vector * (1.0 / lanes as f64)
    }

    fn for_a_vector<'a, P: Product<Digits: Digits<V = u64, Lanes = Tally<'a>>>>(
        self,
        p: P,
        source: LeafTwiddles,
        lanes: usize,
    ) -> Operations {
        let (d, x) = (p.digits(), [VARIABLE; 4]);
        let (tally, chunking) = (d.lanes(), Chunking::new(d.field(), CHUNK_BITS, false));
        let (factor, w) = ([VARIABLE; FACTOR_WORDS], p.compact(x));
        let (add, lift) = (tally.of(|| d.add(x, x)), tally.of(|| d.lift(x)));
        let (twist, mul) = (tally.of(|| d.twist(x, 1)), tally.of(|| p.mul(x, &factor)));

        // Each level adds or subtracts once. In a radix of 4 g, entry j of group i is twisted by
        // r^(8 i j / g), which is free if it is a power of R.
        let twists = |radix: usize| {
            let exponents = (0..radix).map(|row| 32 * (row / 4) * (row % 4) / radix);
            twist * (exponents.filter(|e| e % 4 != 0).count() as f64 / radix as f64)
        };
        let dft = |radix: usize| add * radix.ilog2().into() + twists(radix);
        // A forward pass lifts row 0, and an inverse one a row of each group.
        let lifts = |direction, radix: usize| {
            lift * (if direction == Direction::Forward { 1 } else { radix.div_ceil(4) } as f64 / radix as f64)
        };
        let (carry, radix_64) = (tally.of(|| d.shift(x, 0)), d.field().radix_64);
        // With radix 64, a twist that is a power of R is still a carry, unless its term is spared.
        let dft_to_64 = |direction, radix: usize| {
            let (first, shift) = (first_stage(radix), tally.of(|| d.shift(x, 1)));
            let between = (0..radix).filter(|_| radix > first).map(|row| {
                let (g, k) = (row / first, row % first);
                let index = if direction == Direction::Forward { g } else { k };
                match (64 / radix * g * k % 8, is_spared::<P::Digits>(radix, direction, index)) {
                    (0, true) => Operations::default(),
                    (0, false) => carry,
                    _ => shift,
                }
            });
            let between = between.fold(Operations::default(), Add::add) * (1.0 / radix as f64);
            add * radix.ilog2().into() + between + lift * (1.0 / first as f64)
        };
        let transpose = Operations { products: 0.0, all: 4.0 } * lanes.ilog2().into();
        match self {
            Self::Pass(direction, radix) if radix_64 => {
                (carry + mul * (radix - 1) as f64) * (1.0 / radix as f64) + dft_to_64(direction, radix)
            }
            Self::Halving(Direction::Forward) => twist * 0.5 + add,
            Self::Halving(Direction::Inverse) => (twist + carry) * 0.5 + add,
            Self::Leaves(direction, radix) if radix_64 => mul + dft_to_64(direction, radix) + transpose,
            // Half of the inputs are zero, and so are half of the others' digits: two levels are free.
            Self::Split => {
                (UNPACK + tally.of(|| d.split_chunk(x[0], x[1]))) * 0.5 + add * 3.0 + twists(TOP_RADIX)
            }
            Self::Pass(direction, radix) => {
                let share = 1.0 / radix as f64;
                carry * share + mul * (1.0 - share) + dft(radix) + lifts(direction, radix)
            }
            // A table of 64 for 2^12 elements, straight from a wheel at best.
            Self::RunTwiddles if radix_64 => tally.of(|| p.to_scale(w)) * (1.0 / 64.0),
            // Two tables of 32 for 2^10 elements, each from one product at least.
            Self::RunTwiddles => {
                (mul * 2.0 + tally.of(|| (p.compact(x), p.to_scale(p.compact(x)))))
                    * (32.0 / f64::from(1 << RUN_LOG))
            }
            Self::LeafTwiddles if source == LeafTwiddles::Abridged => tally.of(|| p.complete(x)),
            Self::LeafTwiddles => tally.of(|| p.derive(x, &factor)),
            Self::Transpose(_) => transpose,
            Self::Leaves(direction, radix) => {
                tally.of(|| p.mul_compact(x, &w)) + dft(radix) + lifts(direction, radix)
            }
            Self::Pointwise => tally.of(|| p.pointwise(x, x)),
            Self::Merge => dft(TOP_RADIX) + tally.of(|| d.evaluate(x, &chunking)) + CARRY,
        }
    }
}

/// All that a lane of [`Tally`] holds: what the compiler knows of a value.
const ZERO: u64 = 0;
const CONSTANT: u64 = 1;
const VARIABLE: u64 = 2;

/// Lanes that count the operations which the compiler cannot fold away.
#[derive(Clone, Copy)]
struct Tally<'a> {
    count: &'a Cell<Operations>,
    /// Whether the sum in a 52-bit product is an operation of its own.
    scalar: bool,
}

impl Tally<'_> {
    fn of<R>(self, f: impl FnOnce() -> R) -> Operations {
        self.count.take();
        f();
        self.count.take()
    }

    #[inline(never)]
    fn operation(self, products: f64, operands: &[u64]) -> u64 {
        if !operands.contains(&VARIABLE) {
            return CONSTANT;
        }
        self.count.set(self.count.get() + Operations { products, all: 1.0 });
        VARIABLE
    }

    /// A sum with zero is dropped, and a negation folds into the next operation.
    #[inline(never)]
    fn sum(self, a: u64, b: u64) -> u64 {
        if a == ZERO || b == ZERO { a.max(b) } else { self.operation(0.0, &[a, b]) }
    }

    #[inline(never)]
    fn fused(self, sum: u64, a: u64, b: u64) -> u64 {
        if self.scalar {
            self.sum(sum, self.operation(1.0, &[a, b]))
        } else {
            self.operation(1.0, &[sum, a, b])
        }
    }
}

/// Defines each `name(self, a, b)` as one operation without a multiplier.
macro_rules! simple {
    ($($name:ident),*) => {$(
        fn $name(self, a: u64, b: u64) -> u64 {
            self.operation(0.0, &[a, b])
        }
    )*};
}

const NO_MEMORY: &str = "the arithmetic on one element moves no data";

impl Lanes for Tally<'_> {
    type V = u64;
    const COUNT: usize = 1;

    simple!(and, or, shl, shr, sar, shift_in);

    /// Within an element's arithmetic only the range checks of debug builds come here, and they do not count.
    fn kernel<R>(self, f: impl FnOnce() -> R) -> R {
        let (before, result) = (self.count.get(), f());
        self.count.set(before);
        result
    }

    fn piece<R>(self, f: impl FnOnce() -> R) -> R {
        f()
    }

    fn product<R>(self, f: impl FnOnce() -> R) -> R {
        f()
    }

    fn fence(self, a: u64) -> u64 {
        a
    }

    /// The double -0 is a zero too.
    fn splat(self, word: u64) -> u64 {
        if word << 1 == 0 { ZERO } else { CONSTANT }
    }

    fn add(self, a: u64, b: u64) -> u64 {
        self.sum(a, b)
    }

    fn sub(self, a: u64, b: u64) -> u64 {
        self.sum(a, b)
    }

    fn mul(self, a: u64, b: u64) -> u64 {
        self.operation(1.0, &[a, b])
    }

    fn is_zero(self, _: u64) -> bool {
        true
    }

    fn transpose(self, _: impl Fn(usize) -> u64, _: impl FnMut(usize, u64)) {
        unreachable!("{NO_MEMORY}")
    }

    fn gather(self, _: &Window, _: &Chunking, _: usize) -> [u64; 2] {
        unreachable!("{NO_MEMORY}")
    }

    fn scatter(self, _: [u64; 2], _: &mut Window, _: &Chunking, _: usize) {
        unreachable!("{NO_MEMORY}")
    }

    fn prefetch(self, _: *const u64) {}

    unsafe fn stream(self, _: *mut u64, _: u64) {}

    fn finish_streaming(self) {}
}

impl Products52 for Tally<'_> {
    fn exact_low(self, sum: u64, a: u64, b: u64) -> u64 {
        self.fused(sum, a, b)
    }

    fn high(self, sum: u64, a: u64, b: u64) -> u64 {
        self.fused(sum, a, b)
    }
}

impl Doubles for Tally<'_> {
    fn fadd(self, a: u64, b: u64) -> u64 {
        self.sum(a, b)
    }

    fn fsub(self, a: u64, b: u64) -> u64 {
        self.sum(a, b)
    }

    fn fma(self, a: u64, b: u64, c: u64) -> u64 {
        self.fused(c, a, b)
    }
}

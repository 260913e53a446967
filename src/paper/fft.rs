//! The paper's FFTs, over any ring with a cheap root of unity of order 2^(λ+1), and the count of their
//! products.

use super::GeneralizedFermat;
use crate::support::Error;
use fermat_mul_kernels::ntt::Direction;

/// The paper's E(N): the expensive products in a LargeRadixFFT of `length` N, a power of two, with radix
/// 2^(λ+1). That is N for each layer of twiddles, or N (⌈log N / log 2^(λ+1)⌉ - 1).
pub fn expensive_products(length: u64, lambda: u32) -> u128 {
    let passes = length.max(2).ilog2().div_ceil(lambda.saturating_add(1));
    u128::from(length) * u128::from(passes - 1)
}

/// One ring in which an algorithm has run transforms, and the products that it has counted there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Level {
    /// The ring's modulus, or `None` for Fürer's ring C\[x\]/(x^(2^λ) + 1).
    pub prime: Option<GeneralizedFermat>,
    /// The ring's λ.
    pub lambda: u32,
    /// The length N of the transforms.
    pub length: usize,
    /// The transforms, forward and inverse.
    pub transforms: u64,
    /// The expensive twiddles: E(N) for each LargeRadixFFT of radix 2^(λ+1).
    pub twiddles: u64,
    /// The products by powers of ω that make a DFT a Half-DFT: N for each.
    pub scalings: u64,
    /// The pointwise products.
    pub pointwise: u64,
    /// The general products that were run. The other twiddles and scalings were, in the paper's words,
    /// accidentally cheap.
    pub general: u64,
}

impl Level {
    /// With nothing counted yet.
    pub(super) fn new(prime: Option<GeneralizedFermat>, lambda: u32, length: usize) -> Self {
        Self { prime, lambda, length, transforms: 0, twiddles: 0, scalings: 0, pointwise: 0, general: 0 }
    }
}

/// The cheap operations of a ring that has a cheap root of unity of order 2^(λ+1).
pub(super) trait Coefficient {
    /// `(x, y) = (x + y, x - y)`, both times a constant that is the ring's to choose.
    fn butterfly(x: &mut Self, y: &mut Self);
    /// Multiplies by the cheap root to an `exponent` below 2^(λ+1).
    fn shift_assign(&mut self, exponent: usize);
}

/// A way to compute the general products of such a ring.
pub(super) trait Algebra {
    type Element: Coefficient;
    /// An element that is ready to multiply others.
    type Factor;

    fn prepare(&mut self, x: &Self::Element) -> Result<Self::Factor, Error>;
    fn multiply(&mut self, x: &mut Self::Element, factor: &Self::Factor) -> Result<(), Error>;
}

/// The `len` places `start, start + stride, ...` of a transform, whose root of unity is ω^`root`.
#[derive(Clone, Copy)]
struct Block {
    start: usize,
    stride: usize,
    len: usize,
    root: usize,
}

/// Transforms of one length N, by a root ω whose power of order 2^(λ+1) is the cheap root. The
/// [`order`](Self::order) of ω must be a multiple of N, and of 2N for Half-DFTs. No inverse divides by N.
pub(super) struct Fft<A: Algebra> {
    pub(super) algebra: A,
    /// ω^1 up to ω^(step - 1), where ω^step is the cheap root: each power of ω is a shift of one of them.
    pub(super) roots: Vec<A::Factor>,
    pub(super) level: Level,
}

fn reversed(index: usize, len: usize) -> usize {
    index.reverse_bits().checked_shr(usize::BITS - len.ilog2()).unwrap_or(0)
}

impl<A: Algebra> Fft<A> {
    pub(super) fn clear_counts(&mut self) {
        self.level = Level::new(self.level.prime, self.level.lambda, self.level.length);
    }

    /// 2^(λ+1): the longest transform that needs only shifts.
    pub(super) fn cheap_radix(&self) -> usize {
        2 << self.level.lambda
    }

    /// The order of ω.
    pub(super) fn order(&self) -> usize {
        self.cheap_radix() * (self.roots.len() + 1)
    }

    /// The exponent of ω that gives a root of order `len`.
    fn root_of_order(&self, len: usize, direction: Direction) -> usize {
        let root = self.order() / len;
        if direction == Direction::Forward { root } else { root.wrapping_neg() }
    }

    /// Multiplies by ω^`exponent`. Exponents may wrap, since the order is a power of two.
    pub(super) fn rotate(&mut self, x: &mut A::Element, exponent: usize) -> Result<(), Error> {
        let (exponent, step) = (exponent & (self.order() - 1), self.roots.len() + 1);
        let (shift, rest) = (exponent >> step.ilog2(), exponent & (step - 1));
        if rest != 0 {
            self.level.general += 1;
            self.algebra.multiply(x, &self.roots[rest - 1])?;
        }
        if shift != 0 {
            x.shift_assign(shift);
        }
        Ok(())
    }

    /// A DFT in natural order, split first into `rows` rows, and from there on with `radix`.
    pub(super) fn dft(
        &mut self,
        a: &mut [A::Element],
        direction: Direction,
        rows: usize,
        radix: usize,
    ) -> Result<(), Error> {
        let whole = Block { start: 0, stride: 1, len: a.len(), root: self.root_of_order(a.len(), direction) };
        if rows == 1 || rows >= a.len() {
            self.large_radix_fft(a, whole, radix)?;
        } else {
            self.cooley_tukey_fft(a, whole, rows, radix)?;
        }
        for index in 0..a.len() {
            a.swap(index, index.max(reversed(index, a.len())));
        }
        self.level.transforms += 1;
        Ok(())
    }

    /// LargeRadixFFT, which is Radix2FFT on a block no longer than `radix`. Leaves bit-reversed order.
    fn large_radix_fft(&mut self, a: &mut [A::Element], block: Block, radix: usize) -> Result<(), Error> {
        match block.len {
            1 => {}
            2 => {
                let (low, high) = a.split_at_mut(block.start + block.stride);
                A::Element::butterfly(&mut low[block.start], &mut high[0]);
            }
            len => self.cooley_tukey_fft(a, block, if len > radix { radix } else { 2 }, radix)?,
        }
        Ok(())
    }

    /// CooleyTukeyFFT on a block that is read as N1 = `rows` rows of N2 elements. Leaves bit-reversed
    /// order, as do the shorter transforms; that saves the paper's transpositions.
    fn cooley_tukey_fft(
        &mut self,
        a: &mut [A::Element],
        block: Block,
        rows: usize,
        radix: usize,
    ) -> Result<(), Error> {
        let Block { start, stride, len, root } = block;
        let columns = len >> rows.ilog2();
        let expensive = u64::from(len > self.cheap_radix());
        let place = |row: usize, column: usize| start + (row * columns + column) * stride;
        for j in 0..columns {
            let column = Block {
                start: place(0, j),
                stride: columns * stride,
                len: rows,
                root: root.wrapping_mul(columns),
            };
            self.large_radix_fft(a, column, radix)?;
            for i in 0..rows {
                self.level.twiddles += expensive;
                self.rotate(&mut a[place(i, j)], root.wrapping_mul(reversed(i, rows) * j))?;
            }
        }
        for i in 0..rows {
            let row = Block { start: place(i, 0), stride, len: columns, root: root.wrapping_mul(rows) };
            self.large_radix_fft(a, row, radix)?;
        }
        Ok(())
    }

    /// The Half-DFT, LargeRadixFFT(A(ω X)), or N times its inverse.
    pub(super) fn half_dft(&mut self, a: &mut [A::Element], direction: Direction) -> Result<(), Error> {
        if direction == Direction::Inverse {
            self.dft(a, direction, 1, self.cheap_radix())?;
        }
        let root = self.root_of_order(2 * a.len(), direction);
        for (degree, x) in a.iter_mut().enumerate() {
            self.level.scalings += 1;
            self.rotate(x, root.wrapping_mul(degree))?;
        }
        if direction == Direction::Forward {
            self.dft(a, direction, 1, self.cheap_radix())?;
        }
        Ok(())
    }

    /// PointwiseProduct.
    pub(super) fn pointwise(&mut self, a: &mut [A::Element], b: &[A::Element]) -> Result<(), Error> {
        for (x, y) in a.iter_mut().zip(b) {
            self.level.pointwise += 1;
            self.level.general += 1;
            let factor = self.algebra.prepare(y)?;
            self.algebra.multiply(x, &factor)?;
        }
        Ok(())
    }
}

//! The general kernel: arithmetic modulo any listed `p = r^n + 1`, on its n digits in radix r.
//!
//! A *bundle* is 16 elements, one in each 32-bit lane of `n / 2` vectors. Vector `i` holds digits `2 i` and
//! `2 i + 1` as signed 16-bit halves, each within `5 r / 8`. Every function takes and leaves bundles of that
//! kind, as words that start on a cache line. `docs/element-products.md` derives the bounds.

mod arithmetic;
mod binary;
mod field;
mod pairs;

pub use binary::Conversion;
pub use field::Field;

use crate::cpu::Cpu;
use crate::ntt::Direction;
use crate::ntt::lanes::Lanes;
use arithmetic::Digits;
use bytemuck::{cast_slice, cast_slice_mut};

/// The elements in a bundle.
pub const LANES: usize = 16;
/// The most digits in an element.
pub const MAX_DIGITS: usize = 128;

/// One vector, lane by lane.
type Words = [i32; LANES];

#[inline(always)]
fn splat(word: i32) -> Words {
    [word; LANES]
}

/// Evaluates `body` with `d` bound to the digit arithmetic of the back end, and its instructions enabled.
macro_rules! dispatch {
    ($kernels:expr, $d:ident => $body:expr) => {
        on_cpu!($kernels.cpu, lanes => {
            let $d = Digits(lanes, $kernels.field);
            lanes.kernel(#[inline(always)] || $body)
        })
    };
}

/// The kernels of one back end for one prime, with the scratch of one thread.
#[derive(Debug)]
pub struct Kernels<'a> {
    cpu: Cpu,
    field: &'a Field,
    scratch: &'a mut [u64],
}

impl<'a> Kernels<'a> {
    /// The words of scratch for DFTs of up to `radix >= 2` bundles, which is enough for all else.
    pub fn scratch_words(field: &Field, radix: usize) -> usize {
        (radix + 1) * 2 * field.bundle_words()
    }

    /// The kernels of `cpu` for `field`.
    pub fn new(cpu: Cpu, field: &'a Field, scratch: &'a mut [u64]) -> Self {
        Self { cpu, field, scratch }
    }

    /// Sets every element of `x` to the value of `digits`, lowest first, which are within r of zero.
    /// Missing digits are zeros.
    pub fn set(&mut self, x: &mut [u64], digits: impl IntoIterator<Item = i32>) {
        let vectors: &mut [Words] = &mut cast_slice_mut(self.scratch)[..self.field.digits()];
        vectors.fill([0; LANES]);
        vectors.iter_mut().zip(digits).for_each(|(vector, digit)| *vector = [digit; LANES]);
        dispatch!(self, d => d.reduce(cast_slice_mut(self.scratch), &d.1.after_dft, cast_slice_mut(x)))
    }

    /// `x *= w`, element by element.
    pub fn mul(&mut self, x: &mut [u64], w: &[u64]) {
        dispatch!(self, d => d.spread(cast_slice(w), None, cast_slice_mut(self.scratch)));
        self.mul_again(x);
    }

    /// `x *= x`, element by element.
    pub fn square(&mut self, x: &mut [u64]) {
        dispatch!(self, d => d.spread(cast_slice(x), None, cast_slice_mut(self.scratch)));
        self.mul_again(x);
    }

    /// Multiplies all of `x` by element `index` of the bundles in `table`.
    pub fn mul_by_entry(&mut self, x: &mut [u64], table: &[u64], index: usize) {
        let words = self.field.bundle_words();
        let w = &table[index / LANES * words..][..words];
        dispatch!(self, d => d.spread(cast_slice(w), Some(index % LANES), cast_slice_mut(self.scratch)));
        self.mul_again(x);
    }

    /// Multiplies `x` by the factor that is spread out in the scratch.
    fn mul_again(&mut self, x: &mut [u64]) {
        dispatch!(self, d => d.mul(cast_slice_mut(x), cast_slice_mut(self.scratch)))
    }

    /// The DFT down `column`, which is a power of two of at most `2 n` bundles, in order. Its root is a power of
    /// r, so it only adds, subtracts and rotates digits. The inverse does not divide by the length.
    pub fn dft(&mut self, column: &mut [u64], direction: Direction) {
        dispatch!(self, d => d.dft(cast_slice_mut(column), direction, cast_slice_mut(self.scratch)))
    }

    /// Sets `x` to the first 16 chunks of `limbs`, which is padded with zeros.
    pub fn split(&mut self, conversion: &Conversion, x: &mut [u64], limbs: &[u64]) {
        conversion.gather(limbs, cast_slice_mut(self.scratch));
        dispatch!(self, d => conversion.split(d, cast_slice_mut(x), cast_slice_mut(self.scratch)))
    }

    /// Writes the sum of the coefficients in `x`, each one chunk above the last, to the first
    /// [`Conversion::merged_limbs`] of `limbs`. Each is within what [`Field::chunk_limbs`] allows for.
    pub fn merge(&mut self, conversion: &Conversion, limbs: &mut [u64], x: &[u64]) {
        dispatch!(self, d => conversion.evaluate(d, cast_slice(x), cast_slice_mut(self.scratch)));
        conversion.scatter(cast_slice(self.scratch), limbs);
    }
}

/// Copies element `lane` of the bundle `source` to the same place in `target`.
pub fn copy_element(target: &mut [u64], source: &[u64], lane: usize) {
    for (to, from) in cast_slice_mut::<_, Words>(target).iter_mut().zip(cast_slice::<_, Words>(source)) {
        to[lane] = from[lane];
    }
}

/// Transposes a matrix of elements whose rows take `width` bundles each, and whose height is a multiple of 16.
pub fn transpose(field: &Field, target: &mut [u64], source: &[u64], width: usize) {
    let (target, source): (&mut [Words], &[Words]) = (cast_slice_mut(target), cast_slice(source));
    let pairs = field.digits() / 2;
    let height = source.len() / (pairs * width * LANES);
    for (down, across) in (0..height).flat_map(|down| (0..width).map(move |across| (down, across))) {
        for pair in 0..pairs {
            let mut square = [[0; LANES]; LANES];
            for row in 0..LANES {
                let vector = &source[((LANES * down + row) * width + across) * pairs + pair];
                square.iter_mut().zip(vector).for_each(|(column, &word)| column[row] = word);
            }
            for (lane, column) in square.into_iter().enumerate() {
                target[((LANES * across + lane) * height + down) * pairs + pair] = column;
            }
        }
    }
}

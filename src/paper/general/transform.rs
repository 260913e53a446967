//! The large-radix FFT: DFTs of length `2^(lambda + 1)`, whose roots are rotations, with twiddles in between.
//!
//! Chunk `row * columns + column` is an entry of a matrix, which is kept in *tiles* of 16 columns.
//!
//! ```text
//!  limbs --split--> tile: a bundle for each row --DFT, twiddles, transpose--> tile: column after column
//! ```
//!
//! From there a lane holds one row, so the rows' own cyclic convolutions run side by side, with the same
//! twiddle in every lane. They go depth first with both operands, and the way back mirrors the way in.

use super::Matrix;
use super::roots::Roots;
use crate::support::Error;
use crate::support::crew::Crew;
use fermat_mul_kernels::cpu::Cpu;
use fermat_mul_kernels::limbs::add_assign;
use fermat_mul_kernels::ntt::Direction;
use fermat_mul_kernels::study::general::{Conversion, Field, Kernels, LANES, MAX_DIGITS, transpose};

/// A pass that threads share is cut into this many tasks for each.
const TASKS_PER_THREAD: usize = 4;

pub(super) struct Fft<'a> {
    pub cpu: Cpu,
    pub field: &'a Field,
    pub shape: &'a Matrix,
    pub conversion: Conversion<'a>,
    pub roots: Roots<'a>,
}

impl Fft<'_> {
    fn bundle(&self) -> usize {
        self.field.bundle_words()
    }

    /// The words of one column of the matrix, once it is transposed.
    fn column_words(&self) -> usize {
        self.shape.rows / LANES * self.bundle()
    }

    /// The progress of one product, or one pass, on `words` words of bundles.
    fn work_on(&self, words: usize) -> usize {
        words / 16 * (self.field.digits() + 32)
    }

    /// The progress of a whole product. A top pass counts twice, since it also derives its twiddles.
    pub fn work(&self) -> u64 {
        let Matrix { rows, columns, square, .. } = *self.shape;
        let passes = 2 + u64::from(columns.ilog2().div_ceil(rows.ilog2()));
        let rounds = passes * if square { 2 } else { 3 } + 1;
        (self.work_on(self.column_words()) as u64).saturating_mul(rounds * columns as u64)
    }

    /// The calling thread's kernels, with room for a column of `radix` bundles and for one more.
    fn tools<'a>(&'a self, crew: &'a mut Crew, radix: usize) -> (Kernels<'a>, &'a mut [u64], &'a mut [u64]) {
        let (column, scratch) = crew.scratch().split_at_mut(radix * self.bundle());
        let (spare, scratch) = scratch.split_at_mut(self.bundle());
        (Kernels::new(self.cpu, self.field, scratch), column, spare)
    }

    /// The forward top pass, from `limbs` to `matrix`.
    pub fn split(&self, crew: &mut Crew, limbs: &[u64], matrix: &mut [u64]) -> Result<(), Error> {
        let (Matrix { rows, columns, chunk_limbs, .. }, bundle) = (*self.shape, self.bundle());
        crew.share(matrix.chunks_exact_mut(rows * bundle).enumerate(), |crew, (index, tile)| {
            let (mut kernels, column, twiddle) = self.tools(crew, rows);
            for (row, x) in column.chunks_exact_mut(bundle).enumerate() {
                match limbs.get((row * columns + index * LANES) * chunk_limbs..) {
                    Some(chunks) => kernels.split(&self.conversion, x, chunks),
                    None => x.fill(0),
                }
            }
            kernels.dft(column, Direction::Forward);
            let roots = &self.roots.forward[index * bundle..][..bundle];
            twist(&mut kernels, &mut column[bundle..], roots, roots, twiddle);
            transpose(self.field, tile, column, 1);
            crew.tick(2 * self.work_on(tile.len()))
        })
    }

    /// The inverse top pass, from `matrix`, which is overwritten, to `limbs`.
    pub fn merge(&self, crew: &mut Crew, matrix: &mut [u64], limbs: &mut [u64]) -> Result<(), Error> {
        let (Matrix { rows, columns, chunk_limbs, .. }, bundle) = (*self.shape, self.bundle());
        crew.share(matrix.chunks_exact_mut(rows * bundle).enumerate(), |crew, (index, tile)| {
            let (mut kernels, column, twiddle) = self.tools(crew, rows);
            transpose(self.field, column, tile, rows / LANES);
            let roots = &self.roots.inverse[index * bundle..][..bundle];
            twist(&mut kernels, column, self.roots.scale, roots, twiddle);
            kernels.dft(column, Direction::Inverse);
            for (sum, x) in tile.chunks_exact_mut(bundle).zip(column.chunks_exact(bundle)) {
                kernels.merge(&self.conversion, sum, x);
            }
            crew.tick(2 * self.work_on(tile.len()))
        })?;

        limbs.fill(0);
        let tiles = columns / LANES;
        for index in 0..limbs.len().div_ceil(LANES * chunk_limbs).min(rows * tiles) {
            let rest = &mut limbs[index * LANES * chunk_limbs..];
            let sum = &matrix[(index % tiles * rows + index / tiles) * bundle..];
            // Whatever lies beyond the product's length is zero.
            let overflow = add_assign(rest, &sum[..self.conversion.merged_limbs().min(rest.len())]);
            debug_assert!(!overflow, "the product outgrew its limbs");
        }
        Ok(())
    }

    /// Each row of the columns `x` becomes its cyclic convolution with that of `y`, or with itself, times the
    /// number of columns.
    pub fn convolve(&self, crew: &mut Crew, x: &mut [u64], mut y: Option<&mut [u64]>) -> Result<(), Error> {
        // The first pass takes what full passes would leave over.
        let columns = x.len() / self.column_words();
        let radix = 2 << ((columns.ilog2() - 1) % self.shape.rows.ilog2());
        self.pass(crew, x, radix, Direction::Forward)?;
        if let Some(y) = &mut y {
            self.pass(crew, y, radix, Direction::Forward)?;
        }
        let words = x.len() / radix;
        let mut others = y.map(|y| y.chunks_exact_mut(words));
        let blocks = x.chunks_exact_mut(words).map(|x| (x, others.as_mut().and_then(Iterator::next)));
        crew.share(blocks, |crew, (x, y)| {
            if radix < columns { self.convolve(crew, x, y) } else { self.pointwise(crew, x, y.as_deref()) }
        })?;
        self.pass(crew, x, radix, Direction::Inverse)
    }

    fn pointwise(&self, crew: &mut Crew, xs: &mut [u64], ys: Option<&[u64]>) -> Result<(), Error> {
        let (mut kernels, bundle) = (self.tools(crew, 0).0, self.bundle());
        for (index, x) in xs.chunks_exact_mut(bundle).enumerate() {
            match ys {
                Some(ys) => kernels.mul(x, &ys[index * bundle..][..bundle]),
                None => kernels.square(x),
            }
        }
        crew.tick(self.work_on(xs.len()))
    }

    /// DFTs across the `radix` parts of `block`, and on the side of the frequencies, the twiddles.
    fn pass(
        &self,
        crew: &mut Crew,
        block: &mut [u64],
        radix: usize,
        direction: Direction,
    ) -> Result<(), Error> {
        let (bundle, order) = (self.bundle(), self.shape.columns);
        let (step, width) = (order / (block.len() / self.column_words()), block.len() / radix);
        let shares = if crew.threads() > 1 { TASKS_PER_THREAD * crew.threads() } else { 1 };
        let share = (width / bundle).div_ceil(shares) * bundle;
        let mut parts = block.chunks_exact_mut(width);
        let mut parts: [&mut [u64]; 2 * MAX_DIGITS] =
            std::array::from_fn(|_| parts.next().unwrap_or_default());
        let tasks = (0..width).step_by(share).map(|start| {
            (
                start,
                parts.each_mut().map(|part| part.split_off_mut(..share.min(part.len())).unwrap_or_default()),
            )
        });

        crew.share(tasks, |crew, (start, mut parts)| {
            for offset in (0..parts[0].len()).step_by(bundle) {
                let (mut kernels, column, _) = self.tools(crew, radix);
                for (x, part) in column.chunks_exact_mut(bundle).zip(&parts) {
                    x.copy_from_slice(&part[offset..][..bundle]);
                }
                let exponent = (start + offset) / self.column_words() * step;
                if direction == Direction::Forward {
                    kernels.dft(column, direction);
                    self.twiddle(&mut kernels, column, exponent);
                } else {
                    self.twiddle(&mut kernels, column, (order - exponent) % order);
                    kernels.dft(column, direction);
                }
                for (x, part) in column.chunks_exact(bundle).zip(&mut parts) {
                    part[offset..][..bundle].copy_from_slice(x);
                }
                crew.tick(self.work_on(radix * bundle))?;
            }
            Ok(())
        })
    }

    /// Multiplies bundle `j` of `column` by the root of a row to the power `j * exponent`.
    fn twiddle(&self, kernels: &mut Kernels, column: &mut [u64], exponent: usize) {
        for (j, x) in column.chunks_exact_mut(self.bundle()).enumerate() {
            let power = (j * exponent) & (self.shape.columns - 1);
            if power > 0 {
                kernels.mul_by_entry(x, self.roots.inner, power);
            }
        }
    }
}

/// Multiplies bundle `j` of `column` by `first * ratio^j`.
fn twist(kernels: &mut Kernels, column: &mut [u64], first: &[u64], ratio: &[u64], twiddle: &mut [u64]) {
    twiddle.copy_from_slice(first);
    for x in column.chunks_exact_mut(first.len()) {
        kernels.mul(x, twiddle);
        kernels.mul(twiddle, ratio);
    }
}

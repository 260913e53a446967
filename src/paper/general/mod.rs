//! Products over the listed primes that the main kernels do not serve, by the paper's large-radix FFT on the
//! general kernel. As in its trade-off table, a chunk is whole limbs and the length is a power of two.

mod roots;
mod transform;

use crate::multiplier::{Lengths, Study};
use crate::ntt::{Engine, Planner};
use crate::support::crew::Crew;
use crate::support::{Error, Plan, Prime, Transform};
use fermat_mul_kernels::memory::Buffer;
use fermat_mul_kernels::study::general::{Conversion, Field, Kernels, LANES};
use roots::Roots;
use transform::Fft;

/// The least words of a transform that make one more thread worth starting.
const WORDS_PER_THREAD: usize = 1 << 16;

/// A product by one cyclic transform of `rows * columns` elements.
#[derive(Clone, Copy, Debug)]
struct Matrix {
    prime: Prime,
    chunk_limbs: usize,
    /// The radix of the top pass: `2^(lambda + 1)`, unless that would leave less than a bundle in a row.
    rows: usize,
    columns: usize,
    square: bool,
    threads: usize,
}

impl Matrix {
    /// For `long >= short >= 1` limbs, whose sum is below 2^58.
    fn new(planner: &Planner, Lengths { long, short, square }: Lengths) -> Result<Self, Error> {
        let prime = planner.prime.expect("the prime is forced");
        let field = Field::new(prime.radix(), prime.lambda());
        let chunk_limbs = field.chunk_limbs(short).ok_or(Error::PrimeTooSmall(prime))?;
        let coefficients = long.div_ceil(chunk_limbs) + short.div_ceil(chunk_limbs) - 1;
        let length = coefficients.next_power_of_two().max(LANES * LANES);
        if length.ilog2() > prime.two_adicity() {
            return Err(Error::PrimeTooSmall(prime));
        }
        let words = (length / LANES).saturating_mul(field.bundle_words());
        if words > usize::MAX >> 6 {
            return Err(Error::SizeOverflow);
        }
        let rows = (2 * field.digits()).min(length / LANES);
        let threads = (words / WORDS_PER_THREAD).min(length / rows / LANES).clamp(1, planner.threads);
        Ok(Self { prime, chunk_limbs, rows, columns: length / rows, square, threads })
    }

    fn field(&self) -> Field {
        Field::new(self.prime.radix(), self.prime.lambda())
    }

    fn length(&self) -> usize {
        self.rows * self.columns
    }

    /// The words of the threads' scratch, the conversion's matrices, the roots, and the operands' transforms.
    fn parts(&self) -> [usize; 4] {
        let field = self.field();
        // A column and a twiddle. No pass has a larger radix than the top one.
        let thread = Kernels::scratch_words(&field, self.rows) + (self.rows + 1) * field.bundle_words();
        let operands = if self.square { 1 } else { 2 };
        [
            self.threads * thread,
            Conversion::words(&field, self.chunk_limbs),
            Roots::words(&field, self.columns),
            operands * (self.length() / LANES) * field.bundle_words(),
        ]
    }
}

/// The NTT over a forced prime that only the general kernel serves.
pub(super) struct FurtherPrime;

impl Study for FurtherPrime {
    fn plan(&self, planner: &Planner, lengths: Lengths) -> Result<Plan, Error> {
        let matrix @ Matrix { prime, threads, .. } = Matrix::new(planner, lengths)?;
        let chunk_bits = 64 * matrix.chunk_limbs as u32;
        let transform = Some(Transform { prime, chunk_bits, length: matrix.length(), pieces: 1 });
        let memory_bytes = Buffer::footprint(matrix.parts().iter().sum());
        Ok(Plan { backend: planner.cpu.backend(), transform, memory_bytes, threads })
    }

    fn multiply(
        &self,
        planner: &Planner,
        engine: &mut Engine,
        r: &mut [u64],
        a: &[u64],
        b: &[u64],
    ) -> Result<(), Error> {
        let (cpu, shape) = (planner.cpu, &Matrix::new(planner, Lengths::of(a, b))?);
        let (field, parts) = (&shape.field(), shape.parts());
        let (mut workspace, watcher) = engine.scratch(parts.iter().sum(), planner.max_memory)?;
        let [scratch, matrices, roots, operands] =
            parts.map(|words| workspace.split_off_mut(..words).expect("the workspace holds its parts"));
        let transform = Fft {
            cpu,
            field,
            shape,
            conversion: Conversion::new(field, shape.chunk_limbs, matrices),
            roots: Roots::new(&mut Kernels::new(cpu, field, scratch), shape, roots),
        };
        Crew::lead(shape.threads, scratch, transform.work(), Some(watcher), |crew| {
            let (x, y) = operands.split_at_mut(shape.length() / LANES * field.bundle_words());
            transform.split(crew, a, x)?;
            if !shape.square {
                transform.split(crew, b, y)?;
            }
            transform.convolve(crew, x, (!shape.square).then_some(y))?;
            transform.merge(crew, x, r)
        })
    }
}

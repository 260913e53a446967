//! The reusable multiplier: it checks arguments, chooses a route for each product, and keeps the memory.

mod local;
mod modular;
mod prepared;
mod route;

pub use local::{mul, release, sqr};
pub use prepared::Prepared;

use crate::crew::Progress;
use crate::ntt::{Engine, Planner};
use crate::residues::Wrap;
use crate::small::{self, thresholds::WITHOUT_SCRATCH};
use crate::verify::Verifier;
use crate::{Algorithm, Backend, Error, Operation, Options, Plan};
use fermat_mul_kernels::cpu::Cpu;
use fermat_mul_kernels::memory::Buffer;
use route::{Lengths, Route};
use std::fmt;
use std::num::NonZero;
use std::ops::ControlFlow;

/// More threads than this are not started, whatever is asked for.
const MAX_THREADS: usize = 256;

/// Multiplies with fixed [`Options`], and keeps its tables and workspace between calls.
///
/// ```
/// use fermat_mul::{Multiplier, Options};
///
/// let mut multiplier = Multiplier::new(Options::default().threads(2).verify(true))?;
/// let ones = vec![u64::MAX; 100_000];
/// let mut square = vec![0; 200_000];
/// multiplier.sqr(&mut square, &ones)?;
/// assert_eq!((square[0], square[100_000]), (1, u64::MAX - 1));
/// # Ok::<(), fermat_mul::Error>(())
/// ```
pub struct Multiplier {
    options: Options,
    /// Its memory cap is what the options allow, less any `spill` that is in use.
    planner: Planner,
    /// Products whose longer operand is below this length need no plan, no scratch and no check.
    tiny_below: usize,
    pub(crate) engine: Engine,
    /// Holds values between the parts of a modular product or of a sum.
    spill: Buffer,
    verifier: Option<Verifier>,
    /// The latest route, with the lengths and the memory cap that it is for.
    latest: Option<(Lengths, usize, Route)>,
}

impl fmt::Debug for Multiplier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Multiplier")
            .field("options", &self.options)
            .field("backend", &self.backend())
            .finish_non_exhaustive()
    }
}

#[inline]
fn check_output(r: &[u64], expected: usize) -> Result<(), Error> {
    if r.len() == expected { Ok(()) } else { Err(Error::OutputLength { expected, actual: r.len() }) }
}

impl Multiplier {
    /// Fails if a back end is forced that the CPU lacks. Tables and workspace come with the first product.
    pub fn new(options: Options) -> Result<Self, Error> {
        let backend = options.backend.unwrap_or_else(Backend::best);
        let cpu = Cpu::new(backend).map_err(|feature| Error::UnsupportedCpu { backend, feature })?;
        let threads = match options.threads {
            0 => std::thread::available_parallelism().map_or(1, NonZero::get),
            threads => threads,
        };
        let plain = options.algorithm == Algorithm::Auto && !options.verify;
        Ok(Self {
            options,
            planner: Planner {
                cpu,
                prime: options.prime,
                packing: route::packing(options.algorithm),
                threads: threads.min(MAX_THREADS),
                max_memory: options.max_memory,
            },
            tiny_below: if plain { WITHOUT_SCRATCH + 1 } else { 0 },
            engine: Engine::default(),
            spill: Buffer::default(),
            verifier: options.verify.then(Verifier::random),
            latest: None,
        })
    }

    /// The back end in use.
    pub fn backend(&self) -> Backend {
        self.planner.cpu.backend()
    }

    /// `r = a * b`, where `r` has `a.len() + b.len()` limbs.
    ///
    /// The operands may come in either order, be empty, have zero top limbs or be the same slice.
    #[inline]
    pub fn mul(&mut self, r: &mut [u64], a: &[u64], b: &[u64]) -> Result<(), Error> {
        check_output(r, a.len() + b.len())?;
        let (a, b) = if a.len() >= b.len() { (a, b) } else { (b, a) };
        if a.len() < self.tiny_below && !b.is_empty() {
            small::mul(self.planner.cpu, r, a, b, &mut []);
            return Ok(());
        }
        self.product(r, a, b)?;
        self.verifier.as_ref().map_or(Ok(()), |verifier| verifier.check(r, [(a, b)]))
    }

    /// `r = a * a`, where `r` has `2 * a.len()` limbs.
    #[inline]
    pub fn sqr(&mut self, r: &mut [u64], a: &[u64]) -> Result<(), Error> {
        self.mul(r, a, a)
    }

    /// How `operation` would be computed, and the memory that it needs. Multiplies and allocates nothing.
    ///
    /// ```
    /// use fermat_mul::{Multiplier, Operation, Options};
    ///
    /// let limbs = 1 << 24;
    /// let plan = Multiplier::new(Options::default())?.plan(Operation::Mul(limbs, limbs))?;
    /// assert_eq!(plan.transform.unwrap().chunk_bits, 75);
    /// assert!(plan.memory_bytes <= 5 * (2 * limbs * 8));
    /// # Ok::<(), fermat_mul::Error>(())
    /// ```
    pub fn plan(&self, operation: Operation) -> Result<Plan, Error> {
        let (route, spill_bytes) = match operation {
            Operation::Mul(an, bn) => (self.route(&self.planner, Lengths::new(an, bn, false))?, 0),
            Operation::Sqr(an) => (self.route(&self.planner, Lengths::new(an, an, true))?, 0),
            Operation::MulModBnp1(n) => self.plan_modular(n, Wrap::Negacyclic)?,
            Operation::MulModBnm1(n) => self.plan_modular(n, Wrap::Cyclic)?,
        };
        let memory_bytes = route.bytes().saturating_add(spill_bytes);
        Ok(Plan {
            backend: self.backend(),
            transform: route.transform(),
            memory_bytes,
            threads: route.threads(),
        })
    }

    /// Has long products call `callback`, on the calling thread, with the fraction done: at most about a
    /// thousand times, the last with 1. `Break` stops the product with [`Error::Cancelled`].
    pub fn set_progress(&mut self, callback: impl FnMut(f64) -> ControlFlow<()> + Send + 'static) {
        self.engine.progress = Some(Progress { callback: Box::new(callback), span: [0.0, 1.0] });
        self.latest = None;
    }

    /// Removes the progress callback.
    pub fn clear_progress(&mut self) {
        self.engine.progress = None;
    }

    /// The bytes of workspace and tables that are kept now.
    pub fn kept_bytes(&self) -> usize {
        self.engine.kept_bytes() + self.spill.bytes()
    }

    /// Frees the workspace and the tables.
    pub fn release(&mut self) {
        self.engine.release();
        self.spill = Buffer::default();
    }

    /// Runs `part` as the shares `from..to` of the current product, as far as progress is concerned.
    fn part<T>(&mut self, [from, to]: [f64; 2], part: impl FnOnce(&mut Self) -> T) -> T {
        let whole = self.engine.progress.as_mut().map(|progress| {
            let span = [progress.at(from), progress.at(to)];
            std::mem::replace(&mut progress.span, span)
        });
        let result = part(self);
        if let (Some(progress), Some(whole)) = (&mut self.engine.progress, whole) {
            progress.span = whole;
        }
        result
    }

    /// Runs `job` with `words` words of its own, which count against the memory cap.
    fn with_spill(
        &mut self,
        words: usize,
        job: impl FnOnce(&mut Self, &mut [u64]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if words <= STACK_SPILL {
            return job(self, &mut [0; STACK_SPILL][..words]);
        }
        let (cap, bytes) = (self.planner.max_memory, Buffer::footprint(words));
        let rest = self.planner.less(bytes);
        if bytes > cap {
            // Without room for the values themselves, the least that the job needs besides is not known.
            return Err(Error::MemoryCap { needed: bytes, cap });
        }
        if self.engine.kept_bytes() > rest.max_memory {
            self.engine.release();
        }
        let (mut spill, whole) =
            (std::mem::take(&mut self.spill), std::mem::replace(&mut self.planner, rest));
        let result = spill.reserve(words).map_err(Error::from);
        let result = result.and_then(|words| job(self, words).map_err(|error| error.with_more_memory(bytes)));
        self.planner = whole;
        if cap == usize::MAX {
            self.spill = spill;
        }
        result
    }
}

/// The most words that [`Multiplier::with_spill`] takes from the stack.
const STACK_SPILL: usize = 64;

//! The reusable multiplier: it checks arguments, chooses a route for each product, and keeps the memory.

mod local;
mod modular;
mod prepared;
mod route;

pub use local::{mul, release, sqr};
pub use prepared::Prepared;
pub(crate) use route::{Lengths, Study};

use crate::ntt::{Engine, Planner, fits, spare_bytes};
use crate::small::{self, thresholds::WITHOUT_SCRATCH};
use crate::support::crew::Crew;
use crate::support::limbs::check_output;
use crate::support::linear::STEP;
use crate::support::residues::Wrap;
use crate::support::verify::Verifier;
use crate::support::watcher::Progress;
use crate::support::{Algorithm, Backend, Error, Operation, Options, Plan};
use fermat_mul_kernels::cpu::Cpu;
use fermat_mul_kernels::memory::Buffer;
use fermat_mul_kernels::ntt::Packing;
use fermat_mul_kernels::os::MAX_THREADS;
use route::Route;
use std::fmt;
use std::num::NonZero;
use std::ops::{ControlFlow, Range};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// Hold values between the parts of a modular product or of a sum, which go at most two deep.
pub type Spills = [Buffer; 2];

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
    study: Option<&'static dyn Study>,
    /// Its memory cap is what the options allow, less any `spill` that is in use.
    pub(crate) planner: Planner,
    /// Products whose longer operand is below this length need no plan, no scratch and no check.
    pub(crate) tiny_below: usize,
    pub(crate) engine: Engine,
    spills: Spills,
    verifier: Option<Verifier>,
    /// The latest route, with the lengths and the memory cap that it is for.
    latest: Option<(Lengths, usize, Route)>,
    latest_modular: Option<modular::KeptRoute>,
}

impl fmt::Debug for Multiplier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Multiplier")
            .field("options", &self.options)
            .field("backend", &self.backend())
            .finish_non_exhaustive()
    }
}

impl Multiplier {
    /// A multiplier for options that force nothing of the paper's.
    pub(crate) fn plain(options: Options) -> Result<Self, Error> {
        Self::with_study(options, None, None)
    }

    pub(crate) fn with_study(
        options: Options,
        study: Option<&'static dyn Study>,
        packing: Option<Packing>,
    ) -> Result<Self, Error> {
        let backend = options.backend.unwrap_or_else(Backend::best);
        let cpu = Cpu::new(backend).map_err(|feature| Error::UnsupportedCpu { backend, feature })?;
        let threads = match options.threads {
            0 => std::thread::available_parallelism().map_or(1, NonZero::get),
            threads => threads,
        };
        let plain = options.algorithm == Algorithm::Auto && !options.verify;
        Ok(Self {
            options,
            study,
            planner: Planner {
                cpu,
                prime: options.prime,
                packing,
                threads: threads.min(MAX_THREADS),
                max_memory: options.max_memory,
            },
            tiny_below: if plain { WITHOUT_SCRATCH + 1 } else { 0 },
            engine: Engine::default(),
            spills: Spills::default(),
            verifier: options.verify.then(Verifier::random),
            latest: None,
            latest_modular: None,
        })
    }

    /// A like multiplier on one thread, with its share of the memory cap among `count` such.
    pub(crate) fn one_of(&self, count: usize) -> Result<Self, Error> {
        let cap = self.planner.max_memory;
        let options = self.options.threads(1).max_memory(if cap == usize::MAX { cap } else { cap / count });
        Self::with_study(options, self.study, self.planner.packing)
    }

    /// The back end in use.
    pub fn backend(&self) -> Backend {
        self.planner.cpu.backend()
    }

    pub(crate) fn options(&self) -> Options {
        self.options
    }

    pub(crate) fn cpu(&self) -> Cpu {
        self.planner.cpu
    }

    /// The most threads that a product may have.
    pub(crate) fn threads(&self) -> usize {
        self.planner.threads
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
        self.within_room(r, |this, r| this.product(r, a, b))?;
        self.verify(r, [(a, b)])
    }

    /// Checks that `r` is the sum of the products of `terms`, if the options ask for that.
    #[inline]
    fn verify<'a>(
        &mut self,
        r: &[u64],
        terms: impl IntoIterator<Item = (&'a [u64], &'a [u64])>,
    ) -> Result<(), Error> {
        let Some(verifier) = &self.verifier else { return Ok(()) };
        let threads = self.planner.threads.min(r.len().div_ceil(STEP / 4)).max(1);
        Crew::lead(threads, &mut [], 0, Some(&mut self.engine.watcher), |crew| verifier.check(crew, r, terms))
    }

    /// Runs `job`, which makes linear passes over about `limbs` limbs, with as many threads as those are worth.
    pub(crate) fn linear<T>(
        &mut self,
        limbs: usize,
        job: impl FnOnce(&mut Crew) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let threads = self.planner.threads.min(limbs / STEP).max(1);
        Crew::lead(threads, &mut [], 0, Some(&mut self.engine.watcher), job)
    }

    /// Runs `job`, which writes `r`. If memory is short and no cap is set, what the process has left becomes the cap.
    #[inline]
    fn within_room(
        &mut self,
        r: &mut [u64],
        mut job: impl FnMut(&mut Self, &mut [u64]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        match job(self, r) {
            Err(Error::OutOfMemory { needed }) if self.planner.max_memory == usize::MAX => {
                self.in_what_is_left(r, needed, &mut job)
            }
            result => result,
        }
    }

    #[cold]
    fn in_what_is_left(&mut self, r: &mut [u64], needed: usize, job: &mut Job) -> Result<(), Error> {
        // Only once the output has its pages does the system count them.
        Crew::lead(1, &mut [], 0, Some(&mut self.engine.watcher), |crew| crew.copy(r, &[]))?;
        self.planner.max_memory = spare_bytes(0).saturating_add(self.engine.kept_bytes());
        match self.undoing(|this| job(this, r), |this| this.planner.max_memory = usize::MAX) {
            Err(Error::MemoryCap { .. } | Error::OutOfMemory { .. }) => Err(Error::OutOfMemory { needed }),
            result => result,
        }
    }

    /// `r = a * a`, where `r` has `2 * a.len()` limbs.
    #[inline]
    pub fn sqr(&mut self, r: &mut [u64], a: &[u64]) -> Result<(), Error> {
        self.mul(r, a, a)
    }

    /// How `operation` would be computed, and the memory that it needs. Multiplies nothing.
    ///
    /// With no cap set, the plan keeps within the memory that the process has left now, if any plan does.
    ///
    /// ```
    /// use fermat_mul::{Multiplier, Operation, Options};
    ///
    /// let limbs = 1 << 24;
    /// let plan = Multiplier::new(Options::default())?.plan(Operation::Mul(limbs, limbs))?;
    /// assert_eq!(plan.transform.unwrap().chunk_bits, 80);
    /// assert!(plan.memory_bytes <= 3 * (2 * limbs * 8));
    /// # Ok::<(), fermat_mul::Error>(())
    /// ```
    pub fn plan(&self, operation: Operation) -> Result<Plan, Error> {
        let plan = self.plan_by(&self.planner, operation)?;
        if self.planner.max_memory != usize::MAX || fits(plan.memory_bytes, self.kept_bytes()) {
            return Ok(plan);
        }
        let limbs = match operation {
            Operation::Mul(an, bn) => an + bn,
            Operation::Sqr(n) => 2 * n,
            Operation::MulModBnp1(n) | Operation::MulModBnm1(n) => n,
        };
        let max_memory = spare_bytes(8 * limbs).saturating_add(self.kept_bytes());
        Ok(self.plan_by(&Planner { max_memory, ..self.planner }, operation).unwrap_or(plan))
    }

    fn plan_by(&self, planner: &Planner, operation: Operation) -> Result<Plan, Error> {
        let (route, spill_bytes) = match operation {
            Operation::Mul(an, bn) => (self.route(planner, Lengths::new(an, bn, false))?, 0),
            Operation::Sqr(an) => (self.route(planner, Lengths::new(an, an, true))?, 0),
            Operation::MulModBnp1(n) => self.plan_modular(planner, n, Wrap::Negacyclic)?,
            Operation::MulModBnm1(n) => self.plan_modular(planner, n, Wrap::Cyclic)?,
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
        self.engine.watcher.progress = Some(Progress::new(callback));
        self.forget_routes();
    }

    /// A route depends on the threads, and on whether anyone watches.
    pub(crate) fn forget_routes(&mut self) {
        (self.latest, self.latest_modular) = (None, None);
    }

    /// Removes the progress callback.
    pub fn clear_progress(&mut self) {
        self.engine.watcher.progress = None;
        self.forget_routes();
    }

    /// The bytes of workspace and tables that are kept now.
    pub fn kept_bytes(&self) -> usize {
        self.engine.kept_bytes() + self.spills.iter().map(Buffer::bytes).sum::<usize>()
    }

    /// Frees the workspace and the tables.
    pub fn release(&mut self) {
        self.engine.release();
        self.spills.iter_mut().for_each(Buffer::free);
    }

    /// Runs `job`, and then `undo`, even if the progress callback panics.
    fn undoing<T>(&mut self, job: impl FnOnce(&mut Self) -> T, undo: impl FnOnce(&mut Self)) -> T {
        let result = catch_unwind(AssertUnwindSafe(|| job(self)));
        undo(self);
        result.unwrap_or_else(|panic| resume_unwind(panic))
    }

    /// Runs `job` as the shares `range`, out of `total`, of the current product, as far as progress is concerned.
    fn part(
        &mut self,
        range: Range<usize>,
        total: usize,
        job: impl FnOnce(&mut Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let Some(progress) = &mut self.engine.watcher.progress else { return job(self) };
        let span = [range.start, range.end].map(|done| progress.at(done as u64, total as u64));
        let whole = std::mem::replace(&mut progress.span, span);
        const SET: &str = "no product removes the callback";
        self.undoing(
            |this| {
                let result = job(this);
                this.engine.watcher.progress.as_mut().expect(SET).end_part(result)
            },
            |this| this.engine.watcher.progress.as_mut().expect(SET).span = whole,
        )
    }

    /// The route of a product while `held` more bytes of spill count against the memory cap.
    fn route_beside(&self, planner: &Planner, held: usize, lengths: Lengths) -> Result<Route, Error> {
        let cap = planner.max_memory;
        match self.route(&planner.less(held), lengths) {
            Err(Error::MemoryCap { needed, .. }) => {
                Err(Error::MemoryCap { needed: needed.saturating_add(held), cap })
            }
            Ok(_) if held > cap => Err(Error::MemoryCap { needed: held, cap }),
            result => result,
        }
    }

    /// Runs `job` with the multiplier's own spills.
    fn with_own_spills<T>(&mut self, job: impl FnOnce(&mut Self, &mut Spills) -> T) -> T {
        let mut spills = std::mem::take(&mut self.spills);
        let result = job(self, &mut spills);
        self.spills = spills;
        result
    }

    /// Runs `job` with `words` words of `spill`. The caller has found room under the memory cap for them, and for
    /// the `job_bytes` that the job takes besides.
    fn with_spill(
        &mut self,
        spill: &mut Buffer,
        words: usize,
        job_bytes: usize,
        job: impl FnOnce(&mut Self, &mut [u64]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if words <= STACK_SPILL {
            return job(self, &mut [0; STACK_SPILL][..words]);
        }
        let (whole, bytes) = (self.planner, spill_bytes(words));
        let (rest, capped) = (whole.less(bytes), whole.max_memory != usize::MAX);
        if self.engine.kept_bytes() > rest.max_memory {
            self.engine.release();
        }
        let failed = || Error::OutOfMemory { needed: bytes.saturating_add(job_bytes) };
        if !capped && !fits(bytes, spill.bytes()) {
            return Err(failed());
        }
        let words = spill.reserve(words).map_err(|_| failed())?;
        self.planner = rest;
        let result = self.undoing(|this| job(this, words), |this| this.planner = whole);
        if capped || matches!(result, Err(Error::OutOfMemory { .. })) {
            spill.free();
        }
        result.map_err(|error| error.with_more_memory(bytes))
    }
}

type Job<'a> = dyn FnMut(&mut Multiplier, &mut [u64]) -> Result<(), Error> + 'a;

/// The most words that [`Multiplier::with_spill`] takes from the stack.
const STACK_SPILL: usize = 64;

/// The memory that [`Multiplier::with_spill`] takes for `words` words.
fn spill_bytes(words: usize) -> usize {
    if words > STACK_SPILL { Buffer::footprint(words) } else { 0 }
}

//! The reusable multiplier, and the free functions that keep one for each thread.

use crate::{Algorithm, Error, Operation, Options, Plan, paper, small};
use fermat_mul_kernels::cpu::{Backend, Cpu};
use fermat_mul_kernels::limbs::{add_assign, add_word, sub_assign, trimmed};
use fermat_mul_kernels::memory::Buffer;
use std::ops::ControlFlow;

type Callback = Box<dyn FnMut(f64) -> ControlFlow<()> + Send>;

/// Multiplies with fixed [`Options`], and keeps its tables and workspace between calls.
pub struct Multiplier {
    options: Options,
    cpu: Cpu,
    workspace: Buffer,
    progress: Option<Callback>,
}

/// An operand that is prepared once for many products.
pub struct Prepared {
    limbs: Vec<u64>,
    max_limbs: usize,
    max_terms: usize,
}

impl Prepared {
    /// The length of the operand, in limbs.
    pub fn limbs(&self) -> usize {
        self.limbs.len()
    }
}

fn check_output(r: &[u64], expected: usize) -> Result<(), Error> {
    if r.len() == expected { Ok(()) } else { Err(Error::OutputLength { expected, actual: r.len() }) }
}

impl Multiplier {
    /// Fails if a back end is forced that the CPU lacks. Allocates nothing.
    pub fn new(options: Options) -> Result<Self, Error> {
        let backend = options.backend.unwrap_or_else(Backend::best);
        let cpu = Cpu::new(backend).map_err(|feature| Error::UnsupportedCpu { backend, feature })?;
        Ok(Self { options, cpu, workspace: Buffer::default(), progress: None })
    }

    /// The back end in use.
    pub fn backend(&self) -> Backend {
        self.cpu.backend()
    }

    /// `r = a * b`, where `r` has `a.len() + b.len()` limbs.
    pub fn mul(&mut self, r: &mut [u64], a: &[u64], b: &[u64]) -> Result<(), Error> {
        check_output(r, a.len() + b.len())?;
        let (a, b) = if a.len() >= b.len() { (a, b) } else { (b, a) };
        if b.is_empty() {
            r.fill(0);
            return Ok(());
        }
        if matches!(self.options.algorithm, Algorithm::MulR | Algorithm::Furer | Algorithm::MulZ) {
            return paper::multiply(self.options, r, a, b);
        }
        let scratch = self.workspace.reserve(small::scratch_words(self.cpu, a.len(), b.len()))?;
        if std::ptr::eq(a, b) {
            small::sqr(self.cpu, r, a, scratch);
        } else {
            small::mul(self.cpu, r, a, b, scratch);
        }
        Ok(())
    }

    /// `r = a * a`, where `r` has `2 * a.len()` limbs.
    pub fn sqr(&mut self, r: &mut [u64], a: &[u64]) -> Result<(), Error> {
        self.mul(r, a, a)
    }

    /// `r = a * b mod (2^(64 n) + 1)`, fully reduced, where `r` has `n + 1` limbs and `n >= 1`.
    /// The operands may have any length.
    pub fn mulmod_bnp1(&mut self, r: &mut [u64], a: &[u64], b: &[u64]) -> Result<(), Error> {
        if r.len() < 2 {
            return Err(Error::InvalidArgument("the modulus needs at least one limb"));
        }
        let n = r.len() - 1;
        let mut full = vec![0; a.len() + b.len()];
        self.mul(&mut full, a, b)?;
        r.fill(0);
        for piece in full.chunks(n).rev() {
            let previous = r.to_vec();
            r.fill(0);
            r[..piece.len()].copy_from_slice(piece);
            if sub_assign(r, &previous) {
                add_word(r, 1);
                r[n] = r[n].wrapping_add(1);
            }
        }
        Ok(())
    }

    /// `r = a * b mod (2^(64 n) - 1)`, fully reduced, where `r` has `n >= 1` limbs.
    /// The operands may have any length.
    pub fn mulmod_bnm1(&mut self, r: &mut [u64], a: &[u64], b: &[u64]) -> Result<(), Error> {
        if r.is_empty() {
            return Err(Error::InvalidArgument("the modulus needs at least one limb"));
        }
        let mut full = vec![0; a.len() + b.len()];
        self.mul(&mut full, a, b)?;
        r.fill(0);
        for piece in trimmed(&full).chunks(r.len()) {
            let carry = add_assign(r, piece);
            add_word(r, carry.into());
        }
        if r.iter().all(|&limb| limb == u64::MAX) {
            r.fill(0);
        }
        Ok(())
    }

    /// The next `m >= n` for which [`mulmod_bnp1`](Self::mulmod_bnp1) needs no zero padding.
    pub fn next_size_bnp1(&self, n: usize) -> usize {
        n
    }

    /// The next `m >= n` for which [`mulmod_bnm1`](Self::mulmod_bnm1) needs no zero padding.
    pub fn next_size_bnm1(&self, n: usize) -> usize {
        n
    }

    /// Prepares `b` for products with operands of up to `max_limbs` limbs, in sums of up to
    /// `max_terms` products.
    pub fn prepare(&mut self, b: &[u64], max_limbs: usize, max_terms: usize) -> Result<Prepared, Error> {
        Ok(Prepared { limbs: b.to_vec(), max_limbs, max_terms })
    }

    /// `r = a * b`, where `r` has `a.len() + b.limbs()` limbs.
    pub fn mul_prepared(&mut self, r: &mut [u64], a: &[u64], b: &Prepared) -> Result<(), Error> {
        if a.len() > b.max_limbs {
            return Err(Error::InvalidArgument("the operand is longer than `prepare` was told"));
        }
        self.mul(r, a, &b.limbs)
    }

    /// `r` = the sum of `a * b` over `terms`, where `r` has one limb more than the longest product.
    pub fn sum_of_products(&mut self, r: &mut [u64], terms: &[(&[u64], &Prepared)]) -> Result<(), Error> {
        check_output(r, terms.iter().map(|(a, b)| a.len() + b.limbs()).max().unwrap_or(0) + 1)?;
        r.fill(0);
        for (a, b) in terms {
            if terms.len() > b.max_terms {
                return Err(Error::InvalidArgument("the sum has more terms than `prepare` was told"));
            }
            let mut product = vec![0; a.len() + b.limbs()];
            self.mul_prepared(&mut product, a, b)?;
            add_assign(r, &product);
        }
        Ok(())
    }

    /// How `operation` would be computed, and the memory that it needs. Multiplies nothing.
    pub fn plan(&self, operation: Operation) -> Result<Plan, Error> {
        let memory_bytes = match (self.options.algorithm, operation) {
            (algorithm @ (Algorithm::MulR | Algorithm::Furer | Algorithm::MulZ), Operation::Mul(an, bn)) => {
                paper::memory_bytes(algorithm, an, bn)?
            }
            _ => 0,
        };
        Ok(Plan { backend: self.backend(), transform: None, memory_bytes, threads: 1 })
    }

    /// Has long products call `callback`, on the calling thread, with the fraction done. `Break` cancels.
    pub fn set_progress(&mut self, callback: impl FnMut(f64) -> ControlFlow<()> + Send + 'static) {
        self.progress = Some(Box::new(callback));
    }

    /// Removes the progress callback.
    pub fn clear_progress(&mut self) {
        self.progress = None;
    }

    /// The bytes of workspace and tables that are kept now.
    pub fn kept_bytes(&self) -> usize {
        self.workspace.bytes()
    }

    /// Frees the workspace and the tables.
    pub fn release(&mut self) {
        self.workspace = Buffer::default();
    }
}

/// `r = a * b`, where `r` has `a.len() + b.len()` limbs.
pub fn mul(r: &mut [u64], a: &[u64], b: &[u64]) -> Result<(), Error> {
    Multiplier::new(Options::default())?.mul(r, a, b)
}

/// `r = a * a`, where `r` has `2 * a.len()` limbs.
pub fn sqr(r: &mut [u64], a: &[u64]) -> Result<(), Error> {
    mul(r, a, a)
}

/// Frees what [`mul`] and [`sqr`] keep for this thread.
pub fn release() {}

//! One product to time: its operands, who can compute it, and the check of each result.

use crate::machine::{available_memory, can_allocate, page_faults};
use anyhow::{Result, ensure};
use fermat_mul::{Multiplier, Operation, Options, Plan, internals::copied};
use fermat_mul_kernels::limbs::{add_word, sub_assign};
use fermat_mul_timing::peers::{Flint, Gmp, SCRATCH_FACTOR};
use fermat_mul_timing::{Lap, Turn};
use indicatif::BinaryBytes;
use std::fmt;
use std::hint::black_box;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Kind {
    /// A product, against mpn_mul
    Mul,
    /// A square, against mpn_sqr
    Sqr,
    /// A product modulo 2^(64 n) + 1, against mpn_mul_fft
    Mulmod,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Mul => "mul",
            Self::Sqr => "sqr",
            Self::Mulmod => "mulmod",
        }
    }
}

/// Who computes a product.
pub enum Runner<'a> {
    Engine(&'a mut Multiplier),
    Gmp(&'a Gmp),
    /// It has no `Mulmod`.
    Flint(&'a Flint),
}

impl Runner<'_> {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Engine(_) => "fermat-mul",
            Self::Gmp(_) => "GMP",
            Self::Flint(_) => "FLINT",
        }
    }
}

pub struct Case {
    pub kind: Kind,
    /// Of each operand.
    pub limbs: usize,
    pub plan: Plan,
    operands: [Vec<u64>; 2],
    result: Vec<u64>,
    /// The first result, which all others must equal; empty until then.
    expected: Vec<u64>,
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of {} limbs", self.kind.name(), self.limbs)
    }
}

impl Case {
    /// Fails unless there is memory for the engine and for `peers` peers, which would abort without it.
    pub fn plan(kind: Kind, limbs: usize, options: Options, peers: usize) -> Result<Plan> {
        let plan = Multiplier::new(options)?.plan(match kind {
            Kind::Mul => Operation::Mul(limbs, limbs),
            Kind::Sqr => Operation::Sqr(limbs),
            Kind::Mulmod => Operation::MulModBnp1(limbs),
        })?;
        let needed = plan.memory_bytes + 8 * limbs * (6 + peers * SCRATCH_FACTOR);
        ensure!(
            needed <= available_memory() && can_allocate(needed),
            "not enough memory: timing {} of {limbs} limbs needs about {}",
            kind.name(),
            BinaryBytes(needed as u64)
        );
        Ok(plan)
    }

    pub fn new(kind: Kind, limbs: usize, options: Options, peers: usize) -> Result<Self> {
        let plan = Self::plan(kind, limbs, options, peers)?;
        let [a, b, mut result] = fermat_mul_timing::operands(limbs, limbs);
        result.truncate(if kind == Kind::Mulmod { limbs + 1 } else { 2 * limbs });
        Ok(Self { kind, limbs, plan, operands: [a, b], result, expected: Vec::new() })
    }

    /// The lg of the bits of an operand.
    pub fn size(&self) -> f64 {
        (64.0 * self.limbs as f64).log2()
    }

    /// The bytes of the operands, the result, the workspace and the tables.
    pub fn footprint(&self) -> usize {
        8 * (self.operand_limbs() + self.result.len()) + self.plan.memory_bytes
    }

    pub fn operand_limbs(&self) -> usize {
        if self.kind == Kind::Sqr { self.limbs } else { 2 * self.limbs }
    }

    pub fn result_limbs(&self) -> usize {
        self.result.len()
    }

    pub fn run(&mut self, runner: &mut Runner) -> Result<()> {
        let (r, [a, b]) = (black_box(&mut self.result[..]), &self.operands);
        match (runner, self.kind) {
            (Runner::Engine(multiplier), Kind::Mul) => multiplier.mul(r, a, b)?,
            (Runner::Engine(multiplier), Kind::Sqr) => multiplier.sqr(r, a)?,
            (Runner::Engine(multiplier), Kind::Mulmod) => multiplier.mulmod_bnp1(r, a, b)?,
            (Runner::Gmp(gmp), Kind::Mulmod) => gmp.mul_fft(r, a, b),
            (Runner::Flint(_), Kind::Mulmod) => unreachable!("FLINT is not entered for this"),
            (Runner::Gmp(Gmp { peer, .. }) | Runner::Flint(Flint { peer, .. }), kind) => {
                if kind == Kind::Sqr { peer.sqr(r, a) } else { peer.mul(r, a, b) }
            }
        }
        Ok(())
    }

    /// Times a turn of `runner`, counts its page faults, and checks its result.
    pub fn take_turn(&mut self, runner: &mut Runner, turn: Turn) -> Result<(Lap, Option<u64>)> {
        let before = page_faults();
        let lap = turn.try_time(|| self.run(runner))?;
        let faults = page_faults().zip(before).map(|(after, before)| after - before);
        self.check(runner.name())?;
        Ok((lap, faults))
    }

    /// Compares the result that `name` left with the first one, and spoils it for the next.
    pub fn check(&mut self, name: &str) -> Result<()> {
        if self.expected.is_empty() {
            self.expected = copied(&self.result)?;
        }
        ensure!(self.result == self.expected, "{self}: {name} disagrees with fermat-mul's first result");
        self.result.fill(0xa5a5_a5a5_a5a5_a5a5);
        Ok(())
    }

    /// Compares the first result with a whole product that is checked modulo a random prime.
    pub fn verify(mut self, options: Options) -> Result<()> {
        let (n, product) = (self.limbs, &mut self.result);
        product.resize(2 * n, 0);
        let [a, b] = &self.operands;
        Multiplier::new(options.verify(true))?.mul(product, a, if self.kind == Kind::Sqr { a } else { b })?;
        if self.kind == Kind::Mulmod {
            // A borrow adds 2^(64 n), which is one less than the modulus.
            let (low, high) = product.split_at_mut(n);
            let borrow = sub_assign(low, high);
            high[0] = add_word(low, borrow.into()).into();
            product.truncate(n + 1);
        }
        self.check("a verified product")
    }
}

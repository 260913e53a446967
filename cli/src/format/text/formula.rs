//! An expression in postfix order. Its short parts are computed as they are read, and the sizes of the others
//! are bounded, so that one that is too large is refused before any long step.

use crate::format::digits::Digits;
use crate::machine::{available_memory, can_allocate};
use crate::number::Number;
use crate::progress::Stage;
use anyhow::{Result, bail, ensure};
use fermat_mul::{Error, Multiplier, Options};
use indicatif::BinaryBytes;
use std::f64::consts::{E, LOG2_10, TAU};

/// Values of up to this many bits are computed at once.
const SHORT_BITS: f64 = 4096.0;
/// The last product of a value takes this many times its size: operands, result and scratch.
const MEMORY_FACTOR: f64 = 7.0;
/// The system is not asked about less than this many bytes.
const SURELY_FITS: f64 = 1e6;

#[derive(Clone, Copy)]
pub enum Operator {
    Negate,
    Add,
    Multiply,
    Power,
    Factorial,
}

enum Step {
    Value(Number),
    Digits(Digits, u64),
    Negate,
    Add,
    Multiply,
    Power(u64),
    Factorial(u64),
}

/// What is known of a value before it is computed.
#[derive(Clone, Copy)]
struct Size {
    /// At least the lg of the magnitude without its point, but for rounding.
    lg: f64,
    places: f64,
    /// The bits of the values under it on the stack.
    below: f64,
}

impl Size {
    fn bits(self) -> f64 {
        self.lg.max(self.places * LOG2_10)
    }
}

pub struct Formula {
    steps: Vec<Step>,
    /// Of the values that the steps leave on the stack.
    sizes: Vec<Size>,
    peak_bits: f64,
    /// The bytes that are known to fit.
    fitting: f64,
    short: Box<Multiplier>,
}

impl Formula {
    pub fn new() -> Result<Self> {
        let short = Box::new(Multiplier::new(Options::default())?);
        Ok(Self { steps: Vec::new(), sizes: Vec::new(), peak_bits: 0.0, fitting: SURELY_FITS, short })
    }

    /// The digits after the point.
    pub fn places(&self) -> u64 {
        self.sizes[0].places as u64
    }

    /// An upper bound on the bits that it holds at once.
    pub fn peak_bits(&self) -> f64 {
        self.peak_bits
    }

    pub fn push(&mut self, digits: Digits, places: u64) -> Result<()> {
        let lg = digits.most_bits() as f64;
        self.add_step(Step::Digits(digits, places), 0, lg, places as f64)
    }

    pub fn apply(&mut self, operator: Operator) -> Result<()> {
        let top = self.sizes[self.sizes.len() - 1];
        let second = self.sizes[self.sizes.len().saturating_sub(2)];
        let (step, inputs, lg, places) = match operator {
            Operator::Negate => return self.add_step(Step::Negate, 1, top.lg, top.places),
            Operator::Add => {
                let places = top.places.max(second.places);
                let [x, y] = [top, second].map(|size| size.lg + (places - size.places) * LOG2_10);
                (Step::Add, 2, x.max(y) + (1.0 + (-(x - y).abs()).exp2()).log2(), places)
            }
            Operator::Multiply => (Step::Multiply, 2, top.lg + second.lg, top.places + second.places),
            Operator::Power => {
                let exponent = self.pop_count("an exponent")?;
                // The powers of 0, 1 and -1 repeat.
                let repeats = matches!(self.steps.last(), Some(Step::Value(base)) if base.bits() <= 1 && base.places() == 0);
                let exponent = match *exponent.limbs() {
                    [] => 0,
                    [low, ..] if repeats => 2 - low % 2,
                    [exponent] => exponent,
                    _ => bail!("this power is too large for any memory"),
                };
                (Step::Power(exponent), 1, second.lg * exponent as f64, second.places * exponent as f64)
            }
            Operator::Factorial => {
                let count = match *self.pop_count("the number before '!'")?.limbs() {
                    [] => 1,
                    [count] => count,
                    _ => bail!("this factorial is too large for any memory"),
                };
                let n = count as f64;
                (Step::Factorial(count), 0, n * (n / E).log2() + (TAU * n).log2() / 2.0 + 1.0, 0.0)
            }
        };
        self.add_step(step, inputs, lg, places)?;
        self.check_memory()
    }

    /// Removes the top value, which must be a whole number, not negative, and short enough to be known.
    fn pop_count(&mut self, name: &str) -> Result<Number> {
        self.sizes.pop();
        let Some(Step::Value(count)) = self.steps.pop() else { bail!("{name} is too large") };
        ensure!(count.places() == 0, "{name} must be written without a fraction");
        ensure!(!count.is_negative(), "{name} must not be negative");
        Ok(count)
    }

    /// Appends a step that replaces `inputs` values by one. Does it now if they are known and it is short.
    fn add_step(&mut self, mut step: Step, inputs: usize, lg: f64, places: f64) -> Result<()> {
        self.sizes.truncate(self.sizes.len() - inputs);
        let mut size =
            Size { lg, places, below: self.sizes.last().map_or(0.0, |size| size.below + size.bits()) };
        let first = self.steps.len() - inputs;
        if size.bits() <= SHORT_BITS && self.steps[first..].iter().all(|step| matches!(step, Step::Value(_)))
        {
            let value = run(self.steps.drain(first..).chain([step]), &mut self.short)?;
            size.lg = value.lg();
            step = Step::Value(value);
        }
        self.steps
            .try_reserve(1)
            .map_err(|_| Error::OutOfMemory { needed: 2 * size_of_val(&self.steps[..]) })?;
        self.steps.push(step);
        self.sizes.push(size);
        self.peak_bits = self.peak_bits.max(size.below + size.bits());
        Ok(())
    }

    fn check_memory(&mut self) -> Result<()> {
        let needed = MEMORY_FACTOR * self.peak_bits / 8.0;
        if needed > self.fitting {
            ensure!(needed < 1e18, "this value is too large for any memory");
            ensure!(
                needed <= available_memory() as f64 && can_allocate(needed as usize),
                "this value is too large for the memory: it has about {:.1e} digits, and computing it takes {}",
                self.peak_bits / LOG2_10,
                BinaryBytes(needed as u64)
            );
            self.fitting = needed + SURELY_FITS;
        }
        Ok(())
    }

    pub fn evaluate(self, multiplier: &mut Multiplier) -> Result<Number, Error> {
        if self.steps.iter().all(|step| matches!(step, Step::Value(_) | Step::Digits(..) | Step::Negate)) {
            return run(self.steps.into_iter(), multiplier);
        }
        let stage = Stage::new("evaluating", self.steps.len() as u64);
        run(stage.bar().wrap_iter(self.steps.into_iter()), multiplier)
    }
}

fn run(steps: impl Iterator<Item = Step>, multiplier: &mut Multiplier) -> Result<Number, Error> {
    const BALANCED: &str = "each step has its operands";
    let mut stack: Vec<Number> = Vec::new();
    for step in steps {
        let mut pop = || stack.pop().expect(BALANCED);
        let value = match step {
            Step::Value(value) => value,
            Step::Digits(digits, places) => digits.into_number(multiplier)?.with_places(places),
            Step::Negate => pop().negated(),
            Step::Add => pop().plus(pop(), multiplier)?,
            Step::Multiply => pop().times(&pop(), multiplier)?,
            Step::Power(exponent) => pop().power(exponent, multiplier)?,
            Step::Factorial(count) => Number::factorial(count, multiplier)?,
        };
        stack.push(value);
    }
    Ok(stack.pop().expect(BALANCED))
}

//! A product of files that fits in memory, by the ordinary engine.

use super::number::{BUFFER_WORDS, Encoding, Format};
use super::source::Source;
use crate::multiplier::Multiplier;
use crate::support::limbs::{bit_length, zeros};
use crate::support::{Error, Operation};
use fermat_mul_kernels::memory::Buffer;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// A multiplier like `model`, with what `cap` leaves beside operands of `limbs` limbs and their product.
/// Fails with `MemoryCap` if that is too little.
pub(super) fn multiplier(
    model: &Multiplier,
    cap: usize,
    limbs: [usize; 2],
    operands: usize,
) -> Result<Multiplier, Error> {
    let product = limbs[0].saturating_add(limbs[1]).max(1);
    let held = limbs[..operands]
        .iter()
        .chain(&[product])
        .map(|&limbs| Buffer::footprint(limbs))
        .fold(0, usize::saturating_add);
    let multiplier = Multiplier::new(model.options().max_memory(cap.saturating_sub(held)).verify(true))?;
    let operation = if operands == 1 { Operation::Sqr(limbs[0]) } else { Operation::Mul(limbs[0], limbs[1]) };
    match multiplier.plan(operation) {
        Err(Error::MemoryCap { needed, .. }) => {
            Err(Error::MemoryCap { needed: needed.saturating_add(held), cap })
        }
        Ok(_) if held > cap => Err(Error::MemoryCap { needed: held, cap }),
        planned => planned.map(|_| multiplier),
    }
}

pub(super) struct Product {
    buffer: Buffer,
    encoding: Encoding,
}

impl Product {
    /// The product of `sources`, or the square of the only one, by `engine`. Progress goes to that of `caller`.
    pub fn new(
        mut engine: Multiplier,
        caller: &mut Multiplier,
        (sources, limbs): (&[&Source], [usize; 2]),
        format: Format,
        negative: bool,
    ) -> Result<Self, Error> {
        let (mut operands, mut buffer) = (<[Buffer; 2]>::default(), Buffer::default());
        for ((source, operand), limbs) in sources.iter().zip(&mut operands).zip(limbs) {
            source.read(operand.reserve(limbs)?)?;
            if limbs == 0 {
                source.validate()?;
            }
        }
        let [a, b] = [0, sources.len() - 1].map(|index| &operands[index].words()[..limbs[index]]);
        // Zero is written as one limb.
        let product = buffer.reserve((a.len() + b.len()).max(1))?;
        product[0] = 0;
        engine.engine.watcher.progress = caller.engine.watcher.progress.take();
        let outcome = catch_unwind(AssertUnwindSafe(|| engine.mul(&mut product[..a.len() + b.len()], a, b)));
        caller.engine.watcher.progress = engine.engine.watcher.progress.take();
        outcome.unwrap_or_else(|panic| resume_unwind(panic))?;
        Ok(Self { encoding: Encoding::new(format, negative, bit_length(product))?, buffer })
    }

    pub fn file_bytes(&self) -> u64 {
        self.encoding.file_bytes()
    }

    /// Hands `emit` the bytes of its file, with their offsets, in order.
    pub fn write(&self, mut emit: impl FnMut(&[u8], u64) -> Result<(), Error>) -> Result<(), Error> {
        let [head, tail] = self.encoding.frame();
        emit(&head.1, head.0)?;
        self.encoding.spell(0, self.buffer.words(), &mut zeros(BUFFER_WORDS)?, &mut emit)?;
        emit(&tail.1, tail.0)
    }
}

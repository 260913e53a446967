//! What `mul` or `sqr` is asked for, and how it is done in memory.

use crate::format::{Encoded, Format, Parsed};
use crate::machine::available_memory;
use crate::number::Number;
use crate::operand::Operand;
use crate::output::Output;
use crate::progress::Stage;
use anyhow::{Result, ensure};
use fermat_mul::{Algorithm, Error, Multiplier, Operation, Options};

/// The system is not asked whether fewer bytes fit.
const SURELY_FITS: usize = 8 << 20;

pub struct Task<'a> {
    pub a: &'a Operand,
    /// Unless it is a square.
    pub b: Option<&'a Operand>,
    /// The formats of the inputs and of the result, if they are given.
    pub format: Option<Format>,
    pub output_format: Option<Format>,
    pub options: Options,
    pub output: Output,
}

impl Task<'_> {
    /// The format of the result: the one that is asked for, or else that of the `first` operand. Only decimal
    /// holds a `fraction`.
    pub fn result_format(&self, first: Format, fraction: bool) -> Result<Format> {
        let format = self.output_format.or(self.format).unwrap_or(if fraction { Format::Dec } else { first });
        ensure!(
            !fraction || format == Format::Dec,
            "the result has a decimal fraction; use --output-format dec"
        );
        ensure!(
            format.is_text() || !self.output.is_terminal(),
            "the result is binary, and the output is a terminal; use -o FILE, or --output-format dec or hex"
        );
        Ok(format)
    }

    /// Writes the product of operands that have been read, computed with `options` in place of its own.
    pub fn in_memory(&self, a: Parsed, b: Option<Parsed>, format: Format, options: Options) -> Result<()> {
        let conversion = for_conversion(options)?;
        let multiplier = &mut Multiplier::new(conversion)?;
        let product = {
            let a = a.into_number(multiplier)?;
            let b = b.map(|b| b.into_number(multiplier)).transpose()?;
            let b = b.as_ref().unwrap_or(&a);
            check_fits(options, [&a, b].map(|number| number.limbs().len()), 0, multiplier.kept_bytes())?;
            if options == conversion {
                product(multiplier, &a, b, format)?
            } else {
                multiplier.release();
                product(&mut Multiplier::new(options)?, &a, b, format)?
            }
        };
        let encoded = Encoded::new(multiplier, &product, format)?;
        self.output.write(encoded.size(), |out| encoded.write(out))
    }
}

/// A forced algorithm or prime is meant for the product, not for the many inside decimal conversion.
pub fn for_conversion(options: Options) -> Result<Options> {
    Ok(options.algorithm(Algorithm::Auto).set("FERMAT_PRIME", "auto")?)
}

/// Fails if no plan for operands of these lengths fits under the cap, or in the memory beside the result and
/// `unread` limbs. The process has `kept` bytes that it can use again.
pub fn check_fits(options: Options, [a, b]: [usize; 2], unread: usize, kept: usize) -> Result<()> {
    // Operands of one length may be equal, and a square takes less.
    let (operation, beside) =
        (if a == b { Operation::Sqr(a) } else { Operation::Mul(a, b) }, 8 * (a + b + unread));
    let least = |options| match Multiplier::new(options).and_then(|multiplier| multiplier.plan(operation)) {
        Err(error @ Error::MemoryCap { needed, .. }) if a > 0 && b > 0 => Some((error, needed)),
        _ => None,
    };
    if let Some((error, _)) = least(options) {
        return Err(error.into());
    }
    if beside > SURELY_FITS {
        let needed = beside + least(options.max_memory(0)).map_or(0, |(_, needed)| needed);
        ensure!(needed <= available_memory().saturating_add(kept), Error::OutOfMemory { needed });
    }
    Ok(())
}

/// `a * b`, unless `format` is sure not to hold it.
fn product(multiplier: &mut Multiplier, a: &Number, b: &Number, format: Format) -> Result<Number> {
    if a.bits() == 0 || b.bits() == 0 {
        return Ok(Number::new(false, Vec::new()).with_places(a.places() + b.places()));
    }
    format.check_fits(a.is_negative() != b.is_negative(), a.bits() + b.bits() - 1)?;
    let stage = Stage::fraction("multiplying");
    multiplier.set_progress(stage.callback());
    let product = a.times(b, multiplier);
    multiplier.clear_progress();
    Ok(product?)
}

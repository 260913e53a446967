//! Operands under `--scratch`, where the memory cap covers them too: each is read where it lies, or is copied to
//! the disk, or is short enough to be held.

use crate::format::{Encoded, Format, Parsed, copy_hexadecimal};
use crate::number::{Number, zeros};
use crate::operand::{Located, Operand};
use anyhow::{Context, Result, ensure};
use fermat_mul::files::internals::Source;
use fermat_mul::{Multiplier, Options, files};
use fermat_mul_cli::job::positional;
use indicatif::BinaryBytes;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

/// Text of up to this fraction of the cap can be parsed in memory, with the whole grammar.
const TEXT_SHARE: usize = 4;
/// From this length on, a hexadecimal literal goes to the disk even so.
const SHORT_TEXT: usize = 1 << 16;
/// Lines of up to a million digits show in so many limbs.
const SAMPLE_LIMBS: usize = 1 << 16;
/// Decimal conversion holds up to so many times the size of its number, and needs so many more for the engine.
const CONVERSION_FACTORS: [u64; 2] = [9, 3];
/// The engine needs this much, however short the number.
const LEAST_ENGINE_BYTES: u64 = 4 << 20;

const ADVICE: &str = "only hex, raw and gmp go through the disk, so use one of those, or raise --max-memory";

pub enum Input {
    Held(Parsed),
    Stored(Source, Format),
}

/// The first scratch folder, and the memory cap.
pub struct Scratch<'a> {
    pub folder: &'a Path,
    pub cap: usize,
}

/// `path` as an operand that need not be copied, if it is a regular file that starts and ends as one.
pub fn open_in_place(path: &Path, format: Option<Format>) -> Option<(Source, Format)> {
    let has_prefix = || {
        let mut head = Vec::new();
        File::open(path).and_then(|file| file.take(3).read_to_end(&mut head)).is_ok()
            && head.windows(2).any(|pair| pair.eq_ignore_ascii_case(b"0x"))
    };
    let format = format.or_else(|| (path.is_file() && has_prefix()).then_some(Format::Hex))?;
    let source = Source::open(path, positional(format)?).ok()?;
    source.read(&mut zeros(SAMPLE_LIMBS).ok()?).ok().map(|()| (source, format))
}

impl Input {
    pub fn most_bits(&self) -> u64 {
        match self {
            Self::Held(parsed) => parsed.most_bits(),
            Self::Stored(source, _) => source.bits() as u64,
        }
    }

    pub fn format(&self) -> Format {
        match self {
            Self::Held(parsed) => parsed.format(),
            Self::Stored(_, format) => *format,
        }
    }

    pub fn is_fraction(&self) -> bool {
        matches!(self, Self::Held(parsed) if parsed.is_fraction())
    }

    pub fn into_parsed(self) -> Result<Parsed> {
        match self {
            Self::Held(parsed) => Ok(parsed),
            Self::Stored(source, format) => {
                let mut limbs = zeros(source.bits().div_ceil(64))?;
                source.read(&mut limbs)?;
                Ok(Parsed::Binary(Number::new(source.is_negative(), limbs), format))
            }
        }
    }
}

impl Scratch<'_> {
    /// Unless `trusting`, text is not taken for plain digits just because its ends are.
    pub fn open(&self, operand: &Operand, format: Option<Format>, trusting: bool) -> Result<Input> {
        let binary = format.filter(|format| !format.is_text());
        let input = match operand.locate(format)? {
            Located::Literal(parsed) => Input::Held(parsed),
            Located::StandardInput => {
                let name = "standard input";
                self.take_in(&mut io::stdin().lock(), Path::new(name), format).context(name)?
            }
            Located::File(path) => match (binary, binary.and_then(positional)) {
                (Some(format), Some(form)) if path.is_file() => {
                    Input::Stored(Source::open(path, form)?, format)
                }
                _ => match trusting.then(|| open_in_place(path, format)).flatten() {
                    Some((source, format)) => Input::Stored(source, format),
                    None => File::open(path)
                        .map_err(Into::into)
                        .and_then(|mut file| self.take_in(&mut file, path, format))
                        .with_context(|| path.display().to_string())?,
                },
            },
        };
        if let Input::Held(parsed) = &input {
            operand.warn(parsed);
        }
        Ok(input)
    }

    /// Reads `input` to its end.
    fn take_in(&self, input: &mut dyn Read, name: &Path, format: Option<Format>) -> Result<Input> {
        if let Some((format, form)) =
            format.filter(|format| !format.is_text()).and_then(|x| Some((x, positional(x)?)))
        {
            return Ok(Input::Stored(self.copy(name, form, |out| Ok(_ = io::copy(input, out)?))?, format));
        }
        let (mut head, limit) = (Vec::new(), self.cap / TEXT_SHARE);
        let is_whole = input.take(limit as u64).read_to_end(&mut head)? < limit;
        let held = || Ok(Input::Held(Parsed::read(&head[..], None, format)?));
        if is_whole && head.len() < SHORT_TEXT {
            return held();
        }
        let digits = |out: &mut dyn Write| {
            let text = &mut head.chain(input.take(if is_whole { 0 } else { u64::MAX }));
            let is_hex = format != Some(Format::Dec) && copy_hexadecimal(text, format.is_some(), out)?;
            ensure!(
                is_hex,
                "this decimal is too long to convert in {}; {ADVICE}",
                BinaryBytes(self.cap as u64)
            );
            Ok(())
        };
        match self.copy(name, files::Format::Hex, digits) {
            // It may be decimal, or an expression.
            Err(_) if is_whole => held(),
            copy => Ok(Input::Stored(copy?, Format::Hex)),
        }
    }

    /// The copy has no name, so nothing is left of it however the process ends.
    fn copy(
        &self,
        name: &Path,
        form: files::Format,
        contents: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<Source> {
        let file = tempfile::tempfile_in(self.folder);
        Source::copied(
            file.with_context(|| format!("--scratch {}", self.folder.display()))?,
            name,
            form,
            contents,
        )
    }

    /// `options`, with what the cap leaves for the engine beside the conversion of so many `bits`.
    pub fn for_conversion(&self, options: Options, bits: u64) -> Result<Options> {
        let [held, engine] = CONVERSION_FACTORS.map(|factor| (bits / 8).saturating_mul(factor));
        let needed = held.saturating_add(engine.max(LEAST_ENGINE_BYTES));
        ensure!(
            needed <= self.cap as u64,
            "decimal and expressions are computed in memory, and this takes {} of it, with a cap of {}; {ADVICE}",
            BinaryBytes(needed),
            BinaryBytes(self.cap as u64)
        );
        Ok(options.max_memory(self.cap - held as usize))
    }

    /// Puts an operand that is held on the disk too. The other holds `beside` bits meanwhile.
    pub fn store(&self, input: Input, conversion: Options, beside: u64) -> Result<Source> {
        let parsed = match input {
            Input::Held(parsed) => parsed,
            Input::Stored(source, _) => return Ok(source),
        };
        let options = self.for_conversion(conversion, parsed.most_bits() + beside / CONVERSION_FACTORS[0])?;
        let multiplier = &mut Multiplier::new(options)?;
        let number = parsed.into_number(multiplier)?;
        let encoded = Encoded::new(multiplier, &number, Format::Hex)?;
        self.copy(self.folder, files::Format::Hex, |out| Ok(encoded.write(out)?))
    }
}

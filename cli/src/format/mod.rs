//! The four ways to store a number.

mod binary;
mod digits;
mod print;
mod text;

pub use text::copy_hexadecimal;

use crate::number::Number;
use crate::progress::Stage;
use anyhow::{Context, Result, ensure};
use digits::{DECIMAL_WORD, Radix};
use fermat_mul::{Multiplier, radix};
use std::borrow::Cow;
use std::io::{self, Read, Write};
use text::Text;

/// The bytes in one read or write.
const BUFFER: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Decimal text
    Dec,
    /// Hexadecimal text; 0x is optional on input
    Hex,
    /// Little-endian 64-bit limbs, with no header and no sign
    Raw,
    /// What GMP's mpz_out_raw writes
    Gmp,
}

impl Format {
    /// The radix of a text format.
    fn radix(self) -> Option<Radix> {
        match self {
            Self::Dec => Some(Radix::Decimal),
            Self::Hex => Some(Radix::Hexadecimal),
            Self::Raw | Self::Gmp => None,
        }
    }

    pub fn is_text(self) -> bool {
        self.radix().is_some()
    }

    /// Fails if this format has no way to store a number of this sign and length.
    pub fn check_fits(self, negative: bool, bits: u64) -> Result<()> {
        match self {
            Self::Raw => ensure!(
                !negative,
                "the result is negative, and raw limbs have no sign; use --output-format gmp, hex or dec"
            ),
            Self::Gmp => _ = binary::gmp_header(negative, bits)?,
            Self::Dec | Self::Hex => {}
        }
        Ok(())
    }
}

/// An input that has been read and checked. Decimal digits are still to be converted, and expressions evaluated.
pub enum Parsed {
    Text(Text),
    Binary(Number, Format),
}

impl Parsed {
    /// Reads `input` to its end; `size` is its length in bytes, if known. With no `format` it is text.
    pub fn read(mut input: impl Read, size: Option<u64>, format: Option<Format>) -> Result<Self> {
        Ok(match format {
            Some(Format::Raw) => Self::Binary(binary::read_raw(input, size)?, Format::Raw),
            Some(Format::Gmp) => Self::Binary(binary::read_gmp(input, size)?, Format::Gmp),
            _ => Self::Text(text::read(&mut input, format.and_then(Format::radix))?),
        })
    }

    pub fn format(&self) -> Format {
        match self {
            Self::Text(text) if self.is_fraction() || text.radix == Radix::Decimal => Format::Dec,
            Self::Text(_) => Format::Hex,
            Self::Binary(_, format) => *format,
        }
    }

    /// At least the bits of its value, and of those that are held on the way to it.
    pub fn most_bits(&self) -> u64 {
        match self {
            Self::Text(text) => text.formula.peak_bits() as u64 + 1,
            Self::Binary(number, _) => number.bits(),
        }
    }

    /// Whether it has digits after a point.
    pub fn is_fraction(&self) -> bool {
        matches!(self, Self::Text(text) if text.formula.places() > 0)
    }

    /// A doubt that the input is meant as one number.
    pub fn warning(&self) -> Option<&'static str> {
        matches!(self, Self::Text(text) if text.looks_like_table)
            .then_some("this looks like a table of index and value; all its digits are read as one number")
    }

    pub fn into_number(self, multiplier: &mut Multiplier) -> Result<Number> {
        match self {
            Self::Text(text) => text.formula.evaluate(multiplier).context("converting the input's digits"),
            Self::Binary(number, _) => Ok(number),
        }
    }
}

/// A result for which only the writing is left to do.
pub struct Encoded<'a> {
    number: &'a Number,
    format: Format,
    /// The limbs, or for decimal the digits in radix 10^19.
    words: Cow<'a, [u64]>,
}

impl<'a> Encoded<'a> {
    pub fn new(multiplier: &mut Multiplier, number: &'a Number, format: Format) -> Result<Self> {
        format.check_fits(number.is_negative(), number.bits())?;
        let mut words = Cow::Borrowed(number.limbs());
        if format == Format::Dec {
            let stage = Stage::fraction("converting to decimal");
            words = radix::to_digits_with_progress(multiplier, &words, DECIMAL_WORD, stage.callback())
                .context("converting the result to decimal")?
                .into();
        }
        Ok(Self { number, format, words })
    }

    /// The length of the output, to within a few bytes.
    pub fn size(&self) -> u64 {
        (self.words.len() * self.format.radix().map_or(8, Radix::digits_per_word)) as u64
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let negative = self.number.is_negative();
        match self.format {
            Format::Dec => print::decimal(out, negative, &self.words, self.number.places()),
            Format::Hex => print::hexadecimal(out, negative, &self.words),
            Format::Raw => binary::write_raw(out, &self.words),
            Format::Gmp => binary::write_gmp(out, self.number),
        }
    }
}

/// Writes the `N` bytes that `spell` gives for each word.
fn write_words<'a, const N: usize>(
    out: &mut dyn Write,
    words: impl Iterator<Item = &'a u64>,
    spell: impl Fn(u64) -> [u8; N],
) -> io::Result<()> {
    let mut out = io::BufWriter::with_capacity(BUFFER, out);
    for &word in words {
        out.write_all(&spell(word))?;
    }
    out.flush()
}

//! A number in text: bytes become characters, a calculator's words around them are skipped, and the rest is
//! one literal or an expression of several.

mod decode;
mod expression;
mod formula;
mod literal;
mod source;
mod stream;
mod table;
mod transcript;

pub use stream::copy_hexadecimal;

use super::digits::Radix;
use crate::number::Number;
use anyhow::{Context, Result};
use fermat_mul::Multiplier;
use formula::Formula;
use source::Source;
use std::io::Read;

/// A text that has been read and checked. Its long conversions and products are still to be done.
pub struct Text {
    formula: Formula,
    /// That of the first literal.
    pub radix: Radix,
    pub looks_like_table: bool,
}

impl Text {
    /// With no `radix` each literal is decimal unless it starts with `0x`.
    pub fn read(input: &mut dyn Read, radix: Option<Radix>) -> Result<Self> {
        let source = &mut Source::new(input)?;
        transcript::skip_opening(source)?;
        let (text, last) = expression::read(source, radix)?;
        if !transcript::skip_closing(source)? {
            return Err(last.explain(source)?);
        }
        Ok(text)
    }

    /// The digits after the point.
    pub fn places(&self) -> u64 {
        self.formula.places()
    }

    /// An upper bound on the bits that the formula holds at once.
    pub fn peak_bits(&self) -> f64 {
        self.formula.peak_bits()
    }

    pub fn into_number(self, multiplier: &mut Multiplier) -> Result<Number> {
        self.formula.evaluate(multiplier).context("converting the input's digits")
    }
}

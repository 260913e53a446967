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

pub use expression::Text;
pub use stream::copy_hexadecimal;

use super::digits::Radix;
use anyhow::Result;
use source::Source;
use std::io::Read;

/// With no `radix` each literal is decimal unless it starts with `0x`.
pub fn read(input: &mut dyn Read, radix: Option<Radix>) -> Result<Text> {
    let source = &mut Source::new(input)?;
    transcript::skip_opening(source)?;
    let (text, last) = expression::read(source, radix)?;
    if !transcript::skip_closing(source)? {
        return Err(last.explain(source)?);
    }
    Ok(text)
}

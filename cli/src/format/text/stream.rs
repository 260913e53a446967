//! A hexadecimal literal that is too long to hold: its digits are passed on as they arrive.

use super::literal::Ending;
use super::source::{Source, is_sign};
use super::transcript;
use crate::format::digits::Radix;
use anyhow::{Result, ensure};
use std::io::{Read, Write};

/// Writes the sign and the digits to `out`, with nothing between them. Unless hexadecimal is `forced`, they must
/// follow `0x`: otherwise it returns false.
pub fn copy_hexadecimal(input: &mut dyn Read, forced: bool, out: &mut dyn Write) -> Result<bool> {
    let source = &mut Source::new(input)?;
    transcript::skip_opening(source)?;
    if source.take_if(is_sign)?.is_some_and(|sign| sign != '+') {
        out.write_all(b"-")?;
    }
    if !(source.take_any(&["0x", "0X"])? || forced) {
        return Ok(false);
    }
    let mut copy = |bytes: &[u8]| {
        let run = bytes.iter().take_while(|byte| byte.is_ascii_hexdigit()).count();
        out.write_all(&bytes[..run])?;
        Ok(run)
    };
    let mut ends_in_digit = false;
    loop {
        ends_in_digit |= source.take_digits(Radix::Hexadecimal, &mut copy)? > 0;
        source.skip_gap()?;
        if source.take("_")? {
            ends_in_digit = false;
        } else if !source.peek()?.is_some_and(|next| next.is_ascii_hexdigit()) {
            break;
        }
    }
    if !transcript::skip_closing(source)? {
        return Err(Ending { radix: Radix::Hexadecimal, zero: false, started: true }.explain(source)?);
    }
    ensure!(ends_in_digit, source.here().error("a digit is missing at the end"));
    Ok(true)
}

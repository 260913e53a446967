//! Raw limbs, and GMP's portable format: a big-endian `i32` that holds the sign and the count of bytes,
//! then the magnitude in that many big-endian bytes.

use super::{BUFFER, write_words};
use crate::number::{Number, reserve};
use anyhow::{Result, bail, ensure};
use std::io::{self, Read, Write};

pub fn read_raw(input: impl Read, size: Option<u64>) -> Result<Number> {
    let check = |bytes: u64| -> Result<()> {
        // A failed export leaves an empty file too.
        ensure!(bytes > 0, "byte 0: the input is empty; zero is written as one zero limb");
        let (start, extra) = (bytes - bytes % 8, bytes % 8);
        ensure!(extra == 0, "byte {start}: the last limb has only {extra} of its 8 bytes");
        Ok(())
    };
    size.map_or(Ok(()), check)?;
    let (limbs, bytes) = read_words(input, size, u64::from_le_bytes)?;
    check(bytes)?;
    Ok(Number::new(false, limbs))
}

pub fn read_gmp(mut input: impl Read, size: Option<u64>) -> Result<Number> {
    let mut header = Vec::new();
    input.by_ref().take(4).read_to_end(&mut header)?;
    let Ok(header) = header[..].try_into().map(i32::from_be_bytes) else {
        bail!("byte {}: the input ends inside GMP's 4-byte header", header.len());
    };
    let announced = u64::from(header.unsigned_abs());
    let check = |present: u64| -> Result<()> {
        ensure!(
            present >= announced,
            "byte 0: the header announces {announced} bytes, but only {present} follow; \
             the input is truncated, or is not in GMP's format"
        );
        ensure!(
            present == announced,
            "byte {}: the input goes on after the {announced} bytes that its header announces",
            announced + 4
        );
        Ok(())
    };
    // The header is never trusted with an allocation: a stream's memory grows as its bytes arrive.
    size.map_or(Ok(()), |size| check(size.saturating_sub(4)))?;
    let padding = announced.next_multiple_of(8) - announced;
    let padded = io::repeat(0).take(padding).chain(input.take(announced + 1));
    let (mut limbs, bytes) = read_words(padded, size, u64::from_be_bytes)?;
    check(bytes - padding)?;
    limbs.reverse();
    Ok(Number::new(header < 0, limbs))
}

/// The whole words of `input`, and the count of its bytes, which should be close to `size`.
fn read_words(
    mut input: impl Read,
    size: Option<u64>,
    word: impl Fn([u8; 8]) -> u64,
) -> Result<(Vec<u64>, u64)> {
    let mut words = Vec::new();
    reserve(&mut words, size.unwrap_or(0).div_ceil(8).try_into().unwrap_or(usize::MAX))?;
    let (mut buffer, mut bytes) = (Vec::with_capacity(BUFFER), 0);
    loop {
        buffer.clear();
        bytes += input.by_ref().take(BUFFER as u64).read_to_end(&mut buffer)? as u64;
        reserve(&mut words, buffer.len() / 8)?;
        words.extend(buffer.as_chunks().0.iter().map(|&chunk| word(chunk)));
        if buffer.len() < BUFFER {
            return Ok((words, bytes));
        }
    }
}

pub fn write_raw(out: &mut dyn Write, limbs: &[u64]) -> io::Result<()> {
    write_words(out, if limbs.is_empty() { &[0] } else { limbs }.iter(), u64::to_le_bytes)
}

pub fn write_gmp(out: &mut dyn Write, number: &Number) -> io::Result<()> {
    out.write_all(&gmp_header(number.is_negative(), number.bits())?)?;
    let (top, rest) = number.limbs().split_last().unwrap_or((&0, &[]));
    out.write_all(&top.to_be_bytes()[top.leading_zeros() as usize / 8..])?;
    write_words(out, rest.iter().rev(), u64::to_be_bytes)
}

pub fn gmp_header(negative: bool, bits: u64) -> io::Result<[u8; 4]> {
    let bytes = i32::try_from(bits.div_ceil(8)).map_err(|_| {
        io::Error::other(format!(
            "the result takes more than the {} bytes that GMP's header can count; \
             use --output-format raw, hex or dec",
            i32::MAX
        ))
    })?;
    Ok(if negative { -bytes } else { bytes }.to_be_bytes())
}

#[cfg(test)]
mod tests {
    use super::gmp_header;

    #[test]
    fn the_gmp_header_refuses_what_it_cannot_count() {
        let most = 8 * i32::MAX as u64;
        assert_eq!(gmp_header(false, most).unwrap(), [0x7f, 0xff, 0xff, 0xff]);
        assert_eq!(gmp_header(true, most).unwrap(), [0x80, 0, 0, 1]);
        for bits in [most + 1, 8 << 32, (8 << 32) + 8] {
            assert!(gmp_header(false, bits).is_err() && gmp_header(true, bits).is_err());
        }
    }
}

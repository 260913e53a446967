//! An integer in a file, any of whose limbs can be read or written where it lies.

use super::disk::{ALIGNMENT, DiskFile, failure};
use crate::support::Error;
use bytemuck::{cast_slice, cast_slice_mut};
use std::io::ErrorKind;
use std::ops::Range;

/// The most limbs in one read or write.
pub(super) const BLOCK_LIMBS: usize = 1 << 15;
/// The words of a buffer for the digits of that many.
pub(super) const BUFFER_WORDS: usize = 2 * BLOCK_LIMBS + 2 * ALIGNMENT / 8;

/// How a file holds an integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// One or more little-endian 64-bit limbs, with no header and no sign.
    Raw,
    /// What GMP's `mpz_out_raw` writes. It holds less than 2^34 bits.
    Gmp,
    /// An optional sign, an optional `0x`, hexadecimal digits with nothing between them, and any line end.
    Hex,
}

/// The value of each hexadecimal digit, and 255 for any other byte.
const NIBBLES: [u8; 256] = {
    let (mut values, mut byte) = ([u8::MAX; 256], 0);
    while byte < 128 {
        if let Some(value) = (byte as u8 as char).to_digit(16) {
            values[byte] = value as u8;
        }
        byte += 1;
    }
    values
};

impl Format {
    /// The bytes of a whole limb.
    fn limb_bytes(self) -> usize {
        if self == Self::Hex { 16 } else { 8 }
    }

    /// Fills `limbs` from `digits`, which may lack the top of the last. Returns whether all were valid.
    fn decode(self, digits: &[u8], limbs: &mut [u64]) -> bool {
        let mut seen = 0;
        match self {
            Self::Raw => cast_slice_mut(limbs).copy_from_slice(digits),
            Self::Gmp => {
                let (top, whole) = digits.as_rchunks();
                limbs
                    .iter_mut()
                    .zip(whole.iter().rev())
                    .for_each(|(limb, &bytes)| *limb = u64::from_be_bytes(bytes));
                limbs[whole.len()..].fill(top.iter().fold(0, |high, &byte| high << 8 | u64::from(byte)));
            }
            Self::Hex => {
                for (limb, digits) in limbs.iter_mut().zip(digits.rchunks(16)) {
                    let nibbles = digits.iter().map(|&digit| NIBBLES[usize::from(digit)]);
                    *limb = nibbles
                        .inspect(|nibble| seen |= nibble)
                        .fold(0, |high, nibble| high << 4 | u64::from(nibble));
                }
            }
        }
        seen < 16
    }

    /// The digits of `limbs`, with any leading zeros.
    fn encode<'a>(self, limbs: &'a [u64], buffer: &'a mut [u64]) -> &'a [u8] {
        let digits = &mut cast_slice_mut(buffer)[..limbs.len() * self.limb_bytes()];
        match self {
            Self::Raw => return cast_slice(limbs),
            Self::Gmp => {
                let pairs = digits.as_chunks_mut().0.iter_mut().zip(limbs.iter().rev());
                pairs.for_each(|(bytes, limb)| *bytes = limb.to_be_bytes());
            }
            Self::Hex => {
                for (digits, limb) in digits.as_chunks_mut::<16>().0.iter_mut().zip(limbs.iter().rev()) {
                    *digits = std::array::from_fn(|index| {
                        b"0123456789abcdef"[(limb >> (60 - 4 * index)) as usize % 16]
                    });
                }
            }
        }
        digits
    }
}

/// Where in a file the digits of an integer lie.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Encoding {
    pub format: Format,
    pub negative: bool,
    digits: Range<usize>,
}

impl Encoding {
    /// The shortest form of an integer of `bits` bits. Fails if `format` has none.
    pub fn new(format: Format, negative: bool, bits: usize) -> Result<Self, Error> {
        let negative = negative && bits > 0;
        let (start, length) = match format {
            Format::Raw if negative => {
                return Err(Error::InvalidArgument("the result is negative, and raw limbs have no sign"));
            }
            Format::Gmp if bits.div_ceil(8) > i32::MAX as usize => {
                return Err(Error::InvalidArgument("the result has more bytes than GMP's header can count"));
            }
            Format::Raw => (0, 8 * bits.div_ceil(64).max(1)),
            Format::Gmp => (4, bits.div_ceil(8)),
            Format::Hex => (2 + usize::from(negative), bits.div_ceil(4).max(1)),
        };
        Ok(Self { format, negative, digits: start..start + length })
    }

    /// Finds the digits of `file`.
    pub fn of(file: &DiskFile, format: Format) -> Result<Self, Error> {
        let size = file.metadata()?.len() as usize;
        let invalid = |reason: &str| Err(failure(ErrorKind::InvalidData, file.path(), reason));
        let (mut head, mut tail) = ([0; 4], [0; 64]);
        file.read(&mut head[..size.min(4)], 0)?;
        let (negative, digits) = match format {
            Format::Raw if size == 0 || !size.is_multiple_of(8) => {
                return invalid(&format!("its {size} bytes are not one or more limbs of 8 bytes"));
            }
            Format::Raw => (false, 0..size),
            Format::Gmp => match i32::from_be_bytes(head) {
                count if count.unsigned_abs() as usize + 4 == size => (count < 0, 4..size),
                _ => return invalid("its length is not the one that GMP's header announces"),
            },
            Format::Hex => {
                let tail = &mut tail[..size.min(64)];
                file.read(tail, (size - tail.len()) as u64)?;
                let sign = usize::from(matches!(head[0], b'+' | b'-'));
                let prefix = if head[sign..sign + 2].eq_ignore_ascii_case(b"0x") { 2 } else { 0 };
                (head[0] == b'-', sign + prefix..size - (tail.len() - tail.trim_ascii_end().len()))
            }
        };
        if format == Format::Hex && digits.is_empty() {
            return invalid("it has no digits");
        }
        Ok(Self { format, negative, digits })
    }

    /// What comes before the digits and after them, with the offset of each.
    pub fn frame(&self) -> [(u64, Vec<u8>); 2] {
        let count = self.digits.len() as i32;
        let (head, tail) = match self.format {
            Format::Raw => (Vec::new(), ""),
            Format::Gmp => (if self.negative { -count } else { count }.to_be_bytes().into(), ""),
            Format::Hex => (if self.negative { "-0x" } else { "0x" }.into(), "\n"),
        };
        [(0, head), (self.digits.end as u64, tail.into())]
    }

    pub fn file_bytes(&self) -> u64 {
        self.digits.end as u64 + u64::from(self.format == Format::Hex)
    }

    pub fn limbs(&self) -> usize {
        self.digits.len().div_ceil(self.format.limb_bytes())
    }

    /// The bytes of the `count` limbs from `first`, which the file has.
    fn span(&self, first: usize, count: usize) -> Range<usize> {
        let [low, high] =
            [first, first + count].map(|limb| (limb * self.format.limb_bytes()).min(self.digits.len()));
        if self.format == Format::Raw { low..high } else { self.digits.end - high..self.digits.end - low }
    }

    /// Hands `emit` the digits of `limbs`, which start at limb `first`, with their offsets, in the order of
    /// the file. What lies above its top digit is dropped.
    pub fn spell(
        &self,
        first: usize,
        limbs: &[u64],
        buffer: &mut [u64],
        mut emit: impl FnMut(&[u8], u64) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let limbs = &limbs[..limbs.len().min(self.limbs().saturating_sub(first))];
        let mut blocks = limbs.chunks(BLOCK_LIMBS).enumerate();
        while let Some((index, block)) =
            if self.format == Format::Raw { blocks.next() } else { blocks.next_back() }
        {
            let (span, digits) =
                (self.span(first + index * BLOCK_LIMBS, block.len()), self.format.encode(block, buffer));
            emit(&digits[digits.len() - span.len()..], span.start as u64)?;
        }
        Ok(())
    }

    /// Fills `limbs` from limb `first` of `file` on, with zeros above its top.
    pub fn read(
        &self,
        file: &DiskFile,
        first: usize,
        limbs: &mut [u64],
        buffer: &mut [u64],
    ) -> Result<(), Error> {
        let (present, above) = limbs.split_at_mut(limbs.len().min(self.limbs().saturating_sub(first)));
        above.fill(0);
        for (index, block) in present.chunks_mut(BLOCK_LIMBS).enumerate() {
            let span = self.span(first + index * BLOCK_LIMBS, block.len());
            let digits = file.view(cast_slice_mut(buffer), span.start as u64, span.len())?;
            if !self.format.decode(digits, block) {
                let byte = span.start + digits.iter().take_while(|digit| digit.is_ascii_hexdigit()).count();
                let reason = format_args!("byte {byte} is not a hexadecimal digit");
                return Err(failure(ErrorKind::InvalidData, file.path(), reason));
            }
        }
        Ok(())
    }
}

//! From the bytes of a text to its characters, as they stream in.

use crate::format::BUFFER;
use std::io::{self, BufRead, BufReader, Chain, Cursor, Read};

#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    Utf8,
    /// UTF-16 or UTF-32.
    Wide {
        unit_bytes: usize,
        big_endian: bool,
    },
}

/// Reads UTF-8, UTF-16 and UTF-32. A byte-order mark comes out as U+FEFF.
pub struct Decoder<R> {
    input: BufReader<Chain<Cursor<Vec<u8>>, R>>,
    encoding: Encoding,
}

impl<R: Read> Decoder<R> {
    pub fn new(mut input: R) -> io::Result<Self> {
        let mut start = Vec::new();
        input.by_ref().take(4).read_to_end(&mut start)?;
        let wide = |unit_bytes, big_endian| Encoding::Wide { unit_bytes, big_endian };
        // UTF-16 without a mark still shows itself: a number starts in ASCII, whose high byte is zero.
        let encoding = match start[..] {
            [0xff, 0xfe, 0, 0] => wide(4, false),
            [0, 0, 0xfe, 0xff] => wide(4, true),
            [0xff, 0xfe, ..] | [b'\t'..=b'z', 0, _, 0] => wide(2, false),
            [0xfe, 0xff, ..] | [0, b'\t'..=b'z', 0, _] => wide(2, true),
            _ => Encoding::Utf8,
        };
        Ok(Self { input: BufReader::with_capacity(BUFFER, Cursor::new(start).chain(input)), encoding })
    }

    /// Bytes that are at hand, in which ASCII stands for itself; none in a wide encoding.
    pub fn buffered(&self) -> &[u8] {
        if self.encoding == Encoding::Utf8 { self.input.buffer() } else { &[] }
    }

    /// Skips `count` of the [`buffered`](Self::buffered) bytes.
    pub fn consume(&mut self, count: usize) {
        self.input.consume(count);
    }

    /// The next character. Malformed or cut-off bytes give U+FFFD, and so do UTF-16's surrogate pairs,
    /// which no number contains.
    #[inline]
    pub fn next_char(&mut self) -> io::Result<Option<char>> {
        let [byte @ 0..=127, ..] = *self.buffered() else { return self.next_by_bytes() };
        self.consume(1);
        Ok(Some(byte.into()))
    }

    fn next_by_bytes(&mut self) -> io::Result<Option<char>> {
        let Some(first) = self.input.by_ref().bytes().next().transpose()? else { return Ok(None) };
        let length = match self.encoding {
            Encoding::Utf8 if first.is_ascii() => return Ok(Some(first.into())),
            Encoding::Utf8 => first.leading_ones().min(4) as usize,
            Encoding::Wide { unit_bytes, .. } => unit_bytes,
        };
        let bytes = &mut [first, 0, 0, 0][..length];
        let decoded = match (self.input.read_exact(&mut bytes[1..]), self.encoding) {
            (Err(error), _) if error.kind() == io::ErrorKind::UnexpectedEof => None,
            (Err(error), _) => return Err(error),
            (Ok(()), Encoding::Utf8) => str::from_utf8(bytes).ok().and_then(|text| text.chars().next()),
            (Ok(()), Encoding::Wide { big_endian, .. }) => {
                if !big_endian {
                    bytes.reverse();
                }
                char::from_u32(bytes.iter().fold(0, |high, &byte| high << 8 | u32::from(byte)))
            }
        };
        Ok(Some(decoded.unwrap_or(char::REPLACEMENT_CHARACTER)))
    }
}

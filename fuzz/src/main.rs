//! Fuzzes the command's parsers. An input's first byte chooses the format, and the rest is the file.

#![no_main]

use fermat_mul::{Multiplier, Options};
use fermat_mul_cli::format::{Encoded, Format, Parsed, copy_hexadecimal};
use fermat_mul_cli::number::Number;
use num_bigint::{BigInt, Sign};
use std::io::Read;

/// Longer values are parsed, but not computed.
const MOST_BITS: f64 = 20_000.0;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [choice, file @ ..] = data else { return };
    let format = [None, Some(Format::Dec), Some(Format::Hex), Some(Format::Gmp)][usize::from(choice % 4)];
    let number = read(file, Some(file.len() as u64), format);
    let (head, tail) = file.split_at(usize::from(choice / 4).min(file.len()));
    assert_eq!(read(head.chain(tail), None, format), number, "a pipe differs from a file");

    let expected = if format == Some(Format::Gmp) { gmp(file) } else { released_text(file, format) };
    assert!(expected.is_some() || format != Some(Format::Gmp) || number.is_none());
    if let Some(value) = expected {
        assert_eq!(number, Some(Number::new(value.sign() == Sign::Minus, value.to_u64_digits().1)));
    }
    let Some(number) = number else { return };
    let (mut digits, forced) = (Vec::new(), format == Some(Format::Hex));
    if (forced || format.is_none()) && copy_hexadecimal(&mut &*file, forced, &mut digits).unwrap_or(false) {
        assert_eq!(read(&digits[..], None, Some(Format::Hex)).as_ref(), Some(&number), "streaming differs");
    }
    let (format, mut written) = (format.filter(|_| number.places() == 0).unwrap_or(Format::Dec), Vec::new());
    Encoded::new(&mut multiplier(), &number, format).unwrap().write(&mut written).unwrap();
    let again = Parsed::read(&written[..], None, Some(format)).unwrap().into_number(&mut multiplier());
    assert_eq!(again.unwrap(), number);
});

fn multiplier() -> Multiplier {
    Multiplier::new(Options::default()).unwrap()
}

/// Also checks that a refusal names a place, and that what was foretold of a value holds.
fn read(input: impl Read, size: Option<u64>, format: Option<Format>) -> Option<Number> {
    let has_place = |message: String| message.starts_with("line ") || message.starts_with("byte ");
    match Parsed::read(input, size, format).map_err(|error| assert!(has_place(error.to_string()))).ok()? {
        Parsed::Binary(number, _) => Some(number),
        Parsed::Text(text) if text.formula.peak_bits() > MOST_BITS => None,
        Parsed::Text(text) => {
            let (bits, places) = (text.formula.peak_bits(), text.formula.places());
            let number = text.formula.evaluate(&mut multiplier()).unwrap();
            assert!(number.bits() as f64 <= bits + 1.001 && number.places() == places);
            Some(number)
        }
    }
}

fn gmp(file: &[u8]) -> Option<BigInt> {
    let (header, bytes) = file.split_first_chunk()?;
    let count = i32::from_be_bytes(*header);
    let sign = if count < 0 { Sign::Minus } else { Sign::Plus };
    (count.unsigned_abs() as usize == bytes.len()).then(|| BigInt::from_bytes_be(sign, bytes))
}

/// The value of a UTF-8 text that release 0.1.0 reads.
fn released_text(file: &[u8], format: Option<Format>) -> Option<BigInt> {
    let blank = |c: char| c.is_whitespace() || "\u{200b}\u{200e}\u{202a}\u{202c}\u{202d}\u{2060}".contains(c);
    let text = str::from_utf8(file)
        .ok()?
        .trim_start_matches(|c| blank(c) || c == '\u{feff}')
        .trim_end_matches(blank);
    let text = text.strip_suffix('\u{1a}').unwrap_or(text).trim_end_matches(blank);
    let unsigned = text.strip_prefix(['+', '-', '\u{2212}']).unwrap_or(text);
    let prefixed =
        unsigned.strip_prefix("0x").or(unsigned.strip_prefix("0X")).filter(|_| format != Some(Format::Dec));
    let radix = if prefixed.is_some() || format == Some(Format::Hex) { 16 } else { 10 };
    let is_digit = |c: char| c.is_digit(radix);
    let lines = prefixed.unwrap_or(unsigned).split(['\n', '\r']).map(|line| line.trim_end_matches(blank));
    let characters = lines.flat_map(|line| line.strip_suffix('\\').unwrap_or(line).chars());
    let digits: String = characters.filter(|&c| !blank(c) && c != '_').collect();
    let valid =
        unsigned.starts_with(is_digit) && unsigned.ends_with(is_digit) && digits.chars().all(is_digit);
    let value = BigInt::parse_bytes(digits.as_bytes(), radix).filter(|_| valid)?;
    Some(if text.starts_with(['-', '\u{2212}']) { -value } else { value })
}
